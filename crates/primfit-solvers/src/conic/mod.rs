//! Conics `tᵀ q t = 0` in the projective plane of axis directions, and where they meet another curve.
//!
//! A conic with real points has a quadratic parametrisation. Substituting it into the other curve's
//! equation leaves one binary form, whose real roots are the common points.

mod careful;
mod pencil;

pub(crate) use careful::{Doubt, Locus, intersect};
use glam::{DMat3, DVec2, DVec3};
pub(crate) use pencil::meet_conics;

use crate::lanes::{Vectors, scaled};
use crate::roots::{Noise, simple_roots};

/// `p pᵀ`.
#[inline(always)]
pub(crate) fn outer(p: DVec3) -> DMat3 {
    DMat3::from_cols(p * p.x, p * p.y, p * p.z)
}

#[inline(always)]
pub(crate) fn trace(m: &DMat3) -> f64 {
    m.x_axis.x + m.y_axis.y + m.z_axis.z
}

#[inline(always)]
fn adjugate(q: &DMat3) -> [DVec3; 3] {
    [q.y_axis.cross(q.z_axis), q.z_axis.cross(q.x_axis), q.x_axis.cross(q.y_axis)]
}

/// A conic on the line `x e + y f` between two coordinate axes, where it is `a x² + 2 b x y + c y²`.
struct Section {
    e: DVec3,
    f: DVec3,
    a: f64,
    b: f64,
    c: f64,
    /// `a c − b²`, which is negative if the line meets the conic.
    minor: f64,
    /// The pole of the line. For a pair of lines, that is their vertex.
    pole: DVec3,
    determinant: f64,
}

impl Section {
    /// The section that is farthest from touching the conic.
    #[inline(always)]
    fn of(q: &DMat3) -> Self {
        let (adjugate, entries) = (adjugate(q), q.to_cols_array_2d());
        let minors = [adjugate[0].x, adjugate[1].y, adjugate[2].z];
        let k = usize::from(minors[1].abs() > minors[0].abs());
        let k = std::hint::select_unpredictable(minors[2].abs() > minors[k].abs(), 2, k);
        let (i, j, minor) = ([1, 2, 0][k], [2, 0, 1][k], minors[k]);
        Self {
            e: DVec3::AXES[i],
            f: DVec3::AXES[j],
            a: entries[i][i],
            b: entries[i][j],
            c: entries[j][j],
            minor,
            pole: adjugate[k] * minor.recip(),
            determinant: q.x_axis.dot(adjugate[0]),
        }
    }

    /// The two points `u` and `v` where the line meets the conic, and `uᵀ q v`.
    #[inline(always)]
    fn points(&self) -> ([DVec3; 2], f64) {
        let Self { e, f, a, b, c, minor, .. } = *self;
        let root = -b - (-minor).sqrt().copysign(b);
        ([e * root + f * a, e * c + f * root], 2.0 * root * minor)
    }
}

/// The directions `t[0] y² + t[1] x y + t[2] x²`.
pub(crate) struct Curve(pub(crate) [DVec3; 3]);

/// A conic that is surely not degenerate.
pub(crate) enum Proper {
    Real(Curve),
    Imaginary,
}

impl Proper {
    /// The conic of `q`, or `None` if changing `q` by `margin` might make it degenerate.
    ///
    /// If a line meets the conic at `u` and `v`, and `w` is its pole, then `α u y² + w x y + β v x²` is
    /// on the conic for one value of `α β`. As the conic nears a pair of lines, `w` becomes their vertex
    /// and each line shrinks towards `x = 0` or `y = 0`, where floating point has digits to spare.
    #[inline(always)]
    pub(crate) fn of(q: &DMat3, margin: f64) -> Option<Self> {
        let section @ Section { e, f, a, b, c, minor, pole, determinant } = Section::of(q);
        let size = q.x_axis.length_squared() + q.y_axis.length_squared() + q.z_axis.length_squared();
        // The value of `q` at the pole is about its least eigenvalue, and the minor bounds the middle one.
        let at_pole = determinant / minor;
        if !(at_pole.abs() > margin && minor.abs() > 1e-7 * size && pole.length_squared() < 1e4) {
            return None;
        }
        let (u, v, w, product) = if minor < 0.0 {
            let ([u, v], mixed) = section.points();
            (u, v, pole, -0.5 * at_pole / mixed)
        } else if a * determinant < 0.0 {
            // That line misses the conic, so its pole is inside, and any line through the pole will do.
            let (e, f, a) = if a.abs() > c.abs() { (e, f, a) } else { (f, e, c) };
            let side = e * (-at_pole / a).sqrt();
            (pole + side, pole - side, f - e * (b / a), -0.25 * minor / (a * at_pole))
        } else {
            return Some(Self::Imaginary);
        };
        let alpha = rough_fourth_root(product * product * v.length_squared() / u.length_squared());
        Some(Self::Real(Curve([u * alpha, w, v * (product / alpha)])))
    }
}

/// Within a tenth, by quartering the exponent.
#[inline(always)]
fn rough_fourth_root(x: f64) -> f64 {
    f64::from_bits(x.to_bits() / 4 + 1f64.to_bits() / 4 * 3)
}

impl Curve {
    #[inline(always)]
    pub(crate) fn at(&self, DVec2 { x, y }: DVec2) -> DVec3 {
        self.0[0] * (y * y) + self.0[1] * (x * y) + self.0[2] * (x * x)
    }

    /// `t·p`.
    #[inline(always)]
    pub(crate) fn dot(&self, p: DVec3) -> [f64; 3] {
        [self.0[0].dot(p), self.0[1].dot(p), self.0[2].dot(p)]
    }

    /// `|t|²`.
    #[inline(always)]
    pub(crate) fn square(&self) -> [f64; 5] {
        self.times(self.0)
    }

    /// `tᵀ q t`.
    #[inline(always)]
    pub(crate) fn quadratic(&self, q: &DMat3) -> [f64; 5] {
        self.times([*q * self.0[0], *q * self.0[1], *q * self.0[2]])
    }

    #[inline(always)]
    fn times(&self, [qa, qb, qc]: [DVec3; 3]) -> [f64; 5] {
        let [a, b, c] = self.0;
        [a.dot(qa), 2.0 * b.dot(qa), 2.0 * c.dot(qa) + b.dot(qb), 2.0 * c.dot(qb), c.dot(qc)]
    }

    /// Passes the unit directions that this conic `q` shares with a `locus` to `visit`, two at a time, or
    /// returns `None` if they may not all be simple. `form` is the locus along it, made of `summands`.
    #[inline(always)]
    pub(crate) fn meet<const M: usize>(
        &self,
        (q, locus): (&DMat3, &dyn Locus<M>),
        (form, summands): (&[f64; M], f64),
        margin: f64,
        mut visit: impl FnMut(Vectors) -> Option<()>,
    ) -> Option<()> {
        let [a, b, c] = self.0;
        let floor = 0.25 * (a.abs().element_sum() / b.abs().element_sum()).min(1.0);
        let at = |u| careful::noise(locus, self.at(u), &|t| careful::drift(q, locus, t, margin));
        simple_roots(
            form,
            &Noise { relative: margin, summands, floor, at: &at },
            #[inline(always)]
            |x, y| visit((scaled(a, y * y) + scaled(b, x * y) + scaled(c, x * x)).normalize()),
        )
    }
}
