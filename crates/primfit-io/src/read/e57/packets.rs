//! The binary side of E57: pages with checksums, which hold packets, which hold a stream of bits for each field.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use super::description::{Entry, Kind};
use crate::read::binary::{bytes_at, u16_at, u64_at};
use crate::read::error::{Fault, Place, Result};
use crate::read::limits;

/// A page's size, which the standard fixes, and how much of it is not its checksum.
const PAGE: u64 = 1024;
const PAYLOAD: u64 = 1020;

/// The file without its checksums. A logical offset counts only the bytes of payload.
pub(super) struct Pages {
    file: File,
    length: u64,
    raw: Vec<u8>,
}

impl Pages {
    /// Returns the XML section too.
    pub(super) fn open(mut file: File) -> Result<(Self, Vec<u8>)> {
        let length = file.metadata()?.len();
        let mut header = [0; 48];
        let stated =
            if length < PAGE { PAGE } else { file.read_exact(&mut header).map(|()| u64_at(&header, 16))? };
        if length < stated {
            return Err(Place::Byte(length).truncated(length, stated, "bytes"));
        }
        if u64_at(&header, 40) != PAGE {
            return Err(
                Place::Byte(40).fault(format!("the page size is {}, not {PAGE}", u64_at(&header, 40)))
            );
        }
        let (mut pages, mut xml) = (Self { file, length, raw: Vec::new() }, Vec::new());
        // The header's page has a checksum like any other.
        pages.read(0, header.len(), &mut xml)?;
        let (xml_offset, xml_length) = (u64_at(&header, 24), u64_at(&header, 32));
        if xml_length > limits::XML as u64 {
            return Err(Fault::TooLarge(format!(
                "its XML is longer than the limit of {} bytes",
                limits::XML
            )));
        }
        pages.read(logical(xml_offset), xml_length as usize, &mut xml)?;
        Ok((pages, xml))
    }

    pub(super) fn length(&self) -> u64 {
        self.length
    }

    /// Replaces `out` with the `count` bytes at a logical offset.
    fn read(&mut self, offset: u64, count: usize, out: &mut Vec<u8>) -> Result<()> {
        let (first, end) = (offset / PAYLOAD, offset.saturating_add(count as u64).div_ceil(PAYLOAD));
        if end > self.length / PAGE {
            return Err(
                Place::Byte(self.length).fault("a section runs past the end of the file: it is damaged")
            );
        }
        self.raw.resize(((end - first) * PAGE) as usize, 0);
        self.file.seek(SeekFrom::Start(first * PAGE))?;
        self.file.read_exact(&mut self.raw)?;
        out.clear();
        let mut skip = (offset % PAYLOAD) as usize;
        for (page, number) in self.raw.chunks_exact(PAGE as usize).zip(first..) {
            let (payload, checksum) = page.split_at(PAYLOAD as usize);
            if crc32c::crc32c(payload).to_be_bytes() != checksum {
                return Err(Place::Byte(number * PAGE)
                    .fault("the page that starts here fails its checksum: the file is damaged"));
            }
            out.extend_from_slice(&payload[std::mem::take(&mut skip)..]);
        }
        out.truncate(count);
        Ok(())
    }
}

fn logical(physical: u64) -> u64 {
    physical / PAGE * PAYLOAD + physical % PAGE
}

fn damaged(offset: u64, cause: &str) -> Fault {
    Place::Byte((offset / PAYLOAD).saturating_mul(PAGE).saturating_add(offset % PAYLOAD))
        .fault(format!("{cause}: the file is damaged"))
}

/// The bits of one field that have arrived and are not yet used.
struct BitStream {
    field: usize,
    kind: Kind,
    bytes: Vec<u8>,
    /// How many bits at the start of `bytes` are used.
    used: usize,
}

impl BitStream {
    fn has(&self, count: usize) -> bool {
        8 * self.bytes.len() - self.used >= count * self.kind.bits() as usize
    }

