//! The typical distance from a point to its nearest neighbour.

use glam::DVec3;
use rayon::prelude::*;

use crate::Cloud;
use crate::index::cells::{Cell, Cells};
use crate::index::curve::is_usable;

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
        spacing(self.points, None)
    }
}

/// The spacing of `points`. Their `cells` change nothing, but spare a pass over them.
pub(crate) fn spacing(points: &[Point], cells: Option<&Cells>) -> Option<f64> {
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
        let pass = Pass { points, probes: &probes, nearest: &nearest, reach: share * median(&nearest)? };
        let reach = pass.reach;
        nearest =
            cells.filter(|_| stride == 1).map_or_else(|| pass.by_hash(stride), |cells| pass.by_cells(cells));
        if stride == 1 && median(&nearest)? <= reach {
            break;
        }
    }
    median(&nearest)
}

/// Lowers the squared distance from each probe to its `nearest` point, if there is one within `reach`.
struct Pass<'a> {
    points: &'a [Point],
    probes: &'a [Point],
    nearest: &'a [f64],
    reach: f64,
}

impl Pass<'_> {
    /// Looks at one point in `stride`.
    fn by_hash(&self, stride: usize) -> Vec<f64> {
        let Self { points, probes, reach, .. } = *self;
        // With cells just as wide as the reach's ball, rounding could put its box's corners two cells apart.
        let per_cell = 0.49 / reach;
        let origin = DVec3::from(probes[0]);
        let bucket_of = move |point: Point| bucket((DVec3::from(point) - origin) * per_cell);
        // The corners of that box find every cell that it touches.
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
            let mut nearest = self.nearest.to_vec();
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
        self.least(points.par_chunks(CHUNK * stride).map(look_through))
    }

    /// Looks at the points of the cells that a probe reaches.
    fn by_cells(&self, cells: &Cells) -> Vec<f64> {
        /// Cells that share a box, so that a probe need not look at each.
        const RUN: usize = 128;
        let places: Vec<DVec3> =
            self.probes.iter().map(|&probe| (DVec3::from(probe) - cells.origin) / cells.unit).collect();
        let reach = self.reach / cells.unit;
        let reached = |cell: &Cell| {
            // Its corners are rounded to a step.
            let ([low, high], reach) = (cell.bounds(), reach + 2.0 * f64::from(cell.step));
            [cell.origin + low.as_dvec3() - reach, cell.origin + high.as_dvec3() + reach]
        };
        let holds = |[low, high]: [DVec3; 2], place: DVec3| (place.cmpge(low) & place.cmple(high)).all();
        let look_through = |list: &[Cell]| {
            let (mut nearest, mut boxes) = (self.nearest.to_vec(), Vec::with_capacity(RUN));
            for run in list.chunks(RUN) {
                boxes.clear();
                boxes.extend(run.iter().map(reached));
                let whole = boxes.iter().fold(boxes[0], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
                for (probe, &place) in places.iter().enumerate().filter(|&(_, &place)| holds(whole, place)) {
                    for (cell, _) in run.iter().zip(&boxes).filter(|&(_, &own)| holds(own, place)) {
                        let own = &cells.index[cell.start as usize..][..cell.count as usize];
                        let gaps = own.iter().map(|&i| gap(&self.probes[probe], &self.points[i as usize]));
                        nearest[probe] = gaps.fold(nearest[probe], nearer);
                    }
                }
            }
            nearest
        };
        self.least(cells.list.par_chunks(16 * RUN).map(look_through))
    }

    fn least(&self, parts: impl ParallelIterator<Item = Vec<f64>>) -> Vec<f64> {
        let join = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| nearer(a, b)).collect();
        parts.reduce_with(join).unwrap_or_else(|| self.nearest.to_vec())
    }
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
    use crate::random::Random;
    use crate::search::patch::tests::cells_of;

    fn both(points: &[Point]) -> [Option<f64>; 2] {
        [spacing(points, None), spacing(points, Some(&cells_of(points)))]
    }

    #[test]
    fn equals_brute_force_in_even_and_uneven_density() {
        for (seed, power) in (0..16).zip([1, 4].into_iter().cycle()) {
            let mut random = Random::new(seed, 0);
            let mut point =
                |_| [5e6 + 100.0 * random.unit().powi(power), random.unit(), 0.01 * random.unit()];
            let mut points: Vec<Point> = (0..3000).map(&mut point).collect();
            points.extend([[f64::NAN; 3], [1e12, 0.0, 0.0]]);
            let nearest =
                |probe: &Point| points.iter().map(|other| gap(probe, other)).fold(f64::INFINITY, f64::min);
            assert_eq!(both(&points), [median(&probes(&points).iter().map(nearest).collect::<Vec<_>>()); 2]);
        }
    }

    #[test]
    fn repeats_are_not_neighbours() {
        let grid: Vec<Point> =
            (0..10_000).map(|i| [f64::from(i % 100) * 0.25, f64::from(i / 100), 0.0]).collect();
        assert_eq!(both(&grid.repeat(2)), [Some(0.25); 2]);
        assert_eq!(both(&[[1.0; 3]; 5000]), [None; 2]);
        assert_eq!(both(&[]), [None; 2]);
    }
}
