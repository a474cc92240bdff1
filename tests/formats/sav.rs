//! SPSS system files. `tests/pspp_live` checks both directions against the real PSPP.

use super::sav_builder::{File, MISSING};
use crate::common::Run;
use crate::{eval, sample, table};

const FIXED: i32 = 5;
const TWO_CASES: &str = "amount,NOTE\n5,hello you\n,\n";

/// A number and a string of ten bytes, in two cases.
fn two_cases(is_big_endian: bool, compression: i32, count: i32) -> Vec<u8> {
    let file = File::header(is_big_endian, compression, count).number("AMOUNT", FIXED, 0);
    let file = file.string("NOTE", 10).extension(13, "AMOUNT=amount").end();
    let bytecode =
        file.part().raw([105, 253, 0, 253, 255, 254, 254, 252]).text("hello you", 16).bytes;
    match compression {
        0 => file.floats(&[5.0]).text("hello you", 16).floats(&[MISSING]).text("", 16),
        1 => file.raw(bytecode),
        _ => file.zlib(&bytecode),
    }
    .bytes
}

/// Runs `dialex table` into a file of this name, and gives the file too.
pub fn save(dialect: &str, input: impl AsRef<[u8]>, name: &str, flags: &[&str]) -> (Run, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let run = table(dialect, input, &[flags, &["-o", path.to_str().unwrap()]].concat());
    (run, std::fs::read(path).unwrap_or_default())
}

#[track_caller]
pub fn saved(input: impl AsRef<[u8]>, name: &str, flags: &[&str]) -> Vec<u8> {
    let (run, file) = save("pspp", input, name, flags);
    run.quiet();
    file
}

/// The values of an expression, row by row.
#[track_caller]
pub fn values(file: impl AsRef<[u8]>, expression: &str) -> Vec<String> {
    let out = table("pspp", file, &["--let", &format!("result = {expression}")]).quiet();
    out.lines().skip(1).map(|line| line.rsplit(',').next().unwrap().to_owned()).collect()
}

pub fn contains(file: &[u8], part: impl AsRef<[u8]>) -> bool {
    file.windows(part.as_ref().len()).any(|window| window == part.as_ref())
}

