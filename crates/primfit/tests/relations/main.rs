//! Relations between the faces of simulated parts, through the public interface.

mod parts;
#[allow(dead_code)]
#[path = "../detect/scene.rs"]
mod scene;

use glam::DVec3;
use parts::{NOISE, Part};
use primfit::RelationKind::{self, *};
use primfit::{Detection, Face, Kind, Options, Shape, detect};
use scene::size;

const EXACT: f64 = 1e-12;

/// A shape's point and direction.
fn frame(face: &Face) -> (DVec3, DVec3) {
    let (point, direction) = match face.shape {
        Shape::Plane(s) => (s.point, s.normal),
        Shape::Sphere(s) => (s.center, [0.0; 3]),
        Shape::Cylinder(s) => (s.point, s.axis),
        Shape::Cone(s) => (s.apex, s.axis),
        Shape::Torus(s) => (s.center, s.axis),
    };
    (point.into(), direction.into())
}

/// The centre of a ball that rolls along a sphere, cylinder or torus, at `t`.
fn spine(face: &Face, t: f64) -> DVec3 {
    let (point, axis) = frame(face);
    let Shape::Torus(torus) = face.shape else { return point + axis * t };
    let (u, v) = axis.any_orthonormal_pair();
    point + (u * t.cos() + v * t.sin()) * torus.major_radius
}

/// How far two shapes are from touching: a ball that rolls along one touches the other all the way, or else fills
/// it at one place. A plane holds one of a cone's lines.
fn gap(a: &Face, b: &Face) -> f64 {
    if let (Shape::Plane(plane), Shape::Cone(cone)) | (Shape::Cone(cone), Shape::Plane(plane)) =
        (a.shape, b.shape)
    {
        let lean =
            DVec3::from(plane.normal).dot(cone.axis.into()).abs() - cone.half_angle_deg.to_radians().sin();
        return lean.abs() + Shape::Plane(plane).distance(cone.apex).abs();
    }
    let rank = |face: &Face| {
        [Kind::Cylinder, Kind::Torus, Kind::Sphere].iter().position(|&k| k == face.shape.kind())
    };
    let (a, b) = if rank(a) > rank(b) { (b, a) } else { (a, b) };
    let miss = |t: f64| (a.shape.distance(spine(b, t).into()).abs() - size(b)).abs();
    let all = [-1.0, 0.0, 2.0].map(miss).into_iter().fold(0.0, f64::max);
    if b.shape.kind() != Kind::Torus || (size(a) - size(b)).abs() > EXACT {
        return all;
    }
    let depth = |t: f64| a.shape.distance(spine(b, t).into()) + size(b);
    let deepest = |middle: f64, step: f64| {
        (-400..400)
            .map(|i| middle + f64::from(i) * step)
            .min_by(|&s, &t| depth(s).total_cmp(&depth(t)))
            .unwrap()
    };
    depth([1e-2, 1e-4, 1e-6, 1e-8].into_iter().fold(0.0, deepest)).abs()
}

fn miss(kind: RelationKind, a: &Face, b: &Face) -> f64 {
    let ((p, u), (q, v)) = (frame(a), frame(b));
    match kind {
        Parallel => u.cross(v).length(),
        Perpendicular => u.dot(v).abs(),
        Coaxial => u.cross(v).length() + (p - q).cross(u).length() + (p - q).cross(v).length(),
        Concentric => p.distance(q),
        Coplanar => u.cross(v).length() + (p - q).dot(u).abs(),
        Tangent => gap(a, b),
        _ => (size(a) - size(b)).abs(),
    }
}

#[track_caller]
fn assert_all_hold(found: &Detection) {
    for relation in &found.relations {
        for &id in &relation.shapes[1..] {
            let miss = miss(relation.kind, &found.shapes[relation.shapes[0]], &found.shapes[id]);
            assert!(miss < EXACT, "{relation:?} misses by {miss:e}");
        }
    }
}

/// A part's detection, in which every true face was found and every listed relation holds.
struct Regular {
    found: Detection,
    /// The id of each true face.
    ids: Vec<usize>,
}

impl Regular {
    #[track_caller]
    fn of(part: &Part, options: Options) -> Self {
        let found = detect(&part.scene.points, &options.regularize(true)).unwrap();
        part.scene.check(&found, 0.05, 0);
        assert_all_hold(&found);
        let ids = (0..part.scene.truths.len()).map(|i| part.scene.face_of(&found, i).unwrap().id).collect();
        Self { found, ids }
    }

