//! Collects the points that lie on a surface and hang together, from cell to cell.
//! The cost follows the size of what is found, not that of the cloud.

use std::collections::VecDeque;

use fearless_simd::Simd;
use glam::Vec3;

use super::context::Context;
use super::marks::Marks;
use super::patch::{Fit, Part};
use crate::evidence::BAND;
use crate::index::cells::STRETCH;
use crate::index::kernels::{Band, Probe, any_link, band, link, near_box};
use crate::simd::dispatch;
use crate::surface::by_kind;

/// The widest step between points of one patch, in cell scales: about three spacings.
pub(crate) const GAP: f32 = 0.5;
/// Through how many doubtful cells in a row a flood goes on.
const CREDIT: u8 = 2;
/// The most by which a cell's gap may exceed its neighbour's for its points to be taken as one. A larger cell may hold
/// points of other surfaces too; with less, every change of density is walked point by point.
const ALIKE: f32 = 2.0;
/// The same for the share of a cell's own gap that a flood must have brought there.
const SNUG: f32 = 0.8;
/// By what factor the gap may grow from cell to cell. Lower, a flood stops where a scan thins out; higher, it follows
/// strays.
const WIDENING: f32 = 1.5;

/// A cell that the flood has looked at.
#[derive(Clone, Copy)]
struct Visit {
    cell: u32,
    band: Band,
    /// The points of the band that hang together with the start.
    reached: u32,
    /// Those of them that the flood has gone on from.
    spent: u32,
    noise: f32,
    gap: f32,
    /// Whether its points lie flat, at an angle to the surface.
    askew: bool,
    /// Whether the surface runs right through it, so that its points surely hang together.
    solid: bool,
    credit: u8,
}

impl Visit {
    /// Looks at a cell, next to which the noise is `noise`.
    #[inline(always)]
    fn new<S: Simd>(simd: S, context: &Context, fit: &Fit, probe: &Probe, index: u32, noise: f32) -> Self {
        /// The scatter about the surface, in a cell's scales and in its thicknesses, beyond which the cell stands at an
        /// angle. Lower, a wavy wall stops its own flood; higher, a flood runs along its cut through another face.
        const ASKEW: [f32; 2] = [0.06, 2.0];
        /// A cell lies wholly on the surface but for one point in so many, and tells its noise if it has as many. With
        /// fewer, the band widens at every edge.
        const WHOLLY: u32 = 8;
        /// The most of a cell's noise, in its thicknesses. More is a misfit, which the band must not follow.
        const THICKEST: f32 = 1.3;
        /// How far the noise moves to such a cell's, and falls back in any other. Faster, one rough cell lets the flood
        /// out; slower, the far end of a floor is lost.
        const FOLLOWING: [f32; 2] = [0.25, 0.05];
        let cell = context.cells.get(index);
        let unpacked = context.cells.coordinates.unpack(simd, cell);
        let points = unpacked.points(cell);
        let band = by_kind!(probe.kind, N => band::<_, N>(simd, probe, &points, context.tolerance(noise)));
        let inside = band.inside.count_ones();
        let variance = band.variance();
        let askew = !cell.is_full()
            & (variance > (ASKEW[0] * cell.scale).powi(2) + (ASKEW[1] * cell.thickness).powi(2));
        let gap = context.gap.unwrap_or(larger(GAP * cell.scale, BAND * smaller(noise, cell.thickness)));
        // In precise data, the few points that are not on the surface may be the walls of a slot.
        let strays = if context.is_precise(index) { 0 } else { cell.count / WHOLLY };
        let solid = (cell.count - inside <= strays) & context.gap.is_none();
        // Noise that grows with range is followed, slowly, through cells that lie wholly on the surface.
        let own = smaller(variance.sqrt(), THICKEST * cell.thickness);
        let change = if (inside >= WHOLLY) & (WHOLLY * inside >= (WHOLLY - 1) * cell.count) {
            FOLLOWING[0] * (own - noise)
        } else {
            -FOLLOWING[1] * noise
        };
        let noise = larger(noise + change, larger(fit.noise, cell.least_noise));
        Self { cell: index, band, reached: 0, spent: 0, noise, gap, askew, solid, credit: 0 }
    }
}

