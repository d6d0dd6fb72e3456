use super::*;

/// A 3 by 1 plate in z = 0, as two triangles, and a triangle of area 1 in x = 0.
const VERTICES: [Point; 5] = [[0.0; 3], [3.0, 0.0, 0.0], [3.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 2.0]];
const FACES: [[usize; 3]; 3] = [[0, 1, 2], [0, 2, 3], [0, 3, 4]];

fn lines<T>(items: &[T], line: impl Fn(&T) -> String) -> String {
    items.iter().map(|item| line(item) + "\n").collect()
}

fn obj() -> String {
    format!(
        "# part\nmtllib a.mtl\n{}vt 0 0\ng top\nf 1/1 2/1 \\\n3/1\nf -5 -3 -2\nf 1 4 5 # side\n",
        lines(&VERTICES, |[x, y, z]| format!("v {x} {y} {z} 1 0 0"))
    )
}

fn off(keyword: &str) -> String {
    format!(
        "{keyword}5 3 0\n{}\n# faces\n{}",
        lines(&VERTICES, |[x, y, z]| format!("{x} {y} {z}")),
        lines(&FACES, |[a, b, c]| format!("3 {a} {b} {c} 255 0 0"))
    )
}

fn ascii_stl() -> String {
    let corners = |face: &[usize; 3]| {
        lines(&face.map(|at| VERTICES[at]), |[x, y, z]| format!("  vertex {x:e} {y:e} {z:e}"))
    };
    format!(
        "solid a vertex\n{}endsolid a\n",
        lines(&FACES, |face| format!("facet normal 0 0 0\n outer loop\n{} endloop\nendfacet", corners(face)))
    )
}

fn binary_stl() -> Vec<u8> {
    let mut bytes = format!("{:80}\x03\0\0\0", "solid, as many binary files start").into_bytes();
    for face in FACES {
        bytes.extend(
            [0; 12]
                .into_iter()
                .chain(
                    face.into_iter()
                        .flat_map(|at| VERTICES[at])
                        .flat_map(|value| (value as f32).to_le_bytes()),
                )
                .chain([0; 2]),
        );
    }
    bytes
}

fn ply(format: &str, faces: [[usize; 3]; 3]) -> Vec<u8> {
    let face = |face: [usize; 3]| {
        [&[("short", 1.0), ("uchar", 3.0)], &face.map(|at| ("int", at as f64))[..]].concat()
    };
    let header = format!(
        "element face 3\nproperty short flags\nproperty list uchar int vertex_indices\n{}",
        ply::xyz(5)
    );
    ply::file(format, &header, &[faces.map(face).to_vec(), ply::items(&VERTICES)].concat())
}

fn sampled(name: &str, bytes: impl AsRef<[u8]>, samples: usize) -> Scan {
    try_read(name, bytes, &ReadOptions::new().mesh_samples(samples)).unwrap()
}

#[test]
fn every_format_gives_the_same_samples_or_the_vertices() {
    let reference = sampled("part.obj", obj(), 400);
    let mut files = vec![
        obj().into_bytes(),
        off("OFF\n").into(),
        off("OFF").into(),
        ascii_stl().into(),
        ascii_stl().to_uppercase().into(),
        binary_stl(),
    ];
    assert_points(&sampled("bare.off", off(""), 400), reference.points());
    files.extend(ply::FORMATS.map(|format| ply(format, FACES)));
    for bytes in files.iter().flat_map(|bytes| [bytes.clone(), gzip(bytes)]) {
        let scan = sampled("part", &bytes, 400);
        assert_points(&scan, reference.points());
        assert_warns(&scan, "--mesh-vertices");
        let source = &scan.sources()[0];
        assert_eq!(
            (source.faces(), source.records(), source.bounds()),
            (3, 0..3, Some([[0.0; 3], [3.0, 1.0, 2.0]]))
        );
        let vertices = try_read("part", &bytes, &ReadOptions::new().mesh_vertices(true)).unwrap();
        assert_points(&vertices, &VERTICES);
        assert_eq!(vertices.sources()[0].records(), 0..5);
    }
}

