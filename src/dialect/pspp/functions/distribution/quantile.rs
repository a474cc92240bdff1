//! Inverts a distribution on the positive numbers.

use super::special::Tails;

/// After this many steps only bisection is tried, which ends within 64 more.
const NEWTON_STEPS: usize = 24;

/// The x whose tails are `wanted`. `at` gives the tails at a point, and the logarithm of the lower
/// one's derivative by ln x.
///
/// Newton's method runs on the logarithms of x and of the smaller tail, where these distributions
/// are concave. A step that leaves the bracket becomes a bisection of the floats within it.
pub(super) fn solve(wanted: Tails, guess: f64, at: impl Fn(f64) -> (Tails, f64)) -> f64 {
    if wanted.lower == 0.0 || wanted.upper == 0.0 {
        return wanted.lower / wanted.upper;
    }
    let (mut low, mut high) = (0.0, f64::INFINITY);
    let mut x = if guess.is_normal() { guess } else { 1.0 };
    for step in 0..NEWTON_STEPS + 64 {
        let (tails, ln_slope) = at(x);
        let (tail, overshoot) = if wanted.lower <= wanted.upper {
            (tails.lower, (tails.lower / wanted.lower).ln())
        } else {
            (tails.upper, (wanted.upper / tails.upper).ln())
        };
        if overshoot.is_nan() {
            break;
        }
        *(if overshoot < 0.0 { &mut low } else { &mut high }) = x;
        let change = -overshoot * (tail.ln() - ln_slope).exp();
        let next = x * change.exp();
        if change.abs() < 1e-13 && overshoot.abs() < 1.0 {
            return next;
        }
        let middle = f64::from_bits(low.to_bits().midpoint(high.to_bits()));
        if middle == low {
            return if low == 0.0 { low } else { high };
        }
        x = if step < NEWTON_STEPS && low < next && next < high { next } else { middle };
    }
    f64::NAN
}
