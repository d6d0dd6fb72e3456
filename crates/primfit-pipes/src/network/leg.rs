//! A leg is all of a line that is straight and of one diameter, whatever sits on it or hides it.

use glam::{DVec2, DVec3};

use super::field::{Among, Field};
use super::fit::{Line, Tally, Wall, refine};
use super::graph::Link;
use super::tree::Capsule;

#[derive(Clone, Debug)]
pub(super) struct Leg {
    pub(super) line: Line,
    /// The heights between which its wall was seen.
    pub(super) span: [f64; 2],
    pub(super) wall: Wall,
    /// The standard error of the radius.
    pub(super) radius_error: f64,
    /// How far the direction may be off, in radians.
    pub(super) tilt: f64,
    /// The length that it was last fitted over.
    pub(super) fitted: f64,
    /// The longest gap between points that is no shadow.
    pub(super) stride: f64,
    pub(super) links: [Link; 2],
    /// Whether each end has been followed through the points.
    pub(super) followed: [bool; 2],
    /// Whether it changed since joints were last looked for.
    pub(super) fresh: bool,
}

/// An end of a leg, with heights counted outwards from it.
#[derive(Clone, Copy)]
pub(super) struct Tip {
    pub(super) line: Line,
    pub(super) wall: Wall,
    pub(super) tilt: f64,
    /// How far the radius may be off.
    pub(super) doubt: f64,
    /// Of the leg behind it.
    pub(super) length: f64,
}

impl Tip {
    /// Whether the two could be of one size, given how little is known of them.
    pub(super) fn may_match(&self, other: &Self) -> bool {
        let step = (self.wall.radius - other.wall.radius).abs();
        self.wall.matches(other.wall) || step < 0.05 * self.wall.radius + self.doubt + other.doubt
    }

    /// Whether a thinner pipe lies within the `gap` ahead, so that this one cannot go on there.
    pub(super) fn has_thinner_ahead(&self, field: &Field, gap: f64) -> bool {
        /// The points that lie within the wall: more than strays, and one for so many on or around it. With fewer,
        /// mixed pixels end a pipe.
        const WITHIN: (usize, usize) = (5, 3);
        let (Self { line, wall, .. }, mut tally) = (self, Tally::default());
        let within =
            field.sample(Capsule::new(line.origin, line.at(gap), wall.reach()), Among::All, 100, |_| true);
        within.iter().for_each(|&point| tally.add(line.aside(point), *wall));
        tally.inside >= WITHIN.0 + (tally.on + tally.outside) / WITHIN.1
    }

    /// How far the true centre line may be from this one at a height.
    pub(super) fn slack(&self, height: f64) -> f64 {
        0.12 * self.wall.radius + self.wall.noise + 2.0 * self.tilt * height.abs()
    }
}

/// A length over which the wall was seen without a break.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub(super) span: [f64; 2],
    pub(super) tally: Tally,
}

impl Stretch {
    pub(super) fn length(&self) -> f64 {
        self.span[1] - self.span[0]
    }
}

/// Legs are sampled in pieces of this many diameters, so that their sparse ends count as much as their dense middles.
const PIECE: f64 = 4.0;

/// The most points that are looked at in a piece. Half as many blur the ends of a stretch; more only cost time.
const PIECE_POINTS: usize = 140;

/// No leg is cut into more pieces than this, whatever its proportions.
const MOST_PIECES: f64 = 2000.0;

impl Leg {
    /// A leg that is open at both ends, and whose direction is known from a length of `fitted`.
    pub(super) fn new(line: Line, span: [f64; 2], wall: Wall, radius_error: f64, fitted: f64) -> Self {
        let (tilt, stride) = (tilt(wall, fitted), wall.diameter());
        let (links, followed) = ([Link::Open; 2], [false; 2]);
        Self { line, span, wall, radius_error, tilt, fitted, stride, links, followed, fresh: true }
    }

    pub(super) fn length(&self) -> f64 {
        self.span[1] - self.span[0]
    }

    /// Its length in diameters.
    pub(super) fn slenderness(&self) -> f64 {
        self.length() / self.wall.diameter()
    }

    pub(super) fn ends(&self) -> [DVec3; 2] {
        self.span.map(|height| self.line.at(height))
    }

    pub(super) fn middle(&self) -> DVec3 {
        self.line.at(self.span[0].midpoint(self.span[1]))
    }

