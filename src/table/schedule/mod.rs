//! Orders the operations (compiled expressions) of a data pass, and finds those that must run
//! together one row at a time.
//!
//! It is fastest to run each operation on a whole batch. That gives the same results as going row
//! by row, unless a later operation affects what an earlier one sees in the next row. So this
//! module builds a graph with an edge from each operation to those that depend on it. Only the
//! operations on a cycle run row by row. For example, in
//!
//! ```text
//! --let 'change = x - LAG(x)' --let 'y = z * 2' --let 'x = change' --let 'w = change + 1'
//! ```
//!
//! the third step reads `change` from the first, and the first reads the previous row's `x` from
//! the third, so these two run row by row. The second processes a whole batch before them, and the
//! fourth after them.
//!
//! Each operation adds a few edges for each column that it names, so building the graph takes time
//! linear in the number of steps.

mod graph;

use std::ops::Range;

use ahash::{AHashMap, AHashSet};

use self::graph::Dependencies;
use super::operation::{Action, Counting, EngineStage, Operation, Pace, Pipeline};
use crate::TableInput;
use crate::bytecode::{Callee, Variable};
use crate::value::names::Names;

/// Groups `operations[first..]`, which make up one data pass, into stages, and returns the stages
/// in running order. Operations that depend on each other in a cycle share a stage.
pub(super) fn stages(
    operations: &[Operation],
    first: usize,
    counting: Counting,
) -> Vec<EngineStage> {
    let operations = &operations[first..];
    let mut graph = Dependencies::new(operations.len());
    let uses = add_columns_and_masks(operations, &mut graph);
    add_filters(operations, counting, &mut graph);
    add_earlier_rows(operations, &uses, &mut graph);
    add_ties(&tied_ranges(operations), &mut graph);
    let stage = |component: graph::Component| EngineStage {
        operations: component.nodes.into_iter().map(|node| first + node).collect(),
        pace: if component.is_cycle { Pace::Rows(counting) } else { Pace::Batch },
        spent_column_ids: Vec::new(),
        spent_masks: Vec::new(),
    };
    graph.ordered_components().into_iter().map(stage).collect()
}

/// The operations that have used a column so far.
#[derive(Default)]
struct Uses {
    /// The operations that may see the column's initial value: the first one that writes the
    /// column, and those that read it before that.
    earliest: Vec<usize>,
    last_store: Option<usize>,
    reads_since: Vec<usize>,
}

/// Adds the edges for dependencies within one row. An operation must run after those that write the
/// columns it reads, and after the condition of its branch. An operation that overwrites a column
/// must run after those that read or wrote the old value.
fn add_columns_and_masks(
    operations: &[Operation],
    graph: &mut Dependencies,
) -> AHashMap<usize, Uses> {
    let (mut uses, mut tests) = (AHashMap::<usize, Uses>::new(), AHashMap::new());
    for (node, operation) in operations.iter().enumerate() {
        operation.within.iter().for_each(|mask| graph.add_edge(tests[mask], node));
        tests.extend(operation.tested_masks().map(|mask| (mask, node)));
        for column_id in column_ids_read_in_the_row(operation) {
            let uses = uses.entry(column_id).or_default();
            uses.last_store.iter().for_each(|&store| graph.add_edge(store, node));
            uses.reads_since.push(node);
        }
        if let Some(store) = operation.store() {
            let uses = uses.entry(store.column_id).or_default();
            if uses.last_store.is_none() {
                uses.earliest = [&uses.reads_since[..], &[node]].concat();
            }
            let earlier = uses.reads_since.drain(..).chain(uses.last_store.replace(node));
            earlier.filter(|&other| other != node).for_each(|other| graph.add_edge(other, node));
        }
    }
    uses
}

/// The ids of the columns whose earlier rows an operation reads through `LAG`.
fn lagged_column_ids(operation: &Operation) -> impl Iterator<Item = usize> {
    operation.program.chunk.table_inputs.iter().filter_map(|&(variable, input)| {
        let feed = operation.feeds[variable as usize].as_ref()?;
        matches!(input, TableInput::Lag { .. }).then_some(feed.column)
    })
}

