//! Numbers in text. Every path gives the correctly rounded `f64`.

/// Bytes that [`plain`] may look at past the end of a line.
const PADDING: usize = 32;

const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
const DIVISORS: [f64; 17] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16];

/// The value and the count of the digits, up to eight, from `at` on, without a branch.
#[inline(always)]
fn digits(window: &[u8; PADDING], at: usize) -> (u64, usize) {
    let word = u64::from_le_bytes(crate::read::binary::bytes_at(window, at)) ^ 0x3030_3030_3030_3030;
    // A digit is now 0 to 9, so adding 0x76 leaves its top bit clear. Carries spoil only later bytes.
    let others = (word | word.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080;
    let count = (others.trailing_zeros() / 8) as usize;
    // Shifting the digits to the top puts zeros before them. Then pairs, fours and eights are joined.
    let word = word.unbounded_shl(64 - 8 * count as u32);
    let word = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let word = (word.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (word.wrapping_mul(10_000 << 32 | 1) >> 32, count)
}

/// The number at the start of `text`, with `mark` as its decimal mark, and its length.
/// The caller checks that what follows ends the field.
#[inline(always)]
pub(super) fn plain(text: &[u8], mark: u8) -> Option<(f64, usize)> {
    let window = text.first_chunk::<PADDING>()?;
    let negative = window[0] == b'-';
    let (mut mantissa, whole) = digits(window, usize::from(negative));
    let mut end = usize::from(negative) + whole;
    let mut decimals = 0;
    if window[end] == mark {
        let (fraction, count) = digits(window, end + 1);
        (mantissa, decimals) = (mantissa * POWERS[count] + fraction, count);
        if count == 8 {
            let (fraction, count) = digits(window, end + 9);
            (mantissa, decimals) = (mantissa.wrapping_mul(POWERS[count]).wrapping_add(fraction), 8 + count);
        }
        end += 1 + decimals;
    }
    // Up to 15 digits are exact in an f64, as is the power of ten, so the one division rounds correctly.
    if (1..=15).contains(&(whole + decimals)) && window[end] < b'0' {
        let size = mantissa as i64 as f64 / DIVISORS[decimals];
        return Some((f64::from_bits(size.to_bits() | u64::from(negative) << 63), end));
    }
    fast_float2::parse_partial(text)
        .ok()
        .filter(|&(_, length)| mark == b'.' || !text[..length].contains(&b'.'))
}

/// Which of the point and the comma is the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) enum Marks {
    /// Both are, and digits are never grouped.
    Either,
    /// This one is, and the other is known to group thousands, or not.
    One { mark: u8, grouped: bool },
}

/// What one number says about the marks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Evidence {
    None,
    /// Like `1,234`: this is the decimal mark, or it groups thousands.
    Unclear(u8),
    Clear {
        mark: u8,
        grouped: bool,
    },
}

pub(super) fn evidence(field: &[u8]) -> Evidence {
    let is_mark = |byte: &u8| matches!(byte, b'.' | b',');
    let Some(at) = field.iter().rposition(is_mark) else { return Evidence::None };
    let mark = field[at];
    match field[..at].iter().find(|byte| is_mark(byte)) {
        Some(&first) if first == mark => Evidence::Clear { mark: b'.' + b',' - mark, grouped: true },
        Some(_) => Evidence::Clear { mark, grouped: true },
        None if is_grouped(field, mark) => Evidence::Unclear(mark),
        None => Evidence::Clear { mark, grouped: false },
    }
}

/// Whether `whole` is a whole number with `separator` between its thousands.
fn is_grouped(whole: &[u8], separator: u8) -> bool {
    let unsigned = whole.strip_prefix(b"-").or(whole.strip_prefix(b"+")).unwrap_or(whole);
    let mut groups = unsigned.split(|&byte| byte == separator);
    let all_digits = |group: &[u8]| group.iter().all(u8::is_ascii_digit);
    groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && first[0] != b'0' && all_digits(first))
        && groups.all(|group| group.len() == 3 && all_digits(group))
}

/// How programs and people write a value that they do not have.
const MISSING: [&str; 9] = ["", "-", "--", "?", "na", "n/a", "null", "none", "nodata"];
pub(super) const SPREADSHEET_ERRORS: [&str; 7] =
    ["#N/A", "#NUM!", "#VALUE!", "#DIV/0!", "#REF!", "#NAME?", "#NULL!"];

/// The number in a trimmed field, however it is written; NaN for a missing value.
pub(super) fn parse(field: &[u8], marks: Marks) -> Option<f64> {
    let point_is_safe = !matches!(marks, Marks::One { mark: b',', .. });
    if point_is_safe && let Ok(value) = fast_float2::parse(field) {
        return Some(value);
    }
    if field.len() > 400 {
        return None;
    }
    let text = match str::from_utf8(field) {
        Ok(text) => text.to_lowercase(),
        Err(_) => field.iter().map(|&byte| char::from(byte.to_ascii_lowercase())).collect(),
    };
    let unsigned = text.trim_start_matches(['-', '+']);
    if MISSING.contains(&text.as_str())
        || SPREADSHEET_ERRORS.iter().any(|error| error.as_bytes() == field)
        || ["nan(", "1.#", "1,#"].iter().any(|start| unsigned.starts_with(start))
    {
        return Some(f64::NAN);
    }
    // A typeset minus, full-width digits, Fortran's exponent, and the spaces and apostrophes that group thousands.
    let plain = |c: char| match c {
        '\u{2212}' | '\u{2013}' => b'-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '\u{2019}' => b' ',
        '\u{ff0b}'..='\u{ff19}' => (u32::from(c) - 0xfee0) as u8,
        'd' => b'e',
        _ => u8::try_from(c).unwrap_or(b'?'),
    };
    let mut bytes: Vec<u8> = text.chars().map(plain).collect::<Vec<_>>().trim_ascii().to_vec();
    if bytes.ends_with(b",") {
        return None;
    }
    let mark = match (evidence(&bytes), marks) {
        (Evidence::None, _) => b'.',
        (Evidence::Clear { mark, .. }, _) | (Evidence::Unclear(mark), Marks::Either) => mark,
        (Evidence::Unclear(seen), Marks::One { mark, grouped }) => {
            (seen == mark || grouped).then_some(mark)?
        }
    };
    let whole = bytes.iter().position(|&byte| byte == mark).unwrap_or(bytes.len());
    if let Some(&separator) = bytes[..whole].iter().find(|byte| b" .,".contains(byte)) {
        if !is_grouped(&bytes[..whole], separator) {
            return None;
        }
        bytes.retain(|&byte| byte != separator);
    }
    bytes.iter_mut().filter(|byte| **byte == mark).for_each(|byte| *byte = b'.');
    fast_float2::parse(&bytes).ok()
}

/// A number in a format that never groups digits.
pub(in crate::read) fn number(word: &[u8]) -> Option<f64> {
    parse(word, Marks::Either)
}

/// A count: digits and nothing else.
pub(in crate::read) fn whole_number(word: &[u8]) -> Option<u64> {
    let digit = |byte: u8| byte.is_ascii_digit().then(|| u64::from(byte - b'0'));
    word.first()?;
    word.iter().try_fold(0u64, |value, &byte| value.checked_mul(10)?.checked_add(digit(byte)?))
}
