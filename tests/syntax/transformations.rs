//! The rules that the cases and the comparison with PSPP do not reach.

use crate::{last_column, on_four, on_text, on_x};

#[track_caller]
fn gives(syntax: &str, cells: &str) {
    assert_eq!(last_column(on_four(syntax, &[]).warns(&[])), cells, "{syntax}");
}

#[test]
fn recode() {
    gives("STRING t (A4).\nCOMPUTE t = 'old'.\nRECODE s ('ab' = 'new') INTO t.", "new|old|old|old");
    gives("RECODE s ('' = -9) (CONVERT) ('ab' = 1) INTO n.", "1|12|-9|");
    gives("RECODE x (1 = SYSMIS) (SYSMIS = 0) INTO a /a (SYSMIS = 5) INTO b.", "5|5|5|");
    gives("STRING t (A1).\nRECODE x (LO THRU HI = 'y') (ELSE = 'n') INTO t.", "y|y|y|n");
    let many: String = (0..3000).map(|code| format!("({code} = {})\n", code * 2)).collect();
    gives(&format!("RECODE x {many} INTO y."), "2|4|18|");
    for (syntax, words) in [
        ("RECODE s ('ab' = 1).", "recode `INTO` a numeric variable"),
        ("RECODE x (1 = 'a') INTO t.", "`STRING`"),
        ("RECODE s (1 = 2) INTO n.", "`s` is a string"),
        ("RECODE s ('ab' = 'abcde').", "holds only 4 bytes"),
        ("RECODE id x (1 = 2) INTO a.", "differ in length"),
        ("RECODE x TO id (1 = 2).", "comes before the first"),
    ] {
        on_four(syntax, &[]).fails(&[words]);
    }
}

#[test]
fn a_column_without_values_takes_the_type_that_is_asked_for() {
    let syntax =
        "MISSING VALUES e ('na').\nVALUE LABELS e 'y' 'yes'.\nRECODE e ('' = 0) ('y' = 1) INTO n.";
    assert_eq!(on_text("x,e\n1,\n", syntax, &[]).quiet(), "x,e,n\n1,,0\n");
}

#[test]
fn a_condition_cannot_name_the_variable_that_its_command_creates() {
    on_x("IF (y = 1) y = 2.").fails(&["no column `y`"]);
}

#[test]
fn do_repeat() {
    gives(
        "DO REPEAT k = 1 TO 3 /v = a1 TO a3.\nCOMPUTE v = k * id.\nEND REPEAT PRINT.",
        "3|6|9|12",
    );
    gives(
        "DO REPEAT t = 'ab', \"12\" /n = -1 -2.\nRECODE s (t = n) INTO y.\nEND REPEAT.",
        "-1|-2||",
    );
    gives(
        "DO IF id > 2.\nDO REPEAT v = id x.\nDO IF v > 3.\nCOMPUTE y = v.\nEND IF.\nEND REPEAT.\nEND IF.",
        "||9|4",
    );
    let executes =
        "DO REPEAT k = 1 2.\nCOMPUTE #n = #n + 1.\nEXECUTE.\nEND REPEAT.\nCOMPUTE y = #n.";
    assert_eq!(last_column(on_x(executes).warns(&["has no effect"])), "2|4|6");
    for (syntax, words) in [
        ("DO REPEAT a = 1 2 /b = 1.\nEND REPEAT.", "`b` has 1 replacements, but `a` has 2"),
        ("DO REPEAT a = 1.\nCOMPUTE y = a.", "has no `END REPEAT`"),
        (
            "DO REPEAT a = x.\nVARIABLE LABELS a 'A'.\nEND REPEAT.",
            "cannot stand inside a `DO REPEAT`",
        ),
        ("DO REPEAT a = 1.\nDO REPEAT b = 1.\nEND REPEAT.\nEND REPEAT.", "cannot stand inside"),
        ("DO REPEAT a = 1.\nDO IF x = a.\nEND REPEAT.", "has no `END IF`"),
    ] {
        on_x(syntax).fails(&[words]);
    }
}

#[test]
fn only_transformations_stand_in_a_do_if() {
    for command in
        ["EXECUTE", "FREQUENCIES x", "TEMPORARY", "DELETE VARIABLES x", "SAVE OUTFILE='a'"]
    {
        on_x(format!("DO IF x = 1.\n{command}.\nEND IF."))
            .fails(&["cannot stand inside a `DO IF`"]);
    }
    on_x("DO IF x = 1.\nELSE.\nELSE IF x = 2.\nEND IF.").fails(&["cannot follow `ELSE`"]);
    on_x("END IF.").fails(&["has no `DO IF`"]);
}