    fn face(&self, truth: usize) -> &Face {
        &self.found.shapes[self.ids[truth]]
    }

    fn has(&self, kind: RelationKind, truths: &[usize]) -> bool {
        let mut relations = self.found.relations.iter().filter(|relation| relation.kind == kind);
        relations.any(|relation| truths.iter().all(|&i| relation.shapes.contains(&self.ids[i])))
    }

    fn count(&self, kind: RelationKind) -> usize {
        self.found.relations.iter().filter(|relation| relation.kind == kind).count()
    }
}

#[test]
fn a_rounded_corner_has_all_its_relations_though_many_follow_from_others() {
    for seed in 0..4 {
        let corner = Regular::of(&Part::rounded_corner(seed, 0.15), Options::new());
        let counts = [Parallel, Perpendicular, Coaxial, Tangent, EqualRadius].map(|kind| corner.count(kind));
        assert_eq!(counts, [3, 3, 3, 9, 1], "seed {seed}");
        assert!(corner.has(EqualRadius, &[1, 3, 5, 6]));
    }
}

#[test]
fn a_turned_part_has_one_axis_and_a_smooth_profile() {
    for seed in 0..3 {
        let part = Regular::of(&Part::turned(seed), Options::new());
        assert!(part.has(Parallel, &[0, 1, 2, 3, 4]) && part.has(Coaxial, &[1, 2, 3, 4]), "seed {seed}");
        assert!((0..4).all(|i| part.has(Tangent, &[i, i + 1])), "seed {seed}");
        assert_eq!([Tangent, EqualRadius].map(|kind| part.count(kind)), [4, 0]);
    }
}

#[test]
fn elbows_carry_on_their_pipes_and_each_other() {
    for (seed, twist) in (0..).zip([1.0, 90f64.to_radians(), 180f64.to_radians()]) {
        let pipe = Regular::of(&Part::pipe(seed, twist), Options::new());
        assert!((0..3).all(|i| pipe.has(Tangent, &[i, i + 1])), "twist {twist}: {:?}", pipe.found.relations);
        assert!(pipe.has(EqualRadius, &[0, 1, 2, 3]));
    }
}

#[test]
fn a_draft_a_step_and_a_slightly_thicker_post_survive() {
    for (seed, fault) in (0..8).zip([0.0, 1.0].into_iter().cycle()) {
        let part = Regular::of(&Part::fixture(seed, fault), Options::new());
        assert!(part.has(Parallel, &[0, 1, 2, 4, 5, 6]) && part.has(Coaxial, &[4, 6]), "seed {seed}");
        let regular =
            [part.count(Perpendicular) > 0, part.has(Coplanar, &[1, 2]), part.has(EqualRadius, &[4, 5])];
        assert_eq!(regular, [fault == 0.0; 3], "seed {seed}");
        let draft = miss(Perpendicular, part.face(0), part.face(3)).to_degrees();
        assert!((draft - 0.5 * fault).abs() < 0.05, "seed {seed}: {draft}");
    }
}

#[test]
fn a_shallow_fillet_takes_its_figures_from_its_neighbours() {
    let (mut errors, mut scores) = ([[0.0; 2]; 2], 0.0);
    for seed in 0..48 {
        let part = Part::shallow_fillet(seed, 0.15);
        let (plain, regular) = (part.scene.detect(), Regular::of(&part, Options::new()));
        assert_eq!(regular.count(Tangent), 2, "seed {seed}");
        let (before, after) = (part.scene.face_of(&plain, 2).unwrap(), regular.face(2));
        for (sums, face) in errors.iter_mut().zip([before, after]) {
            sums[0] += (size(face) - 0.15).powi(2);
            sums[1] += frame(face).1.cross(part.pose.transform_vector3(DVec3::Z)).length_squared();
        }
        assert!(after.rms < 1.05 * before.rms);
        assert!(after.uncertainty.radius.unwrap() < 0.7 * before.uncertainty.radius.unwrap());
        scores += ((size(after) - 0.15) / after.uncertainty.radius.unwrap()).powi(2) / 48.0;
    }
    assert!((0..2).all(|k| errors[1][k] < 0.5 * errors[0][k]), "{errors:?}");
    assert!((0.2..4.0).contains(&scores), "the uncertainties are not honest: {scores}");
}

