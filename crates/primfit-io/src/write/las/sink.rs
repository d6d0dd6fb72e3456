//! A LAS or LAZ file that takes finished records.

use std::io::{self, Seek, Write};

use glam::DVec3;
use laz::{LazItemRecordBuilder, LazVlr, ParLasZipCompressor};
use rayon::prelude::*;

use super::Grid;
use super::header::{self, Header};
use super::layout::{self, LASZIP, Layout, has_key};
use crate::read::Vlr;
use crate::write::file::Draft;

pub(super) struct Sink<'a> {
    stream: Stream<'a>,
    header: Header,
    /// The extended records, which follow the points.
    trailer: Vec<Vlr>,
    grid: Grid,
    /// Of all points, and then of each return.
    counts: [u64; 16],
    bounds: Option<(DVec3, DVec3)>,
    /// The last and the first GPS time.
    times: Option<[f64; 2]>,
    buffer: Vec<u8>,
}

enum Stream<'a> {
    Plain(&'a mut Draft),
    Compressed(ParLasZipCompressor<&'a mut Draft>),
}

impl<'a> Sink<'a> {
    pub(super) fn new(
        out: &'a mut Draft,
        mut layout: Layout,
        grid: Grid,
        compressed: bool,
    ) -> io::Result<Self> {
        /// What LAS 1.0 has before its points.
        const DATA_SIGNATURE: [u8; 2] = [0xDD, 0xCC];
        let laz = compressed.then(|| compression(&mut layout)).transpose()?;
        let Layout { mut header, records } = layout;
        let (trailer, leader): (Vec<_>, Vec<_>) = records.into_iter().partition(|record| record.extended);
        header.set(header::RECORD_COUNT, &(leader.len() as u32).to_le_bytes());
        header.set(
            header::SCALE_AND_OFFSET,
            &doubles([grid.scale.to_array(), grid.offset.to_array()].as_flattened()),
        );

        out.write_all(&header.0)?;
        leader.iter().try_for_each(|record| write_record(out, record))?;
        if header.minor_version() == 0 {
            out.write_all(&DATA_SIGNATURE)?;
        }
        let start = u32::try_from(out.stream_position()?).map_err(io::Error::other)?;
        header.set(header::DATA_START, &start.to_le_bytes());
        let stream = match laz {
            Some(laz) => Stream::Compressed(ParLasZipCompressor::new(out, laz).map_err(io::Error::other)?),
            None => Stream::Plain(out),
        };
        Ok(Self {
            stream,
            header,
            trailer,
            grid,
            counts: [0; 16],
            bounds: None,
            times: None,
            buffer: Vec::new(),
        })
    }

    /// Adds a record for each of `points`, which `fill` writes over zeros.
    pub(super) fn write(
        &mut self,
        points: &[usize],
        fill: impl Fn(usize, &mut [u8]) + Sync,
    ) -> io::Result<()> {
        const RETURNS: usize = 14;
        const TIME: usize = 22;
        let (length, extended) = (self.header.record_size(), self.header.format() >= 6);
        self.buffer.clear();
        self.buffer.resize(points.len() * length, 0);
        self.buffer.par_chunks_mut(length).zip(points).for_each(|(record, &point)| fill(point, record));

        for record in self.buffer.chunks(length) {
            let at = DVec3::from(self.grid.load(record));
            self.bounds = Some(self.bounds.map_or((at, at), |(min, max)| (min.min(at), max.max(at))));
            if let number @ 1.. = record[RETURNS] & if extended { 0b1111 } else { 0b111 } {
                self.counts[usize::from(number)] += 1;
            }
            if extended {
                let time = f64::from_le_bytes(std::array::from_fn(|i| record[TIME + i]));
                self.times =
                    Some(self.times.map_or([time; 2], |[last, first]| [last.max(time), first.min(time)]));
            }
        }
        self.counts[0] += points.len() as u64;
        match &mut self.stream {
            Stream::Plain(out) => out.write_all(&self.buffer),
            Stream::Compressed(compressor) => compressor.compress_many(&self.buffer),
        }
    }

    /// Ends the file, and writes the header again now that the counts are known.
    pub(super) fn finish(mut self) -> io::Result<()> {
        self.count()?;
        let Self { stream, mut header, trailer, bounds, times, .. } = self;
        let out = match stream {
            Stream::Plain(out) => out,
            Stream::Compressed(mut compressor) => {
                compressor.done().map_err(io::Error::other)?;
                compressor.into_inner()
            }
        };
        let end = out.seek(io::SeekFrom::End(0))?;
        header.set(header::EXTENDED_START, &if trailer.is_empty() { 0 } else { end }.to_le_bytes());
        header.set(header::EXTENDED_COUNT, &(trailer.len() as u32).to_le_bytes());
        let mut waveforms = None;
        for record in &trailer {
            if has_key(record, ("LASF_Spec", 65535)) {
                waveforms = Some(out.stream_position()?);
            }
            write_record(out, record)?;
        }
        header.set_waveforms(waveforms);
        let (min, max) = bounds.unwrap_or_default();
        header.set(header::BOUNDS, &doubles(&[max.x, min.x, max.y, min.y, max.z, min.z]));
        header.set(header::TIME_RANGE, &doubles(&times.unwrap_or_default()));
        out.rewind()?;
        out.write_all(&header.0)
    }

    /// Fills in the 64-bit counts, and the older 32-bit ones wherever the standard wants them.
    fn count(&mut self) -> io::Result<()> {
        let modern = self.header.minor_version() >= 4;
        let has_legacy = u32::try_from(self.counts[0]).is_ok() && !(modern && self.header.format() >= 6);
        if !has_legacy && !modern {
            return Err(io::Error::other("there are too many points for the input's version of LAS"));
        }
        let legacy = self.counts.map(|count| if has_legacy { count as u32 } else { 0 }.to_le_bytes());
        self.header.set(header::LEGACY_COUNTS, legacy[..6].as_flattened());
        self.header.set(header::COUNTS, self.counts.map(u64::to_le_bytes).as_flattened());
        Ok(())
    }
}

fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn write_record(out: &mut Draft, record: &Vlr) -> io::Result<()> {
    let length = (record.data.len() as u64).to_le_bytes();
    let length = &length[..if record.extended { 8 } else { 2 }];
    out.write_all(
        &[&[0; 2], &record.user[..], &record.id.to_le_bytes(), length, &record.description].concat(),
    )?;
    out.write_all(&record.data)
}

/// Marks the layout as compressed, and returns how.
fn compression(layout: &mut Layout) -> io::Result<LazVlr> {
    let (format, extra) = (layout.header.format(), layout.header.extra_bytes() as u16);
    let items = LazItemRecordBuilder::default_for_point_format_id(format, extra);
    let laz = LazVlr::from_laz_items(items.map_err(io::Error::other)?);
    let mut data = Vec::new();
    laz.write_to(&mut data)?;
    layout.records.push(layout::record(LASZIP, "LASzip", data));
    layout.header.set(header::FORMAT, &[format | 0x80]);
    Ok(laz)
}
