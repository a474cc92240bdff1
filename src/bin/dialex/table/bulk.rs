//! Runs steps from numbers to numbers over a whole batch, on the column executor.
//!
//! It is only a short cut. A batch with anything unusual in it, such as an error, is left as it
//! was, to be run row by row.

use dialex::{Column, Columns, Dialect, Env, Type, Value};

use super::step::{Action, Origin, Step, Truth};
use crate::readers::schema::Schema;
use crate::readers::split::Batch;

/// A table with one unusual batch tends to have many, and each try wastes some work.
const BATCHES_RESTED: u32 = 16;

pub struct Bulk {
    executors: Vec<Columns>,
    /// The rows of the batch that no step has dropped.
    live: Vec<u32>,
    /// For each column that has been read or computed, its number in each live row. NaN is missing.
    columns: Vec<Vec<f64>>,
    /// The computed columns, and whether each ends up as ints.
    results: Vec<(usize, bool)>,
    resting: u32,
}

impl Bulk {
    /// Gives `None` unless all steps are numeric, and none looks at another row.
    pub fn new(steps: &[Step], width: usize) -> Option<Bulk> {
        let (mut executors, mut results) = (Vec::new(), Vec::new());
        for step in steps {
            let ty = step.program.result_type();
            let is_typed =
                matches!(ty, Type::Float | Type::Int) || matches!(step.action, Action::Filter);
            if step.numeric.is_none() || !step.histories.is_empty() || !is_typed {
                return None;
            }
            executors.push(step.program.columns().ok()?);
            if let Action::Store(column) = step.action {
                results.push((column, ty == Type::Int));
            }
        }
        Some(Bulk {
            executors,
            live: Vec::new(),
            columns: vec![Vec::new(); width],
            results,
            resting: 0,
        })
    }

    /// Whether it ran the batch.
    pub fn run(&mut self, steps: &mut [Step], batch: &Batch, context: Context) -> bool {
        if self.resting > 0 {
            self.resting -= 1;
            return false;
        }
        let Some(reached) = self.try_steps(steps, batch, context) else {
            self.resting = BATCHES_RESTED;
            return false;
        };
        steps.iter_mut().zip(reached).for_each(|(step, rows)| step.rows += rows);
        true
    }

    /// Gives the number of rows that reached each step.
    fn try_steps(&mut self, steps: &[Step], batch: &Batch, context: Context) -> Option<Vec<u64>> {
        let Context { schema, env, codes, truth } = context;
        self.live.clear();
        self.live.extend(0..batch.len() as u32);
        self.columns.iter_mut().for_each(Vec::clear);
        let mut reached = Vec::new();
        for (step, executor) in steps.iter().zip(&mut self.executors) {
            reached.push(self.live.len() as u64);
            for &column in &step.loads {
                let rows = self.live.iter().map(|&row| batch.row(row as usize));
                schema.read_numbers(rows, column, &mut self.columns[column]).ok()?;
            }
            let mut results = vec![0.0; self.live.len()];
            eval(step, executor, &self.columns, codes, env, &mut results)?;
            match step.action {
                Action::Store(column) => self.columns[column] = results,
                Action::Filter => {
                    let mut kept = Vec::with_capacity(results.len());
                    for result in results {
                        kept.push(!result.is_nan() && truth.of_number(result).ok()?);
                    }
                    compact(&mut self.live, &kept);
                    self.columns.iter_mut().for_each(|numbers| compact(numbers, &kept));
                }
            }
        }
        Some(reached)
    }

    /// The rows that the last run kept.
    pub fn kept(&self) -> &[u32] {
        &self.live
    }

    /// Sets the computed columns to their values in one of the kept rows.
    #[inline]
    pub fn fetch(&self, position: usize, values: &mut [Value]) {
        for &(column, is_int) in &self.results {
            values[column] = match self.columns[column][position] {
                number if number.is_nan() => Value::Undefined,
                number if is_int => Value::Int(number as i32),
                number => Value::Float(number),
            };
        }
    }
}

/// What the steps draw on besides the batch.
pub struct Context<'a> {
    pub schema: &'a mut Schema,
    pub env: &'a Env,
    /// The user-missing codes of each column.
    pub codes: &'a [Vec<f64>],
    pub truth: &'a mut Truth,
}

fn eval(
    step: &Step,
    executor: &mut Columns,
    columns: &[Vec<f64>],
    codes: &[Vec<f64>],
    env: &Env,
    results: &mut [f64],
) -> Option<()> {
    let has_nan = |numbers: &[f64]| numbers.iter().fold(false, |has, number| has | number.is_nan());
    let derive = |origin| match origin {
        Origin::Column(column) if !Vec::is_empty(&codes[column]) => {
            let hide =
                |number: &f64| if codes[column].contains(number) { f64::NAN } else { *number };
            Some(columns[column].iter().map(hide).collect())
        }
        Origin::RowNumber => {
            Some((step.rows + 1..).take(results.len()).map(|row| row as f64).collect())
        }
        _ => None,
    };
    let derived: Vec<Option<Vec<f64>>> =
        step.bindings.iter().map(|binding| derive(binding.origin)).collect();
    let mut inputs = vec![Column::Scalar(0.0); step.inputs.len()];
    for (binding, derived) in step.bindings.iter().zip(&derived) {
        let numbers = match (derived, binding.origin) {
            (Some(numbers), _) => numbers,
            (None, Origin::Column(column) | Origin::Stored(column)) => &columns[column],
            (None, _) => {
                inputs[binding.position] = Column::Scalar(env.get_at(binding.handle)?.as_f64()?);
                continue;
            }
        };
        if binding.is_needed && has_nan(numbers) {
            return None;
        }
        inputs[binding.position] = Column::Values(numbers);
    }
    executor.eval(&inputs, results).ok()?;
    // Only in PSPP is every NaN a missing value.
    (env.dialect() == Dialect::Pspp || !has_nan(results)).then_some(())
}

/// Keeps the marked items, without a branch that would be mispredicted.
fn compact<T: Copy>(items: &mut Vec<T>, kept: &[bool]) {
    let mut length = 0;
    for (index, &is_kept) in kept.iter().enumerate().take(items.len()) {
        items[length] = items[index];
        length += usize::from(is_kept);
    }
    items.truncate(length);
}
