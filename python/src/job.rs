//! A job: the options by which the crate binds names, types and missing values, and its steps.

use std::collections::BTreeMap;

use arrow_schema::{DataType, Field, Schema};
use dialex::data::ReadOptions;
use dialex::table::{self, Syntax};
use pyo3::prelude::*;

use crate::column::Column;
use crate::compiler::{Compiled, Compiler, read_type};
use crate::dictionary::{Codes, Dictionary};
use crate::error::{Warnings, guarded, raise_of_data};
use crate::expression::Expression;
use crate::plan::Plan;
use crate::spelling::ARGUMENTS;

/// The columns that have been converted, by their positions among the titles.
type Converted = BTreeMap<usize, Py<Column>>;

#[pyclass(frozen, module = "dialex._native")]
pub struct Job(table::Job);

#[pymethods]
impl Job {
    #[new]
    fn new(
        compiler: &Compiler,
        types: Vec<(String, String)>,
        missing: Vec<(String, Codes)>,
        is_strict: bool,
        dictionary: Option<&Dictionary>,
    ) -> PyResult<Job> {
        let mut options = ReadOptions::default();
        add_column_options(&mut options, types, missing)?;
        let job = table::Job::new(compiler.0.clone()).read_options(options).strict(is_strict);
        Ok(Job(dictionary
            .into_iter()
            .fold(job, |job, dictionary| job.dictionary(dictionary.0.clone()))))
    }

    fn compute(&self, column: &str, source: &str) -> Job {
        Job(self.0.clone().compute(column, source))
    }

    fn filter(&self, source: &str) -> Job {
        Job(self.0.clone().filter(source))
    }

    /// `text` is a string, or the bytes of a file.
    fn syntax(&self, name: &str, text: &Bound<PyAny>, lines: Vec<(usize, usize)>) -> PyResult<Job> {
        let syntax = match text.extract::<&[u8]>() {
            Ok(bytes) => Syntax::read(name, bytes).map_err(raise_of_data)?,
            Err(_) => Syntax::new(name, text.extract()?),
        };
        Ok(Job(self.0.clone().syntax(
            lines.into_iter().fold(syntax, |syntax, (first, last)| syntax.lines(first..=last)),
        )))
    }

    /// The source compiled without types, the dictionary of the titles, the position and the variable
    /// of each column that the source names, and whether it has a name that nothing sets.
    #[allow(clippy::type_complexity)]
    fn outline(
        &self,
        source: String,
        titles: Vec<String>,
    ) -> PyResult<(Compiled, Dictionary, Vec<(usize, String)>, bool)> {
        let outline = guarded(|| {
            self.0.outline(&source, titles.iter().map(String::as_str)).map_err(raise_of_data)
        })?;
        let compiled = Compiled::new(outline.explanation, source);
        Ok((compiled, Dictionary(outline.dictionary), outline.columns, outline.has_unknown_names))
    }

    /// `variables` has the names and types of those that the environment will hold.
    fn bind_expression(
        &self,
        source: String,
        titles: Vec<String>,
        columns: Converted,
        variables: Vec<(String, String)>,
    ) -> PyResult<Expression> {
        let typed = |(name, ty): (String, String)| Ok((name, read_type(&ty)?));
        let job = self
            .0
            .clone()
            .environment(variables.into_iter().map(typed).collect::<PyResult<Vec<_>>>()?);
        let (schema, mut doubts) = (schema(titles, &columns), Warnings::default());
        let bound = guarded(|| {
            job.bind_expression(&source, &schema, |new| doubts.add(new)).map_err(raise_of_data)
        })?;
        Ok(Expression::new(bound, source, doubts))
    }

    fn bind(&self, titles: Vec<String>, columns: Converted) -> PyResult<Plan> {
        let (schema, mut warnings) = (schema(titles, &columns), Warnings::default());
        let plan =
            guarded(|| self.0.bind(&schema, |new| warnings.add(new)).map_err(raise_of_data))?;
        Ok(Plan::new(plan, warnings))
    }
}

/// A column that has not been converted is one that nothing reads, so its type does not matter.
fn schema(titles: Vec<String>, columns: &Converted) -> Schema {
    let field = |(position, title): (usize, String)| {
        Field::new(
            title,
            columns.get(&position).map_or(DataType::Null, |column| column.get().data_type.clone()),
            true,
        )
    };
    Schema::new(titles.into_iter().enumerate().map(field).collect::<Vec<_>>())
}

/// Adds the options that files and frames have alike.
pub fn add_column_options(
    options: &mut ReadOptions,
    types: Vec<(String, String)>,
    missing: Vec<(String, Codes)>,
) -> PyResult<()> {
    options.spelling = ARGUMENTS;
    for (column, ty) in types {
        options.types.push((column, read_type(&ty)?));
    }
    for (column, codes) in missing {
        match codes {
            Codes::Written(codes) => options.add_missing(&column, &codes).map_err(raise_of_data)?,
            Codes::Listed(codes) => {
                options.add_missing_values(&column, crate::dictionary::missing_values(codes))
            }
        }
    }
    Ok(())
}
