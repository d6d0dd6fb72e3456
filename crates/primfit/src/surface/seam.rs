//! The line along which two tangent faces meet, and on which side of it a point lies.
//!
//! Over a stretch on both sides, either surface holds the points, so distance cannot say whose they are. But the normals
//! agree only on the line, and the angle from one to the other, about the line's direction, changes its sign there.

use glam::DVec3;

use super::{Model, Motion};
use crate::Kind;

/// How far the centre of a sphere may be from the axis of a face that it carries on, in its radii. A corner that holds
/// strips of its fillets is off by a tenth.
const OFF_CENTRE: f64 = 0.2;

/// The motion that runs along a seam.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seam(pub Motion);

impl Seam {
    /// That of two surfaces, if they lie so that they can have one. The `first` is the better known.
    pub(crate) fn of(first: &Model, second: &Model) -> Option<Self> {
        let (ball, other) = match (first.kind, second.kind) {
            (Kind::Sphere, Kind::Cylinder | Kind::Cone | Kind::Torus) => (first, second),
            (Kind::Cylinder | Kind::Cone | Kind::Torus, Kind::Sphere) => (second, first),
            _ => return Motion::shared(first, second).or_else(|| ruling(first, second)).map(Self),
        };
        let (point, radius) = (ball.centre(), ball.ring.abs().recip());
        let outward = (point - other.centre()).reject_from_normalized(other.axis);
        let motion = Motion::Around { point: point - outward, axis: other.axis };
        (outward.length() < OFF_CENTRE * radius).then_some(Self(motion))
    }

    /// The sine of that angle at `point`, where the faces have these normals. Either may point either way.
    pub(crate) fn side(&self, point: DVec3, [first, second]: [DVec3; 2]) -> f64 {
        first.cross(second).dot(self.0.at(point)) * first.dot(second).signum()
    }
}

/// About the direction of the line along which a cone may touch a plane or another cone. It keeps neither in place.
fn ruling(first: &Model, second: &Model) -> Option<Motion> {
    /// By what sine they may miss that. A cone that holds strips of its neighbours is off by a few degrees.
    const MISS: f64 = 0.1;
    let (cone, other) = if first.kind == Kind::Cone { (first, second) } else { (second, first) };
    let miss = match (cone.kind, other.kind) {
        (Kind::Cone, Kind::Plane) => other.radial.dot(cone.axis).abs() - cone.sin.abs(),
        (Kind::Cone, Kind::Cone) => other.axis.cross(cone.axis).length(),
        _ => return None,
    };
    (miss.abs() < MISS).then_some(Motion::Along(cone.axis))
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::{Cylinder, Shape, Sphere};

    /// The sides of two points, on which the faces are nearly one surface.
    fn sides(shapes: [Shape; 2], points: [DVec3; 2]) -> Option<[f64; 2]> {
        let [a, b] = shapes.map(|shape| Model::from_shape(&shape, points[0]));
        let seam = Seam::of(&a, &b)?;
        Some(points.map(|point| seam.side(point, [a.nearest(point).1, b.nearest(point).1])))
    }

    #[test]
    fn a_ball_ends_a_rod_unless_it_lies_beside_it() {
        let ball = |x: f64| Sphere { center: [x, 0.0, 0.0], radius: 1.0 }.into();
        let rod = Cylinder { point: [5.0, 0.0, 0.0], axis: [0.0, 1.0, 0.0], radius: 1.0 }.into();
        for angle in [0.0f64, 2.0, 4.0] {
            let points = [-0.1, 0.1].map(|y| dvec3(5.0 + angle.cos(), y, angle.sin()));
            let [before, after] = sides([rod, ball(5.0)], points).unwrap();
            assert!(before * after < -0.005, "{angle}");
            assert_eq!(sides([rod, ball(7.0)], points), None);
        }
    }
}
