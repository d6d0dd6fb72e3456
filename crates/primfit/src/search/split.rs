//! Explains a sample by several surfaces, to compete with the one that has been fitted to it.
//!
//! Faces that meet at a crease pass for one curved surface, and the two sides of a wall for one rough one.

use super::context::Context;
use super::cover::cover;
use super::effort::Effort;
use super::judge::bulk;
use super::patch::Fit;
use super::profile::profile;
use super::sample::Sample;
pub(crate) use super::sample::Share;
use super::size::has_size;
use super::tubes::{sides, sizes};
use super::waves::Blocks;
use crate::Kind;
use crate::evidence::blend::may_be_several;
use crate::evidence::parts::{Piece, split_gain};
use crate::evidence::{BAND, Support};
use crate::statistics::{quantile, sum_of};
use crate::surface::{Limits, Model};

/// Places that each offer a plane, and the points that each takes for it.
const SEEDS: usize = 16;
const SEED_POINTS: usize = 12;
/// The most faces; and the fewest points on one, as a number and as a share of the sample.
const MOST: usize = 6;
const FEWEST: usize = 8;
const LEAST_SHARE: f32 = 0.05;
/// Neighbours that say which face a point is on.
const VOTERS: usize = 6;
/// Facets are tried only where blocks of points repeat an error this often, or where the noise is this share of
/// the radius. Elsewhere they would gain nothing.
const WAVY: f64 = 1.3;
const BLUNT: f64 = 0.03;
/// The noise, in its cells' thicknesses, up to which a sensor's plane has no facets. Higher, roofs of low pitch stay one.
const THIN: f32 = 1.8;

/// How several surfaces lie to each other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// One above the other.
    Layers,
    /// With nothing between them.
    Apart,
    /// One after the other, on one axis.
    Sizes,
    /// Side by side, meeting at creases.
    Facets,
    /// Side by side, and all swept in the same way.
    Profile,
}

/// The surfaces that explain `sample` better than `whole` does, if there are such. It stands for `count` points.
pub(crate) fn split(
    context: &Context,
    sample: &mut Sample,
    whole: &Fit,
    count: usize,
) -> Option<(Layout, Vec<Share>)> {
    let floor = sample.least_noise(context);
    if whole.noise <= floor || sample.len() < 3 * FEWEST {
        return None;
    }
    let blocks = Blocks::of(sample);
    let scatter = blocks.scatter(sample, whole, floor);
    // What cannot be reported as one is better in several, however gentle their creases: ground that is too hilly for a
    // plane, or a roof that gives no radius.
    let is_surface = match whole.model.kind {
        Kind::Plane => bulk(context, whole, sample).saving() >= 0.0,
        _ => has_size(context, sample, whole, (&blocks, &scatter), count),
    };
    let is_wavy = scatter.support.redundancy > WAVY;
    let is_blunt = whole.model.curvature() * f64::from(whole.noise) > BLUNT;
    [Layout::Layers, Layout::Apart, Layout::Sizes, Layout::Profile, Layout::Facets].into_iter().find_map(
        |layout| {
            let shares = match layout {
                Layout::Layers => layers(sample, whole, floor)?,
                Layout::Apart => sides(sample, whole, floor)?,
                Layout::Sizes => is_wavy.then(|| sizes(sample, whole, floor))??,
                Layout::Profile => {
                    let grain = context.usual_noise.filter(|_| context.effort.seeks_detail)?.max(floor);
                    let is_worth = may_be_several(whole.noise, context.scene.noise, grain);
                    let fits = is_worth
                        .then(|| profile(sample, &whole.model, grain.max(context.scene.noise as f32)))??;
                    fits.into_iter().map(|(fit, members)| Share { fit, members }).collect()
                }
                Layout::Facets => {
                    let is_thin = whole.model.kind == Kind::Plane && whole.noise <= THIN * sample.thickness();
                    let fits = ((is_wavy || is_blunt) && (!is_thin || context.effort.seeks_detail))
                        .then(|| planes(sample, floor))??;
                    (greatest_gain(context, sample, whole, &fits, is_surface) >= 0.0)
                        .then(|| facets(sample, fits, floor))??
                }
            };
            let mut piece = account(sample, whole, &shares, floor);
            piece.turn = piece.turn.filter(|_| layout == Layout::Facets && is_surface);
            piece.label = if layout == Layout::Layers { piece.label } else { 0.0 };
            let gain =
                split_gain(&[piece], shares.iter().map(|share| share.fit.model.kind), whole.model.kind);
            // Each line of a scan lies on a plane of its own.
            let is_area = |share: &&Share| {
                cover(&mut sample.part(&share.members), &share.fit).0.sites(share.members.len(), true).is_ok()
            };
            let are_faces =
                || layout == Layout::Profile || 2 * shares.iter().filter(is_area).count() > shares.len();
            (gain > 0.0 && are_faces()).then_some((layout, shares))
        },
    )
}

