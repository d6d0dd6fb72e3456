//! Roots of any multiplicity, in a form that is only known up to noise.
//!
//! The roots of each derivative separate those of the one before. All of them are landmarks, and a run
//! of landmarks at which the form is within its noise is one root. A root of multiplicity `m` is a
//! simple root of derivative `m − 1`, so the landmark of the highest order gives it to full accuracy.

use arrayvec::ArrayVec;
use glam::DVec2;

use super::MAX_DEGREE;
use crate::form::norm;

/// The coefficients of a polynomial, from the constant one.
pub(crate) type Taylor = [f64; MAX_DEGREE + 1];

/// The answer of [`distinct_roots`].
pub(crate) struct Roots {
    pub(crate) list: ArrayVec<DVec2, MAX_DEGREE>,
    /// The form vanishes identically, and the list holds a few points in no special place.
    pub(crate) everywhere: bool,
}

/// The distinct real roots of a form. One within noise of `(0, 1)` is returned as exactly that.
///
/// `expand(u, v)` is the form at `u + x v` as a polynomial in `x`. It must be multiplied out anew from
/// the form's factors, which resolves clusters of roots that one set of coefficients cannot.
/// `noise(u)` bounds the uncertainty of the form's value at `u`.
pub(crate) fn distinct_roots(expand: &dyn Fn(DVec2, DVec2) -> Taylor, noise: &dyn Fn(DVec2) -> f64) -> Roots {
    let probes =
        [0.137, -0.291, 0.473, -0.719, 0.883, -0.057].map(|x| [DVec2::new(x, 1.0), DVec2::new(1.0, x)]);
    if probes.as_flattened().iter().all(|&u| expand(u, DVec2::ZERO)[0].abs() <= noise(u)) {
        return Roots { list: probes.into_iter().flatten().collect(), everywhere: true };
    }
    // One walk around the projective line: from (-1, 1) over (1, 1) to (1, -1).
    let mut walk = ArrayVec::<(DVec2, Option<u8>), { 2 * MAX_LANDMARKS }>::new();
    for (center, step) in [(DVec2::Y, DVec2::X), (DVec2::X, DVec2::NEG_Y)] {
        Chart { expand, center, step, coefficients: expand(center, step) }.survey(noise, &mut |u, rank| {
            let _ = walk.try_push((u, rank));
        });
    }
    // A run may straddle the ends of the walk.
    let start = walk.iter().position(|(_, rank)| rank.is_none()).unwrap_or(0);
    walk.rotate_left(start);
    let best = |run: &[(DVec2, Option<u8>)]| run.iter().max_by_key(|(_, rank)| *rank).map(|&(u, _)| u);
    let list = walk.split(|(_, rank)| rank.is_none()).filter_map(best).take(MAX_DEGREE).collect();
    Roots { list, everywhere: false }
}

const MAX_LANDMARKS: usize = MAX_DEGREE * (MAX_DEGREE + 1) / 2 + 16;

/// Half of the projective line: `center + x step` for `x` from -1 to 1.
struct Chart<'a> {
    expand: &'a dyn Fn(DVec2, DVec2) -> Taylor,
    center: DVec2,
    step: DVec2,
    coefficients: Taylor,
}

