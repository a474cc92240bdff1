//! What errors and warnings look like, over the mistakes that users of each dialect make.

mod common;

use common::{command, dialex};
use dialex::Dialect;

/// What `dialex eval` says on standard error of each source.
fn reports(dialect: &str, sources: &[&str]) -> String {
    let report = |source: &&str| {
        let run = dialex(&["eval", "-d", dialect, "-f", "-"], source);
        assert!(!run.err.is_empty(), "nothing is said of {source:?}");
        assert_eq!(run.status, Some(run.err.contains("error: ").into()), "{source:?}");
        run.err
    };
    sources.iter().map(report).collect::<Vec<_>>().join("\n")
}

#[test]
fn pspp() {
    #[rustfmt::skip]
    let sources = [
        "a == 1", "a && b", "a || b", "a != 1", "!a", "a ^ 2", "a % 2", "a =< 1", "a => 1",
        "a > 1 ? 2 : 3", "+10", "2x", "(a)(b)", "1,5", "=1+2", "2 ** -x", "1 = NOT 0", "a TO b",
        "COMPUTE x = 1", "LOG(2)", "ROUND(2)", "IF(1,2,3)", "SQR(2", "SUM(1 2)", "SUM(1,)",
        "(1 + 2", "1 + 2)", "1 +", "", "x = .  + 1", "x[1]", "x IN (1,2)", "'abc", "“abc”",
        "'abc’", "1\u{200b}+ 2", "1 − 2", "2 × 3", "a ≠ b", "pi", "sysmis", "'a' + 1",
        "SQRT(1, 2)", "SUM(a TO 1)", "1 < 2 < 3", "1 = $SYSMIS", "2 ** 3 ** 2", "SUM(1;2)",
        "IF (x > 1) y = 2.", "select if x > 1.", "!limit + 1", "a×b",
    ];
    insta::assert_snapshot!(reports("pspp", &sources));
}

#[test]
fn genesis() {
    #[rustfmt::skip]
    let sources = [
        "+10", "1 < 2 < 4", "exp(x)", "1 + exp(x)", "{pow(2,3)}", "1 + exp 2", "ln(2)",
        "a and b", "1 and 2", "not a", "a = 1", "1 <> 2", "1 << 2", "1 =< 2", "1 ? 2 : 3", "'a'",
        "$x", "x[1]", "{abs 1", "abs 1}", "(1}", "{}", "1 2", "{sqr 4}", "{abs $x}", "1;", "pi",
        "“a”", "{abs\u{a0}1}", "{pow x 2}", "3 ^ 2", "1 || 0 && 0", "1 / 0", "x++", "0x10",
        "float x = 1", "function area(l, d)", "$1 * 2", "{getfield /cell/soma Vm}",
    ];
    insta::assert_snapshot!(reports("genesis", &sources));
}

#[test]
fn eden() {
    #[rustfmt::skip]
    let sources = [
        "x ** -1", "2 ^ 3", "+1", "1 & 2", "1 | 2", "1 <> 2", "x *= 2", "x := 1", "1 = 2",
        "1 AND 2", "if (x) 1", "[1, 2][1]", "{1, 2}", "[1, 2", "[1 2]", "(1]", "1 ? 2", "`x",
        "1 + x is 2", "len(x)", "ln(2)", "#L", "'ab'", "1++", "++1", "1 << 2", "1, 2",
        "1 < 2 < 3", "x == @", "[1] + 1", "eval 1", "1 // comment here", "&1", "0 && 2 ** 3",
        "x = 1;\nfunc sq { return $1 * $1; }", "$1 + 1", "%donald\n1", "srand(1)",
    ];
    insta::assert_snapshot!(reports("eden", &sources));
}

#[test]
fn spec() {
    #[rustfmt::skip]
    let sources = [
        "2 ** 3", "abs(1)", "ln(1)", "max(1,2)", "length(\"a\" \"b\")", "(a and b)", "a and b",
        "1 <> 2", "1 = 2", "a + b = 1", "1 // 2", "1 /* c */", "[1, 2]", "\"a\" . \"b\"", "$x",
        "if (x) 1", "print 1", "2x", "a[1", "a[1][2][3]", "1 in 2", "1 ? 2", "1++", "1)",
        "3 ^ 2", "1 < 2 < 3", "1 & 1 == 1", "\"a\" + 1", "@1", "x = [1, 2", "‘a’", "(2 x)",
        "1, 2", "def half '$1 / 2'", "$1 / 2", "global a, b",
    ];
    insta::assert_snapshot!(reports("spec", &sources));
}

#[test]
fn wrspice() {
    #[rustfmt::skip]
    let sources = [
        "+1", "1 ~= 2", "1 =< 2", "1 AND 2", "1 + !0", "1 ? 2 ? 3 : 4 : 5", "[1, 2]",
        "vector(5)[1:2]", "4k7", "2(3)", "let x = 1", "{1 + 2}", "'1 + 2'", "$x", "e", "−1",
        "1 − 2", "1\u{a0}+ 2", "sqr(x)", "v(", "v(a b)", "(1", "x[[1]", "1 2", "1M", "1 < 2 < 3",
        "3 // 2", "1]", "2 pi", "define sq(x) x*x", "$1",
    ];
    insta::assert_snapshot!(reports("wrspice", &sources));
}

