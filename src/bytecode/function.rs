//! The functions that a formula can call: built-in ones, which each dialect lists in a table, and
//! closures, which the host application supplies or the compiler creates.

use std::cell::OnceCell;
use std::fmt::Write;
use std::sync::Arc;

use super::elementwise::{Elementwise, Total};
pub(crate) use super::kernel::Body;
use super::kernel::{Agreement, Kernel, OnInts};
use super::text::{OnTile, TextKernel};
use super::{Lifted, Rules, Type};
use crate::error::{ErrorKind, Result, fail};
use crate::limits::Meter;
use crate::value::Value;

/// The kind of argument that a parameter of a built-in function accepts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Takes {
    Number,
    Int,
    Str,
    List,
    Any,
    /// The argument must be a variable, because the function assigns to it.
    Variable,
    /// The name of a number or date format in the PSPP language, such as `F8.2`.
    Format,
    /// A vector of real or complex numbers, in the WRspice language.
    Vector,
}

impl Takes {
    fn name(self) -> &'static str {
        match self {
            Takes::Number => "number",
            Takes::Int => "int",
            Takes::Str => "string",
            Takes::List => "list",
            Takes::Any => "any",
            Takes::Variable => "variable",
            Takes::Format => "format",
            Takes::Vector => "vector",
        }
    }

    /// Makes a required parameter that has this name and accepts this kind of argument.
    pub const fn named(self, name: &'static str) -> Parameter {
        Parameter { name, takes: self, optional: false, repeats: false }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub takes: Takes,
    optional: bool,
    repeats: bool,
}

impl Parameter {
    pub const fn optional(self) -> Parameter {
        Parameter { optional: true, ..self }
    }

    /// Lets the last parameter take any number of arguments.
    pub const fn repeated(self) -> Parameter {
        Parameter { repeats: true, ..self }
    }
}

/// A numeric parameter named `x`, which is all that most functions take.
pub(crate) const X: Parameter = Takes::Number.named("x");
pub(crate) const Y: Parameter = Takes::Number.named("y");

/// The extra arguments that the compiler passes to a function, before those that the user wrote.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hidden {
    Nothing,
    /// The [key](super::draws) from which the function makes its random numbers.
    Key,
    /// Two arguments: the current time in Unix seconds, and the time zone's offset from UTC in
    /// seconds. The offset is [`LOCAL_ZONE`] if the machine's own zone is to be used.
    Clock,
}

/// The offset that stands for the machine's own time zone. It cannot be mistaken for a real offset,
/// since no zone is a whole day ahead of UTC.
pub(crate) const LOCAL_ZONE: f64 = 86_400.0;

#[cfg(feature = "data")]
impl Hidden {
    pub fn count(self) -> usize {
        match self {
            Hidden::Nothing => 0,
            Hidden::Key => 1,
            Hidden::Clock => 2,
        }
    }
}

/// A built-in function: one entry of a dialect's function table.
///
/// Its code is a `kernel`, which works on plain `f64`s, or a `body`, which works on `Value`s of any
/// type, or both.
///
/// With only a kernel, [`Rules::lift`] converts `Value`s to numbers and calls the kernel.
///
/// With only a body and a numeric `returns`, the numeric and column executors call the body with
/// `Int`s and `Float`s. The body must not allocate for such arguments.
///
/// With both, the body defines the function and the kernel is a faster substitute. `agreement` says
/// for which arguments the substitute is valid.
#[derive(Clone, Copy)]
pub(crate) struct Function {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    pub about: &'static str,
    /// The type of the result when all arguments are numbers. `Type::Number` means that the result
    /// has the type of the arguments, as with an `abs` that gives an int for an int.
    pub returns: Type,
    pub hidden: Hidden,
    /// Whether a variable may have the same name as this function, in a dialect that otherwise
    /// reserves the names of functions.
    pub shares_name: bool,
    /// The most work that one call of `kernel` can take. Each call counts this much against the
    /// evaluation's work limit, which a [`Meter`] enforces.
    pub cost: u32,
    /// If the function works on a vector element by element, as `sqrt` does, this describes the
    /// operation, so that an executor can run it in one loop with its neighbours.
    pub elementwise: Option<&'static Elementwise>,
    /// Set if the function is the sum or the mean of a vector, so that an executor can add up the
    /// elements as it computes them.
    pub total: Option<Total>,
    pub kernel: Option<Kernel>,
    pub body: Option<Body>,
    pub agreement: Agreement,
    pub on_ints: OnInts,
    /// An inlined operation that replaces `kernel` for one particular number of arguments, and so
    /// saves a call. For example, a `max` of any number of arguments may have one for exactly two.
    pub primitive: Option<Kernel>,
    /// Code that computes the function on strings for 128 rows at a time. If there is none, the
    /// column executor builds `Value`s and calls `body` for each row.
    pub on_text: Option<OnTile>,
}

