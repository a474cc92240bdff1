//! How long each dialect takes to compile and to evaluate a typical formula. `peers/` has the comparisons.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use dialex::{Compiler, Dialect, Env};

const FORMULAS: [(Dialect, &str); 5] = [
    (Dialect::Genesis, "0.1 * (25 - x) / ({exp {(25 - x) / y}} - 1)"),
    (Dialect::Pspp, "MEAN.2(x, 6 - y, 3) * (x > 1 AND y < 5)"),
    (Dialect::Eden, "x > 1 && y < 5 ? x * y / 2 : x - y"),
    (Dialect::Wrspice, "db(1 / sqrt(1 + (2 * pi * x * 1k * y * 1u) ^ 2))"),
    (Dialect::Spec, "2 * x * sin(rad(y / 2))"),
];
const INPUTS: [f64; 2] = [3.1, 4.5];
const ROWS: usize = 4096;

fn main() -> dialex::Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    for (dialect, source) in FORMULAS {
        let mut group = criterion.benchmark_group(dialect.name());
        let compiler = Compiler::new(dialect).floats(["x", "y"]);
        let program = compiler.compile(source)?;
        group.bench_function("compile", |bencher| {
            bencher.iter(|| compiler.compile(black_box(source))?.numeric())
        });

        let mut numeric = program.numeric()?;
        group
            .bench_function("numeric", |bencher| bencher.iter(|| numeric.eval(black_box(&INPUTS))));

        let (untyped, mut env) = (dialex::compile(dialect, source)?, Env::new(dialect));
        env.set("x", INPUTS[0])?;
        env.set("y", INPUTS[1])?;
        group.bench_function("general", |bencher| {
            bencher.iter(|| untyped.eval(black_box(&mut env)))
        });

        let (mut columns, [xs, ys], mut out) =
            (program.columns()?, INPUTS.map(|input| vec![input; ROWS]), vec![0.0; ROWS]);
        group.throughput(Throughput::Elements(ROWS as u64));
        group.bench_function("columns", |bencher| {
            bencher.iter(|| columns.eval(&[&xs, &ys], &mut out))
        });
    }
    criterion.final_summary();
    Ok(())
}