fn column_ids_read_in_the_row(operation: &Operation) -> Vec<usize> {
    let chunk = &operation.program.chunk;
    let lagged: AHashSet<_> = lagged_column_ids(operation).collect();
    let is_lag = |&(_, input): &(u32, TableInput)| matches!(input, TableInput::Lag { .. });
    let lags: AHashSet<_> =
        chunk.table_inputs.iter().copied().filter(is_lag).map(|lag| lag.0).collect();
    // `LAG(x)` puts `x` in the program's list of variables, but does not read `x` in the current
    // row. So leave `x` out, unless the expression also uses it directly.
    let read = (0..).zip(&chunk.variables).zip(&operation.feeds).filter_map(
        |((index, variable), feed)| {
            let column_id = feed.as_ref()?.column;
            (!lags.contains(&index) && (variable.is_read || !lagged.contains(&column_id)))
                .then_some(column_id)
        },
    );
    read.chain(operation.exposed.iter().map(|(_, feed)| feed.column)).collect()
}

/// Adds the edges for filters. An operation must run after every filter that precedes it, so that
/// it never sees a dropped row.
///
/// A filter has to wait only for those earlier operations that remember the rows they see, through
/// `LAG`, `$CASENUM` or `LEAVE`. Other earlier operations may run after the filter, since their
/// results for a dropped row would be discarded anyway.
fn add_filters(operations: &[Operation], counting: Counting, graph: &mut Dependencies) {
    let counts_rows = |operation: &Operation| {
        let mut inputs = operation.program.table_inputs();
        inputs.any(|(_, input)| !matches!(input, TableInput::Stored { .. }))
    };
    let (mut last_filter, mut remembering) = (None, Vec::new());
    for (node, operation) in operations.iter().enumerate() {
        last_filter.iter().for_each(|&filter| graph.add_edge(filter, node));
        if matches!(operation.action, Action::Filter) {
            remembering.drain(..).for_each(|earlier| graph.add_edge(earlier, node));
            last_filter = Some(node);
        } else if operation.store().is_some_and(|store| store.is_carried)
            || counting == Counting::Reached && counts_rows(operation)
        {
            remembering.push(node);
        }
    }
    if let (Counting::Kept, Some(filter)) = (counting, last_filter) {
        let counters = (0..operations.len()).filter(|&node| counts_rows(&operations[node]));
        counters.for_each(|node| graph.add_edge(filter, node));
    }
}

/// Adds the edges for values that pass from one row to the next.
///
/// `LAG(x)` sees the final value of `x` in an earlier row, so it depends on the last operation that
/// writes `x`. A `LEAVE` column starts each row with its final value from the previous row, so its
/// first users also depend on the last operation that writes it.
fn add_earlier_rows(
    operations: &[Operation],
    uses: &AHashMap<usize, Uses>,
    graph: &mut Dependencies,
) {
    for (node, operation) in operations.iter().enumerate() {
        let last_stores =
            lagged_column_ids(operation).filter_map(|column_id| uses.get(&column_id)?.last_store);
        last_stores.for_each(|store| graph.add_edge(store, node));
        if let Some(store) = operation.store().filter(|store| store.is_carried)
            && uses[&store.column_id].last_store == Some(node)
        {
            uses[&store.column_id].earliest.iter().for_each(|&early| graph.add_edge(node, early));
        }
    }
}

/// Returns the ranges of operations that must run one row at a time, in their original order,
/// because of side effects. For example, one may assign a variable that another reads, or call a
/// host function that is not pure. Tracking the columns alone would miss these dependencies.
fn tied_ranges(operations: &[Operation]) -> Vec<Range<usize>> {
    if operations.len() > 1 && operations.iter().any(has_unknown_effects) {
        return std::iter::once(0..operations.len()).collect();
    }
    let mut ranges = sharing_variables(operations);
    for (node, operation) in operations.iter().enumerate() {
        // The overflow check needs the value that a variable, such as a running sum, has before
        // each row. So an operation that has the check and updates a variable must run row by row,
        // even if no other operation uses the variable.
        let is_carried = |variable: &Variable| variable.is_written && variable.input.is_some();
        if operation.wrap_check.is_some()
            && operation.program.chunk.variables.iter().any(is_carried)
        {
            ranges.push(node..node + 1);
        }
    }
    ranges.sort_by_key(|range| range.start);
    ranges
}

