use std::fmt;
use std::sync::Arc;

use crate::compile::{Builder, Settings};
use crate::vm::inspect;
use crate::{Dialect, HostFunction, Limits, Program, Result, Type, Value};

/// Compiles source texts of one dialect, with declared variables, host functions and options.
///
/// Variables need not be declared. Declaring them as numbers opens the numeric path, whose inputs
/// come in the order of their declaration, and lets type errors show when compiling.
///
/// ```
/// use dialex::{Compiler, Dialect};
///
/// let compiler = Compiler::new(Dialect::Eden).floats(["x"]).ints(["n"]);
/// let mut mean = compiler.compile("n > 0 ? x / n : 0.0")?.numeric()?;
/// assert_eq!(mean.eval(&[9.0, 2.0])?, 4.5);
/// # Ok::<(), dialex::Error>(())
/// ```
#[derive(Clone)]
pub struct Compiler {
    dialect: Dialect,
    pub(crate) settings: Settings,
}

impl Compiler {
    /// A compiler with no declarations, the default [`Limits`], and the optimiser on.
    pub fn new(dialect: Dialect) -> Compiler {
        Compiler { dialect, settings: Settings::new(dialect.language().rules) }
    }

    /// Declares a variable. One declared again keeps its position and takes the new type.
    ///
    /// [`Type::Any`] declares only the name, which in GENESIS then hides a command.
    #[must_use]
    pub fn declare(mut self, name: impl AsRef<str>, ty: Type) -> Compiler {
        self.settings.declare(name.as_ref(), ty);
        self
    }

    /// Declares variables of [`Type::Float`].
    #[must_use]
    pub fn floats(self, names: impl IntoIterator<Item: AsRef<str>>) -> Compiler {
        self.declare_all(names, Type::Float)
    }

    /// Declares variables of [`Type::Int`].
    #[must_use]
    pub fn ints(self, names: impl IntoIterator<Item: AsRef<str>>) -> Compiler {
        self.declare_all(names, Type::Int)
    }

    /// Declares variables of [`Type::Str`].
    #[must_use]
    pub fn strings(self, names: impl IntoIterator<Item: AsRef<str>>) -> Compiler {
        self.declare_all(names, Type::Str)
    }

    fn declare_all(mut self, names: impl IntoIterator<Item: AsRef<str>>, ty: Type) -> Compiler {
        for name in names {
            self.settings.declare(name.as_ref(), ty);
        }
        self
    }

    /// Gives a name a value for good, which then folds like a literal.
    ///
    /// It hides any variable of its name, and takes no place on the `f64` interface. A program that
    /// assigns to it, or that uses a value which the dialect lacks, does not compile. A name that is
    /// computed as the program runs, such as spec's `@name`, reaches only variables.
    ///
    /// ```
    /// use dialex::{Compiler, Dialect};
    ///
    /// let compiler = Compiler::new(Dialect::Spec).constant("hc", 12.39842).floats(["energy"]);
    /// assert_eq!(compiler.compile("2 * hc / energy")?.numeric()?.eval(&[2.0])?, 12.39842);
    /// # Ok::<(), dialex::Error>(())
    /// ```
    #[must_use]
    pub fn constant(mut self, name: impl AsRef<str>, value: impl Into<Value>) -> Compiler {
        self.settings.add_constant(name.as_ref(), value.into());
        self
    }

    /// Makes it an error, with a suggestion, to read a variable that is neither declared, a constant,
    /// predefined, nor assigned earlier in the program. Without this, a misspelt name is 0 in spec and
    /// `@` in EDEN.
    ///
    /// ```
    /// use dialex::{Compiler, Dialect};
    ///
    /// let compiler = Compiler::new(Dialect::Spec).floats(["counts"]).strict(true);
    /// assert_eq!(compiler.compile("2 * cuonts").unwrap_err().help(), Some("did you mean `counts`?"));
    /// ```
    #[must_use]
    pub fn strict(mut self, on: bool) -> Compiler {
        self.settings.strict = on;
        self
    }

    /// Adds a function of the host. It hides a built-in, or an earlier one, of the same name.
    #[must_use]
    pub fn function(mut self, function: HostFunction) -> Compiler {
        self.settings.add_host(Arc::new(function.for_dialect(self.settings.rules)));
        self
    }

    /// Turns the optimiser on or off. It never changes a result. The disassembly of an unoptimised
    /// program is stable between releases.
    #[must_use]
    pub fn optimize(mut self, on: bool) -> Compiler {
        self.settings.optimize = on;
        self
    }

