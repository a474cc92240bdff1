//! The scan files of spec.

use crate::common::saved_forms;
use crate::{eval, sample, table};

const START: &str = "#S 1 count\n#N 2\n#L x  y\n";

#[test]
fn labels_are_columns_and_other_motors_constants() {
    for file in saved_forms(&String::from_utf8(sample("alignment.spec")).unwrap()) {
        let steps = ["--scan", "1", "--let", "z = Pin_Diode + Two_Theta + Theta + slit"];
        assert_eq!(
            table("spec", &file, &steps).quiet(),
            "Theta,Monitor,Pin Diode,z\n10,1000,40,71.25\n10.5,1010,505,536.75\n11,990,33,65.25\n"
        );
    }
    let file = sample("alignment.spec");
    assert_eq!(eval("spec", "Theta[2] + Chi", &file, &["--scan", "1"]).quiet(), "101\n");
    // The first column is the scale.
    assert_eq!(eval("wrspice", "Pin_Diode[[10.5]]", &file, &["--scan", "1"]).quiet(), "505\n");
}

#[test]
fn a_scan_is_picked_by_number_or_is_the_last_with_data() {
    let run = |flags: &[&str]| table("spec", sample("alignment.spec"), flags);
    let aborted = "Chi,Monitor,Pin Diode\n89,1000,480\n";
    assert_eq!(run(&[]).warns(&["of 3 scans, 2.1 is read", "--scan"]), aborted);
    assert_eq!(run(&["--scan", "2"]).warns(&["--scan 2.2"]), aborted);
    assert_eq!(run(&["--scan", "2.1"]).quiet(), aborted);
    assert_eq!(run(&["--scan", "2.2"]).warns(&["no data"]), "Chi,Monitor,Pin Diode\n");
    run(&["--scan", "3"]).fails(&["takes 1, 2.1, 2.2 (empty)"]);
    let many: String = (1..500).map(|number| format!("#S {number}\n#L x\n1\n")).collect();
    table("spec", many, &["--scan", "0"]).fails(&["1 to 499"]);
    table("spec", "#F empty\n#E 1\n", &[]).fails(&["no scans"]);
    table("spec", START, &[]).fails(&["no scan has data"]);
}

#[test]
fn motors_come_from_the_latest_file_header() {
    let scan = "#S 1\n#P0 1 2\n#L x\n0\n";
    let file = format!("#F a\n#O0 th  chi\n{scan}#E 5\n#O0 chi th\n{scan}#F c\n{scan}");
    let chi = |scan| table("spec", &file, &["--scan", scan, "--let", "x = chi"]);
    assert_eq!([chi("1.1").quiet(), chi("1.2").quiet()], ["x\n2\n", "x\n1\n"]);
    chi("1.3").fails(&["no column `chi`"]);
    let in_scan = "#S 1\n#O0 a  b\n#O1 c\n#P0 1\n#P1 2 3\n#L x\n0\n";
    assert_eq!(eval("spec", "a b c", in_scan, &[]).quiet(), "123\n");
    eval("spec", "1", in_scan.replace(" 3", ""), &[]).warns(&["left out: a, b"]);
}

#[test]
fn labels_are_cut_to_fit_the_rows() {
    for (lines, expected) in [
        ("#N 31\n#L a b c\n1 2 3\n", "a,b,c\n1,2,3\n"),
        ("#L a b  c\n1 2 3\n", "a,b,c\n1,2,3\n"),
        ("#L a b  c\n1 2\n", "a b,c\n1,2\n"),
        ("#L a b\tc\n1\t2\n", "a b,c\n1,2\n"),
        ("#N 2 2\n#L a  b\n1 2 3 4\n5 6\n", "a,b\n1,2\n3,4\n5,6\n"),
    ] {
        assert_eq!(table("spec", format!("#S 1\n{lines}"), &[]).quiet(), expected);
    }
    assert_eq!(eval("spec", "I_1[0] I_2[0]", "#S 1\n#L I  I\n1 2\n", &[]).quiet(), "12\n");
    assert_eq!(table("spec", b"#N 1\n#C \xc3\xa9\n#L \xb5m\n1\n", &[]).quiet(), "µm\n1\n");
    table("spec", format!("{START}1 2 3\n"), &[]).fails(&["line 3", "2 labels", "3 cells"]);
}

#[test]
fn spectra_comments_and_missing_cells_stand_among_the_rows() {
    let rows = "#@MCA 16C\n@A 1 2\\\n 3 4\\\n 5 6\n1 None\n#C beam lost\nand back\n@A 7 8\n2 nan\n3 4#C stop\n";
    assert_eq!(table("spec", format!("{START}{rows}"), &[]).quiet(), "x,y\n1,\n2,\n3,4\n");
    assert_eq!(table("spec", format!("{START}1 in\n2 out\n"), &[]).quiet(), "x,y\n1,in\n2,out\n");
    let stray = table("spec", format!("{START}1 2\n3 oops\n"), &[]);
    assert_eq!(stray.warns(&["line 5", "oops"]), "x,y\n1,2\n3,\n");
}

#[test]
fn a_short_row_is_interrupted_cut_or_wrong() {
    let run = |rest: &str, flags: &[&str]| table("spec", format!("{START}1 2\n3{rest}"), flags);
    assert_eq!(run("\n#C aborted\n", &[]).warns(&["line 5", "--ragged"]), "x,y\n1,2\n");
    assert_eq!(run(" 4", &[]).warns(&["line 5", "may be cut short"]), "x,y\n1,2\n3,4\n");
    run("", &[]).fails(&["line 5", "cut short"]);
    run("\n5 6\n", &[]).fails(&["line 5", "--ragged"]);
    assert_eq!(run("\n5 6\n", &["--ragged"]).quiet(), "x,y\n1,2\n3,\n5,6\n");
    // The fault of one scan does not keep another from being read.
    assert_eq!(run(" 4 5\n#S 2\n#L z\n7\n", &["--scan", "2"]).quiet(), "z\n7\n");
}

#[test]
fn points_that_wrap_over_lines_are_joined() {
    let start = "#S 1 count\n#N 5\n#L a  b  c  d  e\n";
    let wrapped = format!("{start}1 2 3\n4 5\n6 7 8\n9 10\n");
    for flags in [&[][..], &["--ragged"]] {
        let text = table("spec", &wrapped, flags).warns(&["2 lines are read as one point"]);
        assert_eq!(text, "a,b,c,d,e\n1,2,3,4,5\n6,7,8,9,10\n");
    }
    let text = table("spec", wrapped + "11 12 13\n", &[]).warns(&["not finished", "line 8"]);
    assert_eq!(text.lines().count(), 3);

    let uneven =
        table("spec", format!("{start}1 2 3 4 5\n6 7\n8 9 10\n1 2 3 4 5\n1 2 3 4 5\n"), &[]);
    assert!(!uneven.err.contains("--ragged"), "{}", uneven.err);
    uneven.fails(&["line 5", "next line"]);
}
