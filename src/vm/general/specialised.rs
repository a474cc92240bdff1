//! Runs a program on the numeric executor, with the types that its variables turn out to have.

use smallvec::SmallVec;

use super::env::Variables;
use crate::bytecode::primitive::wrapped;
use crate::bytecode::{Chunk, Nan, Type};
use crate::value::Value;
use crate::vm::numeric::StepRunner;
use crate::vm::plan::{Interface, Kind, Plan, Replay};

/// A program is first specialised after one run. From then on, more than this many runs in a row
/// must *miss*, that is, fall to the general executor, before it is specialised again. The number
/// doubles each time, so that types which keep changing cost little.
const LEAST_BACK_OFF: u32 = 8;

#[derive(Default)]
pub(super) struct Specialiser {
    specialised: Option<Box<Specialised>>,
    /// The types that were tried last.
    types: Option<SmallVec<[Type; 16]>>,
    /// How many runs in a row the general executor has made. Once this exceeds `back_off`, the
    /// program is specialised again.
    misses: u32,
    back_off: u32,
}

pub(super) struct Specialised {
    pub chunk_id: u64,
    pub executor: StepRunner,
    reads: Vec<MirroredRead>,
    /// The cell of each of the plan's writes.
    written_cells: Vec<u32>,
    result: Kind,
    /// The type of the result if a run needs no further work, such as writing back assignments.
    /// Otherwise `Any`.
    pub plain_result: Type,
    /// Whether the program's assignments leave each variable with the type that the plan expects,
    /// and no two of its names share a cell. Only then can its inputs mirror the variables.
    keeps_types: bool,
}

struct MirroredRead {
    cell: u32,
    slot: u32,
    is_int: bool,
}

/// How a run on the numeric executor went. Unlike a `Value`, it is returned in registers.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    number: f64,
    outcome: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Float,
    Int,
    Undefined,
    /// The run did not start, because there is no plan that fits the variables.
    Unfit,
    Deoptimised,
}

impl Attempt {
    pub const UNFIT: Attempt = Attempt { number: 0.0, outcome: Ending::Unfit };

    pub fn is_unfit(self) -> bool {
        self.outcome == Ending::Unfit
    }

    #[inline(always)]
    pub fn has_value(self) -> bool {
        !matches!(self.outcome, Ending::Unfit | Ending::Deoptimised)
    }

    #[inline(always)]
    pub fn value(self) -> Option<Value> {
        if self.outcome == Ending::Float {
            return Some(Value::Float(self.number));
        }
        let other = || {
            if self.outcome == Ending::Int {
                Value::Int(wrapped(self.number))
            } else {
                Value::Undefined
            }
        };
        self.has_value().then(other)
    }
}

impl Specialiser {
    /// Copies the variables into the plan's inputs, and runs it.
    #[inline]
    pub fn run(&mut self, variables: &mut Variables) -> Attempt {
        let Some(specialised) = &mut self.specialised else { return Attempt::UNFIT };
        if specialised.read_inputs(variables).is_none() {
            return Attempt::UNFIT;
        }
        self.misses = 0;
        let started = specialised.executor.start();
        specialised.finish(started, variables)
    }

    /// Hands the specialised program over to the caller, and makes its inputs mirror the variables
    /// from now on. It must follow a successful run, so that the inputs are up to date.
    pub fn start_mirroring(&mut self, variables: &mut Variables) -> Option<Box<Specialised>> {
        let specialised = self.specialised.take_if(|specialised| specialised.keeps_types)?;
        specialised
            .reads
            .iter()
            .for_each(|read| variables.mirror(read.cell, read.slot, read.is_int));
        Some(specialised)
    }

    pub fn stop_mirroring(&mut self, specialised: Box<Specialised>, variables: &mut Variables) {
        specialised.reads.iter().for_each(|read| variables.stop_mirroring(read.cell));
        self.specialised = Some(specialised);
    }

