//! The commonest rows, vectorised: three plain decimals first, with one separator between them.
//!
//! Parsing a number only shows where the next one starts, so the processor waits on each in turn. Here one
//! comparison finds every non-digit of a row, and the digits of many rows are then converted together.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

use crate::read::binary::u64_at;

/// Bytes that a row's window takes: 64 in which it must end, and room for a load at the last of them.
pub(super) const WINDOW: usize = 80;
const ROWS: usize = 128;
const ZEROS: u64 = 0x3030_3030_3030_3030;

pub(super) struct BareRows {
    level: Level,
    separator: u8,
    mark: u8,
    /// How many more words a row must have, if that is checked.
    others: Option<u32>,
    /// Of each number, the eight digits before the mark, of which the first stands for the sign, and the eight after it.
    wholes: [[u64; 3]; ROWS],
    fractions: [[u64; 3]; ROWS],
}

impl BareRows {
    pub(super) fn new(separator: u8, mark: u8, width: Option<usize>) -> Self {
        let others = width.map(|width| width.saturating_sub(3) as u32);
        Self {
            level: Level::new(),
            separator,
            mark,
            others,
            wholes: [[0; 3]; ROWS],
            fractions: [[0; 3]; ROWS],
        }
    }

    /// Takes rows from `at` on, and returns where the first other line starts. `text` ends in [`WINDOW`] line feeds.
    pub(super) fn parse(&mut self, text: &[u8], at: usize, points: &mut Vec<[f64; 3]>) -> usize {
        dispatch!(self.level, simd => self.parse_with(simd, text, at, points))
    }

    #[inline(always)]
    fn parse_with<S: Simd>(
        &mut self,
        simd: S,
        text: &[u8],
        mut at: usize,
        points: &mut Vec<[f64; 3]>,
    ) -> usize {
        loop {
            let mut rows = 0;
            while rows < ROWS
                && let Some(window) = text[at..].first_chunk()
                && let Some(length) = self.cut(simd, window, rows)
            {
                at += length;
                rows += 1;
            }
            let start = points.len();
            points.resize(start + rows, [0.0; 3]);
            let digits = self.wholes.as_flattened().iter().zip(self.fractions.as_flattened());
            for (value, (&whole, &fraction)) in points[start..].as_flattened_mut().iter_mut().zip(digits) {
                // Fifteen digits are exact in an f64, so the one division rounds correctly.
                let size = (eight_digits(whole & !1) * 1e8 + eight_digits(fraction)) / 1e8;
                *value = f64::from_bits(size.to_bits() | whole << 63);
            }
            if rows < ROWS {
                return at;
            }
        }
    }

    /// Stores the digits of the row at the start of `window`, and returns its length, if it is bare.
    #[inline(always)]
    fn cut<S: Simd>(&mut self, simd: S, window: &[u8; WINDOW], row: usize) -> Option<usize> {
        let bytes = u8x64::from_slice(simd, &window[..64]);
        let line_feed = bytes.simd_eq(b'\n').to_bitmask().trailing_zeros() as usize;
        let minus = bytes.simd_eq(b'-').to_bitmask();
        let non_digits = (bytes - b'0').simd_gt(9).to_bitmask();
        // A minus is a sign only at the start of a field.
        let signs = minus & (bytes.simd_eq(self.separator).to_bitmask() << 1 | 1);
        let mut stops = non_digits & !signs;
        let mut next_stop = || {
            let stop = stops.trailing_zeros() as usize;
            stops &= stops.wrapping_sub(1);
            stop
        };
        let (mut start, mut sound) = (0, line_feed < 64);
        for axis in 0..3 {
            let (mark, end) = (next_stop(), next_stop());
            let negative = signs >> (start & 63) & 1;
            let first = start + negative as usize;
            let (whole, decimals) = (mark.wrapping_sub(first), end.wrapping_sub(mark + 1));
            sound &=
                (window[mark] == self.mark) & (whole.wrapping_sub(1) < 7) & (decimals.wrapping_sub(1) < 8);
            sound &= (window[end] == self.separator) | (axis == 2) & matches!(window[end], b'\n' | b'\r');
            let load = |at: usize| u64_at(window, at & 63) ^ ZEROS;
            let spare_bits = |digits: usize| (8usize.wrapping_sub(digits) as u32).wrapping_mul(8);
            self.wholes[row][axis] = load(first).wrapping_shl(spare_bits(whole)) | negative;
            self.fractions[row][axis] = load(mark + 1) & u64::MAX.wrapping_shr(spare_bits(decimals));
            start = end + 1;
        }
        if let Some(others) = self.others {
            let blanks = bytes.simd_le(b' ').to_bitmask();
            let rest = u64::MAX.unbounded_shl(start as u32) & !u64::MAX.unbounded_shl(line_feed as u32);
            sound &= (!blanks & blanks << 1 & rest).count_ones() == others;
        }
        sound.then_some(line_feed + 1)
    }
}

/// The value of eight digits, one a byte, the first in the lowest. Pairs, fours and then all eight are joined.
#[inline(always)]
fn eight_digits(word: u64) -> f64 {
    let word = (word * 10 + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
    let word = word.wrapping_mul(100).wrapping_add(word >> 16);
    f64::from(((word & 0xffff) * 10_000 + (word >> 32 & 0xffff)) as i32)
}
