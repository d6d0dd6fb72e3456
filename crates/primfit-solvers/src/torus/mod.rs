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

use glam::{DVec2, DVec3};

use crate::form::{add, norm, product, square};
use crate::polish::ACCURATE;
use crate::roots::{RootList, simple_roots};
use crate::sample::Frame;
use crate::solutions::valid;
use crate::{OrientedPoint, Solutions, Torus};

/// The tori through two oriented points and a simple one: up to eight. That counts tori whose major
/// radius is below their minor one, and points on their inner sheet.
pub fn torus_from_mixed(oriented: [OrientedPoint; 2], simple: [f64; 3]) -> Solutions<Torus, 8> {
    let (frame, [_, d, p]) = valid!(Frame::of(&[oriented[0].point, oriented[1].point, simple]));
    let (n, m) = (valid!(oriented[0].unit_normal()), valid!(oriented[1].unit_normal()));
    let samples = [m, -m].map(|m| Signed::of(n, d, m, p));
    let mut tori = Solutions::none();
    if samples.iter().try_for_each(|sample| sample.quick(&frame, &mut tori)).is_none() {
        tori = special::careful(&frame, &samples);
    }
    tori
}

/// The sample with one sign of the second normal. Its linear forms in `(x, y)` have `r = x / y`.
struct Signed {
    n: DVec3,
    d: DVec3,
    m: DVec3,
    p: DVec3,
    /// `T`.
    tangent: [DVec3; 2],
}

/// The factors of the quartic along a line of parameters.
struct Factors {
    chord: [DVec3; 2],
    tangent: [DVec3; 2],
    g: [f64; 2],
    h: [f64; 2],
    /// `p·T − D g`.
    lean: [f64; 2],
}

impl Factors {
    #[inline(always)]
    fn quartic(&self) -> [f64; 5] {
        let (powers, lean) = (product::<2, 2, 3>(self.g, self.h), product::<2, 2, 3>(self.lean, self.lean));
        add(product(square(self.tangent), powers), -1.0, product(square(self.chord), lean))
    }
}

impl Signed {
    #[inline(always)]
    fn of(n: DVec3, d: DVec3, m: DVec3, p: DVec3) -> Self {
        let (nm, nd) = (n.cross(m), n.cross(d));
        let tangent =
            [nm * d.dot(d) - nd * (2.0 * d.dot(m)), nm * (-2.0 * d.dot(n)) - nd * (m - n).length_squared()];
        Self { n, d, m, p, tangent }
    }

    /// The factors at `x = r`, `y = 1`.
    #[inline(always)]
    fn factors(&self) -> Factors {
        let Self { n, d, m, p, tangent } = *self;
        let [g, h] = [(p, n), (p - d, m)].map(|(p, n)| [p.dot(p), -2.0 * p.dot(n)]);
        let lean = add(tangent.map(|t| t.dot(p)), -n.cross(m).dot(d), g);
        Factors { chord: [d, m - n], tangent, g, h, lean }
    }

    /// General position, or `None`.
    #[inline(always)]
    fn quick(&self, frame: &Frame, tori: &mut Solutions<Torus, 8>) -> Option<()> {
        let (quartic, mut roots) = (self.factors().quartic(), RootList::new());
        let size = self.tangent[0].length_squared() + self.tangent[1].length_squared();
        (size > frame.margin().max(1e-8)).then_some(())?;
        // Cancellation may have left the quartic small, but not its errors.
        simple_roots(&quartic, frame.margin() * (size / norm(&quartic)).max(1.0), 0.25, &mut roots)?;
        for &DVec2 { x, y } in &roots {
            let radius = x / y;
            let tangent = self.tangent[0] + self.tangent[1] * radius;
            let tube = self.tube(radius, tangent);
            // A short tangent is all rounding.
            let trusted = tangent.length_squared() > 1e-10 * size * (1.0 + radius * radius);
            (trusted && tube.is_accurate(self)).then_some(())?;
            tori.extend(tube.torus(frame, self));
        }
        Some(())
    }

    /// The torus of a signed tube `radius` whose centre circle has this `tangent` at the first point.
    #[inline(always)]
    fn tube(&self, radius: f64, tangent: DVec3) -> Tube {
        let chord = self.d + (self.m - self.n) * radius;
        let axis = tangent.cross(chord);
        let inverse = axis.length_squared().recip();
        let inward = axis.cross(tangent) * (0.5 * chord.length_squared() * inverse);
        Tube { radius, axis: axis * inverse.sqrt(), inward }
    }
}

struct Tube {
    radius: f64,
    axis: DVec3,
    /// From `radius n`, on the centre circle, to the centre.
    inward: DVec3,
}

impl Tube {
    /// Whether the simple point is on it, by its implicit equation over the size of the gradient.
    #[inline(always)]
    fn is_accurate(&self, sample: &Signed) -> bool {
        let (r, w) = (self.radius, sample.p - sample.n * self.radius);
        let power = sample.p.dot(sample.p - sample.n * (2.0 * r)) - 2.0 * w.dot(self.inward);
        let major = 4.0 * self.inward.length_squared();
        let value = power * power - major * (r * r - w.dot(self.axis).powi(2));
        // The gradient is 8 R r times the distance from the axis, which is (power + 2 R²) / 2 R.
        value.abs() < 10.0 * ACCURATE * (r * (4.0 * power + 2.0 * major)).abs()
    }

    /// The torus, unless it is as good as a limit, or has no normal at an oriented point on its axis.
    #[inline(always)]
    fn torus(&self, frame: &Frame, sample: &Signed) -> Option<Torus> {
        let (center, major, minor) =
            (sample.n * self.radius + self.inward, self.inward.length(), self.radius.abs());
        let off_axis = |p: DVec3| (p - center).cross(self.axis).length_squared() > frame.near().powi(2);
        let proper = major.min(minor) > frame.near() && major.max(minor) <= frame.reach();
        (proper && off_axis(DVec3::ZERO) && off_axis(sample.d)).then(|| Torus {
            center: frame.place(center),
            axis: self.axis.into(),
            major_radius: major * frame.unit,
            minor_radius: minor * frame.unit,
        })
    }
}
