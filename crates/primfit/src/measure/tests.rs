use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::*;
use crate::random::Random;
use crate::surface::tests::vector;
use crate::{Cone, Cylinder, Extent, Plane, Shape, Sphere, Torus};

const Z: [f64; 3] = [0.0, 0.0, 1.0];

fn measured(shape: impl Into<Shape>, cloud: Cloud, options: &Options) -> Face {
    let members: Vec<u32> = (0..cloud.points.len() as u32).collect();
    let start = Model::from_shape(&shape.into(), cloud.points[0].into());
    measure(&cloud, &members, start, options).unwrap().face
}

/// Points of the profile `(rho, z)` over 0 to 1, turned through `arc` about the z axis.
fn revolved(count: usize, arc: f64, noise: f64, profile: impl Fn(f64) -> (f64, f64)) -> Vec<[f64; 3]> {
    let mut random = Random::new(count as u64, 1);
    let point = |_| {
        let ((rho, z), angle) = (profile(random.unit()), arc * random.unit());
        (DVec3::new(rho * angle.cos(), rho * angle.sin(), z) + vector(&mut random) * noise).into()
    };
    (0..count).map(point).collect()
}

#[track_caller]
fn near(found: f64, expected: f64, within: f64) {
    assert!((found - expected).abs() <= within, "{found} for {expected}");
}

const PIPE: Cylinder = Cylinder { point: [0.01, 0.0, 7.0], axis: [0.0, 0.0, -1.0], radius: 1.02 };

#[test]
fn a_cylinder_is_canonical_at_any_place_and_scale() {
    for (count, scale, shift) in [(3000, 1.0, 0.0), (70_000, 1e-9, 0.0), (3000, 1e9, 0.0), (3000, 1.0, 5e6)] {
        let mut points = revolved(count, PI, 1e-3, |t| (1.0, 4.0 * t));
        points.as_flattened_mut().iter_mut().for_each(|x| *x = *x * scale + shift);
        let start = Cylinder { point: PIPE.point.map(|x| x * scale + shift), radius: 1.02 * scale, ..PIPE };
        let face = measured(start, Cloud::new(&points), &Options::new());
        let (Shape::Cylinder(s), Extent::Cylinder { length, arc, .. }) = (face.shape, face.extent) else {
            panic!()
        };
        near(s.radius, scale, 4.0 * face.uncertainty.radius.unwrap());
        near(face.uncertainty.radius.unwrap() / face.rms * (count as f64).sqrt(), 2.3, 0.1);
        near((s.point[2] - shift) / scale, 2.0, 0.01);
        near(s.axis[2], 1.0, 1e-6);
        near(face.rms / scale, 1e-3 / 3f64.sqrt(), 3e-5);
        near(length / scale, 4.0, 0.02);
        near(arc.angle_deg, 180.0, 1.0);
        near(arc.start[0], 1.0, 1e-4);
        assert!(face.warnings.is_empty(), "{:?}", face.warnings);
    }
}

#[test]
fn neither_the_order_of_the_members_nor_the_start_matters() {
    let points = revolved(120_000, PI, 1e-3, |t| (1.0, 4.0 * t));
    let mut members: Vec<u32> = (0..120_000).filter(|i| i % 1000 < 700 && i % 7 != 0).collect();
    let mut found = Vec::new();
    for start in [PIPE, Cylinder { point: [0.0; 3], axis: Z, radius: 1.00002 }] {
        let start = Model::from_shape(&start.into(), points[0].into());
        let face = measure(&Cloud::new(&points), &members, start, &Options::new()).unwrap().face;
        let Shape::Cylinder(s) = face.shape else { panic!() };
        found.push((s.radius, face.rms, face.uncertainty.radius.unwrap()));
        members.reverse();
    }
    near(found[0].0, found[1].0, 0.1 * found[0].2);
    near(found[0].1 / found[1].1, 1.0, 1e-7);
}

