//! Defines [`Plan`], a job compiled for the columns of an Arrow schema, and [`Run`], which feeds
//! record batches through a plan.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, RecordBatch};
use arrow_buffer::{BooleanBuffer, BooleanBufferBuilder};
use arrow_schema::Schema;

use super::collect::Collector;
use super::describe::dictionary_of_schema;
use super::{RowOrder, hide_unreadable, wanted_column};
use crate::batch::arrow::{BlockReader, WantedColumn};
use crate::batch::{BLOCK_ROWS, Series};
use crate::data::{
    BatchOf, Computed, Dictionary, DisplayFormat, Error, Expression, Field, Problem, Result,
    Warning, Warnings,
};
use crate::table::engine::{Done, Engine, Sink};
use crate::table::operation::{Action, Pace, Pipeline};
use crate::table::pipeline::{self, Built};
use crate::table::report::Report;
use crate::table::{Job, schedule};

/// The steps of a [`Job`], compiled for the columns of one schema. Threads may share it.
///
/// A plan is for a host that has its own data frame, and wants to pass in only the columns that the
/// steps read and get back only those that they change. Otherwise [`Job::run_arrow`] is simpler.
///
/// ```
/// use std::sync::Arc;
///
/// use arrow_array::{ArrayRef, BooleanArray, Float64Array, RecordBatch};
/// use dialex::table::Job;
/// use dialex::{Compiler, Dialect};
///
/// let column = |values: [f64; 2]| Arc::new(Float64Array::from(values.to_vec())) as ArrayRef;
/// let batch = RecordBatch::try_from_iter([("id", column([1.0, 2.0])), ("age", column([9.0, 40.0]))])?;
/// let job = Job::new(Compiler::new(Dialect::Pspp)).filter("age >= 18").compute("months", "age * 12");
/// let plan = job.bind(&batch.schema(), drop)?;
/// let mut run = plan.start()?;
/// run.push(&batch.project(plan.reads())?)?;
/// let changes = run.take()?;
/// assert_eq!(changes.kept, Some(BooleanArray::from(vec![false, true])));
/// assert_eq!(*changes.computed[0], Float64Array::from(vec![480.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Plan(Arc<PlanContents>);

struct PlanContents {
    /// The compiled steps, set up to output only the columns that they compute.
    pipeline: Arc<Pipeline>,
    reads: Vec<usize>,
    wanted: Vec<WantedColumn>,
    columns: Vec<OutputColumn>,
    dictionary: Dictionary,
    row_order: RowOrder,
}

/// Where a column of the output comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputColumn {
    /// The column's position in the input, or `None` if a step added the column.
    pub source: Option<usize>,
    /// Whether the steps computed this column, so that its values are in [`Changes::computed`].
    /// Otherwise the column is unchanged, and the host takes it from position `source` of the
    /// input.
    pub is_computed: bool,
}

impl Job {
    /// Compiles the steps for the columns of a schema. [`Job::run_arrow`] documents how columns are
    /// named and typed.
    pub fn bind(&self, schema: &Schema, mut warn: impl FnMut(Warning)) -> Result<Plan, Error> {
        let input = dictionary_of_schema(self, schema);
        let built =
            pipeline::build(self, None, input, &mut Warnings::new(String::new(), &mut warn))?;
        let Built { mut pipeline, input, output: mut dictionary } = built;
        let temporal = |field: &Field| field.print_format.and_then(DisplayFormat::temporal);
        let mut columns = Vec::new();
        for field in &mut dictionary.fields {
            field.was_computed |= field.computed != Computed::Never;
            // A step may change a column's display format from a number to a date, or back. That
            // changes the column's Arrow type, so the column counts as computed even though its
            // values are the same.
            let is_retyped = field
                .source
                .is_some_and(|source| temporal(&input.fields[source]) != temporal(field));
            columns.push(OutputColumn {
                source: field.source,
                is_computed: field.computed != Computed::Never || is_retyped,
            });
        }
        let mut is_computed = columns.iter().map(|column| column.is_computed);
        pipeline.layout.retain(|_| is_computed.next() == Some(true));
        // `marks` record which cells a conditional step overwrote, so that a CSV writer can copy
        // the other cells verbatim. Arrow output has no use for them.
        pipeline.marks.clear();
        for operation in &mut pipeline.operations {
            hide_unreadable(operation, schema);
            if let Action::Store(store) = &mut operation.action {
                store.mark = None;
            }
        }
        schedule::place_loads_and_releases(&mut pipeline);

        let by_operations = pipeline.operations.iter().flat_map(|operation| {
            let is_fed =
                move |column_id: usize| operation.fed_column_ids().any(|fed| fed == column_id);
            operation
                .loads
                .iter()
                .map(move |&column_id| (column_id, is_fed(column_id).then_some(operation)))
        });
        let loads =
            by_operations.chain(pipeline.last_loads.iter().map(|&column_id| (column_id, None)));
        let mut loads: Vec<_> =
            loads.filter(|&(column_id, _)| column_id < input.fields.len()).collect();
        loads.sort_by_key(|&(column_id, _)| column_id);
        let wanted = loads
            .iter()
            .map(|&(column_id, reader)| wanted_column(self, (schema, &input), column_id, reader));
        let (wanted, reads) = (
            wanted.collect::<Result<_>>()?,
            loads.iter().map(|&(column_id, _)| column_id).collect(),
        );

        let in_order = pipeline.stages.iter().flat_map(|stage| &stage.operations);
        let mut row_order = RowOrder::of(in_order.map(|&index| &pipeline.operations[index]));
        row_order.is_sequential |= pipeline.stages.iter().any(|stage| stage.pace != Pace::Batch);
        Ok(Plan(Arc::new(PlanContents {
            pipeline: Arc::new(pipeline),
            reads,
            wanted,
            columns,
            dictionary,
            row_order,
        })))
    }
}

