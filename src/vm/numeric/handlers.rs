//! The functions (*handlers*) that carry out the numeric executor's steps, apart from those for
//! [arithmetic](super::arithmetic). Each takes its options as const generics, so that it need not
//! test them at run time.

use super::threaded::{self, Immediate};
use super::{Context, STOPPED, Stop};
use crate::bytecode::lanes::scalar;
use crate::bytecode::primitive::{Primitive, Specialise, rarely};
use crate::vm::instance::instance;
use crate::vm::plan::{Guard, Relation};

pub(super) type Handler = threaded::Handler<Context>;
pub(super) type Thread<'a> = threaded::Thread<'a, Context>;

/// The position in a step's operand list that says where to save the accumulator.
pub(super) const STORE: usize = 0;
/// The position in a step's operand list that says which value to load into the accumulator.
pub(super) const LOAD: usize = 1;
/// The position in a step's operand list at which its other arguments start. A step that never
/// loads the accumulator starts them one earlier, at [`LOAD`].
pub(super) const FIRST: usize = 2;

/// The most arguments that fit in a step's operand list. The one remaining entry says where to save
/// the accumulator.
pub(super) const MOST_ARGUMENTS: usize = threaded::OPERANDS - 1;
/// The most values that one step can check, for example for being finite.
pub(super) const MOST_GUARDED: usize = 4;
/// One step can compute up to this many conditionals, as in `a < 1 ? x : (b < 2 ? y : z)`.
pub(super) const MOST_SELECTS: usize = 2;
/// The most values that one step can copy to variables.
pub(super) const MOST_ASSIGNED: usize = 3;

/// Returns the value that a step starts from. Without `PUSH` that is `acc`, the previous step's
/// result. With `PUSH`, `acc` is saved to memory and another value is loaded.
#[inline(always)]
fn begin<const PUSH: bool>(thread: &mut Thread, acc: f64) -> f64 {
    if !PUSH {
        return acc;
    }
    *thread.slot(STORE) = acc;
    *thread.slot(LOAD)
}

#[inline(always)]
pub(super) fn end<const RETURN: bool>(thread: Thread, context: &mut Context, acc: f64) -> f64 {
    if RETURN { acc } else { thread.next(context, acc) }
}

#[inline(always)]
pub(super) fn deoptimise(context: &mut Context) -> f64 {
    rarely();
    context.stop = Some(Stop::Deoptimise);
    STOPPED
}

/// Whether the number is finite. This takes half the instructions of `f64::is_finite`, which works
/// on the bits.
#[inline(always)]
pub(super) fn is_finite(number: f64) -> bool {
    !scalar(number).zero_if_finite().get().is_nan()
}

/// Passes `result` on to the next step, or with `RETURN` returns it. With `CHECK`, it first gives
/// up on the fast code unless the operands and the result are all finite. `operands` is the sum of
/// the operands: a sum is finite only if all its terms are, so one test covers them all.
#[inline(always)]
fn end_checked<const CHECK: bool, const RETURN: bool>(
    thread: Thread,
    context: &mut Context,
    operands: f64,
    result: f64,
) -> f64 {
    if CHECK && !is_finite(operands + result) {
        return deoptimise(context);
    }
    end::<RETURN>(thread, context, result)
}

fn unary<P: Primitive, const PUSH: bool, const CHECK: bool, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let operand = begin::<PUSH>(&mut thread, acc);
    match P::apply_inline(operand, operand) {
        Ok(result) => end_checked::<CHECK, RETURN>(thread, context, operand, result),
        Err(_) => deoptimise(context),
    }
}

/// Returns the left and right operands of a binary operation. The left one is the accumulator and
/// the right one is read from memory, or the other way round with `SWAP`.
#[inline(always)]
fn begin_pair<const PUSH: bool, const SWAP: bool>(thread: &mut Thread, acc: f64) -> (f64, f64) {
    let (acc, operand) = (begin::<PUSH>(thread, acc), *thread.slot(FIRST));
    if SWAP { (operand, acc) } else { (acc, operand) }
}

fn binary<P: Primitive, const PUSH: bool, const SWAP: bool, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let (left, right) = begin_pair::<PUSH, SWAP>(&mut thread, acc);
    match P::apply_inline(left, right) {
        Ok(result) => end::<RETURN>(thread, context, result),
        Err(_) => deoptimise(context),
    }
}

fn function<const PUSH: bool, const CHECK: bool, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let operand = begin::<PUSH>(&mut thread, acc);
    let Immediate::Function(function) = *thread.immediate() else { return deoptimise(context) };
    end_checked::<CHECK, RETURN>(thread, context, operand, function(operand))
}

fn function_of_two<const PUSH: bool, const SWAP: bool, const CHECK: bool, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let (left, right) = begin_pair::<PUSH, SWAP>(&mut thread, acc);
    let Immediate::FunctionOfTwo(function) = *thread.immediate() else {
        return deoptimise(context);
    };
    end_checked::<CHECK, RETURN>(thread, context, left + right, function(left, right))
}

