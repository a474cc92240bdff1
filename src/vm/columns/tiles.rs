//! A plan run on a *tile* of rows at a time.
//!
//! The accumulator of a tile fits the vector registers, so a run of arithmetic touches memory only
//! for its operands, and the CPU fetches the next rows while it computes these. Lazy branches become
//! masks of the rows that are active.

use super::kernels::{self, Simd};
use super::schedule::{Line, Op, Schedule};
use crate::bytecode::Chunk;
use crate::bytecode::primitive::{Unary, bits_beyond_int, zero_if_finite};
use crate::vm::plan::{Action, Arithmetic, Call, Caller, Doubt, Plan, Slot, When};

/// Eight AVX2 registers. With twelve, the compiler no longer keeps the accumulator in them.
pub(super) const ROWS: usize = 32;

type Numbers = [f64; ROWS];

/// One bit for each row of a tile.
pub(super) type Mask = u32;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tile(Numbers);

/// The rows that have taken a jump, with their accumulator.
#[derive(Clone, Copy)]
struct Waiting {
    rows: Mask,
    acc: Tile,
}

pub(super) struct Tiles {
    ops: Vec<(Op, Option<Line>)>,
    state: State,
    /// The value of each slot that is not a column.
    slots: Vec<Tile>,
    result: Doubt,
}

/// What the operations outside the registers work on.
struct State {
    simd: Simd,
    actions: Vec<Action>,
    calls: Vec<Call>,
    caller: Caller,
    /// By the index of a jump among the actions: its place in `waiting`, and the op where it lands.
    jumps: Vec<(usize, usize)>,
    waiting: Vec<Waiting>,
    active: Mask,
    /// The rows that need the scalar executor.
    doubtful: Mask,
}

/// Where a tile's operands are.
#[derive(Clone, Copy)]
struct Operands<'a> {
    /// By slot: the whole tiles of its column, or none.
    columns: &'a [&'a [Numbers]],
    slots: &'a [Tile],
    tile: usize,
}

