//! Principal axes, and the circles and spheres that come from them.

use glam::DVec3;

/// The eigenvalues of a symmetric matrix with their unit vectors, least first, by Jacobi's rotations.
fn eigen<const N: usize>(mut m: [[f64; N]; N]) -> [(f64, [f64; N]); N] {
    let mut vectors: [[f64; N]; N] = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    for _ in 0..16 {
        let mut done = true;
        for (p, q) in (1..N).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if m[p][q].abs() <= f64::EPSILON * (m[p][p].abs() + m[q][q].abs()) {
                continue;
            }
            done = false;
            let cot = (m[q][q] - m[p][p]) / (2.0 * m[p][q]);
            let tan = cot.signum() / (cot.abs() + (cot * cot + 1.0).sqrt());
            let cos = (tan * tan + 1.0).sqrt().recip();
            let turn = |a: f64, b: f64| (cos * (a - tan * b), cos * (b + tan * a));
            for row in &mut m {
                (row[p], row[q]) = turn(row[p], row[q]);
            }
            for rows in [&mut m, &mut vectors] {
                let (first, second) = rows.split_at_mut(q);
                first[p].iter_mut().zip(&mut second[0]).for_each(|(a, b)| (*a, *b) = turn(*a, *b));
            }
        }
        if done {
            break;
        }
    }
    let mut pairs: [_; N] = std::array::from_fn(|i| (m[i][i], vectors[i]));
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    pairs
}

/// The eigenvalues and vectors of the sum of `row rowᵀ`.
fn scatter<const N: usize>(rows: impl Iterator<Item = [f64; N]>) -> [(f64, [f64; N]); N] {
    let mut matrix = [[0.0; N]; N];
    for row in rows {
        for (sums, a) in matrix.iter_mut().zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, b)| *sum += a * b);
        }
    }
    eigen(matrix)
}

pub(super) fn centroid(points: &[DVec3]) -> DVec3 {
    points.iter().sum::<DVec3>() / points.len() as f64
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Axes {
    pub centroid: DVec3,
    /// Unit directions, from that of the least spread to that of the greatest.
    pub directions: [DVec3; 3],
    /// The standard deviations along them.
    pub spreads: [f64; 3],
}

impl Axes {
    pub(super) fn of(points: &[DVec3]) -> Self {
        let centroid = centroid(points);
        let directions =
            scatter(points.iter().map(|&p| (p - centroid).into())).map(|pair| DVec3::from(pair.1));
        // A small eigenvalue has only half the digits that the offsets along its vector have.
        let squares = |axis: DVec3| points.iter().map(|&p| axis.dot(p - centroid).powi(2)).sum::<f64>();
        Self {
            centroid,
            directions,
            spreads: directions.map(|axis| (squares(axis) / points.len() as f64).sqrt()),
        }
    }
}

/// A sphere, or a circle in the plane of `x` and `y`, which may be flat:
/// `curvature (|w|² − mean_square) / 2 + slope · w = 0` for the offset `w` from `centroid`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Round {
    pub curvature: f64,
    centroid: DVec3,
    slope: DVec3,
    mean_square: f64,
}

impl Round {
    /// Taubin's algebraic fit, which unlike the plain one does not shrink short arcs. `N` is 3 for a
    /// circle and 4 for a sphere. `clear` may take from the equation's terms what it need not explain.
    pub(super) fn fit<const N: usize>(points: &[DVec3], clear: impl FnOnce(&mut [[f64; N]])) -> Self {
        let centroid = centroid(points);
        let mean_square =
            points.iter().map(|p| p.distance_squared(centroid)).sum::<f64>() / points.len() as f64;
        let inverse = mean_square.sqrt().recip();
        let terms = |&p: &DVec3| {
            let w = p - centroid;
            let all = [0.5 * (w.length_squared() - mean_square) * inverse, w.x, w.y, w.z];
            std::array::from_fn(|i| all[i])
        };
        let mut rows: Vec<[f64; N]> = points.iter().map(terms).collect();
        clear(&mut rows);
        let least = scatter(rows.into_iter())[0].1;
        let slope = DVec3::new(least[1], least[2], least.get(3).copied().unwrap_or(0.0));
        Self { curvature: least[0] * inverse, centroid, slope, mean_square }
    }

    pub(super) fn center(&self) -> DVec3 {
        self.centroid - self.slope / self.curvature
    }

    /// The nearest place to `point`, and the unit normal there.
    pub(super) fn nearest(&self, point: DVec3) -> (DVec3, DVec3) {
        let w = point - self.centroid;
        let gradient = w * self.curvature + self.slope;
        let power = self.curvature * (w.length_squared() - self.mean_square) + 2.0 * self.slope.dot(w);
        let normal = gradient.normalize_or(DVec3::X);
        (point - normal * (power / (1.0 + gradient.length())), normal)
    }
}
