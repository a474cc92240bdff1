//! What is known of the columns of a table, to and from the plain objects that the package stores.

use dialex::data::{self, Code, Field, Measure, MissingValues};
use dialex::{Dialect, Type};
use pyo3::prelude::*;

use crate::column::Column;
use crate::error::{guarded, raise_of_data};
use crate::values::{to_object, to_value};

/// The user-missing values of a column: as the command's flag has them, or one by one.
#[derive(FromPyObject)]
pub enum Codes {
    Written(String),
    Listed(Vec<MissingCode>),
}

/// A single number is a range with equal ends.
#[derive(FromPyObject, IntoPyObject)]
pub enum MissingCode {
    Text(String),
    Range(f64, f64),
}

#[derive(FromPyObject, IntoPyObject)]
enum Labelled {
    Text(String),
    Number(f64),
}

/// The fields of `dialex.Variable`, after the title.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Variable {
    label: Option<String>,
    format: Option<String>,
    value_labels: Vec<(Labelled, String)>,
    missing: Vec<MissingCode>,
    measure: Option<String>,
}

const MEASURES: [(&str, Measure); 3] =
    [("nominal", Measure::Nominal), ("ordinal", Measure::Ordinal), ("scale", Measure::Scale)];

#[pyclass(frozen, module = "dialex._native")]
pub struct Dictionary(pub data::Dictionary);

#[pymethods]
impl Dictionary {
    #[new]
    fn new(variables: Vec<(String, Variable)>) -> Dictionary {
        Dictionary(data::Dictionary::new(
            variables.into_iter().map(|(title, variable)| field_of(title, variable)).collect(),
        ))
    }

    #[getter]
    fn titles(&self) -> Vec<&str> {
        self.0.fields.iter().map(|field| &*field.title).collect()
    }

    #[getter]
    fn names(&self) -> Vec<&str> {
        self.0.fields.iter().map(|field| &*field.name).collect()
    }

    fn constants<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, Bound<'py, PyAny>)>> {
        self.0
            .constants()
            .iter()
            .map(|(name, value)| Ok((&**name, to_object(py, value)?)))
            .collect()
    }

    /// The arguments that would make a dictionary like it.
    fn variables(&self) -> Vec<(&str, Variable)> {
        self.0.fields.iter().map(|field| (&*field.title, variable_of(field))).collect()
    }

    fn has_missing_values(&self, position: usize) -> bool {
        self.0.fields[position].missing != MissingValues::default()
    }

    /// Whether a number or a string is a user-missing value of the column.
    fn is_missing(&self, position: usize, scalar: &Bound<PyAny>) -> bool {
        self.has_missing_values(position)
            && to_value(scalar, Dialect::Spec)
                .is_ok_and(|value| self.0.fields[position].missing.contains(&value))
    }

    /// The column with a null for each user-missing value.
    fn without_missing(&self, position: usize, column: &Column) -> PyResult<Column> {
        guarded(|| {
            column
                .map(|chunk| self.0.fields[position].without_missing(chunk).map_err(raise_of_data))
        })
    }

    /// The column with its dates as dates, and its strings without their padding.
    fn present(&self, position: usize, column: &Column) -> PyResult<Column> {
        guarded(|| column.map(|chunk| self.0.present(position, chunk).map_err(raise_of_data)))
    }
}

fn variable_of(field: &Field) -> Variable {
    let code = |code: &Code| match code {
        Code::Number(number) => Labelled::Number(*number),
        Code::Text(text) => Labelled::Text(text.trim_end_matches(' ').to_owned()),
    };
    let MissingValues { numbers, ranges, texts, .. } = &field.missing;
    let ranges = ranges.iter().map(|range| MissingCode::Range(*range.start(), *range.end()));
    let numbers = ranges.chain(numbers.iter().map(|&number| MissingCode::Range(number, number)));
    let texts = texts
        .iter()
        .map(|text| MissingCode::Text(text.to_string().trim_end_matches(' ').to_owned()));
    Variable {
        label: field.label.as_deref().map(str::to_owned),
        format: field.print_format.map(|format| format.to_string()),
        value_labels: field
            .value_labels
            .iter()
            .map(|(value, label)| (code(value), label.to_string()))
            .collect(),
        missing: match field.ty {
            Type::Str => texts.collect(),
            Type::Any => numbers.chain(texts).collect(),
            _ => numbers.collect(),
        },
        measure: MEASURES
            .iter()
            .find(|(_, measure)| Some(*measure) == field.measure)
            .map(|(name, _)| name.to_string()),
    }
}

fn field_of(title: String, variable: Variable) -> Field {
    let mut field = Field::new(title, Type::Any);
    field.label = variable.label.map(Into::into);
    // The metadata of a Stata or SAS file has formats that SPSS lacks.
    variable
        .format
        .and_then(|format| format.parse().ok())
        .into_iter()
        .for_each(|format| field.set_format(format));
    field.value_labels.add(variable.value_labels.into_iter().map(|(value, label)| match value {
        Labelled::Number(number) => (Code::Number(number), label),
        Labelled::Text(text) => (Code::Text(text.into()), label),
    }));
    field.missing = missing_values(variable.missing);
    field.measure = MEASURES
        .iter()
        .find(|(name, _)| Some(*name) == variable.measure.as_deref())
        .map(|&(_, measure)| measure);
    field
}

pub fn missing_values(codes: Vec<MissingCode>) -> MissingValues {
    let mut missing = MissingValues::default();
    for code in codes {
        match code {
            MissingCode::Range(low, high) if low == high => missing.numbers.push(low),
            MissingCode::Range(low, high) => missing.ranges.push(low..=high),
            MissingCode::Text(text) => {
                missing.numbers.extend(text.trim().parse::<f64>());
                missing.texts.push(text.into());
            }
        }
    }
    missing
}
