//! What a dialect builds its IR with.

use smallvec::SmallVec;

use super::infer::infer;
use super::ir::{Ir, IrId, Node, Op};
use super::settings::Settings;
use crate::bytecode::function::Hidden;
use crate::bytecode::{BinaryOperator, Callee, TableInput, Type, UnaryOperator, Variable};
use crate::error::{Result, Span, Warning};
use crate::spelling::Help;
use crate::syntax::Outline;
use crate::value::names::Names;
use crate::value::{Text, Value};

/// More warnings than this help nobody, and would let a long source flood its reader.
const MOST_WARNINGS: usize = 100;

/// Nodes that the root does not use are dropped, so a dialect may look past what it built for a child.
pub(crate) struct Builder<'a> {
    pub settings: &'a Settings,
    /// Where lowering leaves the outline of its tree, if that is wanted.
    pub outline: Option<Box<Outline>>,
    /// Whether the result is a Boolean by nature. A dialect with a Boolean type sets it.
    pub is_condition: bool,
    /// A dialect with vectors sets this along with the outline: see `Explanation::is_elementwise`.
    pub is_elementwise: bool,
    pub(super) ir: Ir,
    pub(super) variables: SmallVec<[Variable; 2]>,
    pub(super) table_inputs: Vec<(u32, TableInput)>,
    pub(super) warnings: Vec<Warning>,
    /// How many calls draw random numbers.
    pub(super) draws: u32,
    names: Names,
}

