//! Whether a patch is a surface. It must explain its points better than each of the things that pass for one.

use glam::DVec3;

use super::{price, surprise};
use crate::Kind;

/// What explains a patch's points as well as its surface does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rival {
    /// Any lump of points lies within a thick enough shell.
    Lump,
    /// Clutter, or other surfaces that it merely cuts through, fill the shells around it as they fill its band.
    Clutter,
    /// A wire, a rim, a few clumps or a line or two of a scan lie on many surfaces.
    Curve,
    /// Range noise spreads one sweep of a scanner into a sheet, which is exact however rough the scene is.
    Sweep,
    /// A smooth surface of no kind touches some primitive anywhere, and leaves it gradually.
    FreeForm,
}

/// A patch's scatter, beside its size and beside what the scan can do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bulk {
    /// The standard deviation about the surface; the usual one in this cloud, if that is known, and else infinite;
    /// and how thick the points lie there, whatever the surface.
    pub noise: f64,
    pub usual_noise: f64,
    pub thickness: f64,
    /// The standard deviation across the patch, and its greater curvature.
    pub width: f64,
    pub curvature: f64,
}

impl Bulk {
    /// The scatter of a lump about its best plane, over its width; and about its best tube, over the radius, which
    /// is 0.35 for a solid rod and 0.5 for a wire. Lower, the stems in a mobile scan are lost.
    const LUMP: [f64; 2] = [0.25, 0.33];
    /// Beyond so many times the usual noise, a patch is ever more likely to be clutter, and must be thinner, down to
    /// this share. Otherwise a layer of foliage is a plane.
    const TRUSTED: f64 = 5.0;
    const LEAST_TRUST: f64 = 0.2;
    /// The most noise, in usual noises or in thicknesses, whichever is more. Lower, a street is in pieces; higher,
    /// the ground of a town takes in its low roofs.
    const ROUGHEST: [f64; 2] = [20.0, 6.0];
    /// By how many nats a point a plane may fall short of a surface, if it stands in for a curved one or for two planes.
    pub(crate) const ROUGHER: f64 = 0.5;

    /// In a cloud of which nothing else is known.
    pub(crate) fn alone(noise: f64, width: f64, curvature: f64) -> Self {
        Self { noise, usual_noise: f64::INFINITY, thickness: 0.0, width, curvature }
    }

    /// Whether it is so little rougher than usual that nothing is held against it.
    pub(crate) fn is_usual(&self) -> bool {
        self.noise <= Self::TRUSTED * self.usual_noise
    }

    /// What each point saves beyond a lump, in nats.
    pub(crate) fn saving(&self) -> f64 {
        let trust = (Self::TRUSTED * self.usual_noise / self.noise).sqrt().clamp(Self::LEAST_TRUST, 1.0);
        // A patch that wraps around is up to twice as wide, unrolled.
        let width = self.width * (1.0 + (self.width * self.curvature).min(1.0));
        let lump = (Self::LUMP[0] * width).min(Self::LUMP[1] / self.curvature);
        let roughest = (Self::ROUGHEST[0] * self.usual_noise).max(Self::ROUGHEST[1] * self.thickness);
        ((trust * lump).min(roughest) / self.noise).ln()
    }
}

/// Whose points lie in a patch's band and around it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Crowd {
    pub kind: Kind,
    /// The points in its band; those that no other patch holds; and those whose cells stand at an angle to it.
    pub inside: usize,
    pub free: usize,
    pub askew: usize,
    /// The points in its cells that are its own or free.
    pub around: usize,
    /// The others within three times the band's width, and those of them that are free.
    pub shell: usize,
    pub free_shell: usize,
    /// Its noise over the usual one, and over its own from one point to the next.
    pub coarseness: f64,
    pub waviness: f64,
}

impl Crowd {
    /// The least share of its points that must be new. A chamfer's other points are on the edges of its neighbours.
    /// A band `COARSE` times as thick as usual needs more, or it lays a blanket over finer faces.
    const NEW: [f64; 2] = [0.125, 0.6];
    pub(crate) const COARSE: f64 = 3.0;
    /// The least share of the unexplained points in its cells. A sweep through foliage is one plane among many.
    const MAIN: f64 = 0.25;
    /// The greatest share of its points in cells that it cuts through.
    const ASKEW: f64 = 0.3;
    /// The most points in its shell for each in its band, which is 2 in clutter. Lower, a riser between two treads
    /// is lost. The shell of a thick tube has more room, and after the first pass it may have its tree's branches.
    const SHELL: [f64; 2] = [0.8, 1.4];
    /// A patch with waves `WAVY` times its grain is one lump of something wider if its shell has this many free
    /// points for each in its band. Later passes are milder, when the wider one has had its chance.
    const LEAK: [f64; 4] = [0.3, 0.4, 0.6, 0.8];
    pub(crate) const WAVY: f64 = 1.4;

