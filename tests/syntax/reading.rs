//! Files as people type and save them.

use crate::common::saved_forms;
use crate::{last_column, on_four, on_text, on_x};

#[test]
fn every_saved_form_gives_the_same_table() {
    let syntax = "* Größe.\nCOMPUTE größe = x\n  + 1.\n\nIF x > 1 größe = 0\n\nEXECUTE.\n";
    for form in saved_forms(syntax) {
        assert_eq!(on_x(form).quiet(), "x,größe\n1,2\n2,0\n.,\n");
    }
}

#[test]
fn old_encodings() {
    let label = |first_line: &[u8], word: &[u8]| {
        on_x([first_line, b"\nSTRING t (A20).\nCOMPUTE t = '", word, b"'.\n\x1a"].concat())
    };
    assert_eq!(last_column(label(b"", b"caf\xe9").warns(&["Windows-1252"])), "café|café|café");
    let russian = b"\xec\xe8\xf0\xee\xea";
    assert!(label(b"* Encoding: windows-1251.", russian).quiet().ends_with(",мирок\n"));
    // The declaration is out of date in a file that was saved anew.
    assert!(label(b"* Encoding: windows-1251.", "мир".as_bytes()).quiet().ends_with(",мир\n"));
    assert!(label(b"* Encoding: UTF-8.", b"caf\xe9").warns(&["1252"]).ends_with(",café\n"));
    label(b"", russian).fails(&["encoding of this text is unknown", "test.sps:3:13"]);
    assert!(label(&[b"* ", &russian[..], b"."].concat(), b"a").quiet().ends_with(",a\n"));
}

#[test]
fn what_is_no_syntax_file() {
    on_x("x,y\n1,2\n").fails(&["there is no SPSS command here"]);
    on_x(std::fs::read(format!("{}/four.sav", crate::CASES)).unwrap()).fails(&["not text"]);
    assert_eq!(on_x("").quiet(), "x\n1\n2\n.\n");
}

#[test]
fn spellings_of_one_command() {
    for syntax in [
        "rec x (lo thr 1 = 5)(els = cop) int y.\nexe.",
        "RECODE x(Lowest Through +1=5),(ELSE=Copy)INTO y/.",
        "+   RECODE\n  x (1 eq 5) /* a remark. */\n  (2=2) INTO y. /* another",
        "/* first */ COMPUTE y = x.\n.  IF(x=1)y=5.\n.\n",
        "compute y = x\n\nif x eq 1 and not missing(x)\n  y = 5",
        "COMPUTE y = x.\n\u{feff}DO\n IF x = 1.\n-COMPUTE\u{a0}y = 5 .\t\nEND IF..",
    ] {
        assert_eq!(on_x(syntax).quiet(), "x,y\n1,5\n2,2\n.,\n", "{syntax}");
    }
}

#[test]
fn keywords_are_names_elsewhere() {
    let syntax = "COMPUTE copy = x.\nRECODE copy (1=3) INTO into.\nCOUNT count = into copy (3 2).\n\
                  SAVE OUTFILE='a' KEEP=count copy into /RENAME into=keep.";
    assert_eq!(on_x(syntax).quiet(), "count,copy,keep\n1,1,3\n1,2,\n0,,\n");
}

#[test]
fn a_statement_without_its_period_swallows_the_next() {
    for (first, what) in [("* note", "comment"), ("-------", "text"), ("FREQ x", "command")] {
        let words = ["this `COMPUTE` does not run", what, "test.sps:3:1"];
        assert_eq!(
            last_column(on_x(format!("COMPUTE y = 0.\n{first}\nCOMPUTE y =\n 1.")).warns(&words)),
            "0|0|0"
        );
    }
    on_x("* We then\ncompute the mean, and\nrecode what is left.").quiet();
    on_x("COMPUTE y = 0\nCOMPUTE z = 1.").fails(&["if line 2 starts a new `COMPUTE`"]);
    on_x("VALUE LABELS x 1 'a'\nEXECUTE.").fails(&["if line 2 starts a new `EXECUTE`"]);
}