#[test]
fn off_may_break_its_lines_anywhere() {
    let reference = sampled("part.obj", obj(), 400);
    for (keyword, unused) in [("OFF", ""), ("COFF", "1 0 0 1"), ("STOFF", "0.5 0.5")] {
        let vertices = lines(&VERTICES, |[x, y, z]| format!("{x} {y} {z} {unused}"));
        let faces = |colour: &str| lines(&FACES, |[a, b, c]| format!("3 {a} {b} {c} {colour}"));
        let plain = format!("{keyword} 5 3 0 {vertices}{}", faces(""));
        let words: Vec<_> = plain.split_whitespace().collect();
        let mut files: Vec<String> = (1..=words.len())
            .map(|width| words.chunks(width).map(|line| line.join(" ") + " # 1\n").collect())
            .collect();
        files.push(format!("{keyword}\n5 3 0\n{}\n{}", vertices.replace('\n', " "), faces("3 0 1 2")));
        for text in files {
            assert_eq!(sampled("free.off", &text, 400).points(), reference.points(), "{text}");
        }
    }
    // Colours that the keyword does not announce are not further vertices.
    let coloured = lines(&VERTICES, |[x, y, z]| format!("{x} {y} {z} 1 0 0"));
    assert_points(&scan("coloured.off", format!("OFF\n5 0 0\n{coloured}")), &VERTICES);
    assert_warns(&scan("more.off", off("OFF\n") + "3 0 1 2\n"), "line 13");
    assert_refused("cut.off", "OFF\n4 2 0\n0 0 0 1 0 0\n1 1 0 0 1 0\n3 0 1 2\n", &["1 of its 2 faces"]);
}

#[test]
fn samples_are_even_and_label_their_faces() {
    let folder = TempDir::new().unwrap();
    let paths = [
        save(&folder, "a.xyz", "7 7 7\n"),
        save(&folder, "b.obj", obj() + "f 1 1 2\n"),
        save(&folder, "c.xyz", "8 8 8\n"),
    ];
    let scan = read(&paths, &ReadOptions::new().mesh_samples(4000)).unwrap();
    let (points, normals) = (&scan.points()[1..4001], &scan.normals().unwrap()[1..4001]);
    for (point, normal) in points.iter().zip(normals) {
        assert_eq!(*normal, if point[2] == 0.0 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] });
        assert!(point[2] == 0.0 || point[0] == 0.0 && point[1] + point[2] / 2.0 <= 1.0);
    }
    for cell in 0..12 {
        let inside = points
            .iter()
            .filter(|[x, y, z]| *z == 0.0 && (2.0 * x) as i32 + 6 * (2.0 * y) as i32 == cell)
            .count();
        assert!(inside.abs_diff(250) <= 8, "{inside} samples in cell {cell}");
    }
    // The corner of the plate that gets another label is outvoted.
    let labels: Vec<_> = scan
        .points()
        .iter()
        .map(|&[x, _, z]| {
            if z > 0.0 {
                x as i32
            } else if x > 2.9 {
                4
            } else {
                5
            }
        })
        .collect();
    assert_eq!(*scan.record_labels(&labels), [7, 5, 5, 0, -1, 8]);
}

/// A profile of radii and heights turned about z, each ring `twist` of a step further than the last.
fn revolved(profile: &[[f64; 2]], sides: usize, twist: f64) -> String {
    let mut text = String::new();
    for (ring, [radius, z]) in profile.iter().enumerate() {
        for side in 0..sides {
            let (sin, cos) =
                ((side as f64 + twist * ring as f64) / sides as f64 * std::f64::consts::TAU).sin_cos();
            text += &format!("v {} {} {z}\n", radius * cos, radius * sin);
            let [a, b] = [side, (side + 1) % sides].map(|side| ring * sides + side + 1);
            if ring > 0 {
                text += &format!("f {} {} {a}\nf {1} {b} {a}\n", a - sides, b - sides);
            }
        }
    }
    text
}

