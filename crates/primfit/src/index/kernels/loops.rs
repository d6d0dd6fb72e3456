//! The kernels' bodies, generic over the instruction set. They must be inlined into its dispatch.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i8x64, i16x32, i32x16, mask32x16, u32x16};
use glam::{DMat3, DVec3, Vec3};

use super::{Band, Boxes, CELL, CellPoints, LANES, Points, Probe, Spread};
use crate::surface::{Frame, NormalEquations};

/// The mask of a vector's lanes that come before `count`, if it starts at `at`.
#[inline(always)]
fn lanes_before(count: usize, at: usize) -> u64 {
    (1 << count.saturating_sub(at).min(LANES)) - 1
}

#[inline(always)]
fn load<S: Simd>(simd: S, [x, y, z]: &[&[f32]; 3], at: usize, shift: Vec3) -> [f32x16<S>; 3] {
    let range = at..at + LANES;
    [
        f32x16::from_slice(simd, &x[range.clone()]) + shift.x,
        f32x16::from_slice(simd, &y[range.clone()]) + shift.y,
        f32x16::from_slice(simd, &z[range]) + shift.z,
    ]
}

/// The probe's numbers in every lane, and the shift that makes the points relative to its anchor.
#[inline(always)]
fn widen<S: Simd>(simd: S, probe: &Probe, points: &Points) -> (Frame<f32x16<S>>, Vec3) {
    let frame = probe.frame.map(
        #[inline(always)]
        |value| f32x16::splat(simd, value),
    );
    (frame, (points.origin - probe.anchor).as_vec3())
}

#[inline(always)]
pub(crate) fn band<S: Simd, const N: usize>(simd: S, probe: &Probe, points: &Points, tolerance: f32) -> Band {
    let (frame, shift) = widen(simd, probe, points);
    let zero = f32x16::splat(simd, 0.0);
    let (mut band, mut sum, mut squares) = (Band::default(), zero, zero);
    for at in [0, LANES] {
        let d = frame.distance::<N>(load(simd, &points.coordinates, at, shift));
        let own = lanes_before(points.count, at);
        let inside = d.abs().simd_le(tolerance).to_bitmask() & own;
        band.inside |= (inside as u32) << at;
        band.shell |= ((d.abs().simd_le(3.0 * tolerance).to_bitmask() & own & !inside) as u32) << at;
        let d = mask32x16::from_bitmask(simd, inside).select(d, zero);
        (sum, squares) = (sum + d, d.mul_add(d, squares));
    }
    let sum = sum.reduce_sum();
    Band {
        scatter: (squares.reduce_sum() - sum * sum / band.inside.count_ones().max(1) as f32).max(0.0),
        ..band
    }
}

#[inline(always)]
pub(super) fn distances<S: Simd, const N: usize>(simd: S, probe: &Probe, points: &Points, out: &mut [f32]) {
    let (frame, shift) = widen(simd, probe, points);
    for at in (0..points.count).step_by(LANES) {
        frame.distance::<N>(load(simd, &points.coordinates, at, shift)).store_slice(&mut out[at..at + LANES]);
    }
}

#[inline(always)]
pub(super) fn closeness<S: Simd, const N: usize>(
    simd: S,
    probe: &Probe,
    points: &Points,
    skip: u128,
    floor: f32,
    ceiling: f32,
) -> f32 {
    // A float's bits are its logarithm, near enough. The shift leaves room for the sum.
    const SHIFT: u32 = 12;
    let (frame, shift) = widen(simd, probe, points);
    let (zero, top) = (i32x16::splat(simd, 0), i32x16::splat(simd, ceiling.to_bits() as i32));
    let mut sum = zero;
    for at in (0..points.count).step_by(LANES) {
        let d = frame.distance::<N>(load(simd, &points.coordinates, at, shift)).abs();
        let counted = d.simd_lt(ceiling).to_bitmask()
            & lanes_before(points.count, at)
            & !skip.unbounded_shr(at as u32) as u64;
        let logarithm: i32x16<S> = d.max(floor).bitcast();
        sum += mask32x16::from_bitmask(simd, counted).select((top - logarithm) >> SHIFT, zero);
    }
    sum.reduce_sum() as f32 / (1 << (23 - SHIFT)) as f32
}

