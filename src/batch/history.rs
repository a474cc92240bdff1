//! The earlier rows that `LAG` reads.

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

    /// Returns the value that `LAG` reads in an upcoming row: the next row if `ahead` is 0, the one
    /// after that if it is 1, and so on. `ahead` must be less than `rows`.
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
