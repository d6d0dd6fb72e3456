//! Sets whose least-squares answer is known, made as NIST makes its reference pairs: the residuals are
//! orthogonal to every way in which the surface can move.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use primfit::{Kind, Shape};

use crate::simulate::{Patch, Random, only, parts, seeds, squares};

fn awkward(kind: Kind, random: &mut Random) -> Patch {
    let patch = Patch::new(kind, random);
    let arc = random.pick(&[0.5, 0.5 * PI, PI, TAU, TAU]);
    let origin = random.vector() * random.pick(&[1.0, 1.0, 300.0]);
    let (length, angle) = match kind {
        Kind::Plane | Kind::Cylinder => (random.scale(0.02, 100.0), 0.0),
        Kind::Sphere => (random.between(0.3, 1.4), random.between(-1.4, 0.1)),
        Kind::Cone => {
            let angle: f64 = random.pick(&[0.5, 2.0, 4.0, 15.0, 30.0, 45.0, 60.0, 80.0, 85.0, 88.0]);
            (random.scale(0.05, 0.95).min(30.0 * angle.to_radians().tan()), angle.to_radians())
        }
        Kind::Torus => (patch.length, patch.angle),
    };
    Patch { arc, length, angle, origin, ..patch }
}

/// Rings of points as a measuring machine takes them, or scattered points, with an error of form.
fn reference_set(patch: &Patch, random: &mut Random) -> Vec<[f64; 3]> {
    let least = if patch.kind == Kind::Torus { 5 } else { 3 };
    let [columns, rows] = [(); 2].map(|()| least + random.pick(&[0, 0, 1, 2, 4, 12]));
    let steps = if patch.arc == TAU { columns } else { columns - 1 };
    let scattered = random.pick(&[false, false, true]);
    let mut place = |i: usize| match scattered {
        true => (random.between(0.0, 1.0), random.between(0.0, 1.0)),
        false => ((i % columns) as f64 / steps as f64, (i / columns) as f64 / (rows - 1) as f64),
    };
    let places: Vec<_> = (0..columns * rows).map(&mut place).collect();
    let feet: Vec<_> = places.iter().map(|&(u, v)| patch.at(u, v)).collect();

    let (first, along) = (patch.at(0.0, 0.0).0, patch.at(0.0, 1.0).0);
    let smallest = first.distance(along).min(patch.arc * patch.arc / 8.0).min(patch.tube);
    let flatness = if patch.kind == Kind::Cone { patch.angle.cos() } else { 1.0 };
    let height = smallest * flatness * random.scale(1e-4, 0.05);
    let (lobes, waves) = (random.pick(&[2.0, 3.0, 5.0]), random.between(0.0, 8.0));
    let mut form =
        |&(u, v): &(f64, f64)| height * ((lobes * TAU * u).sin() + (waves * v).cos() + random.normal());
    let mut residuals: Vec<_> = places.iter().map(&mut form).collect();

    let motions = |&(point, normal): &(DVec3, DVec3)| {
        let (w, axis) = (point - patch.origin, patch.axis());
        let (turn, out) = (w.cross(normal), w.reject_from(axis).normalize_or_zero());
        let sizes = match patch.kind {
            Kind::Plane => [0.0; 2],
            Kind::Sphere | Kind::Cylinder => [1.0, 0.0],
            Kind::Cone => [1.0, w.dot(axis)],
            Kind::Torus => [1.0, normal.dot(out)],
        };
        [normal.x, normal.y, normal.z, turn.x, turn.y, turn.z, sizes[0], sizes[1]]
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let clear = |vector: &mut Vec<f64>, basis: &[Vec<f64>]| {
        for unit in basis.iter().chain(basis) {
            let overlap = dot(vector, unit);
            vector.iter_mut().zip(unit).for_each(|(x, u)| *x -= overlap * u);
        }
    };
    let mut columns: Vec<Vec<_>> =
        (0..8).map(|k| feet.iter().map(|foot| motions(foot)[k]).collect()).collect();
    let mut basis = Vec::new();
    for _ in 0..patch.kind.degrees_of_freedom() {
        let longest = columns.iter().max_by(|a, b| dot(a, a).total_cmp(&dot(b, b))).unwrap();
        let length = dot(longest, longest).sqrt();
        basis.push(longest.iter().map(|x| x / length).collect());
        columns.iter_mut().for_each(|column| clear(column, &basis));
    }
    clear(&mut residuals, &basis);
    feet.iter().zip(residuals).map(|(&(point, normal), d)| (point + normal * d).into()).collect()
}

/// The largest difference between two shapes near `point`, in radians and in units of `size`.
fn difference(found: &Shape, truth: &Shape, point: DVec3, size: f64) -> f64 {
    let ((place, direction, own), (true_place, axis, other)) = (parts(found), parts(truth));
    let turn = direction.zip(axis).map_or(0.0, |(a, b)| a.cross(b).length());
    let sizes = own.zip(other).map_or(0.0, |(a, b)| (a - b).abs());
    let (apart, sizes) = match (truth.kind(), direction.zip(axis)) {
        (Kind::Plane, _) => (0.0, 0.0),
        (kind @ (Kind::Cylinder | Kind::Cone), Some((direction, axis))) => {
            let on_axis = true_place + (point - true_place).project_onto(axis);
            (
                (on_axis - place).cross(direction).length(),
                if kind == Kind::Cone { sizes.to_radians() * size } else { sizes },
            )
        }
        _ => (place.distance(true_place), sizes),
    };
    let gap = (found.distance(point.into()).abs() - truth.distance(point.into()).abs()).abs();
    turn.max(apart.max(sizes).max(gap) / size)
}

fn check(kind: Kind) {
    let (mut misses, mut lower, mut worst) = (Vec::new(), 0, 0.0f64);
    for seed in seeds(100) {
        let mut random = Random::new(seed);
        let patch = awkward(kind, &mut random);
        let points = reference_set(&patch, &mut random);
        let found = primfit::fit(&points, &only(kind).all_points(true)).unwrap();
        let Some(face) = found.shapes.first() else {
            misses.push(format!("{seed}: {:?}, {} points on {patch:?}", found.warnings, points.len()));
            continue;
        };
        let size = points.iter().map(|&p| DVec3::from(p).distance(points[0].into())).fold(0.0, f64::max);
        let error = difference(&face.shape, &patch.shape(), points[0].into(), size);
        let ratio = squares(&face.shape, &points) / squares(&patch.shape(), &points);
        if error <= 1e-8 {
            worst = worst.max(error);
        } else if ratio < 1.0 - 1e-6 {
            // The construction makes the truth stationary, but another minimum may be lower.
            lower += 1;
        } else {
            misses.push(format!(
                "{seed}: off by {error:.1e}, cost × {ratio:.3}, {} points on {patch:?}",
                points.len()
            ));
        }
    }
    println!("{kind}: worst error {worst:.1e}; a lower minimum in {lower} of {} sets", seeds(100).end);
    assert!(misses.is_empty(), "{} misses:\n{}", misses.len(), misses.join("\n"));
    assert!(lower * 10 < seeds(100).end);
}

#[test]
fn planes_and_spheres_agree_to_eight_digits() {
    check(Kind::Plane);
    check(Kind::Sphere);
}

#[test]
fn cylinders_agree_to_eight_digits() {
    check(Kind::Cylinder);
}

#[test]
fn cones_agree_to_eight_digits() {
    check(Kind::Cone);
}

#[test]
fn tori_agree_to_eight_digits() {
    check(Kind::Torus);
}