#[inline(always)]
pub(super) fn normal_equations<S: Simd, const N: usize>(
    simd: S,
    probe: &Probe,
    points: &Points,
    cutoff: f32,
) -> NormalEquations {
    let (frame, shift) = widen(simd, probe, points);
    let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
    let (mut matrix, mut gradient, mut kept) = ([[zero; N]; N], [zero; N], zero);
    for at in (0..points.count).step_by(LANES) {
        let (d, _, derivatives) = frame.linearise::<N>(load(simd, &points.coordinates, at, shift));
        let counted = d.abs().simd_lt(cutoff).to_bitmask() & lanes_before(points.count, at);
        let share = d * cutoff.recip();
        let root_weight = mask32x16::from_bitmask(simd, counted).select(one - share * share, zero);
        let weight = root_weight * root_weight;
        kept = weight.mul_add(root_weight, kept);
        for i in 0..N {
            let weighted = derivatives[i] * weight;
            gradient[i] = weighted.mul_add(d, gradient[i]);
            for j in 0..=i {
                matrix[i][j] = weighted.mul_add(derivatives[j], matrix[i][j]);
            }
        }
    }
    let cost = f64::from(cutoff).powi(2) / 3.0 * (points.count as f64 - f64::from(kept.reduce_sum()));
    let mut sums = NormalEquations { cost, ..NormalEquations::default() };
    for i in 0..N {
        sums.gradient[i] = gradient[i].reduce_sum().into();
        for (sum, lanes) in sums.matrix[i].iter_mut().zip(&matrix[i][..=i]) {
            *sum = lanes.reduce_sum().into();
        }
    }
    sums
}

#[inline(always)]
pub(crate) fn link<S: Simd>(
    simd: S,
    sources: (CellPoints, u32),
    shift: Vec3,
    targets: (CellPoints, u32),
    gap: f32,
) -> u32 {
    // Each step measures one point against a whole cell, so the fewer take the steps.
    if targets.1.count_ones() <= sources.1.count_ones() {
        let halves = [load(simd, &sources.0, 0, shift), load(simd, &sources.0, LANES, shift)];
        let (mut found, mut rest) = (0, targets.1);
        while rest != 0 {
            let i = rest.trailing_zeros();
            rest &= rest - 1;
            found |= u32::from(near_point(&halves, targets.0, i, gap) & sources.1 != 0) << i;
        }
        return found;
    }
    let halves = [load(simd, &targets.0, 0, -shift), load(simd, &targets.0, LANES, -shift)];
    let (mut found, mut rest) = (0, sources.1);
    while rest != 0 && targets.1 & !found != 0 {
        // From both ends, since points far apart in a cell reach different targets.
        let i = if rest.count_ones().is_multiple_of(2) { rest.trailing_zeros() } else { rest.ilog2() };
        rest &= !(1 << i);
        found |= near_point(&halves, sources.0, i, gap);
    }
    found & targets.1
}

/// Whether any of `targets` is within `gap` of any of `sources`, which lie `shift` further.
#[inline(always)]
pub(crate) fn any_link<S: Simd>(
    simd: S,
    sources: (CellPoints, u32),
    shift: Vec3,
    targets: (CellPoints, u32),
    gap: f32,
) -> bool {
    let halves = [load(simd, &sources.0, 0, shift), load(simd, &sources.0, LANES, shift)];
    let mut rest = targets.1;
    while rest != 0 && near_point(&halves, targets.0, rest.trailing_zeros(), gap) & sources.1 == 0 {
        rest &= rest - 1;
    }
    rest != 0
}