#[test]
fn the_steps_of_a_curve_are_sampled_on_the_curve() {
    let arc = |step: u8| (f64::from(step) * 0.2 - 0.8).sin_cos();
    let barrel: Vec<_> = (0..9).map(arc).map(|(sin, cos)| [10.0 + 4.0 * cos, 4.0 * sin]).collect();
    type Distance = fn(f64, f64) -> f64;
    let cases: [(&[[f64; 2]], f64, Distance); 5] = [
        (&[[0.0, 0.0], [10.0, 0.0], [10.0, 40.0], [0.0, 40.0]], 0.0, |r, z| {
            (r - 10.0).abs().min(z.abs()).min((z - 40.0).abs())
        }),
        (&[[10.0, 0.0], [10.0, 40.0]], 0.5, |r, _| r - 10.0),
        (&[[10.0, 0.0], [0.0, 10.0]], 0.0, |r, z| r + z - 10.0),
        // A shallow crease stays one.
        (&[[10.0, -10.0], [10.0, 0.0], [7.0, 10.0]], 0.0, |r, z| r - 10.0 + 0.3 * z.max(0.0)),
        (&barrel, 0.0, |r, z| (r - 10.0).hypot(z) - 4.0),
    ];
    for (profile, twist, distance) in cases {
        let worst = |flat: bool| {
            let options = ReadOptions::new().mesh_samples(3000).mesh_flat(flat);
            let scan = try_read("turned.obj", revolved(profile, 24, twist), &options).unwrap();
            scan.points().iter().map(|&[x, y, z]| distance(x.hypot(y), z).abs()).fold(0.0, f64::max)
        };
        assert!(
            worst(false) < worst(true) / 10.0,
            "{profile:?}: {} against {} flat",
            worst(false),
            worst(true)
        );
    }

    let pipe = sampled("pipe.obj", revolved(&[[10.0, 0.0], [10.0, 40.0]], 16, 0.0), 500);
    assert_warns(&pipe, "--mesh-flat");
    for ([x, y, _], [nx, ny, _]) in pipe.points().iter().zip(pipe.normals().unwrap()) {
        assert!((x / 10.0 - f64::from(*nx)).hypot(y / 10.0 - f64::from(*ny)) < 0.002);
    }
    let roof = "v 0 0 0\nv 0 1 0\nv 1 0 0.1\nv 1 1 0.1\nv 2 0 0\nv 2 1 0\nf 1 3 4 2\nf 3 5 6 4\n";
    for text in [revolved(&[[10.0, 0.0], [10.0, 40.0]], 8, 0.0), roof.into()] {
        let flat =
            try_read("flat.obj", &text, &ReadOptions::new().mesh_samples(100).mesh_flat(true)).unwrap();
        assert_points(&sampled("meant.obj", text, 100), flat.points());
    }
}

#[test]
fn concave_polygons_and_strips() {
    let ell =
        sampled("ell.obj", "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\nf 6 1 2 3 4 5\n", 900);
    assert!(ell.points().iter().all(|&[x, y, _]| x <= 1.0 || y <= 1.0));
    assert!(ell.points().iter().filter(|point| point[1] > 1.0).count().abs_diff(300) < 10);

    let strip = [8.0, 1.0, 2.0, 0.0, 3.0, -1.0, 0.0, 3.0, 4.0].map(|value| ("int", value)).to_vec();
    let header = ply::xyz(5) + "element tristrips 1\nproperty list int int vertex_indices\n";
    let scan = sampled(
        "strips.ply",
        ply::file("ascii", &header, &[ply::items(&VERTICES), vec![strip]].concat()),
        400,
    );
    assert_eq!(scan.points().iter().filter(|point| point[2] == 0.0).count(), 300);
}

#[test]
fn vertices_without_faces_are_a_cloud() {
    let points = cloud(6);
    let pair = |point: &Point| format!("vn {:?}\nv {point:?}", normal(point)).replace(['[', ']', ','], "");
    for bytes in [
        lines(&points, pair),
        format!(
            "NOFF\n6 0 0\n{}",
            lines(&points, |point| format!("{point:?} {:?}", normal(point)).replace(['[', ']', ','], ""))
        ),
    ] {
        let scan = scan("cloud", bytes);
        assert_points(&scan, &points);
        assert_normals(&scan, &points);
    }
}

#[test]
fn damage_is_refused() {
    assert_refused("index.obj", obj() + "f 1 2 6\n", &["line 14", "vertex 6"]);
    assert_refused("cut.obj", obj() + "v 1 2", &["line 14", "three numbers"]);
    assert_refused("index.off", off("OFF\n").replace("3 0 3 4", "3 0 3 5"), &["line 12", "5 vertices"]);
    assert_refused("claims.off", off("OFF\n").replace("5 3 0", "5 3000000000 0"), &["claims"]);
    assert_refused("index.ply", ply("ascii", [[0, 1, 5]; 3]), &["line 12", "vertex 5"]);
    assert_cuts_refused("cut.stl", &binary_stl(), binary_stl().len());
    assert_cuts_refused("cut.stl", ascii_stl().as_bytes(), ascii_stl().len() - 4);
}

#[test]
fn a_coarse_ball_is_detected_as_one_sphere() {
    for sides in [12, 16, 20] {
        let angle = |step: usize| std::f64::consts::TAU * step as f64 / sides as f64;
        let profile: Vec<_> = (0..=sides / 2).map(|step| [angle(step).sin(), -angle(step).cos()]).collect();
        let scan = sampled("ball.obj", revolved(&profile, sides, 0.0), 40_000);
        let shapes = primfit::detect(scan.cloud(), &primfit::Options::new()).unwrap().shapes;
        let is_ball =
            |shape| matches!(shape, primfit::Shape::Sphere(ball) if (ball.radius - 1.0).abs() < 0.01);
        assert!(shapes.len() == 1 && is_ball(shapes[0].shape), "{sides} sides: {shapes:?}");
    }
}
