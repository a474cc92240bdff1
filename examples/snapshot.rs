//! Pins the bytecode of a scoring rule, so that a change to the rule shows in review.
//!
//!     cargo test --example snapshot

use dialex::{Compiler, Dialect};

/// Only the unoptimised listing is stable between releases.
fn listing(rule: &str) -> dialex::Result<String> {
    Ok(Compiler::new(Dialect::Pspp)
        .floats(["q1", "q2"])
        .optimize(false)
        .compile(rule)?
        .disassemble())
}

const RULE: &str = "q1 + (6 - q2) >= 7";

fn main() -> dialex::Result<()> {
    print!("{}", listing(RULE)?);
    Ok(())
}

#[test]
fn the_rule_compiles_as_before() {
    insta::assert_snapshot!(listing(RULE).unwrap(), @r"
    0000  load         q1
    0001  const        6.0
    0002  load         q2
    0003  sub.missing
    0004  add.missing
    0005  const        7.0
    0006  ge.missing
    0007  return
    ");
}
