//! The formats of the five communities, on small files that these tests write.

mod common;
mod formats {
    mod foreign;
    mod info;
    mod ltspice;
    mod rawfile;
    mod sav;
    mod sav_builder;
    mod sav_copies;
    mod sav_from_text;
    mod scan;
    mod script;
    mod simulators;
}

use common::{Run, dialex};

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn eval(dialect: &str, expression: &str, data: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    dialex(&[&["eval", "-d", dialect, expression, "--data", "-"], flags].concat(), data)
}

fn table(dialect: &str, data: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    dialex(&[&["table", "-d", dialect], flags].concat(), data)
}

#[test]
fn the_repl_loads_each_format() {
    let lines = "\
        :load tests/samples/interviews.sav\nlength(id)\n\
        :load tests/samples/alignment.spec --scan 1\nmean(Monitor)\n\
        :load tests/samples/dendrite.g\nsegments\n\
        :load tests/samples/traces.xplot --plot-index 0\nc2[1]\n\
        :load tests/samples/rc_tran_ascii.raw\n\
        :load tests/samples/ngspice_op_tran_binary.raw --step 0\nlength(v(out))\n";
    assert_eq!(dialex(&["repl", "-d", "wrspice"], lines).warns(&[]), "3\n1000\n7\n0.02\n100\n");
}

#[test]
fn a_flag_for_another_format_is_refused() {
    table("spec", "x\n1\n", &["--scan", "1"]).refuses_usage(&["a spec scan file"]);
    table("spec", sample("alignment.spec"), &["--step", "0"]).refuses_usage(&["a rawfile"]);
    table("spec", sample("alignment.spec"), &["--scan", "1.0"]).refuses_usage(&["N.K"]);
    table("genesis", sample("dendrite.g"), &[]).fails(&["GENESIS script", "--data"]);
}

#[test]
fn tables_that_resemble_a_format_stay_tables() {
    for text in ["$FL2,x\n1,2\n", "#N,x\n1,2\n", "int,x\n1,2\n", "/a,x\n1,2\n", "include,x\n1,2\n"]
    {
        assert_eq!(table("spec", text, &[]).quiet(), text);
    }
}

#[test]
fn a_first_row_like_the_others_gets_a_warning() {
    let rows = "501;1;B;7\n501;2;B;169\n502;1;C;12\n";
    table("pspp", rows, &[]).warns(&["line 1 looks like a row of data", "--no-header", "--skip 0"]);
    assert_eq!(table("pspp", rows, &["--no-header"]).quiet(), rows);
    assert_eq!(table("pspp", rows, &["--skip", "0"]).quiet(), rows);
    // Years are titles where another title is text above numbers, or where most titles are text.
    for text in ["id,2023,2024\n1,5,6\n", "name,town,2024\nAmir,Ulm,6\n"] {
        assert_eq!(table("pspp", text, &[]).quiet(), text);
    }
}

#[test]
fn the_null_of_spss_is_missing() {
    let text = table("pspp", "a,b\n1,2\n#NULL!,3\n", &["--let", "z = SUM(a, b)"]).quiet();
    assert_eq!(text, "a,b,z\n1,2,3\n#NULL!,3,3\n");
}

#[test]
fn text_may_be_in_a_code_page_of_dos() {
    for name in ["cp850", "IBM850", "850", "cp437"] {
        assert_eq!(table("pspp", b"s\nM\x81ller\n", &["--encoding", name]).quiet(), "s\nMüller\n");
    }
    table("pspp", b"s\na\n\xd5\n", &["--encoding", "cp857"]).fails(&["line 3", "not valid IBM857"]);
    table("pspp", "s\n", &["--encoding", "cp851"]).refuses_usage(&["cp850"]);
}

#[test]
fn a_unit_that_dates_do_not_have_gets_a_warning() {
    let run = |text| dialex(&["eval", "-d", "pspp", text, "-v", "d=1e10"], "");
    run("DATESUM(d, 1, 'month')").warns(&["no unit `month`", "did you mean `months`?"]);
    run("DATEDIFF(d, d, 'fortnights')").warns(&["`DATEDIFF`", "years, quarters"]);
    run("DATESUM(d, 1, 'years', 'roll over')").warns(&["no method", "`rollover`"]);
    assert_eq!(run("DATESUM(d, 1, 'Days') - d").quiet(), "86400\n");
}

#[test]
#[cfg(unix)]
fn a_zone_may_leave_out_when_its_summer_starts() {
    let mut command =
        common::command(&["eval", "-d", "spec", "date(0, '%R %Z ') date(1.72e9, '%R %Z')"]);
    let output = command.env("TZ", "CET-1CEST").output().unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), "01:00 CET 11:46 CEST\n");
}

#[test]
#[cfg(target_os = "linux")]
fn the_repl_fails_when_its_output_cannot_be_written() {
    let lines = tempfile::tempfile().unwrap();
    std::os::unix::fs::FileExt::write_all_at(&lines, b"1 + 1\n2\n", 0).unwrap();
    let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let output =
        common::command(&["repl", "-d", "spec"]).stdin(lines).stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_eq!(String::from_utf8(output.stderr).unwrap().matches("No space").count(), 1);
}
