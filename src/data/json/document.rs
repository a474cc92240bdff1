//! JSON text whose members are variables. `value::json` has the form of each value.

use std::collections::BTreeMap;
use std::fmt;

use serde_core::de::{Deserializer as _, MapAccess, Visitor};
use serde_json::Deserializer;

use crate::spelling::Spelling;
use crate::value::json::Reader;
use crate::{Env, ErrorKind, Value};

/// Why some JSON gives no variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JsonError {
    /// What is wrong with a value, unless it is the form of the JSON that is at fault.
    pub kind: Option<ErrorKind>,
    /// What is wrong, and with which variable.
    pub message: String,
}

impl fmt::Display for JsonError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for JsonError {}

/// Sets a variable for each member of a JSON object, in the order of their names. The values are
/// written as in the `vars` of the JSON protocol, and are held to the environment's limits.
pub fn set_variables(text: &str, env: &mut Env, spelling: Spelling) -> Result<(), JsonError> {
    let mut reader = Reader::new(Some(env.dialect().json_forms()), env.limits.retained_bytes);
    reader.spelling = spelling;
    let mut current = None;
    let mut json = Deserializer::from_str(text);
    // The reader has a limit of its own.
    json.disable_recursion_limit();
    let variables = json.deserialize_map(Variables { reader: &reader, current: &mut current });
    let about = |name: &str, error: &dyn fmt::Display| format!("variable `{name}`: {error}");
    let variables = variables.and_then(|variables| json.end().map(|()| variables));
    let variables = variables.map_err(|error| match (current, reader.failure.get()) {
        _ if !error.is_data() => {
            JsonError { kind: None, message: format!("invalid JSON: {error}") }
        }
        (None, _) => {
            JsonError { kind: None, message: "the variables must be a JSON object".to_owned() }
        }
        (Some(name), kind) => JsonError { kind, message: about(&name, &error) },
    })?;
    variables.into_iter().try_for_each(|(name, value)| {
        env.set(&name, value)
            .map_err(|error| JsonError { kind: Some(error.kind()), message: about(&name, &error) })
    })
}

struct Variables<'a> {
    reader: &'a Reader,
    /// The name of the variable that is being read.
    current: &'a mut Option<String>,
}

impl<'de> Visitor<'de> for Variables<'_> {
    type Value = BTreeMap<String, Value>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let mut variables = BTreeMap::new();
        while let Some(name) = members.next_key::<String>()? {
            *self.current = Some(name.clone());
            variables.insert(name, members.next_value_seed(self.reader.seed())?);
        }
        Ok(variables)
    }
}
