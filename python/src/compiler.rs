//! A compiler with a program's options, and what it compiles.

use std::collections::HashMap;

use dialex::{Builtin, Explanation, HostFunction, Limits, Program, Type, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::error::{Warnings, guarded, raise};
use crate::values::{to_object, to_value};

/// What the package needs to know of a dialect.
#[pyclass(frozen, module = "dialex._native")]
pub struct Dialect(pub dialex::Dialect);

#[pymethods]
impl Dialect {
    #[new]
    fn new(name: &str) -> PyResult<Self> {
        name.parse().map(Dialect).map_err(|error| PyValueError::new_err(error.to_string()))
    }

    #[staticmethod]
    fn names() -> Vec<&'static str> {
        dialex::Dialect::ALL.iter().map(|dialect| dialect.name()).collect()
    }

    #[getter]
    fn name(&self) -> &'static str {
        self.0.name()
    }

    #[getter]
    fn has_lists(&self) -> bool {
        self.0.has_lists()
    }

    #[getter]
    fn has_vectors(&self) -> bool {
        self.0.has_vectors()
    }

    #[getter]
    fn ignores_case(&self) -> bool {
        self.0.ignores_case()
    }

    /// Whether a variable can have this name.
    fn is_name(&self, text: &str) -> bool {
        dialex::Compiler::new(self.0).declare(text, Type::Any).compile(text).is_ok()
    }

    fn function_names(&self) -> Vec<&'static str> {
        self.0.functions().map(Builtin::name).collect()
    }
}

/// A host function: its name, its callable, its least and most arguments, and whether it is numeric
/// and pure.
type Function = (String, Py<PyAny>, usize, Option<usize>, bool, bool);

#[pyclass(frozen, module = "dialex._native")]
pub struct Compiler(pub dialex::Compiler);

#[pymethods]
impl Compiler {
    #[new]
    fn new(
        dialect: &Dialect,
        constants: Vec<(String, Bound<PyAny>)>,
        functions: Vec<Function>,
        limits: GivenLimits,
        optimize: bool,
        tkeden_equality: bool,
    ) -> PyResult<Self> {
        let dialect = dialect.0;
        let mut compiler = dialex::Compiler::new(dialect)
            .limits(read_limits(limits)?)
            .optimize(optimize)
            .tkeden_equality(tkeden_equality);
        for (name, value) in constants {
            compiler = compiler.constant(name, to_value(&value, dialect)?);
        }
        let hosts = functions.into_iter().map(|function| host_function(function, dialect));
        Ok(Compiler(hosts.fold(compiler, dialex::Compiler::function)))
    }

    /// A copy with these random numbers and this clock fixed, and which may refuse unknown names.
    fn fixing(
        &self,
        seed: Option<u64>,
        now: Option<f64>,
        utc_offset: Option<i32>,
        strict: bool,
    ) -> Compiler {
        let compiler = seed.into_iter().fold(self.0.clone().strict(strict), dialex::Compiler::seed);
        let compiler = now.into_iter().fold(compiler, dialex::Compiler::now);
        Compiler(utc_offset.into_iter().fold(compiler, dialex::Compiler::utc_offset))
    }

    fn compile(
        &self,
        source: String,
        declarations: Vec<(String, String)>,
        table_mode: bool,
        strict: bool,
    ) -> PyResult<Compiled> {
        let mut compiler = self.0.clone().table_mode(table_mode).strict(strict);
        for (name, ty) in declarations {
            compiler = compiler.declare(name, read_type(&ty)?);
        }
        guarded(|| match compiler.explain(&source) {
            Ok(explanation) => Ok(Compiled::new(explanation, source)),
            Err(error) => Err(raise(error, Some(&source))),
        })
    }
}

/// The limits that differ from the defaults, by name.
pub type GivenLimits = HashMap<String, u64>;

pub fn read_limits(given: GivenLimits) -> PyResult<Limits> {
    let mut limits = Limits::default();
    for (name, most) in given {
        let size = usize::try_from(most).unwrap_or(usize::MAX);
        match &*name {
            "source_bytes" => limits.source_bytes = size,
            "nesting" => limits.nesting = size,
            "memory_bytes" => limits.memory_bytes = size,
            "retained_bytes" => limits.retained_bytes = size,
            "work" => limits.work = most,
            _ => return Err(PyValueError::new_err(format!("there is no limit `{name}`"))),
        }
    }
    Ok(limits)
}