/// Saves the accumulator to memory, and then reads the step's `COUNT` arguments from memory.
#[inline(always)]
pub(super) fn gather<const COUNT: usize>(thread: &mut Thread, acc: f64) -> [f64; COUNT] {
    *thread.slot(STORE) = acc;
    std::array::from_fn(|position| *thread.slot(LOAD + position))
}

fn lanewise<const COUNT: usize, const CHECK: bool, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    // This block ends the life of the `arguments` array. A borrowed local that was still alive
    // would keep the compiler from turning the call of the next step into a jump.
    let (sum, result) = {
        let arguments = gather::<COUNT>(&mut thread, acc);
        let Immediate::Lanewise(function, parameter) = *thread.immediate() else {
            return deoptimise(context);
        };
        (if CHECK { arguments.iter().sum() } else { 0.0 }, function(&arguments, parameter))
    };
    end_checked::<CHECK, RETURN>(thread, context, sum, result)
}

/// Saves the accumulator, and calls the function that the step names by its index in `Plan::calls`.
/// The operand at [`LOAD`] is an upper bound on the indexes of the call's arguments.
pub(super) fn call(mut thread: Thread, context: &mut Context, acc: f64) -> f64 {
    #[inline(never)]
    fn make(context: &mut Context, call: u64, slots: &[f64]) -> Option<f64> {
        let call = &context.plan.calls[call as usize];
        context.caller.call(call, call.arguments.iter().map(|&slot| slots[slot as usize]))
    }
    *thread.slot(STORE) = acc;
    match make(context, number(&thread), thread.slots_through(LOAD)) {
        Some(result) => thread.next(context, result),
        None => deoptimise(context),
    }
}

#[inline(always)]
pub(super) fn number(thread: &Thread) -> u64 {
    if let Immediate::Number(number) = *thread.immediate() { number } else { 0 }
}

fn select<const RELATION: usize, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let [left, right, then, otherwise] = gather(&mut thread, acc);
    let holds = Relation::ALL[RELATION].holds(scalar(left), scalar(right));
    end::<RETURN>(thread, context, holds.select(then, otherwise).get())
}

/// Computes `COUNT` nested conditionals, from the innermost out. Each is `left < right ? acc : arm`
/// with `KEEPS`, and `left < right ? arm : acc` without. `RELATION` picks the comparison, for which
/// `<` stands here.
fn select_carrying<
    const RELATION: usize,
    const KEEPS: bool,
    const COUNT: usize,
    const RETURN: bool,
>(
    mut thread: Thread,
    context: &mut Context,
    mut acc: f64,
) -> f64 {
    for select in 0..COUNT {
        let [left, right, arm] =
            std::array::from_fn(|position| *thread.slot(3 * select + position));
        let holds = Relation::ALL[RELATION].holds(scalar(left), scalar(right));
        acc = if KEEPS { holds.select(acc, arm) } else { holds.select(arm, acc) }.get();
    }
    end::<RETURN>(thread, context, acc)
}

/// Compares two values. If the outcome equals `WHEN`, goes on to the next step, and otherwise jumps
/// over the steps of the conditional branch.
fn branch<const RELATION: usize, const WHEN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let [left, right] = gather(&mut thread, acc);
    if Relation::ALL[RELATION].holds_for(left, right) == WHEN {
        thread.next(context, acc)
    } else {
        thread.jump(context, acc)
    }
}

/// Checks that `COUNT` values all meet the condition `Guard::PLAIN[GUARD]`, such as being finite,
/// and gives up on the fast code if one does not. The accumulator is passed on unchanged.
fn guard<const GUARD: usize, const COUNT: usize>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let mut failures = scalar(0.0).no_lanes();
    for value in gather::<COUNT>(&mut thread, acc) {
        failures |= Guard::PLAIN[GUARD].failing_lanes(scalar(value));
    }
    if failures.any() { deoptimise(context) } else { thread.next(context, acc) }
}

/// Checks [`Guard::NanOnlyFrom`]: gives up on the fast code if a value is NaN although none of the
/// guard's inputs is. The operand at [`FIRST`] is an upper bound on the indexes of those inputs.
pub(super) fn guard_nan(mut thread: Thread, context: &mut Context, acc: f64) -> f64 {
    let [value] = gather(&mut thread, acc);
    if value.is_nan() {
        let (mut sources, inputs) = (number(&thread), thread.slots_through(FIRST));
        loop {
            match inputs.get(sources.trailing_zeros() as usize).filter(|_| sources != 0) {
                None => return deoptimise(context),
                Some(input) if input.is_nan() => break,
                Some(_) => sources &= sources - 1,
            }
        }
    }
    thread.next(context, acc)
}

