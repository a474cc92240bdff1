//! The handlers. Each is generic over what it does, so that a step decides nothing as it runs.

use super::threaded;
use super::{Context, Paused};
use crate::bytecode::primitive::{Binary, Specialise, Unary, bits_beyond_int};
use crate::vm::plan::Arithmetic;
use crate::vm::select::select;

pub(super) type Handler = threaded::Handler<Context>;
type Thread<'a> = threaded::Thread<'a, Context>;

/// How a step starts. A step that loads has the slot to store in first, and the one to load second.
pub(super) mod start {
    /// With the accumulator as it is.
    pub const CARRY_ON: u8 = 0;
    /// By storing the accumulator and loading a slot.
    pub const PUSH: u8 = 1;
    /// By loading a slot. The old accumulator is the last operand, and never goes through memory.
    pub const MERGE: u8 = 2;
}

/// How a step ends.
pub(super) mod end {
    pub const NEXT: u8 = 0;
    pub const RETURN: u8 = 1;
    pub const JUMP_IF_ZERO: u8 = 2;
    pub const JUMP_IF_NON_ZERO: u8 = 3;
}

/// The position among a step's operands of the first one that is not part of its start.
pub(super) const FIRST: usize = 2;

/// In a run of arithmetic, this stands for no operation.
pub(super) const NONE: usize = Arithmetic::ALL.len();

#[inline(always)]
fn begin<const START: u8>(thread: &mut Thread, acc: f64) -> f64 {
    if START == start::PUSH {
        *thread.slot(0) = acc;
    }
    if START == start::CARRY_ON { acc } else { *thread.slot(1) }
}

/// The two operands of a step, and the check.
#[inline(always)]
fn begin_pair<const START: u8, const REVERSED: bool, const GUARDED: bool>(
    thread: &mut Thread,
    acc: f64,
    check: f64,
) -> (f64, f64, f64) {
    let (acc, operand) = (begin::<START>(thread, acc), *thread.slot(FIRST));
    let (left, right) = if REVERSED { (operand, acc) } else { (acc, operand) };
    (left, right, if GUARDED { check + (left + right) } else { check })
}

#[inline(always)]
fn finish<const END: u8>(
    thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    match END {
        end::RETURN => (acc, check),
        end::JUMP_IF_ZERO if acc == 0.0 => thread.jump(context, acc, check),
        end::JUMP_IF_NON_ZERO if acc != 0.0 => thread.jump(context, acc, check),
        _ => thread.next(context, acc, check),
    }
}

/// Up to three IEEE operations in a row.
fn arithmetic<const START: u8, const A: usize, const B: usize, const C: usize, const END: u8>(
    mut thread: Thread,
    context: &mut Context,
    old: f64,
    mut check: f64,
) -> (f64, f64) {
    let mut acc = begin::<START>(&mut thread, old);
    macro_rules! operate {
        ($position:literal, $operation:expr, $next:expr) => {
            if $operation != NONE {
                let merges = START == start::MERGE && $next == NONE;
                let operand = if merges { old } else { *thread.slot(FIRST + $position) };
                let divisor;
                (acc, divisor) = const { Arithmetic::ALL[$operation % NONE] }.apply(acc, operand);
                if let Some(divisor) = divisor {
                    check += divisor;
                }
            }
        };
    }
    operate!(0, A, B);
    operate!(1, B, C);
    operate!(2, C, NONE);
    finish::<END>(thread, context, acc, check)
}

fn binary<
    const START: u8,
    const PRIMITIVE: usize,
    const REVERSED: bool,
    const GUARDED: bool,
    const END: u8,
>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    let (left, right, check) = begin_pair::<START, REVERSED, GUARDED>(&mut thread, acc, check);
    match const { Binary::ALL[PRIMITIVE] }.apply(left, right) {
        Ok(acc) => finish::<END>(thread, context, acc, check),
        Err(_) => GIVE_UP,
    }
}

