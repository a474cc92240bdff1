//! A *chain* is several elementwise operations on vectors that run together, 128 elements (one
//! tile) at a time.
//!
//! For `db(a / b)` a chain has four nodes: the sources `a` and `b`, the quotient, and the decibels.
//! Each node has one tile for its real parts and one for its imaginary parts, and all of these stay
//! in the cache. Only the values of the last node are stored in a vector.

use num_complex::Complex64;

use super::operand::Operand;
use super::sum::Sum;
use crate::bytecode::elementwise::{Components, Form, Formula, Total};
use crate::bytecode::lanes::{ROWS, Simd, Tile, with_isa};
use crate::bytecode::primitive::{Binary, Unary};
use crate::error::{Result, fail};
use crate::value::{Elements, Layout, Numbers, Value, Vector};
use crate::vm::columns::{TileLoop, non_finite_rows};

/// An expression of elementwise operations on vectors, such as `db(a / b)`, that has not been
/// computed yet. Operands come before the nodes that use them, and the last node is the result.
pub(super) struct Chain {
    nodes: Vec<ChainNode>,
}

enum ChainNode {
    Source(Value),
    /// An operation, with the indices of its operands' nodes. A unary one lists its operand twice.
    Operation(&'static Form, [usize; 2]),
}

impl Chain {
    pub fn of(source: Value) -> Chain {
        Chain { nodes: vec![ChainNode::Source(source)] }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Extends the chain with an operation. Its operands are the result of this chain and, for a
    /// binary operation, the result of `second`.
    pub fn then(mut self, form: &'static Form, second: Option<Chain>) -> Chain {
        let first = self.nodes.len() - 1;
        // For each node of the second chain, this holds its index in the merged chain.
        let mut places: Vec<usize> = Vec::new();
        for node in second.into_iter().flat_map(|chain| chain.nodes) {
            let known = self.nodes.iter().position(|known| known.is_same_source(&node));
            places.push(known.unwrap_or(self.nodes.len()));
            match node {
                _ if known.is_some() => {}
                ChainNode::Source(_) => self.nodes.push(node),
                ChainNode::Operation(form, operands) => {
                    self.nodes
                        .push(ChainNode::Operation(form, operands.map(|index| places[index])));
                }
            }
        }
        self.nodes.push(ChainNode::Operation(form, [first, places.pop().unwrap_or(first)]));
        self
    }

    /// Computes the chain's result as a vector of `length` elements. The caller must already have
    /// counted its memory and work against the limits.
    pub fn run(&self, length: usize, layout: Layout) -> Result<Value> {
        let mut elements = if self.gives_complex() {
            Elements::Complex(Vec::with_capacity(length))
        } else {
            Elements::Real(Vec::with_capacity(length))
        };
        self.for_each_tile(length, &mut |re, im| match &mut elements {
            Elements::Real(elements) => elements.extend_from_slice(re),
            Elements::Complex(elements) => with_isa!(Simd::detect(), |_isa| {
                elements.extend(re.iter().zip(im).map(|(&re, &im)| Complex64::new(re, im)));
            }),
        })?;
        Ok(Vector::laid_out(elements, layout).into())
    }

    /// Computes the sum or the mean of the vector that `run` would give, without storing it.
    pub fn total(&self, length: usize, total: Total) -> Result<Value> {
        let (mut sums, is_complex) = ([Sum::new(), Sum::new()], self.gives_complex());
        self.for_each_tile(length, &mut |re, im| {
            sums[0].add(re);
            if is_complex {
                sums[1].add(im);
            }
        })?;
        let [re, im] = sums.map(|sum| sum.total / total.divisor(length));
        Ok(if is_complex { Complex64::new(re, im).into() } else { re.into() })
    }

    fn gives_complex(&self) -> bool {
        matches!(self.nodes.last(), Some(ChainNode::Operation(Form { gives_complex: true, .. }, _)))
    }

    /// Computes the result 128 elements at a time, and passes their real and imaginary parts to
    /// `take`.
    fn for_each_tile(&self, length: usize, take: &mut dyn FnMut(&[f64], &[f64])) -> Result<()> {
        let (simd, mut running) = (Simd::detect(), Vec::with_capacity(self.nodes.len()));
        for node in &self.nodes {
            running.push(RunningNode::new(node, &self.nodes, &running)?);
        }
        for first in (0..length).step_by(ROWS) {
            for index in 0..running.len() {
                let (earlier, rest) = running.split_at_mut(index);
                rest[0].run(simd, first, earlier)?;
            }
            let ([re, im], count) = (
                components_at(&running, running[running.len() - 1].homes),
                ROWS.min(length - first),
            );
            take(&re[..count], &im[..count]);
        }
        Ok(())
    }
}

impl ChainNode {
    /// For `x ^ 2`, `x ^ 3` and other small constant exponents, returns a quicker unary operation,
    /// such as squaring. `self` is the right operand of `primitive`. Returns `None` if `primitive`
    /// is not a power, or if there is no such operation.
    fn as_exponent_of(&self, primitive: Binary) -> Option<Unary> {
        match *self {
            ChainNode::Source(Value::Float(exponent)) if primitive.is_power() => {
                Unary::power(exponent)
            }
            _ => None,
        }
    }

