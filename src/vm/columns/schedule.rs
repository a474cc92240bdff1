//! Turns a plan into passes, and gives each value a tile for as long as it is needed.

use super::condition::{self, Condition, Test, TestForm, TestId};
use super::loops::{self, ForPrimitive};
use super::pass::{Affine, Pass, Purpose, TileId, Work};
use crate::bytecode::Kernel;
use crate::bytecode::primitive::{Binary, Properties, Unary};
use crate::vm::plan::{Comparison, Guard, Missing, Node, Op, Plan, Relation, Slot, Target, Wanted};

#[derive(Default)]
pub(super) struct Schedule {
    pub passes: Vec<Pass>,
    /// The source tiles of all calls. Each call refers to a range of this list.
    pub arguments: Vec<TileId>,
    /// The number with which each tile is filled at the start.
    pub tiles: Vec<f64>,
    /// Each constant of the formula is repeated to fill a tile of 128 rows. A pair here has that tile,
    /// and the index at which the constant is found among the program's values.
    pub constants: Vec<(TileId, Slot)>,
    pub most_depth: usize,
    /// Whether rows deoptimise unless their result is finite.
    pub checks_result: bool,
    /// Empty unless only the truth of the result is wanted. Then no pass gives a result.
    pub condition: Condition,
}

/// Where a value is found: it is the content of `tile` after `affine` is applied. No pass has
/// applied that map yet.
#[derive(Clone, Copy)]
struct Location {
    tile: TileId,
    affine: Affine,
}

struct Scheduler<'a> {
    plan: &'a Plan,
    schedule: Schedule,
    /// The location of each node's value, by the index of the node.
    locations: Vec<Option<Location>>,
    /// For each tile, how many uses of its value are still to come. Only temporaries reach 0.
    pending_uses: Vec<u32>,
    free_tiles: Vec<TileId>,
    /// For each open branch, the index of the pass that starts it, and the index of the node before
    /// which it ends.
    branches: Vec<(usize, usize)>,
    /// Set if the last pass can still take on a map of its result. It holds the slot that the pass
    /// computes, and the pass's primitive, or `None` if the pass only applies a map.
    last_arithmetic: Option<(Slot, Option<Binary>)>,
    /// For a condition, the test that gives each node's truth, once there is one.
    tests: Vec<Option<TestId>>,
    /// A tile that is filled with 0 and a tile that is filled with 1, which stand for false and
    /// true. Each is made when a comparison first needs it.
    truth_tiles: [Option<TileId>; 2],
}

/// A count of pending uses that never runs out, for a tile that must not be reused.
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
        // A call that runs row by row makes its own check.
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

    /// Merges the map into the last pass, if that pass computed the operand and nothing else uses
    /// the operand. Returns whether it did.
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

    /// Leaves the map for the pass that uses the value to apply. A value with several uses gets a
    /// pass of its own instead.
    fn defer(&mut self, slot: Slot, node: &Node, operand: Slot, affine: Affine) {
        let location = self.location_of(operand);
        let location = match location.affine.then(affine) {
            Some(affine) => Location { affine, ..location },
            None => Location { tile: self.tile_of(operand), affine },
        };
        // The operand's tile is not released, because this value now refers to the tile in the
        // operand's place.
        self.locations[(slot - self.plan.first_node) as usize] = Some(location);
        if node.uses != 1 {
            self.apply_map(slot, location, node.uses);
        }
    }

    /// Adds an arithmetic pass that also applies the pending maps of its operands.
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
        // Only a constant can be without a location here. It gets its tile at its first use.
        let tile = self.new_tile(self.plan.constant(slot).unwrap_or(f64::NAN));
        self.place(slot, tile, FOR_EVER);
        self.schedule.constants.push((tile, slot));
        plain(tile)
    }

    /// Returns a tile that holds the value itself. If a map is pending, a pass is added to apply
    /// it.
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

    /// Gives the last pass a tile for its value. It may be one of the pass's sources.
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

    /// Makes the last pass write the result. If that pass does not compute the result for all rows,
    /// a pass that only copies the result is added.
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

/// The tests run after all passes, so they never release the tiles that they read.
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

    /// Returns the test that gives the truth of a value. If a pass computes the value, a test is
    /// added that compares it with 1.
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
        // The result's test must be the last. It is, because every other test feeds into it.
        let result = self.test_of(self.plan.result);
        debug_assert_eq!(result + 1, self.schedule.condition.tests.len());
        self.schedule
    }
}
