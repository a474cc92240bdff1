//! The variables that the general executor runs on.
//!
//! Each name has a *cell*, which it keeps for the life of the environment. A cell that is unset, or
//! holds a stale formula, has the value `Undefined`. So a read has to check the state of the cell
//! only when it finds `Undefined`.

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
    /// The cell holds a value from the host's resolver, which is valid only for one evaluation.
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
    /// Counts how often a variable has been created or removed. A binding that was made at an
    /// earlier count may be out of date.
    pub(super) generation: u64,
    resolver: Option<Arc<Mutex<Resolver>>>,
    resolved: Vec<u32>,
    /// Help from a data file for the error about an unknown variable. The entry for a cell says why
    /// that cell is unset, and the entry for `None` applies to any unknown name.
    pub(crate) explanations: BTreeMap<Option<u32>, String>,
    /// By how many bytes the variables have grown in this evaluation.
    pub(super) growth: isize,
    retained: Retained,
    /// The number of the current row, from which the keys for random numbers are made.
    pub(super) row: f64,
}

/// The outcome of a read.
pub(super) enum Read<T> {
    Ready(T),
    /// This cell's formula has to be computed first.
    Stale(u32),
}

impl Variables {
    pub(super) fn new(rules: &'static Rules) -> Variables {
        Variables { identity: Identity::new(), ..Variables::anonymous(rules, Vec::new()) }
    }

    /// Cells with values but no names, for a program that only uses its own slots.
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

    /// The cell of a name, made if there is none.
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

    /// The cell of a name that a program computed. If the name is new, it counts against the
    /// program's memory limits.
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

    /// The environment that made a cell: this one, or one that it was cloned from.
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

    /// The value, unless the variable is unset or a stale formula.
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

    /// Forgets what belongs to the last evaluation.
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

    /// Asks the host for an unset variable.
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

    /// A program's assignment to a variable or a part of it. Gives the value now stored.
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
        // Storing a shared value copies nothing now, but printing or changing it later costs its
        // full size, so that size is charged here.
        if value.is_shared() {
            meter.hold(value.weight().saturating_sub(if path.is_empty() { before } else { 0 }))?;
        }
        // When only a part of a variable is assigned, the bytes already counted for the variable
        // still count.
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

    /// The bytes that programs have left here.
    #[cfg(feature = "data")]
    pub fn retained_bytes(&self) -> usize {
        self.retained.total()
    }

    /// Fails unless a program could leave so many bytes in a variable.
    pub fn check_retained(&self, cell: u32, bytes: usize, limits: &crate::Limits) -> Result<()> {
        self.retained.check(cell, Holder::Value, bytes, limits)
    }

    /// Counts a value that the host has set against the limit on retained bytes, as if a program
    /// had stored it.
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

    /// Makes a variable a formula over the cells `sources`.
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

    /// Keeps the result of a formula.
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
