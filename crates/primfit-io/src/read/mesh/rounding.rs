//! The curved surface that a coarse mesh stands for.
//!
//! Points on the 32 flat sides of an exported pipe are 32 exact planes, and lie inside the pipe. So each facet
//! that is one step of a tessellated curve is given back its bulge, which follows from the angles to its neighbours:
//! a circle that turns by θ over a width w rises about (θ / 2w) d (w - d) above its chord, at distance d from one end.

use std::collections::HashMap;

use glam::DVec3;

use super::sample::{Triangle, area};

/// In radians. Triangles at less than this to each other are one flat facet, rounded to single precision.
const FLAT: f64 = 1e-3;
/// In radians. Twelve sides or more make a circle; a hexagon or an octagon is meant as one.
const STEEPEST: f64 = 0.55;
/// Steps of one curve have about the same area. A plane beside a fillet has far more.
const AREA_RATIO: f64 = 3.0;
/// How much the normal's change may differ from one step to the next, relative to its size.
/// The steps of a circle differ by 2 sin(θ / 2), which is 0.52 for twelve sides.
const STEADINESS: f64 = 0.6;
/// A facet with more hinges than this is no step of a curve.
const MOST_HINGES: usize = 64;
/// A vertex where this many steps meet in a fan is a cone's apex.
const FAN: u32 = 6;

/// Connected triangles in one plane.
#[derive(Default)]
struct Facet {
    triangles: Vec<usize>,
    normal: DVec3,
    area: f64,
    hinges: Vec<Hinge>,
}

/// An edge across which the mesh bends gently to a facet of like size.
#[derive(Clone, Copy)]
struct Hinge {
    ends: [usize; 2],
    neighbour: usize,
    /// Positive where the mesh is convex.
    angle: f64,
}

/// A line in a facet's plane, as a point on it and the unit vector across it.
#[derive(Clone, Copy)]
struct Line(DVec3, DVec3);

enum Bulge {
    /// Arcs from one line to another, each with its turn and its share of the bulge. This is exact for cones, whose lines converge.
    Arches(Vec<([Line; 2], f64, f64)>),
    /// Constant curvature, as a sum of curvatures along directions.
    Dome(Vec<(DVec3, f64)>),
}

pub(super) struct Rounding {
    facet_of: Vec<usize>,
    bulges: Vec<Option<Bulge>>,
}

impl Rounding {
    /// None if no facet is part of a curve. Every triangle has an area.
    pub(super) fn new(triangles: &[Triangle]) -> Option<Self> {
        // Exporters repeat a vertex for each surface or normal, so corners are matched by position.
        let (mut known, mut vertices) = (HashMap::new(), Vec::new());
        let mut index = |point: DVec3| {
            *known.entry((point + 0.0).to_array().map(f64::to_bits)).or_insert_with(|| {
                vertices.push(point);
                vertices.len() - 1
            })
        };
        let corners: Vec<[usize; 3]> = triangles.iter().map(|triangle| triangle.map(&mut index)).collect();
        let (facet_of, mut facets) = find_facets(triangles, &corners, &vertices);
        keep_steps_of_curves(&mut facets);

        let mut fans = vec![0; vertices.len()];
        facets.iter().flat_map(|facet| &facet.hinges).for_each(|hinge| fans[hinge.ends[0]] += 1);
        let bulge = |facet: &Facet| {
            (!facet.hinges.is_empty()).then(|| {
                arches(facet, &corners, &vertices, &fans)
                    .or_else(|| vault(facet, &facets, &vertices))
                    .unwrap_or_else(|| dome(facet, &vertices))
            })
        };
        let bulges: Vec<_> = facets.iter().map(bulge).collect();
        bulges.iter().any(Option::is_some).then_some(Self { facet_of, bulges })
    }

