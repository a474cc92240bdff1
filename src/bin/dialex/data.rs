//! `--data`: variables from a rawfile, a table or JSON.

use std::collections::HashMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use dialex::{Assoc, Complex64, Dialect, Env, Value, Vector};

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::json;
use crate::readers::decode::{self, read_document};
use crate::readers::excerpt;
use crate::readers::rawfile::{self, Plot};
use crate::readers::schema::{Datum, Kind};
use crate::table_options::{OpenTable, TableOptions, column_for_flag};

/// Parsed JSON takes up to 16 times the memory of its text.
const MOST_JSON_BYTES: usize = 64 << 20;
const MOST_TABLE_BYTES: usize = 1 << 30;

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
pub struct DataOptions {
    /// Load variables from a SPICE rawfile, a table or a .json object; `-` is standard input
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,

    /// Which plot of a rawfile to load, counting from 0 [default: the last]
    #[arg(long, value_name = "N", requires = "data")]
    plot_index: Option<usize>,

    /// The column of a table that is the scale of its vectors, in WRspice
    #[arg(long, value_name = "COL", requires = "data")]
    scale: Option<String>,

    #[command(flatten)]
    table: TableOptions,
}

impl DataOptions {
    pub fn reads_stdin(&self) -> bool {
        self.data.as_deref().is_some_and(|path| Input(path).is_stdin())
    }

    pub fn load(&self, env: &mut Env) -> Outcome {
        let Some(input) = self.data.as_deref().map(Input) else { return Ok(()) };
        let (mut source, mut first) = (input.open()?, Vec::new());
        (&mut source).take(4096).read_to_end(&mut first).map_err(|error| input.failure(error))?;
        let source = first.chain(source);

        let start = decode::lossy(&first);
        let is_json = input.has_extension("json") || start.trim_start().starts_with('{');
        let is_rawfile = !is_json && rawfile::is_rawfile(&start);
        let is_wrspice = env.dialect() == Dialect::Wrspice;
        let misuse = match () {
            _ if self.plot_index.is_some() && !is_rawfile => "`--plot-index` needs a rawfile",
            _ if self.scale.is_some() && (is_json || is_rawfile || !is_wrspice) => {
                "`--scale` needs a table and `-d wrspice`"
            }
            _ if is_json => return self.load_json(input, source, env),
            _ if is_rawfile && !is_wrspice => "a rawfile holds vectors, which need `-d wrspice`",
            _ if is_rawfile => {
                let plot =
                    rawfile::read(source, self.plot_index).map_err(|error| input.failure(error))?;
                return load_plot(input, plot, env).map_err(|error| input.failure(error));
            }
            _ if matches!(env.dialect(), Dialect::Pspp | Dialect::Genesis) => {
                "this dialect has no value that can hold a column; `dialex table` goes row by row"
            }
            _ => return self.load_table(input, source, env),
        };
        Err(Failure::Usage(format!("{}: {misuse}", input.name())))
    }

    fn load_json(&self, input: Input, source: impl Read, env: &mut Env) -> Outcome {
        let document = read_document(source, self.table.encoding, MOST_JSON_BYTES)
            .map_err(|error| input.failure(error))?;
        input.warn(document.note);
        json::parse(document.text.as_bytes())
            .and_then(|variables| json::set_variables(&variables, env))
            .map_err(|refusal| input.failure(refusal.message))
    }

    /// A column that cannot be loaded is only left out, since the expression may not need it.
    fn load_table(&self, input: Input, source: impl Read, env: &mut Env) -> Outcome {
        const MOST_WARNINGS: usize = 10;
        let mut open = self.table.open(input, source, env.dialect())?;
        let scale = self
            .scale
            .as_ref()
            .map(|column| column_for_flag(&mut open.names, "--scale", column))
            .transpose()?;
        let codes = self.table.missing_codes(&mut open.names)?;
        let columns = read_columns(input, &mut open, &codes, env.dialect())?;
        let scale: Option<Arc<[f64]>> = match scale.map(|column| &columns[column]) {
            Some(Loading::Vector { numbers, .. }) => Some(numbers[..].into()),
            Some(Loading::Refused(problem)) => return Err(input.failure(problem)),
            _ => None,
        };
        let mut notes = Vec::new();
        for (name, column) in open.names.names().iter().zip(columns) {
            let value = match column {
                Loading::Vector { numbers, .. } if numbers.is_empty() => {
                    Err("it has no numbers".to_owned())
                }
                Loading::Vector { numbers, .. } => {
                    Ok(scaled(Vector::real(numbers), scale.as_ref()).map(Value::from))
                }
                Loading::Items(items) if env.dialect() == Dialect::Spec => Ok(array(items)),
                Loading::Items(items) => Ok(Ok(items.into())),
                Loading::Refused(problem) => Err(problem),
            };
            match value {
                Ok(value) => value
                    .and_then(|value| env.set(name, value))
                    .map_err(|error| input.failure(error))?,
                Err(problem) => {
                    notes.push(format!("column `{}` is not loaded: {problem}", excerpt(name)))
                }
            }
        }
        input.warn(
            open.table.notes.into_iter().chain(notes).chain(open.schema.notes).take(MOST_WARNINGS),
        );
        let scale = scale.filter(|scale| !scale.is_empty());
        scale
            .map_or(Ok(()), |scale| env.set_default_scale(scale.to_vec()))
            .map_err(|error| input.failure(error))
    }
}