    /// Gives EDEN the `==` and `!=` of the tkeden program instead of its manual's: they are always 1
    /// or 0, `@` equals only `@`, and values of different types are unequal. Other dialects ignore it.
    #[must_use]
    pub fn tkeden_equality(mut self, on: bool) -> Compiler {
        self.settings.tkeden_equality = on;
        self
    }

    /// Takes the declared variables for the columns of a table, which PSPP's `LAG` and `$CASENUM`
    /// need, and with which `VALUE` and `SYSMIS` see user-missing codes. The host then supplies each
    /// program's [`table_inputs`](Program::table_inputs). Other dialects ignore it.
    #[must_use]
    pub fn table_mode(mut self, on: bool) -> Compiler {
        self.settings.table_mode = on;
        self
    }

    /// Fixes the random numbers. Without a seed they differ in every run.
    ///
    /// A draw then depends only on the seed, its place in the source, its arguments and the number of
    /// the *row*. An [`Env`](crate::Env), a [`Numeric`](crate::Numeric) and a [`Columns`](crate::Columns)
    /// each count their evaluations or rows from 0, and `set_next_row` moves that count. So all give the
    /// same numbers, however the rows are split. Programs that are to draw independently for the same
    /// rows need different seeds.
    ///
    /// ```
    /// use dialex::{Compiler, Dialect};
    ///
    /// let noise = Compiler::new(Dialect::Pspp).floats(["x"]).seed(7).compile("x + NORMAL(1)")?;
    /// let mut all = [0.0; 3];
    /// noise.eval_columns(&[&[0.0; 3][..]], &mut all)?;
    /// let mut one = noise.numeric()?;
    /// one.set_next_row(2);
    /// assert_eq!(one.eval(&[0.0])?, all[2]);
    /// assert_ne!(all[0], all[1]);
    /// # Ok::<(), dialex::Error>(())
    /// ```
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Compiler {
        self.settings.seed = Some(seed);
        self
    }

    /// Fixes the clock, at so many seconds after the start of 1970 in UTC. Without this, each
    /// evaluation reads the machine's.
    ///
    /// ```
    /// use dialex::{Compiler, Dialect, Env, Value};
    ///
    /// let today = Compiler::new(Dialect::Pspp).now(1.7e9).utc_offset(0).compile("$DATE11")?;
    /// assert_eq!(today.eval(&mut Env::new(Dialect::Pspp))?, Value::from("14-NOV-2023"));
    /// # Ok::<(), dialex::Error>(())
    /// ```
    #[must_use]
    pub fn now(mut self, unix_seconds: f64) -> Compiler {
        self.settings.now = Some(unix_seconds);
        self
    }

    /// Gives dates in a time zone that is so many seconds ahead of UTC, less than a day either way.
    /// Without this they are in the machine's.
    #[must_use]
    pub fn utc_offset(mut self, seconds: i32) -> Compiler {
        self.settings.utc_offset = Some(seconds.clamp(-86_399, 86_399));
        self
    }

    /// Sets the limits for compiling, and for every evaluation of the programs.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Compiler {
        self.settings.limits = limits;
        self
    }

    /// The dialect that it compiles.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Compiles a source text.
    pub fn compile(&self, source: &str) -> Result<Program> {
        self.compile_with(source, &mut Builder::new(&self.settings))
    }

    /// Compiles the IR whose root `build` gives.
    #[cfg(feature = "data")]
    pub(crate) fn compile_built(
        &self,
        build: &dyn Fn(&mut Builder) -> Result<crate::compile::IrId>,
    ) -> Result<Program> {
        let mut builder = Builder::new(&self.settings);
        let root = build(&mut builder)?;
        crate::compile::resolve_names(&mut builder, root)?;
        let is_condition = builder.is_condition || builder.gives_truth(root);
        Ok(Program {
            dialect: self.dialect,
            chunk: crate::compile::compile(&mut builder, root),
            is_condition,
        })
    }

    #[inline]
    pub(super) fn compile_with(&self, source: &str, builder: &mut Builder) -> Result<Program> {
        let mut chunk = self.dialect.language().compile(source, builder)?;
        // Where types are dynamic, the compiler types no operation on text, but a plan does.
        if chunk.result == Type::Any
            && chunk.variables.iter().any(|variable| variable.ty == Type::Str)
            && let Some(ty) = inspect::result_type(&chunk)
            && let Some(chunk) = Arc::get_mut(&mut chunk)
        {
            chunk.result = ty;
        }
        Ok(Program { dialect: self.dialect, chunk, is_condition: builder.is_condition })
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Compiler").field("dialect", &self.dialect).finish_non_exhaustive()
    }
}
