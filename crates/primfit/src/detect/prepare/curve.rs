//! Orders the points along a Morton curve.
//!
//! The order depends on the coordinates alone, so a shuffled cloud gives the same result.

use glam::DVec3;
use rayon::prelude::*;

/// The level between a point and a copy of it.
const COPY: i16 = i16::MIN;
/// Points that one task sorts into buckets.
const CHUNK: usize = 1 << 15;
/// Leading key bits that choose a bucket.
const BUCKET_BITS: u32 = 12;

/// The distinct finite points, in curve order.
pub(super) struct Curve {
    /// Each one's place in the input.
    pub index: Vec<u32>,
    /// How coarse a split of space separates each point from the one before it: a box of volume
    /// `2^(level + 1)`, in the input's units, is cut in half there.
    pub level: Vec<i16>,
    /// The places of a repeated point and of the copy that stands for it.
    pub copies: Vec<(u32, u32)>,
}

impl Curve {
    pub(super) fn new(points: &[[f64; 3]]) -> Self {
        let usable = |i: &u32| is_usable(&points[*i as usize]);
        let places = (0..points.len() as u32).into_par_iter().with_min_len(CHUNK);
        let mut index: Vec<u32> =
            if places.clone().all(|i| usable(&i)) { places.collect() } else { places.filter(usable).collect() };
        let mut level = vec![0; index.len()];
        sort(points, &mut index, &mut level);
        let mut copies = Vec::new();
        if level.par_chunks(CHUNK).any(|chunk| chunk.contains(&COPY)) {
            let mut kept = 0;
            for i in 0..index.len() {
                if level[i] == COPY {
                    copies.push((index[i], index[kept - 1]));
                } else {
                    (index[kept], level[kept]) = (index[i], level[i]);
                    kept += 1;
                }
            }
            index.truncate(kept);
            level.truncate(kept);
        }
        Self { index, level, copies }
    }
}

/// Whether a point is finite, and small enough for squared differences to be finite too.
fn is_usable(point: &[f64; 3]) -> bool {
    (point[0].abs() < 1e150) & (point[1].abs() < 1e150) & (point[2].abs() < 1e150)
}

/// Sorts `index` and fills in all but the first of `level`.
fn sort(points: &[[f64; 3]], index: &mut [u32], level: &mut [i16]) {
    let bounds = |chunk: &[u32]| {
        let (mut low, mut high) = ([f64::MAX; 3], [f64::MIN; 3]);
        for p in chunk.iter().map(|&i| &points[i as usize]) {
            for k in 0..3 {
                low[k] = if p[k] < low[k] { p[k] } else { low[k] };
                high[k] = if p[k] > high[k] { p[k] } else { high[k] };
            }
        }
        (DVec3::from(low), DVec3::from(high))
    };
    let (low, high) = if index.len() <= CHUNK {
        bounds(index)
    } else {
        index.par_chunks(CHUNK).map(bounds).reduce(|| bounds(&[]), |a, b| (a.0.min(b.0), a.1.max(b.1)))
    };
    let size = (high - low).max_element();
    if size < 1e-150 {
        return level.iter_mut().skip(1).for_each(|level| *level = COPY);
    }
    let grid = Grid::new(points.len(), low, size);
    if index.len() <= CHUNK {
        let mut entries: Vec<u64> = index.iter().map(|&i| grid.entry(points, i)).collect();
        return grid.finish(points, &mut entries, index, level);
    }

    let bucket_of = |entry: u64| (entry >> (grid.index_bits + 3 * grid.bits - BUCKET_BITS)) as usize;
    let chunks: Vec<(Vec<u64>, Vec<u16>)> = index
        .par_chunks(CHUNK)
        .map(|chunk| {
            let entries: Vec<u64> = chunk.iter().map(|&i| grid.entry(points, i)).collect();
            let mut starts = vec![0u16; (1 << BUCKET_BITS) + 1];
            entries.iter().for_each(|&entry| starts[bucket_of(entry)] += 1);
            (1..starts.len()).for_each(|b| starts[b] += starts[b - 1]);
            let mut sorted = vec![0; entries.len()];
            for &entry in &entries {
                let slot = &mut starts[bucket_of(entry)];
                *slot -= 1;
                sorted[*slot as usize] = entry;
            }
            (sorted, starts)
        })
        .collect();
    let mut sizes = vec![0; 1 << BUCKET_BITS];
    for (_, starts) in &chunks {
        sizes.iter_mut().zip(starts.windows(2)).for_each(|(size, s)| *size += usize::from(s[1] - s[0]));
    }
    let (mut index, mut level, mut buckets) = (index, level, Vec::<(usize, &mut [u32], &mut [i16])>::new());
    for (bucket, &size) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
        let (own_index, own_level);
        (own_index, index) = index.split_at_mut(size);
        (own_level, level) = level.split_at_mut(size);
        if let Some((before, ..)) = buckets.last() {
            own_level[0] = grid.level(((bucket ^ before) as u64) << (3 * grid.bits - BUCKET_BITS));
        }
        buckets.push((bucket, own_index, own_level));
    }
    let pieces = |b: usize| chunks.iter().map(move |(sorted, s)| &sorted[s[b].into()..s[b + 1].into()]);
    // A stray point far away leaves nearly everything in one bucket, which needs a grid of its own.
    let crowded = (sizes.iter().sum::<usize>() / 4).max(CHUNK);
    buckets.par_iter_mut().for_each_init(Vec::new, |entries, (bucket, index, level)| {
        if index.len() > crowded {
            index.iter_mut().zip(pieces(*bucket).flatten()).for_each(|(i, &entry)| *i = grid.place(entry));
        } else {
            entries.clear();
            pieces(*bucket).for_each(|piece| entries.extend_from_slice(piece));
            grid.finish(points, entries, index, level);
        }
    });
    drop(chunks);
    for (_, index, level) in buckets.into_iter().filter(|(_, index, _)| index.len() > crowded) {
        sort(points, index, level);
    }
}

