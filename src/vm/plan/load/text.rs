//! Literals, operators and calls in which text takes part.

use smallvec::SmallVec;

use super::{Loader, Term, guards_of};
use crate::bytecode::Type;
use crate::bytecode::text::View;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::{Text, Value};
use crate::vm::plan::{Call, Interface, Kind, Node, Op, Target, TextCall, TextOperation, Wanted};

impl Loader<'_> {
    /// Whether the plan may hold text. Only plans for columns may, and not those of
    /// `Program::columns`, which has only numbers.
    pub(super) fn takes_text(&self) -> bool {
        matches!(self.interface, Interface::Columns { wanted, .. } if wanted != Wanted::Number)
    }

    /// Whether an operation takes or gives text, in a plan that may hold text. `returns` is the
    /// result type that the dialect's table states.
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

    /// An operator with an operand of text, or one that makes text of numbers.
    ///
    /// The dialect's table gives the type of the result only for numeric operands, so the operator
    /// is tried on sample values of the operands' types. The type found is only a forecast: the
    /// result for each row of data is checked against it.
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
