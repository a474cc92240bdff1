//! One source text, run every way that it can be.

use std::sync::{Arc, Mutex};

use dialex::{
    Column, Compiler, Dialect, Env, ErrorKind, HostFunction, Limits, Program, Result, Type, Value,
};
use fastrand::Rng;

use super::generate::{self, FLOATS, INTS};

/// A tile of the column executor, and enough rows besides for one that overlaps it.
const COLUMN_ROWS: usize = 145;
const GENERAL_ROWS: usize = 6;
/// The row whose random numbers a single evaluation draws.
const DRAWN_ROW: u64 = 41;

/// `Debug` tells the zeros apart and shows every NaN alike, so equal text means equal bits.
fn shown<T: std::fmt::Debug>(result: &Result<T>) -> String {
    match result {
        Ok(value) => format!("{value:?}"),
        Err(error) => format!("{:?} at {:?}: {}", error.kind(), error.span(), error.message()),
    }
}

fn variables(env: &Env) -> Vec<String> {
    let mut variables: Vec<_> =
        env.names().map(|name| format!("{name}={:?}", env.get(name))).collect();
    variables.sort();
    variables
}

/// Optimising saves memory and work, so it may get a program past a limit.
fn hit_a_budget<T>(result: &Result<T>) -> bool {
    result
        .as_ref()
        .is_err_and(|error| matches!(error.kind(), ErrorKind::MemoryLimit | ErrorKind::WorkLimit))
}

pub struct Case {
    dialect: Dialect,
    source: String,
    /// The arguments of each call of the host's impure function.
    ticks: Arc<Mutex<Vec<f64>>>,
    /// The shares of huge, tiny and infinite inputs, of which a check takes one.
    pub awkward_percents: &'static [u32],
}

impl Case {
    pub fn new(dialect: Dialect, source: String) -> Case {
        Case { dialect, source, ticks: Arc::default(), awkward_percents: &[0, 3, 40] }
    }

    fn compile(&self, optimize: bool, typed: bool) -> Result<Program> {
        let ticks = Arc::clone(&self.ticks);
        let mut limits = Limits::default();
        (limits.memory_bytes, limits.work) = (1 << 20, 2_000_000);
        let compiler = Compiler::new(self.dialect)
            .optimize(optimize)
            .limits(limits)
            .seed(1)
            .now(1.7e9)
            .function(HostFunction::unary("half", |x| x / 2.0).pure())
            .function(HostFunction::try_numeric("tick", 1..=1, move |x| {
                ticks.lock().unwrap().push(x[0]);
                if x[0] == 7.0 { Err("unlucky".into()) } else { Ok(x[0] + 1.0) }
            }));
        let declared = FLOATS
            .map(|name| (name, Type::Float))
            .into_iter()
            .chain(INTS.map(|name| (name, Type::Int)));
        declared
            .fold(compiler, |compiler, (name, ty)| {
                compiler.declare(name, if typed { ty } else { Type::Any })
            })
            .compile(&self.source)
    }

    fn take_ticks(&self) -> String {
        format!("{:?}", std::mem::take(&mut *self.ticks.lock().unwrap()))
    }

    /// The result in an environment, and that afterwards. A first run on another row has specialised
    /// an optimised program for the types of the variables.
    fn run_in_env(&self, program: &Program, row: &[f64; 5]) -> (Result<Value>, Env) {
        let mut env = Env::new(self.dialect);
        self.reset(&mut env, &[1.5, 2.0, 3.0, 4.0, 5.0]);
        let _ = program.eval(&mut env);
        // From the second run in a row on, the program's inputs mirror the variables.
        if row[0].to_bits().count_ones().is_multiple_of(2) {
            self.reset(&mut env, &[1.5, 2.0, 3.0, 4.0, 5.0]);
            let _ = program.eval(&mut env);
        }
        self.take_ticks();
        self.reset(&mut env, row);
        env.set_next_row(DRAWN_ROW);
        (program.eval(&mut env), env)
    }

