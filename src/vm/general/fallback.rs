//! Runs a row again on the general executor after the fast numeric executor has given up on it, for
//! example at a division by zero. This serves programs whose inputs are passed as plain `f64`s, and
//! which therefore have no environment.

use std::mem::take;
use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::env::Variables;
use super::linked::Linked;
use super::{Bound, INLINE_STACK, Run};
use crate::bytecode::{Chunk, Variable};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;
use crate::vm::plan::Replay;

/// Makes the identity mapping, in which a program's variable `n` is stored at index `n`.
fn unlinked(slots: usize) -> Arc<Linked> {
    Arc::new(Linked { cells: (0..slots as u32).collect() })
}

/// The identity mapping for 64 variables. All programs with at most that many share it, which saves
/// each an allocation.
static FEW_SLOTS: LazyLock<Arc<Linked>> = LazyLock::new(|| unlinked(64));

/// Preallocated buffers for running a row on the general executor when the numeric executor gives
/// up on it. No full environment is kept, because most programs never need this.
pub(in crate::vm) struct Fallback {
    values: Vec<Value>,
    many_slots: Option<Arc<Linked>>,
    deep_stack: Vec<Value>,
}

impl Clone for Fallback {
    fn clone(&self) -> Fallback {
        Fallback {
            values: self.values.clone(),
            many_slots: self.many_slots.clone(),
            deep_stack: Vec::with_capacity(self.deep_stack.capacity()),
        }
    }
}

impl Fallback {
    pub fn new(chunk: &Chunk) -> Fallback {
        let predefined = |variable: &Variable| match variable.input {
            Some(_) => Value::Undefined,
            None => (chunk.rules.predefined)(&variable.name).unwrap_or_default(),
        };
        let slots = chunk.variables.len();
        Fallback {
            values: chunk.variables.iter().map(predefined).collect(),
            many_slots: (slots > FEW_SLOTS.cells.len()).then(|| unlinked(slots)),
            deep_stack: Vec::with_capacity(if chunk.max_depth > INLINE_STACK {
                chunk.max_depth
            } else {
                0
            }),
        }
    }

    pub fn set(&mut self, slot: usize, value: Value) {
        self.values[slot] = value;
    }

    pub fn get(&self, slot: usize) -> &Value {
        &self.values[slot]
    }

    pub fn eval(&mut self, chunk: &Arc<Chunk>, replay: Replay, row: f64) -> Result<Value> {
        let code = Bound { chunk, linked: self.many_slots.as_ref().unwrap_or(&FEW_SLOTS) };
        let mut lent = Lent {
            variables: Variables::anonymous(chunk.rules, take(&mut self.values)),
            stack: SmallVec::from_vec(take(&mut self.deep_stack)),
            homes: (&mut self.values, &mut self.deep_stack),
        };
        let Lent { variables, stack, .. } = &mut lent;
        variables.row = row;
        Run { variables, stack, meter: Meter::new(&chunk.limits), replay }.program(code)?;
        Ok(take(&mut stack[0]))
    }
}

/// Holds the buffers of a `Fallback` during a run, and gives them back when dropped, even if a host
/// function panics.
struct Lent<'a> {
    variables: Variables,
    stack: SmallVec<[Value; INLINE_STACK]>,
    homes: (&'a mut Vec<Value>, &'a mut Vec<Value>),
}

impl Drop for Lent<'_> {
    fn drop(&mut self) {
        *self.homes.0 = take(&mut self.variables.values);
        if self.stack.spilled() {
            self.stack.clear();
            *self.homes.1 = take(&mut self.stack).into_vec();
        }
    }
}
