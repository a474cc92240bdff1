//! Decides which column of the Arrow batches supplies each of a program's variables.
//!
//! There are two ways to do so. Usually the columns are looked up by name in each batch. But for an
//! expression that the `table` module compiled, the columns were chosen in advance and are listed
//! in a [`Prepared`]. Each batch must then have exactly those columns, in that order.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, SchemaRef};

use super::blocks::{BlockReader, WantedColumn};
use super::find::{find_columns, is_table_input, no_column};
use super::read;
use crate::batch::{BLOCK_ROWS, Feed, MissingValues, Rows, Runner, Want};
use crate::bytecode::Variable;
use crate::error::{fail, quoted};
use crate::{Env, Program, Result, TableInput, Text, Type, Value};

/// A callback that looks at a block of rows before they are evaluated, and may return a warning.
/// Its second argument is the number of the block's first row.
pub(crate) type Inspect = dyn Fn(Rows, usize, &Env) -> Option<String> + Send + Sync;

/// Lists the columns that a program reads, and says which variable each of them supplies.
#[derive(Default)]
pub(crate) struct Prepared {
    /// For each variable of the program, the column that supplies it, if any. The column is given
    /// as an index into `wanted`.
    pub feeds: Vec<Option<Feed>>,
    /// The columns that the program does not mention, with their names. They are listed only if the
    /// program builds variable names from strings at run time, and so might read any column.
    pub exposed: Vec<(String, Feed)>,
    pub wanted: Vec<WantedColumn>,
    /// Variables to set in the environment, unless the caller has already set them.
    pub variables: Vec<(Text, Value)>,
    pub inspect: Option<Box<Inspect>>,
}

pub(super) struct BatchBinding {
    pub runner: Runner,
    pub reader: BlockReader,
    /// For each column that `reader` reads, its position in the batch.
    pub positions: Vec<usize>,
    /// What is needed to look the columns up by name again in each batch. It is `None` if the
    /// columns were chosen in advance, and so never move.
    by_name: Option<ByName>,
}

struct ByName {
    /// The schema of the latest batch.
    schema: SchemaRef,
    /// The indices of the variables that are supplied by columns. The column of `variables[i]` is
    /// at `BatchBinding::positions[i]`.
    variables: Vec<usize>,
}

impl BatchBinding {
    /// Sets up a run of a program whose columns are already chosen. `missing` lists, for each
    /// variable, further codes that count as missing in its column.
    pub fn prepared(
        program: &Program,
        prepared: &Prepared,
        missing: &[MissingValues],
        env: &mut Env,
    ) -> Result<BatchBinding> {
        program.check_environment(env)?;
        for (name, value) in &prepared.variables {
            if env.get(name).is_none() {
                env.set(name, value.clone())?;
            }
        }
        let mut wanted = prepared.wanted.clone();
        for (feed, missing) in prepared.feeds.iter().zip(missing) {
            feed.iter().for_each(|feed| wanted[feed.column].missing.extend(missing));
        }
        let with_missing =
            |feed: &Feed| Feed { missing: wanted[feed.column].missing.clone(), ..*feed };
        let feeds: Vec<_> =
            prepared.feeds.iter().map(|feed| feed.as_ref().map(with_missing)).collect();
        let mut runner = Runner::new(program, &feeds, Want::Values, env)?;
        prepared.exposed.iter().for_each(|(name, feed)| runner.expose(name, feed.clone(), env));
        let positions = (0..wanted.len()).collect();
        Ok(BatchBinding {
            runner,
            reader: BlockReader::new(wanted, !program.dialect.has_missing()).keeping_views(),
            positions,
            by_name: None,
        })
    }

