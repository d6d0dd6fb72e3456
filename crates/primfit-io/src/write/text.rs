//! Labels and points as lines of text.

use std::borrow::Cow;
use std::io::{self, Write};

use super::file::Draft;
use super::points::{Labelled, Selection};

/// Room for the longest line of an id.
const WIDTH: usize = 16;

/// A shape id or -1 a line, for each record of the input.
pub(super) fn write_ids(out: &mut Draft, cloud: &Labelled<'_>) -> io::Result<()> {
    let labels =
        cloud.points.scan.map_or(Cow::Borrowed(cloud.labels), |scan| scan.record_labels(cloud.labels));
    // Each line is formatted once, and then copied at a fixed width, which needs no branch or call.
    // The last is for every label that names no shape.
    let lines: Vec<([u8; WIDTH], usize)> = (0..=cloud.ids() as i32)
        .map(|id| {
            let text = format!("{}\n", cloud.owner_of_label(id).map_or(-1, |_| id));
            let mut line = [0; WIDTH];
            line[..text.len()].copy_from_slice(text.as_bytes());
            (line, text.len())
        })
        .collect();
    let longest = lines.iter().map(|line| line.1).max().unwrap_or(WIDTH);
    out.write_records(labels.len(), |range, bytes| {
        bytes.resize(range.len() * longest + WIDTH, 0);
        let (room, mut end) = (bytes.as_mut_slice(), 0);
        for &label in &labels[range] {
            let (line, length) = &lines[(label as usize).min(lines.len() - 1)];
            room[end..end + WIDTH].copy_from_slice(line);
            end += length;
        }
        bytes.truncate(end);
    })
}

/// `x y z` a line, each in the fewest digits that read back as the same number.
pub(super) fn write_points(out: &mut Draft, cloud: &Labelled<'_>, selection: Selection) -> io::Result<()> {
    out.write_records(cloud.len(), |range, bytes| {
        for point in range.filter(|&point| cloud.selects(selection, point)) {
            let [x, y, z] = cloud.points.positions[point];
            // Writing to memory cannot fail.
            let _ = writeln!(bytes, "{x:?} {y:?} {z:?}");
        }
    })
}
