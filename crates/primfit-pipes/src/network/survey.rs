//! Walks along a leg: where its wall is seen, and which flanges and valves sit on it.

use super::collars::{Collar, FACE_TO_FACE, Proud, collars, proud, slice};
use super::field::Field;
use super::graph::{Graph, Link, Port};
use super::leg::{Leg, Stretch, outwards, stretches};
use crate::PartKind;

/// A fitting on a leg.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub(super) kind: PartKind,
    pub(super) span: [f64; 2],
    /// Of its body.
    pub(super) radius: f64,
}

/// Heights are along the leg's line.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) stretches: Vec<Stretch>,
    pub(super) collars: Vec<Collar>,
    proud: Vec<Proud>,
    is_scanned: bool,
}

impl Survey {
    pub(super) fn new(graph: &Graph, field: &Field, index: usize) -> Self {
        /// Beyond an open end, collars are looked for over this many diameters.
        const BEYOND: f64 = 10.0;
        let Leg { line, wall, span, stride, .. } = graph.legs[index];
        let links = [0, 1].map(|end| graph.link(Port { leg: index, end }));
        let limit = |end: usize, open: f64, joined: f64| match links[end] {
            Link::Open => span[end] + open * outwards(end),
            Link::Joined { at, .. } => line.height(at) + joined * outwards(end),
            Link::Branch { main, .. } => {
                let main = &graph.legs[main];
                line.meeting(&main.line).map_or(span[end], |heights| heights[0])
                    - main.wall.radius * outwards(end)
            }
        };
        let proud = proud(
            field,
            &line,
            [0, 1].map(|end| limit(end, BEYOND * wall.diameter(), wall.radius / 2.0)),
            wall,
        );
        let mut collars = collars(&proud, wall);
        // Beyond an open end, only those count that follow on from it.
        for end in (0..2).filter(|&end| matches!(links[end], Link::Open)) {
            let (sign, mut reached, mut reach) = (outwards(end), span[end], 2.0);
            let order: Vec<_> =
                if end == 0 { collars.iter().rev().collect() } else { collars.iter().collect() };
            for collar in order {
                if (collar.span[1 - end] - reached) * sign < reach * collar.radius {
                    let is_last = (collar.span[end] - span[end]) * sign > -FACE_TO_FACE * collar.radius;
                    reached =
                        if (collar.span[end] - reached) * sign > 0.0 { collar.span[end] } else { reached };
                    reach = if is_last { FACE_TO_FACE } else { reach };
                }
            }
            collars.retain(|collar| (collar.span[end] - reached) * sign <= 0.0);
        }
        let mut seen = [0, 1].map(|end| limit(end, 0.0, 0.0));
        seen[1] = seen[1].max(seen[0]);
        Self {
            stretches: stretches(field, &line, seen, wall, stride),
            collars,
            proud,
            is_scanned: field.is_scanned,
        }
    }

    pub(super) fn seen_length(&self) -> f64 {
        self.stretches.iter().map(Stretch::length).sum()
    }

    /// The share of a span in which the wall is seen.
    fn seen_share(&self, [from, to]: [f64; 2]) -> f64 {
        let overlap = |seen: &Stretch| (seen.span[1].min(to) - seen.span[0].max(from)).max(0.0);
        self.stretches.iter().map(overlap).sum::<f64>() / (to - from).max(f64::MIN_POSITIVE)
    }

    /// Whether a height is on a body, or midway between two flanges that could be a valve's.
    pub(super) fn is_valve_at(&self, height: f64) -> bool {
        let is_on = |body: &Collar| {
            (body.span[0] - body.radius / 2.0..body.span[1] + body.radius / 2.0).contains(&height)
        };
        let flanges = || self.collars.iter().filter(|collar| collar.is_flange);
        let (before, after) =
            (flanges().rfind(|c| c.span[1] < height), flanges().find(|c| c.span[0] > height));
        self.collars.iter().any(is_on)
            || before.zip(after).is_some_and(|(a, b)| b.span[0] - a.span[1] < FACE_TO_FACE * a.radius)
    }

    /// Whether something other than pipe fills the middle of the space between two flanges.
    fn is_filled(&self, a: &Collar, b: &Collar) -> bool {
        /// The share of the longest valve under which flanges seldom have a bare spool between them, and hide what they do
        /// have. Higher, a short spool in a shadow is a valve.
        const CLOSE: f64 = 0.4;
        /// The fewest points of a body, if the pipe is hidden there and if it is seen; and one for so many on a flange.
        /// With fewer, mixed pixels are one.
        const FEWEST: [usize; 2] = [3, 6];
        const SHARE: [usize; 2] = [20, 4];
        let (length, radius) = (b.span[0] - a.span[1], a.radius.max(b.radius));
        let middle = [a.span[1] + 0.3 * length, b.span[0] - 0.3 * length];
        let near = |span: [f64; 2]| {
            slice(&self.proud, span).iter().filter(|point| point.radius < 1.5 * radius).count()
        };
        let is_close = length < CLOSE * FACE_TO_FACE * radius;
        if !self.is_scanned {
            // Detection seldom finds the body of a valve, and flanges are seldom this close without one.
            return length < 0.6 * FACE_TO_FACE * radius;
        }
        // The flanges show how densely a solid thing is scanned here.
        let (count, usual) = (near(middle), (near(a.span) + near(b.span)) / 2);
        let is_hidden = self.seen_share(middle) < 0.7;
        if is_close {
            return is_hidden || count >= FEWEST[1];
        }
        let own = usize::from(!is_hidden);
        length < FACE_TO_FACE * radius && count >= FEWEST[own] && SHARE[own] * count > usual
    }

