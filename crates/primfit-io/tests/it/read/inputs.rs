//! What all formats share: several inputs, gzip, streaming, progress, cancellation and limits.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use primfit::CancelToken;
use primfit_io::{Format, read_chunks};

use super::*;

fn text(points: &[Point]) -> String {
    points.iter().map(|[x, y, z]| format!("{x} {y} {z}\n")).collect()
}

fn binary(points: &[Point]) -> Vec<u8> {
    ply::file(ply::FORMATS[1], &ply::xyz(points.len()), &ply::items(points))
}

#[test]
fn the_content_tells_the_format() {
    let points = cloud(10);
    for name in
        ["scan", "SCAN.PLY", "scan.xyz", "scan.las", "scan.stl", "scan.obj", "scan.ptx", "scan.pcd.gz"]
    {
        for (bytes, format) in [(binary(&points), Format::Ply), (text(&points).into_bytes(), Format::Text)] {
            let two_members = [gzip(&bytes[..50]), gzip(&bytes[50..])].concat();
            for scan in [scan(name, &bytes), scan(name, two_members)] {
                assert_points(&scan, &points);
                assert_eq!(scan.sources()[0].format(), format);
            }
        }
    }
}

#[test]
fn several_files_are_one_cloud_whole_or_in_chunks() {
    let (folder, points) = (TempDir::new().unwrap(), cloud(60_000));
    let paths = [
        save(&folder, "a.ply", binary(&points[..20_000])),
        save(&folder, "b.csv", "x,y,z,nx,ny,nz\n1,2,3,0,0,1\nnan,0,0,0,0,1\n"),
        save(&folder, "c.xyz", text(&points[20_000..])),
    ];
    let fractions = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&fractions);
    let scan =
        read(&paths, &ReadOptions::new().on_progress(move |fraction| seen.lock().unwrap().push(fraction)))
            .unwrap();
    assert_points(&scan, &[&points[..20_000], &[[1.0, 2.0, 3.0], NOWHERE], &points[20_000..]].concat());
    assert_eq!(
        scan.sources().iter().map(|source| source.records()).collect::<Vec<_>>(),
        [0..20_000, 20_000..20_002, 20_002..60_002]
    );
    let normals = scan.normals().unwrap();
    assert_eq!(
        (normals.len(), normals[0], normals[20_000], normals[60_001]),
        (60_002, [0.0; 3], [0.0, 0.0, 1.0], [0.0; 3])
    );
    let fractions = fractions.lock().unwrap();
    assert!(fractions.len() > 3 && fractions.is_sorted() && fractions.last() == Some(&1.0), "{fractions:?}");

    let mut next = 0;
    let sources = read_chunks(&paths, &ReadOptions::new(), |chunk| {
        assert!(chunk.start == next && scan.sources()[chunk.source].points().contains(&next));
        assert!(chunk.points.len() < 20_000 && chunk.points[0] == scan.points()[next]);
        assert_eq!(chunk.normals.is_some(), chunk.source == 1);
        next += chunk.points.len();
        ControlFlow::Continue(())
    });
    assert_eq!((next, sources.unwrap()[1].skipped()), (60_002, 1));
    let stopped = read_chunks(&paths, &ReadOptions::new(), |_| ControlFlow::Break(())).unwrap();
    assert!(stopped.len() == 1 && stopped[0].points().len() < 20_000);
}

#[test]
fn reading_can_be_cancelled() {
    let token = CancelToken::new();
    let options = ReadOptions::new().cancel_token(token.clone()).on_progress(move |_| token.cancel());
    assert!(matches!(try_read("long.xyz", text(&cloud(40_000)), &options), Err(ReadError::Cancelled)));
}

#[test]
fn what_is_no_cloud_is_named() {
    let folder = TempDir::new().unwrap();
    for path in [folder.path().join("missing.xyz"), folder.path().to_owned()] {
        assert!(matches!(read(&[path], &ReadOptions::new()), Err(ReadError::Io { .. })));
    }
    assert_refused("empty.xyz", "", &["empty"]);
    assert_refused("blank.ply", "\u{feff} \r\n", &["empty"]);
    assert_refused("sheet.xlsx", b"PK\x03\x04\0\0", &["zip"]);
    assert_refused("pointer.laz", "version https://git-lfs.github.com/spec/v1\nsize 1\n", &["Git LFS"]);
    assert_refused("page.ply", "<!DOCTYPE html>\n1 2 3\n", &["web page"]);
    let mut random = Random(3);
    assert_refused(
        "noise.las",
        (0..4000).map(|_| random.below(256) as u8).collect::<Vec<_>>(),
        &["LAS", "damaged"],
    );
}

#[test]
fn damaged_gzip_is_refused() {
    for bytes in [text(&cloud(20_000)).into_bytes(), binary(&cloud(30_000))] {
        let mut packed = gzip(&bytes);
        assert_refused("cut.gz", &packed[..packed.len() - 9], &["gzip", "truncated"]);
        let checksum = packed.len() - 8;
        packed[checksum] ^= 1;
        assert_refused("flipped.gz", packed, &["gzip", "damaged"]);
    }
}

#[test]
fn limits_are_kept() {
    let too_large = |name: &str, bytes: Vec<u8>, words: &str| match try_read(name, bytes, &ReadOptions::new())
    {
        Err(error @ ReadError::TooLarge { .. }) => assert!(error.to_string().contains(words), "{error}"),
        other => panic!("{name}: {:?}", other.map(|scan| scan.points().len())),
    };
    too_large("line.xyz", format!("1 2 3\n{}\n", "1 ".repeat(600_000)).into(), "line 2");
    too_large("only-line.xyz", "1 ".repeat(600_000).into(), "line 1");
    too_large(
        "header.ply",
        format!("ply\n{}", format!("comment {:1000}\n", "").repeat(17_000)).into(),
        "header",
    );
    // Behind gzip the size of the data is unknown, so only the limit on points can refuse the claim at once.
    too_large(
        "points.ply.gz",
        gzip(&ply::file("ascii", &ply::xyz(5_000_000_000u64), &ply::items(&cloud(30_000)))),
        "limit",
    );

    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(&[0; 1 << 20]).unwrap();
    too_large(
        "bomb.ply.gz",
        [gzip(&binary(&cloud(3))), encoder.finish().unwrap().repeat(1000)].concat(),
        "expands",
    );
}

#[test]
fn gzip_past_the_limit_is_refused_long_before_the_limit_is_read() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(&b"1 2 3\n".repeat(1 << 18)).unwrap();
    let (dense, folder) = (encoder.finish().unwrap(), TempDir::new().unwrap());
    let points_before_the_end = |copies: usize| {
        let mut count = 0;
        let outcome =
            read_chunks(&[save(&folder, "dense.gz", dense.repeat(copies))], &ReadOptions::new(), |chunk| {
                count += chunk.points.len();
                ControlFlow::Continue(())
            });
        (outcome.map_err(|error| error.to_string()), count)
    };
    let (outcome, count) = points_before_the_end(200);
    assert!(outcome.unwrap_err().contains("expands") && count < 12 << 18, "{count}");
    let (outcome, count) = points_before_the_end(12);
    assert!(outcome.is_ok() && count == 12 << 18);
}
