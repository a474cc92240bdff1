//! Translates function calls. A function may have a fast implementation on bare numbers (its
//! *kernel*) and a general one on `Value`s (its *body*). The kernel is used wherever it gives the
//! right result for the types of the arguments.

use smallvec::SmallVec;

use super::term::INT_BITS;
use super::{Ambiguity, Loader, Term, guards_of};
use crate::bytecode::function::Body;
use crate::bytecode::kernel::{Agreement, OnInts, Reduction};
use crate::bytecode::primitive::{Binary, Properties, Unary};
use crate::bytecode::{CallSite, Callee, ClosureBody, Function, Kernel, Type};
use crate::error::{Result, fail};
use crate::vm::plan::graph::BranchCondition;
use crate::vm::plan::{
    Call, Guard, Interface, Kind, Node, Op, Relation, Target, TextOperation, Wanted,
};

impl Loader<'_> {
    pub(super) fn call(&mut self, site: &CallSite) -> Result<Term> {
        let first = self.stack.len() - site.argument_count;
        let mut arguments: SmallVec<[Term; 8]> = self.stack.drain(first..).collect();
        arguments.iter_mut().for_each(|argument| *argument = self.wrapped(*argument));
        let returns = site.callee.returns();
        if self.involves_text(returns, &arguments) {
            return self.text_call(
                TextOperation::Function(site.callee.clone()),
                returns,
                &arguments,
            );
        }
        let result = match &site.callee {
            Callee::Builtin(function) => self.builtin(function, &arguments),
            Callee::Closure(closure) => match closure.body {
                ClosureBody::Kernel(kernel, agreement) => {
                    Some(self.kernel(kernel, agreement, false, &arguments))
                }
                // Such a function must not be given EDEN's undefined value, which is NaN here. So
                // in that dialect, the call checks that its numbers are finite.
                ClosureBody::Numeric(_) => Some(self.list_call(
                    Target::Closure(closure.clone()),
                    &arguments,
                    self.has_undefined(),
                )),
                ClosureBody::General(_) => None,
            },
        };
        let name = site.callee.name();
        match result {
            Some(result) => Ok(result),
            None if name == Function::BRACKETS => {
                fail!(NotNumeric, "lists and subscripts are not plain numbers")
            }
            None => fail!(NotNumeric, "`{name}` is not a function from numbers to a number here"),
        }
    }

    fn builtin(&mut self, function: &Function, arguments: &[Term]) -> Option<Term> {
        let common = arguments.iter().map(|argument| argument.ty()).reduce(Type::join);
        let ty = match function.returns {
            Type::Number => common.unwrap_or(Type::Number),
            Type::Any if function.kernel.is_some() => Type::Float,
            ty => Some(ty).filter(|ty| ty.is_numeric())?,
        };
        let serves = match function.on_ints {
            _ if common == Some(Type::Float) => true,
            OnInts::Kernel | OnInts::PickedArgument => true,
            OnInts::WrappedKernel => common == Some(Type::Int),
            OnInts::Body => false,
        };
        let Some(kernel) = function.kernel_for(arguments.len()).filter(|_| serves) else {
            return Some(self.body(function.body?, ty, arguments));
        };
        let result = self.kernel(kernel, function.agreement, function.body.is_some(), arguments);
        Some(match ty {
            Type::Int if function.on_ints == OnInts::WrappedKernel => {
                Term { kind: Kind::Int, ..self.unary(Unary::WrapI32, result, false) }
            }
            Type::Number => Term { kind: self.picked_kind(result, arguments), ..result },
            _ => result.with_type(ty),
        })
    }

    fn kernel(
        &mut self,
        kernel: Kernel,
        agreement: Agreement,
        has_body: bool,
        arguments: &[Term],
    ) -> Term {
        // Check for finite numbers in two cases. The kernel may be right only for those. Or the
        // function may have no version on `Value`s, and so must not be given EDEN's undefined
        // value, which is NaN here.
        let is_checked = agreement == Agreement::WhereFinite || !has_body && self.has_undefined();
        if agreement != Agreement::InfinityIsMissing {
            return self.exact_kernel(kernel, arguments, is_checked);
        }
        let unambiguous = |&argument: &Term| Term { ambiguity: Ambiguity::None, ..argument };
        let arguments: SmallVec<[Term; 8]> = arguments.iter().map(unambiguous).collect();
        let result = self.exact_kernel(kernel, &arguments, false);
        Term { ambiguity: if has_body { Ambiguity::Infinity } else { Ambiguity::None }, ..result }
    }

    fn exact_kernel(&mut self, kernel: Kernel, arguments: &[Term], is_checked: bool) -> Term {
        if let Some(condition) = self.as_comparisons(kernel, arguments) {
            return condition;
        }
        let op = match (kernel, arguments) {
            (Kernel::Unary(primitive), &[operand, ..]) => {
                return Term { kind: Kind::Float, ..self.unary(primitive, operand, is_checked) };
            }
            (Kernel::Binary(primitive), &[left, right]) => {
                match self.constant_power(primitive, right) {
                    Some(power) => {
                        return self.exact_kernel(Kernel::Unary(power), &[left], is_checked);
                    }
                    None if is_checked && primitive.has(Properties::LIBRARY) => {
                        Op::Binary(primitive)
                    }
                    None => return self.binary_kernel(primitive, left, right, is_checked),
                }
            }
            (Kernel::One(function), [_]) => Op::Function(function),
            (Kernel::Two(function), [_, _]) => Op::FunctionOfTwo(function),
            _ => return self.list_call(Target::Kernel(kernel), arguments, is_checked),
        };
        let slots: SmallVec<[_; 2]> = arguments.iter().map(|argument| argument.slot).collect();
        self.guarded(Node::new(op, &slots).checked(is_checked), arguments)
    }

    /// Rewrites PSPP's `ANY(x, 1, 2)` as `x = 1 OR x = 2`, and `RANGE(x, 1, 5)` as
    /// `1 <= x AND x <= 5`, if there are only a few constants. This is done only for a condition
    /// over whole columns, where comparisons give bit masks and so are faster than the call.
    fn as_comparisons(&mut self, kernel: Kernel, arguments: &[Term]) -> Option<Term> {
        const MOST_CANDIDATES: usize = 4;
        let (Kernel::Lanewise(function), Interface::Columns { wanted: Wanted::Truth, .. }) =
            (kernel, self.interface)
        else {
            return None;
        };
        let (&value, others) = arguments.split_first()?;
        let constants: SmallVec<[f64; 4]> =
            others.iter().map(|&other| self.finite_constant(other)).collect::<Option<_>>()?;
        match (function.reduction?, &constants[..]) {
            (Reduction::Within, [low, high]) if low <= high => {
                let above = self.binary(Binary::LessEqualUndefined, others[0], value);
                let below = self.binary(Binary::LessEqualUndefined, value, others[1]);
                Some(self.binary(Binary::AndMissing, above, below))
            }
            (Reduction::Among, _) if others.len() <= MOST_CANDIDATES => {
                others.iter().fold(None, |any, &candidate| {
                    let equals = self.binary(Binary::EqualUndefined, value, candidate);
                    Some(any.map_or(equals, |any| self.binary(Binary::OrMissing, any, equals)))
                })
            }
            _ => None,
        }
    }

    fn binary_kernel(
        &mut self,
        primitive: Binary,
        left: Term,
        right: Term,
        is_checked: bool,
    ) -> Term {
        let result = self.binary(primitive, left, right);
        for term in [left, right, result].into_iter().filter(|_| is_checked) {
            self.require(Guard::Finite, term.slot);
        }
        result
    }

    fn list_call(&mut self, target: Target, arguments: &[Term], is_checked: bool) -> Term {
        let guards = guards_of(if is_checked { &[] } else { arguments });
        let arguments = arguments.iter().map(|argument| argument.slot).collect();
        Term::float(self.graph.call(Call { target, arguments, is_checked }, &guards))
    }

    fn body(&mut self, body: Body, ty: Type, arguments: &[Term]) -> Term {
        let mut with_flags = SmallVec::<[Term; 8]>::from_slice(arguments);
        with_flags.extend(arguments.iter().map(|&argument| Term::float(self.int_flag(argument))));
        let mut call = |result| self.list_call(Target::Body { body, result }, &with_flags, false);
        let result = Term { bits: INT_BITS, ..call(Some(ty)) };
        match ty {
            Type::Number => Term { kind: Kind::Either(call(None).slot), ..result },
            _ => result.with_type(ty),
        }
    }

    /// Adds nodes that work out at run time whether the result of a function such as `max`, which
    /// returns one of its arguments, is an int. It is one if the first argument equal to it is an
    /// int.
    fn picked_kind(&mut self, result: Term, arguments: &[Term]) -> Kind {
        let mut flag = self.graph.constant(0.0);
        for &argument in arguments.iter().rev() {
            let operands = [result.slot, argument.slot];
            let own = self.int_flag(argument);
            flag = self.graph.select(
                BranchCondition { relation: Relation::Equal, operands, when: true },
                own,
                flag,
            );
        }
        Kind::Either(flag)
    }
}
