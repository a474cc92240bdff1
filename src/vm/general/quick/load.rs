//! Picks the handler for each instruction.

use super::handlers::{self, CONSTANT, JUMPS, STACK, VARIABLE};
use super::{Handler, Kind, Quick, QuickCode, Top};
use crate::bytecode::primitive::{Binary, Specialise, Unary};
use crate::bytecode::{Callee, Chunk, Instruction, Kernel, Opcode, Place, Root, Source, Type};
use crate::vm::select::select;

/// No sprint passes a multiple of this. Stable Rust does not promise tail calls, and this bounds
/// the native stack where there are none.
const LONGEST_SPRINT: usize = 256;

/// A quick call is not metered, so it must be so cheap that the source limit bounds the work.
const UNMETERED_COST: u32 = 2000;

const SLOW: Quick = Quick {
    handler: handlers::stop,
    constant: Top::ABSENT,
    argument: 0,
    takes: Kind::Absent,
    result: Kind::Float,
};

impl QuickCode {
    /// Unoptimised code gets none, so that it is the plain meaning of each instruction.
    pub fn new(chunk: &Chunk, cells: &[u32]) -> QuickCode {
        if !chunk.is_optimized {
            return QuickCode::default();
        }
        let loader = Loader { chunk, cells };
        QuickCode(
            (0..chunk.code.len()).map(|address| loader.quick(address).unwrap_or(SLOW)).collect(),
        )
    }
}

struct Loader<'a> {
    chunk: &'a Chunk,
    cells: &'a [u32],
}

/// Whether a sprint may go from one address on to another.
fn may_pass(from: usize, to: usize) -> bool {
    from / LONGEST_SPRINT == to / LONGEST_SPRINT
}

fn giving(returns: Type) -> Quick {
    Quick { result: if returns == Type::Int { Kind::Int } else { Kind::Float }, ..SLOW }
}

impl Loader<'_> {
    fn quick(&self, address: usize) -> Option<Quick> {
        let instruction = self.chunk.code[address];
        let index = instruction.index();
        may_pass(address, address + 1).then_some(())?;
        Some(match instruction.opcode {
            Opcode::Constant => self.push(address, Source::Constant)?,
            Opcode::Load => self.push(address, Source::Variable)?,
            Opcode::Pop => Quick { handler: handlers::pop, ..SLOW },
            Opcode::Return => Quick { handler: handlers::finish, ..SLOW },
            Opcode::Unary => {
                let operator = self.chunk.unary[usize::from(instruction.operator)];
                let primitive = operator.floats?;
                let on_ints = (self.chunk.rules.has_ints && primitive == Unary::Negate)
                    .then_some(Unary::NegateI32);
                (operator.ints == on_ints).then_some(())?;
                Quick { handler: primitive.specialise(ForUnary), ..giving(operator.returns) }
            }
            Opcode::Binary => {
                let (primitive, quick) = self.binary(instruction)?;
                Quick { handler: primitive.specialise(ForBinary(instruction.source)), ..quick }
            }
            Opcode::Call => self.call(index)?,
            Opcode::Store => {
                let Place { root: Root::Variable(slot), indexes: 0 } = self.chunk.places[index]
                else {
                    return None;
                };
                Quick { handler: handlers::store, argument: self.cells[slot as usize], ..SLOW }
            }
            opcode => {
                let jump = JUMPS
                    .iter()
                    .position(|&jump| jump == opcode)
                    .filter(|_| may_pass(address, index))?;
                let handler = select!(jump => JUMP: usize [0, 1, 2, 3]; handlers::jump::<JUMP>);
                Quick { handler, argument: (index - address) as u32, ..SLOW }
            }
        })
    }

    fn with_operand(&self, quick: Quick, source: Source, index: usize) -> Option<Quick> {
        Some(match source {
            Source::Stack => quick,
            Source::Variable => Quick { argument: self.cells[index], ..quick },
            Source::Constant => Quick { constant: Top::of(&self.chunk.constants[index])?, ..quick },
        })
    }

    fn push(&self, address: usize, pushed: Source) -> Option<Quick> {
        let next = self.chunk.code[address + 1];
        let fuses = next.opcode == Opcode::Binary
            && next.source != Source::Stack
            && may_pass(address, address + 2);
        let handler = match fuses.then(|| self.binary(next)).flatten() {
            Some((primitive, _)) => primitive.specialise(ForPair(pushed, next.source)),
            None => {
                select!(pushed as u8 => PUSHED: u8 [VARIABLE, CONSTANT]; handlers::push::<PUSHED>)
            }
        };
        self.with_operand(Quick { handler, ..SLOW }, pushed, self.chunk.code[address].index())
    }

    /// The primitive whose handler does what the operator does to numbers.
    fn binary(&self, instruction: Instruction) -> Option<(Binary, Quick)> {
        let operator = self.chunk.binary[usize::from(instruction.operator)];
        let primitive = operator.floats.or(operator.ints)?;
        let primitive = primitive.ieee().unwrap_or(primitive);
        let on_ints = primitive.on_ints().filter(|_| self.chunk.rules.has_ints);
        (operator.floats.is_none() || operator.ints == on_ints).then_some(())?;
        let takes = if operator.floats.is_none() { Kind::Int } else { Kind::Absent };
        let quick = Quick { takes, ..giving(operator.returns) };
        Some((primitive, self.with_operand(quick, instruction.source, instruction.index())?))
    }

    fn call(&self, index: usize) -> Option<Quick> {
        let site = &self.chunk.calls[index];
        let Callee::Builtin(function) = site.callee else { return None };
        let handler = match function.kernel.filter(|_| function.cost <= UNMETERED_COST)? {
            Kernel::Primitive(primitive) => primitive.specialise(ForUnary),
            Kernel::Power if function.body.is_none() => {
                Binary::Power.specialise(ForBinary(Source::Stack))
            }
            _ if site.arguments.is_empty() => return None,
            _ => handlers::call,
        };
        let takes = if function.returns == Type::Number { Kind::Float } else { Kind::Absent };
        Some(Quick { handler, argument: index as u32, takes, ..giving(function.returns) })
    }
}

macro_rules! specialisers {
    ($($name:ident $(($($field:ty),*))?: |$shape:pat_param, $primitive:ident| $handler:expr;)*) => {$(
        struct $name $(($($field),*))?;

        impl Specialise for $name {
            type Output = Handler;

            fn specialise<const $primitive: usize>(self) -> Handler {
                let $shape = self;
                $handler
            }
        }
    )*};
}

specialisers! {
    ForUnary: |_, PRIMITIVE| handlers::unary::<PRIMITIVE>;
    ForBinary(Source): |ForBinary(source), PRIMITIVE|
        select!(source as u8 => SOURCE: u8 [STACK, VARIABLE, CONSTANT]; handlers::binary::<PRIMITIVE, SOURCE>);
    ForPair(Source, Source): |ForPair(pushed, source), PRIMITIVE|
        select!(pushed as u8 => PUSHED: u8 [VARIABLE, CONSTANT];
                source as u8 => SOURCE: u8 [VARIABLE, CONSTANT];
                handlers::push_then_binary::<PUSHED, PRIMITIVE, SOURCE>);
}
