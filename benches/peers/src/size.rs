//! Cost against the size of a program.

use std::error::Error;
use std::fmt::Write;
use std::hint::black_box;

use dialex::{Compiler, Dialect, Env};

use crate::timing::{race, timer};

const SIZES: [usize; 9] = [10, 30, 100, 250, 300, 1000, 3000, 6000, 10_000];

/// A sum of small terms of mixed shapes, each with a constant of its own, over `variables` variables.
fn wide(operators: usize, variables: usize) -> String {
    let mut source = "v0".to_owned();
    for term in 0..operators / 3 {
        let (one, other, constant) =
            (term % variables, (term * 7 + 1) % variables, 1.5 + term as f64);
        let _ = match term.wrapping_mul(2_654_435_761) >> 16 & 3 {
            0 => write!(source, " + v{one} * {constant} * v{other}"),
            1 => write!(source, " - (v{one} + {constant}) * v{other}"),
            2 => write!(source, " + (v{one} - v{other}) / {constant}"),
            _ => write!(source, " - {constant} * v{one} + v{other}"),
        };
    }
    source
}

/// Terms nested to the right, as deep as the limit allows, so that the stack grows with the size.
fn deep(operators: usize) -> String {
    let levels = (operators / 2).min(900);
    let group: String =
        (0..levels).map(|level| format!("v{} * {}.5 - (", level % 2, level + 1)).collect();
    vec![format!("({group}v0{})", ")".repeat(levels)); operators / 2 / levels].join(" + ")
}

fn measure(source: &str, variables: usize) -> Result<Vec<f64>, Box<dyn Error>> {
    let operators = source.matches(['+', '-', '*', '/']).count();
    let names: Vec<_> = (0..variables).map(|variable| format!("v{variable}")).collect();
    let inputs: Vec<_> = (0..variables).map(|variable| 1.0 + variable as f64 / 8.0).collect();
    let compiler = Compiler::new(Dialect::Spec).floats(&names);
    let (mut numeric, untyped) =
        (compiler.compile(source)?.numeric()?, dialex::compile(Dialect::Spec, source)?);
    let mut env = Env::new(Dialect::Spec);
    names.iter().zip(&inputs).try_for_each(|(name, &input)| env.set(name, input))?;
    if untyped.eval(&mut env)?.as_f64() != Some(numeric.eval(&inputs)?) {
        return Err("the executors disagree".into());
    }
    let mut timers = [
        Ok(timer(|_| compiler.compile(black_box(source)).and_then(|program| program.numeric()))),
        Ok(timer(|_| numeric.eval(black_box(&inputs)))),
        Ok(timer(|_| untyped.eval(&mut env))),
    ];
    Ok(race(&mut timers, 20 + 100_000 / operators)
        .into_iter()
        .flatten()
        .map(|time| time / operators as f64)
        .collect())
}

pub fn run() -> Result<(), Box<dyn Error>> {
    println!("\n## Nanoseconds for each operator, by the size of the program\n");
    println!(
        "| operators | wide: compile | numeric | general | deep: compile | numeric | general |\n|{}",
        " --- |".repeat(7)
    );
    for operators in SIZES {
        let variables = 2 + operators / 10;
        let times =
            [measure(&wide(operators, variables), variables)?, measure(&deep(operators), 2)?]
                .concat();
        println!(
            "| {operators} |{}",
            times.iter().map(|time| format!(" {time:.2} |")).collect::<String>()
        );
    }
    Ok(())
}
