//! The commands of the `dialex` binary, apart from `table`.

mod common;

use std::io::{BufRead, BufReader, Write};

use common::{Run, command, dialex};
use serde_json::{Value as Json, json};

const SWEEP: &str = "tests/samples/ngspice_ac_ascii.raw";
const NESTED_SWEEP: &str = "tests/samples/rlc_ac_binary.raw";

fn run(arguments: &[&str]) -> Run {
    dialex(arguments, "")
}

fn eval(dialect: &str, arguments: &[&str]) -> Run {
    run(&[&["eval", "-d", dialect], arguments].concat())
}

fn parse(line: &str) -> Json {
    serde_json::from_str(line).unwrap()
}

#[test]
fn exit_statuses() {
    assert_eq!(eval("eden", &["6 * 7"]).quiet(), "42\n");
    assert_eq!(eval("eden", &["1 < 2 < 3"]).warns(&["warning"]), "1\n");
    eval("eden", &["1 +"]).fails(&["expected a value"]);
    eval("eden", &["1 / 0"]).fails(&["division by zero"]);
    eval("eden", &["-f", "no such file"]).fails(&["no such file"]);
    eval("eden", &[]).refuses_usage(&["EXPR"]);
    eval("eden", &["1", "-f", "-"]).refuses_usage(&["--file"]);
    eval("edne", &["1"]).refuses_usage(&["eden"]);
    run(&[]).refuses_usage(&["Usage"]);
}

#[test]
fn a_mistyped_flag_is_no_expression() {
    for arguments in [&["--jsno"][..], &["--jsno", "1"], &["1", "--jsno"], &["-1", "--jsno"]] {
        eval("spec", arguments).refuses_usage(&["'--jsno'"]);
    }
    eval("spec", &["-z", "1"]).refuses_usage(&["'-z'"]);
    run(&["disasm", "-d", "pspp", "--noopt"]).refuses_usage(&["--no-opt"]);
    run(&["explain", "--dialekt=eden"]).refuses_usage(&["--dialect"]);

    assert_eq!(eval("pspp", &["-2**2"]).quiet(), "-4\n");
    assert_eq!(eval("pspp", &["--2"]).quiet(), "2\n");
    assert_eq!(eval("spec", &["--n"]).quiet(), "-1\n");
    assert_eq!(eval("spec", &["--count", "-v", "count=3"]).quiet(), "2\n");
    assert_eq!(eval("spec", &["--", "--count"]).quiet(), "-1\n");
    assert_eq!(eval("wrspice", &["-v(out)", "-v", "v(out)=2"]).quiet(), "-2\n");
    assert_eq!(run(&["eval", "-deden", "-1"]).quiet(), "-1\n");
}

#[test]
fn sources_from_files_and_variables_from_flags() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\u{feff}y = x * 2\r\ny s\r\n").unwrap();
    let path = file.path().to_str().unwrap();
    assert_eq!(eval("spec", &["-f", path, "-v", "x=1+2", "-v", "s='a=b'"]).quiet(), "6a=b\n");
    assert_eq!(dialex(&["eval", "-d", "genesis", "-f", "-"], "7 / 2\n").quiet(), "3\n");
    eval("spec", &["x", "-v", "x"]).refuses_usage(&["NAME=VALUE"]);
    eval("wrspice", &["f", "-v", "f=1M"]).warns(&["milli", "-v f"]);
}

#[test]
fn json_replies() {
    let reply = parse(&eval("eden", &["[x++, @]", "-v", "x=1", "--json"]).quiet());
    assert_eq!(reply, json!({"value": [1, null], "vars": {"x": 2}}));
    let failed = eval("eden", &["1 + 4 / 0", "--json"]);
    let error = json!({"kind": "division_by_zero", "message": "division by zero", "span": [4, 9]});
    assert_eq!((failed.status, parse(&failed.out)), (Some(1), json!({ "error": error })));
}

#[test]
fn bench_names_its_path() {
    for (value, path) in [("x=1.5", "numeric"), ("x=\"a\"", "general")] {
        let arguments = ["bench", "-d", "spec", "x + 1", "-v", value, "--millis", "1", "--json"];
        let figures = parse(&run(&arguments).quiet());
        assert_eq!(figures["path"], path);
        assert!(figures["ns_per_eval"].is_number() && figures["compile_ns"].is_number());
    }
}