/// The type that displays as this name.
pub fn read_type(name: &str) -> PyResult<Type> {
    let mut types = [Type::Float, Type::Int, Type::Str, Type::Any].into_iter();
    types
        .find(|ty| ty.to_string() == name)
        .ok_or_else(|| PyValueError::new_err(format!("there is no type `{name}`")))
}

fn host_function(function: Function, dialect: dialex::Dialect) -> HostFunction {
    let (name, callable, least, most, is_numeric, is_pure) = function;
    let count = least..=most.unwrap_or(usize::MAX);
    let host = if is_numeric {
        HostFunction::try_numeric(name, count, move |numbers| {
            let result =
                Python::attach(|py| callable.call1(py, PyTuple::new(py, numbers)?)?.extract(py));
            Ok(result.map(|result: Option<f64>| result.unwrap_or(f64::NAN))?)
        })
    } else {
        HostFunction::general(name, count, move |values| {
            Ok(Python::attach(|py| call(callable.bind(py), values, dialect))?)
        })
    };
    if is_pure { host.pure() } else { host }
}

fn call(callable: &Bound<PyAny>, values: &[Value], dialect: dialex::Dialect) -> PyResult<Value> {
    let py = callable.py();
    let arguments =
        values.iter().map(|value| to_object(py, value)).collect::<PyResult<Vec<_>>>()?;
    to_value(&callable.call1(PyTuple::new(py, arguments)?)?, dialect)
}

/// A source text, compiled for one set of declarations.
#[pyclass(frozen, module = "dialex._native")]
pub struct Compiled {
    explanation: Explanation,
    source: String,
}

impl Compiled {
    pub fn new(explanation: Explanation, source: String) -> Compiled {
        Compiled { explanation, source }
    }

    pub fn program(&self) -> &Program {
        self.explanation.program()
    }

    pub fn raise(&self, error: dialex::Error) -> PyErr {
        raise(error, Some(&self.source))
    }
}

#[pymethods]
impl Compiled {
    #[getter]
    fn inputs(&self) -> Vec<(&str, String)> {
        self.program().inputs().map(|input| (input.name, input.ty.to_string())).collect()
    }

    #[getter]
    fn reads(&self) -> Vec<&str> {
        self.program().reads().collect()
    }

    #[getter]
    fn writes(&self) -> Vec<&str> {
        self.program().writes().collect()
    }

    #[getter]
    fn warnings(&self) -> Warnings {
        Warnings::of_program(self.program(), &self.source)
    }

    #[getter]
    fn is_numeric(&self) -> bool {
        self.program().numeric().is_ok()
    }

    #[getter]
    fn result_type(&self) -> String {
        self.program().result_type().to_string()
    }

    #[getter]
    fn parenthesized(&self) -> &str {
        self.explanation.parenthesized()
    }

    #[getter]
    fn lazy_operands(&self) -> Vec<&str> {
        self.explanation.lazy_operands().map(|span| &self.source[span]).collect()
    }

    #[getter]
    fn is_elementwise(&self) -> bool {
        self.explanation.is_elementwise()
    }

    #[getter]
    fn computes_names(&self) -> bool {
        self.program().computes_names()
    }

    #[getter]
    fn draws(&self) -> bool {
        self.program().draws()
    }

    #[getter]
    fn reads_clock(&self) -> bool {
        self.program().reads_clock()
    }

    #[getter]
    fn counts_rows(&self) -> bool {
        self.program().table_inputs().any(|(_, input)| input == dialex::TableInput::RowNumber)
    }

    /// Whether the result of a row may depend on other rows, or on how many there are.
    #[getter]
    fn needs_all_rows(&self) -> bool {
        let program = self.program();
        let looks_back = program
            .table_inputs()
            .any(|(_, input)| !matches!(input, dialex::TableInput::Stored { .. }));
        looks_back
            || program.draws()
            || program.carries_state()
            || !self.explanation.is_elementwise()
    }

    fn disassemble(&self) -> String {
        self.program().disassemble()
    }

    fn listing(&self, stage: &str, source: &str) -> PyResult<String> {
        let stage = stage.parse().map_err(|error| raise(error, None))?;
        self.program().listing(stage).map_err(|error| raise(error, Some(source)))
    }

    /// For one row and then for many: the executor, and the part of the source that is slow with the reason.
    fn executions(&self, source: &str) -> [(String, Option<(String, String)>); 2] {
        [self.program().execution_of_rows(), self.program().execution_of_columns()].map(
            |execution| {
                let slow = execution.slow_part().map(|(span, reason)| {
                    (source.get(span).unwrap_or_default().to_owned(), reason.to_owned())
                });
                (execution.executor().to_string(), slow)
            },
        )
    }
}