/// Those of the points in a cell's two `halves` that are within `gap` of the one at `i` in another cell.
#[inline(always)]
fn near_point<S: Simd>(halves: &[[f32x16<S>; 3]; 2], [x, y, z]: CellPoints, i: u32, gap: f32) -> u32 {
    let (i, mut near) = (i as usize % CELL, 0);
    for (half, at) in halves.iter().zip([0, LANES]) {
        let (dx, dy, dz) = (half[0] - x[i], half[1] - y[i], half[2] - z[i]);
        near |= (dx.mul_add(dx, dy.mul_add(dy, dz * dz)).simd_le(gap * gap).to_bitmask() as u32) << at;
    }
    near
}

/// Those of a cell's points that are within `gap` of a box.
#[inline(always)]
pub(crate) fn near_box<S: Simd>(simd: S, points: CellPoints, low: Vec3, high: Vec3, gap: f32) -> u32 {
    let (half, mut near) = ((high - low) * 0.5, 0);
    for at in [0, LANES] {
        let [x, y, z] = load(simd, &points, at, -(low + half));
        let (dx, dy, dz) =
            ((x.abs() - half.x).max(0.0), (y.abs() - half.y).max(0.0), (z.abs() - half.z).max(0.0));
        near |= (dx.mul_add(dx, dy.mul_add(dy, dz * dz)).simd_le(gap * gap).to_bitmask() as u32) << at;
    }
    near
}

#[inline(always)]
pub(super) fn spread<S: Simd>(simd: S, points: [&[f32]; 3], masks: &[u16]) -> Spread {
    let zero = f32x16::splat(simd, 0.0);
    let (mut low, mut high) = ([zero + f32::MAX; 3], [zero + f32::MIN; 3]);
    let (mut sums, mut squares, mut products, mut count) = ([zero; 3], [zero; 3], [zero; 3], 0);
    for (block, &mask) in masks.iter().enumerate() {
        count += mask.count_ones();
        let mask = mask32x16::from_bitmask(simd, mask.into());
        let mut p = load(simd, &points, block * LANES, Vec3::ZERO);
        for k in 0..3 {
            (low[k], high[k]) =
                (mask.select(low[k].min(p[k]), low[k]), mask.select(high[k].max(p[k]), high[k]));
            p[k] = mask.select(p[k], zero);
        }
        for k in 0..3 {
            sums[k] += p[k];
            squares[k] = p[k].mul_add(p[k], squares[k]);
            products[k] = p[k].mul_add(p[(k + 1) % 3], products[k]);
        }
    }
    let (mean, s, p) = (average(sums, count), average(squares, count), average(products, count));
    let covariance = DMat3::from_cols(
        DVec3::new(s.x, p.x, p.z) - mean * mean.x,
        DVec3::new(p.x, s.y, p.y) - mean * mean.y,
        DVec3::new(p.z, p.y, s.z) - mean * mean.z,
    );
    let low = Vec3::new(low[0].reduce_min(), low[1].reduce_min(), low[2].reduce_min());
    let high = Vec3::new(high[0].reduce_max(), high[1].reduce_max(), high[2].reduce_max());
    Spread { low, high, mean, covariance }
}

#[inline(always)]
fn average<S: Simd>([x, y, z]: [f32x16<S>; 3], count: u32) -> DVec3 {
    Vec3::new(x.reduce_sum(), y.reduce_sum(), z.reduce_sum()).as_dvec3() * f64::from(count.max(1)).recip()
}

