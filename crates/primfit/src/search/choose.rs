//! Which kind of surface some points lie on.

use super::context::Context;
use super::patch::Fit;
use super::rivals::Rivals;
use super::sample::Sample;
use super::waves::Blocks;
use crate::Kind;
use crate::evidence::kind::{Account, BY_PRICE, Contest, is_warped};
use crate::random::Random;
use crate::surface::Model;

/// The share of the variance that the median gives which is surely there, however the sample fell.
const MEDIAN_TRUST: f32 = 0.6;

/// Every kind's fit to a sample, ready to be compared.
pub(crate) struct Choice {
    rivals: Rivals,
    contest: Contest,
    pub blocks: Blocks,
    floor: f32,
}

impl Choice {
    /// `current` has been fitted to `sample`.
    pub(crate) fn new(context: &Context, sample: &mut Sample, current: Fit, random: &mut Random) -> Self {
        let rivals = Rivals::new(context, sample, current, Kind::Torus, random);
        Self::among(context, sample, current, rivals)
    }

    /// For a patch of `count` points that is still to be settled, or has settled as a plane.
    pub(crate) fn so_far(
        context: &Context,
        sample: &mut Sample,
        current: Fit,
        count: usize,
        random: &mut Random,
    ) -> Self {
        let richest = if count < context.effort.rich_from {
            Kind::Cylinder.max(current.model.kind)
        } else {
            Kind::Torus
        };
        let rivals = Rivals::new(context, sample, current, richest, random);
        Self::among(context, sample, current, rivals)
    }

    /// With no other kind than that of `current`.
    pub(crate) fn only(context: &Context, sample: &mut Sample, current: Fit) -> Self {
        Self::among(context, sample, current, Rivals::only(current))
    }

    pub(crate) fn runner_up(&self, chosen: Kind) -> Option<Kind> {
        self.contest.runner_up(self.accounts().find(|account| account.kind == chosen)?, self.accounts())
    }

    fn among(context: &Context, sample: &mut Sample, current: Fit, rivals: Rivals) -> Self {
        let floor = sample.least_noise(context);
        let fits = BY_PRICE.into_iter().filter_map(|kind| rivals.of(kind));
        let closest = fits.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(current, |(fit, _)| fit);
        let blocks = Blocks::of(sample);
        let scatter = blocks.scatter(sample, &closest, floor);
        let (room, scene_waviness) = (sample.axes().variances[1], context.scene.waviness);
        let contest = Contest { support: scatter.support, room, scene_waviness };
        Self { rivals, contest, blocks, floor }
    }

    /// The fit of `kind`, if it has a chance.
    pub(crate) fn of(&self, kind: Kind) -> Option<Fit> {
        Some(self.rivals.of(kind)?.0)
    }

    fn accounts(&self) -> impl Iterator<Item = Account> {
        BY_PRICE.into_iter().filter_map(|kind| {
            // The loss stops counting at a few times the best noise, and the median does not see a few far points.
            let (fit, loss) = self.rivals.of(kind)?;
            let variance =
                f64::from(loss.max(MEDIAN_TRUST * fit.noise * fit.noise) + self.floor * self.floor);
            Some(Account { kind, parameters: kind.degrees_of_freedom(), variance })
        })
    }

    /// The fit that follows the points best for its price, as a patch needs while it grows.
    pub(crate) fn closest(&self) -> Option<Fit> {
        self.of(self.contest.best(self.accounts(), |_, _| None)?.kind)
    }

    /// The fit that a person would name: gentle departures from a simpler kind are errors of form.
    pub(crate) fn named(&self, sample: &Sample) -> Option<Fit> {
        let turn =
            |plain: Kind, rich: Kind| Some(turn(sample, &self.of(plain)?.model, &self.of(rich)?.model));
        self.of(self.contest.best(self.accounts(), turn)?.kind)
    }

    /// The surface that the points follow, if the one that is `named` is a warped plane.
    pub(crate) fn guide(&self, named: &Fit) -> Option<Fit> {
        let closest = (named.model.kind == Kind::Plane).then(|| self.closest())??;
        is_warped(named.noise.into(), closest.noise.into()).then_some(closest)
    }
}

/// The angle by which two surfaces differ over the sample.
pub(crate) fn turn(sample: &Sample, plain: &Model, rich: &Model) -> f64 {
    plain.turn_to(rich, sample.some(32))
}
