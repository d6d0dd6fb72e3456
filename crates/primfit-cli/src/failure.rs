//! Why a command ends early, and the exit status that says so.

use std::fmt::Display;
use std::io::{self, Write};

const FAILED: u8 = 1;
pub(crate) const WRONG_CALL: u8 = 2;
/// What shells report for a process that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

/// Why a command ends early. Any error converts with `?` into a failure of input or output.
#[derive(Debug)]
pub(crate) enum Failure {
    /// Input or output failed.
    Failed(String),
    /// The arguments make no sense.
    WrongCall(String),
    /// Whoever read standard output has gone, as `head` does. That is no fault.
    ClosedPipe,
    /// The user pressed Ctrl-C, and needs no telling.
    Interrupted,
}

impl Failure {
    /// A failure of input or output. `message` is one line that names the file and the cause.
    pub(crate) fn failed(message: impl Display) -> Self {
        Self::Failed(message.to_string())
    }

    /// For `map_err` on writes to standard output, which must not use `println!`: that panics on a closed pipe.
    pub(crate) fn stdout(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::failed(format_args!("cannot write to standard output: {error}")),
        }
    }

    /// Tells the user, and returns the exit status.
    pub(crate) fn report(self) -> u8 {
        let (message, status) = match self {
            Self::Failed(message) => (message, FAILED),
            Self::WrongCall(message) => (message, WRONG_CALL),
            Self::ClosedPipe => return 0,
            Self::Interrupted => return INTERRUPTED,
        };
        let _ = writeln!(io::stderr(), "error: {message}");
        status
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::failed(error)
    }
}
