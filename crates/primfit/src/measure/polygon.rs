//! Simple polygons around points in a plane. They run anticlockwise and are not closed.

use glam::DVec2;

pub(super) fn area(polygon: &[DVec2]) -> f64 {
    0.5 * polygon.windows(2).map(|pair| (pair[0] - polygon[0]).perp_dot(pair[1] - polygon[0])).sum::<f64>()
}

/// The convex hull, by Andrew's monotone chain.
pub(super) fn convex_hull(points: &[DVec2]) -> Vec<DVec2> {
    // Most points are inside the polygon of the extremes in eight directions, and need no sorting.
    let mut extremes = [(f64::NEG_INFINITY, DVec2::ZERO); 8];
    for &p in points {
        let (sum, difference) = (p.x + p.y, p.y - p.x);
        let reaches = [p.x, sum, p.y, difference, -p.x, -sum, -p.y, -difference];
        for (extreme, reach) in extremes.iter_mut().zip(reaches) {
            if reach > extreme.0 {
                *extreme = (reach, p);
            }
        }
    }
    let sides: [_; 8] = std::array::from_fn(|i| (extremes[i].1, extremes[(i + 1) % 8].1 - extremes[i].1));
    let outside = |p: &DVec2| sides.iter().fold(false, |out, &(a, side)| out | (side.perp_dot(*p - a) < 0.0));
    let mut outer: Vec<_> = points.iter().copied().filter(outside).chain(extremes.map(|e| e.1)).collect();
    outer.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    outer.dedup();
    let mut hull: Vec<DVec2> = Vec::with_capacity(outer.len() + 1);
    for _ in 0..2 {
        let first = hull.len();
        for &p in &outer {
            while matches!(hull[first..], [.., a, b] if (b - a).perp_dot(p - a) <= 0.0) {
                hull.pop();
            }
            hull.push(p);
        }
        hull.pop();
        outer.reverse();
    }
    hull
}

/// Digs into the `polygon` around `points` until no edge is longer than `longest` or can be dug.
///
/// Each step takes away the Delaunay triangle behind an edge, which holds no point, unless that
/// would pinch the polygon in two (the χ-shape of Duckham and others).
pub(super) fn dig(polygon: &mut Vec<DVec2>, points: &[DVec2], longest: f64) {
    let length = |polygon: &[DVec2], i: usize| polygon[i].distance_squared(polygon[(i + 1) % polygon.len()]);
    let mut lengths: Vec<_> = (0..polygon.len()).map(|i| length(polygon, i)).collect();
    loop {
        let (i, squared) = first_by(&lengths, |a, b| a > b);
        if squared <= longest * longest {
            return;
        }
        lengths[i] = 0.0;
        let (a, b) = (polygon[i], polygon[(i + 1) % polygon.len()]);
        // The third corner sees the edge under the largest angle: it has the least cotangent.
        let (mut corner, mut cos, mut sin) = (a, 1.0, 0.0);
        let flat = 1e-9 * squared;
        // Nearly always the corner lies in the circle around the edge, which is far quicker to test for.
        let (middle, mut near) = (a.midpoint(b), Vec::new());
        near.extend(points.iter().filter(|p| p.distance_squared(middle) < 0.25 * squared));
        for points in [&near, points] {
            for &p in points {
                let (along, across) = ((a - p).dot(b - p), (b - a).perp_dot(p - a) + flat);
                if (along * sin < cos * across) & (across > 0.0) && (across > 2.0 * flat || along < 0.0) {
                    (corner, cos, sin) = (p, along, across);
                }
            }
            if cos < 0.0 {
                break;
            }
        }
        if !polygon.contains(&corner) && is_clear(polygon, i, 1, &[a, corner, b]) {
            polygon.insert(i + 1, corner);
            lengths[i] = length(polygon, i);
            lengths.insert(i + 1, length(polygon, i + 1));
        }
    }
}

