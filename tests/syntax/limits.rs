//! A short file cannot ask for more than the stated limits, and a long one runs.

use crate::{last_column, on_x};

#[test]
fn nesting() {
    let nested = |depth: usize| {
        on_x("DO IF x = 1.\n".repeat(depth) + "COMPUTE y = 1.\n" + &"END IF.\n".repeat(depth))
    };
    assert_eq!(last_column(nested(64).quiet()), "1||");
    nested(20_000).fails(&["at most 64 deep", "test.sps:65:1"]);
    let branches: String =
        (2..2000).map(|code| format!("ELSE IF x = {code}.\nCOMPUTE y = {code}.\n")).collect();
    assert_eq!(last_column(on_x(format!("DO IF x = 0.\n{branches}END IF.")).quiet()), "|2|");
    on_x(format!("IF {}x{} y = 1.", "(".repeat(50_000), ")".repeat(50_000))).fails(&["nest"]);
}

#[test]
fn expansion() {
    for syntax in [
        "NUMERIC a1 TO a4000000000.",
        "NUMERIC a1 TO a100001.",
        "DO REPEAT k = 1 TO 1e300.\nEND REPEAT.",
        "DO REPEAT k = 1 TO 100001.\nLEAVE x.\nEND REPEAT.",
        &format!("COUNT n = ALL ({}).", "1 ".repeat(2000)),
    ] {
        on_x(format!("NUMERIC b1 TO b2000.\n{syntax}")).fails(&["exceed the limit"]);
    }
}

#[test]
fn many_passes() {
    let syntax = "COMPUTE x = x + 1.\nEXECUTE.\n".repeat(2000);
    assert_eq!(on_x(syntax).quiet(), "x\n2001\n2002\n\"\"\n");
}
