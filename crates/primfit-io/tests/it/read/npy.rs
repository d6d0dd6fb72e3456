use super::*;

fn file(descr: &str, fortran: bool, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': ({shape}), }}   \n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
        .concat()
        .into_iter()
        .chain(data)
        .collect()
}

#[test]
fn types_orders_and_shapes() {
    let points = cloud(20);
    let by_row = || points.iter().flatten().flat_map(|value| value.to_le_bytes());
    let by_column = || (0..3).flat_map(|axis| points.iter().flat_map(move |point| point[axis].to_le_bytes()));
    for bytes in [
        file("'<f8'", false, "20, 3", by_row()),
        file("'<f8'", false, "4, 5, 3", by_row()),
        file("'<f8'", true, "20, 3", by_column()),
        file("'<f8'", false, "3, 20", by_column()),
        file("'<f8'", true, "3, 20", by_row()),
        file("'<f8'", false, "20, 3, 1", by_row()),
        file("'<f8'", false, "1, 3, 20", by_column()),
        file(
            "'>f4'",
            false,
            "20L, 3L",
            points.iter().flatten().flat_map(|&value| (value as f32).to_be_bytes()),
        ),
        file("[('xyz', '<f8', (3,))]", false, "20,", by_row()),
    ] {
        assert_points(&scan("array.npy", &bytes), &points);
        assert_cuts_refused("cut.npy", &bytes, bytes.len());
    }
    assert_points(
        &scan("half.npy", file("'<f2'", false, "1, 3", [0, 0x3c, 0, 0xc1, 0, 0x02])),
        &[[1.0, -2.5, 2f64.powi(-15)]],
    );
    assert_points(&scan("whole.npy", file("'|i1'", false, "1, 3", [1, 255, 3])), &[[1.0, -1.0, 3.0]]);
}

#[test]
fn the_channels_may_come_before_the_points() {
    let points = cloud(200);
    let planes = |part: &[Point], channels: usize| -> Vec<u8> {
        let plane = |axis: usize| part.iter().map(move |point| point.get(axis).copied().unwrap_or(1.0));
        (0..channels).flat_map(plane).flat_map(f64::to_le_bytes).collect()
    };
    for (shape, batch, channels) in [
        ("3, 10, 20", 200, 3),
        ("3, 4, 50", 200, 3),
        ("1, 3, 10, 20", 200, 3),
        ("4, 200", 200, 4),
        ("4, 2, 100", 200, 4),
        ("4, 3, 50", 50, 3),
        ("2, 3, 5, 20", 100, 3),
    ] {
        let bytes = file("'<f8'", false, shape, points.chunks(batch).flat_map(|part| planes(part, channels)));
        let scan = scan("planes.npy", &bytes);
        assert_points(&scan, &points);
        assert!(scan.warnings().is_empty(), "{shape}");
        assert_cuts_refused("cut.npy", &bytes, bytes.len());
    }
    assert_refused("open.npy", file("'|u1'", false, "6, 30, 40", [1; 7200]), &["6 x 30 x 40", "reshape"]);
    assert_warns(&scan("depth.npy", file("'|u1'", false, "48, 70", [1; 3360])), "48 points of 70 values");
}

#[test]
fn normals_and_named_fields() {
    let points = cloud(20);
    let six = points
        .iter()
        .flat_map(|point| [point.map(|value| value as f32), normal(point)])
        .flatten()
        .flat_map(f32::to_le_bytes);
    assert_normals(&scan("six.npy", file("'<f4'", false, "20, 6", six)), &points);
    let records = points.iter().flat_map(|&[x, y, z]| [0.0, z, y, x]).flat_map(f64::to_le_bytes);
    let descr = "[('tag', '<U2'), ('z', '<f8'), ('y', '<f8'), ('x', '<f8')]";
    assert_points(&scan("records.npy", file(descr, false, "20,", records)), &points);
}

#[test]
fn other_arrays_are_refused() {
    assert_refused("flat.npy", file("'<f8'", false, "6,", [0; 48]), &["shape is (6)"]);
    assert_refused("objects.npy", file("'|O'", false, "2, 3", [0; 48]), &["\"|O\""]);
    assert_refused("claims.npy", file("'<f8'", false, "99999999999999, 3", [0; 48]), &["claims"]);
}
