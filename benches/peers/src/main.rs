//! Times dialex against other evaluators, all in one run and one loop, and prints tables of ratios.
//!
//!     cargo run --release -- [SECTION]… [FILE.jsonl]… [--suite=NAME] [--each]
//!
//! The sections are `rows` and `columns` for the everyday suite, and `scalars`, `values`, `compile`,
//! `size` and `arithmetic`; all run by default. A file adds a suite of formulas to `scalars` and
//! `compile`, and `--suite` keeps those two to one suite. `--each` also prints every formula's times.

mod arithmetic;
mod compile;
mod engines;
mod everyday;
mod exprtk;
mod formulas;
mod predictable;
mod python;
mod report;
mod scalars;
mod size;
mod suite;
mod timing;
mod values;

use std::error::Error;

use suite::Suite;

const SECTIONS: [&str; 7] =
    ["rows", "columns", "scalars", "values", "compile", "size", "arithmetic"];

fn main() -> Result<(), Box<dyn Error>> {
    let (mut sections, mut suites, mut each, mut only) = (Vec::new(), Vec::new(), false, None);
    for argument in std::env::args().skip(1) {
        match &argument[..] {
            "--each" => each = true,
            flag if flag.starts_with("--suite=") => {
                only = Some(flag["--suite=".len()..].to_owned())
            }
            name if SECTIONS.contains(&name) => sections.push(argument),
            path => suites.push(Suite::read(path).map_err(|error| format!("{path}: {error}"))?),
        }
    }
    suites.extend(formulas::suites());
    suites.retain(|suite| only.as_ref().is_none_or(|name| suite.name == *name));
    for section in SECTIONS
        .into_iter()
        .filter(|name| sections.is_empty() || sections.iter().any(|chosen| chosen == name))
    {
        match section {
            "scalars" => suites.iter().try_for_each(|suite| scalars::run(suite, each))?,
            "values" => values::run(each)?,
            "compile" => suites.iter().for_each(|suite| compile::run(suite, each)),
            "size" => size::run()?,
            "rows" => everyday::rows::run(each)?,
            "columns" => everyday::columns::run(each)?,
            _ => arithmetic::run(each)?,
        }
    }
    Ok(())
}
