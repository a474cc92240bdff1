//! WRspice's built-in functions, a file for each family.
//!
//! A row's body is its meaning. Its kernel is the short cut for real scalars, and hands over to the
//! body by giving a result that is not finite.

mod calculus;
mod fft;
mod hspice;
mod log;
mod measure;
pub(super) mod node;
mod parts;
mod random;
mod reduce;
mod round;
mod special;
mod trig;

use smallvec::SmallVec;

use super::operand::{COMPLEX_COST, Operand, REAL_COST, combined, tabulate};
use crate::bytecode::Lifted;
use crate::bytecode::elementwise::{Form, Formula, OfElements};
use crate::bytecode::function::{Body, Parameter, Takes};
use crate::bytecode::{Function, Kernel, Type};
use crate::dialect::Family;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

pub(super) static FAMILIES: &[Family] = &[
    Family { name: "log", functions: log::FUNCTIONS },
    Family { name: "trig", functions: trig::FUNCTIONS },
    Family { name: "complex", functions: parts::FUNCTIONS },
    Family { name: "hspice", functions: hspice::FUNCTIONS },
    Family { name: "round", functions: round::FUNCTIONS },
    Family { name: "special", functions: special::FUNCTIONS },
    Family { name: "reduce", functions: reduce::FUNCTIONS },
    Family { name: "calculus", functions: calculus::FUNCTIONS },
    Family { name: "fft", functions: fft::FUNCTIONS },
    Family { name: "measure", functions: measure::FUNCTIONS },
    Family { name: "random", functions: random::FUNCTIONS },
    Family { name: "node", functions: node::FUNCTIONS },
];

pub(super) const X: Parameter = Takes::Vector.named("x");
const Y: Parameter = Takes::Vector.named("y");

/// Whether the function gets the default scale as a hidden last argument.
pub(super) fn needs_scale(function: &Function) -> bool {
    let families = [calculus::FUNCTIONS, fft::FUNCTIONS, measure::FUNCTIONS];
    families.into_iter().flatten().any(|row| row.name == function.name)
}

/// Whether the function's two arguments are really one complex number, so that only the first comma
/// splits them.
pub(super) fn takes_pair(function: &Function) -> bool {
    matches!(function.name, "jn" | "yn")
}

/// A row for a function that makes a real scalar of real scalars.
const fn scalar(
    name: &'static str,
    parameters: &'static [Parameter],
    kernel: Kernel,
    body: Body,
    about: &'static str,
) -> Function {
    Function::general(name, parameters, Type::Float, body, about).with_kernel(kernel)
}

/// A row for a function of one vector that works element by element. Its parameters may be named
/// after its name. If the formula for real elements is a primitive, that is its kernel too.
macro_rules! elementwise {
    ($name:literal, $operation:expr, $about:literal) => {
        elementwise!($name, &[super::X], $operation, $about)
    };
    ($name:literal, $parameters:expr, $operation:expr, $about:literal) => {{
        use crate::bytecode::elementwise::Elementwise;
        use crate::bytecode::{Function, Type};

        const OPERATION: &Elementwise = &$operation;
        let body: crate::bytecode::function::Body =
            |arguments, meter| crate::vm::vectors::apply(OPERATION, &arguments[0], None, meter);
        Function {
            kernel: OPERATION.real.formula.kernel(),
            elementwise: Some(OPERATION),
            ..Function::general($name, $parameters, Type::Float, body, $about)
        }
    }};
}
use elementwise;

/// The form of a mathematical function for real elements.
const fn on_real(formula: Formula) -> Form {
    formula.giving_real(REAL_COST)
}

/// The form of a mathematical function for complex elements, where that has no version in SIMD.
const fn by_element(function: OfElements) -> Form {
    Formula::ByElement(function).giving_complex(COMPLEX_COST)
}

/// Applies a host's function of `f64`s element by element, padding as the operators do.
pub(super) fn lift(function: &Lifted, arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let operands: SmallVec<[Operand; 16]> =
        arguments.iter().map(Operand::of).collect::<Result<_>>()?;
    if !operands.iter().all(|operand| operand.is_real()) {
        fail!(Type, "`{}` needs real arguments, not complex ones", function.name);
    }
    let (length, layout) = combined(&operands);
    tabulate(length, layout, function.cost, meter, |index| {
        function.call_with(arguments, |argument| Ok(Operand::of(argument)?.at(index).re))
    })
}