    pub fn by_name(
        program: &Program,
        schema: SchemaRef,
        missing: &[MissingValues],
        env: &mut Env,
    ) -> Result<BatchBinding> {
        let chunk = &program.chunk;
        program.check_environment(env)?;
        let found = find_columns(program, &schema)?;
        let (mut prepared, mut positions, mut variables) =
            (Prepared::default(), Vec::new(), Vec::new());
        let type_at = |position: usize| read::type_of(schema.field(position).data_type());
        for (slot, variable) in chunk.variables.iter().enumerate() {
            let Some((position, ty)) =
                found[slot].and_then(|position| Some((position, type_at(position)?)))
            else {
                if variable.input.is_some()
                    && !is_table_input(program, slot)
                    && env.get(&variable.name).is_none()
                {
                    return Err(no_column(variable));
                }
                prepared.feeds.push(None);
                continue;
            };
            // `ty` is `Float` for a column of Arrow's type `Null`, but such a column may also
            // supply a string variable. So a declared string type wins.
            let ty = if variable.ty == Type::Str { Type::Str } else { ty };
            prepared.feeds.push(Some(Feed {
                column: positions.len(),
                ty,
                missing: MissingValues::default(),
            }));
            prepared.wanted.push(WantedColumn {
                name: variable.name.clone(),
                span: Some(variable.span),
                ..WantedColumn::default()
            });
            positions.push(position);
            variables.push(slot);
        }
        for &(slot, input) in &chunk.table_inputs {
            if let TableInput::Stored { column } | TableInput::Lag { column, .. } = input {
                let is_column = |variable: &Variable| variable.input == Some(column as u32);
                let named = chunk.variables.iter().position(is_column);
                prepared.feeds[slot as usize] =
                    named.and_then(|named| prepared.feeds[named].clone());
            }
        }
        let others =
            (0..schema.fields().len()).filter(|position| !found.contains(&Some(*position)));
        for position in others.take(if program.computes_names() { usize::MAX } else { 0 }) {
            let (name, Some(ty)) = (schema.field(position).name(), type_at(position)) else {
                continue;
            };
            prepared.exposed.push((
                name.clone(),
                Feed { column: positions.len(), ty, missing: MissingValues::default() },
            ));
            prepared.wanted.push(WantedColumn {
                name: name.as_str().into(),
                is_optional: true,
                ..WantedColumn::default()
            });
            positions.push(position);
        }
        let binding = BatchBinding::prepared(program, &prepared, missing, env)?;
        Ok(BatchBinding { positions, by_name: Some(ByName { schema, variables }), ..binding })
    }

    /// Updates the column positions for the next batch, whose columns may be in another order. If
    /// the columns were chosen in advance, this only checks that the batch has them.
    pub fn follow(&mut self, program: &Program, batch: &RecordBatch) -> Result<()> {
        let Some(ByName { schema: earlier, variables }) = &mut self.by_name else {
            return self.reader.check(batch);
        };
        let schema = batch.schema_ref();
        if Arc::ptr_eq(schema, earlier) {
            return Ok(());
        }
        let found = find_columns(program, schema)?;
        let named = variables
            .iter()
            .map(|&slot| found[slot].ok_or_else(|| no_column(&program.chunk.variables[slot])));
        let exposed = self.positions[variables.len()..].iter().map(|&position| {
            let name = earlier.field(position).name();
            match schema.fields().iter().position(|other| other.name() == name) {
                Some(new) if read::type_of(schema.field(new).data_type()).is_some() => Ok(new),
                _ => fail!(UnknownName, "the batch has no column {}", quoted(name)),
            }
        });
        self.positions = named.chain(exposed).collect::<Result<_>>()?;
        *earlier = Arc::clone(schema);
        Ok(())
    }

    /// Returns how many rows to evaluate at a time.
    ///
    /// Blocks are normally small, so that the converted copies of the columns stay in the CPU's
    /// cache. If all columns are `Float64` and need no copy, blocks can be larger. They are largest
    /// for a condition, whose results take only bits.
    pub fn block_rows(&self, batch: &RecordBatch) -> usize {
        let is_in_place = |&position: &usize| {
            let column = batch.column(position);
            *column.data_type() == DataType::Float64
                && (self.reader.keeps_validity || column.null_count() == 0)
        };
        match self.runner.want {
            _ if !self.positions.iter().all(is_in_place) => BLOCK_ROWS,
            Want::Truth => 16 * BLOCK_ROWS,
            _ => 4 * BLOCK_ROWS,
        }
    }
}
