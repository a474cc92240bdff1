//! One `--let` or `--where`, and how it is evaluated on a row.

use std::collections::VecDeque;

use dialex::{Dialect, Env, Handle, Numeric, Program, Type, Value};

use crate::failure::Source;
use crate::readers::excerpt;

/// Where a variable's value comes from.
#[derive(Clone, Copy)]
pub enum Origin {
    Column(usize),
    /// A column, whose user-missing codes count as numbers.
    Stored(usize),
    Lag {
        history: usize,
    },
    RowNumber,
    /// The environment, where `-v` or an assignment put it.
    Variable,
}

/// A variable that a step reads.
pub struct Binding {
    pub origin: Origin,
    pub handle: Handle,
    /// Its place among the inputs of the numeric executor.
    pub position: usize,
    pub ty: Type,
    /// Whether the step has no result without it, since the dialect has no missing value.
    pub is_needed: bool,
}

/// A column in the last `rows` rows that reached a step, oldest first.
pub struct History {
    pub column: usize,
    pub rows: usize,
    pub values: VecDeque<Value>,
}

pub enum Action {
    Store(usize),
    Filter,
}

pub struct Step {
    pub source: Source,
    pub program: Program,
    pub numeric: Option<Numeric>,
    /// The columns that no step before this one needs. They are parsed only if a row gets here.
    pub loads: Vec<usize>,
    pub bindings: Vec<Binding>,
    pub histories: Vec<History>,
    pub action: Action,
    pub inputs: Vec<f64>,
    /// The rows that got here, and those of them that lacked a value.
    pub rows: u64,
    pub gaps: u64,
    pub first_gap_line: u64,
}

/// The columns of the current row.
pub struct Cells {
    pub values: Vec<Value>,
    /// The user-missing codes of each.
    pub codes: Vec<Vec<f64>>,
}

impl Cells {
    /// A column as an expression sees it.
    #[inline(always)]
    pub fn get(&self, column: usize) -> &Value {
        let (value, codes) = (&self.values[column], &self.codes[column]);
        let is_code =
            !codes.is_empty() && value.as_f64().is_some_and(|number| codes.contains(&number));
        if is_code { &Value::Undefined } else { value }
    }
}

impl Step {
    /// A step that is yet to be bound, for a program with this many declared variables.
    pub fn new(source: Source, program: &Program, declared: usize) -> Step {
        Step {
            source,
            program: program.clone(),
            numeric: program.numeric().ok(),
            loads: Vec::new(),
            bindings: Vec::new(),
            histories: Vec::new(),
            action: Action::Filter,
            inputs: vec![0.0; declared + program.table_inputs().count()],
            rows: 0,
            gaps: 0,
            first_gap_line: 0,
        }
    }

    /// Gives `None` if a value that it needs is missing.
    #[inline]
    pub fn eval(&mut self, cells: &Cells, env: &mut Env) -> dialex::Result<Option<Value>> {
        self.rows += 1;
        let row_number = Value::Float(self.rows as f64);
        let value_of = |binding: &Binding| match binding.origin {
            Origin::Column(column) => Some(cells.get(column)),
            Origin::Stored(column) => Some(&cells.values[column]),
            Origin::Lag { history } => {
                let History { rows, values, .. } = &self.histories[history];
                Some(values.front().filter(|_| values.len() == *rows).unwrap_or(&Value::Undefined))
            }
            Origin::RowNumber => Some(&row_number),
            Origin::Variable => None,
        };
        let mut is_numeric = true;
        for binding in &self.bindings {
            let value = value_of(binding).or_else(|| env.get_at(binding.handle));
            self.inputs[binding.position] = match (value, binding.ty) {
                (Some(&Value::Float(number)), Type::Float) if !number.is_nan() => number,
                (Some(&Value::Int(number)), Type::Int) => number.into(),
                (Some(Value::Undefined), _) if binding.is_needed => return Ok(None),
                (Some(Value::Undefined), Type::Float | Type::Int) => f64::NAN,
                _ => {
                    is_numeric = false;
                    continue;
                }
            };
        }
        if let Some(numeric) = self.numeric.as_mut().filter(|_| is_numeric) {
            return numeric.eval_value(&self.inputs).map(Some);
        }
        for binding in &self.bindings {
            match value_of(binding) {
                // PSPP has no missing string.
                Some(Value::Undefined)
                    if binding.ty == Type::Str && env.dialect() == Dialect::Pspp =>
                {
                    env.set_at(binding.handle, "")?
                }
                Some(value) => env.set_at(binding.handle, value.clone())?,
                None => {}
            }
        }
        self.program.eval(env).map(Some)
    }
}

/// The dialect's own rule for what is true. In GENESIS 0.5 is not, and in PSPP only 1 is.
pub struct Truth {
    env: Env,
    test: Option<Program>,
}

impl Truth {
    pub fn new(dialect: Dialect) -> Truth {
        Truth { env: Env::new(dialect), test: None }
    }

    #[inline]
    pub fn of_number(&mut self, number: f64) -> Result<bool, String> {
        // One test for both 0 and 1, which is always predicted rightly.
        if number * (number - 1.0) == 0.0 {
            Ok(number == 1.0)
        } else {
            self.ask_dialect(number.into())
        }
    }

    #[inline]
    pub fn of(&mut self, value: Value) -> Result<bool, String> {
        match value {
            Value::Int(number) => self.of_number(number.into()),
            Value::Float(number) => self.of_number(number),
            Value::Undefined => Ok(false),
            _ => self.ask_dialect(value),
        }
    }

    fn ask_dialect(&mut self, value: Value) -> Result<bool, String> {
        let dialect = self.env.dialect();
        let mut ask = || {
            let source = if dialect == Dialect::Pspp { "x AND 1" } else { "x && 1" };
            let test = match &mut self.test {
                Some(test) => test,
                none => none.insert(
                    dialex::Compiler::new(dialect).declare("x", Type::Any).compile(source)?,
                ),
            };
            self.env.set("x", value.clone())?;
            test.eval(&mut self.env)
        };
        ask().ok().as_ref().and_then(Value::as_f64).map(|truth| truth == 1.0).ok_or_else(|| {
            let value = excerpt(dialect.display(&value).to_string());
            format!("--where: the expression gives `{value}`, which is neither true nor false")
        })
    }
}
