//! How hard the search tries. Exact data repays every care, since the least misfit there is a face. Among the waves
//! of a real sensor most tries end in clutter, and what more care would find is no finding.

use super::context::Context;
use super::patch::Patch;
use crate::Kind;
use crate::evidence::finding::ripples;

/// The points up to which even a thorough search takes only milliseconds.
const SMALL: usize = 20_000;
/// The noise, over the grain, under which a patch has no waves to speak of. Lower, the grain's own error makes some.
const WHITE: f32 = 1.25;

/// The patches that can tell a sensor by their waves. The first few of a part may each be several faces.
const FEWEST: usize = 6;

pub(crate) struct Effort {
    /// Whether a patch is searched for finer faces within it, and followed through clutter.
    pub seeks_detail: bool,
    /// The points that the first flood may take, and how many times as many the next may. A fit is trusted two or three
    /// times as far as its points reach.
    pub first_limit: usize,
    pub stride: usize,
    /// The free points that make a cell worth a seed after the first pass. With more, chamfers are lost.
    pub left_over: u32,
    /// The refits of a proposal. One is enough where growth will correct it, but not for a narrow face.
    pub polishings: usize,
    /// So few points in a cell lead a flood nowhere. At 0, it crosses any gap that has mixed pixels in it; with more, it
    /// stops in a narrow face.
    pub strays: u32,
    /// The share of the usual points that stand for a patch. Waves leave few of them independent.
    sampling: f64,
    /// By how much a patch must grow before its kind is chosen again. Higher, it has strayed by then.
    pub stale: f32,
    /// The points from which a patch may turn into a cone or a torus before it is settled. Among waves, any small patch
    /// is nearer to one of those, and hardly any is one.
    pub rich_from: usize,
    /// A settled patch that has gained or lost less than one point in so many is not looked at again.
    pub unchanged: usize,
    /// The passes over the cloud, of which each has milder rules than the one before, and those over a thinned one. The
    /// later ones are for small faces, which a large cloud loses by thinning. One pass alone saves a sixth of a real scan's
    /// time, and lets rough surfaces take the finer ones.
    pub passes: [&'static [u8]; 2],
    /// Times that patches are merged, refitted to the points that they win, and split. What the first round splits takes
    /// two more to settle to its last point.
    pub settlings: usize,
    /// How many points of one thinned level there are for each of the next. The search itself copes with lines that are
    /// up to about eight times as far apart as their points, so with more a surface could fall between two levels.
    pub thinning: usize,
}

impl Effort {
    pub(crate) const THOROUGH: Self = Self {
        seeks_detail: true,
        first_limit: 160,
        stride: 4,
        left_over: 3,
        polishings: 3,
        strays: 2,
        sampling: 1.0,
        stale: 1.6,
        rich_from: 0,
        unchanged: 50,
        passes: [&[0, 1, 2, 3], &[0, 1]],
        settlings: 3,
        thinning: 4,
    };
    const THRIFTY: Self = Self {
        seeks_detail: false,
        first_limit: 320,
        stride: 6,
        left_over: 6,
        polishings: 1,
        strays: 4,
        sampling: 0.625,
        stale: 3.0,
        rich_from: 2000,
        unchanged: 15,
        passes: [&[0, 2], &[1]],
        settlings: 2,
        thinning: 8,
    };

    /// How many points stand for a patch, where a thorough search takes the `usual` number.
    pub(crate) fn points(&self, usual: usize) -> usize {
        (self.sampling * usual as f64) as usize
    }

    /// The variances that a step of least squares must gain for another to follow. Under one for each parameter it is
    /// within their uncertainty; but small steps add up, and a roof's faces are told from a cone only at the end of them.
    pub(super) fn least_gain(&self, kind: Kind) -> f64 {
        if self.seeks_detail { 1.5 } else { kind.degrees_of_freedom() as f64 }
    }

    /// The most rounds of samples at a seed that asks for `least`. The third draws cones and tori, which growth finds too.
    pub(super) fn rounds(&self, least: usize) -> usize {
        if self.seeks_detail { least.max(3) } else { 2 }
    }

    /// What suits the `patches` that the search has ended with. Care for a few costs little.
    pub(super) fn for_settling(&'static self, patches: &[Patch]) -> &'static Self {
        if patches.len() < FEWEST { &Self::THOROUGH } else { self }
    }

    /// What suits the cloud, in which `patches` have been found so far. Until one has, a noisy cloud counts as a sensor's.
    pub(super) fn of(context: &Context, patches: &[Patch]) -> &'static Self {
        /// The mean waviness from which a scan is a real sensor's. White noise shows 0.01 by chance.
        const WAVY: f64 = 0.05;
        /// The most that one patch counts for, since it may be several faces.
        const MOST: f64 = 0.25;
        /// The noise, over the grain and over the cells' scale, under which a patch is clean. It owes its waves to
        /// having run a little way into a tangent face.
        const CLEAN: [f32; 2] = [WHITE, 0.02];
        /// The thickness of the thinner cells, over their scale, under which the cloud may be a part's until `FEWEST`
        /// patches have told. Higher, depth frames are slow; lower, a turned part loses a fillet.
        const FINE: f32 = 0.012;
        // Neither one floor nor a hundred scraps are to decide.
        let vote = |patch: &Patch| {
            let scale = patch.parts.first().map_or(0.0, |part| context.cells.get(part.cell).scale);
            let is_clean = patch.fit.noise < (CLEAN[0] * patch.grain).min(CLEAN[1] * scale);
            // A sensor's sweeps are clean too.
            let waviness = if patch.is_strip {
                MOST
            } else if is_clean {
                0.0
            } else {
                patch.waviness.max(ripples(patch.fit.noise, patch.grain)).min(MOST)
            };
            (patch.count as f64).sqrt() * (waviness - WAVY)
        };
        let middle = context.cells.list.get(context.cells.list.len() / 2);
        let is_fine = middle.is_some_and(|cell| context.cells.noise < FINE * cell.scale);
        let is_wavy = (patches.len() >= FEWEST || !is_fine) && patches.iter().map(vote).sum::<f64>() >= 0.0;
        let points = context.scene.points;
        if is_wavy && !are_white(patches, points) && !is_small(points) && !context.options.is_thorough {
            &Self::THRIFTY
        } else {
            &Self::THOROUGH
        }
    }
}

/// Whether so much of a cloud's `points` lies on `patches` with white noise that the sensor has no waves. Those of the other
/// patches are then misfits, as on the valves and elbows between true pipes.
fn are_white(patches: &[Patch], points: usize) -> bool {
    /// The waviness that one patch may show by chance, or from the ends of its neighbours.
    const CHANCE: f64 = 0.12;
    /// The share of the cloud that they must hold, and the most that one floor counts for. Lower, the smooth walls of a
    /// real scan make its clutter slow; higher, a flange is left as a torus.
    const SHARES: [f64; 2] = [0.3, 0.2];
    let is_white =
        |patch: &&Patch| !patch.is_strip && patch.waviness < CHANCE && patch.fit.noise < WHITE * patch.grain;
    let share = |patch: &Patch| (patch.count as f64 / points as f64).min(SHARES[1]);
    patches.iter().filter(is_white).map(share).sum::<f64>() > SHARES[0]
}

pub(super) fn is_small(points: usize) -> bool {
    points <= SMALL
}
