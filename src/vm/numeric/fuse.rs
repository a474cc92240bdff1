//! Fuses the actions of a plan into as few steps as it can.

use smallvec::SmallVec;

use super::Context;
use super::handlers::{self, FIRST, ForBinary, ForUnary, NONE, end, start};
use super::threaded::{self, OPERANDS};
use crate::bytecode::Kernel;
use crate::vm::plan::{Action, Arithmetic, Call, Plan, Slot, Target, When};

type Step = threaded::Step<Context>;

/// The most steps that run without a return to the executor's loop.
const LONGEST_RUN: u32 = 200;

/// Takes a final addition of a constant out of the plan, for the executor to do without a step. Every
/// PSPP program ends in one. If there is none it gives -0, which changes no number.
pub(super) fn take_last_addend(plan: &mut Plan) -> f64 {
    match plan.actions[..] {
        [ref before @ .., Action::Arithmetic(Arithmetic::Add, slot), Action::Return]
            if slot >= plan.first_constant
                && !before.iter().any(|action| matches!(action, Action::Jump(..))) =>
        {
            plan.actions.swap_remove(plan.actions.len() - 2);
            plan.slots[slot as usize]
        }
        _ => -0.0,
    }
}

/// Gives the steps, and the slot that the accumulator must start with. `scratch` is a slot that
/// nothing reads, where a step stores an accumulator that is not in use.
pub(super) fn fuse(
    actions: &mut [Action],
    calls: &[Call],
    scratch: Slot,
    logs_calls: bool,
) -> (Vec<Step>, Slot) {
    let mut fuser = Fuser { entries: thread_jumps(actions), actions, calls, position: 0, scratch };
    let first_load =
        fuser.take(0, |action| if let Action::Load(slot) = action { Some(slot) } else { None });
    let mut steps = Vec::with_capacity(fuser.actions.len() / 3 + 4);
    steps.extend(logs_calls.then(|| Step::new(handlers::forget_calls, &[])));
    let mut jumps: SmallVec<[(usize, usize); 4]> = SmallVec::new();
    // The most steps that can have run since the last pause; `None` where nothing falls through.
    let mut run = Some(0);
    while fuser.position < fuser.actions.len() {
        if let Some(entry) = fuser.entries.get_mut(fuser.position) {
            entry.step = steps.len() as u32;
            run = run.max(entry.run);
        }
        let Some(mut length) = run else {
            fuser.position += 1;
            continue;
        };
        if length >= LONGEST_RUN {
            let mut pause = Step::new(handlers::pause, &[]);
            pause.detail = steps.len() as u32 + 1;
            steps.push(pause);
            length = 0;
        }
        let Fused { step, target, falls_through } = fuser.step();
        if let Some(target) = target {
            let entry = &mut fuser.entries[target];
            entry.run = entry.run.max(Some(length + 1));
            jumps.push((steps.len(), target));
        }
        steps.push(step);
        run = falls_through.then_some(length + 1);
    }
    for (step, target) in jumps {
        steps[step].skip = fuser.entries[target].step - step as u32;
    }
    (steps, first_load.unwrap_or(scratch))
}

/// What is known of an action as the target of jumps.
#[derive(Clone, Copy, Default)]
struct Entry {
    is_target: bool,
    /// The step that starts there, and the longest run that a jump arrives with.
    step: u32,
    run: Option<u32>,
}

/// Points each jump past the jumps that it would land on. Gives no entries if there are no jumps.
fn thread_jumps(actions: &mut [Action]) -> Vec<Entry> {
    let mut entries = Vec::new();
    for position in (0..actions.len()).rev() {
        let Action::Jump(when, mut target) = actions[position] else { continue };
        // Later jumps are already threaded, so only a few hops can remain.
        for _ in 0..4 {
            target = match actions[target as usize] {
                Action::Jump(next, further) if next == when || next == When::Always => further,
                Action::Jump(..) if when != When::Always => target + 1,
                _ => break,
            };
        }
        if when == When::Always && matches!(actions[target as usize], Action::Return) {
            actions[position] = Action::Return;
            continue;
        }
        actions[position] = Action::Jump(when, target);
        if entries.is_empty() {
            entries = vec![Entry::default(); actions.len()];
        }
        entries[target as usize].is_target = true;
    }
    entries
}

struct Fuser<'a> {
    actions: &'a [Action],
    calls: &'a [Call],
    entries: Vec<Entry>,
    position: usize,
    scratch: Slot,
}

struct Fused {
    step: Step,
    /// The action that it may jump to.
    target: Option<usize>,
    falls_through: bool,
}

