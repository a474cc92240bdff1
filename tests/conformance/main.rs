//! Runs the cases in this folder through `dialex jsonl`, optimised and not. `README.md` has their format.

mod compare;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value as Json, json};

fn replies(cases: &[Json], flags: &[&str]) -> Vec<Json> {
    // `.ci/platforms` names an emulator here, for a command that is built for another CPU.
    let runner = std::env::var("DIALEX_RUNNER").unwrap_or_default();
    let words: Vec<_> = runner.split_whitespace().chain([env!("CARGO_BIN_EXE_dialex")]).collect();
    let mut dialex = Command::new(words[0])
        .args(&words[1..])
        .arg("jsonl")
        .args(flags)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = dialex.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        scope.spawn(move || {
            for case in cases {
                let request = json!({ "dialect": case["dialect"], "expr": case["expr"], "vars": case["vars"] });
                writeln!(input, "{request}").unwrap();
            }
        });
        dialex.wait_with_output().unwrap()
    });
    assert!(output.status.success());
    lines(&String::from_utf8(output.stdout).unwrap())
}

fn lines(text: &str) -> Vec<Json> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn check(file: &str, count: usize) {
    let cases = lines(file);
    assert_eq!(cases.len(), count);
    for flags in [&[][..], &["--no-opt"]] {
        let replies = replies(&cases, flags);
        assert_eq!(replies.len(), count);
        let failures: Vec<_> = cases
            .iter()
            .zip(&replies)
            .filter(|(case, reply)| !compare::passes(case, reply))
            .map(|(case, reply)| format!("{case}\n  got {reply}"))
            .collect();
        let shown = failures[..failures.len().min(20)].join("\n");
        assert!(failures.is_empty(), "{} cases fail with {flags:?}:\n{shown}", failures.len());
    }
}

#[test]
fn genesis() {
    check(include_str!("genesis.jsonl"), 900);
}

#[test]
fn pspp() {
    check(include_str!("pspp.jsonl"), 1200);
}

#[test]
fn eden() {
    check(include_str!("eden.jsonl"), 900);
}

#[test]
fn wrspice() {
    check(include_str!("wrspice.jsonl"), 901);
}

#[test]
fn spec() {
    check(include_str!("spec.jsonl"), 852);
}

#[test]
fn forms_from_real_scripts() {
    check(include_str!("field.jsonl"), 33);
}
