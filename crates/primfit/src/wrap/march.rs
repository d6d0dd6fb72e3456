//! The zero set of the field, as a polygon for each loop that it makes around a cube of a grid.
//!
//! Two cubes see the same segments on the square that they share, so the polygons close up by construction.

use glam::{DVec3, IVec3, ivec3};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::field::{Field, Reading};
use super::witness::FREE;

/// A place on the surface, and the face there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex {
    pub at: DVec3,
    pub face: u32,
}

/// The share of the way to its surfaces that a vertex is moved. All the way, two could fall together.
pub(super) const NEARLY: f64 = 0.99;

/// The corners of a cube's squares, anticlockwise from outside. Bit `k` of a corner is its coordinate `k`.
const SQUARES: [[usize; 4]; 6] =
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/// The field at the nodes of a grid.
pub(super) struct Grid<'a> {
    field: &'a Field<'a>,
    step: f64,
    /// Nodes along the side of a block.
    size: i32,
    /// The distance and the face, block by block. The distance is NaN where it is not known.
    nodes: Vec<(f32, u32)>,
}

impl<'a> Grid<'a> {
    pub(super) fn new(field: &'a Field<'a>, step: f64, size: i32) -> Self {
        let mut grid = Self { field, step, size, nodes: Vec::new() };
        let offsets: Vec<IVec3> = (0..size.pow(3)).map(|within| grid.offset(within)).collect();
        let mut nodes = vec![(f32::NAN, FREE); field.keys.len() * offsets.len()];
        nodes.par_chunks_mut(offsets.len()).enumerate().for_each(|(block, nodes)| {
            for (node, &offset) in nodes.iter_mut().zip(&offsets) {
                if let Some(reading) = field.read_in(block, grid.place_in(block, offset)) {
                    *node = (reading.distance as f32, reading.face);
                }
            }
        });
        grid.nodes = nodes;
        grid
    }

    fn offset(&self, within: i32) -> IVec3 {
        ivec3(within % self.size, within / self.size % self.size, within / (self.size * self.size))
    }

    fn place(&self, node: usize) -> DVec3 {
        let count = self.size.pow(3) as usize;
        self.place_in(node / count, self.offset((node % count) as i32))
    }

    /// A node's place. It is a little inside its block, by an amount that no flat face has.
    fn place_in(&self, block: usize, offset: IVec3) -> DVec3 {
        ((self.field.keys[block] * self.size + offset).as_dvec3() + 0.37) * self.step
    }

    /// The vertices, and the polygons over them, which run anticlockwise as seen from outside.
    pub(super) fn polygons(&self) -> (Vec<Vertex>, Vec<Vec<u32>>) {
        let in_block = |block: usize| self.loops_in(block);
        let loops: Vec<Vec<[u32; 2]>> =
            (0..self.field.keys.len()).into_par_iter().flat_map_iter(in_block).collect();
        let whole = |[inner, outer]: [u32; 2]| u64::from(inner) << 32 | u64::from(outer);
        let mut edges = loops.concat();
        edges.par_sort_unstable_by_key(|&edge| whole(edge));
        edges.dedup();
        let numbers: FxHashMap<u64, u32> = edges.iter().map(|&edge| whole(edge)).zip(0..).collect();
        let number = |&edge: &[u32; 2]| numbers[&whole(edge)];
        let polygons = loops.par_iter().map(|edges| edges.iter().map(number).collect()).collect();
        (edges.par_iter().map(|&edge| self.crossing(edge)).collect(), polygons)
    }

    /// Each loop as the edges that it crosses, and each edge as its inner and its outer node.
    fn loops_in(&self, block: usize) -> Vec<Vec<[u32; 2]>> {
        let (size, key, mut loops) = (self.size, self.field.keys[block], Vec::new());
        let bits = |corner: usize| ivec3(corner as i32 & 1, corner as i32 >> 1 & 1, corner as i32 >> 2);
        let blocks: [Option<u32>; 8] =
            std::array::from_fn(|corner| self.field.numbers.get(&(key + bits(corner))).copied());
        'cubes: for within in 0..size.pow(3) {
            let (mut nodes, mut inside, low) = ([0; 8], 0u8, self.offset(within));
            for (corner, node) in nodes.iter_mut().enumerate() {
                let at = low + bits(corner);
                let beyond = at.cmpeq(IVec3::splat(size));
                let Some(block) = blocks[beyond.bitmask() as usize] else { continue 'cubes };
                let at = IVec3::select(beyond, IVec3::ZERO, at);
                *node = block * size.pow(3) as u32 + at.dot(ivec3(1, size, size * size)) as u32;
                if self.nodes[*node as usize].0.is_nan() {
                    continue 'cubes;
                }
                inside |= u8::from(self.nodes[*node as usize].0 < 0.0) << corner;
            }
            if inside != 0 && inside != u8::MAX {
                self.trace(nodes, inside, &mut loops);
            }
        }
        loops
    }

