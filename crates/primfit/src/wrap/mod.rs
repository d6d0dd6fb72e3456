//! Wraps a scan in a labelled mesh, from which a solid takes its topology. `docs/solids.md` describes the method.
//!
//! Lengths here are in spacings: the side of the square that one point has to itself.

mod blocks;
mod borders;
mod field;
mod group;
mod leftovers;
mod march;
mod orient;
mod sift;
mod tidy;
mod witness;

use std::time::Instant;

use crate::carrier::Carrier;
use crate::evidence::BAND;
use crate::mesh;
use crate::{Cloud, Error, Options};
use field::{Field, VOID};
use march::Grid;
use witness::Witnesses;

/// The grid's finest and coarsest step. Finer costs time, and coarser loses small holes.
const STEPS: [f64; 2] = [OF_WALL * orient::THINNEST, 1.5];
/// The step, as a share of the thinnest wall. From 1 on, a wall may fall between two nodes.
const OF_WALL: f64 = 0.9;
/// The share of the points that must lie on surfaces. Foliage has far less, and a part among clutter more.
const SURFACE: f64 = 0.7;

/// The carrier of a scan. It has no triangles if the points do not lie on a surface.
pub(crate) fn carrier(cloud: &Cloud, options: &Options) -> Result<Carrier, Error> {
    let mut every_face = options.clone().regularize(false);
    every_face.is_thorough = true;
    let mut detection = crate::detect(*cloud, &every_face)?;
    let start = Instant::now();
    leftovers::add_leftovers(cloud, &mut detection, options)?;
    crate::detect::regularize(cloud, &mut detection, options)?;
    let Some(mut witnesses) = Witnesses::of(cloud, &detection).filter(|found| found.share > SURFACE) else {
        return Ok(Carrier { detection, ..Carrier::default() });
    };
    options.checkpoint("wrap", 0.1)?;
    let sides = orient::orient(&mut witnesses);
    let step = (OF_WALL * sides.thinnest).clamp(STEPS[0], STEPS[1]);
    // The corners of a cube that the surface crosses are up to its diagonal away.
    let known = VOID.hypot(3f64.sqrt() * step);
    let size = (Field::margin(known) / step).ceil();
    let field = Field::new(&witnesses, &sides, size * step, known);
    options.checkpoint("wrap", 0.3)?;
    let grid = Grid::new(&field, step, size as i32);
    options.checkpoint("wrap", 0.6)?;
    let (vertices, polygons) = grid.polygons();
    options.checkpoint("wrap", 0.8)?;
    let mut wrapped = borders::triangles(&field, &vertices, &polygons);
    let is_whole = tidy::tidy(&field, &mut wrapped);

    let frame = witnesses.frame;
    let mut carrier = Carrier {
        vertices: wrapped.vertices.iter().map(|&vertex| frame.place(vertex).into()).collect(),
        triangles: wrapped.corners,
        labels: wrapped
            .faces
            .into_iter()
            .map(|face| witnesses.shapes.get(face as usize).map_or(-1, |&shape| shape as i32))
            .collect(),
        precision: f64::from(BAND) * detection.measured.noise,
        sag: step * frame.spacing,
        ..Carrier::default()
    };
    if !is_whole {
        mesh::mend(&mut carrier, options)?;
    }
    detection.seconds.push(("wrap".into(), start.elapsed().as_secs_f64()));
    Ok(Carrier { detection, ..carrier })
}
