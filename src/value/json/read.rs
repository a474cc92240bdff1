//! `Deserialize` for values. It builds them as it reads, with no tree of JSON in between.

use std::cell::Cell;
use std::fmt;

use num_complex::Complex64;
use serde_core::de::{
    self, Deserialize, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor,
};

use crate::error::{Error, ErrorKind};
use crate::limits::Limits;
use crate::spelling::Spelling;
use crate::value::{Assoc, Elements, HEADER_BYTES, Pointer, Value, Vector};

const NO_INT: &str = "expected an integer that fits 32 bits; a float needs a point or an exponent";
const NO_NUMBER: &str = "expected a number";
const NO_FORM: &str =
    "an object must be a `float`, `char`, `pointer`, `vector`, `assoc`, or have `re` and `im`";

/// The keys by which an object says what kind of value it is, and the form of each one's value.
const KEYS: [(&str, Form); 10] = [
    ("float", Form::Any),
    ("re", Form::Number),
    ("im", Form::Number),
    ("char", Form::Any),
    ("pointer", Form::Any),
    ("index", Form::Numbers),
    ("vector", Form::Numbers),
    ("scale", Form::Numbers),
    ("dims", Form::Numbers),
    ("assoc", Form::Members),
];

/// How one dialect reads what JSON leaves open.
#[derive(Clone, Copy)]
pub(crate) struct Forms {
    /// Whether a number with no point or exponent is an int.
    pub has_ints: bool,
    /// Whether an array is a vector, and not a list.
    pub has_vectors: bool,
}

/// Reads the values of one document.
pub(crate) struct Reader {
    /// With `None`, an array is a list, and a whole number an int if it fits.
    forms: Option<Forms>,
    limits: Limits,
    /// What the values that were read so far take.
    bytes: Cell<usize>,
    /// How the message about a limit names its option.
    pub spelling: Spelling,
    /// The kind of the error, if the document was well formed but its value cannot exist. Serde's
    /// errors carry only a message.
    pub failure: Cell<Option<ErrorKind>>,
}

impl Reader {
    pub fn new(forms: Option<Forms>, most_bytes: usize) -> Reader {
        let limits = Limits { retained_bytes: most_bytes, ..Limits::default() };
        Reader {
            forms,
            limits,
            bytes: Cell::new(0),
            spelling: Spelling::default(),
            failure: Cell::new(None),
        }
    }

    /// Reads one value.
    pub fn seed(&self) -> impl for<'de> DeserializeSeed<'de, Value = Value> {
        Seed { reader: self, form: Form::Any, depth: 0 }
    }

    fn check<T, E: de::Error>(&self, outcome: Result<T, Error>) -> Result<T, E> {
        outcome.map_err(|error| {
            self.failure.set(Some(error.kind()));
            E::custom(error.spelled(self.spelling))
        })
    }

    fn hold<E: de::Error>(&self, bytes: usize) -> Result<(), E> {
        self.bytes.set(self.bytes.get().saturating_add(bytes));
        self.check(self.limits.check_retained(self.bytes.get()))
    }
}

impl<'de> DeserializeSeed<'de> for Reader {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        self.seed().deserialize(from)
    }
}

impl<'de> Deserialize<'de> for Value {
    /// Reads the JSON of the protocol with no dialect in mind: an array is a list, and a whole number
    /// an int if it fits. [`Dialect::value_seed`](crate::Dialect::value_seed) reads for one dialect.
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Value, D::Error> {
        Reader::new(None, usize::MAX).deserialize(from)
    }
}

/// What its place in the document makes of a value.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Any,
    /// Any number is a float.
    Number,
    /// An array is a vector.
    Numbers,
    /// An object is an associative array.
    Members,
}

#[derive(Clone, Copy)]
struct Seed<'a> {
    reader: &'a Reader,
    form: Form,
    /// How many arrays and objects lie around the value.
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        // The innermost list may hold a pointer, which has an array of indexes.
        let lists = self.depth.saturating_sub(2);
        self.reader.check(self.reader.limits.check_nesting(lists))?;
        from.deserialize_any(self)
    }
}