    pub(super) fn tip(&self, end: usize) -> Tip {
        let line = Line::new(self.ends()[end], self.line.axis * outwards(end));
        // A short leg may be partly a bend, a cone or the neck of a valve.
        let doubt =
            1.3 * self.radius_error + 0.08 * self.wall.radius / (1.0 + self.slenderness().powi(2) / 4.0);
        Tip { line, wall: self.wall, tilt: self.tilt, doubt, length: self.length() }
    }

    /// Moves an end outwards.
    pub(super) fn extend(&mut self, end: usize, by: f64) {
        self.span[end] += by * outwards(end);
    }

    /// Lays it on another line, with its ends where they were.
    pub(super) fn move_to(&mut self, line: Line) {
        let [from, to] = self.ends().map(|end| line.height(end));
        (self.line, self.span) = (line, [from, to.max(from)]);
    }

    /// The free points on its wall, or all of them.
    pub(super) fn slots(&self, field: &Field, among: Among) -> Vec<u32> {
        let ([from, to], Self { line, span, wall, .. }) = (self.ends(), self);
        let band = 1.3 * wall.band();
        field.slots(Capsule::new(from, to, wall.radius + band), among, |point| {
            line.aside(point).length_squared() > (wall.radius - band).powi(2)
                && (span[0]..=span[1]).contains(&line.height(point))
        })
    }

    /// Fits it anew if it has grown much. Returns whether the points bear it out.
    pub(super) fn refit(&mut self, field: &Field) -> bool {
        /// On fewer diameters than this, the fitting that led to a leg knows its direction better than its points do.
        const SHORTEST: f64 = 1.5;
        if self.length() < 1.25 * self.fitted || self.slenderness() < SHORTEST {
            return true;
        }
        let Some((line, radius, error)) = self.fit(field, &[self.span]) else { return false };
        self.move_to(line);
        (self.wall.radius, self.radius_error) = (radius, error);
        (self.tilt, self.fitted) = (self.tilt.min(tilt(self.wall, self.length())), self.length());
        true
    }

    /// The axis, the radius and its error that suit the points within some spans.
    pub(super) fn fit(&self, field: &Field, spans: &[[f64; 2]]) -> Option<(Line, f64, f64)> {
        const PIECES: f64 = 4.0;
        let (wall, length) = (self.wall, self.length());
        let total: f64 = spans.iter().map(|span| span[1] - span[0]).sum();
        let pieces = |span: [f64; 2]| (PIECES * (span[1] - span[0]) / total).round().max(1.0);
        let points: Vec<_> =
            spans.iter().flat_map(|&span| along(field, &self.line, span, wall, pieces(span), 200)).collect();
        let start = Line { origin: self.middle(), ..self.line };
        let cylinder = |[x, y, u, v, grow]: [f64; 5]| {
            let axis = start.axis + start.sideways(DVec2::new(u, v)) * (2.0 * wall.radius / length);
            let origin = start.origin + start.sideways(DVec2::new(x, y)) * wall.radius;
            (Line::new(origin, axis.normalize()), wall.radius * (1.0 + grow))
        };
        let (values, error) = refine(&points, wall, |values| {
            let (line, radius) = cylinder(values);
            move |point| line.distance(point) - radius
        });
        let (line, radius) = cylinder(values);
        // A fit that runs away has found something else.
        ((radius / wall.radius - 1.0).abs() < 0.2).then(|| (line, radius, radius_error(wall, error)))
    }

    /// Moves an end on for as long as the wall goes on without a break.
    pub(super) fn grow(&mut self, field: &Field, end: usize) {
        // Each step may double the length, and no more, as the direction is no better known.
        for _ in 0..16 {
            let (tip, diameter) = (self.tip(end), self.wall.diameter());
            let reach = self.length().max(PIECE * diameter);
            let ahead = stretches(field, &tip.line, [0.0, reach], self.wall, self.stride);
            let Some(next) = ahead.first().filter(|next| next.span[0] < self.stride / 2.0) else { return };
            // The side of a wider pipe touches the wall, but only along a strip.
            let is_strip = next.tally.on >= 20 && next.tally.sectors() < 4;
            if next.tally.purity() < 0.7 || is_strip || is_taken(field, &tip.line, next.span, self.wall) {
                return;
            }
            self.extend(end, next.span[1]);
            if !self.refit(field) {
                return self.extend(end, -next.span[1]);
            }
            if next.span[1] < diameter {
                return;
            }
        }
    }
}

