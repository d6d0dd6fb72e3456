use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;

use crate::plant::{Plant, pen};

const X: DVec3 = DVec3::X;
const Y: DVec3 = DVec3::Y;
const Z: DVec3 = DVec3::Z;

/// A plant with one true pipe, so that nothing is refused merely for want of others.
fn with_a_pipe(spacing: f64) -> Plant {
    let mut plant = Plant::new(0, spacing);
    plant.straight(&mut pen([0.0, -2.0, 1.0], X, 0.1143), 1.5);
    plant
}

#[test]
fn lines_that_pass_each_other_stay_apart() {
    let mut plant = Plant::new(0, 0.005);
    // Two cross a finger apart, one ends beside another, and one lies beside the end of a third.
    plant.straight(&mut pen([-1.0, 0.0, 0.0], X, 0.0889), 2.0);
    plant.straight(&mut pen([0.0, -0.09, -1.0], Z, 0.0603), 2.0);
    plant.straight(&mut pen([0.5, -0.1, -1.0], Z, 0.0889), 1.0);
    plant.straight(&mut pen([1.05, 0.0, 0.1], X, 0.0889), 1.0);
    plant.assert_found(&plant.recognise(), 4);
}

#[test]
fn an_end_that_points_at_a_whole_wall_is_no_branch() {
    let mut plant = Plant::new(0, 0.005);
    plant.straight(&mut pen([-1.0, 0.0, 0.0], X, 0.1143), 2.0);
    plant.straight(&mut pen([0.0, -1.25, 0.0], Y, 0.0603), 1.0);
    plant.assert_found(&plant.recognise(), 2);
}

#[test]
fn capped_ends_in_line_stay_apart() {
    let mut plant = Plant::new(0, 0.005);
    for start in [0.0, 1.4] {
        plant.drum(X * start, X, 1.0, [0.0, 0.04445]);
    }
    plant.assert_found(&plant.recognise(), 2);
}

#[test]
fn a_tank_is_no_pipe_and_its_nozzle_no_tee() {
    let mut plant = with_a_pipe(0.01);
    plant.drum(DVec3::ZERO, Z, 1.8, [0.0, 0.3]);
    plant.straight(&mut pen([0.0, -0.3, 1.0], -Y, 0.0889), 1.0);
    let piping = plant.recognise();
    plant.assert_found(&piping, 2);
    assert!(piping.parts.iter().all(|part| part.ends[0].diameter < 0.2));
}

#[test]
fn a_handwheel_is_no_pipe() {
    let mut plant = with_a_pipe(0.004);
    let rim = &mut pen([0.0; 3], X, 0.024);
    plant.elbow(rim, Z, 360.0, 5.0).fittings.clear();
    plant.assert_found(&plant.recognise(), 1);
}

#[test]
fn a_column_is_no_pipe() {
    let mut plant = with_a_pipe(0.015);
    plant.panel(DVec3::new(-1.0, -1.0, 0.0), X * 2.0, Y * 2.0);
    plant.panel(DVec3::new(-1.0, -1.0, 3.0), Y * 2.0, X * 2.0);
    plant.tube([DVec3::ZERO, Z * 3.0], Z, [0.15; 2]);
    plant.assert_found(&plant.recognise(), 1);
}

#[test]
fn a_short_rough_post_is_no_pipe() {
    let mut plant = with_a_pipe(0.003);
    plant.tube([DVec3::ZERO, Z * 0.45], Z, [0.013; 2]);
    assert_eq!(plant.detect().1.shapes.len(), 2);
    plant.assert_found(&plant.recognise(), 1);
}

#[test]
fn a_thin_rod_by_itself_is_a_pipe_only_if_it_is_long() {
    for (length, runs) in [(0.45, 1), (1.5, 2)] {
        let mut plant = with_a_pipe(0.003);
        plant.straight(&mut pen([0.0, 1.0, 1.0], X, 0.019), length);
        assert_eq!(plant.recognise().runs.len(), runs, "{length}");
    }
}

#[test]
fn a_tube_that_winds_around_a_pump_is_no_row_of_elbows() {
    let mut plant = Plant::new(0, 0.005);
    let outlet = &mut pen([0.0, 0.0, 1.5], -Z, 0.1143);
    plant.straight(outlet, 1.5);
    for side in [X, Z, -X] {
        plant.elbow(outlet, side, 90.0, 1.6).straight(outlet, 0.06);
    }
    plant.fittings.clear();
    plant.assert_found(&plant.recognise(), 1);
}

#[test]
fn the_rounded_edge_of_a_slab_is_no_pipe() {
    let mut plant = with_a_pipe(0.006);
    plant.surface(PI * 0.04 * 1.5, |u, v| {
        let out = Z * (PI * v - FRAC_PI_2).sin() - Y * (PI * v - FRAC_PI_2).cos();
        (X * 1.5 * u + out * 0.04, out)
    });
    plant.panel(Z * 0.04, X * 1.5, Y * 0.4);
    plant.panel(Z * -0.04, Y * 0.4, X * 1.5);
    plant.assert_found(&plant.recognise(), 1);
}

#[test]
fn stems_are_no_pipes() {
    let mut plant = Plant::new(0, 0.012);
    for tree in 0..3 {
        plant.surface(TAU * 0.1 * 3.0, |u, v| {
            let out = X * (TAU * v).cos() + Y * (TAU * v).sin();
            let bark = 0.012 * (977.0 * u + 1531.0 * v).sin();
            (X * f64::from(tree) + Z * 3.0 * u + out * (0.1 + bark), out)
        });
    }
    assert!(plant.detect().1.shapes.iter().any(|face| face.shape.kind() == primfit::Kind::Cylinder));
    plant.assert_found(&plant.recognise(), 0);
}

#[test]
fn shapes_with_absurd_numbers_are_no_pipes() {
    let (_, mut found) = with_a_pipe(0.01).detect();
    for radius in [0.0, -1.0, 1e-300, 1e-30, 1e300, f64::NAN] {
        let primfit::Shape::Cylinder(pipe) = &mut found.shapes[0].shape else { panic!("{found:?}") };
        pipe.radius = radius;
        found.shapes[0].rms = 0.0;
        let piping = primfit_pipes::from_shapes(&found, &primfit_pipes::PipeOptions::new()).unwrap();
        assert!(piping.parts.is_empty(), "{radius}");
    }
}
