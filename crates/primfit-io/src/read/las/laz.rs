//! LAZ: the points in chunks that are compressed one by one, so they are unpacked in parallel.
//!
//! The `laz` crate does the decoding. It trusts the sizes in a file, so they are checked here first.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};

use laz::laszip::ChunkTable;
use laz::record::{LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor};
use laz::{DecompressionSelection, LazItemType, LazVlr};
use primfit::CancelToken;

use super::flags::Sieve;
use super::header::Header;
use super::records::Taker;
use super::shallow::Shallow;
use crate::read::binary::{u16_at, u32_at};
use crate::read::error::{Fault, Place, Result};
use crate::read::sink::BATCH;
use crate::read::{limits, pipeline};

/// The coder cannot spend much under a hundredth of a bit on a point, even on a repeated one.
const MOST_POINTS_A_BYTE: u64 = 4096;
/// A chunk that unpacks to more bytes than this is streamed rather than held whole. The usual one has 50,000 points.
const LARGE_CHUNK: u64 = 32 << 20;

struct Codec<'a> {
    header: &'a Header,
    vlr: LazVlr,
    /// For point formats 6 to 10, how many layers a chunk has. Each holds one attribute.
    layers: Option<usize>,
    /// How many bytes are kept of each record.
    width: usize,
    cancel: CancelToken,
}

#[derive(Clone, Copy, Default)]
struct Chunk {
    start: u64,
    bytes: u64,
    points: u64,
}

#[derive(Default)]
struct Job {
    chunk: Chunk,
    bytes: Vec<u8>,
    records: Vec<u8>,
    fault: Option<Fault>,
}

pub(super) fn read<T: Taker>(file: File, header: &Header, cancel: CancelToken, taker: &mut T) -> Result<()> {
    if header.points == 0 {
        return Ok(());
    }
    let description = header.record("laszip encoded", 22204);
    let description = description.ok_or_else(|| {
        Place::Header.fault("the points are compressed, but the record that says how is missing")
    })?;
    let width = if T::WHOLE { header.record_size } else { Sieve::BYTES };
    let codec = Codec::new(header, description, width, cancel)?;
    let length = file.metadata()?.len();
    if header.points / MOST_POINTS_A_BYTE > length {
        return Err(Place::Header
            .fault(format!("it claims {} points, more than {length} bytes can hold", header.points)));
    }
    let mut file = BufReader::new(file);
    // The oldest compressor has no chunks.
    if u16_at(description, 0) == 1 {
        let whole =
            Chunk { start: header.data_start, bytes: length - header.data_start, points: header.points };
        return codec.stream(&mut file, whole, taker);
    }
    let Some(chunks) = codec.read_chunk_table(&mut file, length)? else {
        taker.warn("the chunk table was never written, so the file may be incomplete");
        let mut chunk = Chunk { start: header.data_start + 8, bytes: 0, points: 0 };
        let mut left = header.points;
        while left > 0 {
            (chunk.bytes, chunk.points) =
                (length.saturating_sub(chunk.start), left.min(codec.vlr.chunk_size().into()));
            codec.stream(&mut file, chunk, taker)?;
            (chunk.start, left) = (file.stream_position()?, left - chunk.points);
        }
        return Ok(());
    };
    taker.expect(header.points)?;
    if chunks.iter().any(|chunk| chunk.points.saturating_mul(width as u64) > LARGE_CHUNK) {
        return chunks.into_iter().try_for_each(|chunk| codec.stream(&mut file, chunk, taker));
    }

    let mut chunks = chunks.into_iter();
    let fill = |job: &mut Job| {
        let Some(chunk) = chunks.next() else { return Ok(false) };
        job.chunk = chunk;
        job.bytes.clear();
        limits::reserve(&mut job.bytes, chunk.bytes as usize)?;
        job.bytes.resize(chunk.bytes as usize, 0);
        file.seek(SeekFrom::Start(chunk.start))?;
        file.read_exact(&mut job.bytes)?;
        Ok(true)
    };
    let work = |job: &mut Job| {
        let mut input = Cursor::new(&job.bytes[..]);
        job.records.clear();
        job.fault = codec.unpack(&mut input, job.chunk, &mut job.records, &mut |_| Ok(())).err();
        // A sound chunk without layers is used up exactly; damage puts the decoder out of step.
        if job.fault.is_none() && codec.layers.is_none() && input.position() + 4 < job.chunk.bytes {
            job.fault = Some(damaged(job.chunk, "it is longer than its points"));
        }
    };
    pipeline::run(fill, work, |job| {
        job.fault.take().map_or_else(|| taker.take(job.records.chunks_exact(width)), Err)
    })
}

