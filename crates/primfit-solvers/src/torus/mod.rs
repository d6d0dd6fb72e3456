//! Tori through two oriented points and a simple one.
//!
//! Let the first point be the origin with the unit normal `n`, the second `d` with `m`, and the third
//! `p`. For a signed tube radius `r`, the points `r n` and `d + r m` lie on the centre circle, a chord
//! `e = d + r (m − n)` apart. The circle's tangent `T` at the first is perpendicular to `n` and, by
//! symmetry, to the mirror image of `m` in the plane that bisects the chord. Their cross product turns
//! out to be linear in `r`, and it fixes the circle. With `g` and `h` the powers of `p` with respect to
//! the spheres of radius `r` around the two points of the circle, `p` is on the torus if
//!
//! ```text
//! |T|² g h = |e|² (p·T − D g)²,    D = det(n, m, d),
//! ```
//!
//! a quartic in `r`. Each sign of `m` has its own.

mod special;
mod tube;

use glam::DVec3;

use self::tube::Tubes;
use crate::form::{add, product, square};
use crate::lanes::{Two, Vectors, scaled};
use crate::roots::{Noise, simple_roots};
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{OrientedPoint, Solutions, Torus};

/// The tori through two oriented points and a simple one: up to eight. That counts tori whose major
/// radius is below their minor one, and points on their inner sheet.
pub fn torus_from_mixed(oriented: [OrientedPoint; 2], simple: [f64; 3]) -> Solutions<Torus, 8> {
    let (frame, [_, d, p]) = valid!(Frame::of(&[oriented[0].point, oriented[1].point, simple]));
    let (n, m) = (valid!(oriented[0].unit_normal()), valid!(oriented[1].unit_normal()));
    let mut tori = Solutions::none();
    for m in [m, -m] {
        let points = Points { n, d, m, p };
        if Signed::of(points, 0.0, d).quick(&frame, &mut tori).is_none() {
            return special::careful(&frame, points);
        }
    }
    tori
}

/// The sample with one sign of the second normal.
#[derive(Clone, Copy)]
struct Points {
    n: DVec3,
    d: DVec3,
    m: DVec3,
    p: DVec3,
}

/// The factors of the quartic, as linear forms in `(x, y)`.
struct Factors {
    chord: [DVec3; 2],
    tangent: [DVec3; 2],
    g: [f64; 2],
    h: [f64; 2],
    /// `p·T − D g`.
    lean: [f64; 2],
}

impl Factors {
    /// The left side of the equation minus the right.
    #[inline(always)]
    fn quartic(&self) -> [f64; 5] {
        let (powers, lean) = (product::<2, 2, 3>(self.g, self.h), product::<2, 2, 3>(self.lean, self.lean));
        add(product(square(self.tangent), powers), -1.0, product(square(self.chord), lean))
    }
}

/// The quartic of one sign, for `r = offset + x / y`.
struct Signed {
    points: Points,
    offset: f64,
    factors: Factors,
}

impl Signed {
    /// `e` is the chord at `r = offset`.
    #[inline(always)]
    fn of(points @ Points { n, d, m, p }: Points, offset: f64, e: DVec3) -> Self {
        let (nm, ne) = (n.cross(m), n.cross(e));
        let tangent =
            [nm * e.dot(e) - ne * (2.0 * e.dot(m)), nm * (-2.0 * e.dot(n)) - ne * (m - n).length_squared()];
        let power = |p: DVec3, n: DVec3| [p.dot(p) - 2.0 * offset * p.dot(n), -2.0 * p.dot(n)];
        let (g, h) = (power(p, n), power(p - d, m));
        let lean = add([tangent[0].dot(p), tangent[1].dot(p)], -nm.dot(e), g);
        Self { points, offset, factors: Factors { chord: [e, m - n], tangent, g, h, lean } }
    }

    /// General position, or `None`.
    #[inline(always)]
    fn quick(&self, frame: &Frame, tori: &mut Solutions<Torus, 8>) -> Option<()> {
        let (quartic, [a, b]) = (self.factors.quartic(), self.factors.tangent);
        let size = a.length_squared() + b.length_squared();
        (size > frame.margin().max(1e-10)).then_some(())?;
        // Where roots crowd, the careful path has the better expansion, so there is no second opinion.
        let noise = Noise { relative: frame.margin(), summands: size, floor: 0.25, at: &|_| f64::INFINITY };
        simple_roots(&quartic, &noise, |x, y| {
            let radius = x / y;
            let tangent = scaled(b, radius) + a;
            let tubes = self.tubes(radius, tangent);
            // A short tangent is mostly rounding.
            let trusted = tangent.square().simd_gt((radius * radius + 1.0) * (1e-10 * (size + 1e-2)));
            if (trusted & tubes.are_accurate(&self.points)).all() {
                tori.extend(tubes.tori(frame));
            } else {
                for i in 0..2 {
                    tori.extend([Some(tubes.lane(i).polished(frame, &self.points)?)]);
                }
            }
            Some(())
        })
    }

    /// The tori with `r = offset + shift` whose centre circles have this `tangent` at the first point.
    #[inline(always)]
    fn tubes(&self, shift: Two, tangent: Vectors) -> Tubes {
        let chord = scaled(self.factors.chord[1], shift) + self.factors.chord[0];
        let axis = tangent.cross(chord);
        let inward = axis.cross(tangent) * (chord.square() * 0.5 * (Two::ONE / axis.square()));
        Tubes { normal: self.points.n, radius: shift + self.offset, axis: axis.normalize(), inward }
    }
}
