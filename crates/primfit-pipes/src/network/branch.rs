//! Finds the stubs that leave a leg at right angles and were too small for detection.

use glam::{DVec2, DVec3};

use super::field::{Among, Field, thin};
use super::fit::{Line, Wall, best, merit, refine, scatter};
use super::leg::{Leg, radius_error, stretches};
use super::tree::Capsule;

/// A stub is looked for out to this many radii from the axis. Nearer, an equal branch is hardly clear of the pipe.
const REACH: f64 = 2.6;

/// A thinner branch, in multiples of the noise, cannot be told from a rod or a row of mixed pixels.
const THINNEST: f64 = 5.0;

/// The branches that the free points beside a leg show. They may overlap.
pub(super) fn stubs(field: &Field, main: &Leg) -> Vec<Leg> {
    let ([from, to], line, wall) = (main.ends(), &main.line, main.wall);
    let slots = field.slots(Capsule::new(from, to, REACH * wall.radius), Among::Free, |point| {
        (main.span[0]..main.span[1]).contains(&line.height(point))
            && line.distance(point) > wall.radius + wall.band()
    });
    let mut points: Vec<_> = slots.iter().map(|&slot| field.tree.points[slot as usize]).collect();
    points.sort_by_cached_key(|&point| (line.height(point) - main.span[0]).to_bits());
    let (mut found, mut rest) = (Vec::new(), points.as_slice());
    while let Some(&first) = rest.first() {
        let within = |radii: f64| {
            rest.partition_point(|&p| line.height(p) <= line.height(first) + radii * wall.radius)
        };
        let window = &rest[..within(3.0)];
        if window.len() >= 20 {
            found.extend(stub(field, main, &thin(window, 48).collect::<Vec<_>>()));
        }
        rest = &rest[within(1.5).max(1)..];
    }
    found
}

fn stub(field: &Field, main: &Leg, points: &[DVec3]) -> Option<Leg> {
    let (line, wall) = (&main.line, main.wall);
    let local: Vec<_> = points.iter().map(|&point| (line.height(point), line.aside(point))).collect();
    let is_possible = |radius: f64| (THINNEST * wall.noise..1.1 * wall.radius).contains(&radius);
    // Seen along the branch, it is a circle whose centre is on the pipe's axis, so a direction and two points fix it.
    let guesses = (0..64).filter_map(|i| {
        let [a, b, turn] = scatter(i);
        let [a, b] = [a, b].map(|share| local[(share * local.len() as f64) as usize]);
        let side = DVec2::from_angle(1.2 * (turn - 0.5)).rotate((a.1 + b.1).try_normalize()?);
        let [a, b] = [a, b].map(|(height, aside)| DVec2::new(height, side.perp_dot(aside)));
        let height = a.x.midpoint(b.x) + (a.y * a.y - b.y * b.y) / (2.0 * (a.x - b.x));
        let radius = a.distance(DVec2::new(height, 0.0));
        is_possible(radius).then_some((side, height, radius))
    });
    let score = |&(side, center, radius): &(DVec2, f64, f64)| {
        let ahead = local.iter().filter(|point| point.1.dot(side) > 0.0);
        let distance =
            |&(height, aside): &(f64, DVec2)| DVec2::new(height - center, side.perp_dot(aside)).length();
        ahead.map(|point| merit(distance(point) - radius, wall.band() + 0.1 * radius)).sum()
    };
    let ((side, height, radius), _) =
        best(guesses, score).filter(|best| best.1 > 0.35 * local.len() as f64)?;
    let moved = |[slide, turn, grow]: [f64; 3]| {
        let side = (side + side.perp() * turn * 0.5 * radius / wall.radius).normalize();
        (Line::new(line.at(height + slide * radius), line.sideways(side)), radius * (1.0 + grow))
    };
    let (values, error) = refine(points, Wall { radius, ..wall }, |values| {
        let (axis, radius) = moved(values);
        move |point| axis.distance(point) - radius
    });
    let (axis, radius) = Some(moved(values)).filter(|moved| is_possible(moved.1))?;
    let (own, root) = (Wall { radius, ..wall }, wall.radius + wall.band());
    let seen = *stretches(field, &axis, [root, root + 3.0 * wall.radius], own, own.diameter()).first()?;
    let is_long =
        seen.length() > (0.6 * radius).max(4.0 * own.band()) && seen.span[0] < root + own.diameter();
    let is_round = seen.tally.is_wall()
        && seen.tally.sectors() >= 5
        && seen.tally.on >= if seen.length() < own.diameter() { 20 } else { 16 }
        && seen.tally.purity() >= 0.8;
    (is_long && is_round).then(|| {
        let mut leg = Leg::new(axis, seen.span, own, radius_error(own, error), seen.length());
        leg.grow(field, 1);
        leg
    })
}
