//! Welds vertices, drops triangles that are repeated or have no area, and closes the cracks.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec3;

use super::{NONE, Skin};
use crate::mesh::sets::Sets;
use crate::{Error, Options};

/// The widest crack that is closed, as a share of the size. Faces that were tessellated one by one stand apart by
/// the tolerance of their edges; with more, the sides of a narrow slit in a sheet would be joined.
const CRACK: f64 = 1e-5;
/// The most open edges at a vertex, or vertices in a cell, that are compared with each other.
const CROWD: usize = 32;

impl Skin {
    /// Returns whether each triangle was given more than once.
    pub(super) fn mend(&mut self, options: &Options) -> Result<Vec<bool>, Error> {
        let crack = (CRACK * self.size).max(4.0 * self.resolution);
        self.weld_equals();
        let mut sets = Sets::new(self.points.len());
        for side in (0..3 * self.triangles.len() as u32).filter(|&side| self.length(side) <= self.resolution)
        {
            let [a, b] = self.ends(side);
            sets.join(a, b);
        }
        self.weld(sets);
        let mut is_doubled = self.drop_idle(true);
        options.checkpoint("prepare", 0.02)?;
        if self.weld_rims(crack) {
            is_doubled = self.drop_idle_again(&is_doubled, true);
            self.zip(crack);
            is_doubled = self.drop_idle_again(&is_doubled, false);
        }
        Ok(is_doubled)
    }

