//! Seeded random numbers. They are our own so that a seed gives the same result in every release.

/// The SplitMix64 generator.
#[derive(Clone, Debug)]
pub(crate) struct Random(u64);

impl Random {
    /// An independent stream for each `task`, so that no result depends on which thread ran it.
    pub(crate) fn new(seed: u64, task: u64) -> Self {
        Self(Self(Self(seed).bits() ^ task).bits())
    }

    pub(crate) fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// Uniform in `0..count`.
    pub(crate) fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// Uniform in `[0, 1)`.
    pub(crate) fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// `N` different numbers below `count`, which must be at least `N`.
    pub(crate) fn distinct<const N: usize>(&mut self, count: usize) -> [usize; N] {
        let mut chosen = [0; N];
        // Floyd's method: one draw for each number.
        for (i, top) in (count - N..count).enumerate() {
            let drawn = self.below(top + 1);
            chosen[i] = if chosen[..i].contains(&drawn) { top } else { drawn };
        }
        chosen
    }
}
