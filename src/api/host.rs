use std::fmt;
use std::ops::{Bound, RangeBounds};

use crate::bytecode::function::Arity;
use crate::bytecode::{Closure, ClosureBody, Rules};
use crate::{Error, HostError, Type, Value};

/// A function that the host gives to a [`Compiler`](crate::Compiler).
///
/// One on `f64`s keeps a program on the numeric path, and takes its arguments as the dialect's own
/// mathematical functions do: in WRspice, element by element. A general one sees values as they
/// are, except in GENESIS, where a command gets its words as strings.
///
/// A function runs once each time that a program reaches its call, unless it is [`pure`](Self::pure).
///
/// ```
/// use dialex::{Compiler, Dialect, Env, HostFunction, Value};
///
/// let compiler = Compiler::new(Dialect::Eden)
///     .function(HostFunction::binary("hypot", f64::hypot).pure())
///     .function(HostFunction::general("shout", 1..=1, |arguments| {
///         Ok(arguments[0].as_str().ok_or("expected a string")?.to_uppercase().into())
///     }));
/// let value = compiler.compile(r#"[hypot(3, 4), shout("hi")]"#)?.eval(&mut Env::new(Dialect::Eden))?;
/// assert_eq!(value, Value::from(vec![5.0.into(), "HI".into()]));
/// # Ok::<(), dialex::Error>(())
/// ```
pub struct HostFunction(Closure);

impl HostFunction {
    /// A function of one number.
    pub fn unary(
        name: impl Into<String>,
        function: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        HostFunction::numeric(name, 1..=1, move |arguments| function(arguments[0]))
    }

    /// A function of two numbers.
    pub fn binary(
        name: impl Into<String>,
        function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        HostFunction::numeric(name, 2..=2, move |arguments| function(arguments[0], arguments[1]))
    }

    /// A function of as many numbers as `count` allows, such as `3..=3` or `1..`.
    pub fn numeric(
        name: impl Into<String>,
        count: impl RangeBounds<usize>,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        HostFunction::new(name.into(), count, Type::Float, ClosureBody::Numeric(Box::new(function)))
    }

    /// A function of as many values as `count` allows, which may fail.
    ///
    /// Its error comes back as an [`Error`] of kind [`Host`](crate::ErrorKind::Host), with the span of
    /// the call, and is that error's `source()`.
    pub fn general(
        name: impl Into<String>,
        count: impl RangeBounds<usize>,
        function: impl Fn(&[Value]) -> Result<Value, HostError> + Send + Sync + 'static,
    ) -> Self {
        let name = name.into();
        let reported = name.clone();
        let body = ClosureBody::General(Box::new(move |arguments, meter| {
            let value = function(arguments).map_err(|cause| Error::from_host(&reported, cause))?;
            meter.hold(if value.is_shared() { 0 } else { value.weight() })?;
            Ok(value)
        }));
        HostFunction::new(name, count, Type::Any, body)
    }

    /// Promises that equal arguments give equal results, and that a call has no effect. A call on
    /// constants is then made while compiling, and any call may be made more often or less often.
    #[must_use]
    pub fn pure(mut self) -> Self {
        self.0.pure = true;
        self
    }

    /// The closure for a compiler, whose dialect decides which results it takes.
    pub(super) fn for_dialect(self, rules: &'static Rules) -> Closure {
        let body = match self.0.body {
            ClosureBody::General(body) => {
                ClosureBody::General(Box::new(move |arguments, meter| {
                    rules.admit(body(arguments, meter)?, meter.limits)
                }))
            }
            numeric @ ClosureBody::Numeric(_) => numeric,
        };
        Closure { body, ..self.0 }
    }

    fn new(name: String, count: impl RangeBounds<usize>, returns: Type, body: ClosureBody) -> Self {
        let least = match count.start_bound() {
            Bound::Included(&least) => least,
            Bound::Excluded(&below) => below.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let most = match count.end_bound() {
            Bound::Included(&most) => most,
            Bound::Excluded(&above) => above.saturating_sub(1),
            Bound::Unbounded => usize::MAX,
        };
        HostFunction(Closure { name, arity: Arity { least, most }, returns, pure: false, body })
    }
}

impl fmt::Debug for HostFunction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("HostFunction").field("name", &self.0.name).finish_non_exhaustive()
    }
}
