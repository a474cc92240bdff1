//! PSPP's built-in functions, a file for each family.

mod math;
mod missing;
mod set;
pub(super) mod statistical;

use crate::bytecode::function::Arity;
use crate::bytecode::{Callee, Closure, ClosureBody, Function, Type};
use crate::dialect::Family;

pub(super) static FAMILIES: &[Family] = &[
    Family { name: "math", functions: math::FUNCTIONS },
    Family { name: "missing", functions: missing::FUNCTIONS },
    Family { name: "set", functions: set::FUNCTIONS },
    Family { name: "statistical", functions: statistical::FUNCTIONS },
];

/// The form of a function on numbers or strings for arguments that are known to be of type `ty`.
pub(super) fn for_type(function: &'static Function, ty: Type) -> &'static Function {
    let forms: &[&[Function]] = match ty {
        Type::Float => &[set::ON_NUMBERS, statistical::ON_NUMBERS],
        Type::Str => &[statistical::ON_STRINGS],
        _ => &[],
    };
    forms.iter().copied().flatten().find(|form| form.name == function.name).unwrap_or(function)
}

pub(super) fn gives_boolean(function: &Function) -> bool {
    matches!(function.name, "ANY" | "RANGE" | "MISSING" | "SYSMIS")
}

/// Most functions treat an overflow as missing.
#[inline]
fn present(x: f64) -> f64 {
    if x.is_finite() { x } else { f64::NAN }
}

/// The result, or missing unless the arguments are in the function's domain.
#[inline]
fn provided(in_domain: bool, result: impl FnOnce() -> f64) -> f64 {
    if in_domain { result() } else { f64::NAN }
}

/// A built-in on `count` numbers, with something that is known when compiling built in.
fn specialised(
    name: String,
    count: usize,
    kernel: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
) -> Callee {
    let (arity, body) =
        (Arity { least: count, most: count }, ClosureBody::Numeric(Box::new(kernel)));
    Closure { name, arity, returns: Type::Float, pure: true, body }.into()
}