fn unary<const START: u8, const PRIMITIVE: usize, const GUARDED: bool, const END: u8>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    let acc = begin::<START>(&mut thread, acc);
    let check = if GUARDED { check + acc } else { check };
    match const { Unary::ALL[PRIMITIVE] }.apply(acc) {
        Ok(acc) => finish::<END>(thread, context, acc, check),
        Err(_) => GIVE_UP,
    }
}

fn function<const START: u8, const GUARDED: bool, const END: u8>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    let acc = begin::<START>(&mut thread, acc);
    let check = if GUARDED { check + acc } else { check };
    let acc = (thread.step().function.0)(acc);
    finish::<END>(thread, context, acc, check)
}

fn function_of_two<const START: u8, const REVERSED: bool, const GUARDED: bool, const END: u8>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    let (left, right, check) = begin_pair::<START, REVERSED, GUARDED>(&mut thread, acc, check);
    let acc = (thread.step().function.1)(left, right);
    finish::<END>(thread, context, acc, check)
}

/// Stores the accumulator, and calls a function on the `COUNT` operands after the first.
fn function_of_few<const COUNT: usize, const GUARDED: bool, const END: u8>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    *thread.slot(0) = acc;
    let arguments: [f64; COUNT] = std::array::from_fn(|position| *thread.slot(1 + position));
    let check = if GUARDED {
        arguments.iter().fold(check, |check, argument| check + argument)
    } else {
        check
    };
    let acc = (thread.step().function.2)(&arguments);
    finish::<END>(thread, context, acc, check)
}

/// What a run returns when the general executor has to take over.
pub(super) const GIVE_UP: (f64, f64) = (0.0, f64::NAN);

pub(super) fn forget_calls(
    thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    context.caller.log.clear();
    thread.next(context, acc, check)
}

pub(super) fn guard(thread: Thread, context: &mut Context, acc: f64, check: f64) -> (f64, f64) {
    thread.next(context, acc, check + acc)
}

pub(super) fn jump(thread: Thread, context: &mut Context, acc: f64, check: f64) -> (f64, f64) {
    thread.jump(context, acc, check)
}

/// Stores the accumulator, whether or not it is an argument, and makes a call of the plan.
pub(super) fn call(mut thread: Thread, context: &mut Context, acc: f64, check: f64) -> (f64, f64) {
    *thread.slot(0) = acc;
    if !check.is_finite() {
        return GIVE_UP;
    }
    match context.call(thread.step().detail, thread.slots()) {
        Some(acc) => thread.next(context, acc, check),
        None => GIVE_UP,
    }
}

/// Gives up unless the first `COUNT` operands hold 32-bit integers; -0 is none.
fn require_ints<const COUNT: usize>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
    check: f64,
) -> (f64, f64) {
    let mut differences = 0;
    for position in 0..COUNT {
        differences |= bits_beyond_int(*thread.slot(position));
    }
    if differences == 0 { thread.next(context, acc, check) } else { GIVE_UP }
}

/// Returns to the executor's loop, which goes on from the step `detail`. Stable Rust does not
/// promise tail calls, and this bounds the native stack where there are none.
pub(super) fn pause(thread: Thread, context: &mut Context, acc: f64, check: f64) -> (f64, f64) {
    context.paused = Some(Paused { step: thread.step().detail as usize, acc, check });
    GIVE_UP
}

/// The handler for a run of arithmetic, whose operations are indexes into `Arithmetic::ALL`.
pub(super) fn for_arithmetic(start: u8, [a, b, c]: [usize; 3], end: u8) -> Handler {
    fn shaped<const A: usize, const B: usize, const C: usize>(start: u8, end: u8) -> Handler {
        select!(start => START: u8 [start::CARRY_ON, start::PUSH, start::MERGE];
                end => END: u8 [end::NEXT, end::RETURN];
                arithmetic::<START, A, B, C, END>)
    }
    fn third<const A: usize, const B: usize>(c: usize, start: u8, end: u8) -> Handler {
        select!(c => C: usize [0, 1, 2, 3, 4, 5, NONE]; shaped::<A, B, C>(start, end))
    }
    fn second<const A: usize>(b: usize, c: usize, start: u8, end: u8) -> Handler {
        if b == NONE {
            return shaped::<A, NONE, NONE>(start, end);
        }
        select!(b => B: usize [0, 1, 2, 3, 4, 5]; third::<A, B>(c, start, end))
    }
    select!(a => A: usize [0, 1, 2, 3, 4, 5]; second::<A>(b, c, start, end))
}