impl Function {
    /// The name given to the internal functions behind list literals and subscripts. A formula
    /// writes those with brackets, as in `[1, 2]` or `a[1]`, and never calls them by name.
    pub const BRACKETS: &str = "[]";

    /// Makes the table entry for a function that takes numbers and returns a float.
    pub const fn numeric(
        name: &'static str,
        parameters: &'static [Parameter],
        kernel: Kernel,
        about: &'static str,
    ) -> Function {
        let row = Function::bare(name, parameters, Type::Float, about);
        Function { kernel: Some(kernel), agreement: Agreement::Always, ..row }
    }

    /// Makes the table entry for a function whose code works on `Value`s of any type.
    pub const fn general(
        name: &'static str,
        parameters: &'static [Parameter],
        returns: Type,
        body: Body,
        about: &'static str,
    ) -> Function {
        Function { body: Some(body), ..Function::bare(name, parameters, returns, about) }
    }

    /// Makes the table entry for a function that takes or returns text.
    pub const fn textual(
        name: &'static str,
        parameters: &'static [Parameter],
        returns: Type,
        kernel: TextKernel,
        about: &'static str,
    ) -> Function {
        Function::general(name, parameters, returns, kernel.on_values, about).on_text(kernel)
    }

    /// Adds code that computes the function on strings for many rows at a time. It must give the
    /// same result as `body` for every call that takes or returns a string.
    pub const fn on_text(self, kernel: TextKernel) -> Function {
        Function { on_text: Some(kernel.on_tile), ..self }
    }

    const fn bare(
        name: &'static str,
        parameters: &'static [Parameter],
        returns: Type,
        about: &'static str,
    ) -> Function {
        Function {
            name,
            parameters,
            about,
            returns,
            hidden: Hidden::Nothing,
            shares_name: false,
            cost: 20,
            elementwise: None,
            total: None,
            kernel: None,
            body: None,
            primitive: None,
            on_text: None,
            agreement: Agreement::WhereFinite,
            on_ints: if matches!(returns, Type::Number) { OnInts::Body } else { OnInts::Kernel },
        }
    }

    /// Adds a faster version of the function that works on plain `f64`s. By default it is trusted
    /// only [if its arguments and its result are finite](Agreement::WhereFinite).
    pub const fn with_kernel(self, kernel: Kernel) -> Function {
        Function { kernel: Some(kernel), ..self }
    }

    /// Declares that the `f64` version of the function (`kernel`) gives the same result as the
    /// general version (`body`) for [all numbers](Agreement::Always), even NaN and infinities.
    pub const fn exact(self) -> Function {
        Function { agreement: Agreement::Always, ..self }
    }

    /// Declares that the `f64` version of the function is valid for all numbers, and treats an
    /// infinite argument as a missing value; see [`Agreement::InfinityIsMissing`].
    pub const fn infinity_is_missing(self) -> Function {
        Function { agreement: Agreement::InfinityIsMissing, ..self }
    }

    pub const fn with_primitive(self, primitive: Kernel) -> Function {
        Function { primitive: Some(primitive), ..self }
    }

