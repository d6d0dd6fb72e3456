//! Searches the free points for the elbow that leaves an open end.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use glam::DVec3;

use super::{Bend, WIDEST, elbow_wall};
use crate::network::field::{Among, Field, thin};
use crate::network::fit::{Line, Tally, Wall, best, compass, merit, refine};
use crate::network::leg::{Tip, stretches};
use crate::network::tree::Capsule;

/// The tightest bend with no straight after it, in radii of the pipe. A short elbow has 1.8; at 1, a dished end would be one.
const TIGHTEST: f64 = 1.3;

/// The bend that leaves a tip at about the height `from`, if the free points show one. It begins no earlier than
/// `floor`, and at least the share `purity` of the points near it are on it.
pub(in crate::network) fn leaving(
    field: &Field,
    tip: &Tip,
    [floor, from]: [f64; 2],
    purity: f64,
) -> Option<Bend> {
    // An elbow that has flanges of its own is cast, and rougher still.
    let wall = if floor.is_finite() { elbow_wall(elbow_wall(tip.wall)) } else { elbow_wall(tip.wall) };
    let line = &tip.line;
    let region = Capsule::ball(line.at(from + 2.0 * wall.radius), 4.5 * wall.radius);
    let behind = (from - 0.5 * wall.radius).max(floor + wall.band());
    let free = field.sample(region, Among::Free, 80, |point| line.height(point) > behind);
    if free.len() < 12 {
        return None;
    }
    let guesses =
        vote(&free, line, wall, from).into_iter().chain([stock(&free, line, wall, [floor, from])]).flatten();
    let guesses = guesses.map(|guess| fitted(&free, swept(&free, guess, wall), wall, 1.0));
    let mut guesses: Vec<_> = guesses.map(|guess| (guess, guess.score(&free, wall, wall.band()))).collect();
    guesses.retain(|guess| guess.1 >= (0.12 * free.len() as f64).max(7.0));
    guesses.sort_by(|a, b| b.1.total_cmp(&a.1));
    guesses.truncate(if floor.is_finite() { 3 } else { 1 });
    guesses.into_iter().find_map(|(guess, _)| confirm(field, tip, wall, guess, [floor, from], purity))
}

/// Follows a guess to its end, and asks the points whether it is there.
fn confirm(
    field: &Field,
    tip: &Tip,
    wall: Wall,
    mut bend: Bend,
    [floor, from]: [f64; 2],
    purity: f64,
) -> Option<Bend> {
    /// With so many points around it, a guess that is less pure than this lies in a machine. Higher, cast elbows are lost.
    const HOPELESS: (usize, f64) = (20, 0.4);
    let line = &tip.line;
    let first = bend.tally(field, wall);
    if first.on + first.inside + first.outside >= HOPELESS.0 && first.purity() < HOPELESS.1 {
        return None;
    }
    // A wide bend leaves the first points' ball, so it is followed in several steps.
    for _ in 0..4 {
        let before = bend.angle;
        bend = improve(field, bend, wall, line, from);
        if bend.angle < before + 0.15 {
            break;
        }
    }
    // A sharper turn is taken in two steps, as the axes of a return bend never meet.
    if bend.angle.to_degrees() > 130.0 {
        bend = bend.turned(FRAC_PI_2);
    }
    // With no straight to be seen after it, the angle is taken to be a stock one.
    let after = stretches(field, &bend.exit(), [0.0, 6.0 * wall.radius], tip.wall, tip.wall.diameter());
    let leads_on = after.iter().any(|seen| seen.tally.is_wall() && seen.length() > wall.radius);
    if !leads_on {
        let degrees = bend.angle.to_degrees();
        if degrees < 33.0 {
            return None;
        }
        let angle = if degrees < 58.0 { FRAC_PI_4 } else { FRAC_PI_2 };
        bend = fitted(&around(field, &bend, wall, line, from), bend.turned(angle), wall, 0.0);
    }
    let corner = bend.start + bend.heading * bend.tangent();
    if line.height(bend.start) < floor {
        let radius = bend.radius * (line.height(corner) - floor) / bend.tangent();
        bend = Bend::round(corner, bend.heading, bend.exit().axis, radius);
    }
    // It must explain points that a straight would not, on more than one side.
    let beyond = bend.exit().at(if leads_on { 3.0 * wall.radius } else { 0.0 });
    let region = Capsule::new(bend.start, beyond, wall.reach() + bend.tangent() / 2.0);
    let mut news = Tally::default();
    for point in field.sample(region, Among::Free, 200, |point| {
        bend.aside(point).1 || (leads_on && bend.exit().height(point) > 0.0)
    }) {
        if (line.distance(point) - wall.radius).abs() > wall.band() {
            news.add(bend.aside(point).0, wall);
        }
    }
    let mut tally = bend.tally(field, wall);
    // Bolts crowd the inside of a flanged elbow. They count for less where the scan is fine enough to rule out a ball.
    if floor.is_finite() && tip.wall.band() < 0.12 * wall.radius {
        (tally.outside, news.outside) = (tally.outside / 4, news.outside / 4);
    }
    let tightest = if leads_on { 0.9 } else { TIGHTEST };
    // After a flange, the side of a valve's body makes a fair elbow, but one that leads nowhere.
    let purity = if floor.is_finite() && !leads_on { 0.9 } else { purity };
    let is_plausible =
        (tightest..0.95 * WIDEST).contains(&(bend.radius / wall.radius)) && bend.angle.to_degrees() > 10.0;
    // The first degrees of a wide bend could be anything.
    let is_plausible = is_plausible && (leads_on || bend.radius < 8.0 * wall.radius);
    let is_new = news.on >= 12 && news.sectors() >= 4 && news.purity() >= 0.5;
    (is_plausible && is_new && tally.on >= 6 && tally.purity() >= purity).then_some(bend)
}

