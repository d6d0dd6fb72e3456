//! Simple roots, isolated by Descartes' rule on Bernstein coefficients and refined by Halley's method.
//!
//! The projective line is four arcs, on each of which `±x/y` or `±y/x` runs from 0 to 1. So no root is
//! large, and one near `x = 0` or `y = 0` keeps its relative accuracy.

use std::array::from_fn;
use std::hint::select_unpredictable as select;

use arrayvec::ArrayVec;
use glam::DVec2;

use super::{MAX_DEGREE, RootList};
use crate::form::norm;

/// Puts the real roots of `form` into `roots`, or returns `None` if one may be multiple.
///
/// Each term is uncertain by the fraction `noise`. Terms count as no smaller than they are at `x/y` or
/// `y/x` = `floor`, since a first or last coefficient may be nothing but rounding.
#[inline(always)]
pub(crate) fn simple_roots<const M: usize>(
    form: &[f64; M],
    noise: f64,
    floor: f64,
    roots: &mut RootList,
) -> Option<()> {
    let sign = |i: usize| if i.is_multiple_of(2) { 1.0 } else { -1.0 };
    let arcs: [[f64; 4]; M] =
        from_fn(|i| [form[i], form[i] * sign(i), form[M - 1 - i], form[M - 1 - i] * sign(i)]);
    let inverse_binomials = const { inverse_binomials::<M>() };
    let mut bernstein: [[f64; 4]; M] = from_fn(|i| arcs[i].map(|c| c * inverse_binomials[i]));
    for level in 1..M {
        for i in (level..M).rev() {
            bernstein[i] = from_fn(|arc| bernstein[i][arc] + bernstein[i - 1][arc]);
        }
    }
    let mut search =
        Search { arcs: &arcs, noise, floor, safe: noise * norm(form), brackets: ArrayVec::new() };
    for (arc, x, value) in [
        (0, 0.0, form[0]),
        (2, 0.0, form[M - 1]),
        (0, 1.0, bernstein[M - 1][0]),
        (1, 1.0, bernstein[M - 1][1]),
    ] {
        search.trust(arc, x, value)?;
    }
    for arc in 0..4 {
        search.isolate(arc, from_fn(|i| bernstein[i][arc]), 0.0, 1.0)?;
    }
    search.refine()?;
    roots.extend(search.brackets.iter().map(|&Bracket { x, arc, .. }| {
        let x = x * sign(arc);
        select(arc < 2, DVec2::new(x, 1.0), DVec2::new(1.0, x))
    }));
    Some(())
}

const fn inverse_binomials<const M: usize>() -> [f64; M] {
    let (mut inverses, mut binomial, mut i) = ([0.0; M], 1, 0);
    while i < M {
        inverses[i] = 1.0 / binomial as f64;
        binomial = binomial * (M - 1 - i) / (i + 1);
        i += 1;
    }
    inverses
}

/// An interval of an arc with exactly one root, and the best guess at it.
struct Bracket {
    x: f64,
    low: f64,
    high: f64,
    /// Has the sign that the form has at `low`.
    sign: f64,
    /// A step below this ends the refinement.
    done: f64,
    arc: usize,
}

struct Search<'a, const M: usize> {
    arcs: &'a [[f64; 4]; M],
    noise: f64,
    floor: f64,
    /// A value above this is above the noise anywhere.
    safe: f64,
    brackets: ArrayVec<Bracket, MAX_DEGREE>,
}

impl<const M: usize> Search<'_, M> {
    /// Whether the sign of the form's `value` at `x` is certain. Two close roots, real or complex, are
    /// only told apart by a cut near them, so checking every cut finds them out.
    #[inline(always)]
    fn trust(&self, arc: usize, x: f64, value: f64) -> Option<()> {
        let local = || self.arcs.iter().rev().fold(0.0, |sum, c| sum * x.max(self.floor) + c[arc].abs());
        (value.abs() > self.safe || value.abs() > self.noise * local()).then_some(())
    }

    /// Brackets the roots in an interval, on which the form has the Bernstein coefficients `b`.
    #[inline(always)]
    fn isolate(&mut self, arc: usize, b: [f64; M], low: f64, width: f64) -> Option<()> {
        let signs = (0..M).fold(0, |signs, i| signs | (b[i].to_bits() >> 63) << i);
        let changes = (signs ^ signs >> 1) & ((1 << (M - 1)) - 1);
        if changes & changes.wrapping_sub(1) != 0 {
            return self.halve(arc, &b, low, 0.5 * width);
        } else if changes != 0 {
            // The control polygon crosses zero near the root.
            let i = (changes.trailing_zeros() as usize).min(M - 2);
            let x = low + (i as f64 + b[i] / (b[i] - b[i + 1])) * (width * (1.0 / (M - 1) as f64));
            self.brackets
                .try_push(Bracket { x, low, high: low + width, sign: b[0], done: 2e-6 * width, arc })
                .ok()?;
        }
        Some(())
    }

    /// De Casteljau's subdivision into two intervals of the given `width`.
    fn halve(&mut self, arc: usize, b: &[f64; M], low: f64, width: f64) -> Option<()> {
        let (mut left, mut right, mut scale) = (*b, *b, 1.0);
        for level in 1..M {
            for i in 0..M - 1 {
                if i < M - level {
                    right[i] += right[i + 1];
                }
            }
            scale *= 0.5;
            left[level] = right[0] * scale;
        }
        for c in &mut right {
            *c *= scale;
            scale *= 2.0;
        }
        if width < 1e-12 {
            return None;
        }
        self.trust(arc, low + width, right[0])?;
        self.isolate(arc, left, low, width)?;
        self.isolate(arc, right, low + width, width)
    }

    /// Takes turns among the roots, so that the processor overlaps their steps, and keeps the queue
    /// without a branch.
    #[inline(always)]
    fn refine(&mut self) -> Option<()> {
        let mut queue: [u8; 16] = from_fn(|i| i as u8);
        let (mut head, mut tail) = (0, self.brackets.len());
        while head < tail {
            if head > 40 * M {
                return None;
            }
            let turn = queue[head % 16];
            let root = &mut self.brackets[usize::from(turn)];
            let (x, arc) = (root.x, root.arc % 4);
            let (mut value, mut slope, mut bend) = (self.arcs[M - 1][arc], 0.0, 0.0);
            for i in (0..M - 1).rev() {
                bend = if i + 3 >= M { slope } else { bend * x + slope };
                slope = if i + 2 == M { value } else { slope * x + value };
                value = value * x + self.arcs[i][arc];
            }
            let next = x - value * slope / (slope * slope - value * bend);
            // Newton's step measures the distance; Halley's is small at a critical point too.
            let done = value.abs() <= root.done * slope.abs();
            let below = (value.to_bits() ^ root.sign.to_bits()) >> 63 == 0;
            (root.low, root.high) = (choose(below, x, root.low), choose(below, root.high, x));
            root.x =
                choose(done | (root.low < next) & (next < root.high), next, 0.5 * (root.low + root.high));
            queue[tail % 16] = turn;
            tail += usize::from(!done);
            head += 1;
        }
        Some(())
    }
}

/// A choice between floats that compiles to no branch.
#[inline(always)]
fn choose(first: bool, a: f64, b: f64) -> f64 {
    let mask = u64::from(first).wrapping_neg();
    f64::from_bits(a.to_bits() & mask | b.to_bits() & !mask)
}