impl<'a> Builder<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Builder {
            settings,
            outline: None,
            is_condition: false,
            is_elementwise: true,
            ir: Ir { nodes: Vec::new(), operands: Vec::new() },
            variables: SmallVec::new(),
            table_inputs: Vec::new(),
            warnings: Vec::new(),
            draws: 0,
            names: Names::new(settings.rules.case),
        }
    }

    /// Makes room for about this many nodes.
    pub fn reserve(&mut self, nodes: usize) {
        self.ir.nodes.reserve(nodes + 2);
        self.ir.operands.reserve(nodes + 2);
    }

    /// Inlined, so that the caller's `op` picks its case of `infer` when the crate is built.
    #[inline(always)]
    pub fn add(&mut self, op: Op, operands: &[IrId], span: Span) -> IrId {
        let start = self.ir.operands.len() as u32;
        // One by one, as there are so few that a call of `memcpy` would cost more.
        operands.iter().for_each(|&operand| self.ir.operands.push(operand));
        let ty = match op {
            Op::Load(slot) => self.variables[slot as usize].ty,
            _ => Type::Any,
        };
        let mut node = Node { op, ty, span, operands: start..start + operands.len() as u32 };
        node.ty = infer(&self.ir, &node, self.settings.rules);
        self.ir.nodes.push(node);
        self.ir.nodes.len() as IrId - 1
    }

    pub fn constant(&mut self, value: impl Into<Value>, span: Span) -> IrId {
        self.add(Op::Constant(value.into()), &[], span)
    }

    pub fn unary(&mut self, operator: &'static UnaryOperator, operand: IrId, span: Span) -> IrId {
        self.add(Op::Unary(operator), &[operand], span)
    }

    pub fn binary(
        &mut self,
        operator: &'static BinaryOperator,
        left: IrId,
        right: IrId,
        span: Span,
    ) -> IrId {
        self.add(Op::Binary(operator), &[left, right], span)
    }

    /// A call, if the function takes this many arguments.
    pub fn call(
        &mut self,
        callee: impl Into<Callee>,
        arguments: &[IrId],
        span: Span,
    ) -> Result<IrId> {
        let callee = callee.into();
        callee.check_count(arguments.len(), self.settings.rules).map_err(|error| error.at(span))?;
        Ok(self.checked_call(callee, arguments, span))
    }

    /// A call whose arguments have been counted.
    #[inline]
    pub fn checked_call(&mut self, callee: Callee, arguments: &[IrId], span: Span) -> IrId {
        if matches!(callee, Callee::Builtin(function) if function.hidden != Hidden::Nothing) {
            let all = [&self.hidden_arguments(&callee, span), arguments].concat();
            return self.add(Op::Call(callee), &all, span);
        }
        self.add(Op::Call(callee), arguments, span)
    }

    /// The operand as 1, 0 or undefined, by the dialect's `truth` operator.
    pub fn condition(&mut self, truth: &'static UnaryOperator, operand: IrId) -> IrId {
        if self.settings.optimize && self.ir.gives_truth(operand) {
            return operand;
        }
        self.unary(truth, operand, self.span_of(operand))
    }

    /// A lazy `&&` or `||`: `op` is [`Op::AndThen`] or [`Op::OrElse`].
    pub fn lazy(
        &mut self,
        op: Op,
        truth: &'static UnaryOperator,
        operands: &[IrId],
        span: Span,
    ) -> IrId {
        let operands = [self.condition(truth, operands[0]), self.condition(truth, operands[1])];
        self.add(op, &operands, span)
    }

    /// `c ? a : b`, from its three operands.
    pub fn choose(&mut self, truth: &'static UnaryOperator, operands: &[IrId], span: Span) -> IrId {
        let condition = self.condition(truth, operands[0]);
        self.add(Op::Choose, &[condition, operands[1], operands[2]], span)
    }

    /// Reads a variable.
    pub fn load(&mut self, name: &str, span: Span) -> IrId {
        let slot = self.slot(name.as_bytes(), span);
        self.add(Op::Load(slot), &[], span)
    }

    /// Reads a value that the host supplies for each row, under a name that no source can spell.
    pub fn load_table_input(
        &mut self,
        name: &str,
        input: TableInput,
        ty: Type,
        span: Span,
    ) -> IrId {
        let slot = self.slot(name.as_bytes(), span);
        let variable = &mut self.variables[slot as usize];
        if variable.input.is_none() {
            variable.input = Some((self.settings.declared.len() + self.table_inputs.len()) as u32);
            variable.ty = ty;
            self.table_inputs.push((slot, input));
        }
        self.add(Op::Load(slot), &[], span)
    }

    /// The slot of a variable, which the program names from now on.
    fn slot(&mut self, name: &[u8], span: Span) -> u32 {
        if let Some(slot) = self.names.find(name) {
            return slot;
        }
        let Settings { declared, declared_types, rules, .. } = self.settings;
        let input = declared.find(name);
        let fixed =
            || self.settings.constant(name).map_or_else(|| (rules.predefined)(name), Result::ok);
        let (name, ty) = match input.filter(|_| !self.settings.is_constant(name)) {
            Some(input) => (declared.spelling(input).clone(), declared_types[input as usize]),
            None => (Text::from(name), fixed().as_ref().map_or(Type::Any, Type::of)),
        };
        // A declared name may have a synonym, which gives the same slot.
        if let Some(slot) = declared.has_synonyms().then(|| self.names.find(&name)).flatten() {
            return slot;
        }
        let slot = self.names.push(name.clone());
        self.variables.push(Variable { name, ty, input, span, is_read: false, is_written: false });
        slot
    }

    /// Whether the host has declared the name, as a variable or as a constant.
    pub fn is_declared(&self, name: &str) -> bool {
        let name = name.as_bytes();
        self.settings.declared.find(name).is_some() || self.settings.is_constant(name)
    }

    /// Whether a node is a comparison or a logical operation.
    pub fn gives_truth(&self, id: IrId) -> bool {
        match self.op_of(id) {
            _ if self.ir.gives_truth(id) => true,
            Op::Unary(operator) => operator.floats.is_some_and(|primitive| primitive.gives_truth()),
            Op::Binary(operator) => {
                operator.floats.is_some_and(|primitive| primitive.gives_truth())
            }
            _ => false,
        }
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>, help: impl Into<Help>) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(Warning { message: message.into(), help: help.into(), span });
        }
    }

    pub fn op_of(&self, id: IrId) -> &Op {
        &self.ir.node(id).op
    }

    pub fn operands_of(&self, id: IrId) -> &[IrId] {
        self.ir.operands(self.ir.node(id))
    }

    pub fn type_of(&self, id: IrId) -> Type {
        self.ir.node(id).ty
    }

    pub fn span_of(&self, id: IrId) -> Span {
        self.ir.node(id).span
    }

    /// The value of a literal. Folding comes later, so `1 + 1` has none.
    pub fn constant_of(&self, id: IrId) -> Option<&Value> {
        self.ir.constant(id)
    }
}
