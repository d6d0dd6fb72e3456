//! The answer to one line of `primfit solve`. This file uses nothing else of its crate, so that a fuzz
//! target can include it.

use primfit::solvers::{Cone, InvalidReason, Kind, OrientedPoint, Shape, Solutions, solve};
use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
#[serde(expecting = r#"a sample like {"kind": "plane", "points": [[0, 0, 0], [1, 0, 0], [0, 1, 0]]}"#)]
struct Sample {
    kind: String,
    points: Vec<Vec<f64>>,
}

/// A line of output.
#[derive(Debug, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub(crate) enum Answer {
    Finite { shapes: Vec<Shape> },
    Infinite { reason: String },
    Invalid { reason: String },
}

/// Solves the sample on a line, which may hold any bytes.
pub(crate) fn answer(line: &[u8]) -> Answer {
    solved(line).unwrap_or_else(|reason| Answer::Invalid { reason })
}

fn solved(line: &[u8]) -> Result<Answer, String> {
    let sample: Sample = serde_json::from_slice(line).map_err(|error| {
        // Python writes these words, which JSON does not have.
        let rest = line.get(error.column().saturating_sub(1)..).unwrap_or_default();
        if rest.starts_with(b"NaN") || rest.starts_with(b"Infinity") {
            return format!("{} at column {}", InvalidReason::NotFinite, error.column());
        }
        // The parser sees one line, and would call it the first.
        error.to_string().replace(&format!(" at line {} column ", error.line()), " at column ")
    })?;
    let kind: Kind =
        sample.kind.parse().map_err(|error| format!("unknown kind {:?}: {error}", sample.kind))?;
    let (mut oriented, mut simple) = (Vec::new(), Vec::new());
    for (number, point) in (1..).zip(&sample.points) {
        match point[..] {
            [x, y, z] => simple.push([x, y, z]),
            [x, y, z, nx, ny, nz] => oriented.push(OrientedPoint { point: [x, y, z], normal: [nx, ny, nz] }),
            _ => {
                return Err(format!("point {number} has {} numbers, not 3, or 6 with a normal", point.len()));
            }
        }
    }
    let mut shapes = match solve(kind, &oriented, &simple) {
        Solutions::Finite(shapes) => shapes.to_vec(),
        Solutions::Infinite(reason) => return Ok(Answer::Infinite { reason: reason.to_string() }),
        Solutions::Invalid(reason) => return Err(reason.to_string()),
    };
    // The solver faces a cone towards the oriented point, wherever that stood on the line.
    if !oriented.is_empty() {
        for shape in &mut shapes {
            if let Shape::Cone(cone) = shape {
                face_first(cone, &sample.points);
            }
        }
    }
    Ok(Answer::Finite { shapes })
}

/// Turns the axis into the nappe of the first of the `points` that is not the apex.
fn face_first(cone: &mut Cone, points: &[Vec<f64>]) {
    let height = |p: &Vec<f64>| (0..3).map(|i| (p[i] - cone.apex[i]) * cone.axis[i]).sum::<f64>();
    let tallest = points.iter().map(|p| height(p).abs()).fold(0.0, f64::max);
    if points.iter().map(height).find(|h| h.abs() > 1e-7 * tallest).is_some_and(|h| h < 0.0) {
        cone.axis = cone.axis.map(|x| -x);
    }
}
