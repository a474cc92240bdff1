//! Translates string literals, and the operators and calls that take or return strings.

use smallvec::SmallVec;

use super::{Loader, Term, guards_of};
use crate::bytecode::Type;
use crate::bytecode::text::View;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value};
use crate::vm::plan::{Call, Interface, Kind, Node, Op, Target, TextCall, TextOperation, Wanted};

impl Loader<'_> {
    /// Whether the plan that is being built may use strings. Only the column executor supports
    /// them, and not for `Program::columns`, whose inputs and results are all numbers.
    pub(super) fn takes_text(&self) -> bool {
        matches!(self.interface, Interface::Columns { wanted, .. } if wanted != Wanted::Number)
    }

    /// Whether an operation must be translated as a string operation: strings are allowed in this
    /// plan, and the operation takes or returns one. `returns` is its declared result type.
    #[inline]
    pub(super) fn involves_text(&self, returns: Type, arguments: &[Term]) -> bool {
        self.takes_text() && (returns == Type::Str || arguments.iter().any(|term| term.is_text()))
    }

    pub(super) fn text_literal(&mut self, text: &Text) -> Result<Term> {
        let literals = &mut self.graph.plan.literals;
        let start = *self.literal_starts.entry(text.clone()).or_insert_with(|| {
            literals.extend_from_slice(text);
            literals.len() - text.len()
        });
        match View::new(start, text.len()) {
            Some(view) => {
                let node =
                    Node { is_text_literal: true, ..Node::new(Op::Constant(view.lane()), &[]) };
                Ok(Term::float(self.graph.share(node, &[])).with_type(Type::Str))
            }
            None => fail!(NotNumeric, "this string is too long for the column executor"),
        }
    }

    /// Translates an operator that takes or returns a string.
    ///
    /// A dialect declares an operator's result type only for numeric operands. So the type is
    /// guessed here, by applying the operator to sample values. At run time, each row's result is
    /// checked against that guess.
    pub(super) fn text_operator(
        &mut self,
        operation: TextOperation,
        operands: &[Term],
    ) -> Result<Term> {
        let sample = |operand: &Term| match operand.kind {
            Kind::Text => Value::from("1"),
            Kind::Int => Value::Int(1),
            _ => Value::Float(1.0),
        };
        let samples: SmallVec<[Value; 2]> = operands.iter().map(sample).collect();
        let meter = &mut Meter::new(&self.chunk.limits);
        let result = operation.apply(&samples, self.chunk.rules, meter);
        self.text_call(operation, result.map_or(Type::Any, |value| Type::of(&value)), operands)
    }

    pub(super) fn text_call(
        &mut self,
        operation: TextOperation,
        result: Type,
        arguments: &[Term],
    ) -> Result<Term> {
        let arguments: SmallVec<[Term; 8]> =
            arguments.iter().map(|&argument| self.wrapped(argument)).collect();
        let types: SmallVec<[Type; 8]> = arguments.iter().map(|argument| argument.ty()).collect();
        let is_known = |ty: &Type| matches!(ty, Type::Float | Type::Int | Type::Str);
        if !types.iter().chain([&result]).all(is_known) {
            fail!(NotNumeric, "the types of this operation on text are not known before it runs");
        }
        let call = Call {
            target: Target::Text(TextCall { operation, arguments: types, result }),
            arguments: arguments.iter().map(|argument| argument.slot).collect(),
            is_checked: false,
        };
        Ok(Term::float(self.graph.call(call, &guards_of(&arguments))).with_type(result))
    }
}
