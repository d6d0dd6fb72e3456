//! Fits one shape to a cloud. `docs/fitting.md` describes the method.

mod axes;
mod choose;
mod circle;
mod consensus;
mod kernels;
mod members;
mod propose;
mod refusal;
mod report;
mod sample;
mod search;
mod starts;
mod trim;
mod twin;

use std::time::Instant;

use choose::{Ranking, is_surface};
use consensus::{Candidate, Rater};
use refusal::Refusal;
use report::{Found, report};
use sample::Sample;

use crate::evidence::parts::is_distinct;
use crate::surface::Limits;
use crate::{Cloud, Detection, Error, Kind, Measured, Options, Shape};

/// Finds the one shape that best explains a cloud, with its uncertainties, and labels its points.
///
/// It needs no starting guess, normals or threshold, and leaves out outliers unless
/// [`Options::all_points`] is set. If the points fix no shape, the result has none, and its
/// [`warnings`](Detection::warnings) say why.
///
/// ```
/// use primfit::{Options, Shape};
///
/// let mut points: Vec<[f64; 3]> = (0..200)
///     .map(|i| (f64::from(i % 20) * 0.1, f64::from(i / 20) * 0.3))
///     .map(|(angle, height)| [0.5 * angle.cos(), 0.5 * angle.sin(), height])
///     .collect();
/// points.push([0.1, 0.2, 1.0]);
///
/// let found = primfit::fit(&points, &Options::new())?;
/// let Shape::Cylinder(pipe) = found.shapes[0].shape else { panic!("not a cylinder") };
/// assert!((pipe.radius - 0.5).abs() < 1e-9);
/// assert_eq!(found.labels[200], -1);
/// # Ok::<(), primfit::Error>(())
/// ```
///
/// # Errors
///
/// If an option makes no sense, the normals are not one a point, the memory has no room, or the work is
/// cancelled.
pub fn fit<'a>(cloud: impl Into<Cloud<'a>>, options: &Options) -> Result<Detection, Error> {
    run(&cloud.into(), options, search::MOST_ROUNDS)
}

/// As [`fit`], with only the effort that finds a shape with half of the points or more.
pub(crate) fn of_most(cloud: &Cloud, options: &Options) -> Result<Detection, Error> {
    run(cloud, options, search::FEW_ROUNDS)
}

fn run(cloud: &Cloud, options: &Options, rounds: usize) -> Result<Detection, Error> {
    options.validate()?;
    cloud.validate()?;
    if options.regularize {
        return Err(Error::invalid("regularize", "is for detection only"));
    }
    crate::memory::check(cloud, crate::memory::FIT)?;
    let count = cloud.points.len() as u32;
    options.checkpoint("prepare", 0.0)?;
    let mut clock = Clock { last: Instant::now(), seconds: Vec::new() };
    let mut usable = Vec::with_capacity(cloud.points.len());
    usable.extend((0..count).filter(|&i| cloud.points[i as usize].iter().all(|x| x.is_finite())));
    let mut detection = Detection { points: usable.len(), ..Detection::default() };
    let outcome = find(cloud, usable, options, rounds, &mut clock)?;
    detection.labels = vec![-1; cloud.points.len()];
    match outcome {
        Ok(Found { face, members, measured }) => {
            members.iter().for_each(|&i| detection.labels[i as usize] = 0);
            detection.measured = Measured { spacing: cloud.spacing().unwrap_or(0.0), ..measured };
            detection.shapes = vec![face];
        }
        Err(refusal) => detection.warnings.push(refusal.to_string()),
    }
    if options.gap.is_some() {
        detection
            .warnings
            .push("the gap applies to detection only: one fitted shape may span any gap".into());
    }
    clock.lap("measure");
    options.checkpoint("measure", 1.0)?;
    Ok(Detection { seconds: clock.seconds, ..detection })
}

struct Clock {
    last: Instant,
    seconds: Vec<(String, f64)>,
}

impl Clock {
    fn lap(&mut self, stage: &str) {
        let start = std::mem::replace(&mut self.last, Instant::now());
        let seconds = (self.last - start).as_secs_f64();
        match self.seconds.iter_mut().find(|entry| entry.0 == stage) {
            Some(entry) => entry.1 += seconds,
            None => self.seconds.push((stage.into(), seconds)),
        }
    }
}

