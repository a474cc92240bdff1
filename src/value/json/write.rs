//! `Serialize` for values.

use num_complex::Complex64;
use serde_core::ser::{Error as _, Serialize, SerializeMap, Serializer};

use crate::limits::Limits;
use crate::value::{Assoc, Numbers, Pointer, Text, Value, Vector};

impl Serialize for Value {
    /// Writes the JSON of the protocol. Serde recurses, so a list that nests deeper than the default
    /// [`Limits`] allow is an error.
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Undefined => out.serialize_none(),
            Value::Int(number) => out.serialize_i32(*number),
            Value::Float(number) => Float(*number).serialize(out),
            Value::Char(code) => out.collect_map([("char", char::from(*code))]),
            Value::Str(text) => text.serialize(out),
            Value::List(items) => {
                Limits::default().check_nesting(items.depth()).map_err(S::Error::custom)?;
                out.collect_seq(items.iter())
            }
            Value::Pointer(pointer) => write_pointer(pointer, out),
            Value::Vector(vector) => write_vector(vector, out),
            Value::Assoc(array) => out.collect_map([("assoc", Members(array))]),
        }
    }
}

impl Serialize for Text {
    /// A byte that is not UTF-8 becomes U+FFFD.
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&String::from_utf8_lossy(self))
    }
}

struct Float(f64);

impl Serialize for Float {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            number if number.is_finite() => out.serialize_f64(number),
            number => out.collect_map([("float", Value::Float(number).to_string())]),
        }
    }
}

struct Complex(Complex64);

impl Serialize for Complex {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map([("re", Float(self.0.re)), ("im", Float(self.0.im))])
    }
}

enum Array<'a> {
    Real(&'a [f64]),
    Complex(&'a [Complex64]),
}

impl Serialize for Array<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Array::Real(numbers) => out.collect_seq(numbers.iter().copied().map(Float)),
            Array::Complex(numbers) => out.collect_seq(numbers.iter().copied().map(Complex)),
        }
    }
}

struct Members<'a>(&'a Assoc);

impl Serialize for Members<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter())
    }
}

fn write_pointer<S: Serializer>(pointer: &Pointer, out: S) -> Result<S::Ok, S::Error> {
    let indexes: Vec<i32> = pointer.indexes().collect();
    let mut object = out.serialize_map(Some(1 + usize::from(!indexes.is_empty())))?;
    object.serialize_entry("pointer", pointer.name())?;
    if !indexes.is_empty() {
        object.serialize_entry("index", &indexes[..])?;
    }
    object.end()
}

fn write_vector<S: Serializer>(vector: &Vector, out: S) -> Result<S::Ok, S::Error> {
    let elements = match vector.numbers() {
        Numbers::Real(numbers) => Array::Real(numbers),
        Numbers::Complex(numbers) => Array::Complex(numbers),
    };
    let (scale, dims) = (vector.scale(), vector.dims());
    match (usize::from(scale.is_some()) + usize::from(dims.is_some()), elements) {
        (0, Array::Complex(&[only])) => Complex(only).serialize(out),
        (0, elements) => elements.serialize(out),
        (extras, elements) => {
            let mut object = out.serialize_map(Some(1 + extras))?;
            object.serialize_entry("vector", &elements)?;
            if let Some(scale) = scale {
                object.serialize_entry("scale", &Array::Real(scale))?;
            }
            if let Some(dims) = dims {
                object.serialize_entry("dims", dims)?;
            }
            object.end()
        }
    }
}
