//! Runs seeded random syntax files in the real `pspp` and in dialex, and compares the system files
//! that they save, in data and dictionary.
//!
//! `DIALEX_PSPP_SYNTAX_FILES` sets how many files there are, and `DIALEX_SEED` which.

use std::fs::File;

use dialex::data::{Input, WriteOptions};
use dialex::table::{Job, Syntax};
use dialex::{Compiler, Dialect};

use crate::commands::{self, Script};
use crate::setting;
use crate::system_files::{contents, pspp, pspp_unless_it_crashes};

/// One file in so many runs on a table that takes several batches.
const FILES_PER_LONG_TABLE: u64 = 50;

/// PSPP 1.6.2 crashes on a few files with `DELETE VARIABLES` or `TEMPORARY`. At most one in so many
/// may be left out for that.
const FILES_PER_CRASH: u64 = 10;

#[test]
#[ignore = "needs the program `pspp`"]
fn random_syntax_files_give_what_pspp_saves() {
    let (count, seed) = (setting("DIALEX_PSPP_SYNTAX_FILES", 200), setting("DIALEX_SEED", 1));
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (name, rows) in [("short", 30), ("long", 9000)] {
        pspp(folder, &format!("{}SAVE OUTFILE='{name}.sav'.\n", commands::dataset(seed, rows)));
    }
    let (mut lines_compared, mut crashes) = (0, 0);
    for number in 0..count {
        let input = if number % FILES_PER_LONG_TABLE == FILES_PER_LONG_TABLE - 1 {
            "long.sav"
        } else {
            "short.sav"
        };
        let syntax = Script::generate(seed << 32 | number, input, "due.sav");
        let job = Job::new(Compiler::new(Dialect::Pspp))
            .write_options(WriteOptions::for_path("found.sav"))
            .syntax(Syntax::new("random.sps", &syntax));
        let output = File::create(folder.join("found.sav")).unwrap();
        let outcome = job.run(Input::open(folder.join(input)).unwrap(), output, drop);
        outcome.unwrap_or_else(|error| panic!("file {number}: {error}\n{syntax}"));
        if pspp_unless_it_crashes(folder, &syntax).is_none() {
            crashes += 1;
            continue;
        }
        let [due, found] = ["due.sav", "found.sav"].map(|name| contents(folder, name));
        if let Some((due, found)) = due.lines().zip(found.lines()).find(|(due, found)| due != found)
        {
            panic!("file {number}:\n{syntax}\npspp:   {due}\ndialex: {found}");
        }
        assert_eq!(due.len(), found.len(), "file {number}:\n{syntax}");
        lines_compared += due.lines().count() as u64;
    }
    println!("seed {seed}: pspp crashed on {crashes} of {count} syntax files");
    println!("the others agree in {lines_compared} lines of data and dictionary");
    assert!(crashes <= count.div_ceil(FILES_PER_CRASH), "too few files were compared");
    assert!(lines_compared > 30 * count, "the tables are too small to test much");
}
