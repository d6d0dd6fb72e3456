use glam::DVec3;

use super::finding::{Scene, Standing, is_whole_finding, stand_together};
use super::kind::{Account, Contest, StandIn};
use super::parts::{Inlay, Piece, claim, is_blanket, merge_gain, split_gain};
use super::surface::{Bulk, Cover, Crowd, Rival, Texture, is_circle, is_two_lines};
use super::{Support, surprise};
use crate::Kind::{self, Cone, Cylinder, Plane, Sphere};

const WHITE: Support = Support { count: 384, redundancy: 1.0, waviness: 0.0 };
const WAVY: Support = Support { count: 384, redundancy: 12.0, waviness: 0.5 };

#[test]
fn waves_and_gentle_turns_make_points_worth_less() {
    let turns = [None, Some(1.0), Some(0.1), Some(0.03), Some(0.0)];
    for support in [WHITE, WAVY] {
        let worth = turns.map(|turn| support.independent(turn));
        assert!(worth.is_sorted_by(|a, b| a >= b) && worth[4] >= 1.0 && worth[0] < 384.0, "{worth:?}");
    }
    assert!(turns.iter().all(|&turn| WAVY.independent(turn) < WHITE.independent(turn)));
    assert!(Support { count: 1 << 30, ..WHITE }.independent(None) < 2.0 * WHITE.independent(None));
}

#[test]
fn surprise_is_the_likelihood_ratio_of_a_share() {
    assert_eq!(surprise(10.0, 20.0, 1.0 / 3.0 + 1e-6), 0.0);
    assert!((surprise(10.0, 0.0, 0.5) - 10.0 * 2f32.ln()).abs() < 1e-5);
    assert!((surprise(30.0, 10.0, 0.5) - (30.0 * 1.5f32.ln() + 10.0 * 0.5f32.ln())).abs() < 1e-4);
}

fn accounts(variances: &[(Kind, f64)]) -> Vec<Account> {
    let account =
        |&(kind, variance): &(Kind, f64)| Account { kind, parameters: kind.degrees_of_freedom(), variance };
    variances.iter().map(account).collect()
}

#[test]
fn a_richer_kind_must_earn_its_parameters() {
    let best = |support, variances: &[(Kind, f64)], turn| {
        Contest { support, room: 1e4, scene_waviness: 0.0 }
            .best(accounts(variances), |_, _| Some(turn))
            .unwrap()
            .kind
    };
    assert_eq!(best(WHITE, &[(Plane, 1.03), (Cylinder, 1.0)], 0.3), Plane);
    assert_eq!(best(WHITE, &[(Plane, 2.0), (Cylinder, 1.0)], 0.3), Cylinder);
    // The same gain is a sag if the turn is slight, or if the surface has waves anyway; but not in exact data.
    assert_eq!(best(WHITE, &[(Plane, 2.0), (Cylinder, 1.0)], 0.02), Plane);
    assert_eq!(best(WAVY, &[(Plane, 2.0), (Cylinder, 1.0)], 0.1), Plane);
    assert_eq!(best(WHITE, &[(Plane, 2.0), (Cylinder, 1e-4)], 0.02), Cylinder);
    // A sphere through two rings leans into their noise.
    assert_eq!(best(WHITE, &[(Cylinder, 1.0), (Sphere, 0.4)], 0.6f64.sqrt()), Cylinder);
}

#[test]
fn a_runner_up_is_a_kind_that_the_points_do_not_rule_out() {
    let contest = Contest { support: WHITE, room: 1e4, scene_waviness: 0.0 };
    let runner_up =
        |variances: &[(Kind, f64)]| contest.runner_up(accounts(variances)[0], accounts(variances));
    assert_eq!(runner_up(&[(Cylinder, 1.0), (Plane, 50.0), (Cone, 0.999)]), None);
    assert_eq!(runner_up(&[(Cylinder, 1.0), (Sphere, 1.0)]), Some(Sphere));
    assert_eq!(runner_up(&[(Plane, 2.0), (Cylinder, 1.0)]), Some(Cylinder));
}

#[test]
fn a_simpler_kind_stands_in_and_a_richer_one_does_not() {
    let plane =
        StandIn { kind: Plane, noise: 5.0, turn: 0.05, size: 1000.0, resized: 0.0, is_on_bound: false };
    assert!(plane.serves(Cone, 1.0) && !StandIn { turn: 0.4, ..plane }.serves(Cone, 1.0));
    let cylinder = StandIn { kind: Cylinder, noise: 2.0, size: 20.0, ..plane };
    assert!(cylinder.serves(Cone, 1.0) && !StandIn { is_on_bound: true, ..cylinder }.serves(Cone, 1.0));
    assert!(!StandIn { noise: 0.5, ..cylinder }.serves(Plane, 1.0));
}

