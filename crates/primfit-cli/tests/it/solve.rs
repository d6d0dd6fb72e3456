//! `primfit solve`.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Output, Stdio};

use serde_json::{Value, json};

const SPHERE: &str = r#"{"kind": "sphere", "points": [[2, 0, 0], [0, 0, 2, 0, 0, -5]], "note": "ignored"}"#;

fn start(args: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_primfit"));
    command.arg("solve").args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

fn run(args: &[&str], input: &[u8]) -> Output {
    let mut child = start(args);
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

fn answers(input: &[u8]) -> Vec<Value> {
    let output = run(&[], input);
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    output.stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect()
}

fn the_sphere() -> Value {
    json!({"status": "finite", "shapes": [{"kind": "sphere", "center": [0.0, 0.0, 0.0], "radius": 2.0}]})
}

#[test]
fn each_sample_gets_one_line() {
    let collinear = r#"{"kind": "plane", "points": [[0, 0, 0], [1, 1, 1], [2, 2, 2]]}"#;
    let infinite = json!({"status": "infinite", "reason": "too many points lie on one line"});
    assert_eq!(answers(format!("\u{feff}{SPHERE}\r\n \r\n{collinear}").as_bytes()), [the_sphere(), infinite]);
}

#[test]
fn a_bad_line_is_named_and_the_next_is_read() {
    let long = vec![b'['; 3 << 20];
    let bad: [(&[u8], &str); 10] = [
        (b"\xC3\x28\x00", "expected value at column 1"),
        (br#"{"kind": "plane", "points": [[1, NaN, 3]]}"#, "not finite at column 34"),
        (br#"{"kind": "plane", "points": [[1, -Infinity, 3]]}"#, "not finite"),
        (b"7", "expected a sample like"),
        (br#"{"kind": "plane"}"#, "missing field `points`"),
        (br#"{"kind": "cube", "points": []}"#, r#"unknown kind "cube": the kinds are"#),
        (br#"{"kind": "plane", "points": [[1, 2, 3], [1, 2]]}"#, "point 2 has 2 numbers"),
        (br#"{"kind": "plane", "points": [[1, 2, 3, 0, 0, 0]]}"#, "a normal is zero"),
        (br#"{"kind": "plane", "points": [[1, 2, 3]]}"#, "a plane takes 3 simple points"),
        (&long, "longer than 1048576 bytes"),
    ];
    for (line, cause) in bad {
        let answers = answers(&[b"\n", line, b"\n", SPHERE.as_bytes()].concat());
        let reason = answers[0]["reason"].as_str().unwrap();
        assert!(reason.starts_with("line 2: ") && reason.contains(cause), "{reason}");
        assert_eq!((&answers[0]["status"], &answers[1..]), (&json!("invalid"), &[the_sphere()][..]));
    }
}

#[test]
fn a_cone_faces_the_first_point_of_the_line() {
    // On x² + y² = z², the oriented point above the apex and the first point below.
    let line = br#"{"kind": "cone", "points": [[3, 4, -5], [1, 0, 1, 1, 0, -1], [0, 2, 2], [-4, 3, 5]]}"#;
    let answers = answers(line);
    let is_right_angled = |cone: &&Value| (cone["half_angle_deg"].as_f64().unwrap() - 45.0).abs() < 1e-9;
    let cone = answers[0]["shapes"].as_array().unwrap().iter().find(is_right_angled).unwrap();
    assert!((cone["axis"][2].as_f64().unwrap() + 1.0).abs() < 1e-9, "{cone}");
}

#[test]
fn the_answer_comes_before_the_input_ends() {
    let mut child = start(&["-"]);
    writeln!(child.stdin.as_mut().unwrap(), "{SPHERE}").unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert_eq!(serde_json::from_str::<Value>(&line).unwrap(), the_sphere());
    assert!(child.wait().unwrap().success());
}

#[test]
fn unreadable_input_fails_in_one_line() {
    let failures =
        [(run(&["missing.jsonl"], b""), "cannot read missing.jsonl"), (run(&[], b"\xFF\xFE{\0"), "UTF-16")];
    for (output, cause) in failures {
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(message.contains(cause) && message.lines().count() == 1, "{message}");
        assert_eq!(output.status.code(), Some(1));
    }
}
