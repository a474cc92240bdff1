//! The feature `serde`. `value::json` has the form of a value.

use serde_core::de::{Deserialize, DeserializeSeed, Deserializer, Error as _};
use serde_core::ser::{Serialize, SerializeStruct, Serializer};

use crate::value::json::{Forms, Reader};
use crate::{Dialect, Error, Value, Warning};

impl Dialect {
    /// Deserializes a value as the JSON protocol does for this dialect: an array is a vector in
    /// WRspice, and a number with no point is an int only where there are ints.
    ///
    /// ```
    /// use dialex::{Dialect, Value, Vector};
    /// use serde_core::de::DeserializeSeed; // or `serde::de`
    ///
    /// let mut json = serde_json::Deserializer::from_str("[1, 2.5]");
    /// let value = Dialect::Wrspice.value_seed().deserialize(&mut json)?;
    /// assert_eq!(value, Value::from(Vector::real(vec![1.0, 2.5])));
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    pub fn value_seed(self) -> impl for<'de> DeserializeSeed<'de, Value = Value> {
        Reader::new(Some(self.json_forms()), usize::MAX)
    }

    pub(crate) fn json_forms(self) -> Forms {
        let rules = self.language().rules;
        Forms { has_ints: rules.has_ints, has_vectors: rules.has_vectors() }
    }
}

impl Serialize for Dialect {
    /// Writes its name.
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for Dialect {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Dialect, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

impl Serialize for Error {
    /// Writes the `error` of a reply of the protocol.
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let (message, span) = (format!("{self:#}"), self.span().unwrap_or(0..0));
        let mut object = out.serialize_struct("Error", 3)?;
        object.serialize_field("kind", self.kind().name())?;
        object.serialize_field("message", &message)?;
        object.serialize_field("span", &[span.start, span.end][..])?;
        object.end()
    }
}

impl Serialize for Warning {
    /// Writes an item of the `warnings` of a reply of the protocol.
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut object = out.serialize_struct("Warning", 3)?;
        object.serialize_field("message", self.message())?;
        object.serialize_field("help", self.help())?;
        object.serialize_field("span", &[self.span().start, self.span().end][..])?;
        object.end()
    }
}