/// The sample under both explanations, with the cost of its labels if the places told nothing.
fn account(sample: &mut Sample, whole: &Fit, shares: &[Share], floor: f32) -> Piece {
    let (total, least) = (sample.len(), f64::from(floor).powi(2));
    let mean_square = |sample: &mut Sample, model: &Model, members: &[u16]| {
        let distances = sample.distances(model);
        let sizes = members.iter().map(|&i| distances[usize::from(i)].abs().min(BAND * whole.noise));
        sizes.map(|size| f64::from(size).powi(2)).sum::<f64>() / members.len() as f64
    };
    let mut support = Support { count: total, redundancy: 0.0, waviness: 0.0 };
    let (mut own, mut shared, mut turn, mut label) = (least, least, 0.0, 0.0);
    for Share { fit, members } in shares {
        let (count, parameters) = (members.len() as f64, fit.model.kind.degrees_of_freedom() as f64);
        let (share, its) =
            (count / total as f64, Blocks::among(sample, members.clone()).scatter(sample, fit, floor));
        support.redundancy += share * its.support.redundancy;
        support.waviness += share * its.support.waviness;
        own += share * mean_square(sample, &fit.model, members) * count / (count - parameters);
        shared += share * mean_square(sample, &whole.model, members);
        let points = members.iter().step_by(members.len().div_ceil(8)).map(|&i| sample.point(i.into()));
        turn += share * fit.model.turn_to(&whole.model, points).powi(2);
        label -= share * share.ln();
    }
    Piece { support, own, shared, turn: Some(turn.sqrt()), label }
}

/// Two surfaces like `whole`, one on each side of it, if the points leave its middle empty.
pub(super) fn layers(sample: &mut Sample, whole: &Fit, floor: f32) -> Option<Vec<Share>> {
    /// The mean size over the root mean square is 0.8 for normal noise, 0.87 for rounding and 1 for exact layers.
    const HOLLOW: f32 = 0.85;
    let distances = sample.distances(&whole.model);
    let sizes = distances.iter().map(|d| d.abs().min(BAND * whole.noise));
    let (sum, squares) = sizes.fold((0.0, 0.0), |sums, size| (sums.0 + size, sums.1 + size * size));
    let mean = sum / distances.len() as f32;
    if mean <= HOLLOW * (squares / distances.len() as f32).sqrt() {
        return None;
    }
    let fits = [mean, -mean].map(|shift| Fit { model: whole.model.offset(shift.into()), ..*whole });
    settle(sample, fits.to_vec(), floor, None)
}

/// The few planes that come nearest to all the points, if those are two or more.
fn planes(sample: &mut Sample, floor: f32) -> Option<Vec<Fit>> {
    /// The thinner planes, up to this quantile, lie on one face. Their fit and this choice make them so many times
    /// thinner than the noise.
    const THINNER: (f64, f32) = (0.35, 1.4);
    /// The share of the usual band that keeps a plane from leaning over a crease.
    const NARROW: f32 = 0.7;
    /// About the least that a point gains on its own plane.
    const GAIN: f32 = 0.6;
    let count = sample.len();
    let mut local: Vec<_> =
        (0..SEEDS).map(|seed| sample.axes_around(seed * count / SEEDS, SEED_POINTS)).collect();
    let mut thickness: Vec<f64> = local.iter().map(|axes| axes.variances[0].sqrt()).collect();
    let noise = (THINNER.1 * quantile(&mut thickness, THINNER.0) as f32).max(floor);
    local.retain(|axes| axes.variances[0].sqrt() < 2.0 * f64::from(noise));
    // Each plane, with what it would still take off each point's loss.
    let mut offers: Vec<(Model, Vec<f32>)> = Vec::new();
    for axes in local {
        let start = Fit { model: Model::plane(axes.centroid, axes.normal), noise: NARROW * noise };
        let model = sample.refine(start, &Limits::default(), &Effort::THOROUGH, 4);
        let gains = sample.distances(&model).iter().map(|d| 1.0 - (d / (NARROW * BAND * noise)).powi(2));
        offers.push((model, gains.map(|gain| gain.max(0.0)).collect()));
    }
    let mut fits = Vec::new();
    let least = (LEAST_SHARE * count as f32).max(GAIN * FEWEST as f32);
    while fits.len() < MOST {
        let totals = offers.iter().map(|offer| sum_of(&offer.1, |gain| gain)).enumerate();
        let Some((best, _)) = totals.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|best| best.1 > least) else {
            break;
        };
        let (model, taken) = offers.remove(best);
        for (_, gains) in &mut offers {
            gains.iter_mut().zip(&taken).for_each(|(gain, taken)| *gain = (*gain - taken).max(0.0));
        }
        fits.push(Fit { model, noise });
    }
    (fits.len() >= 2).then_some(fits)
}