    /// The point of the curved surface above `point` of triangle number `index`, and the normal there.
    pub(super) fn lift(
        &self,
        index: usize,
        triangle: &Triangle,
        point: DVec3,
        normal: DVec3,
    ) -> (DVec3, DVec3) {
        let (mut height, mut slope) = (0.0, DVec3::ZERO);
        match &self.bulges[self.facet_of[index]] {
            None => {}
            Some(Bulge::Arches(arches)) => {
                for &([near, far], turn, share) in arches {
                    let [d, e] =
                        [near, far].map(|Line(on, across)| across.dot(point - on).max(f64::MIN_POSITIVE));
                    let (s, t) = (e / (d + e), d / (d + e));
                    // The circle's exact height, in a form that stays accurate as it flattens.
                    let (sin, cos) = (turn / 2.0).sin_cos();
                    let upright = (1.0 - (sin * (t - s)).powi(2)).sqrt();
                    height += share * 2.0 * sin * d * s / (cos + upright);
                    slope += share * sin / upright * (s * s * near.1 + t * t * far.1);
                }
            }
            // The paraboloid through the corners: each edge e sags by e·Se / 8, weighted by its ends' barycentric coordinates.
            Some(Bulge::Dome(curvatures)) => {
                let gradient = |at: usize| {
                    normal.cross(triangle[(at + 2) % 3] - triangle[(at + 1) % 3]) / (2.0 * area(triangle))
                };
                let weight = |at: usize| 1.0 + gradient(at).dot(point - triangle[at]);
                for (i, j) in [(0, 1), (1, 2), (2, 0)] {
                    let edge = triangle[j] - triangle[i];
                    let sag: f64 = curvatures
                        .iter()
                        .map(|(across, curvature)| curvature * across.dot(edge).powi(2) / 2.0)
                        .sum();
                    height += sag * weight(i) * weight(j);
                    slope += sag * (weight(i) * gradient(j) + weight(j) * gradient(i));
                }
            }
        }
        (point + height * normal, (normal - slope).normalize_or_zero())
    }
}

