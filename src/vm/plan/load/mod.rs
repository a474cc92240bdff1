//! Translates (*loads*) bytecode into a plan, by running it symbolically. The stack holds
//! descriptions of values (*terms*), and each instruction adds the nodes that compute its result.
//!
//! Types are inferred again on the way, since an environment or an assignment may give a variable a
//! different type from the declared one.

mod arithmetic;
mod branches;
mod functions;
mod integers;
mod operators;
mod term;
mod text;
mod variables;

use std::collections::BTreeMap;

use smallvec::SmallVec;

use super::graph::Graph;
use super::{Guard, Interface, Kind, Node, Op, Plan, Slot, Wanted};
use crate::bytecode::primitive::{Binary, Unary};
use crate::bytecode::{Chunk, Instruction, Nan, Opcode, RightOperand, TrueNumbers, Type, draws};
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value};
use branches::OpenArm;
use term::{Ambiguity, Term};
use variables::LoadedVariables;

impl Plan {
    /// Translates a compiled program into a plan for the fast executors. If only the general
    /// executor can run the program, fails with an error that gives the reason and the source
    /// position.
    pub fn load(chunk: &Chunk, interface: Interface) -> Result<Plan> {
        let mut meter = Meter::new(&chunk.limits);
        for site in &chunk.calls {
            meter.spend(site.callee.cost(site.argument_count))?;
        }
        let input_count = match interface {
            Interface::Inputs => chunk.input_count,
            _ => chunk.variables.len(),
        };
        let expected_nodes = chunk.code.len() + chunk.constants.len() + 2;
        let plan = Plan {
            nodes: Vec::with_capacity(expected_nodes),
            calls: Vec::new(),
            literals: Vec::new(),
            first_node: input_count as Slot + Slot::from(chunk.draws.is_some()),
            row: chunk.draws.map(|_| input_count as Slot),
            result: 0,
            result_kind: None,
            has_ambiguous_nan: false,
            reads: SmallVec::new(),
            writes: Vec::new(),
            has_effects: chunk.has_impure_call(),
        };
        let mut loader = Loader {
            chunk,
            interface,
            graph: Graph::new(plan, expected_nodes),
            stack: SmallVec::new(),
            variables: LoadedVariables::default(),
            branches: Vec::new(),
            joins: 0,
            literal_starts: BTreeMap::new(),
        };
        loader.declare_variables()?;
        for (address, &instruction) in chunk.code.iter().enumerate() {
            loader.graph.address = address as u32;
            let outcome =
                loader.join_branches(address).and_then(|()| loader.instruction(instruction));
            outcome.map_err(|error| error.at(chunk.spans[address]))?;
        }
        loader.graph.plan.mark_usage();
        Ok(loader.graph.plan)
    }
}

struct Loader<'a> {
    chunk: &'a Chunk,
    interface: Interface<'a>,
    graph: Graph,
    stack: SmallVec<[Term; 16]>,
    variables: LoadedVariables,
    /// The conditional branches that enclose the current instruction, the innermost last.
    branches: Vec<OpenArm>,
    /// How many times a variable's values from two branches have been merged so far. This is
    /// limited, to bound the size of the plan.
    joins: usize,
    /// The offset of each string literal in `Plan::literals`, so that equal strings are stored
    /// once.
    literal_starts: BTreeMap<Text, usize>,
}

