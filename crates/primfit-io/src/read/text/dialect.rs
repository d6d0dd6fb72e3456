//! How a line is cut into fields: the separator, the quotes and the decimal mark.

use super::encoding::BOM;
use super::number::{self, Evidence, Marks};

/// The words of a line, between any white space.
pub(in crate::read) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    match line.trim_ascii_start() {
        text @ [b'#', ..] => {
            !number::SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error.as_bytes()))
        }
        text => matches!(text, [b'%' | b'!', ..] | [b'/', b'/', ..]),
    }
}

/// Whether a line has nothing but separators, quotes, brackets and DOS's end-of-file mark.
pub(super) fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|byte| b" \t\r\n\x0c,;|\"[]\x1a".contains(byte))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::read) struct Dialect {
    /// A space stands for any run of white space.
    pub(super) separator: u8,
    pub(super) marks: Marks,
}

impl Dialect {
    pub(super) const SPACES: Self = Self { separator: b' ', marks: Marks::Either };

    /// The fields of a line, without their quotes, a trailing comment, or empty fields at the end.
    pub(super) fn split(self, line: &[u8]) -> Vec<&[u8]> {
        let spaces = self.separator == b' ';
        let is_separator =
            |byte: &u8| if spaces { byte.is_ascii_whitespace() } else { *byte == self.separator };
        let mut rest = line.strip_prefix(BOM).unwrap_or(line).trim_ascii_end();
        // A spreadsheet quotes the whole line when it has taken the line for one cell.
        if let [b'"', inside @ .., b'"'] = rest
            && !inside.contains(&b'"')
        {
            rest = inside;
        }
        let mut fields = Vec::new();
        while !rest.is_empty() {
            let padding =
                rest.iter().take_while(|&byte| byte.is_ascii_whitespace() && (spaces || !is_separator(byte)));
            rest = &rest[padding.count()..];
            if spaces && !fields.is_empty() && is_comment(rest) {
                break;
            }
            let quoted = if rest.first() == Some(&b'"') { quoted_length(rest) } else { 0 };
            let end = rest[quoted..].iter().position(is_separator).map_or(rest.len(), |at| quoted + at);
            let field = &rest[..end];
            if quoted == 0
                && let Some(comment) =
                    field.windows(2).position(|pair| pair == b" #").filter(|_| end == rest.len())
            {
                fields.push(bare(&field[..comment]));
                break;
            }
            // A bracket that stands alone is no column.
            if !(spaces && field.iter().all(|byte| b"[]()".contains(byte))) {
                fields.push(bare(field));
            }
            rest = rest.get(end + 1..).unwrap_or_default();
        }
        while fields.last().is_some_and(|field| field.is_empty()) {
            fields.pop();
        }
        fields
    }

    pub(super) fn value(self, field: &[u8]) -> Option<f64> {
        number::parse(field, self.marks)
    }

    /// How many of the fields are written as numbers.
    pub(super) fn numbers(self, fields: &[&[u8]]) -> usize {
        fields.iter().filter(|field| !field.is_empty() && self.value(field).is_some()).count()
    }

    /// Whether the fields could be a point.
    pub(super) fn is_row(self, fields: &[&[u8]]) -> bool {
        // Numbers inside a field show that it was cut at the wrong separator.
        let uncut = |field: &&[u8]| {
            self.value(field).is_none()
                && Self::SPACES.numbers(&words(field).collect::<Vec<_>>()) >= 3
                && words(field).all(|word| number::number(word).is_some())
        };
        self.numbers(fields) >= 3 && !fields.iter().any(uncut)
    }

    /// The dialect that makes points of the most lines, and whether its decimal comma is only the likelier reading.
    pub(super) fn detect(lines: &[&[u8]]) -> (Self, bool) {
        let rows = |separator: u8| -> Vec<Vec<&[u8]>> {
            let dialect = Self { separator, marks: Marks::Either };
            let lines = lines.iter().filter(|line| separator == b' ' || line.contains(&separator));
            lines.map(|line| dialect.split(line)).filter(|fields| dialect.is_row(fields)).collect()
        };
        let is_even = |rows: &[Vec<&[u8]>]| rows.iter().all(|row| row.len() == rows[0].len());
        let (mut separator, mut best) = (b' ', rows(b' '));
        for candidate in [b',', b'\t', b'|', b';'] {
            let rows = rows(candidate);
            // Tabs that only line columns up leave empty fields in rows that white space cuts evenly.
            let aligned = candidate == b'\t'
                && separator == b' '
                && is_even(&best)
                && rows.iter().flatten().any(|field| field.is_empty());
            if !rows.is_empty() && rows.len() >= best.len() + usize::from(aligned) {
                (separator, best) = (candidate, rows);
            }
        }

        let numbers = best.iter().flatten().filter(|field| number::number(field).is_some());
        let evidence: Vec<_> = numbers.map(|field| number::evidence(field)).collect();
        let clear = |wanted: u8| {
            evidence
                .iter()
                .filter(|seen| matches!(seen, Evidence::Clear { mark, .. } if *mark == wanted))
                .count()
        };
        let unclear = |mark: u8| evidence.contains(&Evidence::Unclear(mark));
        let (points, commas) = (clear(b'.'), clear(b','));
        let by_default = points + commas == 0 && unclear(b',') && !unclear(b'.');
        let mark = if commas > points || by_default { b',' } else { b'.' };
        let grouped = evidence.contains(&Evidence::Clear { mark, grouped: true });
        let marks = if evidence.iter().all(|seen| *seen == Evidence::None) {
            Marks::Either
        } else {
            Marks::One { mark, grouped }
        };
        (Self { separator, marks }, by_default && separator != b';')
    }

    pub(super) fn mark(self) -> u8 {
        match self.marks {
            Marks::One { mark, .. } => mark,
            Marks::Either => b'.',
        }
    }

    pub(super) fn describe(self) -> String {
        let separators = match self.separator {
            b',' => "commas",
            b';' => "semicolons",
            b'\t' => "tabs",
            b'|' => "bars",
            _ => "spaces",
        };
        format!("separated by {separators}{}", if self.mark() == b',' { ", decimal commas" } else { "" })
    }
}

/// The length of the quoted text at the start, in which a doubled quote stands for one; 0 if it never closes.
fn quoted_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(found) = memchr::memchr(b'"', &text[at..]) {
        at += found + 1;
        if text.get(at) != Some(&b'"') {
            return at;
        }
        at += 1;
    }
    0
}

/// A field without the space, quotes and list brackets around it.
fn bare(mut field: &[u8]) -> &[u8] {
    // A spreadsheet may mean a negative number by (1.5). With its brackets it is refused, not misread.
    if field.contains(&b'(') && field.contains(&b')') && !field.iter().any(u8::is_ascii_alphabetic) {
        return field.trim_ascii();
    }
    while let [b' ' | b'\t' | b'"' | b'\'' | b'[' | b'(' | b'=', rest @ ..] = field {
        field = rest;
    }
    // A name keeps the bracket that closes its unit.
    let has_unit = field.iter().any(|byte| b"[(".contains(byte));
    while let [rest @ .., last] = field
        && (b" \t\"'\x1a".contains(last) || !has_unit && b"])".contains(last))
    {
        field = rest;
    }
    field
}
