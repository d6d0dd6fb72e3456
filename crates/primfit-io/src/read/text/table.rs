//! Rows of text to points, in parallel blocks. Text, PTS, PTX and the ASCII forms of PLY and PCD share it.

use memchr::memchr;

use super::dialect::{Dialect, is_blank, is_comment};
use super::encoding::BOM;
use super::number;
use super::plain::{FastRows, PADDING, store};
use crate::read::columns::Picks;
use crate::read::error::{Fault, Place, Result, quoted};
use crate::read::pipeline;
use crate::read::sink::{Batch, Emit};
use crate::read::stream::Stream;

/// The most lines of words that may follow the last point.
const FOOTER_LINES: usize = 10;

/// What is forgiven in text that follows no specification.
#[derive(Debug, Default)]
pub(super) struct Leniency {
    /// The lines above the first point, which come again where files were joined.
    pub(super) titles: Vec<Vec<u8>>,
    /// How many decimals the last wanted column always has, by which a cut in it shows.
    pub(super) decimals: Option<usize>,
}

/// The layout of the rows.
#[derive(Debug)]
pub(in crate::read) struct Table {
    dialect: Dialect,
    picks: Picks,

    /// How many columns a row has, if they all have as many.
    width: Option<usize>,
    leniency: Option<Leniency>,
}

/// What reading found beside the points.
#[derive(Debug, Default)]
pub(in crate::read) struct Tally {
    pub(in crate::read) rows: u64,
    /// How many rows have an unusual number of columns, and the line of the first.
    pub(super) uneven: Option<(u64, u64)>,
    /// The first of the lines of words after the last point.
    pub(super) footer: Option<u64>,
    /// The last line, if it is cut short.
    pub(super) cut: Option<u64>,
}

#[derive(Default)]
struct Job {
    text: Vec<u8>,
    first_line: u64,
    batch: Batch,
    tally: Tally,
    strays: Vec<Stray>,
}

/// A line that is no point.
struct Stray {
    line: u64,
    rows_before: u64,
    cause: String,
    may_be_footer: bool,
}

impl Table {
    pub(super) fn new(
        dialect: Dialect,
        picks: Picks,
        width: Option<usize>,
        leniency: Option<Leniency>,
    ) -> Self {
        Self { dialect, picks, width, leniency }
    }

    /// Numbers between white space; a row with fewer than `width` of them is a fault.
    pub(in crate::read) fn strict(picks: Picks, width: usize) -> Self {
        Self::new(Dialect::SPACES, picks, Some(width), None)
    }

    /// Reads exactly `count` rows.
    pub(in crate::read) fn read_exactly(&self, stream: &mut Stream, count: u64, emit: Emit) -> Result<()> {
        match self.read(stream, count, emit)?.rows {
            rows if rows < count => Err(stream.place().truncated(rows, count, "points")),
            _ => Ok(()),
        }
    }

    /// Reads up to `most` rows, and no line beyond them.
    pub(super) fn read(&self, stream: &mut Stream, most: u64, emit: Emit) -> Result<Tally> {
        let mut total = Tally::default();
        let mut strays: Vec<Stray> = Vec::new();
        // A round takes a line for each missing row. Only blank lines and comments make another one necessary.
        while total.rows < most && stream.skip_lines(|line| is_blank(line) || is_comment(line))?.is_some() {
            let mut lines_left = most - total.rows;
            let fill = |job: &mut Job| {
                let before = stream.line_number();
                job.first_line = before + 1;
                job.text.clear();
                if lines_left > 0 {
                    job.text.extend_from_slice(stream.lines(lines_left)?);
                    lines_left -= stream.line_number() - before;
                }
                Ok(!job.text.is_empty())
            };
            let drain = |job: &mut Job| {
                let before = total.rows;
                strays.extend(
                    job.strays
                        .drain(..)
                        .map(|stray| Stray { rows_before: before + stray.rows_before, ..stray }),
                );
                total.add(&job.tally);
                if let Some(first) = strays.first()
                    && (first.rows_before < total.rows
                        || strays.len() > FOOTER_LINES
                        || strays.iter().any(|stray| !stray.may_be_footer))
                {
                    return Err(first.fault());
                }
                emit(&mut job.batch)
            };
            pipeline::run(fill, |job| self.parse(job), drain)?;
        }
        total.footer = strays.first().map(|stray| stray.line);
        Ok(total)
    }

    fn parse(&self, job: &mut Job) {
        let Job { text, first_line, batch, tally, strays } = job;
        batch.clear();
        *tally = Tally::default();
        // Only the file's last line can lack its end, and it comes as a block of its own.
        let unfinished = text.last() != Some(&b'\n');
        let length = text.len();
        text.extend([b'\n'; PADDING]);
        let mut fast = FastRows::new(self.dialect, self.picks, self.width);

        let (mut at, mut line) = (0, *first_line);
        while at < length && strays.len() <= FOOTER_LINES {
            if !unfinished {
                let before = batch.points.len();
                at = fast.parse(text, at, batch);
                line += (batch.points.len() - before) as u64;
                if at >= length {
                    break;
                }
            }
            let end = memchr(b'\n', &text[at..]).map_or(length, |found| at + found);
            let row = &text[at..end];
            if let Err(cause) = self.parse_any_row(row, line, unfinished, batch, tally) {
                let may_be_footer = self.leniency.is_some() && self.is_prose(row);
                strays.push(Stray { line, rows_before: batch.points.len() as u64, cause, may_be_footer });
            }
            (at, line) = (end + 1, line + 1);
        }
        tally.rows = batch.points.len() as u64;
    }

