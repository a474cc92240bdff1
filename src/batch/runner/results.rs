//! The forms in which a runner gives its results.

use crate::batch::{Nulls, Series};
use crate::error::{Error, ErrorKind, Result, fail, quoted};
use crate::vm::as_real;
use crate::{Program, Value};

/// The form in which results are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Want {
    /// Each result keeps whatever type the program gives it.
    Values,
    /// Each result is converted to a float. One that is neither a real number nor undefined is an
    /// error.
    Reals,
    /// Each result is converted to 1 for true or 0 for false, by the dialect's rule for conditions.
    /// An undefined result becomes null.
    Truth,
}

impl Want {
    #[inline]
    pub(super) fn convert(self, value: Value, program: &Program) -> Result<Value> {
        let chunk = &program.chunk;
        match self {
            Want::Values => Ok(value),
            Want::Reals => Ok(chunk.rules.nan.value_of(as_real(&value, chunk)?)),
            Want::Truth if matches!(value, Value::Undefined) => Ok(value),
            Want::Truth => match chunk.rules.is_true(&value, &chunk.limits) {
                Err(error) if error.kind() == ErrorKind::Type => {
                    let shown = quoted(program.dialect().display(&value).to_string());
                    fail!(Type, "the expression gives {shown}, which is neither true nor false")
                }
                truth => Ok(Value::Float(truth?.into())),
            },
        }
    }
}

/// The results of evaluating a batch.
pub(crate) struct Evaluated {
    /// One result for each row, up to the row that failed or at which evaluation stopped early.
    pub results: Series<'static>,
    /// The gaps: rows that were not evaluated because an input is null and the dialect has no
    /// missing value to stand for the null.
    pub gaps: Vec<usize>,
    /// The error that stopped evaluation. Its row number is relative to the start of the batch.
    pub error: Option<Error>,
}

/// The outcome of a batch whose results were written as floats into the caller's slice. A null
/// result is written as NaN.
pub(crate) struct Filled {
    /// The number of rows that have results: all of them, or those before the error.
    pub count: usize,
    pub nulls: Nulls,
    pub gaps: Vec<usize>,
    pub error: Option<Error>,
}

/// Says how far the evaluation of a batch got. The results themselves are stored elsewhere.
pub(crate) struct Progress {
    /// The number of rows that have results: all of them, or those before the error.
    pub count: usize,
    pub gaps: Vec<usize>,
    pub error: Option<Error>,
}

/// Converts a result of `Want::Truth`, which is 1, 0 or undefined, to a `bool` or `None`.
pub(super) fn truth_of(result: &Value) -> Option<bool> {
    result.as_f64().map(|truth| truth == 1.0)
}

/// Converts a result for a column of strings, in which `None` is a null.
#[cfg(feature = "arrow")]
pub(crate) fn text_of(result: Value) -> Result<Option<crate::Text>> {
    Ok(match result {
        Value::Undefined => None,
        Value::Str(text) => Some(text),
        Value::Char(code) => Some([code][..].into()),
        _ => fail!(Type, "the result is {}, but another row's is a string", result.kind()),
    })
}
