//! Whether a settled patch is a finding: one that another scan of the same scene would show too.
//!
//! In a real scan nearly everything lies on some smooth surface, and any piece of that lies near some primitive.
//! Such a piece has structure in its residuals, and where it ends the points go on just outside its band or within
//! that of the next piece. A true face is where its points are and they are nowhere else.

use super::surface::{Cover, is_area};
use super::{CLEAR, Support, surprise};
use crate::Kind;

/// What the cloud's surfaces are like as a whole.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scene {
    pub points: usize,
    /// The share of their variance that is waves.
    pub waviness: f64,
    /// Their typical noise, waves included.
    pub noise: f64,
}

impl Scene {
    /// The waviness of simulated and of metrological scans, and that which every other sensor exceeds.
    const WAVINESS: [f64; 2] = [0.03, 0.09];

    /// From 0, where the large surfaces are true to their noise and so vouch for the small ones, to 1.
    pub(crate) fn doubt(&self) -> f64 {
        ramp(self.waviness, Self::WAVINESS)
    }
}

/// The waviness that a surface with this `noise` and `grain` has at least. Waves that are shorter than the blocks which
/// measure it show in nothing else.
pub(crate) fn ripples(noise: f32, grain: f32) -> f64 {
    /// Lower, a part's rounded coordinates count; higher, a stereo camera's table does not.
    const RIPPLED: f32 = 3.0;
    /// That of a usual sensor. Higher, such a scan's stems pass for warped planes.
    const WAVINESS: f64 = 0.25;
    if noise > RIPPLED * grain { WAVINESS } else { 0.0 }
}

fn ramp(value: f64, [low, high]: [f64; 2]) -> f64 {
    ((value - low) / (high - low)).clamp(0.0, 1.0)
}

/// Whether the one shape that best explains a whole cloud of so many `points` is a finding, where no patch was.
pub(crate) fn is_whole_finding(kind: Kind, support: Support, points: usize) -> bool {
    // A statue too has a best shape, but with waves.
    2 * support.count > points && is_area(kind, support.count as f64) && support.waviness < Scene::WAVINESS[1]
}

/// Whether findings of which none is clear stand, if they have `held` so many of a cloud's `points`. The faces of a roof
/// hold most of it, and the ear of a statue little.
pub(crate) fn stand_together(held: usize, points: usize) -> bool {
    /// One point in so many. With more, a statue has a cylinder now and then; with fewer, a roof among trees is lost.
    const FAIR: usize = 5;
    FAIR * held >= points
}

/// A patch after all have competed for the points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standing {
    pub kind: Kind,
    pub count: usize,
    /// For each of its points, the others in its cells that lie in its band, and in the shell around that.
    pub shared: f64,
    pub shell: f64,
    /// Its area, in squares with the side of its noise.
    pub squares: f64,
    pub cover: Cover,
    /// The scatter from one point to the next over its noise, and the share of its variance in long waves.
    pub nugget: f64,
    pub waves: f64,
    /// The scatter within single cells, over its noise. The points of a sample lie too far apart to show how smooth a large
    /// patch is.
    pub grain: f64,
    /// How evenly its points spread across it: 1 for an area, and under a half for a few lines.
    pub fill: f64,
    /// Its own scatter; and that over the noise of the cloud's broad surfaces from point to point.
    pub noise: f64,
    pub coarseness: f64,
    /// How much the caller has said of it beforehand, in nats.
    pub foretold: f64,
}

