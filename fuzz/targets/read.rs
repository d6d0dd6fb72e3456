//! Any bytes as a file. The content tells the format, so the seeds decide which reader is reached.
//! `PRIMFIT_FUZZ_FORMATS`, such as `las,laz`, keeps the search to the readers of those extensions.

#![no_main]

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::LazyLock;

use libfuzzer_sys::{Corpus, fuzz_target};
use primfit::Detection;
use primfit_io::{Format, Output, ReadOptions, Results, read, read_chunks};
use tempfile::TempDir;

const MOST_POINTS: usize = 20_000;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
static FORMATS: LazyLock<Option<String>> = LazyLock::new(|| std::env::var("PRIMFIT_FUZZ_FORMATS").ok());

fuzz_target!(|data: &[u8]| -> Corpus {
    let mut bytes = data.to_vec();
    if bytes.starts_with(b"ASTM-E57") {
        mend_checksums(&mut bytes);
    }
    // The length picks the name and the options, so that any file is a seed as it stands.
    let extensions: Vec<_> = FORMATS.as_deref().unwrap_or(",,stl,obj,ptx").split(',').collect();
    let path = FOLDER.path().join("scan").with_extension(extensions[data.len() % extensions.len()]);
    let options = ReadOptions::new().mesh_samples(50).mesh_vertices(data.len() % 7 == 0);
    let options = options.apply_viewpoint(data.len() % 3 == 0).keep_flagged(data.len() % 3 == 0);
    let options = if data.len() % 11 == 0 { options.columns("2,1,4,3,5,6").classes([0, 2]) } else { options };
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
        if count > MOST_POINTS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let mut verdict = Corpus::Keep;
    match outcome {
        Ok(sources) => {
            assert_eq!(sources[0].points(), 0..count);
            assert!(
                !sources[0].warnings().concat().contains(char::is_control),
                "{:?}",
                sources[0].warnings()
            );
            let format = sources[0].format();
            if FORMATS.is_some() && !extensions.contains(&&*format.to_string().to_lowercase()) {
                verdict = Corpus::Reject;
            } else if count <= MOST_POINTS {
                use_whole(&path, format, &options);
            }
        }
        Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
    }
    std::fs::remove_file(path).unwrap();
    verdict
});

/// Reaches what needs the whole cloud: the scanners' positions, and the copying of LAS records.
fn use_whole(path: &Path, format: Format, options: &ReadOptions) {
    match format {
        Format::Pcd | Format::Ptx | Format::E57 => {
            let scan = read(&[path], options).unwrap();
            let ends = scan.stations().iter().flat_map(|station| [station.points.start, station.points.end]);
            assert!(ends.chain([scan.points().len()]).is_sorted());
            assert!(scan.stations().iter().flat_map(|station| station.position).all(f64::is_finite));
        }
        Format::Las | Format::Laz => {
            let (scan, mut detection) = (read(&[path], options).unwrap(), Detection::default());
            detection.labels = vec![-1; scan.points().len()];
            let output = Output::labels(FOLDER.path().join("labels.las")).unwrap();
            // Damage to a layer of LAZ that only the copy unpacks is an error.
            let written = output.write_with_points(&Results::from_scan(detection, &scan), &scan);
            assert!(
                written.is_ok() || format == Format::Laz || output.check(&[path]).is_err(),
                "{written:?}"
            );
        }
        _ => {}
    }
}

/// Without this, nearly every change to an E57 file would stop at a page's checksum.
fn mend_checksums(bytes: &mut [u8]) {
    for page in bytes.chunks_exact_mut(1024) {
        let (payload, checksum) = page.split_at_mut(1020);
        checksum.copy_from_slice(&crc32c::crc32c(payload).to_be_bytes());
    }
}
