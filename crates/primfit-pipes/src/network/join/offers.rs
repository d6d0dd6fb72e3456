//! What each open end could be linked to, and at what cost.

use glam::DVec3;
use rayon::prelude::*;

use super::{Offer, Plan, Trust};
use crate::network::bend::{self, elbow_wall};
use crate::network::collars::{collars, proud};
use crate::network::field::{Among, Field};
use crate::network::fit::Wall;
use crate::network::graph::{Graph, Joint, Port};
use crate::network::leg::Tip;
use crate::network::prune::STUBBY;
use crate::network::taper::{self, WIDEST_RATIO};
use crate::network::tree::{Capsule, Tree};

/// Gaps in a straight line, in diameters. One that is no longer than `SHORT_GAP` cannot hold two elbows that lead away
/// and back. A valve or a pump may fill `FITTING_GAP`. Beyond `LONGEST_GAP`, two lines are in line by design or chance.
const SHORT_GAP: f64 = 2.5;
const FITTING_GAP: f64 = 14.0;
const LONGEST_GAP: f64 = 80.0;

/// How far an end may be from a corner or a tee that was not seen, in diameters. Much further, and lines in one plane
/// of a rack meet by chance.
const HIDDEN_GAP: f64 = 6.0;

/// Lines that differ by less than this go straight on, in radians. Below it their corner is lost in their errors.
const STRAIGHT_ON: f64 = 0.12;

