//! What a compilation knows besides its source.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use smallvec::SmallVec;

use crate::bytecode::{Closure, Rules, Type};
use crate::error::{ErrorKind, Result, quoted};
use crate::limits::Limits;
use crate::value::names::Names;
use crate::value::{Text, Value};

#[derive(Clone)]
pub(crate) struct Settings {
    pub rules: &'static Rules,
    pub limits: Limits,
    pub optimize: bool,
    /// Whether EDEN's `==` and `!=` are those of the program rather than of its manual.
    pub tkeden_equality: bool,
    /// Whether the declared variables are the columns of a table, with rows before this one.
    pub table_mode: bool,
    /// Whether a name that nobody declared is an error.
    pub strict: bool,
    pub seed: Option<u64>,
    /// The time in Unix seconds, if it is fixed.
    pub now: Option<f64>,
    /// The seconds by which the time zone is ahead of UTC, unless it is the machine's.
    pub utc_offset: Option<i32>,
    /// The declared variables, in the order of the `f64` interface.
    pub declared: Names,
    pub declared_types: SmallVec<[Type; 16]>,
    /// For the declared variables whose values have labels, by position: what gives the label.
    pub value_labels: BTreeMap<usize, Arc<Closure>>,
    /// The positions of the declared variables that a range such as `a TO b` passes over.
    pub outside_ranges: BTreeSet<usize>,
    constant_names: Names,
    constants: Vec<Value>,
    host_names: Names,
    hosts: Vec<Arc<Closure>>,
}

impl Settings {
    pub fn new(rules: &'static Rules) -> Settings {
        Settings {
            rules,
            limits: Limits::default(),
            optimize: true,
            tkeden_equality: false,
            table_mode: false,
            strict: false,
            seed: None,
            now: None,
            utc_offset: None,
            declared: Names::new(rules.case),
            declared_types: SmallVec::new(),
            value_labels: BTreeMap::new(),
            outside_ranges: BTreeSet::new(),
            constant_names: Names::new(rules.case),
            constants: Vec::new(),
            host_names: Names::new(rules.case),
            hosts: Vec::new(),
        }
    }

    /// Declares a variable. One declared again keeps its position and takes the new type.
    pub fn declare(&mut self, name: &str, ty: Type) {
        let ty = if ty.is_numeric() && !self.rules.has_ints { Type::Float } else { ty };
        let position = self.declared.intern(name.as_bytes()) as usize;
        match self.declared_types.get_mut(position) {
            Some(known) => *known = ty,
            None => self.declared_types.push(ty),
        }
    }

    /// Adds a constant, in place of any other of its name.
    pub fn add_constant(&mut self, name: &str, value: Value) {
        let position = self.constant_names.intern(name.as_bytes()) as usize;
        match self.constants.get_mut(position) {
            Some(known) => *known = value,
            None => self.constants.push(value),
        }
    }

    #[inline]
    pub fn has_constants(&self) -> bool {
        !self.constants.is_empty()
    }

    #[inline]
    pub fn is_constant(&self, name: &[u8]) -> bool {
        self.has_constants() && self.constant_names.find(name).is_some()
    }

    /// The constant of this name as the dialect holds it, or why it cannot.
    pub fn constant(&self, name: &[u8]) -> Option<Result<Value>> {
        let admitted = match &self.constants[self.constant_names.find(name)? as usize] {
            Value::Undefined if !self.rules.has_missing() => {
                Err(ErrorKind::Type.error(format!("{} has no missing value", self.rules.name)))
            }
            value => self.rules.admit(value.clone(), &self.limits),
        };
        Some(admitted.map_err(|error| error.within(&format!("the constant {}", quoted(name)))))
    }

    /// The names of the declared variables and of the constants.
    pub fn names(&self) -> impl Iterator<Item = &Text> {
        self.declared.iter().chain(self.constant_names.iter())
    }

    /// Adds a host function, in place of any other of its name.
    pub fn add_host(&mut self, function: Arc<Closure>) {
        let position = self.host_names.intern(function.name.as_bytes()) as usize;
        match self.hosts.get_mut(position) {
            Some(known) => *known = function,
            None => self.hosts.push(function),
        }
    }

    pub fn host(&self, name: &str) -> Option<&Arc<Closure>> {
        self.host_names.find(name.as_bytes()).map(|position| &self.hosts[position as usize])
    }

    pub fn hosts(&self) -> impl Iterator<Item = &str> {
        self.hosts.iter().map(|function| function.name.as_str())
    }
}