/// The shares of such planes.
fn facets(sample: &mut Sample, fits: Vec<Fit>, floor: f32) -> Option<Vec<Share>> {
    let count = sample.len();
    let voters_of = |i: usize| {
        let mut others = sample.nearest(i, VOTERS + 1).filter(|&other| other != i);
        std::array::from_fn(|_| others.next().unwrap_or(i) as u16)
    };
    let voters: Vec<[u16; VOTERS]> = (0..count).map(voters_of).collect();
    settle(sample, fits, floor, Some(&voters))
}

/// About the most that `fits` can gain over the `whole`: each point takes the one that suits its noise, and counts
/// as independent. That is far quicker to find than what they do gain. Gentle creases count for little if the whole
/// `is_surface`.
fn greatest_gain(context: &Context, sample: &mut Sample, whole: &Fit, fits: &[Fit], is_surface: bool) -> f64 {
    /// How much of its variance a refit leaves at least.
    const REFITTED: f64 = 0.8;
    /// The share of the scene's waviness that its facets have at least.
    const LEAST_WAVY: f64 = 0.7;
    let (count, most) = (sample.len(), (BAND * whole.noise).powi(2));
    let mut nearest = vec![(most, 0); count];
    for (number, fit) in fits.iter().enumerate() {
        for (nearest, d) in nearest.iter_mut().zip(&*sample.distances(&fit.model)) {
            *nearest = if d * d < nearest.0 { (d * d, number) } else { *nearest };
        }
    }
    let mean = |sum: f32| f64::from(sum) / count as f64;
    let shared = mean(sample.distances(&whole.model).iter().map(|d| (d * d).min(most)).sum());
    let sine = |i: usize| {
        fits[nearest[i].1].model.radial.cross(whole.model.nearest(sample.point(i)).1).length_squared()
    };
    let some = (0..count).step_by(count.div_ceil(32));
    let turn = (some.clone().map(sine).sum::<f64>() / some.len() as f64).sqrt();
    let support = Support { count, redundancy: 1.0, waviness: LEAST_WAVY * context.scene.waviness };
    let own = REFITTED * mean(nearest.iter().map(|near| near.0).sum());
    let piece = Piece { support, own, shared, turn: is_surface.then_some(turn), label: 0.0 };
    split_gain(&[piece], [Kind::Plane; 2], whole.model.kind)
}

/// Gives each point to the nearest of `fits`, and refits them, a few times over. With `voters`, a point goes to
/// the one that is nearest to its neighbours, so that faces cannot pick the noise that suits them.
fn settle(
    sample: &mut Sample,
    mut fits: Vec<Fit>,
    floor: f32,
    voters: Option<&[[u16; VOTERS]]>,
) -> Option<Vec<Share>> {
    const ROUNDS: usize = 3;
    let count = sample.len();
    // Each round after those drops a surface or is the last.
    for round in 0..ROUNDS + MOST {
        let mut best = vec![(f32::INFINITY, 0); count];
        for (number, fit) in fits.iter().enumerate() {
            let distances = sample.distances(&fit.model);
            for (i, best) in best.iter_mut().enumerate() {
                let votes = |voters: &[[u16; VOTERS]]| {
                    voters[i].iter().map(|&j| distances[usize::from(j)].abs()).sum()
                };
                let loss = voters.map_or(distances[i].abs(), votes);
                *best = if loss < best.0 { (loss, number) } else { *best };
            }
        }
        let share = |(number, fit): (usize, &Fit)| {
            let members: Vec<u16> = (0..count as u16).filter(|&i| best[usize::from(i)].1 == number).collect();
            let fewest = FEWEST.max(fit.model.kind.degrees_of_freedom() + 3);
            let mut part = (members.len() >= fewest).then(|| sample.part(&members))?;
            let noise = part.deviation(&fit.model).max(floor);
            Some(Share {
                fit: part.refit(Fit { noise, ..*fit }, &Limits::default(), &Effort::THOROUGH, floor),
                members,
            })
        };
        let shares: Vec<Share> = fits.iter().enumerate().filter_map(share).collect();
        if shares.len() < 2 {
            break;
        }
        if round + 1 >= ROUNDS && shares.len() == fits.len() {
            return Some(shares);
        }
        fits = shares.iter().map(|share| share.fit).collect();
    }
    None
}