/// Adds edges that join the operations of each range into a cycle, which makes them run together
/// one row at a time. The ranges must be sorted by their starts.
fn add_ties(ranges: &[Range<usize>], graph: &mut Dependencies) {
    let mut chained_up_to = 0;
    for range in ranges {
        let last = range.end - 1;
        (range.start.max(chained_up_to)..last).for_each(|node| graph.add_edge(node, node + 1));
        chained_up_to = chained_up_to.max(last);
        graph.add_edge(last, range.start);
    }
}

fn has_unknown_effects(operation: &Operation) -> bool {
    let chunk = &operation.program.chunk;
    let is_host_effect =
        |callee: &Callee| matches!(callee, Callee::Closure(_)) && !callee.is_pure();
    operation.program.computes_names()
        || !chunk.definitions.is_empty()
        || chunk.calls.iter().any(|site| is_host_effect(&site.callee))
}

/// For each variable that one operation assigns and another mentions, returns the range from the
/// first operation that uses the variable to the last.
fn sharing_variables(operations: &[Operation]) -> Vec<Range<usize>> {
    let Some(first) = operations.first() else { return Vec::new() };
    let mut names = Names::new(first.program.chunk.rules.case);
    let mut uses: Vec<(Range<usize>, bool)> = Vec::new();
    for (node, operation) in operations.iter().enumerate() {
        for variable in &operation.program.chunk.variables {
            match uses.get_mut(names.intern(&variable.name) as usize) {
                Some((users, is_written)) => {
                    users.end = node + 1;
                    *is_written |= variable.is_written;
                }
                None => uses.push((node..node + 1, variable.is_written)),
            }
        }
    }
    let shared = uses.into_iter().filter(|(users, is_written)| *is_written && users.len() > 1);
    shared.map(|(users, _)| users).collect()
}

/// Records which operation is the first to need each column, so that the column is loaded just
/// before it. Also records after which stage each column and each row mask can be freed. It must be
/// called once all stages are known.
pub(super) fn place_loads_and_releases(pipeline: &mut Pipeline) {
    let Pipeline { operations, stages, starts, layout, .. } = pipeline;
    let (mut last_column_id_use, mut last_mask_use) =
        (vec![None; starts.len()], vec![None; pipeline.mask_count]);
    for (position, stage) in stages.iter().enumerate() {
        for &index in &stage.operations {
            let operation = &mut operations[index];
            let stored = operation.store().map(|store| store.column_id);
            // A conditional assignment leaves the other rows unchanged, so it needs the old values
            // of its target column too.
            let needed =
                operation.fed_column_ids().chain(stored.filter(|_| operation.within.is_some()));
            let loads = needed
                .filter(|&column_id| last_column_id_use[column_id].replace(position).is_none())
                .collect();
            operation.loads = loads;
            stored.into_iter().for_each(|column_id| last_column_id_use[column_id] = Some(position));
            let masks = operation.tested_masks().chain(operation.within);
            masks.for_each(|mask| last_mask_use[mask] = Some(position));
        }
    }
    pipeline.last_loads = layout
        .iter()
        .copied()
        .filter(|&column_id| last_column_id_use[column_id].is_none())
        .collect();
    layout.iter().for_each(|&column_id| last_column_id_use[column_id] = None);
    for (column_id, stage) in last_column_id_use.into_iter().enumerate() {
        stage.into_iter().for_each(|stage| stages[stage].spent_column_ids.push(column_id));
    }
    for (mask, stage) in last_mask_use.into_iter().enumerate() {
        stage.into_iter().for_each(|stage| stages[stage].spent_masks.push(mask));
    }
}
