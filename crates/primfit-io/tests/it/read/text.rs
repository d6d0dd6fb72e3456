use primfit_io::Format;

use super::*;

fn rows(points: &[Point], row: impl Fn(usize, Point) -> String) -> String {
    points.iter().enumerate().map(|(index, &point)| row(index + 1, point) + "\n").collect()
}

fn plain(points: &[Point], separator: &str) -> String {
    rows(points, |_, point| point.map(|value| format!("{value:.4}")).join(separator))
}

fn wide(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Each file gives exactly the points, with no normals and no warning.
#[track_caller]
fn assert_all_read<T: AsRef<[u8]>>(points: &[Point], files: impl IntoIterator<Item = (&'static str, T)>) {
    for (name, bytes) in files {
        let scan = scan(name, bytes);
        assert_points(&scan, points);
        assert_eq!((scan.normals(), scan.warnings()), (None, &[][..]), "{name}");
    }
}

#[test]
fn separators_quotes_and_decimal_commas() {
    for count in [1, 2, 30] {
        let points = cloud(count);
        let commas = |separator| plain(&points, separator).replace('.', ",");
        let each = |row: fn(Point) -> String| rows(&points, |_, point| row(point));
        assert_all_read(
            &points,
            [
                ("spaces", plain(&points, " ")),
                ("tabs", plain(&points, "\t")),
                ("aligned-tabs", plain(&points, "\t\t")),
                ("commas", plain(&points, ",")),
                ("comma-space", plain(&points, ", ")),
                ("semicolons", plain(&points, " ; ")),
                ("bars", plain(&points, "|")),
                ("decimal-semicolons", commas(";")),
                ("decimal-spaces", commas(" ")),
                ("decimal-tabs", commas("\t")),
                ("decimal-quoted", each(|[x, y, z]| format!("\"{x}\",\"{y}\",\"{z}\"").replace('.', ","))),
                ("padded", each(|[x, y, z]| format!("{x:12} {y:12}\t{z:12}  "))),
                ("quoted", each(|[x, y, z]| format!("\"{x}\",\"{y}\",\"{z}\""))),
                ("quoted-line", each(|[x, y, z]| format!("\"{x} {y} {z}\""))),
                ("trailing-separators", each(|[x, y, z]| format!("{x};{y};{z};;"))),
                ("empty-first-column", each(|[x, y, z]| format!(",{x},{y},{z}"))),
                ("lists", each(|[x, y, z]| format!("[{x}, {y}, {z}],"))),
                ("exponents", each(|[x, y, z]| format!("{x:e} {y:+E} {z:.18e}"))),
                ("fortran", each(|[x, y, z]| format!("{x:E} {y:E} {z:E}").replace('E', "D"))),
                ("typeset-minus", plain(&points, " ").replace('-', "\u{2212}")),
                ("remarks", each(|[x, y, z]| format!("{x} {y} {z} # seen 2 times"))),
                ("remarks-csv", each(|[x, y, z]| format!("{x},{y},{z} # seen"))),
            ],
        );
    }
}

#[test]
fn thousands_are_grouped_only_where_that_is_clear() {
    let expected = [[1_234_567.5, 1234.0, 0.25], [-12_345.125, 999.0, 1.0]];
    assert_all_read(
        &expected,
        [
            ("english", "\"1,234,567.5\",\"1,234\",0.25\n\"-12,345.125\",999,1\n"),
            ("german", "1.234.567,5;1.234;0,25\n-12.345,125;999;1\n"),
            ("french", "1\u{202f}234\u{202f}567,5;1 234;0,25\n-12\u{a0}345,125;999;1\n"),
            ("swiss", "1'234'567.5\t1'234\t0.25\n-12'345.125\t999\t1\n"),
        ],
    );
    assert_refused("mixed", "0.5\t0.25\t1.5\n0.5\t1,234\t1.5\n", &["line 2", "\"1,234\"", "ambiguous"]);
    let unclear = scan("unclear", "1,234\t5,678\t9,012\n");
    assert_points(&unclear, &[[1.234, 5.678, 9.012]]);
    assert_warns(&unclear, "decimal mark");
}

#[test]
fn encodings_and_line_ends() {
    // Enough rows that line ends and wide characters fall across the edges of blocks.
    for count in [20, 30_000] {
        let points = cloud(count);
        let text = format!("Nord;Ost;Höhe\n{}", rows(&points, |_, [x, y, z]| format!("{y};{x};{z}")));
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let ends = ["\n", "\r", "\r\n"];
        assert_all_read(
            &points,
            [
                ("utf8-bom", marked.clone().into_bytes()),
                ("utf16le", wide(&marked, u16::to_le_bytes)),
                ("utf16be", wide(&marked, u16::to_be_bytes)),
                ("utf16-unmarked", wide(&text, u16::to_le_bytes)),
                ("utf32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
                ("latin1", text.chars().map(|c| c as u8).collect()),
                ("cr", text.replace('\n', "\r").into_bytes()),
                ("crcrlf", text.replace('\n', "\r\r\n").into_bytes()),
                (
                    "mixed-ends",
                    text.lines()
                        .zip(ends.iter().cycle())
                        .flat_map(|(line, end)| [line, end])
                        .collect::<String>()
                        .into_bytes(),
                ),
                ("no-last-end", text.trim_end().into()),
                ("dos-end", format!("{text}\x1a").into_bytes()),
            ],
        );
    }
}

#[test]
fn titles_comments_blank_rows_and_counts() {
    let points = cloud(30);
    let (body, csv) = (plain(&points, " "), plain(&points, ","));
    let (first, second) = (plain(&points[..10], " "), plain(&points[10..], " "));
    assert_all_read(
        &points,
        [
            ("comments", format!("# made 1 2 3\n// by\n% us\n{first}# 4 5 6\n\n  \n{second}\n\n")),
            ("titles", format!("Pump room, north wall\nScanner at 1.5 2.5 3.5\nUnits: m\n\n{body}")),
            ("origin", format!("Origin 1.5 2.5 3.5\n{}", body.replace('\n', " 10 20 30\n"))),
            ("sheet", format!("sep=,\nSurvey of 3 May,,\n,,\nX,Y,Z\n(m),(m),(m)\n{csv},,\n,,\n")),
            ("compass", format!("North East Wing\n{body}")),
            ("compass-height", format!("Site North East corner height survey\n{body}")),
            ("dashes", format!("X,Y,Z\n-,-,-\n{csv}")),
            ("count.ds", format!("30\n{body}")),
            ("count-after-header", format!("//X Y Z\n30\n{body}")),
            ("scans.pts", format!("10\n{first}0\n20\n{second}")),
            ("joined", format!("x y z\n{first}\u{feff}x y z\n{second}")),
            ("pandas", format!("0,1,2\n{csv}")),
            (
                "pandas-index",
                format!(",0,1,2\n{}", rows(&points, |n, [x, y, z]| format!("{},{x},{y},{z}", n - 1))),
            ),
            ("long-preamble", format!("{}{body}", "# a remark that goes on and on\n".repeat(20_000))),
        ],
    );
    assert_eq!(scan("scan.PTS", format!("30\n{body}")).sources()[0].format(), Format::Pts);
    assert_refused("short.pts", format!("31\n{body}"), &["line 1", "31", "only 30", "truncated"]);
    for (text, warning) in
        [(format!("10\n{body}"), "more follow"), (format!("{body}End of report\nTotal: 30\n"), "line 31")]
    {
        let scan = scan("warned", text);
        assert_points(&scan, &points);
        assert_warns(&scan, warning);
    }
}

#[test]
fn headers_in_any_case_and_order() {
    let points = cloud(30);
    let under = |header: &str, row: fn(usize, Point) -> String| format!("{header}\n{}", rows(&points, row));
    assert_all_read(
        &points,
        [
            ("cloudcompare", under("//X,Y,Z,R,G,B", |_, [x, y, z]| format!("{x},{y},{z},1,0,0"))),
            ("reordered", under("z\tTime\tX\ty", |n, [x, y, z]| format!("{z}\t{n}.5\t{x}\t{y}"))),
            (
                "survey",
                under("Point,NORTHING,Easting,Elevation,Code", |n, [x, y, z]| {
                    format!("{n},{y},{x},{z},\"top, of kerb\"")
                }),
            ),
            (
                "cells",
                under("\"Northing\n(m)\",\"Easting\r\n(m)\",z,note", |_, [x, y, z]| {
                    format!("{y},{x},{z},\"a \"\"b\"\"\n1,2,3\nc\"")
                }),
            ),
            (
                "inches",
                under("y,x,z,note", |n, [x, y, z]| {
                    format!("{y},{x},{z},{}", ["\"", "pipe 6\"", "\""][n % 3])
                }),
            ),
            ("units", under("Y (m) X (m) Z (m)", |_, [x, y, z]| format!("{y} {x} {z}"))),
            (
                "suffixes",
                under("t_s;pos_z_mm;pos_y_mm;pos_x_mm", |n, [x, y, z]| format!("{n}.5;{z};{y};{x}")),
            ),
            (
                "two-word-name",
                under("Point No Northing Easting Height", |n, [x, y, z]| format!("{n} {y} {x} {z}")),
            ),
            ("numpy", under("# y,x,z", |_, [x, y, z]| format!("{y} {x} {z}"))),
            (
                "paraview",
                under("\"s\",\"Points:0\",\"Points:1\",\"Points:2\"", |_, [x, y, z]| {
                    format!("0.5,{x},{y},{z}")
                }),
            ),
            ("r-row-names", under("\"x\" \"y\" \"z\"", |n, [x, y, z]| format!("\"{n}\" {x} {y} {z}"))),
            ("unknown-names", under("time,a,b,c", |n, [x, y, z]| format!("{n}.25,{x},{y},{z}"))),
            ("unknown-z", under("x,y,value", |_, [x, y, z]| format!("{x},{y},{z}"))),
        ],
    );
    assert_refused("no-z", under("x,y,a,b", |_, [x, y, z]| format!("{x},{y},{z},{z}")), &["--columns"]);
    assert_warns(&scan("degrees", "lat,lon,alt\n48.1,11.5,520\n"), "degrees");
}

#[test]
fn a_point_number_or_name_first() {
    let points = cloud(30);
    assert_all_read(
        &points,
        [
            ("counted", rows(&points, |n, [x, y, z]| format!("{n} {x} {y} {z}"))),
            ("gaps", rows(&points, |n, [x, y, z]| format!("{},{x},{y},{z},fence post", 1000 + n * 37 % 101))),
            ("as-floats", rows(&points, |n, [x, y, z]| format!("{n}.000 {x} {y} {z}"))),
            ("names", rows(&points, |n, [x, y, z]| format!("P{n} {x} {y} {z}"))),
            (
                "some-names",
                rows(&points, |n, [x, y, z]| {
                    format!("{}{n};{x};{y};{z}", if n % 10 == 1 { "CP" } else { "" })
                }),
            ),
            ("spaced-names", rows(&points, |n, [x, y, z]| format!("Point {n}\t{x}\t{y}\t{z}"))),
            ("with-colour", rows(&points, |n, [x, y, z]| format!("{n} {x} {y} {z} 10 20 30"))),
        ],
    );
    let grid: Vec<Point> =
        (0..30).map(|n| [f64::from(n % 6), f64::from(n / 6), 0.5 * f64::from(n % 4)]).collect();
    assert_all_read(&grid, [("grid", rows(&grid, |n, [x, y, z]| format!("{x} {y} {z} {}", n * 7 % 200)))]);
}

#[test]
fn ambiguous_columns_name_the_option_that_settles_them() {
    let points = cloud(30);
    let labelled = rows(&points, |n, [x, y, z]| format!("{} {x} {y} {z}", n % 3));
    assert_refused("labelled", &labelled, &["line 1", "--columns 1,2,3", "--columns 2,3,4"]);
    assert_refused(
        "cells",
        rows(&points, |n, [x, y, z]| format!("{} {} {x} {y} {z}", n / 6, n % 6)),
        &["--columns 3,4,5"],
    );
    assert_refused(
        "timed",
        rows(&points, |n, [x, y, z]| format!("1700000000.{n:03} {x} {y} {z}")),
        &["--columns 2,3,4"],
    );
    assert_refused("comma-comma", plain(&points, ",").replace('.', ","), &["decimal marks", "--columns"]);

    let with = |columns: &str| {
        try_read("chosen", format!("kind a b c\n{labelled}"), &ReadOptions::new().columns(columns))
    };
    for columns in ["2,3,4", "_,x,y,z", "id, X, Y, Z", ",x,y,z", "a,B,c"] {
        assert_points(&with(columns).unwrap(), &points);
    }
    assert_eq!(with("_,z,x,y").unwrap().points()[0], [points[0][1], points[0][2], points[0][0]]);
    for columns in ["", "x,y", "0,1,2", "1,1,2", "x,y,z,x", "x,y,z,nx"] {
        assert!(
            matches!(with(columns), Err(ReadError::InvalidArgument { name: "columns", .. })),
            "{columns}"
        );
    }
    assert!(with("1,2,9").unwrap_err().to_string().contains("only 4"));
    assert!(with("a,b,d").unwrap_err().to_string().contains("\"d\""));
}

#[test]
fn normals_are_read_and_colours_never_taken_for_them() {
    let points = cloud(60);
    let with_normals = |header: &str, between: &str| {
        let row = |_, point: Point| {
            format!(
                "{} {} {} {between}{}",
                point[0],
                point[1],
                point[2],
                normal(&point).map(|n| n.to_string()).join(" ")
            )
        };
        format!("{header}{}", rows(&points, row))
    };
    for text in
        [with_normals("", ""), with_normals("", "200 100 50 "), with_normals("//X Y Z I Nx Ny Nz\n", "0.5 ")]
    {
        let scan = scan("normals", text);
        assert_points(&scan, &points);
        assert_normals(&scan, &points);
    }
    let tinted =
        |colour: fn(usize) -> String| rows(&points, |n, [x, y, z]| format!("{x} {y} {z} {}", colour(n)));
    assert_all_read(
        &points,
        [
            ("bytes", tinted(|n| format!("{n} {} 255", 2 * n))),
            ("primaries", tinted(|n| ["1 0 0", "0 1 0", "0.0 0.0 1.0"][n % 3].into())),
            ("fractions", tinted(|n| format!("{0} 0.5 {0}", n as f64 / 64.0))),
            ("intensity.pts", tinted(|n| format!("-{n} 0 0 1"))),
            ("named", with_normals("x y z red green blue\n", "")),
        ],
    );
}

#[test]
fn missing_values_keep_their_place() {
    let text = "x,y,z\n1.5,,3\n1,2,3\nnan,NaN,nan\n4,5,\ninf,1,1\n1,1e999,1\n#REF!,NA,1\n-1.#IND,-nan(ind),1\n4,5,6\n";
    let scan = scan("gaps.csv", text);
    assert_points(&scan, &[&[NOWHERE, [1.0, 2.0, 3.0]][..], &[NOWHERE; 6], &[[4.0, 5.0, 6.0]]].concat());
    assert_warns(&scan, "skipped 7 of 9");
    assert_eq!(scan.sources()[0].bounds(), Some([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]));

    // A depth frame starts with rows of sky.
    let (mut frame, points) = (vec![NOWHERE; 3000], cloud(20));
    frame.extend(&points);
    assert_points(&super::scan("frame", plain(&frame, " ")), &frame);
}

#[test]
fn a_last_line_cut_short_is_skipped_with_a_warning() {
    let points = cloud(20);
    let text = plain(&points, " ");
    let last_line = text.trim_end().rfind('\n').unwrap() + 1;
    for length in last_line + 1..text.len() - 1 {
        let scan = scan("cut", &text[..length]);
        assert_points(&scan, &[&points[..19], &[NOWHERE]].concat());
        assert_warns(&scan, "the last line, 20, is cut short");
    }
}

#[test]
fn damage_is_reported_with_its_line() {
    let body = plain(&cloud(40_000), " ");
    for (bad, cause) in [
        ("1.5 2.5", "no column 3"),
        ("1.5 2.x5 3.5", "\"2.x5\""),
        ("1.5 2.53.5 4.5", "column 2"),
        ("\0\0\0\0", "column 1"),
        ("Oops", "\"Oops\""),
    ] {
        assert_refused("middle.xyz", format!("{body}{bad}\n{body}"), &["line 40001", cause]);
    }
    assert_refused("first.xyz", format!("1.5 2.x5 3.5\n{body}"), &["line 1:"]);
    assert_refused("first-x.xyz", format!("1.x5 2.5 3.5\n{body}"), &["line 1:"]);
    assert_refused("first-word.csv", "ca. 1.5,2.5,3.5\n4.5,5.5,6.5\n", &["line 1:", "ca. 1.5"]);
    assert_refused("below-cell.csv", "1.5,2.5,3.5,\"a\nb\"\n4.5,5.5,6.5\n1.5,x,3.5\n", &["line 4:"]);
    assert_refused("zeros.xyz", format!("{body}\0\0\0\0"), &["line 40001"]);
    assert_refused("flat.xyz", "x y\n1.5 2.5\n", &["line 2", "three numbers"]);
    assert_refused("words.xyz", "x y z\n", &["no points"]);
    let coloured = body.replace('\n', " 10 20 30\n");
    assert_warns(&scan("lost-value", format!("{coloured}1.5 2.5 10 20 30\n{coloured}")), "line 40001");
}

#[test]
fn every_number_is_rounded_correctly_on_any_number_of_threads() {
    let mut random = Random(7);
    let mut number = |longest: u64| {
        let mut digits = |least: u64| -> String {
            (0..least + random.below(longest)).map(|_| char::from(b'0' + random.below(10) as u8)).collect()
        };
        let (whole, fraction) = (digits(1), digits(0));
        let exponent = if random.below(20) == 0 { format!("e-{}", random.below(30)) } else { String::new() };
        format!(
            "{}{whole}{}{fraction}{exponent}",
            ["", "-"][random.below(2) as usize],
            if fraction.is_empty() { "" } else { "." }
        )
    };
    let fields: Vec<[String; 3]> =
        (0..60_000).map(|row| [0; 3].map(|_| number([7, 9, 20][row % 3]))).collect();
    let expected: Vec<Point> =
        fields.iter().map(|row| row.each_ref().map(|field| field.parse().unwrap())).collect();
    for (separator, mark, end, threads) in
        [(" ", ".", "\n", 1), (",", ".", ",7\r\n", 2), (";", ",", "\n", 3), (" ", ".", " 1 -2 \n", 5)]
    {
        let text: String = fields.iter().map(|row| row.join(separator).replace('.', mark) + end).collect();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let scan = pool.install(|| try_read("digits", text, &ReadOptions::new().columns("x,y,z"))).unwrap();
        assert_points(&scan, &expected);
        assert!(scan.warnings().is_empty());
    }
}

#[test]
fn a_number_in_round_brackets_may_be_negative_and_is_refused() {
    assert_refused("accounts.csv", "x,y,z\n1.5,2.5,3.5\n4.5,(5.5),6.5\n7.5,8.5,9.5\n", &["line 3", "(5.5)"]);
}
