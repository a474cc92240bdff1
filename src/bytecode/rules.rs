//! What the compiler and the executors need to know about a dialect, as data.

use smallvec::SmallVec;

use super::{Nan, Truth};
use crate::error::{Error, ErrorKind, Result, did_you_mean, fail, quoted};
use crate::limits::{Limits, Meter};
use crate::value::display::Style;
use crate::value::names::Case;
use crate::value::{Text, Value};

/// The name of the hidden variable that holds the default *scale*. In WRspice, a vector's scale is
/// its x axis, such as the time of each sample. The default serves vectors that have none.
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
    /// Whether an operator or function always returns the type that it is declared with, whatever
    /// its operands are. This is true of PSPP, which checks types at compile time.
    pub static_types: bool,
    /// Whether it is an error to read a variable that has not been set. If not, such a variable has
    /// the undefined value.
    pub requires_variables: bool,
    /// What NaN means when an input is passed as a plain `f64`: an ordinary float, or an absent
    /// value.
    pub nan: Nan,
    pub truth: Truth,
    /// Checks whether the dialect supports a kind of value, such as a list. Returns `None` if it
    /// does, and otherwise a description of the value for the error message. It is never called for
    /// a number.
    pub refuses: fn(&Value) -> Option<&'static str>,
    /// Calls a function that takes only `f64`s with arguments that are `Value`s. The dialect
    /// decides how to convert them, and what to do with one that is not a number, such as a vector.
    pub lift: fn(&Lifted, &[Value], &mut Meter) -> Result<Value>,
    /// Looks up the value of a built-in variable, such as `pi`. That value is used only while no
    /// variable of the same name has been set.
    pub predefined: fn(&[u8]) -> Option<Value>,
    /// Returns other names to try when a variable is not set, such as `v(out)` for `out` in
    /// WRspice. They are tried before `predefined`.
    pub aliases: fn(&[u8]) -> Vec<Vec<u8>>,
    /// Converts a name in a data file to the name of the variable that will hold its data.
    #[cfg(feature = "data")]
    pub variable_for: fn(&str) -> String,
    /// Whether a string from a file keeps the blanks that fill it up to its column's width.
    #[cfg(feature = "data")]
    pub pads_strings: bool,
    /// Given the name of an unknown variable, returns a more helpful error if the name is a known
    /// mistake, such as a command that this crate does not implement.
    pub misread: fn(&[u8]) -> Option<Error>,
    /// Whether a program may not assign to this name.
    pub is_read_only: fn(&[u8]) -> bool,
    pub parts: Parts,
}

type StorePart = fn(&mut Value, &[Value], Value, &mut Meter) -> Result<Value>;

/// How a dialect reads and writes an element of a variable, as in `a[i]` and `a[i] = x`.
pub(crate) struct Parts {
    /// Whether an element such as `a[i]` must already exist before a program assigns to it or takes
    /// its address.
    pub must_exist: bool,
    /// Returns `value[index]`, given the value and the index.
    pub index: fn(&Value, &Value) -> Result<Value>,
    /// Assigns to the element that a list of indexes selects, as in `a[i][j] = x`, or to the whole
    /// variable if the list is empty. Returns the value that is now stored there.
    pub store: StorePart,
}

impl Rules {
    /// Whether a value counts as true when it is used as a condition.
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

    /// Converts a value that the host application passed in to the dialect's own form. For example,
    /// an integer becomes a float if the dialect has no integers. Fails if the dialect has no
    /// values of that kind, or if the value is nested too deeply.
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

    /// Makes the error for an unknown variable. It suggests a similar name from `known`, if any.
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

    /// Whether the dialect has a value that means "missing". If not, a row that has a null among
    /// its inputs gets no result.
    #[inline]
    pub fn has_missing(&self) -> bool {
        self.nan != Nan::Itself
    }

    /// Whether a string can be missing. In a statically typed dialect it cannot, because the
    /// missing value has the type of a number there.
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

    /// Returns the type to declare for an input variable, so that it can hold this value.
    pub fn declared_type(&self, value: &Value) -> crate::Type {
        match value {
            // A variable declared as a float is passed as a plain `f64`, where this NaN could be
            // mistaken for the undefined value.
            Value::Float(number) if number.is_nan() => crate::Type::Any,
            Value::Undefined if !self.has_missing() => crate::Type::Any,
            _ => crate::Type::of(value),
        }
    }
}

/// A function on `f64`s, as it is passed to `Rules::lift`, which calls it on `Value`s.
pub(crate) struct Lifted<'a> {
    pub name: &'a str,
    pub kernel: &'a dyn Fn(&[f64]) -> f64,
    /// How much one call counts against the evaluation's work limit. The caller has paid for one
    /// call. A dialect that calls the function for each element of a vector must pay for the others.
    pub cost: usize,
}

impl Lifted<'_> {
    /// Converts each argument to a number with `convert`, and calls the function on those numbers.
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
