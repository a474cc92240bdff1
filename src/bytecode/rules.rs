//! What the compiler and the executors need to know about a dialect, as data.

use smallvec::SmallVec;

use super::{Nan, Truth};
use crate::error::{Error, ErrorKind, Result, did_you_mean, fail, quoted};
use crate::limits::{Limits, Meter};
use crate::value::display::Style;
use crate::value::names::Case;
use crate::value::{Text, Value};

/// The hidden variable that holds the scale for vectors that have none of their own.
pub(crate) const DEFAULT_SCALE: &str = "(scale)";

pub(crate) struct Rules {
    /// The dialect's name in lower case.
    pub name: &'static str,
    pub style: Style,
    /// Whether there is an integer type.
    pub has_ints: bool,
    /// Whether an expression can assign to a variable.
    pub has_assignment: bool,
    /// How the names of variables and functions are compared.
    pub case: Case,
    /// Whether a call is written `{f x y}`.
    pub calls_in_braces: bool,
    /// Whether an operator or function has its declared result type whatever its operands are.
    pub static_types: bool,
    /// Whether every variable that a program names must exist. If not, an unset one reads as
    /// undefined.
    pub requires_variables: bool,
    /// What NaN stands for on the `f64` interface.
    pub nan: Nan,
    pub truth: Truth,
    /// For a value that is not a number: if the dialect has no values of that kind, returns a
    /// description of it for the error message.
    pub refuses: fn(&Value) -> Option<&'static str>,
    /// Applies a numeric function to values.
    pub lift: fn(&Lifted, &[Value], &mut Meter) -> Result<Value>,
    /// The value of a built-in variable, such as `pi`, which applies as long as nobody sets the
    /// name.
    pub predefined: fn(&[u8]) -> Option<Value>,
    /// Other names to try when a variable is unset. They are tried before `predefined`.
    pub aliases: fn(&[u8]) -> Vec<Vec<u8>>,
    /// The variable that holds what a data file calls by this name.
    #[cfg(feature = "data")]
    pub variable_for: fn(&str) -> String,
    /// Whether a string from a file keeps the blanks that fill it up to its column's width.
    #[cfg(feature = "data")]
    pub pads_strings: bool,
    /// A better error than "unknown variable" for a name that was probably meant as something else.
    pub misread: fn(&[u8]) -> Option<Error>,
    /// Whether a program may not assign to this name.
    pub is_read_only: fn(&[u8]) -> bool,
    pub parts: Parts,
}

type StorePart = fn(&mut Value, &[Value], Value, &mut Meter) -> Result<Value>;

/// How a dialect with assignment reads and writes the parts of a variable.
pub(crate) struct Parts {
    /// Whether a part must exist before it is assigned to or pointed at.
    pub must_exist: bool,
    /// The part of a value at one index.
    pub index: fn(&Value, &Value) -> Result<Value>,
    /// Writes the part at a path of indexes, or the whole value if the path is empty. Returns what
    /// is now stored there.
    pub store: StorePart,
}

impl Rules {
    /// Whether a value passes as a condition.
    #[inline]
    pub fn is_true(&self, value: &Value, limits: &Limits) -> Result<bool> {
        match (value, value.as_f64()) {
            (Value::Undefined, _) => Ok(false),
            (_, Some(number)) => Ok(self.truth.numbers.contains(number)),
            (_, None) => match (self.refuses)(value) {
                Some(what) => fail!(Type, "{what} is not a value of {}", self.name),
                None => (self.truth.others)(value, &mut Meter::new(limits)),
            },
        }
    }

    /// A value from the host, in the form that the dialect holds it.
    pub fn admit(&self, value: Value, limits: &Limits) -> Result<Value> {
        limits.check_nesting(value.depth())?;
        match value {
            Value::Int(number) if !self.has_ints => Ok(Value::Float(number.into())),
            Value::Float(number) if number.is_nan() && self.nan == Nan::Missing => {
                Ok(Value::Undefined)
            }
            Value::Int(_) | Value::Float(_) => Ok(value),
            _ => match (self.refuses)(&value) {
                Some(what) => fail!(Type, "{what} is not a value of {}", self.name),
                None => Ok(value),
            },
        }
    }

