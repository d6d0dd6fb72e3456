//! Newton's method on a shape's own equations, for the few roots that elimination leaves inaccurate.

use std::array::from_fn;

use crate::form::add;

/// The local error below which a shape is returned as it is.
pub(crate) const ACCURATE: f64 = 1e-11;

/// The local distance from its sample beyond which a shape is never returned. A frame's unit is at
/// most twice the sample's size, so this keeps every shape within a millionth of that size.
pub(crate) const MISS: f64 = 4e-7;

/// Improves `shape` until its `errors` are below `goal` or stop falling. `nudge` moves a shape by `K`
/// small, dimensionless amounts.
#[cold]
pub(crate) fn polish<S, const K: usize>(
    mut shape: S,
    goal: f64,
    nudge: impl Fn(&S, [f64; K]) -> S,
    errors: impl Fn(&S) -> [f64; K],
) -> S {
    const STEP: f64 = 3e-8;
    let mut now = errors(&shape);
    for _ in 0..5 {
        if largest(now) <= goal {
            break;
        }
        let columns: [[f64; K]; K] =
            from_fn(|j| add(errors(&nudge(&shape, from_fn(|i| if i == j { STEP } else { 0.0 }))), -1.0, now));
        let step = solve(from_fn(|i| from_fn(|j| columns[j][i])), now).map(|x| -STEP * x);
        let moved = nudge(&shape, step);
        let next = errors(&moved);
        // A long step leaves for another root, as it does from a multiple one.
        if !(largest(step) < 1e-2 && largest(next) < largest(now)) {
            break;
        }
        (shape, now) = (moved, next);
    }
    shape
}

/// The largest magnitude, or NaN if there is one.
pub(crate) fn largest<const K: usize>(values: [f64; K]) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// Gauss–Jordan elimination with partial pivoting.
fn solve<const K: usize>(mut rows: [[f64; K]; K], mut right: [f64; K]) -> [f64; K] {
    for j in 0..K {
        let pivot = (j..K).max_by(|&a, &b| rows[a][j].abs().total_cmp(&rows[b][j].abs())).unwrap_or(j);
        rows.swap(j, pivot);
        right.swap(j, pivot);
        for i in (0..K).filter(|&i| i != j) {
            let factor = -rows[i][j] / rows[j][j];
            rows[i] = add(rows[i], factor, rows[j]);
            right[i] += factor * right[j];
        }
    }
    from_fn(|i| right[i] / rows[i][i])
}
