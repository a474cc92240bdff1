//! Takes rows through the steps.

use dialex::{Env, Value};

use super::bulk::{Bulk, Context};
use super::step::{Action, Cells, Step, Truth};
use super::writer::Writer;
use crate::failure::{self, Failure, Outcome, Source};
use crate::input::Input;
use crate::readers::DataError;
use crate::readers::schema::Schema;
use crate::readers::split::{Batch, Record};

/// Why a row failed.
enum Stumble {
    Cell(DataError),
    Step(Failure),
}

pub struct Pipeline {
    steps: Vec<Step>,
    env: Env,
    cells: Cells,
    truth: Truth,
    bulk: Option<Bulk>,
    /// For each column of the input, and each new one, whether a step computes it.
    computed: Vec<bool>,
}

impl Pipeline {
    pub fn new(steps: Vec<Step>, env: Env, codes: Vec<Vec<f64>>, computed: Vec<bool>) -> Pipeline {
        let cells = Cells { values: vec![Value::Undefined; codes.len()], codes };
        Pipeline {
            bulk: Bulk::new(&steps, computed.len()),
            steps,
            truth: Truth::new(env.dialect()),
            env,
            cells,
            computed,
        }
    }

    pub fn computed(&self) -> &[bool] {
        &self.computed
    }

    /// Writes the rows of a batch that are kept.
    pub fn run(
        &mut self,
        input: Input,
        batch: &Batch,
        schema: &mut Schema,
        writer: &mut Writer,
    ) -> Outcome {
        let context =
            Context { schema, env: &self.env, codes: &self.cells.codes, truth: &mut self.truth };
        if let Some(bulk) = &mut self.bulk
            && bulk.run(&mut self.steps, batch, context)
        {
            for (position, &row) in bulk.kept().iter().enumerate() {
                bulk.fetch(position, &mut self.cells.values);
                writer.row(batch.row(row as usize), &self.cells.values)?;
            }
            return Ok(());
        }
        for row in (0..batch.len()).map(|index| batch.row(index)) {
            let is_kept = self.run_row(row, schema).map_err(|stumble| match *stumble {
                Stumble::Cell(error) => input.failure(error),
                Stumble::Step(failure) => {
                    failure.with_note(format!("at line {} of {}", row.line, input.name()))
                }
            })?;
            if is_kept {
                writer.row(row, &self.cells.values)?;
            }
        }
        Ok(())
    }

    /// Whether the row is kept.
    #[inline]
    fn run_row(&mut self, row: Record, schema: &mut Schema) -> Result<bool, Box<Stumble>> {
        let (mut is_kept, mut reached) = (true, 0);
        while let Some(step) = self.steps.get_mut(reached).filter(|_| is_kept) {
            reached += 1;
            for &column in &step.loads {
                self.cells.values[column] = schema.read(row, column).map_err(Stumble::Cell)?.into();
            }
            let value = step
                .eval(&self.cells, &mut self.env)
                .map_err(|error| Stumble::Step(step.source.failure(error)))?;
            let value = value.unwrap_or_else(|| {
                step.first_gap_line = if step.gaps == 0 { row.line } else { step.first_gap_line };
                step.gaps += 1;
                Value::Undefined
            });
            match step.action {
                Action::Store(column) => self.cells.values[column] = value,
                Action::Filter => {
                    is_kept = self
                        .truth
                        .of(value)
                        .map_err(|problem| Stumble::Step(Failure::Data(problem)))?
                }
            }
        }
        for history in self.steps[..reached].iter_mut().flat_map(|step| &mut step.histories) {
            if history.values.len() == history.rows {
                history.values.pop_front();
            }
            history.values.push_back(self.cells.get(history.column).clone());
        }
        Ok(is_kept)
    }

    /// Counts, on standard error, the rows for which a step lacked a value.
    pub fn report_gaps(&self) {
        for step in self.steps.iter().filter(|step| step.gaps > 0) {
            let Step { gaps, first_gap_line: line, source: Source { origin, .. }, .. } = step;
            let fate = if matches!(step.action, Action::Filter) { "dropped" } else { "left empty" };
            failure::warn(match gaps {
                1 => format!("{origin}: 1 row is {fate} for a missing value, on line {line}"),
                _ => format!(
                    "{origin}: {gaps} rows are {fate} for a missing value, the first on line {line}"
                ),
            });
        }
    }
}
