//! The vectorised sums of least squares.

use fearless_simd::{Level, Simd, SimdBase, SimdFloat, f64x8};

use super::points::{Batch, Points};
use crate::simd::dispatch;
use crate::surface::{Frame, Model, NormalEquations, by_kind};

impl Points<'_> {
    /// The sums of plain least squares.
    pub(crate) fn sums(&self, model: &Model) -> NormalEquations {
        self.fold(NormalEquations::default, |total, batch| add(total, batch.sums(model, f64::INFINITY)), add)
    }
}

fn add(total: &mut NormalEquations, part: NormalEquations) {
    total.cost += part.cost;
    total.gradient.iter_mut().zip(part.gradient).for_each(|(a, b)| *a += b);
    total.matrix.as_flattened_mut().iter_mut().zip(part.matrix.as_flattened()).for_each(|(a, b)| *a += b);
}

impl Batch<'_> {
    /// The sums for Tukey's biweight, which ignores points beyond `reach`. An infinite reach gives
    /// plain least squares.
    pub(crate) fn sums(self, model: &Model, reach: f64) -> NormalEquations {
        by_kind!(model.kind, N => dispatch!(Level::new(), simd => sums::<_, N>(simd, self, model, reach)))
    }

    /// One in each lane of the group at `index` that holds a point, and zero in the filling.
    #[inline(always)]
    pub(crate) fn present<S: Simd>(&self, simd: S, index: usize) -> f64x8<S> {
        const STEP: [f64; 16] = [1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0., 0., 0., 0., 0., 0.];
        let missing = (8 * index + 8).saturating_sub(self.count).min(8);
        f64x8::from_slice(simd, &STEP[missing..missing + 8])
    }
}

/// The same frame in every lane.
#[inline(always)]
pub(crate) fn splat<S: Simd>(simd: S, frame: Frame<f64>) -> Frame<f64x8<S>> {
    frame.map(
        #[inline(always)]
        |x| f64x8::splat(simd, x),
    )
}

#[inline(always)]
fn sums<S: Simd, const N: usize>(simd: S, batch: Batch, model: &Model, reach: f64) -> NormalEquations {
    let frame = splat(simd, model.frame());
    let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
    let (mut matrix, mut gradient, mut cost) = ([[zero; N]; N], [zero; N], zero);
    let (limit, inverse) = (reach * reach, (reach * reach).recip());
    for (index, group) in batch.groups.iter().enumerate() {
        let (d, _, mut j) = frame.linearise::<N>(group.offsets(simd, model.anchor));
        let squared = (d * d).min(limit);
        let root = (one - squared * inverse) * batch.present(simd, index);
        cost = squared.mul_add(root.mul_add(root + one, batch.present(simd, index)), cost);
        let d = d * root;
        for a in 0..N {
            j[a] *= root;
            gradient[a] = j[a].mul_add(d, gradient[a]);
        }
        for a in 0..N {
            for b in 0..N {
                if b <= a {
                    matrix[a][b] = j[a].mul_add(j[b], matrix[a][b]);
                }
            }
        }
    }
    let mut sums = NormalEquations { cost: cost.reduce_sum() / 3.0, ..NormalEquations::default() };
    for a in 0..N {
        sums.gradient[a] = gradient[a].reduce_sum();
        for (sum, lanes) in sums.matrix[a].iter_mut().zip(&matrix[a][..=a]) {
            *sum = lanes.reduce_sum();
        }
    }
    sums
}
