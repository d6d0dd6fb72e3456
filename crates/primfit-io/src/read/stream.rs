//! The bytes of one input, from a file or a pipe, with gzip undone.

use std::cell::Cell;
use std::fs::{self, File};
use std::io::{self, Cursor, ErrorKind, Read, Seek, Write};
use std::mem;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use flate2::read::MultiGzDecoder;
use memchr::{memchr, memchr_iter, memrchr};
use primfit::CancelToken;

use super::error::{Fault, Place, Result, printable};
use super::{gzip, limits};

/// Bytes read at a time, and parsed as one job: small enough to stay in the cache.
pub(super) const BLOCK: usize = 256 << 10;

pub(super) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn display_name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { printable(path.to_string_lossy().as_bytes()) }
}

/// The size of the file, or none for a pipe.
pub(super) fn size(path: &Path) -> Result<Option<u64>> {
    if is_stdin(path) {
        return Ok(None);
    }
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(io::Error::new(ErrorKind::IsADirectory, "is a folder; name the files in it").into());
    }
    Ok((metadata.is_file() && metadata.len() > 0).then_some(metadata.len()))
}

/// Counts the bytes taken from the file itself.
#[derive(Clone, Default)]
pub(super) struct Meter {
    taken: Rc<Cell<u64>>,
    size: Option<u64>,
}

impl Meter {
    pub(super) fn fraction(&self) -> f64 {
        self.size.map_or(0.0, |size| self.taken.get() as f64 / size as f64)
    }
}

struct Metered<R>(R, Meter);

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.taken.set(self.1.taken.get() + count as u64);
        Ok(count)
    }
}

/// A buffered reader that can look ahead, and knows its line and byte.
pub(super) struct Stream {
    reader: Box<dyn Read>,
    /// The file itself and its size, as long as `reader` gives its bytes unchanged.
    file: Option<(File, u64)>,
    meter: Meter,
    cancel: CancelToken,
    gzip: bool,
    /// A gzip file that can be read again and has not been, with the packed and unpacked bytes at the last look.
    unrehearsed: Option<(PathBuf, [u64; 2])>,
    /// Whether a carriage return alone ends a line.
    text: bool,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    exhausted: bool,
    offset: u64,
    lines: u64,
}

impl Stream {
    pub(super) fn open(path: &Path, cancel: CancelToken) -> Result<Self> {
        let meter = Meter { taken: Rc::default(), size: size(path)? };
        let (reader, file): (Box<dyn Read>, _) = if is_stdin(path) {
            (Box::new(Metered(io::stdin(), meter.clone())), None)
        } else {
            let file = File::open(path)?;
            (Box::new(Metered(file.try_clone()?, meter.clone())), meter.size.map(|size| (file, size)))
        };
        let buffer = vec![0; meter.size.map_or(BLOCK, |size| size.min(BLOCK as u64) as usize) + 1];
        let (gzip, text, exhausted) = (false, false, false);
        let mut stream = Self {
            reader,
            file,
            meter,
            cancel,
            gzip,
            unrehearsed: None,
            text,
            buffer,
            start: 0,
            end: 0,
            exhausted,
            offset: 0,
            lines: 0,
        };
        if stream.peek(3)?.starts_with(&[0x1f, 0x8b, 8]) {
            if stream.file.is_some() {
                stream.unrehearsed = Some((path.into(), [0; 2]));
            } else {
                // Of a pipe, only the start can be read twice.
                let cancel = stream.cancel.clone();
                gzip::rehearse(stream.peek(gzip::HEAD)?, &cancel)?;
            }
            stream.filter(|reader| Box::new(MultiGzDecoder::new(reader)));
            stream.gzip = true;
        }
        Ok(stream)
    }

    /// Passes everything not yet consumed through a decoder.
    pub(super) fn filter(&mut self, decoder: impl FnOnce(Box<dyn Read>) -> Box<dyn Read>) {
        let ahead = Cursor::new(self.buffer[self.start..self.end].to_vec());
        let rest = mem::replace(&mut self.reader, Box::new(io::empty()));
        // A terminal that has ended once would wait for more if it were asked again.
        self.reader = decoder(if self.exhausted { Box::new(ahead) } else { Box::new(ahead.chain(rest)) });
        (self.start, self.end, self.exhausted, self.file) = (0, 0, false, None);
    }

