//! The calls of a plan that take a list of arguments: kernels, the host's functions, and bodies.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Node, Op, Plan, Slot, TextCall, TextOperation};
use crate::bytecode::function::Body;
use crate::bytecode::primitive::truth;
use crate::bytecode::{Closure, ClosureBody, Kernel, Nan, Type};
use crate::error::Error;
use crate::limits::{Limits, Meter};
use crate::value::Value;

#[derive(Clone)]
pub(in crate::vm) struct Call {
    pub target: Target,
    pub arguments: SmallVec<[Slot; 6]>,
    /// Whether the call deoptimises the row unless its arguments and its result are finite.
    pub is_checked: bool,
}

#[derive(Clone)]
pub(in crate::vm) enum Target {
    Kernel(Kernel),
    Closure(Arc<Closure>),
    /// A built-in function that works on `Value`s. The call's arguments are the numbers, followed
    /// by one flag for each number that says whether it is an int.
    Body {
        body: Body,
        /// The type that the result must have. With `None`, the call does not give the result, but
        /// 1 if the result is an int and 0 if not.
        result: Option<Type>,
    },
    Text(TextCall),
}

impl Plan {
    pub fn target_of(&self, node: &Node) -> Option<&Target> {
        match node.op {
            Op::Call(call) => Some(&self.calls[call as usize].target),
            _ => None,
        }
    }

    /// Whether the column executor must call a function for each row of a node, because the
    /// function has no loop of its own over a tile.
    pub fn is_called_by_row(&self, node: &Node) -> bool {
        match self.target_of(node) {
            Some(Target::Kernel(Kernel::Lanewise(_))) => false,
            Some(target @ Target::Text(_)) => target.is_slow_text(),
            Some(_) => true,
            None => matches!(node.op, Op::Function(_) | Op::FunctionOfTwo(_)),
        }
    }
}

impl Target {
    /// Whether this is an operation on text that has no text kernel, and so needs its arguments built
    /// as `Value`s for each row.
    pub fn is_slow_text(&self) -> bool {
        matches!(self, Target::Text(call) if call.operation.on_tile().is_none())
    }

    pub fn is_pure(&self) -> bool {
        match self {
            Target::Closure(closure) => closure.pure,
            Target::Text(TextCall { operation: TextOperation::Function(callee), .. }) => {
                callee.is_pure()
            }
            _ => true,
        }
    }

    pub(super) fn may_fail(&self) -> bool {
        !matches!(self, Target::Kernel(_))
    }

    /// The address of the function that is called, which serves as its identity.
    fn address(&self) -> usize {
        match *self {
            Target::Kernel(Kernel::Lanewise(function)) => function.on_row as usize,
            Target::Kernel(Kernel::Many(function)) => function as usize,
            Target::Kernel(_) => std::ptr::from_ref(self).addr(),
            Target::Closure(ref closure) => Arc::as_ptr(closure).addr(),
            Target::Body { body, .. } => body as usize,
            Target::Text(ref call) => call.operation.address(),
        }
    }

    pub(super) fn is_same_as(&self, other: &Target) -> bool {
        self.address() == other.address()
            && match (self, other) {
                (
                    Target::Kernel(Kernel::Lanewise(one)),
                    Target::Kernel(Kernel::Lanewise(other)),
                ) => one.parameter == other.parameter,
                (Target::Body { result: one, .. }, Target::Body { result: other, .. }) => {
                    one == other
                }
                (Target::Text(one), Target::Text(other)) => one.arguments == other.arguments,
                _ => true,
            }
    }
}

/// The outcomes of the impure calls that a run made before it deoptimised. The general executor
/// uses them instead of calling again, so that each effect happens once.
#[derive(Clone, Copy, Default)]
pub(in crate::vm) struct Replay<'a> {
    pub results: &'a [f64],
    /// The error of the call that followed the successful ones, if it failed.
    pub failure: Option<&'a Error>,
}

/// Makes calls, in buffers that are allocated once.
pub(in crate::vm) struct Caller {
    nan: Nan,
    limits: Limits,
    numbers: Vec<f64>,
    values: Vec<Value>,
    results: Vec<f64>,
    failure: Option<Error>,
}

impl Caller {
    #[inline]
    pub fn new(calls: &[Call], nan: Nan, limits: Limits) -> Caller {
        let (mut numbers, mut values, mut results) = (0, 0, 0);
        for Call { target, arguments, .. } in calls {
            numbers = numbers.max(arguments.len());
            if let Target::Body { .. } = target {
                values = values.max(arguments.len() / 2);
            }
            results += usize::from(!target.is_pure());
        }
        Caller {
            nan,
            limits,
            numbers: Vec::with_capacity(numbers),
            values: Vec::with_capacity(values),
            results: Vec::with_capacity(results),
            failure: None,
        }
    }

    /// Makes another caller with buffers of the same capacity. `clone` would not keep the capacity.
    pub fn duplicate(&self, calls: &[Call]) -> Caller {
        Caller::new(calls, self.nan, self.limits)
    }

    pub fn replay(&self) -> Replay<'_> {
        Replay { results: &self.results, failure: self.failure.as_ref() }
    }

    pub fn forget_calls(&mut self) {
        self.results.clear();
        self.failure = None;
    }

    /// The result of a call, or `None` to deoptimise.
    #[inline]
    pub fn call(&mut self, call: &Call, arguments: impl Iterator<Item = f64>) -> Option<f64> {
        self.numbers.clear();
        self.numbers.extend(arguments);
        if call.is_checked && !self.numbers.iter().all(|number| number.is_finite()) {
            return None;
        }
        let result = match &call.target {
            Target::Kernel(kernel) => kernel.call(&self.numbers),
            Target::Closure(closure) => self.call_closure(closure)?,
            &Target::Body { body, result } => self.call_body(body, result)?,
            Target::Text(_) => return None,
        };
        (!call.is_checked || result.is_finite()).then_some(result)
    }

    #[inline]
    fn call_closure(&mut self, closure: &Closure) -> Option<f64> {
        let ClosureBody::Numeric(function) = &closure.body else { return None };
        match function(&self.numbers) {
            outcome if closure.pure => outcome.ok(),
            Ok(result) => {
                self.results.push(result);
                Some(result)
            }
            Err(error) => {
                self.failure = Some(error);
                None
            }
        }
    }

    fn call_body(&mut self, body: Body, expected: Option<Type>) -> Option<f64> {
        let (numbers, are_ints) = self.numbers.split_at(self.numbers.len() / 2);
        self.values.clear();
        let value =
            |(&number, &is_int): (&f64, &f64)| self.nan.typed_value_of(number, is_int == 1.0);
        self.values.extend(numbers.iter().zip(are_ints).map(value));
        let result = body(&self.values, &mut Meter::new(&self.limits)).ok()?;
        match (&result, expected) {
            (_, None) => Some(truth(matches!(result, Value::Int(_)))),
            (Value::Undefined, _) if self.nan != Nan::Itself => Some(f64::NAN),
            (_, Some(expected)) if Type::of(&result).join(expected) == expected => {
                result.as_f64().filter(|number| !number.is_nan())
            }
            _ => None,
        }
    }
}