pub(super) struct Search<'a> {
    graph: &'a Graph,
    field: &'a Field,
    trust: Trust,
    ports: Vec<Port>,
    tips: Vec<Tip>,
    by_tip: Tree,
    /// For each tip, the legs that pass near what lies ahead of it.
    passing: Vec<Vec<usize>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(graph: &'a Graph, field: &'a Field, trust: Trust) -> Self {
        let ports = graph.open_ports();
        let tips: Vec<_> = ports.iter().map(|&port| graph.tip(port)).collect();
        let by_tip = Tree::of(&tips.iter().map(|tip| tip.line.origin).collect::<Vec<_>>());
        let mut passing = vec![Vec::new(); tips.len()];
        for index in graph.alive() {
            let leg = &graph.legs[index];
            let [from, to] = leg.ends();
            let near = by_tip.within(Capsule::new(from, to, (HIDDEN_GAP + 1.0) * leg.wall.diameter()));
            near.filter(|&tip| ports[tip].leg != index).for_each(|tip| passing[tip].push(index));
        }
        Self { graph, field, trust, ports, tips, by_tip, passing }
    }

    pub(super) fn offers(&self, only_mergers: bool) -> Vec<(Port, Offer)> {
        let is_new = |a: usize, b: usize| {
            self.trust == Trust::Lines || self.graph.legs[a].fresh || self.graph.legs[b].fresh
        };
        let of_tip = |own: usize| {
            let (port, tip) = (self.ports[own], &self.tips[own]);
            let diameter = tip.wall.diameter();
            let reach = if self.trust == Trust::Lines { LONGEST_GAP } else { 0.0 };
            let region =
                Capsule::new(tip.line.origin, tip.line.at(reach * diameter), 1.2 * FITTING_GAP * diameter);
            let mut offers = Vec::new();
            for other in self.by_tip.within(region) {
                // The wider of two looks further, so it makes the offer.
                let (to, is_wider) =
                    (self.ports[other], (tip.wall.radius, own) > (self.tips[other].wall.radius, other));
                let is_loop = self.graph.neighbour(port.opposite()) == Some(to.leg);
                if is_wider && to.leg != port.leg && !is_loop && is_new(port.leg, to.leg) {
                    offers.extend(self.pair([own, other], only_mergers));
                }
            }
            let mains = self.passing[own].iter().filter(|&&main| !only_mergers && is_new(port.leg, main));
            offers.extend(mains.filter_map(|&main| self.branch(own, main)));
            offers.into_iter().map(move |offer| (port, offer))
        };
        (0..self.ports.len()).into_par_iter().flat_map_iter(of_tip).collect()
    }

    fn pair(&self, pair: [usize; 2], only_mergers: bool) -> Option<Offer> {
        let [a, b] = pair.map(|tip| &self.tips[tip]);
        let is_straight = a.line.axis.dot(b.line.axis) < 0.0
            && a.line.axis.cross(b.line.axis).length() < STRAIGHT_ON + 2.0 * (a.tilt + b.tilt).min(0.1);
        match (is_straight, only_mergers) {
            (true, _) => self.in_line(pair, only_mergers),
            (false, false) => self.corner(pair),
            (false, true) => None,
        }
    }

    fn in_line(&self, pair: [usize; 2], only_mergers: bool) -> Option<Offer> {
        let ([a, b], ports) = (pair.map(|tip| &self.tips[tip]), pair.map(|tip| self.ports[tip]));
        let (gap, diameter) = (a.line.height(b.line.origin), a.wall.diameter());
        let miss = a.line.distance(b.line.origin).min(b.line.distance(a.line.origin));
        let slack = a.slack(gap).min(b.slack(gap)).min(a.wall.radius) + b.slack(0.0);
        let step = a.wall.radius - b.wall.radius;
        // Legs may overlap, but each must have the other's far end ahead of its own.
        if gap < -a.length.min(b.length) - diameter || miss > slack + step {
            return None;
        }
        let is_same = if self.trust == Trust::Points { a.wall.matches(b.wall) } else { a.may_match(b) }
            && miss <= slack;
        let longest = match (self.trust, is_same) {
            (Trust::Points, false) => SHORT_GAP * diameter,
            (Trust::Points, true) | (Trust::Lines, false) => FITTING_GAP * b.wall.diameter(),
            (Trust::Lines, true) => {
                (2.0 * (a.length + b.length)).clamp(FITTING_GAP * diameter, LONGEST_GAP * diameter)
            }
        };
        if gap > longest || (only_mergers && !is_same) || self.is_crossed(pair, gap) {
            return None;
        }
        if self.trust == Trust::Points && gap > SHORT_GAP * diameter && !self.holds_valve(a, gap) {
            return None;
        }
        if gap > b.wall.radius && (self.is_capped(a) || self.is_capped(b)) && is_same {
            return None;
        }
        let (cost, at) = (gap.max(0.0) / diameter, [a.line.origin, b.line.origin]);
        let join = |joint, at, seen, slots| Some((cost, Plan::Join { to: ports[1], joint, at, seen, slots }));
        if is_same {
            // A short leg's own direction is no reason to keep it apart.
            let line = self.graph.common_line(ports);
            let strays = |tip: &Tip| [0.0, -tip.length].map(|height| line.distance(tip.line.at(height)));
            let is_one = [a, b].iter().all(|tip| strays(tip).iter().all(|&off| off < 1.5 * tip.slack(0.0)))
                || a.length.min(b.length) < 3.0 * diameter
                || gap < -diameter;
            // A long bridge waits until elbows and tees have had their say.
            return match (is_one, only_mergers) {
                (true, true) if cost > FITTING_GAP && self.has_rival(pair, cost) => None,
                (true, _) => Some((cost, Plan::Merge(ports[1]))),
                (false, false) => join(Joint::Kink, at, cost < SHORT_GAP, Vec::new()),
                (false, true) => None,
            };
        }
        if a.wall.matches(b.wall) || a.wall.radius > WIDEST_RATIO * b.wall.radius || gap < -diameter {
            return None;
        }
        let (taper, tally) = taper::between(self.field, [a, b]);
        if taper::is_seen(&taper, &tally) {
            join(Joint::Taper, taper.ends(), true, taper.slots(self.field))
        } else if self.trust == Trust::Points {
            None
        } else if gap > diameter && self.has_body(a.line.at(gap / 2.0), gap / 2.0) {
            join(Joint::Body, at, true, Vec::new())
        } else {
            join(Joint::Taper, taper.ends(), false, Vec::new())
        }
    }

    /// Whether either end could turn into a nearer corner or tee.
    fn has_rival(&self, pair: [usize; 2], cost: f64) -> bool {
        pair.into_iter().any(|own| {
            let tip = &self.tips[own];
            let near = self.by_tip.within(Capsule::ball(tip.line.origin, FITTING_GAP * tip.wall.diameter()));
            let corners =
                near.filter(|other| !pair.contains(other)).filter_map(|other| self.corner([own, other]));
            let tees = self.passing[own].iter().filter_map(|&main| self.branch(own, main));
            corners.chain(tees).any(|offer| offer.0 < cost)
        })
    }

    /// Whether a pipe that is no thinner lies across the gap, so that the two are its branches.
    fn is_crossed(&self, pair: [usize; 2], gap: f64) -> bool {
        pair.into_iter().any(|own| {
            let crossing = |&main: &usize| {
                self.foot(own, main)
                    .filter(|_| self.graph.legs[main].fitted > STUBBY * self.graph.legs[main].wall.diameter())
            };
            self.passing[own].iter().filter_map(crossing).any(|foot| foot.is_beside && foot.height < gap)
        })
    }

    /// Whether a gap has a collar in it, and no thinner pipe.
    fn holds_valve(&self, tip: &Tip, gap: f64) -> bool {
        let (line, wall) = (&tip.line, tip.wall);
        !tip.has_thinner_ahead(self.field, gap)
            && !collars(&proud(self.field, line, [-wall.radius, gap + wall.radius], wall), wall).is_empty()
    }

    /// Whether the end is closed by a cap, which a flange's face is not.
    fn is_capped(&self, tip: &Tip) -> bool {
        let (line, wall) = (&tip.line, tip.wall);
        let region = Capsule::new(line.origin, line.at(wall.radius / 2.0), 0.6 * wall.radius);
        let behind = Capsule::ball(line.at(-wall.radius), 1.5 * wall.radius);
        let lid = self.field.slots(region, Among::Free, |_| true).len();
        self.field.is_scanned
            && lid >= 5
            && 30 * lid > self.field.slots(behind, Among::All, |_| true).len()
            && collars(&proud(self.field, line, [-wall.radius, 3.0 * wall.radius], wall), wall).is_empty()
    }

    /// Whether a ball holds more free points than the mixed pixels of a gap.
    fn has_body(&self, center: DVec3, radius: f64) -> bool {
        const FEWEST: usize = 40;
        self.field.has_free(Capsule::ball(center, radius), FEWEST, |_| true)
    }

    fn corner(&self, pair: [usize; 2]) -> Option<Offer> {
        /// The cosine of 155°. The corner of a sharper turn is too far away to be found; it is followed in two steps.
        const SHARPEST: f64 = 0.9;
        let [a, b] = pair.map(|tip| &self.tips[tip]);
        let (gaps, diameter) = (a.line.meeting(&b.line)?, a.wall.diameter());
        let corner = a.line.at(gaps[0]);
        let (near, far) = (gaps[0].min(gaps[1]) / diameter, gaps[0].max(gaps[1]) / diameter);
        // At a flat corner, each straight seems to go on well past it.
        let overshoot = if self.field.is_scanned { 0.3 } else { 0.7 }
            + 2.0 * a.wall.band() / (diameter * a.line.axis.cross(b.line.axis).length());
        let is_met = corner.distance(b.line.at(gaps[1]))
            < (a.slack(gaps[0]) + b.slack(gaps[1])).min(1.5 * b.wall.radius);
        if !is_met || near < -overshoot || far > FITTING_GAP || a.line.axis.dot(b.line.axis) > SHARPEST {
            return None;
        }
        let join = |cost, joint, at, seen, slots| {
            Some((cost, Plan::Join { to: self.ports[pair[1]], joint, at, seen, slots }))
        };
        let may_infer =
            self.trust == Trust::Lines && near < HIDDEN_GAP && !self.is_capped(a) && !self.is_capped(b);
        if a.may_match(b) {
            let (bend, tally) = bend::between(self.field, [a, b], gaps);
            let unseen = gaps.map(|gap| (gap - bend.tangent()).max(0.0) / diameter);
            let seen = tally.on >= 6 && tally.purity() >= 0.6;
            let is_sure = seen && (unseen[0].max(unseen[1]) < SHORT_GAP || self.trust == Trust::Lines);
            // Sockets and lagging lie outside an elbow, but nothing lies within it.
            // The direction of a short leg is too vague to carry far.
            let is_aimed = far < SHORT_GAP + 1.0 || a.length.min(b.length) > 3.0 * diameter;
            if is_sure || (may_infer && is_aimed && tally.inside <= 3 + (tally.on + tally.outside) / 3) {
                let cost = unseen[0] + unseen[1] + if seen { 1.0 - tally.purity() } else { 2.0 };
                let slots = bend.slots(self.field, elbow_wall(a.wall));
                return join(cost, Joint::Bend(bend.radius), [bend.start, bend.exit().origin], seen, slots);
            }
        }
        if may_infer && !a.may_match(b) && a.wall.radius < 1.5 * b.wall.radius && far < SHORT_GAP {
            // A reducing elbow lies between the walls of its ends.
            let noise = a.wall.noise + (a.wall.radius - b.wall.radius) / 5.0;
            let mean = |tip: &Tip| Tip {
                wall: Wall { radius: a.wall.radius.midpoint(b.wall.radius), noise },
                ..*tip
            };
            let (bend, tally) = bend::between(self.field, [&mean(a), &mean(b)], gaps);
            if tally.is_wall() {
                return join(
                    3.0,
                    Joint::Bend(bend.radius),
                    [bend.start, bend.exit().origin],
                    true,
                    Vec::new(),
                );
            }
        }
        // An angle valve or a pump.
        let is_body = may_infer && near > 0.0 && far < HIDDEN_GAP && a.wall.radius < 2.0 * b.wall.radius;
        let is_body = is_body && a.length.min(b.length) > diameter && self.has_body(corner, 1.5 * diameter);
        is_body
            .then(|| join(4.0 + near + far, Joint::Body, [a.line.origin, b.line.origin], true, Vec::new()))?
    }

    /// Where a tip's axis meets that of a leg which it could branch from.
    fn foot(&self, own: usize, main: usize) -> Option<Foot> {
        /// The sine of 25°. A flatter branch is a neighbour that converges.
        const FLATTEST: f64 = 0.42;
        let (tip, main) = (&self.tips[own], &self.graph.legs[main]);
        let ([height, along], sine) =
            (tip.line.meeting(&main.line)?, tip.line.axis.cross(main.line.axis).length());
        let miss = tip.line.at(height).distance(main.line.at(along)) - tip.slack(height).min(tip.wall.radius);
        let is_narrower = tip.wall.radius < main.wall.radius || tip.wall.matches(main.wall);
        // At an elbow, too, each straight seems to go on a little past the corner.
        let margin = if tip.wall.matches(main.wall) { 0.9 / (sine * sine) } else { 0.3 };
        let beyond = (main.span[0] - along).max(along - main.span[1]) + margin * tip.wall.radius;
        let is_ahead = height > -main.wall.radius && height + tip.length > main.wall.radius;
        let is_met = miss < 0.25 * main.wall.radius && beyond < main.wall.radius;
        (sine > FLATTEST && is_met && is_narrower && is_ahead).then_some(Foot {
            height,
            along,
            sine,
            miss,
            is_beside: beyond < 0.0,
        })
    }

    fn branch(&self, own: usize, main: usize) -> Option<Offer> {
        let (tip, foot, leg) = (&self.tips[own], self.foot(own, main)?, &self.graph.legs[main]);
        let root = foot.height - leg.wall.radius / foot.sine;
        let gap = (root / tip.wall.diameter()).max(0.0);
        let seen = gap < 1.0 / foot.sine && foot.is_beside;
        let is_loop = self.graph.neighbour(self.ports[own].opposite()) == Some(main);
        let may_infer = || {
            // A wall that is seen where the opening would be has no branch.
            let opening =
                self.field
                    .slots(Capsule::ball(tip.line.at(root), 0.6 * tip.wall.radius), Among::All, |_| true);
            let end = Port { leg: main, end: usize::from(foot.along > leg.span[0].midpoint(leg.span[1])) };
            let has_place = foot.is_beside || (self.graph.is_open(end) && !tip.wall.matches(leg.wall));
            gap < HIDDEN_GAP
                && foot.miss < 0.1 * leg.wall.radius
                && has_place
                && if self.field.is_scanned { opening.len() < 3 } else { gap < SHORT_GAP }
                && !self.is_capped(tip)
        };
        let cost = gap + if seen { 0.5 } else { 2.5 };
        (!is_loop && (seen || (self.trust == Trust::Lines && may_infer())))
            .then_some((cost, Plan::Branch { main, along: foot.along, seen }))
    }
}

/// Where a branch would meet a leg.
struct Foot {
    /// From the branch's tip.
    height: f64,
    /// The height on the leg.
    along: f64,
    sine: f64,
    /// By how much more than its own slack the branch's axis misses.
    miss: f64,
    /// Whether that is on the leg, and not just beyond an end.
    is_beside: bool,
}
