//! Orders the points along a Morton curve.
//!
//! The order depends on the coordinates alone, so a shuffled cloud gives the same result.

use glam::DVec3;
use rayon::prelude::*;

use crate::index::pages;

/// The level between a point and a copy of it.
const COPY: i16 = i16::MIN;
/// Points that one task sorts into buckets.
const CHUNK: usize = 1 << 15;
/// The same where fewer than so many of those would leave threads idle.
const SMALL_CHUNK: usize = 1 << 13;
const FEW_CHUNKS: usize = 8;
/// The most bits of a key for each axis, and the leading ones of all that choose a bucket.
const BITS: u32 = 14;
const BUCKET_BITS: u32 = 12;

/// The distinct finite points, in curve order.
pub(crate) struct Curve {
    /// Each one's index in the input.
    pub index: Vec<u32>,
    /// How coarse a split of space separates each point from the one before it: a box of volume
    /// `2^(level + 1)`, in the input's units, is cut in half there.
    pub level: Vec<i16>,
    /// The indices of a repeated point and of the copy that stands for it.
    pub copies: Vec<(u32, u32)>,
}

impl Curve {
    pub(crate) fn new(points: &[[f64; 3]]) -> Self {
        let mut index = pages::zeroed(points.len());
        let survey = |(chunk, (points, index)): (usize, (&[[f64; 3]], &mut [u32]))| {
            let (mut count, mut bounds) = (0, Bounds::EMPTY);
            for (i, point) in points.iter().enumerate().filter(|(_, point)| is_usable(point)) {
                index[count] = (chunk * CHUNK + i) as u32;
                count += 1;
                bounds.add(point);
            }
            (count, bounds)
        };
        let chunks: Vec<_> =
            points.par_chunks(CHUNK).zip(index.par_chunks_mut(CHUNK)).enumerate().map(survey).collect();
        let mut usable = 0;
        for (chunk, (count, _)) in chunks.iter().enumerate() {
            if usable < chunk * CHUNK {
                index.copy_within(chunk * CHUNK..chunk * CHUNK + count, usable);
            }
            usable += count;
        }
        index.truncate(usable);
        let mut level = pages::zeroed(usable);
        sort_within(
            points,
            chunks.into_iter().map(|chunk| chunk.1).fold(Bounds::EMPTY, Bounds::join),
            &mut index,
            &mut level,
        );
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
pub(crate) fn is_usable(point: &[f64; 3]) -> bool {
    (point[0].abs() < 1e150) & (point[1].abs() < 1e150) & (point[2].abs() < 1e150)
}

#[derive(Clone, Copy)]
struct Bounds([f64; 3], [f64; 3]);

impl Bounds {
    const EMPTY: Self = Self([f64::MAX; 3], [f64::MIN; 3]);

    #[inline]
    fn add(&mut self, point: &[f64; 3]) {
        *self = self.join(Self(*point, *point));
    }

    #[inline]
    fn join(self, Self(low, high): Self) -> Self {
        // Plain comparisons are single instructions; `min` and `max` also look for NaN.
        let low = [0, 1, 2].map(|k| if low[k] < self.0[k] { low[k] } else { self.0[k] });
        Self(low, [0, 1, 2].map(|k| if high[k] > self.1[k] { high[k] } else { self.1[k] }))
    }
}

/// Sorts `index` and fills in all but the first of `level`.
fn sort(points: &[[f64; 3]], index: &mut [u32], level: &mut [i16]) {
    let bounds_of = |chunk: &[u32]| {
        let mut bounds = Bounds::EMPTY;
        chunk.iter().for_each(|&i| bounds.add(&points[i as usize]));
        bounds
    };
    let bounds = if index.len() <= CHUNK {
        bounds_of(index)
    } else {
        index.par_chunks(CHUNK).map(bounds_of).reduce(|| Bounds::EMPTY, Bounds::join)
    };
    sort_within(points, bounds, index, level);
}

fn sort_within(points: &[[f64; 3]], Bounds(low, high): Bounds, index: &mut [u32], level: &mut [i16]) {
    let (low, high) = (DVec3::from(low), DVec3::from(high));
    let size = (high - low).max_element();
    if size < 1e-150 {
        return level.iter_mut().skip(1).for_each(|level| *level = COPY);
    }

    let chunk = if index.len() < FEW_CHUNKS * CHUNK { SMALL_CHUNK } else { CHUNK };
    if index.len() <= chunk {
        let index_bits = points.len().next_power_of_two().ilog2().max(64 - 3 * BITS);
        let grid = Grid::new(low, size, (64 - index_bits) / 3, index_bits);
        let mut entries: Vec<u64> =
            index.iter().map(|&i| grid.entry(grid.key(&points[i as usize]), i)).collect();
        entries.sort_unstable();
        return grid.unpack(points, &entries, index, level);
    }

    // An entry leaves out the bits that its bucket tells, and so has room for any index.
    let grid = Grid::new(low, size, BITS, 64 - (3 * BITS - BUCKET_BITS));
    let bucket_of = |key: u64| (key >> (3 * BITS - BUCKET_BITS)) as usize;
    let mut all = pages::zeroed(index.len());
    let chunks: Vec<(&[u64], Vec<u16>)> = (index.par_chunks(chunk).zip(all.par_chunks_mut(chunk)))
        .map_init(Vec::new, |keys: &mut Vec<u64>, (chunk, sorted): (_, &mut [u64])| {
            keys.clear();
            keys.extend(chunk.iter().map(|&i| grid.key(&points[i as usize])));
            let mut starts = vec![0u16; (1 << BUCKET_BITS) + 1];
            keys.iter().for_each(|&key| starts[bucket_of(key)] += 1);
            starts.iter_mut().fold(0, |sum, start| {
                *start += sum;
                *start
            });
            for (&key, &i) in keys.iter().zip(chunk) {
                let slot = &mut starts[bucket_of(key)];
                *slot -= 1;
                sorted[*slot as usize] = grid.entry(key, i);
            }
            (&*sorted, starts)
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
            own_level[0] = grid.level(((bucket ^ before) as u64) << (3 * BITS - BUCKET_BITS));
        }
        buckets.push((bucket, own_index, own_level));
    }
    let pieces = |b: usize| chunks.iter().map(move |(sorted, s)| &sorted[s[b].into()..s[b + 1].into()]);
    // A stray point far away leaves nearly everything in one bucket, which needs a grid of its own.
    let crowded = (sizes.iter().sum::<usize>() / 4).max(CHUNK);
    buckets.par_iter_mut().for_each_init(
        Default::default,
        |(entries, spare): &mut (Vec<u64>, Vec<u64>), (bucket, index, level)| {
            if index.len() > crowded {
                index
                    .iter_mut()
                    .zip(pieces(*bucket).flatten())
                    .for_each(|(i, &entry)| *i = grid.index(entry));
            } else {
                entries.clear();
                pieces(*bucket).for_each(|piece| entries.extend_from_slice(piece));
                grid.sort_bucket(entries, spare);
                grid.unpack(points, entries, index, level);
            }
        },
    );
    drop(chunks);
    drop(all);
    for (_, index, level) in buckets.into_iter().filter(|(_, index, _)| index.len() > crowded) {
        sort(points, index, level);
    }
}

/// A cube of a power of two steps a side. An entry is a point's Morton key followed by its index.
struct Grid {
    low: DVec3,
    steps_per_unit: f64,
    /// The binary logarithm of a step.
    step_exponent: i32,
    index_bits: u32,
}

impl Grid {
    fn new(low: DVec3, size: f64, bits: u32, index_bits: u32) -> Self {
        let step_exponent = ((size * 1.000_001).to_bits() >> 52) as i32 - 1022 - bits as i32;
        Self { low, steps_per_unit: 2f64.powi(-step_exponent), step_exponent, index_bits }
    }

    #[inline]
    fn key(&self, point: &[f64; 3]) -> u64 {
        /// Seven bits, each moved to three times its position.
        static SPREAD: [u32; 128] = {
            let (mut table, mut i) = ([0; 128], 1);
            while i < 128 {
                table[i] = table[i / 2] << 3 | (i as u32 & 1);
                i += 1;
            }
            table
        };
        let steps = (DVec3::from(*point) - self.low) * self.steps_per_unit;
        // After this addition the integer part stands above 20 bits of fraction.
        let [x, y, z] = steps.to_array().map(|s| ((s + (1u64 << 32) as f64).to_bits() >> 20) as usize);
        let spread = |shift: u32| {
            u64::from(
                SPREAD[x >> shift & 127] | SPREAD[y >> shift & 127] << 1 | SPREAD[z >> shift & 127] << 2,
            )
        };
        spread(7) << 21 | spread(0)
    }

    #[inline]
    fn entry(&self, key: u64, index: u32) -> u64 {
        key << self.index_bits | u64::from(index)
    }

    fn index(&self, entry: u64) -> u32 {
        (entry & ((1 << self.index_bits) - 1)) as u32
    }

    /// The level between two keys that differ in the given bits.
    fn level(&self, difference: u64) -> i16 {
        (3 * self.step_exponent + 63 - difference.leading_zeros() as i32) as i16
    }

    /// Sorts a bucket by the rest of its keys, a digit at a time from the lowest.
    fn sort_bucket(&self, entries: &mut Vec<u64>, spare: &mut Vec<u64>) {
        const DIGIT: u32 = 10;
        if entries.len() < 400 {
            return entries.sort_unstable();
        }
        let digit = |entry: u64, round: usize| {
            (entry >> (self.index_bits + round as u32 * DIGIT)) as usize % (1 << DIGIT)
        };
        let mut starts = [[0u32; 1 << DIGIT]; 3];
        for &entry in &*entries {
            (0..3).for_each(|round| starts[round][digit(entry, round)] += 1);
        }
        spare.resize(entries.len(), 0);
        for (round, starts) in starts.iter_mut().enumerate() {
            starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
            for &entry in &*entries {
                let slot = &mut starts[digit(entry, round)];
                spare[*slot as usize] = entry;
                *slot += 1;
            }
            std::mem::swap(entries, spare);
        }
    }

    /// Turns sorted entries into indices and levels. Points with the same key go on to a finer grid.
    fn unpack(&self, points: &[[f64; 3]], entries: &[u64], index: &mut [u32], level: &mut [i16]) {
        index.iter_mut().zip(entries).for_each(|(i, &entry)| *i = self.index(entry));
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
pub(crate) fn coarsest_split(level: &[i16]) -> usize {
    let top = level[1..].iter().fold(i16::MIN, |top, &level| top.max(level));
    // Whole blocks first, because that comparison is vectorised.
    let holds_top = |block: &[i16]| block.iter().fold(false, |found, &level| found | (level == top));
    let from = 1 + 32 * level[1..].chunks(32).position(holds_top).unwrap_or(0);
    from + level[from..].iter().position(|&level| level == top).unwrap_or(0)
}