    /// Returns the quickest code on plain `f64`s for a call with `count` arguments, if there is
    /// any.
    pub fn kernel_for(&self, count: usize) -> Option<Kernel> {
        match (self.primitive, count) {
            (Some(Kernel::Unary(_)), 1) | (Some(Kernel::Binary(_)), 2) => self.primitive,
            _ => self.kernel,
        }
    }

    pub const fn on_ints(self, on_ints: OnInts) -> Function {
        Function { on_ints, ..self }
    }

    pub const fn costing(self, cost: u32) -> Function {
        Function { cost, ..self }
    }

    pub const fn drawing(self) -> Function {
        Function { hidden: Hidden::Key, ..self.sharing_its_name() }
    }

    pub const fn reading_clock(self) -> Function {
        Function { hidden: Hidden::Clock, ..self.sharing_its_name() }
    }

    /// Lets variables use this function's name. A newly added function needs this, or it would
    /// break existing sources that have a variable of that name.
    pub const fn sharing_its_name(self) -> Function {
        Function { shares_name: true, ..self }
    }

    pub fn reserves_name(&self) -> bool {
        !self.shares_name
    }

    pub fn arity(&self) -> Arity {
        let repeats = self.parameters.last().is_some_and(|last| last.repeats);
        Arity {
            least: self.parameters.iter().filter(|parameter| !parameter.optional).count(),
            most: if repeats { usize::MAX } else { self.parameters.len() },
        }
    }

    /// The parameter that takes the argument at `position`.
    pub fn parameter(&self, position: usize) -> Option<&Parameter> {
        self.parameters.get(position).or(self.parameters.last().filter(|last| last.repeats))
    }

    /// How a call is written, such as `SUBSTR(s: string, p: int, [n: int])`.
    pub fn signature(&self, rules: &Rules) -> String {
        let (open, between, close) =
            if rules.calls_in_braces { (" ", " ", "}") } else { ("(", ", ", ")") };
        let mut text =
            format!("{}{}{open}", if rules.calls_in_braces { "{" } else { "" }, self.name);
        for (position, parameter) in self.parameters.iter().enumerate() {
            let separator = if position > 0 { between } else { "" };
            let (left, right) = if parameter.optional { ("[", "]") } else { ("", "") };
            let colon = if rules.calls_in_braces { ":" } else { ": " };
            let more = if parameter.repeats { "…" } else { "" };
            let (name, takes) = (parameter.name, parameter.takes.name());
            let _ = write!(text, "{separator}{left}{name}{colon}{takes}{more}{right}");
        }
        text + close
    }
}

/// How many arguments a function takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Arity {
    pub least: usize,
    pub most: usize,
}

impl Arity {
    fn describe(self) -> String {
        let plural = |count| if count == 1 { "argument" } else { "arguments" };
        match self {
            Arity { least, most } if least == most => format!("{least} {}", plural(least)),
            Arity { least, most: usize::MAX } => format!("at least {least} {}", plural(least)),
            Arity { least, most } => format!("{least} to {most} arguments"),
        }
    }
}

/// A function that is created at run time. Either the host application supplies it, or the compiler
/// makes it from a built-in function and a constant, such as a regular expression.
pub(crate) struct Closure {
    pub name: String,
    pub arity: Arity,
    pub returns: Type,
    pub pure: bool,
    pub body: ClosureBody,
}

pub(crate) type NumericClosure = dyn Fn(&[f64]) -> Result<f64> + Send + Sync;
type GeneralClosure = dyn Fn(&[Value], &mut Meter) -> Result<Value> + Send + Sync;

pub(crate) enum ClosureBody {
    /// The `f64` code of a built-in function with a constant filled in, such as the 3 of PSPP's
    /// `MEAN.3(…)`, which is a mean that requires three valid arguments.
    Kernel(Kernel, Agreement),
    /// A function from `f64`s to an `f64`. Unlike a [`Kernel`], it may return an error.
    Numeric(Arc<NumericClosure>),
    /// A function on `Value`s of any type. The numeric executor, which handles only `f64`s, never
    /// calls one.
    General(Box<GeneralClosure>),
}

