//! Collars: whatever is round, wider than a pipe and on its axis, such as a flange or the body of a valve.

use super::field::{Among, Field, thin};
use super::fit::{Line, SECTORS, Wall, best, sector};
use super::tree::Capsule;

/// The widest collar, in radii of its pipe. The flange of DN 15 has 4.5; further out there is only more clutter.
const WIDEST: f64 = 5.0;

/// The flanges of a valve or a pump are at most this many of their radii apart. A valve has 3.5, and a pump 5.
pub(super) const FACE_TO_FACE: f64 = 5.5;

#[derive(Clone, Copy, Debug)]
pub(super) struct Collar {
    pub(super) span: [f64; 2],
    pub(super) radius: f64,
    /// Whether it is a flat disc, and neither long nor rounded.
    pub(super) is_flange: bool,
}

/// A free point that stands proud of a pipe.
#[derive(Clone, Copy)]
pub(super) struct Proud {
    pub(super) height: f64,
    pub(super) radius: f64,
    pub(super) sector: usize,
}

/// The proud points between two heights, in order.
pub(super) fn proud(field: &Field, line: &Line, span: [f64; 2], wall: Wall) -> Vec<Proud> {
    /// The points to look at, and those for each diameter of length. With fewer, a flange beside a machine has no rim.
    const MOST: [usize; 2] = [1000, 150];
    let region = Capsule::new(line.at(span[0]), line.at(span[1]), WIDEST * wall.radius + 4.0 * wall.band());
    let least = wall.radius + 1.5 * wall.band();
    let most = MOST[0] + (MOST[1] as f64 * (span[1] - span[0]) / wall.diameter()).min(1e6) as usize;
    let mut slots = field.some_slots(region, Among::Free, most, |point| {
        (span[0]..span[1]).contains(&line.height(point)) && line.aside(point).length_squared() > least * least
    });
    slots.retain(|&slot| field.on_torus.get(slot as usize) != Some(&true));
    let place = |slot: u32| {
        let point = field.tree.points[slot as usize];
        let aside = line.aside(point);
        Proud { height: line.height(point), radius: aside.length(), sector: sector(aside) }
    };
    let mut points: Vec<_> = thin(&slots, most).map(place).collect();
    points.sort_unstable_by(|a, b| a.height.total_cmp(&b.height));
    points
}

/// Those of the ordered points that are between two heights.
pub(super) fn slice(points: &[Proud], [from, to]: [f64; 2]) -> &[Proud] {
    let rest = &points[points.partition_point(|point| point.height < from)..];
    &rest[..rest.partition_point(|point| point.height <= to)]
}

/// The collars among the proud points, in order and apart.
pub(super) fn collars(points: &[Proud], wall: Wall) -> Vec<Collar> {
    let (mut found, mut rest) = (Vec::new(), points);
    // Windows that overlap by half. Each is thin enough to hold a valve's flange without its body.
    while let Some(first) = rest.first() {
        let window = slice(rest, [first.height, first.height + 1.4 * wall.radius]);
        found.extend(rim(window, wall).and_then(|radius| collar(points, window, radius, wall)));
        rest = &rest[slice(rest, [first.height, first.height + 0.7 * wall.radius]).len().max(1)..];
    }
    // A flange's hub and bolts make lesser rims within it.
    found.sort_by(|a, b| b.radius.total_cmp(&a.radius));
    let mut kept: Vec<Collar> = Vec::new();
    for new in found {
        let apart = |old: &Collar| (new.span[0] - old.span[1]).max(old.span[0] - new.span[1]);
        let union = |old: &Collar| [old.span[0].min(new.span[0]), old.span[1].max(new.span[1])];
        let is_twin = |old: &Collar| {
            let [from, to] = union(old);
            old.is_flange
                && new.is_flange
                && old.radius - new.radius < 2.0 * wall.band()
                && to - from < 0.8 * old.radius
        };
        if let Some(twin) = kept.iter_mut().find(|old| is_twin(old)) {
            twin.span = union(twin);
        } else if kept
            .iter()
            .all(|old| apart(old) > if new.radius < 0.9 * old.radius { 0.2 * old.radius } else { 0.0 })
        {
            kept.push(new);
        }
    }
    kept.sort_by(|a, b| a.span[0].total_cmp(&b.span[0]));
    kept
}

