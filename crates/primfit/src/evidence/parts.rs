//! Whether some points lie on one surface or on several, and whose point is whose.

use super::surface::may_be_sweep;
use super::{BAND, Support, price, saving};
use crate::Kind;

/// Some of the points, under two explanations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    /// As its own surface leaves them.
    pub support: Support,
    /// Their variance about that surface, and about the one that all the pieces share.
    pub own: f64,
    pub shared: f64,
    /// The angle between the normals of those two, unless a step or a gap parts the pieces.
    pub turn: Option<f64>,
    /// What it costs to say of a point which piece it is in: nothing if its place tells.
    pub label: f64,
}

/// By how many nats surfaces of the kinds `several` explain the `pieces` better than `one` does.
pub(crate) fn split_gain(pieces: &[Piece], several: impl IntoIterator<Item = Kind>, one: Kind) -> f64 {
    let saved = |piece: &Piece| {
        piece.support.independent(piece.turn) * (saving(piece.shared, piece.own) - piece.label)
    };
    pieces.iter().map(saved).sum::<f64>() - (several.into_iter().map(price).sum::<f64>() - price(one))
}

/// By how many nats `one` surface explains two patches better than their own `kinds` do. The patches have
/// these `counts`, and the larger comes first.
pub(crate) fn merge_gain(pieces: [Piece; 2], counts: [usize; 2], kinds: [Kind; 2], one: Kind) -> f64 {
    /// The price of a second outline. It also keeps what was merged from being split again. Lower, a wavy wall
    /// stays in pieces; higher, parallel faces a few times the noise apart are one.
    const OUTLINE: f64 = 5.0;
    /// How many times the variance of a curved surface a small piece may raise it to. Higher, the mixed pixels
    /// around a target change its radius; lower, the far end of a pipe stays apart.
    const SWAMPED: f64 = 4.0;
    /// A piece with one point for so many of the other is not small.
    const PEER: f64 = 3.0;
    let [large, small] = counts.map(|count| count as f64);
    let pooled = (large * pieces[0].shared + small * pieces[1].shared) / (large + small);
    let own = if PEER * small > large { pieces[0].own.max(pieces[1].own) } else { pieces[0].own };
    if kinds[0] != Kind::Plane && pooled > SWAMPED * own {
        return f64::NEG_INFINITY;
    }
    OUTLINE - split_gain(&pieces, kinds, one)
}

/// By how many nats one plane is the better account of two findings in a wavy scan, which have these variances about their
/// `own` planes and about the `shared` one. Each has taken up a wave or two, so they count as one point.
pub(crate) fn union_gain(own: [f32; 2], shared: [f32; 2]) -> f64 {
    /// The price of a second outline, which is what halving the scatter saves. Lower, a wall is parted where the search
    /// happened to part it; higher, a door is lost in its wall.
    const OUTLINE: f64 = std::f64::consts::LN_2;
    let worst = |variances: [f32; 2]| f64::from(variances[0].max(variances[1]));
    OUTLINE - saving(worst(shared), worst(own))
}

/// A patch whose points lie in the band of a larger one, whose scatter is noise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inlay {
    /// Its scatter from one point to the next, and its width, over the larger one's noise.
    pub grain: f64,
    pub width: f64,
    /// Whether it stands at an angle to the larger one.
    pub crosses: bool,
}

impl Inlay {
    /// The grain under which it is too exact to be a surface in that scan. The sweeps of a scanner have a hundredth,
    /// and the teeth of a pulley a tenth.
    const EXACT: f64 = 0.06;
    /// The width that noise alone gives to a line of points.
    const NARROW: f64 = 2.5;

    /// Whether it is only a pattern in the larger one's noise. If that noise is `white` from one point to the next,
    /// it can hold no finer surface, and a sheet that crosses it or is no wider is part of it.
    pub(crate) fn is_pattern(&self, white: bool) -> bool {
        self.grain < Self::EXACT || white && (self.crosses || self.width < Self::NARROW)
    }
}

/// Whether a patch with this `variance` has shown itself to be something else than a rougher one of `theirs`,
/// which has `times` as many points.
pub(crate) fn is_distinct(variance: f64, theirs: f64, times: f64) -> bool {
    /// Higher, the smooth parts of a rough wall stay apart; lower, a flat roof merges into the ground around it.
    const FINER: f64 = 0.1;
    /// A scrap that is smaller than this may be smooth by chance.
    const SCRAP: f64 = 50.0;
    variance < FINER * theirs && times < SCRAP
}

/// Whether a patch's band would hide a smaller one that is as good as any in the scan. Their noises are so many times
/// the usual one.
pub(crate) fn is_blanket(large: f64, small: f64) -> bool {
    /// The least coarseness of a blanket. Lower, a street stays in pieces; higher, a town's ground takes in its terraces.
    const BLANKET: f64 = 6.0;
    /// The most coarseness of the smaller one. Higher, it may be a lump of the blanket.
    const ORDINARY: f64 = 5.0;
    large > BLANKET && small < ORDINARY && !may_be_sweep(small)
}

/// Whether `some` of a patch's `count` points speak for it as a whole.
pub(crate) fn is_most(some: usize, count: usize) -> bool {
    /// Lower, two patches share one face; higher, a face is lost for the edges that its neighbours hold.
    const MOST: f64 = 0.75;
    some as f64 > MOST * count as f64
}

/// The length of a point's description by one of the surfaces that hold it, in half nats, if its squared distance
/// and that surface's variance are so many times the least of their variances.
pub(crate) fn claim(variance: f32) -> impl Fn(f32) -> f32 {
    /// Variances within this factor count as one, since a fit can make so much of a difference.
    const ALIKE: f32 = 2.0;
    let variance = (variance / ALIKE).max(1.0);
    let vagueness = variance.ln();
    move |squared| (squared / variance + vagueness).min(f32::MAX)
}

/// What a point saves that no other surface holds, in half nats: without its own it lies at the band's edge.
pub(crate) const ALONE: f32 = BAND * BAND - 1.0;

/// What a patch of `count` points saves, in half nats, over what it costs. Under 1, the others do as well.
pub(crate) fn need(kind: Kind, count: usize, saving: f32) -> f32 {
    /// The price of a parameter, and of saying whose point each is. Lower, two patches share one face; higher, a
    /// fillet is lost to the faces that it joins.
    const PRICES: [f32; 2] = [8.0, 1.0];
    saving / (PRICES[0] * kind.degrees_of_freedom() as f32 + PRICES[1] * count as f32)
}
