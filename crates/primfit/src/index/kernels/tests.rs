//! Every instruction set that this processor has, against plain `f64` arithmetic.

use std::hint::black_box;
use std::time::Instant;

use super::*;
use crate::random::Random;
use crate::surface::tests::{shapes, vector};

pub(crate) fn instruction_sets() -> Vec<(&'static str, Kernels)> {
    let best = Level::new();
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let vector_sets = [
        ("AVX-512", best.as_avx512().map(Level::Avx512)),
        ("AVX2", best.as_avx2().map(Level::Avx2)),
        ("SSE2", best.as_sse2().map(Level::Sse2)),
    ];
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let vector_sets = [("native", Some(best))];
    vector_sets.into_iter().filter_map(|(name, level)| Some((name, Kernels(level?)))).collect()
}

/// Points within 0.03 of a surface.
struct Case {
    model: Model,
    coordinates: [Vec<f32>; 3],
    count: usize,
}

impl Case {
    fn all(count: usize) -> impl Iterator<Item = Self> {
        let mut random = Random::new(count as u64, 0);
        shapes(&mut random).into_iter().map(move |shape| {
            let model = Model::from_shape(&shape, vector(&mut random) * 3.0);
            let mut near = || {
                model.anchored_near(model.anchor + vector(&mut random) * 0.2).anchor
                    + vector(&mut random) * 0.017
            };
            let points: Vec<_> =
                (0..count.next_multiple_of(CELL)).map(|_| (near() - model.anchor).as_vec3()).collect();
            Self { model, coordinates: [0, 1, 2].map(|k| points.iter().map(|p| p[k]).collect()), count }
        })
    }

    fn points(&self) -> Points<'_> {
        Points {
            origin: self.model.anchor,
            coordinates: self.coordinates.each_ref().map(Vec::as_slice),
            count: self.count,
        }
    }

    fn offset(&self, i: usize) -> DVec3 {
        Vec3::from_array(self.coordinates.each_ref().map(|values| values[i])).as_dvec3()
    }

    fn distances(&self) -> Vec<f64> {
        let shape = self.model.to_shape().unwrap();
        (0..self.count).map(|i| shape.distance((self.model.anchor + self.offset(i)).into())).collect()
    }
}

fn mask(count: usize, test: impl Fn(usize) -> bool) -> u32 {
    (0..count).fold(0, |mask, i| mask | u32::from(test(i)) << i)
}

fn each(count: usize, check: impl Fn(Kernels, &Case)) {
    for case in Case::all(count) {
        instruction_sets().into_iter().for_each(|(_, kernels)| check(kernels, &case));
    }
}

#[test]
fn distances_bands_and_scores() {
    for count in [5, 16, 23, 32] {
        each(count, |kernels, case| {
            let (probe, expected, mut found) = (Probe::new(&case.model), case.distances(), [0.0; CELL]);
            kernels.distances(&probe, case.points(), &mut found);
            assert!(expected.iter().zip(found).all(|(e, f)| (e - f64::from(f)).abs() < 1e-6), "{kernels:?}");
            let band = kernels.band(&probe, case.points(), 0.005);
            assert_eq!(band.inside, mask(count, |i| expected[i].abs() <= 0.005));
            assert_eq!(band.shell, mask(count, |i| expected[i].abs() <= 0.015) & !band.inside);
            let score: f64 = expected[1..].iter().map(|d| (0.01 / d.abs().clamp(0.001, 0.01)).log2()).sum();
            let found = kernels.closeness(&probe, case.points(), 1, 0.001, 0.01);
            assert!((f64::from(found) - score).abs() < 0.09 * count as f64, "{found} for {score}");
        });
    }
}

#[test]
fn normal_equations_are_the_weighted_sums() {
    each(75, |kernels, case| {
        let (found, mut expected) = (
            kernels.normal_equations(&Probe::new(&case.model), case.points(), 0.02),
            NormalEquations::default(),
        );
        for i in 0..case.count {
            let (d, _, j) =
                by_kind!(case.model.kind, N => case.model.frame().linearise::<N>(case.offset(i).into()));
            let root = (1.0 - (d / 0.02).powi(2)).max(0.0);
            expected.cost += 0.02 * 0.02 / 3.0 * (1.0 - root.powi(3));
            for a in 0..case.model.kind.degrees_of_freedom() {
                expected.gradient[a] += root * root * j[a] * d;
                (0..=a).for_each(|b| expected.matrix[a][b] += root * root * j[a] * j[b]);
            }
        }
        let flat =
            |sums: &NormalEquations| [sums.matrix.as_flattened(), &sums.gradient, &[sums.cost]].concat();
        assert!(
            flat(&found).iter().zip(flat(&expected)).all(|(f, e)| (f - e).abs() < 1e-5 + 1e-4 * e.abs()),
            "{kernels:?}"
        );
    });
}