    fn take(&mut self, count: usize, out: &mut Vec<f64>) {
        let (width, length) = (self.kind.bits() as usize, self.bytes.len());
        // Padding lets every value be fetched as one wide word.
        self.bytes.extend([0; 16]);
        let mask = u64::MAX.unbounded_shr(64 - width as u32);
        let raw = (0..count).map(|index| {
            let bit = self.used + index * width;
            (u128::from_le_bytes(bytes_at(&self.bytes, bit / 8)) >> (bit % 8)) as u64 & mask
        });
        out.clear();
        match self.kind {
            Kind::Single => out.extend(raw.map(|raw| f64::from(f32::from_bits(raw as u32)))),
            Kind::Double | Kind::Text => out.extend(raw.map(f64::from_bits)),
            Kind::Integer { min, scale, offset, .. } => {
                out.extend(raw.map(|raw| min.wrapping_add_unsigned(raw) as f64 * scale + offset));
            }
        }
        self.bytes.truncate(length);
        self.used += count * width;
        if self.used / 8 >= length / 2 {
            self.bytes.drain(..self.used / 8);
            self.used %= 8;
        }
    }
}

/// The wanted fields of one scan.
pub(super) struct Records<'a> {
    pages: &'a mut Pages,
    fields: usize,
    streams: Vec<BitStream>,
    /// The logical offsets of the next packet and of the section's end.
    next: u64,
    end: u64,
    packet: Vec<u8>,
}

impl<'a> Records<'a> {
    pub(super) fn open(pages: &'a mut Pages, scan: &Entry, wanted: &[usize]) -> Result<Self> {
        let (start, mut packet) = (logical(scan.offset), Vec::new());
        pages.read(start, 32, &mut packet)?;
        if packet[0] != 1 {
            return Err(damaged(start, "a scan's points should start here"));
        }
        let (next, end) = (logical(u64_at(&packet, 16)), start.saturating_add(u64_at(&packet, 8)));
        let stream =
            |&field: &usize| BitStream { field, kind: scan.fields[field].1, bytes: Vec::new(), used: 0 };
        Ok(Self {
            pages,
            fields: scan.fields.len(),
            streams: wanted.iter().map(stream).collect(),
            next,
            end,
            packet,
        })
    }

    /// Replaces each column with the next `count` values of its field.
    pub(super) fn read(&mut self, count: usize, columns: &mut [Vec<f64>]) -> Result<()> {
        while !self.streams.iter().all(|stream| stream.has(count)) {
            self.read_packet()?;
        }
        self.streams.iter_mut().zip(columns).for_each(|(stream, column)| stream.take(count, column));
        Ok(())
    }

    /// A packet starts with its type and length. One of data goes on with the count of its buffers, their lengths, and them.
    fn read_packet(&mut self) -> Result<()> {
        let start = self.next;
        if start >= self.end {
            return Err(damaged(start, "a scan ends before all its points"));
        }
        self.pages.read(start, 4, &mut self.packet)?;
        let (kind, length) = (self.packet[0], usize::from(u16_at(&self.packet, 2)) + 1);
        self.next += length as u64;
        // Indexes and empty packets hold no points.
        if matches!(kind, 0 | 2) && length >= 4 {
            return Ok(());
        }
        self.pages.read(start, length, &mut self.packet)?;
        let mut at = 6 + 2 * self.fields;
        if kind != 1 || length < at || usize::from(u16_at(&self.packet, 4)) != self.fields {
            return Err(damaged(start, "this is not a packet of the scan's points"));
        }
        for field in 0..self.fields {
            let size = usize::from(u16_at(&self.packet, 6 + 2 * field));
            let buffer = self
                .packet
                .get(at..at + size)
                .ok_or_else(|| damaged(start, "a packet is shorter than its contents"))?;
            if let Some(stream) = self.streams.iter_mut().find(|stream| stream.field == field) {
                limits::reserve(&mut stream.bytes, size + 16)?;
                stream.bytes.extend_from_slice(buffer);
            }
            at += size;
        }
        Ok(())
    }
}
