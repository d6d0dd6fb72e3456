//! Tries a fillet and a chamfer at one site.

use glam::{DVec2, DVec3};

use super::corner::{BLEND, CLEAR, Corner, Cut, Spot};
use super::sites::{Holders, Site};
use crate::Kind;
use crate::evidence::BAND;
use crate::evidence::blend::{Blend, Former, is_fillet, is_worth_a_try, slack};
use crate::index::cells::{CELL, Slot, bits};
use crate::search::context::Context;
use crate::search::patch::{Fit, Patch};
use crate::surface::{Model, Motion, Sweep};

/// Points that choose the cut.
const POINTS: usize = 1200;
/// The widest patch that may be a blend, in cells' scales. A wider one is fixed well by its own points.
const WIDEST: f32 = 6.0;
/// The mean sine between a patch and the motion, above which it closes the corner's end and does not run along it.
const ACROSS: f64 = 0.35;

/// Whose a point is at present.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Face(usize),
    /// A patch between the two, by its index among all.
    Between(usize),
    Nobody,
}

/// A blend, and what it changes.
pub(super) struct Outcome {
    pub fit: Fit,
    /// What it saves over a sharp corner, in half nats.
    pub gain: f64,
    pub replaced: Vec<usize>,
    /// The points that go to the first face, to the second and to the blend.
    pub shares: [Vec<Slot>; 3],
}

struct Trial<'a> {
    patches: &'a [Patch],
    corner: Corner<'a>,
    points: Vec<(Slot, Owner, Spot)>,
}

pub(super) fn trial(context: &Context, patches: &[Patch], holders: &Holders, site: &Site) -> Option<Outcome> {
    // The seam of a sphere, or along a cone, is no motion of a whole profile.
    let [first, second] = site.pair.map(|i| &patches[i].fit.model);
    Motion::shared(first, second)?;
    let mut between = between(context, patches, holders, site);
    let mut trial = Trial::new(context, patches, holders, site, &between)?;
    // A patch that the blend does not explain may be a face in its own right, whose points are not for the taking.
    let (cut, formers) = trial.best(context, &between)?;
    let (cut, formers) = if formers.iter().any(Former::stands) {
        let mut formers = formers.iter();
        between.retain(|_| !formers.next().is_some_and(Former::stands));
        trial.points.retain(|(_, owner, _)| !matches!(owner, Owner::Between(i) if !between.contains(i)));
        trial.best(context, &between)?
    } else {
        (cut, formers)
    };
    if formers.iter().any(Former::stands) {
        return None;
    }
    let replaced = between.iter().zip(&formers).filter(|(_, former)| former.is_explained()).map(|(&i, _)| i);
    trial.outcome(context, &cut, replaced.collect())
}

/// The narrow patches that lie mostly at the site and run along it.
fn between(context: &Context, patches: &[Patch], holders: &Holders, site: &Site) -> Vec<usize> {
    let cells = context.cells;
    let mut held: Vec<(u32, u32)> = site.cells.iter().flat_map(|&cell| holders.of(cell)).copied().collect();
    held.sort_unstable();
    let is_between = |held: &&[(u32, u32)]| {
        let (index, here) = (held[0].0 as usize, held.iter().map(|held| held.1.count_ones()).sum::<u32>());
        let patch = &patches[index];
        let sine = |slot| patch.fit.model.nearest(cells.at(slot)).1.dot(site.seam.0.at(cells.at(slot))).abs();
        let is_sure = patch.is_fitting || patch.fit.model.kind == Kind::Plane && patch.is_broad();
        !site.pair.contains(&index)
            && !is_sure
            && patch.count < patches[site.pair[0]].count
            && WIDEST * here as f32 > patch.count as f32
            && patch.slots(8).map(sine).sum::<f64>() < 8.0 * ACROSS
    };
    held.chunk_by(|a, b| a.0 == b.0).filter(is_between).map(|held| held[0].0 as usize).collect()
}

