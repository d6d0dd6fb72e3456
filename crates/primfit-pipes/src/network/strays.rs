//! Judges each run as a whole, as columns, poles, stems and ribs are slender cylinders too.

use rayon::prelude::*;

use super::field::{Among, Field};
use super::graph::{Graph, Joint, Link};
use super::leg::Leg;
use super::planes::Planes;
use super::prune::{SHORTEST, STUBBY};
use super::rack;
use super::survey::Survey;
use super::tree::Capsule;

/// A run that is not smooth must be seen for so many diameters times its roughness, up to the second number; or lie in a
/// rack with one that is. Lower, the rods of a guard and the edges of plates are pipes; higher, a thin line across a
/// small room is none.
const LONG: [f64; 2] = [450.0, 40.0];
/// The diameters that an elbow or a flange counts for. Lower, a short spool is lost; higher, a bent cable is a pipe.
const FITTING: f64 = 9.0;

/// Removes the runs that nothing shows to be piping.
pub(super) fn remove(graph: &mut Graph, field: &Field, planes: &Planes, surveys: &[Survey]) {
    let runs = graph.runs();
    let racked = rack::members(graph, LONG[1]);
    let judge =
        |run: &Vec<usize>| verdict(graph, field, planes, surveys, run, run.iter().any(|&leg| racked[leg]));
    let verdicts: Vec<_> = runs.par_iter().map(judge).collect();
    let is_plant = verdicts.contains(&Verdict::Pipe);
    for (run, verdict) in runs.into_iter().zip(verdicts) {
        if verdict == Verdict::Other || (verdict == Verdict::Perhaps && !is_plant) {
            run.into_iter().for_each(|leg| graph.remove(leg));
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Pipe,
    /// A pipe among pipes, and elsewhere a pole, a rail or a stem.
    Perhaps,
    Other,
}

fn verdict(
    graph: &Graph,
    field: &Field,
    planes: &Planes,
    surveys: &[Survey],
    run: &[usize],
    is_in_rack: bool,
) -> Verdict {
    /// A wall whose points scatter by less than this share of its radius is made, not grown. Bark has 5% and more.
    const SMOOTH: f64 = 0.04;
    /// One that scatters by more is no wall, unless fittings vouch for it. DN 20 in a fair scan has 12%.
    const ROUGH: f64 = 0.16;
    /// A column is at most this many diameters tall. A riser of DN 150 through one storey has 18.
    const COLUMN: f64 = 16.0;
    let legs = || run.iter().map(|&leg| (&graph.legs[leg], &surveys[leg]));
    let seen = |(leg, survey): (&Leg, &Survey)| survey.seen_length() / leg.wall.diameter();
    let length: f64 = legs().map(seen).sum();
    let Some((leg, survey)) = legs().max_by(|a, b| seen(*a).total_cmp(&seen(*b))) else {
        return Verdict::Other;
    };
    let links = legs().flat_map(|(leg, _)| leg.links);
    let elbows =
        links.filter(|link| matches!(link, Link::Joined { joint: Joint::Bend(_), seen: true, .. })).count()
            / 2;
    let flanges = legs().flat_map(|(_, survey)| &survey.collars).filter(|collar| collar.is_flange).count();
    let sectors = survey.stretches.iter().map(|seen| seen.tally.sectors()).max().unwrap_or(0);
    let roughness = |leg: &Leg| leg.wall.noise / leg.wall.radius;
    let (fittings, is_upright) = (elbows + flanges, |leg: &Leg| leg.line.axis.z.abs() > 0.9);
    let stands = |leg: &Leg, end: usize| {
        is_upright(leg) && fittings == 0 && leg.slenderness() < COLUMN && planes.abuts(leg, end)
    };
    // A thin pipe seems rough, but poles and stems stand upright.
    let bearable = if fittings >= 2 { ROUGH } else { 2.0 * SMOOTH };
    let is_lying = |(leg, _): &(&Leg, &Survey)| !is_upright(leg) && roughness(leg) < bearable;
    let is_made = |(leg, survey): (&Leg, &Survey)| {
        roughness(leg) < SMOOTH && seen((leg, survey)) > SHORTEST && !stands(leg, 0) && !stands(leg, 1)
    };
    let is_made = legs().any(is_made);
    let is_long = length > 20.0 && legs().filter(is_lying).map(seen).sum::<f64>() > 10.0;
    let least = if fittings > 0 || run.len() > 1 { SHORTEST } else { STUBBY };
    let is_vague =
        length < least || sectors < 5 - fittings.min(1) || (roughness(leg) > ROUGH && fittings < 2);
    let is_post = is_upright(leg) && elbows == 0 && flanges < 2 && length < 2.0 * COLUMN;
    let is_bare = run.len() == 1 && fittings == 0;
    if is_vague || (is_bare && ((stands(leg, 0) && stands(leg, 1)) || is_rib(field, leg))) {
        Verdict::Other
    } else if is_made {
        Verdict::Pipe
    } else if length + FITTING * (fittings as f64) < (LONG[0] * roughness(leg)).min(LONG[1]) && !is_in_rack {
        Verdict::Other
    } else if is_long {
        Verdict::Pipe
    } else if is_post {
        Verdict::Other
    } else {
        Verdict::Perhaps
    }
}

/// Whether a fifth as much lies within a radius of a leg as on it, as around a rib or the rim of a casing.
fn is_rib(field: &Field, leg: &Leg) -> bool {
    let ([from, to], wall) = (leg.ends(), leg.wall);
    let is_around = |point| (leg.span[0]..leg.span[1]).contains(&leg.line.height(point));
    let around = field.slots(Capsule::new(from, to, 2.0 * wall.radius), Among::Free, |point| {
        is_around(point) && leg.line.distance(point) > wall.radius + 1.5 * wall.band()
    });
    around.len() > 15 && 5 * around.len() > leg.slots(field, Among::All).len()
}