    fn reset(&self, env: &mut Env, row: &[f64; 5]) {
        // Whatever is as it should be stays untouched, which keeps a mirror in use.
        let others = generate::other_variables(self.dialect);
        let known =
            FLOATS.iter().chain(&INTS).chain(&["w"]).chain(others.iter().map(|(name, _)| name));
        let names =
            env.names().filter(|name| known.clone().all(|known| known.as_bytes() != &name[..]));
        let names: Vec<_> = names.map(|name| name.to_vec()).collect();
        names.iter().for_each(|name| env.remove(name));
        for (name, value) in others {
            if env.get(name) != Some(&value) {
                env.remove(name);
                env.set(name, value).unwrap();
            }
        }
        let mut set = |name: &str, value: Value| {
            // A formula cannot be set.
            if env.set(name, value.clone()).is_err() {
                env.remove(name);
                env.set(name, value).unwrap();
            }
        };
        for (name, &number) in FLOATS.iter().chain(&INTS).zip(row) {
            let value = match number {
                _ if number.is_nan() && matches!(self.dialect, Dialect::Eden | Dialect::Pspp) => {
                    Value::Undefined
                }
                _ if INTS.contains(name) => Value::Int(number as i32),
                _ => Value::Float(number),
            };
            set(name, value);
        }
        set("w", 0.25.into());
    }

    /// Compares all with the unoptimised, untyped program. Says whether the numeric path took part.
    pub fn check(&self, rng: &mut Rng) -> bool {
        let reference = self.compile(false, false);
        if let Some(span) =
            reference.as_ref().err().map(|error| error.span().expect("an error has a place"))
        {
            assert!(self.source.get(span).is_some(), "a span lies in the source: {}", self.source);
        }
        let Ok(reference) = reference else {
            assert!(
                self.compile(true, false).is_err(),
                "only the optimiser accepts {}",
                self.source
            );
            return false;
        };
        let (awkward_percent, missing_percent) =
            (generate::pick(rng, self.awkward_percents), generate::pick(rng, &[0, 5, 30]));
        let mut random_row = || generate::row(rng, self.dialect, awkward_percent, missing_percent);
        let rows: Vec<_> = (0..COLUMN_ROWS).map(|_| random_row()).collect();
        let mut is_numeric = false;
        for (optimize, typed) in [(true, false), (false, true), (true, true)] {
            let context =
                format!("{} `{}`, optimize={optimize}, typed={typed}", self.dialect, self.source);
            let program = match self.compile(optimize, typed) {
                Ok(program) => program,
                Err(error) => {
                    // Declared types let PSPP find at once what would fail in any row.
                    assert_eq!((typed, error.kind()), (true, ErrorKind::Type), "{context}");
                    assert!(self.run_in_env(&reference, &rows[0]).0.is_err(), "{context}");
                    self.take_ticks();
                    continue;
                }
            };
            let loaded = program.numeric().ok();
            let mut numeric = loaded.clone();
            for row in &rows[..GENERAL_ROWS] {
                let (expected, expected_after) = self.run_in_env(&reference, row);
                let expected_ticks = self.take_ticks();
                let (actual, after) = self.run_in_env(&program, row);
                if hit_a_budget(&expected) || hit_a_budget(&actual) {
                    return false;
                }
                assert_eq!(shown(&actual), shown(&expected), "general: {context}, {row:?}");
                assert_eq!(
                    (variables(&after), self.take_ticks()),
                    (variables(&expected_after), expected_ticks.clone()),
                    "{context}, {row:?}"
                );

                let Some(numeric) = &mut numeric else { continue };
                numeric.set_next_row(DRAWN_ROW);
                assert_eq!(
                    shown(&numeric.eval_value(row)),
                    shown(&expected),
                    "numeric: {context}, {row:?}"
                );
                assert_eq!(self.take_ticks(), expected_ticks, "numeric: {context}, {row:?}");
                let assigned =
                    FLOATS.iter().chain(&INTS).map(|name| expected_after.get(name)?.as_f64());
                let assigned: Vec<_> = assigned.map(|number| number.unwrap_or(f64::NAN)).collect();
                assert_eq!(
                    shown(&Ok(numeric.inputs())),
                    shown(&Ok(&assigned)),
                    "inputs: {context}, {row:?}"
                );
                // An earlier row may have put an end to speculation, so this is a fresh one.
                let mut numeric = loaded.clone().unwrap();
                numeric.set_next_row(DRAWN_ROW);
                let number = numeric.eval(row);
                assert_eq!(self.take_ticks(), expected_ticks, "f64: {context}, {row:?}");
                assert_eq!(
                    shown(&Ok(numeric.inputs())),
                    shown(&Ok(&assigned)),
                    "inputs: {context}, {row:?}"
                );
                match expected
                    .map(|value| value.as_f64().or((value == Value::Undefined).then_some(f64::NAN)))
                    .transpose()
                {
                    Some(expected) => {
                        assert_eq!(shown(&number), shown(&expected), "f64: {context}, {row:?}")
                    }
                    None => assert_eq!(
                        number.unwrap_err().kind(),
                        ErrorKind::NotReal,
                        "{context}, {row:?}"
                    ),
                }
            }
            if numeric.is_some() {
                self.check_columns(&program, rows.clone(), rng, &context);
                is_numeric = true;
            }
        }
        is_numeric
    }

