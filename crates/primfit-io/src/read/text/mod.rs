//! Columns of numbers as scanners, spreadsheets and people save them, and PTS, which adds counts.

mod bare;
mod cells;
mod dialect;
pub(super) mod encoding;
pub(super) mod guess;
mod layout;
mod number;
mod plain;
mod table;

pub(super) use dialect::words;
use dialect::{is_blank, is_comment};
use layout::Layout;
pub(super) use number::{number, whole_number};
pub(super) use table::Table;

use super::columns::Columns;
use super::error::{Fault, Place, Result};
use super::limits;
use super::sink::Sink;
use super::stream::{BLOCK, Stream};

pub(super) fn read(stream: &mut Stream, columns: Option<&Columns>, sink: &mut Sink) -> Result<()> {
    let ahead = stream.peek(BLOCK)?;
    if memchr::memchr(b'"', &ahead[..ahead.len().min(BLOCK)]).is_some() {
        stream.filter(|reader| Box::new(cells::JoinedRows::new(reader)));
    }
    stream.begin_text();
    let layout = detect_layout(stream, columns)?;
    sink.source.details = layout.dialect.describe();
    sink.source.columns = layout.names.clone();
    sink.source.picks = Some(layout.picks);
    layout.warnings.iter().for_each(|warning| sink.warn(warning));
    for _ in 0..layout.lines_above {
        stream.line()?;
    }

    // PTS has a count before each scan.
    let mut count = layout.count;
    while let Some((stated, line)) = count {
        let rows = read_rows(stream, &layout, stated, sink)?;
        if rows < stated {
            return Err(Place::Line(line).fault(format!(
                "it announces {stated} points, but only {rows} follow: the file is truncated; \
                 delete this line to read it as it is"
            )));
        }
        let Some(next) = stream.skip_lines(|line| is_blank(line) || is_comment(line))? else { return Ok(()) };
        count = match layout.dialect.split(next)[..] {
            [only] => whole_number(only).map(|stated| (stated, stream.line_number() + 1)),
            _ => None,
        };
        if count.is_some() {
            stream.line()?;
        } else if read_rows(stream, &layout, u64::MAX, sink)? > 0 {
            sink.warn(format!("line {line} announces {stated} points, but more follow; all are read"));
        }
    }
    read_rows(stream, &layout, u64::MAX, sink).map(drop)
}

/// Looks further and further ahead until there are points to study.
fn detect_layout(stream: &mut Stream, columns: Option<&Columns>) -> Result<Layout> {
    let mut window = BLOCK;
    loop {
        let ahead = stream.peek(window)?;
        let complete = ahead.len() < window;
        // The same bytes are studied however the input arrives, and only whole lines.
        let whole_lines = || memchr::memrchr(b'\n', &ahead[..window]).unwrap_or(0);
        let text = if complete { ahead } else { &ahead[..whole_lines()] };
        if let Some(layout) = layout::detect(text, columns)? {
            return Ok(layout);
        }
        if complete || window >= limits::HEADER {
            let fault = layout::explain_no_points(text);
            // A line that is too long is the better explanation.
            while stream.offset() < window as u64 && stream.line()?.is_some() {}
            return Err(match fault {
                Fault::Invalid(None, _) if !complete => Fault::TooLarge(format!(
                    "there is no point within the limit of {window} bytes for a header"
                )),
                fault => fault,
            });
        }
        window *= 4;
    }
}

/// Reads up to `most` rows, and returns how many there were.
fn read_rows(stream: &mut Stream, layout: &Layout, most: u64, sink: &mut Sink) -> Result<u64> {
    let tally = layout.table.read(stream, most, &mut |batch| sink.push(batch))?;
    if let Some((count, line)) = tally.uneven {
        sink.warn(format!("line {line} has another number of columns than most ({count} such lines); check that no value is missing"));
    }
    if let Some(line) = tally.footer {
        sink.warn(format!("the text from line {line} on holds no points and is ignored"));
    }
    if let Some(line) = tally.cut {
        sink.warn(format!("the last line, {line}, is cut short and is skipped; the file may be truncated"));
    }
    Ok(tally.rows)
}