/// The sign of the direction out of an end.
pub(super) fn outwards(end: usize) -> f64 {
    if end == 0 { -1.0 } else { 1.0 }
}

/// A scan's errors come in waves that many points do not average out, and pipes are not quite straight.
fn tilt(wall: Wall, length: f64) -> f64 {
    (1.5 * wall.noise + 0.03 * wall.radius) / length.max(wall.radius)
}

/// The error of a radius, from that of its fit as a share of it. Waves and registration add a part of the noise.
pub(super) fn radius_error(wall: Wall, share: f64) -> f64 {
    (share.min(1.0) * wall.radius).hypot(0.25 * wall.noise)
}

/// Whether another part has most of the points on this piece of wall.
pub(super) fn is_taken(field: &Field, line: &Line, span: [f64; 2], wall: Wall) -> bool {
    field.free_share(&Leg::new(*line, span, wall, 0.0, 0.0).slots(field, Among::All)) < 0.5
}

/// A sample of the points in and near a wall, from each of so many pieces.
pub(super) fn along(
    field: &Field,
    line: &Line,
    span: [f64; 2],
    wall: Wall,
    pieces: f64,
    each: usize,
) -> Vec<DVec3> {
    let step = (span[1] - span[0]) / pieces;
    let piece = |i: usize| {
        let heights = span[0] + step * i as f64..span[0] + step * (i + 1) as f64;
        let region = Capsule::new(line.at(heights.start), line.at(heights.end), wall.reach());
        field.sample(region, Among::All, each, |point| heights.contains(&line.height(point)))
    };
    (0..pieces as usize).flat_map(piece).collect()
}

/// Where within `span` the wall is seen, in order.
///
/// Each point on the wall adds one to a running sum, and each near it takes away. A stretch goes from a low of that
/// sum to its next peak, so it ends where a flange or a bend begins, and at a gap of over `stride`.
pub(super) fn stretches(field: &Field, line: &Line, span: [f64; 2], wall: Wall, stride: f64) -> Vec<Stretch> {
    /// What a point off the wall takes away. At 1, a stretch runs far into a bend; at 3, mixed pixels break it up.
    const AGAINST: f64 = 1.5;
    /// A fall of this much from the peak ends a stretch, and one that rises less than half of it is chance.
    const FALL: f64 = 10.0;
    let pieces = ((span[1] - span[0]) / (PIECE * wall.diameter())).ceil().clamp(1.0, MOST_PIECES);
    let points = along(field, line, span, wall, pieces, PIECE_POINTS);
    let mut points: Vec<_> = points.iter().map(|&point| (line.height(point), line.aside(point))).collect();
    points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (band, mut found, mut first) = (wall.band(), Vec::new(), 0);
    while first < points.len() {
        let (mut sum, mut peak, mut last, mut latest) = (0.0, 0.0, first, points[first].0);
        for (i, &(height, aside)) in points.iter().enumerate().skip(first) {
            let is_on = (aside.length() - wall.radius).abs() <= band;
            sum += if is_on { 1.0 } else { -AGAINST };
            if sum < 0.0 || sum < peak - FALL || height - latest > stride {
                break;
            }
            latest = if is_on { height } else { latest };
            if sum >= peak {
                (peak, last) = (sum, i);
            }
        }
        if peak >= FALL / 2.0 {
            let mut tally = Tally::default();
            points[first..=last].iter().for_each(|point| tally.add(point.1, wall));
            found.push(Stretch { span: [points[first].0, points[last].0], tally });
        }
        first = last + 1;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::fit::scatter;
    use crate::network::tree::Tree;

    #[test]
    fn a_line_cannot_go_on_over_a_thinner_one() {
        let wall = Wall { radius: 0.1, noise: 0.001 };
        let tip = Leg::new(Line::new(DVec3::ZERO, DVec3::Z), [-1.0, 0.0], wall, 0.0, 1.0).tip(1);
        let is_barred = |radius: f64| {
            let point =
                |[along, around, _]: [f64; 3]| (DVec2::from_angle(3.0 * around) * radius).extend(along);
            let points: Vec<_> = (0..500).map(scatter).map(point).collect();
            tip.has_thinner_ahead(&Field::new(Tree::of(&points), true), 1.0)
        };
        assert_eq!([0.07, 0.1, 0.12].map(is_barred), [true, false, false]);
    }
}
