//! Pointers: a variable's name and a path into it.

use std::sync::Arc;

use super::{HEADER_BYTES, Text, Value};

/// A pointer to a variable, or to a part of one. It is followed anew at each use.
#[derive(Clone, Debug, PartialEq)]
pub struct Pointer(Arc<Target>);

#[derive(Debug, PartialEq)]
struct Target {
    name: Text,
    path: Vec<Value>,
}

impl Pointer {
    /// Points at the variable `name`, or with `indexes`, counting from 1, at an item in it.
    pub fn new(name: impl Into<Text>, indexes: impl IntoIterator<Item = i32>) -> Pointer {
        Pointer::with_path(name.into(), indexes.into_iter().map(Value::Int).collect())
    }

    /// The name of the variable.
    pub fn name(&self) -> &Text {
        &self.0.name
    }

    /// The indexes that lead from the variable to the item, outermost first.
    pub fn indexes(&self) -> impl Iterator<Item = i32> {
        self.path().iter().filter_map(|index| index.as_f64().map(|index| index as i32))
    }

    /// Inside a program a path may also hold the keys of an associative array.
    pub(crate) fn with_path(name: Text, path: Vec<Value>) -> Pointer {
        Pointer(Arc::new(Target { name, path }))
    }

    pub(crate) fn path(&self) -> &[Value] {
        &self.0.path
    }

    pub(crate) fn weight(&self) -> usize {
        HEADER_BYTES + self.name().len() + size_of_val(self.path())
    }
}
