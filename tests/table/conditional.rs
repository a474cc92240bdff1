//! `--if`.

use super::steps::DIALECTS;
use crate::table;

#[test]
fn a_new_column_is_missing_where_the_condition_is_not_true() {
    for dialect in DIALECTS {
        let steps = ["--if", "x > 1", "y = x * 1.5", "--if", "x > 4", "y = -0.5"];
        assert_eq!(table(dialect, "x\n1\n3\n5\n", &steps).quiet(), "x,y\n1,\n3,4.5\n5,-0.5\n");
    }
}

#[test]
fn other_rows_keep_their_value_and_their_text() {
    let steps = ["--if", "g = 1", "x = x + 1", "--let", "y = x"];
    assert_eq!(
        table("pspp", "g,x\n1,1.50\n0,2.50\n,NA\n,4.0\n", &steps).quiet(),
        "g,x,y\n1,2.5,2.5\n0,2.50,2.5\n,NA,\n,4.0,4\n"
    );
    let steps = ["--if", "g = 1", "s = 'one'", "--let", "n = LENGTH(s)"];
    assert_eq!(table("pspp", "g,s\n1,a\n0,-b\n", &steps).quiet(), "g,s,n\n1,one,3\n0,-b,2\n");
}

#[test]
fn the_value_is_computed_only_where_it_is_assigned() {
    let steps = ["--if", "n != 0", "q = 6 / n"];
    let input = format!("n\n{}", "0\n3\n".repeat(100));
    assert_eq!(table("eden", input, &steps).quiet(), format!("n,q\n{}", "0,\n3,2\n".repeat(100)));
    let steps = ["--if", "x > 1", "k = count += 1", "--let", "c = count + 0"];
    assert_eq!(table("spec", "x\n2\n1\n3\n", &steps).quiet(), "x,k,c\n2,1,1\n1,,1\n3,2,2\n");
    table("eden", "n\n1\n0\n", &["--if", "n < 1", "q = 1 / n"]).fails(&["--if q", "line 3"]);
}

#[test]
fn lag_sees_the_rows_that_were_not_assigned() {
    let fill = ["--if", "MISSING(x)", "x = LAG(x)"];
    assert_eq!(table("pspp", "x\n1\nNA\nNA\n4\nNA\n", &fill).quiet(), "x\n1\n1\n1\n4\n4\n");
    let steps = ["--if", "x > 2", "y = LAG(x) * 10 + $CASENUM"];
    assert_eq!(table("pspp", "x\n3\n1\n5\n", &steps).quiet(), "x,y\n3,\n1,\n5,13\n");
}

#[test]
fn types_must_agree_only_where_they_are_static() {
    table("pspp", "x\n1\n", &["--if", "x = 1", "x = 'a'"]).fails(&["--if x", "float", "string"]);
    let steps = ["--if", "x == 1", "x = 0.5", "--let", "y = x / 2"];
    assert_eq!(table("eden", "x\n1\n3\n", &steps).quiet(), "x,y\n0.5,0.25\n3,1\n");
}

#[test]
fn a_gap_in_the_condition_assigns_nothing() {
    let run = table("spec", "g,x\n,1\n1,2\n", &["--if", "g", "x = 9"]);
    assert_eq!(run.warns(&["condition of --if x", "1 row", "line 2"]), "g,x\n,1\n1,9\n");
}

#[test]
fn it_takes_a_condition_and_an_assignment() {
    table("pspp", "x\n1\n", &["--if", "x > 1"]).refuses_usage(&["--if"]);
    table("pspp", "x\n1\n", &["--if", "x > 1", "x + 1"]).refuses_usage(&["NAME=EXPR"]);
    assert_eq!(table("pspp", "x\n1\n", &["--if", "-x < 0", "x=-x"]).quiet(), "x\n-1\n");
}

#[test]
fn a_let_after_the_condition_is_explained() {
    for steps in [&["--if", "x > 1", "--let", "y = 2"][..], &["--if", "x > 1", "--let=y = 2"]] {
        table("pspp", "x\n1\n", steps).refuses_usage(&["leave out the `--let`", "COND NAME=EXPR"]);
    }
}
