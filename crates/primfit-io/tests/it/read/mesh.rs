
#[test]
fn a_coarse_ball_is_detected_as_one_sphere() {
    for sides in [12, 16, 20] {
        let angle = |step: usize| std::f64::consts::TAU * step as f64 / sides as f64;
        let profile: Vec<_> = (0..=sides / 2).map(|step| [angle(step).sin(), -angle(step).cos()]).collect();
        let scan = sampled("ball.obj", revolved(&profile, sides, 0.0), 40_000);
        let shapes = primfit::detect(scan.cloud(), &primfit::Options::new()).unwrap().shapes;
        let is_ball = |shape| matches!(shape, primfit::Shape::Sphere(ball) if (ball.radius - 1.0).abs() < 0.01);
        assert!(shapes.len() == 1 && is_ball(shapes[0].shape), "{sides} sides: {shapes:?}");
    }
}
