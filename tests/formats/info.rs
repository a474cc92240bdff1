//! `dialex info`, and `--labels`. The examples in the docs show their whole output.

use super::sav::save;
use super::sav_builder::File;
use super::simulators::{doubles, header};
use crate::common::{Run, dialex};
use crate::{sample, table};

fn info(data: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    dialex(&[&["info"], flags].concat(), data)
}

/// The lines of the output, each with single blanks between its cells.
fn lines(output: String) -> Vec<String> {
    output.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[track_caller]
fn assert_lists(output: String, due: &[&str]) {
    let lines = lines(output);
    for line in due {
        assert!(lines.iter().any(|found| found == line), "{line:?} is not in {lines:#?}");
    }
}

#[test]
fn names_and_types_are_those_of_the_dialect() {
    let text = "body weight,to,name\n70,1.5,Bo\n";
    assert_lists(
        info(text, &[]).quiet(),
        &["body_weight body weight float", "to_ to float", "name text"],
    );
    assert_lists(info(text, &["-d", "eden"]).quiet(), &["body_weight body weight int", "to float"]);
    let flags = ["--missing", "to=LO THRU 0, 99, refused", "--type", "body_weight=text"];
    let due = ["to_ to float LO THRU 0, 99, 'refused'", "body_weight body weight text"];
    assert_lists(info(text, &flags).quiet(), &due);
}

#[test]
fn each_format_is_listed() {
    let due = ["mood float F2.0 9 How are you?", "first_name 'n/a' not given", "9 refused"];
    assert_lists(info(sample("interviews.sav"), &[]).quiet(), &due);
    let due = ["Pin_Diode Pin Diode float", "Two_Theta 21"];
    assert_lists(info(sample("alignment.spec"), &["--scan", "1"]).quiet(), &due);
    assert_lists(info(sample("dendrite.g"), &[]).quiet(), &["segments 7"]);
    assert_lists(info(sample("traces.xplot"), &["--plot-index", "0"]).quiet(), &["c2 float"]);
    assert_lists(info(r#"{"n": 3, "v": [1, 2]}"#, &[]).quiet(), &["n 3", "v [1, 2]"]);
    let variables = ["frequency\tfrequency", "i(vdd)\tcurrent", "v(a) - v(b)\tvoltage"];
    let plot =
        [header("AC", "complex", 1, "", &variables).into_bytes(), doubles(&[1.0; 6])].concat();
    assert_lists(
        info(plot, &[]).quiet(),
        &["i(vdd) complex", "\"v(a) - v(b)\" v(a) - v(b) complex"],
    );
    info("<stata_dta>", &[]).fails(&["Stata"]);
}

#[test]
fn a_label_stays_on_its_line() {
    let file =
        File::header(false, 0, 0).number("X", 5, 0).value_label(1, 0.5, b"a\nb\x1b[2J").end();
    assert_lists(info(file.bytes, &[]).quiet(), &["X 0.5 a b␛[2J"]);
}

#[test]
fn labels_stand_in_for_the_codes_that_have_one() {
    let steps = ["--labels", "--if", "id = 1", "mood = 7", "--let", "code = VALUE(mood)"];
    let text = table("pspp", sample("interviews.sav"), &steps).quiet();
    let cells = |line: &str| [1, 4, 6].map(|cell| line.split(',').nth(cell).unwrap()).join(" ");
    let rows: Vec<_> = text.lines().skip(1).map(cells).collect();
    assert_eq!(rows, ["Zoë 7 7", "Amir refused 9", "not given bad 1"]);

    let file = File::header(false, 0, 1).number("X", 5, 0).value_label(1, 1.0, b"yes, \"a lot\"");
    let text = table("eden", file.end().floats(&[1.0]).bytes, &["--labels"]).quiet();
    assert_eq!(text, "X\n\"yes, \"\"a lot\"\"\"\n");
    assert_eq!(table("pspp", "x\n01\n", &["--labels"]).quiet(), "x\n01\n");
    save("pspp", "x\n1\n", "out.sav", &["--labels"])
        .0
        .refuses_usage(&["`--labels` needs delimited text"]);
}
