//! Diagnostics for the two fast executors, the numeric and the column one. It disassembles their
//! code for a program, and explains why one of them cannot run a program or runs it slowly.

use smallvec::SmallVec;

use super::columns::{self, ColumnExecutor};
use super::numeric;
use super::plan::{Interface, Kind, ListedNames, Node, Plan, Target, Wanted};
use crate::bytecode::{Chunk, Type, Variable};
use crate::error::{Error, ErrorKind, Result, Span};

fn plan_for_columns(chunk: &Chunk, wanted: Wanted) -> Result<Plan> {
    let types: SmallVec<[Option<Type>; 16]> =
        chunk.variables.iter().map(Variable::declared_type).collect();
    Plan::load(chunk, Interface::Columns { types: &types, wanted })
}

/// Returns the type of the program's result, if translating the program for the column executor
/// reveals it.
pub(crate) fn result_type(chunk: &Chunk) -> Option<Type> {
    match plan_for_columns(chunk, Wanted::Value).ok()?.result_kind? {
        Kind::Float => Some(Type::Float),
        Kind::Int => Some(Type::Int),
        Kind::Either(_) => Some(Type::Number),
        Kind::Text => Some(Type::Str),
    }
}

/// Disassembles the program's plan, the list of operations that the fast executors start from. It
/// shows the plan for single rows, or else the one for columns, which alone can handle strings.
pub(crate) fn plan_listing(chunk: &Chunk) -> Result<String> {
    let (plan, is_by_variable) = match Plan::load(chunk, Interface::Inputs) {
        Ok(plan) => (plan, false),
        Err(_) => (plan_for_columns(chunk, Wanted::Value)?, true),
    };
    Ok(ListedNames::new(&plan, chunk, is_by_variable).listing())
}

pub(crate) fn step_listing(chunk: &Chunk) -> Result<String> {
    Ok(numeric::listing(Plan::load(chunk, Interface::Inputs)?, chunk))
}

pub(crate) fn pass_listing(chunk: &Chunk, wanted: Wanted) -> Result<String> {
    let plan = plan_for_passes(chunk, wanted)?;
    Ok(columns::listing(&ListedNames::new(&plan, chunk, true), wanted))
}

/// Returns the plan that the column executor would run, or an error that says why it cannot run
/// this program.
fn plan_for_passes(chunk: &Chunk, wanted: Wanted) -> Result<Plan> {
    let plan = plan_for_columns(chunk, wanted)?;
    if ColumnExecutor::new(&plan, chunk, wanted).is_some() {
        return Ok(plan);
    }
    let has_effect = |node: &&Node| plan.target_of(node).is_some_and(|target| !target.is_pure());
    let whole = chunk.spans.last().copied().unwrap_or_default();
    Err(match (plan.nodes.iter().find(has_effect), plan.result_kind) {
        (Some(node), _) => {
            reason("this call may have an effect, so the rows go one by one", span_of(node, chunk))
        }
        (None, None | Some(Kind::Either(_))) => reason(
            "this is an int in some rows and a float in others, and a column has one type",
            whole,
        ),
        _ => reason("the program is too large for the column executor", whole),
    })
}

/// Looks for a call that makes the program slow on the numeric executor, and returns its source
/// position and the reason as `Ok(Some(_))`. Fails if that executor cannot run the program at all.
pub(crate) fn slow_part_of_rows(chunk: &Chunk) -> Result<Option<Error>> {
    let plan = Plan::load(chunk, Interface::Inputs)?;
    let is_slow = |node: &&Node| matches!(plan.target_of(node), Some(Target::Body { .. }));
    let slow = plan.nodes.iter().filter(|node| node.is_live).find(is_slow);
    Ok(slow.map(|node| {
        reason("this function makes values of its arguments for each call", span_of(node, chunk))
    }))
}

/// Like `slow_part_of_rows`, but for the column executor.
pub(crate) fn slow_part_of_columns(chunk: &Chunk, wanted: Wanted) -> Result<Option<Error>> {
    let plan = plan_for_passes(chunk, wanted)?;
    let slow = plan.nodes.iter().find(|node| node.is_live && plan.is_called_by_row(node));
    Ok(slow
        .map(|node| reason("this function is called for one row at a time", span_of(node, chunk))))
}

fn span_of(node: &Node, chunk: &Chunk) -> Span {
    chunk.spans[node.address as usize]
}

fn reason(message: &str, span: Span) -> Error {
    ErrorKind::NotNumeric.error(message).at(span)
}