fn damaged(chunk: Chunk, why: impl std::fmt::Display) -> Fault {
    Place::Byte(chunk.start)
        .fault(format!("the compressed chunk that starts here is truncated or damaged ({why})"))
}

impl<'a> Codec<'a> {
    fn new(header: &'a Header, description: &[u8], width: usize, cancel: CancelToken) -> Result<Self> {
        let wrong = |why: &dyn std::fmt::Display| {
            Place::Header.fault(format!("the record that describes the compression is damaged ({why})"))
        };
        let vlr = LazVlr::from_buffer(description).map_err(|error| wrong(&error))?;
        let layered = header.point_format >= 6;
        let (mut layers, mut bytes) = (0, 0);
        for (at, item) in vlr.items().iter().enumerate() {
            let (size, item_layers) = match item.item_type() {
                LazItemType::Point10 if at == 0 => (20, 0),
                LazItemType::Point14 if at == 0 => (30, 9),
                _ if at == 0 => return Err(wrong(&"it does not start with the coordinates")),
                LazItemType::GpsTime => (8, 0),
                LazItemType::RGB12 => (6, 0),
                LazItemType::WavePacket13 => (29, 0),
                LazItemType::Byte(count) => (count, 0),
                LazItemType::RGB14 => (6, 1),
                LazItemType::RGBNIR14 => (8, 2),
                LazItemType::WavePacket14 => (29, 1),
                LazItemType::Byte14(count) => (count, usize::from(count)),
                _ => return Err(wrong(&"it has the coordinates twice")),
            };
            if size != item.size() || size == 0 || (item_layers > 0) != layered {
                return Err(wrong(&"it does not fit the point format"));
            }
            layers += item_layers;
            bytes += usize::from(size);
        }
        if bytes != header.record_size
            || !matches!((u16_at(description, 0), layered), (1 | 2, false) | (3, true))
        {
            return Err(wrong(&"it does not fit the point format"));
        }
        Ok(Self { header, vlr, layers: layered.then_some(layers), width, cancel })
    }

    /// The chunks, or none if the writer was stopped before the table and they can be read without it.
    fn read_chunk_table(&self, file: &mut BufReader<File>, length: u64) -> Result<Option<Vec<Chunk>>> {
        let first = self.header.data_start + 8;
        let truncated =
            || Place::Byte(length).fault("the file ends before its table of chunks: it is truncated");
        let mut number_at = |at: u64| -> Result<u64> {
            let mut bytes = [0; 8];
            if at > length - 8 {
                return Err(truncated());
            }
            file.seek(SeekFrom::Start(at))?;
            file.read_exact(&mut bytes)?;
            Ok(u64::from_le_bytes(bytes))
        };
        let variable = self.vlr.uses_variable_size_chunks();
        // A writer that cannot seek leaves -1, and puts the table's place at the very end.
        let table = match number_at(self.header.data_start)? {
            u64::MAX => number_at(length - 8)?,
            table => table,
        };
        if table < first {
            return if variable { Err(truncated()) } else { Ok(None) };
        }
        let wrong = || {
            Place::Byte(table).fault(
                "the table of chunks is truncated, damaged, or at odds with the header's count of points",
            )
        };
        // Each chunk starts with one uncompressed point, but COPC may also have empty ones.
        if number_at(table)? >> 32 > (table - first) / 4 + 1 {
            return Err(wrong());
        }
        file.seek(SeekFrom::Start(table))?;
        check_starts(file, &[8]).map_err(|_| wrong())?;
        let entries = catch_unwind(AssertUnwindSafe(|| ChunkTable::read(file, variable)));
        let entries = entries.map_err(|_| wrong())?.map_err(|_| wrong())?;
        let (mut chunks, mut start, mut left) = (Vec::new(), first, self.header.points);
        for entry in entries.as_ref() {
            let points = if variable { entry.point_count } else { left.min(self.vlr.chunk_size().into()) };
            if entry.byte_count > table - start || points > left {
                return Err(wrong());
            }
            chunks.extend((points > 0).then_some(Chunk { start, bytes: entry.byte_count, points }));
            (start, left) = (start + entry.byte_count, left - points);
        }
        if left > 0 { Err(wrong()) } else { Ok(Some(chunks)) }
    }