/// The radius at which the points stop in many sectors at once. A beam or a wall has no such radius.
fn rim(window: &[Proud], wall: Wall) -> Option<f64> {
    /// With fewer points, mixed pixels make rims.
    const FEWEST: u32 = 9;
    if window.len() < FEWEST as usize {
        return None;
    }
    let width = wall.band().max(0.04 * wall.radius);
    let bins = ((WIDEST - 1.0) * wall.radius / width) as usize;
    let mut counts = vec![[0u32; SECTORS]; bins + 5];
    for point in window {
        if let Some(bin) = counts.get_mut(((point.radius - wall.radius) / width) as usize) {
            bin[point.sector] += 1;
        }
    }
    let totals: Vec<u32> = counts.iter().map(|bin| bin.iter().sum()).collect();
    let score = |&bin: &usize| {
        let (mut score, mut sectors, mut count) = (0.0, 0, 0);
        for sector in 0..SECTORS {
            let sum = |bins: &[[u32; SECTORS]]| bins.iter().map(|bin| bin[sector]).sum::<u32>();
            let (on, beyond) = (sum(&counts[bin..bin + 2]), sum(&counts[bin + 2..bin + 5]));
            if on > 2 * beyond && 50 * on > totals[bin] + totals[bin + 1] {
                (score, sectors, count) =
                    (score + f64::from(on - 2 * beyond).sqrt(), sectors + 1, count + on);
            }
        }
        let beyond: u32 = totals[bin + 2..bin + 5].iter().sum();
        if sectors >= 4 && count >= FEWEST && 2 * count > 5 * beyond { score } else { 0.0 }
    };
    let full = (1..bins).filter(|&bin| totals[bin] + totals[bin + 1] >= FEWEST);
    let (bin, _) = best(full, score).filter(|best| best.1 > 0.0)?;
    let rough = wall.radius + (bin + 1) as f64 * width;
    let near = window.iter().map(|point| point.radius).filter(|radius| (radius - rough).abs() <= width);
    let (sum, count) = near.fold((0.0, 0.0), |(sum, count), radius| (sum + radius, count + 1.0));
    (count > 0.0).then_some(sum / count)
}

/// Follows a rim along the axis, out of the window that it was found in.
fn collar(points: &[Proud], window: &[Proud], radius: f64, wall: Wall) -> Option<Collar> {
    /// The thickness of a bolted pair, in its radii, besides the noise on both faces. Higher, a short valve is one.
    const THICKEST: f64 = 0.82;
    let width = wall.band().max(0.04 * wall.radius);
    let on_rim = |points: &[Proud]| -> Vec<f64> {
        points
            .iter()
            .filter(|point| (point.radius - radius).abs() < width)
            .map(|point| point.height)
            .collect()
    };
    let own = on_rim(window);
    let middle = *own.get(own.len() / 2)?;
    let heights = on_rim(slice(points, [middle - 3.0 * radius, middle + 3.0 * radius]));
    // The rim goes on while its points are not much further apart than in the window. A gasket is no break.
    let gap = (0.12 * radius).max(4.0 * (own[own.len() * 3 / 4] - own[own.len() / 4]) / own.len() as f64);
    let run = heights.chunk_by(|a, b| b - a < gap).find(|run| run[run.len() - 1] >= middle)?;
    let span = [run[run.len() / 40], run[run.len() - 1 - run.len() / 40]];
    // A ball goes on just below its rim, where a flange has flat faces.
    let below = |point: &&Proud| (radius - 3.5 * width..radius - width).contains(&point.radius);
    let shoulders = [[span[0] - 0.4 * radius, span[0] - width], [span[1] + width, span[1] + 0.4 * radius]];
    let shoulders: usize =
        shoulders.iter().map(|&span| slice(points, span).iter().filter(below).count()).sum();
    let is_flange = span[1] - span[0] < THICKEST * radius + 2.0 * wall.band() && 3 * shoulders < run.len();
    // A clamp or a weld is no part.
    let is_proud = radius - wall.radius > (0.2 * wall.radius).max(2.5 * wall.band());
    (is_proud && run.len() >= 6).then_some(Collar { span, radius, is_flange })
}
