//! Recognises the parts, and which is joined to which.
//!
//! The slender cylinders become legs: straight lines of one diameter. Their open ends are linked and followed through
//! the points in turn, until nothing more is found. Only then are gaps bridged. What is no pipe is removed, each run is
//! adjusted as a whole, and the legs are cut into parts.

mod adjust;
mod aim;
mod assemble;
mod bend;
mod branch;
mod collars;
mod extents;
mod field;
mod fit;
mod follow;
mod graph;
mod join;
mod leg;
mod members;
mod planes;
mod prune;
mod rack;
mod seeds;
mod stand_ins;
mod strays;
mod survey;
mod taper;
mod tree;

use std::collections::BTreeSet;

use primfit::{Cloud, Detection, Error, Kind};
use rayon::prelude::*;

use self::field::{Among, Field};
use self::fit::Wall;
use self::graph::Graph;
use self::join::Trust;
use self::leg::Leg;
use self::planes::Planes;
use self::survey::Survey;
use self::tree::Tree;
use crate::{Part, PipeOptions};

/// The points that the shapes were found in.
#[derive(Clone, Copy)]
pub(crate) struct Scanned<'a> {
    pub(crate) cloud: Cloud<'a>,
    /// The id of each point's shape, or -1. The caller may have dropped shapes, so an id need not name one.
    pub(crate) labels: &'a [i32],
}

/// Parts in any order, each as from [`Part::new`].
pub(crate) struct Network {
    /// An end's `to` is an index here. The part that it names has an end at the same point that names this one.
    pub(crate) parts: Vec<Part>,
    /// The index of each point's part, or -1. It is empty if there were no points.
    pub(crate) labels: Vec<i32>,
}

/// A shape's id need not be its index.
pub(crate) fn recognise(
    detection: &Detection,
    scanned: Option<Scanned<'_>>,
    options: &PipeOptions,
) -> Result<Network, Error> {
    options.go_on()?;
    let planes = Planes::new(detection);
    let suggested = seeds::suggested(detection, &planes);
    let mut labels = vec![-1; scanned.map_or(0, |scanned| scanned.labels.len())];
    if !suggested.iter().any(|leg| leg.slenderness() >= seeds::SLENDER) {
        return Ok(Network { parts: Vec::new(), labels });
    }
    let (mut field, stand_ins) = match scanned {
        Some(scanned) => (seeds::field(detection, scanned, &suggested), Vec::new()),
        None => {
            let (points, faces) = stand_ins::spread(detection, &seeds::broad(detection, &suggested));
            let tree = Tree::of(&points);
            let is_torus = |&id: &u32| detection.shapes[faces[id as usize]].shape.kind() == Kind::Torus;
            let on_torus = tree.ids.iter().map(is_torus).collect();
            (Field { on_torus, ..Field::new(tree, false) }, faces)
        }
    };
    let (mut parts, walls) = find(&mut field, detection, scanned, &planes, &suggested, options)?;
    let members = members::members(&mut field, &mut parts, &walls);
    let id_of = |slot: u32| field.tree.ids[slot as usize] as usize;
    let known: BTreeSet<_> = detection.shapes.iter().map(|face| face.id).collect();
    for (index, (part, slots)) in parts.iter_mut().zip(members).enumerate() {
        if let Some(scanned) = scanned {
            slots.iter().for_each(|&slot| labels[id_of(slot)] = index as i32);
            let face_of = |slot| usize::try_from(scanned.labels[id_of(slot)]).ok();
            part.shapes = members::main_faces(&slots, face_of);
            part.shapes.retain(|id| known.contains(id));
            part.inliers = slots.len();
        } else {
            // Each stand-in counts for its share of its face's points. They are in order of face.
            let count = |face: usize| {
                stand_ins.partition_point(|&f| f <= face) - stand_ins.partition_point(|&f| f < face)
            };
            let weight = |face: usize| detection.shapes[face].inliers as f64 / count(face) as f64;
            part.shapes =
                members::main_faces(&slots, |slot| Some(detection.shapes[stand_ins[id_of(slot)]].id));
            part.inliers =
                slots.iter().map(|&slot| weight(stand_ins[id_of(slot)])).sum::<f64>().round() as usize;
            part.rms = part.rms.map(|rms| rms.hypot(walls[index].noise));
        }
    }
    Ok(Network { parts, labels })
}

