use super::*;

pub(super) const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

/// A file of the given header lines and items, each value with the name of its type.
pub(super) fn file(format: &str, header: &str, items: &[Vec<(&str, f64)>]) -> Vec<u8> {
    let mut bytes =
        format!("ply\nformat {format} 1.0\ncomment end_header\n{header}end_header\n").into_bytes();
    for item in items {
        for &(kind, value) in item {
            let mut raw = match kind {
                _ if format == "ascii" => format!("{value} ").into_bytes(),
                "uchar" => vec![value as u8],
                "short" => (value as i16).to_le_bytes().to_vec(),
                "int" => (value as i32).to_le_bytes().to_vec(),
                "float" => (value as f32).to_le_bytes().to_vec(),
                _ => value.to_le_bytes().to_vec(),
            };
            if format == "binary_big_endian" {
                raw.reverse();
            }
            bytes.extend(raw);
        }
        bytes.extend((format == "ascii").then_some(b'\n'));
    }
    bytes
}

pub(super) fn xyz(count: impl std::fmt::Display) -> String {
    format!("element vertex {count}\nproperty float x\nproperty float y\nproperty float z\n")
}

pub(super) fn items(points: &[Point]) -> Vec<Vec<(&'static str, f64)>> {
    points.iter().map(|point| point.map(|value| ("float", value)).to_vec()).collect()
}

#[test]
fn any_types_and_order_among_other_elements() {
    for (format, count, list) in FORMATS
        .into_iter()
        .flat_map(|format| [(format, 9, true), (format, 9, false), (format, 20_000, false)])
    {
        let points: Vec<Point> = cloud(count).iter().map(|&[x, y, z]| [x + 5e6, y, z.round()]).collect();
        let header = format!(
            "element camera 1\nproperty list uchar int ids\nelement vertex {count}\nproperty uchar red\nproperty int16 z\n{}\
             property float32 nz\nproperty float ny\nproperty float nx\nproperty float Y\nproperty double x\n\
             element face 0\nproperty list uchar int vertex_indices\nelement edge 2\nproperty int a\n",
            if list { "property list uchar short views\n" } else { "" }
        );
        let vertex = |point: &Point| {
            let ([x, y, z], [nx, ny, nz]) = (*point, normal(point).map(f64::from));
            let views: &[_] = if list { &[("uchar", 2.0), ("short", 7.0), ("short", 8.0)] } else { &[] };
            [
                &[("uchar", 10.0), ("short", z)],
                views,
                &[("float", nz), ("float", ny), ("float", nx), ("float", y), ("double", x)],
            ]
            .concat()
        };
        let mut items = vec![vec![("uchar", 1.0), ("int", 4.0)]];
        items.extend(points.iter().map(vertex).chain([vec![("int", 0.0)], vec![("int", 1.0)]]));
        let scan = scan("cloud.ply", file(format, &header, &items));
        assert_points(&scan, &points);
        assert_normals(&scan, &points);
        assert!(scan.warnings().is_empty());
    }
}

#[test]
fn any_line_ends_and_blank_lines() {
    let points = cloud(9);
    let text = String::from_utf8(file("ascii", &xyz(9), &items(&points))).unwrap();
    for end in ["\r\n", "\r", "\r\r\n", "\n\n"] {
        assert_points(&scan("ends.ply", text.replace('\n', end)), &points);
    }
    assert_points(&scan("marked.ply", format!("\u{feff}{}", text.trim_end())), &points);
    // The first byte of the data is a line feed.
    let first = [[f64::from(f32::from_le_bytes([b'\n', 0, 0, 0x40])), 1.0, 2.0]];
    assert_points(&scan("feed.ply", file(FORMATS[1], &xyz(1), &items(&first))), &first);
}

#[test]
fn damage_is_refused() {
    let points = items(&cloud(9));
    for format in FORMATS {
        let whole = file(format, &xyz(9), &points);
        // Text cannot show a cut inside its last number.
        assert_cuts_refused("cut.ply", &whole, whole.len() - if format == "ascii" { 10 } else { 0 });
        assert_refused("claims.ply", file(format, &xyz(u64::MAX), &points), &["claims", "truncated"]);
        assert_warns(&scan("more.ply", file(format, &xyz(8), &points)), "more after");
    }
    assert_refused("no-z.ply", file("ascii", &xyz(9).replace(" z", " w"), &points), &["header", "x y w"]);
    assert_refused(
        "type.ply",
        file("ascii", &xyz(9).replace("float y", "real y"), &points),
        &["line 6", "unknown type"],
    );
    assert_refused("start.ply", &file("ascii", &xyz(9), &points)[1..], &["damaged"]);
}
