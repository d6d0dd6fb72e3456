//! Finds which cells lie next to each other.

use glam::DVec3;
use rayon::prelude::*;

use super::curve::coarsest_split;
use super::split::Group;
use crate::detect::cells::{Cell, Neighbours, bits};
use crate::detect::kernels::{Boxes, Kernels, LANES};

/// Two cells are neighbours if their boxes are within this many times the smaller of their scales.
const REACH: f32 = 0.75;
/// Groups that one task handles.
const TASK: usize = 32;

/// A box of cells, and the furthest that any of them reaches.
#[derive(Clone, Copy)]
struct Bounds {
    low: DVec3,
    high: DVec3,
    reach: f64,
}

impl Bounds {
    const EMPTY: Self = Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY, reach: 0.0 };

    fn of(cell: &Cell) -> Self {
        let (low, high) = (cell.origin + cell.low.as_dvec3(), cell.origin + cell.high.as_dvec3());
        Self { low, high, reach: (REACH * cell.scale).into() }
    }

    fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high), reach: self.reach.max(other.reach) }
    }

    fn reaches(&self, other: &Self) -> bool {
        let gap = (self.low - other.high).max(other.low - self.high).max(DVec3::ZERO);
        gap.length_squared() <= self.reach.min(other.reach).powi(2)
    }
}

/// A node of the tree over the groups, in depth-first order.
struct Node {
    bounds: Bounds,
    /// The first node that is not below this one.
    next: u32,
    /// Its first group, which is its only one if it is a leaf.
    group: u32,
}

fn build(leaves: &[Bounds], level: &[i16], first: usize, tree: &mut Vec<Node>) -> Bounds {
    let at = tree.len();
    tree.push(Node { bounds: leaves[0], next: 0, group: first as u32 });
    if leaves.len() > 1 {
        let middle = coarsest_split(level);
        let left = build(&leaves[..middle], &level[..middle], first, tree);
        tree[at].bounds = left.join(build(&leaves[middle..], &level[middle..], first + middle, tree));
    }
    tree[at].next = tree.len() as u32;
    tree[at].bounds
}

/// Calls `visit` with the groups below `root` that reach `bounds`.
fn query(tree: &[Node], root: usize, bounds: &Bounds, mut visit: impl FnMut(usize)) {
    let mut at = root;
    while at < tree[root].next as usize {
        let node = &tree[at];
        if !node.bounds.reaches(bounds) {
            at = node.next as usize;
            continue;
        }
        at += 1;
        if node.next as usize == at {
            visit(node.group as usize);
        }
    }
}

pub(super) fn neighbours(kernels: Kernels, cells: &[Cell], groups: &[Group]) -> Neighbours {
    let bounds_of = |group: &Group| cells[group.cells.clone()].iter().map(Bounds::of).fold(Bounds::EMPTY, Bounds::join);
    let leaves: Vec<Bounds> = groups.par_iter().with_min_len(TASK).map(bounds_of).collect();
    let mut tree = Vec::with_capacity(2 * groups.len());
    build(&leaves, &groups.iter().map(|group| group.level).collect::<Vec<_>>(), 0, &mut tree);
    let blocks = groups.par_chunks(TASK).zip(leaves.par_chunks(TASK)).map(|(own_groups, own_leaves)| {
        let (mut lists, mut ends) = (Vec::new(), Vec::new());
        let (mut boxes, mut candidates, mut masks) = (Boxes::default(), Vec::new(), Vec::new());
        for (group, bounds) in own_groups.iter().zip(own_leaves) {
            let local = |cell: &Cell| {
                let shift = (cell.origin - bounds.low).as_vec3();
                (shift + cell.low, shift + cell.high, REACH * cell.scale)
            };
            boxes.clear();
            candidates.clear();
            query(&tree, 0, bounds, |other| {
                for c in groups[other].cells.clone() {
                    boxes.push(local(&cells[c]));
                    candidates.push(c as u32);
                }
            });
            for c in group.cells.clone() {
                kernels.boxes_in_reach(&boxes, local(&cells[c]), &mut masks);
                for (block, &mask) in masks.iter().enumerate() {
                    let found = bits(mask).map(|lane| candidates[block * LANES + lane]);
                    lists.extend(found.filter(|&other| other != c as u32));
                }
                ends.push(lists.len() as u32);
            }
        }
        (lists, ends)
    });
    Neighbours::from_blocks(blocks.collect())
}
