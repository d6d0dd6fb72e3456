//! Any bytes as a table of nominal pipe sizes.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

fuzz_target!(|data: &[u8]| {
    let path = FOLDER.path().join("sizes.csv");
    std::fs::write(&path, data).unwrap();
    if let Err(error) = primfit_io::read_sizes(&path) {
        assert!(!error.to_string().contains(char::is_control), "{error:?}");
    }
});