    /// The flanges and inline parts, in order and apart. No inline part reaches over one of the `tees`.
    pub(super) fn items(&self, leg: &Leg, tees: &[f64]) -> Vec<Item> {
        let has_tee = |from: f64, to: f64| tees.iter().any(|tee| (from..to).contains(tee));
        let mut collars = self.collars.clone();
        collars.extend(self.lumps(leg));
        collars.retain(|collar| !has_tee(collar.span[0], collar.span[1]));
        collars.sort_by(|a, b| a.span[0].total_cmp(&b.span[0]));
        // The flanges of one pipe are alike, so a lesser disc beside one is the waist of a valve.
        for own in &mut collars {
            let is_wider = |other: &Collar| {
                other.is_flange
                    && own.radius < 0.9 * other.radius
                    && (other.span[0] - own.span[0]).abs() < FACE_TO_FACE * other.radius
            };
            own.is_flange &= !self.collars.iter().any(is_wider);
        }
        let mut items: Vec<Item> = Vec::new();
        for (i, own) in collars.iter().enumerate() {
            let kind = if own.is_flange { PartKind::Flange } else { PartKind::Inline };
            let is_bound = i.checked_sub(1).map(|i| &collars[i]).is_some_and(|last| {
                let is_near = own.span[0] - last.span[1] < FACE_TO_FACE / 2.0 * own.radius.max(last.radius);
                // A valve has a flange of its own at each end, so pipe that is seen after the second is a spool.
                let is_closed =
                    last.is_flange && items.last().is_some_and(|item| item.kind == PartKind::Inline);
                // A body that is as wide as a flange has its own, too.
                let (body, other) = if own.is_flange { (last, own) } else { (own, last) };
                let is_closed = is_closed || (other.is_flange && body.radius > 0.98 * other.radius);
                let is_near = is_near && !(is_closed && self.seen_share([last.span[1], own.span[0]]) > 0.6);
                !has_tee(last.span[1], own.span[0])
                    && if own.is_flange && last.is_flange { self.is_filled(last, own) } else { is_near }
            });
            match items.last_mut() {
                // Two valves in a stack share a bolted pair.
                Some(last) if is_bound && last.kind == PartKind::Inline && collars[i - 1].is_flange => {
                    last.span[1] = collars[i - 1].span[0].midpoint(collars[i - 1].span[1]);
                    let item =
                        Item { span: [last.span[1], own.span[1]], radius: collars[i - 1].radius, ..*last };
                    items.push(item);
                }
                Some(last) if is_bound => {
                    // Its flanges give its size, as a cover or a handwheel may stand far out.
                    let radius = if own.is_flange { own.radius } else { last.radius };
                    *last = Item { kind: PartKind::Inline, span: [last.span[0], own.span[1]], radius };
                }
                _ => items.push(Item { kind, span: own.span, radius: own.radius }),
            }
        }
        items
    }

    /// Breaks in the wall that have no collar, but something all around them.
    fn lumps(&self, leg: &Leg) -> Vec<Collar> {
        /// A beam that a pipe rests on fills up to 7 sectors.
        const AROUND: u32 = 9;
        let lump = |pair: &[Stretch]| {
            let span = [pair[0].span[1], pair[1].span[0]];
            let is_short = (leg.wall.radius..8.0 * leg.wall.diameter()).contains(&(span[1] - span[0]));
            let is_clear = self.collars.iter().all(|collar| {
                collar.span[1] < span[0] - collar.radius || collar.span[0] > span[1] + collar.radius
            });
            let mut near: Vec<_> = slice(&self.proud, span)
                .iter()
                .filter(|point| point.radius < 2.5 * leg.wall.radius)
                .collect();
            let mut counts = [0; super::fit::SECTORS];
            near.iter().for_each(|point| counts[point.sector] += 1);
            let sectors = counts.iter().filter(|&&count| count >= 3 + near.len() / 50).count() as u32;
            near.sort_by(|a, b| a.radius.total_cmp(&b.radius));
            (is_short && is_clear && sectors >= AROUND).then(|| Collar {
                span,
                radius: near[near.len() * 3 / 4].radius,
                is_flange: false,
            })
        };
        self.stretches.windows(2).filter_map(lump).collect()
    }
}
