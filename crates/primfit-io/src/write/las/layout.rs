//! All of a LAS file but its points.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::header::Header;
use crate::read::{Original, Vlr};

/// A variable-length record's user id and record id.
pub(super) type Key = (&'static str, u16);

pub(super) const EXTRA_BYTES: Key = ("LASF_Spec", 4);
pub(super) const LASZIP: Key = (laz::LazVlr::USER_ID, laz::LazVlr::RECORD_ID);

/// The input at `path`, or none if it is not LAS or cannot be read twice, as a pipe cannot.
pub(super) fn open(path: &Path) -> io::Result<Option<Original>> {
    let named_las =
        path.extension().is_some_and(|e| e.eq_ignore_ascii_case("las") || e.eq_ignore_ascii_case("laz"));
    let mut signature = [0; 4];
    let is_las = if path.is_file() {
        File::open(path).and_then(|mut file| file.read_exact(&mut signature)).is_ok() && signature == *b"LASF"
    } else {
        // A file that has gone must not lose its attributes in silence.
        named_las && !path.exists()
    };
    is_las.then(|| Original::open(path)).transpose()
}

pub(super) struct Layout {
    pub(super) header: Header,
    /// The records before and after the points, in order.
    pub(super) records: Vec<Vlr>,
}

impl Layout {
    /// LAS 1.4 with the least that a point can have, and perhaps a colour.
    pub(super) fn plain(colored: bool, coordinate_system: Option<String>) -> Self {
        let header = if colored { Header::new(7, 36) } else { Header::new(6, 30) };
        let system = |text: String| record(("LASF_Projection", 2112), "WKT", (text + "\0").into_bytes());
        Self { header, records: coordinate_system.map(system).into_iter().collect() }
    }

    pub(super) fn of(original: &Original) -> Self {
        // These describe how the source was compressed and indexed, and are false of any other file.
        let lasting = |record: &&Vlr| {
            !has_key(record, LASZIP) && !from_user(record, "copc") && !has_key(record, ("LAStools", 30))
        };
        let records = original.header.records.iter().filter(lasting).cloned().collect();
        Self { header: Header::of(original), records }
    }

    /// What keeps the points of both from sharing a file.
    pub(super) fn difference(&self, other: &Self) -> Option<&'static str> {
        let format = |l: &Self| (l.header.format(), l.header.record_size());
        if format(self) != format(other) {
            Some("point format")
        } else if self.projection() != other.projection() {
            Some("coordinate system")
        } else if super::extra::meaning(self) != super::extra::meaning(other) {
            Some("extra attributes")
        } else {
            (self.header.kind_of_time() != other.header.kind_of_time()).then_some("kind of GPS time")
        }
    }

    fn projection(&self) -> Vec<(u16, &[u8])> {
        let records = self.records.iter().filter(|record| from_user(record, "LASF_Projection"));
        let mut projection: Vec<_> = records.map(|record| (record.id, &record.data[..])).collect();
        projection.sort_unstable();
        projection
    }
}

/// A record to stand before the points, or after them if it is too long for that.
pub(super) fn record((user, id): Key, description: &str, data: Vec<u8>) -> Vlr {
    let extended = data.len() > u16::MAX.into();
    Vlr { user: padded(user), id, description: padded(description), data, extended }
}

pub(super) fn has_key(record: &Vlr, (user, id): Key) -> bool {
    record.id == id && from_user(record, user)
}

fn from_user(record: &Vlr, user: &str) -> bool {
    unpadded(&record.user).eq_ignore_ascii_case(user.as_bytes())
}

/// One of our own short texts as a field of fixed width.
pub(super) fn padded<const N: usize>(text: &str) -> [u8; N] {
    std::array::from_fn(|i| text.as_bytes().get(i).copied().unwrap_or(0))
}

pub(super) fn unpadded(field: &[u8]) -> &[u8] {
    field.split(|&byte| byte == 0).next().unwrap_or_default()
}
