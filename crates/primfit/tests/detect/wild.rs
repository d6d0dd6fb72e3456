//! Things that are no primitives, or only nearly: what a person would say of them.

use std::f64::consts::TAU;

use glam::{DVec3, dvec3};
use primfit::{Extent, Kind, Options, detect};

use crate::scene::{Scene, around, size};

#[test]
fn a_bent_stem_is_a_chain_of_cylinders() {
    for seed in 0..4 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Cylinder, 0.1), 12_000, 0.004, |u, v| {
            around(0.1, TAU * u, 10.0 * v) + DVec3::X * 0.8 * v * v
        });
        let found = scene.posed(seed).detect();
        let length = |face: &primfit::Face| {
            if let Extent::Cylinder { length, .. } = face.extent { length } else { 0.0 }
        };
        assert!((2..=6).contains(&found.shapes.len()), "{:?}", found.shapes);
        assert!(
            found
                .shapes
                .iter()
                .all(|face| face.shape.kind() == Kind::Cylinder && (size(face) - 0.1).abs() < 0.01)
        );
        assert!((found.shapes.iter().map(length).sum::<f64>() - 10.0).abs() < 0.5);
    }
}

#[test]
fn a_slender_hoop_stays_a_torus() {
    let mut scene = Scene::new(0);
    scene.sample((Kind::Torus, 0.02), 12_000, 0.0005, |u, v| {
        around(0.5 + 0.02 * (TAU * v).cos(), TAU * u, 0.02 * (TAU * v).sin())
    });
    scene.check(&scene.detect(), 0.01, 0);
}

#[test]
fn a_slightly_conical_ceiling_is_a_plane_on_request() {
    for seed in 0..4 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Plane, 0.0), 20_000, 0.002, |u, v| around(3.0 * v, TAU * u, 0.12 * v));
        let scene = scene.posed(seed);
        scene.check(&detect(&scene.points, &Options::new().kinds([Kind::Plane])).unwrap(), 0.0, 0);
    }
}

#[test]
fn a_statue_yields_next_to_nothing() {
    let mut held = 0;
    for seed in 0..4 {
        let mut scene = Scene::new(seed);
        let lumps: Vec<_> = (0..12)
            .map(|i| (scene.random.vector() * (1.5 + 0.3 * f64::from(i)), scene.random.unit()))
            .collect();
        scene.clutter(20_000, |random| {
            let direction = random.vector().normalize();
            let height = lumps
                .iter()
                .map(|(wave, phase)| (direction.dot(*wave) + TAU * phase).sin() / wave.length().max(3.0));
            direction * (1.0 + 0.25 * height.sum::<f64>()) + random.vector() * 0.001
        });
        held += scene.detect().labels.iter().filter(|&&label| label >= 0).count();
    }
    assert!(held < 80_000 / 10, "{held}");
}

#[test]
fn a_canopy_is_no_plane_and_the_ground_below_is_one() {
    for seed in 0..4 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Plane, 0.0), 15_000, 0.01, |u, v| dvec3(12.0 * u, 12.0 * v, 0.0));
        for _ in 0..150 {
            let bush = scene.random.in_cube() * dvec3(12.0, 12.0, 2.0) + DVec3::Z * 6.0;
            scene.clutter(150, |random| bush + random.vector() * 0.3);
        }
        let scene = scene.posed(seed);
        scene.check(&scene.detect(), 0.0, 0);
    }
}

#[test]
fn a_radius_that_the_points_leave_open_is_not_reported() {
    for seed in 0..4 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Plane, 0.0), 300, 0.003, |u, v| around(1.0, 0.2 * u, 0.5 * v));
        scene.check(&scene.detect(), 0.0, 0);
    }
}

#[test]
fn a_close_call_names_the_runner_up() {
    let mut scene = Scene::new(0);
    scene.sample((Kind::Plane, 0.0), 8000, 0.002, |u, v| dvec3(2.0 * u, 2.0 * v, 0.03 * (u - 0.5).powi(2)));
    scene.sample((Kind::Cylinder, 0.3), 4000, 0.002, |u, v| around(0.3, 4.0 * u, 1.0 + v));
    let found = scene.detect();
    scene.check(&found, 0.01, 0);
    assert_eq!([found.shapes[0].runner_up, found.shapes[1].runner_up], [Some(Kind::Cylinder), None]);
}

#[test]
fn a_thin_layer_around_a_pipe_leaves_its_radius_alone() {
    for seed in 0..4 {
        let mut scene = Scene::new(seed);
        scene.sample((Kind::Cylinder, 0.1), 6000, 0.001, |u, v| around(0.1, 3.0 * u, v));
        // Too few points to be a shape, just inside a band of twice the width.
        scene.clutter(150, |random| around(0.1062, 3.0 * random.unit(), random.unit()));
        let scene = scene.posed(seed);
        scene.check(&scene.detect(), 0.001, 1);
    }
}