/// Takes vertices away, always outwards, while the change is small beside `dent` (for a concave
/// vertex) or `bump` (for a convex one), and then until at most `most` are left.
pub(super) fn simplify(polygon: &mut Vec<DVec2>, dent: f64, bump: f64, most: usize) {
    // The price of removing vertex `i`, and where the next vertex moves to, if it does.
    let removal = |polygon: &[DVec2], i: usize| {
        let [a, b, c, d] = [polygon.len() - 1, 0, 1, 2].map(|k| polygon[wrap(i + k, polygon.len())]);
        let turn = (b - a).perp_dot(c - b);
        if turn <= 1e-9 * bump * bump {
            let price = (-turn / (6.0 * dent * dent)).min(-turn / (0.5 * dent * a.distance(c)));
            return (price, None);
        }
        // Lengthen the edges before and after the edge from `b` to `c` until they meet.
        let reach = (c - b).perp_dot(d - c) / (b - a).perp_dot(d - c);
        let meeting = b + (b - a) * reach;
        let (twice_area, length) = (turn * reach, b.distance(c));
        let near = meeting.distance_squared(b.midpoint(c)) < (length + bump).powi(2);
        if !(reach > 0.0 && near && (c - b).perp_dot(d - c) > 0.0) {
            return (f64::INFINITY, None);
        }
        ((twice_area / (2.0 * bump * bump)).min(twice_area / (0.25 * bump * length)), Some(meeting))
    };
    let mut prices: Vec<_> = (0..polygon.len()).map(|i| removal(polygon, i).0).collect();
    while polygon.len() > 3 {
        let count = polygon.len();
        let (i, price) = first_by(&prices, |a, b| a < b);
        if !(price <= 1.0 || (count > most && price.is_finite())) {
            return;
        }
        let [before, next, after] = [count - 1, 1, 2].map(|k| wrap(i + k, count));
        let meeting = removal(polygon, i).1;
        let clear = match meeting {
            Some(meeting) => is_clear(polygon, before, 3, &[polygon[before], meeting, polygon[after]]),
            None => is_clear(polygon, before, 2, &[polygon[before], polygon[next]]),
        };
        if !clear {
            prices[i] = f64::INFINITY;
            continue;
        }
        polygon[next] = meeting.unwrap_or(polygon[next]);
        polygon.remove(i);
        prices.remove(i);
        for k in 0..4 {
            let j = (i + k + count - 3) % (count - 1);
            prices[j] = removal(polygon, j).0;
        }
    }
}

fn wrap(index: usize, count: usize) -> usize {
    if index < count { index } else { index - count }
}

fn first_by(values: &[f64], precedes: impl Fn(f64, f64) -> bool) -> (usize, f64) {
    values.iter().copied().enumerate().fold((0, values[0]), |a, b| if precedes(b.1, a.1) { b } else { a })
}

/// Whether `path` can replace the `edges` edges from vertex `first` on, without touching the others.
fn is_clear(polygon: &[DVec2], first: usize, edges: usize, path: &[DVec2]) -> bool {
    let count = polygon.len();
    let (low, high) = path.iter().fold((path[0], path[0]), |(low, high), &p| (low.min(p), high.max(p)));
    let margin = 1e-7 * (high - low).max_element();
    (edges..count).all(|k| {
        let (c, d) = (polygon[wrap(first + k, count)], polygon[wrap(first + k + 1, count)]);
        let apart = c.min(d).cmpgt(high + margin).any() | c.max(d).cmplt(low - margin).any();
        apart || path.windows(2).all(|pair| !touch([pair[0], pair[1]], [c, d], margin))
    })
}

/// Whether two segments cross or come within `margin`, other than at an end that they share.
fn touch([a, b]: [DVec2; 2], [c, d]: [DVec2; 2], margin: f64) -> bool {
    let splits = |a: DVec2, b: DVec2| (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0;
    let crosses = splits(a, b) && (d - c).perp_dot(a - c) * (d - c).perp_dot(b - c) < 0.0;
    let on = |p: DVec2, a: DVec2, b: DVec2| {
        (a - p).dot(b - p) < 0.0 && (b - a).perp_dot(p - a).powi(2) <= margin * margin * a.distance_squared(b)
    };
    crosses || on(a, c, d) || on(b, c, d) || on(c, a, b) || on(d, a, b)
}
