//! The environment: the named variables that programs read and assign on the general executor.
//!
//! Each name gets an index, its *cell*, which it keeps for the life of the environment. A variable
//! that is unset, or whose formula is out of date, holds `Value::Undefined`. So a read needs to
//! check the variable's state only when it finds that value.

mod append;
mod formulas;
mod port;
mod retained;

pub(super) use formulas::FormulaCode;
pub(crate) use port::Number;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use formulas::Formulas;
use port::Port;
use retained::{Holder, Retained};

use crate::bytecode::Rules;
use crate::error::{Error, ErrorKind, Result, fail, quoted};
use crate::limits::Meter;
use crate::value::names::Names;
use crate::value::{Text, Value};

pub(crate) type Resolver = dyn FnMut(&str) -> Option<Value> + Send;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Unset,
    /// The value came from the host's callback for unknown names, and is valid only for the current
    /// evaluation.
    Resolved,
    Predefined,
    Set,
    Formula,
}

#[derive(Clone, Copy)]
struct Cell {
    state: State,
    read_only: bool,
    maker: u64,
    port: Port,
}

/// A number that identifies an environment. It is unique in the process, so a clone gets a new one.
struct Identity(u64);

impl Identity {
    fn new() -> Identity {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Identity(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

impl Clone for Identity {
    fn clone(&self) -> Identity {
        Identity::new()
    }
}

#[derive(Clone)]
pub(crate) struct Variables {
    identity: Identity,
    pub(super) rules: &'static Rules,
    names: Names,
    cells: Vec<Cell>,
    pub(super) values: Vec<Value>,
    pub(super) formulas: Formulas,
    /// Counts how often a variable has been created or removed. Cached name lookups record this
    /// count, and are repeated when it has changed.
    pub(super) generation: u64,
    resolver: Option<Arc<Mutex<Resolver>>>,
    resolved: Vec<u32>,
    /// Extra help text for "unknown variable" errors, used when the variables come from a data
    /// file. The entry for `Some(index)` says why that variable has no value. The entry for `None`
    /// is added to the error for any other unknown name.
    pub(crate) explanations: BTreeMap<Option<u32>, String>,
    /// By how many bytes the variables have grown in this evaluation.
    pub(super) growth: isize,
    retained: Retained,
    /// The number of the row being evaluated. Random numbers are derived from a hash of it, so that
    /// each row gets different ones.
    pub(super) row: f64,
}

/// The outcome of reading a variable: its value, or a request to recompute the variable first.
pub(super) enum Read<T> {
    Ready(T),
    /// The variable with this index is defined by a formula that is out of date. The caller must
    /// compute the formula, and then read again.
    Stale(u32),
}

impl Variables {
    pub(super) fn new(rules: &'static Rules) -> Variables {
        Variables { identity: Identity::new(), ..Variables::anonymous(rules, Vec::new()) }
    }

    /// Makes an environment whose variables have `values` but no names. It suits a program that
    /// refers to its variables only by index.
    pub(super) fn anonymous(rules: &'static Rules, values: Vec<Value>) -> Variables {
        Variables {
            identity: Identity(0),
            rules,
            names: Names::new(rules.case),
            cells: Vec::new(),
            values,
            formulas: Formulas::default(),
            generation: 0,
            resolver: None,
            resolved: Vec::new(),
            explanations: BTreeMap::new(),
            growth: 0,
            retained: Retained::default(),
            row: 0.0,
        }
    }

    pub fn find(&self, name: &[u8]) -> Option<u32> {
        self.names.find(name)
    }

    /// Returns the index of the variable called `name`, adding the variable if the name is new.
    pub fn cell(&mut self, name: &[u8]) -> u32 {
        if let Some(cell) = self.names.find(name) {
            return cell;
        }
        let read_only = (self.rules.is_read_only)(name);
        self.cells.push(Cell {
            state: State::Unset,
            read_only,
            maker: self.identity.0,
            port: Port::CLOSED,
        });
        self.values.push(Value::Undefined);
        let cell = self.names.push(name.into());
        self.reset(cell);
        cell
    }

    /// Like `cell`, but for a name that a program built at run time. A new name counts against the
    /// memory limits, because a program could otherwise create variables without bound.
    pub(super) fn metered_cell(&mut self, name: &Text, meter: &mut Meter) -> Result<u32> {
        meter.spend(name.len())?;
        if self.find(name).is_none() {
            meter.reserve(name.weight())?;
            self.retained.claim_name(name.weight(), meter.limits)?;
            self.growth = self.growth.saturating_add_unsigned(name.weight());
        }
        Ok(self.cell(name))
    }

    pub fn name(&self, cell: u32) -> &Text {
        self.names.spelling(cell)
    }

    /// Returns the id of the environment that created the variable `cell`. That is either this
    /// environment or one that it was cloned from.
    #[inline(always)]
    pub fn maker(&self, cell: u32) -> Option<u64> {
        self.cells.get(cell as usize).map(|cell| cell.maker)
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn state(&self, cell: u32) -> State {
        self.cells.get(cell as usize).map_or(State::Set, |cell| cell.state)
    }

    /// Whether a host or a program gave the variable a value or a formula.
    pub fn is_assigned(&self, cell: u32) -> bool {
        matches!(self.state(cell), State::Set | State::Formula)
    }

    /// Returns the variable's value without computing anything, or `None` if the variable is unset
    /// or its formula is out of date.
    #[inline]
    pub fn peek(&self, cell: u32) -> Option<&Value> {
        let ready = match self.state(cell) {
            State::Unset | State::Resolved => false,
            State::Predefined | State::Set => true,
            State::Formula => self.formulas.is_ready(cell),
        };
        ready.then(|| &self.values[cell as usize])
    }

    pub fn set_resolver(&mut self, resolver: Arc<Mutex<Resolver>>) {
        self.resolver = Some(resolver);
    }

    #[inline]
    pub(super) fn any_resolved(&self) -> bool {
        !self.resolved.is_empty()
    }

    /// Prepares for a new evaluation: resets the count of memory growth, and drops the values that
    /// the host's callback supplied for the previous one.
    #[inline]
    pub(super) fn begin(&mut self) {
        self.growth = 0;
        while let Some(cell) = self.resolved.pop() {
            if self.state(cell) == State::Resolved {
                self.reset(cell);
            }
        }
    }

    #[inline]
    pub(super) fn read(&mut self, cell: u32, meter: &mut Meter) -> Result<Read<&Value>> {
        if matches!(self.values[cell as usize], Value::Undefined) {
            match self.state(cell) {
                State::Formula if !self.formulas.is_ready(cell) => return Ok(Read::Stale(cell)),
                State::Unset => self.resolve(cell, meter)?,
                _ => {}
            }
        }
        Ok(Read::Ready(&self.values[cell as usize]))
    }

    /// Asks the host's callback for the value of an unset variable. Fails if it gives none and the
    /// dialect treats an unknown variable as an error.
    #[cold]
    fn resolve(&mut self, cell: u32, meter: &mut Meter) -> Result<()> {
        let name = self.names.spelling(cell).to_str();
        // A poisoned lock is safe to use, because a panic in the host's callback leaves none of our
        // own state half changed.
        let ask = |(resolver, name): (&Mutex<Resolver>, _)| {
            resolver.lock().unwrap_or_else(PoisonError::into_inner)(name)
        };
        match self.resolver.as_deref().zip(name).and_then(ask) {
            Some(value) => {
                self.values[cell as usize] = self.rules.admit(value, meter.limits)?;
                self.cells[cell as usize].state = State::Resolved;
                self.resolved.push(cell);
                Ok(())
            }
            None if self.rules.requires_variables => Err(self.unknown(cell)),
            None => Ok(()),
        }
    }

    fn unknown(&self, cell: u32) -> Error {
        let name = self.name(cell);
        let known = (0..self.len() as u32).filter(|&cell| self.is_assigned(cell));
        if let Some(reason) = self.explanations.get(&Some(cell)) {
            let error = ErrorKind::UnknownName.error(format!("unknown variable {}", quoted(name)));
            return error.with_help(reason.clone());
        }
        let error = self.rules.unknown_variable(name, known.map(|cell| self.name(cell)));
        match self.explanations.get(&None) {
            Some(more) => error.with_more_help(more),
            None => error,
        }
    }

    /// Fails unless a program may give this variable a value or a formula.
    pub(super) fn check_definable(&self, cell: u32) -> Result<()> {
        if self.cells.get(cell as usize).is_some_and(|cell| cell.read_only) {
            fail!(ReadOnly, "{} is built in, and cannot be assigned", quoted(self.name(cell)));
        }
        Ok(())
    }

    fn check_not_formula(&self, cell: u32) -> Result<()> {
        if self.state(cell) == State::Formula {
            fail!(ReadOnly, "{} is a formula, and cannot be assigned", quoted(self.name(cell)));
        }
        Ok(())
    }

    /// Carries out a program's assignment to the variable `cell`. If `path` is not empty, it holds
    /// the indexes of the element to assign, such as `i` in `a[i] = x`. Returns the value now
    /// stored.
    pub(super) fn store(
        &mut self,
        cell: u32,
        path: &[Value],
        value: Value,
        meter: &mut Meter,
    ) -> Result<Value> {
        self.check_definable(cell)?;
        self.check_not_formula(cell)?;
        if !path.is_empty() {
            self.read(cell, meter)?;
        }
        let whole = &mut self.values[cell as usize];
        let before = whole.weight();
        // Storing a reference-counted value copies nothing now. But printing or changing it later
        // costs its full size, so that size counts against the memory limit here.
        if value.is_shared() {
            meter.hold(value.weight().saturating_sub(if path.is_empty() { before } else { 0 }))?;
        }
        // Assigning one element, as in `a[i] = x`, keeps the rest of the variable. So the bytes
        // already counted for the variable stay in its total.
        let rest = if path.is_empty() { 0 } else { self.retained.of(cell, Holder::Value) };
        let added = path.iter().map(Value::weight).fold(value.weight(), usize::saturating_add);
        self.retained.check(cell, Holder::Value, rest.saturating_add(added), meter.limits)?;
        let stored = (self.rules.parts.store)(whole, path, value, meter)?;
        let replaced = if path.is_empty() { 0 } else { before };
        self.retained.record(
            cell,
            Holder::Value,
            rest.saturating_add(whole.weight()).saturating_sub(replaced),
        );
        self.growth =
            self.growth.saturating_add((whole.weight() as isize).wrapping_sub(before as isize));
        self.mark_set(cell, meter)?;
        Ok(stored)
    }

    /// Sets a variable for the host. Unlike a program, the host may set a read-only name, unless
    /// the name is a predefined constant.
    pub(super) fn set(&mut self, cell: u32, value: Value, meter: &mut Meter) -> Result<()> {
        self.check_not_formula(cell)?;
        if self.state(cell) == State::Predefined {
            self.check_definable(cell)?;
        }
        self.values[cell as usize] = self.rules.admit(value, meter.limits)?;
        self.retained.record(cell, Holder::Value, 0);
        self.mark_set(cell, meter)
    }

    /// Returns the number of bytes that programs have stored in this environment's variables.
    #[cfg(feature = "data")]
    pub fn retained_bytes(&self) -> usize {
        self.retained.total()
    }

    /// Fails if storing `bytes` bytes in the variable `cell` would exceed the limit on the memory
    /// that programs may leave in the environment.
    pub fn check_retained(&self, cell: u32, bytes: usize, limits: &crate::Limits) -> Result<()> {
        self.retained.check(cell, Holder::Value, bytes, limits)
    }

    /// Counts the variable's current value against the limit on the memory that programs may leave
    /// in the environment. Values that the host sets are otherwise exempt from that limit.
    pub fn count_as_retained(&mut self, cell: u32) {
        self.retained.record(cell, Holder::Value, self.values[cell as usize].weight());
    }

    fn mark_set(&mut self, cell: u32, meter: &mut Meter) -> Result<()> {
        if self.state(cell) != State::Set {
            self.cells[cell as usize].state = State::Set;
            self.generation += 1;
        }
        self.update_port(cell);
        meter.spend(self.formulas.changed(cell, true, &mut self.values))
    }

    /// Takes away a variable's value or formula.
    pub(super) fn remove(&mut self, cell: u32) {
        self.formulas.undefine(cell);
        self.reset(cell);
        self.generation += 1;
        let ready = self.state(cell) == State::Predefined;
        self.formulas.changed(cell, ready, &mut self.values);
    }

    fn reset(&mut self, cell: u32) {
        self.retained.record(cell, Holder::Value, 0);
        self.retained.record(cell, Holder::Formula, 0);
        let predefined = (self.rules.predefined)(self.name(cell));
        self.cells[cell as usize].state =
            if predefined.is_some() { State::Predefined } else { State::Unset };
        self.values[cell as usize] = predefined.unwrap_or_default();
        self.close_port(cell);
    }

    /// Defines the variable `cell` by a formula, which is recomputed whenever one of the variables
    /// `sources` changes. Fails if the formula would depend on itself.
    pub(super) fn define(
        &mut self,
        cell: u32,
        code: FormulaCode,
        sources: Vec<u32>,
        meter: &mut Meter,
    ) -> Result<()> {
        self.check_definable(cell)?;
        let cells = &self.cells;
        self.formulas
            .cover(cells.len(), |cell| matches!(cells[cell].state, State::Set | State::Predefined));
        if self.formulas.would_cycle(cell, &sources, meter)? {
            fail!(Cycle, "the formula of {} would depend on itself", quoted(self.name(cell)));
        }
        let captured = code.captured.iter().map(Value::weight).fold(0, usize::saturating_add);
        self.retained.claim(cell, Holder::Formula, captured, meter.limits)?;
        self.retained.record(cell, Holder::Value, 0);
        self.cells[cell as usize].state = State::Formula;
        self.values[cell as usize] = Value::Undefined;
        sources.iter().chain([&cell]).for_each(|&cell| self.close_port(cell));
        meter.spend(self.formulas.define(cell, code, sources, &mut self.values))
    }

    /// Stores the newly computed result of the formula of the variable `cell`, and notifies the
    /// formulas that read it.
    pub(super) fn computed(&mut self, cell: u32, value: Value, meter: &mut Meter) -> Result<()> {
        let weight = value.weight();
        if value.is_shared() {
            meter.hold(weight)?;
        }
        self.retained.claim(cell, Holder::Value, weight, meter.limits)?;
        let before = self.formulas.note_weight(cell, weight);
        self.growth = self.growth.saturating_add((weight as isize).wrapping_sub(before as isize));
        self.values[cell as usize] = value;
        meter.spend(self.formulas.changed(cell, true, &mut self.values))
    }
}
