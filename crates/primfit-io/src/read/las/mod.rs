//! ASPRS LAS 1.0 to 1.4, plain or compressed (LAZ, COPC).

mod crs;
mod header;
mod laz;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use header::Header;

use super::binary::u32_at;
use super::error::{Place, Result};
use super::sink::{Batch, Sink};
use super::source::Format;
use super::stream::BLOCK;

pub(super) fn read(mut file: File, sink: &mut Sink) -> Result<()> {
    let header = Header::read(&mut file, sink)?;
    let [major, minor] = header.version;
    let copc = if header.record("copc", 1).is_some() { ", COPC" } else { "" };
    sink.source.details = format!("version {major}.{minor}, point format {}{copc}", header.point_format);
    sink.source.columns = header.columns();
    crs::describe(&header, sink);
    if header.compressed {
        sink.source.format = Format::Laz;
        laz::read(file, &header, sink)?;
    } else {
        read_plain(file, &header, sink)?;
    }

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

fn read_plain(mut file: File, header: &Header, sink: &mut Sink) -> Result<()> {
    let size = header.record_size as u64;
    let room = (header.data_end - header.data_start) / size;
    if header.points > room {
        return Err(Place::Byte(header.data_end).truncated(room, header.points, "points"));
    }
    // A writer that was stopped never came back to fill in the count.
    let points = if header.points == 0 { room } else { header.points };
    if points < room || points != header.points {
        sink.warn(format!(
            "the header announces {} points, and there is room for {room}; {points} are read",
            header.points
        ));
    }
    sink.expect(points)?;
    file.seek(SeekFrom::Start(header.data_start))?;
    let (mut bytes, mut batch, mut left) = (Vec::new(), Batch::default(), points);
    while left > 0 {
        let step = left.min(BLOCK as u64 / size);
        bytes.resize((step * size) as usize, 0);
        file.read_exact(&mut bytes)?;
        batch.points.extend(bytes.chunks_exact(header.record_size).map(|record| header.position(record)));
        sink.push(&mut batch)?;
        left -= step;
    }
    Ok(())
}

impl Header {
    /// Every point format starts with x, y and z as scaled 32-bit integers.
    #[inline]
    fn position(&self, record: &[u8]) -> [f64; 3] {
        [0, 1, 2].map(|i| f64::from(u32_at(record, 4 * i) as i32) * self.scale[i] + self.offset[i])
    }
}
