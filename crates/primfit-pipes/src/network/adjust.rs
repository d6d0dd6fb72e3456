//! Refits each run as a whole: the axes that meet at a fitting are made to meet exactly, and legs of one size share it.
//!
//! Each leg's own fit stands for its points, with the variance of its place and of its direction. The conditions are
//! met in turn, each by the least change in those terms, which converges on the least change that meets them all.
//! Nothing is made level, square or parallel to anything else in the scene.

use glam::{DVec2, DVec3};

use super::field::Field;
use super::fit::Line;
use super::graph::{Graph, Joint, Link, Port};
use super::leg::{Leg, Stretch};
use super::survey::Survey;

/// A chain of twenty legs meets to a millionth of a diameter after this many sweeps.
const SWEEPS: usize = 100;

struct Axis {
    middle: DVec3,
    direction: DVec3,
    /// The variances of the middle, across the axis, and of the direction.
    play: [f64; 2],
}

impl Axis {
    fn new(leg: &Leg) -> Self {
        // Points spread evenly over a length have a variance of its square over 12.
        let lever = leg.length().max(leg.wall.diameter()).powi(2) / 12.0;
        Self {
            middle: leg.middle(),
            direction: leg.line.axis,
            play: [leg.tilt.powi(2) * lever, leg.tilt.powi(2)],
        }
    }

    fn line(&self) -> Line {
        Line::new(self.middle, self.direction)
    }

    /// How far the point at a height gives way to a unit pull.
    fn give(&self, height: f64) -> f64 {
        self.play[0] + height * height * self.play[1]
    }

    fn pull(&mut self, height: f64, force: DVec3) {
        self.middle += force * self.play[0];
        self.direction = (self.direction + force * height * self.play[1]).normalize_or(self.direction);
    }
}

#[derive(Clone, Copy)]
enum Condition {
    /// The axes cross.
    Cross,
    /// They are parallel.
    Parallel,
    /// They pass through one point near this one.
    Through(DVec3),
}

pub(super) fn axes(graph: &mut Graph) {
    let conditions: Vec<_> = graph.ports().flat_map(|port| conditions(graph, port)).collect();
    let mut axes: Vec<_> = graph.legs.iter().map(Axis::new).collect();
    for _ in 0..SWEEPS {
        for &(legs, condition) in &conditions {
            let Ok([a, b]) = axes.get_disjoint_mut(legs) else { continue };
            let heights = match condition {
                Condition::Cross => a.line().meeting(&b.line()),
                Condition::Through(point) => Some([a.line().height(point), b.line().height(point)]),
                Condition::Parallel => {
                    let sign = 1f64.copysign(a.direction.dot(b.direction));
                    let common =
                        (a.direction * b.play[1] + b.direction * sign * a.play[1]).normalize_or(a.direction);
                    (a.direction, b.direction) = (common, common * sign);
                    None
                }
            };
            if let Some([here, there]) = heights {
                let miss = (b.line().at(there) - a.line().at(here)).reject_from_normalized(a.direction);
                let force = miss / (a.give(here) + b.give(there));
                if force.is_finite() {
                    a.pull(here, force);
                    b.pull(there, -force);
                }
            }
        }
    }
    graph.legs.iter_mut().zip(axes).for_each(|(leg, axis)| leg.move_to(axis.line()));
}

