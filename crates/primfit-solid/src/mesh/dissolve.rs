//! Gives the triangles of a region to its neighbours, where their surfaces explain them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use super::Mesh;

/// A region of less area than a square of this many precisions is noise in the labels, if its neighbours fit it.
/// Above it, the ends of narrow faces are lost.
const SPECK: f64 = 3.0;

/// Facets of less area than a square of this many blurs show nothing but the blur, if their neighbours are within it.
const SMUDGE: f64 = 16.0;

const PROBES: usize = 32;

impl Mesh {
    /// Dissolves the specks, and the regions of facets that lie on the faces around them.
    pub(crate) fn tidy(&mut self) {
        let (precision, blur) = (self.within.precision, self.within.blur);
        let sets = self.components(|a, b| a.label == b.label);
        let mut sets: Vec<_> = sets.into_iter().map(|set| (self.area(&set), set)).collect();
        sets.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut grown = vec![false; self.triangles.len()];
        for (area, set) in sets {
            let label = self.triangles[set[0]].label;
            let limit = match label {
                None if area < (SMUDGE * blur).powi(2) => blur,
                None => precision,
                Some(_) if area < (SPECK * precision).powi(2) => precision,
                Some(_) => continue,
            };
            let joins = |other: usize| grown[other] && self.triangles[other].label == label;
            let has_grown = set.iter().any(|triangle| self.neighbours(*triangle).any(joins));
            if !has_grown && self.dissolve(&set, limit) {
                set.iter().for_each(|triangle| grown[*triangle] = true);
            }
        }
    }

    /// Whether a sample of the triangles lies on the neighbours' surfaces. It spares most of the work on a large region.
    fn may_dissolve(&self, triangles: &[usize], limit: f64) -> bool {
        let own = self.triangles[triangles[0]].label;
        let around = triangles.iter().flat_map(|triangle| self.neighbours(*triangle));
        let labels: BTreeSet<_> =
            around.filter_map(|t| self.triangles[t].label.filter(|l| Some(*l) != own)).collect();
        let mut probes = triangles.iter().step_by(triangles.len() / PROBES).map(|t| self.corners(*t)[0]);
        probes.all(|probe| labels.iter().any(|label| self.surfaces[*label as usize].distance(probe) <= limit))
    }

    /// Lets the neighbours grow into the triangles of one label, the best fit first, while no vertex is beyond
    /// `limit`. Nothing changes unless they take all.
    pub(crate) fn dissolve(&mut self, triangles: &[usize], limit: f64) -> bool {
        let own = self.triangles[triangles[0]].label;
        if triangles.len() > 2 * PROBES && !self.may_dissolve(triangles, limit) {
            return false;
        }
        let mut labels: BTreeMap<usize, Option<u32>> =
            triangles.iter().map(|triangle| (*triangle, None)).collect();
        let mut offers = BinaryHeap::new();
        let offer = |offers: &mut BinaryHeap<_>, triangle: usize, label: u32| {
            let surface = &self.surfaces[label as usize];
            let corners = self.corners(triangle).map(|corner| surface.distance(corner) / limit);
            let misfit = corners
                .into_iter()
                .fold(surface.distance(self.centroid(triangle)) / self.within.sag.max(limit), f64::max);
            if misfit <= 1.0 {
                // The bits of positive numbers are in their order.
                offers.push(Reverse((misfit.to_bits(), triangle, label)));
            }
        };
        for &triangle in triangles {
            let around = self.neighbours(triangle).filter_map(|other| self.triangles[other].label);
            around.filter(|label| Some(*label) != own).for_each(|label| offer(&mut offers, triangle, label));
        }
        while let Some(Reverse((_, triangle, label))) = offers.pop() {
            if labels[&triangle].is_none() {
                labels.insert(triangle, Some(label));
                let open = self.neighbours(triangle).filter(|other| labels.get(other) == Some(&None));
                open.for_each(|other| offer(&mut offers, other, label));
            }
        }
        let taken = labels.values().all(Option::is_some);
        if taken {
            labels.into_iter().for_each(|(triangle, label)| self.triangles[triangle].label = label);
        }
        taken
    }
}
