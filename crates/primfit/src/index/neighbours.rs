//! Finds which cells lie next to each other.

use glam::DVec3;
use rayon::prelude::*;

use super::curve::coarsest_split;
use super::lists::{Block, Neighbours};
use super::split::Group;
use crate::index::cells::Cell;
use crate::index::kernels::{Boxes, Kernels};

/// Two cells are neighbours if their boxes are within this many times the smaller of their scales.
const REACH: f32 = 0.75;
/// Groups that one task finds the bounds of.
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
        let [low, high] = cell.bounds().map(|corner| cell.origin + corner.as_dvec3());
        Self { low, high, reach: (REACH * cell.scale).into() }
    }

    fn join(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            reach: self.reach.max(other.reach),
        }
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

/// Calls `visit` with the groups that reach `bounds`.
fn query(tree: &[Node], bounds: &Bounds, mut visit: impl FnMut(usize)) {
    let mut at = 0;
    while let Some(node) = tree.get(at) {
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

pub(crate) fn neighbours(kernels: Kernels, cells: &[Cell], groups: &[Group]) -> Neighbours {
    let bounds_of =
        |group: &Group| cells[group.cells.clone()].iter().map(Bounds::of).fold(Bounds::EMPTY, Bounds::join);
    let leaves: Vec<Bounds> = groups.par_iter().with_min_len(TASK).map(bounds_of).collect();
    let mut tree = Vec::with_capacity(2 * groups.len());
    if !groups.is_empty() {
        build(&leaves, &groups.iter().map(|group| group.level).collect::<Vec<_>>(), 0, &mut tree);
    }
    let block = |(lists, list, boxes): &mut (Block, Vec<u32>, Boxes), number: usize| {
        let own = number * Neighbours::BLOCK..cells.len().min((number + 1) * Neighbours::BLOCK);
        lists.clear();
        let first = groups.partition_point(|group| group.cells.end <= own.start);
        for (group, bounds) in
            groups[first..].iter().take_while(|group| group.cells.start < own.end).zip(&leaves[first..])
        {
            let local = |cell: &Cell| {
                let shift = (cell.origin - bounds.low).as_vec3();
                let [low, high] = cell.bounds();
                (shift + low, shift + high, REACH * cell.scale)
            };
            let size = (bounds.high - bounds.low).as_vec3();
            boxes.clear();

            query(&tree, bounds, |other| {
                for c in groups[other].cells.clone() {
                    let (low, high, reach) = local(&cells[c]);
                    if (low - size).max(-high).max_element() <= reach {
                        boxes.push(c as u32, (low, high, reach));
                    }
                }
            });
            for c in group.cells.clone().filter(|c| own.contains(c)) {
                list.clear();
                kernels.list_in_reach(boxes, c as u32, local(&cells[c]), list);
                lists.push(c as u32, list);
            }
        }
        lists.clone()
    };
    Neighbours(
        (0..cells.len().div_ceil(Neighbours::BLOCK))
            .into_par_iter()
            .map_init(Default::default, block)
            .collect(),
    )
}
