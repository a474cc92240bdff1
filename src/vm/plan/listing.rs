//! Prints a plan, as `dialex disasm --stage plan` shows it. The disassemblies of the later stages
//! use the same names for its values.

use std::fmt::Write;

use super::{Guard, Node, Op, Plan, Relation, Slot, TOP_LEVEL, Target, TextOperation};
use crate::bytecode::lanes::set_bits;
use crate::bytecode::text::View;
use crate::bytecode::{Chunk, Opcode};
use crate::value::display::Style;
use crate::value::{Text, Value};

/// The names that a disassembly gives to a plan's values. An input has its variable's name, a
/// constant is shown as a literal, and computed values are numbered `%0`, `%1` and so on.
pub(in crate::vm) struct ListedNames<'a> {
    pub plan: &'a Plan,
    chunk: &'a Chunk,
    /// The name of each of the plan's values, by index.
    names: Vec<String>,
}

impl<'a> ListedNames<'a> {
    /// Names the values of `plan`. Set `is_by_variable` if the plan has an input for each of
    /// `chunk.variables`, in that order. Otherwise it has inputs only for the declared variables.
    pub fn new(plan: &'a Plan, chunk: &'a Chunk, is_by_variable: bool) -> ListedNames<'a> {
        let mut names = vec!["(row)".to_owned(); plan.first_node as usize];
        for (index, variable) in chunk.variables.iter().enumerate() {
            if let Some(slot) = if is_by_variable { Some(index as Slot) } else { variable.input } {
                names[slot as usize] = chunk.variable_name(index as u32);
            }
        }
        let mut numbers = 0..;
        names.extend(plan.nodes.iter().map(|node| match node.op {
            Op::Constant(lane) if node.is_text_literal => literal(&plan.literals, lane),
            Op::Constant(number) => constant(number),
            Op::Branch { .. } | Op::Guard(_) | Op::Assign(_) | Op::Nothing => String::new(),
            _ if node.is_live => format!("%{}", numbers.next().unwrap_or_default()),
            _ => String::new(),
        }));
        ListedNames { plan, chunk, names }
    }

    pub fn of(&self, slot: Slot) -> &str {
        &self.names[slot as usize]
    }

    /// Formats the node at `index` as one line, such as `%2 = mul.f64 %0, 3`.
    pub fn line(&self, index: usize) -> String {
        let node = &self.plan.nodes[index];
        let operands: Vec<_> = self.plan.operands(node).iter().map(|&slot| self.of(slot)).collect();
        let work =
            self.work(node, &operands) + if node.is_checked { "  (must be finite)" } else { "" };
        match self.of(self.plan.slot_of(index)) {
            "" => work,
            name => format!("{name} = {work}"),
        }
    }

    /// Describes the operation of a node, using the given names for its operands.
    pub fn work(&self, node: &Node, operands: &[impl AsRef<str>]) -> String {
        let operands: Vec<&str> = operands.iter().map(AsRef::as_ref).collect();
        let related =
            |relation: Relation| format!("{} {} {}", operands[0], relation.sign(), operands[1]);
        match node.op {
            Op::Select(relation) => {
                format!("select {} ? {} : {}", related(relation), operands[2], operands[3])
            }
            Op::Branch { relation, when, .. } => {
                format!("{} {}", if when { "if" } else { "unless" }, related(relation))
            }
            Op::Guard(guard) => format!("guard {} {}", operands[0], self.demand(guard)),
            Op::Assign(input) => format!("assign {} = {}", self.of(input), operands[0]),
            _ => format!("{} {}", self.name(node), operands.join(", ")).trim_end().to_owned(),
        }
    }

    /// Returns the name of the operation or function that a node applies, such as `mul.f64` or
    /// `exp`.
    pub fn name(&self, node: &Node) -> &str {
        let instruction = self.chunk.code[node.address as usize];
        let target = match node.op {
            Op::Unary(primitive) => return primitive.name(),
            Op::Binary(primitive) => return primitive.name(),
            Op::Call(call) => Some(&self.plan.calls[call as usize].target),
            _ => None,
        };
        match (target, instruction.opcode) {
            (Some(Target::Text(call)), _) => match &call.operation {
                TextOperation::Unary(operator) => operator.name,
                TextOperation::Binary(operator) => operator.name,
                TextOperation::Function(callee) => callee.name(),
            },
            (_, Opcode::Call) => self.chunk.calls[instruction.index()].callee.name(),
            (_, Opcode::Key) => "key",
            // The only remaining case is the hidden node that adds 1 to the row number, in a
            // program that draws random numbers.
            _ => "count",
        }
    }

    fn demand(&self, guard: Guard) -> String {
        match guard {
            Guard::Finite => "is finite".to_owned(),
            Guard::NotInfinite => "is not infinite".to_owned(),
            Guard::Int => "is an int".to_owned(),
            Guard::IntOrNan => "is an int or undefined".to_owned(),
            Guard::One => "is 1".to_owned(),
            Guard::NanOnlyFrom(0) => "is not NaN".to_owned(),
            Guard::NanOnlyFrom(inputs) => {
                let inputs: Vec<_> = set_bits(inputs).map(|slot| self.of(slot as Slot)).collect();
                format!("is NaN only if {} is", inputs.join(" or "))
            }
        }
    }

    /// Formats the whole plan, one operation to a line, leaving out dead code. Operations inside a
    /// conditional branch are indented.
    pub fn listing(&self) -> String {
        /// Deeper branches are not indented further, so that the size of the listing stays
        /// proportional to the size of the plan.
        const DEEPEST: usize = 16;
        let (mut listing, mut depths) = (String::new(), Vec::new());
        for (index, node) in self.plan.nodes.iter().enumerate() {
            let is_top = node.branch == TOP_LEVEL;
            depths.push(if is_top { 0 } else { DEEPEST.min(depths[node.branch as usize] + 1) });
            if node.is_live && !matches!(node.op, Op::Constant(_)) {
                let _ = writeln!(listing, "{}{}", "  ".repeat(depths[index]), self.line(index));
            }
        }
        listing + "return " + self.of(self.plan.result) + "\n"
    }
}

pub(in crate::vm) fn constant(number: f64) -> String {
    Value::Float(number).to_string().trim_end_matches(".0").to_owned()
}

fn literal(literals: &[u8], lane: f64) -> String {
    let text = View::of_lane(lane).text(literals).unwrap_or_default();
    Style::NEUTRAL.literal(&Value::Str(Text::from(text))).to_string()
}

impl Relation {
    pub fn sign(self) -> &'static str {
        match self {
            Relation::Less => "<",
            Relation::LessEqual => "<=",
            Relation::Equal => "==",
            Relation::Differs => "<>",
        }
    }
}