/// The handler for a step that only starts and ends.
pub(super) fn for_move(start: u8, end: u8) -> Handler {
    select!(start => START: u8 [start::CARRY_ON, start::PUSH];
            end => END: u8 [end::NEXT, end::RETURN, end::JUMP_IF_ZERO, end::JUMP_IF_NON_ZERO];
            arithmetic::<START, NONE, NONE, NONE, END>)
}

pub(super) fn for_function(start: u8, guarded: bool, end: u8) -> Handler {
    select!(start => START: u8 [start::CARRY_ON, start::PUSH];
            guarded => GUARDED: bool [false, true];
            end => END: u8 [end::NEXT, end::RETURN];
            function::<START, GUARDED, END>)
}

pub(super) fn for_function_of_two(start: u8, reversed: bool, guarded: bool, end: u8) -> Handler {
    select!(start => START: u8 [start::CARRY_ON, start::PUSH];
            reversed => REVERSED: bool [false, true];
            guarded => GUARDED: bool [false, true];
            end => END: u8 [end::NEXT, end::RETURN];
            function_of_two::<START, REVERSED, GUARDED, END>)
}

pub(super) fn for_function_of_few(count: usize, guarded: bool, end: u8) -> Handler {
    select!(count => COUNT: usize [1, 2, 3, 4];
            guarded => GUARDED: bool [false, true];
            end => END: u8 [end::NEXT, end::RETURN];
            function_of_few::<COUNT, GUARDED, END>)
}

pub(super) fn for_ints(count: usize) -> Handler {
    select!(count => COUNT: usize [1, 2, 3, 4, 5]; require_ints::<COUNT>)
}

/// Picks the handler of a binary primitive. Only one that gives a truth value can end in a jump.
pub(super) struct ForBinary {
    pub start: u8,
    pub reversed: bool,
    pub guarded: bool,
    pub end: u8,
}

impl Specialise for ForBinary {
    type Output = Handler;

    fn specialise<const PRIMITIVE: usize>(self) -> Handler {
        fn ended<const PRIMITIVE: usize, const END: u8>(shape: ForBinary) -> Handler {
            if shape.reversed {
                return select!(shape.guarded => GUARDED: bool [false, true];
                               binary::<{ start::CARRY_ON }, PRIMITIVE, true, GUARDED, END>);
            }
            select!(shape.start => START: u8 [start::CARRY_ON, start::PUSH];
                    shape.guarded => GUARDED: bool [false, true];
                    binary::<START, PRIMITIVE, false, GUARDED, END>)
        }
        if const { Binary::ALL[PRIMITIVE].can_branch() } && self.end >= end::JUMP_IF_ZERO {
            return select!(self.end => END: u8 [end::JUMP_IF_ZERO, end::JUMP_IF_NON_ZERO]; ended::<PRIMITIVE, END>(self));
        }
        select!(self.end => END: u8 [end::NEXT, end::RETURN]; ended::<PRIMITIVE, END>(self))
    }
}

pub(super) struct ForUnary {
    pub start: u8,
    pub guarded: bool,
    pub end: u8,
}

impl Specialise for ForUnary {
    type Output = Handler;

    fn specialise<const PRIMITIVE: usize>(self) -> Handler {
        select!(self.start => START: u8 [start::CARRY_ON, start::PUSH];
                self.guarded => GUARDED: bool [false, true];
                self.end => END: u8 [end::NEXT, end::RETURN];
                unary::<START, PRIMITIVE, GUARDED, END>)
    }
}