#[test]
fn bench_times_columns_and_underlines_what_is_slow() {
    let bench = |source, flags: &[&str]| {
        run(&[&["bench", "-d", "pspp", source, "-v", "x=2", "--millis", "1"], flags].concat())
    };
    let figures = parse(&bench("EXP(x)", &["--columns", "--json"]).quiet());
    assert_eq!(figures["columns_path"], "columns");
    assert!(figures["ns_per_row"].is_number());
    let report = bench("1 + MEDIAN(x, 3)", &[]).quiet();
    assert!(report.contains("slow for many rows") && report.contains(" ^^^^^^^^^^^^"), "{report}");
    bench("CONCAT('a', STRING(x, F3))", &["--columns"]).fails(&["`--columns` times only"]);
}

#[test]
fn disasm_lists_each_stage() {
    let listing = |stage| run(&["disasm", "-d", "spec", "x * y + 1", "--stage", stage]).quiet();
    let compiler = dialex::Compiler::new(dialex::Dialect::Spec).floats(["x", "y"]);
    let program = compiler.compile("x * y + 1").unwrap();
    for stage in ["plan", "steps", "passes"] {
        assert_eq!(listing(stage), program.listing(stage.parse().unwrap()).unwrap());
    }
    run(&["disasm", "-d", "eden", "[x]", "--stage", "steps"]).fails(&["[x]", "^^^"]);
    run(&["disasm", "-d", "pspp", "UPCASE(s)", "--stage", "plan"]).fails(&["`-v`"]);
    run(&["disasm", "-d", "eden", "1", "--stage", "pases"]).refuses_usage(&["passes"]);
}

