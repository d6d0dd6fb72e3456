//! Coordinate systems and units: the unit that is reported, and a warning whenever the axes are not one true length.

use ::las::Vlr;

use super::*;

const US_FOOT: &str = r#""US survey foot",0.304800609601219"#;
const GLOBE: &str = r#"GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#;

fn record(record_id: u16, data: impl Into<Vec<u8>>) -> Vlr {
    Vlr { user_id: "LASF_Projection".into(), record_id, description: String::new(), data: data.into() }
}

fn keys(pairs: &[[u16; 2]]) -> Vlr {
    let rows =
        [[1, 1, 0, pairs.len() as u16]].into_iter().chain(pairs.iter().map(|&[key, code]| [key, 0, 1, code]));
    record(34735, rows.flatten().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
}

/// A small LAS 1.4 cloud around `x` and `y`.
fn las_at([x, y]: [f64; 2], wkt_bit: bool, records: Vec<Vlr>) -> Scan {
    let points: Vec<_> = cloud(3).iter().map(|&[a, b, c]| [a + x, b + y, c]).collect();
    let mut bytes = las::file(4, 0, false, records, &points);
    bytes[6] = u8::from(wkt_bit) << 4;
    scan("placed.las", bytes)
}

fn with_wkt(wkt: &str) -> Scan {
    las_at([5e5, 4e6], true, vec![record(2112, format!("{wkt}\0"))])
}

/// The scan has this unit, and one warning with these words or, if there are none, no warning.
#[track_caller]
fn assert_told(scan: &Scan, unit: Option<&str>, words: &str) {
    let source = &scan.sources()[0];
    let found = (source.unit(), scan.warnings().len());
    assert_eq!(
        found,
        (unit, usize::from(!words.is_empty())),
        "{:?}: {:?}",
        source.coordinate_system(),
        scan.warnings()
    );
    if !words.is_empty() {
        assert_warns(scan, words);
    }
}

#[test]
fn geotiff_keys_state_units_or_imply_them() {
    let (metre, us_foot, mixed) = (Some("metre"), Some("US survey foot"), "multiply z by 0.3048006");
    for (pairs, unit, words) in [
        (&[[1024, 1], [3072, 26910]][..], metre, ""),
        (&[[1024, 1], [3072, 26910], [4096, 5703]], metre, ""),
        (&[[1024, 1], [3072, 26910], [4096, 6360]], metre, mixed),
        (&[[1024, 1], [3072, 26910], [4099, 9003]], metre, mixed),
        (&[[1024, 1], [3072, 26910], [3076, 9003], [4096, 5703], [4099, 9002]], us_foot, ""),
        (&[[1024, 1], [3072, 32767], [2048, 4269], [3076, 9002]], Some("foot"), ""),
        (&[[1024, 1], [3072, 32767], [3075, 7], [3076, 9001]], metre, "may stretch"),
        (&[[1024, 2], [2048, 4326]], None, "degrees"),
        (&[[2048, 4269]], None, "degrees"),
        (&[[1024, 3], [2048, 4978]], metre, ""),
        (&[[1024, 1], [3072, 7]], None, ""),
    ] {
        assert_told(&las_at([5e5, 4e6], false, vec![keys(pairs)]), unit, words);
    }
    let city = |vertical| las_at([1e6, 2e5], false, vec![keys(&[[1024, 1], [3072, 2263], [4096, vertical]])]);
    assert_told(&city(0), us_foot, "");
    assert_told(&city(5703), us_foot, "z of metre");
    assert_eq!(city(6360).sources()[0].coordinate_system(), Some("EPSG:2263+6360"));
}

#[test]
fn well_known_text_of_every_dialect() {
    let grid = format!(r#"PROJCS["Site",{GLOBE},UNIT[{US_FOOT}],AXIS["E",EAST],AXIS["N",NORTH]]"#);
    let axes =
        |unit: &str| format!(r#"AXIS["(E)",east,LENGTHUNIT[{unit}]],AXIS["(N)",north,LENGTHUNIT[{unit}]]"#);
    let second = |rest: &str| {
        format!(
            r#"PROJCRS["Site",BASEGEOGCRS["G",DATUM["D",ELLIPSOID["E",6378137,298,LENGTHUNIT["metre",1]]]],{rest}]"#
        )
    };
    let flat = second(&format!("CS[Cartesian,2],{}", axes(US_FOOT)));
    let height = r#"VERTCRS["V",CS[vertical,1],AXIS["(H)",up],LENGTHUNIT["metre",1]]"#;
    let geodetic = |cs: &str| {
        format!(r#"GEODCRS["G",DATUM["D",ELLIPSOID["E",6378137,298,LENGTHUNIT["metre",1]]],{cs}]"#)
    };
    let (us_foot, mixed) = (Some("US survey foot"), "z of metre");
    for (wkt, unit, words) in [
        (grid.clone(), us_foot, ""),
        (grid.replace('[', " ( ").replace(']', ")\n").replace("UNIT", "unit"), us_foot, ""),
        (format!(r#"COMPD_CS["a ""UNIT["" b",{grid},VERT_CS["V",UNIT["metre",1]]]"#), us_foot, mixed),
        (format!(r#"COMPD_CS["C",{grid},VERT_CS["V",AUTHORITY["EPSG","5703"]]"#), us_foot, mixed),
        (format!(r#"{grid},VERTCS["V",VDATUM["D"],UNIT["metre",1.0]]"#), us_foot, mixed),
        (format!(r#"{grid},VERTCS["V",VDATUM["D"],UNIT["Foot",0.3048]]"#), us_foot, ""),
        (flat.clone(), us_foot, ""),
        (
            second(&format!(r#"CS[Cartesian,2],AXIS["x",east],AXIS["y",north],LENGTHUNIT[{US_FOOT}]"#)),
            us_foot,
            "",
        ),
        (
            second(&format!(r#"CS[Cartesian,3],{},AXIS["h",up,LENGTHUNIT["metre",1]]"#, axes(US_FOOT))),
            us_foot,
            mixed,
        ),
        (format!(r#"COMPOUNDCRS["C",{flat},{height}]"#), us_foot, mixed),
        (format!("BOUNDCRS[SOURCECRS[{flat}],TARGETCRS[{}]]", geodetic("CS[ellipsoidal,2]")), us_foot, ""),
        (geodetic(r#"CS[ellipsoidal,3],AXIS["h",up,LENGTHUNIT["metre",1]]"#), None, "degrees"),
        (geodetic(r#"CS[Cartesian,3],AXIS["X",geocentricX],LENGTHUNIT["metre",1]"#), Some("metre"), ""),
        (format!(r#"COMPD_CS["C",{GLOBE},VERT_CS["V",UNIT["metre",1]]]"#), None, "degrees"),
        (r#"LOCAL_CS["Bench",UNIT["millimetre",0.001]]"#.into(), Some("millimetre"), ""),
        (r#"PROJCS["UTM",AUTHORITY["EPSG","26910"]]"#.into(), Some("metre"), ""),
        ("A[".repeat(1000), None, ""),
    ] {
        assert_told(&with_wkt(&wkt), unit, words);
    }
    assert_eq!(with_wkt(&grid).sources()[0].coordinate_system(), Some(&grid[..]));
}

#[test]
fn the_wkt_bit_chooses_between_text_and_keys() {
    let records = || {
        vec![record(2112, format!(r#"PROJCS["Site",UNIT[{US_FOOT}]]"#)), keys(&[[1024, 1], [3072, 26910]])]
    };
    let by_keys = las_at([5e5, 4e6], false, records());
    assert_told(&by_keys, Some("metre"), "chooses the keys");
    assert_eq!(by_keys.sources()[0].coordinate_system(), Some("EPSG:26910"));
    assert_told(&las_at([5e5, 4e6], true, records()), Some("US survey foot"), "chooses the WKT");
    assert_told(&las_at([5e5, 4e6], false, records()[..1].to_vec()), Some("US survey foot"), "");
}

#[test]
fn projections_are_judged_by_their_scale_at_the_cloud() {
    // Mercator's scale is the secant of the latitude; on the ellipsoid it is 1.412 at 45° and 1.997 at 60°.
    for (code, place, words) in [
        (3857, [-13e6, 5_621_521.0], "by 1.412 to 1.417"),
        (3785, [-13e6, 5_621_521.0], "by 1.412 to 1.417"),
        (3857, [1e6, 0.0], "by 1.000 to 1.007"),
        (3395, [1e6, 8_362_699.0], "by 1.995 here"),
        (3395, [1e6, 0.0], ""),
        (3031, [0.0, 0.0], "by 0.973 here"),
        (5070, [0.0, 1.6e6], "by 0.990 to 1.010"),
        (32633, [2e5, 5e6], ""),
        (2154, [6.5e5, 7.1e6], ""),
    ] {
        assert_told(&las_at(place, false, vec![keys(&[[1024, 1], [3072, code]])]), Some("metre"), words);
    }
    let map = |method: &str| format!(r#"PROJCS["Map",{GLOBE},PROJECTION["{method}"],UNIT["metre",1]]"#);
    for (method, words) in [
        ("Mercator_1SP", "stretches x and y"),
        ("Mercator_Auxiliary_Sphere", "stretch"),
        ("Robinson", "may stretch"),
        ("Transverse_Mercator", ""),
    ] {
        assert_told(&with_wkt(&map(method)), Some("metre"), words);
    }
}

#[test]
fn e57_is_in_metres_whatever_its_system() {
    let with = |edit_xml| scan("placed.e57", e57::file(vec![e57::plain(&[[3e5, 6e4, 1.0]])], edit_xml));
    assert_told(&with(|xml| xml), Some("metre"), "");
    assert_told(
        &with(|xml| xml.replace("25832", "2263")),
        Some("metre"),
        "US survey foot, but E57 is in metres",
    );
    assert_told(&with(|xml| xml.replace("25832", "3857")), Some("metre"), "stretches");
    assert_told(&with(|xml| xml.replace("25832", "4326")), None, "degrees");
    assert_told(&with(|xml| xml.replace("EPSG:25832", GLOBE)), None, "degrees");
}

#[test]
fn columns_name_their_units() {
    let rows = "-123.1 45.2 3\n-123.2 45.1 4\n";
    let ply = |[x, y, z]: [&str; 3]| {
        let properties = format!("property double {x}\nproperty double {y}\nproperty double {z}");
        format!("ply\nformat ascii 1.0\nelement vertex 2\n{properties}\nend_header\n{rows}")
    };
    for (text, unit, words) in [
        (ply(["x", "y", "z"]), None, ""),
        (ply(["longitude", "latitude", "altitude"]), None, "are degrees"),
        (format!("FIELDS lon lat alt\nPOINTS 2\nDATA ascii\n{rows}"), None, "are degrees"),
        (format!("x[deg] y[deg] z[m]\n{rows}"), None, "are degrees"),
        (format!("X(mm) Y(mm) Z(mm)\n{rows}"), Some("millimetre"), ""),
        (format!("east_ft north_ft height_m\n{rows}"), Some("foot"), "multiply z by 3.28"),
        ("-123.0001 45.0002 3\n-123.0002 45.0001 9\n".into(), None, "look like degrees"),
        ("0.0001 0.0002 3\n0.0002 0.0001 9\n".into(), None, ""),
    ] {
        assert_told(&scan("named", text), unit, words);
    }
}
