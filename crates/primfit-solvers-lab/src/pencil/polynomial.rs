//! Polynomials in two unknowns, and their common roots as eigenvalues.

use std::ops::{Add, Mul};

use faer::Mat;
use glam::DVec3;

/// `terms[i][j]` is the coefficient of `uⁱ vʲ`, for `i + j` up to `degree`, which is at most 6.
#[derive(Clone, Copy, Default)]
pub(super) struct Polynomial {
    terms: [[f64; 7]; 7],
    degree: usize,
}

impl Polynomial {
    /// `(u, v, 1)·p`.
    pub(super) fn dot(p: DVec3) -> Self {
        Self { degree: 1, ..Self::quadratic([0.0; 3], [p.x, p.y], p.z) }
    }

    /// From the coefficients of `u², u v, v²`, of `u, v` and of 1.
    pub(super) fn quadratic([uu, uv, vv]: [f64; 3], [u, v]: [f64; 2], one: f64) -> Self {
        let mut terms = [[0.0; 7]; 7];
        (terms[2][0], terms[1][1], terms[0][2], terms[1][0], terms[0][1], terms[0][0]) =
            (uu, uv, vv, u, v, one);
        Self { terms, degree: 2 }
    }

    pub(super) fn at(&self, u: f64, v: f64) -> f64 {
        let in_v = |row: &[f64; 7]| row[..=self.degree].iter().rev().fold(0.0, |sum, c| sum * v + c);
        self.terms[..=self.degree].iter().rev().fold(0.0, |sum, row| sum * u + in_v(row))
    }

    fn each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for i in 0..=self.degree {
            (0..=self.degree - i).for_each(|j| visit(i, j, self.terms[i][j]));
        }
    }

    fn degree_in_u(&self) -> usize {
        self.terms.iter().rposition(|row| row.iter().any(|&c| c != 0.0)).unwrap_or(0)
    }
}

impl Add for Polynomial {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        other.each(|i, j, c| self.terms[i][j] += c);
        Self { degree: self.degree.max(other.degree), ..self }
    }
}

impl Mul<f64> for Polynomial {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { terms: self.terms.map(|row| row.map(|c| c * factor)), ..self }
    }
}

impl Mul for Polynomial {
    type Output = Self;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "exponents add")]
    fn mul(self, other: Self) -> Self {
        let mut product = Self { degree: self.degree + other.degree, ..Self::default() };
        self.each(|i, j, a| other.each(|k, l, b| product.terms[i + k][j + l] += a * b));
        product
    }
}

/// The real common roots `[u, v]`.
///
/// The Sylvester matrix in `v` is a polynomial in `u`, and takes the powers of `v` to zero at a common
/// root. Its companion pencil has `u` as an eigenvalue, and those powers in the eigenvector.
pub(super) fn common_roots(f: &Polynomial, g: &Polynomial) -> Vec<[f64; 2]> {
    let (block, degree) = (f.degree + g.degree, f.degree_in_u().max(g.degree_in_u()).max(1));
    let (size, last) = (block * degree, block * (degree - 1));
    let mut a = Mat::from_fn(size, size, |row, column| f64::from(column == row + block));
    let mut b = Mat::from_fn(size, size, |row, column| f64::from(column == row && row < last));
    for (polynomial, first_row, shifts) in [(f, last, g.degree), (g, last + g.degree, f.degree)] {
        let scale = polynomial.terms.as_flattened().iter().fold(0.0, |most, c| c.abs().max(most)).recip();
        for shift in 0..shifts {
            polynomial.each(|i, j, c| match i.cmp(&degree) {
                std::cmp::Ordering::Less => a[(first_row + shift, i * block + j + shift)] = c * scale,
                std::cmp::Ordering::Equal => b[(first_row + shift, last + j + shift)] = -c * scale,
                std::cmp::Ordering::Greater => {}
            });
        }
    }
    let Ok(eigen) = a.generalized_eigen(&b) else { return Vec::new() };
    let mut values: Vec<_> = (0..size).map(|i| (i, eigen.S_a()[i] / eigen.S_b()[i])).collect();
    // Bézout's number of them are finite.
    values.sort_by(|a, b| a.1.norm_sqr().abs().total_cmp(&b.1.norm_sqr().abs()));
    let real = values[..f.degree * g.degree].iter().filter(|(_, u)| u.im == 0.0);
    real.map(|&(i, u)| {
        // The largest entry and its neighbour have the best ratio.
        let vector = eigen.U().col(i);
        let pairs = (0..size).filter(|j| j % block + 1 < block);
        let j = pairs.max_by(|&j, &k| vector[j].re.abs().total_cmp(&vector[k].re.abs())).unwrap_or(0);
        [u.re, vector[j + 1].re / vector[j].re]
    })
    .collect()
}
