//! The places where two patches come close, and whose points lie there.

use rayon::prelude::*;

use crate::index::cells::Cells;
use crate::search::patch::Patch;
use crate::surface::Seam;

/// The most patches around one cell that are paired: the largest. More only cost time.
const CROWD: usize = 8;
/// Cells in one task.
const BLOCK: usize = 512;

/// For each cell, the patches that have points in it, and their masks.
pub(super) struct Holders {
    starts: Vec<u32>,
    entries: Vec<(u32, u32)>,
}

impl Holders {
    pub(super) fn new(cells: &Cells, patches: &[Patch]) -> Self {
        let mut starts = vec![0u32; cells.list.len() + 1];
        patches.iter().flat_map(|patch| &patch.parts).for_each(|part| starts[part.cell as usize] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut entries = vec![(0, 0); total as usize];
        for (index, patch) in (0..).zip(patches) {
            for part in &patch.parts {
                starts[part.cell as usize] -= 1;
                entries[starts[part.cell as usize] as usize] = (index, part.mask);
            }
        }
        Self { starts, entries }
    }

    pub(super) fn of(&self, cell: u32) -> &[(u32, u32)] {
        &self.entries[self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize]
    }
}

/// Connected cells that each have both patches in or next to them.
pub(super) struct Site {
    /// The larger comes first.
    pub pair: [usize; 2],
    pub seam: Seam,
    pub cells: Vec<u32>,
}

/// The sites of the pairs of patches that `may_join` and that can have a seam.
pub(super) fn sites(
    cells: &Cells,
    patches: &[Patch],
    holders: &Holders,
    may_join: impl Fn([usize; 2]) -> bool + Sync,
) -> Vec<Site> {
    // Most cells lie well inside one patch, which this shows at a glance.
    let sole = |cell: usize| match holders.of(cell as u32) {
        [(patch, _)] => *patch,
        _ => u32::MAX,
    };
    let sole: Vec<u32> = (0..cells.list.len()).into_par_iter().with_min_len(8 * BLOCK).map(sole).collect();
    let pairs_in = |block: usize| {
        let (mut near, mut pairs) = (Vec::new(), Vec::new());
        for cell in (block * BLOCK) as u32..((block + 1) * BLOCK).min(cells.list.len()) as u32 {
            let own = sole[cell as usize];
            if own != u32::MAX && cells.neighbours.of(cell).all(|other| sole[other as usize] == own) {
                continue;
            }
            near.clear();
            for &(patch, _) in cells.neighbours.of(cell).chain([cell]).flat_map(|cell| holders.of(cell)) {
                if !near.contains(&patch) {
                    near.push(patch);
                }
            }
            near.sort_unstable_by_key(|&patch| (std::cmp::Reverse(patches[patch as usize].count), patch));
            near.truncate(CROWD);
            let all = near.iter().enumerate().flat_map(|(i, &a)| near[i + 1..].iter().map(move |&b| [a, b]));
            pairs.extend(all.filter(|pair| may_join(pair.map(|i| i as usize))).map(|pair| (pair, cell)));
        }
        pairs
    };
    let blocks = (0..cells.list.len().div_ceil(BLOCK)).into_par_iter();
    let mut meetings: Vec<([u32; 2], u32)> = blocks.flat_map_iter(pairs_in).collect();
    meetings.par_sort_unstable();
    let of_pair = |meetings: &[([u32; 2], u32)]| {
        let pair = meetings[0].0.map(|i| i as usize);
        let seam = Seam::of(&patches[pair[0]].fit.model, &patches[pair[1]].fit.model);
        let slots: Vec<u32> = meetings.iter().map(|meeting| meeting.1).collect();
        seam.map_or_else(Vec::new, |seam| {
            connected(cells, &slots).into_iter().map(|cells| Site { pair, seam, cells }).collect()
        })
    };
    meetings.par_chunk_by(|a, b| a.0 == b.0).flat_map_iter(of_pair).collect()
}

/// The connected sets among some cells, which are in order.
fn connected(cells: &Cells, some: &[u32]) -> Vec<Vec<u32>> {
    let (mut is_seen, mut sets) = (vec![false; some.len()], Vec::new());
    for first in 0..some.len() {
        if std::mem::replace(&mut is_seen[first], true) {
            continue;
        }
        let (mut set, mut next) = (vec![some[first]], 0);
        while let Some(&cell) = set.get(next) {
            for i in cells.neighbours.of(cell).filter_map(|other| some.binary_search(&other).ok()) {
                if !std::mem::replace(&mut is_seen[i], true) {
                    set.push(some[i]);
                }
            }
            next += 1;
        }
        sets.push(set);
    }
    sets
}