/// The shape in the `usable` points, or why there is none.
fn find(
    cloud: &Cloud,
    mut usable: Vec<u32>,
    options: &Options,
    rounds: usize,
    clock: &mut Clock,
) -> Result<Result<Found, Refusal>, Error> {
    let mut outcome = Err(Refusal::NoPoints);
    // A curved kind can imitate a plane. Where planes are not wanted, look behind a floor and a wall
    // for a shape that is really curved, and report the imitation only if there is none.
    for (attempt, progress) in [[0.1, 0.6], [0.7, 0.8], [0.85, 0.9]].into_iter().enumerate() {
        if usable.is_empty() {
            break;
        }
        let sample = Sample::new(cloud.points, &usable, options);
        clock.lap("prepare");
        if let Some(refusal) = degeneracy(&sample, options) {
            return Ok(if attempt == 0 { Err(refusal) } else { outcome });
        }
        let mut rater = Rater::new(&sample, options);
        let candidates = match options.all_points {
            true => search::plain(&mut rater, options)?,
            false => search::robust(cloud, &mut rater, options, progress, rounds)?,
        };
        let ring = circle::plane_of_circle(&mut rater, &candidates).filter(|_| attempt == 0);
        if let Some(plane) = ring.filter(|_| options.wants(Kind::Cylinder) || options.wants(Kind::Cone))
            && let Ok(plane) = report(cloud, &usable, &rater, &plane, options)
            && let Shape::Plane(flat) = plane.face.shape
            && let upright = options.without_progress().kinds([Kind::Cylinder]).axis(flat.normal)
            && let Ok(cylinder) = find(cloud, plane.members.clone(), &upright, rounds, clock)?
        {
            let circle = circle::circle(&plane, cylinder);
            // Bounds on the radius are not for cones, and would have bent this one.
            let may_be_cone = options.wants(Kind::Cone) && options.radius.is_none();
            let cone = may_be_cone.then(|| circle::cone_over(&circle, cloud.points, &usable)).flatten();
            if let Some(found) = cone.or(options.wants(Kind::Cylinder).then_some(circle)) {
                return Ok(Ok(found));
            }
        }
        let flat = imitated_plane(cloud, &rater, &candidates, options);
        clock.lap("search");
        options.checkpoint("measure", progress[1])?;
        if attempt == 0 || flat.is_none() {
            let this = decide(cloud, &usable, &rater, candidates, options, attempt == 0);
            let this = this.map_err(|refusal| match refusal {
                Refusal::NoSurface(_, Some(kind)) if ring.is_some() => Refusal::Many(kind),
                other => other,
            });
            outcome = if attempt == 0 { this } else { this.or(outcome) };
            clock.lap("measure");
        }
        let Some(plane) = flat else { break };
        let (count, clear) = (usable.len(), 6.0 * plane.noise.max(rater.fine_floor));
        usable.retain(|&i| plane.model.distance(sample.local.point(cloud.points[i as usize])).abs() > clear);
        if usable.len() < (count / 100).max(30) {
            break;
        }
    }
    Ok(outcome)
}

fn wanted(options: &Options) -> impl Iterator<Item = Kind> {
    Kind::ALL.into_iter().filter(|&kind| options.wants(kind))
}

/// What keeps the sample from fixing any wanted shape.
fn degeneracy(sample: &Sample, options: &Options) -> Option<Refusal> {
    let limits = Limits::new(options, 1.0);
    let (needed, kind) = wanted(options).map(|kind| (limits.parameters(kind).max(3), kind)).min()?;
    let mut different = Vec::new();
    for point in &sample.packed.points {
        if different.len() < needed && !different.contains(&point) {
            different.push(point);
        }
    }
    if different.len() < needed {
        return Some(Refusal::TooFew(different.len(), kind, needed));
    }
    let wide = sample.width > 8.0 * sample.local.rounding();
    (!wide).then_some(Refusal::Collinear)
}

/// The plane that explains the best points as well as any wanted kind does, or many of them far better, if planes are not wanted.
fn imitated_plane(
    cloud: &Cloud,
    rater: &Rater,
    candidates: &[Candidate],
    options: &Options,
) -> Option<Candidate> {
    if options.all_points || options.wants(Kind::Plane) {
        return None;
    }
    let relevant = |c: &&Candidate| c.model.kind == Kind::Plane || options.wants(c.model.kind);
    let ranking = Ranking::new(cloud, rater, candidates.iter().filter(relevant).copied().collect());
    let best = *ranking.candidates.first()?;
    let plane = *candidates.iter().find(|c| c.model.kind == Kind::Plane)?;
    let is_blurred = || {
        let points = &rater.sample.packed.points;
        let held =
            plane.members(points).filter(|&i| best.model.distance(points[i]).abs() <= best.cut).count();
        let times = best.inliers as f64 / plane.inliers as f64;
        2 * held > plane.inliers && times < 4.0 && is_distinct(plane.noise.powi(2), best.noise.powi(2), times)
    };
    ((best.model.kind == Kind::Plane || is_blurred()) && is_surface(rater, &plane, None, false))
        .then_some(plane)
}

/// The first wanted candidate that makes a shape, or why the best one does not.
fn decide(
    cloud: &Cloud,
    usable: &[u32],
    rater: &Rater,
    mut candidates: Vec<Candidate>,
    options: &Options,
    whole_cloud: bool,
) -> Result<Found, Refusal> {
    candidates.retain(|candidate| options.wants(candidate.model.kind));
    let ranking = Ranking::new(cloud, rater, candidates);
    let named = wanted(options).next().filter(|_| wanted(options).count() == 1);
    let tolerance = options.tolerance.map(|tolerance| tolerance / rater.sample.local.unit);
    let no_surface = Refusal::NoSurface(rater.sample.len(), named);
    let mut first = None;
    for candidate in &ranking.candidates {
        if !options.all_points && !is_surface(rater, candidate, tolerance, named.is_some() && whole_cloud) {
            break;
        }
        match report(cloud, usable, rater, candidate, options) {
            Ok(mut found) => {
                found.face.runner_up = ranking.runner_up(candidate);
                // If the work is cancelled meanwhile, the next checkpoint says so.
                if twin::has_twin(cloud, rater, candidate, options).unwrap_or(false) {
                    found
                        .face
                        .warnings
                        .push("another shape explains about as many other points; detect finds both".into());
                }
                return Ok(found);
            }
            Err(refusal @ Refusal::TooSmall(..)) => return Err(refusal),
            Err(refusal) => first = first.or(Some(refusal)),
        }
    }
    Err(first.unwrap_or(no_surface))
}