    fn trace(&self, nodes: [u32; 8], inside: u8, loops: &mut Vec<Vec<[u32; 2]>>) {
        let is_in = |corner: usize| inside >> corner & 1 == 1;
        // For the edge from an inner corner to an outer one, the next such edge.
        let mut next = [[None; 8]; 8];
        for square in SQUARES {
            let corner = |i: usize| square[i % 4];
            let is_saddle = (0..4).all(|i| is_in(corner(i)) != is_in(corner(i + 1)));
            let is_joined = is_saddle && {
                let [a, b] =
                    [square.iter().min(), square.iter().max()].map(|corner| nodes[corner.map_or(0, |c| *c)]);
                let middle = self.place(a as usize).midpoint(self.place(b as usize));
                self.field.read(middle).is_some_and(|reading| reading.distance < 0.0)
            };
            for enters in (0..4).filter(|&i| !is_in(corner(i)) && is_in(corner(i + 1))) {
                let leaves = (enters + 1..enters + 4).filter(|&i| is_in(corner(i)) && !is_in(corner(i + 1)));
                let leaves = if is_joined { leaves.max() } else { leaves.min() };
                next[corner(enters + 1)][corner(enters)] = leaves.map(|i| (corner(i), corner(i + 1)));
            }
        }
        for start in 0..64 {
            let (mut edge, mut edges) = ((start / 8, start % 8), Vec::new());
            while let Some(following) = next[edge.0][edge.1].take() {
                edges.push([nodes[edge.0], nodes[edge.1]]);
                edge = following;
            }
            if !edges.is_empty() {
                loops.push(edges);
            }
        }
    }

    /// Where the surface crosses an edge.
    fn crossing(&self, edge: [u32; 2]) -> Vertex {
        /// Halvings, for an edge whose ends are nearest to different faces.
        const HALVINGS: usize = 4;
        /// How near to a node a vertex may come, so that no two fall together.
        const MARGIN: f64 = 0.03;
        let [inner, outer] = edge.map(|node| self.place(node as usize));
        let mut ends = [(0.0f64, edge[0]), (1.0, edge[1])].map(|(share, node)| {
            let (distance, face) = self.nodes[node as usize];
            (share, Reading { distance: distance.into(), face })
        });
        // A face that is nearest to both ends but lies on neither's way is not the one that is crossed.
        let is_plain = |ends: &[(f64, Reading); 2]| {
            let is_on = |(share, reading): &(f64, Reading)| {
                let whole = self.field.surface(reading.face, inner.lerp(outer, *share));
                whole.is_none_or(|whole| (whole.0 - reading.distance).abs() < 0.01)
            };
            ends[0].1.face == ends[1].1.face && ends.iter().all(is_on)
        };
        for _ in 0..HALVINGS {
            let share = ends[0].0.midpoint(ends[1].0);
            let middle = (!is_plain(&ends)).then(|| self.field.read(inner.lerp(outer, share)));
            let Some(reading) = middle.flatten() else { break };
            ends[usize::from(reading.distance >= 0.0)] = (share, reading);
        }
        let [(low, a), (high, b)] = ends;
        let share = low + (high - low) * a.distance / (a.distance - b.distance);
        let at = inner.lerp(outer, share.clamp(MARGIN, 1.0 - MARGIN));
        let face = if a.distance.abs() < b.distance.abs() { a.face } else { b.face };
        match self.field.surface(face, at) {
            Some((distance, normal)) if distance.abs() < 0.25 * self.step && b.face != FREE => {
                Vertex { at: at - NEARLY * normal * distance, face }
            }
            _ => Vertex { at, face: FREE },
        }
    }
}
