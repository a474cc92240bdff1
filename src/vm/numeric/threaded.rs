//! Threaded code: steps that each call the next, with no bounds checks on the way.
//!
//! This is the crate's only `unsafe`. [`ThreadedCode::assemble`] checks every index once, and the checked
//! fields are private to this module, so no handler can cause an access out of bounds.
//! `docs/performance.md` gives the gain over checked indexing.

#![allow(unsafe_code)]

use std::marker::PhantomData;

/// A handler does its step, and tail-calls the next or returns the accumulator.
pub(super) type Handler<Context> = fn(Thread<'_, Context>, &mut Context, f64) -> f64;

pub(super) const OPERANDS: usize = 7;

/// What a step needs besides slots.
#[derive(Clone, Copy)]
pub(super) enum Immediate {
    Number(u64),
    Function(fn(f64) -> f64),
    FunctionOfTwo(fn(f64, f64) -> f64),
    /// A lanewise function, and the parameter to pass to it.
    Lanewise(fn(&[f64], f64) -> f64, f64),
    /// The results of a look-up.
    Table([i16; 8]),
}

pub(super) struct FusedStep<Context> {
    pub handler: Handler<Context>,
    /// Slots, whose use is up to the handler.
    pub operands: [u32; OPERANDS],
    /// How many steps ahead a jump goes.
    pub skip: u32,
    pub immediate: Immediate,
}

impl<Context> FusedStep<Context> {
    #[inline]
    pub fn new(handler: Handler<Context>, operands: [u32; OPERANDS]) -> Self {
        FusedStep { handler, operands, skip: 0, immediate: Immediate::Number(0) }
    }

    /// Makes the step that ends every program. It returns the accumulator.
    fn end() -> Self {
        FusedStep::new(|_, _, acc| acc, [0; OPERANDS])
    }
}

/// Steps, with the slots that they work on.
pub(super) struct ThreadedCode<Context> {
    /// Never empty.
    steps: Vec<FusedStep<Context>>,
    /// Never empty.
    slots: Vec<f64>,
    input_count: usize,
    /// The slot that the accumulator starts with.
    first_load: u32,
}

impl<Context> ThreadedCode<Context> {
    /// Code that does nothing, with room for `capacity` steps. The first `input_count` slots are
    /// the inputs.
    #[inline]
    pub fn new(slots: Vec<f64>, input_count: usize, capacity: usize) -> Self {
        assert!(input_count < slots.len());
        let mut steps = Vec::with_capacity(capacity + 1);
        steps.push(FusedStep::end());
        ThreadedCode { steps, slots, input_count, first_load: 0 }
    }

    /// Replaces the steps with those that `write` adds. `write` returns the slot that the
    /// accumulator starts with.
    ///
    /// Panics if a slot or a step does not exist, which would be a bug in the fuser.
    #[inline]
    pub fn assemble(&mut self, write: impl FnOnce(&mut Vec<FusedStep<Context>>) -> u32) {
        /// Leaves code that does nothing, if a panic cuts the assembly short.
        struct Unchecked<'a, Context>(&'a mut Vec<FusedStep<Context>>);

        impl<Context> Drop for Unchecked<'_, Context> {
            fn drop(&mut self) {
                self.0.clear();
                self.0.push(FusedStep::end());
            }
        }

        let unchecked = Unchecked(&mut self.steps);
        unchecked.0.clear();
        let first_load = write(unchecked.0);
        unchecked.0.push(FusedStep::end());
        let mut highest_slot = first_load;
        for (step, steps_after) in unchecked.0.iter().rev().zip(0..) {
            highest_slot = step.operands.into_iter().fold(highest_slot, u32::max);
            assert!(step.skip <= steps_after);
        }
        assert!((highest_slot as usize) < self.slots.len());
        std::mem::forget(unchecked);
        self.first_load = first_load;
    }

    #[inline(always)]
    pub fn slots(&self) -> &[f64] {
        &self.slots
    }

    #[inline]
    pub fn slot_mut(&mut self, slot: u32) -> &mut f64 {
        &mut self.slots[slot as usize]
    }

    #[inline(always)]
    pub fn inputs(&self) -> &[f64] {
        &self.slots[..self.input_count]
    }

    #[inline(always)]
    pub fn inputs_mut(&mut self) -> &mut [f64] {
        // SAFETY: `new` checked that there are this many slots.
        unsafe { self.slots.get_unchecked_mut(..self.input_count) }
    }

    /// Runs until a handler returns.
    #[inline(always)]
    pub fn run(&mut self, context: &mut Context) -> f64 {
        let thread =
            Thread { step: self.steps.as_ptr(), slots: self.slots.as_mut_ptr(), code: PhantomData };
        // SAFETY: `assemble` checked the slot, and there is always a step.
        unsafe {
            let acc = *thread.slots.add(self.first_load as usize);
            thread.advance(0, context, acc)
        }
    }

    /// Runs on from the step `start`.
    pub fn resume(&mut self, start: usize, context: &mut Context, acc: f64) -> f64 {
        let steps = &self.steps[start..];
        let thread =
            Thread { step: steps.as_ptr(), slots: self.slots.as_mut_ptr(), code: PhantomData };
        (steps[0].handler)(thread, context, acc)
    }
}

