//! Which cells a walk from cell to cell has seen.

/// A number for some of the cells, and whether they have points left. Whoever sets them clears them.
pub(crate) struct Marks(Vec<u32>);

impl Marks {
    pub(crate) fn new(cells: usize) -> Self {
        Self(vec![0; cells])
    }

    #[inline]
    pub(crate) fn get(&self, cell: u32) -> Option<usize> {
        (self.0[cell as usize] as usize / 2).checked_sub(1)
    }

    /// Whether the cell has no mark yet, or has points left.
    #[inline]
    pub(super) fn is_open(&self, cell: u32) -> bool {
        self.0[cell as usize] & 1 == 0
    }

    #[inline]
    pub(crate) fn set(&mut self, cell: u32, number: usize, left: u32) {
        self.0[cell as usize] = 2 * (number as u32 + 1) + u32::from(left == 0);
    }

    pub(crate) fn clear(&mut self, cell: u32) {
        self.0[cell as usize] = 0;
    }
}
