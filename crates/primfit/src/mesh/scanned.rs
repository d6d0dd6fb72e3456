//! Labels for the triangles of a noisy mesh, from the shapes that were detected in its points.

use glam::DVec3;

use super::Mesh;
use super::sets::Sets;
use super::skin::{NONE, Skin};
use crate::{Detection, Face};

/// How many times each triangle may follow its neighbours.
const ROUNDS: usize = 12;
/// A face's triangles are within this many of its root mean squares.
const BAND: f64 = 3.5;
/// The cosine of 40°, the most that a noisy triangle is tilted against its face.
const TILT: f64 = 0.766;
/// How far a triangle may be from its face, as a share of the mesh's size, unless the noise is more. Higher, a face
/// flattens the casting around it; lower, rough faces are ragged.
const WIDEST: f64 = 0.003;
/// A piece of a face with fewer triangles, or a gap in one, is noise. More would lose the small faces of a coarse scan.
const FEWEST: usize = 12;
/// So is a piece with less than this share of its face's triangles.
const LEAST_SHARE: f64 = 0.05;

struct Labeller<'a> {
    skin: &'a Skin,
    shapes: &'a [Face],
    tolerance: Option<f64>,
    /// The widest band that a rough shape may have.
    widest: f64,
    is_free: &'a [bool],
    labels: Vec<i32>,
}

/// For each triangle that `is_free`, a shape of the detection or -1, such that the regions are compact.
pub(super) fn labels(
    skin: &Skin,
    mesh: &Mesh,
    found: &Detection,
    is_free: &[bool],
    tolerance: Option<f64>,
) -> Vec<i32> {
    let labels = vec![-1; skin.triangles.len()];
    let widest = (WIDEST * skin.size * skin.local.unit).max(BAND * found.measured.noise);
    let mut labeller = Labeller { skin, shapes: &found.shapes, tolerance, widest, is_free, labels };
    let mut votes = Vec::new();
    for (triangle, &home) in skin.homes.iter().enumerate().filter(|pair| *pair.1 != NONE) {
        votes.clear();
        match mesh.samples(triangle) {
            Some(samples) => votes.extend(&found.labels[samples]),
            None => votes.extend(mesh.triangles[triangle].map(|vertex| found.labels[vertex as usize])),
        }
        votes.sort_unstable();
        // A vertex on an edge has the label of either face.
        let fitting = votes.chunk_by(i32::eq).filter(|run| labeller.fits(home, run[0], 1.0));
        let label = fitting.max_by_key(|run| run.len()).map_or(-1, |run| run[0]);
        if is_free[home as usize] {
            labeller.labels[home as usize] = label;
        }
    }
    for _ in 0..2 {
        labeller.smooth();
        labeller.drop_scraps();
    }
    labeller.fill_gaps();
    labeller.labels
}

impl Labeller<'_> {
    /// Whether a triangle is within so many `bands` of a shape. Every triangle fits no shape.
    fn fits(&self, triangle: u32, label: i32, bands: f64) -> bool {
        let Some(face) = self.shapes.get(label as usize) else { return true };
        let band = self.tolerance.unwrap_or(
            (bands * BAND * face.rms).min(self.widest) + self.skin.resolution * self.skin.local.unit,
        );
        let corners = self.skin.corners(triangle);
        let middle = self.skin.local.place(corners.iter().sum::<DVec3>() / 3.0);
        let cos = DVec3::from(face.shape.normal_at(middle))
            .dot(self.skin.area_vector(triangle).normalize_or_zero());
        corners.iter().all(|&corner| face.shape.distance(self.skin.local.place(corner)).abs() <= band)
            && (bands > 1.0 || cos.abs() >= TILT)
    }

    /// Shortens the borders: a triangle takes the label that most of its perimeter meets, if it fits.
    fn smooth(&mut self) {
        let skin = self.skin;
        for _ in 0..ROUNDS {
            let mut is_changed = false;
            for triangle in (0..self.labels.len() as u32).filter(|&triangle| self.is_free[triangle as usize])
            {
                let beside =
                    || skin.neighbours(triangle).map(|(side, other)| (side, self.labels[other as usize]));
                let shared = |label: i32| {
                    beside().filter(|pair| pair.1 == label).map(|pair| skin.length(pair.0)).sum::<f64>()
                };
                let mut best = self.labels[triangle as usize];
                for (_, label) in beside() {
                    if label != best && shared(label) > shared(best) && self.fits(triangle, label, 1.5) {
                        (best, is_changed) = (label, true);
                    }
                }
                self.labels[triangle as usize] = best;
            }
            if !is_changed {
                break;
            }
        }
    }

    /// The sets of free triangles that hang together under one label.
    fn pieces(&self) -> Vec<Vec<u32>> {
        let mut sets = Sets::new(self.labels.len());
        let state = |triangle: u32| (self.is_free[triangle as usize], self.labels[triangle as usize]);
        for triangle in 0..self.labels.len() as u32 {
            let alike = self.skin.neighbours(triangle).filter(|&(_, other)| state(other) == state(triangle));
            alike.for_each(|(_, other)| sets.join(triangle, other));
        }
        sets.groups().into_iter().filter(|piece| self.is_free[piece[0] as usize]).collect()
    }

    fn drop_scraps(&mut self) {
        let mut counts = vec![0; self.shapes.len()];
        self.labels.iter().filter(|&&label| label >= 0).for_each(|&label| counts[label as usize] += 1);
        for piece in self.pieces() {
            let Some(&whole) = counts.get(self.labels[piece[0] as usize] as usize) else { continue };
            if piece.len() < FEWEST.min(whole) || (piece.len() as f64) < LEAST_SHARE * whole as f64 {
                piece.iter().for_each(|&triangle| self.labels[triangle as usize] = -1);
            }
        }
    }

    /// Gives each small gap to a face beside it that it nearly fits.
    fn fill_gaps(&mut self) {
        for gap in self.pieces().iter().filter(|piece| piece.len() < 4 * FEWEST) {
            if self.labels[gap[0] as usize] >= 0 {
                continue;
            }
            let beside = gap.iter().flat_map(|&triangle| self.skin.neighbours(triangle));
            let mut around: Vec<_> =
                beside.map(|(_, other)| self.labels[other as usize]).filter(|&l| l >= 0).collect();
            around.sort_unstable();
            let runs = around
                .chunk_by(i32::eq)
                .filter(|run| gap.iter().all(|&triangle| self.fits(triangle, run[0], 2.0)));
            if let Some(run) = runs.max_by_key(|run| run.len()) {
                gap.iter().for_each(|&triangle| self.labels[triangle as usize] = run[0]);
            }
        }
    }
}
