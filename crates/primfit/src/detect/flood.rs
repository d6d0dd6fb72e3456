//! Collects the points that lie on a surface and hang together, from cell to cell.
//! The cost follows the size of what is found, not that of the cloud.

use super::cells::Cell;
use super::kernels::{Band, Points, Probe};
use super::patch::{BAND, Fit, Part};
use super::{Context, tune};

/// The widest step between points of one patch, in cell scales: about three spacings.
pub(super) const GAP: f32 = 0.5;
/// Through how many doubtful cells in a row a flood goes on.
const CREDIT: u8 = 2;

/// A number for some of the cells. Whoever sets them clears them.
pub(super) struct Marks(Vec<u32>);

impl Marks {
    pub(super) fn new(cells: usize) -> Self {
        Self(vec![0; cells])
    }

    #[inline]
    pub(super) fn get(&self, cell: u32) -> Option<usize> {
        (self.0[cell as usize] as usize).checked_sub(1)
    }

    pub(super) fn set(&mut self, cell: u32, value: usize) {
        self.0[cell as usize] = value as u32 + 1;
    }

    pub(super) fn clear(&mut self, cell: u32) {
        self.0[cell as usize] = 0;
    }
}

/// A cell that the flood has looked at.
#[derive(Clone, Copy)]
struct Visit {
    cell: u32,
    band: Band,
 askew: bool,
 /// The points of the band that hang together with the start.
    reached: u32,
    /// Those of them that the flood has gone on from.
    spent: u32,
    noise: f32,
    gap: f32,
    credit: u8,
}

/// What a flood found.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally {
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

#[derive(Default)]
pub(super) struct Flood {
    visits: Vec<Visit>,
    queue: Vec<u32>,
    /// The points found, by cell, in the order in which they were reached.
    pub parts: Vec<Part>,

}

