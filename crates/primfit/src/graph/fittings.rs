//! Finds the elbow or reducer between two pipes.
//!
//! A short fitting is nearly all within the bands of its straights, which leaves too few free points to
//! seed it, or to tell it from its look-alikes. But the straights fix all of it but one or two numbers.

use glam::DVec3;
use rayon::prelude::*;

use super::contact::nearest;
use super::merge::overlap;
use crate::index::cells::bits;
use crate::search::context::Context;
use crate::search::patch::{Fit, Part, Patch};
use crate::search::sample::evenly;
use crate::search::worker::{Worker, Workers};
use crate::surface::Model;
use crate::{Cone, Kind, Shape, Torus};

/// The longest fitting, in radii: an elbow's bend radius, or a reducer's length.
const LONGEST: f64 = 8.0;
/// Points that judge a guess.
const POINTS: usize = 512;
/// The most cells to look through. A fitting with more is large enough to be found by itself.
const MOST_CELLS: usize = 1500;
/// The sine under which two pipes are in line, and over which an elbow joins them. Between them their corner is lost in
/// their errors.
const SINES: [f64; 2] = [0.03, 0.2];

/// A cylinder's patch, and the stretch of the axis that it covers.
struct Pipe<'a> {
    patch: &'a Patch,
    middle: DVec3,
    axis: DVec3,
    half_length: f64,
    radius: f64,
}

impl<'a> Pipe<'a> {
    fn of(context: &Context, patch: &'a Patch) -> Option<Self> {
        let Shape::Cylinder(cylinder) = patch.fit.model.to_shape()? else { return None };
        let (point, axis, cells) = (DVec3::from(cylinder.point), DVec3::from(cylinder.axis), context.cells);
        let heights = patch.slots(64).map(|slot| (cells.at(slot) - point).dot(axis));
        let (low, high) = heights.fold((f64::MAX, f64::MIN), |(low, high), h| (low.min(h), high.max(h)));
        let pipe = Self {
            patch,
            middle: point + axis * low.midpoint(high),
            axis,
            half_length: 0.5 * (high - low),
            radius: cylinder.radius,
        };
        (pipe.half_length > pipe.radius).then_some(pipe)
    }

    /// The direction from `point` along the pipe, and how far it is to the near end.
    fn seen_from(&self, point: DVec3) -> (DVec3, f64) {
        let along = (self.middle - point).dot(self.axis);
        (self.axis * along.signum(), along.abs() - self.half_length)
    }
}

/// A surface between two planes, each given by a point and the direction away from the fitting.
struct Fitting {
    shape: Shape,
    ends: [(DVec3, DVec3); 2],
}

impl Fitting {
    /// Which pipe's side of the fitting a point is on, if it is not between the ends.
    fn beyond(&self, point: DVec3) -> Option<usize> {
        self.ends.iter().position(|(at, away)| (point - *at).dot(*away) > 0.0)
    }
}

/// Adds the fittings between pipes, in place of whatever was taken for them.
pub(super) fn add_fittings(context: &Context, workers: &Workers, patches: &mut Vec<Patch>) {
    /// A patch is replaced if it shares over one point in so many, unless it is so many times as large. Then it is a
    /// neighbour.
    const SHARE: usize = 4;
    let pipes: Vec<(usize, Pipe)> = patches
        .par_iter()
        .enumerate()
        .filter_map(|(i, patch)| Some((i, Pipe::of(context, patch)?)))
        .collect();
    let from = |(n, (i, a)): (usize, &(usize, Pipe))| {
        let is_near = |(_, b): &&(usize, Pipe)| {
            a.middle.distance(b.middle) < a.half_length + b.half_length + 2.0 * LONGEST * a.radius
        };
        let between = |(j, b): &(usize, Pipe)| {
            let corner = junction(a, b)?;
            Some(([*i, *j], workers.with(context.cells, |worker| worker.fitting(context, [a, b], corner))?))
        };
        pipes[..n].iter().filter(is_near).filter_map(between).collect::<Vec<_>>()
    };
    let found: Vec<([usize; 2], Patch)> = pipes.par_iter().enumerate().flat_map_iter(from).collect();
    let mut is_replaced = vec![false; patches.len()];
    let mut is_straight = vec![false; patches.len()];
    found.iter().flat_map(|(straights, _)| straights).for_each(|&i| is_straight[i] = true);
    for (straights, fitting) in &found {
        let shared = |old: &Patch| {
            let both = |part: &Part| Some((old.part_in(part.cell)?.mask & part.mask).count_ones() as usize);
            fitting.parts.iter().filter_map(both).sum::<usize>()
        };
        for old in (0..patches.len()).filter(|old| !is_straight[*old]) {
            if patches[old].count < SHARE * fitting.count
                && fitting.spans(&patches[old])
                && SHARE * shared(&patches[old]) > patches[old].count
            {
                // It may have held the straights' ends as well.
                for &straight in straights {
                    let parts = overlap(context, &patches[straight], &patches[old]);
                    patches[straight].add(parts);
                }
                is_replaced[old] = true;
            }
        }
    }
    let mut is_replaced = is_replaced.into_iter();
    patches.retain(|_| is_replaced.next() != Some(true));
    patches.extend(found.into_iter().map(|(_, fitting)| fitting));
}

