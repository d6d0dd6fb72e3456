//! Files that appear whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use primfit::CancelToken;
use rayon::prelude::*;
use same_file::Handle;
use tempfile::TempPath;

/// A file being written under a temporary name beside its target. Dropping it removes it.
pub(super) struct Draft {
    file: BufWriter<File>,
    /// The temporary name and the target. A named pipe or a device has neither, and is written in place.
    rename: Option<(TempPath, PathBuf)>,
    cancel: CancelToken,
}

impl Draft {
    pub(super) fn create(path: &Path, cancel: &CancelToken) -> io::Result<Self> {
        let cancel = cancel.clone();
        if is_stream(path) {
            return Ok(Self { file: BufWriter::new(File::create(path)?), rename: None, cancel });
        }
        // A link stays a link: the file that it leads to is replaced.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let permissions = match fs::metadata(&target) {
            Ok(old) if old.is_dir() => return Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder")),
            // Renaming would succeed over a write-protected file, so ask first.
            Ok(old) => OpenOptions::new().write(true).open(&target).map(|_| Some(old.permissions()))?,
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let folder = target.parent().filter(|folder| folder.is_dir());
        let folder =
            folder.ok_or_else(|| io::Error::new(ErrorKind::NotFound, "its folder does not exist"))?;
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        let (file, name) =
            tempfile::Builder::new().prefix(".primfit-").suffix(".tmp").make_in(folder, create)?.into_parts();
        if let Some(permissions) = permissions {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(permissions);
        }
        Ok(Self { file: BufWriter::with_capacity(1 << 16, file), rename: Some((name, target)), cancel })
    }

    /// Finds out whether `path` can be written, and leaves no trace.
    pub(super) fn probe(path: &Path) -> io::Result<()> {
        // Opening a named pipe would wait for its reader, and then show it the end of the file.
        if is_stream(path) { Ok(()) } else { Self::create(path, &CancelToken::new()).map(drop) }
    }

    /// Gives the file its name.
    pub(super) fn commit(self) -> io::Result<()> {
        self.go_on()?;
        drop(self.file.into_inner()?);
        self.rename.map_or(Ok(()), |(name, target)| Ok(name.persist(target)?))
    }

    /// Fails once the work is cancelled, as every write then does.
    pub(super) fn go_on(&self) -> io::Result<()> {
        if self.cancel.is_cancelled() { Err(io::Error::other("cancelled")) } else { Ok(()) }
    }

    /// Writes `count` records, which `encode` appends to a buffer a range at a time, in parallel.
    pub(super) fn write_records(
        &mut self,
        count: usize,
        encode: impl Fn(Range<usize>, &mut Vec<u8>) + Sync,
    ) -> io::Result<()> {
        const BLOCK: usize = 1 << 14;
        const BLOCKS: usize = 8;
        // One set of buffers goes to the file while the other is filled.
        let [mut full, mut free] = [(); 2].map(|()| vec![Vec::new(); BLOCKS]);
        for first in (0..count + BLOCK * BLOCKS).step_by(BLOCK * BLOCKS) {
            let fill = |(block, buffer): (usize, &mut Vec<u8>)| {
                let start = count.min(first + block * BLOCK);
                // Neighbouring buffers' lengths share a cache line, so each grows on its thread's stack.
                let mut bytes = std::mem::take(buffer);
                bytes.clear();
                encode(start..count.min(start + BLOCK), &mut bytes);
                *buffer = bytes;
            };
            let write = || full.iter().try_for_each(|bytes| self.write_all(bytes));
            rayon::join(write, || free.par_iter_mut().enumerate().for_each(fill)).0?;
            std::mem::swap(&mut full, &mut free);
        }
        Ok(())
    }
}

fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Whether both paths lead to one existing file, by whatever links or spelling. The input `-` is
/// whatever standard input was redirected from.
pub(super) fn is_same_file(input: &Path, output: &Path) -> bool {
    // A named pipe must be spared being opened.
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    open(output).is_some_and(|output| {
        Some(output) == if input.as_os_str() == "-" { Handle::stdin().ok() } else { open(input) }
    })
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.go_on()?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Draft {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
