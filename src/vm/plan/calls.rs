//! Whatever a plan cannot do in line: calls with several arguments, closures, and operators on
//! numbers that may be ints or floats.

use smallvec::SmallVec;

use super::Slot;
use crate::bytecode::primitive::as_int;
use crate::bytecode::{CallSite, Callee, Chunk, ClosureBody, Function, Kernel, Operator, Type};
use crate::limits::Meter;
use crate::value::Value;

pub(crate) struct Call {
    pub target: Target,
    pub arguments: SmallVec<[Slot; 4]>,
    /// Whether the arguments have to be finite.
    pub guarded: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    Kernel(Kernel),
    /// The closure at this call site of the chunk.
    Closure(u32),
    /// The body of the built-in at this call site, which takes values.
    Body(u32),
    /// An index into the chunk's operators, for operands that may be ints or floats.
    Unary(u8),
    Binary(u8),
}

/// Makes calls, in buffers that are allocated once.
pub(crate) struct Caller {
    numbers: Vec<f64>,
    values: Vec<Value>,
    /// The results of the impure calls so far, which a second run must not repeat.
    pub log: Vec<f64>,
}

impl Caller {
    pub fn new(calls: &[Call]) -> Caller {
        let widest = |is_meant: fn(&Call) -> bool| {
            calls
                .iter()
                .filter(|call| is_meant(call))
                .map(|call| call.arguments.len())
                .max()
                .unwrap_or(0)
        };
        Caller {
            numbers: vec![0.0; widest(|_| true)],
            values: Vec::with_capacity(widest(|call| matches!(call.target, Target::Body(_)))),
            log: Vec::with_capacity(
                calls.iter().filter(|call| matches!(call.target, Target::Closure(_))).count(),
            ),
        }
    }

    /// The result of a call, or `None` if the general executor has to take over.
    #[inline]
    pub fn call(&mut self, call: &Call, chunk: &Chunk, read: impl Fn(Slot) -> f64) -> Option<f64> {
        let numbers = &mut self.numbers[..call.arguments.len()];
        for (number, &slot) in numbers.iter_mut().zip(&call.arguments) {
            *number = read(slot);
        }
        let numbers = &*numbers;
        if call.guarded && !numbers.iter().all(|number| number.is_finite()) {
            return None;
        }
        match call.target {
            Target::Kernel(kernel) => Some(kernel.call(numbers)),
            Target::Closure(site) => {
                let Callee::Closure(closure) = &chunk.calls[site as usize].callee else {
                    return None;
                };
                let ClosureBody::Numeric(function) = &closure.body else { return None };
                let result = function(numbers);
                if !closure.pure {
                    self.log.push(result);
                }
                Some(result)
            }
            Target::Body(site) => {
                call_body(&chunk.calls[site as usize], chunk, numbers, &mut self.values)
            }
            Target::Unary(operator) => {
                either(chunk.unary[usize::from(operator)], numbers, |primitive| {
                    primitive.apply(numbers[0]).ok()
                })
            }
            Target::Binary(operator) => {
                either(chunk.binary[usize::from(operator)], numbers, |primitive| {
                    Some(primitive.apply_or_nan(numbers[0], numbers[1]))
                        .filter(|result| !result.is_nan())
                })
            }
        }
    }
}

fn call_body(
    site: &CallSite,
    chunk: &Chunk,
    numbers: &[f64],
    values: &mut Vec<Value>,
) -> Option<f64> {
    let Callee::Builtin(Function { body: Some(body), .. }) = site.callee else { return None };
    values.clear();
    for (&number, ty) in numbers.iter().zip(&site.arguments) {
        values.push(match (ty, as_int(number)) {
            (Type::Int, Some(int)) => Value::Int(int),
            (Type::Float, _) | (_, None) => chunk.rules.nan.value_of(number),
            // A whole number of type `Number`: which it is, the plan does not know.
            (_, Some(_)) => return None,
        });
    }
    let result = body(values, &mut Meter::new(&chunk.limits)).ok()?;
    let ty = Type::of(&result);
    (ty.join(site.result) == site.result).then(|| result.as_f64())?
}

/// Applies an operator to numbers that may be ints or floats, if it makes no difference which.
fn either<Primitive: Copy, Apply: Copy>(
    operator: &Operator<Primitive, Apply>,
    numbers: &[f64],
    apply: impl Fn(Primitive) -> Option<f64>,
) -> Option<f64> {
    let as_floats = apply(operator.floats?)?;
    if numbers.iter().any(|&number| as_int(number).is_none()) {
        return Some(as_floats);
    }
    apply(operator.ints?).filter(|as_ints| as_ints.to_bits() == as_floats.to_bits())
}
