//! GENESIS's scripts and xplot files.

use std::fs;

use crate::common::{Run, dialex, saved_forms};
use crate::{eval, sample, table};

fn genesis(script: &str, expression: &str) -> Run {
    eval("genesis", expression, format!("//genesis\n{script}\n"), &[])
}

#[track_caller]
fn check_x(cases: &[(&str, &str)]) {
    for (script, expected) in cases {
        assert_eq!(genesis(script, "x").quiet().trim_end(), *expected, "{script}");
    }
}

#[test]
fn the_declared_type_converts_the_value() {
    check_x(&[
        ("float x = 1", "1.0"),
        ("float x = 7 / 2", "3.0"),
        ("float x = \"6.5 mV\"", "6.5"),
        ("int x = -2.9", "-2"),
        ("str x = 1.0 / 3", "0.3333333333"),
        ("float y, x", "0.0"),
        ("str x", ""),
        ("float x; x = 3; x = x / 2", "1.5"),
        ("int x = 4\nint x", "4"),
        ("float abs = 5, x = abs -1", "4.0"),
        ("float r = 3, x = {pow {r} 2}, y = 0", "9.0"),
        ("str x = \"a, b; // c\"", "a, b; // c"),
    ]);
}

#[test]
fn globals_have_commands_too() {
    check_x(&[
        ("addglobal float x -25e-3", "-0.025"),
        ("float g_na = 2.5\nstr ion = \"na\"\nfloat x = {getglobal g_{ion}}", "2.5"),
        ("addglobal int x\nsetglobal x { 2.5 * 3 }", "7"),
        ("str name = \"x\"\naddglobal str {name} /lib/{name}\" 1\"", "/lib/x 1"),
        ("addglobal int \"n\" 3\nfloat x = { getglobal n } / 2", "1.5"),
    ]);
}

#[test]
fn comments_commands_and_functions_are_skipped() {
    check_x(&[
        ("float x = 1 + \\ // one\n 2 /* two\n lines */ + 3 // x = 0", "6.0"),
        ("/****\nfloat x = 1\n****/ float x = 2", "2.0"),
        ("delete /cell/*\ncall /*/soma RESET\necho {el /a/*} end\nint x = 1", "1"),
        ("int x = 1\necho \"\nx = 2\n\"\nsetfield a \\\n x = 3", "1"),
        ("int x = 1\nfunction f\n if (1); x = 2; end\n x = 3\nend", "1"),
        ("int x = 1\nfunction f(x)\n x = 2\nend\nfunction g\n int x\n x = 3\n f 1\nend\ng", "1"),
        ("if (1) echo a; else if (2) int y = 1 end end\nint x = 5", "5"),
        ("int x = 1\nif (x) x = 2 end\nx = 3", "3"),
    ]);
    for script in saved_forms(&String::from_utf8(sample("dendrite.g")).unwrap()) {
        assert_eq!(eval("genesis", "path @ RM / 4", script, &[]).quiet(), "/cell/dend70.5\n");
    }
    assert_eq!(eval("genesis", "x", "create neutral /a\nfloat x = 2\n", &[]).quiet(), "2.0\n");
}

#[test]
fn a_variable_that_is_left_unset_says_why() {
    for (script, words) in [
        ("float x = {getfield /a Vm}", "line 2 needs `getfield`"),
        (
            "float y = {rand 0 1}\nfloat z = y, x = 2 * z",
            "`z`, which is unset too; for `y`, its value in line 2 is drawn at random",
        ),
        ("float x = RM", "`RM`, which is no variable"),
        ("int x = 1 / 0", "line 2 fails"),
        ("int x = 1\nif (1)\nelse\n x = 2\nend", "line 5 assigns it under `if`"),
        ("int x\nfor (x = 0; x < 3; x = x + 1)\nend", "under `for`"),
        ("str x\nforeach x ({el /a/#})\nend", "under `foreach`"),
        ("int x\nwhile (1); setglobal x 1; end", "under `while`"),
        ("int x\nfunction f\n x = 2\nend\nfunction g\n f\n g\nend\necho {g}", "line 10 calls `g`"),
        ("x = 1", "no declaration"),
        (&format!("str x = \"ab\"{}", "\nx = x @ x".repeat(12)), "more than 4096 bytes"),
    ] {
        genesis(script, "x + 1").fails(&["unknown variable `x`", words]);
    }
    let script = sample("dendrite.g");
    assert_eq!(eval("genesis", "Vm", &script, &["-v", "Vm=2"]).quiet(), "2\n");
    assert_eq!(eval("spec", "segments / 2", &script, &[]).warns(&["unset: Vm"]), "3.5\n");
}

#[test]
fn a_script_that_is_cut_short_is_refused() {
    genesis("int x\nfunction f\n if (x)\n end", "1").fails(&["line 3", "`function` has no `end`"]);
    genesis("int x\n/* more", "1").fails(&["line 3", "comment"]);
    genesis("str x = \"more", "1").fails(&["line 2", "string"]);
}

#[test]
fn includes_are_found_beside_the_script() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    let run = |main: &str, expression| {
        let path = folder.path().join("main.g");
        fs::write(&path, main).unwrap();
        dialex(&["eval", "-d", "genesis", expression, "--data", path.to_str().unwrap()], "")
    };
    for (name, text) in [
        ("lib/a.g", "include b.g\ninclude c\nfloat a = b + c"),
        ("lib/b.g", "int b = 1"),
        ("c.g", "int c = 2"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(run("include lib/a // all\n", "a").quiet(), "3.0\n");
    run("if (1)\ninclude c\nend", "c").fails(&["line 1 of", "c.g", "under `if`"]);
    assert_eq!(run("include main\nint x = 1", "x").warns(&["includes itself"]), "1\n");
    // The declaration may be in the file that is absent.
    assert_eq!(
        run("include defaults\nE = -0.07", "E").warns(&["`defaults` is not found"]),
        "-0.07\n"
    );
    run(&"include c\n".repeat(10_001), "c").fails(&["at most 10000 files"]);
}

#[test]
fn xplot_files_are_tables() {
    for file in saved_forms(&String::from_utf8(sample("traces.xplot")).unwrap()) {
        let joined = table("spec", &file, &[]).warns(&["2 plots", "0 (soma), 1 (axon)"]);
        assert_eq!(joined, "c1,c2\n0,-0.07\n0.5,0.02\n0,-0.065\n");
    }
    let file = sample("traces.xplot");
    let steps = ["--plot-index", "1", "--no-header", "--let", "mV = c2 * 1000"];
    assert_eq!(table("genesis", &file, &steps).quiet(), "0.0,-0.065,-65.0\n");
    table("spec", &file, &["--plot-index", "2"]).fails(&["1 (axon)"]);
    table("spec", "/newplot\n0 1\n2", &[]).fails(&["line 3", "cut short"]);
    table("spec", "/newplot\n0 x\n", &[]).fails(&["line 2", "`x`"]);
}

#[test]
fn a_function_may_end_on_the_line_of_its_name() {
    for function in ["function later end", "function later() end", "function weekend\nend"] {
        let script = format!("//genesis\n{function}\nfloat x = 2\n");
        assert_eq!(crate::eval("genesis", "x", script, &[]).quiet(), "2.0\n");
    }
}