#[inline(always)]
pub(super) fn list_in_reach<S: Simd>(
    simd: S,
    boxes: &Boxes,
    number: u32,
    (low, high, reach): (Vec3, Vec3, f32),
    list: &mut Vec<u32>,
) {
    let zero = f32x16::splat(simd, 0.0);
    for (block, (rows, numbers)) in boxes.blocks[..boxes.count.div_ceil(LANES)].iter().enumerate() {
        let mut squared = zero;
        for k in 0..3 {
            let (their_low, their_high) =
                (f32x16::load_array_ref(simd, &rows[k]), f32x16::load_array_ref(simd, &rows[k + 3]));
            let gap = (their_low - high[k]).max(-their_high + low[k]).max(zero);
            squared = gap.mul_add(gap, squared);
        }
        let (reach, numbers) =
            (f32x16::load_array_ref(simd, &rows[6]).min(reach), u32x16::load_array_ref(simd, numbers));
        let found = (squared.simd_le(reach * reach) & numbers.simd_ne(number)).to_bitmask()
            & lanes_before(boxes.count, block * LANES);
        let length = list.len() + found.count_ones() as usize;
        list.extend_from_slice(&numbers.compress(mask32x16::from_bitmask(simd, found)).to_array());
        list.truncate(length);
    }
}

#[inline(always)]
pub(super) fn ranked_size<S: Simd>(simd: S, values: &[f32], count: usize, rank: usize) -> f32 {
    // Sizes order as their bits do. The leading 14 of those are enough.
    const DROPPED: u32 = 17;
    /// Vectors of bytes that fit on the stack.
    const FEW: usize = 8;
    let (last, length) = (i16x32::splat(simd, i16::MAX), count.div_ceil(4 * LANES));
    let blank = ([last; 2], i8x64::splat(simd, 0));
    let (mut few, mut many);
    let keys = if length <= FEW {
        few = [blank; FEW];
        &mut few[..length]
    } else {
        many = vec![blank; length];
        &mut many[..]
    };
    let wide = keys.iter_mut().flat_map(|(wide, _)| wide);
    for (key, at) in wide.zip((0..count).step_by(2 * LANES)) {
        let mut halves = [i32x16::splat(simd, i16::MAX.into()); 2];
        for (half, at) in halves.iter_mut().zip([at, at + LANES]) {
            if at < count {
                let sizes: i32x16<S> = f32x16::from_slice(simd, &values[at..at + LANES]).abs().bitcast();
                *half =
                    mask32x16::from_bitmask(simd, lanes_before(count, at)).select(sizes >> DROPPED, *half);
            }
        }
        *key = halves[0].saturating_narrow(halves[1]);
    }
    // The upper byte first, and then the lower. Comparing 16 bits at once would need `pext` for the masks, which is
    // very slow on AMD's first two Zens.
    for ([a, b], bytes) in &mut *keys {
        *bytes = (*a >> 8).saturating_narrow(*b >> 8);
    }
    let upper = i16::from(ranked_byte(keys, 0, 6, rank)) << 8;
    let middle = upper + 128;
    for ([a, b], bytes) in &mut *keys {
        *bytes = (*a - middle).saturating_narrow(*b - middle);
    }
    let below = middle + i16::from(ranked_byte(keys, i8::MIN, 8, rank));
    f32::from_bits(((below as u32) << DROPPED | ((1 << DROPPED) - 1)).min(f32::INFINITY.to_bits()))
}

/// The greatest byte from `below` on, within so many `bits`, that fewer than `rank` of the `keys`' bytes are under. It is
/// built from the top, two bits in each pass.
#[inline(always)]
fn ranked_byte<S: Simd, T>(keys: &[(T, i8x64<S>)], mut below: i8, bits: u32, rank: usize) -> i8 {
    for shift in (0..bits).step_by(2).rev() {
        let (limits, mut under) = ([1i8, 2, 3].map(|digit| below.wrapping_add(digit << shift)), [0; 3]);
        for (_, bytes) in keys {
            for (under, limit) in under.iter_mut().zip(limits) {
                *under += bytes.simd_lt(limit).to_bitmask().count_ones() as usize;
            }
        }
        let digit = i8::from(under[0] < rank) + i8::from(under[1] < rank) + i8::from(under[2] < rank);
        below = below.wrapping_add(digit << shift);
    }
    below
}

