//! The header of a LAS file and its variable-length records. Offsets are those of the LAS 1.4 specification.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use crate::read::binary::{f64_at, u16_at, u32_at, u64_at};
use crate::read::error::{Fault, Place, Result, printable};
use crate::read::limits;
use crate::read::sink::Sink;

/// The header's size up to LAS 1.2, and in LAS 1.4.
const SHORTEST: usize = 227;
const LONGEST: usize = 375;
/// The size of each point format without extra bytes.
const RECORD_SIZES: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
/// The owners of the records that are read.
const USERS: [&str; 5] = ["LASF_Projection", "liblas", "LASF_Spec", "laszip encoded", "copc"];

pub(super) struct Header {
    pub(super) version: [u8; 2],
    pub(super) point_format: u8,
    pub(super) compressed: bool,
    pub(super) record_size: usize,
    pub(super) points: u64,
    pub(super) scale: [f64; 3],
    pub(super) offset: [f64; 3],
    pub(super) bounds: [[f64; 3]; 2],
    pub(super) data_start: u64,
    /// Where the file, or whatever follows the points, ends them.
    pub(super) data_end: u64,
    records: Vec<(&'static str, u16, Vec<u8>)>,
}

impl Header {
    pub(super) fn read(file: &mut File, sink: &mut Sink) -> Result<Self> {
        let length = file.metadata()?.len();
        let mut bytes = Vec::new();
        Read::by_ref(file).take(LONGEST as u64).read_to_end(&mut bytes)?;
        if bytes.len() < SHORTEST || u64::from(u32_at(&bytes, 96)) > length {
            return Err(Place::Byte(length).fault("the file ends before its points begin: it is truncated"));
        }
        let (version, header_size, data_start) =
            ([bytes[24], bytes[25]], usize::from(u16_at(&bytes, 94)), u64::from(u32_at(&bytes, 96)));
        if version[0] != 1 {
            return Err(Place::Byte(24).fault(format!("LAS {}.{} is unknown", version[0], version[1])));
        }
        if header_size < SHORTEST || header_size as u64 > data_start {
            return Err(Place::Byte(94).fault(format!(
                "a header of {header_size} bytes with points from byte {data_start} on is impossible"
            )));
        }
        // Fields that this version does not have read as zero.
        bytes.truncate(
            header_size.min([SHORTEST, SHORTEST, SHORTEST, 235, LONGEST][usize::from(version[1].min(4))]),
        );
        bytes.resize(LONGEST, 0);

        let (point_format, record_size) = (bytes[104] & 0x3f, usize::from(u16_at(&bytes, 105)));
        if RECORD_SIZES.get(usize::from(point_format)).is_none_or(|&least| record_size < least) {
            return Err(Place::Byte(104)
                .fault(format!("there is no point format {point_format} with {record_size} bytes a point")));
        }
        let three = |start: usize, step: usize| [0, 1, 2].map(|i| f64_at(&bytes, start + step * i));
        let (scale, offset) = (three(131, 8), three(155, 8));
        if !scale.iter().all(|scale| scale.is_normal()) || !offset.iter().all(|offset| offset.is_finite()) {
            return Err(Place::Byte(131).fault("a scale is zero, or a scale or offset is not finite"));
        }
        let (waveforms, extended) = (u64_at(&bytes, 227), u64_at(&bytes, 235));
        let extended_count = u32_at(&bytes, 243);
        let followers = [waveforms, if extended_count > 0 { extended } else { 0 }];
        let mut header = Self {
            version,
            point_format,
            compressed: bytes[104] & 0xc0 != 0,
            record_size,
            points: Some(u64_at(&bytes, 247))
                .filter(|&points| points > 0)
                .unwrap_or(u32_at(&bytes, 107).into()),
            scale,
            offset,
            bounds: [three(187, 16), three(179, 16)],
            data_start,
            data_end: followers.into_iter().filter(|&start| start >= data_start).fold(length, u64::min),
            records: Vec::new(),
        };
        let complete =
            header.read_records(file, header_size as u64..data_start, u32_at(&bytes, 100), false)?
                & header.read_records(file, extended.max(data_start)..length, extended_count, true)?;
        if !complete {
            sink.warn("some of the records that the header announces are cut off; the coordinate system may be missing");
        }
        Ok(header)
    }

    /// Keeps the useful ones of `count` records within `span`. Returns whether they were all there.
    fn read_records(
        &mut self,
        file: &mut File,
        span: std::ops::Range<u64>,
        count: u32,
        extended: bool,
    ) -> Result<bool> {
        let mut reader = BufReader::new(file);
        let (mut at, mut kept) = (span.start, 0);
        reader.seek(SeekFrom::Start(at.min(span.end)))?;
        let mut head = vec![0; if extended { 60 } else { 54 }];
        for _ in 0..count {
            let Some(room) = span.end.checked_sub(at).and_then(|left| left.checked_sub(head.len() as u64))
            else {
                return Ok(false);
            };
            reader.read_exact(&mut head)?;
            let size = if extended { u64_at(&head, 20) } else { u16_at(&head, 20).into() };
            if size > room {
                return Ok(false);
            }
            at += head.len() as u64 + size;
            let (user, id) = (text(&head[2..18]), u16_at(&head, 18));
            // Waveforms and COPC's index are large, and not needed.
            match USERS.into_iter().find(|known| *known == user).filter(|_| !matches!(id, 65535 | 1000)) {
                Some(user) => {
                    kept += size + head.len() as u64;
                    if kept > limits::HEADER as u64 {
                        return Err(Fault::TooLarge(format!(
                            "its records are longer than the limit of {} bytes",
                            limits::HEADER
                        )));
                    }
                    let mut data = vec![0; size as usize];
                    reader.read_exact(&mut data)?;
                    self.records.push((user, id, data));
                }
                None => reader.seek_relative(size as i64)?,
            }
        }
        Ok(true)
    }

    pub(super) fn record(&self, user: &str, id: u16) -> Option<&[u8]> {
        self.records
            .iter()
            .rev()
            .find(|record| (record.0, record.1) == (user, id))
            .map(|record| &record.2[..])
    }

    pub(super) fn columns(&self) -> Vec<String> {
        let format = self.point_format;
        let groups = [
            (true, "x y z intensity returns classification scan_angle user_data point_source_id"),
            (!matches!(format, 0 | 2), "gps_time"),
            (matches!(format, 2 | 3 | 5 | 7 | 8 | 10), "red green blue"),
            (matches!(format, 8 | 10), "nir"),
            (matches!(format, 4 | 5 | 9 | 10), "wave_packet"),
        ];
        let standard =
            groups.into_iter().filter(|group| group.0).flat_map(|group| group.1.split(' ')).map(String::from);
        let extra = self
            .record("LASF_Spec", 4)
            .unwrap_or_default()
            .chunks_exact(192)
            .map(|field| text(&field[4..36]));
        standard.chain(extra).collect()
    }
}

/// Text up to its first zero byte.
pub(super) fn text(bytes: &[u8]) -> String {
    printable(bytes.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii())
}
