//! The report: one page that holds its own data, styles and scripts.

mod pipes;
mod residuals;
mod solid;
mod thin;

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use glam::DVec3;
use primfit::{Face, Measured};
use serde::Serialize;

use self::residuals::Residuals;
use super::file::Draft;
use super::points::Labelled;
use super::sheet::{self, Form, Sheet};
use super::{Results, color};

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = concat!(include_str!("page/style.css"), include_str!("page/pipes.css"));
const SCRIPTS: [&str; 10] = [
    include_str!("page/model.js"),
    include_str!("page/camera.js"),
    include_str!("page/shaders.js"),
    include_str!("page/view.js"),
    include_str!("page/text.js"),
    include_str!("page/table.js"),
    include_str!("page/detail.js"),
    include_str!("page/pipes.js"),
    include_str!("page/runs.js"),
    include_str!("page/main.js"),
];

/// The size that a page keeps to, unless its shapes alone nearly fill it.
const BUDGET: usize = 24_000_000;
/// The most points on a page, which any laptop draws smoothly, and the fewest that thinning leaves.
const MOST_POINTS: usize = 1_000_000;
const FEWEST_POINTS: usize = 100_000;

/// What `model.js` reads.
#[derive(Serialize)]
struct Data<'a> {
    title: String,
    generator: &'a str,
    units: Option<String>,
    points: usize,
    measured: Measured,
    seconds: f64,
    warnings: &'a [String],
    pipes: Option<pipes::Pipes<'a>>,
    /// What is drawn is relative to this, so that single precision is steady in map coordinates.
    origin: [f64; 3],
    shapes: Vec<Entry<'a>>,
    solid: Option<solid::Data>,
}

#[derive(Serialize)]
struct Entry<'a> {
    face: &'a Face,
    color: [u8; 3],
    /// The origin and the x and z axes.
    frame: [[f64; 3]; 3],
    #[serde(flatten)]
    surface: Surface,
    residuals: Option<&'a Residuals>,
}

/// The page turns profiles into meshes itself: they are a hundredth of the size.
#[derive(Serialize)]
#[serde(untagged)]
enum Surface {
    Flat { outline: Vec<[f32; 2]>, triangles: Vec<u32> },
    Turned { profile: Vec<[f32; 4]>, closed: bool, angle: f64, steps: usize },
}

pub(super) fn write(out: &mut Draft, results: &Results, cloud: Option<&Labelled<'_>>) -> io::Result<()> {
    let detection = &results.detection;
    let bulk = cloud.and_then(thin::Bulk::of);
    let origin =
        bulk.map(|bulk| bulk.middle).or_else(|| Some(Sheet::of(detection.shapes.first()?).frame.origin));
    let vertex = results.solid.as_ref().and_then(|solid| solid.boundary.vertices.first().copied());
    let end = results.piping.as_ref().and_then(|piping| Some(piping.parts.first()?.ends[0].point.into()));
    let origin = origin.or(vertex).or(end).unwrap_or_default();
    let residuals = cloud.map(|cloud| residuals::of(cloud, detection.shapes.len())).unwrap_or_default();
    out.go_on()?;
    let work = detection.seconds.iter().filter(|(stage, _)| stage != "read" && stage != "write");
    let data = Data {
        title: results.title(),
        generator: &results.generator,
        units: results.units.map(|unit| unit.to_string()),
        points: detection.points,
        measured: detection.measured,
        seconds: work.map(|stage| stage.1).sum(),
        warnings: &detection.warnings,
        pipes: results.piping.as_ref().map(|piping| pipes::Pipes::of(piping, origin)),
        origin: origin.into(),
        solid: results.solid.as_ref().map(|solid| solid::Data::of(solid, origin)),
        shapes: detection
            .shapes
            .iter()
            .enumerate()
            .map(|(i, face)| entry(face, origin, residuals.get(i)))
            .collect(),
    };
    // Without `<`, no text can end the script element that holds it. The page sets it only as text.
    let json = serde_json::to_string(&data)?.replace('<', "\\u003c");

    out.write_all(PAGE.replace("/* style */", STYLE).as_bytes())?;
    writeln!(out, "<script id=\"data\" type=\"application/json\">{json}</script>")?;
    write!(out, "<script id=\"cloud\" type=\"text/plain\">")?;
    if let Some((cloud, bulk)) = cloud.zip(bulk) {
        // A point is 16 bytes, or 20 with its part, and base64 makes 4 of every 3.
        let size = if results.piping.is_some() { 20 } else { 16 };
        let room = (BUDGET.saturating_sub(json.len()) * 3 / (4 * size)).clamp(FEWEST_POINTS, MOST_POINTS);
        let shown = thin::choose(cloud, bulk, room);
        let mut encoder = EncoderWriter::new(&mut *out, &STANDARD);
        for points in shown.chunks(1 << 12) {
            let records: Vec<_> =
                points.iter().map(|&point| record(cloud, &residuals, origin, point)).collect();
            encoder.write_all(records.as_flattened().as_flattened())?;
        }
        let out = encoder.finish()?;
        results.piping.iter().try_for_each(|piping| pipes::write_labels(out, piping, &shown))?;
    }
    writeln!(out, "</script>\n<script>\n\"use strict\";\n{}</script>\n</body>\n</html>", SCRIPTS.join("\n"))
}

/// Three floats, then a word: in its low 24 bits the shape's place counted from 1, and in its high 8
/// the deviation, with 1 and 255 for the ends of the shape's range.
fn record(cloud: &Labelled<'_>, residuals: &[Residuals], origin: DVec3, point: usize) -> [[u8; 4]; 4] {
    let [x, y, z] =
        (DVec3::from(cloud.points.positions[point]) - origin).as_vec3().to_array().map(f32::to_le_bytes);
    let tag = cloud.owner(point).map_or(0, |owner| {
        let share = residuals[owner.index].share(cloud.mark(point).deviation);
        (owner.index as u32 + 1) | ((128.5 + 127.0 * share) as u32) << 24
    });
    [x, y, z, tag.to_le_bytes()]
}

fn entry<'a>(face: &'a Face, origin: DVec3, residuals: Option<&'a Residuals>) -> Entry<'a> {
    let Sheet { frame, form } = Sheet::of(face);
    let surface = match form {
        Form::Flat(corners) => Surface::Flat {
            outline: corners.iter().map(|corner| corner.as_vec2().into()).collect(),
            triangles: sheet::triangulate(&corners),
        },
        Form::Turned { profile, angle } => Surface::Turned {
            profile: profile.samples().iter().map(|(p, n)| [p.x, p.y, n.x, n.y].map(|x| x as f32)).collect(),
            closed: profile.is_closed(),
            angle,
            steps: sheet::facets(angle),
        },
    };
    let frame = [frame.origin - origin, frame.x, frame.z].map(Into::into);
    Entry { face, color: color::of(face), frame, surface, residuals }
}
