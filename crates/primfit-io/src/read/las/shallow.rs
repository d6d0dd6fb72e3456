//! Keeps the LAZ decoder from overflowing the stack.
//!
//! It calls itself for each switch to another sequence of GPS times. A sound point has one switch at most, and a
//! damaged one any number. Their symbols must be read, so the reader can see how deep the decoder has gone.

use std::io::{self, Read, Seek, SeekFrom};

/// The bytes of stack that a decoder may use. A sound point takes under a tenth of this, unoptimised.
const DEEPEST: usize = 128 << 10;

/// A reader that fails once it is called from far below where it was made.
pub(super) struct Shallow<R> {
    input: R,
    top: usize,
}

impl<R> Shallow<R> {
    pub(super) fn new(input: R) -> Self {
        Self { input, top: here() }
    }

    #[inline]
    fn check(&self) -> io::Result<()> {
        if self.top.abs_diff(here()) < DEEPEST { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
    }
}

/// An address on the stack.
#[inline(always)]
fn here() -> usize {
    let mark = 0u8;
    (&raw const mark).addr()
}

impl<R: Read> Read for Shallow<R> {
    #[inline]
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.check()?;
        self.input.read(bytes)
    }

    #[inline]
    fn read_exact(&mut self, bytes: &mut [u8]) -> io::Result<()> {
        self.check()?;
        self.input.read_exact(bytes)
    }
}

impl<R: Seek> Seek for Shallow<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input.seek(to)
    }
}
