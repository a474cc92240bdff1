use std::fmt;
use std::sync::Arc;

use crate::bytecode::{Chunk, DEFAULT_SCALE, Opcode, Root, Variable};
use crate::compile::hidden::SYSTEM_CLOCK;
use crate::error::Span;
use crate::vm::{ColumnExecutor, NumericExecutor, Wanted};
use crate::{Dialect, Env, Error, ErrorKind, Numeric, Result, TableInput, Type, Value, Warning};

/// Compiled bytecode. It is cheap to clone, and any number of threads may share it.
#[derive(Clone)]
pub struct Program {
    pub(crate) dialect: Dialect,
    pub(crate) chunk: Arc<Chunk>,
    pub(super) is_condition: bool,
}

/// A variable that a program reads: an item of [`Program::inputs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProgramInput<'a> {
    /// As it was declared, or else as the source first spells it.
    pub name: &'a str,
    /// The declared type, or [`Type::Any`].
    pub ty: Type,
    /// Its place among the inputs of the `f64` interface, if it was declared.
    pub position: Option<usize>,
}

impl Program {
    /// Runs the program on values of any type. Where they are all numbers, it specialises the program
    /// for their types, and runs it on the numeric executor.
    ///
    /// Variables count with the values that they have in `env`, whatever was declared. After an
    /// error, `env` keeps the assignments made before it, and can be used again.
    #[inline(always)]
    pub fn eval(&self, env: &mut Env) -> Result<Value> {
        self.check_environment(env)?;
        env.machine.eval(&self.chunk)
    }

    #[inline(always)]
    pub(crate) fn check_environment(&self, env: &Env) -> Result<()> {
        if env.dialect() == self.dialect { Ok(()) } else { Err(self.wrong_environment(env)) }
    }

    /// The source of its result.
    pub(crate) fn span(&self) -> Span {
        self.chunk.spans.last().copied().unwrap_or_default()
    }

    #[cold]
    fn wrong_environment(&self, env: &Env) -> Error {
        let (own, other) = (self.dialect, env.dialect());
        ErrorKind::Type.error(format!("a program of {own} cannot run in an environment of {other}"))
    }

    /// Loads the program into the numeric executor.
    ///
    /// This takes a program that computes a number from variables declared as numbers, and from
    /// others that it assigns before it reads them. Otherwise the error, of kind
    /// [`NotNumeric`](crate::ErrorKind::NotNumeric), says what stands in the way and where.
    pub fn numeric(&self) -> Result<Numeric> {
        NumericExecutor::new(&self.chunk).map(Numeric)
    }

    /// Lists the bytecode, one instruction a line.
    ///
    /// The text for a program compiled with [`optimize(false)`](crate::Compiler::optimize) is
    /// stable, and meant for snapshot tests. The optimised listing may change with any release.
    ///
    /// ```
    /// use dialex::{Compiler, Dialect};
    ///
    /// let program = Compiler::new(Dialect::Eden).ints(["n"]).optimize(false).compile("n + 1")?;
    /// assert_eq!(program.disassemble(), "\
    /// 0000  load         n
    /// 0001  const        1
    /// 0002  add.i32
    /// 0003  return
    /// ");
    /// # Ok::<(), dialex::Error>(())
    /// ```
    pub fn disassemble(&self) -> String {
        self.chunk.disassemble()
    }

    /// The dialect of its source.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The type of the result, if the variables have their declared types.
    pub fn result_type(&self) -> Type {
        self.chunk.result
    }

    /// What the host has to supply: the variables that it [reads](Program::reads), with their types.
    /// It leaves out what the dialect predefines, such as `PI`, and the [table inputs](Program::table_inputs).
    ///
    /// ```
    /// use dialex::{Compiler, Dialect, Type};
    ///
    /// let program = Compiler::new(Dialect::Eden).ints(["unused", "n"]).compile("PI * r * n")?;
    /// let inputs: Vec<_> = program.inputs().map(|input| (input.name, input.ty, input.position)).collect();
    /// assert_eq!(inputs, [("r", Type::Any, None), ("n", Type::Int, Some(1))]);
    /// # Ok::<(), dialex::Error>(())
    /// ```
    pub fn inputs(&self) -> impl Iterator<Item = ProgramInput<'_>> {
        let chunk = &*self.chunk;
        let declared = chunk.input_count - chunk.table_inputs.len();
        chunk.variables.iter().filter(|variable| is_read(variable)).filter_map(move |variable| {
            let position = variable.input.map(|position| position as usize);
            let is_input = match position {
                Some(position) => position < declared,
                None => (chunk.rules.predefined)(&variable.name).is_none(),
            };
            is_input.then_some(ProgramInput {
                name: variable.name.to_str()?,
                ty: variable.ty,
                position,
            })
        })
    }

    /// The variables that it may read by name, in the order that the source first names them.
    pub fn reads(&self) -> impl Iterator<Item = &str> {
        self.variables(is_read)
    }

    /// The variables that it may assign, define or take a pointer to by name.
    pub fn writes(&self) -> impl Iterator<Item = &str> {
        self.variables(|variable| variable.is_written)
    }

    fn variables(&self, is_meant: fn(&Variable) -> bool) -> impl Iterator<Item = &str> {
        let variables = self.chunk.variables.iter().filter(move |variable| is_meant(variable));
        variables
            .filter_map(|variable| variable.name.to_str())
            .filter(|&name| name != DEFAULT_SCALE)
    }

    /// What it needs besides the declared variables, in [table mode](crate::Compiler::table_mode).
    ///
    /// On the `f64` interface these follow the declared variables, in this order. In an [`Env`]
    /// each is a variable of the name given here.
    pub fn table_inputs(&self) -> impl Iterator<Item = (&str, TableInput)> {
        let name =
            |slot: u32| self.chunk.variables[slot as usize].name.to_str().unwrap_or_default();
        self.chunk.table_inputs.iter().map(move |&(slot, input)| (name(slot), input))
    }

    /// Whether it may reach a variable by a name that it computes, as spec's `@name` does. Such a
    /// variable is in neither [`Program::reads`] nor [`Program::writes`].
    pub fn computes_names(&self) -> bool {
        self.chunk.code.iter().any(|instruction| instruction.opcode == Opcode::Deref)
            || self.chunk.places.iter().any(|place| place.root == Root::Pointer)
    }

    /// Whether, over rows, it may read what it assigned in an earlier row, as a running sum does. Its
    /// rows must then be evaluated in order, and in one environment. A declared variable is taken to
    /// be a column, which each row sets anew.
    pub fn carries_state(&self) -> bool {
        let types: Vec<_> = self.chunk.variables.iter().map(Variable::declared_type).collect();
        !self.chunk.places.is_empty()
            && ColumnExecutor::load(&self.chunk, &types, Wanted::Value).is_err()
    }

    /// Whether it calls a built-in function for random numbers.
    pub fn draws(&self) -> bool {
        self.chunk.draws.is_some()
    }

    /// Whether it reads the machine's clock, which [`Compiler::now`](crate::Compiler::now) prevents.
    pub fn reads_clock(&self) -> bool {
        self.chunk.calls.iter().any(|site| site.callee.name() == SYSTEM_CLOCK)
    }

    /// What the compiler found legal but suspicious.
    pub fn warnings(&self) -> &[Warning] {
        &self.chunk.warnings
    }
}

/// A variable that folding left unused still counts, so that the optimiser changes no list.
fn is_read(variable: &Variable) -> bool {
    variable.is_read || !variable.is_written
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Program")
            .field("dialect", &self.dialect)
            .field("instructions", &self.chunk.code.len())
            .finish_non_exhaustive()
    }
}