    /// From here on the input is text, with any line ends.
    pub(super) fn begin_text(&mut self) {
        self.text = true;
        self.mend_line_ends(self.start);
    }

    /// Turns each carriage return that is not part of `\r\n` or `\r\r\n` into a line feed.
    fn mend_line_ends(&mut self, from: usize) {
        let bytes = &mut self.buffer[from..self.end];
        let mut at = 0;
        while let Some(found) = memchr(b'\r', &bytes[at..]) {
            at += found + 1;
            match bytes[at..] {
                [b'\n', ..] | [b'\r', b'\n', ..] => {}
                [] | [b'\r'] if !self.exhausted => {}
                _ => bytes[at - 1] = b'\n',
            }
        }
    }

    pub(super) fn meter(&self) -> Meter {
        self.meter.clone()
    }

    pub(super) fn is_gzip(&self) -> bool {
        self.gzip
    }

    /// How many bytes have been consumed.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    /// The number of the line that was consumed last.
    pub(super) fn line_number(&self) -> u64 {
        self.lines
    }

    /// The line that was consumed last, or in binary data the next byte.
    pub(super) fn place(&self) -> Place {
        if self.text { Place::Line(self.lines) } else { Place::Byte(self.offset) }
    }

    /// How many bytes are left, if that is known.
    pub(super) fn remaining(&self) -> Option<u64> {
        if self.exhausted {
            return Some((self.end - self.start) as u64);
        }
        self.file.as_ref().map(|(_, size)| size.saturating_sub(self.offset))
    }

    /// Refuses a header that claims `count` items of at least `size` bytes each, if the file cannot hold them.
    pub(super) fn check_claim(&self, count: u64, size: u64, what: &str) -> Result<()> {
        // The last line of text needs no line end.
        let slack = u64::from(self.text);
        match self.remaining() {
            Some(left) if count.saturating_mul(size) > left + slack => Err(self.place().fault(format!(
                "the header claims {count} {what}, but the {left} bytes that follow can hold at most {}: \
                 the file is truncated or damaged",
                (left + slack) / size
            ))),
            _ => Ok(()),
        }
    }

