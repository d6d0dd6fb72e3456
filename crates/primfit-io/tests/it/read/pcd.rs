use super::*;

/// LZF with copies from one and from 4,000 bytes back, wherever they fit.
fn lzf(data: &[u8]) -> Vec<u8> {
    let (mut out, mut at) = (Vec::new(), 0);
    while at < data.len() {
        let run = |back: usize| {
            (at..data.len().min(at + 264)).take_while(|&i| at >= back && data[i] == data[i - back]).count()
        };
        let (length, back) = [1, 4000].map(|back| (run(back), back - 1)).into_iter().max().unwrap();
        if length < 3 {
            let literal = &data[at..data.len().min(at + 1 + at % 32)];
            out.push(literal.len() as u8 - 1);
            out.extend(literal);
            at += literal.len();
            continue;
        }
        out.push(((length - 2).min(7) << 5 | back >> 8) as u8);
        out.extend((length >= 9).then(|| (length - 9) as u8));
        out.push(back as u8);
        at += length;
    }
    out
}

/// A cloud of two rows, with a histogram before the coordinates and PCL's padding after them.
fn file(data: &str, points: &[Point]) -> Vec<u8> {
    let mut bytes = format!(
        "# .PCD v0.7\nVERSION 0.7\nFIELDS histogram x y z _ normal_x normal_y normal_z\nSIZE 2 8 4 4 1 4 4 4\n\
         TYPE U F F F U F F F\nCOUNT 3 1 1 1 4 1 1 1\nWIDTH {}\nHEIGHT 2\nVIEWPOINT 1 2 3 0 1 0 0\nPOINTS {}\nDATA {data}\n",
        points.len() / 2,
        points.len()
    )
    .into_bytes();
    let fields = |point: &Point| {
        let [nx, ny, nz] = normal(point).map(|value| value.to_le_bytes().to_vec());
        let single = |value: f64| (value as f32).to_le_bytes().to_vec();
        [
            vec![0; 6],
            point[0].to_le_bytes().to_vec(),
            single(point[1]),
            single(point[2]),
            vec![0; 4],
            nx,
            ny,
            nz,
        ]
    };
    match data {
        "ascii" => points.iter().for_each(|point @ [x, y, z]| {
            let [nx, ny, nz] = normal(point);
            writeln!(bytes, "0 0 0 {x} {y} {z} {nx} {ny} {nz}").unwrap();
        }),
        "binary" => bytes.extend(points.iter().flat_map(fields).flatten()),
        _ => {
            let records: Vec<_> = points.iter().map(fields).collect();
            let columns: Vec<u8> = [0, 1, 2, 3, 5, 6, 7]
                .iter()
                .flat_map(|&at| records.iter().flat_map(move |record| &record[at]))
                .copied()
                .collect();
            let packed = lzf(&columns);
            bytes
                .extend([packed.len(), columns.len()].map(|size| (size as u32).to_le_bytes()).as_flattened());
            bytes.extend(packed);
        }
    }
    bytes
}

const ENCODINGS: [&str; 3] = ["ascii", "binary", "binary_compressed"];

#[test]
fn every_encoding_organised_with_gaps() {
    for (data, mut points) in
        ENCODINGS.into_iter().flat_map(|data| [(data, cloud(10)), (data, cloud(1000).repeat(30))])
    {
        assert_normals(&scan("whole.pcd", file(data, &points)), &points);
        points[3..6].fill(NOWHERE);
        let scan = scan("frame.pcd", file(data, &points));
        assert_points(&scan, &points);
        assert_warns(&scan, "skipped 3 of");
    }
}

#[test]
fn old_headers_leave_out_the_types() {
    assert_points(&scan("old.pcd", "COLUMNS x y z\nPOINTS 1\nDATA ascii\n1 2 3"), &[[1.0, 2.0, 3.0]]);
}

#[test]
fn a_field_may_be_a_boolean() {
    let header = "FIELDS ok x y z\nSIZE 1 1 1 1\nTYPE B U U U\nPOINTS 1\nDATA ";
    for data in ["ascii\n1 4 5 6\n", "ascii\ntrue 4 5 6\n", "binary\n\x01\x04\x05\x06"] {
        assert_points(&scan("mask.pcd", [header, data].concat()), &[[4.0, 5.0, 6.0]]);
    }
}

#[test]
fn the_viewpoint_is_applied_on_request_and_told_of_otherwise() {
    let (points, apply) = (cloud(10), ReadOptions::new().apply_viewpoint(true));
    for data in ENCODINGS {
        assert_warns(&scan("posed.pcd", file(data, &points)), "--apply-viewpoint");
        let moved = try_read("posed.pcd", file(data, &points), &apply).unwrap();
        let turned: Vec<_> = points.iter().map(|&[x, y, z]| [x, -y, -z]).collect();
        assert_points(
            &moved,
            &turned.iter().map(|[x, y, z]| [x + 1.0, y + 2.0, z + 3.0]).collect::<Vec<_>>(),
        );
        assert_normals(&moved, &turned);
        assert!(moved.warnings().is_empty());
    }
    let with =
        |viewpoint: &str| format!("FIELDS x y z\nVIEWPOINT {viewpoint}\nPOINTS 1\nDATA ascii\n1 2 3\n");
    for (viewpoint, warnings) in
        [("0 0 0 1 0 0 0", 0), ("0 0 0 0 1 0 0", 0), ("0 0 0 0 0 0 1", 1), ("0 0 0", 1)]
    {
        assert_eq!(scan("frame.pcd", with(viewpoint)).warnings().len(), warnings, "{viewpoint}");
    }
    let quarter = try_read("turned.pcd", with("0 0 0 0.7071 0 0 0.7071"), &apply).unwrap();
    assert_close(&quarter, &[[-2.0, 1.0, 3.0]], 1e-12);
    assert!(try_read("short.pcd", with("0 0 0"), &apply).is_err());
}

#[test]
fn damage_is_refused() {
    for data in ENCODINGS {
        let whole = file(data, &cloud(10));
        assert_cuts_refused("cut.pcd", &whole, whole.len() - if data == "ascii" { 16 } else { 0 });
        let header = whole.windows(5).position(|word| word == b"DATA ").unwrap();
        let edit = |from: &str, to: &str| {
            [str::from_utf8(&whole[..header]).unwrap().replace(from, to).as_bytes(), &whole[header..]]
                .concat()
        };
        assert_refused("grid.pcd", edit("POINTS 10", "POINTS 12"), &["header", "WIDTH"]);
        assert_refused("size.pcd", edit("SIZE 2 8", "SIZE 2 7"), &["header", "\"x\""]);
        let claim = edit("WIDTH 5\nHEIGHT 2\nVIEWPOINT 1 2 3 0 1 0 0\nPOINTS 10", "POINTS 3000000000");
        assert_refused("claims.pcd", claim, &["3000000000"]);
    }
}
