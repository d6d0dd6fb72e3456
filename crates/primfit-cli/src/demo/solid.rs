//! The solids that the demo's room is built of, and where a ray meets them.

use glam::{DVec2, DVec3};

#[derive(Clone, Copy)]
pub(super) enum Solid {
    Block {
        min: DVec3,
        max: DVec3,
    },
    Ball {
        center: DVec3,
        radius: f64,
    },
    /// A cylinder or a cone, with flat ends.
    Barrel {
        ends: [DVec3; 2],
        radii: [f64; 2],
    },
    /// A quarter of a torus, between two unit directions from its centre.
    Elbow {
        center: DVec3,
        sides: [DVec3; 2],
        bend: f64,
        radius: f64,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub(super) origin: DVec3,
    pub(super) direction: DVec3,
}

impl Ray {
    pub(super) fn at(&self, range: f64) -> DVec3 {
        self.origin + self.direction * range
    }

    /// The ranges at which it enters and leaves a box. It misses if the first is the greater.
    pub(super) fn through(&self, [min, max]: [DVec3; 2]) -> (f64, f64) {
        let [a, b] = [min, max].map(|corner| (corner - self.origin) * self.direction.recip());
        (a.min(b).max_element().max(0.0), a.max(b).min_element())
    }
}

impl Solid {
    pub(super) fn bounds(&self) -> [DVec3; 2] {
        let around = |a: DVec3, b: DVec3, margin: f64| [a.min(b) - margin, a.max(b) + margin];
        match *self {
            Self::Block { min, max } => [min, max],
            Self::Ball { center, radius } => around(center, center, radius),
            Self::Barrel { ends: [a, b], radii } => around(a, b, radii[0].max(radii[1])),
            Self::Elbow { center, bend, radius, .. } => around(center, center, bend + radius),
        }
    }

    /// The range of the first hit within a stretch of the ray, by steps as long as the distance to the solid.
    pub(super) fn hit(&self, ray: &Ray, mut range: f64, limit: f64) -> Option<f64> {
        for _ in 0..300 {
            let step = self.distance(ray.at(range));
            if range > limit || step < 1e-5 {
                break;
            }
            range += step;
        }
        (range <= limit).then_some(range)
    }

    /// At most the distance from `p` to the solid, and zero on its surface.
    fn distance(&self, p: DVec3) -> f64 {
        match *self {
            Self::Block { min, max } => (min - p).max(p - max).max_element(),
            Self::Ball { center, radius } => p.distance(center) - radius,
            Self::Barrel { ends: [a, b], radii } => {
                let (axis, length) = (b - a).normalize_and_length();
                let (along, slope) = ((p - a).dot(axis), (radii[1] - radii[0]) / length);
                let side = ((p - a - axis * along).length() - radii[0] - slope * along)
                    / (1.0 + slope * slope).sqrt();
                side.max(-along).max(along - length)
            }
            Self::Elbow { center, sides: [u, v], bend, radius } => {
                let [x, y, z] = [u, v, u.cross(v)].map(|axis| (p - center).dot(axis));
                (DVec2::new(DVec2::new(x, y).length() - bend, z).length() - radius).max(-x).max(-y)
            }
        }
    }
}
