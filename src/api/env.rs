use std::fmt;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Mutex};

use crate::bytecode::DEFAULT_SCALE;
use crate::vm::Machine;
use crate::{Dialect, ErrorKind, Limits, Result, Text, Value, Vector};

/// Variables by name, which is any string or bytes. It serves any program of its dialect, and owns EDEN's formulas.
///
/// ```
/// use dialex::{Dialect, Env, Value};
///
/// let mut env = Env::new(Dialect::Eden);
/// dialex::compile(Dialect::Eden, "area is width * height")?.eval(&mut env)?;
/// env.set("width", 3)?;
/// env.set("height", 4)?;
/// assert_eq!(env.get("area"), Some(&Value::Int(12)));
/// # Ok::<(), dialex::Error>(())
/// ```
///
/// A clone has variables and formulas of its own, and shares the resolver. The handles that were made
/// before serve both.
#[derive(Clone)]
pub struct Env {
    dialect: Dialect,
    pub(crate) limits: Limits,
    pub(crate) machine: Machine,
}

/// A variable of one [`Env`], looked up once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handle {
    env: u64,
    cell: u32,
}

impl Env {
    /// An empty environment.
    pub fn new(dialect: Dialect) -> Env {
        Env::with_limits(dialect, Limits::default())
    }

    /// An empty environment with its own limits on what the host does: the nesting of the values
    /// that it sets, and the formula updates that follow. A program runs under the compiler's limits.
    pub fn with_limits(dialect: Dialect, limits: Limits) -> Env {
        Env { dialect, limits, machine: Machine::new(dialect.language().rules) }
    }

    /// The dialect of the programs that it serves.
    #[inline]
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Sets a variable, and recomputes the formulas that depend on it.
    ///
    /// An int becomes a float in a dialect without ints, and NaN becomes missing in PSPP. It fails
    /// for a value that the dialect lacks and for a formula variable. If a dependent formula fails,
    /// so does this, but the variable is set and the other formulas are up to date.
    pub fn set(&mut self, name: impl AsRef<[u8]>, value: impl Into<Value>) -> Result<()> {
        let handle = self.handle(name);
        self.set_at(handle, value)
    }

    /// The value of a variable, or `None` if it is unset or a formula that has yet to be computed.
    pub fn get(&self, name: impl AsRef<[u8]>) -> Option<&Value> {
        let variables = &self.machine.variables;
        variables.peek(variables.find(name.as_ref())?)
    }

    /// Reads a variable as a program would: this computes a formula, and asks the resolver.
    pub fn read(&mut self, name: impl AsRef<[u8]>) -> Result<Value> {
        let cell = self.machine.variables.cell(name.as_ref());
        self.machine.read(cell, &self.limits)
    }

    /// Takes away a variable's value or formula.
    pub fn remove(&mut self, name: impl AsRef<[u8]>) {
        if let Some(cell) = self.machine.variables.find(name.as_ref()) {
            self.machine.remove(cell);
        }
    }

    /// The names of the variables that have been given a value or a formula.
    pub fn names(&self) -> impl Iterator<Item = &Text> {
        let variables = &self.machine.variables;
        (0..variables.len() as u32)
            .filter(|&cell| variables.is_assigned(cell))
            .map(|cell| variables.name(cell))
            .filter(|name| name.as_bytes() != DEFAULT_SCALE.as_bytes())
    }

    /// Looks a variable up, whether or not it is set, so that later uses need no hashing.
    pub fn handle(&mut self, name: impl AsRef<[u8]>) -> Handle {
        let cell = self.machine.variables.cell(name.as_ref());
        Handle { env: self.machine.variables.maker(cell).unwrap_or_default(), cell }
    }

    #[inline(always)]
    fn owns(&self, handle: Handle) -> bool {
        self.machine.variables.maker(handle.cell) == Some(handle.env)
    }