    fn weld(&mut self, mut sets: Sets) {
        self.triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = sets.find(*corner));
    }

    fn weld_equals(&mut self) {
        // Adding zero makes the two zeros one.
        let key = |(point, vertex): (&DVec3, u32)| ((*point + 0.0).to_array().map(f64::to_bits), vertex);
        let mut order: Vec<_> = self.points.iter().zip(0..).map(key).collect();
        order.sort_unstable();
        let mut sets = Sets::new(order.len());
        order
            .windows(2)
            .filter(|pair| pair[0].0 == pair[1].0)
            .for_each(|pair| sets.join(pair[0].1, pair[1].1));
        self.weld(sets);
    }

    /// Drops repeats, triangles with a corner twice and perhaps `slivers`. Tells of each other if it had a repeat.
    fn drop_idle(&mut self, slivers: bool) -> Vec<bool> {
        let count = self.triangles.len() as u32;
        let is_sound = |&triangle: &u32| {
            let longest = (0..3).map(|k| self.length(3 * triangle + k)).fold(0.0, f64::max);
            let [a, b, c] = self.triangles[triangle as usize];
            let is_sliver = slivers && 2.0 * self.area_vector(triangle).length() <= self.resolution * longest;
            a != b && b != c && c != a && !is_sliver
        };
        let key = |triangle: u32| {
            let mut corners = self.triangles[triangle as usize];
            corners.sort_unstable();
            (corners, triangle)
        };
        let mut order: Vec<_> = (0..count).filter(is_sound).map(key).collect();
        order.sort_unstable();
        let (mut heirs, mut is_doubled) = (vec![NONE; count as usize], vec![None; count as usize]);
        for same in order.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, triangle)| heirs[triangle as usize] = same[0].1);
            is_doubled[same[0].1 as usize] = Some(same.len() > 1);
        }
        self.keep(&heirs);
        is_doubled.into_iter().flatten().collect()
    }

    /// The same, remembering which triangles had a repeat `before`.
    fn drop_idle_again(&mut self, before: &[bool], slivers: bool) -> Vec<bool> {
        let inputs = self.homes.len();
        self.homes.extend((0..).zip(before).filter(|pair| *pair.1).map(|pair| pair.0));
        let mut is_doubled = self.drop_idle(slivers);
        self.homes
            .drain(inputs..)
            .filter(|&home| home != NONE)
            .for_each(|home| is_doubled[home as usize] = true);
        is_doubled
    }

    /// The edges that have an odd number of triangles, each with one of its sides.
    fn open_edges(&self) -> Vec<([u32; 2], u32)> {
        self.edges().chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect()
    }

    /// Welds the vertices of open edges that are within `crack` of each other. Returns whether any edge is open.
    fn weld_rims(&mut self, crack: f64) -> bool {
        let open = self.open_edges();
        // The ends of an edge are never welded, so a vertex reaches less than half way along its shortest.
        let mut reaches = BTreeMap::new();
        for &(ends, side) in &open {
            for vertex in ends {
                let reach = reaches.entry(vertex).or_insert(crack);
                *reach = reach.min(0.4 * self.length(side));
            }
        }
        let cell = |point: DVec3| (point / (2.0 * crack)).floor().as_i64vec3();
        let mut cells: Vec<_> =
            reaches.keys().map(|&vertex| (cell(self.point(vertex)).to_array(), vertex)).collect();
        cells.sort_unstable();
        let mut sets = Sets::new(self.points.len());
        for (&vertex, &reach) in &reaches {
            let point = self.point(vertex);
            let (low, high) = (cell(point - reach), cell(point + reach));
            for (x, y) in (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| (x, y))) {
                let near = cells[cells.partition_point(|entry| entry.0 < [x, y, low.z])..].iter();
                for &(_, other) in near.take_while(|entry| entry.0 <= [x, y, high.z]).take(CROWD) {
                    if point.distance(self.point(other)) <= reach.min(reaches[&other]) {
                        sets.join(vertex, other);
                    }
                }
            }
        }
        self.weld(sets);
        !open.is_empty()
    }

    /// Closes T-junctions as a zip does: where two open edges leave a vertex along one line, the triangle of the
    /// longer is split at the end of the shorter.
    fn zip(&mut self, crack: f64) {
        let open = self.open_edges();
        // The triangle of each open edge, under both orders of its ends.
        let mut rims = BTreeMap::new();
        for &([a, b], side) in &open {
            rims.extend([([a, b], side / 3), ([b, a], side / 3)]);
        }
        let mut waiting: BTreeSet<u32> = open.iter().flat_map(|edge| edge.0).collect();
        // Each split closes an edge, so this ends.
        while let Some(from) = waiting.pop_first() {
            let ends: Vec<u32> =
                rims.range([from, 0]..=[from, NONE]).take(CROWD).map(|rim| rim.0[1]).collect();
            let gap = |near: u32, far: u32| {
                let [to_near, to_far] = [near, far].map(|end| self.point(end) - self.point(from));
                let share = to_near.dot(to_far) / to_far.length_squared();
                let is_own = self.triangles[rims[&[from, far]] as usize].contains(&near);
                let gap = to_near.distance(to_far * share);
                (share > 0.0 && share < 1.0 && gap <= crack && !is_own).then_some((gap, near, far))
            };
            let pairs = ends.iter().flat_map(|&near| ends.iter().map(move |&far| (near, far)));
            let best = pairs.filter_map(|(near, far)| gap(near, far)).min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, near, far)) = best else { continue };
            let (split, added) = (rims[&[from, far]], self.triangles.len() as u32);
            let whole = self.triangles[split as usize];
            let with_near = |old: u32| whole.map(|corner| if corner == old { near } else { corner });
            self.triangles[split as usize] = with_near(far);
            self.triangles.push(with_near(from));
            let apex = whole[0] ^ whole[1] ^ whole[2] ^ from ^ far;
            let is_closed = rims.contains_key(&[near, far]);
            for turn in [|a, b| [a, b], |a, b| [b, a]] as [fn(u32, u32) -> [u32; 2]; 2] {
                rims.remove(&turn(from, far));
                rims.remove(&turn(from, near));
                rims.entry(turn(far, apex)).and_modify(|triangle| {
                    *triangle = if *triangle == split { added } else { *triangle };
                });
                if is_closed {
                    rims.remove(&turn(near, far));
                } else {
                    rims.insert(turn(near, far), added);
                }
            }
            waiting.extend([from, near, far]);
        }
    }
}