#[inline(always)]
pub(super) fn least_by_lane<S: Simd>(simd: S, values: &[f32], count: usize) -> [f32; 2 * LANES] {
    let far = f32x16::splat(simd, f32::INFINITY);
    let (mut even, mut odd) = (far, far);
    for at in (0..count).step_by(LANES) {
        let own = mask32x16::from_bitmask(simd, lanes_before(count, at));
        (even, odd) = (odd, even.min(own.select(f32x16::from_slice(simd, &values[at..at + LANES]), far)));
    }
    let mut least = [0.0; 2 * LANES];
    even.store_slice(&mut least[..LANES]);
    odd.store_slice(&mut least[LANES..]);
    least
}

#[inline(always)]
pub(super) fn squared_distances<S: Simd>(simd: S, points: &Points, from: Vec3, out: &mut [f32]) {
    for at in (0..points.count).step_by(LANES) {
        let [x, y, z] = load(simd, &points.coordinates, at, -from);
        x.mul_add(x, y.mul_add(y, z * z)).store_slice(&mut out[at..at + LANES]);
    }
}

/// Writes the squared distances of those of a cell's points that are in `mask`, and returns how many they are. Each has
/// its bit, plus `first`, in the `spare` bits of the number. `out` must have room for a whole cell.
#[inline(always)]
pub(crate) fn numbered_distances<S: Simd>(
    simd: S,
    (points, mask): (CellPoints, u32),
    from: Vec3,
    (first, spare): (u32, u32),
    out: &mut [f32],
) -> usize {
    const BITS: [u32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
    let mut count = 0;
    for at in [0, LANES] {
        let ([x, y, z], kept) = (load(simd, &points, at, -from), (mask >> at) as u16);
        let squared: u32x16<S> = x.mul_add(x, y.mul_add(y, z * z)).min(f32::MAX).bitcast();
        let keys = (squared & !spare) | (u32x16::load_array_ref(simd, &BITS) + (first + at as u32));
        let keys: f32x16<S> = keys.compress(mask32x16::from_bitmask(simd, kept.into())).bitcast();
        keys.store_slice(&mut out[count..count + LANES]);
        count += kept.count_ones() as usize;
    }
    count
}

#[inline(always)]
pub(super) fn at_most<S: Simd>(simd: S, values: &[f32], count: usize, limit: f32, masks: &mut [u16]) {
    for (mask, at) in masks.iter_mut().zip((0..count).step_by(LANES)) {
        *mask = (f32x16::from_slice(simd, &values[at..at + LANES]).simd_le(limit).to_bitmask()
            & lanes_before(count, at)) as u16;
    }
}

#[inline(always)]
pub(super) fn spacing<S: Simd>(simd: S, points: CellPoints, mask: u32) -> f32 {
    let (far, mut greatest) = (f32x16::splat(simd, f32::MAX), 0.0f32);
    for i in [1, 2].map(|third| third * mask.count_ones() as usize / 3) {
        let (from, others) = (Vec3::new(points[0][i], points[1][i], points[2][i]), mask & !(1 << i));
        let mut squared = [far; 2];
        for (half, at) in squared.iter_mut().zip([0, LANES]) {
            let [x, y, z] = load(simd, &points, at, -from);
            *half = mask32x16::from_bitmask(simd, (others >> at).into())
                .select(x.mul_add(x, y.mul_add(y, z * z)), far);
        }
        let [a, b] = squared;
        let nearest = a.min(b).reduce_min();
        let (is_a, is_b) = (a.simd_le(nearest), b.simd_le(nearest));
        let tied = is_a.to_bitmask().count_ones() + is_b.to_bitmask().count_ones() > 1;
        greatest = greatest.max(if tied {
            nearest
        } else {
            is_a.select(far, a).min(is_b.select(far, b)).reduce_min()
        });
    }
    greatest.sqrt()
}
