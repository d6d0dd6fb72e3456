//! The readers, on files that the tests generate.

mod e57;
mod inputs;
mod las;
mod meshes;
mod npy;
mod pcd;
mod ply;
mod ptx;
mod stations;
mod systems;
mod text;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::PathBuf;

use primfit_io::{ReadError, ReadOptions, Scan, read};
use tempfile::TempDir;

type Point = [f64; 3];

const NOWHERE: Point = [f64::NAN; 3];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 24) % bound
    }
}

/// Points in sixteenths, which every format holds exactly.
fn cloud(count: usize) -> Vec<Point> {
    let mut random = Random(count as u64);
    (0..count).map(|_| [0; 3].map(|_| (2 * random.below(1600) + 1) as f64 / 16.0 - 100.0)).collect()
}

fn normal(point: &Point) -> [f32; 3] {
    let length = point.iter().map(|value| value * value).sum::<f64>().sqrt();
    point.map(|value| (value / length) as f32)
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Writes a file. With `PRIMFIT_FUZZ_SEEDS` set to a folder, a small one is also kept there for the fuzzer.
fn save(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let (path, bytes) = (folder.path().join(name), bytes.as_ref());
    std::fs::write(&path, bytes).unwrap();
    if let Some(seeds) = std::env::var_os("PRIMFIT_FUZZ_SEEDS").filter(|_| bytes.len() <= 8192) {
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        std::fs::write(PathBuf::from(seeds).join(format!("{:x}-{name}", hasher.finish())), bytes).unwrap();
    }
    path
}

fn try_read(name: &str, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Scan, ReadError> {
    let folder = TempDir::new().unwrap();
    read(&[save(&folder, name, bytes)], options)
}

#[track_caller]
fn scan(name: &str, bytes: impl AsRef<[u8]>) -> Scan {
    match try_read(name, bytes, &ReadOptions::new()) {
        Ok(scan) => scan,
        Err(error) => panic!("{error}"),
    }
}

/// The file is refused in one line that has its name and each of `words`.
#[track_caller]
fn assert_refused(name: &str, bytes: impl AsRef<[u8]>, words: &[&str]) {
    let Err(error) = try_read(name, bytes, &ReadOptions::new()) else { panic!("{name} is read") };
    let message = error.to_string();
    assert!(message.contains(name) && !message.contains('\n'), "{message}");
    assert!(words.iter().all(|word| message.contains(word)), "{message} lacks one of {words:?}");
}

#[track_caller]
fn assert_close(scan: &Scan, expected: &[Point], tolerance: f64) {
    let name = scan.sources()[0].path().display();
    assert_eq!(scan.points().len(), expected.len(), "{name}");
    for (index, (found, expected)) in scan.points().iter().zip(expected).enumerate() {
        let agree = (0..3).all(|i| {
            (found[i] - expected[i]).abs() <= tolerance || found[i].is_nan() && expected[i].is_nan()
        });
        assert!(agree, "{name}: point {index} is {found:?}, not {expected:?}");
    }
}

#[track_caller]
fn assert_points(scan: &Scan, expected: &[Point]) {
    assert_close(scan, expected, 0.0);
}

#[track_caller]
fn assert_normals(scan: &Scan, points: &[Point]) {
    assert_eq!(scan.normals(), Some(&points.iter().map(normal).collect::<Vec<_>>()[..]));
}

#[track_caller]
fn assert_warns(scan: &Scan, words: &str) {
    assert!(
        scan.warnings().iter().any(|warning| warning.contains(words)),
        "{:?} lacks {words:?}",
        scan.warnings()
    );
}

/// Cut short anywhere before `end`, plain or gzipped, the file is refused.
#[track_caller]
fn assert_cuts_refused(name: &str, bytes: &[u8], end: usize) {
    for length in (0..end).rev().step_by(1 + end / 40) {
        assert_refused(name, &bytes[..length], &[]);
        assert_refused(name, gzip(&bytes[..length]), &[]);
    }
}