    /// Unpacks a chunk straight from the file, on this thread.
    fn stream(&self, file: &mut BufReader<File>, chunk: Chunk, taker: &mut impl Taker) -> Result<()> {
        file.seek(SeekFrom::Start(chunk.start))?;
        self.unpack(file, chunk, &mut Vec::new(), &mut |records| {
            taker.take(records.chunks_exact(self.width)).map(|()| records.clear())
        })
    }

    /// Appends a chunk's records to `records`, and offers them to `emit` now and then and at the end.
    fn unpack<R: Read + Seek>(
        &self,
        input: &mut R,
        chunk: Chunk,
        records: &mut Vec<u8>,
        emit: &mut dyn FnMut(&mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let size = self.header.record_size;
        let mut decoder: Box<dyn RecordDecompressor<Shallow<&mut R>>> = match self.layers {
            Some(layers) => {
                check_layers(input, size, layers, chunk).map_err(|error| damaged(chunk, error))?;
                Box::new(LayeredPointRecordDecompressor::new(Shallow::new(input)))
            }
            None => {
                check_starts(input, &[size as u64]).map_err(|error| damaged(chunk, error))?;
                Box::new(SequentialPointRecordDecompressor::new(Shallow::new(input)))
            }
        };
        decoder.set_fields_from(self.vlr.items()).map_err(|error| damaged(chunk, error))?;
        if self.width < size {
            let position = DecompressionSelection::xy_returns_channel().decompress_z();
            decoder.set_selection(position.decompress_classification().decompress_flags());
        }
        let mut record = vec![0; size];
        let mut left = chunk.points;
        while left > 0 {
            if self.cancel.is_cancelled() {
                return Err(Fault::Cancelled);
            }
            let step = left.min(BATCH as u64);
            limits::reserve(records, step as usize * self.width)?;
            let decode = || {
                (0..step).try_for_each(|_| {
                    decoder
                        .decompress_next(&mut record)
                        .map(|()| records.extend_from_slice(&record[..self.width]))
                })
            };
            let outcome =
                catch_unwind(AssertUnwindSafe(decode)).map_err(|_| damaged(chunk, "it cannot be decoded"))?;
            outcome.map_err(|error| match error.kind() {
                io::ErrorKind::InvalidData => damaged(chunk, "it cannot be decoded"),
                _ => damaged(chunk, "it ends before its points do"),
            })?;
            emit(records)?;
            left -= step;
        }
        Ok(())
    }
}

/// A layered chunk starts with one plain point, the count of points, and the size of each layer.
fn check_layers(
    input: &mut (impl Read + Seek),
    record_size: usize,
    layers: usize,
    chunk: Chunk,
) -> io::Result<()> {
    let mut head = vec![0; record_size + 4 + 4 * layers];
    input.read_exact(&mut head)?;
    input.seek_relative(-(head.len() as i64))?;
    let (mut starts, mut end) = (Vec::new(), head.len() as u64);
    for size in head[record_size + 4..].chunks_exact(4).map(|size| u64::from(u32_at(size, 0))) {
        starts.extend((size > 0).then_some(end));
        end += size;
    }
    if end > chunk.bytes || u64::from(u32_at(&head, record_size)) != chunk.points {
        return Err(io::Error::other("its sizes do not add up"));
    }
    check_starts(input, &starts)
}

/// Looks at the coded streams that start this many bytes ahead. No coder writes four bytes of ones first, since that
/// lies outside its interval, and the decoder would panic at them.
fn check_starts(input: &mut (impl Read + Seek), starts: &[u64]) -> io::Result<()> {
    let here = input.stream_position()?;
    for start in starts {
        let mut first = [0; 4];
        input.seek(SeekFrom::Start(here + start))?;
        if input.read_exact(&mut first).is_ok() && first == [0xff; 4] {
            return Err(io::Error::other("it cannot be decoded"));
        }
    }
    input.seek(SeekFrom::Start(here)).map(drop)
}