#[test]
fn jsonl_replies_to_each_line_before_the_next_and_survives_any() {
    let mut child = command(&["jsonl"]).spawn().unwrap();
    let mut requests = child.stdin.take().unwrap();
    let mut replies = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut ask = |line: &[u8]| {
        requests.write_all(&[line, b"\n"].concat()).unwrap();
        parse(&replies.next().unwrap().unwrap())
    };
    let nested = "[".repeat(100_000) + &"]".repeat(100_000);
    let nested = format!(r#"{{"dialect":"eden","expr":"x","vars":{{"x":{nested}}}}}"#);
    for (line, kind) in [
        (&b""[..], "request"),
        (b"not json", "request"),
        (b"[]", "request"),
        (b"\xff\xfe\0", "request"),
        (b"{\"dialect\":\"eden\",\"expr\":\"\xc3\"}", "request"),
        (br#"{"dialect":"cobol","expr":"1"}"#, "request"),
        (br#"{"dialect":"eden","expr":"1","vars":3}"#, "request"),
        (br#"{"dialect":"eden","expr":"1 +"}"#, "syntax"),
        (nested.as_bytes(), "nesting_limit"),
        (&vec![b' '; 17 << 20], "source_limit"),
    ] {
        assert_eq!(ask(line)["error"]["kind"], kind);
        assert_eq!(ask(br#"{"dialect":"eden","expr":"x * 2","vars":{"x":21}}"#)["value"], 42);
    }
    drop(requests);
    assert!(child.wait().unwrap().success());
}

#[test]
fn explain() {
    let cases: [&[&str]; 10] = [
        &["-2**2 + 1"],
        &["1 || 0 && 0"],
        &["x / 2", "-v", "x=1 == 1"],
        &["-d", "eden", "n > 0 && x / n < 2", "-v", "n=4"],
        &["-d", "eden", "a is b + 1; b = 2; *&a * -L#"],
        &["-d", "eden", "c ? 1 / 0 : [2]", "-v", "c=1"],
        &["-d", "spec", "1 + 2 \"a\" x !y", "-v", "x=3", "-v", "y=0"],
        &["-d", "wrspice", "pow(a + 1, 2 * b)[0,1][0]"],
        &["-d", "pspp", "NOT SUM(a TO b) > 2", "-v", "a=1", "-v", "b=2"],
        &["-d", "genesis", "2 * !0 + {abs {1 - 2 * 3}}"],
    ];
    let shown =
        cases.map(|case| format!("{case:?}\n{}", run(&[&["explain"], case].concat()).quiet()));
    insta::assert_snapshot!(shown.join("\n"));
    run(&["explain", "1 +"]).fails(&["no dialect"]);
    run(&["explain", "1", "-v", "x"]).refuses_usage(&["NAME=VALUE"]);
}

#[test]
fn the_repl_keeps_variables_and_outlives_errors() {
    let lines = b"\xef\xbb\xbfx = 6\r\n\n1 +\n\xff\n:nope\n:let\n:explain x++\nx = \"six\"\nx#\n\
        area is w * 2\nw = 4\nL = [1]\n:vars\n:dialect pspp\n:let y = area + 1\n:dialect\n:disasm y\n\
        y\n:quit\n99\n";
    let run = dialex(&["repl", "-d", "eden"], lines);
    insta::assert_snapshot!(run.warns(&[
        "line 3",
        "line 4 is not UTF-8",
        "`:nope`",
        "NAME = EXPR",
        ": L"
    ]));
}

#[test]
fn the_repl_loads_data_and_keeps_no_history_of_a_pipe() {
    let home = tempfile::tempdir().unwrap();
    let mut repl = command(&["repl", "-d", "wrspice"]);
    let mut child =
        repl.env("HOME", home.path()).env("XDG_STATE_HOME", home.path()).spawn().unwrap();
    let lines = format!(":load missing\n:load -\n:load {SWEEP} --plot-index 0\nlength(v(out))\n");
    child.stdin.take().unwrap().write_all(lines.as_bytes()).unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"21\n");
    assert_eq!(home.path().read_dir().unwrap().count(), 0);
}

#[test]
fn functions_come_from_the_tables() {
    for &dialect in dialex::Dialect::ALL {
        let list = run(&["functions", "-d", dialect.name()]).quiet();
        assert!(dialect.functions().all(|function| list.contains(&function.signature())));
        let root = run(&["functions", "-d", dialect.name(), "Sqrt"]).quiet();
        assert!(root.to_lowercase().contains("square root"), "{root}");
        let unknown = run(&["functions", "-d", dialect.name(), "sqtr"]);
        assert!(unknown.status == Some(1) && unknown.err.to_lowercase().contains("`sqrt`"));
    }
}

#[test]
fn every_command_has_an_example_and_completions() {
    let help = run(&["--help"]).quiet();
    let script = run(&["completions", "bash"]).quiet();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed.map_while(|line| line.split_whitespace().next());
    let names: Vec<_> = names.filter(|name| *name != "help").collect();
    assert!(names.len() >= 9 && help.contains("Example"));
    for name in names {
        let help = run(&[name, "--help"]).quiet();
        assert!(help.split_once("Example").unwrap().1.contains(&format!("dialex {name}")));
        assert!(script.contains(name));
    }
}

#[test]
fn vectors_print_as_tables() {
    assert_eq!(eval("wrspice", &["vector(2) * 10"]).quiet(), "index  value\n0      0\n1      10\n");
    assert_eq!(eval("wrspice", &["vector(1000)"]).quiet().lines().count(), 1001);
    let table = eval("wrspice", &["v(out)", "--data", NESTED_SWEEP]).quiet();
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows[0], ["index", "frequency", "real", "imaginary"]);
    assert_eq!((rows.len(), &rows[12][..2]), (23, &["1,0", "100000"][..]));
}

/// The picture, and the texts in it.
fn plot(dialect: &str, arguments: &[&str]) -> (String, Vec<String>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    eval(dialect, &[arguments, &["--svg", file.path().to_str().unwrap()]].concat()).warns(&[]);
    let svg = std::fs::read_to_string(file).unwrap();
    let text = |element: &str| element.split(['<', '>']).nth(1).unwrap().trim().to_owned();
    let texts = svg.split("<text").skip(1).map(text).collect();
    (svg, texts)
}

#[test]
fn plots_have_labels_and_a_logarithmic_frequency() {
    let (_, texts) = plot("wrspice", &["db(v(out))", "--data", SWEEP]);
    for wanted in ["frequency", "db(v(out))", "100", "1000", "1e4", "1e5", "1e6"] {
        assert!(texts.iter().any(|text| text == wanted), "{wanted} is not in {texts:?}");
    }
    let (_, texts) = plot("wrspice", &["v(out)", "--data", NESTED_SWEEP]);
    assert!(texts.contains(&"[1] imaginary".to_owned()));
    let (_, texts) = plot("wrspice", &["\"<b>&\u{1}\"", "-v", "<b>&\u{1}=1"]);
    assert!(texts.contains(&"&quot;&lt;b&gt;&amp;␁&quot;".to_owned()), "{texts:?}");
}

#[test]
fn plots_take_awkward_data() {
    for (list, dots) in [
        ("[0]", 1),
        ("[3, 3, 3]", 0),
        ("[1, 1.0000000000000002]", 0),
        ("[5e-324, 0]", 0),
        ("[1.79e308, -1.79e308]", 0),
        ("[1, 1e999, 2, sqrt(-1), 3, 4, @]", 2),
    ] {
        let (svg, texts) = plot("eden", &[list]);
        assert_eq!(svg.matches("<circle").count(), dots, "{list}");
        assert!(texts.len() > 6 && !texts.iter().any(|text| text.contains("NaN") || text == "inf"));
    }
    eval("eden", &["[1e999]", "--svg", "unwritten.svg"]).fails(&["no finite number"]);
    eval("eden", &["[]", "--svg", "unwritten.svg"]).fails(&["no finite number"]);
    eval("eden", &["\"a\"", "--svg", "unwritten.svg"]).fails(&["not made of numbers"]);
    eval("eden", &["1", "--svg", "no such folder/a.svg"]).fails(&["cannot write"]);
}

#[test]
fn a_word_without_quotes_is_no_constant() {
    for dialect in ["genesis", "pspp", "eden", "spec"] {
        eval(dialect, &["s", "-v", "s=abc"]).fails(&["`abc` is not a constant", "\"abc\""]);
    }
    eval("eden", &["y", "-v", "x=1", "-v", "y=x + 1"]).fails(&["`x` is not a constant"]);
    assert_eq!(eval("eden", &["*p", "-v", "x=1", "-v", "p=&x"]).quiet(), "1\n");
    assert_eq!(eval("eden", &["x", "-v", "x=@"]).quiet(), "@\n");
    assert_eq!(eval("wrspice", &["cos(x)", "-v", "x=pi"]).quiet(), "-1\n");
}

#[test]
fn a_standard_stream_serves_one_purpose() {
    let picture = eval("eden", &["[1, 2]", "--svg", "-"]).quiet();
    assert!(picture.starts_with("<svg") && picture.trim_end().ends_with("</svg>"), "{picture}");
    eval("eden", &["[1, 2]", "--svg", "-", "--json"]).refuses_usage(&["standard output"]);
    eval("eden", &["-f", "-", "--data", "-"]).refuses_usage(&["standard input"]);
}

#[test]
fn a_picture_needs_its_folder() {
    eval("eden", &["[1, 2]", "--svg", "no such folder/a.svg"]).fails(&["folder does not exist"]);
}

#[test]
fn plots_spread_a_small_range_on_a_large_offset() {
    let (svg, texts) = plot("eden", &["[1700000000.0, 1700000060.0, 1700000120.0]"]);
    assert!(texts.iter().any(|text| text.ends_with("] − 1700000000")), "{texts:?}");
    assert!(texts.contains(&"120".to_owned()), "{texts:?}");
    assert!(svg.contains("points=\"125,445 493,243 860,40 \""), "{svg}");
}

#[test]
fn plots_take_an_array_of_numbers() {
    let (svg, _) = plot("spec", &["a[10] = 1; a[0] = 0; a[2] = 1; a"]);
    assert!(svg.contains("points=\"125,445 272,40 860,40 \""), "{svg}");
    let (_, texts) = plot("spec", &["a[0][0] = 1; a[0][1] = 2; a[7][0] = 3; a"]);
    assert!(texts.contains(&"[7]".to_owned()), "{texts:?}");
    eval("spec", &["a[0] = 'x'; a", "--svg", "unwritten.svg"]).fails(&["not made of numbers"]);
}

#[test]
fn seed_and_now_fix_a_run() {
    let drawn = |flags: &[&str]| eval("pspp", &[&["UNIFORM(1)"], flags].concat()).quiet();
    assert_eq!(drawn(&["--seed", "1"]), drawn(&["--seed", "1"]));
    assert_ne!(drawn(&["--seed", "1"]), drawn(&["--seed", "2"]));
    assert_ne!(drawn(&[]), drawn(&[]));
    let flags = ["a = b", "-v", "a=UNIFORM(1)", "-v", "b=UNIFORM(1)", "--seed", "1"];
    assert_eq!(eval("pspp", &flags).quiet(), "0\n");
    let request = "{\"dialect\":\"pspp\",\"expr\":\"UNIFORM(1)\"}\n";
    for (command, line) in [(&["repl", "-d", "pspp"][..], "UNIFORM(1)\n"), (&["jsonl"], request)] {
        let out = dialex(&[command, &["--seed", "1"]].concat(), line.repeat(2)).quiet();
        let lines: Vec<_> = out.lines().collect();
        assert!(lines[0] != lines[1] && lines[0].contains(drawn(&["--seed", "1"]).trim()), "{out}");
    }

    for (now, expected) in [
        ("86400.5", "86400 1970-01-02 00:00:00.5 +0000"),
        ("2024-03-01", "1709251200 2024-03-01 00:00:00.0 +0000"),
        ("2024-03-01T14:30:07.5+01:00", "1709299807 2024-03-01 14:30:07.5 +0100"),
        ("2024-03-01 14:30Z", "1709303400 2024-03-01 14:30:00.0 +0000"),
    ] {
        assert_eq!(
            eval("spec", &["date('%s %F %T%.1 %z')", "--now", now]).quiet().trim(),
            expected
        );
    }
    for now in ["2023-02-29", "2024-03-01T25:00", "yesterday", "inf"] {
        eval("spec", &["1", "--now", now]).refuses_usage(&["expected a time"]);
    }
}

#[test]
#[cfg(unix)]
fn dates_are_in_the_zone_of_the_machine() {
    let mut command =
        common::command(&["eval", "-d", "spec", "date(0, '%R %Z ') date(1.72e9, '%Z')"]);
    let output = command.env("TZ", "CET-1CEST,M3.5.0,M10.5.0/3").output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), "01:00 CET CEST\n");
}

#[test]
fn a_misspelt_name_is_pointed_out() {
    let run = eval("spec", &["wieght*2", "-v", "weight=3"]);
    assert_eq!(run.warns(&["`wieght` is not set", "did you mean `weight`?"]), "0\n");
    eval("spec", &["x1 + x2", "-v", "x1=3"]).quiet();
    eval("eden", &["total = 1; total", "-v", "totals=3"]).quiet();
}

#[test]
fn replies_carry_warnings() {
    let reply =
        |request: &str| dialex(&["jsonl"], request).quiet().parse::<serde_json::Value>().unwrap();
    let warned = reply(r#"{"dialect":"eden","expr":"x != @","vars":{"x":1}}"#);
    assert_eq!(warned["warnings"][0]["span"], serde_json::json!([0, 6]));
    assert!(warned["warnings"][0]["help"].as_str().unwrap().contains("--tkeden-equality"));
    let failed = reply(r#"{"dialect":"spec","expr":"1 / wieght","vars":{"weight":1}}"#);
    assert_eq!(failed["error"]["kind"], "division_by_zero");
    assert_eq!(failed["warnings"][0]["help"], "did you mean `weight`?");
    assert_eq!(reply(r#"{"dialect":"SPSS","expr":"1"}"#).to_string(), r#"{"value":1.0,"vars":{}}"#);
}

#[test]
fn the_repl_names_the_command_that_was_meant() {
    for dialect in ["pspp", "genesis", "wrspice", "eden", "spec"] {
        let repl = |line| dialex(&["repl", "-d", dialect], line);
        repl("help").warns(&["`:help`"]);
        repl("exit").warns(&["`:quit`"]);
        match dialect {
            "eden" | "spec" => repl("x = 3").quiet(),
            _ => repl("x = 3").warns(&["`:let x = 3`"]),
        };
    }
    assert_eq!(dialex(&["repl", "-d", "pspp", "-v", "help=2"], "help").quiet(), "2\n");
}

#[test]
fn the_dialects_are_listed_when_none_is_given() {
    dialex(&["eval", "1"], "").refuses_usage(&["genesis, pspp, eden, wrspice, spec"]);
    assert_eq!(eval("SPSS", &["1 EQ 1"]).quiet(), "1\n");
}
