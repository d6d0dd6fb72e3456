use glam::DVec3;
use primfit_pipes::{Part, PartKind, PipeOptions, Piping};

use crate::plant::{Plant, checked, pen};

const X: DVec3 = DVec3::X;
const Y: DVec3 = DVec3::Y;
const Z: DVec3 = DVec3::Z;

fn the(piping: &Piping, kind: PartKind) -> &Part {
    piping.parts.iter().find(|part| part.kind == kind).unwrap()
}

#[test]
fn a_straight_keeps_its_fall_and_has_an_honest_diameter() {
    for seed in 0..3 {
        let mut plant = Plant::new(seed, 0.006);
        plant.straight(&mut pen([0.0; 3], X - Z * 0.01, 0.1143), 2.0);
        let piping = plant.recognise();
        let [part] = &piping.parts[..] else { panic!("{piping:?}") };
        let (end, uncertainty) = (&part.ends[0], part.ends[0].diameter_uncertainty.unwrap());
        assert!((end.diameter - 0.1143).abs() < 3.0 * uncertainty && uncertainty < 0.001, "{end:?}");
        assert!((part.fall_percent.unwrap().abs() - 1.0).abs() < 0.05 && (part.length - 2.0).abs() < 0.02);
        assert!(100 * part.inliers > 98 * plant.points.len());
        assert_eq!(piping.labels.iter().filter(|&&label| label == 0).count(), part.inliers);
    }
}

#[test]
fn a_rack_is_found_from_one_of_its_lines() {
    for seed in 0..3 {
        let (mut plant, diameters) = (Plant::new(seed, 0.005), [0.0603, 0.0603, 0.0483, 0.0337, 0.0337]);
        for (i, diameter) in (0..).zip(diameters) {
            plant.straight(&mut pen([0.0, 0.085 * f64::from(i), 0.0], X, diameter), 1.5);
        }
        let (points, mut detection) = plant.detect();
        detection.shapes.truncate(1);
        detection.labels.iter_mut().filter(|label| **label > 0).for_each(|label| *label = -1);
        let piping = checked(primfit_pipes::from_cloud(&points, &detection, &PipeOptions::new()).unwrap());
        plant.assert_found(&piping, diameters.len());
    }
}

#[test]
fn a_rack_that_detection_took_for_a_plane_is_found() {
    for seed in 0..3 {
        let mut plant = Plant::new(seed, 0.005);
        plant.straight(&mut pen([0.0, 0.0, 1.0], Y, 0.1143), 2.0);
        let ((main, mut detection), along) = (plant.detect(), X + Y * 0.3 * seed as f64);
        for i in 0..5 {
            plant.straight(&mut pen([0.0, 0.06 * f64::from(i), 0.0], along, 0.0424), 2.0);
        }
        // The strut that they rest on is scanned more densely than they are.
        let (ahead, across) = (along.normalize(), Z.cross(along).normalize());
        for _ in 0..3 * seed {
            plant.panel(ahead * 0.98 - across * 0.1 - Z * 0.05, across * 0.45, ahead * 0.04);
        }
        let points: Vec<_> = plant.points.iter().map(DVec3::to_array).collect();
        let options = primfit::Options::new().kinds([primfit::Kind::Plane]).all_points(true);
        let mut sheet = primfit::fit(&points[main.len()..], &options).unwrap().shapes.remove(0);
        sheet.id = 1;
        detection.shapes.push(sheet);
        detection.labels.resize(points.len(), 1);
        let piping = checked(primfit_pipes::from_cloud(&points, &detection, &PipeOptions::new()).unwrap());
        plant.assert_found(&piping, 6);
    }
}

#[test]
fn bends_have_any_angle_and_radius() {
    for (seed, (degrees, diameters)) in
        (0..).zip([(90.0, 1.0), (22.0, 3.0), (67.0, 5.0), (118.0, 1.5), (180.0, 1.5)])
    {
        let (mut plant, line) = (Plant::new(seed, 0.005), &mut pen([0.0; 3], X, 0.0761));
        plant.straight(line, 0.8).elbow(line, Z, degrees, diameters).straight(line, 0.8);
        let piping = plant.recognise();
        let elbow = the(&piping, PartKind::Elbow);
        assert_eq!((piping.parts.len(), piping.runs.len()), (3, 1), "{degrees}: {:?}", piping.parts);
        assert!((elbow.angle_deg.unwrap() - degrees).abs() < 2.0, "{elbow:?}");
        assert!((elbow.bend_radius.unwrap() / (diameters * 0.0761) - 1.0).abs() < 0.15, "{elbow:?}");
    }
}

