//! Collects the free points around a seed.

use super::context::Context;
use super::marks::Marks;
use super::patch::Part;
use super::sample::Sample;
use crate::index::cells::{CELL, Slot, bits};
use crate::index::kernels::{LANES, numbered_distances};
use crate::simd::dispatch;

/// Points in a neighbourhood. They fit in one `u128` mask.
const NEIGHBOURHOOD: usize = 64;
/// Free points in a neighbourhood that has a fringe.
const FRINGE_CORE: usize = 16;
/// The most cells to look through for the nearest points, and the bits that number those points.
const MOST_CELLS: usize = 128;
const SLOT_BITS: u32 = (MOST_CELLS * CELL - 1) as u32;

/// Collects neighbourhoods.
#[derive(Default)]
pub(crate) struct Gatherer {
    parts: Vec<Part>,
    /// The squared distance from the seed of each point of the parts, with its number in the lowest bits.
    keys: Vec<f32>,
    nearest: Vec<u32>,
}

impl Gatherer {
    /// Fills `sample` with the free points nearest to `seed`, nearest first.
    pub(super) fn gather(
        &mut self,
        context: &Context,
        free: &[u32],
        marks: &mut Marks,
        seed: Slot,
        sample: &mut Sample,
    ) {
        let cells = context.cells;
        let part = |cell: u32| Part { cell, mask: free[cell as usize], noise: 0.0 };
        self.parts.clear();
        self.parts.push(part(seed.0));
        marks.set(seed.0, 0, 0);
        let (mut total, mut next) = (self.parts[0].mask.count_ones() as usize, 0);
        while next < self.parts.len() && total < 3 * NEIGHBOURHOOD / 2 {
            for other in cells.neighbours.of(self.parts[next].cell) {
                if free[other as usize] != 0 && marks.get(other).is_none() {
                    marks.set(other, 0, 0);
                    self.parts.push(part(other));
                    total += free[other as usize].count_ones() as usize;
                }
            }
            next += 1;
        }
        self.parts.iter().for_each(|part| marks.clear(part.cell));
        let centre = cells.at(seed);
        // The neighbours of a sparse cell may be thousands of dense ones.
        self.parts.truncate(MOST_CELLS);
        self.keys.resize(self.parts.len() * CELL + LANES, 0.0);
        let count = dispatch!(cells.kernels.0, simd => {
            let mut count = 0;
            for (number, part) in self.parts.iter().enumerate() {
                let cell = cells.get(part.cell);
                let (unpacked, from) = (cells.coordinates.unpack(simd, cell), (centre - cell.origin).as_vec3());
                let numbers = ((number * CELL) as u32, SLOT_BITS);
                count += numbered_distances(simd, (unpacked.offsets(), part.mask), from, numbers, &mut self.keys[count..]);
            }
            count
        });
        let limit = cells.kernels.ranked_size(&self.keys, count, NEIGHBOURHOOD.min(count)).to_bits();
        self.nearest.resize(count, 0);
        let mut near = 0;
        for key in &self.keys[..count] {
            self.nearest[near] = key.to_bits();
            near += usize::from(key.to_bits() <= limit);
        }
        self.nearest.truncate(near);
        self.nearest.sort_unstable();
        let slot = |key: &u32| (self.parts[(key & SLOT_BITS) as usize / CELL].cell, *key as u8 % CELL as u8);
        sample.fill(cells, self.nearest.iter().take(NEIGHBOURHOOD).map(slot));
    }

    /// The cells that the last neighbourhood stands for.
    pub(super) fn covered(&self) -> Vec<u32> {
        /// It has at least one in so many of their free points. With fewer, small faces get no seed; with more, clutter
        /// gets too many.
        const COVERED: u32 = 3;
        let mut counts = [0u8; MOST_CELLS];
        self.nearest
            .iter()
            .take(NEIGHBOURHOOD)
            .for_each(|key| counts[(key & SLOT_BITS) as usize / CELL] += 1);
        let parts = self.parts.iter().zip(counts);
        parts
            .filter(|(part, count)| COVERED * u32::from(*count) >= part.mask.count_ones())
            .map(|(part, _)| part.cell)
            .collect()
    }

    /// Whether other patches hold most of the points around the last seed.
    pub(super) fn is_hemmed_in(&self, context: &Context, sample: &Sample) -> bool {
        let cells = context.cells;
        let seen = |part: &&Part| sample.slots().iter().take(FRINGE_CORE).any(|slot| slot.0 == part.cell);
        let (free, all) = self.parts.iter().filter(seen).fold((0, 0), |(free, all), part| {
            (free + part.mask.count_ones(), all + cells.get(part.cell).count)
        });
        2 * free < all
    }

    /// Keeps the nearest of the free points in `sample`, and adds the taken points next to them. A narrow
    /// face has few points but for those on its edges, which the faces beside it have taken.
    pub(super) fn add_fringe(&mut self, context: &Context, free: &[u32], sample: &mut Sample) {
        /// How far from the seed a free point may be, in cells' scales. Further ones are of other faces.
        const REACH: f32 = 1.5;
        /// The squared distance, in scales, of a point that is next to another: about one and a half spacings.
        const NEXT_TO: f32 = 0.06;
        let cells = context.cells;
        let mut slots: Vec<Slot> = Vec::with_capacity(NEIGHBOURHOOD);
        let seed = sample.slots()[0];
        let reach = f64::from(REACH * cells.get(seed.0).scale);
        for i in (0..sample.len().min(FRINGE_CORE))
            .take_while(|&i| sample.point(i).distance(sample.point(0)) < reach)
        {
            let (home, point) = (sample.slots()[i].0, sample.point(i));
            slots.push(sample.slots()[i]);
            let mut nearest = [(NEXT_TO * cells.get(home).scale.powi(2), None); 3];
            for index in std::iter::once(home).chain(cells.neighbours.of(home)) {
                let cell = cells.get(index);
                let from = (point - cell.origin).as_vec3();
                if cell.squared_distance(from) < nearest[2].0 {
                    for bit in bits(cell.all() & !free[index as usize]) {
                        let squared = from.distance_squared(cells.coordinates.offset(cell, bit));
                        if squared < nearest[2].0 {
                            nearest[2] = (squared, Some((index, bit as u8)));
                            nearest.sort_unstable_by_key(|near| near.0.to_bits());
                        }
                    }
                }
            }
            for slot in nearest.into_iter().filter_map(|near| near.1) {
                if !slots.contains(&slot) {
                    slots.push(slot);
                }
            }
        }
        sample.fill(cells, slots);
    }
}
