//! Turns a plan, which is a program's list of operations, into passes: loops that each handle 128
//! rows. It also assigns each intermediate value a tile to be stored in, much as a compiler
//! allocates registers.

use super::condition::{self, Condition, Test, TestForm, TestId};
use super::loops::{self, ForPrimitive};
use super::pass::{Affine, Pass, Purpose, TileId, Work};
use crate::bytecode::Kernel;
use crate::bytecode::primitive::{Binary, Properties, Unary};
use crate::vm::plan::{Comparison, Guard, Missing, Node, Op, Plan, Relation, Slot, Target, Wanted};

#[derive(Default)]
pub(super) struct Schedule {
    pub passes: Vec<Pass>,
    /// The arguments of all function calls, one call after another. Each call refers to its range
    /// of this list.
    pub arguments: Vec<TileId>,
    /// For each tile of working space, the number with which all its 128 rows are filled at the
    /// start. This is how constants get their values.
    pub tiles: Vec<f64>,
    /// The tiles that hold the formula's constants, each with the constant's slot in the plan. The
    /// disassembly uses this to print the constants.
    pub constants: Vec<(TileId, Slot)>,
    pub most_depth: usize,
    /// Whether the result must be checked at the end. A row whose result is infinite or NaN is then
    /// handed back to the caller, to be evaluated on its own.
    pub checks_result: bool,
    /// The comparisons and logic that give the result as bits, if the caller only wants to know
    /// which rows are true. In that case no pass writes a result. Otherwise this is empty.
    pub condition: Condition,
}

/// Says how to get a value: read `tile`, and apply `affine` to it. For example, `2 * x + 1` can be
/// the tile of `x` with a factor of 2 and an addend of 1, which the loop that uses the value
/// applies as it reads.
#[derive(Clone, Copy)]
struct Location {
    tile: TileId,
    affine: Affine,
}

struct Scheduler<'a> {
    plan: &'a Plan,
    schedule: Schedule,
    /// For each operation of the plan, where its value is stored. It is `None` until the operation
    /// has been scheduled.
    locations: Vec<Option<Location>>,
    /// For each tile, how many reads of its value have yet to be scheduled. At 0 the tile is free
    /// for reuse, which only happens to temporaries.
    pending_uses: Vec<u32>,
    free_tiles: Vec<TileId>,
    /// The conditional branches that enclose the operation being scheduled, innermost last. Each
    /// has the index of the pass that starts it, and the index of the first operation after it.
    branches: Vec<(usize, usize)>,
    /// This is set if the latest pass could also scale and shift its result, as the loop for
    /// `a * b` can absorb the `+ 1` in `a * b + 1`. It holds the value that the pass computes, and
    /// the pass's operation. The operation is `None` if the pass does nothing but scale and shift.
    last_arithmetic: Option<(Slot, Option<Binary>)>,
    /// For each operation of the plan, the test that computes it on bitmaps, if one has been added.
    /// The list is empty unless the program is run as a condition.
    tests: Vec<Option<TestId>>,
    /// A tile of zeros and a tile of ones, for comparing a value with 0 or with 1. Each is made
    /// when a comparison first needs it.
    truth_tiles: [Option<TileId>; 2],
}

/// A count of remaining reads that is too large ever to reach 0. It keeps the tile of a variable or
/// a constant from being reused.
const FOR_EVER: u32 = u32::MAX;

impl Schedule {
    pub fn of(plan: &Plan, wanted: Wanted) -> Schedule {
        let forms = if wanted == Wanted::Truth { condition::forms(plan) } else { Vec::new() };
        let variables = plan.first_node as usize;
        let mut scheduler = Scheduler {
            plan,
            schedule: Schedule { tiles: vec![0.0; variables], ..Schedule::default() },
            locations: vec![None; plan.nodes.len()],
            pending_uses: vec![FOR_EVER; variables],
            free_tiles: Vec::new(),
            branches: Vec::new(),
            last_arithmetic: None,
            tests: vec![None; forms.len()],
            truth_tiles: [None; 2],
        };
        for (index, node) in plan.nodes.iter().enumerate().filter(|(_, node)| node.is_live) {
            scheduler.close_branches(index);
            match forms.get(index) {
                Some(Some(form)) => {
                    scheduler.tests[index] = Some(scheduler.add_test(form, node.op))
                }
                _ => scheduler.add(plan.slot_of(index), node),
            }
        }
        scheduler.close_branches(usize::MAX);
        if wanted == Wanted::Truth { scheduler.finish_condition() } else { scheduler.finish() }
    }
}