/// For each start and side, every point names the one radius that would put it on the wall. Returns the
/// commonest of the wide bends and of the tight ones, as the wide ones draw votes from anything nearly straight.
fn vote(points: &[DVec3], line: &Line, wall: Wall, from: f64) -> [Option<Bend>; 2] {
    /// Bins of curvature, in which the wall moves evenly.
    const BINS: usize = 12;
    let (tightest, mut winners) = (TIGHTEST * wall.radius, [(4.0, None); 2]);
    let local: Vec<_> = points.iter().map(|&point| (line.height(point), line.aside(point))).collect();
    let starts = [-1.4, -0.7, 0.0, 0.8, 2.0].map(|radii| from + radii * wall.radius);
    for side in compass(20) {
        let mut votes = [[0.0; BINS + 1]; 5];
        for &(height, aside) in &local {
            let (x, y) = (aside.dot(side), side.perp_dot(aside));
            if y.abs() > wall.radius + wall.band() {
                continue;
            }
            // The point is q from the centre line within the bend's plane, so (R + q)² = (R - x)² + z².
            let q = (wall.radius * wall.radius - y * y).max(0.0).sqrt();
            for (start, votes) in starts.iter().zip(&mut votes).filter(|(start, _)| height > **start) {
                let square = x * x + (height - start) * (height - start) - q * q;
                for q in [q, -q] {
                    let bin = BINS as f64 * tightest * 2.0 * (x + q) / square;
                    if square > 0.0 && (0.5..BINS as f64).contains(&bin) {
                        let (low, share) = (bin as usize, bin - (bin as usize) as f64);
                        votes[low] += 1.0 - share;
                        votes[low + 1] += share;
                    }
                }
            }
        }
        for (start, votes) in starts.iter().zip(votes) {
            for (bin, &count) in votes.iter().enumerate().skip(1) {
                let winner = &mut winners[usize::from(bin > 3)];
                if count > winner.0 {
                    *winner = (count, Some((*start, side, tightest * BINS as f64 / bin as f64)));
                }
            }
        }
    }
    winners.map(|winner| {
        let (start, side, radius) = winner.1?;
        Some(Bend::new(line.at(start), line.axis, line.sideways(side), radius, FRAC_PI_2))
    })
}