    /// Whether both nodes read the very same vector, in which case the chain reads it only once.
    fn is_same_source(&self, other: &ChainNode) -> bool {
        match (self, other) {
            (ChainNode::Source(Value::Vector(one)), ChainNode::Source(Value::Vector(other))) => {
                one.is(other)
            }
            _ => false,
        }
    }
}

/// The working state of one source or operation while a chain is being computed.
#[repr(C, align(64))]
struct RunningNode<'a> {
    /// The real parts and the imaginary parts of the current 128 elements. If the node is real, its
    /// imaginary parts stay 0.
    tiles: [Tile; 2],
    /// If the node reads a real vector that has at least 128 elements left, this borrows the
    /// current 128 from it. They are used instead of `tiles[0]`, which saves a copy.
    in_source: Option<&'a Tile>,
    /// Where the node's real parts and its imaginary parts are stored. Usually that is its own
    /// `tiles`. But a node such as `im(z)` computes nothing, and points to a tile of its operand.
    homes: [Home; 2],
    work: Task<'a>,
}

/// Locates 128 numbers in a running chain: the index of a node, and then 0 for its real parts or 1
/// for its imaginary parts.
type Home = (usize, usize);

#[inline]
fn components_at<'a>(running: &'a [RunningNode], homes: [Home; 2]) -> Components<'a> {
    homes.map(|(node, part)| match (&running[node], part) {
        (RunningNode { in_source: Some(tile), .. }, 0) => *tile,
        (node, part) => &node.tiles[part % 2],
    })
}

