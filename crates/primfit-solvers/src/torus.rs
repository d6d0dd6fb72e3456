//! Tori through two oriented points and a simple one.

use crate::form::{add, product};
use crate::roots::simple_roots;
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{OrientedPoint, Solutions, Torus};

/// The tori through two oriented points and a simple one: up to eight, counting those whose major
/// radius is below their minor one.
pub fn torus_from_mixed(oriented: [OrientedPoint; 2], simple: [f64; 3]) -> Solutions<Torus, 8> {
    let (frame, [_, d, p]) = valid!(Frame::of(&[oriented[0].point, oriented[1].point, simple]));
    let (n, m) = (valid!(oriented[0].unit_normal()), valid!(oriented[1].unit_normal()));
    let mut tori = Solutions::none();
    for m in [m, -m] {
        let square = |[a, b]: [glam::DVec3; 2]| [a.dot(a), 2.0 * a.dot(b), b.dot(b)];
        let chord = [d, m - n];
        let tangent =
            [m * d.dot(d) - d * (2.0 * d.dot(m)), m * (-2.0 * d.dot(n)) - d * (m - n).length_squared()]
                .map(|v| n.cross(v));
        let powers = [(p, n), (p - d, m)].map(|(p, n)| [p.dot(p), -2.0 * p.dot(n)]);
        let lean = add(tangent.map(|t| t.dot(p)), -n.cross(m).dot(d), powers[0]);
        let left = product(square(tangent), product::<2, 2, 3>(powers[0], powers[1]));
        let quartic: [f64; 5] = add(left, -1.0, product(square(chord), product::<2, 2, 3>(lean, lean)));
        for [x, y] in simple_roots(&quartic) {
            let r = x / y;
            let (e, t) = (chord[0] + chord[1] * r, tangent[0] + tangent[1] * r);
            let axis = t.cross(e);
            let inward = axis.cross(t) * (0.5 * e.dot(e) / axis.dot(axis));
            if inward.length() + r.abs() < 1e9 {
                tori.push(Torus {
                    center: frame.place(n * r + inward),
                    axis: axis.normalize().into(),
                    major_radius: inward.length() * frame.unit,
                    minor_radius: r.abs() * frame.unit,
                });
            }
        }
    }
    tori
}
