//! Simple roots, isolated by Descartes' rule on Bernstein coefficients and refined by Halley's method.
//!
//! The projective line is four arcs, on each of which `±x/y` or `±y/x` runs from 0 to 1. So no root is
//! large, and one near `x = 0` or `y = 0` keeps its relative accuracy.

use glam::DVec2;

use super::MAX_DEGREE;
use crate::form::norm;
use crate::lanes::{Two, both};

/// A loop up to at most [`MAX_DEGREE`] that is sure to be unrolled, which keeps its arrays in registers.
macro_rules! unrolled {
    ($i:ident < $end:expr, $body:block) => { unrolled!($i, $end, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12) };
    ($i:ident, $end:expr, $body:block, $($value:literal)*) => {$(
        let $i: usize = $value;
        if $i < $end $body
    )*};
}

/// How uncertain a form is.
pub(crate) struct Noise<'a> {
    /// A generous bound, as a fraction of each term.
    pub(crate) relative: f64,
    /// The size of what the form was summed from. Cancellation leaves a form small, but not its errors.
    pub(crate) summands: f64,
    /// Terms count as no smaller than they are where `x/y` or `y/x` is this, since a first or last
    /// coefficient may be nothing but rounding.
    pub(crate) floor: f64,
    /// A tight bound at one point. It is slow, and asked only where the generous one leaves doubt.
    pub(crate) at: &'a dyn Fn(DVec2) -> f64,
}

/// Passes the real roots `(x, y)` of a `form` of even degree to `visit`, two at a time. Returns `None`
/// if a root may be multiple, or if `visit` does.
#[inline(always)]
pub(crate) fn simple_roots<const M: usize>(
    form: &[f64; M],
    noise: &Noise<'_>,
    mut visit: impl FnMut(Two, Two) -> Option<()>,
) -> Option<()> {
    let mut search = Search::new(form, noise);
    search.isolate()?;
    let pairs = &mut search.pairs[..search.found / 2];
    // The pairs take turns, so that the processor overlaps their steps.
    for _ in 0..2 {
        for pair in pairs.iter_mut() {
            pair.step(&search.arcs);
        }
    }
    for pair in pairs.iter_mut() {
        (0..60).find(|_| pair.step(&search.arcs))?;
    }
    for pair in pairs {
        let [first, second] = pair.arcs.map(|arc| ARCS[arc % 4]);
        let x = Two::new(pair.x) * Two::new([first.0, second.0]);
        let upright = Two::new([first.1, second.1]).simd_gt(Two::ZERO);
        visit(upright.select(x, Two::ONE), upright.select(Two::ONE, x))?;
    }
    Some(())
}

/// For each arc, the sign of its parameter, and 1 if that is `x/y` or -1 if it is `y/x`.
const ARCS: [(f64, f64); 4] = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];

const fn inverse_binomials<const M: usize>() -> [f64; M] {
    let (mut inverses, mut binomial, mut i) = ([0.0; M], 1, 0);
    while i < M {
        inverses[i] = 1.0 / binomial as f64;
        binomial = binomial * (M - 1 - i) / (i + 1);
        i += 1;
    }
    inverses
}

/// Two intervals of arcs with exactly one root each, and the best guesses at those.
#[derive(Clone, Copy, Default)]
struct Pair {
    x: [f64; 2],
    low: [f64; 2],
    high: [f64; 2],
    /// A step below this ends the refinement. It has the sign that the form has at `high`.
    done: [f64; 2],
    arcs: [usize; 2],
}

impl Pair {
    /// One step of Halley's method, or of bisection if that would leave the interval. Returns whether
    /// both roots are now accurate.
    #[inline(always)]
    fn step<const M: usize>(&mut self, arcs: &[[f64; 4]; M]) -> bool {
        let coefficient = |i: usize| Two::new([arcs[i][self.arcs[0] % 4], arcs[i][self.arcs[1] % 4]]);
        let (x, done) = (Two::new(self.x), Two::new(self.done));
        let mut bend = coefficient(M - 1);
        let mut value = bend * x + coefficient(M - 2);
        let mut slope = bend * x + value;
        value = value * x + coefficient(M - 3);
        for i in (0..M - 3).rev() {
            bend = bend * x + slope;
            slope = slope * x + value;
            value = value * x + coefficient(i);
        }
        let next = x - value * slope / (slope * slope - value * bend);
        let below = (value * done).simd_lt(Two::ZERO);
        let (low, high) = (below.select(x, Two::new(self.low)), below.select(Two::new(self.high), x));
        // Newton's step measures the distance; Halley's is small at a critical point too.
        let done = value.abs().simd_le((done * slope).abs());
        let inside = done | low.simd_lt(next) & next.simd_lt(high);
        (self.low, self.high) = (low.to_array(), high.to_array());
        self.x = inside.select(next, (low + high) * 0.5).to_array();
        done.all()
    }
}

struct Search<'a, const M: usize> {
    /// The coefficients of the form as a polynomial on each arc.
    arcs: [[f64; 4]; M],
    noise: &'a Noise<'a>,
    size: f64,
    /// A value above this is above the noise anywhere.
    safe: f64,
    pairs: [Pair; MAX_DEGREE / 2],
    found: usize,
}

