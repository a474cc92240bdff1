//! PSPP's built-in functions, a file for each family.

mod characters;
mod conversion;
pub(super) mod date;
mod distribution;
mod math;
mod missing;
mod set;
pub(super) mod statistical;
mod string;

use crate::bytecode::function::Arity;
use crate::bytecode::lanes::{Isa, Lanes};
use crate::bytecode::primitive::as_int;
use crate::bytecode::{Callee, Closure, ClosureBody, Function, Type};
use crate::dialect::Family;
use crate::error::{Error, ErrorKind};

pub(super) static FAMILIES: &[Family] = &[
    Family { name: "math", functions: math::FUNCTIONS },
    Family { name: "missing", functions: missing::FUNCTIONS },
    Family { name: "set", functions: set::FUNCTIONS },
    Family { name: "statistical", functions: statistical::FUNCTIONS },
    Family { name: "string", functions: string::FUNCTIONS },
    Family { name: "characters", functions: characters::FUNCTIONS },
    Family { name: "conversion", functions: conversion::FUNCTIONS },
    Family { name: "date", functions: date::FUNCTIONS },
    Family { name: "continuous", functions: distribution::closed::FUNCTIONS },
    Family { name: "sampling", functions: distribution::gamma::FUNCTIONS },
    Family { name: "discrete", functions: distribution::discrete::FUNCTIONS },
    Family { name: "noncentral", functions: distribution::noncentral::FUNCTIONS },
    Family { name: "random", functions: distribution::random::FUNCTIONS },
];

/// The form of a function on numbers or strings for arguments that are known to be of type `ty`.
pub(super) fn for_type(function: &'static Function, ty: Type) -> &'static Function {
    let forms = match ty {
        Type::Float => statistical::ON_NUMBERS,
        Type::Str => statistical::ON_STRINGS,
        _ => &[],
    };
    forms.iter().find(|form| form.name == function.name).unwrap_or(function)
}

pub(super) fn gives_boolean(function: &Function) -> bool {
    matches!(function.name, "ANY" | "RANGE" | "MISSING" | "SYSMIS")
}

#[cold]
pub(super) fn needs_table(what: &str) -> Error {
    let error = ErrorKind::UnknownName.error(format!("`{what}` needs the rows of a table"));
    error.with_hint(super::hints::NEEDS_TABLE)
}

/// Most functions treat an overflow as missing.
#[inline]
fn present(x: f64) -> f64 {
    if x.is_finite() { x } else { f64::NAN }
}

/// What an int parameter makes of a number: a fraction or a huge one is missing, not truncated.
#[inline(always)]
fn int_or_missing<I: Isa>(number: Lanes<I>) -> Lanes<I> {
    let is_int = number.nearest().equal(number) & number.abs().less_equal(f64::from(i32::MAX));
    number.nan_where(!is_int)
}

/// Likewise for one number, which is several times as quick as an integer.
#[inline(always)]
fn int(number: f64) -> Option<i64> {
    as_int(number).filter(|&int| int != i32::MIN).map(i64::from)
}

/// The result, or missing unless the arguments are in the function's domain.
#[inline]
fn provided(in_domain: bool, result: impl FnOnce() -> f64) -> f64 {
    if in_domain { result() } else { f64::NAN }
}

/// A built-in on `count` numbers, with something that is known when compiling built in.
fn specialised(name: String, count: usize, body: ClosureBody) -> Callee {
    let arity = Arity { least: count, most: count };
    Closure { name, arity, returns: Type::Float, pure: true, body }.into()
}