#[test]
fn a_split_must_lower_the_scatter_by_more_than_its_labels_cost() {
    let piece = Piece { support: WHITE, own: 1.0, shared: 3.0, turn: Some(0.3), label: 0.0 };
    let gain = |piece| split_gain(&[piece], [Plane; 2], Plane);
    assert!(gain(piece) > 0.0);
    assert!(gain(Piece { support: WAVY, turn: Some(0.05), ..piece }) < 0.0);
    // Normal noise, cut at its middle, has 0.36 of its variance.
    let layers = Piece { turn: None, label: 2f64.ln(), ..piece };
    assert!(
        gain(Piece { shared: 1.0 / 0.36, ..layers }) < 0.0 && gain(Piece { shared: 20.0, ..layers }) > 0.0
    );
}

#[test]
fn what_is_merged_is_not_split_and_a_scrap_cannot_swamp_a_ball() {
    let piece = |shared| Piece { support: WHITE, own: 1.0, shared, turn: None, label: 0.0 };
    for shared in [1.0, 1.05, 1.1, 1.2, 1.5, 3.0] {
        let split = split_gain(&[piece(shared); 2], [Plane; 2], Plane) > 0.0;
        assert!(split || merge_gain([piece(shared); 2], [500; 2], [Plane; 2], Plane) > 0.0);
    }
    assert!(merge_gain([piece(3.0); 2], [500; 2], [Plane; 2], Plane) < 0.0);
    let rough = Piece { own: 100.0, ..piece(100.0) };
    assert!(merge_gain([piece(1.0), rough], [1000, 100], [Sphere; 2], Sphere) < 0.0);
    assert!(merge_gain([piece(1.0), rough], [1000, 100], [Plane; 2], Plane) > 0.0);
}

#[test]
fn a_fine_surface_keeps_its_points_from_a_rough_one() {
    assert!(claim(1.0)(4.0) < claim(400.0)(0.0) && claim(1.0)(12.0) > claim(400.0)(100.0));
}

#[test]
fn a_sheet_in_the_noise_of_a_surface_is_a_pattern() {
    let tooth = Inlay { grain: 0.15, width: 1.0, crosses: true };
    assert!(
        !tooth.is_pattern(false)
            && tooth.is_pattern(true)
            && Inlay { grain: 0.01, ..tooth }.is_pattern(false)
    );
    let noise = Texture { nugget: 1.0, tails: 0.06, waves: 0.0 };
    assert!(noise.is_white() && !Texture { tails: 0.0, ..noise }.is_noise());
    assert!(!Texture { nugget: 0.1, waves: 0.5, ..noise }.is_noise());
}

#[test]
fn a_surface_is_thin_beside_its_size_and_its_scan() {
    let wall = Bulk::alone(0.1, 1.0, 0.0);
    assert!(wall.saving() > 0.0 && Bulk::alone(0.3, 1.0, 0.0).saving() < 0.0);
    assert!(Bulk { usual_noise: 0.001, thickness: 0.001, ..wall }.saving() < 0.0);
    // A stem with a quarter of its radius for noise, and a wire.
    assert!(Bulk::alone(0.25, 0.7, 1.0).saving() > 0.0 && Bulk::alone(0.52, 0.8, 1.0).saving() < 0.0);
}

#[test]
fn each_thing_that_passes_for_a_surface_is_named() {
    let face = Crowd {
        kind: Plane,
        inside: 1000,
        free: 1000,
        askew: 0,
        around: 1100,
        shell: 50,
        free_shell: 50,
        coarseness: 1.0,
        waviness: 1.0,
    };
    let leaky = Crowd { shell: 500, free_shell: 500, ..face };
    assert_eq!([face.rival(0), leaky.rival(0)], [None; 2]);
    assert_eq!(Crowd { waviness: 3.0, ..leaky }.rival(0), Some(Rival::FreeForm));
    assert_eq!(Crowd { shell: 2000, ..face }.rival(3), Some(Rival::Clutter));
    assert_eq!(Crowd { free: 400, coarseness: 10.0, ..face }.rival(3), Some(Rival::Clutter));
    // The same counts are luck if the band is as thick as the patch is wide.
    let margin = |squares| leaky.margin(500, 3.0, leaky.independent(1000.0, squares), 100_000);
    assert!(margin(1e5) > 0.0 && margin(200.0) < 0.0);

    let strip = |kurtosis, exact| Cover::Strip { width: 100.0, kurtosis }.sites(200, exact);
    assert_eq!(
        [strip(1.8, true), strip(3.0, false), strip(3.0, true)],
        [Ok(200.0), Ok(200.0), Err(Rival::Sweep)]
    );
    assert_eq!(Cover::Strip { width: 1.0, kurtosis: 1.8 }.sites(200, false), Err(Rival::Curve));
}