/// What a link asks of its two legs. An offset or an angle that their errors cannot explain is real, and stays.
fn conditions(graph: &Graph, port: Port) -> Vec<([usize; 2], Condition)> {
    let own = &graph.legs[port.leg];
    match graph.link(port) {
        Link::Branch { main, .. } => vec![([port.leg, main], Condition::Cross)],
        Link::Joined { to, joint: Joint::Bend(_), .. } if port < to => {
            vec![([port.leg, to.leg], Condition::Cross)]
        }
        Link::Joined { to, joint: Joint::Taper | Joint::Body, at, .. } if port < to => {
            let other = &graph.legs[to.leg];
            let is_parallel = own.line.axis.cross(other.line.axis).length() < 2.0 * (own.tilt + other.tilt);
            // An eccentric reducer is off by the whole difference of its radii.
            let step = (own.wall.radius - other.wall.radius).abs();
            let is_concentric = other.line.distance(own.line.at(own.line.height(at))) < 0.45 * step;
            let wanted = [(is_parallel, Condition::Parallel), (is_concentric, Condition::Through(at))];
            wanted
                .into_iter()
                .filter(|wanted| wanted.0)
                .map(|wanted| ([port.leg, to.leg], wanted.1))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// Measures a leg that has collars anew on its long stretches. Its fit may have taken in the necks of its valves.
pub(super) fn bare_radius(field: &Field, leg: &mut Leg, survey: &Survey) {
    let longest = survey.stretches.iter().map(Stretch::length).fold(0.0, f64::max);
    let long =
        survey.stretches.iter().filter(|seen| seen.length() > (longest / 4.0).max(2.0 * leg.wall.diameter()));
    let spans: Vec<_> = long.map(|seen| seen.span).collect();
    if field.is_scanned
        && !survey.collars.is_empty()
        && !spans.is_empty()
        && let Some((_, radius, error)) = leg.fit(field, &spans)
        && (radius - leg.wall.radius).abs() > 2.0 * error
    {
        (leg.wall.radius, leg.radius_error) = (radius, error);
    }
}

/// Takes out of a leg's radius what range noise has put in.
///
/// A scanner errs along its rays, so on the flanks of a pipe an error moves a point along the wall as well as off it.
/// Least squares then pulls the axis towards the scanner, and makes the radius smaller to suit. With points as dense as
/// the cosine of their incidence, and residuals of variance `v`, the mean residual from the true wall is `v / 4r`, and
/// the mean of the residuals times their normals is `9v / 16r` times the mean normal `m`, however many scanners there are.
/// A fit has made both zero by moving the axis by `5v / 16r` times `m` over the normals' variance along `m`.
pub(super) fn range_bias(leg: &mut Leg, survey: &Survey) {
    /// That variance under one scanner. A narrower arc has lost the flanks, which cause the bias.
    const ONE_SIDE: f64 = 0.05;
    const FULL_LEAN: f64 = std::f64::consts::FRAC_PI_4;
    let count = survey.stretches.iter().map(|seen| seen.tally.on).sum::<usize>().max(1) as f64;
    let lean =
        survey.stretches.iter().map(|seen| seen.tally.lean() * seen.tally.on as f64).sum::<DVec2>() / count;
    let unit = (leg.wall.noise / leg.wall.radius).powi(2);
    let shift = |mean: f64| {
        // From that of a whole circle down to that of one side.
        let variance = ONE_SIDE + (0.5 - ONE_SIDE) * (1.0 - (mean / FULL_LEAN).powi(2));
        5.0 / 16.0 * unit * mean / variance
    };
    // Seen from the moved axis the normals fan out, which shortens their mean by a third of the move.
    let mean = (0..4).fold(0.0, |mean, _| (lean.length() + shift(mean) / 3.0).min(FULL_LEAN));
    leg.wall.radius *= 1.0 + shift(mean) * mean - 0.25 * unit;
}

/// Gives legs of one size that elbows or tees join their weighted mean radius, unless their own is known to differ.
pub(super) fn radii(graph: &mut Graph) {
    let (mut is_done, branches) = (vec![false; graph.legs.len()], graph.branches());
    for start in graph.alive() {
        let (mut chain, mut next) = (Vec::new(), vec![start]);
        while let Some(leg) = next.pop() {
            if !std::mem::replace(&mut is_done[leg], true) {
                chain.push(leg);
                next.extend(graph.legs[leg].links.iter().filter_map(|link| match link {
                    Link::Joined { to, joint: Joint::Bend(_) | Joint::Kink, .. }
                        if graph.tip(*to).may_match(&graph.legs[leg].tip(0)) =>
                    {
                        Some(to.leg)
                    }
                    _ => None,
                }));
                let mains = (0..2).filter_map(|end| match graph.link(Port { leg, end }) {
                    Link::Branch { main, .. } => Some(main),
                    _ => None,
                });
                let is_equal = |&other: &usize| graph.legs[other].wall.matches(graph.legs[leg].wall);
                next.extend(branches[leg].iter().map(|port| port.leg).chain(mains).filter(is_equal));
            }
        }
        // A leg that was never fitted has only inherited its radius.
        let weight = |leg: &Leg| (leg.fitted / leg.wall.diameter() + 1e-6) / leg.radius_error.powi(2);
        let legs = || chain.iter().map(|&leg| &graph.legs[leg]);
        let mean =
            legs().map(|leg| weight(leg) * leg.wall.radius).sum::<f64>() / legs().map(weight).sum::<f64>();
        // The legs share the scan's systematic errors, so the mean is taken to be no surer than the best of them.
        let error = legs().map(|leg| leg.radius_error).fold(f64::INFINITY, f64::min);
        for &leg in &chain {
            let leg = &mut graph.legs[leg];
            if (leg.wall.radius - mean).abs() < 3.0 * leg.radius_error + leg.wall.noise + 0.01 * mean
                || leg.slenderness() < 3.0
            {
                (leg.wall.radius, leg.radius_error) = (mean, error);
            }
        }
    }
}

/// Makes a plain joint of each reducer whose ends have turned out to be of one size. A short leg gives a poor radius.
pub(super) fn false_reducers(graph: &mut Graph) {
    /// The least step, as a share of the radius: half of that between neighbouring sizes.
    const STEP: f64 = 0.05;
    for port in graph.ports() {
        if let Link::Joined { to, joint: Joint::Taper, at, seen } = graph.link(port)
            && let Link::Joined { at: far, .. } = graph.link(to)
            && let [a, b] = [port, to].map(|port| graph.legs[port.leg].wall.radius)
            && (a - b).abs() < STEP * a.max(b)
        {
            graph.join([port, to], Joint::Kink, [at, far], seen);
        }
    }
}