impl<'a, const M: usize> Search<'a, M> {
    #[inline(always)]
    fn new(form: &[f64; M], noise: &'a Noise<'a>) -> Self {
        let mut arcs = [[0.0; 4]; M];
        for (i, arc) in arcs.iter_mut().enumerate() {
            let (a, b, sign) = (form[i], form[M - 1 - i], if i % 2 == 0 { 1.0 } else { -1.0 });
            *arc = [a, b, a * sign, b * sign];
        }
        let size = norm(form);
        Self {
            arcs,
            noise,
            size,
            safe: noise.relative * size.max(noise.summands),
            pairs: Default::default(),
            found: 0,
        }
    }

    /// Brackets every root.
    #[inline(always)]
    fn isolate(&mut self) -> Option<()> {
        let inverse_binomials = const { inverse_binomials::<M>() };
        let mut bernstein = [[[0.0; 2]; M]; 2];
        let mut signs = [Two::ZERO; 2];
        for half in 0..2 {
            let mut b = [Two::ZERO; M];
            for i in 0..M {
                b[i] = Two::new([self.arcs[i][2 * half], self.arcs[i][2 * half + 1]]) * inverse_binomials[i];
            }
            unrolled!(level < M, {
                bernstein[half][level] = b[0].to_array();
                signs[half] |= b[0].simd_lt(Two::ZERO) & both(bit(level));
                add_neighbours(&mut b);
            });
        }
        for (arc, half) in bernstein.iter().enumerate() {
            self.trust(arc, 0.0, self.arcs[0][arc])?;
            self.trust(2 * arc, 1.0, half[M - 1][0])?;
        }
        for arc in 0..4 {
            self.search(arc, &bernstein[arc / 2], signs[arc / 2], arc % 2, 0.0, 1.0)?;
        }
        self.found.is_multiple_of(2).then_some(())
    }

    /// Whether the sign of the form's `value` at `x` is certain. Two close roots, real or complex, are
    /// only told apart by a cut near them, so checking every cut finds them out.
    #[inline(always)]
    fn trust(&self, arc: usize, x: f64, value: f64) -> Option<()> {
        (value.abs() > self.safe || self.is_above_noise(arc, x, value.abs())).then_some(())
    }

    #[cold]
    fn is_above_noise(&self, arc: usize, x: f64, value: f64) -> bool {
        let Noise { relative, summands, floor, at } = *self.noise;
        let terms = self.arcs.iter().rev().fold(0.0, |sum, c| sum * x.max(floor) + c[arc].abs());
        let (terms, (sign, upright)) = (terms * (summands / self.size).max(1.0), ARCS[arc]);
        let u = if upright > 0.0 { DVec2::new(sign * x, 1.0) } else { DVec2::new(1.0, sign * x) };
        value > relative * terms || value > 64.0 * f64::EPSILON * terms && value > 4.0 * at(u)
    }

    /// Brackets the roots in an interval. One `lane` of `b` holds the form's Bernstein coefficients there,
    /// and that of `signs` has their signs as bits.
    #[inline(always)]
    fn search(
        &mut self,
        arc: usize,
        b: &[[f64; 2]; M],
        signs: Two,
        lane: usize,
        low: f64,
        width: f64,
    ) -> Option<()> {
        let signs = signs.to_array()[lane].to_bits();
        let changes = (signs ^ signs >> 1) & ((1 << (M - 1)) - 1);
        if changes & changes.wrapping_sub(1) != 0 {
            return self.halve(arc, b, lane, low, 0.5 * width);
        }
        // Writing a bracket that may not count is cheaper than a branch that cannot be predicted. The
        // control polygon crosses zero near the root.
        let i = (changes | 1 << (M - 2)).trailing_zeros() as usize;
        let (before, after) = (b[i][lane], b[i + 1][lane]);
        let (pair, slot) = (self.pairs.get_mut(self.found / 2), self.found % 2);
        if let Some(pair) = pair {
            pair.x[slot] = low + (i as f64 + before / (before - after)) * (width * (1.0 / (M - 1) as f64));
            (pair.low[slot], pair.high[slot], pair.arcs[slot]) = (low, low + width, arc);
            pair.done[slot] = (2e-6 * width).copysign(b[M - 1][lane]);
        }
        self.found += usize::from(changes != 0);
        (self.found < M).then_some(())
    }

    /// De Casteljau's subdivision into two intervals of the given `width`. The lanes work from the two ends.
    fn halve(&mut self, arc: usize, whole: &[[f64; 2]; M], lane: usize, low: f64, width: f64) -> Option<()> {
        let mut b = [Two::ZERO; M];
        for i in 0..M {
            b[i] = Two::new([whole[i][lane % 2], whole[M - 1 - i][lane % 2]]);
        }
        let (mut halves, mut signs) = ([[0.0; 2]; M], Two::ZERO);
        unrolled!(level < M, {
            [halves[level][0], halves[M - 1 - level][1]] = (b[0] * (1.0 / (1 << level) as f64)).to_array();
            signs |= b[0].simd_lt(Two::ZERO) & Two::new([bit(level), bit(M - 1 - level)]);
            add_neighbours(&mut b);
        });
        (width > 1e-12).then_some(())?;
        self.trust(arc, low + width, halves[0][1])?;
        self.search(arc, &halves, signs, 0, low, width)?;
        self.search(arc, &halves, signs, 1, low + width, width)
    }
}

/// The number whose representation is this one bit.
#[inline(always)]
fn bit(index: usize) -> f64 {
    f64::from_bits(1 << index)
}

/// One row of Pascal's triangle. The compiler drops the sums that are never read.
#[inline(always)]
fn add_neighbours<const M: usize>(b: &mut [Two; M]) {
    for i in 0..M - 1 {
        b[i] += b[i + 1];
    }
}
