//! Function calls whose arguments are kept in a list beside the plan's nodes. The function may be a
//! built-in on bare numbers (a *kernel*), a built-in on `Value`s (a *body*), or one of the host's.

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
    /// Whether the arguments and the result must all be finite. If one is not, the general executor
    /// evaluates the row again.
    pub is_checked: bool,
}

#[derive(Clone)]
pub(in crate::vm) enum Target {
    Kernel(Kernel),
    Closure(Arc<Closure>),
    /// A built-in function that takes `Value`s. To rebuild those from `f64`s, a call of `n`
    /// arguments passes `2 * n` numbers: the arguments, and then a flag for each that says whether
    /// it is an int.
    Body {
        body: Body,
        /// The type that the function's result must have. `None` makes this a query for the type
        /// instead: the call then gives 1 if the function returns an int, and 0 if not.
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

    /// Whether `node` calls a function that handles only one row at a time, so that the column
    /// executor cannot process a block of rows with a single call.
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
    /// Whether this is a string operation with no version that works on borrowed text. Its
    /// arguments must then be built as `Value`s for each row, which is slow.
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

/// The outcomes of the calls with side effects that a fast executor made before it gave up on a
/// row. When the general executor evaluates that row again, it uses these outcomes instead of
/// repeating the calls, so that each effect happens once.
#[derive(Clone, Copy, Default)]
pub(in crate::vm) struct Replay<'a> {
    pub results: &'a [f64],
    /// The error of the last call, if it failed. `results` holds the results of the calls before
    /// it.
    pub failure: Option<&'a Error>,
}

/// Makes the function calls of a running plan. Its buffers for arguments and results are allocated
/// once and reused.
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

    /// Calls the function on `arguments`. Returns `None` if the call fails or its outcome needs the
    /// general executor, which must then evaluate the row again.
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