impl Standing {
    /// The points below which a patch may be a sensor's pattern. A sweep across a room has a few hundred.
    pub(crate) const BROAD: usize = 400;
    /// The coarseness under which a small patch is a sweep. Lower, pairs of sweeps pass; higher, the clean roofs of a
    /// scan with rough ground are lost.
    const SWEEP: f64 = 0.28;
    /// The noise, over the typical one, from which a patch is in doubt whatever the scene, as mixed pixels are, and wholly so.
    const COARSE: [f64; 2] = [1.5, 3.0];
    /// The nugget under which a curved patch is free-form. A statue's have 0.2, and a can in a depth frame 0.5.
    const SMOOTH: f64 = 0.21;
    /// The squares that make one independent site: a column as wide as the band. And the sites of a
    /// patch whose variance is all long waves, and of one that has no scatter from point to point at all.
    const SITE: f64 = 80.0;
    const WAVE_SITES: [f64; 2] = [33.0, 4.0];
    /// The nugget, the fill and the coarseness at which none of them takes anything off the sites.
    const ROUGH: f64 = 0.4;
    const FULL: f64 = 0.9;
    const USUAL: f64 = 0.5;
    /// How much a point counts against it that lies in its band and is another's; and one in its shell.
    const SHARED: f64 = 3.0;
    const SHELL: f64 = 2.0;
    /// The share of the points around it that a piece of a free-form surface has in its band alone.
    const CHANCE: f32 = 0.33;
    /// The price of saying where in the cloud it is, for each factor of e by which the cloud is larger.
    const PLACE: f64 = 2.0;
    /// The same for each factor of e by which it is rougher than the scene. At 0, layers of foliage and of mixed pixels
    /// come and go; at 3, rough ground does.
    const ROUGHER: f64 = 1.4;
    /// The weight of what the caller has foretold. Lower, thin stems are lost to one who asks for upright cylinders;
    /// higher, a thicket is one.
    const TOLD: f64 = 1.6;
    /// The price of a plane, of a cylinder and of the other kinds, beside that of the place. Lower, shapes come and
    /// go with the seed; higher, small true ones are lost. Many free-form things pass for cones and tori.
    const PRICES: [f64; 3] = [-5.0, 0.0, 28.0];
    /// What a plane costs more whose points keep to a few lines, as any fork of twigs does; and the fills at which it
    /// pays all and none of that. Higher, a far wall that three beams have crossed is lost.
    const FORK: f64 = 9.0;
    const FORKED: [f64; 2] = [0.4, 0.75];
    /// The nugget up to which those other kinds pay in full, and from which they pay only `LEAST_PRICE` of that.
    const WHITE: [f64; 2] = [0.6, 0.94];
    const LEAST_PRICE: f64 = 0.2;
    /// The other points around it, for each of its own, up to which it pays as little, and from which it pays in full: a
    /// free-form thing goes on around its piece. Lower, a ball in a phone's scan is lost; higher, a statue has one.
    const ALONE: [f64; 2] = [0.05, 0.25];
    /// The others' points in its band, for each of its own and for each in its shell, from which it shares one surface
    /// with another patch. Lower, the pieces of a statue do.
    const CONTESTED: [f64; 2] = [0.4, 2.0];

    fn price(&self, scene: &Scene) -> f64 {
        let company = ramp(self.shared + self.shell, Self::ALONE);
        let suspicion = (1.0 - ramp(self.nugget, Self::WHITE)).min(company);
        let share = Self::LEAST_PRICE + (1.0 - Self::LEAST_PRICE) * suspicion;
        let kind = match self.kind {
            Kind::Plane => Self::PRICES[0] + Self::FORK * (1.0 - ramp(self.fill, Self::FORKED)),
            Kind::Cylinder => Self::PRICES[1],
            Kind::Sphere | Kind::Cone | Kind::Torus => share * Self::PRICES[2],
        };
        let place = Self::PLACE * (scene.points as f64 / self.count as f64).ln();
        kind + place + Self::ROUGHER * (self.noise / scene.noise).max(1.0).ln() - Self::TOLD * self.foretold
    }

    /// What it saves beyond a piece of a free-form surface, in nats.
    pub(crate) fn worth(&self) -> f64 {
        let own = (1.0 + Self::SHARED * self.shared + Self::SHELL * self.shell).recip() as f32;
        let waves = self.waves / Self::WAVE_SITES[0]
            + (1.0 - self.nugget / Self::ROUGH).max(0.0) / Self::WAVE_SITES[1];
        let sites = ((self.count as f64).recip() + Self::SITE / self.squares + waves).recip();
        // Any three lines lie on a cylinder.
        let lines = if self.kind == Kind::Plane { 1.0 } else { (self.fill / Self::FULL).min(1.0).powi(6) };
        // One that is much smoother than the scan may be tangent to the rays, along which the noise lies.
        let exact =
            if self.count < Self::BROAD { (self.coarseness / Self::USUAL).min(1.0).powi(2) } else { 1.0 };
        sites * lines * exact * f64::from(surprise(own, 1.0 - own, Self::CHANCE))
    }