/// A cube of `2^bits` steps a side. An entry is a point's Morton key followed by its place.
struct Grid {
    low: DVec3,
    steps_per_unit: f64,
    /// The binary logarithm of a step.
    step_exponent: i32,
    bits: u32,
    index_bits: u32,
}

impl Grid {
    fn new(count: usize, low: DVec3, size: f64) -> Self {
        let index_bits = count.next_power_of_two().ilog2().max(22);
        let bits = (64 - index_bits) / 3;
        let step_exponent = (size.to_bits() >> 52) as i32 - 1022 - bits as i32;
        Self { low, steps_per_unit: 2f64.powi(-step_exponent), step_exponent, bits, index_bits }
    }

    #[inline]
    fn entry(&self, points: &[[f64; 3]], place: u32) -> u64 {
        /// Seven bits, each moved to three times its position.
        static SPREAD: [u32; 128] = {
            let (mut table, mut i) = ([0; 128], 1);
            while i < 128 {
                table[i] = table[i / 2] << 3 | (i as u32 & 1);
                i += 1;
            }
            table
        };
        let steps = (DVec3::from(points[place as usize]) - self.low) * self.steps_per_unit;
        let [x, y, z] = steps.to_array().map(|s| s as i32 as usize);
        let spread = |shift: u32| {
            u64::from(SPREAD[x >> shift & 127] | SPREAD[y >> shift & 127] << 1 | SPREAD[z >> shift & 127] << 2)
        };
        (spread(7) << 21 | spread(0)) << self.index_bits | u64::from(place)
    }

    fn place(&self, entry: u64) -> u32 {
        (entry & ((1 << self.index_bits) - 1)) as u32
    }

    /// The level between two keys that differ in the given bits.
    fn level(&self, difference: u64) -> i16 {
        (3 * self.step_exponent + 63 - difference.leading_zeros() as i32) as i16
    }

    /// Sorts the entries and unpacks them. Points with the same key go on to a finer grid.
    fn finish(&self, points: &[[f64; 3]], entries: &mut [u64], index: &mut [u32], level: &mut [i16]) {
        entries.sort_unstable();
        index.iter_mut().zip(&*entries).for_each(|(i, &entry)| *i = self.place(entry));
        let mut run = 0;
        for i in 1..=entries.len() {
            if let Some(entry) = entries.get(i) {
                match (entry ^ entries[i - 1]) >> self.index_bits {
                    0 => continue,
                    difference => level[i] = self.level(difference),
                }
            }
            if i - run > 1 {
                sort(points, &mut index[run..i], &mut level[run..i]);
            }
            run = i;
        }
    }
}

/// Where the coarsest split among points with these levels falls. There must be two points at least.
pub(super) fn coarsest_split(level: &[i16]) -> usize {
    let top = level[1..].iter().fold(i16::MIN, |top, &level| top.max(level));
    // Whole blocks first, because that comparison is vectorised.
    let holds_top = |block: &[i16]| block.iter().fold(false, |found, &level| found | (level == top));
    let from = 1 + 32 * level[1..].chunks(32).position(holds_top).unwrap_or(0);
    from + level[from..].iter().position(|&level| level == top).unwrap_or(0)
}