    /// What the counts alone show it to be, in this `pass` of the search.
    pub(crate) fn rival(&self, pass: usize) -> Option<Rival> {
        let [inside, free, askew, around, shell, free_shell] =
            [self.inside, self.free, self.askew, self.around, self.shell, self.free_shell]
                .map(|count| count as f64);
        if !is_area(self.kind, inside) {
            Some(Rival::Curve)
        } else if free < Self::NEW[usize::from(self.coarseness > Self::COARSE)] * inside
            || inside < Self::MAIN * around
            || askew > Self::ASKEW * inside
            || shell
                > Self::SHELL[usize::from(self.kind > Kind::Sphere && pass > 0)]
                    * (inside - self.kind.degrees_of_freedom() as f64)
        {
            Some(Rival::Clutter)
        } else {
            let leak = Self::LEAK[pass.min(Self::LEAK.len() - 1)];
            (self.waviness > Self::WAVY && free_shell > leak * inside).then_some(Rival::FreeForm)
        }
    }

    /// The points in its shell that speak against it. Those that another surface explains count half.
    pub(crate) fn strangers(&self) -> usize {
        self.free_shell.midpoint(self.shell)
    }

    /// The share of its points that are independent, if they are at so many `sites` and their area holds so many
    /// squares with the side of its noise.
    pub(crate) fn independent(&self, sites: f64, squares: f64) -> f64 {
        /// Clutter comes in clumps of every size, so a column through the band, this many squares across, is one
        /// piece of luck. Lower, slabs of foliage pass; higher, stems in foliage fail.
        const COLUMN: f64 = 16.0;
        /// The strangers for each point of its own at which it is wholly among clutter.
        const CLUTTERED: f64 = 0.3;
        let inside = self.inside as f64;
        let clutter = (self.strangers() as f64 / inside / CLUTTERED).min(1.0);
        (sites / inside).sqrt().min(squares / COLUMN / clutter / inside)
    }

    /// What it saves beyond clutter, less the price of having searched a `cloud` of so many points for it, if there
    /// are `strangers` within `depth` times its band.
    pub(crate) fn margin(&self, strangers: usize, depth: f32, independent: f64, cloud: usize) -> f64 {
        /// The price of the many tries at each place. At 0, one cloud of pure noise in a few has a shape.
        const SEARCH: f64 = 4.0;
        let spare = self.inside as f32 - self.kind.degrees_of_freedom() as f32;
        let saved = surprise(spare, strangers as f32, depth.recip());
        independent * f64::from(saved) - (cloud as f64).ln() - SEARCH - price(self.kind)
    }
}

/// How a patch's points cover its surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cover {
    /// They spread both ways, and this share of them would do so too: the others repeat a line or a clump.
    Area { share: f64 },
    /// They keep to a strip, with this standard deviation across it, in noises, and this kurtosis.
    Strip { width: f64, kurtosis: f64 },
    /// They lie on opposite sides of a tube and nowhere between.
    TwoLines,
}

impl Cover {
    /// The least width of a strip, in noises. A wire has 1.
    pub(crate) const WIDE: f64 = 2.0;
    /// A face ends sharply, which gives a kurtosis of 1.8, and noise does not, which gives 3. Higher, one sweep in
    /// ten passes; lower, so does no face that is sampled unevenly.
    const SHARP: f64 = 2.2;

    /// Whether the points are a twig, a cable or a rim: hardly wider than they are thick, and with no sharp edge. Merging
    /// and widening can make such a patch of pieces that each passed for a face.
    pub(crate) fn is_twig(self) -> bool {
        /// How much wider it may be for each unit of kurtosis beyond a sharp edge's. Lower, a fork of twigs is a plane;
        /// higher, the side of a step is lost.
        const SOFT: f64 = 2.5;
        let Self::Strip { width, kurtosis } = self else { return false };
        width < Self::WIDE + SOFT * (kurtosis - Self::SHARP).max(0.0)
    }

