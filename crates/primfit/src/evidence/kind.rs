//! Which kind of surface some points lie on, and which other kind may stand in for it.

use super::{CLEAR, Support, price, saving};
use crate::Kind;

/// The kinds, the cheapest first.
pub(crate) const BY_PRICE: [Kind; 5] = [Kind::Plane, Kind::Cylinder, Kind::Cone, Kind::Sphere, Kind::Torus];

/// The scatter, beside the points' width, under which a kind fits them well whatever another does.
const THIN: f64 = 0.02;
/// How wavy a plane may be beside the scene's typical surface, and a cylinder before it is a cone. Lower, warped walls are
/// cylinders and stems are cones by chance; higher, shallow arcs are planes and short cones are cylinders.
const WAVIER: [f64; 2] = [1.5, 0.7];

/// One kind's best fit to the points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Account {
    pub kind: Kind,
    /// How many parameters were fitted.
    pub parameters: usize,
    /// The mean square of the distances, no less than the least noise allows.
    pub variance: f64,
}

/// The points that the kinds compete for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contest {
    /// As the closest fit leaves them.
    pub support: Support,
    /// Their variance across the surface.
    pub room: f64,
    /// The waviness of the scene's other surfaces.
    pub scene_waviness: f64,
}

impl Contest {
    /// By how many nats `a` is the better explanation than `b`, if their normals differ by `turn`.
    pub(crate) fn lead(&self, a: Account, b: Account, turn: Option<f64>) -> f64 {
        let count = self.support.count as f64;
        // As many points as there are parameters lie on the surface whatever it is.
        let saved = |account: Account| {
            let spare = (count - account.parameters as f64).max(0.1);
            // A sphere is charged as a cone here too.
            let charged = if account.kind == Kind::Sphere { (spare - 2.0).max(0.1) } else { spare };
            charged * saving(self.room, account.variance * count / spare)
        };
        // The richer kind may have taken up the very waves that the scene's other surfaces show.
        let least = match (a.kind.min(b.kind), a.kind.max(b.kind)) {
            (Kind::Plane, _) => WAVIER[0] * self.scene_waviness,
            (Kind::Cylinder, Kind::Cone) => WAVIER[1] * self.scene_waviness,
            _ => 0.0,
        };
        let support = Support { waviness: self.support.waviness.max(least), ..self.support };
        (saved(a) - saved(b)) * support.independent(turn) / count - (price(a.kind) - price(b.kind))
    }

    /// The best of `accounts`, which come in the order of their prices. `turn` gives the angle between the normals
    /// of a cheaper and a dearer kind, if gentle differences are to count as errors of form.
    pub(crate) fn best(
        &self,
        accounts: impl IntoIterator<Item = Account>,
        turn: impl Fn(Kind, Kind) -> Option<f64>,
    ) -> Option<Account> {
        let wins = |rich: Account, mut plain: Account| {
            if self.lead(rich, plain, None) <= 0.0 {
                return false;
            }
            let Some(turn) = turn(plain.kind, rich.kind) else { return true };
            if plain.variance < THIN * THIN * self.room {
                // Noise has a direction, and a surface that leans into it is nearer to the points without being truer.
                plain.variance *= (1.0 - turn * turn).max(THIN);
            }
            // What is bent already is less likely to be bent further by an error of form than a plane is.
            self.lead(rich, plain, Some(if plain.kind == Kind::Plane { turn } else { 2.0 * turn })) > 0.0
        };
        accounts.into_iter().reduce(|plain, rich| if wins(rich, plain) { rich } else { plain })
    }

    /// Another kind that the points hardly tell from the `chosen` one.
    pub(crate) fn runner_up(
        &self,
        chosen: Account,
        others: impl IntoIterator<Item = Account>,
    ) -> Option<Kind> {
        let is_close = |&(other, lead): &(Account, f64)| {
            // A richer kind that holds the chosen one as a special case always fits as well. That is news
            // only once it has earned half of its added price.
            let holds_it =
                other.kind > chosen.kind && (chosen.kind != Kind::Sphere || other.kind == Kind::Torus);
            lead < if holds_it { 0.5 * (price(other.kind) - price(chosen.kind)).abs() } else { CLEAR }
        };
        let others = others.into_iter().filter(|other| other.kind != chosen.kind);
        let leads = others.map(|other| (other, self.lead(chosen, other, None)));
        leads.filter(is_close).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(other, _)| other.kind)
    }
}

/// A fit that may be reported in place of a surface's best one, which the caller does not want or whose size the
/// points leave open.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StandIn {
    pub kind: Kind,
    pub noise: f64,
    /// The angle between its normals and the best fit's.
    pub turn: f64,
    /// Its radius or its width, whichever is less.
    pub size: f64,
    /// By what share a constraint has changed its radius.
    pub resized: f64,
    /// Whether it was pushed into a range of radii or directions.
    pub is_on_bound: bool,
}

impl StandIn {
    /// The most turn of a plane, and its most noise beside its width: an arc of 30°. Lower, a warped ceiling is lost
    /// to `--kinds plane`; higher, the side of a tank is a wall.
    const FLAT: [f64; 2] = [0.15, 0.1];
    /// The most noise of a simpler kind or a nominal size, beside the best fit's noise or beside its own size.
    /// Lower, a tapering stem is no cylinder; higher, a reducer is one.
    const NOMINAL: [f64; 2] = [2.5, 0.05];
    /// How far a nominal radius may be from the true one, and the most noise beyond that or on a bound, which is
    /// meant to exclude.
    const RESIZED: f64 = 0.1;
    const BOUND: f64 = 1.2;
    /// The most noise of a richer kind, and its least turn from a plane and from another kind. Otherwise every wall
    /// would be a huge cylinder.
    const RICHER: f64 = 0.9;
    const BENDS: [f64; 2] = [0.1, 0.02];

    /// Whether it may be reported for a surface of kind `own` with this `noise`.
    pub(crate) fn serves(&self, own: Kind, noise: f64) -> bool {
        if self.kind > own {
            self.turn > Self::BENDS[usize::from(own != Kind::Plane)] && self.noise <= Self::RICHER * noise
        } else if self.resized > Self::RESIZED || self.is_on_bound {
            self.noise <= Self::BOUND * noise
        } else if self.kind == Kind::Plane && own != Kind::Plane {
            self.turn < Self::FLAT[0] && self.noise < Self::FLAT[1] * self.size
        } else {
            self.noise <= (Self::NOMINAL[0] * noise).max(Self::NOMINAL[1] * self.size)
        }
    }
}

/// Whether a plane with this `noise` owes much of that to its form, if a richer kind leaves only the `closest` one.
pub(crate) fn is_warped(noise: f64, closest: f64) -> bool {
    /// Lower, hilly ground takes in hedges; higher, a wall follows every chance fit of a torus away from its corners.
    const WARPED: f64 = 0.8;
    closest < WARPED * noise
}

/// Whether a size with this standard uncertainty, as a share of itself, is known well enough to report.
pub(crate) fn is_determined(doubt: f64) -> bool {
    /// Lower, stems in a sparse scan are lost; higher, the bulging sides of a carton are cylinders.
    const MOST: f64 = 0.06;
    doubt <= MOST
}