#[test]
fn layout() {
    let half = "1+".repeat(250_000);
    let sources = [
        "x = 1;\n\ty = (2 +\n 3 +\n 4) / 0",
        "\"\u{1b}[31m日本\u{9b}\u{202e}\" + \u{7}",
        &format!("{half}?{half}"),
        &format!("({}1) / 0", "1+".repeat(5000)),
        &format!("({}1) / 0", "1 +\n".repeat(5000)),
        &half.repeat(3),
    ];
    insta::assert_snapshot!(reports("eden", &sources));
}

#[test]
fn every_command_underlines_the_place() {
    let underlined = ["1 | 1 == 2\n  |   ^^\n", "help: compare with `=`"];
    for name in ["eval", "explain", "disasm", "bench"] {
        dialex(&[name, "-d", "pspp", "1 == 2"], "").fails(&underlined);
    }
    dialex(&["eval", "-d", "pspp", "x", "-v", "x=1 == 2"], "").fails(&underlined);
    dialex(&["table", "-d", "pspp", "--where", "1 == 2"], "x\n1\n").fails(&underlined);
    dialex(&["repl", "-d", "pspp"], "1 == 2").warns(&underlined);
}

#[test]
fn colour_comes_only_when_it_is_wanted() {
    let is_coloured = |variables: &[&str]| {
        let mut command = command(&["eval", "-d", "eden", "1 +"]);
        command.envs(variables.iter().map(|name| (name, "1")));
        command.output().unwrap().stderr.contains(&0x1b)
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn embedders_get_the_hints() {
    let error = dialex::compile(Dialect::Spec, "2 ** 3").unwrap_err();
    assert_eq!((error.span(), error.help()), (Some(2..4), Some("for a power write `pow(x, y)`")));
    for &dialect in Dialect::ALL {
        for (source, what) in [("1\u{a0}+ 2", "non-breaking"), ("−1", "minus"), ("“a”", "curly")]
        {
            if (dialect, what) == (Dialect::Pspp, "non-breaking") {
                continue;
            }
            let error = dialex::eval(dialect, source).unwrap_err();
            assert!(error.help().is_some_and(|help| help.contains(what)), "{dialect}: {error}");
        }
    }
}

#[test]
fn each_interface_names_an_option_in_its_own_words() {
    let cases = [
        (Dialect::Wrspice, "let g = 2", ["`Env::set`", "`-v name=value`", "`:let name = value`"]),
        (Dialect::Wrspice, "$1", ["`Env::set`", "`-v name=value`", "`:let name = value`"]),
        (Dialect::Genesis, "include cell", ["`data::load`", "`--data`", "`:load`"]),
        (Dialect::Spec, "srand(1)", ["`Compiler::seed`", "`--seed`", "`--seed`"]),
        (Dialect::Pspp, "$CASENUM", ["`Compiler::table_mode`", "`dialex table`", "`dialex table`"]),
        (Dialect::Pspp, "SELECT IF x", ["`Job::filter`", "table --where`", "table --where`"]),
    ];
    for (dialect, source, [in_rust, in_command, in_repl]) in cases {
        let error = dialex::eval(dialect, source).unwrap_err();
        assert!(error.help().unwrap().contains(in_rust), "{error}");
        dialex(&["eval", "-d", dialect.name(), source], "").fails(&[in_command]);
        dialex(&["repl", "-d", dialect.name()], source).warns(&[in_repl]);
        let request = format!(r#"{{"dialect":"{dialect}","expr":"{source}"}}"#);
        assert!(dialex(&["jsonl"], request).quiet().contains(in_command), "{source}");
    }
    let program = dialex::compile(Dialect::Eden, "x == @").unwrap();
    assert!(program.warnings()[0].help().contains("`Compiler::tkeden_equality`"));
}

#[test]
fn the_limit_on_memory_is_named_by_its_flag() {
    let list = format!(r#"{{"x": [{}0]}}"#, "0, ".repeat(1000));
    let arguments = ["eval", "-d", "eden", "1", "--data", "-", "--max-memory", "1K"];
    dialex(&arguments, list).fails(&["`--max-memory` sets this limit"]);
}

#[test]
fn the_extreme_of_one_vector_points_to_its_measurement() {
    for (source, help) in [("max(v)", "`mmax(v, from, to)`"), ("MIN(v)", "`mmin(v, from, to)`")] {
        let error = dialex::compile(Dialect::Wrspice, source).unwrap_err();
        assert!(error.help().is_some_and(|found| found.contains(help)), "{error}");
    }
    assert_eq!(dialex::compile(Dialect::Wrspice, "pow(v)").unwrap_err().help(), None);
}

#[test]
fn any_three_tokens_get_a_plain_error_in_the_source() {
    let tokens = ["1", "x ", "é", "−", "(", ")", "[", "}", "=", "<", "*", "-", "\"", ",", "?", " "];
    let pairs = tokens.iter().flat_map(|first| tokens.map(|second| format!("{first}{second}")));
    for source in pairs.flat_map(|pair| tokens.map(|third| format!("{pair}{third}"))) {
        for &dialect in Dialect::ALL {
            let Err(error) = dialex::compile(dialect, &source) else { continue };
            assert!(source.get(error.span().unwrap()).is_some(), "{dialect}: {source}");
            let mut words = error.message().split([' ', ',', '`']);
            assert!(
                !words.any(|word| ["literal", "gap", "bare", "probe"].contains(&word)),
                "{error}"
            );
        }
    }
}
