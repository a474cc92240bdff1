//! Ties a program's variables to the columns of a stream.
//!
//! A program that the host compiled finds its columns by their exact names, in each batch. One that a
//! table job bound comes [`Prepared`], and its batches have just the columns that it reads.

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

/// Looks at a block before it is evaluated, given the number of its first row, and may give a warning.
pub(crate) type Inspect = dyn Fn(Rows, usize, &Env) -> Option<String> + Send + Sync;

/// Where a program's variables come from.
#[derive(Default)]
pub(crate) struct Prepared {
    /// For each variable of the program, its column among the wanted ones.
    pub feeds: Vec<Option<Feed>>,
    /// The other columns, with their names, if the program computes names.
    pub exposed: Vec<(String, Feed)>,
    pub wanted: Vec<WantedColumn>,
    /// What to set in the environment, unless the host has.
    pub variables: Vec<(Text, Value)>,
    pub inspect: Option<Box<Inspect>>,
}

pub(super) struct Binding {
    pub runner: Runner,
    pub reader: BlockReader,
    /// The position in the batch of each wanted column.
    pub positions: Vec<usize>,
    /// `None` if the program came prepared.
    by_name: Option<ByName>,
}

struct ByName {
    /// That of the latest batch.
    schema: SchemaRef,
    /// The variables that have columns. Those come first among the wanted ones, in this order.
    variables: Vec<usize>,
}

impl Binding {
    /// `missing` has further user-missing values for each variable.
    pub fn prepared(
        program: &Program,
        prepared: &Prepared,
        missing: &[MissingValues],
        env: &mut Env,
    ) -> Result<Binding> {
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
        Ok(Binding {
            runner,
            reader: BlockReader::new(wanted, !program.dialect.has_missing()),
            positions,
            by_name: None,
        })
    }

    pub fn by_name(
        program: &Program,
        schema: SchemaRef,
        missing: &[MissingValues],
        env: &mut Env,
    ) -> Result<Binding> {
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
            // A column of nothing but nulls may stand for one of strings.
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
        let binding = Binding::prepared(program, &prepared, missing, env)?;
        Ok(Binding { positions, by_name: Some(ByName { schema, variables }), ..binding })
    }

    /// Finds the same variables in a batch whose columns may lie in another order.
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

    /// How many rows to take at a time. Columns that are read where they lie need not fit the cache.
    pub fn block_rows(&self, batch: &RecordBatch) -> usize {
        let mut columns = self.positions.iter().map(|&position| batch.column(position));
        let is_in_place = columns
            .all(|column| *column.data_type() == DataType::Float64 && column.null_count() == 0);
        if is_in_place { 4 * BLOCK_ROWS } else { BLOCK_ROWS }
    }
}
