//! A compiled program: its instructions, and the lists of constants, variables and functions that
//! they refer to by index.

use smallvec::SmallVec;

use super::{BinaryOperator, Callee, Draws, Instruction, Rules, TableInput, Type, UnaryOperator};
use crate::error::{Error, ErrorKind, Span, Warning};
use crate::limits::Limits;
use crate::value::{Text, Value};

pub(crate) struct Chunk {
    /// Identifies this compiled program within the process. An `Env`, which holds the values of
    /// variables, uses the id to look up which of its variables the program refers to.
    pub id: u64,
    pub rules: &'static Rules,
    pub limits: Limits,
    pub is_optimized: bool,
    pub code: Vec<Instruction>,
    /// For each instruction, the range of the source text that it was compiled from. It is read
    /// only to report an error.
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
    /// How many inputs the caller passes when it runs the program on a slice of `f64`s: one for
    /// each declared variable, and one for each of `table_inputs`.
    pub input_count: usize,
    /// The extra inputs of a program that runs over a table, such as the row number. They follow
    /// the declared inputs. Each is an index into `variables`, and what the caller must supply.
    pub table_inputs: Vec<(u32, TableInput)>,
    /// `None` unless the program draws random numbers.
    pub draws: Option<Draws>,
    pub warnings: Vec<Warning>,
}

impl Chunk {
    /// Whether the program calls a function that may have a side effect, or that may give different
    /// results for the same arguments.
    pub fn has_impure_call(&self) -> bool {
        self.calls.iter().any(|site| !site.callee.is_pure())
    }

    #[cold]
    pub fn wrong_input_count(&self, given: usize) -> Error {
        let declared = self.input_count;
        ErrorKind::Arity.error(format!("the program has {declared} inputs, but got {given}"))
    }
}

/// A variable that the program mentions. Its index in `Chunk::variables` is called its *slot*.
#[derive(Clone)]
pub(crate) struct Variable {
    pub name: Text,
    pub ty: Type,
    /// If the caller declared this variable as an input of the program, its position among the
    /// inputs.
    pub input: Option<u32>,
    /// Where the source text first mentions the variable.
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

/// The target of an assignment: a variable or a pointer, followed by any number of subscripts, as
/// in `a[i][j] = 0`.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub root: Root,
    /// The number of subscripts, such as 2 for `a[i][j]`. At run time their values are on the
    /// stack.
    pub indexes: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Root {
    Variable(u32),
    /// The assignment goes through a pointer, as in `*p = 0`. At run time the pointer is on the
    /// stack, below any subscripts.
    Pointer,
}

impl Place {
    /// How many stack values describe this assignment target: its subscripts, and its pointer if it
    /// has one.
    #[inline]
    pub fn operands(self) -> usize {
        self.indexes as usize + usize::from(self.root == Root::Pointer)
    }
}

/// A definition such as `total is a + b` in the EDEN language, which keeps `total` up to date like
/// a spreadsheet formula. The formula's code follows a `Define` instruction and ends in `Return`.
pub(crate) struct Definition {
    /// The variables that the formula depends on, as indexes into `Chunk::variables`.
    pub sources: Vec<u32>,
    /// The range of stack values that are saved with the formula when it is defined, much as a
    /// closure captures variables. Each run of the formula starts with copies of them on its stack.
    pub captures: std::ops::Range<usize>,
    /// The address of the first instruction after the formula's code.
    pub end: u32,
}
