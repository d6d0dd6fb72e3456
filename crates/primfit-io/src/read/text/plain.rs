//! The fast path for rows of plain numbers in any columns. It gives up on a line rather than judge it.

use memchr::memchr;

use super::bare::{BareRows, WINDOW};
use super::dialect::Dialect;
use super::number;
use crate::read::columns::Picks;
use crate::read::sink::Batch;

/// How many line feeds must follow the text.
pub(super) const PADDING: usize = WINDOW;
/// The slot of a column that is not wanted.
const UNUSED: u8 = 6;

pub(super) struct FastRows {
    dialect: Dialect,
    picks: Picks,
    width: Option<usize>,
    /// For each column up to the last one wanted, its place among x, y, z, nx, ny and nz.
    slots: Vec<u8>,
    bare: Option<BareRows>,
}

impl FastRows {
    /// Rows that do not have `width` columns, if it is given, are left to the caller.
    pub(super) fn new(dialect: Dialect, picks: Picks, width: Option<usize>) -> Self {
        let mut slots = vec![UNUSED; picks.width()];
        for (slot, column) in picks.all().enumerate() {
            slots[column] = slot as u8;
        }
        let bare =
            (picks == Picks::FIRST_THREE).then(|| BareRows::new(dialect.separator, dialect.mark(), width));
        Self { dialect, picks, width, slots, bare }
    }

    /// Takes rows from `at` on, and returns where the first other line starts.
    pub(super) fn parse(&mut self, text: &[u8], mut at: usize, batch: &mut Batch) -> usize {
        // A comma can be a decimal mark between commas only inside quotes.
        if self.dialect.mark() == self.dialect.separator {
            return at;
        }
        let mut values = [0.0; 8];
        // Rows to take here before the vectorised path is tried again: more and more while it finds none.
        let mut patience = 1;
        loop {
            let before = at;
            if let Some(bare) = &mut self.bare {
                at = bare.parse(text, at, &mut batch.points);
            }
            patience = if at > before { 1 } else { (2 * patience).min(256) };
            for _ in 0..patience {
                let Some(next) = self.parse_row(text, at, &mut values) else { return at };
                store(&values, self.picks, batch);
                at = next;
            }
        }
    }

    #[inline(always)]
    fn parse_row(&self, text: &[u8], mut at: usize, values: &mut [f64; 8]) -> Option<usize> {
        let (separator, mark) = (self.dialect.separator, self.dialect.mark());
        let is_padding = |byte: u8| byte == b' ' || byte == b'\t' && separator != b'\t';
        let ends_field = |byte: u8| byte == separator || byte <= b' ';
        for &slot in &self.slots {
            while is_padding(text[at]) {
                at += 1;
            }
            if slot == UNUSED {
                at += skip_field(&text[at..], ends_field)?;
            } else {
                let (value, length) = number::plain(&text[at..], mark)?;
                values[usize::from(slot & 7)] = value;
                at += length;
            }
            // At a line's end, any further field fails by being empty.
            match text[at] {
                byte if byte == separator || byte == b'\t' && separator == b' ' => at += 1,
                b'\n' | b'\r' => {}
                _ => return None,
            }
        }
        let mut width = self.slots.len();
        loop {
            while is_padding(text[at]) || text[at] == b'\r' {
                at += 1;
            }
            if text[at] == b'\n' {
                return self.width.is_none_or(|usual| width == usual).then_some(at + 1);
            }
            if self.width.is_none() {
                return Some(at + memchr(b'\n', &text[at..])? + 1);
            }
            at += skip_field(&text[at..], ends_field)?;
            width += 1;
        }
    }
}

/// Appends the point, and the normal if there is one, from values in the order of the slots.
#[inline(always)]
pub(super) fn store(values: &[f64; 8], picks: Picks, batch: &mut Batch) {
    batch.points.push([values[0], values[1], values[2]]);
    if picks.normal.is_some() {
        batch.normals.push([values[3] as f32, values[4] as f32, values[5] as f32]);
    }
}

/// The length of an unwanted field, if it is not empty and has no quotes, brackets or signs of a comment.
#[inline(always)]
fn skip_field(text: &[u8], ends_field: impl Fn(u8) -> bool) -> Option<usize> {
    let is_plain =
        |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b',' | b'-' | b'+' | b'_' | b':');
    let length = text.iter().position(|&byte| ends_field(byte) || !is_plain(byte))?;
    (length > 0 && ends_field(text[length])).then_some(length)
}
