//! Samples, and the local coordinates in which they are solved.

use glam::DVec3;

use crate::lanes::{Vectors, both};
use crate::{InfiniteReason, InvalidReason, Solutions};

/// A point of a surface with the surface's normal there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrientedPoint {
    /// Where it is.
    pub point: [f64; 3],
    /// The normal, of any sign and any length but zero.
    pub normal: [f64; 3],
}

impl OrientedPoint {
    #[inline(always)]
    pub(crate) fn unit_normal(&self) -> Result<DVec3, InvalidReason> {
        let normal = DVec3::from(self.normal);
        let square = normal.length_squared();
        if (1e-200..1e200).contains(&square) {
            Ok(normal * (square.sqrt() * square.recip()))
        } else if !normal.is_finite() {
            Err(InvalidReason::NotFinite)
        } else {
            (normal / normal.abs().max_element()).try_normalize().ok_or(InvalidReason::ZeroNormal)
        }
    }
}

/// Coordinates with a sample's first point as their origin, and about its size as their unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    origin: DVec3,
    /// A power of two, so that scaling rounds nothing.
    pub(crate) unit: f64,
    /// The local distance that rounding the input may account for. A sample that close to a special
    /// position is taken to be in it.
    pub(crate) tolerance: f64,
}

impl Frame {
    /// The frame of `points`, and the points in it.
    #[inline(always)]
    pub(crate) fn of<const N: usize>(points: &[[f64; 3]; N]) -> Result<(Self, [DVec3; N]), InvalidReason> {
        const LARGEST: f64 = 1e290;
        let origin = DVec3::from(points[0]);
        let mut local = [DVec3::ZERO; N];
        let (mut extent, mut sum) = (DVec3::ZERO, origin.abs());
        for i in 1..N {
            local[i] = DVec3::from(points[i]) - origin;
            extent = extent.max(local[i].abs());
            sum += local[i].abs();
        }
        // A sum, unlike a maximum, keeps a NaN.
        let magnitude = sum.element_sum();
        if magnitude.is_nan() || magnitude > LARGEST {
            let all = points.as_flattened();
            if !all.iter().all(|x| x.is_finite()) {
                return Err(InvalidReason::NotFinite);
            } else if all.iter().any(|x| x.abs() > LARGEST) {
                return Err(InvalidReason::TooLarge);
            }
        }
        let exponent = (extent.max_element().to_bits() >> 52) + 1;
        let (unit, inverse) = (f64::from_bits(exponent << 52), f64::from_bits((2046 - exponent) << 52));
        for p in &mut local[1..] {
            *p *= inverse;
        }
        // The cap keeps shapes on their sample where the coordinates have few digits to spare.
        let tolerance = (f64::EPSILON * (32.0 + 8.0 * origin.abs().max_element() * inverse)).min(1e-7);
        Ok((Self { origin, unit, tolerance }, local))
    }

    /// A local point in the input's coordinates.
    #[inline]
    pub(crate) fn place(&self, local: DVec3) -> [f64; 3] {
        (self.origin + local * self.unit).into()
    }

    #[inline(always)]
    pub(crate) fn place_both(&self, local: Vectors) -> Vectors {
        local * both(self.unit) + self.origin
    }

    /// The same frame with a local point as its origin.
    pub(crate) fn moved_to(&self, origin: DVec3) -> Self {
        Self { origin: self.place(origin).into(), ..*self }
    }

    /// Whether a local vector is zero but for rounding.
    #[inline]
    pub(crate) fn vanishes(&self, v: DVec3) -> bool {
        v.length_squared() <= self.tolerance * self.tolerance
    }

    /// The distance from a special position within which its own method is more accurate than the
    /// general one, whose formulas divide by that distance.
    #[inline]
    pub(crate) fn near(&self) -> f64 {
        256.0 * self.tolerance
    }

    /// How far from zero a deciding quantity must be for the quick paths to trust its sign.
    #[inline]
    pub(crate) fn margin(&self) -> f64 {
        1024.0 * self.tolerance
    }

    /// The largest local radius or distance to an apex. A shape beyond it cannot be told from its
    /// limit (a plane, or a cylinder), or not be written down so that it still meets the sample.
    #[inline]
    pub(crate) fn reach(&self) -> f64 {
        (0.05 / self.tolerance).min(1e8)
    }

    /// The least local distance from an axis at which a normal survives rounding the shape's position.
    /// An oriented point nearer than that is as good as an apex, and has no normal.
    #[inline]
    pub(crate) fn thinnest(&self) -> f64 {
        (1.5e5 * self.tolerance).min(1e-6).max(self.near())
    }

    /// Whether two of the local `points` coincide.
    pub(crate) fn repeats(&self, points: &[DVec3]) -> bool {
        pairs(points).any(|(p, q)| self.vanishes(p - q))
    }

    /// The largest number of the local `points` on one line.
    pub(crate) fn most_collinear(&self, points: &[DVec3]) -> usize {
        let on_line = |(p, q): (DVec3, DVec3)| {
            let along = (q - p).normalize_or(DVec3::X);
            points.iter().filter(|&&x| self.vanishes((x - p).cross(along) * 0.25)).count()
        };
        pairs(points).map(on_line).max().unwrap_or(0)
    }

    /// The answer for local `points` that are known to leave the shape free: a repeated point is the
    /// reason if there is one, and `otherwise` if not.
    pub(crate) fn infinite<S, const N: usize>(
        &self,
        points: &[DVec3],
        otherwise: InfiniteReason,
    ) -> Solutions<S, N> {
        Solutions::Infinite(if self.repeats(points) { InfiniteReason::RepeatedPoint } else { otherwise })
    }
}

/// Every unordered pair of `points`.
pub(crate) fn pairs(points: &[DVec3]) -> impl Iterator<Item = (DVec3, DVec3)> {
    points.iter().enumerate().flat_map(|(i, &q)| points[..i].iter().map(move |&p| (p, q)))
}