#[test]
fn an_arc_is_whole_unless_a_gap_stands_out() {
    let arc = |points: &[[f64; 3]]| match measured(PIPE, Cloud::new(points), &Options::new()).extent {
        Extent::Cylinder { arc, .. } => arc.angle_deg,
        _ => panic!(),
    };
    let columns = |count: usize, step: f64| -> Vec<_> {
        let angle = |i: usize| ((i % count) as f64 * step).to_radians();
        (0..40 * count).map(|i| [angle(i).cos(), angle(i).sin(), (i / count) as f64]).collect()
    };
    for count in [30, 100, 1000, 40_000] {
        assert_eq!(arc(&revolved(count, TAU, 1e-3, |t| (1.0, t))), 360.0);
    }
    assert_eq!(arc(&columns(12, 30.0)), 360.0);
    near(arc(&columns(11, 30.0)), 300.0, 1e-6);
    near(arc(&revolved(5000, 350f64.to_radians(), 1e-3, |t| (1.0, t))), 350.0, 0.5);
}

#[test]
fn caps_bands_and_patches_have_their_extents() {
    let (origin, options) = ([0.0; 3], Options::new());
    for (lowest, expected) in [(0.5, 60.0), (-0.5, 120.0), (-1.0, 180.0)] {
        let height = |t: f64| lowest + (1.0 - lowest) * t;
        let points = revolved(4000, TAU, 1e-4, |t| ((1.0 - height(t).powi(2)).sqrt(), height(t)));
        let face = measured(Sphere { center: origin, radius: 1.0 }, Cloud::new(&points), &options);
        let Extent::Sphere { cap_angle_deg, .. } = face.extent else { panic!() };
        near(cap_angle_deg, expected, 3.0);
    }

    let points = revolved(4000, 2.0, 1e-4, |t| (1.0 + t, -1.0 - t));
    let cone = Cone { apex: origin, axis: [0.0, 0.0, -1.0], half_angle_deg: 44.0 };
    let face = measured(cone, Cloud::new(&points), &options);
    let Extent::Cone { start, start_radius, end_radius, arc, .. } = face.extent else { panic!() };
    near(start[2], -1.0, 0.01);
    near(start_radius, 1.0, 0.01);
    near(end_radius, 2.0, 0.01);
    near(arc.start[0], 2f64.cos(), 0.01);

    // The second torus crosses itself, and the points are on its inner sheet.
    for (major, from) in [(3.0, 0.5), (0.3, 2.5)] {
        let points = revolved(4000, 1.5, 1e-5, |t| (major + (from + t).cos(), (from + t).sin()));
        let torus = Torus { center: origin, axis: Z, major_radius: major, minor_radius: 1.0 };
        let face = measured(torus, Cloud::new(&points), &options);
        let Extent::Torus { arc, tube_start_deg, tube_angle_deg } = face.extent else { panic!() };
        near(arc.start[0], 1.0, 1e-3);
        near(arc.angle_deg, 1.5f64.to_degrees(), 0.5);
        near(tube_start_deg, from.to_degrees(), 0.5);
        near(tube_angle_deg, 1f64.to_degrees(), 0.5);
    }
}

