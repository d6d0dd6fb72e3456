//! Why a file could not be read.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::stream::display_name;

/// Why [`read`](super::read) gave no cloud. It prints as one line with the file, the place and the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system could not open or read a file.
    #[error("{}: {error}", display_name(path))]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        error: io::Error,
    },
    /// A file is empty, truncated, damaged, ambiguous or of no known format.
    #[error("{}: {}{cause}", display_name(path), place.as_ref().map_or(String::new(), |place| format!("{place}: ")))]
    #[non_exhaustive]
    Invalid {
        /// The file.
        path: PathBuf,
        /// Where in it, such as `line 12` or `byte 4096`, unless the cause is the whole file.
        place: Option<String>,
        /// What is wrong.
        cause: String,
    },
    /// A file goes past a limit, or its points do not fit in memory.
    #[error("{}: {cause}", display_name(path))]
    #[non_exhaustive]
    TooLarge {
        /// The file.
        path: PathBuf,
        /// Which limit.
        cause: String,
    },
    /// An option or argument has a value that makes no sense.
    #[error("{name} {reason}")]
    #[non_exhaustive]
    InvalidArgument {
        /// Its name, as in [`ReadOptions`](super::ReadOptions).
        name: &'static str,
        /// What is wrong, worded to follow the name.
        reason: String,
    },
    /// Reading was stopped through its [`CancelToken`](primfit::CancelToken).
    #[error("cancelled")]
    Cancelled,
}

pub(super) type Result<T, E = Fault> = std::result::Result<T, E>;

/// A [`ReadError`] that does not yet know its file.
#[derive(Debug)]
pub(super) enum Fault {
    Io(io::Error),
    Invalid(Option<Place>, String),
    TooLarge(String),
    Cancelled,
    /// The receiver wants no more chunks.
    Stopped,
}

impl Fault {
    pub(super) fn whole(cause: impl Into<String>) -> Self {
        Self::Invalid(None, cause.into())
    }

    pub(super) fn about(self, path: &Path) -> ReadError {
        let path = path.to_owned();
        match self {
            Self::Io(error) => ReadError::Io { path, error },
            Self::Invalid(place, cause) => {
                ReadError::Invalid { path, place: place.map(|place| place.to_string()), cause }
            }
            Self::TooLarge(cause) => ReadError::TooLarge { path, cause },
            Self::Cancelled | Self::Stopped => ReadError::Cancelled,
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// A place in a file, after gzip is undone. Lines count from 1, bytes from 0.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    Line(u64),
    Byte(u64),
    Header,
}

impl Place {
    pub(super) fn fault(self, cause: impl Into<String>) -> Fault {
        Fault::Invalid(Some(self), cause.into())
    }

    pub(super) fn truncated(self, read: u64, claimed: u64, what: &str) -> Fault {
        self.fault(format!("the file ends after {read} of its {claimed} {what}: it is truncated"))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Byte(byte) => write!(f, "byte {byte}"),
            Self::Header => f.write_str("header"),
        }
    }
}

/// A file's own text, made safe to print: UTF-8 or else Latin-1, without control characters.
pub(super) fn printable(bytes: &[u8]) -> String {
    let safe = |c: char| match c {
        '\t' | '\n' | '\r' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    match str::from_utf8(bytes) {
        Ok(text) => text.chars().map(safe).collect(),
        Err(_) => bytes.iter().map(|&byte| safe(byte.into())).collect(),
    }
}

/// The start of a file's own text, in quotes, for a message.
pub(super) fn quoted(bytes: impl AsRef<[u8]>) -> String {
    let text = printable(bytes.as_ref().trim_ascii());
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}
