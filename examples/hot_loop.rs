//! Integrates a gate of the Hodgkin-Huxley model with a rate equation that a user wrote, and then
//! tabulates that equation over a column of voltages.
//!
//!     cargo run --release --example hot_loop

use std::time::Instant;

use dialex::{Column, Compiler, Dialect};

const STEPS: u32 = 2_000_000;

fn main() -> dialex::Result<()> {
    let rate = "0.1 * (25 - v) / ({exp {(25 - v) / 10}} - 1) * (1 - m) - 4 * {exp {-v / 18}} * m";
    let program = Compiler::new(Dialect::Genesis).floats(["v", "m"]).compile(rate)?;

    let mut slope = program.numeric()?;
    let (mut open, start) = (0.0, Instant::now());
    for _ in 0..STEPS {
        open += 1e-5 * slope.eval(&[40.0, open])?;
    }
    println!("at 40 mV the gate settles at {open:.4}; a step took {:?}", start.elapsed() / STEPS);

    let (voltages, mut slopes) = ([0.0, 20.0, 40.0, 60.0], [0.0; 4]);
    program.eval_columns(&[Column::from(&voltages), Column::Scalar(0.0)], &mut slopes)?;
    println!("a closed gate opens at {slopes:.3?} per ms");
    Ok(())
}
