use std::io::Cursor;

use ::e57::{
    E57Writer, Extension, Quaternion, Record, RecordDataType, RecordName, RecordValue, Transform, Translation,
};

use super::*;

pub(super) type Entry = (Vec<Record>, Option<Transform>, Vec<Vec<RecordValue>>);

const CARTESIAN: [Record; 3] = [Record::CARTESIAN_X_F64, Record::CARTESIAN_Y_F64, Record::CARTESIAN_Z_F64];

pub(super) fn file(scans: Vec<Entry>, edit_xml: fn(String) -> String) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = E57Writer::new(&mut bytes, "file").unwrap();
    writer
        .register_extension(Extension::new("nor", "http://www.libe57.org/E57_NOR_surface_normals.txt"))
        .unwrap();
    writer.set_coordinate_metadata(Some("EPSG:25832".into()));
    for (prototype, pose, records) in scans {
        let mut scan = writer.add_pointcloud("scan", prototype).unwrap();
        scan.set_transform(pose);
        records.into_iter().for_each(|record| scan.add_point(record).unwrap());
        scan.finalize().unwrap();
    }
    writer.finalize_customized_xml(|xml| Ok(edit_xml(xml))).unwrap();
    drop(writer);
    bytes.into_inner()
}

pub(super) fn plain(points: &[Point]) -> Entry {
    (CARTESIAN.to_vec(), None, points.iter().map(|point| point.map(RecordValue::Double).to_vec()).collect())
}

/// A third of a turn about (1, 1, 1), which takes x to y, y to z and z to x, and then a shift.
pub(super) fn pose() -> (Option<Transform>, fn(Point) -> Point) {
    let (rotation, translation) =
        (Quaternion { w: 0.5, x: 0.5, y: 0.5, z: 0.5 }, Translation { x: 5e5, y: 4e6, z: 10.0 });
    (Some(Transform { rotation, translation }), |[x, y, z]| [z + 5e5, x + 4e6, y + 10.0])
}

#[test]
fn several_scans_with_poses_normals_and_packed_integers() {
    for count in [5, 20_000] {
        let (points, (pose, place)) = (cloud(count), pose());
        let data_type = RecordDataType::ScaledInteger { min: -3000, max: 2000, scale: 0.0625, offset: 2.0 };
        let packed = CARTESIAN.map(|record| Record { data_type: data_type.clone(), ..record });
        let name =
            |axis: &str| RecordName::Unknown { namespace: "nor".into(), name: format!("normal{axis}") };
        let normals = ["X", "Y", "Z"].map(|axis| Record { name: name(axis), data_type: RecordDataType::F32 });
        let record = |point: &Point| {
            [
                point.map(|value| RecordValue::ScaledInteger(((value - 2.0) * 16.0) as i64)),
                normal(point).map(RecordValue::Single),
            ]
            .concat()
        };
        let turned = ([packed, normals].concat(), pose, points.iter().map(record).collect());
        let scan = scan("site.e57", file(vec![plain(&points), plain(&[]), turned], |xml| xml));
        assert_points(&scan, &[points.clone(), points.iter().copied().map(place).collect()].concat());
        let turned_normals = points.iter().map(normal).map(|[x, y, z]| [z, x, y]);
        assert_eq!(scan.normals().unwrap(), [vec![[0.0; 3]; count], turned_normals.collect()].concat());
        assert_eq!(
            (scan.sources()[0].coordinate_system(), scan.sources()[0].unit()),
            (Some("EPSG:25832"), Some("metre"))
        );
    }
}

#[test]
fn spherical_coordinates_and_invalid_points() {
    let (points, (pose, place)) = (cloud(12), pose());
    let prototype = vec![
        Record::SPHERICAL_RANGE_F64,
        Record::SPHERICAL_AZIMUTH_F64,
        Record::SPHERICAL_ELEVATION_F64,
        Record::SPHERICAL_INVALID_STATE,
    ];
    let record = |(&[x, y, z], index): (&Point, i64)| {
        let angles = [x.hypot(y).hypot(z), y.atan2(x), z.atan2(x.hypot(y))].map(RecordValue::Double);
        [&angles[..], &[RecordValue::Integer(index % 3)]].concat()
    };
    let scan = scan(
        "sweep.e57",
        file(vec![(prototype, pose, points.iter().zip(0..).map(record).collect())], |xml| xml),
    );
    let expected: Vec<_> = points
        .iter()
        .zip(0..)
        .map(|(&point, index)| if index % 3 == 0 { place(point) } else { NOWHERE })
        .collect();
    assert_close(&scan, &expected, 1e-8);
    assert_warns(&scan, "skipped 8 of 12");
}

#[test]
fn a_point_may_be_valid_in_spherical_form_only() {
    let spherical =
        [Record::SPHERICAL_RANGE_F64, Record::SPHERICAL_AZIMUTH_F64, Record::SPHERICAL_ELEVATION_F64];
    let states = [Record::CARTESIAN_INVALID_STATE, Record::SPHERICAL_INVALID_STATE];
    let record = |(range, states): (f64, [i64; 2])| {
        let coordinates = [1.0, 2.0, 3.0, range, 0.0, 0.0].map(RecordValue::Double);
        [&coordinates[..], &states.map(RecordValue::Integer)].concat()
    };
    let records = [(5.0, [0, 0]), (5.0, [0, 2]), (5.0, [2, 0]), (6.0, [1, 0]), (5.0, [2, 1]), (0.0, [2, 0])];
    let entry = ([&CARTESIAN[..], &spherical, &states].concat(), None, records.map(record).to_vec());
    let expected = [[1.0, 2.0, 3.0], [1.0, 2.0, 3.0], [5.0, 0.0, 0.0], [6.0, 0.0, 0.0], NOWHERE, NOWHERE];
    assert_points(&scan("both.e57", file(vec![entry], |xml| xml)), &expected);
}

#[test]
fn a_flawed_photograph_does_no_harm() {
    let flaw = |xml: String| {
        xml.replace("</images2D>", "<vectorChild type=\"Structure\"><pinholeRepresentation type=\"Structure\"/></vectorChild></images2D>")
    };
    assert_points(&scan("photo.e57", file(vec![plain(&cloud(5))], flaw)), &cloud(5));
}

#[test]
fn damage_is_refused() {
    let with = |edit_xml| file(vec![plain(&cloud(200))], edit_xml);
    let mut whole = with(|xml| xml);
    assert_cuts_refused("cut.e57", &whole, whole.len());
    whole[2100] ^= 1;
    assert_refused("flipped.e57", whole, &["byte 2048", "checksum"]);
    assert_refused(
        "claims.e57",
        with(|xml| xml.replace("recordCount=\"200", "recordCount=\"2000000000")),
        &["claims"],
    );
    assert_refused(
        "short.e57",
        with(|xml| xml.replace("recordCount=\"200", "recordCount=\"201")),
        &["ends before"],
    );
    assert_refused("xml.e57", with(|xml| xml.replace("</data3D>", "")), &["XML"]);
}