impl<'a> Operands<'a> {
    #[inline(always)]
    fn get(self, slot: Slot) -> &'a Numbers {
        let column = self.columns.get(slot as usize).and_then(|column| column.get(self.tile));
        column.unwrap_or_else(|| &self.slots[slot as usize].0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn line(self, slot: Slot, line: Line) -> Numbers {
        let numbers = self.get(slot);
        each(|row| line.apply(numbers[row]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn product(self, one: Slot, other: Slot) -> Numbers {
        let (one, other) = (self.get(one), self.get(other));
        each(|row| Arithmetic::Multiply.apply(one[row], other[row]).0)
    }
}

impl Tiles {
    pub fn new(plan: Plan) -> Tiles {
        let Schedule { ops, jumps, jump_count } = Schedule::of(&plan);
        let state = State {
            simd: Simd::Detected,
            actions: plan.actions,
            caller: Caller::new(&plan.calls),
            calls: plan.calls,
            jumps,
            waiting: vec![Waiting { rows: 0, acc: Tile([0.0; ROWS]) }; jump_count],
            active: 0,
            doubtful: 0,
        };
        Tiles {
            ops,
            state,
            slots: plan.slots.iter().map(|&value| Tile([value; ROWS])).collect(),
            result: plan.result,
        }
    }

    /// Gives a variable the same value in every row.
    pub fn set_scalar(&mut self, slot: usize, value: f64) {
        self.slots[slot] = Tile([value; ROWS]);
    }

    /// Computes the tiles of `out` from `first` on, up to one that has rows for the scalar executor.
    /// Gives that tile and those rows.
    pub fn run(
        &mut self,
        simd: Simd,
        chunk: &Chunk,
        columns: &[&[Numbers]],
        out: &mut [Numbers],
        first: usize,
    ) -> Option<(usize, Mask)> {
        self.state.simd = simd;
        simd.run(
            #[inline(always)]
            || {
                for (tile, out) in out.iter_mut().enumerate().skip(first) {
                    self.tile(chunk, columns, tile, out);
                    if self.state.doubtful != 0 {
                        return Some((tile, self.state.doubtful));
                    }
                }
                None
            },
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tile(&mut self, chunk: &Chunk, columns: &[&[Numbers]], tile: usize, out: &mut Numbers) {
        let Tiles { ops, state, slots, result } = self;
        // Slices, and ops matched where they lie: the loop then keeps no copy of either on the stack.
        let (ops, slots) = (&ops[..], &mut slots[..]);
        (state.active, state.doubtful) = (Mask::MAX, 0);
        let mut acc = [0.0; ROWS];
        let mut rest = ops.iter();
        while let Some((op, line)) = rest.next() {
            let operands = Operands { columns, slots, tile };
            match *op {
                Op::Load(slot) => {
                    let numbers = operands.get(slot);
                    acc = each(|row| numbers[row]);
                }
                Op::Store(slot) => slots[slot as usize].0 = acc,
                Op::Add(slot) => acc = arithmetic(Arithmetic::Add, acc, operands.get(slot)),
                Op::Subtract(slot) => {
                    acc = arithmetic(Arithmetic::Subtract, acc, operands.get(slot))
                }
                Op::Multiply(slot) => {
                    acc = arithmetic(Arithmetic::Multiply, acc, operands.get(slot))
                }
                Op::SubtractFrom(slot) => {
                    acc = arithmetic(Arithmetic::SubtractFrom, acc, operands.get(slot))
                }
                Op::Divide(slot) => {
                    state.guard(*operands.get(slot), Doubt::Any);
                    acc = arithmetic(Arithmetic::Divide, acc, operands.get(slot));
                }
                Op::DivideInto(slot) => {
                    state.guard(acc, Doubt::Any);
                    acc = arithmetic(Arithmetic::DivideInto, acc, operands.get(slot));
                }
                Op::DivideByConstant(divisor) => {
                    acc = each(|row| Arithmetic::Divide.apply(acc[row], divisor).0)
                }
                Op::AddLine(slot, line) => {
                    acc = arithmetic(Arithmetic::Add, acc, &operands.line(slot, line))
                }
                Op::SubtractLine(slot, line) => {
                    acc = arithmetic(Arithmetic::Subtract, acc, &operands.line(slot, line))
                }
                Op::MultiplyLine(slot, line) => {
                    acc = arithmetic(Arithmetic::Multiply, acc, &operands.line(slot, line))
                }
                Op::AddProduct(x, y) => {
                    acc = arithmetic(Arithmetic::Add, acc, &operands.product(x, y))
                }
                Op::SubtractProduct(x, y) => {
                    acc = arithmetic(Arithmetic::Subtract, acc, &operands.product(x, y))
                }
                Op::Square => acc = arithmetic(Arithmetic::Multiply, acc, &acc),
                Op::SquareRoot => {
                    acc = each(|row| Unary::SquareRoot.apply(acc[row]).unwrap_or(f64::NAN))
                }
                Op::SquareRootSingle => {
                    acc = each(|row| Unary::SquareRootSingle.apply(acc[row]).unwrap_or(f64::NAN))
                }
                Op::Other(_) | Op::Land(_) => {
                    let mut spilled = Tile(acc);
                    if let Some(next) =
                        state.operate(op, chunk, columns, slots, tile, &mut spilled.0)
                    {
                        rest = ops[next..].iter();
                    }
                    acc = spilled.0;
                }
            }
            if let Some(line) = line {
                acc = each(|row| line.apply(acc[row]));
            }
        }
        *out = acc;
        state.guard(acc, *result);
    }
}

impl State {
    /// Marks the active rows in which a value with this doubt cannot be believed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn guard(&mut self, numbers: Numbers, doubt: Doubt) {
        // A sum is finite only if all its terms are. Adding halves keeps the chain of additions short.
        let sums: [f64; ROWS / 8] =
            halved(&halved::<{ ROWS / 4 }>(&halved::<{ ROWS / 2 }>(&numbers)));
        let any_not_finite =
            sums.iter().fold(false, |any, &sum| any | zero_if_finite(sum).is_nan());
        if doubt != Doubt::None && any_not_finite {
            self.mark(&Tile(numbers).0, doubt);
        }
    }

    #[cold]
    #[inline(never)]
    fn mark(&mut self, numbers: &Numbers, doubt: Doubt) {
        self.doubtful |= self.active & rows_where(|row| !doubt.spares(numbers[row]));
    }

    /// Does an operation outside the registers. Gives the op to go on with, if it is not the next.
    ///
    /// It takes the parts of [`Operands`], or the tile loop would store the whole before every op.
    #[inline(never)]
    fn operate(
        &mut self,
        op: &Op,
        chunk: &Chunk,
        columns: &[&[Numbers]],
        slots: &[Tile],
        tile: usize,
        acc: &mut Numbers,
    ) -> Option<usize> {
        let operands = Operands { columns, slots, tile };
        self.simd.run(
            #[inline(always)]
            || match *op {
                Op::Other(index) => self.act(index as usize, chunk, operands, acc),
                Op::Land(jump) => {
                    let waiting = &mut self.waiting[self.jumps[jump as usize].0];
                    let rows = std::mem::take(&mut waiting.rows);
                    *acc = each(
                        |row| if rows >> row & 1 == 1 { waiting.acc.0[row] } else { acc[row] },
                    );
                    self.active |= rows;
                    None
                }
                _ => None,
            },
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn act(
        &mut self,
        index: usize,
        chunk: &Chunk,
        operands: Operands,
        acc: &mut Numbers,
    ) -> Option<usize> {
        let (old, action) = (*acc, self.actions[index]);
        if let Action::Binary { operand, guarded: true, .. }
        | Action::FunctionOfTwo { operand, guarded: true, .. } = action
        {
            self.guard(*operands.get(operand), Doubt::Any);
        }
        if action.guards_accumulator() {
            self.guard(old, Doubt::Any);
        }
        let pair = |operand: Slot, reversed: bool| {
            if reversed { (operands.get(operand), &old) } else { (&old, operands.get(operand)) }
        };
        let mut all_right = true;
        match action {
            Action::FunctionOfTwo { function, operand, reversed, .. } => {
                let (left, right) = pair(operand, reversed);
                rows_in(self.active).for_each(|row| acc[row] = function(left[row], right[row]));
            }
            Action::Binary { primitive, operand, reversed, .. } => {
                let (left, right) = pair(operand, reversed);
                all_right = kernels::binary(self.simd, primitive, left, right, acc);
            }
            Action::Unary { primitive, .. } => {
                all_right = kernels::unary(self.simd, primitive, &old, acc)
            }
            Action::Function { function, .. } if self.active == Mask::MAX => {
                *acc = old.map(function)
            }
            Action::Function { function, .. } => {
                rows_in(self.active).for_each(|row| acc[row] = function(old[row]))
            }
            Action::Call(call) => {
                for row in rows_in(self.active & !self.doubtful) {
                    match self
                        .caller
                        .call(&self.calls[call as usize], chunk, |slot| operands.get(slot)[row])
                    {
                        Some(result) => acc[row] = result,
                        None => self.doubtful |= 1 << row,
                    }
                }
            }
            Action::RequireInt(slot) => {
                let numbers = operands.get(slot);
                self.doubtful |= rows_where(|row| bits_beyond_int(numbers[row]) != 0)
            }
            Action::Jump(when, _) => {
                let jumping = match when {
                    When::Always => Mask::MAX,
                    When::Zero => rows_where(|row| old[row] == 0.0),
                    When::NonZero => rows_where(|row| old[row] != 0.0),
                };
                let (place, landing) = self.jumps[index];
                self.waiting[place] = Waiting { rows: self.active & jumping, acc: Tile(old) };
                self.active &= !jumping;
                return (when != When::Always && self.active == 0).then_some(landing);
            }
            _ => {}
        }
        if !all_right {
            self.mark(acc, Doubt::Any);
        }
        None
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn each(number: impl Fn(usize) -> f64) -> Numbers {
    let mut numbers = [0.0; ROWS];
    for (row, slot) in numbers.iter_mut().enumerate() {
        *slot = number(row);
    }
    numbers
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn arithmetic(operation: Arithmetic, acc: Numbers, operand: &Numbers) -> Numbers {
    each(|row| operation.apply(acc[row], operand[row]).0)
}

/// The sums of the first `HALF` numbers and the rest, in pairs.
#[inline(always)]
fn halved<const HALF: usize>(numbers: &[f64]) -> [f64; HALF] {
    std::array::from_fn(|lane| numbers[lane] + numbers[HALF + lane])
}

#[inline(always)]
fn rows_where(holds: impl Fn(usize) -> bool) -> Mask {
    (0..ROWS).fold(0, |mask, row| mask | Mask::from(holds(row)) << row)
}

/// The rows of a mask, in order.
#[inline(always)]
pub(super) fn rows_in(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let row = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        row
    })
}
