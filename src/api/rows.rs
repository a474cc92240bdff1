//! Row-by-row evaluation, for programs that need the general executor.

use crate::vm::as_real;
use crate::{Env, Handle, Program, Result, Value};

/// One environment serves all rows, so what a program assigns carries over to the next.
pub(super) struct Rows<'a> {
    program: &'a Program,
    env: Env,
    /// The slots that each row sets.
    inputs: Vec<(usize, Handle)>,
}

impl<'a> Rows<'a> {
    pub fn new(program: &'a Program, slots: impl Iterator<Item = usize>) -> Self {
        let mut env = Env::with_limits(program.dialect, program.chunk.limits);
        let handle = |slot: usize| (slot, env.handle(&program.chunk.variables[slot].name));
        let inputs = slots.map(handle).collect();
        Rows { program, env, inputs }
    }

    /// Evaluates a row, given the value of each of the slots.
    pub fn eval(&mut self, row: usize, value_of: impl Fn(usize) -> Result<Value>) -> Result<f64> {
        let Rows { program, env, inputs } = self;
        inputs
            .iter()
            .try_for_each(|&(slot, handle)| env.set_at(handle, value_of(slot)?))
            .and_then(|()| as_real(&program.eval(env)?, &program.chunk))
            .map_err(|error| error.in_row(row))
    }
}
