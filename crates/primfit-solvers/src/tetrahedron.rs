//! Four points that span space, which fix the linear part of a quadric through them.

use std::array::from_fn;

use glam::{DMat3, DVec3};

use crate::lanes::{Two, Vectors, scaled};
use crate::sample::Frame;

/// The origin and three more points.
pub(crate) struct Tetrahedron {
    pub(crate) corners: [DVec3; 3],
    /// The dual basis: `duals[i]·corners[j]` is 1 if `i = j` and otherwise 0.
    pub(crate) duals: [DVec3; 3],
    /// Six times its volume.
    volume: f64,
}

/// Three of the indices 1 to 5 and then the others; the first four rows order 1 to 4.
const CHOICES: [[u8; 5]; 10] = [
    [1, 2, 3, 4, 5],
    [1, 2, 4, 3, 5],
    [1, 3, 4, 2, 5],
    [2, 3, 4, 1, 5],
    [1, 2, 5, 3, 4],
    [1, 3, 5, 2, 4],
    [2, 3, 5, 1, 4],
    [1, 4, 5, 2, 3],
    [2, 4, 5, 1, 3],
    [3, 4, 5, 1, 2],
];

impl Tetrahedron {
    #[inline(always)]
    pub(crate) fn new(corners @ [p, q, r]: [DVec3; 3]) -> Self {
        let faces = [q.cross(r), r.cross(p), p.cross(q)];
        let volume = p.dot(faces[0]);
        let inverse = volume.recip();
        Self {
            corners,
            duals: [faces[0] * inverse, faces[1] * inverse, faces[2] * inverse],
            volume: volume.abs(),
        }
    }

    /// The largest tetrahedron at `p[0]`, the origin, and the `R` other points of five or six. Their
    /// coordinates in its basis are then at most 1.
    #[inline(always)]
    pub(crate) fn largest<const N: usize, const R: usize>(p: &[DVec3; N]) -> (Self, [DVec3; R]) {
        const { assert!(N == R + 4 && R <= 2) };
        let mut best = 0;
        for (row, choice) in CHOICES[..if R == 1 { 4 } else { 10 }].iter().enumerate() {
            let [a, b, c] = from_fn(|i| p[usize::from(choice[i])]);
            // The row rides in the last bits of the volume, which spares a branch.
            best = best.max(a.cross(b).dot(c).abs().to_bits() & !15 | row as u64);
        }
        let order = CHOICES[best as usize & 15];
        let pick = |i: usize| p[usize::from(order[i])];
        (Self::new(from_fn(pick)), from_fn(|i| pick(i + 3)))
    }

    /// Whether it is thick enough that rounding leaves most digits of the dual basis.
    #[inline(always)]
    pub(crate) fn is_solid(&self, frame: &Frame) -> bool {
        let sum: f64 = self.duals.iter().map(|dual| dual.length_squared()).sum();
        sum * frame.margin().max(1e-5).powi(2) < 1.0 && self.volume > frame.margin().max(1e-9)
    }

    /// The matrix `M` such that `xᵀ A x + b·x`, if zero at the corners, is `tr(A M)` at `p`.
    #[inline(always)]
    pub(crate) fn condition(&self, p: DVec3) -> DMat3 {
        let weighted: [DVec3; 3] = from_fn(|j| self.corners[j] * self.duals[j].dot(p));
        let entry =
            |a: usize, b: usize| (0..3).fold(p[a] * p[b], |sum, j| sum - weighted[j][a] * self.corners[j][b]);
        let (xy, xz, yz) = (entry(0, 1), entry(0, 2), entry(1, 2));
        DMat3::from_cols_array_2d(&[[entry(0, 0), xy, xz], [xy, entry(1, 1), yz], [xz, yz, entry(2, 2)]])
    }

    /// The vector whose product with each corner is that corner's `value`.
    #[inline(always)]
    fn solve(&self, value: impl Fn(DVec3) -> f64) -> DVec3 {
        let [a, b, c] = from_fn(|j| self.duals[j] * value(self.corners[j]));
        a + b + c
    }

    /// The `b` that puts the corners on `μ|x|² − (t·x)² + b·x = 0`.
    #[inline(always)]
    pub(crate) fn linear_part(&self, t: DVec3, mu: f64) -> DVec3 {
        self.solve(|p| t.dot(p).powi(2) - mu * p.length_squared())
    }

    /// [`Self::linear_part`] for two quadrics.
    #[inline(always)]
    pub(crate) fn linear_parts(&self, t: Vectors, mu: Two) -> Vectors {
        let term = |j: usize| {
            let height = t.dot(self.corners[j]);
            scaled(self.duals[j], height * height - mu * self.corners[j].length_squared())
        };
        term(0) + term(1) + term(2)
    }

    /// The centre of the sphere through it.
    #[inline(always)]
    pub(crate) fn circumcenter(&self) -> DVec3 {
        self.solve(|p| 0.5 * p.length_squared())
    }

    /// How far `b·v` moves if a quadric's equation is off by 1 at each corner.
    pub(crate) fn leverage(&self, v: DVec3) -> f64 {
        self.duals.iter().map(|dual| dual.dot(v).abs()).sum()
    }
}
