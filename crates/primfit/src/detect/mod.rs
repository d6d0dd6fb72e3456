//! Finds every shape in a cloud. `docs/detection.md` describes the stages.

mod last_resort;
mod regular;
mod report;
mod summary;

use std::time::Instant;

pub(crate) use self::regular::regularize;
use crate::carrier::Carrier;
use crate::index::kernels::Kernels;
use crate::search::context::Context;
use crate::{Cloud, Detection, Error, Mesh, Options, graph, sampling, search};

/// Finds the planes, spheres, cylinders, cones and tori in a cloud, and labels its points.
///
/// It needs no normals and no thresholds. It runs on rayon's current thread pool, so
/// `pool.install(|| detect(..))` chooses the threads, and their number does not affect the result.
///
/// ```
/// use primfit::{Options, Shape};
///
/// // Half a pipe of radius 0.1.
/// let points: Vec<[f64; 3]> = (0..3000)
///     .map(|i| {
///         let (sin, cos) = (f64::from(i % 30) * 0.1).sin_cos();
///         [0.1 * cos, 0.1 * sin, f64::from(i / 30) * 0.01]
///     })
///     .collect();
/// let found = primfit::detect(&points, &Options::new())?;
/// assert!(matches!(found.shapes[0].shape, Shape::Cylinder(pipe) if (pipe.radius - 0.1).abs() < 1e-9));
/// assert!(found.labels.iter().all(|&label| label == 0));
/// # Ok::<(), primfit::Error>(())
/// ```
///
/// # Errors
///
/// If an option is invalid, if the normals are not as many as the points, if there are more than
/// 2³¹ points, if the memory has no room, or if the work is cancelled. Finding nothing is no error: the
/// warnings then say why.
pub fn detect<'a>(cloud: impl Into<Cloud<'a>>, options: &Options) -> Result<Detection, Error> {
    let cloud = cloud.into();
    match &cloud.mesh {
        Some(mesh) => Ok(on_mesh(&cloud, mesh, options)?.detection),
        None => run(&cloud, options, Kernels(fearless_simd::Level::new())),
    }
}

/// Detection on the triangles that a cloud lies on.
pub(crate) fn on_mesh(cloud: &Cloud, mesh: &Mesh, options: &Options) -> Result<Carrier, Error> {
    check(cloud, options)?;
    crate::mesh::carrier(cloud, mesh, options, &|points, options| detect(*points, options))
}

fn check(cloud: &Cloud, options: &Options) -> Result<(), Error> {
    options.validate()?;
    cloud.validate()?;
    crate::memory::check(cloud, crate::memory::DETECTION)?;
    if options.all_points {
        return Err(Error::invalid("all_points", "is for fitting only"));
    }
    Ok(())
}

fn run(cloud: &Cloud, options: &Options, kernels: Kernels) -> Result<Detection, Error> {
    check(cloud, options)?;
    // From inside the pool, each of the many short parallel steps starts without waking a thread.
    rayon::scope(|_| stages(cloud, options, kernels))
}

fn stages(cloud: &Cloud, options: &Options, kernels: Kernels) -> Result<Detection, Error> {
    let (mut seconds, mut clock) = (Vec::new(), Instant::now());
    let mut lap = |stage: &str| {
        let start = std::mem::replace(&mut clock, Instant::now());
        seconds.push((stage.into(), (clock - start).as_secs_f64()));
    };
    let cells = sampling::survey(cloud, kernels, options)?;
    lap("prepare");
    let mut context = Context::new(cloud, &cells, options);
    let spacing = || sampling::spacing(cloud.points, Some(&cells));
    let (patches, spacing) = rayon::join(|| search::search(&mut context), spacing);
    let patches = patches?;
    lap("search");
    let settled = graph::settle(&context, patches)?;
    let (measured, why_nothing) =
        (summary::measured(&context, spacing, &settled.patches), summary::why_nothing(&context, &settled));
    let (is_excluded, shows_areas) = (!settled.unwanted.is_empty(), sampling::shows_areas(&cells));
    let mut patches = settled.patches;
    patches.retain(|patch| patch.count >= context.min_points(patch.fit.model.kind));
    let points = cells.index.len() + cells.copies.len();
    // The cells go before the labels come, to save memory.
    let (members, copies) = report::members(cells, patches);
    lap("settle");
    options.checkpoint("measure", 0.9)?;
    let (shapes, labels) = report::faces(cloud, options, members, &copies);
    let mut found = Detection { shapes, labels, points, measured, ..Detection::default() };
    if !is_excluded && let Some(whole) = last_resort::last_resort(cloud, options, &found, shows_areas)? {
        found = whole;
    } else if found.shapes.is_empty() {
        found.warnings.push(why_nothing);
    }
    lap("measure");
    if options.regularize {
        regularize(cloud, &mut found, options)?;
        lap("relate");
    }
    options.checkpoint("measure", 1.0)?;
    Ok(Detection { seconds, ..found })
}

#[cfg(test)]
mod tests {
    use crate::index::kernels::tests::{five_shapes, instruction_sets};
    use crate::{Kind, Options};

    #[test]
    fn every_instruction_set_detects_the_same_shapes() {
        let points = five_shapes(2048);
        for (name, kernels) in instruction_sets() {
            let found = super::run(&(&points).into(), &Options::new(), kernels).unwrap();
            let kinds = found.labels.chunks(2048).map(|labels| found.shapes[labels[0] as usize].shape.kind());
            assert!(kinds.eq(Kind::ALL) && found.shapes.len() == 5, "{name}");
        }
    }
}