    pub fn replay(&self, attempt: Attempt) -> Replay<'_> {
        let ran = self.specialised.as_ref().filter(|_| attempt.outcome == Ending::Deoptimised);
        ran.map(|specialised| specialised.executor.replay()).unwrap_or_default()
    }

    /// Counts a run on the general executor, and specialises the program if it is time to.
    /// Unoptimised code is never specialised, which makes it the reference for the other executors.
    pub fn note_miss(&mut self, chunk: &Chunk, cells: &[u32], variables: &Variables) {
        self.misses += 1;
        if !chunk.is_optimized || self.misses <= self.back_off {
            self.misses = self.misses.min(self.back_off);
            return;
        }
        (self.misses, self.back_off) =
            (0, self.back_off.saturating_mul(2).clamp(LEAST_BACK_OFF, 1 << 30));
        let type_of = |&cell: &u32| match variables.peek(cell) {
            Some(Value::Undefined) if !chunk.rules.has_missing() => Type::Any,
            value => value.map_or(Type::Any, Type::of),
        };
        let types: SmallVec<_> = cells.iter().map(type_of).collect();
        if self.types.as_ref() != Some(&types) {
            let specialised = Specialised::new(chunk, cells, &types).map(Box::new);
            (self.specialised, self.types) = (specialised.or(self.specialised.take()), Some(types));
        }
    }
}

impl Specialised {
    fn new(chunk: &Chunk, cells: &[u32], types: &[Type]) -> Option<Specialised> {
        let plan = Plan::load(chunk, Interface::Environment(types)).ok()?;
        let read = |&slot: &u32| MirroredRead {
            cell: cells[slot as usize],
            slot,
            is_int: types[slot as usize] == Type::Int,
        };
        let keeps_type = |&(slot, kind): &(u32, Kind)| match kind {
            Kind::Either(_) => false,
            _ => (kind == Kind::Int) == (types[slot as usize] == Type::Int),
        };
        // Two names may stand for one variable, which only one input can mirror.
        let mut distinct = cells.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let result = plan.result_kind?;
        Some(Specialised {
            chunk_id: chunk.id,
            reads: plan.reads.iter().map(read).collect(),
            written_cells: plan.writes.iter().map(|&(slot, _)| cells[slot as usize]).collect(),
            result,
            plain_result: match result {
                Kind::Float if plan.writes.is_empty() => Type::Float,
                Kind::Int if plan.writes.is_empty() => Type::Int,
                _ => Type::Any,
            },
            keeps_types: distinct.len() == cells.len() && plan.writes.iter().all(keeps_type),
            executor: StepRunner::new(plan, chunk),
        })
    }

    /// Copies the variables into the plan's inputs. Fails unless each variable that the plan reads
    /// has the expected type, and each variable that it assigns has an open port.
    #[inline(always)]
    fn read_inputs(&mut self, variables: &mut Variables) -> Option<()> {
        let inputs = self.executor.inputs_mut();
        for &MirroredRead { cell, slot, is_int } in &self.reads {
            *inputs.get_mut(slot as usize)? = match *variables.values.get(cell as usize)? {
                Value::Float(number) if !is_int && !number.is_nan() => number,
                Value::Int(number) if is_int => number.into(),
                _ => nan_in(variables, cell, is_int)?,
            };
        }
        self.written_cells.iter().all(|&cell| variables.has_open_port(cell)).then_some(())
    }

    /// Ends a run that the executor has started.
    #[inline(always)]
    pub fn finish(&mut self, started: Result<f64, f64>, variables: &mut Variables) -> Attempt {
        let Some(number) = started.map_or_else(|unchecked| self.executor.finish(unchecked), Some)
        else {
            return Attempt { number: 0.0, outcome: Ending::Deoptimised };
        };
        for (&cell, &(slot, kind)) in self.written_cells.iter().zip(&self.executor.plan().writes) {
            let number = self.executor.inputs()[slot as usize];
            variables.replace_number(cell, number, self.executor.is_int(kind));
        }
        let outcome = match self.executor.is_int(self.result) {
            _ if number.is_nan() && variables.rules.has_missing() => Ending::Undefined,
            true => Ending::Int,
            false => Ending::Float,
        };
        Attempt { number, outcome }
    }
}

/// The input for a variable that holds no ordinary number. It is NaN if the variable holds the
/// value that NaN stands for in this dialect's plans, and otherwise `None`.
#[inline]
fn nan_in(variables: &Variables, cell: u32, is_int: bool) -> Option<f64> {
    match (variables.peek(cell)?, variables.rules.nan) {
        (&Value::Float(number), Nan::Itself) if !is_int => Some(number),
        (Value::Undefined, Nan::Missing | Nan::Undefined) => Some(f64::NAN),
        _ => None,
    }
}