impl Loader<'_> {
    #[inline]
    fn instruction(&mut self, instruction: Instruction) -> Result<()> {
        let (chunk, index) = (self.chunk, instruction.index());
        let operator = usize::from(instruction.operator);
        let result = match instruction.opcode {
            Opcode::Constant => self.literal(&chunk.constants[index])?,
            Opcode::Load => self.read(index)?,
            Opcode::Key => self.key(instruction.argument)?,
            Opcode::Unary => {
                let operand = self.pop();
                self.unary_operator(chunk.unary[operator], operand)?
            }
            Opcode::Binary => {
                let right = match instruction.source {
                    RightOperand::Stack => self.pop(),
                    RightOperand::Variable => self.read(index)?,
                    RightOperand::Constant => self.literal(&chunk.constants[index])?,
                };
                let left = self.pop();
                self.binary_operator(chunk.binary[operator], left, right)?
            }
            Opcode::Call => self.call(&chunk.calls[index])?,
            Opcode::Fetch | Opcode::Store | Opcode::Update | Opcode::PostUpdate => {
                self.access(instruction)?
            }
            Opcode::Pop => {
                self.pop();
                return Ok(());
            }
            Opcode::JumpUnless | Opcode::AndThen | Opcode::OrElse | Opcode::Jump => {
                self.jump(instruction.opcode, index);
                return Ok(());
            }
            Opcode::Return => return self.finish(),
            Opcode::Pick | Opcode::Nip => fail!(NotNumeric, "`eval` needs the general executor"),
            _ => fail!(NotNumeric, "pointers, parts and formulas need an environment"),
        };
        self.stack.push(result);
        Ok(())
    }

    fn key(&mut self, call: u32) -> Result<Term> {
        let (Some((draws, row)), Interface::Inputs | Interface::Columns { .. }) =
            (self.chunk.draws.zip(self.graph.plan.row), self.interface)
        else {
            fail!(NotNumeric, "in an environment, the general executor counts the rows");
        };
        let salt = self.graph.constant(draws.salt(call));
        Ok(self.guarded(Node::new(Op::FunctionOfTwo(draws::key), &[salt, row]), &[]))
    }

    fn finish(&mut self) -> Result<()> {
        let result = self.pop();
        let mut result = self.wrapped(result);
        let wanted = match self.interface {
            Interface::Columns { wanted, .. } => Some(wanted),
            _ => None,
        };
        if result.is_text() && wanted != Some(Wanted::Value) {
            fail!(NotNumeric, "the result is a string, not a real number");
        }
        if wanted == Some(Wanted::Truth) {
            result = self.truth_of(result);
        }
        // If a result's type is unknown, the general executor normally finds it by evaluating the
        // row again. That is impossible once assignments have overwritten the inputs, so a plan
        // that assigns must work out the type itself.
        let assignments = self.final_assignments()?;
        let needs_type = matches!(self.interface, Interface::Environment(_))
            || wanted == Some(Wanted::Value)
            || !assignments.is_empty();
        if needs_type || result.ambiguity == Ambiguity::Infinity {
            self.settle(result);
        } else {
            self.graph.plan.has_ambiguous_nan = result.ambiguity == Ambiguity::Nan;
        }
        let is_either = matches!(result.kind, Kind::Either(_));
        self.graph.plan.result_kind = (needs_type || !is_either).then_some(result.kind);
        self.graph.plan.result = self.assign_inputs(&assignments, result.slot);
        Ok(())
    }

    /// Converts a number to a truth value by the dialect's rule: 1, 0, or NaN if it is undefined.
    fn truth_of(&mut self, number: Term) -> Term {
        match self.chunk.rules.truth.numbers {
            _ if number.is_truth => number,
            TrueNumbers::NonZero if self.has_undefined() => {
                self.unary(Unary::TruthUndefined, number, false)
            }
            TrueNumbers::NonZero => self.unary(Unary::Truth, number, false),
            TrueNumbers::NonZeroTruncated => {
                let is_false = self.unary(Unary::NotTruncated, number, false);
                self.unary(Unary::Not, is_false, false)
            }
            TrueNumbers::OnlyOne => {
                let one = self.constant(1.0);
                self.binary(Binary::EqualUndefined, number, one)
            }
        }
    }

    #[inline]
    fn pop(&mut self) -> Term {
        self.stack.pop().expect("the compiler keeps the stack balanced")
    }

    fn has_undefined(&self) -> bool {
        self.chunk.rules.nan == Nan::Undefined
    }

    #[inline]
    fn literal(&mut self, value: &Value) -> Result<Term> {
        Ok(match *value {
            Value::Int(number) => self.int_constant(number),
            Value::Float(number) if number.is_nan() && self.has_undefined() => {
                Term { ambiguity: Ambiguity::Nan, ..self.constant(number) }
            }
            Value::Float(number) => self.constant(number),
            Value::Undefined if self.chunk.rules.nan != Nan::Itself => self.constant(f64::NAN),
            Value::Str(ref text) if self.takes_text() => self.text_literal(text)?,
            _ => fail!(NotNumeric, "this is {}, not a real number", value.kind()),
        })
    }

    #[inline]
    fn constant(&mut self, number: f64) -> Term {
        Term::float(self.graph.constant(number))
    }

    #[inline]
    fn finite_constant(&self, term: Term) -> Option<f64> {
        self.graph.plan.constant(term.slot).filter(|number| number.is_finite())
    }

    /// Adds a node that has no side effects. It is preceded by a run-time check on each operand
    /// whose NaN or infinity could be misread (see `Ambiguity`). A node with `is_checked` needs no
    /// such checks, since it rejects every operand that is not finite.
    fn guarded(&mut self, node: Node, operands: &[Term]) -> Term {
        let guards = guards_of(if node.is_checked { &[] } else { operands });
        Term::float(self.graph.share(node, &guards))
    }

    /// Adds a run-time check that the value `slot` meets the condition `guard`. The check is kept
    /// even if nothing uses that value.
    fn require(&mut self, guard: Guard, slot: Slot) {
        self.graph.push(Node::new(Op::Guard(guard), &[slot]));
    }

    fn settle(&mut self, term: Term) {
        if let Some((guard, slot)) = term.guard() {
            self.require(guard, slot);
        }
    }

    /// Returns the index of a value that, at run time, is 1 if `term` is an int and 0 if it is a
    /// float.
    fn int_flag(&mut self, term: Term) -> Slot {
        match term.kind {
            Kind::Either(flag) => flag,
            _ => self.graph.constant((term.ty() == Type::Int).into()),
        }
    }
}

#[inline]
fn guards_of(terms: &[Term]) -> SmallVec<[(Guard, Slot); 2]> {
    terms.iter().filter_map(|term| term.guard()).collect()
}
