//! Functions: the rows of a dialect's table, and closures made by a host or at compile time.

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

/// What a parameter takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Takes {
    Number,
    Int,
    Str,
    List,
    Any,
    /// A variable that the function assigns to.
    Variable,
    /// A format name of PSPP.
    Format,
    /// A vector of WRspice, real or complex.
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

    /// A required parameter of this type.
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

/// The parameter of most functions.
pub(crate) const X: Parameter = Takes::Number.named("x");
pub(crate) const Y: Parameter = Takes::Number.named("y");

/// The hidden arguments that a function receives before those written in the source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hidden {
    Nothing,
    /// The [key](super::draws) from which the function makes its random numbers.
    Key,
    /// The time in Unix seconds, and the seconds by which the zone is ahead of UTC, or
    /// [`LOCAL_ZONE`].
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

/// One row of a dialect's function table.
///
/// If a function has only a `kernel`, the kernel defines it, and [`Rules::lift`] applies the kernel
/// to values. If it has only a `body`, the body defines it. The fast executors then call the body
/// with `Int`s and `Float`s if `returns` is numeric, so the body must not allocate for those. If it
/// has both, the body defines it, the kernel is a short cut, and `agreement` says for which numbers
/// the short cut is valid.
#[derive(Clone, Copy)]
pub(crate) struct Function {
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    pub about: &'static str,
    /// The result's type when the arguments are numbers. `Number` means the arguments' own type.
    pub returns: Type,
    pub hidden: Hidden,
    /// Whether a variable may have the same name as this function, in a dialect that otherwise
    /// reserves the names of functions.
    pub shares_name: bool,
    /// The most work that one call of `kernel` takes, in [`Meter`] steps.
    pub cost: u32,
    /// What `body` does to vectors, if it works element by element.
    pub elementwise: Option<&'static Elementwise>,
    /// What `body` does to a vector, if it adds up the elements.
    pub total: Option<Total>,
    pub kernel: Option<Kernel>,
    pub body: Option<Body>,
    pub agreement: Agreement,
    pub on_ints: OnInts,
    /// A primitive that does what `kernel` does for one argument, or for two, and saves the call.
    pub primitive: Option<Kernel>,
    /// A loop that does the work of `body` for a tile of text. Without one, the column executor
    /// builds `Value`s and calls `body` for each row.
    pub on_text: Option<OnTile>,
}

impl Function {
    /// The name of a function that builds a list or takes a subscript, which a formula writes with
    /// brackets and never calls by name.
    pub const BRACKETS: &str = "[]";

    /// A row for a function from numbers to a float.
    pub const fn numeric(
        name: &'static str,
        parameters: &'static [Parameter],
        kernel: Kernel,
        about: &'static str,
    ) -> Function {
        let row = Function::bare(name, parameters, Type::Float, about);
        Function { kernel: Some(kernel), agreement: Agreement::Always, ..row }
    }

    /// A row for a function on values.
    pub const fn general(
        name: &'static str,
        parameters: &'static [Parameter],
        returns: Type,
        body: Body,
        about: &'static str,
    ) -> Function {
        Function { body: Some(body), ..Function::bare(name, parameters, returns, about) }
    }

    /// A row for a function that takes or gives text.
    pub const fn textual(
        name: &'static str,
        parameters: &'static [Parameter],
        returns: Type,
        kernel: TextKernel,
        about: &'static str,
    ) -> Function {
        Function::general(name, parameters, returns, kernel.on_values, about).on_text(kernel)
    }

    /// Adds a kernel that agrees with the body on all calls in which text takes part.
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

    /// Adds a short cut that agrees with the body [where finite](Agreement::WhereFinite).
    pub const fn with_kernel(self, kernel: Kernel) -> Function {
        Function { kernel: Some(kernel), ..self }
    }

    /// Says that the kernel [always](Agreement::Always) agrees with the body.
    pub const fn exact(self) -> Function {
        Function { agreement: Agreement::Always, ..self }
    }

    /// See [`Agreement::InfinityIsMissing`].
    pub const fn infinity_is_missing(self) -> Function {
        Function { agreement: Agreement::InfinityIsMissing, ..self }
    }

    pub const fn with_primitive(self, primitive: Kernel) -> Function {
        Function { primitive: Some(primitive), ..self }
    }

    /// The quickest kernel for this many arguments.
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

/// A function that is made at run time: a host's, or a built-in specialised for a constant
/// argument.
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
    /// A built-in's kernel, with its parameter set.
    Kernel(Kernel, Agreement),
    /// A function on numbers, like a [`Kernel`] without a body, except that it may fail.
    Numeric(Arc<NumericClosure>),
    /// A function on values. The numeric executor never calls one.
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

    /// Whether equal arguments always give the same result. Only such calls are folded.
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

    /// The work of a call with `count` numbers, in [`Meter`] steps.
    pub fn cost(&self, count: usize) -> usize {
        match self {
            Callee::Builtin(function) => function.cost as usize + count,
            Callee::Closure(_) => count,
        }
    }

    /// Fails with the signature unless the function takes `count` arguments.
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

    /// Calls the function on values. This defines what a call means, and is what the general
    /// executor and constant folding use.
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
                    // For a vector, `lift` calls the function once for each element. After the
                    // first failure, the remaining calls are skipped.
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
