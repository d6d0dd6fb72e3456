//! A balanced tree of boxes, for finding the nearest of many things.

use glam::DVec3;

use super::bounds;

/// The most things in a leaf.
const LEAF: usize = 2;

/// Node `i` has the children `2 i` and `2 i + 1`, which halve its things.
pub(crate) struct Tree<T> {
    things: Vec<([DVec3; 2], T)>,
    boxes: Vec<[DVec3; 2]>,
}

impl<T> Tree<T> {
    /// Of things that each lie within a box.
    pub(crate) fn new(things: Vec<([DVec3; 2], T)>) -> Self {
        let boxes = vec![bounds([]); 2 * things.len().div_ceil(LEAF).next_power_of_two()];
        let mut tree = Self { things, boxes };
        tree.split(1, [0, tree.things.len()]);
        tree
    }

    /// The box around all of them, if there are any.
    pub(crate) fn bounds(&self) -> Option<[DVec3; 2]> {
        (!self.things.is_empty()).then(|| self.boxes[1])
    }

    fn split(&mut self, node: usize, [from, to]: [usize; 2]) {
        let things = &mut self.things[from..to];
        self.boxes[node] = bounds(things.iter().flat_map(|thing| thing.0));
        if things.len() > LEAF {
            let middle = |([low, high], _): &([DVec3; 2], T)| *low + *high;
            let [low, high] = bounds(things.iter().map(middle));
            let (axis, half) = ((high - low).max_position(), things.len() / 2);
            things.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis]));
            self.split(2 * node, [from, from + half]);
            self.split(2 * node + 1, [from + half, to]);
        }
    }

    /// The least distance from `point` to a thing, within `range`. The search ends when it reaches the start of that.
    /// `distance` is told the least so far, and may give anything above it for a thing that is no nearer.
    pub(crate) fn nearest<'a>(
        &'a self,
        point: DVec3,
        mut range: [f64; 2],
        distance: &impl Fn(&'a T, f64) -> f64,
    ) -> f64 {
        self.search(1, [0, self.things.len()], point, &mut range, distance);
        range[1].max(range[0])
    }

    fn search<'a>(
        &'a self,
        node: usize,
        [from, to]: [usize; 2],
        point: DVec3,
        range: &mut [f64; 2],
        distance: &impl Fn(&'a T, f64) -> f64,
    ) {
        let away = |[low, high]: [DVec3; 2]| point.distance_squared(point.max(low).min(high));
        let is_open = |away: f64, [least, best]: [f64; 2]| least < best && away < best * best;
        if to - from <= LEAF {
            for (bounds, thing) in &self.things[from..to] {
                if is_open(away(*bounds), *range) {
                    range[1] = range[1].min(distance(thing, range[1]));
                }
            }
            return;
        }
        let half = from + (to - from) / 2;
        let mut children = [(2 * node, [from, half]), (2 * node + 1, [half, to])]
            .map(|child| (away(self.boxes[child.0]), child));
        if children[1].0 < children[0].0 {
            children.swap(0, 1);
        }
        for (away, (child, things)) in children {
            if is_open(away, *range) {
                self.search(child, things, point, range, distance);
            }
        }
    }
}
