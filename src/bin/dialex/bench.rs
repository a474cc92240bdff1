//! `dialex bench`.

use std::hint::black_box;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use dialex::{Program, Value};

use crate::execution::Executions;
use crate::failure::{Failure, Outcome};
use crate::options::{ExpressionOptions, LanguageOptions};
use crate::session::Session;

/// Time how long an expression takes to compile and to evaluate
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  dialex bench -d spec '2 * d * sin(theta)' -v d=3.14 -v theta=0.25"
)]
pub struct Arguments {
    #[command(flatten)]
    language: LanguageOptions,

    /// How long to time the evaluation for, in milliseconds
    #[arg(long, value_name = "N", default_value_t = 200)]
    millis: u32,

    /// Also time it over columns, in which each number of `-v` fills 4,096 rows
    #[arg(long)]
    columns: bool,

    /// Print the figures as a JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    expression: ExpressionOptions,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let source = arguments.expression.source()?;
    let mut session = arguments.expression.load(arguments.language.session())?;
    let compiler = session.compiler();
    let fail = |error| source.failure(error);
    let program = source.compile(&session)?;

    let budget = Duration::from_millis(arguments.millis.into());
    // A result that is no real number, such as a complex one, is the general executor's.
    let numeric = session.numeric(&program).and_then(|(mut numeric, inputs)| {
        numeric.inputs_mut().copy_from_slice(&inputs);
        numeric.run().is_ok().then_some(numeric)
    });
    let is_numeric = numeric.is_some();
    if arguments.columns
        && let Err(error) = program.numeric()
    {
        let note = "`--columns` times only a formula from numbers to a number";
        return Err(Failure::Noted(Box::new(fail(error)), note.to_owned()));
    }
    let in_columns = arguments.columns.then(|| time_columns(budget, &program, &session));
    let in_columns = in_columns.transpose().map_err(fail)?;
    // On either path the variables are set beforehand.
    let evaluating = match numeric {
        Some(mut numeric) => time(budget, || numeric.run()),
        None => time(budget, || program.eval(black_box(&mut session.env))),
    };
    let evaluating = evaluating.map_err(fail)?;
    let compiling = time(budget / 4, || {
        let program = compiler.compile(black_box(&source.text))?;
        is_numeric.then(|| program.numeric()).transpose()
    });
    let compiling = compiling.map_err(fail)?;

    let path = if is_numeric { "numeric" } else { "general" };
    let executions = Executions::of(&program);
    let columns_path = executions.columns.executor();
    let report = if arguments.json {
        let per_row =
            in_columns.map(|time| format!(r#","ns_per_row":{time:.3}"#)).unwrap_or_default();
        format!(
            r#"{{"ns_per_eval":{evaluating:.2},"compile_ns":{compiling:.0},"path":"{path}","columns_path":"{columns_path}"{per_row}}}"#
        )
    } else {
        let (evaluating, compiling) = (with_unit(evaluating), with_unit(compiling));
        let per_row =
            in_columns.map(|time| format!(", {} a row", with_unit(time))).unwrap_or_default();
        format!(
            "evaluate  {evaluating}\ncompile   {compiling}\npath      {path}\nfor many  {columns_path}{per_row}"
        )
    };
    writeln!(io::stdout(), "{report}")?;
    if !arguments.json {
        executions.print_slow_parts(&source)?;
    }
    Ok(())
}

/// The nanoseconds for one row.
fn time_columns(budget: Duration, program: &Program, session: &Session) -> dialex::Result<f64> {
    const ROWS: usize = 4096;
    let column =
        |(name, _)| vec![session.env.get(name).and_then(Value::as_f64).unwrap_or(f64::NAN); ROWS];
    let inputs: Vec<Vec<f64>> = session.declarations().map(column).collect();
    let inputs: Vec<&[f64]> = inputs.iter().map(Vec::as_slice).collect();
    let (mut columns, mut out) = (program.columns()?, vec![0.0; ROWS]);
    Ok(time(budget, || columns.eval(black_box(&inputs), &mut out))? / ROWS as f64)
}

/// A time with three significant digits, in the unit that suits it.
fn with_unit(nanoseconds: f64) -> String {
    let units = [("s", 1e9), ("ms", 1e6), ("µs", 1e3)];
    let suited = units.into_iter().find(|(_, size)| nanoseconds >= 0.9995 * size);
    let (unit, size) = suited.unwrap_or(("ns", 1.0));
    let count = nanoseconds / size;
    let decimals = usize::from(count < 99.95) + usize::from(count < 9.995);
    format!("{count:.decimals$} {unit}")
}

/// The nanoseconds that one call takes in the fastest batch, which noise can only slow down.
#[inline(never)]
fn time<T>(budget: Duration, mut call: impl FnMut() -> dialex::Result<T>) -> dialex::Result<f64> {
    const BATCH: Duration = Duration::from_micros(200);
    let (start, mut turns, mut best) = (Instant::now(), 1u32, f64::INFINITY);
    loop {
        let batch = Instant::now();
        for _ in 0..turns {
            black_box(call()?);
        }
        let elapsed = batch.elapsed();
        let each = elapsed.as_secs_f64() * 1e9 / f64::from(turns);
        if elapsed < BATCH && best.is_infinite() {
            turns = turns.saturating_mul(2);
            continue;
        }
        best = best.min(each);
        if start.elapsed() >= budget {
            return Ok(best);
        }
    }
}

#[test]
fn times_are_scaled() {
    let shown = [0.5, 12.34, 999.4, 999.6, 45_678.0, 2.5e6, 1.234e12].map(with_unit);
    assert_eq!(shown, ["0.50 ns", "12.3 ns", "999 ns", "1.00 µs", "45.7 µs", "2.50 ms", "1234 s"]);
}
