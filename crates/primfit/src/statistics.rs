//! Small statistical tools.

use glam::{DMat3, DVec2, DVec3};

/// The value that `share` of `values` lie below. It reorders them; there must be one at least.
pub(crate) fn quantile<T: Copy + Into<f64>>(values: &mut [T], share: f64) -> T {
    let rank = ((values.len() as f64 * share) as usize).min(values.len() - 1);
    *values.select_nth_unstable_by(rank, |&a, &b| a.into().total_cmp(&b.into())).1
}

/// The one of a few `values` that has `rank` others below it. Counting takes no branch, and so beats sorting.
pub(crate) fn ranked<const N: usize>(values: [f32; N], rank: u32) -> f32 {
    let below = |value: f32| values.iter().map(|&other| u32::from(other < value)).sum::<u32>();
    let candidates = values.map(|value| if below(value) <= rank { value } else { f32::NEG_INFINITY });
    candidates.into_iter().fold(f32::NEG_INFINITY, |most, value| if value > most { value } else { most })
}

/// The sum of `term` over the `values`, in lanes that do not wait for each other.
#[inline]
pub(crate) fn sum_of(values: &[f32], term: impl Fn(f32) -> f32) -> f32 {
    let (whole, rest) = values.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in whole {
        sums.iter_mut().zip(chunk).for_each(|(sum, &value)| *sum += term(value));
    }
    sums.into_iter().chain(rest.iter().map(|&value| term(value))).sum()
}

/// The value that `share` of the weight lies below, if there is any weight.
pub(crate) fn weighted_quantile(values: impl Iterator<Item = (f32, usize)>, share: f64) -> Option<f32> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rest = values.iter().map(|value| value.1).sum::<usize>() as f64 * share;
    let passes = |(_, weight): &(f32, usize)| {
        rest -= *weight as f64;
        rest < 0.0
    };
    values.into_iter().find(passes).map(|value| value.0)
}

/// The centroid of points in a plane, and the normal of their line of least squares.
pub(crate) fn line_through(points: &[DVec2]) -> (DVec2, DVec2) {
    let centroid = points.iter().sum::<DVec2>() / points.len() as f64;
    // Squaring as complex numbers doubles the angles, so that opposite offsets add up.
    let doubled: DVec2 = points.iter().map(|&p| (p - centroid).rotate(p - centroid)).sum();
    (centroid, DVec2::from_angle(0.5 * doubled.to_angle()).perp())
}

/// The principal axes of a set of points.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Axes {
    pub centroid: DVec3,
    /// The variances along the axes, least first.
    pub variances: [f64; 3],
    /// The direction of least variance.
    pub normal: DVec3,
    covariance: DMat3,
}

impl Axes {
    pub(crate) fn of(points: impl ExactSizeIterator<Item = DVec3> + Clone) -> Self {
        let count = points.len().max(1) as f64;
        let centroid = points.clone().sum::<DVec3>() / count;
        let products = points.map(|p| p - centroid).map(|w| DMat3::from_cols(w * w.x, w * w.y, w * w.z));
        Self::new(centroid, products.sum::<DMat3>() / count)
    }

    pub(crate) fn new(centroid: DVec3, covariance: DMat3) -> Self {
        let (trace, minors) = invariants(&covariance);
        let determinant = covariance.determinant();
        // Newton's method climbs from zero to the least root of the characteristic polynomial.
        let mut least = 0.0f64;
        for _ in 0..12 {
            let step = (determinant - least * (minors - least * (trace - least)))
                / (minors - least * (2.0 * trace - 3.0 * least));
            if !(step > 1e-4 * least && step.is_finite()) {
                break;
            }
            least = (least + step).min(trace / 3.0);
        }
        let (sum, product) = (trace - least, minors - least * (trace - least));
        let greatest = 0.5 * (sum + (sum * sum - 4.0 * product).max(0.0).sqrt());
        let variances = [least, (sum - greatest).max(least), greatest];
        Self { centroid, variances, normal: direction(&covariance, least).normalize_or(DVec3::Z), covariance }
    }

    /// The three directions as columns, that of the least variance first.
    pub(crate) fn frame(&self) -> DMat3 {
        let along = direction(&self.covariance, self.variances[2]).reject_from_normalized(self.normal);
        let along = along.try_normalize().unwrap_or_else(|| self.normal.any_orthonormal_vector());
        DMat3::from_cols(self.normal, along.cross(self.normal), along)
    }
}

/// An eigenvector of a symmetric matrix, of any length: it is square to the columns of what its eigenvalue leaves.
fn direction(matrix: &DMat3, eigenvalue: f64) -> DVec3 {
    let m = *matrix - DMat3::from_diagonal(DVec3::splat(eigenvalue));
    [m.x_axis.cross(m.y_axis), m.y_axis.cross(m.z_axis), m.z_axis.cross(m.x_axis)]
        .into_iter()
        .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))
        .unwrap_or_default()
}

/// The sum of a symmetric matrix's eigenvalues, and the sum of their products in pairs.
pub(crate) fn invariants(m: &DMat3) -> (f64, f64) {
    let (x, y, z) = (m.x_axis, m.y_axis, m.z_axis);
    (x.x + y.y + z.z, x.x * y.y + y.y * z.z + z.z * x.x - x.y * x.y - y.z * y.z - z.x * z.x)
}
