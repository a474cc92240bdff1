//! Runs seeded random expressions through the real `pspp` and through dialex, and compares them.
//!
//! `cargo test --test pspp_live -- --ignored --nocapture` runs it. `DIALEX_PSPP_EXPRESSIONS` sets how
//! many expressions there are, and `DIALEX_SEED` which.

#[cfg(feature = "data")]
mod commands;
mod formats;
mod generate;
mod random;
#[cfg(feature = "data")]
mod syntax_files;
#[cfg(feature = "data")]
mod system_files;
mod table;

use std::collections::BTreeMap;

use dialex::{Compiler, Value};
use generate::{Expression, Generator};

/// How many expressions one run of `pspp` takes.
const BATCH: usize = 1000;
const FAILURES_SHOWN: usize = 100;
/// The rulings together may excuse at most one result in this many.
const RESULTS_PER_EXCUSE: usize = 100;

#[derive(Default)]
struct Tally {
    results: usize,
    missing: usize,
    on_numeric_path: usize,
    identical: usize,
    within_tolerance: usize,
    excused: BTreeMap<&'static str, usize>,
    failures: Vec<String>,
}

impl Tally {
    fn compare(&mut self, expression: &Expression, expected: &[Value], compilers: &[Compiler; 2]) {
        let text = &expression.text;
        let [typed, untyped] = compilers.each_ref().map(|compiler| {
            compiler.compile(text).unwrap_or_else(|error| panic!("{text}: {error}"))
        });
        let mut numeric = typed.numeric().ok();
        for (row, expected) in expected.iter().enumerate() {
            let mut results =
                vec![table::run_general(&typed, row), table::run_general(&untyped, row)];
            if let Some(numeric) = &mut numeric {
                let inputs = table::inputs(&typed, row);
                let numbers = inputs.iter().map(|(_, value)| value.as_f64().unwrap_or(f64::NAN));
                results.push(numeric.eval_value(&numbers.collect::<Vec<_>>()));
                self.on_numeric_path += 1;
            }
            let results: Vec<_> = results
                .into_iter()
                .map(|result| result.map_err(|error| error.to_string()))
                .collect();
            self.results += 1;
            self.missing += usize::from(*expected == Value::Undefined);
            let is_accepted = results.iter().all(|result| *result == results[0])
                && results[0].as_ref().is_ok_and(|found| {
                    self.accept(expression, found, expected, row, &compilers[0])
                });
            if !is_accepted {
                self.failures
                    .push(format!("{text}\n  row {row}: pspp {expected:?}, dialex {results:?}"));
            }
        }
    }

    fn accept(
        &mut self,
        expression: &Expression,
        found: &Value,
        expected: &Value,
        row: usize,
        compiler: &Compiler,
    ) -> bool {
        let is_close = |(found, expected): (f64, f64)| {
            // A subnormal number has too few digits for a relative error of its own.
            (found - expected).abs() <= expression.tolerance * expected.abs().max(f64::MIN_POSITIVE)
        };
        // A ruling only counts in a row where the operands really are those that it speaks of.
        let holds = |condition: &str| {
            table::run_general(&compiler.compile(condition).unwrap(), row).unwrap()
                == Value::Float(1.0)
        };
        if found == expected {
            self.identical += 1;
        } else if found.as_f64().zip(expected.as_f64()).is_some_and(is_close) {
            self.within_tolerance += 1;
        } else if let Some(ruling) =
            expression.rulings.iter().find(|ruling| holds(&ruling.condition))
        {
            *self.excused.entry(ruling.name).or_default() += 1;
        } else {
            return false;
        }
        true
    }
}

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}

#[test]
#[ignore = "needs the program `pspp`"]
fn dialex_agrees_with_pspp() {
    let (count, seed) =
        (setting("DIALEX_PSPP_EXPRESSIONS", 5000) as usize, setting("DIALEX_SEED", 1));
    let compilers = [true, false].map(table::compiler);
    let (mut generator, mut tally) = (Generator::new(seed), Tally::default());
    for start in (0..count).step_by(BATCH) {
        let batch: Vec<_> =
            (start..count.min(start + BATCH)).map(|_| generator.expression()).collect();
        for (expression, expected) in batch.iter().zip(table::run_pspp(&batch)) {
            tally.compare(expression, &expected, &compilers);
        }
    }

    let Tally { results, missing, on_numeric_path, identical, within_tolerance, .. } = tally;
    println!("seed {seed}: {count} expressions, {results} results, {missing} of them missing");
    println!("{on_numeric_path:>9} also ran on the numeric executor");
    println!("{identical:>9} identical\n{within_tolerance:>9} within the tolerance");
    tally.excused.iter().for_each(|(ruling, count)| println!("{count:>9} excused: {ruling}"));
    let shown = tally.failures[..tally.failures.len().min(FAILURES_SHOWN)].join("\n");
    assert!(tally.failures.is_empty(), "{} results differ:\n{shown}", tally.failures.len());
    let excused: usize = tally.excused.values().sum();
    assert!(excused <= results.div_ceil(RESULTS_PER_EXCUSE), "the rulings excuse too much");
    assert!(2 * missing < results, "most results are missing, which tests little");
}
