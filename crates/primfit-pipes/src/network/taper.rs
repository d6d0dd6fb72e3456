//! Reducers: the one between two legs, and the pipe of another size that lies beyond an open end.

use glam::{DVec2, DVec3};

use super::field::{Among, Field};
use super::fit::{Line, Tally, Wall, best, circle_through, compass, merit, refine, scatter};
use super::leg::{Leg, Tip, radius_error, stretches};
use super::tree::Capsule;

/// No reducer's ends differ by more than this ratio. Beyond it, a pipe enters a vessel.
pub(super) const WIDEST_RATIO: f64 = 3.3;

/// A cone, perhaps leaning, with the pipes that lead in and out.
#[derive(Clone, Copy)]
pub(super) struct Taper {
    line: Line,
    span: [f64; 2],
    walls: [Wall; 2],
    /// Of the second pipe's axis from the first's.
    shift: DVec2,
}

impl Taper {
    /// How far along it a point is from 0 to 1, the wall there, and where the point is in that cross-section.
    #[inline]
    fn section(&self, point: DVec3) -> (f64, Wall, DVec2) {
        let share =
            ((self.line.height(point) - self.span[0]) / (self.span[1] - self.span[0])).clamp(0.0, 1.0);
        let [from, to] = self.walls;
        let wall = Wall { radius: from.radius + (to.radius - from.radius) * share, ..from };
        (share, wall, self.line.aside(point) - self.shift * share)
    }

    #[inline]
    fn distance(&self, point: DVec3) -> f64 {
        let (_, wall, aside) = self.section(point);
        aside.length() - wall.radius
    }

    pub(super) fn score(&self, points: &[DVec3], cutoff: f64) -> f64 {
        points.iter().map(|&point| merit(self.distance(point), cutoff)).sum()
    }

    pub(super) fn ends(&self) -> [DVec3; 2] {
        [self.line.at(self.span[0]), self.line.at(self.span[1]) + self.line.sideways(self.shift)]
    }

    /// The points on the wall of the cone.
    pub(super) fn slots(&self, field: &Field) -> Vec<u32> {
        let [from, to] = self.ends();
        field.slots(
            Capsule::new(from, to, self.walls[0].reach().max(self.walls[1].reach())),
            Among::All,
            |point| {
                (self.span[0]..self.span[1]).contains(&self.line.height(point))
                    && self.distance(point).abs() < 1.5 * self.walls[0].band()
            },
        )
    }
}

/// The cone that best leads from one tip to another that faces it, and what the points say of its middle.
pub(super) fn between(field: &Field, [a, b]: [&Tip; 2]) -> (Taper, Tally) {
    let wide = if a.wall.radius > b.wall.radius { a.wall } else { b.wall };
    let (line, unit, gap) = (a.line, wide.radius, a.line.height(b.line.origin));
    // Each pipe seems to go on a little into the cone.
    let room = [gap.min(0.0) - unit, gap.max(0.0) + unit];
    let region =
        Capsule::new(line.at(room[0]), line.at(room[1]), wide.reach() + line.distance(b.line.origin));
    let points = field.sample(region, Among::All, 240, |_| true);
    let taper = |middle: f64, length: f64| Taper {
        line,
        span: [middle - length / 2.0, middle + length / 2.0],
        walls: [a.wall, b.wall],
        shift: line.aside(b.line.origin),
    };
    let steps = (2.0 * gap.abs() / unit).min(40.0) as usize + 1;
    let middles = (0..steps).map(|step| gap * (step as f64 + 0.5) / steps as f64);
    let guesses = middles.flat_map(|middle| [0.8, 1.8, 3.5].map(|radii| (middle, radii * unit)));
    // Where the points leave it open, it is in the middle and of the usual length.
    let usual = (gap / 2.0, gap.clamp(unit, 2.5 * unit));
    let score = |&(middle, length): &(f64, f64)| taper(middle, length).score(&points, 1.5 * wide.band());
    let (middle, length) = best([usual].into_iter().chain(guesses), score).map_or(usual, |best| best.0);
    let moved = |[slide, grow]: [f64; 2]| {
        taper(
            (middle + 2.0 * slide * unit).clamp(room[0], room[1]),
            (length + 3.0 * grow * unit).max(0.2 * unit),
        )
    };
    let (values, _) = refine(&points, wide, |values| {
        let taper = moved(values);
        move |point| taper.distance(point)
    });
    let (taper, mut tally) = (moved(values), Tally::default());
    for (share, wall, aside) in points.iter().map(|&point| taper.section(point)) {
        if (0.15..0.85).contains(&share) {
            tally.add(aside, Wall { noise: 1.3 * wall.noise, ..wall });
        }
    }
    (taper, tally)
}

