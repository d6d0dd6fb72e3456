//! The typical distance from a point to its nearest neighbour, without an index of the cloud.

use glam::DVec3;
use rayon::prelude::*;

use crate::Cloud;

/// How many points are asked for their neighbour. The median of so many is good to 5%.
const PROBES: usize = 256;
/// So many that few points fall in a probe's bucket by chance, and few enough for a bit each to stay in the cache.
const BUCKET_BITS: u32 = 18;
/// Points that one task looks through.
const CHUNK: usize = 1 << 15;
/// The first pass takes one point in so many. Among all, the nearest is at an eighth of the distance on a surface and a
/// quarter in a volume: with a smaller share the last pass is often needed, and a larger makes the second slow.
const STRIDE: usize = 61;
const NEARER: f64 = 0.3;
/// The end of a chain of corners.
const END: u16 = u16::MAX;

type Point = [f64; 3];

impl Cloud<'_> {
    /// The median distance from a point to the nearest one at another position, judged by a few hundred of them.
    /// There is none if the cloud has fewer than two positions.
    pub fn spacing(&self) -> Option<f64> {
        spacing(self.points)
    }
}

fn is_usable(point: &Point) -> bool {
    point.iter().all(|x| x.is_finite())
}

fn spacing(points: &[Point]) -> Option<f64> {
    let probes = probes(points);
    let mut nearest: Vec<f64> = probes
        .iter()
        .map(|probe| probes.iter().map(|other| gap(probe, other)).fold(f64::INFINITY, nearer))
        .collect();
    if let [only] = probes[..] {
        nearest[0] = points.iter().map(|other| gap(&only, other)).fold(f64::INFINITY, f64::min);
    }
    // More candidates can only lower the median, so no search need reach further than the median so far.
    // A pass over few of the points tells about how far the pass over all must reach. If it was wrong, there is another.
    for (stride, share) in [(STRIDE, 1.0), (1, NEARER), (1, 1.0)] {
        let reach = share * median(&nearest)?;
        let per_cell = 0.5 / reach;
        let origin = DVec3::from(probes[0]);
        let bucket_of = move |point: Point| bucket((DVec3::from(point) - origin) * per_cell);
        // A cell is as wide as the reach's ball, so the corners of the ball's box find every cell that it touches.
        let corner =
            |k: usize| [0, 1, 2].map(|i| probes[k / 8][i] + if k >> i & 1 == 1 { reach } else { -reach });
        let mut is_used = vec![0u64; 1 << (BUCKET_BITS - 6)];
        // The corners in each word of those bits are chained: the last of them, and for each the one before.
        let (mut last, mut before) = (vec![END; is_used.len()], Vec::with_capacity(8 * probes.len()));
        for k in 0..8 * probes.len() {
            let bucket = bucket_of(corner(k));
            is_used[bucket / 64] |= 1 << (bucket % 64);
            before.push(std::mem::replace(&mut last[bucket / 64], k as u16));
        }
        let look_through = |points: &[Point]| {
            let mut nearest = nearest.clone();
            for block in points.chunks(64 * stride) {
                // No branch could predict which points have a corner.
                let mut found = 0u64;
                for i in 0..block.len().div_ceil(stride) {
                    let bucket = bucket_of(block[i * stride]);
                    found |= (is_used[bucket / 64] >> (bucket % 64) & 1) << i;
                }
                while found != 0 {
                    let point = &block[found.trailing_zeros() as usize * stride];
                    found &= found - 1;
                    let mut k = last[bucket_of(*point) / 64];
                    while k != END {
                        let probe = usize::from(k / 8);
                        nearest[probe] = nearer(nearest[probe], gap(&probes[probe], point));
                        k = before[usize::from(k)];
                    }
                }
            }
            nearest
        };
        let join = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| nearer(a, b)).collect();
        nearest = points.par_chunks(CHUNK * stride).map(look_through).reduce_with(join)?;
        if stride == 1 && median(&nearest)? <= reach {
            break;
        }
    }
    median(&nearest)
}

/// Different usable points from all over the input. Golden steps do not fall in step with a scanner's rows.
fn probes(points: &[Point]) -> Vec<Point> {
    let golden =
        |index: usize| ((index as f64 * 0.618_033_988_749_894_9).fract() * points.len() as f64) as usize;
    let mut probes: Vec<Point> = (0..4 * PROBES)
        .filter_map(|i| points.get(golden(i)))
        .copied()
        .filter(is_usable)
        .take(PROBES)
        .collect();
    if probes.len() < PROBES || points.len() <= PROBES {
        let usable = || points.iter().copied().filter(is_usable);
        probes = usable().step_by(usable().count().div_ceil(PROBES).max(1)).collect();
    }
    probes.sort_unstable_by_key(|point| point.map(f64::to_bits));
    probes.dedup();
    probes
}

/// One instruction, where `min` also looks for NaN. No gap is one.
fn nearer(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

/// The squared distance, or infinity for a repeat of the same position.
fn gap(a: &Point, b: &Point) -> f64 {
    let squared = DVec3::from(*a).distance_squared(DVec3::from(*b));
    if squared > 0.0 { squared } else { f64::INFINITY }
}

fn median(squares: &[f64]) -> Option<f64> {
    let mut sorted = squares.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.get(sorted.len() / 2).map(|squared| squared.sqrt()).filter(|distance| distance.is_finite())
}

/// The bucket of the cell that these coordinates, in cells, lie in.
#[inline]
fn bucket(place: DVec3) -> usize {
    // After this addition the nearest integer stands in the lowest bits, with no call to round.
    let index = |x: f64| (x + 1.5 * (1u64 << 52) as f64).to_bits();
    let mixed = (index(place.x).wrapping_mul(0x9e37_79b9_7f4a_7c15))
        .wrapping_add(index(place.y).wrapping_mul(0xc2b2_ae3d_27d4_eb4f))
        .wrapping_add(index(place.z).wrapping_mul(0x1656_67b1_9e37_79f9));
    (mixed >> (64 - BUCKET_BITS)) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_brute_force_in_uneven_density() {
        let mut state = 1u64;
        let mut unit = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 11) as f64 / (1u64 << 53) as f64
        };
        let mut points: Vec<Point> =
            (0..20_000).map(|_| [5e6 + 100.0 * unit().powi(4), unit(), 0.01 * unit()]).collect();
        points.extend([[f64::NAN; 3], [1e12, 0.0, 0.0]]);
        let nearest =
            |probe: &Point| points.iter().map(|other| gap(probe, other)).fold(f64::INFINITY, f64::min);
        assert_eq!(spacing(&points), median(&probes(&points).iter().map(nearest).collect::<Vec<_>>()));
    }

    #[test]
    fn repeats_are_not_neighbours() {
        let grid: Vec<Point> =
            (0..10_000).map(|i| [f64::from(i % 100) * 0.25, f64::from(i / 100), 0.0]).collect();
        assert_eq!(spacing(&grid.repeat(2)), Some(0.25));
        assert_eq!(spacing(&[[1.0; 3]; 5000]), None);
        assert_eq!(spacing(&[]), None);
    }
}