#[test]
fn two_lines_and_circles_are_told_from_tubes() {
    let normals = |angle: fn(f64) -> f64| -> Vec<DVec3> {
        (0..48).map(|i| angle(f64::from(i))).map(|a| DVec3::new(a.cos(), a.sin(), 0.0)).collect()
    };
    assert!(is_two_lines(&normals(|i| i * std::f64::consts::PI + 0.3 * i.sin())));
    assert!(!is_two_lines(&normals(|i| 0.13 * i)) && !is_two_lines(&normals(|i| 0.01 * i)));
    assert!(is_circle(0.01, 0.01, 1.0) && !is_circle(0.1, 0.01, 1.0) && !is_circle(0.0, 0.2, 1.0));
}

#[test]
fn a_piece_of_a_free_form_is_no_finding_in_a_real_scan() {
    let (real, ideal) = (
        Scene { points: 100_000, waviness: 0.3, noise: 1.0 },
        Scene { points: 100_000, waviness: 0.0, noise: 1.0 },
    );
    let face = Standing {
        kind: Cylinder,
        count: 500,
        shared: 0.05,
        shell: 0.1,
        squares: 20_000.0,
        cover: Cover::Area { share: 1.0 },
        nugget: 0.7,
        grain: 0.6,
        waves: 0.1,
        fill: 1.0,
        noise: 1.0,
        coarseness: 1.0,
        foretold: 0.0,
    };
    let passes = |standing: Standing, scene| standing.verdict(scene).passes((standing.kind, 1.0), &[]);
    assert!(face.verdict(&real).is_clear());
    for piece in
        [Standing { shared: 0.8, ..face }, Standing { nugget: 0.2, ..face }, Standing { fill: 0.3, ..face }]
    {
        assert!(!passes(piece, &real) && piece.verdict(&ideal).is_clear(), "{piece:?}");
    }
    // A wavy ball is one if nothing else is near.
    let ball = Standing { kind: Sphere, nugget: 0.35, shared: 0.0, ..face };
    assert!(
        passes(Standing { shell: 0.01, ..ball }, &real) && !passes(Standing { shell: 0.25, ..ball }, &real)
    );
    assert!(!passes(Standing { shell: 0.01, grain: 0.15, ..ball }, &real));
    assert!(!passes(Standing { count: 200, coarseness: 0.02, ..face }, &ideal));
    let sweep = |count| Standing { kind: Plane, count, coarseness: 0.04, ..face };
    assert!(!passes(sweep(600), &real) && passes(sweep(20_000), &real));
    // A fork of twigs lies in a plane, and a layer of foliage near one.
    let shelf = Standing { kind: Plane, count: 100, squares: 4000.0, ..face };
    assert!(passes(shelf, &real) && !passes(Standing { fill: 0.4, ..shelf }, &real));
    assert!(!passes(Standing { noise: 10.0, ..shelf }, &real));
    // A narrow strip with sharp edges is a face, and one that fades out a twig.
    let strip = |kurtosis| Standing { cover: Cover::Strip { width: 3.0, kurtosis }, ..shelf };
    assert!(passes(strip(1.9), &real) && !passes(strip(3.2), &real));
    // A doubtful stem is one among stems of its size, and only there.
    let doubtful = Standing { shared: 0.25, ..face }.verdict(&real);
    let among = |peer| doubtful.passes((Cylinder, 1.0), &[peer; 12]);
    assert_eq!([(Cylinder, 1.5), (Cylinder, 8.0), (Plane, 0.0)].map(among), [true, false, false]);
    // One that would just pass by itself is a crown among thinner stems.
    let crown = Standing { shared: 0.19, ..face }.verdict(&real);
    assert!(
        crown.passes((Cylinder, 1.0), &[]) && !crown.passes((Cylinder, 1.0), &[(Cylinder, 8.0); 12]),
        "{crown:?}"
    );
    // A smooth piece that barely stands out is a cup beside a table, and by itself the ear of a statue.
    let smooth = Standing { shared: 0.16, grain: 0.2, ..face }.verdict(&real);
    assert!(
        !smooth.passes((Cylinder, 1.0), &[]) && smooth.passes((Cylinder, 1.0), &[(Plane, 0.0)]),
        "{smooth:?}"
    );
    assert!(stand_together(400, 1000) && !stand_together(80, 1000));
    assert!(is_whole_finding(Sphere, WHITE, 400) && !is_whole_finding(Sphere, WAVY, 400));
}

#[test]
fn a_thick_patch_takes_in_sweeps_and_its_own_lumps_but_no_ordinary_face() {
    assert_eq!([0.01, 1.0, 15.0].map(|small| is_blanket(30.0, small)), [false, true, false]);
    assert!(!is_blanket(4.0, 1.0));
}

#[test]
fn noise_far_above_the_grain_puts_a_scene_in_doubt() {
    let doubt = |noise| Scene { waviness: super::finding::ripples(noise, 1.0), ..Scene::default() }.doubt();
    assert_eq!([1.0, 2.0, 10.0].map(doubt), [0.0, 0.0, 1.0]);
}