#[test]
fn links_ranks_and_spreads() {
    each(CELL, |kernels, case| {
        let (points, sources, shift) = (case.points().coordinates, 0x0101_0011, Vec3::new(0.05, 0.0, -0.02));
        let reaches =
            |i: usize, j: usize| (case.offset(j) + shift.as_dvec3()).distance(case.offset(i)) <= 0.1;
        let expected = mask(CELL, |i| i > 0 && (0..CELL).any(|j| sources >> j & 1 == 1 && reaches(i, j)));
        assert_eq!(kernels.link((points, sources), shift, (points, !1), 0.1), expected);
        assert_eq!(kernels.link((points, sources), shift, (points, 0b1110), 0.1), expected & 0b1110);
        let (kept, mut keys) = (0x8001_f0a5, [0.0; CELL + LANES]);
        let count = crate::simd::dispatch!(kernels.0, simd => numbered_distances(simd, (points, kept), shift, (64, 127), &mut keys));
        let numbers = keys[..count].iter().map(|key| key.to_bits() as usize % 128);
        assert!(numbers.clone().eq((0..CELL).filter(|i| kept >> i & 1 == 1).map(|i| 64 + i)));
        for (&key, number) in keys.iter().zip(numbers) {
            let squared = case.offset(number - 64).distance_squared(shift.as_dvec3());
            assert!((f64::from(key) / squared - 1.0).abs() < 1e-4);
        }
        let least = kernels.least_by_lane(points[0], 29).into_iter().reduce(f32::min);
        assert_eq!(least, points[0][..29].iter().copied().reduce(f32::min));

        let mut sizes: Vec<f32> = points[0][..29].iter().map(|x| x.abs()).collect();
        sizes.sort_by(f32::total_cmp);
        for rank in [1, 14, 29] {
            assert!((1.0..1.016).contains(&(kernels.ranked_size(points[0], 29, rank) / sizes[rank - 1])));
        }
        // Sizes over many octaves and within one, in fewer vectors than the stack holds and in more.
        for (count, octaves) in [(70, 60.0), (500, 1.0), (1000, 200.0)] {
            let size = |i: usize| (octaves * ((i as f32 * 0.618).fract() - 0.5)).exp2();
            let values: Vec<f32> = (0..1024).map(|i| if i % 2 == 0 { size(i) } else { -size(i) }).collect();
            let mut sizes: Vec<f32> = (0..count).map(size).collect();
            sizes.sort_by(f32::total_cmp);
            for rank in (1..=count).step_by(23) {
                let ratio = kernels.ranked_size(&values, count, rank) / sizes[rank - 1];
                assert!((1.0..1.016).contains(&ratio), "{rank} of {count}");
            }
        }

        let (spread, kept) = (kernels.spread(points, 0x00ff_fff0), || (4..24).map(|i| case.offset(i)));
        let mean = kept().sum::<DVec3>() / 20.0;
        assert!(spread.mean.distance(mean) < 1e-6);
        assert_eq!(spread.high, kept().fold(DVec3::MIN, DVec3::max).as_vec3());
        let axes = spread.axes(DVec3::ZERO);
        let across = kept().map(|p| (p - mean).dot(axes.normal).powi(2)).sum::<f64>() / 20.0;
        assert!((across / axes.variances[0] - 1.0).abs() < 1e-2 && axes.variances.is_sorted());
    });
}

/// So many points exactly on a shape of each kind, in order.
pub(crate) fn five_shapes(count: usize) -> Vec<[f64; 3]> {
    Case::all(count)
        .enumerate()
        .flat_map(|(i, case)| {
            (0..case.count).map(move |k| {
                case.model.anchored_near(case.model.anchor + case.offset(k)).anchor + 9.0 * i as f64
            })
        })
        .map(Into::into)
        .collect()
}

/// A benchmark, which `bench/run.py` runs: it prints a table and checks nothing.
#[test]
#[ignore = "a benchmark"]
fn kernel_speed() {
    type Kernel = fn(Kernels, &Probe, Points, &mut [f32]);
    let table: [(&str, usize, Kernel); 4] = [
        ("distances", 1024, |kernels, probe, points, out| kernels.distances(probe, points, out)),
        ("score", 64, |kernels, probe, points, _| {
            _ = black_box(kernels.closeness(probe, points, 0, 1e-4, 0.1))
        }),
        ("band", CELL, |kernels, probe, points, _| _ = black_box(kernels.band(probe, points, 0.01))),
        ("least squares", 256, |kernels, probe, points, _| {
            _ = black_box(kernels.normal_equations(probe, points, 0.1))
        }),
    ];
    println!(
        "\n| kernel, points a call | instructions | plane | sphere | cylinder | cone | torus |\n|{}",
        " --- |".repeat(7)
    );
    for (kernel_name, count, kernel) in table {
        for (name, kernels) in instruction_sets() {
            print!("| {kernel_name}, {count} | {name} |");
            for case in Case::all(count) {
                let (probe, mut out, calls) = (Probe::new(&case.model), vec![0.0; count], (1 << 18) / count);
                let run = |_| {
                    let start = Instant::now();
                    (0..calls)
                        .for_each(|_| kernel(kernels, black_box(&probe), black_box(case.points()), &mut out));
                    start.elapsed().as_secs_f64() * 1e9 / (calls * count) as f64
                };
                print!(" {:.2} |", (0..15).map(run).fold(f64::MAX, f64::min));
            }
            println!();
        }
    }
}
