use super::*;

/// A scan as it stands, then one turned a quarter about z and moved.
const SCANS: &str = "1\n2\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n1.5 2.5 3.5 0.5\n0 0 0 0.5\n\
                     2\n1\n10 20 30\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n10 20 30 1\n0 0 0 0.5\n1 2 3 0.5 1 0 0\n";

#[test]
fn each_scan_gets_its_transform() {
    for (name, text) in [("scans.ptx", SCANS.to_owned()), ("scans.txt", SCANS.replace('\n', "\r\n"))] {
        let scan = scan(name, text);
        assert_points(&scan, &[[1.5, 2.5, 3.5], NOWHERE, NOWHERE, [8.0, 21.0, 33.0]]);
        assert_eq!((scan.normals(), scan.sources()[0].description().as_str()), (None, "PTX, 2 scans"));
    }
}

#[test]
fn damage_is_refused() {
    assert_refused("cut.ptx", &SCANS[..SCANS.len() - 16], &["line 22", "truncated"]);
    assert_refused("short.ptx", SCANS.replacen("1\n2\n", "1\n3\n", 1), &["line 13"]);
    assert_refused("matrix.ptx", SCANS.replace("-1 0 0 0", "-1 0 0"), &["line 20", "4 numbers"]);
    assert_refused("claims.ptx", SCANS.replacen("1\n2\n", "99999\n99999\n", 1), &["claims"]);
}
