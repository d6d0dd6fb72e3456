//! Binary forms: `c[i]` is the coefficient of `xⁱ yⁿ⁻ⁱ`, and an array of length `n + 1` has degree `n`.

/// The product of two forms. `C` must be `A + B - 1`.
#[inline(always)]
pub(crate) fn product<const A: usize, const B: usize, const C: usize>(a: [f64; A], b: [f64; B]) -> [f64; C] {
    const { assert!(C + 1 == A + B) };
    // Unlike 0.0, -0.0 is neutral in a sum, so the compiler drops the first addition.
    let mut c = [-0.0; C];
    for i in 0..A {
        for j in 0..B {
            c[i + j] += a[i] * b[j];
        }
    }
    c
}

/// `a + k b`.
#[inline(always)]
pub(crate) fn add<const N: usize>(mut a: [f64; N], k: f64, b: [f64; N]) -> [f64; N] {
    for i in 0..N {
        a[i] += k * b[i];
    }
    a
}

/// `|v|²`, for the coefficients `v` of a linear form with vector values.
#[inline(always)]
pub(crate) fn square([a, b]: [glam::DVec3; 2]) -> [f64; 3] {
    [a.dot(a), 2.0 * a.dot(b), b.dot(b)]
}

/// The sum of the coefficients' magnitudes.
#[inline(always)]
pub(crate) fn norm<const N: usize>(a: &[f64; N]) -> f64 {
    a.iter().map(|c| c.abs()).sum()
}

/// The same polynomial in `x`, in a longer array.
pub(crate) fn padded<const A: usize, const B: usize>(a: [f64; A]) -> [f64; B] {
    std::array::from_fn(|i| if i < A { a[i] } else { 0.0 })
}