    /// The error for a name that is none of the known ones.
    #[cold]
    pub fn unknown_variable<'a>(
        &self,
        name: &Text,
        known: impl Iterator<Item = &'a Text>,
    ) -> Error {
        (self.misread)(name).unwrap_or_else(|| {
            let error = ErrorKind::UnknownName.error(format!("unknown variable {}", quoted(name)));
            error.with_help(did_you_mean(&name.to_string(), known.filter_map(Text::to_str)))
        })
    }

    #[inline]
    pub fn ignores_case(&self) -> bool {
        self.case != Case::Significant
    }

    /// Whether an input can be missing. If not, a row with a null has no result.
    #[inline]
    pub fn has_missing(&self) -> bool {
        self.nan != Nan::Itself
    }

    /// Whether a string can be missing. With static types, the missing value is a number.
    #[inline]
    pub fn has_missing_text(&self) -> bool {
        !self.static_types
    }

    /// The rules that most dialects share. Each dialect starts from these and overrides some.
    pub const BASIC: Rules = Rules {
        name: "",
        style: Style { undefined: "undefined", marks_floats: false },
        has_ints: false,
        has_assignment: false,
        case: Case::Significant,
        calls_in_braces: false,
        static_types: false,
        requires_variables: true,
        nan: Nan::Itself,
        truth: Truth::BASIC,
        refuses: |value| Some(value.kind()),
        lift: |function, arguments, _| {
            let number = |argument: &Value| match argument.as_f64() {
                Some(number) => Ok(number),
                None => fail!(Type, "`{}` needs a number, not {}", function.name, argument.kind()),
            };
            function.call_with(arguments, number).map(Value::Float)
        },
        predefined: |_| None,
        aliases: |_| Vec::new(),
        #[cfg(feature = "data")]
        variable_for: str::to_owned,
        #[cfg(feature = "data")]
        pads_strings: false,
        misread: |_| None,
        is_read_only: |_| false,
        parts: Parts {
            must_exist: false,
            index: |whole, _| fail!(Type, "{} has no parts", whole.kind()),
            store: |_, _, _, _| fail!(ReadOnly, "this dialect has no assignment"),
        },
    };
}

/// Which kinds of value a dialect has.
impl Rules {
    /// Whether the dialect has values of this kind. The value must not be a number.
    pub fn takes(&self, value: &Value) -> bool {
        (self.refuses)(value).is_none()
    }

    pub fn has_text(&self) -> bool {
        self.takes(&"".into())
    }

    pub fn has_vectors(&self) -> bool {
        self.takes(&crate::Vector::real(vec![0.0; 2]).into())
    }

    /// The type with which to declare a variable that has this value.
    pub fn declared_type(&self, value: &Value) -> crate::Type {
        match value {
            // Declared as a float, it would be an `f64` input, where NaN could stand for undefined.
            Value::Float(number) if number.is_nan() => crate::Type::Any,
            Value::Undefined if !self.has_missing() => crate::Type::Any,
            _ => crate::Type::of(value),
        }
    }
}

/// A numeric function that a dialect is asked to apply to values.
pub(crate) struct Lifted<'a> {
    pub name: &'a str,
    pub kernel: &'a dyn Fn(&[f64]) -> f64,
    /// The work of one call. The meter has already been charged for the first call.
    pub cost: usize,
}

impl Lifted<'_> {
    /// Calls the function on what `convert` makes of each argument.
    pub fn call_with(
        &self,
        arguments: &[Value],
        mut convert: impl FnMut(&Value) -> Result<f64>,
    ) -> Result<f64> {
        let mut numbers = SmallVec::<[f64; 64]>::new();
        for argument in arguments {
            numbers.push(convert(argument)?);
        }
        Ok((self.kernel)(&numbers))
    }
}
