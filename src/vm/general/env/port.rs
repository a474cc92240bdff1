//! The fast path for storing a number in a variable that already holds a number of the same type.
//!
//! Each variable has a *port*, which says whether the fast path applies. The port is *open* while
//! setting the variable needs nothing but the write: no check, no formula to update, and no storage
//! to free. A port may also name an input of a specialised program. Each number is then written to
//! that input too, so the input *mirrors* the variable and a run need not copy it.
//!
//! Everyday formulas with undeclared variables run about three times as fast for it.

use super::{Cell, State, Variables};
use crate::bytecode::Nan;
use crate::bytecode::primitive::wrapped;
use crate::value::Value;

const NO_MIRROR: u32 = u32::MAX;

/// While the port is open for floats, `float_key` holds the cell's `maker`, the identity of the
/// environment that made the cell. Otherwise it is 0. `int_key` does the same for ints. The host's
/// handle to a variable carries the maker too, so one comparison checks that the handle belongs to
/// this environment, that the port is open, and that the type is right.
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
    /// Stores a number, or returns `None` if the port is not open for its type. On success, returns
    /// the position of the input that mirrors the variable, which is past all inputs if none does.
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

    /// Like `overwrite_by_port`, but for any `Value` that suits the port and that the dialect
    /// stores without conversion, such as a missing value.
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

    /// Puts a result of a plan in a variable whose port is open.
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

    /// Makes an input mirror the variable, for as long as the variable is given numbers of this
    /// type.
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

    /// Opens or closes a port after an assignment, to suit the variable's new value.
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
