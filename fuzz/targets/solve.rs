//! Any bytes as a line for `primfit solve`.

#![no_main]

#[path = "../../crates/primfit-cli/src/solve/line.rs"]
mod line;

use libfuzzer_sys::fuzz_target;

fuzz_target!(|data: &[u8]| {
    let answer = line::answer(data);
    let json = serde_json::to_string(&answer).unwrap();
    // JSON writes a number that is not finite as null.
    assert!(!matches!(answer, line::Answer::Finite { .. }) || !json.contains("null"), "{json}");
});