impl Fuser<'_> {
    /// The next action, if it can join the step that started at `first`.
    fn peek(&self, first: usize) -> Option<Action> {
        let is_target = self.entries.get(self.position).is_some_and(|entry| entry.is_target);
        self.actions.get(self.position).copied().filter(|_| self.position == first || !is_target)
    }

    /// Takes the next action if it can join the step, and `pick` wants it.
    fn take<T>(&mut self, first: usize, pick: impl FnOnce(Action) -> Option<T>) -> Option<T> {
        let picked = pick(self.peek(first)?)?;
        self.position += 1;
        Some(picked)
    }

    fn step(&mut self) -> Fused {
        let first = self.position;
        let mut slots = [self.scratch; OPERANDS];
        let stored = self
            .take(first, |action| if let Action::Store(slot) = action { Some(slot) } else { None });
        let loaded = self
            .take(first, |action| if let Action::Load(slot) = action { Some(slot) } else { None });
        slots[0] = stored.unwrap_or(self.scratch);
        slots[1] = loaded.unwrap_or(slots[0]);
        let start = if stored.or(loaded).is_some() { start::PUSH } else { start::CARRY_ON };
        let alone = |step| Fused { step, target: None, falls_through: true };

        let action = self.peek(first);
        self.position += 1;
        match action {
            Some(Action::Arithmetic(..)) => {
                self.position -= 1;
                self.arithmetic(first, start, slots, stored.filter(|_| loaded.is_some()))
            }
            Some(Action::Binary { primitive, operand, reversed, guarded })
                if !reversed || start == start::CARRY_ON =>
            {
                slots[FIRST] = operand;
                self.ended(first, primitive.can_branch(), |end| {
                    Step::new(
                        primitive.specialise(ForBinary { start, reversed, guarded, end }),
                        &slots,
                    )
                })
            }
            Some(Action::Unary { primitive, guarded }) => self.ended(first, false, |end| {
                Step::new(primitive.specialise(ForUnary { start, guarded, end }), &slots)
            }),
            Some(Action::Function { function, guarded }) => self.ended(first, false, |end| {
                let mut step = Step::new(handlers::for_function(start, guarded, end), &slots);
                step.function.0 = function;
                step
            }),
            Some(Action::FunctionOfTwo { function, operand, reversed, guarded }) => {
                slots[FIRST] = operand;
                self.ended(first, false, |end| {
                    let mut step = Step::new(
                        handlers::for_function_of_two(start, reversed, guarded, end),
                        &slots,
                    );
                    step.function.1 = function;
                    step
                })
            }
            Some(Action::Call(index)) if loaded.is_none() => match self.calls[index as usize] {
                Call { target: Target::Kernel(Kernel::Many(function)), ref arguments, guarded }
                    if (1..OPERANDS).contains(&arguments.len()) =>
                {
                    slots[1..=arguments.len()].copy_from_slice(arguments);
                    self.ended(first, false, |end| {
                        let mut step = Step::new(
                            handlers::for_function_of_few(arguments.len(), guarded, end),
                            &slots,
                        );
                        step.function.2 = function;
                        step
                    })
                }
                _ => {
                    let mut step = Step::new(handlers::call, &slots);
                    step.detail = index;
                    alone(step)
                }
            },
            Some(Action::Guard) if start == start::CARRY_ON => {
                alone(Step::new(handlers::guard, &[]))
            }
            Some(Action::Jump(When::Always, target)) if start == start::CARRY_ON => Fused {
                step: Step::new(handlers::jump, &[]),
                target: Some(target as usize),
                falls_through: false,
            },
            Some(Action::RequireInt(slot)) => {
                slots[0] = slot;
                let mut count = 1;
                let pick =
                    |action| if let Action::RequireInt(slot) = action { Some(slot) } else { None };
                while count < OPERANDS
                    && let Some(slot) = self.take(first, pick)
                {
                    slots[count] = slot;
                    count += 1;
                }
                alone(Step::new(handlers::for_ints(count), &slots))
            }
            _ => {
                self.position -= 1;
                self.ended(first, true, |end| Step::new(handlers::for_move(start, end), &slots))
            }
        }
    }

    /// A run of up to three operations. `pushed` is the slot that its start stored a value in.
    fn arithmetic(
        &mut self,
        first: usize,
        mut start: u8,
        mut slots: [Slot; OPERANDS],
        pushed: Option<Slot>,
    ) -> Fused {
        let mut operations = [NONE; 3];
        for (position, operation) in operations.iter_mut().enumerate() {
            let pick = |action| {
                if let Action::Arithmetic(kind, slot) = action { Some((kind, slot)) } else { None }
            };
            let Some((kind, slot)) = self.take(first, pick) else { break };
            (*operation, slots[FIRST + position]) = (kind as usize, slot);
            // The stack's values are used once, so this one need not be stored at all.
            if pushed == Some(slot) {
                start = start::MERGE;
                break;
            }
        }
        self.ended(first, false, |end| {
            Step::new(handlers::for_arithmetic(start, operations, end), &slots)
        })
    }

    /// Makes a step that also does the return, or if it `can_branch` the conditional jump, that follows.
    fn ended(&mut self, first: usize, can_branch: bool, make: impl FnOnce(u8) -> Step) -> Fused {
        if let Some(Action::Return) = self.actions.get(self.position) {
            // A return that is also the target of a jump keeps a step of its own.
            self.take(first, Some);
            return Fused { step: make(end::RETURN), target: None, falls_through: false };
        }
        let branch = self.take(first, |action| match action {
            Action::Jump(When::Zero, target) if can_branch => {
                Some((end::JUMP_IF_ZERO, target as usize))
            }
            Action::Jump(When::NonZero, target) if can_branch => {
                Some((end::JUMP_IF_NON_ZERO, target as usize))
            }
            _ => None,
        });
        let (end, target) = branch.unzip();
        Fused { step: make(end.unwrap_or(end::NEXT)), target, falls_through: true }
    }
}
