//! Orders the operations of a pass, and finds those that must run together row by row.
//!
//! Running each operation over a whole batch gives the same results as running each row through all
//! operations, unless a later operation affects the next row of an earlier one. So this module
//! builds a graph with an edge from each operation to those that must see its work. Only the
//! operations on a cycle go row by row. For example, in
//!
//! ```text
//! --let 'change = x - LAG(x)' --let 'y = z * 2' --let 'x = change' --let 'w = change + 1'
//! ```
//!
//! the first and the third step feed each other. The second takes a whole batch before them, and
//! the fourth after them. Each operation adds a few edges for each column that it names, so
//! building the graph takes time linear in the number of steps.

mod graph;

use std::ops::Range;

use ahash::{AHashMap, AHashSet};

use self::graph::Dependencies;
use super::operation::{Action, Counting, EngineStage, Operation, Pace, Pipeline};
use crate::TableInput;
use crate::bytecode::{Callee, Variable};
use crate::value::names::Names;

/// Groups the operations from `first` on, which make up one pass, into stages in running order.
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
    /// The first operation that stores in the column, and the operations that read the column
    /// before that store.
    earliest: Vec<usize>,
    last_store: Option<usize>,
    reads_since: Vec<usize>,
}

/// Adds the edges for dependencies within one row. An operation comes after those whose columns or
/// masks it reads. A store comes after the operations that read or stored the value it overwrites.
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

/// The column ids of the columns whose earlier rows an operation reads.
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
    // `LAG(x)` also names `x` itself, without reading it.
    let read = (0..).zip(&chunk.variables).zip(&operation.feeds).filter_map(
        |((index, variable), feed)| {
            let column_id = feed.as_ref()?.column;
            (!lags.contains(&index) && (variable.is_read || !lagged.contains(&column_id)))
                .then_some(column_id)
        },
    );
    read.chain(operation.exposed.iter().map(|(_, feed)| feed.column)).collect()
}

/// Adds the edges for filters. Each operation comes after the filters before it, so that it never
/// sees a dropped row. A filter waits only for earlier operations that remember the rows they see,
/// through `LAG`, `$CASENUM` or a column that keeps its value from row to row. Other operations may
/// run after the filter, since their results for a dropped row would be discarded anyway.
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

/// Adds the edges for values that reach later rows. `LAG` reads a column as its last store leaves
/// it, so `LAG` depends on that store. A carried column starts the next row with the same value, so
/// its earliest users depend on the last store too.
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

/// Returns the ranges of operations that must go row by row in their given order. These operations
/// communicate through the environment's variables or through the host, which the edges for columns
/// do not capture.
fn tied_ranges(operations: &[Operation]) -> Vec<Range<usize>> {
    if operations.len() > 1 && operations.iter().any(has_unknown_effects) {
        return std::iter::once(0..operations.len()).collect();
    }
    let mut ranges = sharing_variables(operations);
    for (node, operation) in operations.iter().enumerate() {
        // The check for wrapping ints needs the value that a variable, such as a running sum, has
        // before each row. So the operation goes row by row even on its own.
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

/// Joins the operations of each range into a cycle. The ranges must be sorted by their starts.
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

/// Records which operation first loads each column id, and after which stage each column id and mask can be
/// freed. It must be called once all stages are known.
pub(super) fn place_loads_and_releases(pipeline: &mut Pipeline) {
    let Pipeline { operations, stages, starts, layout, .. } = pipeline;
    let (mut last_column_id_use, mut last_mask_use) =
        (vec![None; starts.len()], vec![None; pipeline.mask_count]);
    for (position, stage) in stages.iter().enumerate() {
        for &index in &stage.operations {
            let operation = &mut operations[index];
            let stored = operation.store().map(|store| store.column_id);
            // A store in a branch keeps the old values of the other rows, so it must load them.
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
