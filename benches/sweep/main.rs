//! Times every operator and every function of every dialect, for single rows and over columns, and
//! lists the slowest.
//!
//!     cargo bench --features arrow --bench sweep -- [DIALECT]… [--all]
//!
//! Nothing is listed by hand, so nothing can be forgotten: the operators come from the grammars, and
//! the functions from the dialects' tables. A form that no random arguments make work is named too.

mod arguments;
mod forms;

use std::hint::black_box;
use std::time::Instant;

use dialex::{Dialect, Env, Program};

use arguments::Table;

const ROWS: usize = 2048;
const RUNS: usize = 5;
const SLOWEST: usize = 25;

struct Timed {
    dialect: Dialect,
    form: String,
    /// Nanoseconds for a row.
    alone: f64,
    in_columns: f64,
}

fn best_time(mut run: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        run();
        start.elapsed().as_secs_f64() * 1e9 / ROWS as f64
    };
    (0..RUNS).map(time).fold(f64::INFINITY, f64::min)
}

/// On the numeric executor if the program has only numbers, and otherwise in an environment.
fn time_alone(program: &Program, table: &Table) -> f64 {
    if let Ok(mut numeric) = program.numeric() {
        let rows: Vec<Vec<f64>> =
            table.rows().map(|row| row.filter_map(|cell| cell.as_f64()).collect()).collect();
        return best_time(|| rows.iter().for_each(|row| drop(black_box(numeric.eval(row)))));
    }
    let mut env = Env::new(program.dialect());
    let handles: Vec<_> = table.names().map(|name| env.handle(name)).collect();
    best_time(|| {
        for row in table.rows() {
            handles
                .iter()
                .zip(row)
                .for_each(|(&handle, cell)| drop(env.set_at(handle, cell.clone())));
            drop(black_box(program.eval(&mut env)));
        }
    })
}

fn time_in_columns(program: &Program, table: &Table) -> f64 {
    let (batch, mut batches) = (table.batch(), program.batches());
    // Only a result that Arrow has no type for, such as a list, must come as values.
    match batches.eval(&batch) {
        Ok(_) => best_time(|| drop(black_box(batches.eval(&batch)))),
        Err(_) => best_time(|| drop(black_box(program.batches().eval_values(&batch)))),
    }
}

fn print(title: &str, timed: &mut [Timed], time: fn(&Timed) -> f64, count: usize) {
    timed.sort_by(|one, other| time(other).total_cmp(&time(one)));
    let median = timed.get(timed.len() / 2).map_or(f64::NAN, time);
    println!("\n## {title}: the median of {} forms is {median:.1} ns\n", timed.len());
    println!("| dialect | form | ns alone | ns in columns |\n| --- | --- | --- | --- |");
    for Timed { dialect, form, alone, in_columns } in timed.iter().take(count) {
        println!("| {dialect} | `{form}` | {alone:.1} | {in_columns:.1} |");
    }
}

fn main() {
    let words: Vec<String> = std::env::args().collect();
    let is_given = |word: &str| words.iter().any(|given| given == word);
    let names_one = Dialect::ALL.iter().any(|dialect| is_given(dialect.name()));
    let (mut timed, mut untimed) = (Vec::new(), Vec::new());
    for &dialect in Dialect::ALL.iter().filter(|dialect| !names_one || is_given(dialect.name())) {
        for form in forms::of(dialect) {
            match arguments::find(dialect, &form) {
                Some((program, table)) => timed.push(Timed {
                    dialect,
                    form: format!("{}{}", form.source, table.kinds()),
                    alone: time_alone(&program, &table),
                    in_columns: time_in_columns(&program, &table),
                }),
                None if form.must_work => untimed.push(format!("{dialect} `{}`", form.source)),
                None => {}
            }
        }
    }
    let count = if is_given("--all") { usize::MAX } else { SLOWEST };
    print("The slowest over columns", &mut timed, |timed| timed.in_columns, count);
    if !is_given("--all") {
        print("The slowest for single rows", &mut timed, |timed| timed.alone, count);
    }
    println!("\nNo arguments were found for: {}", untimed.join(", "));
}
