//! Remembers earlier rows for PSPP's function `LAG`: `LAG(x, 2)` is the value of `x` two rows ago.

use std::collections::VecDeque;

use crate::value::Value;

/// A column's values in the last `rows` rows, oldest first.
pub(super) struct History {
    pub rows: usize,
    values: VecDeque<Value>,
    /// The bytes that the values take.
    pub bytes: usize,
}

impl History {
    pub fn new(rows: usize) -> History {
        History { rows, values: VecDeque::new(), bytes: 0 }
    }

    /// Returns the value that `LAG` reads in an upcoming row, which is the column's value
    /// `self.rows` rows before that row. `ahead` is 0 for the next row, 1 for the one after it, and
    /// so on, and must be less than `self.rows`.
    #[inline]
    pub fn lagged(&self, ahead: usize) -> &Value {
        let position = (self.values.len() + ahead).checked_sub(self.rows);
        position.map_or(&Value::Undefined, |position| &self.values[position])
    }

    #[inline]
    pub fn push(&mut self, value: Value) {
        let bytes = |value: &Value| size_of::<Value>() + value.weight();
        if self.values.len() == self.rows {
            self.bytes -= self.values.pop_front().as_ref().map_or(0, bytes);
        }
        self.bytes += bytes(&value);
        self.values.push_back(value);
    }
}