impl Scheduler<'_> {
    fn add(&mut self, slot: Slot, node: &Node) {
        let operands = self.plan.operands(node);
        let work = match node.op {
            Op::Constant(_) | Op::Assign(_) | Op::Nothing => return,
            Op::Binary(primitive) if primitive.has(Properties::ARITHMETIC) => {
                return self.arithmetic(slot, node, primitive);
            }
            Op::Unary(Unary::Square) if !node.is_checked => {
                let square = Node { operands: [operands[0]; 4], operand_count: 1, ..*node };
                return self.fused(slot, &square, Binary::Multiply);
            }
            Op::Unary(primitive) => {
                Work::Loop(primitive.specialise(ForPrimitive([Affine::IDENTITY; 3])))
            }
            Op::Binary(primitive) => {
                Work::Loop(primitive.specialise(ForPrimitive([Affine::IDENTITY; 3])))
            }
            Op::Function(function) => Work::Function(function),
            Op::FunctionOfTwo(function) => Work::FunctionOfTwo(function),
            Op::Select(relation) => Work::Loop(loops::for_select(relation)),
            Op::Branch { relation, when, .. } => Work::Branch { relation, when, end: 0 },
            Op::Guard(Guard::NanOnlyFrom(sources)) => Work::NanOnlyFrom(sources),
            Op::Guard(guard) => Work::Loop(loops::for_guard(guard)),
            Op::Call(index) => {
                let first = self.schedule.arguments.len();
                for &operand in operands {
                    let tile = self.tile_of(operand);
                    self.schedule.arguments.push(tile);
                }
                let arguments = first..self.schedule.arguments.len();
                match self.plan.calls[index as usize].target {
                    Target::Kernel(Kernel::Lanewise(function)) => {
                        Work::Lanewise(function, arguments)
                    }
                    _ => Work::Call(index as usize, arguments),
                }
            }
        };
        // Some operations require their operands and result to be finite, which takes extra passes
        // to check. A `Work::Call` needs none, because it checks each row itself.
        let needs_check = node.is_checked && !matches!(work, Work::Call(..));
        let propagates =
            matches!(node.op, Op::Unary(primitive) if primitive.has(Properties::PROPAGATES));
        let mut sources = [0; 4];
        for (position, &operand) in operands.iter().enumerate() {
            let tile = self.tile_of(operand);
            sources.iter_mut().skip(position).for_each(|source| *source = tile);
            if needs_check && !propagates {
                self.check(tile);
            }
        }
        self.push(Pass::new(self.purpose(slot), work, sources));
        operands.iter().for_each(|&operand| self.release(operand));
        match node.op {
            Op::Branch { end, .. } => {
                self.branches.push((self.schedule.passes.len() - 1, end as usize));
                self.schedule.most_depth = self.schedule.most_depth.max(self.branches.len());
            }
            Op::Guard(_) => {}
            _ => {
                let tile = self.give_target(slot, node.uses);
                if needs_check && slot == self.plan.result && self.tests.is_empty() {
                    self.schedule.checks_result = true;
                } else if needs_check {
                    self.check(tile);
                }
            }
        }
    }

    fn purpose(&self, slot: Slot) -> Purpose {
        Purpose::Node(slot - self.plan.first_node)
    }

    fn check(&mut self, tile: TileId) {
        self.push(Pass::new(
            Purpose::Check,
            Work::Loop(loops::for_guard(Guard::Finite)),
            [tile; 4],
        ));
    }

    fn arithmetic(&mut self, slot: Slot, node: &Node, primitive: Binary) {
        let [left, right, ..] = node.operands;
        let (operand, affine) =
            match (primitive, self.plan.constant(left), self.plan.constant(right)) {
                (Binary::Multiply, _, Some(factor)) => {
                    (left, Affine { factor, ..Affine::IDENTITY })
                }
                (Binary::Add, _, Some(addend)) => (left, Affine { addend, ..Affine::IDENTITY }),
                (Binary::Subtract, Some(addend), _) => (right, Affine { factor: -1.0, addend }),
                _ => return self.fused(slot, node, primitive),
            };
        if !self.map_last_result(slot, node, operand, affine) {
            self.defer(slot, node, operand, affine);
        }
    }

    /// Tries to make the latest pass also apply `affine` to its result, so that `a * b + 1` takes
    /// one loop instead of two. That requires that the pass computed `operand`, and that nothing
    /// else uses `operand`. Returns whether it succeeded.
    fn map_last_result(&mut self, slot: Slot, node: &Node, operand: Slot, affine: Affine) -> bool {
        let is_only_use = self.plan.node_at(operand).is_some_and(|operand| operand.uses == 1);
        let last = self.last_arithmetic.filter(|&(last, _)| last == operand && is_only_use);
        let (Some((_, primitive)), Some(pass)) = (last, self.schedule.passes.last_mut()) else {
            return false;
        };
        let (Some(both), Some(tile)) = (pass.affine[2].then(affine), pass.target) else {
            return false;
        };
        pass.affine[2] = both;
        if let Some(primitive) = primitive {
            pass.work = Work::Loop(primitive.specialise(ForPrimitive(pass.affine)));
        }
        self.last_arithmetic = Some((slot, primitive));
        self.place(slot, tile, node.uses);
        true
    }

    /// Records that this value is `operand * factor + addend`, without computing it. The loop that
    /// later reads the value does the scaling and shifting. But a value that is read more than once
    /// is computed right away, in a pass of its own.
    fn defer(&mut self, slot: Slot, node: &Node, operand: Slot, affine: Affine) {
        let location = self.location_of(operand);
        let location = match location.affine.then(affine) {
            Some(affine) => Location { affine, ..location },
            None => Location { tile: self.tile_of(operand), affine },
        };
        // The new value is read from the operand's tile, so that tile must not be freed for reuse
        // yet.
        self.locations[(slot - self.plan.first_node) as usize] = Some(location);
        if node.uses != 1 {
            self.apply_map(slot, location, node.uses);
        }
    }

    /// Adds a pass for a binary arithmetic operation. The same loop does any scaling and shifting
    /// that was put off for its operands, so `(2 * x) * (y + 1)` takes only one pass.
    fn fused(&mut self, slot: Slot, node: &Node, primitive: Binary) {
        let [left, right] = [0, 1].map(|position| self.location_of(node.operands[position]));
        let affine = [left.affine, right.affine, Affine::IDENTITY];
        let pass_loop = primitive.specialise(ForPrimitive(affine));
        self.push(Pass {
            affine,
            ..Pass::new(self.purpose(slot), Work::Loop(pass_loop), [left.tile, right.tile, 0, 0])
        });
        self.plan.operands(node).iter().for_each(|&operand| self.release(operand));
        self.give_target(slot, node.uses);
        self.last_arithmetic = Some((slot, Some(primitive)));
    }

    fn location_of(&mut self, slot: Slot) -> Location {
        let plain = |tile| Location { tile, affine: Affine::IDENTITY };
        let Some(index) = self.plan.index_of(slot) else { return plain(slot) };
        if let Some(location) = self.locations[index] {
            return location;
        }
        // Every computed value already has a location, so this one is a constant that is used for
        // the first time. It gets a tile of its own, which is never reused.
        let tile = self.new_tile(self.plan.constant(slot).unwrap_or(f64::NAN));
        self.place(slot, tile, FOR_EVER);
        self.schedule.constants.push((tile, slot));
        plain(tile)
    }

    /// Returns a tile from which the value can be read as it is. If scaling or shifting the value
    /// was put off, as for `2 * x`, this adds a pass that does it now.
    fn tile_of(&mut self, slot: Slot) -> TileId {
        let location = self.location_of(slot);
        if location.affine.is_identity() {
            location.tile
        } else {
            self.apply_map(slot, location, 1)
        }
    }

    fn apply_map(&mut self, slot: Slot, location: Location, uses: u32) -> TileId {
        let affine = [Affine::IDENTITY, Affine::IDENTITY, location.affine];
        self.push(Pass {
            affine,
            ..Pass::new(Purpose::Map, Work::Loop(loops::affine), [location.tile; 4])
        });
        self.release(slot);
        let tile = self.give_target(slot, uses);
        self.last_arithmetic = Some((slot, None));
        tile
    }

    fn push(&mut self, pass: Pass) {
        self.last_arithmetic = None;
        self.schedule.passes.push(Pass { depth: self.branches.len() as u32, ..pass });
    }

    fn new_tile(&mut self, number: f64) -> TileId {
        self.schedule.tiles.push(number);
        self.pending_uses.push(0);
        self.schedule.tiles.len() as TileId - 1
    }

    /// Allocates the tile to which the latest pass writes its values, reusing a free one if
    /// possible. That may be a tile which the same pass reads.
    fn give_target(&mut self, slot: Slot, uses: u32) -> TileId {
        let tile = self.free_tiles.pop().unwrap_or_else(|| self.new_tile(0.0));
        self.schedule.passes.last_mut().expect("a pass was just added").target = Some(tile);
        self.place(slot, tile, uses);
        if uses == 0 {
            self.free_tiles.push(tile);
        }
        tile
    }

    fn place(&mut self, slot: Slot, tile: TileId, uses: u32) {
        self.pending_uses[tile as usize] = uses;
        let location = Location { tile, affine: Affine::IDENTITY };
        self.locations[(slot - self.plan.first_node) as usize] = Some(location);
    }

    fn release(&mut self, slot: Slot) {
        let tile = self.location_of(slot).tile;
        self.pending_uses[tile as usize] -= 1;
        if self.pending_uses[tile as usize] == 0 {
            self.free_tiles.push(tile);
        }
    }

    fn close_branches(&mut self, position: usize) {
        while let Some((pass, _)) = self.branches.pop_if(|&mut (_, end)| end <= position) {
            let next = self.schedule.passes.len();
            if let Work::Branch { end, .. } = &mut self.schedule.passes[pass].work {
                *end = next;
            }
            self.last_arithmetic = None;
        }
    }

    /// Makes the last pass write straight to the output. If that pass computes something other than
    /// the result, or lies inside a conditional branch, a pass that copies the result is added
    /// first.
    fn finish(mut self) -> Schedule {
        let tile = self.tile_of(self.plan.result);
        let is_computed_last = |pass: &Pass| pass.target == Some(tile) && pass.depth == 0;
        if !self.schedule.passes.last().is_some_and(is_computed_last) {
            self.push(Pass::new(Purpose::Map, Work::Loop(loops::affine), [tile; 4]));
        }
        let last = self.schedule.passes.last_mut().expect("there is a pass");
        (last.target, last.gives_result) = (None, true);
        self.schedule
    }
}

