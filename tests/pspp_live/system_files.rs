//! The real `pspp` writes system files for dialex, and reads dialex's back.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use dialex::data::{Input, ReadOptions, WriteOptions};
use dialex::table::Job;
use dialex::{Compiler, Dialect};

const DATASET: &str = "
DATA LIST LIST /id (F3.0) respondent_name (A12) code (A3) born (ADATE10) score (COMMA9.2) w a b (F4.1).
BEGIN DATA
1 Zoë ab 02/29/1980 1234.5 2 1 0
2 Amir zz 01/01/2001 -1 0.5 0 1
3 none cd . 99 1 1 1
4 Bo '' 12/31/1899 -0.000001 3 . 0
END DATA.
STRING essay (A700).
COMPUTE essay = CONCAT(RPAD('x', 253 + id, '.'), 'éé', RPAD('y', 400, '-'), code).
VARIABLE LABELS score 'Score für alle' essay 'A very long string'.
VALUE LABELS a b 0 'no' 1 'yes' /code 'ab' 'first' /respondent_name 'none' 'not given' /score 99 'top' /w 0 'nil'.
MISSING VALUES score (LO THRU -1, 99) id (2, 7, 8) w (3 THRU HI) code ('zz') respondent_name ('none').
VARIABLE LEVEL id (NOMINAL) a (ORDINAL).
VARIABLE ALIGNMENT code (CENTER).
VARIABLE WIDTH score (14).
VARIABLE ROLE /TARGET score.
VARIABLE ATTRIBUTE VARIABLES=respondent_name ATTRIBUTE=source[1]('form') source[2]('call').
DATAFILE ATTRIBUTE ATTRIBUTE=wave('3').
MRSETS /MDGROUP NAME=$both LABEL='Either' VARIABLES=a b VALUE=1
  /MDGROUP NAME=$counted VARIABLES=b w VALUE=0 CATEGORYLABELS=COUNTEDVALUES
  /MCGROUP NAME=$texts LABEL='Two words' VARIABLES=respondent_name code.
FILE LABEL 'A survey'.
ADD DOCUMENT 'First line' 'Second line'.
WEIGHT BY w.
";

/// A variable, its expression, and the format that dialex gives it if it is new.
const STEPS: [(&str, &str, &str); 6] = [
    ("total_of_answers", "SUM(score, id, w) + 0.25", "F8.2"),
    ("stored", "TRUNC(VALUE(score)) + 10 * NMISS(id, w) + SYSMIS(born)", "F8.0"),
    ("year", "XDATE.YEAR(born)", "F8.0"),
    ("widths", "LENGTH(code) + INDEX(CONCAT(code, code, '|'), '|')", "F8.0"),
    ("label", "CONCAT(VALUELABEL(score), VALUELABEL(a), VALUELABEL(code))", "A8"),
    ("essay", "REPLACE(essay, 'y', 'z')", ""),
];

/// The output, in which a warning would show too.
pub fn pspp(folder: &Path, syntax: &str) -> String {
    pspp_unless_it_crashes(folder, syntax).unwrap_or_else(|| panic!("pspp crashed on\n{syntax}"))
}

pub fn pspp_unless_it_crashes(folder: &Path, syntax: &str) -> Option<String> {
    fs::write(folder.join("test.sps"), syntax).unwrap();
    let output = Command::new("pspp")
        .args(["--no-statrc", "-O", "format=csv", "test.sps"])
        .env("LC_ALL", "C.UTF-8")
        .current_dir(folder)
        .output()
        .expect("this test needs the program `pspp`");
    output.status.code()?;
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.success() && !text.contains("warning"), "{syntax}\n{text}");
    Some(text)
}

/// All that PSPP can show of a file's dictionary, and its cases with all their digits.
pub fn contents(folder: &Path, name: &str) -> String {
    let display =
        "DISPLAY DICTIONARY.\nDISPLAY @ATTRIBUTES.\nDISPLAY DOCUMENTS.\nDISPLAY FILE LABEL.";
    let save = "SAVE TRANSLATE /OUTFILE='cases.csv' /TYPE=CSV /REPLACE /FIELDNAMES.";
    let shown = pspp(
        folder,
        &format!(
            "GET FILE='{name}'.\n{display}\nMRSETS /DISPLAY NAME=ALL.\nSHOW WEIGHT.\n{save}\n"
        ),
    );
    // PSPP spells out the default role of a new variable, whose name stands only in its first line.
    let shown = shown.replace(",$@Role,0\n,", ",");
    let shown: String =
        shown.split_inclusive('\n').filter(|line| !line.contains("$@Role,0")).collect();
    let no_attributes = "Table: Variable and Dataset Attributes\nVariable and Name,,Value\n\n";
    shown.replace(no_attributes, "")
        + &String::from_utf8_lossy(&fs::read(folder.join("cases.csv")).unwrap())
}

