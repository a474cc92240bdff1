//! The elementary functions, written once on [`Lanes`](super::lanes::Lanes).
//!
//! The C library's functions take one number at a time, and their last bits vary between platforms.
//! These run in SIMD over columns, and give the same bits there as for a single row on any platform.
//! `docs/numbers.md` states their accuracy.
//!
//! Most of the functions share one method. A table of 32 entries reduces the argument to a small
//! remainder, a short polynomial gives the function of that, and the large terms are summed without
//! error, so that only the last addition rounds by much. NaN, which is a missing value and so
//! common in columns, takes the ordinary path. Other special numbers take a branch, whose result
//! for the ordinary lanes is the same.

mod circular;
mod constants;
mod dispatch;
mod exponential;
mod hyperbolic;
mod inverse_circular;
mod logarithm;
mod power;
mod precise;
#[cfg(test)]
mod tests;
mod whole_power;

pub(crate) use circular::{cos, sin, tan};
pub(crate) use exponential::{exp, exp10};
pub(crate) use hyperbolic::{acosh, asinh, atanh, cosh, sinh, tanh};
pub(crate) use inverse_circular::{acos, asin, atan, atan2};
pub(crate) use logarithm::{ln, log10};
pub(crate) use whole_power::{pow, whole_power};