fn edges(&[a, b, c]: &[usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// Each triangle's facet, and the facets with their hinges.
fn find_facets(
    triangles: &[Triangle],
    corners: &[[usize; 3]],
    vertices: &[DVec3],
) -> (Vec<usize>, Vec<Facet>) {
    let normals: Vec<_> =
        triangles.iter().map(|[a, b, c]| (b - a).cross(c - a).normalize_or_zero()).collect();
    let owners: HashMap<_, _> =
        corners.iter().zip(0..).flat_map(|(three, at)| edges(three).map(|edge| (edge, at))).collect();
    // A neighbour runs along the shared edge the other way.
    let neighbours = |at: usize| {
        edges(&corners[at]).into_iter().filter_map(|[a, b]| Some(([a, b], *owners.get(&[b, a])?)))
    };

    let (mut facet_of, mut facets) = (vec![usize::MAX; triangles.len()], Vec::new());
    for seed in 0..triangles.len() {
        let mut facet = Facet { normal: normals[seed], ..Facet::default() };
        let mut waiting = vec![seed];
        while let Some(at) = waiting.pop() {
            if facet_of[at] == usize::MAX && normals[at].distance(facet.normal) < FLAT {
                facet_of[at] = facets.len();
                facet.triangles.push(at);
                facet.area += area(&triangles[at]);
                waiting.extend(neighbours(at).map(|(_, other): (_, usize)| other));
            }
        }
        facets.extend((!facet.triangles.is_empty()).then_some(facet));
    }
    for (at, &own) in facet_of.iter().enumerate() {
        for (ends, other) in neighbours(at) {
            let (neighbour, along) =
                (facet_of[other], (vertices[ends[1]] - vertices[ends[0]]).normalize_or_zero());
            let (a, b) = (&facets[own], &facets[neighbour]);
            let angle = a.normal.cross(b.normal).dot(along).atan2(a.normal.dot(b.normal));
            if (FLAT..STEEPEST).contains(&angle.abs())
                && a.area.max(b.area) <= AREA_RATIO * a.area.min(b.area)
            {
                facets[own].hinges.push(Hinge { ends, neighbour, angle });
            }
        }
    }
    (facet_of, facets)
}

/// Drops the hinges that are creases, like a roof's ridge: the bending goes on at neither side of them.
fn keep_steps_of_curves(facets: &mut [Facet]) {
    facets.iter_mut().filter(|facet| facet.hinges.len() > MOST_HINGES).for_each(|facet| facet.hinges.clear());
    let goes_on = |from: &Facet, through: &Facet| {
        let step = through.normal - from.normal;
        let steady = |next: &Hinge| {
            (facets[next.neighbour].normal - through.normal).distance(step) < STEADINESS * step.length()
        };
        // Triangles that bend at every edge are a ball or a free form, where no step repeats.
        through.hinges.iter().any(steady)
            || [from, through].iter().all(|facet| (facet.triangles.len(), facet.hinges.len()) == (1, 3))
    };
    let kept = |facet: &Facet| -> Vec<Hinge> {
        let is_step = |hinge: &&Hinge| {
            goes_on(facet, &facets[hinge.neighbour]) || goes_on(&facets[hinge.neighbour], facet)
        };
        facet.hinges.iter().filter(is_step).copied().collect()
    };
    let kept: Vec<_> = facets.iter().map(kept).collect();
    facets.iter_mut().zip(kept).for_each(|(facet, hinges)| facet.hinges = hinges);
}

/// For a quadrilateral, or a triangle at an apex: an arch from each hinge to the edge that faces it.
fn arches(facet: &Facet, corners: &[[usize; 3]], vertices: &[DVec3], fans: &[u32]) -> Option<Bulge> {
    let line = |[a, b]: [usize; 2]| {
        Line(vertices[a], facet.normal.cross(vertices[b] - vertices[a]).normalize_or_zero())
    };
    let facing = |hinge: &Hinge| match (&facet.triangles[..], &facet.hinges[..]) {
        (&[a, b], _) => [a, b]
            .into_iter()
            .flat_map(|at| edges(&corners[at]))
            .find(|edge| !edge.iter().any(|end| hinge.ends.contains(end))),
        ([_], [a, b]) => {
            let apex = a.ends.into_iter().find(|end| b.ends.contains(end))?;
            (fans[apex] >= FAN).then_some(if a.ends == hinge.ends { b.ends } else { a.ends })
        }
        _ => None,
    };
    let arch = |hinge: &Hinge| {
        let far = facing(hinge)?;
        // Two hinges share one arch. At the end of a curve, the one hinge speaks for both sides.
        let share = if facet.hinges.iter().any(|other| other.ends == far) { 0.5 } else { 1.0 };
        Some(([line(hinge.ends), line(far)], hinge.angle, share))
    };
    facet.hinges.iter().map(arch).collect::<Option<_>>().map(Bulge::Arches)
}

/// For a triangle in a strip: curvature only in the direction in which the normal turns. At the middle
/// of a hinge the normal is halfway to the neighbour's.
fn vault(facet: &Facet, facets: &[Facet], vertices: &[DVec3]) -> Option<Bulge> {
    let ([_], [a, b]) = (&facet.triangles[..], &facet.hinges[..]) else { return None };
    let middle = |hinge: &Hinge| vertices[hinge.ends[0]].midpoint(vertices[hinge.ends[1]]);
    let turn =
        (facets[b.neighbour].normal - facets[a.neighbour].normal).reject_from_normalized(facet.normal) / 2.0;
    let (across, way) = (turn.try_normalize()?, middle(b) - middle(a));
    // A turn nearly at right angles to the way is a twist, and would give a huge curvature.
    (way.dot(across).abs() > 0.3 * way.length())
        .then(|| Bulge::Dome(vec![(across, turn.length() / way.dot(across))]))
}

/// The discrete shape operator: each hinge adds half its angle times its length, over the facet's area, across itself.
fn dome(facet: &Facet, vertices: &[DVec3]) -> Bulge {
    let curvature = |&Hinge { ends: [a, b], angle, .. }: &Hinge| {
        let edge = vertices[b] - vertices[a];
        (facet.normal.cross(edge).normalize_or_zero(), angle * edge.length() / (2.0 * facet.area))
    };
    Bulge::Dome(facet.hinges.iter().map(curvature).collect())
}
