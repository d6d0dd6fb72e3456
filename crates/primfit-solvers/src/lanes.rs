//! Two of everything at once. Real solutions come in pairs, and every processor that matters has
//! registers for two doubles.

use std::ops::{Add, Mul, Sub};

use glam::DVec3;

/// Two numbers, or two masks.
pub(crate) type Two = wide::f64x2;

#[inline(always)]
pub(crate) fn both(x: f64) -> Two {
    Two::splat(x)
}

/// Two vectors.
#[derive(Clone, Copy)]
pub(crate) struct Vectors(pub(crate) [Two; 3]);

impl Vectors {
    #[inline(always)]
    pub(crate) fn new(a: DVec3, b: DVec3) -> Self {
        Self([Two::new([a.x, b.x]), Two::new([a.y, b.y]), Two::new([a.z, b.z])])
    }

    #[inline(always)]
    pub(crate) fn lane(self, i: usize) -> DVec3 {
        let [x, y, z] = self.0;
        DVec3::new(x.to_array()[i], y.to_array()[i], z.to_array()[i])
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: impl Into<Self>) -> Two {
        let ([a, b, c], [x, y, z]) = (self.0, other.into().0);
        a * x + b * y + c * z
    }

    #[inline(always)]
    pub(crate) fn cross(self, other: impl Into<Self>) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.into().0);
        Self([b * z - c * y, c * x - a * z, a * y - b * x])
    }

    #[inline(always)]
    pub(crate) fn square(self) -> Two {
        self.dot(self)
    }

    #[inline(always)]
    pub(crate) fn normalize(self) -> Self {
        // The root and the quotient do not wait for each other.
        let square = self.square();
        self * (square.sqrt() * (Two::ONE / square))
    }
}

impl From<DVec3> for Vectors {
    #[inline(always)]
    fn from(v: DVec3) -> Self {
        Self::new(v, v)
    }
}

impl<V: Into<Self>> Add<V> for Vectors {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: V) -> Self {
        let ([a, b, c], [x, y, z]) = (self.0, other.into().0);
        Self([a + x, b + y, c + z])
    }
}

impl Sub for Vectors {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl Mul<Two> for Vectors {
    type Output = Self;

    #[inline(always)]
    fn mul(self, k: Two) -> Self {
        Self([self.0[0] * k, self.0[1] * k, self.0[2] * k])
    }
}

/// Two multiples of one vector.
#[inline(always)]
pub(crate) fn scaled(v: DVec3, k: Two) -> Vectors {
    Vectors::from(v) * k
}

/// The values of the lanes in which `mask` is set.
#[inline(always)]
pub(crate) fn where_set<T>(mask: Two, [first, second]: [T; 2]) -> [Option<T>; 2] {
    let bits = mask.to_bitmask();
    [(bits & 1 != 0).then_some(first), (bits & 2 != 0).then_some(second)]
}

/// An array of an expression for each lane `i`. A closure would not always be inlined.
macro_rules! per_lane {
    ($i:ident => $value:expr) => {
        [
            {
                let $i = 0;
                $value
            },
            {
                let $i = 1;
                $value
            },
        ]
    };
}
pub(crate) use per_lane;

/// The angle in degrees, from 0 to 90, of a right triangle with the legs `sin` and `cos` and the
/// hypotenuse `length`. Two calls of `atan` would take as long as the rest of a closed form.
#[inline(always)]
pub(crate) fn degrees(sin: Two, cos: Two, length: Two) -> Two {
    // Chebyshev's fit of 2 atan(z) / z in degrees as a polynomial in z², up to tan 22.5°: within 4e-17.
    const FIT: [f64; 11] = [
        114.59155902616463,
        -38.19718634204922,
        22.918311803910143,
        -16.370222597131566,
        12.732389761852831,
        -10.417257772321955,
        8.812026031834568,
        -7.609047141072211,
        6.517842700386462,
        -4.980983810315182,
        2.420078421085176,
    ];
    let z = sin.fast_min(cos) / (length + sin.fast_max(cos));
    let (z2, z4) = (z * z, z * z * (z * z));
    let (z8, two) = (z4 * z4, |i: usize| both(FIT[i]) + both(FIT[i + 1]) * z2);
    let smaller =
        z * (two(0) + two(2) * z4 + (two(4) + two(6) * z4) * z8 + (two(8) + both(FIT[10]) * z4) * (z8 * z8));
    sin.simd_lt(cos).select(smaller, both(90.0) - smaller)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn degrees_agree_with_the_standard_library() {
        for angle in (1..9000).map(|i| f64::from(i) / 100.0).chain([1e-9, 1e-4]) {
            let (sin, cos) = angle.to_radians().sin_cos();
            let got = degrees(both(3.0 * sin), both(3.0 * cos), both(3.0)).to_array()[0];
            assert!((got - angle).abs() < 2e-15 * angle, "{got} is not {angle}");
        }
    }
}
