//! One evaluation of a formula on numbers.

use dialex::Dialect;

use crate::engines::{self, Attempt, Engine};
use crate::report::Table;
use crate::suite::{Formula, Suite};
use crate::timing::{Timer, race, timer};

const TURNS: usize = 20_000;

/// Checks an engine's results, and gives the loop that times it.
fn checked(
    formula: &Formula,
    tolerance: f64,
    engine: Attempt<impl Engine>,
) -> Attempt<Timer<'static>> {
    let (mut engine, inputs) = (engine?, formula.inputs);
    let mut native = engines::native(formula).ok();
    // A formula from a file has a known value only in the first turn.
    for (a, b) in (0..if native.is_some() { 8 } else { 1 }).map(|turn| inputs.at(turn)) {
        let (expected, result) =
            (native.as_mut().map_or(formula.value, |native| native(a, b)), engine(a, b));
        let is_close = (result - expected).abs() <= tolerance * expected.abs().max(1.0);
        if !is_close {
            return Err(format!("it gives {result}, not {expected}"));
        }
    }
    Ok(timer(move |turn| {
        let (a, b) = inputs.at(turn);
        engine(a, b)
    }))
}

pub fn run(suite: &Suite, each: bool) -> Result<(), String> {
    const EXACT: f64 = 1e-9;
    // GENESIS's commands work in single precision.
    let tolerance = |dialect: Dialect| if dialect == Dialect::Genesis { 1e-3 } else { EXACT };
    let peers = ["Rust", "exprtk_rs", "fasteval", "fasteval, unsafe", "exmex", "rhai"];
    let ours = ["numeric", "numeric, by slice", "general"]
        .into_iter()
        .flat_map(|path| Dialect::ALL.iter().map(move |dialect| format!("{dialect} {path}")));
    let mut table = Table::new(
        format!("One evaluation: {}", suite.name),
        peers.map(String::from).into_iter().chain(ours),
    );
    for formula in &suite.formulas {
        let mut timers = vec![
            checked(formula, EXACT, engines::native(formula)),
            checked(formula, EXACT, engines::exprtk(formula)),
            checked(formula, EXACT, engines::fasteval(formula)),
            checked(formula, EXACT, engines::fasteval_unsafe(formula)),
            checked(formula, EXACT, engines::exmex(formula)),
            checked(formula, EXACT, engines::rhai(formula)),
        ];
        let dialects = || Dialect::ALL.iter().copied();
        timers.extend(dialects().map(|dialect| {
            checked(formula, tolerance(dialect), engines::numeric(formula, dialect))
        }));
        timers.extend(dialects().map(|dialect| {
            checked(formula, tolerance(dialect), engines::numeric_by_slice(formula, dialect))
        }));
        timers.extend(dialects().map(|dialect| {
            checked(formula, tolerance(dialect), engines::general(formula, dialect))
        }));
        if let Some(reason) = timers[peers.len()..]
            .iter()
            .filter_map(|timer| timer.as_ref().err())
            .find(|reason| !reason.is_empty())
        {
            return Err(format!("dialex fails on `{}`: {reason}", formula.label()));
        }
        table.add(formula.label(), race(&mut timers, TURNS));
    }
    table.print(&["exprtk_rs", "fasteval", "fasteval, unsafe"], each);
    Ok(())
}
