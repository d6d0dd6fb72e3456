//! Rust's errors as the usual Python exceptions.

use std::fmt::Display;
use std::io;
use std::path::Path;

use primfit_io::{LoadError, ReadError, WriteError};
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

pub(crate) fn invalid(message: impl Display) -> PyErr {
    PyValueError::new_err(message.to_string())
}

/// The subclass of `OSError` that `open` would raise, with `errno` and `filename` where there is a number.
pub(crate) fn os(error: &io::Error, path: &Path) -> PyErr {
    let text = error.to_string();
    match error.raw_os_error() {
        Some(code) if cfg!(unix) => {
            let cause = text.trim_end_matches(&format!(" (os error {code})")).to_owned();
            PyOSError::new_err((code, cause, path.as_os_str().to_owned()))
        }
        _ => io::Error::new(error.kind(), format!("{}: {text}", path.display())).into(),
    }
}

pub(crate) fn searching(error: primfit::Error) -> PyErr {
    match error {
        primfit::Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        _ => invalid(error),
    }
}

pub(crate) fn reading(error: ReadError) -> PyErr {
    match &error {
        ReadError::Io { path, error, .. } => os(error, path),
        ReadError::TooLarge { .. } => PyMemoryError::new_err(error.to_string()),
        _ => invalid(reworded(&error.to_string())),
    }
}

pub(crate) fn writing(error: WriteError) -> PyErr {
    match &error {
        WriteError::Io { path, source, .. } => os(source, path),
        _ => invalid(error),
    }
}

pub(crate) fn loading(error: LoadError) -> PyErr {
    match &error {
        LoadError::Io { path, source, .. } => os(source, path),
        _ => invalid(error),
    }
}

/// A reader's message, with the command's flags spelled as arguments.
pub(crate) fn reworded(message: &str) -> String {
    message
        .replace("--columns", "`columns`")
        .replace("--mesh-vertices", "`mesh_vertices`")
        .replace("--mesh-flat", "`mesh_flat`")
        .replace("--mesh-samples", "`mesh_samples`")
        .replace("--keep-flagged", "`keep_flagged`")
        .replace("--classes", "`classes`")
        .replace("--apply-viewpoint", "`apply_viewpoint`")
        .replace("--units", "`units`")
}
