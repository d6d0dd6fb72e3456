//! A tube that bends a little, as a stem does, is a chain of cylinders to its owner and no torus.

use crate::index::cells::bits;
use crate::search::context::Context;
use crate::search::patch::{Fit, Part, Patch};
use crate::search::sample::Sample;
use crate::surface::Model;
use crate::{Cylinder, Kind, Shape};

/// The least bend radius, in tube radii. Pipe fittings have up to 10; a hoop has more, but turns further.
const SLENDER: f64 = 12.0;
/// The greatest turn in radians, unless the caller wants no torus.
const GENTLE: f64 = 0.5;
/// How far the middle of a link may lie from its chord, in tube radii.
const SAG: f64 = 0.4;

/// The links of `patch`, if its surface `fit` is such a tube.
pub(super) fn chain(context: &Context, patch: &Patch, sample: &Sample, fit: &Fit) -> Option<Vec<Patch>> {
    /// The fewest points of a link. Fewer fix no radius.
    const FEWEST: usize = 32;
    /// The least noise of a link's first fit, in radii: about what it misses of the bend.
    const BARK: f64 = 0.1;
    let (cells, model) = (context.cells, &fit.model);
    let Shape::Torus(torus) = model.to_shape()? else { return None };
    let (major, minor, centre) = (torus.major_radius, torus.minor_radius, glam::DVec3::from(torus.center));
    let outward = (model.anchor - centre).reject_from_normalized(model.axis).try_normalize()?;
    let onward = model.axis.cross(outward);
    let angle = |point: glam::DVec3| (point - centre).dot(onward).atan2((point - centre).dot(outward));
    let angles = (0..sample.len()).map(|i| angle(sample.point(i)));
    let (first, last) = angles.fold((f64::MAX, f64::MIN), |(low, high), a| (low.min(a), high.max(a)));
    let is_wanted = context.options.wants(Kind::Torus);
    if major < SLENDER * minor || is_wanted && last - first > GENTLE || !context.options.wants(Kind::Cylinder)
    {
        return None;
    }
    let count = ((last - first) / (8.0 * SAG * minor / major).sqrt())
        .ceil()
        .clamp(1.0, (patch.count / FEWEST).max(1) as f64);
    let step = (last - first) / count;
    let mut links = vec![Vec::<Part>::new(); count as usize];
    for part in &patch.parts {
        for bit in bits(part.mask) {
            let along = (angle(cells.at((part.cell, bit as u8))) - first) / step;
            let link = &mut links[along.clamp(0.0, count - 1.0) as usize];
            match link.last_mut().filter(|last| last.cell == part.cell) {
                Some(last) => last.mask |= 1 << bit,
                None => link.push(Part { mask: 1 << bit, ..*part }),
            }
        }
    }
    let link = |(i, parts): (usize, Vec<Part>)| {
        let (sin, cos) = (first + (i as f64 + 0.5) * step).sin_cos();
        let (point, axis) = (centre + (outward * cos + onward * sin) * major, onward * cos - outward * sin);
        let cylinder = Cylinder { point: point.into(), axis: axis.into(), radius: minor };
        let model = Model::from_shape(&cylinder.into(), cells.get(parts.first()?.cell).origin);
        let mut link = Patch {
            fit: Fit { model, noise: fit.noise.max((BARK * minor) as f32) },
            parts: Vec::new(),
            ..*patch
        };
        link.add(parts);
        (link.count >= context.min_points(Kind::Cylinder)).then_some(link)
    };
    Some(links.into_iter().enumerate().filter_map(link).collect())
}
