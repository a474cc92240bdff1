//! Assignments that add to the end of a variable's own string or list. These grow the value in
//! place, so that repeated appending does not copy it each time.

use super::retained::Holder;
use super::{State, Variables};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::Value;

impl Variables {
    /// Sets the variable `cell` to the concatenation of `head` (its old value) and `tail`. If the
    /// two are not both strings or both lists, sets it to `tail` alone. Returns the value that was
    /// stored.
    pub(in crate::vm::general) fn append(
        &mut self,
        cell: u32,
        mut head: Value,
        tail: Value,
        meter: &mut Meter,
    ) -> Result<Value> {
        let added = match (&head, &tail) {
            (Value::Str(_), Value::Str(text)) => text.len(),
            (Value::List(_), Value::List(items)) => items.weight(),
            _ => return self.store(cell, &[], tail, meter),
        };
        let address = |value: &Value| value.storage().map(|storage| storage.address);
        if self.state(cell) != State::Set || address(&self.values[cell as usize]) != address(&head)
        {
            extend(&mut head, &tail, meter)?;
            return self.store(cell, &[], head, meter);
        }
        self.check_definable(cell)?;
        let before = head.weight();
        self.retained.check(cell, Holder::Value, before.saturating_add(added), meter.limits)?;
        // `head` shares its storage with the variable. Dropping it first lets the variable's value
        // grow in place, without a copy.
        drop(head);
        let whole = &mut self.values[cell as usize];
        extend(whole, &tail, meter)?;
        let stored = whole.clone();
        self.retained.record(cell, Holder::Value, stored.weight());
        self.growth = self.growth.saturating_add_unsigned(stored.weight() - before);
        self.mark_set(cell, meter).map(|()| stored)
    }
}

fn extend(head: &mut Value, tail: &Value, meter: &mut Meter) -> Result<()> {
    match (head, tail) {
        (Value::Str(head), Value::Str(tail)) => head.extend(tail, meter),
        (Value::List(head), Value::List(tail)) => head.extend(tail, meter),
        _ => unreachable!("both are strings or both are lists"),
    }
}
