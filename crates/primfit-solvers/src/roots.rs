//! The real roots of binary forms.

use arrayvec::ArrayVec;

/// The simple real roots `[x, y]` of a form.
pub(crate) fn simple_roots<const M: usize>(form: &[f64; M]) -> ArrayVec<[f64; 2], 12> {
    let mut roots = ArrayVec::new();
    for sign in [1.0, -1.0] {
        let (mut c, mut b) = (*form, *form);
        let (mut binomial, mut power) = (1.0, 1.0);
        for i in 0..M {
            c[i] *= power;
            b[i] = c[i] / binomial;
            binomial *= (M - 1 - i) as f64 / (i + 1) as f64;
            power *= sign;
        }
        isolate(&c, &b, 0.0, 1.0, &mut |[x, y]| {
            let _ = roots.try_push([x * sign, y]);
        });
    }
    roots
}

fn isolate<const M: usize>(c: &[f64; M], b: &[f64; M], lo: f64, hi: f64, found: &mut impl FnMut([f64; 2])) {
    let changes = (1..M).filter(|&i| (b[i] < 0.0) != (b[i - 1] < 0.0)).count();
    if changes == 0 || hi - lo < 1e-12 {
        return;
    }
    if changes == 1 && hi - lo < 1.0 {
        let mut c = *c;
        let flip = lo >= 0.5;
        let (lo, hi, negative) =
            if flip { (1.0 - hi, 1.0 - lo, b[M - 1] < 0.0) } else { (lo, hi, b[0] < 0.0) };
        if flip {
            c.reverse();
        }
        let (mut lo, mut hi) = (lo / (1.0 - lo), hi / (1.0 - hi));
        let mut x = 0.5 * (lo + hi);
        for _ in 0..60 {
            let (f, d) = c.iter().rev().fold((0.0, 0.0), |(f, d), c| (f * x + c, d * x + f));
            let step = f / d;
            if step.abs() <= 1e-9 * x {
                x -= step;
                break;
            }
            *(if (f < 0.0) == negative { &mut lo } else { &mut hi }) = x;
            x = if x - step > lo && x - step < hi { x - step } else { 0.5 * (lo + hi) };
        }
        return found(if flip { [1.0, x] } else { [x, 1.0] });
    }
    let (mut left, mut right) = (*b, *b);
    for level in 1..M {
        for i in 0..M - level {
            right[i] = 0.5 * (right[i] + right[i + 1]);
        }
        left[level] = right[0];
    }
    isolate(c, &left, lo, 0.5 * (lo + hi), found);
    isolate(c, &right, 0.5 * (lo + hi), hi, found);
}
