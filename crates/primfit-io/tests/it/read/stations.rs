//! Scanners' positions: given where the points bear them out, and nowhere else.

use ::e57::{Quaternion, Record, RecordValue, Transform, Translation};
use primfit::{Options, Shape, Side};

use super::*;

/// What a scanner at the origin sees of a ball at x = 3 and a wall behind it, row by row. `shell` takes the ball's
/// inside, as of a dish.
fn view(side: usize, shell: bool) -> Vec<Point> {
    let mut random = Random(1);
    let point = |index: usize| {
        let [turn, rise] = [index % side, index / side].map(|step| step as f64 / side as f64 - 0.5);
        let ray = [rise.cos() * turn.cos(), rise.cos() * turn.sin(), rise.sin()];
        let half_chord = (9.0 * ray[0] * ray[0] - 8.0).sqrt() * if shell { 1.0 } else { -1.0 };
        let range = if half_chord.is_nan() { 5.0 / ray[0] } else { 3.0 * ray[0] + half_chord };
        let noise = random.below(1000) as f64 * 2e-6;
        ray.map(|step| step * (range + noise))
    };
    (0..side * side).map(point).collect()
}

fn moved(points: &[Point], by: Point) -> Vec<Point> {
    points.iter().map(|point| [0, 1, 2].map(|i| point[i] + by[i])).collect()
}

fn shuffled(mut points: Vec<Point>) -> Vec<Point> {
    let mut random = Random(2);
    (1..points.len()).for_each(|index| points.swap(index, random.below(index as u64 + 1) as usize));
    points
}

fn rows(points: &[Point]) -> String {
    points.iter().map(|[x, y, z]| format!("{x:.4} {y:.4} {z:.4}\n")).collect()
}

fn pcd(viewpoint: &str, points: &[Point]) -> String {
    format!(
        "FIELDS x y z\nVIEWPOINT {viewpoint} 1 0 0 0\nPOINTS {}\nDATA ascii\n{}",
        points.len(),
        rows(points)
    )
}

fn ptx(scanner: &str, shift: &str, points: &[Point]) -> String {
    let (axes, matrix) = ("1 0 0\n0 1 0\n0 0 1", "1 0 0 0\n0 1 0 0\n0 0 1 0");
    format!("1\n{}\n{scanner}\n{axes}\n{matrix}\n{shift} 1\n{}", points.len(), rows(points))
}

fn posed(pose: Option<Transform>, points: &[Point]) -> Vec<u8> {
    let (prototype, _, records) = e57::plain(points);
    e57::file(vec![(prototype, pose, records)], |xml| xml)
}

fn positions(name: &str, bytes: impl AsRef<[u8]>) -> Vec<Point> {
    scan(name, bytes).stations().iter().map(|station| station.position).collect()
}

const NONE: [Point; 0] = [];

#[test]
fn a_default_pose_counts_only_if_the_rays_meet_there() {
    let files = |points: &[Point]| {
        [pcd("0 0 0", points).into_bytes(), ptx("0 0 0", "0 0 0", points).into_bytes(), posed(None, points)]
    };
    for points in [view(16, false), view(60, false)] {
        files(&points).iter().for_each(|bytes| assert_eq!(positions("frame", bytes), [[0.0; 3]]));
        for other in [moved(&points, [0.0, 1.0, 0.5]), moved(&points, [-9.0, 0.0, 0.0]), shuffled(points)] {
            files(&other).iter().for_each(|bytes| assert_eq!(positions("other", bytes), NONE));
        }
    }
}

#[test]
fn a_viewpoint_is_found_in_either_frame() {
    let (own, place) = (view(40, false), [10.0, 20.0, 1.0]);
    assert_eq!(positions("own.pcd", pcd("10 20 1", &own)), [[0.0; 3]]);
    assert_eq!(positions("world.pcd", pcd("10 20 1", &moved(&own, place))), [place]);
    assert_eq!(positions("open.pcd", pcd("10 20 1", &shuffled(own.clone()))), NONE);
    let applied =
        try_read("own.pcd", pcd("10 20 1", &shuffled(own)), &ReadOptions::new().apply_viewpoint(true));
    assert_eq!(applied.unwrap().stations()[0].position, place);
}

#[test]
fn a_stated_pose_counts_unless_the_points_hide_each_other() {
    let (one_side, place) = (shuffled(view(40, false)), [5e5, 4e6, 10.0]);
    assert_eq!(positions("turned.e57", posed(e57::pose().0, &one_side)), [place]);
    assert_eq!(positions("matrix.ptx", ptx("0 0 0", "5e5 4e6 10", &one_side)), [place]);
    assert_eq!(positions("placed.ptx", ptx("5e5 4e6 10", "0 0 0", &moved(&one_side, place))), [place]);

    let merged = shuffled([view(40, false), view(37, true)].concat());
    assert_eq!(positions("merged.e57", posed(e57::pose().0, &merged)), NONE);
    let floor: Vec<_> = cloud(2000).iter().map(|&[x, y, _]| [x, y, 0.0]).collect();
    assert_eq!(positions("floor.e57", posed(e57::pose().0, &floor)), NONE);
    let rotation = Quaternion { w: 1.0, x: 0.0, y: 0.0, z: 0.0 };
    let shift = Transform { rotation, translation: Translation { x: 5e5, y: 4e6, z: 0.0 } };
    assert_eq!(positions("shifted.e57", posed(Some(shift), &one_side)), NONE);

    let prototype =
        [Record::SPHERICAL_RANGE_F64, Record::SPHERICAL_AZIMUTH_F64, Record::SPHERICAL_ELEVATION_F64];
    let ray = |&[x, y, z]: &Point| {
        [x.hypot(y).hypot(z), y.atan2(x), z.atan2(x.hypot(y))].map(RecordValue::Double).to_vec()
    };
    let spherical = (prototype.to_vec(), None, one_side.iter().map(ray).collect());
    assert_eq!(positions("spherical.e57", e57::file(vec![spherical], |xml| xml)), [[0.0; 3]]);
}

#[test]
fn each_scan_tells_from_which_side_its_shapes_were_seen() {
    let (folder, [ball, dish]) = (TempDir::new().unwrap(), [false, true].map(|shell| view(80, shell)));
    let paths = [
        save(&folder, "a.xyz", rows(&moved(&ball, [0.0, 20.0, 0.0]))),
        save(&folder, "b.ptx", ptx("0 40 0", "0 40 0", &ball) + &ptx("0 60 0", "0 60 0", &dish)),
        save(&folder, "c.e57", posed(Some(Transform::default()), &dish)),
        save(&folder, "d.pcd", pcd("0 80 0", &moved(&ball, [0.0, 80.0, 0.0]))),
    ];
    let scan = read(&paths, &ReadOptions::new()).unwrap();
    let starts: Vec<_> =
        scan.stations().iter().map(|station| (station.points.start, station.points.len())).collect();
    assert_eq!(starts, [1, 2, 3, 4].map(|number| (number * 6400, 6400)));

    let shapes = primfit::detect(scan.cloud(), &Options::new()).unwrap().shapes;
    let seen_at = |y: f64| {
        let is_there = |shape| matches!(shape, Shape::Sphere(ball) if (ball.center[1] - y).abs() < 0.1);
        shapes.iter().find(|face| is_there(face.shape)).unwrap().seen_from
    };
    let (inside, outside) = (Some(Side::Inside), Some(Side::Outside));
    assert_eq!([0.0, 20.0, 40.0, 60.0, 80.0].map(seen_at), [inside, None, outside, inside, outside]);
}