impl<'a> Trial<'a> {
    fn new(
        context: &Context,
        patches: &'a [Patch],
        holders: &Holders,
        site: &Site,
        between: &[usize],
    ) -> Option<Self> {
        let cells = context.cells;
        let loose =
            |&cell: &u32| holders.of(cell).iter().fold(cells.get(cell).all(), |free, held| free & !held.1);
        if between.is_empty()
            && !is_worth_a_try(
                site.cells.iter().map(|cell| loose(cell).count_ones() as usize).sum(),
                CELL * site.cells.len(),
            )
        {
            return None;
        }
        let mut around = site.cells.clone();
        around.extend(between.iter().flat_map(|&i| &patches[i].parts).map(|part| part.cell));
        around.extend(around.clone().into_iter().flat_map(|cell| cells.neighbours.of(cell)));
        around.sort_unstable();
        around.dedup();
        let mut slots = Vec::new();
        for cell in around {
            let mut add = |mask, owner| slots.extend(bits(mask).map(|bit| ((cell, bit as u8), owner)));
            for &(patch, mask) in holders.of(cell) {
                match site.pair.iter().position(|&face| face == patch as usize) {
                    Some(face) => add(mask, Owner::Face(face)),
                    None if between.contains(&(patch as usize)) => add(mask, Owner::Between(patch as usize)),
                    None => {}
                }
            }
            add(loose(&cell), Owner::Nobody);
        }
        let own = |face: usize| {
            slots
                .iter()
                .filter(move |(_, owner)| *owner == Owner::Face(face))
                .map(|(slot, _)| cells.at(*slot))
        };
        let fits = site.pair.map(|i| &patches[i].fit);
        // Each face lies on the inner side of the other.
        let sides = [0, 1].map(|i| own(1 - i).map(|p| fits[i].model.distance(p)).sum::<f64>().signum());
        let centroid = own(1).sum::<DVec3>() / own(1).count() as f64;
        let sweep = Sweep::through(site.seam.0, centroid);
        let noise: f64 = fits[0].noise.min(fits[1].noise).max(context.proven_noise).into();
        // The corner is only where both faces are. Their labels leak along the line where their surfaces cross.
        let travels = [0, 1].map(|face| {
            let sure =
                own(face).filter(|&p| fits[1 - face].model.distance(p).abs() > f64::from(BAND) * noise);
            sure.map(|p| sweep.travel(p))
                .fold((f64::MAX, f64::MIN), |(low, high), s| (low.min(s), high.max(s)))
        });
        let stretch = travels[0].0.max(travels[1].0)..=travels[0].1.min(travels[1].1);
        let corner = Corner { sweep, faces: fits.map(|fit| &fit.model), sides, noise };
        let points = slots.iter().filter_map(|&(slot, owner)| {
            let point = cells.at(slot);
            let is_in = matches!(owner, Owner::Between(_)) || stretch.contains(&sweep.travel(point));
            let spot = is_in.then(|| corner.spot(point))?;
            (owner != Owner::Nobody || spot.depth() > -f64::from(BAND) * noise).then_some((slot, owner, spot))
        });
        Some(Self { patches, points: points.collect(), corner })
    }

    fn band(&self) -> f64 {
        f64::from(BAND) * self.corner.noise
    }

