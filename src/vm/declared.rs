//! Evaluates a program one row at a time, with inputs and result passed as plain `f64`s. A row runs
//! on the fast numeric executor, and again on the general executor if the fast one gives up.

use std::sync::Arc;

use super::general::Fallback;
use super::numeric::StepRunner;
use super::plan::{Interface, Plan};
use crate::bytecode::draws::row_number;
use crate::bytecode::primitive::as_int;
use crate::bytecode::{Chunk, Type};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::value::Value;

const FEW_INPUTS: usize = 8;

/// Runs a program whose variables are all declared as numbers, one row at a time.
#[derive(Clone)]
pub(crate) struct NumericExecutor {
    executor: StepRunner,
    chunk: Arc<Chunk>,
    /// Whether the inputs are ordered like `Chunk::variables`. Otherwise they are in the order in
    /// which the host declared them.
    is_by_variable: bool,
    /// The positions, from `FEW_INPUTS` on, of the inputs that the program uses. Only these and the
    /// first `FEW_INPUTS` inputs are copied for each row.
    later_inputs: Vec<u32>,
    fallback: Fallback,
}

impl NumericExecutor {
    pub fn new(chunk: &Arc<Chunk>) -> Result<NumericExecutor> {
        let mut declared = NumericExecutor::with_interface(chunk, Interface::Inputs)?;
        declared.set_next_row(0);
        Ok(declared)
    }

    /// Makes a copy that draws different random numbers from the original, unless the program has a
    /// seed.
    pub fn duplicate(&self) -> NumericExecutor {
        let mut copy = self.clone();
        if self.chunk.draws.is_some_and(|draws| draws.seed.is_none()) {
            copy.set_next_row(0);
        }
        copy
    }

    #[inline]
    pub fn set_next_row(&mut self, row: u64) {
        if let Some(draws) = self.chunk.draws {
            self.give_row(row_number(row, draws.offset()));
        }
    }

    /// Sets the row number from which the next run derives its random numbers. Unlike
    /// [`NumericExecutor::set_next_row`], this does not add `Draws::offset` to the number.
    #[inline]
    pub fn give_row(&mut self, row: f64) {
        self.executor.row_mut().into_iter().for_each(|slot| *slot = row);
    }

    #[inline]
    pub(super) fn with_interface(
        chunk: &Arc<Chunk>,
        interface: Interface,
    ) -> Result<NumericExecutor> {
        let inputs = chunk.variables.iter().filter_map(|variable| variable.input);
        Ok(NumericExecutor {
            executor: StepRunner::new(Plan::load(chunk, interface)?, chunk),
            chunk: Arc::clone(chunk),
            is_by_variable: matches!(interface, Interface::Columns { .. }),
            later_inputs: inputs.filter(|&input| input as usize >= FEW_INPUTS).collect(),
            fallback: Fallback::new(chunk),
        })
    }

    pub(super) fn plan(&self) -> &Plan {
        self.executor.plan()
    }

    #[inline(always)]
    pub fn inputs(&self) -> &[f64] {
        self.executor.inputs()
    }

    #[inline(always)]
    pub fn inputs_mut(&mut self) -> &mut [f64] {
        self.executor.inputs_mut()
    }

    #[inline(always)]
    pub fn take_in(&mut self, inputs: &[f64]) -> Result<()> {
        let slots = self.executor.inputs_mut();
        if inputs.len() != slots.len() {
            return Err(self.chunk.wrong_input_count(inputs.len()));
        }
        // The inputs are copied one by one. `memcpy` would be a call, and its wide loads would
        // stall on numbers that the caller has only just stored. If the caller passes an array, its
        // length is known and these tests are compiled away.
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
            self.executor.inputs_mut()[input as usize] = inputs[input as usize];
        }
    }

    #[inline(always)]
    pub fn run(&mut self) -> Result<f64> {
        self.executor.start().or_else(|unchecked| {
            let (result, error) = self.finish(unchecked);
            error.map_or(Ok(result), Err)
        })
    }

    /// The slow path of `run`. It returns a pair because a pair comes back in registers, whereas a
    /// `Result` would force the caller's fast path to go through memory too.
    #[cold]
    #[inline(never)]
    fn finish(&mut self, unchecked: f64) -> (f64, Option<Error>) {
        if let Some(result) = self.executor.finish(unchecked) {
            return (result, None);
        }
        match self.deoptimise().and_then(|value| as_real(&value, &self.chunk)) {
            Ok(result) => (result, None),
            Err(error) => (f64::NAN, Some(error)),
        }
    }

    /// Like `run`, but returns a `Value`, which tells an int from a float and from an undefined
    /// result.
    pub fn run_to_value(&mut self) -> Result<Value> {
        let Plan { result_kind, has_ambiguous_nan, .. } = *self.plan();
        let result = self.executor.run().filter(|result| !(has_ambiguous_nan && result.is_nan()));
        let is_int = match (result, result_kind) {
            (_, Some(kind)) => Some(self.executor.is_int(kind)),
            (result, None) => result.and_then(as_int).is_none().then_some(false),
        };
        match result.zip(is_int) {
            Some((result, is_int)) => Ok(self.chunk.rules.nan.typed_value_of(result, is_int)),
            None => self.deoptimise(),
        }
    }

    /// Runs the program on the general executor. Its assignments are written back to the inputs,
    /// even if an error follows them.
    fn deoptimise(&mut self) -> Result<Value> {
        let NumericExecutor { executor, chunk, fallback, is_by_variable, .. } = self;
        let row = executor.row_mut().map_or(0.0, |row| std::mem::replace(row, *row + 1.0));
        let inputs = || {
            chunk.variables.iter().enumerate().filter_map(|(slot, variable)| {
                let position =
                    variable.input.map(|input| if *is_by_variable { slot } else { input as usize });
                Some((slot, position?, variable.is_written))
            })
        };
        for (slot, position, _) in inputs() {
            fallback.set(slot, input_value(chunk, slot, executor.inputs()[position])?);
        }
        let result = fallback.eval(chunk, executor.replay(), row);
        for (slot, position, _) in inputs().filter(|&(.., is_written)| is_written) {
            executor.inputs_mut()[position] = fallback.get(slot).as_f64().unwrap_or(f64::NAN);
        }
        result
    }
}

/// Converts the `f64` that the caller passed for the program's variable number `slot` to a `Value`.
/// Fails if the variable is declared as an int and the number is not one.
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

/// Converts a program's result to an `f64`, with NaN for an undefined one. Fails if the result is
/// not a real number, for example a string.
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
