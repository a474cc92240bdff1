//! The power function that every dialect, the folder and all executors share.

/// C's `pow`, with short cuts for small whole exponents.
#[inline]
pub(crate) fn pow(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 {
        base * base
    } else if exponent == 1.0 {
        base
    } else {
        base.powf(exponent)
    }
}