#[test]
fn reducers_are_concentric_or_eccentric() {
    for (seed, flush) in [(0, DVec3::ZERO), (1, -Z)] {
        let (mut plant, line) = (Plant::new(seed, 0.006), &mut pen([0.0; 3], X, 0.1143));
        plant.straight(line, 0.8).reducer(line, 0.0761, flush).straight(line, 0.8);
        let piping = plant.recognise();
        plant.assert_found(&piping, 1);
        let eccentricity = the(&piping, PartKind::Reducer).eccentricity.unwrap();
        assert!((eccentricity - flush.length() * 0.0191).abs() < 0.001, "{eccentricity}");
    }
}

/// Every kind of part on one line, with a straight that is shorter than its diameter.
fn line_of_everything(seed: u64) -> Plant {
    let (mut plant, line) = (Plant::new(seed, 0.005), &mut pen([0.0; 3], X, 0.0889));
    plant.straight(line, 0.7).flange(line).straight(line, 0.6);
    let branch = &mut plant.tee(line, Z, 0.0603);
    plant.straight(branch, 0.6).straight(line, 0.6).elbow(line, Z, 90.0, 1.4).straight(line, 0.06);
    plant.elbow(line, Y, 90.0, 1.4).straight(line, 0.6).valve(line, X, 0.025).straight(line, 0.6);
    plant.reducer(line, 0.0603, DVec3::ZERO).straight(line, 0.6);
    plant
}

#[test]
fn a_line_is_connected_through_every_kind_of_part() {
    for seed in 0..3 {
        let plant = line_of_everything(seed);
        let piping = plant.recognise();
        plant.assert_found(&piping, 1);
        assert_eq!(piping.runs[0].open_ends, 3);
        assert!(piping.parts.iter().all(|part| !part.inferred && part.inliers > 0));
    }
}

#[test]
fn the_shapes_alone_give_the_same_line() {
    for seed in [0, 3, 9, 12, 15, 32, 50, 52] {
        let plant = line_of_everything(seed);
        let piping = checked(primfit_pipes::from_shapes(&plant.detect().1, &PipeOptions::new()).unwrap());
        plant.assert_found(&piping, 1);
        assert!(piping.labels.is_empty());
    }
}

#[test]
fn a_cylinder_ends_at_its_elbow_and_not_where_it_comes_out_again() {
    let reaches_through = |&seed: &u64| {
        line_of_everything(seed).detect().1.shapes.iter().any(|face| match face.extent {
            primfit::Extent::Cylinder { start, end, length, .. } => {
                length > 0.5 && (end[1] - start[1]).abs() > 0.5 && start[1].min(end[1]) < 0.05
            }
            _ => false,
        })
    };
    assert!((0..10).filter(reaches_through).count() <= 1);
}

#[test]
fn one_straight_leads_to_all_that_detection_missed() {
    let plant = line_of_everything(4);
    let (points, mut found) = plant.detect();
    let first = found.labels[0] as usize;
    found.shapes.retain(|face| face.id == first);
    plant.assert_found(&checked(primfit_pipes::from_cloud(&points, &found, &PipeOptions::new()).unwrap()), 1);
}

#[test]
fn a_line_that_detection_overlooked_is_searched_for() {
    let mut plant = Plant::new(0, 0.004);
    plant.panel(DVec3::new(0.0, 1.0, 0.0), X * 1.2, Z * 1.2);
    plant.straight(&mut pen([0.0; 3], X, 0.0889), 1.0).straight(&mut pen([0.0, 0.0, 0.5], X, 0.0603), 1.0);
    let (points, mut found) = plant.detect();
    let last = found.labels[points.len() - 1];
    found.shapes.retain(|face| face.id as i32 != last);
    found.labels.iter_mut().filter(|label| **label == last).for_each(|label| *label = -1);
    plant.assert_found(&primfit_pipes::from_cloud(&points, &found, &PipeOptions::new()).unwrap(), 2);
}