enum Task<'a> {
    Read(Operand<'a>),
    /// The node has nothing to compute. An example is a short vector that has run out of elements,
    /// whose tiles already hold its last element, repeated.
    Nothing,
    Compute(&'static Form, [[Home; 2]; 2], Option<TileLoop>),
}

impl<'a> RunningNode<'a> {
    fn new(
        node: &'a ChainNode,
        nodes: &[ChainNode],
        earlier: &[RunningNode],
    ) -> Result<RunningNode<'a>> {
        let mut homes = [(earlier.len(), 0), (earlier.len(), 1)];
        let work = match *node {
            ChainNode::Source(ref value) => Task::Read(Operand::of(value)?),
            ChainNode::Operation(&Form { formula: Formula::Component(part), .. }, [operand, _]) => {
                homes[0] = earlier[operand].homes[part as usize];
                Task::Nothing
            }
            ChainNode::Operation(form, operands) => {
                let tile_loop = match form.formula {
                    Formula::Unary(primitive)
                    | Formula::WhereFinite(primitive, _)
                    | Formula::GoingComplex(primitive, _) => Some(TileLoop::unary(primitive)),
                    Formula::Binary(primitive) => Some(
                        nodes[operands[1]]
                            .as_exponent_of(primitive)
                            .map_or_else(|| TileLoop::binary(primitive), TileLoop::unary),
                    ),
                    Formula::Component(_) | Formula::ByElement(_) | Formula::OnLanes(..) => None,
                };
                Task::Compute(form, operands.map(|operand| earlier[operand].homes), tile_loop)
            }
        };
        Ok(RunningNode { tiles: [[0.0; ROWS]; 2], in_source: None, homes, work })
    }

    /// Computes this node's next 128 elements, starting at the index `first`. `earlier` has the
    /// nodes before it, which include its operands.
    #[inline]
    fn run(&mut self, simd: Simd, first: usize, earlier: &[RunningNode]) -> Result<()> {
        let (form, [x, y], tile_loop) = match self.work {
            Task::Nothing => return Ok(()),
            Task::Read(source) => {
                self.read(simd, source, first);
                return Ok(());
            }
            Task::Compute(form, [x, y], ref tile_loop) => {
                (form, [components_at(earlier, x), components_at(earlier, y)], tile_loop)
            }
        };
        let out = &mut self.tiles;
        let is_done = match (form.formula, tile_loop) {
            (Formula::OnLanes(_, of_tiles), _) => of_tiles(simd, x, y, out),
            (Formula::Unary(_) | Formula::Binary(_), Some(tile_loop)) => {
                tile_loop.run(simd, x[0], y[0], &mut out[0]) == 0
            }
            (_, Some(tile_loop)) => {
                tile_loop.run(simd, x[0], y[0], &mut out[0]) | non_finite_rows(simd, &out[0]) == 0
            }
            (_, None) => false,
        };
        if is_done { Ok(()) } else { one_by_one(form, x, y, out) }
    }

    fn read(&mut self, simd: Simd, source: Operand<'a>, first: usize) {
        let [re, im] = &mut self.tiles;
        self.in_source = None;
        let is_whole = first + ROWS <= source.len();
        match source.numbers {
            Numbers::Real(all) if is_whole => self.in_source = Some(tile_at(all, first)),
            Numbers::Complex(all) if is_whole => {
                let tile = tile_at(all, first);
                with_isa!(simd, |_isa| split(tile, re, im));
            }
            // Fewer than 128 elements are left, so the tile is padded with the vector's last
            // element. Such padding cannot cause an error that the vector itself would not.
            _ if first + 1 < source.len() => {
                split(&std::array::from_fn(|row| source.at(first + row)), re, im);
            }
            _ => {
                let last = source.at(first);
                (self.tiles, self.work) = ([[last.re; ROWS], [last.im; ROWS]], Task::Nothing);
            }
        }
    }
}

/// Returns the 128 elements that start at the index `first`. It does not prefetch later ones,
/// because the CPU's own prefetcher does that faster.
fn tile_at<T>(all: &[T], first: usize) -> &[T; ROWS] {
    &all[first..].as_chunks().0[0]
}

#[inline(always)]
fn split(elements: &[Complex64; ROWS], re: &mut Tile, im: &mut Tile) {
    for row in 0..ROWS {
        (re[row], im[row]) = (elements[row].re, elements[row].im);
    }
}

/// Computes 128 elements one at a time, without SIMD, and stops at the first that fails.
#[inline(never)]
fn one_by_one(form: &Form, x: Components, y: Components, out: &mut [Tile; 2]) -> Result<()> {
    for row in 0..ROWS {
        let [x, y] = [x, y].map(|[re, im]| Complex64::new(re[row], im[row]));
        if matches!(form.formula, Formula::GoingComplex(_, is_outside) if is_outside(x.re)) {
            // The result is complex, as for `sqrt(-1)`, but the operation was set up to give reals.
            // That only happens in `fused.rs`, which cannot see the operands in advance. This error
            // makes it fall back to running one operation at a time.
            fail!(NotReal, "the result is complex");
        }
        let result = form.formula.of_elements(x, y)?;
        (out[0][row], out[1][row]) = (result.re, if form.gives_complex { result.im } else { 0.0 });
    }
    Ok(())
}
