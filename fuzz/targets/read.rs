//! Any bytes as a file. The content tells the format, so the seeds decide which reader is reached.

#![no_main]

use std::ops::ControlFlow;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use primfit_io::{ReadOptions, read_chunks};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

fuzz_target!(|data: &[u8]| {
    let mut bytes = data.to_vec();
    if bytes.starts_with(b"ASTM-E57") {
        mend_checksums(&mut bytes);
    }
    // The length picks the name and the options, so that any file is a seed as it stands.
    let path = FOLDER.path().join(["scan", "scan", "scan.stl", "scan.obj", "scan.ptx"][data.len() % 5]);
    let options = ReadOptions::new().mesh_samples(50).mesh_vertices(data.len() % 7 == 0);
    let options = if data.len() % 11 == 0 { options.columns("2,1,4,3,5,6") } else { options };
    std::fs::write(&path, bytes).unwrap();

    let mut count = 0;
    let outcome = read_chunks(&[&path], &options, |chunk| {
        assert_eq!(chunk.start, count);
        assert!(chunk.normals.is_none_or(|normals| normals.len() == chunk.points.len()));
        assert!(
            chunk
                .points
                .iter()
                .all(|point| point.iter().all(|v| v.is_finite()) || point.iter().all(|v| v.is_nan()))
        );
        count += chunk.points.len();
        if count > 20_000 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    match outcome {
        Ok(sources) => assert_eq!(sources[0].points(), 0..count),
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    }
    std::fs::remove_file(path).unwrap();
});

/// Without this, nearly every change to an E57 file would stop at a page's checksum.
fn mend_checksums(bytes: &mut [u8]) {
    for page in bytes.chunks_exact_mut(1024) {
        let (payload, checksum) = page.split_at_mut(1020);
        checksum.copy_from_slice(&crc32c::crc32c(payload).to_be_bytes());
    }
}