    /// The slow path, which decides what every line means. The fast ones only ever agree with it.
    fn parse_any_row(
        &self,
        row: &[u8],
        line: u64,
        unfinished: bool,
        batch: &mut Batch,
        tally: &mut Tally,
    ) -> Result<(), String> {
        let row = row.strip_prefix(BOM).unwrap_or(row);
        if is_blank(row) || is_comment(row) {
            return Ok(());
        }
        let fields = self.dialect.split(row);
        let mut values = self.values(row, &fields);
        match &self.leniency {
            None => {
                if let Some(width) = self.width.filter(|&width| fields.len() < width) {
                    return Err(format!(
                        "{} has {} of the {width} values of a point",
                        quoted(row),
                        fields.len()
                    ));
                }
            }
            Some(leniency) => {
                if values.is_err() && leniency.titles.iter().any(|title| title == row.trim_ascii()) {
                    return Ok(());
                }
                if unfinished && self.is_cut(row, &fields, values.is_ok(), leniency) {
                    tally.cut = Some(line);
                    values = Ok([f64::NAN; 8]);
                } else if values.is_ok()
                    && self.dialect.separator == b' '
                    && self.width.is_some_and(|width| width != fields.len())
                {
                    tally.uneven.get_or_insert((0, line)).0 += 1;
                }
            }
        }
        store(&values?, self.picks, batch);
        Ok(())
    }

    fn values(&self, row: &[u8], fields: &[&[u8]]) -> Result<[f64; 8], String> {
        // Empty fields at the end count, if their separators are there.
        let separator = self.dialect.separator;
        let separators =
            if separator == b' ' { 0 } else { row.iter().filter(|&&byte| byte == separator).count() };
        let mut values = [f64::NAN; 8];
        for (slot, column) in self.picks.all().enumerate() {
            values[slot] = match fields.get(column) {
                Some(field) => self.dialect.value(field).ok_or_else(|| match number::number(field) {
                    Some(_) => format!(
                        "{} in column {} is ambiguous: other numbers have the other decimal mark",
                        quoted(field),
                        column + 1
                    ),
                    None => format!("{} in column {} is not a number", quoted(field), column + 1),
                })?,
                None if column <= separators || slot >= 3 && self.leniency.is_some() => f64::NAN,
                None => {
                    return Err(format!(
                        "{} has no column {}, which should hold {}",
                        quoted(row),
                        column + 1,
                        ["x", "y", "z", "nx", "ny", "nz"][slot]
                    ));
                }
            };
        }
        Ok(values)
    }

    /// Whether the file's last line, which has no line end, stops before its last coordinate does.
    fn is_cut(&self, row: &[u8], fields: &[&[u8]], parses: bool, leniency: &Leniency) -> bool {
        let needed = self.picks.xyz.into_iter().max().unwrap_or(0) + 1;
        if fields.len() > needed || row.contains(&0) || !parses && self.is_prose(row) {
            return false;
        }
        let closed = !row.last().is_some_and(|byte| byte.is_ascii_digit() || b".,-".contains(byte));
        let short = |field: &&[u8]| leniency.decimals.is_some_and(|usual| decimals(field) < usual);
        !parses || fields.len() < needed || row.ends_with(b"-") || !closed && fields.last().is_some_and(short)
    }

    /// Whether a line is words, as a title or footer is, rather than a damaged point.
    fn is_prose(&self, row: &[u8]) -> bool {
        let fields = self.dialect.split(row);
        let numbers = self.picks.xyz.iter().filter_map(|&column| self.dialect.value(fields.get(column)?));
        let starts_with_word =
            row.iter().find(|byte| byte.is_ascii_alphanumeric()).is_none_or(u8::is_ascii_alphabetic);
        starts_with_word
            && row.len() > 2
            && numbers.filter(|value| value.is_finite()).count() < 2
            && !row.iter().any(|&byte| byte < 9)
    }
}

/// How many characters follow a number's decimal mark.
pub(super) fn decimals(field: &[u8]) -> usize {
    field.iter().rev().position(|byte| b".,".contains(byte)).unwrap_or(0)
}

impl Tally {
    fn add(&mut self, next: &Self) {
        self.rows += next.rows;
        self.cut = self.cut.or(next.cut);
        if let Some((count, line)) = next.uneven {
            self.uneven.get_or_insert((0, line)).0 += count;
        }
    }
}

impl Stray {
    fn fault(&self) -> Fault {
        Place::Line(self.line).fault(self.cause.as_str())
    }
}
