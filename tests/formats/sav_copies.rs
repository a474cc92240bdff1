//! A copy of a system file loses nothing, and what may be misread is told.

use super::sav::{contains, save, saved, values};
use super::sav_builder::File;
use crate::table;

const FIXED: i32 = 5;

/// One case of a number `X`, whose 1 has the text as its label, and of a string `S` with the text.
fn with_text(text: &[u8], encoding: impl Fn(File) -> File) -> Vec<u8> {
    let file = File::header(false, 0, 1).number("X", FIXED, 0).string("S", 8);
    encoding(file.value_label(1, 1.0, text)).end().floats(&[1.0]).text(text, 8).bytes
}

fn count(file: &[u8], part: &[u8]) -> usize {
    file.windows(part.len()).filter(|window| *window == part).count()
}

#[test]
fn the_name_and_the_number_of_the_encoding_are_kept() {
    let pages: [(&str, i32, &[u8], &str); 5] = [
        ("CP932", 932, b"\xfb\xfc\x8b\xb4\x87\x40", "髙橋①"),
        ("CP949", 949, b"\x8c\x63", "똠"),
        ("CP850", 850, b"M\x81ller", "Müller"),
        ("IBM852", 852, b"\x9d\xa2d\xab", "Łódź"),
        ("cp437", 437, b"\xab", "½"),
    ];
    for (name, number, bytes, text) in pages {
        let file = with_text(bytes, |file| file.code_page(number).extension(20, name));
        let copy = saved(&file, "out.sav", &["--let", "t = s"]);
        assert!(
            contains(&copy, name)
                && contains(&copy, [2, number].map(i32::to_le_bytes).as_flattened())
        );
        assert_eq!(count(&copy, bytes), 3, "{name}");
        assert_eq!(values(&copy, "CONCAT(VALUELABEL(x), t)"), [text.repeat(2)]);
    }
}

#[test]
fn text_that_no_step_changes_keeps_its_bytes() {
    // A stray byte, a character that is cut in two, and the rarer of two codes for `髙`.
    let texts: [(&str, &[u8]); 3] =
        [("UTF-8", b"S\xf6dra"), ("Big5", b"\xa4\x6b\xa9"), ("CP932", b"\xee\xe0")];
    for (name, bytes) in texts {
        let file = with_text(bytes, |file| file.extension(20, name));
        let steps: [&[&str]; 3] = [&[], &["--where", "s <> ''"], &["--if", "x = 2", "s = 'new'"]];
        for steps in steps {
            let (run, copy) = save("pspp", &file, "out.sav", steps);
            run.warns(&[]);
            assert_eq!(count(&copy, bytes), 2, "{name}, {steps:?}");
        }
    }
}

#[test]
fn a_guess_is_told_for_labels_too_and_is_not_written_as_a_fact() {
    let file = File::header(false, 0, 1).number("X", FIXED, 0).value_label(1, 1.0, b"\xa4\x6b");
    let file = file.code_page(2).end().floats(&[1.0]).bytes;
    let (run, copy) = save("pspp", &file, "out.sav", &[]);
    run.warns(&["a value label of `X`", "--encoding"]);
    assert!(contains(&copy, b"\xa4\x6b") && !contains(&copy, "1252"));
    // Once the user has named the encoding, the copy does too.
    let named = saved(&copy, "out.sav", &["--encoding", "big5"]);
    assert_eq!(values(named, "VALUELABEL(x)"), ["女"]);
    assert!(contains(&saved(&copy, "out.sav", &["--encoding", "shift_jis"]), "CP932"));
}

#[test]
fn a_label_that_is_cut_inside_a_character_drops_it() {
    let file = with_text(b"\xa4\x6b\xa9", |file| file.extension(20, "Big5"));
    assert_eq!(values(file, "CONCAT(VALUELABEL(x), s)"), ["女女"]);
}