/// The best of the short and long elbows. Flanges scatter the votes for a cast one.
fn stock(points: &[DVec3], line: &Line, wall: Wall, [floor, from]: [f64; 2]) -> Option<Bend> {
    let points: Vec<_> = thin(points, 32).collect();
    // The radius and the start, in radii of the pipe. After a flange the start is known.
    let (shapes, sides) = if floor.is_finite() {
        ([(1.5, 0.0), (1.8, 0.0), (2.2, 0.0), (2.8, 0.0), (2.8, 0.7)], 24)
    } else {
        ([(1.8, -1.2), (1.8, -0.4), (1.8, 0.3), (2.8, -1.0), (2.8, 0.0)], 12)
    };
    let guesses = compass(sides).flat_map(|side| {
        let right = Bend::new(line.origin, line.axis, line.sideways(side), 0.0, FRAC_PI_2);
        shapes.map(|(radii, start)| Bend {
            start: line.at(from + start * wall.radius),
            radius: radii * wall.radius,
            ..right
        })
    });
    best(guesses, |bend| bend.score(&points, wall, wall.shell())).map(|best| best.0)
}

/// Where the points end within a bend, the least stock angle that holds them wins.
fn liking(angle: f64) -> f64 {
    1.0 + 0.03 * merit(angle - FRAC_PI_4, 0.1) + 0.025 * merit(angle - FRAC_PI_2, 0.1)
}

/// The same bend with the angle that suits the points best.
fn swept(points: &[DVec3], bend: Bend, wall: Wall) -> Bend {
    let turns = (1..=9).map(|step| bend.turned((15.0 * f64::from(step)).to_radians()));
    best(turns, |bend| bend.score(points, wall, 1.5 * wall.band()) * liking(bend.angle))
        .map_or(bend, |best| best.0)
}

/// Fits the start, the side, the radius and the angle unless its `play` is 0.
fn fitted(points: &[DVec3], rough: Bend, wall: Wall, play: f64) -> Bend {
    let moved = |[slide, roll, grow, turn]: [f64; 4]| {
        let radius = (rough.radius * (1.0 + 0.5 * grow)).clamp(1.05 * wall.radius, WIDEST * wall.radius);
        let side = (rough.side + rough.normal * 0.4 * roll).normalize();
        let start = rough.start + rough.heading * slide * wall.radius;
        Bend::new(start, rough.heading, side, radius, (rough.angle + 0.4 * play * turn).clamp(0.05, 2.5))
    };
    let (values, _) = refine(points, wall, |values| {
        let bend = moved(values);
        move |point| bend.distance(point, wall)
    });
    moved(values)
}

/// The points around a bend, including those that the straight has taken.
fn around(field: &Field, bend: &Bend, wall: Wall, line: &Line, from: f64) -> Vec<DVec3> {
    let unit = wall.radius;
    let corner = bend.start + bend.heading * bend.tangent();
    field.sample(Capsule::ball(corner, bend.tangent() + 5.0 * unit), Among::All, 140, |point| {
        let offset = point - corner;
        offset.dot(bend.normal).abs() < 1.6 * unit
            && offset.dot(bend.side) > -wall.reach()
            && (line.height(point) > from - 1.5 * unit || line.distance(point) > wall.reach())
    })
}

/// Fits a bend anew to all the points around it.
fn improve(field: &Field, bend: Bend, wall: Wall, line: &Line, from: f64) -> Bend {
    /// From this angle on, such a start is the bend itself.
    const SQUARE: f64 = 0.9 * FRAC_PI_2;
    let points = around(field, &bend, wall, line, from);
    // A tighter bend with a straight after it is a false minimum, which a start at a right angle avoids.
    let open = (bend.angle < SQUARE).then(|| fitted(&points, bend.turned(FRAC_PI_2), wall, 1.0));
    let rivals =
        [bend].into_iter().chain(open).map(|bend| fitted(&points, swept(&points, bend, wall), wall, 1.0));
    best(rivals, |bend| bend.score(&points, wall, wall.band()) * liking(bend.angle))
        .map_or(bend, |best| best.0)
}