/// A column while its rows arrive.
enum Loading {
    /// `gap` is the line of its first missing value, after which it must have no more numbers.
    Vector {
        numbers: Vec<f64>,
        gap: Option<u64>,
    },
    Items(Vec<Value>),
    Refused(String),
}

fn read_columns(
    input: Input,
    open: &mut OpenTable<impl Read>,
    codes: &[Vec<f64>],
    dialect: Dialect,
) -> Outcome<Vec<Loading>> {
    let OpenTable { table, schema, .. } = open;
    schema.choose_decimal(|_| true);
    let start = |column| match (dialect, schema.kind(column)) {
        (Dialect::Wrspice, Kind::Text) => Loading::Refused("it holds text".to_owned()),
        (Dialect::Wrspice, _) => Loading::Vector { numbers: Vec::new(), gap: None },
        _ => Loading::Items(Vec::new()),
    };
    let mut columns: Vec<_> = (0..codes.len()).map(start).collect();
    // Roughly what a value takes, with its key if it is in an array.
    let cell_bytes = match dialect {
        Dialect::Wrspice => 8,
        Dialect::Spec => 160,
        _ => 16,
    };
    let mut bytes = 0;
    while table.advance().map_err(|error| input.failure(error))? {
        let row = table.row();
        for (index, column) in columns.iter_mut().enumerate() {
            bytes += cell_bytes;
            if matches!(column, Loading::Refused(_)) {
                continue;
            }
            let datum = schema.read(row, index);
            if let Ok(Datum::Text(text)) = &datum {
                bytes += 64 + text.len();
            }
            match datum.map(Value::from) {
                Ok(value)
                    if value.as_f64().is_some_and(|number| codes[index].contains(&number)) =>
                {
                    column.push(Value::Undefined, row.line)
                }
                Ok(value) => column.push(value, row.line),
                Err(error) => *column = Loading::Refused(error.0),
            }
        }
        if bytes > MOST_TABLE_BYTES {
            return Err(input.failure(format_args!(
                "line {}: the table takes more than {MOST_TABLE_BYTES} bytes of memory; `dialex table` goes row by row",
                row.line
            )));
        }
    }
    Ok(columns)
}

impl Loading {
    fn push(&mut self, value: Value, line: u64) {
        match (&mut *self, value.as_f64()) {
            (Loading::Items(items), _) => items.push(value),
            (Loading::Vector { numbers, gap: None }, Some(number)) => numbers.push(number),
            (Loading::Vector { gap: Some(gap), .. }, Some(_)) => {
                *self = Loading::Refused(format!(
                    "line {gap} has no value, and a vector can have no gap"
                ));
            }
            (Loading::Vector { gap, .. }, None) => *gap = gap.or(Some(line)),
            (Loading::Refused(_), _) => {}
        }
    }
}

/// An array of spec, indexed from 0. A missing value has no element.
fn array(items: Vec<Value>) -> dialex::Result<Value> {
    let mut array = Assoc::new();
    for (index, item) in items.into_iter().enumerate().filter(|(_, item)| *item != Value::Undefined)
    {
        array.insert(index.to_string(), item)?;
    }
    Ok(array.into())
}

/// Gives a vector the scale, if it has that length.
fn scaled(vector: Vector, scale: Option<&Arc<[f64]>>) -> dialex::Result<Vector> {
    match scale.filter(|scale| scale.len() == vector.len()) {
        Some(scale) => vector.with_scale(Arc::clone(scale)),
        None => Ok(vector),
    }
}

fn load_plot(input: Input, plot: Plot, env: &mut Env) -> dialex::Result<()> {
    let parts = 1 + usize::from(plot.is_complex);
    // The imaginary half of a scale is zero at best; ngspice leaves garbage there.
    let real_parts =
        |numbers: &[f64]| numbers.iter().step_by(parts).copied().collect::<Arc<[f64]>>();
    let has_scale = !plot.name.to_lowercase().contains("operating point");
    let default_scale = has_scale.then(|| real_parts(&plot.variables[0].numbers));

    let named = plot.variables.iter().filter_map(|variable| variable.scale.as_ref());
    let mut scales: HashMap<_, _> = named.map(|name| (env.handle(name), None)).collect();
    for variable in &plot.variables {
        if let Some(scale) = scales.get_mut(&env.handle(&variable.name)) {
            scale.get_or_insert_with(|| real_parts(&variable.numbers));
        }
    }
    let mut duplicate = None;
    for (index, variable) in plot.variables.into_iter().enumerate() {
        let vector = match (plot.is_complex, variable.numbers) {
            (false, numbers) => Vector::real(numbers),
            (true, numbers) if index == 0 && has_scale => {
                Vector::real(real_parts(&numbers).to_vec())
            }
            (true, numbers) => Vector::complex(
                numbers.as_chunks().0.iter().map(|&[re, im]| Complex64::new(re, im)).collect(),
            ),
        };
        let own_scale = variable.scale.and_then(|name| scales[&env.handle(name)].as_ref());
        let mut vector = scaled(vector, own_scale.or(default_scale.as_ref()))?;
        if !variable.dims.is_empty() {
            vector = vector.with_dims(&variable.dims)?;
        }
        let value = Value::from(vector);
        match env.get(&variable.name) {
            None => env.set(&variable.name, value)?,
            Some(first) if *first != value => duplicate = Some(variable.name),
            Some(_) => {}
        }
    }
    input.warn(
        duplicate.map(|name| {
            format!("several vectors are named `{}`; the first is loaded", excerpt(name))
        }),
    );
    default_scale.map_or(Ok(()), |scale| env.set_default_scale(scale.to_vec()))
}
