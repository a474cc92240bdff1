//! From source text to a program that is ready to run. Parsers and symbol tables are made beforehand.

use std::hint::black_box;

use dialex::Dialect;
use fasteval::Compiler as _;

use crate::engines::{self, Attempt, reason};
use crate::report::Table;
use crate::suite::{Formula, Suite};
use crate::timing::{Timer, race, timer};

const TURNS: usize = 300;

fn checked<'a, T, E: std::fmt::Display>(
    mut compile: impl FnMut() -> Result<T, E> + 'a,
) -> Attempt<Timer<'a>> {
    compile().map_err(reason)?;
    Ok(timer(move |_| compile().ok()))
}

fn fasteval(formula: &Formula) -> Attempt<Timer<'_>> {
    let (text, parser) = (engines::fasteval_spelling(formula)?, fasteval::Parser::new());
    let mut slab = fasteval::Slab::with_capacity(512);
    checked(move || {
        slab.cs.clear();
        let parsed = parser.parse(black_box(&text), &mut slab.ps)?;
        Ok::<_, fasteval::Error>(parsed.from(&slab.ps).compile(&slab.ps, &mut slab.cs))
    })
}

fn exmex(formula: &Formula) -> Attempt<Timer<'_>> {
    let text = engines::exmex_spelling(formula)?;
    checked(move || exmex::parse::<f64>(black_box(&text)))
}

/// It includes loading the program into the numeric executor.
fn dialex(formula: &Formula, dialect: Dialect) -> Attempt<Timer<'_>> {
    let (text, compiler) = (
        formula.spelling(dialect.name(), false)?,
        engines::typed_compiler(dialect, formula.inputs),
    );
    checked(move || compiler.compile(black_box(text))?.numeric())
}

pub fn run(suite: &Suite, each: bool) {
    let names =
        ["fasteval", "exmex"].into_iter().chain(Dialect::ALL.iter().map(|dialect| dialect.name()));
    let mut table = Table::new(format!("Compiling: {}", suite.name), names);
    for formula in &suite.formulas {
        let mut timers = vec![fasteval(formula), exmex(formula)];
        timers.extend(Dialect::ALL.iter().map(|&dialect| dialex(formula, dialect)));
        table.add(formula.label(), race(&mut timers, TURNS));
    }
    table.print(&["fasteval", "exmex"], each);
}
