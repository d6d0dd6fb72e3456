//! The paper's own route for its three problems that need more than a quadratic: two equations in two
//! unknowns, solved by the eigenvalues of a matrix pencil. It is for general position only, and shares
//! no code with the solvers.

mod polynomial;

use glam::{DMat3, DVec3};
use primfit_solvers::{Cone, Cylinder, Kind, Shape};

use self::polynomial::{Polynomial, common_roots};
use crate::samples::{Problem, Sample};

/// The pencil solver of a problem, if the paper has one.
pub fn solver(problem: Problem) -> Option<fn(&Sample) -> Vec<Shape>> {
    match problem {
        Problem(Kind::Cylinder, 0, 5) => Some(cylinders_through_five),
        Problem(Kind::Cone, 1, 3) => Some(cones_through_mixed),
        Problem(Kind::Cone, 0, 6) => Some(cones_through_six),
        _ => None,
    }
}

/// A sample in coordinates with its first point as the origin.
struct Local {
    origin: DVec3,
    axes: DMat3,
    p: Vec<DVec3>,
}

impl Local {
    fn along(sample: &Sample, axes: DMat3) -> Self {
        let origin = sample.points().next().unwrap_or_default();
        Self { origin, axes, p: sample.points().map(|p| axes.transpose() * (p - origin)).collect() }
    }

    /// With the second point on the x axis, and the third in the plane z = 0.
    fn triangular(sample: &Sample) -> Self {
        let [a, b, c] = [0, 1, 2].map(|i| DVec3::from(sample.simple[i]));
        let (x, z) = ((b - a).normalize(), (b - a).cross(c - a).normalize());
        Self::along(sample, DMat3::from_cols(x, z.cross(x), z))
    }

    fn place(&self, p: DVec3) -> [f64; 3] {
        (self.origin + self.axes * p).into()
    }

    /// The cone through the origin with this apex and a direction of its axis.
    fn cone(&self, apex: DVec3, direction: DVec3) -> Shape {
        let axis = direction.normalize() * -direction.dot(apex).signum();
        let half_angle_deg = apex.cross(axis).length().atan2(-apex.dot(axis)).to_degrees();
        Cone { apex: self.place(apex), axis: (self.axes * axis).into(), half_angle_deg }.into()
    }
}

/// The cubic `C` and the conic `Δ` for the direction `(l, m, 1)`: a pencil of size 10.
fn cylinders_through_five(sample: &Sample) -> Vec<Shape> {
    let local = Local::triangular(sample);
    let (p, x2, x3, y3) = (&local.p, local.p[1].x, local.p[2].x, local.p[2].y);
    let d = |DVec3 { x, y, z }: DVec3| {
        let along_x = x2 * (y * x3 - x * y3) - y * x3 * x3 + x * x * y3;
        let (along_y, along_z) = (y * y3 * (y - y3), z * z * y3);
        let linear = [z * y3 * (x2 - 2.0 * x), z * (x3 * (x3 - x2) + y3 * (y3 - 2.0 * y))];
        Polynomial::quadratic(
            [along_y + along_z, 2.0 * y * y3 * (x3 - x), along_x + along_z],
            linear,
            along_x + along_y,
        )
    };
    let side = |x: f64, y: f64| Polynomial::dot(DVec3::new(-y, x, 0.0));
    let cubic = d(p[3]) + side(x3 - x2, y3) * side(x3, y3) * side(p[3].z, 0.0);
    let conic = d(p[3]) * p[4].z + d(p[4]) * -p[3].z;
    let cylinder = |[l, m]: [f64; 2]| {
        // The circle through the first three points, seen along the axis.
        let t = DVec3::new(l, m, 1.0).normalize();
        let [a, b] = [p[1], p[2]].map(|p| p.reject_from_normalized(t));
        let center = (b * a.length_squared() - a * b.length_squared()).cross(t) * (0.5 / a.cross(b).dot(t));
        Cylinder { point: local.place(center), axis: (local.axes * t).into(), radius: center.length() }.into()
    };
    common_roots(&cubic, &conic).into_iter().map(cylinder).collect()
}

/// Two conics for the apex `(a r, b r, 0)` of a cone whose axis passes `(0, 0, −r)`: a pencil of size 8.
fn cones_through_mixed(sample: &Sample) -> Vec<Shape> {
    let normal = DVec3::from(sample.oriented[0].normal).normalize();
    let x = normal.any_orthonormal_vector();
    let local = Local::along(sample, DMat3::from_cols(x, normal.cross(x), normal));
    let p = &local.p;
    // The cone's equation without its term 2 (a² + b²) z r.
    let f = |DVec3 { x, y, z }: DVec3| {
        Polynomial::quadratic(
            [y * y + z * z, -2.0 * x * y, x * x + z * z],
            [-2.0 * x * z, -2.0 * y * z],
            -z * z,
        )
    };
    let [first, second] = [p[2], p[3]].map(|q| f(p[1]) * q.z + f(q) * -p[1].z);
    let cone = |[a, b]: [f64; 2]| {
        let r = -f(p[1]).at(a, b) / (2.0 * (a * a + b * b) * p[1].z);
        local.cone(DVec3::new(a * r, b * r, 0.0), DVec3::new(a, b, 1.0))
    };
    common_roots(&first, &second).into_iter().map(cone).collect()
}

/// The sextic `E0` and the conic `E1` for `t = (u, v, 1)`: a pencil of size 48.
///
/// The cone is `|x − a|² = w (t·(x − a))²`. Its linear part is `−2 e·x`, where `e = a − w (a·t) t`.
fn cones_through_six(sample: &Sample) -> Vec<Shape> {
    let local = Local::triangular(sample);
    let p = &local.p;
    // The second to fourth points give e = constant − w varying.
    let inverse = DMat3::from_cols(p[1], p[2], p[3]).transpose().inverse() * 0.5;
    let height = |p: DVec3| Polynomial::dot(p) * Polynomial::dot(p);
    let combine = |v: DVec3, terms: &[Polynomial; 3]| terms[0] * v.x + terms[1] * v.y + terms[2] * v.z;
    let constant = inverse * DVec3::from([1, 2, 3].map(|i| p[i].length_squared()));
    let heights = [1, 2, 3].map(|i| height(p[i]));
    let varying = [0, 1, 2].map(|i| combine(inverse.row(i), &heights));
    // The fifth and sixth give w H + C = 0 and w K + D = 0.
    let [(h, c), (k, d)] =
        [p[4], p[5]].map(|p| (combine(p * 2.0, &varying) + height(p) * -1.0, p.dot(p - constant * 2.0)));
    // The origin is on the cone if (1 − w |t|²) |e|² + w (e·t)² = 0. Here `e` is multiplied by H.
    let e = [0, 1, 2].map(|i| h * constant[i] + varying[i] * c);
    let t = DVec3::AXES.map(Polynomial::dot);
    let dot = |a: &[Polynomial; 3], b: &[Polynomial; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let along = dot(&e, &t);
    let sextic = (h + dot(&t, &t) * c) * dot(&e, &e) + along * along * -c;
    let cone = |[u, v]: [f64; 2]| {
        let (t, w) = (DVec3::new(u, v, 1.0), -c / h.at(u, v));
        let e = constant - DVec3::from(varying.map(|f| f.at(u, v))) * w;
        local.cone(e + t * (w * e.dot(t) / (1.0 - w * t.length_squared())), t)
    };
    common_roots(&sextic, &(h * d + k * -c)).into_iter().map(cone).collect()
}
