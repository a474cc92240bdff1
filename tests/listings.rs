//! What the plan, the fused steps and the column passes are for small programs. These listings may
//! change in any release; a change here should be one that was meant.

use dialex::Dialect::{Eden, Genesis, Pspp, Spec};
use dialex::{Compiler, Dialect, ErrorKind, Executor, HostFunction, Program, Stage, Type};
use insta::assert_snapshot;

fn compile(dialect: Dialect, source: &str) -> Program {
    let compiler =
        Compiler::new(dialect).floats(["x", "y", "z"]).ints(["n"]).declare("s", Type::Str);
    compiler.function(HostFunction::unary("tick", |x| x)).compile(source).unwrap()
}

fn listings(stage: Stage, programs: &[(Dialect, &str)]) -> String {
    let listing = |&(dialect, source): &(Dialect, &str)| {
        format!("{dialect}: {source}\n{}\n", compile(dialect, source).listing(stage).unwrap())
    };
    programs.iter().map(listing).collect()
}

#[test]
fn a_repeated_term_is_computed_once() {
    assert_snapshot!(listings(
        Stage::Plan,
        &[
            (Spec, "sin(x + y) * sin(y + x) + cos(x + y)"),
            (Spec, "(x - 2) * (x + -2) + (y / 4) * (0.25 * y)"),
            (Spec, "(x > 0 ? exp(y) : 0) + exp(y)"),
            (Spec, "tick(x) + tick(x)"),
            (Pspp, "CONCAT(UPCASE(s), '-', UPCASE(s), '-')"),
        ]
    ));
}

#[test]
fn cheap_branches_become_selects() {
    assert_snapshot!(listings(
        Stage::Plan,
        &[
            (Spec, "x > y ? x - y : 0"),
            (Spec, "x > 0 ? log(x) : y / z"),
            (Spec, "y != 0 ? x / y : 0"),
            (Spec, "x > 0 && y < 1 || z == 2"),
            (Spec, "x > 0 ? (y = 1) : (z = 2)"),
        ]
    ));
}

#[test]
fn guards_stand_where_plain_arithmetic_may_be_wrong() {
    assert_snapshot!(listings(
        Stage::Plan,
        &[
            (Pspp, "MOD(3, x * x * -1) + MOD(3, -(x * x))"),
            (Pspp, "x + y > 1"),
            (Eden, "x * y < z"),
            (Eden, "n * 3 + 1"),
            (Genesis, "n / 2"),
        ]
    ));
}

#[test]
fn nodes_are_fused_into_steps() {
    assert_snapshot!(listings(
        Stage::Steps,
        &[
            (Spec, "((x * 2 + y) * z - 1) / x + 5"),
            (Pspp, "x / y ** 2"),
            (Pspp, "MAX(x, y, z) - MIN(x, y, z)"),
            (Pspp, "x >= 18 AND (y = 2 OR z < 3)"),
            (Spec, "x < 1 ? 10 : x < 2 ? 20 : 30"),
            (Spec, "x < 1 ? y : x < 2 ? z : y * z"),
            (Spec, "x > 0 ? log(x) : 0"),
            (Spec, "x += y; y = x / 2"),
        ]
    ));
}

#[test]
fn nodes_are_scheduled_into_passes() {
    assert_snapshot!(listings(
        Stage::Passes,
        &[
            (Spec, "(2 * x + 1) * (3 - y) * 4"),
            (Spec, "sqrt(x * x + y * y) + sqrt(x * x - y * y)"),
            (Spec, "x > 0 ? log(x) : 0"),
            (Pspp, "x >= 18 AND NOT (y + 1 = 2 OR s = 'north')"),
            (Spec, "x > 0 && y < 1"),
            (Pspp, "MEDIAN(x, y, z)"),
        ]
    ));
}

#[test]
fn the_cause_of_a_slow_executor_has_its_place() {
    let execution = |dialect, source: &'static str| {
        let program = compile(dialect, source);
        [program.execution_of_rows(), program.execution_of_columns()].map(|execution| {
            (execution.executor(), execution.slow_part().map(|(span, _)| &source[span]))
        })
    };
    use Executor::{Columns, General, Numeric};
    assert_eq!(execution(Pspp, "x + EXP(y)"), [(Numeric, None), (Columns, None)]);
    assert_eq!(execution(Pspp, "x + LENGTH(s)"), [(General, Some("s")), (Columns, None)]);
    assert_eq!(
        execution(Pspp, "1 + MEDIAN(x, y)"),
        [(Numeric, None), (Columns, Some("MEDIAN(x, y)"))]
    );
    assert_eq!(execution(Spec, "2 * tick(x)"), [(Numeric, None), (Numeric, Some("tick(x)"))]);
    assert_eq!(execution(Eden, "x + max([y, z])"), [(General, Some("[y, z]")); 2]);
    assert_eq!(execution(Eden, "x + even(y)")[0], (Numeric, Some("even(y)")));
    assert_eq!(execution(Spec, "x + unknown"), [(General, Some("unknown")); 2]);

    let error = compile(Eden, "[x]").listing(Stage::Steps).unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::NotNumeric, Some(0..3)));
    let reason = |dialect, source| compile(dialect, source).listing(Stage::Steps).unwrap_err();
    assert!(reason(Pspp, "s = 'a'").message().ends_with("passes over columns take text"));
    assert!(reason(Dialect::Wrspice, "sum(out)").message().ends_with("long ones in SIMD"));
}
