//! Runs the steps on one row after another.

use std::collections::VecDeque;

use dialex::{Dialect, Env, Handle, Numeric, Program, Type, Value};

use crate::failure::{self, Failure, Source};
use crate::readers::DataError;
use crate::readers::schema::Schema;
use crate::readers::split::Record;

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
    inputs: Vec<f64>,
    /// The rows that got here, and those of them that lacked a value.
    rows: u64,
    gaps: u64,
    first_gap_line: u64,
}

/// The columns of the current row.
struct Cells {
    values: Vec<Value>,
    /// The user-missing codes of each.
    codes: Vec<Vec<f64>>,
}

impl Cells {
    /// A column as an expression sees it.
    #[inline]
    fn get(&self, column: usize) -> &Value {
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
    fn eval(&mut self, cells: &Cells, env: &mut Env) -> dialex::Result<Option<Value>> {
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

/// Why a row failed.
pub enum Stumble {
    Cell(DataError),
    Step(Failure),
}

pub struct Pipeline {
    steps: Vec<Step>,
    env: Env,
    cells: Cells,
    truth: Truth,
    /// For each column of the input, and each new one, whether a step computes it.
    computed: Vec<bool>,
}

impl Pipeline {
    pub fn new(steps: Vec<Step>, env: Env, codes: Vec<Vec<f64>>, computed: Vec<bool>) -> Pipeline {
        let cells = Cells { values: vec![Value::Undefined; codes.len()], codes };
        Pipeline {
            steps,
            truth: Truth { env: Env::new(env.dialect()), test: None },
            env,
            cells,
            computed,
        }
    }

    pub fn computed(&self) -> &[bool] {
        &self.computed
    }

    /// The values of the columns, of which the computed ones are up to date for a row that is kept.
    pub fn values(&self) -> &[Value] {
        &self.cells.values
    }

    /// Whether the row is kept.
    #[inline]
    pub fn run(&mut self, row: Record, schema: &mut Schema) -> Result<bool, Box<Stumble>> {
        let (mut is_kept, mut reached) = (true, 0);
        while let Some(step) = self.steps.get_mut(reached).filter(|_| is_kept) {
            reached += 1;
            for &column in &step.loads {
                self.cells.values[column] = schema.read(row, column).map_err(Stumble::Cell)?.into();
            }
            let value = step
                .eval(&self.cells, &mut self.env)
                .map_err(|error| Stumble::Step(step.source.failure(error)))?;
            let value = value.unwrap_or_else(|| {
                step.first_gap_line = if step.gaps == 0 { row.line } else { step.first_gap_line };
                step.gaps += 1;
                Value::Undefined
            });
            match step.action {
                Action::Store(column) => self.cells.values[column] = value,
                Action::Filter => is_kept = self.truth.of(value)?,
            }
        }
        for history in self.steps[..reached].iter_mut().flat_map(|step| &mut step.histories) {
            if history.values.len() == history.rows {
                history.values.pop_front();
            }
            history.values.push_back(self.cells.get(history.column).clone());
        }
        Ok(is_kept)
    }

    /// Counts, on standard error, the rows for which a step lacked a value.
    pub fn report_gaps(&self) {
        for step in self.steps.iter().filter(|step| step.gaps > 0) {
            let Step { gaps, first_gap_line: line, source: Source { origin, .. }, .. } = step;
            let fate = if matches!(step.action, Action::Filter) { "dropped" } else { "left empty" };
            failure::warn(match gaps {
                1 => format!("{origin}: 1 row is {fate} for a missing value, on line {line}"),
                _ => format!(
                    "{origin}: {gaps} rows are {fate} for a missing value, the first on line {line}"
                ),
            });
        }
    }
}

/// The dialect's own rule for what is true. In GENESIS 0.5 is not, and in PSPP only 1 is.
struct Truth {
    env: Env,
    test: Option<Program>,
}

impl Truth {
    #[inline]
    fn of(&mut self, value: Value) -> Result<bool, Stumble> {
        match value {
            Value::Int(1) | Value::Float(1.0) => Ok(true),
            Value::Int(0) | Value::Float(0.0) | Value::Undefined => Ok(false),
            _ => self.ask_dialect(value).map_err(|problem| Stumble::Step(Failure::Data(problem))),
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
            let value = crate::readers::excerpt(dialect.display(&value).to_string());
            format!("--where: the expression gives `{value}`, which is neither true nor false")
        })
    }
}
