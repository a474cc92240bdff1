//! Speeds up a program whose variables turn out to hold only numbers. The program is translated for
//! their current types (*specialised*), and runs on the numeric executor while those types last.

use smallvec::SmallVec;

use super::env::Variables;
use crate::bytecode::primitive::wrapped;
use crate::bytecode::{Chunk, Nan, Type};
use crate::value::Value;
use crate::vm::numeric::StepRunner;
use crate::vm::plan::{Interface, Kind, Plan, Replay};

/// How many runs in a row may fall back to the general executor before a program is specialised for
/// its variables' types a second time. The first time comes after a single run. The wait doubles
/// with each further try, so that types which keep changing cost little.
const LEAST_BACK_OFF: u32 = 8;

#[derive(Default)]
pub(super) struct Specialiser {
    specialised: Option<Box<Specialised>>,
    /// The types that the variables had at the last try to specialise the program. The same types
    /// are not tried twice in a row.
    types: Option<SmallVec<[Type; 16]>>,
    /// How many runs in a row have fallen back to the general executor. Once this exceeds
    /// `back_off`, the program is specialised again for the variables' current types.
    misses: u32,
    back_off: u32,
}

pub(super) struct Specialised {
    pub chunk_id: u64,
    pub executor: StepRunner,
    reads: Vec<MirroredRead>,
    /// The environment's index of each variable that the program assigns, in the order of
    /// `Plan::writes`.
    written_cells: Vec<u32>,
    result: Kind,
    /// `Float` or `Int` if the result always has that type and the program assigns nothing, so that
    /// the number can be returned at once. Otherwise `Any`.
    pub plain_result: Type,
    /// Whether the executor's inputs can be kept in step with the variables between runs, instead
    /// of being copied for each run. That requires that no assignment changes a variable's type,
    /// and that no two names in the program refer to the same variable.
    keeps_types: bool,
}

struct MirroredRead {
    cell: u32,
    slot: u32,
    is_int: bool,
}

/// The outcome of trying a program on the numeric executor: its result, or why there is none.
/// Unlike a `Value`, this is returned in registers.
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
    /// The run did not start, because the program has no fast version that suits the variables'
    /// current values.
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
    /// Tries the program's fast version on the numeric executor, after copying the variables into
    /// its inputs.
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

    /// Hands the program's fast version to the caller, and arranges that each later write to a
    /// variable also updates the matching input. Returns `None` if the program does not allow that.
    /// Call it only right after a successful run, when the inputs are up to date.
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

    /// Counts a run that fell back to the general executor. After enough of them, builds a fast
    /// version of the program for its variables' current types.
    ///
    /// Unoptimised programs are never given one, so that they can serve as the reference against
    /// which the other executors are tested.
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
        // Check whether two of the program's names are aliases of one variable. A write to a
        // variable can be forwarded to only one input, so such a program must copy its inputs for
        // each run.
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

    /// Copies the variables into the numeric executor's inputs. Returns `None` if a variable that
    /// the program reads has an unexpected type, or if one that it assigns cannot simply be
    /// overwritten.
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

    /// Completes a run, given what `StepRunner::start` returned. If the run succeeds, copies the
    /// program's assignments back to the variables.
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

/// Converts a variable that holds no ordinary number to an input of the numeric executor. Gives NaN
/// if the variable holds what NaN encodes in this dialect: the missing or undefined value, or else
/// a float NaN. Gives `None` for anything else, such as a string.
#[inline]
fn nan_in(variables: &Variables, cell: u32, is_int: bool) -> Option<f64> {
    match (variables.peek(cell)?, variables.rules.nan) {
        (&Value::Float(number), Nan::Itself) if !is_int => Some(number),
        (Value::Undefined, Nan::Missing | Nan::Undefined) => Some(f64::NAN),
        _ => None,
    }
}
