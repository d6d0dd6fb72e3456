//! A LAS file as it stands, for the writer to copy. Whatever the reader accepts can thus be written again.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::slice::ChunksExact;

use primfit::CancelToken;

use super::header::{Header, Keep};
use super::records::{self, Taker};
use crate::read::error::{Fault, Result};

pub(crate) struct Original {
    /// With all its variable-length records.
    pub(crate) header: Header,
    path: PathBuf,
}

impl Original {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let header =
            File::open(path).map_err(Fault::from).and_then(|mut file| Header::read(&mut file, Keep::All));
        Ok(Self { header: header.map_err(|fault| unreadable(fault, path))?, path: path.into() })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Hands the point records to `each`, in order, until it fails.
    pub(crate) fn records(&self, each: impl FnMut(ChunksExact<'_, u8>) -> io::Result<()>) -> io::Result<()> {
        let mut copier = Copier { each, outcome: Ok(()) };
        let read = File::open(&self.path).map_err(Fault::from);
        let read = read.and_then(|file| records::read(file, &self.header, CancelToken::new(), &mut copier));
        copier.outcome.and(read.map_err(|fault| unreadable(fault, &self.path)))
    }
}

fn unreadable(fault: Fault, path: &Path) -> io::Error {
    io::Error::other(format!("the input's attributes cannot be read: {}", fault.about(path)))
}

struct Copier<F> {
    each: F,
    outcome: io::Result<()>,
}

impl<F: FnMut(ChunksExact<'_, u8>) -> io::Result<()>> Taker for Copier<F> {
    const WHOLE: bool = true;

    fn take(&mut self, records: ChunksExact<'_, u8>) -> Result<()> {
        self.outcome = (self.each)(records);
        if self.outcome.is_ok() { Ok(()) } else { Err(Fault::Stopped) }
    }
}