impl Chart<'_> {
    /// Visits the landmarks and simple roots in order. Those at which the form vanishes have a rank, and
    /// the highest of a run locates its root best.
    fn survey(&self, noise: &dyn Fn(DVec2) -> f64, visit: &mut dyn FnMut(DVec2, Option<u8>)) {
        let form = Derivative::of(self, 0);
        let surely_not_noise = 1e-2 * norm(&self.coefficients);
        let mut previous: Option<(f64, f64)> = None;
        for (x, rank) in self.landmarks() {
            let (u, value) = (self.at(x), form.at(x).0);
            if value.abs() <= surely_not_noise && value.abs() <= noise(u) {
                visit(u, Some(rank));
                previous = None;
                continue;
            }
            if let Some(root) = previous.and_then(|low| form.root(low, (x, value))) {
                visit(self.at(root), Some(0));
            }
            visit(u, None);
            previous = Some((x, value));
        }
    }

    /// The ends, the centre and the roots of every derivative, sorted, each with its rank.
    fn landmarks(&self) -> ArrayVec<(f64, u8), MAX_LANDMARKS> {
        let center_rank = if self.center == DVec2::Y { u8::MAX } else { 0 };
        let mut landmarks = ArrayVec::from_iter([(-1.0, 0), (0.0, center_rank), (1.0, 0)]);
        let mut turns = ArrayVec::<f64, MAX_DEGREE>::new();
        for order in (1..self.degree()).rev() {
            let derivative = Derivative::of(self, order);
            let mut low = (-1.0, derivative.at(-1.0).0);
            for x in std::mem::take(&mut turns).into_iter().chain([1.0]) {
                let high = (x, derivative.at(x).0);
                if let Some(root) = derivative.root(low, high) {
                    let _ = (turns.try_push(root), landmarks.try_push((root, order as u8)));
                }
                low = high;
            }
        }
        landmarks.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        landmarks
    }

    fn degree(&self) -> usize {
        self.coefficients.iter().rposition(|&c| c != 0.0).unwrap_or(0)
    }

    fn at(&self, x: f64) -> DVec2 {
        self.center + self.step * x
    }
}

/// A derivative of the form in a chart, over the factorial of its order.
struct Derivative<'a> {
    chart: &'a Chart<'a>,
    order: usize,
    coefficients: ArrayVec<f64, { MAX_DEGREE + 1 }>,
}

impl<'a> Derivative<'a> {
    fn of(chart: &'a Chart<'a>, order: usize) -> Self {
        let mut binomial = 1.0;
        let coefficients = (order..=chart.degree()).map(|i| {
            let c = chart.coefficients[i] * binomial;
            binomial = binomial * (i + 1) as f64 / (i + 1 - order) as f64;
            c
        });
        Self { chart, order, coefficients: coefficients.collect() }
    }

    /// The value and the slope.
    fn at(&self, x: f64) -> (f64, f64) {
        let horner = |(value, slope, size): (f64, f64, f64), c: &f64| {
            (value * x + c, slope * x + value, size * x.abs() + c.abs())
        };
        let (value, slope, size) = self.coefficients.iter().rev().fold((0.0, 0.0, 0.0), horner);
        // The coefficients will do if the sign is certain, or if the nearest root is well defined.
        if value.abs() > 1e-11 * size || slope.abs() > 1e-2 * size {
            return (value, slope);
        }
        let local = (self.chart.expand)(self.chart.at(x), self.chart.step);
        (local[self.order], local[self.order + 1] * (self.order + 1) as f64)
    }

    /// The root between two `(x, value)` if the sign changes, by Newton's method kept safe by bisection.
    fn root(&self, (mut low, at_low): (f64, f64), (mut high, at_high): (f64, f64)) -> Option<f64> {
        if (at_low < 0.0) == (at_high < 0.0) {
            return None;
        }

        let (mut x, mut last_step) = (0.5 * (low + high), high - low);
        for _ in 0..200 {
            let (value, slope) = self.at(x);
            *(if (value < 0.0) == (at_low < 0.0) { &mut low } else { &mut high }) = x;
            let step = value / slope;
            if value == 0.0 || high - low <= f64::EPSILON * (x.abs() + 1e-9) {
                break;
            } else if step.abs() <= 1e-14 * x.abs() + 1e-20 {
                return Some((x - step).max(low).min(high));
            }
            let converging = low < x - step && x - step < high && step.abs() < 0.75 * last_step;
            let next = if converging { x - step } else { 0.5 * (low + high) };
            (x, last_step) = (next, (next - x).abs());
        }
        Some(x)
    }
}