    /// The better cut, and how it explains the patches `between`.
    fn best(&self, context: &Context, between: &[usize]) -> Option<(Cut, Vec<Former>)> {
        /// How many bands of each face are looked at beyond the blend. With fewer, nothing says where it ends.
        const MARGIN: f64 = 10.0;
        let is_clear = |(_, owner, spot): &&(Slot, Owner, Spot)| {
            !matches!(owner, Owner::Face(_)) && spot.depth() > CLEAR * self.corner.noise
        };
        let mut clear: Vec<&Spot> = self.points.iter().filter(is_clear).map(|point| &point.2).collect();
        if !is_worth_a_try(clear.len(), self.points.len()) {
            return None;
        }
        // A blend's points are those nearest to both faces; the others may be anybody's.
        let reach = |spot: &Spot| spot.depths[0].max(spot.depths[1]);
        clear.sort_by(|a, b| reach(a).total_cmp(&reach(b)));
        let core = &clear[..clear.len().div_ceil(2)];
        let middle = core.iter().map(|spot| spot.at).sum::<DVec2>() / core.len() as f64;
        let spread = clear.iter().map(|spot| spot.at.distance(middle)).fold(0.0, f64::max);
        let reach = 2.0 * spread + MARGIN * self.band();
        let near = self.points.iter().map(|point| point.2).filter(|spot| spot.at.distance(middle) < reach);
        let near: Vec<Spot> = near.collect();
        let spots: Vec<Spot> = near.iter().step_by(near.len().div_ceil(POINTS).max(1)).copied().collect();
        let [fillet, chamfer] = self.corner.cuts(&spots, middle, 2.0 * reach);
        let loss = |cut: Option<Cut>| cut.map_or(f64::INFINITY, |cut| self.corner.loss(&cut, &near));
        let turn = match fillet {
            Some(Cut::Fillet { touches: [a, b], .. }) => a.angle_to(b).abs(),
            _ => 0.0,
        };
        let cut = if is_fillet(loss(fillet), loss(chamfer), turn) { fillet } else { chamfer }?;
        Some((cut, between.iter().map(|&i| self.former(context, &cut, i)).collect()))
    }

    fn former(&self, context: &Context, cut: &Cut, index: usize) -> Former {
        let own = || self.points.iter().filter(|point| point.1 == Owner::Between(index));
        let model = &self.patches[index].fit.model;
        let before = |slot| (model.distance(context.cells.at(slot)) / self.corner.noise).powi(2);
        Former {
            count: own().count(),
            before: own().map(|point| before(point.0)).sum(),
            after: self.corner.loss(cut, own().map(|point| &point.2)),
        }
    }

    fn outcome(&self, context: &Context, cut: &Cut, replaced: Vec<usize>) -> Option<Outcome> {
        /// Within how many bands a loose point speaks against the blend.
        const SHELL: f64 = 3.0;
        let (noise, mut shares) = (self.corner.noise, [(); 3].map(|()| Vec::new()));
        let (mut along, mut squares, mut strays, mut middle) = (Vec::new(), 0.0, 0, None);
        for &(slot, owner, spot) in &self.points {
            let (piece, distance) = cut.piece(&spot);
            if distance.abs() < self.band() {
                shares[piece].push(slot);
                if piece == BLEND {
                    along.push(spot.at.dot(cut.direction()));
                    squares += (distance / noise).powi(2);
                    middle = middle.filter(|best: &Spot| best.depth() > spot.depth()).or(Some(spot));
                }
            } else if piece == BLEND {
                strays +=
                    usize::from(matches!(owner, Owner::Face(_)) || distance.abs() < SHELL * self.band());
            }
        }
        let middle = middle?.at;
        along.sort_by(f64::total_cmp);
        let width = along[along.len() - 1] - along[0];
        let spots = || self.points.iter().map(|point| &point.2);
        let blend = Blend {
            count: along.len(),
            gain: self.corner.loss(&Cut::Sharp, spots()) - self.corner.loss(cut, spots()),
            variance: squares / along.len() as f64,
            strays,
            middle_half: (along[3 * along.len() / 4] - along[along.len() / 4]) / width,
        };
        let sweep = &self.corner.sweep;
        let shape = match *cut {
            Cut::Sharp => None,
            Cut::Fillet { centre, radius, .. } => sweep.of_circle(centre, radius),
            Cut::Chamfer { point, normal } => {
                Some(sweep.of_line(point, normal, slack(blend.count, width / noise)))
            }
        };
        let shape =
            shape.filter(|shape| blend.is_face(shape.kind()) && context.options.wants(shape.kind()))?;
        let model = Model::from_shape(&shape, sweep.lift(middle));
        let fit = Fit { model, noise: noise as f32 };
        model.is_finite().then_some(Outcome { fit, gain: blend.gain, replaced, shares })
    }
}
