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
            _ => return Motion::shared(first, second).map(Self),
        };
        let (point, radius) = (ball.centre(), ball.ring.abs().recip());
        let outward = (point - other.centre()).reject_from_normalized(other.axis);
        if outward.length() < OFF_CENTRE * radius {
            return Some(Self(Motion::Around { point: point - outward, axis: other.axis }));
        }
        // A ball that fills a torus's tube meets it in one circle of that.
        let fills = other.kind == Kind::Torus
            && (other.distance(point) * other.tube + 1.0).abs() < OFF_CENTRE
            && (other.tube.abs() * radius - 1.0).abs() < OFF_CENTRE;
        fills.then(|| Self(Motion::Around { point, axis: other.axis.cross(outward).normalize() }))
    }

    /// The sine of that angle at `point`, where the faces have these normals. Either may point either way.
    pub(crate) fn side(&self, point: DVec3, [first, second]: [DVec3; 2]) -> f64 {
        first.cross(second).dot(self.0.at(point)) * first.dot(second).signum()
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::{Cylinder, Shape, Sphere, Torus};

    /// The sides of two points, on which the faces are nearly one surface.
    fn sides(shapes: [Shape; 2], points: [DVec3; 2]) -> Option<[f64; 2]> {
        let [a, b] = shapes.map(|shape| Model::from_shape(&shape, points[0]));
        let seam = Seam::of(&a, &b)?;
        Some(points.map(|point| seam.side(point, [a.nearest(point).1, b.nearest(point).1])))
    }

    #[test]
    fn a_ball_ends_a_rod_or_a_bent_tube_unless_it_lies_beside_them() {
        let ball = |x: f64| Sphere { center: [x, 0.0, 0.0], radius: 1.0 }.into();
        let rod = Cylinder { point: [5.0, 0.0, 0.0], axis: [0.0, 1.0, 0.0], radius: 1.0 };
        let tube = Torus { center: [0.0; 3], axis: [0.0, 0.0, 1.0], major_radius: 5.0, minor_radius: 1.0 };
        for (other, angle) in [rod.into(), tube.into()]
            .into_iter()
            .flat_map(|other| [0.0, 2.0, 4.0].map(|angle: f64| (other, angle)))
        {
            let points = [-0.1, 0.1].map(|y| dvec3(5.0 + angle.cos(), y, angle.sin()));
            let [before, after] = sides([other, ball(5.0)], points).unwrap();
            assert!(before * after < -0.005, "{other:?} {angle}");
            assert_eq!(sides([other, ball(7.0)], points), None);
        }
    }
}
