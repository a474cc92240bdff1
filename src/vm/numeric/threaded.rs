//! Threaded code: a list of steps, each of which calls the next, with no bounds checks on the way.
//!
//! This is the crate's only `unsafe` code. [`ThreadedCode::assemble`] checks every index once, and
//! the checked fields are private to this module, so no step can access memory out of bounds.
//! `docs/performance.md` gives the gain over checked indexing.

#![allow(unsafe_code)]

use std::marker::PhantomData;

/// The function that carries out one step. Its `f64` argument is the previous step's result, the
/// *accumulator*. It either tail-calls the next step's function, or returns to end the run.
pub(super) type Handler<Context> = fn(Thread<'_, Context>, &mut Context, f64) -> f64;

pub(super) const OPERANDS: usize = 7;

/// A constant that is stored in a step itself, like the immediate operand of a machine instruction.
#[derive(Clone, Copy)]
pub(super) enum Immediate {
    Number(u64),
    Function(fn(f64) -> f64),
    FunctionOfTwo(fn(f64, f64) -> f64),
    /// A function of a list of arguments, and a constant to pass as its second parameter.
    Lanewise(fn(&[f64], f64) -> f64, f64),
    /// Precomputed results, indexed by the outcomes of up to three comparisons.
    Table([i16; 8]),
}

pub(super) struct FusedStep<Context> {
    pub handler: Handler<Context>,
    /// Indexes into the array of values. What each one means is up to `handler`.
    pub operands: [u32; OPERANDS],
    /// For a conditional jump, how many steps ahead its target is.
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

/// A program for the numeric executor: its steps, and the array of values (*slots*) that they read
/// and write.
pub(super) struct ThreadedCode<Context> {
    /// The steps, in order. There is always at least one, which the unsafe code relies on.
    steps: Vec<FusedStep<Context>>,
    /// The inputs, constants and intermediate results. There is always at least one entry, which
    /// the unsafe code relies on.
    slots: Vec<f64>,
    input_count: usize,
    /// The index in `slots` of the value that is passed to the first step.
    first_load: u32,
}

impl<Context> ThreadedCode<Context> {
    /// Makes an empty program, with room for `capacity` steps. The first `input_count` entries of
    /// `slots` are the program's inputs.
    #[inline]
    pub fn new(slots: Vec<f64>, input_count: usize, capacity: usize) -> Self {
        assert!(input_count < slots.len());
        let mut steps = Vec::with_capacity(capacity + 1);
        steps.push(FusedStep::end());
        ThreadedCode { steps, slots, input_count, first_load: 0 }
    }

    /// Replaces the steps with those that `write` pushes. `write` returns the index of the value to
    /// pass to the first step.
    ///
    /// Panics if a step refers to a value or a jump target that does not exist, which would be a
    /// bug in the code generator.
    #[inline]
    pub fn assemble(&mut self, write: impl FnOnce(&mut Vec<FusedStep<Context>>) -> u32) {
        /// A drop guard that resets the steps to an empty program. It keeps steps whose indexes
        /// were never checked from being run after a panic.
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

    /// Runs the steps from the first, until one returns instead of calling the next.
    #[inline(always)]
    pub fn run(&mut self, context: &mut Context) -> f64 {
        let thread =
            Thread { step: self.steps.as_ptr(), slots: self.slots.as_mut_ptr(), code: PhantomData };
        // SAFETY: `assemble` checked that `first_load` is in bounds, and `steps` is never empty.
        unsafe {
            let acc = *thread.slots.add(self.first_load as usize);
            thread.advance(0, context, acc)
        }
    }

    /// Resumes a paused program at the step with index `start`, which receives `acc` as the
    /// previous step's result.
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

/// A cursor into a running [`ThreadedCode`], not an OS thread. It points at the current step, and
/// mutably borrows the code's array of values.
pub(super) struct Thread<'a, Context> {
    step: *const FusedStep<Context>,
    slots: *mut f64,
    code: PhantomData<&'a mut ThreadedCode<Context>>,
}

impl<Context> Thread<'_, Context> {
    #[inline(always)]
    fn step(&self) -> &FusedStep<Context> {
        // SAFETY: `self.step` starts at a step of the borrowed code, and `advance` keeps it on one.
        unsafe { &*self.step }
    }

    #[inline(always)]
    pub fn immediate(&self) -> &Immediate {
        &self.step().immediate
    }

    /// Returns the value whose index is entry `operand` of the current step's operand list.
    #[inline(always)]
    pub fn slot(&mut self, operand: usize) -> &mut f64 {
        // SAFETY: `assemble` checked that every operand is a valid index into the slots, and `self`
        // borrows the slots exclusively.
        unsafe { &mut *self.slots.add(self.step().operands[operand] as usize) }
    }

    /// Returns the array of values from its start, up to and including the index in entry `operand`
    /// of the current step's operand list.
    #[inline(always)]
    pub fn slots_through(&self, operand: usize) -> &[f64] {
        // SAFETY: `assemble` checked that every operand is a valid index into the slots, and `self`
        // borrows the slots exclusively.
        unsafe {
            std::slice::from_raw_parts(self.slots, self.step().operands[operand] as usize + 1)
        }
    }

    #[inline(always)]
    pub fn next(self, context: &mut Context, acc: f64) -> f64 {
        // SAFETY: there is a next step, because the last step is always `FusedStep::end`, whose
        // handler never calls `next`.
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
        // SAFETY: the caller guarantees that there is a step `count` places ahead.
        self.step = unsafe { self.step.add(count) };
        (self.step().handler)(self, context, acc)
    }
}
