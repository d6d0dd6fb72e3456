//! The writers' Rust interface. Other programs read each format back in `tests/outputs` at the root.

use std::fs;
use std::path::{Path, PathBuf};

use primfit::{CancelToken, Kind, Shape};
use primfit_io::{LoadError, Output, ReadOptions, Results, Unit, WriteError, read};
use tempfile::tempdir;

/// Written by the first release, and never to be changed: every later one must load it.
fn format_1() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/result-format-1.json")
}

/// The saved shapes, with labels that go round them and -1, for points along a line.
fn labelled(count: usize) -> (Results, Vec<[f64; 3]>) {
    let mut results = Results::load(format_1()).unwrap();
    results.detection.labels = (0..count).map(|i| (i % 6) as i32 - 1).collect();
    (results, (0..count).map(|i| [i as f64 / 8.0, 5e6, -1.0]).collect())
}

fn ids(path: &Path) -> Vec<i32> {
    fs::read_to_string(path).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn format_1_loads_and_loses_nothing() {
    let results = Results::load(format_1()).unwrap();
    let kinds: Vec<_> = results.detection.shapes.iter().map(|face| face.shape.kind()).collect();
    assert_eq!(kinds, [Kind::Sphere, Kind::Cylinder, Kind::Cone, Kind::Torus, Kind::Plane]);
    assert_eq!(results.units, Some(Unit::Meter));
    assert_eq!(results.inputs[0], Path::new("scans/Pumpenraum süd.e57"));
    assert!(results.to_json().lines().eq(fs::read_to_string(format_1()).unwrap().lines()));
}

#[test]
fn a_result_loads_from_utf_16_and_with_unknown_fields() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("redirected.json");
    let text = fs::read_to_string(format_1()).unwrap().replace("\"rms\"", "\"later\":[1],\"rms\"");
    let bytes: Vec<_> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(&path, bytes).unwrap();
    assert_eq!(Results::load(path).unwrap(), Results::load(format_1()).unwrap());
}

#[test]
fn a_damaged_result_names_the_file_and_the_cause() {
    let folder = tempdir().unwrap();
    let (path, text) = (folder.path().join("edited.json"), fs::read_to_string(format_1()).unwrap());
    for (from, to, cause) in [
        ("\"format\": 1", "\"format\": 2", "has format 2"),
        ("\"format\": 1,", "", "not a result"),
        ("\"m\"", "\"ell\"", "unknown unit \"ell\""),
        ("\"radius\":0.6", "\"radius\":-0.6", "shape 0: a radius is not a positive number"),
        ("\"radius\":0.6", "\"size\":0.6", "missing field `radius` at line 11"),
        ("\"cap_axis\"", "\"cap\"", "an extent lacks a field"),
        ("\"start_radius\"", "\"radius\"", "shape 2: its extent is that of another kind"),
        ("\"id\":1", "\"id\":0", "its id is used twice"),
    ] {
        fs::write(&path, text.replacen(from, to, 1)).unwrap();
        let error = Results::load(&path).unwrap_err();
        assert!(matches!(error, LoadError::Invalid { .. }));
        assert!(error.to_string().contains("edited.json: ") && error.to_string().contains(cause), "{error}");
    }
    assert!(matches!(Results::load(folder.path().join("absent.json")), Err(LoadError::Io { .. })));
}