impl Seed<'_> {
    fn inner(self, form: Form) -> Self {
        Seed { form, depth: self.depth + 1, ..self }
    }

    fn whole<E: de::Error>(self, number: i128) -> Result<Value, E> {
        match (self.form, self.reader.forms.map(|forms| forms.has_ints)) {
            (Form::Number, _) | (_, Some(false)) => Ok(Value::Float(number as f64)),
            (_, Some(true)) => i32::try_from(number).map(Value::Int).map_err(|_| E::custom(NO_INT)),
            (_, None) => self.reader.check(Value::try_from(number)),
        }
    }

    fn vector<'de, A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let mut elements = Elements::Real(Vec::new());
        while let Some(item) = items.next_element_seed(self.inner(Form::Number))? {
            self.reader.hold(size_of::<Complex64>())?;
            push_number(&mut elements, &item).ok_or_else(|| de::Error::custom(NO_NUMBER))?;
        }
        let vector = Vector::new(elements);
        Ok(if self.form == Form::Numbers { Value::Vector(vector) } else { vector.into() })
    }

    fn members<'de, A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        let mut array = Assoc::new();
        while let Some(key) = members.next_key::<String>()? {
            let element = members.next_value_seed(self.inner(Form::Any))?;
            let before = array.weight();
            self.reader.check(array.insert(key, element))?;
            self.reader.hold(array.weight().saturating_sub(before))?;
        }
        Ok(array.into())
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Undefined)
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Undefined)
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        self.inner(self.form).deserialize(from)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Value, E> {
        Ok(truth.into())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.whole(number.into())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.whole(number.into())
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(Value::Float(number))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let text = Value::from(text);
        self.reader.hold(text.weight()).map(|()| text)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        match self.form {
            Form::Any if self.reader.forms.is_none_or(|forms| !forms.has_vectors) => {}
            Form::Any | Form::Numbers => return self.vector(items),
            Form::Number => return Err(de::Error::custom(NO_NUMBER)),
            Form::Members => return Err(de::Error::custom(NO_FORM)),
        }
        let mut list = Vec::new();
        self.reader.hold(2 * HEADER_BYTES)?;
        while let Some(item) = items.next_element_seed(self.inner(Form::Any))? {
            self.reader.hold(size_of::<Value>())?;
            list.push(item);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Value, A::Error> {
        if self.form == Form::Members {
            return self.members(members);
        }
        let mut parts = Box::<Parts>::default();
        while let Some(key) = members.next_key::<String>()? {
            match KEYS.iter().position(|&(known, _)| known == key) {
                Some(at) => parts[at] = Some(members.next_value_seed(self.inner(KEYS[at].1))?),
                None if self.form == Form::Number => drop(members.next_value::<IgnoredAny>()?),
                None => return Err(de::Error::custom(NO_FORM)),
            }
        }
        let value = self.reader.check(tagged(&parts).map_err(de::Error::custom)?)?;
        // The parts of anything larger are counted already.
        self.reader.hold(value.weight().min(4 * HEADER_BYTES)).map(|()| value)
    }
}

/// What an object has under each of the [`KEYS`].
type Parts = [Option<Value>; KEYS.len()];

/// The value of an object. The outer error says that it has none of the forms.
fn tagged(parts: &Parts) -> Result<Result<Value, Error>, &'static str> {
    let has = |keys: &[&str]| {
        KEYS.iter().zip(parts).all(|((key, _), part)| part.is_none() || keys.contains(key))
    };
    let [float, re, im, character, pointer, index, vector, scale, dims, assoc] = parts;
    Ok(Ok(match (float, re, character, pointer, vector, assoc) {
        (Some(name), ..) if has(&["float"]) => Value::Float(match name.as_str() {
            Some("inf") => f64::INFINITY,
            Some("-inf") => f64::NEG_INFINITY,
            Some("nan") => f64::NAN,
            _ => return Err(NO_NUMBER),
        }),
        (_, Some(re), ..) if has(&["re", "im"]) => match (re, im) {
            (&Value::Float(re), &Some(Value::Float(im))) => Complex64::new(re, im).into(),
            _ => return Err(NO_NUMBER),
        },
        (_, _, Some(text), ..) if has(&["char"]) => {
            let character = text.as_str().and_then(|text| text.parse::<char>().ok());
            let code = character.and_then(|character| u8::try_from(character).ok());
            Value::Char(code.ok_or("`char` takes one character, up to U+00FF")?)
        }
        (.., Some(Value::Str(name)), _, _) if has(&["pointer", "index"]) => {
            Pointer::new(name.clone(), ints(index)?).into()
        }
        (.., Some(Value::Vector(vector)), _) if has(&["vector", "scale", "dims"]) => {
            let size = |size: i32| usize::try_from(size).map_err(|_| "a dimension is negative");
            let sizes: Vec<_> = ints(dims)?.into_iter().map(size).collect::<Result<_, _>>()?;
            let (points, mut vector) = (reals(scale)?, Ok(vector.clone()));
            if scale.is_some() {
                vector = vector.and_then(|vector| vector.with_scale(points));
            }
            if dims.is_some() {
                vector = vector.and_then(|vector| vector.with_dims(&sizes));
            }
            return Ok(vector.map(Value::from));
        }
        (.., Some(array @ Value::Assoc(_))) if has(&["assoc"]) => array.clone(),
        _ => return Err(NO_FORM),
    }))
}

/// The numbers of an array, of which an absent one has none.
fn reals(array: &Option<Value>) -> Result<&[f64], &'static str> {
    match array {
        None | Some(Value::Undefined) => Ok(&[]),
        Some(Value::Vector(vector)) => vector.as_real().ok_or(NO_NUMBER),
        Some(_) => Err("expected an array"),
    }
}

fn ints(array: &Option<Value>) -> Result<Vec<i32>, &'static str> {
    let int = |&number: &f64| i32::try_from(Value::Float(number)).map_err(|_| NO_INT);
    reals(array)?.iter().map(int).collect()
}

/// Gives `None` unless the item is a float or a complex number.
fn push_number(elements: &mut Elements, item: &Value) -> Option<()> {
    let number = match item {
        &Value::Float(number) => Complex64::from(number),
        Value::Vector(_) => item.as_complex()?,
        _ => return None,
    };
    match elements {
        Elements::Real(reals) if matches!(item, Value::Float(_)) => reals.push(number.re),
        Elements::Real(reals) => {
            *elements =
                Elements::Complex(reals.iter().map(Complex64::from).chain([number]).collect());
        }
        Elements::Complex(numbers) => numbers.push(number),
    }
    Some(())
}