    /// The bytes ahead: at least `count` of them, unless the input ends first.
    #[inline]
    pub(super) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        if self.end - self.start < count && !self.exhausted {
            self.refill(count)?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn refill(&mut self, count: usize) -> Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        let kept = self.end;
        while self.end < count && !self.exhausted {
            if self.cancel.is_cancelled() {
                return Err(Fault::Cancelled);
            }
            if self.end == self.buffer.len() {
                self.buffer.resize((2 * self.end).clamp(4096, count.max(4096)), 0);
            }
            match self.reader.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.exhausted = true,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if self.gzip && error.raw_os_error().is_none() => {
                    let place = Place::Byte(self.meter.taken.get());
                    return Err(
                        place.fault(format!("the gzip data up to here is truncated or damaged ({error})"))
                    );
                }
                Err(error) => return Err(error.into()),
            }
        }
        if self.gzip {
            self.watch_expansion()?;
        }
        if self.text {
            self.mend_line_ends(kept.saturating_sub(2));
        }
        Ok(())
    }

    /// A stretch that is denser than any scan has the whole file checked, before more of it is parsed.
    fn watch_expansion(&mut self) -> Result<()> {
        let now @ [packed, unpacked] = [self.meter.taken.get(), self.offset];
        if let Some((path, then)) = self.unrehearsed.take_if(|(_, then)| unpacked - then[1] >= gzip::STRETCH)
        {
            if unpacked - then[1] > gzip::SUSPECT * (packed - then[0]) {
                gzip::rehearse(File::open(path)?, &self.cancel)?;
            } else {
                self.unrehearsed = Some((path, now));
            }
        }
        gzip::check(packed, unpacked)
    }

    /// Moves past bytes that [`peek`](Self::peek) has shown, and returns them.
    #[inline]
    pub(super) fn consume(&mut self, count: usize) -> &[u8] {
        self.start += count;
        self.offset += count as u64;
        &self.buffer[self.start - count..self.start]
    }

    /// The next `count` bytes, or none if the input ends first.
    #[inline]
    pub(super) fn take(&mut self, count: usize) -> Result<Option<&[u8]>> {
        Ok(if self.peek(count)?.len() < count { None } else { Some(self.consume(count)) })
    }

    /// Moves past `count` bytes. Returns whether there were that many.
    pub(super) fn skip(&mut self, mut count: u64) -> Result<bool> {
        while count > 0 {
            let step = count.min(self.peek(1)?.len() as u64);
            if step == 0 {
                return Ok(false);
            }
            self.consume(step as usize);
            count -= step;
        }
        Ok(true)
    }

    /// The length of the next line with its end, which is `end` or the end of the input.
    fn line_length(&mut self, end: u8) -> Result<usize> {
        let mut wanted = 1;
        loop {
            let ahead = self.peek(wanted)?;
            let found = memchr(end, ahead).map(|at| at + 1);
            let length = found.unwrap_or(ahead.len());
            if length > limits::LINE {
                let (line, limit) = (self.lines + 1, limits::LINE);
                return Err(Fault::TooLarge(format!(
                    "line {line}: it is longer than the limit of {limit} bytes"
                )));
            }
            if found.is_some() || length < wanted {
                return Ok(length);
            }
            wanted = 2 * length;
        }
    }

    /// The next line that ends in `end`, trimmed.
    pub(super) fn line_ending_in(&mut self, end: u8) -> Result<Option<&[u8]>> {
        let length = self.line_length(end)?;
        if length == 0 {
            return Ok(None);
        }
        self.lines += 1;
        Ok(Some(self.consume(length).trim_ascii()))
    }

    /// The next line, trimmed.
    pub(super) fn line(&mut self) -> Result<Option<&[u8]>> {
        self.line_ending_in(b'\n')
    }

    /// Moves past the lines that `unwanted` picks, and shows the next one, trimmed, without consuming it.
    pub(super) fn skip_lines(&mut self, unwanted: impl Fn(&[u8]) -> bool) -> Result<Option<&[u8]>> {
        loop {
            let length = self.line_length(b'\n')?;
            if length == 0 {
                return Ok(None);
            }
            if !unwanted(self.buffer[self.start..][..length].trim_ascii()) {
                return Ok(Some(self.buffer[self.start..][..length].trim_ascii()));
            }
            self.lines += 1;
            self.consume(length);
        }
    }

    /// About a block of whole lines, at most `most` of them; empty at the end of the input.
    pub(super) fn lines(&mut self, most: u64) -> Result<&[u8]> {
        let first = self.line_length(b'\n')?;
        // Few lines are wanted of a small scan, so neither fetch nor search a whole block for them.
        let wanted = most.saturating_mul(2 * first as u64).min(BLOCK as u64) as usize;
        let ahead = self.peek(wanted)?;
        let ahead = &ahead[..ahead.len().min(wanted.max(first))];
        let mut length = memrchr(b'\n', ahead).map_or(first, |at| at + 1);
        let mut count = (memchr_iter(b'\n', &ahead[..length]).count() as u64).max(u64::from(length > 0));
        if count > most {
            count = most;
            length = memchr_iter(b'\n', ahead).take(most as usize).last().map_or(0, |at| at + 1);
        }
        self.lines += count;
        Ok(self.consume(length))
    }

    /// The whole input as a file that can seek, at its start. A pipe or gzip is first copied to a temporary file.
    pub(super) fn as_file(&mut self) -> Result<File> {
        let mut file = match self.file.take() {
            Some((file, _)) => file,
            None => {
                let explain = |error: io::Error| {
                    io::Error::new(error.kind(), format!("cannot copy it to a temporary file: {error}"))
                };
                let mut file = tempfile::tempfile().map_err(explain)?;
                while let count @ 1.. = self.peek(BLOCK)?.len() {
                    file.write_all(self.consume(count)).map_err(explain)?;
                }
                file
            }
        };
        file.rewind()?;
        Ok(file)
    }

    /// Reads on to the end of gzip data, where its checksum is.
    pub(super) fn finish(&mut self) -> Result<()> {
        if self.gzip {
            self.skip(u64::MAX)?;
        }
        Ok(())
    }
}