fn find(
    field: &mut Field,
    detection: &Detection,
    scanned: Option<Scanned<'_>>,
    planes: &Planes,
    suggested: &[Leg],
    options: &PipeOptions,
) -> Result<(Vec<Part>, Vec<Wall>), Error> {
    let mut graph = Graph::default();
    let [slender, stubby] = confirm(field, suggested);
    adopt(&mut graph, field, slender);
    explore(&mut graph, field, options)?;
    let overlooked = scanned.map_or(Vec::new(), |scanned| seeds::overlooked(field, scanned, planes));
    let [overlooked, _] = confirm(field, &overlooked);
    for legs in [overlooked, stubby] {
        let legs = prune::unsleeved(&graph, legs);
        adopt(&mut graph, field, legs);
        explore(&mut graph, field, options)?;
    }
    prune::doubles(&mut graph);
    prune::pierced(&mut graph, field);
    prune::vessels(&mut graph, field);
    let [bare, usual] = [0.25, 0.5].map(|share| seeds::slender_noise(suggested, share));
    let racks = detection.shapes.par_iter().filter(|face| field.is_scanned && rack::is_suspect(face, usual));
    let lines = racks.flat_map_iter(|face| rack::within(field, face, bare)).collect();
    adopt(&mut graph, field, lines);
    // A branch or a neighbour that is found may have its own.
    let mut searched = 0;
    for _ in 0..if field.is_scanned { 5 } else { 0 } {
        let known: Vec<_> = graph.alive().into_iter().filter(|&leg| leg >= searched).collect();
        searched = graph.legs.len();
        let beside = |&leg: &usize| {
            [rack::neighbours, branch::stubs].map(|find| find(field, &graph.legs[leg])).concat()
        };
        let found = known.par_iter().flat_map_iter(beside).collect();
        adopt(&mut graph, field, found);
        explore(&mut graph, field, options)?;
    }
    prune::doubles(&mut graph);
    aim::at_open_ends(&mut graph);
    prune::bodies(&mut graph, field);
    join::link(&mut graph, field, Trust::Lines);
    if prune::bodies(&mut graph, field) {
        join::link(&mut graph, field, Trust::Lines);
    }
    prune::pierced(&mut graph, field);
    prune::loners(&mut graph, field);
    prune::casings(&mut graph, field);
    options.go_on()?;
    adjust::axes(&mut graph);
    let survey = |graph: &Graph, field: &Field, leg: usize| {
        if graph.is_alive(leg) { Survey::new(graph, field, leg) } else { Survey::default() }
    };
    let mut surveys: Vec<_> =
        (0..graph.legs.len()).into_par_iter().map(|leg| survey(&graph, field, leg)).collect();
    for main in prune::stems(&mut graph, field, &surveys) {
        surveys[main] = survey(&graph, field, main);
    }
    strays::remove(&mut graph, field, planes, &surveys);
    graph.legs.par_iter_mut().zip(&surveys).for_each(|(leg, survey)| {
        adjust::bare_radius(field, leg, survey);
        if field.is_scanned {
            adjust::range_bias(leg, survey);
        }
    });
    adjust::radii(&mut graph);
    adjust::false_reducers(&mut graph);
    options.go_on()?;
    Ok(assemble::parts(&mut graph, &surveys))
}

/// The legs that the points bear out: those of the slender suggestions, and those of the others.
fn confirm(field: &Field, suggested: &[Leg]) -> [Vec<Leg>; 2] {
    let usual = seeds::slender_noise(suggested, 0.5);
    let confirmed = suggested
        .par_iter()
        .map(|leg| seeds::confirmed(field, seeds::bared(field, leg, usual).as_ref().unwrap_or(leg)));
    // A cylinder through a stack of flanges is slender too, but none of its stretches is.
    let is_slender = |legs: &Vec<Leg>| legs.iter().any(|leg| leg.slenderness() >= seeds::SLENDER);
    let (slender, stubby): (Vec<_>, Vec<_>) = confirmed.partition(is_slender);
    [slender.concat(), stubby.concat()]
}

/// Adds, in order, the legs whose points are still mostly free.
fn adopt(graph: &mut Graph, field: &mut Field, legs: Vec<Leg>) {
    let slots: Vec<_> = legs.par_iter().map(|leg| leg.slots(field, Among::All)).collect();
    for (leg, slots) in legs.into_iter().zip(slots) {
        if field.free_share(&slots) > 0.6 {
            field.mark(&slots, true);
            graph.add(leg);
        }
    }
    prune::sleeves(graph, field);
}

/// Links and follows the open ends until they lead no further.
fn explore(graph: &mut Graph, field: &mut Field, options: &PipeOptions) -> Result<(), Error> {
    /// No line has this many fittings in a row without a straight that detection finds.
    const MOST_STEPS: usize = 40;
    for _ in 0..MOST_STEPS {
        options.go_on()?;
        if graph.legs.iter().any(|leg| leg.fresh) {
            join::link(graph, field, Trust::Points);
        }

        if !follow::step(graph, field) {
            break;
        }
    }
    Ok(())
}
