//! What must not change the result.

use glam::DVec3;
use primfit::{Cloud, Options, Side, detect};

use crate::scene::{Random, Scene};

#[test]
fn the_number_of_threads() {
    let scene = Scene::five_kinds(11, 0.003);
    let on = |threads| {
        let found =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| scene.detect());
        (found.shapes, found.labels)
    };
    let one = on(1);
    assert_eq!(one.0.len(), 5);
    assert!([2, 3, 8].into_iter().all(|threads| on(threads) == one));
}

#[test]
fn the_order_of_the_points() {
    // More points than one task sorts.
    let mut scene = Scene::five_kinds(12, 0.002);
    scene.clutter(30_000, |random| random.in_cube() * 10.0 + 20.0);
    let mut order: Vec<usize> = (0..scene.points.len()).collect();
    order.sort_by_cached_key(|_| scene.random.unit().to_bits());
    let shuffled: Vec<_> = order.iter().map(|&i| scene.points[i]).collect();
    let (found, other) = (scene.detect(), detect(&shuffled, &Options::new()).unwrap());
    scene.check(&found, 0.01, 0);
    assert_eq!(other.shapes, found.shapes);
    assert!(order.iter().zip(&other.labels).all(|(&i, &label)| found.labels[i] == label));
}

#[test]
fn position_rotation_and_units() {
    let map = DVec3::new(512_345.0, 5_412_345.0, 312.0);
    for (seed, scale, shift) in
        [(0, 1.0, map), (1, 1000.0, map), (2, 1e-9, DVec3::ZERO), (3, 3e12, DVec3::ZERO)]
    {
        let mut scene = Scene::five_kinds(13, 0.002);
        let turn = Random(seed).turn();
        scene
            .points
            .iter_mut()
            .for_each(|point| *point = (turn * DVec3::from(*point) * scale + shift).into());
        scene
            .truths
            .iter_mut()
            .filter(|truth| truth.0 != primfit::Kind::Cone)
            .for_each(|truth| truth.1 *= scale);
        scene.check(&scene.detect(), 0.01, 0);
    }
}

#[test]
fn wrong_normals() {
    let mut scene = Scene::five_kinds(14, 0.002);
    let random: Vec<_> = scene.points.iter().map(|_| scene.random.vector().as_vec3().to_array()).collect();
    for normals in
        [random, vec![[0.0, 0.0, 1.0]; scene.points.len()], vec![[f32::NAN; 3]; scene.points.len()]]
    {
        let found = detect(Cloud::new(&scene.points).with_normals(&normals), &Options::new()).unwrap();
        scene.check(&found, 0.01, 0);
        assert!(found.shapes.iter().all(|face| face.seen_from.is_none()));
    }
}

#[test]
fn right_normals_add_only_the_side() {
    let scene = Scene::five_kinds(15, 0.002);
    let plain = scene.detect();
    for (sign, side) in [(1.0, Side::Outside), (-1.0, Side::Inside)] {
        let normal = |(&point, &label): (&[f64; 3], &i32)| {
            plain
                .shapes
                .get(label as usize)
                .map_or([0.0; 3], |face| face.shape.normal_at(point).map(|x| sign * x as f32))
        };
        let normals: Vec<_> = scene.points.iter().zip(&plain.labels).map(normal).collect();
        let found = detect(Cloud::new(&scene.points).with_normals(&normals), &Options::new()).unwrap();
        scene.check(&found, 0.01, 0);
        assert_eq!(found.shapes.iter().filter(|face| face.seen_from == Some(side)).count(), 4);
    }
}