#[test]
fn prose_is_skipped_as_in_spss_unless_it_may_be_a_command() {
    for prose in [
        "Scores of the second wave.",
        "=====",
        "# Part 1: x = 1",
        "Author's note",
        "1 = yes, 2 = no.",
    ] {
        let output = on_x(format!("{prose}\n\nCOMPUTE y = x.")).warns(&["this is no command"]);
        assert_eq!(output, "x,y\n1,1\n2,2\n.,\n");
    }
    on_x("COMPTUE y = 1.").fails(&["did you mean `COMPUTE`?"]);
    on_x("DO IF x = 1.\nELSEIF MISSING(x).\nEND IF.").fails(&["did you mean `ELSE IF`?"]);
    for command in ["y = x + 1.", "Ipf x /target.", "STANDARDIZE x."] {
        on_x(format!("EXECUTE.\n{command}")).fails(&["(line 2) is no command that dialex knows"]);
    }
    on_x("COM y = 1.").fails(&["did you mean `COMPUTE`?"]);
    on_x("missing x (9).").fails(&["did you mean `MISSING VALUES`?"]);
    on_x("EXECUTE.\nMissing values are rare.\n").fails(&["if this line is a remark"]);
    on_x("EXECUTE.\nVariables of the second wave.").warns(&["this is no command"]);
    on_x("TEMPORARY.\ntabulate x.\nEXECUTE.").fails(&["`tabulate` (line 2)"]);
    on_x("Compute the scores.").fails(&["if this line is a remark"]);
}

#[test]
fn faults_are_underlined_in_the_file() {
    for (syntax, place, words) in [
        ("EXECUTE.\nCOMPUTE y = x +\n  /* why */ nosuch.", "3:13", "no column `nosuch`"),
        ("IF (x == 1) y = 1.", "1:7", "compare with `=`"),
        ("IF (x = 1) THEN y = 1.", "1:17", "follows the condition directly"),
        ("IF (x = 1 y = 1.", "1:16", "expected `)`"),
        ("RECODE x (1 = 2) (3 4).", "1:22", "`=`"),
        ("RECODE x (5 THRU 1 = 2).", "1:11", "lower end"),
        ("VARIABLE LABELS x ‘age’.", "1:19", "straight quotes"),
        ("VARIABLE LABELS x Age in years.", "1:31", "a label stands in quotes"),
        ("VALUE LABELS x 1 'it's'.", "1:22", "a quote within a label is doubled"),
        ("RECODE x (1 = 2) ('a' = 3).", "1:19", "`x` is numeric"),
        ("COUNT n = x (1, 'a').", "1:17", "`x` is numeric"),
        ("RECODE x (1 = 2) (3 = 'a').", "1:23", "`STRING`"),
        ("FORMATS x (F2.2).", "1:12", "decimals"),
        ("DO REPEAT long = x.\nCOMPUTE y = long + z.\nEND REPEAT.", "2:20", "no column `z`"),
    ] {
        on_x(syntax).fails(&[&format!("test.sps:{place}"), words]);
    }
}

#[test]
fn names_of_functions_and_units() {
    let dates = "COMPUTE a = DATE.DMY(31, 1, 2020).\nCOMPUTE b = DATESU(a, x, 'Month', 'roll').\n";
    let days = on_x(format!("{dates}COMPUTE d = DATEDIF(b, a, \"day\")."));
    assert_eq!(last_column(days.quiet()), "31|60|");
    on_x("COMPUTE d = DATEDIFF(x, x, 'fortnights').").fails(&["has no unit `fortnights`"]);
    for (wrong, right) in
        [("SUBSTRING", "SUBSTR"), ("SYSMISS", "SYSMIS"), ("VALUELABELS", "VALUELABEL")]
    {
        on_four(&format!("COMPUTE y = {wrong}(s)."), &[])
            .fails(&[&format!("did you mean `{right}`?")]);
    }
}

#[test]
fn titles_that_are_no_names() {
    let output = on_text(
        "body weight,2nd\n70,1\n",
        "RECODE ALL (1=0).\nCOUNT n = body_weight TO x2nd (0).",
        &[],
    );
    assert_eq!(output.quiet(), "body weight,2nd,n\n70,0,1\n");
}