impl Flood {
    /// Floods from those points of `starts` that lie on the surface, until about `limit` are found.
    pub(super) fn run(
        &mut self,
        context: &Context,
        free: &[u32],
        marks: &mut Marks,
        fit: &Fit,
        starts: &[Part],
        limit: usize,
    ) -> Tally {
        let (cells, probe) = (context.cells, Probe::new(&fit.model));
        let look = |index: u32, noise: f32| {
            let cell = cells.get(index);
            let points = Points::of_cell(cell, cells.coordinates.of(cell));
            let band = cells.kernels.band(&probe, points, context.tolerance(noise));
            let gap = context.gap.unwrap_or((tune!("gap", GAP) * cell.scale).max(BAND * noise.min(cell.thickness)));
            // Noise that grows with range is followed, slowly, through cells that lie wholly on the surface.
            let inside = band.inside.count_ones();
            let scatter = (band.scatter / (inside.max(2) - 1) as f32).sqrt();
            // A flat cell whose points' distances vary this much stands at an angle to the surface.
            let askew = !cell.is_full() && scatter * scatter > (tune!("askew0", 0.06) * cell.scale).powi(2) + tune!("askew1", 4.0) * cell.thickness.powi(2);
            let own = if inside >= 8 && 8 * inside >= 7 * cell.count { scatter.min(1.3 * cell.thickness) } else { 0.0 };
            let noise = (noise + if own > 0.0 { 0.25 * (own - noise) } else { -0.05 * noise }).max(fit.noise).max(cell.least_noise);
 Visit { cell: index, band, askew, reached: 0, spent: 0, noise, gap, credit: 0 }
        };
        self.visits.clear();
        self.queue.clear();
        for start in starts {
            let visit = look(start.cell, start.noise.max(fit.noise));
            marks.set(start.cell, self.visits.len());
            self.queue.push(self.visits.len() as u32);
            self.visits.push(Visit { reached: visit.band.inside & start.mask, credit: CREDIT, ..visit });
        }
        let (mut next, mut found) = (0, 0);
        while next < self.queue.len() && found < limit {
            let at = self.queue[next] as usize;
            next += 1;
            let mut visit = self.visits[at];
            let cell = cells.get(visit.cell);
            let points = cells.coordinates.of(cell);
            let mut fresh = visit.reached & !visit.spent;
            while fresh != 0 && visit.reached != visit.band.inside {
                let pending = visit.band.inside & !visit.reached;
                fresh = cells.kernels.link((points, fresh), glam::Vec3::ZERO, (points, pending), visit.gap);
                visit.reached |= fresh;
            }
            let fresh = visit.reached & !visit.spent;
            visit.spent = visit.reached;
            found += fresh.count_ones() as usize;
            self.visits[at] = visit;
            // Where the surface only cuts through something else, as many points lie beside it as on it.
            let sound = !visit.askew && visit.band.shell.count_ones() <= visit.reached.count_ones() && visit.reached & free[visit.cell as usize] != 0;
            let credit = if sound { CREDIT } else { visit.credit.saturating_sub(1) };
            if fresh == 0 || credit == 0 {
                continue;
            }
            for &index in cells.neighbours.of(visit.cell) {
                let at = marks.get(index).unwrap_or_else(|| {
                    marks.set(index, self.visits.len());
                    self.visits.push(look(index, visit.noise));
                    self.visits.len() - 1
                });
                let other = &mut self.visits[at];
                let pending = other.band.inside & !other.reached;
                if pending == 0 {
                    continue;
                }
                let (other_cell, gap) = (cells.get(index), visit.gap.min(other.gap));
                let shift = (cell.origin - other_cell.origin).as_vec3();
                let linked = if !within(cell, shift, other_cell, gap) {
                    continue;
                } else if fresh == cell.all() && pending == other_cell.all() && other.gap < 2.0 * gap && context.gap.is_none() {
                    pending
                } else {
                    cells.kernels.link((points, fresh), shift, (cells.coordinates.of(other_cell), pending), gap)
                };
                if linked != 0 {
                    if other.reached == other.spent {
                        self.queue.push(at as u32);
                    }
                    other.reached |= linked;
                    other.credit = other.credit.max(credit);
                    other.gap = other.gap.min(1.5 * visit.gap);
                }
            }
        }
        self.collect(free, marks, next < self.queue.len())
    }

    fn collect(&mut self, free: &[u32], marks: &mut Marks, cut_short: bool) -> Tally {
        let mut tally = Tally { cut_short, ..Tally::default() };
        let (mut scatter, mut freedom) = (0.0, 0);
        self.parts.clear();
        for &Visit { cell, band, reached, noise, askew, .. } in &self.visits {
            marks.clear(cell);
            // What other patches hold beyond its edge says nothing against it.
tally.shell += (band.shell & if reached == 0 { free[cell as usize] } else { u32::MAX }).count_ones() as usize;
            tally.free_shell += (band.shell & free[cell as usize]).count_ones() as usize;
if reached != 0 {
 tally.askew += if askew { reached.count_ones() as usize } else { 0 };
                self.parts.push(Part { cell, mask: reached, noise });
                tally.count += reached.count_ones() as usize;
                tally.free += (reached & free[cell as usize]).count_ones() as usize;
                if !askew && band.shell.count_ones() < reached.count_ones() {
                    (scatter, freedom) = (scatter + f64::from(band.scatter), freedom + band.inside.count_ones() - 1);
                }
            }
        }
        Tally { grain: (scatter / f64::from(freedom.max(1))).sqrt() as f32, ..tally }
    }

    /// Every cell that the last flood looked at: those of its points, and those around them.
    pub(super) fn surroundings(&self) -> impl Iterator<Item = u32> {
        self.visits.iter().map(|visit| visit.cell)
    }
}

/// Whether the boxes of two cells, the first of which lies `shift` further, are within `gap`.
#[inline]
fn within(a: &Cell, shift: glam::Vec3, b: &Cell, gap: f32) -> bool {
    (a.low + shift - b.high).max(b.low - shift - a.high).max(glam::Vec3::ZERO).length_squared() <= gap * gap
}
