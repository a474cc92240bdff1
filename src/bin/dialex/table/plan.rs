//! Compiles each step against the columns as the steps before it leave them.

use std::collections::{HashMap, HashSet, VecDeque};

use dialex::{Compiler, Dialect, Env, ErrorKind, Handle, Program, TableInput, Type, Value};

use super::pipeline::Pipeline;
use super::step::{Action, Binding, History, Origin, Step};
use super::steps_option::StepText;
use crate::failure::{Failure, Outcome, Source};
use crate::names::{ColumnNames, is_name};
use crate::readers::schema::Kind;
use crate::session::Session;
use crate::table_options::{OpenTable, TableOptions};

/// Bounds the memory that one step's `LAG`s take.
const MOST_LAGGED_VALUES: usize = 1_000_000;

struct Planner<'a> {
    dialect: Dialect,
    /// Declares the variables of `-v`, and then the columns.
    compiler: Compiler,
    env: Env,
    /// The position and the type of each variable of `-v`.
    constants: HashMap<Handle, (usize, Type)>,
    /// The variables that the steps so far assign.
    assigned: HashSet<Handle>,
    names: &'a mut ColumnNames,
    types: Vec<Type>,
    /// For each column, whether a step so far reads or computes it.
    has_value: Vec<bool>,
    computed: Vec<bool>,
    lagged: HashSet<usize>,
}

pub fn build<R>(
    texts: &[StepText],
    session: Session,
    open: &mut OpenTable<R>,
    options: &TableOptions,
) -> Outcome<Pipeline> {
    let width = open.names.names().len();
    let type_of = |column| match open.schema.kind(column) {
        Kind::Int => Type::Int,
        Kind::Float => Type::Float,
        Kind::Text => Type::Str,
    };
    let types = (0..width).map(type_of).collect();
    let mut planner = Planner::new(session, &mut open.names, types)?;
    let steps = texts.iter().map(|text| planner.step(text)).collect::<Outcome<Vec<_>>>()?;
    let loaded: HashSet<_> = steps.iter().flat_map(|step| &step.loads).collect();
    open.schema.choose_decimal(|column| loaded.contains(&column));
    let codes = options.missing_codes(planner.names)?;
    Ok(Pipeline::new(steps, planner.env, codes, planner.computed))
}