#[test]
fn no_number_in_a_result_makes_a_writer_panic_or_write_nan() {
    let folder = tempdir().unwrap();
    let (path, saved) = (folder.path().join("odd.json"), fs::read_to_string(format_1()).unwrap());
    let saved: serde_json::Value = serde_json::from_str(&saved).unwrap();
    let mut written = 0;
    for shape in saved["shapes"].as_array().unwrap() {
        let text = shape.to_string();
        let is_digit = |c: char| c.is_ascii_digit() || "-.e".contains(c);
        for (at, _) in text.match_indices(":").filter(|(at, _)| text.as_bytes()[at + 1].is_ascii_digit()) {
            for number in ["0", "1e-300", "1e29", "360"] {
                let shape =
                    format!("{}:{number}{}", &text[..at], text[at + 1..].trim_start_matches(is_digit));
                fs::write(&path, format!(r#"{{"format":1,"points":9,"shapes":[{shape}]}}"#)).unwrap();
                let Ok(results) = Results::load(&path) else { continue };
                for name in ["odd.glb", "odd.html", "odd.step"] {
                    Output::shapes(folder.path().join(name)).unwrap().write(&results).unwrap();
                }
                let step = fs::read_to_string(folder.path().join("odd.step")).unwrap();
                assert!(!step.contains("NaN") && !step.contains("inf"), "{shape}");
                written += 1;
            }
        }
    }
    assert!(written > 100);
}

#[test]
fn labels_of_a_plain_array_keep_their_order_across_blocks() {
    let folder = tempdir().unwrap();
    let output = Output::labels(folder.path().join("labels.TXT")).unwrap();
    for count in [6, 1 << 17, 300_001] {
        let (results, points) = labelled(count);
        output.write_with_points(&results, &points).unwrap();
        assert_eq!(ids(output.path()), results.detection.labels);
    }
}

#[test]
fn the_points_of_a_dropped_shape_are_left_over() {
    let folder = tempdir().unwrap();
    let (mut results, points) = labelled(12);
    results.detection.shapes.retain(|face| matches!(face.shape, Shape::Cone(_)));
    Output::labels(folder.path().join("ids.txt")).unwrap().write_with_points(&results, &points).unwrap();
    assert_eq!(ids(&folder.path().join("ids.txt")), [-1, -1, -1, 2, -1, -1].repeat(2));

    let left: Vec<_> =
        points.iter().enumerate().filter(|(i, _)| i % 6 != 3).map(|(_, point)| *point).collect();
    for name in ["left.xyz", "left.ply", "left.las", "left.laz"] {
        let output = Output::leftover(folder.path().join(name)).unwrap();
        output.write_with_points(&results, &points).unwrap();
        assert_eq!(read(&[output.path()], &ReadOptions::new()).unwrap().points(), left, "{name}");
    }
}

#[test]
fn a_mesh_gets_a_label_a_face() {
    let folder = tempdir().unwrap();
    let mesh = folder.path().join("square.obj");
    fs::write(&mesh, "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3\nf 1 3 4\n").unwrap();
    let scan = read(&[&mesh], &ReadOptions::new().mesh_samples(100)).unwrap();
    let (mut results, _) = labelled(0);
    results.detection.labels = scan.points().iter().map(|[x, y, _]| if x > y { 4 } else { -1 }).collect();
    Output::labels(folder.path().join("faces.txt")).unwrap().write_with_points(&results, &scan).unwrap();
    assert_eq!(ids(&folder.path().join("faces.txt")), [4, -1]);
}

#[test]
fn a_refused_or_cancelled_write_keeps_the_old_file() {
    let folder = tempdir().unwrap();
    let (path, (mut results, points)) = (folder.path().join("cloud.ply"), labelled(12));
    fs::write(&path, "old").unwrap();
    let output = Output::labels(&path).unwrap();
    assert!(matches!(output.write(&results), Err(WriteError::Invalid { .. })));
    assert!(matches!(output.write_with_points(&results, &points[1..]), Err(WriteError::Invalid { .. })));

    let token = CancelToken::new();
    token.cancel();
    let cancelled = output.clone().cancel_token(token).write_with_points(&results, &points);
    assert!(matches!(cancelled, Err(WriteError::Cancelled)));

    results.inputs = vec![path.clone()];
    assert!(matches!(output.write_with_points(&results, &points), Err(WriteError::Invalid { .. })));
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_las_input_that_has_changed_is_not_copied() {
    let folder = tempdir().unwrap();
    let (source, (results, mut points)) =
        (Output::labels(folder.path().join("in.las")).unwrap(), labelled(12));
    source.write_with_points(&results, &points).unwrap();
    let scan = read(&[source.path()], &ReadOptions::new()).unwrap();
    points.reverse();
    source.write_with_points(&results, &points).unwrap();
    let error = Output::labels(folder.path().join("out.las")).unwrap().write_with_points(&results, &scan);
    assert!(error.unwrap_err().to_string().contains("has changed"));
}

#[cfg(unix)]
#[test]
fn replacing_a_file_keeps_its_link_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempdir().unwrap();
    let (file, link) = (folder.path().join("file.json"), folder.path().join("link.json"));
    fs::write(&file, "old").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    let results = Results::load(format_1()).unwrap();
    Output::shapes(&link).unwrap().write(&results).unwrap();
    assert!(link.is_symlink());
    assert_eq!(Results::load(&file).unwrap(), results);
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn thinning_keeps_the_report_small_and_a_small_shape_whole() {
    use base64::Engine;

    let folder = tempdir().unwrap();
    let (mut results, _) = labelled(0);
    let points: Vec<_> = (0..2_000_000).map(|i| [f64::from(i % 2000), f64::from(i / 2000), 0.0]).collect();
    results.detection.labels = (0..points.len()).map(|i| i32::from(i % 9973 == 0)).collect();
    let output = Output::shapes(folder.path().join("report.html")).unwrap();
    output.write_with_points(&results, &points).unwrap();

    let page = fs::read_to_string(output.path()).unwrap();
    assert!((20_000_000..25_000_000).contains(&page.len()));
    let encoded = page.split_once("type=\"text/plain\">").unwrap().1.split_once('<').unwrap().0;
    let records = base64::engine::general_purpose::STANDARD.decode(encoded).unwrap();
    let kept = records.chunks(16).filter(|record| record[12] == 2).count();
    assert_eq!(kept, points.len().div_ceil(9973));
}
