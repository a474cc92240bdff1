//! Prints the loops that the column executor would run for a program, as
//! `dialex disasm --stage passes` shows them.

use std::fmt::Write;

use super::condition::Test;
use super::pass::{Affine, Pass, Purpose, TileId, Work};
use super::schedule::Schedule;
use crate::vm::plan::{ListedNames, Missing, Slot, Wanted, constant};

/// Returns a line of text for each pass (one loop over 128 rows), such as `t0 = exp t0`. Temporary
/// values are named `t0`, `t1` and so on. For a condition, the tests on bitmaps follow the passes.
pub(in crate::vm) fn listing(names: &ListedNames, wanted: Wanted) -> String {
    let schedule = Schedule::of(names.plan, wanted);
    let variables = (0..names.plan.first_node).map(|slot| names.of(slot).to_owned());
    let constants = schedule.tiles.iter().skip(variables.len()).map(|&number| constant(number));
    let mut tiles: Vec<String> = variables.chain(constants).collect();
    for &(tile, slot) in &schedule.constants {
        names.of(slot).clone_into(&mut tiles[tile as usize]);
    }
    let mut targets: Vec<TileId> = schedule.passes.iter().filter_map(|pass| pass.target).collect();
    targets.sort_unstable();
    targets.dedup();
    for (number, tile) in targets.into_iter().enumerate() {
        tiles[tile as usize] = format!("t{number}");
    }

    let mut listing = String::new();
    for (number, pass) in schedule.passes.iter().enumerate() {
        let target = match pass.target {
            Some(tile) => format!("{} = ", tiles[tile as usize]),
            None => if pass.gives_result { "result = " } else { "" }.to_owned(),
        };
        let (indent, work) =
            ("  ".repeat(pass.depth.min(16) as usize), work(pass, &schedule, &tiles, names));
        let _ = writeln!(listing, "{:8} {indent}{target}{work}", format!("pass {number}"));
    }
    if schedule.checks_result {
        listing += "check    result is finite\n";
    }
    let last = schedule.condition.tests.len().saturating_sub(1);
    for (number, test) in schedule.condition.tests.iter().enumerate() {
        let target = if number == last { "result".to_owned() } else { format!("b{number}") };
        let _ =
            writeln!(listing, "{:8} {target} = {}", format!("test {number}"), tested(test, &tiles));
    }
    listing
}

fn work(pass: &Pass, schedule: &Schedule, tiles: &[String], names: &ListedNames) -> String {
    let source = |position: usize| &tiles[pass.sources[position] as usize];
    let node = match pass.purpose {
        Purpose::Map if pass.affine[2].is_identity() => return source(0).clone(),
        Purpose::Map => return mapped(source(0), pass.affine[2]),
        Purpose::Check => return format!("guard {} is finite", source(0)),
        Purpose::Node(index) => &names.plan.nodes[index as usize],
    };
    let operands: Vec<String> = match &pass.work {
        Work::Lanewise(_, arguments) | Work::Call(_, arguments) => schedule.arguments
            [arguments.clone()]
        .iter()
        .map(|&tile| tiles[tile as usize].clone())
        .collect(),
        _ => (0..usize::from(node.operand_count))
            .map(|position| match pass.affine[..2].get(position) {
                Some(&affine) if !affine.is_identity() => {
                    format!("({})", mapped(source(position), affine))
                }
                _ => source(position).clone(),
            })
            .collect(),
    };
    let work = names.work(node, &operands);
    match pass.affine[2] {
        _ if names.plan.is_called_by_row(node) => work + "  (row by row)",
        affine if affine.is_identity() => work,
        affine => mapped(&format!("({work})"), affine),
    }
}

fn mapped(operand: &str, Affine { factor, addend }: Affine) -> String {
    let mut text = operand.to_owned();
    if factor != 1.0 {
        text = format!("{text} * {}", constant(factor));
    }
    if addend.to_bits() != Affine::IDENTITY.addend.to_bits() {
        text = format!("{text} + {}", constant(addend));
    }
    text
}

fn tested(test: &Test, tiles: &[String]) -> String {
    match *test {
        Test::Constant(None) => "missing".to_owned(),
        Test::Constant(Some(truth)) => truth.to_string(),
        Test::Compare(comparison, operands) => {
            let [left, right] = operands.map(|tile: Slot| &tiles[tile as usize]);
            let not = if comparison.is_negated { "not " } else { "" };
            let missing = match comparison.missing {
                Missing::Never => "",
                Missing::ForNan => ", missing for NaN",
                Missing::UnlessFinite => ", missing unless finite",
            };
            format!("{not}{left} {} {right}{missing}", comparison.relation.sign())
        }
        Test::Logic { name, operands: [left, right], .. } if left == right => {
            format!("{name} b{left}")
        }
        Test::Logic { name, operands: [left, right], .. } => format!("{name} b{left}, b{right}"),
        Test::Select([condition, then, otherwise]) => {
            format!("b{condition} ? b{then} : b{otherwise}")
        }
    }
}
