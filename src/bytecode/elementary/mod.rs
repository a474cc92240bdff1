//! The elementary functions (`exp`, `ln`, `sin` and so on). Each is written once, on
//! [`Lanes`](super::lanes::Lanes), so the same code serves one number or a SIMD register of them.
//!
//! The C library's functions take one number at a time, and their last bits vary between platforms.
//! These functions give the same bits with and without SIMD, and on every platform that has fused
//! multiply-add. `docs/numbers.md` states their accuracy.
//!
//! Most of them share one method. A table of 32 entries reduces the argument to a small remainder,
//! and a short polynomial gives the function of that remainder. The large terms are summed without
//! error, so that only the last addition rounds by much.
//!
//! NaN marks a missing value and is common in data, so SIMD code handles it without a branch. Other
//! special numbers, such as infinities, take a slower branch. That branch gives the usual results
//! for the ordinary numbers in the same register.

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