/// Saves the accumulator, and copies `COUNT` values to variables. The step's operands from `LOAD`
/// on are pairs of a source index and a destination index.
fn assign<const COUNT: usize, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    *thread.slot(STORE) = acc;
    for pair in 0..COUNT {
        *thread.slot(FIRST + 2 * pair) = *thread.slot(LOAD + 2 * pair);
    }
    end::<RETURN>(thread, context, acc)
}

/// A step that computes nothing: it saves the accumulator to memory, and loads another value into
/// it.
fn push<const RETURN: bool>(mut thread: Thread, context: &mut Context, acc: f64) -> f64 {
    let acc = begin::<true>(&mut thread, acc);
    end::<RETURN>(thread, context, acc)
}

pub(super) fn forget_calls(thread: Thread, context: &mut Context, acc: f64) -> f64 {
    context.caller.forget_calls();
    thread.next(context, acc)
}

/// Each handler calls the next one, so in a debug build a long program would overflow the stack.
/// This handler breaks the chain: it returns to the executor's loop, and tells that loop at which
/// step to go on.
pub(super) fn pause(thread: Thread, context: &mut Context, acc: f64) -> f64 {
    context.stop = Some(Stop::Pause { step: number(&thread) as usize, acc });
    STOPPED
}

/// The options that select the variant of a unary or binary step: how it gets its operands, whether
/// it checks that they are finite, and whether it ends the program.
#[derive(Clone, Copy, Default)]
pub(super) struct StepShape {
    pub pushes: bool,
    /// Whether the accumulator is the right operand instead of the left. This is never set together
    /// with `pushes`, since a step that loads a value can load the left operand.
    pub swaps: bool,
    pub checks: bool,
    pub returns: bool,
}

pub(super) struct ForUnary(pub StepShape);

impl Specialise for ForUnary {
    type Output = Handler;

    fn specialise<P: Primitive>(self) -> Handler {
        let StepShape { pushes, checks, returns, .. } = self.0;
        instance!(pushes => PUSH; checks => CHECK; returns => RETURN; unary::<P, PUSH, CHECK, RETURN>)
    }
}

pub(super) struct ForBinary(pub StepShape);

impl Specialise for ForBinary {
    type Output = Handler;

    fn specialise<P: Primitive>(self) -> Handler {
        let StepShape { pushes, swaps, returns, .. } = self.0;
        if pushes {
            return instance!(returns => RETURN; binary::<P, true, false, RETURN>);
        }
        instance!(swaps => SWAP; returns => RETURN; binary::<P, false, SWAP, RETURN>)
    }
}

pub(super) fn for_function(StepShape { pushes, checks, returns, .. }: StepShape) -> Handler {
    instance!(pushes => PUSH; checks => CHECK; returns => RETURN; function::<PUSH, CHECK, RETURN>)
}

pub(super) fn for_function_of_two(
    StepShape { pushes, swaps, checks, returns }: StepShape,
) -> Handler {
    instance!(pushes => PUSH; swaps => SWAP; checks => CHECK; returns => RETURN;
            function_of_two::<PUSH, SWAP, CHECK, RETURN>)
}

pub(super) fn for_lanewise(count: usize, checks: bool, returns: bool) -> Handler {
    instance!(count => COUNT in [1, 2, 3, 4, 5, MOST_ARGUMENTS]; checks => CHECK; returns => RETURN;
            lanewise::<COUNT, CHECK, RETURN>)
}

pub(super) fn for_select(relation: Relation, returns: bool) -> Handler {
    instance!(relation as usize => RELATION in [0, 1, 2, 3]; returns => RETURN; select::<RELATION, RETURN>)
}

pub(super) fn for_carrying_selects(
    relation: Relation,
    keeps: bool,
    count: usize,
    returns: bool,
) -> Handler {
    instance!(relation as usize => RELATION in [0, 1, 2, 3]; keeps => KEEPS; count => COUNT in [1, MOST_SELECTS];
            returns => RETURN; select_carrying::<RELATION, KEEPS, COUNT, RETURN>)
}

pub(super) fn for_branch(relation: Relation, when: bool) -> Handler {
    instance!(relation as usize => RELATION in [0, 1, 2, 3]; when => WHEN; branch::<RELATION, WHEN>)
}

/// Returns the handler that checks `count` values for one property, such as being finite, and
/// sends the row to the slower general executor if one lacks it. The property must be among those
/// in [`Guard::PLAIN`].
pub(super) fn for_guard(kind: Guard, count: usize) -> Handler {
    instance!(kind.plain_index() => GUARD in [0, 1, 2, 3, 4]; count => COUNT in [1, 2, 3, MOST_GUARDED];
            guard::<GUARD, COUNT>)
}

pub(super) fn for_assign(count: usize, returns: bool) -> Handler {
    instance!(count => COUNT in [0, 1, 2, MOST_ASSIGNED]; returns => RETURN; assign::<COUNT, RETURN>)
}

pub(super) fn for_push(returns: bool) -> Handler {
    instance!(returns => RETURN; push::<RETURN>)
}
