//! The typical distance from a point to its nearest neighbour, without an index of the cloud.

/// How many points are asked for their neighbour. The median of so many is good to a few percent.
const PROBES: usize = 1024;
const BUCKET_BITS: u32 = 15;

type Point = [f64; 3];

/// The median, over a sample of the points, of the distance to the nearest other position among all of them.
pub(super) fn spacing(points: &[Point]) -> Option<f64> {
    let probes = probes(points);
    let mut nearest: Vec<f64> = probes
        .iter()
        .map(|probe| probes.iter().map(|other| gap(probe, other)).fold(f64::INFINITY, f64::min))
        .collect();
    if let [only] = probes[..] {
        nearest[0] = points.iter().map(|other| gap(&only, other)).fold(f64::INFINITY, f64::min);
    }
    // More candidates can only lower the median, so no search need reach further than the median so far.
    // A first pass over few of the points makes the pass over all of them cheap.
    for stride in [61, 1] {
        let reach = median(&nearest)?;
        let cell =
            |point: Point| [0, 1, 2].map(|i| ((point[i] - probes[0][i]) / (2.0 * reach)).floor() as i64);
        let mut buckets = vec![Vec::<u16>::new(); 1 << BUCKET_BITS];
        for (probe, index) in probes.iter().zip(0..) {
            // A cell is as wide as the reach's ball, so the corners of the ball's box find every cell that it touches.
            for corner in 0..8 {
                let corner = [0, 1, 2].map(|i| probe[i] + if corner >> i & 1 == 1 { reach } else { -reach });
                buckets[bucket(cell(corner))].push(index);
            }
        }
        for point in points.iter().step_by(stride).filter(|point| !point[0].is_nan()) {
            for index in buckets[bucket(cell(*point))].iter().map(|&index| usize::from(index)) {
                nearest[index] = nearest[index].min(gap(&probes[index], point));
            }
        }
    }
    median(&nearest)
}

/// Different usable points from all over the input. Golden steps do not fall in step with a scanner's rows.
fn probes(points: &[Point]) -> Vec<Point> {
    let usable = || points.iter().filter(|point| !point[0].is_nan());
    let count = usable().count();
    let place = |index: usize| ((index as f64 * 0.618_033_988_749_894_9).fract() * count as f64) as usize;
    let mut ranks: Vec<usize> =
        if count <= PROBES { (0..count).collect() } else { (0..PROBES).map(place).collect() };
    ranks.sort_unstable();
    ranks.dedup();
    let mut ranks = ranks.into_iter().peekable();
    let mut probes: Vec<Point> = usable()
        .enumerate()
        .filter(|(rank, _)| ranks.next_if_eq(rank).is_some())
        .map(|(_, point)| *point)
        .collect();
    probes.sort_unstable_by_key(|point| point.map(f64::to_bits));
    probes.dedup();
    probes
}

/// The squared distance, or infinity for a repeat of the same position.
fn gap(a: &Point, b: &Point) -> f64 {
    let squared: f64 = (0..3).map(|i| (a[i] - b[i]).powi(2)).sum();
    if squared > 0.0 { squared } else { f64::INFINITY }
}

fn median(squares: &[f64]) -> Option<f64> {
    let mut sorted = squares.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.get(sorted.len() / 2).map(|squared| squared.sqrt()).filter(|distance| distance.is_finite())
}

fn bucket(cell: [i64; 3]) -> usize {
    let mixed = cell
        .iter()
        .fold(0u64, |hash, &index| (hash.rotate_left(23) ^ index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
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
