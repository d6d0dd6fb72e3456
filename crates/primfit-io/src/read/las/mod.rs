//! ASPRS LAS 1.0 to 1.5, plain or compressed (LAZ, COPC).

mod crs;
mod flags;
mod header;
mod laz;
mod original;
mod records;
mod shallow;

use std::fs::File;
use std::slice::ChunksExact;

use flags::Sieve;
use header::{Header, Keep};
pub(crate) use header::{RECORD_SIZES, Vlr};
pub(crate) use original::Original;
use records::Taker;

use super::binary::u32_at;
use super::error::Result;
use super::sink::{Batch, Sink};
use super::source::Format;

pub(super) fn read(mut file: File, sink: &mut Sink) -> Result<()> {
    let header = Header::read(&mut file, Keep::Needed)?;
    if !header.complete {
        sink.warn(
            "some of the records that the header announces are cut off; the coordinate system may be missing",
        );
    }
    let [major, minor] = header.version;
    let copc = if header.record("copc", 1).is_some() { ", COPC" } else { "" };
    sink.source.details = format!("version {major}.{minor}, point format {}{copc}", header.point_format);
    sink.source.columns = header.columns();
    crs::describe(&header, sink);
    if header.compressed {
        sink.source.format = Format::Laz;
    }
    let (sieve, cancel) = (Sieve::new(&header, sink.options), sink.options.cancel.clone());
    let mut points = Points { header: &header, sieve, batch: Batch::default(), sink };
    records::read(file, &header, cancel, &mut points)?;
    points.sieve.report(points.sink);

    // LAS has no checksum, but damage nearly always throws points far out of the stated box.
    let [low, high] = header.bounds;
    if let Some([min, max]) = sink.source.bounds()
        && low != high
    {
        let slack = (0..3).map(|i| high[i] - low[i] + 2.0 * header.scale[i].abs()).fold(0.0, f64::max);
        if (0..3).any(|i| min[i] < low[i] - slack || max[i] > high[i] + slack) {
            sink.warn("some points lie far outside the box that the header states; the file may be damaged");
        }
    }
    Ok(())
}

/// Turns records into points.
struct Points<'a, 'b> {
    header: &'a Header,
    sieve: Sieve,
    batch: Batch,
    sink: &'a mut Sink<'b>,
}

impl Taker for Points<'_, '_> {
    const WHOLE: bool = false;

    fn take(&mut self, records: ChunksExact<'_, u8>) -> Result<()> {
        self.batch.points.extend(records.clone().map(|record| self.header.position(record)));
        for (index, _) in records.enumerate().filter(|(_, record)| !self.sieve.keeps(record)) {
            self.sink.leave_out(index, std::mem::replace(&mut self.batch.points[index], [f64::NAN; 3]))?;
        }
        self.sink.push(&mut self.batch)
    }

    fn expect(&mut self, records: u64) -> Result<()> {
        self.sink.expect(records)
    }

    fn warn(&mut self, warning: &str) {
        self.sink.warn(warning);
    }
}

impl Header {
    /// Every point format starts with x, y and z as scaled 32-bit integers.
    #[inline]
    fn position(&self, record: &[u8]) -> [f64; 3] {
        [0, 1, 2].map(|i| f64::from(u32_at(record, 4 * i) as i32) * self.scale[i] + self.offset[i])
    }
}