#[test]
fn temporary_commands_change_only_what_is_saved() {
    let waiting =
        "COMPUTE a = x.\nTEMPORARY.\nNUMERIC t.\nMISSING VALUES x t a TO t (9).\nEXECUTE.\n";
    gives(&format!("{waiting}COMPUTE y = SUM(a, x)."), "2|4|9|");
    for (permanent, temporary) in [
        ("NUMERIC n.\nLEAVE n", "COMPUTE n = 1"),
        ("COMPUTE n = LENGTH(VALUELABEL(x))", "VALUE LABELS x 1 'a'"),
        ("COMPUTE n = x", "DO REPEAT v = x.\nMISSING VALUES v (9).\nEND REPEAT"),
    ] {
        let syntax = |between| format!("{permanent}.\n{between}TEMPORARY.\n{temporary}.\nLIST.");
        on_x(syntax("")).fails(&["put `EXECUTE` before `TEMPORARY`"]);
        on_x(syntax("EXECUTE.\n")).warns(&[]);
    }
    let temporary = "COMPUTE y = VALUE(x).\nTEMPORARY.\nMISSING VALUES x (9).\nSELECT IF x > 0.\n";
    gives(&format!("{temporary}SAVE OUTFILE='a'."), "1|2");
    gives(&format!("{temporary}SAMPLE 0.5.\nEXECUTE."), "1|2|9|");
    gives(&format!("{temporary}TITLE 'reads nothing'.\nCOMPUTE y = 0.\nLIST."), "1|2|9|");
    assert_eq!(last_column(on_four(temporary, &[]).warns(&["no procedure ends"])), "1|2");
    on_four(&format!("{temporary}SAMPLE 0.5.\nSAVE OUTFILE='a'."), &[])
        .fails(&["`SAMPLE` (line 5)"]);
    on_four(&format!("{temporary}RENAME VARIABLES x = z."), &[])
        .fails(&["cannot follow `TEMPORARY`"]);
}

#[test]
fn get_and_save_only_choose_and_rename() {
    let folder = tempfile::tempdir().unwrap();
    let saved = folder.path().join("saved.sav");
    let syntax = format!(
        "GET FILE='absent.sav' /RENAME (x = y) /KEEP s ALL.\nCOMPUTE z = y.\n\
         SAVE OUTFILE='{}' /DROP=s /RENAME id y = a1 TO a2 /COMPRESSED.\nFREQUENCIES z.",
        saved.display()
    );
    assert!(on_four(&syntax, &[]).warns(&[]).starts_with("a1,a2,z\n1,1,1\n"));
    assert!(!saved.exists());
    on_four("SAVE OUTFILE='a' /KEPP=x.", &[]).fails(&["did you mean `KEEP`?"]);
}

#[test]
fn a_seed_holds_for_the_transformations_that_wait() {
    let drawn = |syntax: &str| on_x(syntax).quiet();
    let first = drawn("SET SEED=7.\nCOMPUTE u = UNIFORM(1).");
    assert_eq!(drawn("COMPUTE u = UNIFORM(1).\nSET RNG=MT MTINDEX=7."), first);
    assert_ne!(drawn("SET SEED 8.\nCOMPUTE u = UNIFORM(1)."), first);
}

#[test]
fn alter_type() {
    gives("ALTER TYPE s (F4.1).", "|12||");
    gives("ALTER TYPE ALL (A = A2).", "ab|12||ab");
    gives("ALTER TYPE s (A6).\nCOMPUTE n = LENGTH(s).", "6|6|6|6");
    gives("FORMATS x (F8.2).\nALTER TYPE x (A1).\nCOMPUTE n = x = '9' OR x = ''.", "0|0|1|1");
    let dates = on_text(
        "d\n02/29/2020\nnone\n",
        "ALTER TYPE d (ADATE10).\nCOMPUTE y = XDATE.YEAR(d).",
        &[],
    );
    assert_eq!(dates.quiet(), "d,y\n2020-02-29,2020\n,\n");
    on_four("ALTER TYPE s (F1.0).", &[]).fails(&["`12` is wider than the new format"]);
    on_x("COMPUTE y = x * 100.\nALTER TYPE y (A2).").fails(&["100 does not fit"]);
    gives("ALTER TYPE ALL (A = AMIN).\nCOMPUTE n = LENGTH(s).", "2|2|0|4");
    on_four("ALTER TYPE s (AMIN).\nCOMPUTE s = 'a'.", &[]).fails(&["`ALTER TYPE s (A20).`"]);
}

#[test]
fn ranges_follow_the_columns_as_they_are_renamed_and_deleted() {
    let syntax = "COMPUTE #b = 1.\nCOMPUTE a = 10.\nCOMPUTE b = 20.\nCOMPUTE c = 40.\nCOMPUTE d = 80.\n\
                  DELETE VARIABLES b.\nRENAME VARIABLES (a d = b a).\nCOMPUTE #a = 1.\nCOMPUTE d = 0.\n\
                  COMPUTE #b = 2.\nCOUNT n = #a TO #b b TO a (1 THRU HI).\n";
    gives(&format!("{syntax}COMPUTE y = SUM(b TO a, #a TO #b) + n * 1000."), "5133|5133|5133|5133");
    let marked = "DELETE VARIABLES a.\nRENAME VARIABLES b = c.\nCOMPUTE y = preis + c.";
    assert_eq!(on_text("a,b,preis€\n1,2,4\n", marked, &[]).quiet(), "c,preis€,y\n2,4,6\n");
    on_x("COMPUTE #a = 1.\nEXECUTE.\nCOMPUTE y = #a.").fails(&["no column `#a`"]);
}
