//! The header of the file being written. It starts as the input's bytes, so that no field is lost.

use std::time::{SystemTime, UNIX_EPOCH};

use super::layout::padded;
use crate::read::{Original, RECORD_SIZES};
use crate::write::results::GENERATOR;

// Where the fields start, in the LAS 1.5 specification. Earlier versions end before the last ones.
const ENCODING: usize = 6;
const VERSION: usize = 24;
const SYSTEM: usize = 26;
const SOFTWARE: usize = 58;
const CREATED: usize = 90;
const SIZE: usize = 94;
pub(super) const DATA_START: usize = 96;
pub(super) const RECORD_COUNT: usize = 100;
pub(super) const FORMAT: usize = 104;
pub(super) const RECORD_SIZE: usize = 105;
pub(super) const LEGACY_COUNTS: usize = 107;
pub(super) const SCALE_AND_OFFSET: usize = 131;
pub(super) const BOUNDS: usize = 179;
const WAVEFORMS: usize = 227;
pub(super) const EXTENDED_START: usize = 235;
pub(super) const EXTENDED_COUNT: usize = 243;
pub(super) const COUNTS: usize = 247;
pub(super) const TIME_RANGE: usize = 375;
const TIME_OFFSET: usize = 391;

// Bits of the encoding.
const STANDARD_TIME: u8 = 1;
const INTERNAL_WAVEFORMS: u8 = 1 << 1;
const WKT: u8 = 1 << 4;
const OFFSET_TIME: u8 = 1 << 6;

pub(super) struct Header(pub(super) Vec<u8>);

impl Header {
    /// Of LAS 1.4.
    pub(super) fn new(format: u8, record_size: u16) -> Self {
        let mut header = Self(vec![0; TIME_RANGE]);
        header.set(0, b"LASF");
        header.set(ENCODING, &[WKT]);
        header.set(VERSION, &[1, 4]);
        header.set(SYSTEM, b"OTHER");
        header.set(FORMAT, &[format]);
        header.set(RECORD_SIZE, &record_size.to_le_bytes());
        header.signed()
    }

    pub(super) fn of(original: &Original) -> Self {
        let mut header = Self(original.header.bytes.clone());
        header.set(FORMAT, &[header.format()]);
        // The fields of a version that is yet to come are not kept, so it must not be claimed.
        header.set(VERSION, &[1, header.minor_version().min(5)]);
        header.signed()
    }

    fn signed(mut self) -> Self {
        let days = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs() / 86_400);
        self.set(SOFTWARE, &padded::<32>(GENERATOR));
        self.set(CREATED, day_and_year(days).map(u16::to_le_bytes).as_flattened());
        self.set(SIZE, &(self.0.len() as u16).to_le_bytes());
        self
    }

    /// Zeros, if this version lacks the field.
    fn get<const N: usize>(&self, at: usize) -> [u8; N] {
        std::array::from_fn(|i| self.0.get(at + i).copied().unwrap_or(0))
    }

    /// Does nothing if this version lacks the field.
    pub(super) fn set(&mut self, at: usize, bytes: &[u8]) {
        if let Some(field) = self.0.get_mut(at..at + bytes.len()) {
            field.copy_from_slice(bytes);
        }
    }

    pub(super) fn minor_version(&self) -> u8 {
        self.0[VERSION + 1]
    }

    /// The point format, without the mark of compression.
    pub(super) fn format(&self) -> u8 {
        self.0[FORMAT] & 0x3f
    }

    pub(super) fn record_size(&self) -> usize {
        u16::from_le_bytes(self.get(RECORD_SIZE)).into()
    }

    /// The bytes of a point beyond those of its format.
    pub(super) fn extra_bytes(&self) -> usize {
        self.record_size() - RECORD_SIZES[usize::from(self.format())]
    }

    /// What the points' GPS times are counted from.
    pub(super) fn kind_of_time(&self) -> (u8, [u8; 2]) {
        let kind = self.0[ENCODING] & (STANDARD_TIME | OFFSET_TIME);
        (kind, if kind & OFFSET_TIME == 0 { [0; 2] } else { self.get(TIME_OFFSET) })
    }

    /// Says where in the file the waveforms are, if they are in it.
    pub(super) fn set_waveforms(&mut self, start: Option<u64>) {
        self.set(WAVEFORMS, &start.unwrap_or(0).to_le_bytes());
        if start.is_none() {
            self.0[ENCODING] &= !INTERNAL_WAVEFORMS;
        }
    }
}

/// The day of the year, from 1, and the year that are this many days after 1 January 1970.
fn day_and_year(mut days: u64) -> [u16; 2] {
    let length =
        |year: u16| 365 + u64::from(year.is_multiple_of(if year.is_multiple_of(100) { 400 } else { 4 }));
    let mut year = 1970;
    while days >= length(year) && year < u16::MAX {
        (days, year) = (days - length(year), year + 1);
    }
    [days as u16 + 1, year]
}

#[test]
fn dates_count_leap_years() {
    let days = [0, 11_322, 20_088, 20_089, 47_846, 47_847];
    assert_eq!(
        days.map(day_and_year),
        [[1, 1970], [366, 2000], [366, 2024], [1, 2025], [365, 2100], [1, 2101]]
    );
}
