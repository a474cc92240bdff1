//! Shows what the fast executors make of a chunk, and tells why one cannot take it.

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

/// The type of the result, if the chunk has a plan that tells it.
pub(crate) fn result_type(chunk: &Chunk) -> Option<Type> {
    match plan_for_columns(chunk, Wanted::Value).ok()?.result_kind? {
        Kind::Float => Some(Type::Float),
        Kind::Int => Some(Type::Int),
        Kind::Either(_) => Some(Type::Number),
        Kind::Text => Some(Type::Str),
    }
}

/// Lists the plan for single rows. A program on text has no such plan, so its plan for columns is
/// listed instead.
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

/// Fails unless the column executor can run the chunk.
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

/// Fails unless the numeric executor can run the chunk. Otherwise returns the place of a call that
/// makes it slow, and the reason, if there is such a call.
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