/// Where the axes of two pipes meet, if both end near there and a fitting could join them.
fn junction(a: &Pipe, b: &Pipe) -> Option<DVec3> {
    /// By what share two radii of one size may differ. Neighbouring sizes differ by a tenth.
    const SAME: f64 = 0.08;
    /// By how many radii the axes may miss. Higher, pipes that pass each other are joined.
    const MISS: f64 = 0.2;
    let (across, offset, radius) = (a.axis.cross(b.axis), b.middle - a.middle, a.radius.max(b.radius));
    let same_size = (a.radius / b.radius - 1.0).abs() < SAME;
    let (corner, miss) = if same_size && across.length() > SINES[1] {
        (
            a.middle + a.axis * (offset.cross(b.axis).dot(across) / across.length_squared()),
            offset.dot(across.normalize()).abs(),
        )
    } else if !same_size && across.length() < SINES[0] {
        let (towards, gap) = b.seen_from(a.middle);
        let corner = a.middle + towards * a.half_length.midpoint(gap);
        (corner, (corner - b.middle).cross(b.axis).length())
    } else {
        return None;
    };
    let ends_there = |pipe: &Pipe| (-2.0 * radius..LONGEST * radius).contains(&pipe.seen_from(corner).1);
    (miss < MISS * radius && ends_there(a) && ends_there(b)).then_some(corner)
}

/// The elbow with this bend radius that is tangent to both pipes.
fn elbow([a, b]: [&Pipe; 2], corner: DVec3, major_radius: f64) -> Fitting {
    let (u, v) = (a.seen_from(corner).0, b.seen_from(corner).0);
    let half = 0.5 * u.angle_between(v);
    let center = corner + (u + v).normalize() * (major_radius / half.sin());
    let torus = Torus {
        center: center.into(),
        axis: u.cross(v).normalize().into(),
        major_radius,
        minor_radius: a.radius.midpoint(b.radius),
    };
    Fitting { shape: torus.into(), ends: [(center, u), (center, v)] }
}

/// The cone through those of `points` whose distance from the axis is between the pipes' radii.
fn reducer([a, b]: [&Pipe; 2], middle: DVec3, points: &[DVec3], tolerance: f64) -> Option<Fitting> {
    /// The points that fix a slope, and the slopes of reducers. A gentler one is a pipe, and a steeper one a shoulder.
    const FEWEST: usize = 10;
    const SLOPES: std::ops::Range<f64> = 0.02..2.0;
    let (wide, narrow) = if a.radius > b.radius { (a, b) } else { (b, a) };
    let axis = wide.seen_from(middle).0;
    let profile = points.iter().map(|&p| ((p - middle).dot(axis), (p - middle).cross(axis).length()));
    let between: Vec<_> = profile
        .filter(|(_, rho)| (narrow.radius + tolerance..wide.radius - tolerance).contains(rho))
        .collect();
    let mean = |f: &dyn Fn(f64, f64) -> f64| {
        between.iter().map(|&(h, rho)| f(h, rho)).sum::<f64>() / between.len() as f64
    };
    let (h0, rho0) = (mean(&|h, _| h), mean(&|_, rho| rho));
    // The points were picked by their radius, so it is the height that is regressed on it.
    let slope = mean(&|_, rho| (rho - rho0).powi(2)) / mean(&|h, rho| (h - h0) * (rho - rho0));
    let at = |radius: f64| middle + axis * (h0 + (radius - rho0) / slope);
    let cone = Cone { apex: at(0.0).into(), axis: axis.into(), half_angle_deg: slope.atan().to_degrees() };
    let ends = [a, b].map(|pipe| (at(pipe.radius), pipe.seen_from(middle).0));
    (between.len() >= FEWEST && SLOPES.contains(&slope)).then_some(Fitting { shape: cone.into(), ends })
}