impl<'a> Planner<'a> {
    fn new(session: Session, names: &'a mut ColumnNames, types: Vec<Type>) -> Outcome<Planner<'a>> {
        let columns = names.names().iter().zip(&types);
        let compiler = columns
            .fold(session.compiler().table_mode(true), |compiler, (name, &ty)| {
                compiler.declare(name, ty)
            });
        let declared: Vec<_> =
            session.declarations().map(|(name, ty)| (name.to_owned(), ty)).collect();
        let (mut env, mut constants) = (session.env, HashMap::new());
        for (position, (name, ty)) in declared.into_iter().enumerate() {
            if names.find(&name).is_some() {
                return Err(Failure::Usage(format!(
                    "`-v {name}` has the name of a column; `--let` overwrites one"
                )));
            }
            constants.insert(env.handle(name), (position, ty));
        }
        Ok(Planner {
            dialect: env.dialect(),
            compiler,
            env,
            constants,
            assigned: HashSet::new(),
            names,
            has_value: vec![false; types.len()],
            computed: vec![false; types.len()],
            types,
            lagged: HashSet::new(),
        })
    }

    fn step(&mut self, text: &StepText) -> Outcome<Step> {
        let source = &text.source;
        let target = text.target.as_deref().map(|name| self.target(name)).transpose()?;
        let width = self.types.len();
        let program = match target {
            Some(column) if column == width => self.compile_new_column(source, column),
            _ => self.compiler.compile(&source.text),
        };
        let program = program.map_err(|error| self.compile_failure(source, error))?;
        source.print_warnings(&program);

        let mut step = Step::new(source.clone(), &program, self.constants.len() + self.types.len());
        self.bind_variables(&mut step, width)?;
        self.bind_table_inputs(&mut step)?;
        for binding in &step.bindings {
            let column = match binding.origin {
                Origin::Column(column) | Origin::Stored(column) => column,
                Origin::Lag { history, .. } => step.histories[history].column,
                Origin::Variable | Origin::RowNumber => continue,
            };
            if column < width && !std::mem::replace(&mut self.has_value[column], true) {
                step.loads.push(column);
            }
        }
        step.action = match target {
            Some(column) => self.store(source, column, program.result_type())?,
            None => self.filter(source, program.result_type())?,
        };
        Ok(step)
    }

    /// The column of a `--let`. A new one gets its name here, and its type when that is known.
    fn target(&mut self, name: &str) -> Outcome<usize> {
        if let Some(column) = self.names.find_for_flag(name) {
            return Ok(column);
        }
        let handle = self.env.handle(name);
        let problem = if !is_name(self.dialect, name)
            || self.is_predefined(name) && self.dialect == Dialect::Spec
        {
            format!("this is neither a column nor a name in {}", self.dialect)
        } else if self.constants.contains_key(&handle) || self.assigned.contains(&handle) {
            "this is the name of a variable".to_owned()
        } else {
            self.names.push(name.to_owned(), name.to_owned());
            return Ok(self.types.len());
        };
        Err(Failure::Usage(format!("`--let {name}`: {problem}")))
    }

    /// In PSPP a new column may read its own earlier rows, as in `total = SUM(LAG(total), x)`.
    fn compile_new_column(&mut self, source: &Source, column: usize) -> dialex::Result<Program> {
        let name = &self.names.names()[column];
        let position = self.constants.len() + column;
        for ty in [Type::Float, Type::Str].into_iter().filter(|_| self.dialect == Dialect::Pspp) {
            let is_own_lag =
                |(_, input)| matches!(input, TableInput::Lag { column, .. } if column == position);
            if let Ok(program) = self.compiler.clone().declare(name, ty).compile(&source.text)
                && program.result_type() == ty
                && program.table_inputs().any(is_own_lag)
            {
                self.types.push(ty);
                return Ok(program);
            }
        }
        self.compiler.compile(&source.text)
    }

    fn compile_failure(&self, source: &Source, error: dialex::Error) -> Failure {
        let text = source.text.to_lowercase();
        let columns = self.names.names().iter().zip(self.names.titles()).zip(&self.types);
        let mut mentioned = columns
            .filter(|((_, title), _)| !title.is_empty() && text.contains(&title.to_lowercase()));
        let note = match error.kind() {
            ErrorKind::Type => {
                let types: Vec<_> = mentioned
                    .take(5)
                    .map(|((name, _), ty)| format!("`{name}` is read as {ty}"))
                    .collect();
                (!types.is_empty()).then(|| {
                    types.join(", ") + "; `--type COL=text` or `--type COL=float` changes that"
                })
            }
            ErrorKind::Syntax if !mentioned.any(|((name, title), _)| name != title) => None,
            ErrorKind::Syntax | ErrorKind::UnknownName | ErrorKind::Arity => {
                Some(self.names.help(&text, self.types.len()))
            }
            _ => None,
        };
        note.into_iter().fold(source.failure(error), Failure::with_note)
    }

    fn is_predefined(&self, name: &str) -> bool {
        Env::new(self.dialect).read(name).is_ok_and(|value| value != Value::Undefined)
    }

    /// Binds the names in a step to the first `width` columns, and refuses those that nothing sets.
    fn bind_variables(&mut self, step: &mut Step, width: usize) -> Outcome {
        let (program, origin) = (step.program.clone(), step.source.origin.clone());
        for name in program.writes() {
            if self.names.find(name).is_some() {
                return Err(Failure::Data(format!(
                    "{origin}: the expression assigns to the column `{name}`; compare with `==`, or compute it with `--let '{name} = …'`"
                )));
            }
            self.assigned.insert(self.env.handle(name));
        }
        let supplied: HashSet<_> = program.table_inputs().map(|(name, _)| name).collect();
        let mut bound = HashSet::new();
        for name in program.reads().filter(|name| !supplied.contains(name)) {
            let handle = self.env.handle(name);
            let node = || format!("v({name})");
            let column = self.names.find(name);
            let column = column
                .or_else(|| self.names.find(&node()).filter(|_| self.dialect == Dialect::Wrspice));
            if let Some(&(position, ty)) = self.constants.get(&handle) {
                step.bindings.push(Binding {
                    origin: Origin::Variable,
                    handle,
                    position,
                    ty,
                    is_needed: false,
                });
            } else if let Some(column) = column.filter(|&column| column < self.types.len()) {
                if self.dialect == Dialect::Wrspice && self.types[column] == Type::Str {
                    return Err(Failure::Data(format!(
                        "{origin}: the column `{name}` holds text, which WRspice lacks; `--missing` declares words that stand for no value"
                    )));
                }
                step.bindings.push(self.column_binding(column, true));
                bound.insert(column);
            } else if !self.assigned.contains(&handle) && !self.is_predefined(name) {
                let failure = Failure::Data(format!("{origin}: there is no column `{name}`"));
                return Err(failure.with_note(self.names.help(&step.source.text, width)));
            }
        }
        // A name that is computed could be any column's.
        let indirection = match self.dialect {
            Dialect::Eden => Some('`'),
            Dialect::Spec => Some('@'),
            _ => None,
        };
        if indirection.is_some_and(|mark| step.source.text.contains(mark)) && step.numeric.is_none()
        {
            for column in (0..width).filter(|column| !bound.contains(column)) {
                step.bindings.push(self.column_binding(column, false));
            }
        }
        Ok(())
    }

    fn column_binding(&mut self, column: usize, is_named: bool) -> Binding {
        Binding {
            origin: Origin::Column(column),
            handle: self.env.handle(&self.names.names()[column]),
            position: self.constants.len() + column,
            ty: self.types[column],
            is_needed: is_named && !matches!(self.dialect, Dialect::Pspp | Dialect::Eden),
        }
    }

    fn bind_table_inputs(&mut self, step: &mut Step) -> Outcome {
        let (first_column, program) = (self.constants.len(), step.program.clone());
        let refusal = |problem: &str| Failure::Data(format!("{}: {problem}", step.source.origin));
        let column_at = |position: usize| {
            position.checked_sub(first_column).ok_or_else(|| {
                refusal("`LAG`, `VALUE` and `SYSMIS` take a column, not a variable of `-v`")
            })
        };
        let mut lagged_values = 0usize;
        for (index, (name, input)) in program.table_inputs().enumerate() {
            let (origin, ty) = match input {
                TableInput::RowNumber => (Origin::RowNumber, Type::Float),
                TableInput::Stored { column } => (Origin::Stored(column_at(column)?), Type::Float),
                TableInput::Lag { column, rows } => {
                    let column = column_at(column)?;
                    lagged_values = lagged_values.saturating_add(rows);
                    if lagged_values > MOST_LAGGED_VALUES {
                        return Err(refusal(&format!(
                            "`LAG` reaches back at most {MOST_LAGGED_VALUES} rows in all"
                        )));
                    }
                    self.lagged.insert(column);
                    step.histories.push(History { column, rows, values: VecDeque::new() });
                    (Origin::Lag { history: step.histories.len() - 1 }, self.types[column])
                }
                _ => return Err(refusal(&format!("a table cannot supply `{name}`"))),
            };
            let (handle, position) =
                (self.env.handle(name), first_column + self.types.len() + index);
            step.bindings.push(Binding { origin, handle, position, ty, is_needed: false });
        }
        Ok(())
    }

    fn store(&mut self, source: &Source, column: usize, ty: Type) -> Outcome<Action> {
        // As an input of the numeric path, a whole float could not be told from an int.
        let ty = if ty == Type::Number { Type::Any } else { ty };
        if self.lagged.contains(&column) && self.types[column] != ty {
            return Err(Failure::Data(format!(
                "{}: a column that `LAG` reads must keep its type; use a new name",
                source.origin
            )));
        }
        let width = self.names.names().len();
        self.types.resize(width, ty);
        self.has_value.resize(width, false);
        self.computed.resize(width, false);
        (self.types[column], self.has_value[column], self.computed[column]) = (ty, true, true);
        self.compiler = self.compiler.clone().declare(&self.names.names()[column], ty);
        Ok(Action::Store(column))
    }

    fn filter(&self, source: &Source, ty: Type) -> Outcome<Action> {
        if ty == Type::Str && matches!(self.dialect, Dialect::Pspp | Dialect::Eden) {
            return Err(Failure::Data(format!(
                "{}: the expression gives a string, not a truth value",
                source.origin
            )));
        }
        Ok(Action::Filter)
    }
}