/// These methods schedule the tests, which are the comparisons and logic of a condition. Tests run
/// after all arithmetic, so a tile that a test reads is never freed for reuse.
impl Scheduler<'_> {
    fn add_test(&mut self, form: &TestForm, op: Op) -> TestId {
        let test = match *form {
            TestForm::Compare(comparison, left, right) => {
                let left = self.tile_of(left);
                let right = match right {
                    Some(right) => self.tile_of(right),
                    None => self.truth_tile(false),
                };
                Test::Compare(comparison, [left, right])
            }
            TestForm::Logic(operands) => Test::logic(op, operands.map(|slot| self.test_of(slot))),
            TestForm::SelectByTruth(condition, [then, otherwise]) => {
                Test::Select([condition, then, otherwise].map(|slot| self.test_of(slot)))
            }
            TestForm::SelectByRelation(relation, operands, [then, otherwise]) => {
                let comparison =
                    Comparison { relation, missing: Missing::Never, is_negated: false };
                let tiles = operands.map(|slot| self.tile_of(slot));
                let condition = self.push_test(Test::Compare(comparison, tiles));
                Test::Select([condition, self.test_of(then), self.test_of(otherwise)])
            }
        };
        self.push_test(test)
    }

    /// Returns the test that says in which rows a value is true. If the value is an ordinary number
    /// and has no test yet, one is added that compares it with 1.
    fn test_of(&mut self, slot: Slot) -> TestId {
        if let Some(test) = self.plan.index_of(slot).and_then(|index| self.tests[index]) {
            return test;
        }
        let test = match self.plan.constant(slot) {
            Some(number) => Test::Constant(condition::truth_of(number)),
            None => Test::Compare(
                Comparison {
                    relation: Relation::Equal,
                    missing: Missing::ForNan,
                    is_negated: false,
                },
                [self.tile_of(slot), self.truth_tile(true)],
            ),
        };
        self.push_test(test)
    }

    fn push_test(&mut self, test: Test) -> TestId {
        self.schedule.condition.tests.push(test);
        self.schedule.condition.tests.len() - 1
    }

    fn truth_tile(&mut self, truth: bool) -> TileId {
        let known = self.truth_tiles[usize::from(truth)];
        let tile = known.unwrap_or_else(|| self.new_tile(truth.into()));
        *self.truth_tiles[usize::from(truth)].insert(tile)
    }

    fn finish_condition(mut self) -> Schedule {
        // The executor takes the condition's result from the last test. The result's own test is
        // always the last, because all the others are its operands, directly or indirectly.
        let result = self.test_of(self.plan.result);
        debug_assert_eq!(result + 1, self.schedule.condition.tests.len());
        self.schedule
    }
}
