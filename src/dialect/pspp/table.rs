//! What needs the declared variables to be the columns of a table: `a TO b`, `LAG`, `$CASENUM`, and
//! the stored value that `VALUE` and `SYSMIS` see.

use super::functions::needs_table;
use crate::bytecode::{Callee, TableInput, Type};
use crate::compile::{Builder, IrId};
use crate::error::{Result, Span, fail, quoted};
use crate::limits::Meter;

/// A generous bound on what one argument takes in the IR, the bytecode and an executor together.
const BYTES_PER_ARGUMENT: usize = 512;

/// An argument of a call.
#[derive(Clone, Copy)]
pub(super) struct Argument<'a> {
    pub id: IrId,
    /// The name of the variable or format, if the argument is no more than that in parentheses.
    pub name: Option<&'a str>,
}

/// Adds the variables of `first TO last` to `arguments`. The meter counts all ranges of a source.
pub(super) fn expand_range<'a, 'settings: 'a>(
    [first, last]: [&str; 2],
    span: Span,
    arguments: &mut impl Extend<Argument<'a>>,
    builder: &mut Builder<'settings>,
    meter: &mut Meter,
) -> Result<()> {
    let declared = &builder.settings.declared;
    let columns = column(first, "`TO`", builder)?..=column(last, "`TO`", builder)?;
    if columns.is_empty() {
        fail!(Syntax, "{} comes before {} among the variables", quoted(last), quoted(first));
    }
    // A range holds either scratch variables or ordinary ones, as its first does.
    let is_scratch = |column: &usize| builder.settings.outside_ranges.contains(column);
    let takes_scratch = is_scratch(columns.start());
    if is_scratch(columns.end()) != takes_scratch {
        fail!(Syntax, "only one of {} and {} is a scratch variable", quoted(first), quoted(last));
    }
    let columns: Vec<_> = columns.filter(|column| is_scratch(column) == takes_scratch).collect();
    let names = columns.into_iter().map(|column| declared.spelling(column as u32));
    names.clone().try_for_each(|name| meter.hold(BYTES_PER_ARGUMENT + name.len()))?;
    let names = names.filter_map(|name| name.to_str());
    arguments.extend(names.map(|name| Argument { id: builder.load(name, span), name: Some(name) }));
    Ok(())
}

pub(super) fn row_number(span: Span, builder: &mut Builder) -> Result<IrId> {
    if !builder.settings.table_mode {
        return Err(needs_table("$CASENUM"));
    }
    Ok(load("$CASENUM".to_owned(), TableInput::RowNumber, Type::Float, span, builder))
}

pub(super) fn lag(name: &str, rows: usize, span: Span, builder: &mut Builder) -> Result<IrId> {
    if !builder.settings.table_mode {
        return Err(needs_table("LAG"));
    }
    let column = column(name, "`LAG`", builder)?;
    let ty = builder.settings.declared_types[column];
    Ok(load(format!("LAG({name}, {rows})"), TableInput::Lag { column, rows }, ty, span, builder))
}

/// The argument, but for a column of a table its number even if that is a user-missing code.
pub(super) fn stored(argument: Argument, builder: &mut Builder) -> IrId {
    let settings = builder.settings;
    let name = argument.name.filter(|_| settings.table_mode);
    let Some((name, column)) = name.zip(name.and_then(|name| position(name, builder))) else {
        return argument.id;
    };
    let (ty, span) = (settings.declared_types[column], builder.span_of(argument.id));
    load(format!("VALUE({name})"), TableInput::Stored { column }, ty, span, builder)
}

/// What gives the labels of the argument's values, if it is a column that has any.
pub(super) fn value_labels(argument: Argument, builder: &Builder) -> Option<Callee> {
    let labels = builder.settings.value_labels.get(&position(argument.name?, builder)?);
    labels.cloned().map(Callee::Closure)
}

fn position(name: &str, builder: &Builder) -> Option<usize> {
    builder.settings.declared.find(name.as_bytes()).map(|column| column as usize)
}

fn column(name: &str, user: &str, builder: &Builder) -> Result<usize> {
    match position(name, builder) {
        Some(column) => Ok(column),
        None => {
            fail!(UnknownName, "{user} needs a declared variable, and {} is none", quoted(name))
        }
    }
}

fn load(mut name: String, input: TableInput, ty: Type, span: Span, builder: &mut Builder) -> IrId {
    // A file's header can give a column any name, this one too.
    while builder.is_declared(&name) {
        name.push('\'');
    }
    builder.load_table_input(&name, input, ty, span)
}
