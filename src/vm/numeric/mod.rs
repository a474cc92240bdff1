//! The numeric executor: a plan, fused into steps that tail-call one another on untagged `f64`s.

mod fuse;
mod handlers;
mod threaded;

use std::sync::Arc;

use super::general::Fallback;
use super::plan::{Call, Caller, Doubt, Exactness, Layout, Plan};
use crate::bytecode::primitive::{as_int, wrapped, zero_if_finite};
use crate::bytecode::{Chunk, Nan, Type};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::value::Value;

const FEW_INPUTS: usize = 8;

pub(crate) struct Executor {
    code: threaded::Code<Context>,
    /// What is added to the result of the steps.
    last_addend: f64,
    context: Context,
    /// The inputs that the program reads, beyond the first few.
    later_inputs: Vec<u32>,
    result: Doubt,
    fallback: Fallback,
}

/// What the rarer steps need.
struct Context {
    chunk: Arc<Chunk>,
    calls: Vec<Call>,
    caller: Caller,
    paused: Option<Paused>,
}

/// Where a long program goes on.
struct Paused {
    step: usize,
    acc: f64,
    check: f64,
}

impl Context {
    #[inline(never)]
    fn call(&mut self, index: u32, slots: &[f64]) -> Option<f64> {
        self.caller.call(&self.calls[index as usize], &self.chunk, |slot| slots[slot as usize])
    }
}

impl Executor {
    pub fn new(chunk: &Arc<Chunk>) -> Result<Executor> {
        let mut plan = Plan::load(chunk, Layout::Inputs, Exactness::Hopeful)?;
        let last_addend = fuse::take_last_addend(&mut plan);
        let (steps, first_load) = fuse::fuse(
            &mut plan.actions,
            &plan.calls,
            plan.slots.len() as u32,
            chunk.has_impure_call(),
        );
        let Plan { mut slots, calls, result, .. } = plan;
        slots.push(0.0);
        Ok(Executor {
            code: threaded::Code::new(steps, slots, first_load, chunk.input_count),
            last_addend,
            context: Context {
                chunk: Arc::clone(chunk),
                caller: Caller::new(&calls),
                calls,
                paused: None,
            },
            later_inputs: chunk
                .variables
                .iter()
                .filter_map(|variable| variable.input)
                .filter(|&input| input as usize >= FEW_INPUTS)
                .collect(),
            result,
            fallback: Fallback::new(chunk),
        })
    }

    #[inline(always)]
    pub fn inputs(&mut self) -> &mut [f64] {
        self.code.inputs()
    }

    #[inline(always)]
    pub fn take_in(&mut self, inputs: &[f64]) -> Result<()> {
        let slots = self.code.inputs();
        if inputs.len() != slots.len() {
            return Err(self.context.chunk.wrong_input_count(inputs.len()));
        }
        // One by one: `memcpy` would be a call, and its wide loads of what the caller has just stored
        // would stall. For an array these tests vanish.
        for position in 0..FEW_INPUTS {
            if position < inputs.len() {
                slots[position] = inputs[position];
            }
        }
        if inputs.len() > FEW_INPUTS {
            self.take_in_used(inputs);
        }
        Ok(())
    }

    #[inline(never)]
    fn take_in_used(&mut self, inputs: &[f64]) {
        for &input in &self.later_inputs {
            self.code.inputs()[input as usize] = inputs[input as usize];
        }
    }

    #[inline(always)]
    pub fn run(&mut self) -> Result<f64> {
        let (acc, check) = self.code.run(&mut self.context);
        let result = acc + self.last_addend;
        // Nothing else is kept for the other branch, as each instruction here counts.
        if !zero_if_finite(check + result).is_nan() {
            return Ok(result);
        }
        let (result, error) = self.run_with_care();
        error.map_or(Ok(result), Err)
    }

    /// Like `run`, but gives the result with its type.
    pub fn run_to_value(&mut self) -> Result<Value> {
        let (ty, nan) = (self.context.chunk.result, self.context.chunk.rules.nan);
        let stop = self.code.run(&mut self.context);
        match (self.finish(stop), ty) {
            (Some(result), Type::Int) => Ok(Value::Int(wrapped(result))),
            (Some(result), _) if result.is_nan() && nan == Nan::Missing => Ok(Value::Undefined),
            (Some(result), _) if ty == Type::Float || as_int(result).is_none() => {
                Ok(Value::Float(result))
            }
            _ => self.hand_over(),
        }
    }

    /// Runs the rest of a long program. Gives the result, if it is sure to be the dialect's.
    fn finish(&mut self, (mut acc, mut check): (f64, f64)) -> Option<f64> {
        while let Some(paused) = self.context.paused.take() {
            (acc, check) =
                self.code.resume(paused.step, &mut self.context, paused.acc, paused.check);
        }
        let result = acc + self.last_addend;
        (check.is_finite() && self.result.spares(result)).then_some(result)
    }

    /// Goes on after a run that paused, or that ended in something not finite.
    ///
    /// A pair comes back in registers. A `Result` would put the caller's fast path in memory too.
    #[cold]
    #[inline(never)]
    fn run_with_care(&mut self) -> (f64, Option<Error>) {
        // A second run tells a missing result from a failed check, if the first had no effect.
        let runs_again = self.context.paused.is_none()
            && self.result != Doubt::Any
            && self.context.caller.log.is_empty();
        let stop = if runs_again { self.code.run(&mut self.context) } else { handlers::GIVE_UP };
        if let Some(result) = self.finish(stop) {
            return (result, None);
        }
        match self.hand_over().and_then(|value| as_real(&value, &self.context.chunk)) {
            Ok(result) => (result, None),
            Err(error) => (f64::NAN, Some(error)),
        }
    }

    /// Runs the program on the general executor, with the inputs that are in the slots.
    fn hand_over(&mut self) -> Result<Value> {
        let Context { chunk, caller, .. } = &self.context;
        for (slot, variable) in chunk.variables.iter().enumerate() {
            if let Some(input) = variable.input {
                self.fallback
                    .set(slot, input_value(chunk, slot, self.code.inputs()[input as usize])?);
            }
        }
        self.fallback.eval(chunk, &caller.log)
    }
}

/// The value that an input of the `f64` interface gives the variable in `slot`.
pub(crate) fn input_value(chunk: &Chunk, slot: usize, number: f64) -> Result<Value> {
    let variable = &chunk.variables[slot];
    match (variable.ty, as_int(number), chunk.rules.nan.value_of(number)) {
        (Type::Int, Some(int), _) => Ok(Value::Int(int)),
        (Type::Int, None, Value::Float(_)) => {
            let message =
                format!("{} is declared as an int, but is {number}", quoted(&variable.name));
            Err(ErrorKind::Type.error(message).at(variable.span))
        }
        (_, _, value) => Ok(value),
    }
}

/// A result as the `f64` interface gives it.
pub(crate) fn as_real(value: &Value, chunk: &Chunk) -> Result<f64> {
    let what = match (value, value.as_f64()) {
        (_, Some(number)) => return Ok(number),
        (Value::Undefined, _) => return Ok(f64::NAN),
        (Value::Char(code), _) => return Ok((*code).into()),
        (Value::Vector(vector), _) if vector.len() == 1 => match vector.as_real() {
            Some(elements) => return Ok(elements[0]),
            None => format!("the complex number {value}"),
        },
        _ => value.kind().to_owned(),
    };
    let error = ErrorKind::NotReal.error(format!("the result is {what}, not a real number"));
    Err(error.at(chunk.spans[chunk.spans.len() - 1]))
}