#[test]
fn units_place_and_threads_change_nothing() {
    let mut plant = line_of_everything(5);
    let far = |point: DVec3| point * 1000.0 + DVec3::new(4e8, 5e9, 1e5);
    plant.points.iter_mut().for_each(|point| *point = far(*point));
    plant.fittings.iter_mut().for_each(|fitting| fitting.1 = far(fitting.1));
    let (points, found) = plant.detect();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| primfit_pipes::from_cloud(&points, &found, &PipeOptions::new()).unwrap())
    });
    plant.assert_found(&one, 1);
    assert_eq!(one, three);
}

#[test]
fn shadows_are_bridged_and_marked() {
    let (mut plant, line) = (Plant::new(0, 0.005), &mut pen([0.0; 3], X, 0.0603));
    plant.straight(line, 2.5).elbow(line, Z, 90.0, 1.4).straight(line, 1.0);
    plant.hide(X, 0.3);
    plant.hide(plant.fittings[0].1, 0.14);
    let piping = plant.recognise();
    plant.assert_found(&piping, 1);
    let inferred: Vec<_> = piping.parts.iter().filter(|part| part.inferred).collect();
    assert_eq!(inferred.len(), 2, "{inferred:?}");
    assert!(the(&piping, PartKind::Elbow).inferred);
    assert!(inferred.iter().any(|part| part.kind == PartKind::Straight && (part.length - 0.6).abs() < 0.03));
}

#[test]
fn a_heating_plant_has_thin_risers_with_stacks_of_valves() {
    for seed in 0..2 {
        let (mut plant, header) = (Plant::new(seed, 0.004), &mut pen([0.0; 3], X, 0.1397));
        plant.panel(DVec3::new(-0.1, 0.16, -0.2), X * 1.8, Z * 1.9);
        for (diameter, motor) in [(0.0269, 0.012), (0.0424, 0.04), (0.0603, 0.045)] {
            let riser = &mut plant.straight(header, 0.2).tee(header, Z, diameter);
            plant.straight(riser, 0.15).valve(riser, -Y, 0.012).straight(riser, 0.9 * diameter);
            plant
                .valve(riser, -Y, motor)
                .straight(riser, 0.5)
                .elbow(riser, -Y, 72.0, 2.2)
                .straight(riser, 0.4);
        }
        plant.straight(header, 0.25);
        let piping = plant.recognise();
        plant.assert_found(&piping, 1);
        let mut sizes: Vec<_> = piping.runs[0].sections.iter().map(|section| section.dn).collect();
        sizes.dedup();
        assert_eq!(sizes, [125, 50, 32, 20].map(Some));
    }
}

#[test]
fn a_thin_pipe_under_one_scanner_keeps_its_diameter() {
    // Plain least squares makes it 3.5% thinner.
    let diameter = |seed: u64| {
        let mut plant = Plant::new(seed, 0.004);
        plant.under_rays(0.0269, 1.5, 0.0016);
        // By itself, so rough a rod would be no pipe.
        plant.straight(&mut pen([0.0, 1.0, 0.0], X, 0.0889), 0.8);
        plant.recognise().parts.iter().map(|part| part.ends[0].diameter).fold(f64::MAX, f64::min)
    };
    let mean = (0..16).map(diameter).sum::<f64>() / 16.0;
    assert!((mean / 0.0269 - 1.0).abs() < 0.012, "{mean}");
}

#[test]
fn the_stout_flanges_of_a_thin_pipe_are_flanges_and_two_close_pairs_a_valve() {
    for seed in 0..3 {
        let (mut plant, line) = (Plant::new(seed, 0.003), &mut pen([0.0; 3], X, 0.0269));
        for gap in [0.6, 0.6, 0.08] {
            plant.straight(line, gap).drum(line.at, X, 0.05, [0.01345, 0.06]);
            line.at += X * 0.05;
        }
        plant.straight(line, 0.6).hide(X * 1.34, 0.03);
        plant.fittings.extend([(PartKind::Flange, X * 0.625), (PartKind::Inline, X * 1.34)]);
        plant.assert_found(&plant.recognise(), 1);
    }
}