// These are one instruction each, where `min` and `max` also look for NaN.
#[inline(always)]
fn smaller(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// What a flood found.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub count: usize,
    /// How many of them no patch holds yet.
    pub free: usize,
    /// How many other points around them lie within three times the tolerance.
    pub shell: usize,
    /// How many of those are free.
    pub free_shell: usize,
    /// How many of its own lie in cells that stand at an angle to it.
    pub askew: usize,
    /// The noise within single cells.
    pub grain: f32,
    /// Whether it stopped at its limit.
    pub cut_short: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    /// From those of these points that lie on the surface.
    From(&'a [Part]),
    /// From where the last flood stopped. What that took whole stays, so the surface must still hold it.
    Resume,
}

#[derive(Default)]
pub(crate) struct Flood {
    visits: Vec<Visit>,
    queue: VecDeque<u32>,
    open: Vec<u32>,
    /// The points found, by cell, in the order in which they were reached.
    pub parts: Vec<Part>,
}

impl Flood {
    /// Floods from `start` until about `limit` points are found.
    pub(crate) fn run(
        &mut self,
        context: &Context,
        free: &[u32],
        marks: &mut Marks,
        fit: &Fit,
        start: Start,
        limit: usize,
    ) -> Tally {
        let probe = Probe::new(&fit.model);
        self.queue.clear();
        dispatch!(context.cells.kernels.0, simd => {
            let found = match start {
                Start::From(parts) => self.begin(simd, context, marks, (fit, &probe), parts),
                Start::Resume => self.resume(simd, context, marks, (fit, &probe)),
            };
            self.spread(simd, context, (free, marks), (fit, &probe), found, limit);
            self.collect(free, marks)
        })
    }

    #[inline(always)]
    fn begin<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        marks: &mut Marks,
        (fit, probe): (&Fit, &Probe),
        parts: &[Part],
    ) -> usize {
        self.visits.clear();
        for (at, part) in parts.iter().enumerate() {
            let visit = Visit::new(simd, context, fit, probe, part.cell, larger(part.noise, fit.noise));
            marks.set(part.cell, at, visit.band.inside & !part.mask);
            self.queue.push_back(at as u32);
            self.visits.push(Visit { reached: visit.band.inside & part.mask, credit: CREDIT, ..visit });
        }
        self.visits.iter().map(|visit| visit.reached.count_ones() as usize).sum()
    }

    /// Looks again at the cells that the last flood did not take whole, and queues those that may lead further.
    #[inline(always)]
    fn resume<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        marks: &mut Marks,
        (fit, probe): (&Fit, &Probe),
    ) -> usize {
        let mut found = 0;
        self.open.clear();
        for (at, visit) in self.visits.iter_mut().enumerate() {
            if !visit.solid || visit.band.shell != 0 || visit.reached != visit.band.inside {
                let (old, new) = (
                    *visit,
                    Visit::new(simd, context, fit, probe, visit.cell, larger(visit.noise, fit.noise)),
                );
                let reached = if new.solid & old.solid & (old.reached != 0) {
                    new.band.inside
                } else {
                    old.reached & new.band.inside
                };
                let gained = new.band.inside & !old.band.inside & !reached != 0;
                let spent = if gained || old.spent != old.reached { 0 } else { reached };
                *visit = Visit {
                    reached,
                    spent,
                    gap: old.gap,
                    solid: new.solid & (new.gap < WIDENING * old.gap),
                    credit: old.credit,
                    ..new
                };
                self.open.extend((gained && reached == 0).then_some(old.cell));
            }
            marks.set(visit.cell, at, visit.band.inside & !visit.reached);
            self.queue.extend((visit.reached != visit.spent).then_some(at as u32));
            found += visit.reached.count_ones() as usize;
        }
        for neighbour in self.open.iter().flat_map(|&cell| context.cells.neighbours.of(cell)) {
            if let Some(at) = marks.get(neighbour)
                && let visit = &mut self.visits[at]
                && visit.reached != 0
                && visit.reached == visit.spent
            {
                visit.spent = 0;
                self.queue.push_back(at as u32);
            }
        }
        found
    }

    #[inline(always)]
    fn spread<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        (free, marks): (&[u32], &mut Marks),
        (fit, probe): (&Fit, &Probe),
        mut found: usize,
        limit: usize,
    ) {
        /// The points from which the order of memory matters more than growing evenly in all directions.
        const LARGE: usize = 1000;
        let cells = context.cells;
        // Without detail, a cell is the least thing: the points that a band holds in one hang together.
        let is_by_cell = !context.effort.seeks_detail && context.gap.is_none();
        let mut stretch = u32::MAX;
        while found < limit
            && let Some(at) = self.queue.pop_front()
        {
            let visit = &mut self.visits[at as usize];
            if found > LARGE && visit.cell / STRETCH != stretch {
                stretch = visit.cell / STRETCH;
                cells.prefetch_around(visit.cell);
            }
            let cell = cells.get(visit.cell);
            let unpacked = cells.coordinates.unpack(simd, cell);
            let points = unpacked.offsets();
            if is_by_cell && visit.reached != 0 && visit.gap > SNUG * GAP * cell.scale {
                found += (visit.band.inside & !visit.reached).count_ones() as usize;
                visit.reached = visit.band.inside;
            }
            let mut fresh = visit.reached & !visit.spent;
            while fresh != 0 && visit.reached != visit.band.inside {
                fresh = link(
                    simd,
                    (points, fresh),
                    Vec3::ZERO,
                    (points, visit.band.inside & !visit.reached),
                    visit.gap,
                );
                visit.reached |= fresh;
                found += fresh.count_ones() as usize;
            }
            marks.set(visit.cell, at as usize, visit.band.inside & !visit.reached);
            let fresh = visit.reached & !visit.spent;
            visit.spent = visit.reached;

            let (visit, [low, high]) = (*visit, cell.bounds());
            // Where the surface only cuts through something else, as many points lie beside it as on it.
            let sound = !visit.askew
                & (visit.reached.count_ones() > context.effort.strays)
                & (visit.band.shell.count_ones() <= visit.reached.count_ones())
                & (visit.reached & free[visit.cell as usize] != 0);
            let credit = if sound { CREDIT } else { visit.credit.saturating_sub(1) };
            if fresh == 0 || credit == 0 {
                continue;
            }
            // Most neighbours are done with, in no order that a branch could predict.
            let (neighbours, mut open) = (cells.neighbours.of(visit.cell), 0);
            if self.open.len() < neighbours.len() {
                self.open.resize(neighbours.len(), 0);
            }
            for index in neighbours {
                self.open[open] = index;
                open += usize::from(marks.is_open(index));
            }

            // A loop with no branch that depends on the points lets the cells' cache misses and square roots overlap.
            for index in &mut self.open[..open] {
                *index = match marks.get(*index) {
                    Some(at) => at as u32,
                    None => {
                        self.visits.push(Visit::new(simd, context, fit, probe, *index, visit.noise));
                        self.visits.len() as u32 - 1
                    }
                };
            }
            for &at in &self.open[..open] {
                let (at, index) = (at as usize, self.visits[at as usize].cell);
                let other = &mut self.visits[at];
                let pending = other.band.inside & !other.reached;
                let (other_cell, gap) = (cells.get(index), smaller(visit.gap, other.gap));
                let shift = (cell.origin - other_cell.origin).as_vec3();
                let linked = if pending == 0 || !within([low + shift, high + shift], other_cell.bounds(), gap)
                {
                    0
                } else if visit.solid & other.solid & (fresh == visit.band.inside) & (other.gap < ALIKE * gap)
                {
                    pending
                } else {
                    let unpacked = cells.coordinates.unpack(simd, other_cell);
                    let targets = unpacked.offsets();
                    let near = pending & near_box(simd, targets, low + shift, high + shift, gap);
                    if near == 0 {
                        0
                    } else if is_by_cell && other.gap < ALIKE * gap {
                        if any_link(simd, (points, fresh), shift, (targets, near), gap) { pending } else { 0 }
                    } else {
                        link(simd, (points, fresh), shift, (targets, near), gap)
                    }
                };
                marks.set(index, at, pending & !linked);
                if linked != 0 {
                    if other.reached == other.spent {
                        // Once it is large, a flood finishes one stretch of memory before it starts on the next.
                        if found > LARGE && index / STRETCH == visit.cell / STRETCH {
                            self.queue.push_front(at as u32)
                        } else {
                            self.queue.push_back(at as u32)
                        }
                    }
                    other.reached |= linked;
                    found += linked.count_ones() as usize;
                    other.credit = other.credit.max(credit);
                    other.solid &= other.gap < ALIKE * visit.gap;
                    // The gap follows the spacing along the surface, but not along a trail of strays.
                    other.gap =
                        smaller(other.gap, if visit.solid { WIDENING * visit.gap } else { visit.gap });
                }
            }
        }
    }

    #[inline(always)]
    fn collect(&mut self, free: &[u32], marks: &mut Marks) -> Tally {
        let mut tally = Tally { cut_short: !self.queue.is_empty(), ..Tally::default() };
        let (mut scatter, mut freedom) = (0.0, 0);
        self.parts.clear();
        for &Visit { cell, band, reached, noise, askew, .. } in &self.visits {
            marks.clear(cell);
            // What other patches hold beyond its edge says nothing against it.
            tally.shell += (band.shell & if reached == 0 { free[cell as usize] } else { u32::MAX })
                .count_ones() as usize;
            tally.free_shell += (band.shell & free[cell as usize]).count_ones() as usize;
            if reached != 0 {
                tally.askew += if askew { reached.count_ones() as usize } else { 0 };
                self.parts.push(Part { cell, mask: reached, noise });
                tally.count += reached.count_ones() as usize;
                tally.free += (reached & free[cell as usize]).count_ones() as usize;
                if !askew && band.shell.count_ones() < reached.count_ones() {
                    (scatter, freedom) =
                        (scatter + f64::from(band.scatter), freedom + band.inside.count_ones() - 1);
                }
            }
        }
        Tally { grain: (scatter / f64::from(freedom.max(1))).sqrt() as f32, ..tally }
    }

    /// The points that the last flood found among `masks`, which has one for each cell.
    pub(crate) fn parts_among(&self, masks: &[u32]) -> Vec<Part> {
        let among =
            self.parts.iter().map(|part| Part { mask: part.mask & masks[part.cell as usize], ..*part });
        among.filter(|part| part.mask != 0).collect()
    }

    /// Every cell that the last flood looked at: those of its points, and those around them.
    pub(crate) fn surroundings(&self) -> impl Iterator<Item = u32> {
        self.visits.iter().map(|visit| visit.cell)
    }
}

/// Whether two boxes are within `gap`.
#[inline(always)]
fn within(a: [Vec3; 2], b: [Vec3; 2], gap: f32) -> bool {
    (a[0] - b[1]).max(b[0] - a[1]).max(Vec3::ZERO).length_squared() <= gap * gap
}
