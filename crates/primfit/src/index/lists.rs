//! Each cell's list of neighbours, in about half the room of their numbers.
//!
//! A list holds the differences from the cell's own number, which are small since the cells follow a curve. If one needs
//! over 16 bits, the list is `WIDE`, then the low halves, and then the high halves.

use std::ops::Range;

use super::pages;

/// No difference is this, since a cell is not its own neighbour.
const WIDE: i16 = 0;

/// The lists of `Neighbours::BLOCK` cells in a row.
#[derive(Clone, Default)]
pub(super) struct Block {
    /// Where each list ends.
    ends: Vec<u32>,
    words: Vec<i16>,
}

impl Block {
    pub(super) fn clear(&mut self) {
        self.ends.clear();
        self.words.clear();
    }

    /// Adds the list of the next `cell`.
    pub(super) fn push(&mut self, cell: u32, neighbours: &[u32]) {
        let differences = || neighbours.iter().map(|other| other.wrapping_sub(cell) as i32);
        let high = |difference: i32| (difference.wrapping_add(1 << 15) >> 16) as i16;
        let is_wide = differences().fold(0, |any, difference| any | high(difference)) != 0;
        self.words.extend(is_wide.then_some(WIDE));
        self.words.extend(differences().map(|difference| difference as i16));
        if is_wide {
            self.words.extend(differences().map(high));
        }
        self.ends.push(self.words.len() as u32);
    }

    #[inline(always)]
    fn words(&self, lists: Range<usize>) -> &[i16] {
        let start = self.ends.get(lists.start.wrapping_sub(1)).map_or(0, |&end| end as usize);
        &self.words[start..self.ends[lists.end - 1] as usize]
    }
}

pub(crate) struct Neighbours(pub(super) Vec<Block>);

impl Neighbours {
    pub(super) const BLOCK: usize = 512;

    #[inline(always)]
    pub(crate) fn of(&self, cell: u32) -> impl ExactSizeIterator<Item = u32> {
        let (low, high) = match self.words(cell, 1) {
            [WIDE, halves @ ..] => halves.split_at(halves.len() / 2),
            low => (low, &[][..]),
        };
        low.iter().enumerate().map(move |(i, &low)| {
            let high = high.get(i).map_or(0, |&high| i32::from(high) << 16);
            cell.wrapping_add_signed(high).wrapping_add_signed(low.into())
        })
    }

    /// Starts to fetch the lists of `count` cells, which must be in one block.
    #[inline]
    pub(super) fn prefetch(&self, first: u32, count: usize) {
        pages::prefetch_all(self.words(first, count));
    }

    #[inline(always)]
    fn words(&self, first: u32, count: usize) -> &[i16] {
        let i = first as usize % Self::BLOCK;
        self.0[first as usize / Self::BLOCK].words(i..i + count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_come_back_whatever_their_differences() {
        let lists: [&[u32]; 6] =
            [&[1, 32_767], &[], &[0, 32_770], &[65_539, 2], &[5, u32::MAX >> 1], &[4, 98_309, 6]];
        let mut block = Block::default();
        (0..).zip(lists).for_each(|(cell, list)| block.push(cell, list));
        let mut far = Block::default();
        far.push(1 << 16, &[0, 32_767, 32_768]);
        let neighbours = Neighbours([vec![block; 128], vec![far]].concat());
        assert!((0..).zip(lists).all(|(cell, list)| neighbours.of(cell).eq(list.iter().copied())));
        assert!(neighbours.of(1 << 16).eq([0, 32_767, 32_768]));
    }
}
