//! The point records of a LAS or LAZ file, as bytes. The reader takes coordinates from them, and the writer copies them.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::slice::ChunksExact;

use primfit::CancelToken;

use super::header::Header;
use super::laz;
use crate::read::error::{Place, Result};
use crate::read::stream::BLOCK;

/// What gets the records, in order.
pub(super) trait Taker {
    /// Whether it needs all of each record, or only the coordinates, flags and class.
    const WHOLE: bool;

    fn take(&mut self, records: ChunksExact<'_, u8>) -> Result<()>;

    /// Hears how many records there are, if the file's size vouches for that.
    fn expect(&mut self, _records: u64) -> Result<()> {
        Ok(())
    }

    fn warn(&mut self, _warning: &str) {}
}

pub(super) fn read(
    mut file: File,
    header: &Header,
    cancel: CancelToken,
    taker: &mut impl Taker,
) -> Result<()> {
    if header.compressed {
        return laz::read(file, header, cancel, taker);
    }
    let size = header.record_size as u64;
    let room = (header.data_end - header.data_start) / size;
    if header.points > room {
        return Err(Place::Byte(header.data_end).truncated(room, header.points, "points"));
    }
    // A writer that was stopped never came back to fill in the count.
    let points = if header.points == 0 { room } else { header.points };
    if points < room || points != header.points {
        taker.warn(&format!(
            "the header announces {} points, and there is room for {room}; {points} are read",
            header.points
        ));
    }
    taker.expect(points)?;
    file.seek(SeekFrom::Start(header.data_start))?;
    let (mut bytes, mut left) = (Vec::new(), points);
    while left > 0 {
        let step = left.min(BLOCK as u64 / size);
        bytes.resize((step * size) as usize, 0);
        file.read_exact(&mut bytes)?;
        taker.take(bytes.chunks_exact(header.record_size))?;
        left -= step;
    }
    Ok(())
}