#[test]
fn outlines_are_simple_and_follow_the_points() {
    type Region = (fn(DVec2) -> bool, f64, usize);
    let regions: [Region; 5] = [
        (|p| p.y.abs() < 0.5, 2.0, 8),
        (|p| p.x < 0.0 || p.y < 0.0, 3.0, 14),
        (|p| p.x.abs() > 0.5 || p.y < -0.5, 2.5, 20),
        (|p| p.length() < 1.0, PI, 48),
        (|p| p.x > p.y, 2.0, 14),
    ];
    for (seed, (inside, expected, most)) in regions.into_iter().cycle().take(60).enumerate() {
        let mut random = Random::new(seed as u64, 2);
        let (side, lattice) = ([16, 70, 250][seed % 3], seed % 2 == 0);
        let turn = DVec2::from_angle(seed as f64);
        let node =
            |i: usize| DVec2::new((i % side) as f64, (i / side) as f64) * 2.0 / (side - 1) as f64 - 1.0;
        let flat: Vec<_> = (0..side * side)
            .map(|i| if lattice { node(i) } else { vector(&mut random).truncate() })
            .filter(|&p| inside(p))
            .map(|p| turn.rotate(p))
            .collect();
        let points: Vec<_> = flat.iter().map(|p| p.extend(0.0).into()).collect();
        let face = measured(Plane { point: [0.0; 3], normal: Z }, Cloud::new(&points), &Options::new());
        let Extent::Plane { outline, area } = face.extent else { panic!() };
        let corner = |i: usize| DVec3::from(outline[i % outline.len()]).truncate();
        let edges: Vec<_> = (0..outline.len()).map(|i| (corner(i), corner(i + 1))).collect();
        near(edges.iter().map(|(a, b)| 0.5 * a.perp_dot(*b)).sum(), area, 1e-9);
        near(area, expected, expected * (0.02 + 5.0 / side as f64));
        assert!(side < 50 || outline.len() <= most, "{seed}: {} vertices", outline.len());
        let splits = |(a, b): (DVec2, DVec2), (c, d): (DVec2, DVec2)| {
            (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0
        };
        assert!(edges.iter().all(|&e| edges.iter().all(|&f| !(splits(e, f) && splits(f, e)))), "{seed}");
        for &p in flat.iter().step_by(7) {
            let ray = (p, p + DVec2::new(10.0, 1.234));
            let within = edges.iter().filter(|&&e| splits(e, ray) && splits(ray, e)).count() % 2 == 1;
            let on = edges.iter().any(|&(a, b)| a.distance(p) + p.distance(b) < a.distance(b) + 1e-6);
            assert!(within || on, "{seed}: {p}");
        }
    }
}

#[test]
fn fixed_values_come_out_exactly_and_bounds_hold() {
    let points = revolved(500, PI, 1e-3, |t| (1.0, 4.0 * t));
    let options = Options::new().radius(1.013..=1.013).axis([0.0, 0.0, -2.0]);
    let face = measured(PIPE, Cloud::new(&points), &options);
    let Shape::Cylinder(s) = face.shape else { panic!() };
    assert_eq!((s.radius, s.axis), (1.013, [0.0, 0.0, -1.0]));
    assert_eq!((face.uncertainty.radius, face.uncertainty.direction_deg), (Some(0.0), Some(0.0)));

    let face = measured(PIPE, Cloud::new(&points), &Options::new().radius(1.01..=2.0));
    let Shape::Cylinder(s) = face.shape else { panic!() };
    assert!((1.01..1.0100001).contains(&s.radius) && face.warnings[0].contains("bound"));
}

#[test]
fn the_side_needs_normals_with_one_sign() {
    let points = revolved(500, PI, 1e-3, |t| (1.0, 4.0 * t));
    let side = |sign: fn(usize) -> f32| {
        let normal = |(i, p): (usize, &[f64; 3])| [p[0] as f32 * sign(i), p[1] as f32 * sign(i), 0.0];
        let normals: Vec<_> = points.iter().enumerate().map(normal).collect();
        measured(PIPE, Cloud::new(&points).with_normals(&normals), &Options::new()).seen_from
    };
    assert_eq!(side(|_| 2.0), Some(Side::Outside));
    assert_eq!(side(|_| -1.0), Some(Side::Inside));
    assert_eq!(side(|i| if i % 3 == 0 { 1.0 } else { -1.0 }), None);
    assert_eq!(side(|_| f32::NAN), None);
}

#[test]
fn waves_widen_the_uncertainty() {
    let relative = |wave: f64| {
        let points = revolved(20_000, TAU, 1e-3, |t| (1.0 + wave * (9.0 * t).sin(), t));
        let face = measured(PIPE, Cloud::new(&points), &Options::new());
        face.uncertainty.radius.unwrap() / face.rms * 20_000f64.sqrt()
    };
    near(relative(0.0), 1.0, 0.02);
    assert!(relative(1e-3) > 5.0);
}
