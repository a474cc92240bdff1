//! The instructions of the bytecode, which runs on a stack machine.
//!
//! The table below shows the stack before and after each instruction, with the top on the right. A
//! *place* is the target of an assignment, such as `a[i]`. `…` stands for the stack values that
//! describe a place: first a pointer, unless the place starts with a variable, then the subscripts.

use super::Typing;

/// What the `argument` field of an instruction means, such as a constant's index or a jump target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Argument {
    None,
    Constant,
    Variable,
    Count,
    Target,
    /// The argument is the index of a variable or a constant that is the right operand of a binary
    /// operator. It is unused if [`Instruction::source`] says that the operand is on the stack.
    Operand,
    Call,
    Place,
    Definition,
}

macro_rules! opcodes {
    ($($opcode:ident $name:literal $argument:ident $effect:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Opcode {
            $(#[doc = $effect] $opcode,)*
        }

        impl Opcode {
            pub fn name(self) -> &'static str {
                match self {
                    $(Opcode::$opcode => $name,)*
                }
            }

            pub fn argument(self) -> Argument {
                match self {
                    $(Opcode::$opcode => Argument::$argument,)*
                }
            }
        }
    };
}

opcodes! {
    Constant    "const"       Constant   "→ k",
    Load        "load"        Variable   "→ v",
    Pick        "pick"        Count      "→ a copy of the nth value from the bottom",
    Key         "key"         Count      "→ the key of the nth call that draws, in this row",
    Pop         "pop"         None       "a →",
    Nip         "nip"         Count      "a1 … an b → b",

    Unary       "unary"       None       "a → op a",
    Binary      "binary"      Operand    "a b → a op b",
    Call        "call"        Call       "a1 … an → f(a1, …, an)",

    Jump        "jump"        Target     "→",
    JumpUnless  "jump_unless" Target     "t → ; jumps unless t is 1",
    AndThen     "and_then"    Target     "t → if t is 1; otherwise keeps t and jumps",
    OrElse      "or_else"     Target     "t → if t is 0; otherwise keeps t and jumps",
    Return      "return"      None       "a → ; ends the program or the formula with a",

    Deref       "deref"       None       "p → what p points at",
    Locate      "locate"      Place      "… → … ; fails unless the place exists",
    Address     "address"     Place      "… → a pointer to the place",
    Fetch       "fetch"       Place      "… → … v",
    Store       "store"       Place      "… a → the value stored",
    Append      "append"      Place      "a b → the value stored, which is a joined to b, or b if they differ in type",
    Update      "update"      Place      "… a → the value stored, which is v op a",
    PostUpdate  "post_update" Place      "… a → v ; stores v op a",
    Scatter     "scatter"     None       "(r, p1, a1, …) → r ; stores each a through its p",
    Define      "define"      Definition "p → undefined ; makes p the formula that follows, and skips it",
}

/// Where a binary instruction finds its right operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RightOperand {
    Stack,
    Variable,
    Constant,
}

#[derive(Clone, Copy, Debug)]
#[repr(align(8))]
pub(crate) struct Instruction {
    pub opcode: Opcode,
    pub source: RightOperand,
    /// For an instruction that applies an operator, its index in `Chunk::unary` or `Chunk::binary`.
    pub operator: u8,
    pub typing: Typing,
    pub argument: u32,
}

impl Instruction {
    pub fn new(opcode: Opcode, argument: u32) -> Instruction {
        Instruction {
            opcode,
            source: RightOperand::Stack,
            operator: 0,
            typing: Typing::Dynamic,
            argument,
        }
    }

    #[inline]
    pub fn index(self) -> usize {
        self.argument as usize
    }
}

#[test]
fn an_instruction_is_eight_bytes() {
    assert_eq!(size_of::<Instruction>(), 8);
}
