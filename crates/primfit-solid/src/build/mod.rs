//! From a labelled mesh to a boundary: drafts are made and checked, and the mesh repaired, until every face is sound.

mod bodies;
mod check;
mod corners;
mod draft;
mod edges;
mod repair;
mod steps;

use std::collections::HashSet;

use primfit::Options;
use rayon::prelude::*;

use self::draft::Draft;
use self::repair::{PATIENCE, Repairs, Round};
use crate::Error;
use crate::boundary::Boundary;
use crate::mesh::{Mesh, Network};

pub(crate) struct Built {
    pub(crate) boundary: Boundary,
    /// The area of each face.
    pub(crate) areas: Vec<f64>,
    /// How many faces have faults that nothing mends.
    pub(crate) unsound: usize,
    /// The vertices of the mesh along the edges that are far from a face.
    leaks: HashSet<u32>,
}

pub(crate) fn build(mesh: &mut Mesh, options: &Options) -> Result<Built, Error> {
    let (shapes, mut built) = (mesh.surfaces.len(), mended(mesh, options)?);
    // An edge may leak only because a step at its end is missing, so the sure ones come first.
    for only_apart in [true, false] {
        if let Some(mut stepped) = steps::with_steps(mesh, &built.leaks, only_apart) {
            let other = mended(&mut stepped, options)?;
            if other.is_better(&built) {
                (*mesh, built) = (stepped, other);
            }
        }
    }
    built.boundary.faces.iter_mut().for_each(|face| face.shape = face.shape.filter(|&shape| shape < shapes));
    Ok(built)
}

impl Built {
    /// Whether its widest gap is narrower than that of `other`, at no cost in facets or soundness.
    fn is_better(&self, other: &Self) -> bool {
        let facets = |built: &Self| built.boundary.faces.iter().filter(|face| face.shape.is_none()).count();
        self.unsound <= other.unsound
            && facets(self) <= facets(other)
            && self.boundary.gap() < other.boundary.gap()
    }
}

fn mended(mesh: &mut Mesh, options: &Options) -> Result<Built, Error> {
    let mut repairs = Repairs::default();
    mesh.thin_facets();
    for round in 0.. {
        if options.is_cancelled() {
            return Err(primfit::Error::Cancelled.into());
        }
        if round == 2 * PATIENCE {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.label = None);
            mesh.thin_facets();
        }
        mesh.mend_facets();
        let network = Network::of(mesh, &repairs.straight, &repairs.pinned);
        let draft = Draft::of(mesh, &network, &repairs);
        let faces = draft.boundary.faces.par_iter().zip(&network.regions);
        let verdicts: Vec<_> =
            faces.map(|(face, region)| check::check(&draft.boundary, face, mesh, region)).collect();
        let sound: Vec<_> = verdicts.iter().map(|verdict| verdict.as_ref().ok().copied()).collect();
        let faults: Vec<_> =
            verdicts.into_iter().enumerate().filter_map(|(i, v)| Some((i, v.err()?))).collect();
        let unsound = faults.len();
        if round <= 2 * PATIENCE && Round::new(mesh, &network, &draft, &mut repairs).run(faults, round) {
            continue;
        }
        let leaks = steps::leaks(mesh, &network, &draft);
        let mut boundary = draft.boundary;
        for (face, (_, outer)) in
            boundary.faces.iter_mut().zip(&sound).filter_map(|(face, s)| Some((face, (*s)?)))
        {
            face.loops.swap(0, outer);
        }
        boundary.bodies = bodies::of(mesh, &network);
        let areas = sound.iter().map(|verdict| verdict.map_or(0.0, |(area, _)| area)).collect();
        return Ok(Built { boundary, areas, unsound, leaks });
    }
    unreachable!("the last round returns")
}