/// The points that the third face of such parts has or lacks against `is_own`, as a share of those that it has.
fn misplaced(part: impl Fn(u64) -> Part, is_own: impl Fn(DVec3) -> bool) -> f64 {
    let (mut wrong, mut all) = (0, 0);
    for seed in 0..8 {
        let part = part(seed);
        let regular = Regular::of(&part, Options::new());
        assert_eq!(regular.count(Tangent), 2, "seed {seed}");
        for (&point, &label) in part.scene.points.iter().zip(&regular.found.labels) {
            let place = part.pose.inverse().transform_point3(point.into());
            wrong += usize::from(label >= 0 && (label as usize == regular.ids[2]) != is_own(place));
        }
        all += regular.face(2).inliers;
    }
    wrong as f64 / all as f64
}

#[test]
fn a_drafted_corner_and_a_slots_end_are_parted_from_their_walls_where_they_meet_them() {
    let corner = misplaced(|seed| Part::drafted_corner(seed, 5.0), |place| place.x.min(place.y) > 0.0);
    let end = misplaced(|seed| Part::slot_end(seed, 0.03), |place| place.x > 0.0);
    assert!(corner < 0.01 && end < 0.01, "{corner} {end}");
}

#[test]
fn the_other_options_still_hold() {
    let part = Part::fixture(1, 0.0);
    let tight = Regular::of(&part, Options::new().tolerance(2.0 * NOISE));
    assert!(tight.has(Coplanar, &[1, 2]) && tight.found.shapes.is_sorted_by(|a, b| a.inliers >= b.inliers));
    for face in &tight.found.shapes {
        let own = || {
            part.scene.points.iter().zip(&tight.found.labels).filter(|(_, label)| **label == face.id as i32)
        };
        assert_eq!(own().count(), face.inliers);
        assert!(own().all(|(&p, _)| face.shape.distance(p).abs() <= 2.0 * NOISE));
    }

    let axis = part.pose.transform_vector3(DVec3::Z);
    let options = Options::new().axis(axis.into()).radius(0.1..=0.1).regularize(true);
    let held = detect(&part.scene.points, &options).unwrap();
    assert!(held.relations.iter().any(|relation| relation.kind == Coplanar));
    for face in &held.shapes {
        assert!(frame(face).1.cross(axis).length() < EXACT && [0.0, 0.1].contains(&size(face)));
    }
    let refusal = primfit::fit(&part.scene.points, &options).unwrap_err();
    assert!(refusal.to_string().starts_with("regularize"));
}

#[test]
fn neither_threads_nor_units_nor_a_far_origin_matter() {
    let (points, options) = (Part::rounded_corner(9, 0.15).scene.points, Options::new().regularize(true));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| detect(&points, &options).unwrap())
    });
    assert_eq!((&one.shapes, &one.relations), (&three.shapes, &three.relations));
    assert_eq!(detect(&points, &Options::new()).unwrap().relations, []);
    for (scale, shift) in [(1e-6, 0.0), (1e5, 0.0), (1.0, 5e6)] {
        let moved: Vec<_> = points.iter().map(|p| p.map(|x| x * scale + shift)).collect();
        assert_eq!(detect(&moved, &options).unwrap().relations.len(), one.relations.len(), "{scale} {shift}");
    }
}

#[test]
fn a_mesh_in_single_precision_becomes_exact_and_keeps_its_draft() {
    for (seed, draft) in (0..4).zip([0.0, 0.5f64].into_iter().cycle()) {
        let (vertices, triangles) = Part::new(seed).lever(draft.to_radians());
        let cloud = primfit::Cloud::new(&vertices).with_triangles(&triangles);
        let found = detect(cloud, &Options::new().regularize(true)).unwrap();
        assert_all_hold(&found);
        let count = |kind| found.relations.iter().filter(|relation| relation.kind == kind).count();
        assert_eq!([found.shapes.len(), count(Tangent), count(EqualRadius)], [6, 4, 1], "seed {seed}");
        let largest = found.relations.iter().filter(|r| r.kind == Parallel).map(|r| r.shapes.len()).max();
        assert_eq!(largest, Some(if draft == 0.0 { 4 } else { 3 }), "seed {seed}");
    }
}