impl Worker {
    /// The cells within `reach` of `corner` that hang together with the ends of the pipes.
    fn cells_around(
        &mut self,
        context: &Context,
        pipes: [&Pipe; 2],
        corner: DVec3,
        reach: f64,
    ) -> Option<Vec<Part>> {
        let cells = context.cells;
        let mut found: Vec<u32> = pipes.map(|pipe| nearest(cells, pipe.patch, corner).0).to_vec();
        found.dedup();
        found.iter().for_each(|&cell| self.marks.set(cell, 0, 0));
        let mut next = 0;
        while next < found.len() && found.len() <= MOST_CELLS {
            for other in cells.neighbours.of(found[next]) {
                if self.marks.get(other).is_none() && cells.get(other).origin.distance(corner) < reach {
                    self.marks.set(other, 0, 0);
                    found.push(other);
                }
            }
            next += 1;
        }
        found.iter().for_each(|&cell| self.marks.clear(cell));
        found.sort_unstable();
        (found.len() <= MOST_CELLS).then(|| {
            found.into_iter().map(|cell| Part { cell, mask: cells.get(cell).all(), noise: 0.0 }).collect()
        })
    }

    fn fitting(&mut self, context: &Context, pipes @ [a, b]: [&Pipe; 2], corner: DVec3) -> Option<Patch> {
        /// How many radii of the straights are looked at too. With fewer, the outside of an elbow is cut off.
        const MARGIN: f64 = 2.5;
        /// It must explain so many points' worth that the straights do not, and this share of what lies along it. With
        /// less, a mitre or a valve is an elbow.
        const WORTH: f64 = 8.0;
        const PURE: f64 = 0.8;
        let (cells, radius) = (context.cells, a.radius.max(b.radius));
        let noise = a.patch.fit.noise.max(b.patch.fit.noise);
        let tolerance = f64::from(context.tolerance(noise));
        let reach = a.seen_from(corner).1.max(b.seen_from(corner).1).max(0.0) + MARGIN * radius;
        let mut parts = self.cells_around(context, pipes, corner, reach)?;
        let total = parts.iter().map(|part| part.mask.count_ones() as usize).sum();
        let points: Vec<DVec3> =
            evenly(&parts, |part| part.mask, total, POINTS).map(|slot| cells.at(slot)).collect();
        let from_pipes: Vec<[f64; 2]> =
            points.iter().map(|&p| pipes.map(|pipe| pipe.patch.fit.model.distance(p).abs())).collect();
        let loss = |fitting: &Fitting| {
            let distance = |(&p, from): (&DVec3, &[f64; 2])| {
                fitting.beyond(p).map_or_else(|| fitting.shape.distance(p.into()), |side| from[side])
            };
            points.iter().zip(&from_pipes).map(distance).map(|d| d.abs().min(tolerance).powi(2)).sum::<f64>()
        };
        let fitting = if a.axis.cross(b.axis).length() > SINES[0] {
            // A coarse search for the bend radius, and a finer one around its best.
            let best = |radii: [f64; 9]| {
                radii
                    .map(|major| (loss(&elbow(pipes, corner, major)), major))
                    .into_iter()
                    .min_by(|x, y| x.0.total_cmp(&y.0))
            };
            let coarse = best(std::array::from_fn(|i| radius * LONGEST.powf(i as f64 / 8.0)))?.1;
            elbow(pipes, corner, best(std::array::from_fn(|i| coarse * (0.88 + 0.03 * i as f64)))?.1)
        } else {
            reducer(pipes, corner, &points, tolerance)?
        };
        let mitre = b.seen_from(corner).0 - a.seen_from(corner).0;
        let on_straights =
            points.iter().zip(&from_pipes).map(|(&p, from)| from[usize::from((p - corner).dot(mitre) > 0.0)]);
        let without: f64 = on_straights.map(|d| d.min(tolerance).powi(2)).sum();
        let along = || {
            points
                .iter()
                .filter(|&&p| fitting.beyond(p).is_none())
                .map(|&p| fitting.shape.distance(p.into()).abs())
        };
        let (on, near) = (
            along().filter(|&d| d < tolerance).count(),
            along().filter(|&d| d < tolerance.max(0.5 * radius)).count(),
        );
        if (without - loss(&fitting)) * (total as f64) < WORTH * tolerance * tolerance * points.len() as f64
            || (on as f64) < PURE * near as f64
        {
            return None;
        }
        for part in &mut parts {
            let lies_on = |&bit: &usize| {
                let point = cells.point(cells.get(part.cell), bit);
                fitting.beyond(point).is_none() && fitting.shape.distance(point.into()).abs() < tolerance
            };
            *part = Part {
                mask: bits(part.mask).filter(lies_on).fold(0, |mask, bit| mask | 1 << bit),
                noise,
                ..*part
            };
        }
        parts.retain(|part| part.mask != 0);
        let model = Model::from_shape(&fitting.shape, cells.get(parts.get(parts.len() / 2)?.cell).origin);
        let fit = Fit { model, noise };
        let mut patch = Patch { is_fitting: true, ..Patch::empty(fit, a.patch.grain.max(b.patch.grain)) };
        patch.add(parts);
        (patch.count >= 4 * Kind::Torus.degrees_of_freedom() && model.is_finite()).then_some(patch)
    }
}
