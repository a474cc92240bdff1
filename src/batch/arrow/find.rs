//! Finds a program's variables among the columns of a schema.

use arrow_schema::Schema;

use super::read;
use crate::bytecode::Variable;
use crate::error::quoted;
use crate::value::names::Names;
use crate::{Error, ErrorKind, Program, Result};

/// The position of each variable's column, if it has one.
pub(super) fn find_columns(program: &Program, schema: &Schema) -> Result<Vec<Option<usize>>> {
    let mut names = Names::new(program.chunk.rules.case);
    // The column position for each interned name, or `None` if several columns share the name.
    let mut positions = Vec::new();
    for (position, field) in schema.fields().iter().enumerate() {
        match positions.get_mut(names.intern(field.name().as_bytes()) as usize) {
            Some(known) => *known = None,
            None => positions.push(Some(position)),
        }
    }
    let find = |(slot, variable): (usize, &Variable)| {
        let name = find_name(program, variable, &names).filter(|_| !is_table_input(program, slot));
        let Some(name) = name else { return Ok(None) };
        let Some(position) = positions[name as usize] else {
            return Err(about(
                variable,
                ErrorKind::UnknownName,
                "the batch has more than one column",
            ));
        };
        let data_type = schema.field(position).data_type();
        match read::type_of(data_type) {
            Some(_) => Ok(Some(position)),
            None => Err(about(
                variable,
                ErrorKind::Type,
                &format!("cannot read the {data_type} column"),
            )),
        }
    };
    program.chunk.variables.iter().enumerate().map(find).collect()
}

pub(super) fn find_name(program: &Program, variable: &Variable, names: &Names) -> Option<u32> {
    let aliases = || (program.chunk.rules.aliases)(&variable.name);
    names.find(&variable.name).or_else(|| aliases().iter().find_map(|alias| names.find(alias)))
}

pub(super) fn is_table_input(program: &Program, slot: usize) -> bool {
    program.chunk.table_inputs.iter().any(|&(known, _)| known as usize == slot)
}

pub(super) fn no_column(variable: &Variable) -> Error {
    about(variable, ErrorKind::UnknownName, "the batch has no column")
}

fn about(variable: &Variable, kind: ErrorKind, complaint: &str) -> Error {
    kind.error(format!("{complaint} {}", quoted(&variable.name))).at(variable.span)
}
