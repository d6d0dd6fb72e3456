//! Samples whose answers can be worked out by hand. Those that take exact elimination, and the seeded
//! properties, are tested in `primfit-solvers-lab`.

use primfit_solvers::InfiniteReason::*;
use primfit_solvers::*;

const UP: OrientedPoint = OrientedPoint { point: [0.0; 3], normal: [0.0, 0.0, 1.0] };

fn oriented(point: [f64; 3], normal: [f64; 3]) -> OrientedPoint {
    OrientedPoint { point, normal }
}

#[track_caller]
fn assert_near<const N: usize>(got: [f64; N], want: [f64; N]) {
    assert!(got.iter().zip(want).all(|(a, b)| (a - b).abs() < 1e-12), "{got:?} is not {want:?}");
}

#[track_caller]
fn assert_none<S: std::fmt::Debug, const N: usize>(answer: Solutions<S, N>) {
    assert!(matches!(&answer, Solutions::Finite(shapes) if shapes.is_empty()), "{answer:?}");
}

fn flat<const N: usize>(points: [(i32, i32); N]) -> [[f64; 3]; N] {
    points.map(|(x, y)| [x.into(), y.into(), 0.0])
}

#[test]
fn planes() {
    assert_near(plane_from_points(flat([(1, 1), (3, 1), (1, 5)])).shapes()[0].normal, [0.0, 0.0, 1.0]);
    assert_near(
        plane_from_oriented(oriented([1.0; 3], [0.0, 3e-320, 0.0])).shapes()[0].normal,
        [0.0, 1.0, 0.0],
    );
    assert_eq!(plane_from_points(flat([(0, 0), (1, 2), (3, 6)])), Solutions::Infinite(Collinear));
    assert_eq!(plane_from_points(flat([(0, 0), (1, 2), (1, 2)])), Solutions::Infinite(RepeatedPoint));
}

#[test]
fn spheres() {
    let sphere =
        sphere_from_points([[3.0, 1.0, 1.0], [1.0, 3.0, 1.0], [1.0, 1.0, 3.0], [-1.0, 1.0, 1.0]]).shapes()[0];
    assert_near([sphere.center[0], sphere.center[1], sphere.center[2], sphere.radius], [1.0, 1.0, 1.0, 2.0]);
    assert_near(sphere_from_mixed(UP, [2.0, 0.0, -2.0]).shapes()[0].center, [0.0, 0.0, -2.0]);
    assert_eq!(sphere_from_points(flat([(5, 0), (3, 4), (0, -5), (-4, 3)])), Solutions::Infinite(OnOneConic));
    assert_eq!(
        sphere_from_points(flat([(0, 0), (1, 0), (2, 5), (1, 0)])),
        Solutions::Infinite(RepeatedPoint)
    );
    assert_eq!(sphere_from_mixed(UP, UP.point), Solutions::Infinite(RepeatedPoint));
    assert_none(sphere_from_points(flat([(5, 0), (3, 4), (0, -5), (1, 1)])));
    assert_none(sphere_from_points(flat([(0, 0), (1, 0), (2, 0), (1, 1)])));
    assert_none(sphere_from_mixed(UP, [1.0, 2.0, 0.0]));
}

#[test]
fn cylinders_through_an_oriented_point() {
    let cylinders = |p, q| cylinder_from_mixed(UP, [p, q]);
    assert_eq!(cylinders([1.0, 2.0, 3.0], [-1.0, -2.0, 3.0]), Solutions::Infinite(SymmetricAboutNormal));
    assert_eq!(cylinders([1.0, 2.0, 3.0], UP.point), Solutions::Infinite(RepeatedPoint));
    assert_eq!(cylinders([1.0, 2.0, 0.0], [2.0, 4.0, 0.0]), Solutions::Infinite(Collinear));
    // Only the tangent plane itself passes through these.
    assert_none(cylinders([1.0, 2.0, 0.0], [2.0, 1.0, 0.0]));
    // Double roots: a point in the tangent plane, and all three on one cross-section.
    for other in [[4.0, 0.0, 0.0], [0.0, 0.0, 2.0]] {
        let answer = cylinders([0.0, 1.0, 1.0], other);
        let &[cylinder] = answer.shapes() else { panic!("{answer:?}") };
        assert_near([cylinder.axis[0].abs(), cylinder.radius], [1.0, 1.0]);
    }
}

