//! LTspice's pin currents, stepped sweeps and exports of text.

use super::simulators::{LTSPICE, doubles, header};
use crate::{eval, table};

/// A plot of a scale and one vector, which LTspice stores in single precision.
fn plot(flags: &str, count: usize, variables: [&str; 2], points: &[(f64, f32)]) -> Vec<u8> {
    let mut file =
        header("DC transfer characteristic", flags, count, LTSPICE, &variables).into_bytes();
    for &(scale, value) in points {
        file.extend(doubles(&[scale]).into_iter().chain(value.to_le_bytes()));
    }
    file
}

const SWEEP: [&str; 2] = ["vin\tvoltage", "V(out)\tvoltage"];

#[test]
fn a_pin_current_is_typed_as_it_is_shown() {
    for name in ["Ix(u1:1)", "Ix(x1:x2:IN+)", "Ix(U1:V-)", "Id(x1:M1)"] {
        let variables = ["vin\tvoltage", &format!("{name}\tsubckt_current")];
        let file = plot("real", 2, variables, &[(0.0, 1.0), (1.0, 2.0)]);
        let choice = format!("1 ? {}[1] : 0", name.to_lowercase());
        assert_eq!(eval("wrspice", &choice, &file, &[]).quiet(), "2\n");
        let text = table("wrspice", &file, &["--let", &format!("y = -{name}")]).quiet();
        assert_eq!(text, format!("vin,{name},y\n0,1,-1\n1,2,-2\n"));
        eval("wrspice", "Ix(u9:1)", &file, &[]).fails(&["unknown variable", name]);
    }
}

#[test]
fn one_more_row_of_zeros_is_left_out() {
    let file = |last| plot("real stepped", 2, SWEEP, &[(0.0, 1.0), (1.0, 2.0), last]);
    let text = table("wrspice", file((0.0, 0.0)), &[]).warns(&["row of zeros", "No. Points"]);
    assert_eq!(text, "vin,V(out)\n0,1\n1,2\n");
    table("wrspice", file((0.0, 3.0)), &[]).fails(&["more data than `No. Points`"]);
}

#[test]
fn the_run_can_be_a_column() {
    let file = plot("real stepped", 4, SWEEP, &[(0.0, 1.0), (1.0, 2.0), (0.0, 3.0), (1.0, 4.0)]);
    table("pspp", &file, &[]).warns(&["2 runs", "--step-column"]);
    let with = |flags: &[&str]| table("pspp", &file, &[&["--step-column", "run"], flags].concat());
    assert_eq!(with(&[]).quiet(), "vin,V(out),run\n0,1,0\n1,2,0\n0,3,1\n1,4,1\n");
    assert_eq!(with(&["--where", "run = 1"]).quiet(), with(&["--step", "1"]).quiet());
    table("pspp", &file, &["--step-column", "VIN"]).refuses_usage(&["already"]);
    table("pspp", "x\n1\n", &["--step-column", "run"]).refuses_usage(&["a rawfile"]);
}

#[test]
fn an_export_of_an_ac_analysis_gives_complex_vectors() {
    let polar = "Freq.\tV(out)\r\n1.0e+002\t(0.0e+000dB,0.0e+000°)\r\n2.0e+002\t(2.0e+001dB,-9.0e+001°)\r\n";
    let in_latin1: Vec<u8> = polar.chars().map(|character| character as u8).collect();
    let cartesian = "Freq.\tV(out)\n1.0e+002\t1.0e+000,0.0e+000\n2.0e+002\t0.0e+000,-1.0e+001\n";
    for file in [polar.as_bytes(), &in_latin1, cartesian.as_bytes()] {
        assert_eq!(
            eval("wrspice", "imag(v(out))[[200]] + frequency[0]", file, &[]).quiet(),
            "90\n"
        );
        let text = table("pspp", file, &["--where", "Freq < 150"]).quiet();
        assert_eq!(text, "Freq.,V(out) re,V(out) im\n100,1,0\n");
    }
    table("pspp", &polar[..polar.len() - 9], &[]).fails(&["line 3", "not a complex number"]);
    // These commas are decimal marks.
    assert_eq!(
        table("pspp", "Freq.\tx\n1\t2,5\n", &["--let", "y = x * 2"]).quiet(),
        "Freq.\tx\ty\n1\t2,5\t5\n"
    );
}

#[test]
fn a_stepped_export_has_runs() {
    let file = "time\tV(a)\nStep Information: R=1K  (Run: 1/2)\n0\t1\n1\t2\n\
                Step Information: R=2K  (Run: 2/2)\n0\t3\n1\t4\n";
    assert_eq!(table("wrspice", file, &["--step", "1"]).quiet(), "time,V(a)\n0,3\n1,4\n");
}
