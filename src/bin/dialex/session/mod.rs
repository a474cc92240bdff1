//! An environment, and programs compiled for the variables that it holds.
//!
//! The fuzz target of the protocol includes this folder, which must therefore use nothing else of
//! the command.

pub mod protocol;

use std::collections::HashSet;

use dialex::{Compiler, Dialect, Env, Limits, Numeric, Program, Result, Type, Value};

/// What would otherwise differ from run to run.
#[derive(Clone, Copy, Default)]
pub struct Fixed {
    pub seed: Option<u64>,
    pub now: Option<Moment>,
}

#[derive(Clone, Copy)]
pub struct Moment {
    pub unix_seconds: f64,
    pub utc_offset: i32,
}

impl Fixed {
    fn apply_to(self, compiler: Compiler) -> Compiler {
        let compiler = self.seed.into_iter().fold(compiler, Compiler::seed);
        match self.now {
            Some(now) => compiler.now(now.unix_seconds).utc_offset(now.utc_offset),
            None => compiler,
        }
    }
}

pub struct Session {
    pub env: Env,
    pub optimize: bool,
    /// Whether the compiler learns the variables' types, or only their names.
    pub declare_types: bool,
    pub fixed: Fixed,
    tkeden_equality: bool,
}

impl Session {
    pub fn new(dialect: Dialect, tkeden_equality: bool) -> Session {
        let (env, fixed) = (Env::new(dialect), Fixed::default());
        Session { env, optimize: true, declare_types: true, fixed, tkeden_equality }
    }

    /// A session with these settings and no variables, under other limits.
    pub fn with_limits(self, limits: Limits) -> Session {
        Session { env: Env::with_limits(self.env.dialect(), limits), ..self }
    }

    /// Sets a variable to what an expression gave.
    pub fn set(&mut self, name: &str, value: Value) -> Result<()> {
        self.env.set_result(name, value)
    }

    /// A session with these settings and no variables.
    pub fn empty(&self, dialect: Dialect) -> Session {
        Session { env: Env::with_limits(dialect, self.env.limits()), ..*self }
    }

    /// A session with the present values of these variables, and the names of those that have
    /// none in `dialect`.
    pub fn copy(&self, dialect: Dialect) -> (Session, Vec<&str>) {
        let mut copy = self.empty(dialect);
        let mut carry = |name, value: &Value| copy.set(name, value.clone()).is_ok();
        let dropped = self
            .variables()
            .filter(|&(name, value)| !value.is_some_and(|value| carry(name, value)));
        let dropped = dropped.map(|(name, _)| name).collect();
        (copy, dropped)
    }

    /// A compiler that knows the variables as they are now.
    pub fn compiler(&self) -> Compiler {
        let compiler = (self.fixed.apply_to(Compiler::new(self.env.dialect())))
            .limits(self.env.limits())
            .optimize(self.optimize)
            .tkeden_equality(self.tkeden_equality);
        self.declarations().fold(compiler, |compiler, (name, ty)| compiler.declare(name, ty))
    }

    /// Compiles with [`Session::compiler`], and adds warnings about misspelt names.
    pub fn compile(&self, source: &str) -> Result<Program> {
        self.compiler().compile_checking_names(source)
    }

    /// The program as it would be if each variable that has no value were a float. There is none
    /// if one of them must be text, as in PSPP's `UPCASE(s)`.
    pub fn assuming_floats(&mut self, program: &Program, source: &str) -> Option<Program> {
        let unset = self.unset_variables(program, usize::MAX);
        self.compiler().floats(unset).compile(source).ok()
    }

    /// What [`Session::compiler`] declares, in its order.
    pub fn declarations(&self) -> impl Iterator<Item = (&str, Type)> {
        self.variables().map(|(name, value)| (name, self.type_of(value)))
    }

    fn variables(&self) -> impl Iterator<Item = (&str, Option<&Value>)> {
        self.env.names().filter_map(|name| Some((name.to_str()?, self.env.get(name))))
    }

    fn type_of(&self, value: Option<&Value>) -> Type {
        value
            .filter(|_| self.declare_types)
            .map_or(Type::Any, |value| self.env.dialect().type_of(value))
    }

    /// The first `most` variables that a program takes from outside, and that have no value.
    pub fn unset_variables<'a>(&mut self, program: &'a Program, most: usize) -> Vec<&'a str> {
        let written: HashSet<_> = program.writes().collect();
        let is_unset = |name: &&str| {
            !written.contains(name)
                && self.env.get(name).is_none()
                && !self.env.read(name).is_ok_and(|value| value != Value::Undefined)
        };
        program.reads().filter(is_unset).take(most).collect()
    }

    /// The numeric executor and its inputs, if a program from [`Session::compiler`] qualifies.
    pub fn numeric(&self, program: &Program) -> Option<(Numeric, Vec<f64>)> {
        let numeric = self.declare_types.then(|| program.numeric().ok())??;
        let inputs =
            self.variables().map(|(_, value)| value.and_then(Value::as_f64).unwrap_or(f64::NAN));
        Some((numeric, inputs.collect()))
    }

    /// Runs a program from [`Session::compiler`] on the fastest path that it qualifies for.
    pub fn run(&mut self, program: &Program) -> Result<Value> {
        // What a program assigns must stay in the environment, which also counts the rows of draws.
        let needs_env = program.writes().next().is_some() || program.draws();
        match (!needs_env).then(|| self.numeric(program)).flatten() {
            Some((mut numeric, inputs)) => numeric.eval_value(&inputs),
            None => program.eval(&mut self.env),
        }
    }
}