/// Whether the points show a cone, and not the flat face of a flange or a vessel.
pub(super) fn is_seen(taper: &Taper, tally: &Tally) -> bool {
    let step = (taper.walls[0].radius - taper.walls[1].radius).abs();
    let least = (1.2 * step).max(0.5 * taper.walls[0].radius.max(taper.walls[1].radius));
    // Neighbouring sizes differ by more than this.
    let is_step = step > 0.09 * taper.walls[0].radius.max(taper.walls[1].radius);
    is_step && tally.on >= 6 && tally.purity() >= 0.65 && taper.span[1] - taper.span[0] > least
}

/// The pipe of another size that a cone leads to from about the height `from`, if the free points show both.
pub(super) fn leaving(field: &Field, tip: &Tip, from: f64) -> Option<(Taper, Leg)> {
    let (line, unit) = (&tip.line, tip.wall.radius);
    let mut tried: Vec<f64> = Vec::new();
    [1.5, 3.0, 5.0].into_iter().find_map(|radii| {
        let heights = from + radii * unit..from + (1.4 * radii + 0.6) * unit;
        let region = Capsule::new(line.at(heights.start), line.at(heights.end), 3.0 * unit);
        let points = field.sample(region, Among::Free, 60, |point| heights.contains(&line.height(point)));
        let (shift, wall, error) = circle(&points, tip)?;
        if tip.wall.matches(wall)
            || tried.iter().any(|radius| (radius - wall.radius).abs() < wall.noise / 2.0)
        {
            return None;
        }
        tried.push(wall.radius);
        let onwards = Line { origin: line.origin + line.sideways(shift), ..*line };
        let seen = stretches(field, &onwards, [from, heights.end + 4.0 * unit], wall, wall.diameter());
        let seen = seen.iter().find(|seen| seen.span[1] > heights.start && seen.tally.is_wall())?;
        let mut leg = Leg::new(onwards, seen.span, wall, radius_error(wall, error), 0.0);
        leg.tilt = leg.tilt.min(2.0 * tip.tilt + 0.01);
        leg.refit(field);
        let (taper, tally) = between(field, [tip, &leg.tip(0)]);
        // A slice of a long cone or of a ball passes for a pipe, but only over a short length.
        let beyond = leg.span[1] - taper.span[1].max(leg.span[0]);
        (is_seen(&taper, &tally) && beyond > 0.8 * wall.radius && !tip.wall.matches(leg.wall))
            .then_some((taper, leg))
    })
}

/// The circle that most of the points lie on when seen along the tip's axis, if a reducer could lead to it. Also gives
/// the error of its radius, as a share.
fn circle(points: &[DVec3], tip: &Tip) -> Option<(DVec2, Wall, f64)> {
    if points.len() < 10 {
        return None;
    }
    let flat: Vec<_> = points.iter().map(|&point| tip.line.aside(point)).collect();
    let is_possible = |&(center, radius): &(DVec2, f64)| {
        let ratio = radius / tip.wall.radius;
        ratio.max(1.0 / ratio) < WIDEST_RATIO
            && center.length() < (radius - tip.wall.radius).abs() + tip.slack(0.0)
    };
    let draws = (0..24).map(|i| scatter(i).map(|share| flat[(share * flat.len() as f64) as usize]));
    let circles = draws.flat_map(|three| [(DVec2::ZERO, three[0].length()), circle_through(three)]);
    let score = |&(center, radius): &(DVec2, f64)| {
        flat.iter().map(|point| merit(point.distance(center) - radius, tip.wall.band())).sum()
    };
    let ((center, radius), score) = best(circles.filter(is_possible), score)?;
    if score < 0.4 * flat.len() as f64 {
        return None;
    }
    let wall = Wall { radius, ..tip.wall };
    let moved = |[x, y, grow]: [f64; 3]| (center + DVec2::new(x, y) * radius, radius * (1.0 + grow));
    let (values, error) = refine(points, wall, |values| {
        let (center, radius) = moved(values);
        move |point| tip.line.aside(point).distance(center) - radius
    });
    let (center, radius) = Some(moved(values)).filter(is_possible)?;
    Some((center, Wall { radius, ..wall }, error))
}

