//! A compiled program: its instructions and the tables that they index.

use smallvec::SmallVec;

use super::{BinaryOperator, Callee, Draws, Instruction, Rules, TableInput, Type, UnaryOperator};
use crate::error::{Error, ErrorKind, Span, Warning};
use crate::limits::Limits;
use crate::value::{Text, Value};

pub(crate) struct Chunk {
    /// Unique in the process. An environment uses the id to find its binding of this chunk.
    pub id: u64,
    pub rules: &'static Rules,
    pub limits: Limits,
    pub is_optimized: bool,
    pub code: Vec<Instruction>,
    /// The source of each instruction, read only to report an error.
    pub spans: Vec<Span>,
    pub constants: SmallVec<[Value; 4]>,
    pub variables: SmallVec<[Variable; 2]>,
    pub unary: SmallVec<[&'static UnaryOperator; 2]>,
    pub binary: SmallVec<[&'static BinaryOperator; 6]>,
    pub calls: Vec<CallSite>,
    pub places: Vec<Place>,
    pub definitions: Vec<Definition>,
    pub max_depth: usize,
    pub result: Type,
    /// How many values the `f64` interface takes.
    pub input_count: usize,
    /// The inputs that table mode adds after the declared ones: the slot of each, and what the host
    /// must supply for it.
    pub table_inputs: Vec<(u32, TableInput)>,
    /// `None` unless the program draws random numbers.
    pub draws: Option<Draws>,
    pub warnings: Vec<Warning>,
}

impl Chunk {
    /// Whether the program calls a function that may have an effect.
    pub fn has_impure_call(&self) -> bool {
        self.calls.iter().any(|site| !site.callee.is_pure())
    }

    #[cold]
    pub fn wrong_input_count(&self, given: usize) -> Error {
        let declared = self.input_count;
        ErrorKind::Arity.error(format!("the program has {declared} inputs, but got {given}"))
    }
}

/// A variable that the program names. Its index in the chunk is its slot.
#[derive(Clone)]
pub(crate) struct Variable {
    pub name: Text,
    pub ty: Type,
    /// The variable's position among the inputs of the `f64` interface, if it was declared.
    pub input: Option<u32>,
    /// Where the source first names it.
    pub span: Span,
    pub is_read: bool,
    pub is_written: bool,
}

impl Variable {
    /// The variable's type, or `None` if the variable was not declared.
    pub fn declared_type(&self) -> Option<Type> {
        self.input.map(|_| self.ty)
    }
}

pub(crate) struct CallSite {
    pub callee: Callee,
    pub argument_count: usize,
}

/// The target of an assignment.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub root: Root,
    /// How many indexes lie on the stack.
    pub indexes: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Root {
    Variable(u32),
    /// A pointer lies on the stack, below the indexes.
    Pointer,
}

impl Place {
    /// How many values on the stack belong to the place.
    #[inline]
    pub fn operands(self) -> usize {
        self.indexes as usize + usize::from(self.root == Root::Pointer)
    }
}

/// A formula. Its code follows its `Define` instruction, and ends in a `Return`.
pub(crate) struct Definition {
    /// The slots of the variables that it depends on.
    pub sources: Vec<u32>,
    /// The range of stack values that the formula captures when it is defined. Each run of the
    /// formula starts with copies of them on its stack.
    pub captures: std::ops::Range<usize>,
    /// The address of the first instruction after the formula's code.
    pub end: u32,
}
