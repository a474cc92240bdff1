//! The functions (*handlers*) that each do up to three consecutive floating-point operations, such
//! as `(a + b) * c - d`, in one dispatch. Such a sequence of operations is called a *run*.
//!
//! There are some 1,900 handlers, one for each combination. Compared with one operation for each
//! dispatch, they make long expressions 1.9 times as fast, and short ones about a tenth faster.

use super::Context;
use super::handlers::{FIRST, Handler, LOAD, STORE, Thread, end};
use crate::vm::instance::instance;

/// An operation on the accumulator, the running value that is kept in a register. All but the last
/// three variants read a second operand from memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Computes `operand - accumulator`, the reverse of `Subtract`.
    SubtractFrom,
    /// Computes `operand / accumulator`, the reverse of `Divide`, but gives NaN if the accumulator
    /// is not finite. So it may be used only where a NaN is later noticed and the row computed
    /// again.
    DivideInto,
    Square,
    SquareRoot,
    /// Does nothing. It pads a sequence of one or two operations to the fixed length of three.
    Nothing,
}

impl Arithmetic {
    const ALL: [Arithmetic; 9] = {
        use Arithmetic::*;
        [Add, Subtract, Multiply, Divide, SubtractFrom, DivideInto, Square, SquareRoot, Nothing]
    };

    const fn is_unary(self) -> bool {
        matches!(self, Arithmetic::Square | Arithmetic::SquareRoot)
    }

    const fn is_nothing(self) -> bool {
        matches!(self, Arithmetic::Nothing)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    /// The operations start from the value that the previous step left in the accumulator.
    Carry,
    /// The step first saves the accumulator to memory, and then loads the value that its operations
    /// start from.
    Push,
    /// The step loads the value to start from, and uses the previous accumulator as the operand of
    /// its last operation. In `a * b + c * d`, this keeps `a * b` in a register until the addition.
    Merge,
}

const STARTS: [Start; 3] = [Start::Carry, Start::Push, Start::Merge];

/// Whether there is a compiled function that does the operations `a`, `b` and `c` in one step. Rare
/// sequences have none, because each such function adds to the crate's build time.
pub(super) const fn has_handler(start: Start, [a, b, c]: [Arithmetic; 3]) -> bool {
    let unary_count = a.is_unary() as u8 + b.is_unary() as u8 + c.is_unary() as u8;
    let is_run = !b.is_nothing() || c.is_nothing();
    // A step that loads its first value never needs to begin with a reversed subtraction or
    // division, since it could load the other operand instead.
    let starts_swapped = matches!(a, Arithmetic::SubtractFrom | Arithmetic::DivideInto);
    let last = if c.is_nothing() { b } else { c };
    is_run
        && unary_count <= 1
        && (!a.is_unary() || c.is_nothing())
        && match start {
            Start::Carry => true,
            Start::Push => !starts_swapped,
            Start::Merge => !starts_swapped && !last.is_unary() && !last.is_nothing(),
        }
}

#[inline(always)]
#[expect(clippy::eq_op)]
fn operate<const OPERATION: usize>(acc: f64, operand: f64) -> f64 {
    const ADD: usize = Arithmetic::Add as usize;
    const SUBTRACT: usize = Arithmetic::Subtract as usize;
    const MULTIPLY: usize = Arithmetic::Multiply as usize;
    const DIVIDE: usize = Arithmetic::Divide as usize;
    const SUBTRACT_FROM: usize = Arithmetic::SubtractFrom as usize;
    const DIVIDE_INTO: usize = Arithmetic::DivideInto as usize;
    const SQUARE: usize = Arithmetic::Square as usize;
    const SQUARE_ROOT: usize = Arithmetic::SquareRoot as usize;
    match OPERATION {
        ADD => acc + operand,
        SUBTRACT => acc - operand,
        MULTIPLY => acc * operand,
        DIVIDE => acc / operand,
        SUBTRACT_FROM => operand - acc,
        DIVIDE_INTO => operand / acc - (acc - acc),
        SQUARE => acc * acc,
        SQUARE_ROOT => acc.sqrt(),
        _ => acc,
    }
}

fn run<const START: usize, const A: usize, const B: usize, const C: usize, const RETURN: bool>(
    mut thread: Thread,
    context: &mut Context,
    old: f64,
) -> f64 {
    const NOTHING: usize = Arithmetic::Nothing as usize;
    if const { START == Start::Push as usize } {
        *thread.slot(STORE) = old;
    }
    let acc = if const { START == Start::Carry as usize } { old } else { *thread.slot(LOAD) };
    let mut acc = operate::<A>(acc, *thread.slot(FIRST));
    if const { B != NOTHING } {
        let merges = const { START == Start::Merge as usize && C == NOTHING };
        acc = operate::<B>(acc, if merges { old } else { *thread.slot(FIRST + 1) });
    }
    if const { C != NOTHING } {
        let merges = const { START == Start::Merge as usize };
        acc = operate::<C>(acc, if merges { old } else { *thread.slot(FIRST + 2) });
    }
    end::<RETURN>(thread, context, acc)
}

/// Returns the function that does the operations `a`, `b` and `c` in one step. With `returns`, that
/// function also ends the program. Panics unless [`has_handler`] accepts the sequence.
pub(super) fn handler(start: Start, [a, b, c]: [Arithmetic; 3], returns: bool) -> Handler {
    type Handlers = [[Option<[Handler; 2]>; STARTS.len()]; Arithmetic::ALL.len()];

    const fn pair<const START: usize, const A: usize, const B: usize, const C: usize>()
    -> Option<[Handler; 2]> {
        let operations = [Arithmetic::ALL[A], Arithmetic::ALL[B], Arithmetic::ALL[C]];
        if has_handler(STARTS[START], operations) {
            Some([run::<START, A, B, C, false>, run::<START, A, B, C, true>])
        } else {
            None
        }
    }
    /// Returns the handlers whose first two operations are `A` and `B`. The table is built at
    /// compile time, so that no code is generated for the combinations that it leaves out.
    fn table<const A: usize, const B: usize>() -> &'static Handlers {
        macro_rules! rows {
            ($($c:literal)*) => {
                [$([pair::<0, A, B, $c>(), pair::<1, A, B, $c>(), pair::<2, A, B, $c>()]),*]
            };
        }
        const { &rows!(0 1 2 3 4 5 6 7 8) }
    }
    let handlers = instance!(a as usize => A in [0, 1, 2, 3, 4, 5, 6, 7];
                           b as usize => B in [0, 1, 2, 3, 4, 5, 6, 7, 8]; table::<A, B>());
    let pair = handlers[c as usize][start as usize].expect("the fuser asks for runs that exist");
    pair[usize::from(returns)]
}