#[test]
fn every_compression_and_byte_order_is_read_and_written() {
    for (is_big_endian, compression) in
        [false, true].into_iter().flat_map(|order| [0, 1, 2].map(|kind| (order, kind)))
    {
        for count in [2, -1, 0] {
            assert_eq!(
                table("pspp", two_cases(is_big_endian, compression, count), &[]).quiet(),
                TWO_CASES
            );
        }
        let input = two_cases(is_big_endian, compression, -1);
        for (name, written) in [("out.sav", compression.min(1)), ("OUT.ZSAV", 2)] {
            let output = saved(&input, name, &[]);
            assert_eq!(table("pspp", &output, &[]).quiet(), TWO_CASES);
            // The compression, the weight and the number of cases.
            assert_eq!(output[72..84], File::header(is_big_endian, written, 2).bytes[72..84]);
        }
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for compression in 0..3 {
        let file = two_cases(false, compression, 2);
        for length in (9..file.len()).rev().step_by(7) {
            table("pspp", &file[..length], &[]).fails(&["cut short"]);
        }
    }
    let uncounted = two_cases(false, 0, -1);
    table("pspp", &uncounted[..uncounted.len() - 8], &[]).fails(&["cut short after 1 cases"]);
}

#[test]
fn false_counts_and_damage_get_a_message() {
    let start = || File::header(false, 0, 1).number("X", FIXED, 0);
    for (file, words) in [
        (start().ints(&[7, 99, i32::MAX, i32::MAX]), "a count is wrong"),
        (start().ints(&[6, -5]), "-5 is not a count"),
        (start().ints(&[3, i32::MAX]), "cut short"),
        (start().ints(&[8]), "no record of type 8"),
        (start().ints(&[2, 20, 0, 0, 0, 0]).text("S", 8).end(), "do not fit its width"),
        (File::header(false, 0, 1).end(), "no variables"),
        (File::header(false, 7, 1), "no compression 7"),
    ] {
        table("pspp", file.bytes, &[]).fails(&[words]);
    }
    let mut damaged = two_cases(false, 2, 2);
    let letter = damaged.iter().rposition(|&byte| byte == b'h').unwrap();
    damaged[letter] = b'j';
    table("pspp", damaged, &[]).fails(&["damaged"]);
    table("pspp", b"\x1c\0\0\0\0\0\0\0ENCRYPTEDSAV\x15\0", &[]).fails(&["encrypted"]);
    assert_eq!(
        table("pspp", two_cases(false, 1, 1), &[]).warns(&["counts 1 cases"]).lines().count(),
        2
    );
    let malformed = start().extension(11, "abc").end().floats(&[1.0]);
    assert_eq!(table("pspp", malformed.bytes, &[]).warns(&["extension record 11"]), "X\n1\n");
}

#[test]
fn user_missing_values_act_as_in_pspp() {
    let file = sample("interviews.sav");
    assert_eq!(values(&file, "mood + 1"), ["4", "", "2"]);
    assert_eq!(values(&file, "VALUE(mood)"), ["3", "9", "1"]);
    assert_eq!(values(&file, "MISSING(income) + 10 * SYSMIS(income)"), ["0", "1", "1"]);
    assert_eq!(eval("eden", "mood", &file, &[]).quiet(), "[3.0, @, 1.0]\n");
    assert_eq!(eval("eden", "first_name", &file, &[]).quiet(), "[\"Zoë\", \"Amir\", @]\n");
    for lowest in [f64::MIN, f64::MIN.next_up()] {
        let file = File::header(true, 0, 3).number("X", FIXED, -2).floats(&[lowest, 0.0]).end();
        assert_eq!(values(file.floats(&[-1e308, 0.0, 0.5]).bytes, "X"), ["", "", "0.5"]);
    }
}

#[test]
fn strings_have_their_width_and_values_their_labels() {
    let file = sample("interviews.sav");
    assert_eq!(values(&file, "LENGTH(first_name)"), ["10"; 3]);
    assert_eq!(values(&file, "UPCASE(first_name)")[1], "AMIR");
    assert_eq!(values(&file, "VALUELABEL(mood)"), ["good", "refused", "bad"]);
    assert_eq!(
        values(&file, "CONCAT(VALUELABEL(first_name), VALUELABEL(id))"),
        ["", "", "not given"]
    );
}

#[test]
fn dates_are_written_as_dates() {
    let day = 86400.0;
    let file = File::header(false, 0, 3).number("D", 38, 0).number("DT", 22, 0).number("T", 21, 0);
    let rows =
        [day, 2.0 * day, 90061.5, 366.0 * day + 60.0, 13744944000.25, -30.0, -9.0, MISSING, 0.0];
    let file = file.end().floats(&rows).bytes;
    assert_eq!(
        table("pspp", &file, &[]).quiet(),
        "D,DT,T\n1582-10-15,1582-10-16 00:00:00,25:01:01.5\n\
         1583-10-15 00:01:00,2018-05-06 00:00:00.25,-00:00:30\n-9,,00:00:00\n"
    );
    assert_eq!(values(&file, "XDATE.YEAR(DT)"), ["1582", "2018", ""]);
}

#[test]
fn very_long_strings_are_joined_and_cut() {
    let text: String = ('a'..='z').cycle().take(300).collect();
    // SPSS may give a later segment the name of another variable.
    let file = File::header(false, 0, 1).string("ESSAY", 255).string("N", 48).number("N", FIXED, 0);
    let file = file.extension(13, "ESSAY=essay\tN=number").extension(14, "ESSAY=00300\0\t").end();
    let file = file.text(&text[..255], 256).text(&text[255..], 48).floats(&[1.0]).bytes;
    let expected = format!("essay,number\n{text},1\n");
    assert_eq!(table("pspp", &file, &[]).quiet(), expected);
    assert_eq!(table("pspp", saved(&file, "out.sav", &[]), &[]).quiet(), expected);
    let doubled = saved(&file, "out.sav", &["--let", "essay = CONCAT(essay, essay)"]);
    assert_eq!(values(doubled, "essay"), [text.repeat(2)]);
}

#[test]
fn missing_values_of_long_strings_have_two_layouts() {
    let start = File::header(false, 0, 3).string("S", 9);
    let once = start.part().ints(&[1]).raw("S\x02").ints(&[8]).text("a", 8);
    for record in [once.clone().text("b", 8), once.ints(&[8]).text("b", 8)] {
        let file = start
            .clone()
            .extension(22, record.bytes)
            .end()
            .text("a", 16)
            .text("b", 16)
            .text("c", 16);
        for file in [saved(&file.bytes, "out.sav", &[]), file.bytes] {
            assert_eq!(eval("eden", "S", file, &[]).quiet(), "[@, @, \"c\"]\n");
        }
    }
}

#[test]
fn text_has_the_encoding_of_the_file() {
    let start = || File::header(false, 0, 1).string("S", 4);
    let with = |file: File, text: &[u8]| file.end().text(text, 8).bytes;
    let cyrillic = with(start().code_page(1251), b"\xe4\xe0");
    assert_eq!(values(&cyrillic, "S"), ["да"]);
    assert_eq!(
        values(with(start().code_page(2).extension(20, "CP1251"), b"\xe4\xe0"), "S"),
        ["да"]
    );
    assert_eq!(values(with(start().code_page(65001), b"abc\xc3"), "S"), ["abc"]);
    let old = with(start().code_page(2), b"\xe4\xe0");
    assert_eq!(table("pspp", &old, &[]).warns(&["case 1", "--encoding"]), "S\näà\n");
    assert_eq!(table("pspp", &old, &["--encoding", "windows-1251"]).quiet(), "S\nда\n");
    table("pspp", with(start().code_page(65001), b"\xe4 x"), &[]).warns(&["not valid UTF-8"]);

    let output = saved(&cyrillic, "out.sav", &["--let", "ответ = 'нет'"]);
    assert!(contains(&output, b"\xed\xe5\xf2") && contains(&output, "windows-1251"));
    assert_eq!(values(output, "ответ"), ["нет"]);
    save("pspp", &cyrillic, "out.sav", &["--let", "t = 'é'"]).0.fails(&[
        "row 1",
        "windows-1251",
        "é",
    ]);
}

#[test]
fn an_output_keeps_the_dictionary_and_adds_to_it() {
    let steps = [
        "--let",
        "first_name = CONCAT(first_name, 'x')",
        "--let",
        "half = mood / 2",
        "--missing",
        "half=0.5",
    ];
    let output = saved(sample("interviews.sav"), "out.zsav", &steps);
    assert!(contains(&output, "How are you?"));
    assert_eq!(values(&output, "VALUELABEL(mood)"), ["good", "refused", "bad"]);
    assert_eq!(values(&output, "NMISS(mood, income, half)"), ["0", "3", "2"]);
    assert_eq!(values(&output, "first_name")[1], "Amir      x");
    assert!(table("pspp", &output, &[]).quiet().contains("1980-02-29,00:12:30"));

    let (run, retyped) =
        save("eden", sample("interviews.sav"), "out.sav", &["--let", "mood = \"same\""]);
    run.quiet();
    assert_eq!(values(retyped, "CONCAT(mood, VALUELABEL(mood))"), ["same"; 3]);
    save("pspp", sample("interviews.sav"), "out.sav", &["--missing", "income=0"])
        .0
        .refuses_usage(&["`income`", "range and one"]);
}

#[test]
fn delimited_text_becomes_a_system_file() {
    let long = "q".repeat(70);
    let text =
        format!("body weight,x,X,name,{long}1,{long}2\n70.5,-0,151,é,1,2\n,1e300,152,,3,4\n");
    let (run, output) = save("spec", text, "out.sav", &["--missing", "X=152 THRU HI"]);
    run.quiet();
    let titles = format!("body_weight,x_1,X_2,name,{},{}_6", &long[..64], &long[..62]);
    assert_eq!(
        table("pspp", &output, &[]).quiet(),
        titles + "\n70.5,-0,151,é,1,2\n,1e300,152,,3,4\n"
    );
    assert!(contains(&output, "body weight"));
    assert_eq!(values(&output, "X_2"), ["151", ""]);
    assert_eq!(table("pspp", saved("a,b\n", "out.zsav", &[]), &[]).quiet(), "a,b\n");
    let (run, mixed) =
        save("eden", "n\n1\n2\n", "out.sav", &["--let", "m = n == 1 ? \"one\" : 2.5"]);
    run.quiet();
    assert_eq!(values(mixed, "m"), ["one", "2.5"]);
}

#[test]
fn cases_span_batches_and_zlib_blocks() {
    let rows: String =
        (0..20_000).map(|row| format!("{row},{}\n", "xyz".repeat(row % 150 + 1))).collect();
    let text = format!("n,s\n{rows}");
    assert!(table("pspp", saved(&text, "out.zsav", &[]), &[]).quiet() == text);
}
