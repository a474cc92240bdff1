//! The fast path for storing a number in a variable that already holds a number of the same type.
//!
//! Each variable has a small record, its *port*, that says whether the fast path applies. The port
//! is *open* while setting the variable needs nothing but the write: no check, no dependent formula
//! to update, and no memory to free.
//!
//! A port may also name an input of a program on the numeric executor. Each number is then written
//! to that input too. The input thus *mirrors* the variable, and need not be copied before a run.
//!
//! Ports make everyday expressions with undeclared variables almost three times as fast, and mirrors
//! give another factor of three.

use super::{Cell, State, Variables};
use crate::bytecode::Nan;
use crate::bytecode::primitive::wrapped;
use crate::value::Value;

const NO_MIRROR: u32 = u32::MAX;

/// Says whether a variable can be overwritten with a float, or with an int, with no further checks.
///
/// While a float may be written, `float_key` holds the id of the environment that created the
/// variable, and otherwise 0. `int_key` does the same for ints. The host's handle to a variable
/// carries that id too. So one comparison checks that the handle belongs to this environment, that
/// the write is allowed, and that the type is right.
#[derive(Clone, Copy)]
pub(super) struct Port {
    float_key: u64,
    int_key: u64,
    mirror: u32,
}

impl Port {
    pub const CLOSED: Port = Port { float_key: 0, int_key: 0, mirror: NO_MIRROR };

    #[inline(always)]
    fn is_open(self) -> bool {
        self.float_key | self.int_key != 0
    }
}

impl Cell {
    #[inline]
    fn open_port(&mut self, for_ints: bool) {
        (self.port.float_key, self.port.int_key) =
            if for_ints { (0, self.maker) } else { (self.maker, 0) };
    }
}

/// A float or an int.
pub(crate) trait Number: Copy + Into<f64> + Into<Value> {
    const IS_INT: bool;
}

impl Number for f64 {
    const IS_INT: bool = false;
}

impl Number for i32 {
    const IS_INT: bool = true;
}

impl Variables {
    /// Overwrites the variable `cell` with a number, or returns `None` if the fast path does not
    /// apply. On success, returns the index of the numeric executor's input that the caller must
    /// set to the same number. That index is out of range if there is no such input.
    #[inline(always)]
    pub(in crate::vm::general) fn overwrite_by_port<N: Number>(
        &mut self,
        maker: u64,
        cell: u32,
        number: N,
    ) -> Option<usize> {
        let port = self.cells.get(cell as usize)?.port;
        let key = if N::IS_INT { port.int_key } else { port.float_key };
        // NaN takes the slow path, because the dialect may read it as a missing or undefined value.
        if maker != key || f64::is_nan(number.into()) {
            return None;
        }
        self.values.get_mut(cell as usize)?.overwrite_scalar(number.into());
        Some(port.mirror as usize)
    }

    /// Like `overwrite_by_port`, but takes a `Value`. Besides floats and ints, it accepts the
    /// missing value, and NaN in a dialect where NaN is an ordinary float.
    #[inline]
    pub(in crate::vm::general) fn set_by_port(
        &mut self,
        cell: u32,
        value: &Value,
    ) -> Option<usize> {
        let port = self.cells[cell as usize].port;
        let suits = match *value {
            Value::Float(number) => {
                port.float_key != 0 && (!number.is_nan() || self.rules.nan == Nan::Itself)
            }
            Value::Int(_) => port.int_key != 0,
            Value::Undefined => port.is_open() && self.rules.has_missing(),
            _ => false,
        };
        suits.then(|| self.values[cell as usize].overwrite_scalar(value.clone()))?;
        Some(port.mirror as usize)
    }

    #[inline]
    pub(in crate::vm::general) fn has_open_port(&self, cell: u32) -> bool {
        self.cells[cell as usize].port.is_open()
    }

    /// Stores a number that the numeric executor has assigned to the variable `cell`. The caller
    /// must have checked with `has_open_port` that the variable can simply be overwritten.
    #[inline(always)]
    pub(in crate::vm::general) fn replace_number(&mut self, cell: u32, number: f64, is_int: bool) {
        match &mut self.values[cell as usize] {
            Value::Float(old) if !is_int && !number.is_nan() => *old = number,
            Value::Int(old) if is_int && !number.is_nan() => *old = wrapped(number),
            old => {
                old.overwrite_scalar(self.rules.nan.typed_value_of(number, is_int));
                self.update_port(cell);
            }
        }
    }

    /// Records that numbers written to the variable `cell` must also be written to the numeric
    /// executor's input `input`. This lasts while the variable is given numbers of the type that
    /// `is_int` states.
    pub(in crate::vm::general) fn mirror(&mut self, cell: u32, input: u32, is_int: bool) {
        let cell = &mut self.cells[cell as usize];
        cell.port.mirror = input;
        if cell.port.is_open() {
            cell.open_port(is_int);
        }
    }

    pub(in crate::vm::general) fn stop_mirroring(&mut self, cell: u32) {
        self.cells[cell as usize].port.mirror = NO_MIRROR;
    }

    /// Decides, after an assignment, whether later writes to the variable may take the fast path.
    /// They may if it holds a number or is undefined, is not read-only, and no formula reads it.
    pub(super) fn update_port(&mut self, index: u32) {
        let Some(cell) = self.cells.get_mut(index as usize) else { return };
        let is_plain =
            cell.state == State::Set && !cell.read_only && !self.formulas.involves(index);
        match self.values[index as usize] {
            Value::Undefined if is_plain && cell.port.is_open() => {}
            Value::Float(_) | Value::Undefined if is_plain => cell.open_port(false),
            Value::Int(_) if is_plain => cell.open_port(true),
            _ => cell.port = Port::CLOSED,
        }
    }

    pub(super) fn close_port(&mut self, cell: u32) {
        self.cells[cell as usize].port = Port::CLOSED;
    }
}