impl Plan {
    /// The positions in the schema of the columns that a run needs, in ascending order.
    pub fn reads(&self) -> &[usize] {
        &self.0.reads
    }

    /// Where each column of the output comes from, in the same order as the fields of
    /// [`Plan::dictionary`].
    pub fn columns(&self) -> &[OutputColumn] {
        &self.0.columns
    }

    /// The dictionary of the output.
    pub fn dictionary(&self) -> &Dictionary {
        &self.0.dictionary
    }

    /// How a row's result depends on other rows, for example through `LAG`. A host must check this
    /// before it splits a table into parts and starts a separate [`Run`] for each.
    pub fn row_order(&self) -> RowOrder {
        self.0.row_order
    }

    /// Starts a run over the rows of a table, or of a part of one.
    pub fn start(&self) -> Result<Run, Error> {
        let PlanContents { pipeline, wanted, columns, dictionary, .. } = &*self.0;
        let computed =
            dictionary.fields.iter().zip(columns).filter(|(_, column)| column.is_computed);
        let has_filter =
            pipeline.operations.iter().any(|operation| matches!(operation.action, Action::Filter));
        let has_missing = pipeline.dialect.has_missing();
        Ok(Run {
            plan: self.clone(),
            engine: Engine::new(Arc::clone(pipeline))?,
            reader: BlockReader::new(
                wanted.clone(),
                !has_missing && pipeline.operations.len() == 1,
            ),
            nan_is_null: has_missing,
            next_row: 0,
            output: Output {
                collectors: computed
                    .map(|(field, _)| Collector::new(field.ty, pipeline.dialect))
                    .collect(),
                kept: has_filter.then(|| BooleanBufferBuilder::new(0)),
                is_kept: Vec::new(),
                rows: 0,
                report: Report::new(pipeline),
                error: None,
            },
        })
    }
}

/// One run of a [`Plan`] over a sequence of batches. After an error, its results have no meaning.
pub struct Run {
    plan: Plan,
    engine: Engine,
    reader: BlockReader,
    nan_is_null: bool,
    next_row: usize,
    output: Output,
}

/// The result of running the steps on some rows: which rows were kept, and the computed columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Changes {
    /// The number of rows that passed all filters.
    pub rows: usize,
    /// Which rows of the input were kept, or `None` if no step is a filter.
    pub kept: Option<BooleanArray>,
    /// One array for each [computed](OutputColumn::is_computed) column, with only the kept rows.
    /// Dates are still seconds and strings still have their padding; [`Dictionary::present`]
    /// converts both.
    pub computed: Vec<ArrayRef>,
}

impl Run {
    /// Numbers the rows as if this many had come before. Call it before pushing the first batch.
    #[must_use]
    pub fn starting_at(mut self, row: usize) -> Run {
        self.next_row = row;
        self.engine.start_at(row as u64);
        self
    }

