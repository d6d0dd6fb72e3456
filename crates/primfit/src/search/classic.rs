//! The textbook samples, in which every point is oriented. They have more conditions than the shape
//! has parameters, so each gives an estimate rather than an exact solution.

use glam::{DMat3, DVec2, DVec3};
use primfit_solvers::OrientedPoint;

use crate::{Cone, Cylinder, Kind, Shape, Sphere, Torus};

/// A point and its unit normal.
type Ray = (DVec3, DVec3);

/// Offers the estimates from 2 oriented points for a sphere or cylinder, 3 for a cone, or 4 for a torus.
pub(super) fn solve(kind: Kind, sample: &[OrientedPoint], offer: &mut impl FnMut(&Shape)) {
    let ray = |i: usize| (DVec3::from(sample[i].point), DVec3::from(sample[i].normal));
    match kind {
        Kind::Plane => {}
        Kind::Sphere => offer(&sphere([0, 1].map(ray)).into()),
        Kind::Cylinder => offer(&cylinder([0, 1].map(ray)).into()),
        Kind::Cone => offer(&cone([0, 1, 2].map(ray)).into()),
        Kind::Torus => tori([0, 1, 2, 3].map(ray)).iter().for_each(|&torus| offer(&torus.into())),
    }
}

/// How far along each normal line it passes nearest to the other.
fn nearest_approach([(p, m), (q, n)]: [Ray; 2]) -> [f64; 2] {
    let across = m.cross(n);
    [n, m].map(|other| (q - p).cross(other).dot(across) / across.length_squared())
}

/// The normal lines meet at the centre.
fn sphere(rays @ [(p, m), (q, n)]: [Ray; 2]) -> Sphere {
    let [s, t] = nearest_approach(rays);
    let center = (p + m * s).midpoint(q + n * t);
    Sphere { center: center.into(), radius: 0.5 * (center.distance(p) + center.distance(q)) }
}

/// The axis is the common perpendicular of the normal lines.
fn cylinder(rays @ [(p, m), (_, n)]: [Ray; 2]) -> Cylinder {
    let [s, t] = nearest_approach(rays);
    Cylinder {
        point: (p + m * s).into(),
        axis: m.cross(n).normalize().into(),
        radius: 0.5 * (s.abs() + t.abs()),
    }
}

/// The tangent planes meet at the apex, and the directions from there to the points lie on a circle
/// around the axis.
fn cone(rays: [Ray; 3]) -> Cone {
    let planes = DMat3::from_cols(rays[0].1, rays[1].1, rays[2].1).transpose();
    let apex = rays[0].0 + planes.inverse() * DVec3::from(rays.map(|(p, n)| (p - rays[0].0).dot(n)));
    let [a, b, c] = rays.map(|(p, _)| (p - apex).normalize());
    let axis = (b - a).cross(c - a).normalize();
    let axis = axis * axis.dot(a).signum();
    Cone { apex: apex.into(), axis: axis.into(), half_angle_deg: axis.angle_between(a).to_degrees() }
}

/// The axis is one of the two lines that meet all four normal lines. Turned about it into one half
/// plane, three of the points give the tube's circle.
fn tori([(p, m), (q, n), third, fourth]: [Ray; 4]) -> [Torus; 2] {
    // The line through `p + s m` and `q + t n` meets another where `a s t + b s + c t + d = 0`.
    let [[a, b, c, d], [e, f, g, h]] = [third, fourth]
        .map(|(r, k)| [m.cross(n), m.cross(q - r), (p - r).cross(n), (p - r).cross(q - r)].map(|v| v.dot(k)));
    let (square, linear, constant) = (a * f - e * b, a * h + c * f - e * d - g * b, c * h - g * d);
    [1.0, -1.0].map(|sign| {
        let s = (sign * (linear * linear - 4.0 * square * constant).sqrt() - linear) / (2.0 * square);
        let origin = p + m * s;
        let axis = (q - n * (b * s + d) / (a * s + c) - origin).normalize();
        let [u, v, w] =
            [p, q, third.0].map(|x| DVec2::new((x - origin).cross(axis).length(), (x - origin).dot(axis)));
        let (v, w) = (v - u, w - u);
        let to_centre = (v * w.length_squared() - w * v.length_squared()).perp() / (2.0 * v.perp_dot(w));
        let centre = u + to_centre;
        let center = (origin + axis * centre.y).into();
        Torus { center, axis: axis.into(), major_radius: centre.x.abs(), minor_radius: to_centre.length() }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::surface::Model;
    use crate::surface::tests::{shapes, vector};

    #[test]
    fn exact_samples_give_their_shape() {
        for seed in 0..50 {
            let mut random = Random::new(seed, 0);
            for shape in &shapes(&mut random)[1..] {
                let points: [_; 8] = std::array::from_fn(|_| {
                    let model = Model::from_shape(shape, vector(&mut random) * 3.0);
                    OrientedPoint { point: model.anchor.into(), normal: model.normal().into() }
                });
                let mut best = f64::INFINITY;
                solve(shape.kind(), &points, &mut |found| {
                    best = best.min(points.iter().map(|p| found.distance(p.point).abs()).sum());
                });
                assert!(best < 1e-6, "{shape:?} is missed by {best}");
            }
        }
    }
}