#[test]
fn cylinders_through_coplanar_points() {
    // An ellipse with the half-axes 10 and 5 is a section at 30° to the axis.
    let answer = cylinder_from_points(flat([(10, 0), (6, 4), (0, 5), (-8, 3), (8, -3)]));
    assert_eq!(answer.shapes().len(), 2);
    answer
        .shapes()
        .iter()
        .for_each(|cylinder| assert_near([cylinder.radius, cylinder.axis[2].abs()], [5.0, 0.5]));
    assert_eq!(
        cylinder_from_points(flat([(0, 0), (1, 0), (5, 0), (1, 2), (7, 2)])),
        Solutions::Infinite(ParallelLines)
    );
    assert_eq!(
        cylinder_from_points(flat([(0, 0), (1, 1), (2, 2), (4, 4), (7, 7)])),
        Solutions::Infinite(Collinear)
    );
    // Four points lie on ellipses unless one is inside the triangle of the others.
    assert_eq!(
        cylinder_from_points(flat([(0, 0), (5, 0), (0, 4), (3, 3), (3, 3)])),
        Solutions::Infinite(RepeatedPoint)
    );
    assert_none(cylinder_from_points(flat([(0, 0), (5, 0), (0, 4), (1, 1), (1, 1)])));
}

#[test]
fn cones_through_oriented_points() {
    let cones = |point, normal| cone_from_oriented([UP, oriented(point, normal)]);
    assert_eq!(cones([1.0, 2.0, 0.0], [0.0, 0.0, -3.0]), Solutions::Infinite(SharedTangentPlane));
    assert_eq!(cones([1.0, 0.0, 1.0], [1.0, 0.0, 0.0]), Solutions::Infinite(NormalsMeetAtEqualDistances));
    assert_none(cones([1.0, 2.0, 1.0], UP.normal));
    // The normal lines meet, so both cones have their apex where the tangent planes cross that plane.
    let answer = cones([2.0, 0.0, 1.0], [1.0, 0.0, 0.0]);
    assert_eq!(answer.shapes().len(), 2);
    for cone in answer.shapes() {
        assert_near(cone.apex, [2.0, 0.0, 0.0]);
        assert_near([cone.half_angle_deg, cone.axis[0]], [45.0, -(0.5f64.sqrt())]);
    }
    assert_eq!(cone_from_mixed(UP, flat([(1, 1), (2, 2), (-3, -3)])), Solutions::Infinite(Collinear));
    assert_none(cone_from_mixed(UP, flat([(1, 1), (2, 2), (3, 1)])));
}

#[test]
fn cones_through_coplanar_points() {
    let on_parabola = flat([(0, 0), (1, 1), (-1, 1), (2, 4), (-2, 4), (3, 9)]);
    assert_eq!(cone_from_points(on_parabola), Solutions::Infinite(OnOneConic));
    // Two parallel lines are a section of cylinders only.
    assert_none(cone_from_points(flat([(0, 0), (1, 0), (3, 0), (0, 1), (2, 1), (7, 1)])));
}

#[test]
fn tori_with_free_parameters() {
    let tori = |point, normal| torus_from_mixed([UP, oriented(point, normal)], [0.3, 0.9, 0.4]);
    assert_eq!(tori([1.0, 0.0, 1.0], [1.0, 0.0, 0.0]), Solutions::Infinite(NormalsMeetAtEqualDistances));
    assert_eq!(tori([1.0, 2.0, 0.0], UP.normal), Solutions::Infinite(SharedTangentPlane));
    assert_eq!(tori([0.3, 0.9, 0.4], [1.0, 2.0, 2.0]), Solutions::Infinite(RepeatedPoint));
}

#[test]
fn invalid_input_is_named() {
    let good = [[1.0, 2.0, 3.0], [2.0, 0.0, 1.0], [0.0, 5.0, 2.0]];
    let reason = |oriented: OrientedPoint, last: [f64; 3]| match solve(
        Kind::Cone,
        &[oriented],
        &[good[0], good[1], last],
    ) {
        Solutions::Invalid(reason) => reason,
        answer => panic!("{answer:?}"),
    };
    assert_eq!(reason(UP, [0.0, f64::NAN, 0.0]), InvalidReason::NotFinite);
    assert_eq!(reason(UP, [f64::NEG_INFINITY, 0.0, 0.0]), InvalidReason::NotFinite);
    assert_eq!(reason(UP, [0.0, 0.0, f64::MAX]), InvalidReason::TooLarge);
    assert_eq!(reason(oriented(UP.point, [0.0, f64::NAN, 1.0]), good[2]), InvalidReason::NotFinite);
    assert_eq!(reason(oriented(UP.point, [0.0; 3]), good[2]), InvalidReason::ZeroNormal);
    assert_eq!(solve(Kind::Cone, &[], &good), Solutions::Invalid(InvalidReason::WrongCount(Kind::Cone)));
}
