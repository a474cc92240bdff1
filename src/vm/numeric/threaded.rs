//! Threaded code: steps that each call the next, with no bounds checks on the way.
//!
//! This is the crate's only `unsafe`. [`Code::new`] checks every index once, and the fields that it
//! checked cannot be reached from outside, so no handler can break out. `docs/performance.md` gives
//! the gain over checked indexing.

#![allow(unsafe_code)]

use std::marker::PhantomData;

/// A handler does its step, and tail-calls the next or returns the accumulator and the check.
pub(super) type Handler<Context> = fn(Thread<'_, Context>, &mut Context, f64, f64) -> (f64, f64);

pub(super) const OPERANDS: usize = 5;

/// What a step calls, if it has one argument, two, or a few.
type Functions = (fn(f64) -> f64, fn(f64, f64) -> f64, fn(&[f64]) -> f64);

pub(super) struct Step<Context> {
    pub handler: Handler<Context>,
    /// Slots, whose use is up to the handler.
    pub operands: [u32; OPERANDS],
    /// How many steps ahead a jump goes.
    pub skip: u32,
    pub detail: u32,
    pub function: Functions,
    slot_count: u32,
}

impl<Context> Step<Context> {
    #[inline]
    pub fn new(handler: Handler<Context>, slots: &[u32]) -> Self {
        let operands = std::array::from_fn(|position| slots.get(position).copied().unwrap_or(0));
        Step {
            handler,
            operands,
            skip: 0,
            detail: 0,
            function: (|_| 0.0, |_, _| 0.0, |_| 0.0),
            slot_count: 0,
        }
    }
}

/// Steps, with the slots that they work on.
pub(super) struct Code<Context> {
    steps: Vec<Step<Context>>,
    slots: Vec<f64>,
    input_count: usize,
    /// The slot that the accumulator starts with.
    first_load: u32,
}

impl<Context> Code<Context> {
    /// The first `input_count` slots are the inputs.
    ///
    /// Panics if a slot, or a step does not exist, which would be a bug in the loader.
    pub fn new(
        mut steps: Vec<Step<Context>>,
        slots: Vec<f64>,
        first_load: u32,
        input_count: usize,
    ) -> Self {
        steps.push(Step::new(|_, _, acc, check| (acc, check), &[]));
        let (step_count, slot_count) =
            (steps.len(), u32::try_from(slots.len()).unwrap_or(u32::MAX));
        for (index, step) in steps.iter_mut().enumerate() {
            assert!(step.operands.iter().all(|&slot| slot < slot_count));
            assert!((step.skip as usize) < step_count - index);
            step.slot_count = slot_count;
        }
        assert!(first_load < slot_count && input_count <= slots.len());
        Code { steps, slots, input_count, first_load }
    }

    #[inline(always)]
    pub fn inputs(&mut self) -> &mut [f64] {
        // SAFETY: `new` checked that there are this many slots.
        unsafe { self.slots.get_unchecked_mut(..self.input_count) }
    }

    /// Runs until a handler returns.
    #[inline(always)]
    pub fn run(&mut self, context: &mut Context) -> (f64, f64) {
        let thread =
            Thread { step: self.steps.as_ptr(), slots: self.slots.as_mut_ptr(), code: PhantomData };
        // SAFETY: `new` checked the slot, and added a step, so there is a first one.
        unsafe {
            let acc = *thread.slots.add(self.first_load as usize);
            thread.advance(0, context, acc, 0.0)
        }
    }

    /// Runs on from the step `start`.
    pub fn resume(
        &mut self,
        start: usize,
        context: &mut Context,
        acc: f64,
        check: f64,
    ) -> (f64, f64) {
        let steps = &self.steps[start..];
        let thread =
            Thread { step: steps.as_ptr(), slots: self.slots.as_mut_ptr(), code: PhantomData };
        (steps[0].handler)(thread, context, acc, check)
    }
}

/// The position of a run. It points at a step of a [`Code`], and borrows that code's slots.
pub(super) struct Thread<'a, Context> {
    step: *const Step<Context>,
    slots: *mut f64,
    code: PhantomData<&'a mut Code<Context>>,
}

impl<Context> Thread<'_, Context> {
    #[inline(always)]
    pub fn step(&self) -> &Step<Context> {
        // SAFETY: a thread starts at a step of its code, and `advance` keeps it on one.
        unsafe { &*self.step }
    }

    /// The slot that an operand of the step names.
    #[inline(always)]
    pub fn slot(&mut self, operand: usize) -> &mut f64 {
        // SAFETY: `Code::new` checked each operand against the slots, which this thread alone borrows.
        unsafe { &mut *self.slots.add(self.step().operands[operand] as usize) }
    }

    #[inline(always)]
    pub fn slots(&self) -> &[f64] {
        // SAFETY: `Code::new` set `slot_count` to at most the number of slots.
        unsafe { std::slice::from_raw_parts(self.slots, self.step().slot_count as usize) }
    }

    #[inline(always)]
    pub fn next(self, context: &mut Context, acc: f64, check: f64) -> (f64, f64) {
        // SAFETY: the last step is the one that `Code::new` added, and its handler does not call this.
        unsafe { self.advance(1, context, acc, check) }
    }

    #[inline(always)]
    pub fn jump(self, context: &mut Context, acc: f64, check: f64) -> (f64, f64) {
        let skip = self.step().skip as usize;
        // SAFETY: `Code::new` checked that there is a step this far ahead.
        unsafe { self.advance(skip, context, acc, check) }
    }

    /// # Safety
    ///
    /// The code must have a step `count` places after this one.
    #[inline(always)]
    unsafe fn advance(
        mut self,
        count: usize,
        context: &mut Context,
        acc: f64,
        check: f64,
    ) -> (f64, f64) {
        // SAFETY: the caller's promise.
        self.step = unsafe { self.step.add(count) };
        (self.step().handler)(self, context, acc, check)
    }
}
