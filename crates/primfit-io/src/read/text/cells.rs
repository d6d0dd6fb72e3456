//! A spreadsheet's cells that hold line breaks. Their rows are put on one line, so that a line is a row.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use crate::read::stream::BLOCK;

/// The most lines that one row may span.
const MOST_LINES: usize = 20;

pub(super) struct JoinedRows {
    reader: BufReader<Box<dyn Read>>,
    ahead: VecDeque<Vec<u8>>,
    ready: Cursor<Vec<u8>>,
}

impl JoinedRows {
    pub(super) fn new(reader: Box<dyn Read>) -> Self {
        Self { reader: BufReader::new(reader), ahead: VecDeque::new(), ready: Cursor::default() }
    }

    /// Looks `count` lines ahead. Returns whether there are that many.
    fn fetch(&mut self, count: usize) -> io::Result<bool> {
        while self.ahead.len() < count {
            let mut line = Vec::new();
            if self.reader.by_ref().take(BLOCK as u64).read_until(b'\n', &mut line)? == 0 {
                return Ok(false);
            }
            self.ahead.push_back(line);
        }
        Ok(true)
    }

    /// How many lines the next row has: 1 unless it opens a quoted cell that a later line closes.
    fn row_lines(&mut self) -> io::Result<usize> {
        let mut open = false;
        for count in 1..=MOST_LINES {
            if !self.fetch(count)? {
                return Ok(count.min(2) - 1);
            }
            match ends_inside_quotes(&self.ahead[count - 1], open) {
                Some(false) => return Ok(count),
                Some(true) => open = true,
                None => break,
            }
        }
        Ok(1)
    }
}

/// Whether a quoted cell is open at the end of the line. None if a quote does not stand at a cell's edge
/// and beside its text, as inch and ditto marks do not.
fn ends_inside_quotes(line: &[u8], mut open: bool) -> Option<bool> {
    let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| b",;\t\r\n\xbf".contains(byte));
    let mut at = 0;
    while let Some(found) = memchr::memchr(b'"', &line[at..]) {
        at += found + 1;
        let (before, after) = (line[..at - 1].last(), line.get(at));
        match open {
            true if after == Some(&b'"') => at += 1,
            true if is_edge(after) && (before.is_none() || !is_edge(before)) => open = false,
            false if is_edge(before) && !is_edge(after) => open = true,
            _ => return None,
        }
    }
    Some(open)
}

impl Read for JoinedRows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 {
            let mut rows = Vec::new();
            while rows.len() < BLOCK
                && let count @ 1.. = self.row_lines()?
            {
                for (line, number) in self.ahead.drain(..count).zip(1..) {
                    rows.extend(line.iter().map(|&byte| {
                        if number < count && matches!(byte, b'\r' | b'\n') { b' ' } else { byte }
                    }));
                }
                // Blank lines keep the numbers of the lines below.
                rows.extend(std::iter::repeat_n(b'\n', count - 1));
            }
            self.ready = Cursor::new(rows);
        }
        self.ready.read(buffer)
    }
}
