//! The ways of LTspice, QSPICE, Xyce and ngspice with rawfiles.

use super::rawfile::{check, wrspice};
use crate::{eval, table};

pub const LTSPICE: &str = "Offset: 0.0e+000\nCommand: Linear Technology Corporation LTspice XVII\n";
const TRANSIENT: &[&str] = &["time\ttime", "V(out)\tvoltage", "I(R1)\tdevice_current"];

/// `more` stands before the variables, and the last line is `Binary:`.
pub fn header(name: &str, flags: &str, points: usize, more: &str, variables: &[&str]) -> String {
    let list: String =
        variables.iter().zip(0..).map(|(line, index)| format!("\t{index}\t{line}\n")).collect();
    let count = variables.len();
    format!(
        "Title: t\nPlotname: {name}\nFlags: {flags}\nNo. Variables: {count}\nNo. Points: {points}\n\
         {more}Variables:\n{list}Binary:\n"
    )
}

fn as_text(header: String, values: &str) -> Vec<u8> {
    (header.replace("Binary:", "Values:") + values).into_bytes()
}

fn wide(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

pub fn doubles(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn singles(numbers: &[f32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn of_doubles(header: String, numbers: &[f64]) -> Vec<u8> {
    [header.into_bytes(), doubles(numbers)].concat()
}

#[test]
fn ltspice_has_three_layouts_and_two_encodings() {
    for (flags, data) in [
        (
            "real forward",
            [doubles(&[0.0]), singles(&[1.5, 3.0]), doubles(&[-0.1]), singles(&[2.5, 4.0])]
                .concat(),
        ),
        (
            "real forward fastaccess",
            [doubles(&[0.0, -0.1]), singles(&[1.5, 2.5, 3.0, 4.0])].concat(),
        ),
        ("real double forward", doubles(&[0.0, 1.5, 3.0, -0.1, 2.5, 4.0])),
    ] {
        let header =
            header("Transient Analysis", flags, 2, &LTSPICE.replace("0.0e", "2.0e"), TRANSIENT);
        for header in [wide(&header), wide(&header.replace('\n', "\r\n")), header.into_bytes()] {
            let file = [header, data.clone()].concat();
            assert_eq!(
                table("wrspice", &file, &[]).quiet(),
                "time,V(out),I(R1)\n2,1.5,3\n2.1,2.5,4\n"
            );
            check(&file, "v(out)[1] * i(r1)[0] + time[1]", 9.6);
            wrspice("1", &file[..file.len() - 1]).fails(&["cut short"]);
        }
    }
}

#[test]
fn only_a_time_loses_its_sign() {
    for (name, first) in
        [("DC transfer characteristic", "v1\tvoltage"), ("Operating Point", "V(v1)\tvoltage")]
    {
        let header = header(
            name,
            "real",
            1,
            LTSPICE,
            &[first, "Ic(Q1)\tdevice_current", "Ix(u1:OUT)\tsubckt_current"],
        );
        let file = [wide(&header), doubles(&[-0.1]), singles(&[0.5, 8.0])].concat();
        check(&file, "v1 + Ic(Q1) + \"Ix(u1:OUT)\"", 8.4);
    }
}

#[test]
fn complex_plots_differ_in_their_frequency() {
    let variables = &["frequency\tfrequency", "V(out)\tvoltage"];
    let qspice = "Command: QSPICE64, Build 1\n";
    let plot = |more| header("AC Analysis", "complex", 2, more, variables);
    let fast = wide(&plot(LTSPICE).replace("complex", "complex fastaccess"));
    for file in [
        [fast.clone(), doubles(&[1.0, 0.0, 10.0, 0.0, 3.0, 4.0, 0.0, -2.0])].concat(),
        // spicelib sets the flag, but stores the points in turn.
        [fast, doubles(&[1.0, 0.0, 3.0, 4.0, 10.0, 0.0, 0.0, -2.0])].concat(),
        [wide(&plot(LTSPICE)), doubles(&[1.0, 0.0, 3.0, 4.0, 10.0, 0.0, 0.0, -2.0])].concat(),
        of_doubles(plot(qspice), &[1.0, 3.0, 4.0, 10.0, 0.0, -2.0]),
        as_text(plot(qspice), "0\t\t1\n\t3,4\n1\t\t10\n\t0,-2\n"),
        as_text(plot(""), "0\t1, 0\n\t3, 4\n\n1\t10, 0\n\t0, -2\n"),
    ] {
        check(&file, "mag(v(out))[0] + frequency[1]", 15.0);
        let rows = table("wrspice", &file, &["--let", "m = mag(v(out))"]).quiet();
        assert_eq!(rows, "frequency,V(out),m\n1,\"(3,4)\",5\n10,\"(0,-2)\",2\n");
        let parts = table("pspp", &file, &["--where", "V_out_im < 0"]).quiet();
        assert_eq!(parts, "frequency,V(out) re,V(out) im\n10,0,-2\n");
    }
}

#[test]
fn qspice_defines_parameters_and_aliases() {
    let more =
        "Command: QSPICE64\n.param temp=27\n.alias I(R1) (0.01mho*V(in,0))\n.alias odd what(1,2)\n";
    let file = of_doubles(
        header("Transient Analysis", "real", 2, more, &["Time\ttime", "V(in)\tvoltage"]),
        &[0.0, 1.0, 1.0, 300.0],
    );
    check(&file, "i(r1)[1] + temp", 30.0);
    wrspice("odd", &file).fails(&["what(1,2)"]);
}

#[test]
fn xyce_has_bare_nodes_and_a_table_after_the_data() {
    let plot = header(
        "DC transfer characteristic",
        "real",
        2,
        "",
        &["sweep\tvoltage", "OUT\tvoltage", "2\tvoltage"],
    );
    let appended = "TIME,V(2),{V(2)}\n1.0e+00,2.0e+00,3.0e+00\n";
    let binary =
        [of_doubles(plot.clone(), &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0]), appended.into()].concat();
    for file in [binary, as_text(plot, &format!("0\t0\n\t1\n\t2\n\n1\t3\n\t4\n\t5\n\n{appended}"))]
    {
        check(&file, "v(out)[1] + out[0] + v(2,out)[0] + sweep[1]", 9.0);
    }
}

#[test]
fn ngspice_has_empty_vectors_and_expressions_for_names() {
    let variables = &[
        "time\ttime",
        "none\tcurrent dims=0",
        "v(in,out)\tnotype",
        "i(a) - i(b)\tnotype",
        "2*v(x)\tvoltage",
        "@m1[gm]\tadmittance",
        "i(@m1[id])\tcurrent",
    ];
    let plot = header("Transient Analysis", "real", 1, "", variables);
    for plot in [plot.replace('\t', " "), plot] {
        let file = of_doubles(plot, &[0.0, 0.0, 1.0, 2.0, 4.0, 8.0, 16.0]);
        check(
            &file,
            "v(in,out) + \"i(a) - i(b)\" + \"2*v(x)\" + @m1[gm] + @m1[id] + i(@m1[id])",
            47.0,
        );
        wrspice("none", &file).fails(&["empty"]);
        wrspice("i(a)", &file)
            .fails(&["unknown", "has \"i(a) - i(b)\", \"2*v(x)\", time, v(in,out), @m1[gm]"]);
        assert!(
            table("wrspice", &file, &["--let", "z = \"2*v(x)\" + v(in,out)"])
                .quiet()
                .ends_with(",16,5\n")
        );
    }
}

#[test]
fn an_unknown_name_points_to_other_plots() {
    let first = of_doubles(header("Noise", "real", 1, "", &["onoise\tnotype"]), &[1.0]);
    let file =
        [first, of_doubles(header("Transient", "real", 1, "", TRANSIENT), &[0.0; 3])].concat();
    wrspice("onoise", &file).fails(&["`Noise`", "--plot-index 0"]);
    wrspice("other", &file).fails(&["time, V(out), I(R1)", "0 (Noise), 1 (Transient)"]);
}

#[test]
fn points_of_unknown_number_run_to_the_end() {
    let plot = || header("Transient Analysis", "real", 0, "", &TRANSIENT[..2]);
    let forms = [
        of_doubles(plot(), &[0.0, 5.0, 1.0, 7.0]),
        as_text(plot(), "0\t0e+00\n\t5e+00\n1\t1e+00\n\t7e+00\n"),
    ];
    for one in forms {
        // In a pipe, ngspice's count lands after the data.
        for count in [&b""[..], b"2"] {
            let two = [&one, count, &one, count].concat();
            check(&two, "mean(v(out))", 6.0);
            assert_eq!(eval("wrspice", "length(time)", two, &["--plot-index", "0"]).quiet(), "2\n");
        }
        wrspice("1", &one[..one.len() - 3]).fails(&["cut short"]);
    }
    let printed = plot().replace(
        "Variables:\n\t",
        "Variables:\nNo. of Data Columns : 2\nNode Voltage\n1   0.5\n\t",
    );
    check(&of_doubles(format!("Circuit: t\n{printed}"), &[0.0, 5.0]), "v(out)", 5.0);
}

fn sweep(name: &str, flags: &str, scale: &str, points: &[f64]) -> Vec<u8> {
    let numbers: Vec<_> = points.iter().zip(0..).flat_map(|(&x, y)| [x, f64::from(y)]).collect();
    of_doubles(header(name, flags, points.len(), "", &[scale, "y\tnotype"]), &numbers)
}

#[test]
fn runs_are_joined_with_a_warning_or_picked() {
    for file in [
        sweep("Transient", "real stepped", "time\ttime", &[0.0, 1.0, 1.0, 0.0, 0.5, 0.001, 2.0]),
        sweep("DC", "real", "v(v-sweep)\tvoltage", &[5.0, 4.0, 3.0, 5.0, 4.0, 5.0, 4.0]),
    ] {
        assert_eq!(wrspice("length(y)", &file).warns(&["3 runs", "--step", "0 to 2"]), "7\n");
        assert_eq!(
            eval("wrspice", "length(y) + 10 * y[0]", &file, &["--step", "1"]).quiet(),
            "32\n"
        );
        assert_eq!(table("wrspice", &file, &["--step", "0"]).quiet().lines().count(), 4);
        eval("wrspice", "1", &file, &["--step", "3"]).fails(&["0 to 2"]);
    }
    let up_and_down = sweep("DC", "real", "v(in)\tvoltage", &[0.0, 1.0, 2.0, 1.0, 0.0, 1.0]);
    check(&up_and_down, "length(y)", 6.0);
    let parameter = sweep("Operating Point", "real stepped", "r\tparam", &[1.0, 2.0, 5.0]);
    check(&parameter, "integ(y)[2]", 5.0);
    assert_eq!(eval("wrspice", "r", parameter, &["--step", "2"]).quiet(), "5\n");
}
