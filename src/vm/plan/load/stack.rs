//! Where each value on the stack is: in a slot, or in the accumulator.

use super::{Loader, Operand};
use crate::bytecode::{Nan, Type};
use crate::error::{Result, fail};
use crate::value::Value;
use crate::vm::plan::{Action, Doubt, Slot};

impl Loader<'_> {
    /// The doubt about a NaN that comes from outside.
    fn doubt_of_nan(&self) -> Doubt {
        if self.chunk.rules.nan == Nan::Undefined { Doubt::Any } else { Doubt::None }
    }

    pub(super) fn push_variable(&mut self, slot: Slot) {
        let variable = &self.chunk.variables[slot as usize];
        let Some(input) = variable.input else {
            let predefined =
                (self.chunk.rules.predefined)(&variable.name).and_then(|value| value.as_f64());
            return self.push_constant(predefined.unwrap_or(f64::NAN), Doubt::None);
        };
        let slot = self.layout.slot(slot, input);
        let doubt = if variable.ty == Type::Int { Doubt::None } else { self.doubt_of_nan() };
        self.stack.push(Operand { slot: Some(slot), doubt, is_constant: false, is_truth: false });
    }

    pub(super) fn push_literal(&mut self, index: usize) -> Result<()> {
        match &self.chunk.constants[index] {
            Value::Undefined => self.push_constant(f64::NAN, self.doubt_of_nan()),
            value => match value.as_f64() {
                Some(number) => self.push_constant(number, Doubt::None),
                None => fail!(NotNumeric, "this is {}, not a real number", value.kind()),
            },
        }
        Ok(())
    }

    pub(super) fn push_constant(&mut self, number: f64, doubt: Doubt) {
        let slot = Some(self.plan.slots.len() as Slot);
        self.plan.slots.push(number);
        self.stack.push(Operand { slot, doubt, is_constant: true, is_truth: false });
    }

    /// The value of the operand this far below the top, if it is a finite constant.
    pub(super) fn constant(&self, below_top: usize) -> Option<f64> {
        let operand = self.stack[self.stack.len() - 1 - below_top];
        let slot = operand.slot.filter(|_| operand.is_constant)?;
        Some(self.plan.slots[slot as usize]).filter(|number| number.is_finite())
    }

    pub(super) fn push_accumulator(&mut self, doubt: Doubt, is_truth: bool) {
        self.in_accumulator = Some(self.stack.len());
        self.stack.push(Operand { slot: None, doubt, is_constant: false, is_truth });
    }

    pub(super) fn pop(&mut self) -> Operand {
        let operand = self.stack[self.stack.len() - 1];
        self.stack.truncate(self.stack.len() - 1);
        if operand.slot.is_none() {
            self.in_accumulator = None;
        }
        operand
    }

    /// Frees the accumulator, by storing its value in the slot of its position on the stack.
    pub(super) fn spill(&mut self) {
        if let Some(position) = self.in_accumulator.take() {
            let slot = (self.first_spill + position) as Slot;
            self.stack[position].slot = Some(slot);
            self.emit(Action::Store(slot));
        }
    }

    fn fetch(&mut self, operand: Operand) {
        if let Some(slot) = operand.slot {
            self.spill();
            self.emit(Action::Load(slot));
        }
    }

    /// Pops the top into the accumulator.
    pub(super) fn fetch_top(&mut self) -> Operand {
        let operand = self.pop();
        self.fetch(operand);
        operand
    }

    /// Pops two operands, one of them into the accumulator. Also gives the slot of the other, and
    /// whether that is the left one.
    pub(super) fn fetch_pair(&mut self) -> (Operand, Operand, Slot, bool) {
        let (right, left) = (self.pop(), self.pop());
        if let (Some(slot), None) = (left.slot, right.slot) {
            return (left, right, slot, true);
        }
        self.fetch(left);
        (left, right, right.slot.unwrap_or_default(), false)
    }

    /// Guards the top, if it is in doubt.
    pub(super) fn settle_top(&mut self) {
        if self.stack[self.stack.len() - 1].doubt != Doubt::None {
            let operand = self.fetch_top();
            self.emit(Action::Guard);
            self.push_accumulator(Doubt::None, operand.is_truth);
        }
    }
}