fn run(job: &Job, input: &Path, output: &Path) {
    let job = job.clone().write_options(WriteOptions::for_path(output));
    job.run(Input::open(input).unwrap(), File::create(output).unwrap(), |warning| {
        panic!("{warning}")
    })
    .unwrap();
}

#[test]
#[ignore = "needs the program `pspp`"]
fn steps_over_a_system_file_give_what_pspp_saves() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let (mut job, mut computes) = (Job::new(Compiler::new(Dialect::Pspp)), String::new());
    for (name, expression, format) in STEPS {
        job = job.compute(name, expression);
        let compute = format!("COMPUTE {name} = {expression}.\n");
        computes += &match format.chars().next() {
            Some('A') => format!("STRING {name} ({format}).\n{compute}"),
            Some(_) => {
                format!("{compute}FORMATS {name} ({format}).\nVARIABLE LEVEL {name} (SCALE).\n")
            }
            None => compute,
        };
    }
    for encoding in ["UTF-8", "windows-1252"] {
        for compression in ["UNCOMPRESSED", "COMPRESSED", "ZCOMPRESSED"] {
            let saves = format!(
                "SAVE OUTFILE='in.sav' /{compression}.\n{computes}SAVE OUTFILE='due.sav'.\n"
            );
            pspp(folder, &format!("SET LOCALE='{encoding}'.\n{DATASET}{saves}"));
            let due = contents(folder, "due.sav");
            for part in ["Score für alle", "Second line", "$both", "call", "WEIGHT", "not given"] {
                assert!(due.contains(part), "{part}: {due}");
            }
            for name in ["out.sav", "out.zsav"] {
                run(&job, &folder.join("in.sav"), &folder.join(name));
                assert_eq!(contents(folder, name), due, "{encoding}, {compression}, {name}");
            }
        }
    }
}

#[test]
#[ignore = "needs the program `pspp`"]
fn pspp_reads_a_large_table_that_dialex_wrote() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    // It fills more than one zlib block.
    let rows: String = (0..20_000)
        .map(|row| format!("{row},{}.5,{}\n", row % 7, "é".repeat(row % 250 + 1)))
        .collect();
    let table = format!("n,half,text\n{rows}");
    fs::write(folder.join("in.csv"), &table).unwrap();
    let mut options = ReadOptions::default();
    options.add_missing("half", "LO THRU 1, 6.5").unwrap();
    let job = Job::new(Compiler::new(Dialect::Pspp)).read_options(options);
    for name in ["out.sav", "out.zsav"] {
        run(&job, &folder.join("in.csv"), &folder.join(name));
        let shown = contents(folder, name);
        assert!(shown.contains("LOWEST THRU 1") && shown.contains("A500"), "{shown:.2000}");
        assert!(shown.ends_with(&table));
    }
}

/// Code pages as PSPP names them, each with text that needs it and not just its smaller relative.
#[rustfmt::skip]
const CODE_PAGES: [(&str, &str); 22] = [
    ("CP932", "髙橋①"), ("CP949", "똠방각하"), ("CP936", "镕基"), ("CP950", "性別"), ("EUC-JP", "高橋"),
    ("CP437", "Müller ½"), ("CP737", "Αθήνα"), ("CP775", "Šiaulių"), ("CP850", "Søren Ã"), ("CP852", "Łódź"),
    ("CP855", "Ђорђе"), ("CP857", "Ağrı"), ("CP858", "5 €"), ("CP860", "São"), ("CP861", "Þór"),
    ("CP862", "שלום"), ("CP863", "Québec"), ("CP865", "Ørsted"), ("CP866", "Москва"), ("CP869", "Ώρα"),
    ("windows-1250", "Řehoř"), ("KOI8-R", "Юг"),
];

#[test]
#[ignore = "needs the program `pspp`"]
fn pspp_reads_a_copy_in_each_code_page_as_it_reads_the_original() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let job = Job::new(Compiler::new(Dialect::Pspp));
    for (encoding, text) in CODE_PAGES {
        let syntax = format!(
            "SET LOCALE='{encoding}'.\nDATA LIST LIST /x.\nBEGIN DATA\n1\nEND DATA.\nSTRING s (A8).\n\
             COMPUTE s = '{text}'.\nVARIABLE LABELS x '{text}'.\n\
             VALUE LABELS x 1 '{text}'.\nSAVE OUTFILE='in.sav'.\n"
        );
        pspp(folder, &syntax);
        let original = contents(folder, "in.sav");
        assert!(original.contains(text), "{encoding}: {original}");
        // The second job decodes the string, and encodes the text anew if the two are equal.
        let recoding =
            job.clone().filter(&format!("s = '{text}'")).compute("s", &format!("'{text}'"));
        for job in [&job, &recoding] {
            run(job, &folder.join("in.sav"), &folder.join("out.sav"));
            assert_eq!(contents(folder, "out.sav"), original, "{encoding}");
        }
    }
}
