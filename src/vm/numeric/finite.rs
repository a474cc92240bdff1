//! Fast versions of comparisons and of functions such as `MEAN`, which assume that all their
//! operands are finite.
//!
//! Most of the work of PSPP's `MEAN` or `<` goes into handling missing values. Without those,
//! `MEAN` is a sum and a division, and `<` is the same in every dialect. Each function here tests
//! its assumption by adding up its operands, since the sum is finite only if they all are. If the
//! test fails, the executor switches to the exact versions.

use super::Context;
use super::handlers::{
    Handler, MOST_ARGUMENTS, STORE, Thread, deoptimise, end, gather, is_finite, number,
};
use super::threaded::Immediate;
use crate::bytecode::kernel::Reduction;
use crate::bytecode::lanes::scalar;
use crate::vm::instance::instance;

/// The most comparisons that one step can make to index a table of precomputed results. Each
/// comparison takes two of the step's operands.
pub(super) const MOST_COMPARED: usize = MOST_ARGUMENTS / 2;

/// Computes a function such as the sum or the minimum of `count` arguments, which `at` gives by
/// position. Returns `None` if an argument is not finite, or if a range test has a lower bound
/// above its upper bound.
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
        // Adding 0 turns a sum of negative zeros into +0. That matches the exact `SUM` and `MEAN`,
        // which start their sums at 0.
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

/// Like `reduce_few`, but for more arguments than fit in a step's operands. Their positions are
/// read from `Plan::calls` instead. The operand after [`STORE`] is an upper bound on those
/// positions.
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

/// Returns the function that computes a sum, minimum or other `reduction` of `count` arguments in
/// one step. `count` must be at least 2, and may exceed [`MOST_ARGUMENTS`].
pub(super) fn for_reduction(reduction: Reduction, count: usize, returns: bool) -> Handler {
    if count > MOST_ARGUMENTS {
        return instance!(reduction as usize => REDUCTION in [0, 1, 2, 3, 4, 5]; returns => RETURN;
                       reduce_many::<REDUCTION, RETURN>);
    }
    instance!(reduction as usize => REDUCTION in [0, 1, 2, 3, 4, 5];
            count => COUNT in [2, 3, 4, 5, MOST_ARGUMENTS]; returns => RETURN;
            reduce_few::<REDUCTION, COUNT, RETURN>)
}

/// Compares pairs of values, and uses the outcomes as the bits of an index into a table of
/// precomputed results. Pair `n` is tested with `==` if bit `n` of `EQUALITIES` is set, and
/// otherwise with `<`.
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
