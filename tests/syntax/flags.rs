//! `--syntax` and `--lines` among the other flags.

use crate::common::dialex;
use crate::{CASES, on_text};

#[test]
fn syntax_takes_its_place_among_the_steps() {
    let second = format!("{CASES}/sort.sps");
    let flags = ["--let", "y = x * 2", "--syntax", &second, "--lines", "3", "--where", "b > 1"];
    assert_eq!(on_text("x\n1\n2\n", "COMPUTE x = x + 1.", &flags).quiet(), "x,y,b\n3,6,2\n");
}

#[test]
fn lines() {
    let syntax = "COMPUTE a = 1.\nSORT CASES BY x.\n* open\nCOMPUTE b =\n 2.\nCOMPUTE c = 3.\n";
    let run = |lines| on_text("x\n0\n", syntax, &["--lines", lines]);
    assert_eq!(run("-1").quiet(), "x,a\n0,1\n");
    assert_eq!(run("4-99").quiet(), "x,b,c\n0,2,3\n");
    assert_eq!(run("6-,1").quiet(), "x,a,c\n0,1,3\n");
    run("4-4").fails(&["takes only a part of this command", "from line 4 to line 5"]);
    run("7-").refuses_usage(&["has no line 7"]);
    ["0-3", "5-2", "a", ""].iter().for_each(|lines| run(lines).refuses_usage(&["--lines"]));
}

#[test]
fn bad_usage() {
    on_text("x\n1\n", "EXECUTE.", &["-d", "eden"]).refuses_usage(&["needs `-d pspp`"]);
    dialex(&["table", "--syntax", "-"], "").refuses_usage(&["both be standard input"]);
    dialex(&["table", "-d", "pspp", "--lines", "1"], "").refuses_usage(&["--syntax"]);
    dialex(&["table"], "").refuses_usage(&["--dialect"]);
    dialex(&["table", "--syntax", "absent.sps"], "").fails(&["cannot read absent.sps"]);
}