#[derive(Clone)]
pub(crate) enum Callee {
    Builtin(&'static Function),
    Closure(Arc<Closure>),
}

impl From<&'static Function> for Callee {
    fn from(function: &'static Function) -> Callee {
        Callee::Builtin(function)
    }
}

impl From<Closure> for Callee {
    fn from(closure: Closure) -> Callee {
        Callee::Closure(Arc::new(closure))
    }
}

impl Callee {
    pub fn name(&self) -> &str {
        match self {
            Callee::Builtin(function) => function.name,
            Callee::Closure(closure) => &closure.name,
        }
    }

    pub fn arity(&self) -> Arity {
        match self {
            Callee::Builtin(function) => function.arity(),
            Callee::Closure(closure) => closure.arity,
        }
    }

    /// Whether equal arguments always give the same result. Only then may the compiler evaluate a
    /// call with constant arguments in advance.
    pub fn is_pure(&self) -> bool {
        match self {
            Callee::Builtin(_) => true,
            Callee::Closure(closure) => closure.pure,
        }
    }

    pub fn returns(&self) -> Type {
        match self {
            Callee::Builtin(function) => function.returns,
            Callee::Closure(closure) => closure.returns,
        }
    }

    /// How much a call with `count` arguments counts against the evaluation's work limit, which a
    /// [`Meter`] enforces.
    pub fn cost(&self, count: usize) -> usize {
        match self {
            Callee::Builtin(function) => function.cost as usize + count,
            Callee::Closure(_) => count,
        }
    }

    /// Checks that the function accepts `count` arguments. The error shows the function's
    /// signature.
    pub fn check_count(&self, count: usize, rules: &Rules) -> Result<()> {
        let arity = self.arity();
        if (arity.least..=arity.most).contains(&count) {
            return Ok(());
        }
        let written = match self {
            Callee::Builtin(function) => function.signature(rules),
            Callee::Closure(closure) => closure.name.clone(),
        };
        fail!(Arity, "`{written}` takes {}, but got {count}", arity.describe())
    }

    /// Calls the function on `Value`s. The general executor and constant folding use this, and
    /// every faster way to make a call must give the same result.
    pub fn call(&self, arguments: &[Value], rules: &Rules, meter: &mut Meter) -> Result<Value> {
        let cost = self.cost(arguments.len());
        meter.spend(cost)?;
        let lift = |kernel: &dyn Fn(&[f64]) -> f64, meter: &mut Meter| {
            (rules.lift)(&Lifted { name: self.name(), kernel, cost }, arguments, meter)
        };
        match self {
            Callee::Builtin(Function { body: Some(body), .. }) => body(arguments, meter),
            Callee::Builtin(Function { kernel: Some(kernel), .. }) => {
                lift(&|numbers| kernel.call(numbers), meter)
            }
            Callee::Builtin(function) => {
                Err(ErrorKind::Type.error(format!("`{}` cannot be called here", function.name)))
            }
            Callee::Closure(closure) => match &closure.body {
                ClosureBody::Kernel(kernel, _) => lift(&|numbers| kernel.call(numbers), meter),
                ClosureBody::Numeric(function) => {
                    // `lift` needs a function that cannot fail, and for a vector calls it once for
                    // each element. So the first error is saved here, and later calls are skipped.
                    let failure = OnceCell::new();
                    let call = |numbers: &[f64]| match failure.get() {
                        Some(_) => f64::NAN,
                        None => function(numbers)
                            .map_err(|error| failure.set(error))
                            .unwrap_or(f64::NAN),
                    };
                    let result = lift(&call, meter);
                    failure.into_inner().map_or(result, Err)
                }
                ClosureBody::General(body) => body(arguments, meter),
            },
        }
    }
}