    /// Treats NaN in a column as a null in every dialect, as pandas does.
    #[must_use]
    pub fn nan_as_null(mut self) -> Run {
        self.nan_is_null = true;
        self
    }

    /// Says how many rows will be pushed before the next [`Run::take`], which saves copying.
    pub fn expect_rows(&mut self, rows: usize) {
        self.output.collectors.iter_mut().for_each(|collector| collector.expect(rows));
    }

    /// Runs the next rows through the steps. The batch must have exactly the columns of
    /// [`Plan::reads`]. An error in an expression gives its row, counted from 0.
    pub fn push(&mut self, batch: &RecordBatch) -> Result<(), Error> {
        /// The batch is processed in blocks of about this many cells. With many columns a block has
        /// fewer rows, so that it still fits the CPU's cache.
        const CELLS: usize = 1 << 19;
        let PlanContents { pipeline, reads, .. } = &*self.plan.0;
        let block_rows = (CELLS / pipeline.starts.len().max(1))
            .next_power_of_two()
            .clamp(BLOCK_ROWS / 8, BLOCK_ROWS);
        self.reader.check(batch)?;
        for start in (0..batch.num_rows()).step_by(block_rows) {
            let rows = start..batch.num_rows().min(start + block_rows);
            let block = self.reader.read(batch.columns(), rows, self.nan_is_null)?;
            let mut columns = vec![Series::default(); pipeline.starts.len()];
            reads
                .iter()
                .zip(block.columns)
                .for_each(|(&column_id, series)| columns[column_id] = series);
            let rows =
                BatchOf { rows_before: self.next_row as u64, ..BatchOf::new(block.count, columns) };
            self.output.is_kept.resize(block.count, false);
            let _ = self.engine.run(rows, &mut self.output);
            self.output.end_block()?;
            if let Some(error) = block.error {
                let input = Expression { origin: "the input".to_owned(), text: String::new() };
                return Err(Problem::Expression(
                    input,
                    error.after_rows(self.next_row).moved_to(None),
                )
                .into());
            }
            self.next_row += block.count;
        }
        Ok(())
    }

    /// What the steps did to the rows that were pushed since the last call.
    pub fn take(&mut self) -> Result<Changes, Error> {
        let Output { collectors, kept, rows, .. } = &mut self.output;
        Ok(Changes {
            rows: std::mem::take(rows),
            kept: kept.as_mut().map(|kept| kept.finish().into()),
            computed: collectors.iter_mut().map(Collector::take).collect::<crate::Result<_>>()?,
        })
    }

    /// Ends this run and the runs in `later`, which cover the later parts of the same table in
    /// order. Their warnings are merged, and passed to `warn` as if from a single run.
    pub fn finish(self, later: impl IntoIterator<Item = Run>, mut warn: impl FnMut(Warning)) {
        let mut report = self.output.report;
        later.into_iter().for_each(|run| report.append(run.output.report));
        report.finish(&mut Warnings::new(String::new(), &mut warn));
    }
}

/// Collects the rows that the engine delivers.
struct Output {
    collectors: Vec<Collector>,
    kept: Option<BooleanBufferBuilder>,
    /// Which rows of the current block were kept. The engine may deliver a block in several parts.
    is_kept: Vec<bool>,
    rows: usize,
    report: Report,
    error: Option<Error>,
}

impl Output {
    fn end_block(&mut self) -> Result<()> {
        if let Some(kept) = &mut self.kept {
            kept.append_buffer(&BooleanBuffer::collect_bool(self.is_kept.len(), |row| {
                self.is_kept[row]
            }));
            self.is_kept.clear();
        }
        self.error.take().map_or(Ok(()), Err)
    }
}

impl<'a> Sink<'a> for Output {
    fn deliver(&mut self, mut done: Done<'a>) -> ControlFlow<()> {
        self.report.take_from(&mut done);
        self.error = done.error;
        if let Some(batch) = done.batch {
            self.rows += batch.len();
            if self.kept.is_some() {
                batch.positions.iter().for_each(|&position| self.is_kept[position as usize] = true);
            }
            let mut columns = self.collectors.iter_mut().zip(&batch.columns);
            if let Err(error) = columns.try_for_each(|(collector, series)| collector.add(series)) {
                self.error = Some(error.into());
            }
        }
        if self.error.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn wait_for_turn(&mut self) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Plan")
            .field("reads", &self.0.reads)
            .field("columns", &self.0.columns)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Run").field("next_row", &self.next_row).finish_non_exhaustive()
    }
}