/// The cone that leaves a tip at about the height `from` with no pipe to be seen beyond it, as at a pump's flange. Its
/// leg has no length.
pub(super) fn ending(field: &Field, tip: &Tip, from: f64) -> Option<(Taper, Leg)> {
    /// The change of radius with height. A gentler cone is a pipe out of line, and a steeper one a dished end.
    const SLOPES: std::ops::Range<f64> = 0.05..0.55;
    /// The sectors in which it must be seen. One scanner shows seven or eight.
    const ROUND: usize = 6;
    let (line, wall, unit) = (&tip.line, tip.wall, tip.wall.radius);
    let heights = from - 1.5 * unit..from + 4.0 * unit;
    let region = Capsule::new(line.at(heights.start), line.at(heights.end), 2.0 * unit);
    let free = field
        .sample(region, Among::Free, 40, |point| (from..from + 1.5 * unit).contains(&line.height(point)));
    if free.len() < 12 {
        return None;
    }
    // It is concentric, or keeps one side flush. A point then tells by how much the radius has shrunk at its height.
    let cone = |start: f64, slope: f64, drift: DVec2| Taper {
        line: *line,
        span: [start, start + 4.0 * unit],
        walls: [wall, Wall { radius: unit - 4.0 * unit * slope, ..wall }],
        shift: drift * 4.0 * unit,
    };
    let guesses = compass(8).chain([DVec2::ZERO; 3]).cycle().take(66).enumerate().filter_map(|(i, flush)| {
        let [pick, back, _] = scatter(i);
        let point = free[(pick * free.len() as f64) as usize];
        let (start, aside) = (from + (0.3 - 1.5 * back) * unit, line.aside(point));
        let eccentric = (unit * unit - aside.length_squared()) / (2.0 * (unit - aside.dot(flush)));
        let slope = if flush == DVec2::ZERO { unit - aside.length() } else { eccentric }
            / (line.height(point) - start);
        SLOPES.contains(&slope.abs()).then_some((start, slope, flush * slope))
    });
    let score = |&(start, slope, drift): &(f64, f64, DVec2)| {
        let cone = cone(start, slope, drift);
        // A slice of one side fits an eccentric cone as well as the true one.
        cone.score(&free, wall.band()) * (1.0 - 0.1 * drift.length() / slope.abs())
    };
    let ((start, slope, drift), _) = best(guesses, score).filter(|best| best.1 > 6.0)?;
    let points = field.sample(region, Among::All, 200, |point| heights.contains(&line.height(point)));
    let lean = drift.length() / slope.abs();
    let moved = |[slide, steepen, x, y]: [f64; 4]| {
        (start + slide * unit, slope + 0.2 * steepen, drift + DVec2::new(x, y) * 0.2 * lean)
    };
    let (values, _) = refine(&points, wall, |values| {
        let (start, slope, drift) = moved(values);
        let cone = cone(start, slope, drift);
        move |point| cone.distance(point)
    });
    let (start, slope, drift) = moved(values);
    let whole = cone(start, slope, drift);
    // It ends where the points on it most outnumber those near it.
    let near = points.iter().map(|&point| (line.height(point) - start, whole.distance(point)));
    let mut near: Vec<_> = near.filter(|point| point.0 > 0.0 && point.1 < wall.shell()).collect();
    near.sort_by(|a, b| a.0.total_cmp(&b.0));
    let sums = near.iter().scan(0.0, |sum, &(height, distance)| {
        *sum += if distance.abs() < wall.band() { 1.0 } else { -1.5 };
        Some((height, *sum))
    });
    let ((length, _), _) = best(sums, |sum| sum.1)?;
    let far = Wall { radius: unit - slope * length, ..wall };
    let taper = Taper { span: [start, start + length], walls: [wall, far], shift: drift * length, ..whole };
    let mut tally = Tally::default();
    for (share, wall, aside) in points.iter().map(|&point| taper.section(point)) {
        if (0.4..0.95).contains(&share) {
            tally.add(aside, wall);
        }
    }
    // The hub of a flange widens too, but by less.
    let is_step = (0.35..0.88).contains(&(far.radius / unit)) || (1.25..2.0).contains(&(far.radius / unit));
    let is_long = length > 0.8 * unit.max(far.radius) && (slope * length).abs() > 1.2 * wall.band();
    // The underside of an elbow is a strip of some cone.
    let is_round = tally.is_wall() && tally.sectors() >= ROUND;
    let is_cone = SLOPES.contains(&slope.abs()) && drift.length() < 1.35 * slope.abs();
    (is_cone && is_step && is_long && is_round && tally.purity() > 0.8).then(|| {
        let onwards = Line { origin: taper.ends()[1], ..*line };
        let leg = Leg::new(onwards, [0.0; 2], far, wall.noise + 0.03 * unit, 0.0);
        (taper, Leg { tilt: 2.0 * tip.tilt + 0.01, ..leg })
    })
}
