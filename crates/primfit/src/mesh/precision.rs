//! How exactly a file gives its vertices.

use super::Mesh;
use super::skin::{NONE, Skin};
use crate::statistics::weighted_quantile;

/// How many vertices are looked at.
const LOOKED_AT: usize = 300;
/// And about how many sides of triangles.
const SIDES: usize = 10_000;
/// Neighbours at a smaller angle, in radians, are meant to be in one plane. The steps of a curve are coarser.
const FLUSH: f64 = 0.004;
/// With fewer different coordinates, round numbers are the design's and not the writer's.
const FEWEST: usize = 24;
/// So are steps above this share of the size.
const COARSEST: f64 = 1e-4;
/// Modellers work to about this share of the size, however many digits they write.
const FINEST: f64 = 1e-7;

/// How far rounding may have moved a vertex from a surface that is fitted to it and its like, in local coordinates.
pub(super) fn rounding(skin: &Skin, mesh: &Mesh) -> f64 {
    let decimal = decimal_step(mesh.vertices, skin.size * skin.local.unit) / skin.local.unit;
    (skin.resolution + decimal).max(FINEST * skin.size).max(5.0 * roughness(skin))
}

/// The standard deviation of the vertices of flat faces. It shows rounding whose digits are lost, because the mesh was
/// moved or scaled since. It is 0 if few triangles are flush with a neighbour.
fn roughness(skin: &Skin) -> f64 {
    let residual = |side: u32| {
        let twin = Some(skin.twins[side as usize]).filter(|&twin| twin != NONE)?;
        let [own, other] = [side, twin].map(|side| skin.area_vector(side / 3));
        if own.normalize_or_zero().distance(other.normalize_or_zero()) > FLUSH {
            return None;
        }
        // Four points in a plane are balanced by the areas of the triangles of the other three.
        let [a, b] = skin.ends(side).map(|end| skin.point(end));
        let [c, d] = [side, twin].map(|side| skin.corners(side / 3)[(side as usize + 2) % 3]);
        let weights = [own, other, (c - a).cross(d - a) * 0.5, (c - b).cross(d - b) * 0.5];
        let norm = weights.iter().map(|weight| weight.length_squared()).sum::<f64>().sqrt();
        let residual = own.dot(d - a).abs() / norm;
        (residual <= 0.3 * COARSEST * skin.size).then(|| (residual, own.length() + other.length()))
    };
    let sides = (0..skin.twins.len() as u32).step_by(3 * (skin.twins.len() / (3 * SIDES)) + 1);
    let residuals: Vec<(f64, f64)> = sides.clone().filter_map(residual).collect();
    if residuals.len() < FEWEST.max(sides.len() / 10) {
        return 0.0;
    }
    // Pairs count by their area, up to a fiftieth of all.
    let whole: f64 = residuals.iter().map(|pair| pair.1).sum();
    let quantile = |most: f64, share: f64| {
        let kept = residuals.iter().filter(|pair| pair.0 <= most);
        let weighted =
            kept.map(|&(residual, area)| (residual as f32, (1e6 * (area / whole).min(0.02)) as usize + 1));
        weighted_quantile(weighted, share).map_or(0.0, f64::from)
    };
    // Others are flush by their shape, as in a fine mesh, and miss by more. So the least residuals give the scale:
    // 15% of a normal distribution are within 0.19 of its standard deviation, and half within 0.67.
    quantile(4.0 * quantile(f64::MAX, 0.15) / 0.19, 0.5) / 0.67
}

/// The step of the last decimal digit that was written of the largest coordinates, or 0 if there is no sign of one.
/// Writers keep either a number of decimals or a number of digits, and the result may have gone through single
/// precision since.
fn decimal_step(vertices: &[[f64; 3]], size: f64) -> f64 {
    let all = vertices.as_flattened();
    let sample = vertices.iter().step_by((vertices.len() / LOOKED_AT).max(1)).flatten();
    let mut values: Vec<f64> = sample.map(|value| value.abs()).filter(|value| value.is_finite()).collect();
    let largest = all.iter().map(|value| value.abs()).filter(|value| value.is_finite()).fold(0.0, f64::max);
    // Small coordinates have finer steps if the digits are counted.
    values.retain(|&value| value > 1e-3 * largest);
    values.sort_by(f64::total_cmp);
    values.dedup();
    if values.len() < FEWEST {
        return 0.0;
    }
    let is_single = values.iter().all(|&value| f64::from(value as f32) == value);
    let slack = if is_single { 0.6 * f64::from(f32::EPSILON) } else { 8.0 * f64::EPSILON };
    let step = |value: f64, digits: i32| 10f64.powi(value.log10().floor() as i32 + 1 - digits);
    let has = |digits: i32| {
        values.iter().all(|&value| {
            let step = step(value, digits);
            (value - (value / step).round() * step).abs() <= slack * value
        })
    };
    // A fixed number of decimals gives the largest coordinates the most digits.
    let digits = (1..=if is_single { 6 } else { 9 }).find(|&digits| has(digits));
    digits.map(|digits| step(largest, digits)).filter(|&step| step <= COARSEST * size).unwrap_or(0.0)
}
