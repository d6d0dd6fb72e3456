//! The detector's decisions, for pieces of surfaces that were found in different tiles of one cloud.
//! This serves the Python package's cluster mode, and is no part of the stable interface.

use glam::DVec3;

use crate::graph::{joint, kind_to_report};
use crate::index::kernels::Kernels;
use crate::search::context::Context;
use crate::search::patch::{Fit, Part, Patch};
use crate::surface::Model;
use crate::{Cloud, Error, Kind, Options, Shape, sampling};

/// A surface, and an even sample of its points.
pub type Piece<'a> = (Shape, &'a [[f64; 3]]);

/// The kind of the one surface that two pieces are, if they are one. They `overlap` if they have points in common.
pub fn one_surface(
    large: Piece,
    small: Piece,
    overlap: bool,
    options: &Options,
) -> Result<Option<Kind>, Error> {
    with_patches(&[large, small], options, |context, patches| {
        Some(joint(context, [&patches[0], &patches[1]], overlap)?.model.kind)
    })
}

/// The kind to report for a surface that has been joined from pieces, if the options allow any.
pub fn kind_of(whole: Piece, options: &Options) -> Result<Option<Kind>, Error> {
    with_patches(&[whole], options, |context, patches| kind_to_report(context, &patches[0]))
}

/// Makes one small cloud of the pieces, and asks `decide` about their patches, unless one has no points.
fn with_patches(
    pieces: &[Piece],
    options: &Options,
    decide: impl FnOnce(&Context, &[Patch]) -> Option<Kind>,
) -> Result<Option<Kind>, Error> {
    options.validate()?;
    let points: Vec<[f64; 3]> = pieces.iter().flat_map(|piece| piece.1).copied().collect();
    let cloud = Cloud::new(&points);
    let cells = sampling::survey(&cloud, Kernels(fearless_simd::Level::new()), options)?;
    let (context, mut end) = (Context::new(&cloud, &cells, options), 0);
    let patch = |(shape, own): &Piece| {
        let range = end..end + own.len() as u32;
        end = range.end;
        let model = Model::from_shape(shape, DVec3::from(*own.first()?));
        let model = model.transformed(1.0, -cells.origin).transformed(cells.unit.recip(), DVec3::ZERO);
        let part = |(cell, entry): (u32, &crate::index::cells::Cell)| {
            let indices = cells.index[entry.start as usize..][..entry.count as usize].iter().rev();
            Part {
                cell,
                mask: indices.fold(0, |mask, i| mask << 1 | u32::from(range.contains(i))),
                noise: 0.0,
            }
        };
        let mut patch = Patch::empty(Fit { model, noise: 0.0 }, 0.0);
        patch.add((0..).zip(&cells.list).map(part).filter(|part| part.mask != 0).collect());
        let mut sample = (patch.count > 0 && model.is_finite()).then(|| patch.sample(&cells, usize::MAX))?;
        let sizes = sample.distances(&model).iter().map(|d| d * d).sum::<f32>() / patch.count as f32;
        let noise = sizes.sqrt().max(sample.least_noise(&context));
        Some(Patch { fit: Fit { model, noise }, grain: noise, ..patch })
    };
    Ok(pieces
        .iter()
        .map(patch)
        .collect::<Option<Vec<Patch>>>()
        .and_then(|patches| decide(&context, &patches)))
}