    /// Like [`Env::set`], by handle. It fails for a handle of another environment.
    #[inline(always)]
    pub fn set_at(&mut self, handle: Handle, value: impl Into<Value>) -> Result<()> {
        // A number has nothing to drop, and the test for that would be a call.
        let value = ManuallyDrop::new(value.into());
        match *value {
            Value::Float(number) if self.machine.try_set(handle.env, handle.cell, number) => Ok(()),
            Value::Int(number) if self.try_set_int(handle, number) => Ok(()),
            _ => self.set_any(handle, ManuallyDrop::into_inner(value)),
        }
    }

    /// A dialect without ints holds one as a float.
    #[inline(always)]
    fn try_set_int(&mut self, Handle { env, cell }: Handle, number: i32) -> bool {
        self.machine.try_set(env, cell, number)
            || !self.dialect.has_ints() && self.machine.try_set(env, cell, f64::from(number))
    }

    #[inline(never)]
    fn set_any(&mut self, handle: Handle, value: Value) -> Result<()> {
        if !self.owns(handle) {
            return Err(ErrorKind::UnknownName.error("the handle belongs to another environment"));
        }
        self.machine.set(handle.cell, value, &self.limits)
    }

    /// Like [`Env::get`], by handle. It gives `None` for a handle of another environment.
    pub fn get_at(&self, handle: Handle) -> Option<&Value> {
        self.owns(handle).then(|| self.machine.variables.peek(handle.cell))?
    }

    /// Sets WRspice's default scale, which serves vectors that have none. Without this it is the
    /// variable `time`, or failing that `frequency`.
    pub fn set_default_scale(&mut self, scale: Vec<f64>) -> Result<()> {
        self.set(DEFAULT_SCALE, Vector::real(scale))
    }

    /// Makes the next program that draws random numbers draw those of this row; see
    /// [`Compiler::seed`](crate::Compiler::seed).
    pub fn set_next_row(&mut self, row: u64) {
        self.machine.next_row = row;
    }

    /// Supplies the variables that are not set.
    ///
    /// The callback gets a name as it was first spelt. What it gives holds for one evaluation, so
    /// the next one asks again. An EDEN formula does not follow such a variable; set it instead.
    ///
    /// ```
    /// use dialex::{Dialect, Env, Value};
    ///
    /// let mut env = Env::new(Dialect::Pspp);
    /// env.set_resolver(|name| name.strip_prefix('q')?.parse::<f64>().ok().map(Value::Float));
    /// assert_eq!(dialex::compile(Dialect::Pspp, "q1 + q20")?.eval(&mut env)?, Value::Float(21.0));
    /// # Ok::<(), dialex::Error>(())
    /// ```
    pub fn set_resolver(&mut self, resolver: impl FnMut(&str) -> Option<Value> + Send + 'static) {
        self.machine.variables.set_resolver(Arc::new(Mutex::new(resolver)));
    }
}

/// What data files add to the errors for unknown names.
#[cfg(feature = "data")]
impl Env {
    /// Says why a variable is unset.
    pub(crate) fn explain_unset(&mut self, name: &str, reason: String) {
        let cell = self.machine.variables.cell(name.as_bytes());
        self.machine.variables.explanations.insert(Some(cell), reason);
    }

    /// Gives the help for every other unknown name.
    pub(crate) fn explain_unknown_names(&mut self, help: String) {
        self.machine.variables.explanations.insert(None, help);
    }
}

impl Env {
    /// The limits that it was made with.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Like [`Env::set`], for the result of a program. As if the program had assigned it, it counts
    /// towards [`Limits::retained_bytes`].
    pub fn set_result(&mut self, name: impl AsRef<[u8]>, value: Value) -> Result<()> {
        let handle = self.handle(name);
        self.machine.variables.check_retained(handle.cell, value.weight(), &self.limits)?;
        let outcome = self.set_at(handle, value);
        self.machine.variables.count_as_retained(handle.cell);
        outcome
    }

    #[cfg(feature = "data")]
    pub(crate) fn retained_bytes(&self) -> usize {
        self.machine.variables.retained_bytes()
    }
}

impl fmt::Debug for Env {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self.names().map(|name| (name, self.get(name)))).finish()
    }
}
