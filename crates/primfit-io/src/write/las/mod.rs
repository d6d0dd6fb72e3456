//! LAS and LAZ. Records that came from LAS are read again and copied byte for byte, so that every
//! attribute survives without being held in memory.

mod extra;
mod grid;
mod layout;
mod sink;

use std::io;
use std::path::Path;

use rayon::prelude::*;

use self::extra::Slots;
use self::grid::Grid;
use self::layout::Layout;
use self::sink::Sink;
use super::file::Draft;
use super::points::{Labelled, Selection};

/// The records handled at once: eight of LAZ's chunks, which are compressed in parallel.
const BATCH: usize = 400_000;

/// Fails if these inputs cannot share one LAS file without loss.
pub(super) fn check(inputs: &[&Path]) -> Result<(), String> {
    // A damaged input is for the reader to report.
    let layouts: Vec<_> = inputs.iter().map(|path| Layout::read(path).ok().flatten()).collect();
    check_alike(inputs, &layouts)
}

fn check_alike(inputs: &[&Path], layouts: &[Option<Layout>]) -> Result<(), String> {
    for (path, layout) in inputs.iter().zip(layouts) {
        let difference = match (&layouts[0], layout) {
            (Some(first), Some(other)) => first.difference(other),
            (None, None) => None,
            _ => Some("file format"),
        };
        if let Some(what) = difference {
            let (first, other) = (inputs[0].display(), path.display());
            return Err(format!(
                "{first} and {other} differ in {what}, so one LAS file cannot keep their attributes; write .ply"
            ));
        }
    }
    Ok(())
}

pub(super) fn write(
    out: &mut Draft,
    cloud: &Labelled<'_>,
    selection: Selection,
    compressed: bool,
) -> io::Result<()> {
    let files = cloud.points.files();
    let layouts = files.iter().map(|path| Layout::read(path).map_err(|error| unreadable(path, error)));
    let layouts = layouts.collect::<io::Result<Vec<_>>>()?;
    check_alike(&files, &layouts).map_err(io::Error::other)?;
    let layouts: Vec<_> = layouts.into_iter().flatten().collect();

    let shared = layouts.first().map(Layout::grid).filter(|grid| layouts.iter().all(|l| l.grid() == *grid));
    let grid = shared.unwrap_or_else(|| Grid::around(cloud.points.positions));
    let grids: Vec<_> = layouts.iter().map(Layout::grid).collect();
    let mut layout = match layouts.into_iter().next() {
        Some(layout) => layout,
        None => Layout::plain(selection == Selection::All, well_known_text(cloud))?,
    };
    let slots = (selection == Selection::All).then(|| Slots::add_to(&mut layout)).transpose()?;
    let mut encoder =
        Encoder { cloud, selection, slots, grid, sink: Sink::new(out, layout, grid, compressed)? };

    if grids.is_empty() {
        encoder.create()?;
    } else {
        encoder.copy(&files, &grids)?;
    }
    encoder.sink.finish()
}

/// The coordinate system of inputs in another format, if they share one that LAS can state.
fn well_known_text<'a>(cloud: &Labelled<'a>) -> Option<&'a str> {
    let mut systems = cloud.points.scan?.sources().iter().map(|source| source.coordinate_system());
    let first = systems.next()??;
    (first.ends_with(']') && systems.all(|other| other == Some(first))).then_some(first)
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the attributes of {} cannot be read: {cause}", path.display()))
}

struct Encoder<'a> {
    cloud: &'a Labelled<'a>,
    selection: Selection,
    slots: Option<Slots>,
    grid: Grid,
    sink: Sink<'a>,
}

impl Encoder<'_> {
    /// Records for points that have no LAS attributes: single returns, coloured by shape.
    fn create(&mut self) -> io::Result<()> {
        const RETURNS: usize = 14;
        const COLOR: usize = 30;
        let (cloud, selection, slots, grid) = (self.cloud, self.selection, self.slots, self.grid);
        for first in (0..cloud.len()).step_by(BATCH) {
            let points =
                (first..cloud.len().min(first + BATCH)).filter(|&point| cloud.selects(selection, point));
            self.sink.write(&points.collect::<Vec<_>>(), |point, record| {
                grid.store(cloud.points.positions[point], record);
                record[RETURNS] = 0x11;
                if let Some(slots) = slots {
                    let mark = cloud.mark(point);
                    record[COLOR..COLOR + 6].copy_from_slice(mark.color.map(|byte| [byte; 2]).as_flattened());
                    slots.store(&mark, record);
                }
            })?;
        }
        Ok(())
    }

    fn copy(&mut self, files: &[&Path], grids: &[Grid]) -> io::Result<()> {
        let changed = |path: &Path| unreadable(path, "it has changed since its points were read");
        let mut first = 0;
        for (path, source) in files.iter().zip(grids) {
            let mut reader = las::Reader::from_path(path).map_err(|error| unreadable(path, error))?;
            loop {
                let batch = reader.read_points(BATCH as u64).map_err(|error| unreadable(path, error))?;
                if batch.is_empty() {
                    break;
                }
                let known = self
                    .cloud
                    .points
                    .positions
                    .get(first..first + batch.len())
                    .ok_or_else(|| changed(path))?;
                let records = batch.raw_bytes().par_chunks(batch.record_len());
                if records.zip(known).any(|(record, position)| source.contradicts(record, *position)) {
                    return Err(changed(path));
                }
                self.copy_batch(first, &batch, *source)?;
                first += batch.len();
            }
        }
        if first == self.cloud.len() { Ok(()) } else { Err(changed(files[files.len() - 1])) }
    }

    fn copy_batch(&mut self, first: usize, batch: &las::PointData, source: Grid) -> io::Result<()> {
        let (cloud, slots, grid, length) = (self.cloud, self.slots, self.grid, batch.record_len());
        let wanted = |&point: &usize| self.selection == Selection::All || cloud.owner(point).is_none();
        let points: Vec<_> = (first..first + batch.len()).filter(wanted).collect();
        self.sink.write(&points, |point, record| {
            record[..length].copy_from_slice(&batch.raw_bytes()[(point - first) * length..][..length]);
            if source != grid {
                grid.store(source.load(record), record);
            }
            if let Some(slots) = slots {
                slots.store(&cloud.mark(point), record);
            }
        })
    }
}
