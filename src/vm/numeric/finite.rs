//! The handlers that speculate that all their operands are finite.
//!
//! Most of the work of PSPP's `MEAN` or `<` goes into handling missing values. Without missing
//! values, `MEAN` is a sum and a division, and `<` is the same in every dialect. Each handler here
//! adds up its operands, since the sum is finite only if they all are, and ends the speculation if
//! the sum is not finite.

use super::Context;
use super::handlers::{
    Handler, MOST_ARGUMENTS, STORE, Thread, deoptimise, end, gather, is_finite, number,
};
use super::threaded::Immediate;
use crate::bytecode::kernel::Reduction;
use crate::bytecode::lanes::scalar;
use crate::vm::instance::instance;

/// The most comparisons that one look-up makes.
pub(super) const MOST_COMPARED: usize = MOST_ARGUMENTS / 2;

/// Reduces `count` arguments to one number. Returns `None` if an argument is not finite, or if the
/// bounds of a range are the wrong way round.
#[inline(always)]
fn reduce<const REDUCTION: usize>(count: usize, at: impl Fn(usize) -> f64) -> Option<f64> {
    let reduction = const { Reduction::ALL[REDUCTION] };
    let first = scalar(at(0));
    let (mut sum, mut best, mut is_found) = (first, first, first.no_lanes());
    for position in 1..count {
        let next = scalar(at(position));
        sum = sum + next;
        match reduction {
            Reduction::Least => best = next.lesser(best),
            Reduction::Greatest => best = next.larger(best),
            Reduction::Among => is_found |= first.equal(next),
            Reduction::Within if position % 2 == 0 => {
                let low = scalar(at(position - 1));
                if next.get() < low.get() {
                    return None;
                }
                is_found |= low.less_equal(first) & first.less_equal(next);
            }
            Reduction::Sum | Reduction::Mean | Reduction::Within => {}
        }
    }
    let result = match reduction {
        // The kernels start their sums at 0, so that a sum of negative zeros is positive.
        Reduction::Sum => sum + 0.0,
        Reduction::Mean => (sum + 0.0) / count as i64 as f64,
        Reduction::Least | Reduction::Greatest => best,
        Reduction::Among | Reduction::Within => is_found.truth(),
    };
    is_finite(sum.get()).then_some(result.get())
}

fn reduce_few<const REDUCTION: usize, const COUNT: usize, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let arguments = gather::<COUNT>(&mut thread, acc);
    match reduce::<REDUCTION>(COUNT, |position| arguments[position]) {
        Some(result) => end::<RETURN>(thread, context, result),
        None => deoptimise(context),
    }
}

/// Reduces more arguments than a step has room for. The plan's call lists their slots, none of
/// which is higher than the slot named by the operand after [`STORE`].
fn reduce_many<const REDUCTION: usize, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    *thread.slot(STORE) = acc;
    let slots = thread.slots_through(STORE + 1);
    let arguments = &context.plan.calls[number(&thread) as usize].arguments[..];
    match reduce::<REDUCTION>(arguments.len(), |position| slots[arguments[position] as usize]) {
        Some(result) => end::<RETURN>(thread, context, result),
        None => deoptimise(context),
    }
}

/// The handler for a reduction of `count` arguments, which must be at least two. With more than
/// [`MOST_ARGUMENTS`], the handler reads their slots from the plan.
pub(super) fn for_reduction(reduction: Reduction, count: usize, returns: bool) -> Handler {
    if count > MOST_ARGUMENTS {
        return instance!(reduction as usize => REDUCTION in [0, 1, 2, 3, 4, 5]; returns => RETURN;
                       reduce_many::<REDUCTION, RETURN>);
    }
    instance!(reduction as usize => REDUCTION in [0, 1, 2, 3, 4, 5];
            count => COUNT in [2, 3, 4, 5, MOST_ARGUMENTS]; returns => RETURN;
            reduce_few::<REDUCTION, COUNT, RETURN>)
}

/// Compares pairs of slots, and uses the outcomes as the bits of an index into the step's table.
/// Pair `n` is tested with `==` if bit `n` of `EQUALITIES` is set, and otherwise with `<`.
fn look_up<const SLOTS: usize, const EQUALITIES: usize, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    acc: f64,
) -> f64 {
    let operands = gather::<SLOTS>(&mut thread, acc);
    let (mut index, mut sum) = (0, -0.0);
    for pair in 0..SLOTS / 2 {
        let (left, right) = (operands[2 * pair], operands[2 * pair + 1]);
        let holds = if EQUALITIES >> pair & 1 == 1 { left == right } else { left < right };
        (index, sum) = (index | usize::from(holds) << pair, sum + (left + right));
    }
    match thread.immediate() {
        Immediate::Table(table) if is_finite(sum) => {
            let result = table[index].into();
            end::<RETURN>(thread, context, result)
        }
        _ => deoptimise(context),
    }
}

pub(super) fn for_look_up(pairs: usize, equalities: usize, returns: bool) -> Handler {
    match pairs {
        1 => {
            instance!(equalities => EQUAL in [0, 1]; returns => RETURN; look_up::<2, EQUAL, RETURN>)
        }
        2 => {
            instance!(equalities => EQUAL in [0, 1, 2, 3]; returns => RETURN; look_up::<4, EQUAL, RETURN>)
        }
        _ => instance!(equalities => EQUAL in [0, 1, 2, 3, 4, 5, 6, 7]; returns => RETURN;
                     look_up::<6, EQUAL, RETURN>),
    }
}