    fn check_columns(
        &self,
        program: &Program,
        mut rows: Vec<[f64; 5]>,
        rng: &mut Rng,
        context: &str,
    ) {
        let (scalar, first) = (rng.usize(..10), rows[0]);
        rows.iter_mut().filter(|_| scalar < 5).for_each(|row| row[scalar] = first[scalar]);
        let mut numeric = program.numeric().unwrap();
        // Half the time without the rows that fail, so that the later rows are compared too.
        if rng.bool() {
            rows.retain(|row| numeric.eval(row).is_ok());
            rows = rows.into_iter().cycle().take(COLUMN_ROWS).collect();
        }
        self.take_ticks();
        numeric.set_next_row(0);
        let mut expected = Vec::new();
        let failure =
            rows.iter().try_for_each(|row| numeric.eval(row).map(|result| expected.push(result)));
        let expected_ticks = self.take_ticks();

        let values: Vec<Vec<f64>> =
            (0..5).map(|input| rows.iter().map(|row| row[input]).collect()).collect();
        let input = |position: usize| {
            if position == scalar {
                Column::Scalar(first[position])
            } else {
                Column::from(&values[position])
            }
        };
        let inputs: Vec<_> = (0..5).map(input).collect();
        for mut columns in [program.columns().unwrap(), program.columns().unwrap().portable()] {
            let mut out = vec![0.0; rows.len()];
            let result = columns.eval(&inputs, &mut out);
            assert_eq!(shown(&result), shown(&failure), "columns: {context}");
            assert_eq!(
                result.err().and_then(|error| error.row()),
                failure.is_err().then_some(expected.len()),
                "{context}"
            );
            for (row, (actual, expected)) in out.iter().zip(&expected).enumerate() {
                assert_eq!(
                    format!("{actual:?}"),
                    format!("{expected:?}"),
                    "columns: {context}, {:?}",
                    rows[row]
                );
            }
            assert_eq!(self.take_ticks(), expected_ticks, "columns: {context}");
        }

        numeric.set_next_row(0);
        let mut expected = Vec::new();
        let failure = rows.iter().try_for_each(|row| {
            self.dialect.is_true(&numeric.eval_value(row)?).map(|truth| expected.push(truth))
        });
        let (expected_ticks, mut mask) = (self.take_ticks(), vec![false; rows.len()]);
        let result = program.eval_columns_mask(&inputs, &mut mask);
        assert_eq!(
            (result.map_err(|error| (error.kind(), error.row())), &mask[..expected.len()]),
            (failure.map_err(|error| (error.kind(), Some(expected.len()))), &expected[..]),
            "mask: {context}"
        );
        assert_eq!(self.take_ticks(), expected_ticks, "mask: {context}");
    }
}
