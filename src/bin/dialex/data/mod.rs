//! `--data`: variables from a rawfile, a table or JSON.

mod columns;
mod vectors;

use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use dialex::{Dialect, Env, Vector};

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::json;
use crate::readers::decode::{self, read_document};
use crate::readers::rawfile;
use crate::table_options::TableOptions;

/// Parsed JSON takes up to 16 times the memory of its text.
const MOST_JSON_BYTES: usize = 64 << 20;

#[derive(clap::Args)]
#[command(next_help_heading = "Data")]
#[command(mut_group("TableOptions", |flags| flags.requires("data")))]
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
                return vectors::load(input, plot, env).map_err(|error| input.failure(error));
            }
            _ if matches!(env.dialect(), Dialect::Pspp | Dialect::Genesis) => {
                "this dialect has no value that can hold a column; `dialex table` goes row by row"
            }
            _ => return columns::load(self, input, source, env),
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
}

/// Gives a vector the scale, if it has that length.
fn scaled(vector: Vector, scale: Option<&Arc<[f64]>>) -> dialex::Result<Vector> {
    match scale.filter(|scale| scale.len() == vector.len()) {
        Some(scale) => vector.with_scale(Arc::clone(scale)),
        None => Ok(vector),
    }
}