    /// How far a patch with this `noise` must prove itself, from 0 to 1.
    fn doubt(scene: &Scene, noise: f64) -> f64 {
        scene.doubt().max(ramp(noise / scene.noise, Self::COARSE))
    }

    /// The verdict on a patch, if these few of its figures settle it.
    pub(crate) fn at_a_glance(scene: &Scene, count: usize, noise: f64, coarseness: f64) -> Option<Verdict> {
        if count < Self::BROAD && coarseness < Self::SWEEP {
            return Some(Verdict::NO);
        }
        (Self::doubt(scene, noise) == 0.0).then_some(Verdict::VOUCHED)
    }

    pub(crate) fn verdict(&self, scene: &Scene) -> Verdict {
        Self::at_a_glance(scene, self.count, self.noise, self.coarseness).unwrap_or_else(|| {
            let doubt = Self::doubt(scene, self.noise);
            let is_other = match self.kind {
                Kind::Plane => self.cover.is_twig(),
                Kind::Cylinder => self.nugget < doubt * Self::SMOOTH,
                // Any lump is a piece of one of these.
                Kind::Sphere | Kind::Cone | Kind::Torus => self.nugget.min(self.grain) < doubt * Self::SMOOTH,
            };
            // A longer sweep is only the more exact.
            let is_sweep =
                self.coarseness * (self.count.max(Self::BROAD) as f64) < Self::SWEEP * Self::BROAD as f64;
            if is_other || is_sweep {
                return Verdict::NO;
            }
            Verdict {
                margin: self.worth() / doubt - self.price(scene),
                is_rippled: ripples(1.0, self.grain as f32) > 0.0,
                is_contested: self.kind != Kind::Plane
                    && self.shared > Self::CONTESTED[0].max(Self::CONTESTED[1] * self.shell),
            }
        })
    }
}

/// What speaks for a patch, before the others of its kind are counted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Verdict {
    /// Its worth less its price, in nats.
    margin: f64,
    /// Whether its scatter is nearly all form, and not the sensor's.
    is_rippled: bool,
    /// Whether it is curved and shares its surface with another patch, so that each speaks against the other.
    pub is_contested: bool,
}

impl Verdict {
    pub(crate) const NO: Self = Self { margin: f64::NEG_INFINITY, is_rippled: false, is_contested: false };
    const VOUCHED: Self = Self { margin: f64::INFINITY, ..Self::NO };
    /// What one more plane or cylinder costs less, for each factor of e in the number of clear ones. At 0, a town loses
    /// roofs and a forest stems; at 4, their clutter comes in too.
    const FAMILIAR: [f64; 2] = [2.1, 2.8];
    /// By what factor the radius of such a one may differ. Higher, stems speak for a thicket a metre across.
    const LIKE: f64 = 2.0;
    /// What the first cylinder of its size costs more, for each factor of e in the number of clear ones of other sizes. At 0,
    /// the crown of a tree stands among the stems.
    const NOVEL: f64 = 1.5;
    /// Beyond so many, the scene has shown what it is made of.
    const MOST_PEERS: usize = 20;

    /// Whether it is a finding in any company, and so speaks for others.
    pub(crate) fn is_clear(self) -> bool {
        self.margin >= CLEAR
    }

    /// Whether it is a finding, if it has this kind and curvature, and the scene's `clear` findings have those. A plane
    /// is likelier among buildings than on a statue, and a cylinder among trees of its size than beside a target.
    pub(crate) fn passes(self, (kind, curvature): (Kind, f64), clear: &[(Kind, f64)]) -> bool {
        let within = |factor: f64| {
            let is_like = |peer: &&(Kind, f64)| {
                peer.0 == kind && peer.1.max(curvature) <= factor * peer.1.min(curvature)
            };
            (clear.iter().filter(is_like).take(Self::MOST_PEERS).count() as f64).ln_1p()
        };
        let discount = match kind {
            Kind::Plane => Self::FAMILIAR[0] * within(Self::LIKE),
            Kind::Cylinder => match within(Self::LIKE) {
                0.0 => -Self::NOVEL * within(f64::INFINITY),
                peers => Self::FAMILIAR[1] * peers,
            },
            Kind::Sphere | Kind::Cone | Kind::Torus => 0.0,
        };
        // With nothing clear in the scene to share its ripples, they are a statue's.
        self.margin + discount >= 0.0 && !(self.is_rippled && clear.is_empty())
    }
}
