//! The header of a LAS file and its variable-length records. Offsets are those of the LAS 1.5 specification.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use crate::read::binary::{bytes_at, f64_at, u16_at, u32_at, u64_at};
use crate::read::error::{Fault, Place, Result, printable};
use crate::read::limits;

/// The header's size in LAS 1.0 to 1.5.
const SIZES: [usize; 6] = [227, 227, 227, 235, 375, 393];
const SHORTEST: usize = SIZES[0];
const LONGEST: usize = SIZES[5];
/// The size of each point format without extra bytes.
pub(crate) const RECORD_SIZES: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
/// The owners of the records that are read.
const USERS: [&str; 5] = ["LASF_Projection", "liblas", "LASF_Spec", "laszip encoded", "copc"];

/// Which of the variable-length records to keep.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    Needed,
    All,
}

/// A variable-length record.
#[derive(Clone)]
pub(crate) struct Vlr {
    pub(crate) user: [u8; 16],
    pub(crate) id: u16,
    pub(crate) description: [u8; 32],
    pub(crate) data: Vec<u8>,
    /// Whether it follows the points.
    pub(crate) extended: bool,
}

pub(crate) struct Header {
    /// The fields that its version has, as they stand in the file.
    pub(crate) bytes: Vec<u8>,
    pub(super) version: [u8; 2],
    pub(super) point_format: u8,
    pub(super) compressed: bool,
    pub(super) prefers_wkt: bool,
    pub(crate) record_size: usize,
    pub(super) points: u64,
    pub(crate) scale: [f64; 3],
    pub(crate) offset: [f64; 3],
    pub(super) bounds: [[f64; 3]; 2],
    pub(super) data_start: u64,
    /// Where the file, or whatever follows the points, ends them.
    pub(super) data_end: u64,
    pub(crate) records: Vec<Vlr>,
    /// Whether all the records that it announces are there.
    pub(super) complete: bool,
}

impl Header {
    pub(super) fn read(file: &mut File, keep: Keep) -> Result<Self> {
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
        let size = SIZES[usize::from(version[1].min(5))];
        bytes.truncate(header_size.min(size));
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
            bytes: bytes[..size].to_vec(),
            version,
            point_format,
            compressed: bytes[104] & 0xc0 != 0,
            prefers_wkt: bytes[6] & 1 << 4 != 0,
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
            complete: false,
        };
        header.complete =
            header.read_records(file, header_size as u64..data_start, u32_at(&bytes, 100), false, keep)?
                & header.read_records(file, extended.max(data_start)..length, extended_count, true, keep)?;
        Ok(header)
    }

    /// Reads `count` records within `span`. Returns whether they were all there.
    fn read_records(
        &mut self,
        file: &mut File,
        span: std::ops::Range<u64>,
        count: u32,
        extended: bool,
        keep: Keep,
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
            let (user, id) = (bytes_at(&head, 2), u16_at(&head, 18));
            if keep == Keep::Needed {
                // Waveforms and COPC's index are large, and not needed.
                if !USERS.contains(&text(&user).as_str()) || matches!(id, 65535 | 1000) {
                    reader.seek_relative(size as i64)?;
                    continue;
                }
                kept += size + head.len() as u64;
                if kept > limits::HEADER as u64 {
                    return Err(Fault::TooLarge(format!(
                        "its records are longer than the limit of {} bytes",
                        limits::HEADER
                    )));
                }
            }
            let mut data = Vec::new();
            limits::reserve(&mut data, size as usize)?;
            data.resize(size as usize, 0);
            reader.read_exact(&mut data)?;
            self.records.push(Vlr {
                user,
                id,
                description: bytes_at(&head, head.len() - 32),
                data,
                extended,
            });
        }
        Ok(true)
    }

    pub(super) fn record(&self, user: &str, id: u16) -> Option<&[u8]> {
        self.records
            .iter()
            .rev()
            .find(|record| record.id == id && text(&record.user) == user)
            .map(|record| &record.data[..])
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
