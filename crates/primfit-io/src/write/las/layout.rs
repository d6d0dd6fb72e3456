//! All of a LAS file but its points.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use glam::DVec3;
use las::raw::vlr::RecordLength;
use las::raw::{Header, Vlr};

use super::Grid;

/// A variable-length record's user id and record id.
pub(super) type Key = (&'static str, u16);

pub(super) const EXTRA_BYTES: Key = ("LASF_Spec", 4);
pub(super) const LASZIP: Key = (laz::LazVlr::USER_ID, laz::LazVlr::RECORD_ID);

pub(super) struct Layout {
    /// Its point format has no mark of compression.
    pub(super) header: Header,
    /// The records before and after the points, in order.
    pub(super) records: Vec<Vlr>,
}

impl Layout {
    /// LAS 1.4 with the least that a point can have, and perhaps a colour.
    pub(super) fn plain(colored: bool, coordinate_system: Option<&str>) -> io::Result<Self> {
        const WKT: u16 = 1 << 4;
        let (format, length) = if colored { (7, 36) } else { (6, 30) };
        let header = Header {
            version: las::Version::new(1, 4),
            global_encoding: WKT,
            system_identifier: padded("OTHER"),
            point_data_record_format: format,
            point_data_record_length: length,
            ..Header::default()
        };
        let system = |text: &str| record(("LASF_Projection", 2112), "WKT", [text.as_bytes(), &[0]].concat());
        Ok(Self { header, records: coordinate_system.map(system).into_iter().collect::<Result<_, _>>()? })
    }

    /// The layout of a file, or none if it is not LAS or cannot be read twice, as a pipe cannot.
    pub(super) fn read(path: &Path) -> io::Result<Option<Self>> {
        let is_las = |file: &mut File| {
            let mut signature = [0; 4];
            file.read_exact(&mut signature).is_ok() && signature == *b"LASF" && file.rewind().is_ok()
        };
        let named_las =
            path.extension().is_some_and(|e| e.eq_ignore_ascii_case("las") || e.eq_ignore_ascii_case("laz"));
        if !path.is_file() && (path.exists() || !named_las) {
            return Ok(None);
        }
        let mut file = File::open(path)?;
        if !is_las(&mut file) {
            return Ok(None);
        }
        let (size, mut file) = (file.metadata()?.len(), BufReader::new(file));
        let mut header = Header::read_from(&mut file).map_err(io::Error::other)?;
        header.point_data_record_format &= 0x3f;
        let mut records = Vec::new();
        for _ in 0..header.number_of_variable_length_records {
            records.push(Vlr::read_from(&mut file, false).map_err(io::Error::other)?);
        }
        if let Some(extended) = header.evlr {
            file.seek(SeekFrom::Start(extended.start_of_first_evlr))?;
            for _ in 0..extended.number_of_evlrs {
                records.push(read_extended(&mut file, size)?);
            }
        }
        // These describe how the source was compressed and indexed, and are false of any other file.
        records.retain(|record| {
            !has_key(record, LASZIP) && !from_user(record, "copc") && !has_key(record, ("LAStools", 30))
        });
        Ok(Some(Self { header, records }))
    }

    pub(super) fn grid(&self) -> Grid {
        let h = &self.header;
        Grid {
            scale: DVec3::new(h.x_scale_factor, h.y_scale_factor, h.z_scale_factor),
            offset: DVec3::new(h.x_offset, h.y_offset, h.z_offset),
        }
    }

    /// The bytes of a point beyond those of its format.
    pub(super) fn extra_bytes(&self) -> io::Result<u16> {
        let format =
            las::point::Format::new(self.header.point_data_record_format).map_err(io::Error::other)?;
        let extra = self.header.point_data_record_length.checked_sub(format.len());
        extra.ok_or_else(|| io::Error::other("the input's records are too short for their format"))
    }

    /// What keeps the points of both from sharing a file.
    pub(super) fn difference(&self, other: &Self) -> Option<&'static str> {
        let format = |l: &Self| (l.header.point_data_record_format, l.header.point_data_record_length);
        if format(self) != format(other) {
            Some("point format")
        } else if self.projection() != other.projection() {
            Some("coordinate system")
        } else if super::extra::meaning(self) != super::extra::meaning(other) {
            Some("extra attributes")
        } else {
            ((self.header.global_encoding ^ other.header.global_encoding) & 1 != 0)
                .then_some("kind of GPS time")
        }
    }

    fn projection(&self) -> Vec<(u16, &[u8])> {
        let records = self.records.iter().filter(|record| from_user(record, "LASF_Projection"));
        let mut projection: Vec<_> = records.map(|record| (record.record_id, &record.data[..])).collect();
        projection.sort_unstable();
        projection
    }
}

fn read_extended(file: &mut BufReader<File>, size: u64) -> io::Result<Vlr> {
    // The crate allocates the length that a record claims, so look at it first.
    let mut head = [0; 28];
    file.read_exact(&mut head)?;
    if head.last_chunk().is_none_or(|length| u64::from_le_bytes(*length) > size) {
        return Err(io::Error::other("an extended record is longer than the file"));
    }
    Vlr::read_from(head.chain(file), true).map_err(io::Error::other)
}

/// A record to stand before the points.
pub(super) fn record((user, record_id): Key, description: &str, data: Vec<u8>) -> io::Result<Vlr> {
    let length = u16::try_from(data.len())
        .map_err(|_| io::Error::other(format!("the record {description:?} is too long for LAS")))?;
    let record_length_after_header = RecordLength::Vlr(length);
    Ok(Vlr {
        reserved: 0,
        user_id: padded(user),
        record_id,
        record_length_after_header,
        description: padded(description),
        data,
    })
}

pub(super) fn has_key(record: &Vlr, (user, id): Key) -> bool {
    record.record_id == id && from_user(record, user)
}

fn from_user(record: &Vlr, user: &str) -> bool {
    unpadded(&record.user_id).eq_ignore_ascii_case(user.as_bytes())
}

/// One of our own short texts as a field of fixed width.
pub(super) fn padded<const N: usize>(text: &str) -> [u8; N] {
    std::array::from_fn(|i| text.as_bytes().get(i).copied().unwrap_or(0))
}

pub(super) fn unpadded(field: &[u8]) -> &[u8] {
    field.split(|&byte| byte == 0).next().unwrap_or_default()
}
