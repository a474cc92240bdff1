//! The commands that are skipped, and those that are refused.

use crate::{on_text, on_x};

#[test]
fn all_refusals_come_at_once() {
    let syntax = "SORT CASES BY x.\nCOMPUTE y = (.\nLOOP #i = 1 TO 3.\nCOMPUTE v(#i) = 1.\nEND LOOP.\n\
                  DEFINE tidy ().\nAGGREGATE.\n\n!ENDDEFINE.\ntidy.\n!other x.\nsort by x.\n\
                  BEGIN PROGRAM.\nimport os.\nEND PROGRAM.\nSET EPOCH=1900.\nERASE FILE='a'.\n";
    let run = on_x(syntax);
    assert_eq!((&run.out[..], run.err.matches("= note").count()), ("", 8), "{}", run.err);
    run.fails(&[
        "`SORT CASES` (lines 1, 12)",
        "`LOOP` (line 3)",
        "`DEFINE` (line 6)",
        "`tidy` (line 10)",
        "`!other` (line 11)",
        "`BEGIN PROGRAM` (line 13)",
        "`SET EPOCH` (line 16)",
        "`ERASE` (line 17)",
        "--lines",
    ]);
}

#[test]
fn one_note_lists_what_is_skipped() {
    let syntax = "DATASET ACTIVATE DataSet1.\nSET DECIMAL=DOT.\nFREQ x.\nT-TEST /TESTVAL=0 /VAR=x.\nFREQ x.\n\
                  GGRAPH /GRAPHSPEC SOURCE=INLINE.\nBEGIN GPL\n  DATA: x=col(source(s)).\n\nCOUNT: 1\nEND GPL.\n";
    let run = on_x(syntax);
    assert_eq!(run.err.lines().count(), 1, "{}", run.err);
    run.warns(&[
        "`SET` (line 2), `FREQUENCIES` (lines 3, 5), `T-TEST` (line 4)",
        "`BEGIN GPL` (line 7)",
    ]);
}

#[test]
fn there_is_one_dataset() {
    on_x("NEW FILE.\nGET FILE='a'.\nDATASET NAME a.\nDATASET NAME b.\nDATASET ACTIVATE B.")
        .warns(&[]);
    for (syntax, words) in [
        ("GET FILE='a'.\nGET FILE='b'.", "`GET` (line 2)"),
        ("COMPUTE y = 1.\nGET FILE='b'.", "`GET` (line 2)"),
        ("COMPUTE y = 1.\nNEW FILE.", "`NEW FILE` (line 2)"),
        ("DATASET ACTIVATE a.\nDATASET ACTIVATE b.", "`DATASET ACTIVATE` (line 2)"),
        ("DATASET NAME a.\nGET FILE='b'.\nDATASET ACTIVATE a.", "`DATASET ACTIVATE` (line 3)"),
        ("SAVE OUTFILE='a'.\nSAVE OUTFILE='b'.", "`SAVE` (line 2)"),
        ("SAVE OUTFILE='a'.\nCOMPUTE y = 1.", "`COMPUTE` (line 2) comes after the `SAVE`"),
        ("FILTER BY x.\nSAVE OUTFILE='a' /UNSELECTED=DELETE.", "`SELECT IF`"),
        ("CORRELATIONS x x /MATRIX=OUT(*).", "replaces the data"),
    ] {
        on_x(syntax).fails(&[words]);
    }
}

#[test]
fn a_variable_that_a_skipped_procedure_saves() {
    for (procedure, name) in [
        ("DESCRIPTIVES x /SAVE", "Zx"),
        ("DESCRIPTIVES x (standard)", "standard"),
        ("REGRESSION /DEPENDENT x /METHOD=ENTER x /SAVE ZRESID", "ZRE_1"),
    ] {
        for usage in ["COMPUTE y = ? * 2", "RECODE ? (1 = 2)", "IF (x = 1) ? = 0"] {
            let syntax = format!("{procedure}.\n{}.", usage.replace('?', name));
            on_x(syntax).fails(&[&format!("at line 1 would have saved `{name}`")]);
        }
    }
    let unrelated = "REGRESSION /DEPENDENT x /METHOD=ENTER x /SAVE PRED.\nCOMPUTE age_2 = x.";
    assert_eq!(
        on_text("x\n1\n", unrelated, &[]).warns(&["variables that it saves"]),
        "x,age_2\n1,1\n"
    );
}
