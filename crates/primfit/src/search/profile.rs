//! Explains a rough cylinder, cone or torus by a row of lines and arcs in its profile.
//!
//! A groove, or a rim with a chamfer on each side, is a few narrow faces that one such surface runs close to.

use std::f64::consts::TAU;

use glam::{DMat2, DVec2};

use super::patch::Fit;
use super::sample::Sample;
use crate::Kind;
use crate::evidence::BAND;
use crate::evidence::blend::{PIECES, is_resolved, slack};
use crate::statistics::line_through;
use crate::surface::{Model, Motion, Sweep};

/// A piece may end after every so many points, and has at least twice as many.
const STRIDE: usize = 8;
/// The ends of the row are the edges of its neighbours, and too narrow to show their kind. So many strides there may
/// be left out, at this loss a point. Higher, they bend the next line into an arc.
const SCRAP: (usize, f64) = (6, 1.3);
/// The most pieces. With more, the surface is free-form, or has a thread or knurls.
const MOST: usize = 6;

#[derive(Clone, Copy)]
enum Piece {
    Line { point: DVec2, normal: DVec2 },
    Arc { centre: DVec2, radius: f64 },
}

impl Piece {
    fn distance(&self, at: DVec2) -> f64 {
        match *self {
            Self::Line { point, normal } => (at - point).dot(normal),
            Self::Arc { centre, radius } => at.distance(centre) - radius,
        }
    }

    /// The line and the circle of least squares, the circle's in its equation's terms.
    fn through(points: &[DVec2]) -> [Self; 2] {
        let (point, normal) = line_through(points);
        let (mut matrix, mut pull, mut squares) = (DMat2::ZERO, DVec2::ZERO, 0.0);
        for w in points.iter().map(|&p| p - point) {
            matrix += DMat2::from_cols(w * w.x, w * w.y);
            (pull, squares) = (pull + 0.5 * w * w.length_squared(), squares + w.length_squared());
        }
        let offset = matrix.inverse() * pull;
        let radius = (offset.length_squared() + squares / points.len() as f64).sqrt();
        [Self::Line { point, normal }, Self::Arc { centre: point + offset, radius }]
    }
}

/// The surfaces of the best row and their points, if it has several and explains the sample down to this `noise`.
pub(super) fn profile(sample: &Sample, whole: &Model, noise: f32) -> Option<Vec<(Fit, Vec<u16>)>> {
    let motion = match whole.kind {
        Kind::Plane | Kind::Sphere => return None,
        Kind::Cylinder => Motion::Along(whole.axis),
        _ => Motion::Around { point: whole.centre(), axis: whole.axis },
    };
    let sweep = Sweep::through(motion, whole.anchor);
    let flat: Vec<DVec2> = (0..sample.len()).map(|i| sweep.flatten(sample.point(i))).collect();
    let order = order(&flat, whole, &sweep);
    let points: Vec<DVec2> = order.iter().map(|&i| flat[usize::from(i)]).collect();
    let (steps, noise) = (points.len() / STRIDE, f64::from(noise));
    let range = |from: usize, to: usize| from * points.len() / steps..to * points.len() / steps;
    let stretch = |from: usize, to: usize| &points[range(from, to)];
    // For each end, the least loss up to there, and where the last piece starts.
    let mut best = vec![(f64::INFINITY, None); steps + 1];
    let left_out = |strides: usize| SCRAP.1 * (strides * STRIDE) as f64;
    (0..=SCRAP.0.min(steps / 4)).for_each(|start| best[start].0 = left_out(start));
    for (to, from) in (2..=steps).flat_map(|to| (0..=to - 2).map(move |from| (to, from))) {
        for (piece, price) in Piece::through(stretch(from, to)).into_iter().zip(PIECES) {
            let square = |&p: &DVec2| (piece.distance(p) / noise).abs().min(2.0 * f64::from(BAND)).powi(2);
            let loss = best[from].0 + price + stretch(from, to).iter().map(square).sum::<f64>();
            if loss < best[to].0 {
                best[to] = (loss, Some((from, piece)));
            }
        }
    }
    let ends = (0..=SCRAP.0.min(steps / 4)).map(|rest| (steps - rest, best[steps - rest].0 + left_out(rest)));
    let ((mut to, mut loss), mut fits) = (ends.min_by(|a, b| a.1.total_cmp(&b.1))?, Vec::new());
    while let Some((from, piece)) = best[to].1 {
        let own = stretch(from, to);
        let shape = match piece {
            Piece::Arc { centre, radius } => sweep.of_circle(centre, radius)?,
            Piece::Line { point, normal } => {
                sweep.of_line(point, normal, slack(own.len(), own[0].distance(own[own.len() - 1]) / noise))
            }
        };
        let model = Model::from_shape(&shape, sweep.lift(own[own.len() / 2]));
        fits.push((Fit { model, noise: noise as f32 }, order[range(from, to)].to_vec()));
        (to, loss) = (from, loss - PIECES[usize::from(matches!(piece, Piece::Arc { .. }))]);
    }
    let is_sound = (2..=MOST).contains(&fits.len()) && is_resolved(loss / points.len() as f64);
    (is_sound && fits.iter().all(|(fit, _)| fit.model.is_finite())).then_some(fits)
}

/// The order of the points along the whole's profile. A circle starts after its widest gap.
fn order(points: &[DVec2], whole: &Model, sweep: &Sweep) -> Vec<u16> {
    let position = |point: &DVec2| {
        let normal = sweep.across(whole.nearest(sweep.lift(*point)).1);
        if whole.kind == Kind::Cone { normal.perp_dot(*point) } else { normal.to_angle() }
    };
    let mut placed: Vec<(f64, u16)> = points.iter().map(position).zip(0..).collect();
    placed.sort_by(|a, b| a.0.total_cmp(&b.0));
    if whole.kind != Kind::Cone {
        let gap = |i: usize| (placed[i].0 - placed[(i + placed.len() - 1) % placed.len()].0).rem_euclid(TAU);
        let start = (0..placed.len()).max_by(|&a, &b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
        placed.rotate_left(start);
    }
    placed.into_iter().map(|(_, i)| i).collect()
}
