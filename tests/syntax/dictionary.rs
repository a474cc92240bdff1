//! What a system file keeps of the commands that describe variables.

use dialex::Dialect;
use dialex::data::{self, Dictionary, Input, ReadOptions};

use crate::{last_column, on_four, on_x};

fn dictionary_after(syntax: &str) -> Dictionary {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.sav");
    on_four(syntax, &["-o", path.to_str().unwrap()]).warns(&[]);
    let input = Input::open(&path).unwrap();
    data::describe(input, &ReadOptions::default(), Some(Dialect::Pspp), drop)
        .unwrap()
        .dictionary
        .unwrap()
}

#[test]
fn values_are_read_in_the_type_of_their_variable() {
    let syntax = "VALUE LABELS x '1' 'one' -2 'less' /s 12 'dozen'.\nCOMPUTE d = 0.\nFORMATS d (SDATE10).\n\
                  VALUE LABELS d '1582/10/15' 'first'.";
    let fields = dictionary_after(syntax).fields;
    assert_eq!(fields[1].value_labels.get(&1.0.into()), Some("one"));
    assert_eq!(fields[1].value_labels.get(&(-2.0).into()), Some("less"));
    assert_eq!(fields[2].value_labels.get(&"12".into()), Some("dozen"));
    assert_eq!(fields[3].value_labels.get(&86400.0.into()), Some("first"));
}

#[test]
fn alter_type_converts_labels_and_missing_values() {
    let syntax = "FORMATS x (F1.0).\nVALUE LABELS x 9 'refused' /s '12' 'dozen' 'ab' 'lost'.\n\
                  MISSING VALUES x (9) s ('12').\nALTER TYPE x (A2) s (F4.1).";
    let fields = dictionary_after(syntax).fields;
    assert_eq!(
        (fields[1].width, fields[1].value_labels.get(&" 9".into())),
        (Some(2), Some("refused"))
    );
    assert!(fields[1].missing.contains(&" 9".into()) && fields[2].missing.contains(&12.0.into()));
    assert_eq!(fields[2].value_labels.iter().len(), 1);
    assert_eq!(fields[2].print_format.unwrap().to_string(), "F4.1");
}

#[test]
fn the_least_width_is_that_of_the_longest_value() {
    let fields = dictionary_after("SELECT IF id < 4.\nALTER TYPE ALL (A = AMIN).").fields;
    assert_eq!((fields[2].width, fields[2].print_format.unwrap().width()), (Some(2), 2));
}

#[test]
fn the_default_format() {
    let syntax =
        "COMPUTE a = 1.\nPRESERVE.\nSET FORMAT=F3.1.\nCOUNT b = x (1).\nRESTORE.\nNUMERIC c.";
    let formats = dictionary_after(syntax).fields.into_iter().skip(3);
    let formats: Vec<_> = formats.map(|field| field.print_format.unwrap().to_string()).collect();
    assert_eq!(formats, ["F8.2", "F3.1", "F8.2"]);
}

#[test]
fn facts_about_the_file() {
    let syntax = "FILE LABEL Wave 1, cleaned.\nADD DOCUMENT 'gone'.\nDROP DOCUMENTS.\nDOCUMENT It's\n\nlong.\n\
                  DATAFILE ATTRIBUTE ATTRIBUTE=a[1]('x') a[2]('y') b('z') DELETE=a[1] b.";
    let dictionary = dictionary_after(syntax);
    assert_eq!(dictionary.label.as_deref(), Some("Wave 1, cleaned"));
    assert_eq!(format!("{:?}", dictionary.documents), r#"["DOCUMENT It's", "", "long."]"#);
    assert_eq!(
        format!("{:?}", dictionary.attributes),
        r#"[Attribute { name: "a", values: ["y"] }]"#
    );
}

#[test]
fn a_long_label_is_cut_as_in_spss() {
    let label = "é".repeat(61);
    let syntax = format!("VALUE LABELS x 1 '{label}'.\nCOMPUTE n = LENGTH(VALUELABEL(x)).");
    assert_eq!(last_column(on_x(syntax).warns(&["cut to 120 bytes"])), "120|0|0");
}

#[test]
fn what_spss_refuses() {
    for (syntax, words) in [
        ("MISSING VALUES x (1 2 3 4).", "at most three"),
        ("MISSING VALUES x (1 THRU 2, 3 THRU 4).", "at most three"),
        ("MISSING VALUES ALL (9).", "`s` is a string"),
        ("MISSING VALUES x (SYSMIS).", "only numbers, ranges and strings"),
        ("FORMATS s (A9).", "`ALTER TYPE` can"),
        ("FORMATS x (A9).", "`x` is numeric"),
        ("VALUE LABELS x 'a' 'b'.", "`x` is numeric"),
        ("VARIABLE LEVEL x (INTERVAL).", "`NOMINAL`"),
        ("WEIGHT BY s.", "`s` is a string"),
        ("STRING t.", "needs a width"),
        ("NUMERIC x.", "already"),
        ("NUMERIC a TO c.", "must count up"),
        ("NUMERIC #a.\nVARIABLE LABELS #a 'A'.", "no scratch variable"),
        ("RENAME VARIABLES x = id.", "already"),
        ("DELETE VARIABLES ALL.", "no column"),
    ] {
        on_four(syntax, &[]).fails(&[words]);
    }
}
