//! A LAS or LAZ file that takes finished records.
//!
//! The `las` crate's own writer is not used, as it panics when it is dropped after a failed write.

use std::io::{self, Seek, Write};

use glam::DVec3;
use las::raw::header::{Evlr, LargeFile};
use las::raw::vlr::RecordLength;
use las::raw::{Header, Vlr};
use laz::{LazItemRecordBuilder, LazVlr, ParLasZipCompressor};
use rayon::prelude::*;

use super::Grid;
use super::layout::{self, LASZIP, Layout, has_key, padded};
use crate::write::file::Draft;
use crate::write::results::GENERATOR;

pub(super) struct Sink<'a> {
    stream: Stream<'a>,
    header: Header,
    /// The extended records, which follow the points.
    trailer: Vec<Vlr>,
    grid: Grid,
    counts: LargeFile,
    bounds: Option<(DVec3, DVec3)>,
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
        let laz = compressed.then(|| compression(&mut layout)).transpose()?;
        let Layout { mut header, records } = layout;
        let (leader, trailer): (Vec<_>, _) = records
            .into_iter()
            .partition(|record| matches!(record.record_length_after_header, RecordLength::Vlr(_)));
        header.generating_software = padded(GENERATOR);
        header.padding.clear();
        header.header_size = header.version.header_size();
        header.number_of_variable_length_records = leader.len() as u32;
        [header.x_scale_factor, header.y_scale_factor, header.z_scale_factor] = grid.scale.into();
        [header.x_offset, header.y_offset, header.z_offset] = grid.offset.into();

        header.write_to(&mut *out).map_err(io::Error::other)?;
        leader.iter().try_for_each(|record| record.write_to(&mut *out)).map_err(io::Error::other)?;
        if header.version.requires_point_data_start_signature() {
            out.write_all(&las::raw::POINT_DATA_START_SIGNATURE)?;
        }
        header.offset_to_point_data = u32::try_from(out.stream_position()?).map_err(io::Error::other)?;
        let stream = match laz {
            Some(laz) => Stream::Compressed(ParLasZipCompressor::new(out, laz).map_err(io::Error::other)?),
            None => Stream::Plain(out),
        };
        Ok(Self {
            stream,
            header,
            trailer,
            grid,
            counts: LargeFile::default(),
            bounds: None,
            buffer: Vec::new(),
        })
    }

    /// Adds a record for each of `points`, which `fill` writes over zeros.
    pub(super) fn write(
        &mut self,
        points: &[usize],
        fill: impl Fn(usize, &mut [u8]) + Sync,
    ) -> io::Result<()> {
        let length = usize::from(self.header.point_data_record_length);
        self.buffer.clear();
        self.buffer.resize(points.len() * length, 0);
        self.buffer.par_chunks_mut(length).zip(points).for_each(|(record, &point)| fill(point, record));

        let return_mask = if self.is_extended() { 0b1111 } else { 0b111 };
        for record in self.buffer.chunks(length) {
            let at = DVec3::from(self.grid.load(record));
            self.bounds = Some(self.bounds.map_or((at, at), |(min, max)| (min.min(at), max.max(at))));
            if let Some(index) = usize::from(record[14] & return_mask).checked_sub(1) {
                self.counts.number_of_points_by_return[index] += 1;
            }
        }
        self.counts.number_of_point_records += points.len() as u64;
        match &mut self.stream {
            Stream::Plain(out) => out.write_all(&self.buffer),
            Stream::Compressed(compressor) => compressor.compress_many(&self.buffer),
        }
    }

    fn is_extended(&self) -> bool {
        self.header.point_data_record_format & 0x3f >= 6
    }

    /// Ends the file, and writes the header again now that the counts are known.
    pub(super) fn finish(mut self) -> io::Result<()> {
        self.count()?;
        let Self { stream, mut header, trailer, bounds, .. } = self;
        let out = match stream {
            Stream::Plain(out) => out,
            Stream::Compressed(mut compressor) => {
                compressor.done().map_err(io::Error::other)?;
                compressor.into_inner()
            }
        };
        let start_of_first_evlr = out.seek(io::SeekFrom::End(0))?;
        header.evlr = (!trailer.is_empty())
            .then_some(Evlr { start_of_first_evlr, number_of_evlrs: trailer.len() as u32 });
        header.start_of_waveform_data_packet_record = None;
        for record in &trailer {
            if has_key(record, ("LASF_Spec", 65535)) {
                header.start_of_waveform_data_packet_record = Some(out.stream_position()?);
            }
            record.write_to(&mut *out).map_err(io::Error::other)?;
        }
        if header.start_of_waveform_data_packet_record.is_none() {
            const INTERNAL_WAVEFORMS: u16 = 1 << 1;
            header.global_encoding &= !INTERNAL_WAVEFORMS;
        }
        let (min, max) = bounds.unwrap_or_default();
        [header.min_x, header.min_y, header.min_z] = min.into();
        [header.max_x, header.max_y, header.max_z] = max.into();
        out.rewind()?;
        header.write_to(out).map_err(io::Error::other)
    }

    /// Fills in the 64-bit counts, and the older 32-bit ones wherever the standard wants them.
    fn count(&mut self) -> io::Result<()> {
        let (counts, modern) = (self.counts, self.header.version.minor >= 4);
        let legacy =
            u32::try_from(counts.number_of_point_records).ok().filter(|_| !(modern && self.is_extended()));
        if legacy.is_none() && !modern {
            return Err(io::Error::other("there are too many points for the input's version of LAS"));
        }
        self.header.large_file = Some(counts);
        self.header.number_of_point_records = legacy.unwrap_or(0);
        self.header.number_of_points_by_return =
            std::array::from_fn(|i| legacy.map_or(0, |_| counts.number_of_points_by_return[i] as u32));
        Ok(())
    }
}

/// Marks the layout as compressed, and returns how.
fn compression(layout: &mut Layout) -> io::Result<LazVlr> {
    let items = LazItemRecordBuilder::default_for_point_format_id(
        layout.header.point_data_record_format,
        layout.extra_bytes()?,
    );
    let laz = LazVlr::from_laz_items(items.map_err(io::Error::other)?);
    let mut data = Vec::new();
    laz.write_to(&mut data)?;
    layout.records.push(layout::record(LASZIP, "LASzip", data)?);
    layout.header.point_data_record_format |= 0x80;
    Ok(laz)
}