impl<Context> Clone for ThreadedCode<Context> {
    fn clone(&self) -> Self {
        let mut steps = Vec::with_capacity(self.steps.capacity());
        steps.extend(self.steps.iter().map(|step| FusedStep { ..*step }));
        ThreadedCode { steps, slots: self.slots.clone(), ..*self }
    }
}

/// The position of a run. It points at a step of a [`ThreadedCode`], and borrows that code's slots.
pub(super) struct Thread<'a, Context> {
    step: *const FusedStep<Context>,
    slots: *mut f64,
    code: PhantomData<&'a mut ThreadedCode<Context>>,
}

impl<Context> Thread<'_, Context> {
    #[inline(always)]
    fn step(&self) -> &FusedStep<Context> {
        // SAFETY: a thread starts at a step of its code, and `advance` keeps it on one.
        unsafe { &*self.step }
    }

    #[inline(always)]
    pub fn immediate(&self) -> &Immediate {
        &self.step().immediate
    }

    /// The slot that an operand of the step names.
    #[inline(always)]
    pub fn slot(&mut self, operand: usize) -> &mut f64 {
        // SAFETY: `assemble` checked each operand against the slots, which this thread alone
        // borrows.
        unsafe { &mut *self.slots.add(self.step().operands[operand] as usize) }
    }

    /// The slots up to and including the one that an operand of the step names.
    #[inline(always)]
    pub fn slots_through(&self, operand: usize) -> &[f64] {
        // SAFETY: as in `slot`.
        unsafe {
            std::slice::from_raw_parts(self.slots, self.step().operands[operand] as usize + 1)
        }
    }

    #[inline(always)]
    pub fn next(self, context: &mut Context, acc: f64) -> f64 {
        // SAFETY: the last step is `FusedStep::end`, whose handler does not call this.
        unsafe { self.advance(1, context, acc) }
    }

    #[inline(always)]
    pub fn jump(self, context: &mut Context, acc: f64) -> f64 {
        let skip = self.step().skip as usize;
        // SAFETY: `assemble` checked that there is a step this far ahead.
        unsafe { self.advance(skip, context, acc) }
    }

    /// # Safety
    ///
    /// The code must have a step `count` places after this one.
    #[inline(always)]
    unsafe fn advance(mut self, count: usize, context: &mut Context, acc: f64) -> f64 {
        // SAFETY: the caller's promise.
        self.step = unsafe { self.step.add(count) };
        (self.step().handler)(self, context, acc)
    }
}
