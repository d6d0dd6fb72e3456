//! Writes one cloud in each format, then times primfit and a peer on it in turn, and prints the best of each.
//!
//!     cargo run --release --manifest-path bench/readers/Cargo.toml -- [POINTS] [FORMAT]

mod peers;
mod write;

use std::error::Error;
use std::path::Path;
use std::time::Instant;

use primfit_io::{ReadOptions, read};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Points = Vec<[f64; 3]>;
type Writer = fn(&Path, &Points) -> Result<()>;
type Reader = fn(&Path) -> Result<Points>;

const RUNS: usize = 7;

const CASES: [(&str, Writer, &str, Reader); 9] = [
    ("text.xyz", write::text, "lines and fast-float2", peers::text),
    ("binary.ply", write::ply::<false>, "ply-rs-bw", peers::ply),
    ("ascii.ply", write::ply::<true>, "ply-rs-bw", peers::ply),
    ("binary.pcd", write::pcd::<false>, "pcd-rs", peers::pcd),
    ("compressed.pcd", write::pcd::<true>, "pcd-rs", peers::pcd),
    ("format3.las", write::las::<3>, "las", peers::las),
    ("format3.laz", write::las::<3>, "las", peers::las),
    ("format7.laz", write::las::<7>, "las", peers::las),
    ("scan.e57", write::e57, "e57", peers::e57),
];

fn main() -> Result<()> {
    let count = std::env::args().nth(1).map_or(Ok(2_000_000), |count| count.parse())?;
    let only = std::env::args().nth(2).unwrap_or_default();
    let (points, folder) = (room(count), tempfile::tempdir()?);
    println!("| file | primfit | peer | ratio |\n| --- | --- | --- | --- |");
    for (name, write, peer_name, peer) in CASES.into_iter().filter(|case| case.0.contains(&only)) {
        let path = folder.path().join(name);
        write(&path, &points)?;
        let ours: Reader = |path| Ok(read(&[path], &ReadOptions::new())?.into_vecs().0);
        let mut best = [f64::INFINITY; 2];
        for _ in 0..RUNS {
            for (best, reader) in best.iter_mut().zip([ours, peer]) {
                let start = Instant::now();
                let found = reader(&path)?;
                *best = best.min(start.elapsed().as_secs_f64() * 1e3);
                let agree =
                    found.as_flattened().iter().zip(points.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-3);
                assert!(found.len() == count && agree, "{name} is misread");
            }
        }
        let [ours, theirs] = best;
        println!("| {name} | {ours:.0} ms | {peer_name}, {theirs:.0} ms | {:.1} |", theirs / ours);
        std::fs::remove_file(path)?;
    }
    Ok(())
}

/// A scanner's sweep of a noisy box.
fn room(count: usize) -> Points {
    let mut state = 1u64;
    let side = (count as f64).sqrt();
    let point = |index: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let (turn, rise) =
            (index as f64 / count as f64 * std::f64::consts::TAU, (index as f64 / side).fract() * 3.0 - 1.5);
        let ray = [turn.cos() * rise.cos(), turn.sin() * rise.cos(), rise.sin()];
        let range =
            ray.iter().zip([15.0, 8.0, 3.0]).map(|(step, wall)| wall / step.abs()).fold(f64::MAX, f64::min);
        ray.map(|step| step * (range + (state >> 40) as f64 * 2e-10))
    };
    (0..count).map(point).collect()
}