/// Heights over a plane, of about this `size`, in waves of about `number` radians to the unit.
fn waves(scene: &mut Scene, size: f64, number: f64) -> impl Fn(f64, f64) -> f64 + use<> {
    let waves: Vec<_> = (0..8).map(|_| (scene.random.vector() * number, TAU * scene.random.unit())).collect();
    move |x, y| {
        0.5 * size * waves.iter().map(|(wave, phase)| (wave.x * x + wave.y * y + phase).sin()).sum::<f64>()
    }
}

#[test]
fn a_small_face_as_wavy_as_the_floor_is_found_whole_in_a_smoothed_scan() {
    for seed in 0..10 {
        let mut scene = Scene::new(seed);
        let height = waves(&mut scene, 0.003, 60.0);
        scene.sample((Kind::Plane, 0.0), 2500, 1e-4, |u, v| {
            dvec3(0.25 + height(0.12 * u, 0.12 * v), 0.2 + 0.12 * u, 0.02 + 0.12 * v)
        });
        scene.sample((Kind::Plane, 0.0), 30_000, 1e-4, |u, v| {
            dvec3(0.5 * u, 0.5 * v, height(0.5 * u, 0.5 * v))
        });
        let found = scene.posed(seed).detect();
        let planes = found.shapes.iter().filter(|face| face.shape.kind() == Kind::Plane);
        let held =
            planes.map(|face| found.labels[..2500].iter().filter(|&&label| label == face.id as i32).count());
        assert!(held.max() > Some(1250), "seed {seed}");
    }
}

#[test]
fn a_few_points_on_the_back_of_a_can_do_not_lose_it() {
    for seed in 0..6 {
        let mut scene = Scene::new(seed);
        let height = waves(&mut scene, 0.001, 20.0);
        scene.sample((Kind::Plane, 0.0), 8000, 0.001, |u, v| {
            dvec3(0.5 * u, 0.5 * v, height(0.5 * u, 0.5 * v))
        });
        scene.sample((Kind::Cylinder, 0.05), 760, 0.001, |u, v| {
            let angle = if u < 0.92 { 1.85 * u } else { 3.2 + 21.0 * (u - 0.92) };
            dvec3(0.25, 0.25, 0.02) + around(0.05, angle, 0.15 * v)
        });
        let scene = scene.posed(seed);
        scene.check(&scene.detect(), 0.05, 0);
    }
}

#[test]
fn the_cars_on_hollow_ground_are_not_ground() {
    for seed in 0..6 {
        let mut scene = Scene::new(seed);
        let ripples = waves(&mut scene, 0.06, 0.15);
        // The hollow is deeper than the cars are high, so a band around the plane would hold them.
        let ground = |place: DVec3| place.with_z(2e-4 * (place.x - 80.0).powi(2) + ripples(place.x, place.y));
        for _ in 0..60 {
            let corner = scene.random.in_cube() * 155.0;
            scene.clutter(8, |random| {
                ground(corner + random.in_cube() * dvec3(4.0, 2.0, 0.0))
                    + DVec3::Z * (0.8 + 0.7 * random.unit())
            });
        }
        let cars = scene.points.len();
        scene.sample((Kind::Plane, 0.0), 25_000, 0.03, |u, v| ground(dvec3(u, v, 0.0) * 160.0));
        let scene = scene.posed(seed);
        let found = scene.detect();
        let held = |labels: &[i32]| labels.iter().filter(|&&label| label == 0).count();
        assert!(held(&found.labels[cars..]) > 24_000, "seed {seed}");
        assert!(10 * held(&found.labels[..cars]) < cars, "seed {seed}: {}", held(&found.labels[..cars]));
    }
}

#[test]
fn twigs_do_not_thicken_their_stem() {
    for seed in 0..6 {
        let mut scene = Scene::new(seed);
        let height = waves(&mut scene, 0.012, 2.0);
        scene.sample((Kind::Plane, 0.0), 10_000, 0.008, |u, v| {
            dvec3(6.0 * u, 6.0 * v, height(6.0 * u, 6.0 * v))
        });
        let foot = dvec3(3.0, 3.0, 0.1);
        scene.sample((Kind::Cylinder, 0.1), 3000, 0.01, |u, v| foot + around(0.1, TAU * u, 4.0 * v));
        // Least squares through the points in the band would be 5% too large.
        scene.clutter(1000, |random| {
            foot + around(0.1 - 0.04 * random.unit().ln(), TAU * random.unit(), 4.0 * random.unit())
        });
        let scene = scene.posed(seed);
        scene.check(&scene.detect(), 0.03, 0);
    }
}
