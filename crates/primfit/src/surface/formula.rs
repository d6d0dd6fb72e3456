//! The distance to a [`Model`](super::Model) and its derivatives, once for scalars and vectors.
//!
//! A circle of curvature `k` that touches the origin with normal `x` is `k(x² + y²) + 2x = 0`. The signed
//! distance `s` of any point from it satisfies `k s² + 2s = k(x² + y²) + 2x`, which stays regular as the
//! circle becomes a line. Every surface here is that formula once or twice: around the axis it takes a
//! point into the meridian plane, and there the profile is a line (cylinder, cone) or a circle (torus).

use std::ops::{Add, Div, Mul, Sub};

use fearless_simd::{Simd, SimdBase, SimdFloat, f32x16, f64x8};

/// A number, or a vector of numbers.
pub(crate) trait Real:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `value` in every lane.
    fn like(self, value: f32) -> Self;
    /// `self * a + b`.
    fn fma(self, a: Self, b: Self) -> Self;
    /// The square root, kept above zero so that a point on an axis has finite derivatives.
    fn root(self) -> Self;
}

impl Real for f64 {
    #[inline(always)]
    fn like(self, value: f32) -> Self {
        value.into()
    }
    #[inline(always)]
    fn fma(self, a: Self, b: Self) -> Self {
        self * a + b
    }
    #[inline(always)]
    fn root(self) -> Self {
        self.max(1e-24).sqrt()
    }
}

macro_rules! real_vector {
    ($vector:ident, $scalar:ty, $least:expr) => {
        impl<S: Simd> Real for $vector<S> {
            #[inline(always)]
            fn like(self, value: f32) -> Self {
                Self::splat(self.simd, <$scalar>::from(value))
            }
            #[inline(always)]
            fn fma(self, a: Self, b: Self) -> Self {
                self.mul_add(a, b)
            }
            #[inline(always)]
            fn root(self) -> Self {
                self.max($least).sqrt()
            }
        }
    };
}
real_vector!(f32x16, f32, 1e-10);
real_vector!(f64x8, f64, 1e-24);

/// Evaluates an expression with the constant `$n` set to the kind's number of parameters.
macro_rules! by_kind {
    ($kind:expr, $n:ident => $body:expr) => {
        $crate::surface::by_kind!($kind, $n, $body, Plane 3, Sphere 4, Cylinder 5, Cone 6, Torus 7)
    };
    ($kind:expr, $n:ident, $body:expr, $($name:ident $count:literal),*) => {
        match $kind {
            $($crate::Kind::$name => {
                const $n: usize = $count;
                $body
            })*
        }
    };
}
pub(crate) use by_kind;

/// A model's numbers, ready for points that are given relative to its anchor.
/// `N`, the number of parameters, selects the kind.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame<T> {
    /// The radial, tangential and axial directions.
    pub rows: [[T; 3]; 3],
    pub ring: T,
    pub sin: T,
    pub cos: T,
    pub tube: T,
}

impl<T: Copy> Frame<T> {
    #[inline(always)]
    pub(crate) fn map<U>(&self, f: impl Fn(T) -> U) -> Frame<U> {
        let [a, b, c] = &self.rows;
        Frame {
            rows: [[f(a[0]), f(a[1]), f(a[2])], [f(b[0]), f(b[1]), f(b[2])], [f(c[0]), f(c[1]), f(c[2])]],
            ring: f(self.ring),
            sin: f(self.sin),
            cos: f(self.cos),
            tube: f(self.tube),
        }
    }
}

/// The distance from a circle of `curvature`, and the distance from its centre in radii.
#[inline(always)]
fn from_circle<T: Real>(curvature: T, along_normal: T, squared: T) -> (T, T) {
    let one = curvature.like(1.0);
    let power = curvature.fma(squared, along_normal + along_normal);
    let radii = curvature.fma(power, one).root();
    (power / (one + radii), radii)
}

impl<T: Real> Frame<T> {
    #[inline(always)]
    pub(crate) fn local(&self, w: [T; 3]) -> [T; 3] {
        let [a, b, c] = &self.rows;
        [dot(a, &w), dot(b, &w), dot(c, &w)]
    }

    /// The signed distance of the point at `w` from the anchor.
    #[inline(always)]
    pub(crate) fn distance<const N: usize>(&self, w: [T; 3]) -> T {
        let [x, y, h] = self.local(w);
        match N {
            3 => x,
            4 => from_circle(self.ring, x, dot(&w, &w)).0,
            _ => {
                let s = from_circle(self.ring, x, x.fma(x, y * y)).0;
                match N {
                    5 => s,
                    6 => s * self.cos - h * self.sin,
                    _ => from_circle(self.tube, s * self.cos - h * self.sin, s.fma(s, h * h)).0,
                }
            }
        }
    }

    /// The distance, its gradient in the frame, and its derivatives by the parameters of
    /// [`Model::stepped`](super::Model::stepped), of which the first `N` count.
    #[inline(always)]
    pub(crate) fn linearise<const N: usize>(&self, w: [T; 3]) -> (T, [T; 3], [T; 7]) {
        let [x, y, h] = self.local(w);
        let (zero, half, one) = (x.like(0.0), x.like(0.5), x.like(1.0));
        if N == 3 {
            return (x, [one, zero, zero], [zero - one, zero - h, y, zero, zero, zero, zero]);
        }
        let squared = if N == 4 { dot(&w, &w) } else { x.fma(x, y * y) };
        let (s, radii) = from_circle(self.ring, x, squared);
        let inverse = one / radii;
        let (mut gx, mut gy) = (self.ring.fma(x, one) * inverse, self.ring * y * inverse);
        let mut gh = if N == 4 { self.ring * h * inverse } else { zero };
        let mut by_ring = (squared - s * s) * half * inverse;
        let (mut distance, mut by_tilt, mut by_tube) = (s, zero, zero);
        if N >= 6 {
            let (across, along) = (s * self.cos - h * self.sin, s.fma(self.sin, h * self.cos));
            let mut by_s = self.cos;
            (distance, gh, by_tilt) = (across, zero - self.sin, zero - along);
            if N == 7 {
                let squared = s.fma(s, h * h);
                let (d, radii) = from_circle(self.tube, across, squared);
                let inverse = one / radii;
                let (by_across, by_along) =
                    (self.tube.fma(across, one) * inverse, self.tube * along * inverse);
                by_s = by_across.fma(self.cos, by_along * self.sin);
                gh = by_along * self.cos - by_across * self.sin;
                (distance, by_tilt, by_tube) = (d, by_tilt * inverse, (squared - d * d) * half * inverse);
            }
            (gx, gy, by_ring) = (gx * by_s, gy * by_s, by_ring * by_s);
        }
        let shift = if N >= 6 { gh * self.sin - gx * self.cos } else { zero - gx };
        // Turning the surface about the anchor changes the distance by gradient × position.
        let turn = [gy * h - gh * y, gh * x - gx * h, gx * y - gy * x];
        (distance, [gx, gy, gh], [shift, turn[1], turn[2], by_ring, turn[0], by_tilt, by_tube])
    }
}

#[inline(always)]
fn dot<T: Real>(a: &[T; 3], b: &[T; 3]) -> T {
    a[0].fma(b[0], a[1].fma(b[1], a[2] * b[2]))
}