    /// How many of `count` points are at different places of an area; or what they are instead. A sweep is
    /// `exact`: far thinner than the cloud's surfaces, as far as those are known.
    pub(crate) fn sites(self, count: usize, exact: bool) -> Result<f64, Rival> {
        match self {
            Self::Area { share } => Ok(share * count as f64),
            Self::Strip { width, .. } if width < Self::WIDE => Err(Rival::Curve),
            Self::Strip { kurtosis, .. } if exact && kurtosis > Self::SHARP => Err(Rival::Sweep),
            Self::Strip { .. } => Ok(count as f64),
            Self::TwoLines => Err(Rival::Curve),
        }
    }
}

/// Whether a patch whose grain is so many times the usual noise is exact enough for a sweep.
pub(crate) fn may_be_sweep(fineness: f64) -> bool {
    /// Lower, sweeps pass for faces; higher, so does no narrow face at a glancing angle to the rays.
    const EXACT: f64 = 0.3;
    fineness < EXACT
}

/// Whether so many `sites` can both fix a surface of `kind` and confirm it.
pub(crate) fn is_area(kind: Kind, sites: f64) -> bool {
    sites >= (kind.degrees_of_freedom() + SPARE) as f64
}

/// The points beyond its parameters that a surface needs. With fewer, any corner of a mesh is a sphere.
pub(crate) const SPARE: usize = 6;

/// Whether points with these `normals` lie on opposite sides of a tube and nowhere between. Two scan lines do so,
/// on the tube that is tangent to their noise.
pub(crate) fn is_two_lines(normals: &[DVec3]) -> bool {
    /// The mean cosine to the line from side to side. All round a tube it is 0.64.
    const LOBES: f64 = 0.88;
    /// The lesser side has one point in so many at least. Fewer are strays behind one line.
    const LESSER: usize = 8;
    let turned = normals.iter().map(|normal| *normal * normal.dot(normals[0]).signum());
    let side = turned.sum::<DVec3>().normalize_or_zero();
    let front = normals.iter().filter(|normal| normal.dot(side) > 0.0).count();
    let mean = normals.iter().map(|normal| normal.dot(side).abs()).sum::<f64>() / normals.len() as f64;
    mean > LOBES && LESSER * front.min(normals.len() - front) > normals.len()
}

/// Whether points are a circle, if they scatter by `height` about its plane and by `radial` about its radius, and
/// have this `width`.
pub(crate) fn is_circle(height: f64, radial: f64, width: f64) -> bool {
    /// The most scatter beside the width. A flat ring that is wider is a face.
    const THIN: f64 = 0.05;
    /// The most height beside the radial scatter, or beside the width. A taller band is a cylinder.
    const FLAT: [f64; 2] = [2.0, 0.005];
    radial < THIN * width && height < (FLAT[0] * radial).max(FLAT[1] * width)
}

/// Whether a surface runs along the scanner's rays, from the `sines` between them at those points that have one.
pub(crate) fn is_along_rays(sines: impl ExactSizeIterator<Item = Option<f64>>) -> bool {
    /// A degree. A road is seen at less only in its last few points, and sweeps and mixed pixels at a tenth of that.
    const GRAZING: f64 = 0.017;
    let count = sines.len();
    2 * sines.flatten().filter(|&sine| sine < GRAZING).count() > count
}

/// What the scatter about a surface is made of.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Texture {
    /// The standard deviation from one point to the next, over that about the surface: 1 for pure noise.
    pub nugget: f64,
    /// The share of the points beyond [`TAIL`](Self::TAIL).
    pub tails: f64,
    /// The variance of the means of large blocks, over that within them.
    pub waves: f64,
}

impl Texture {
    /// In standard deviations. Normal noise has 6% beyond it, and an even spread, as through fins or stairs, none.
    pub(crate) const TAIL: f32 = 1.9;
    const LEAST_TAILS: f64 = 0.015;
    /// The nugget above which the scatter is mostly a sensor's, and above which it is nothing else.
    const NUGGETS: [f64; 2] = [0.4, 0.8];
    /// The most waves, with less of a nugget than that, as in clumps of repeated points, and with more.
    const WAVES: [f64; 2] = [0.15, 0.7];

    /// Whether it is a sensor's noise, and hides no finer surface.
    pub(crate) fn is_noise(&self) -> bool {
        self.tails > Self::LEAST_TAILS
            && self.waves < Self::WAVES[usize::from(self.nugget > Self::NUGGETS[0])]
    }

    pub(crate) fn is_white(&self) -> bool {
        self.is_noise() && self.nugget > Self::NUGGETS[1]
    }
}
