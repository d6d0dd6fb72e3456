//! Twigs on a stem and mixed pixels around a can lie on one side of the surface, and so would change its size. They keep
//! their label, but the figures come from the other points.

use super::widen::OF_SCENE;
use crate::Kind;
use crate::search::context::Context;
use crate::search::effort::Effort;
use crate::search::patch::Patch;
use crate::search::sample::MOST;

/// The distance at which the tails begin, in standard deviations. Normal noise has one point in twenty beyond it. Higher, a
/// stem's radius follows its twigs; lower, sound points are wasted.
const TAILS: f32 = 2.0;

/// Moves a curved patch of a real sensor's scan to the bulk of its points, and notes where that ends.
pub(super) fn set_tails_aside(context: &Context, patch: &mut Patch) {
    let is_exempt = patch.is_blend || context.tolerance.is_some();
    if patch.fit.model.kind == Kind::Plane || context.scene.doubt() == 0.0 || is_exempt {
        return;
    }
    let mut sample = patch.sample(context.cells, MOST);
    // The flanks of a smooth patch are no tails, and tell the most about its radius.
    let typical = Some(context.scene.noise).filter(|noise| noise.is_finite()).unwrap_or(0.0);
    let floor = sample.least_noise(context).max((OF_SCENE[0] * typical) as f32);
    // The noise falls as the surface leaves the tails, and fewer of them pull on it the second time.
    let fit = (0..2).fold(patch.fit, |fit, _| sample.refit(fit, &context.limits, &Effort::THOROUGH, floor));
    (patch.fit.model, patch.tails) = (fit.model, Some(TAILS * fit.noise));
}