#[test]
fn attributes_sets_and_unknown_records_are_kept() {
    let records = [
        (5, "Both= x S\n"),
        (7, "$a=C 5 a b\nc x y\n$b=D1 1 0  y x\n"),
        (17, "wave('3'\n'it's'\n)"),
        (18, "x:unit('a/b'\n)$@Role('1'\n)/S:$@Role('0'\n)"),
        (19, "$c=E 11 1 1 0  x y\n"),
        (99, "anything"),
    ];
    let file = File::header(false, 0, 0).number("X", FIXED, 0).number("Y", FIXED, 0).string("S", 1);
    let file = file.extension(13, "X=x");
    let with_records =
        records.iter().fold(file.clone(), |file, (kind, text)| file.extension(*kind, text));
    let copy = saved(with_records.end().bytes, "out.sav", &[]);
    for (kind, text) in records {
        assert!(contains(&copy, file.part().extension(kind, text).bytes), "{text}");
    }
    for malformed in ["x:unit('open", "x:unit'm'\n)/y:unit('s'\n)"] {
        let copy = saved(file.clone().extension(18, malformed).end().bytes, "out.sav", &[]);
        assert!(contains(&copy, malformed));
    }
}

#[test]
fn a_string_may_grow_or_become_a_number_in_a_late_row() {
    let rows: String = (0..9000).map(|row| format!("{row},ab\n")).collect();
    for name in ["out.sav", "out.zsav"] {
        let file = saved(format!("n,s\n{rows}"), name, &[]);
        let grown = saved(&file, name, &["--if", "n = 8999", "s = RPAD('x', 300, '.')"]);
        let text = table("pspp", grown, &[]).quiet();
        assert!(text == format!("n,s\n{}8999,{:.<300}\n", rows.replace("8999,ab\n", ""), "x"));
        let (run, numbers) = save("eden", &file, name, &["--let", "s = n < 8999 ? @ : 7"]);
        run.quiet();
        let sums = values(numbers, "s + 1");
        assert_eq!((sums.len(), sums.concat()), (9000, "8".to_owned()));
    }
}

/// Runs PSPP's commands over a file, and gives the output of this name.
fn transformed(input: impl AsRef<[u8]>, commands: &str, name: &str, flags: &[&str]) -> Vec<u8> {
    let syntax = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&syntax, commands).unwrap();
    saved(input, name, &[&["--syntax", syntax.path().to_str().unwrap()], flags].concat())
}

#[test]
fn sets_and_attributes_follow_their_variables() {
    let file = ["A", "B", "C"]
        .iter()
        .fold(File::header(false, 0, 0), |file, name| file.number(name, FIXED, 0));
    let file = file.extension(5, "All= A B C\n").extension(7, "$all=C 0  a b c\n$two=C 0  b c\n");
    let file = file.extension(18, "A:unit('kg'\n)/B:unit('m'\n)").end();
    let commands = "RENAME VARIABLES (a = mass).\nSAVE OUTFILE='x' /KEEP=c mass.\n";
    let copy = transformed(&file.bytes, commands, "out.sav", &[]);
    for (kind, text) in [(5, "All= mass C\n"), (7, "$all=C 0  mass c\n"), (18, "mass:unit('kg'\n)")]
    {
        assert!(contains(&copy, file.part().extension(kind, text).bytes), "{text}");
    }
}

#[test]
fn a_dictionary_that_steps_made_reaches_each_output() {
    let commands = "FORMATS day (DATE11).\nVALUE LABELS n 1 'one' /s 'longer' 'unused'.\n\
                    SAVE OUTFILE='x' /KEEP=s day n.\n";
    let input = "n,day,s\n1,86400,a\n2.0,,b\n";
    let text = transformed(input, commands, "out.csv", &["--labels"]);
    assert_eq!(String::from_utf8(text).unwrap(), "s,day,n\na,1582-10-15,one\nb,,2.0\n");
    let file = transformed(input, commands, "out.sav", &[]);
    assert!(contains(&file, "longer"));
    assert_eq!(table("pspp", file, &["--labels"]).quiet(), "s,day,n\na,1582-10-15,one\nb,,2\n");
}
