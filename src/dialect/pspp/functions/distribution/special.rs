//! The incomplete gamma and beta functions, with both tails accurate relative to their own size.
//!
//! Densities are built from deviances and Stirling's series (Loader, 2000), which keeps large
//! parameters from cancelling. Every loop is bounded, and gives NaN if it has not converged by then.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Below the sizes at which the normal expansions take over, every series ends before this.
const MOST_TERMS: u32 = 4000;
/// With a shape below this, the lower tail is so near 1 that the upper needs a formula of its own.
const TINY_SHAPE: f64 = 1e-3;
/// From here on, Stirling's series is exact to a double.
const STIRLING_FROM: f64 = 15.0;

/// P(X ≤ x) and P(X > x).
#[derive(Clone, Copy)]
pub(super) struct Tails {
    pub lower: f64,
    pub upper: f64,
}

impl Tails {
    pub fn from_lower(lower: f64) -> Tails {
        let lower = lower.clamp(0.0, 1.0);
        Tails { lower, upper: 1.0 - lower }
    }

    fn from_ln_lower(ln_lower: f64) -> Tails {
        Tails { lower: ln_lower.exp().clamp(0.0, 1.0), upper: (-ln_lower.exp_m1()).clamp(0.0, 1.0) }
    }

    fn swapped(self) -> Tails {
        Tails { lower: self.upper, upper: self.lower }
    }
}

/// A number from 0 up, with a logarithm that stays right where the number under- or overflows.
#[derive(Clone, Copy)]
pub(super) struct Wide {
    pub value: f64,
    pub ln: f64,
}

impl Wide {
    pub fn new(value: f64) -> Wide {
        Wide { value, ln: value.ln() }
    }

    pub fn times(self, other: Wide) -> Wide {
        self.combined(other, self.value * other.value, self.ln + other.ln)
    }

    pub fn over(self, other: Wide) -> Wide {
        self.combined(other, self.value / other.value, self.ln - other.ln)
    }

    fn combined(self, other: Wide, value: f64, ln: f64) -> Wide {
        let is_exact = [self.value, other.value, value].iter().all(|number| number.is_normal());
        if is_exact { Wide::new(value) } else { Wide { value: ln.exp(), ln } }
    }
}

/// A point between 0 and 1, as its distances from both.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub x: Wide,
    pub y: Wide,
}

impl Split {
    pub fn at(x: f64) -> Split {
        Split { x: Wide::new(x), y: Wide { value: 1.0 - x, ln: (-x).ln_1p() } }
    }

    /// The point at which x / y is `odds`.
    pub fn with_odds(odds: Wide) -> Split {
        let small =
            if odds.ln > 0.0 { Wide { value: odds.value.recip(), ln: -odds.ln } } else { odds };
        let y = Wide { value: (1.0 + small.value).recip(), ln: -small.value.ln_1p() };
        let split = Split { x: Wide { value: small.value * y.value, ln: small.ln + y.ln }, y };
        if odds.ln > 0.0 { split.swapped() } else { split }
    }

    fn swapped(self) -> Split {
        Split { x: self.y, y: self.x }
    }

    /// a - (a + b) x, which is how far x lies below the mean of a beta distribution.
    fn shortfall(self, a: f64, b: f64) -> f64 {
        let total = a + b;
        let lost = a.min(b) - (total - a.max(b));
        match (self.x.value, self.y.value) {
            (x, y) if x <= y => (-total).mul_add(x, a) - lost * x,
            (_, y) => total.mul_add(y, -b) + lost * y,
        }
    }
}

pub(super) fn normal_density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / TAU.sqrt()
}

pub(super) fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

/// ln Γ(z) less Stirling's approximation of it.
fn stirling_error(z: f64) -> f64 {
    if z < STIRLING_FROM {
        return libm::lgamma(z) - (z - 0.5) * z.ln() + z - 0.5 * TAU.ln();
    }
    let w = (z * z).recip();
    (1.0 / 12.0 - w * (1.0 / 360.0 - w * (1.0 / 1260.0 - w * (1.0 / 1680.0 - w / 1188.0)))) / z
}

/// ln Γ(z + step) - ln Γ(z), accurate however small the step is beside z.
pub(super) fn ln_gamma_step(mut z: f64, step: f64) -> f64 {
    let mut shifted = 0.0;
    while z < STIRLING_FROM {
        shifted += (step / z).ln_1p();
        z += 1.0;
    }
    let error_step = if step < TINY_SHAPE {
        let w = (z + step / 2.0).powi(-2);
        -step * w * (1.0 / 12.0 - w * (1.0 / 120.0 - w * (1.0 / 252.0 - w / 240.0)))
    } else {
        stirling_error(z + step) - stirling_error(z)
    };
    let ratio = step / z;
    let growth =
        if ratio < f64::EPSILON { step * (1.0 - 0.5 / z) } else { (z - 0.5) * ratio.ln_1p() };
    growth - step + step * (z + step).ln() + error_step - shifted
}

/// k ln(k / mean) - excess, where `excess` is k - mean.
fn deviance(k: f64, mean: Wide, excess: f64) -> f64 {
    let v = 0.5 * excess / (0.5 * k + 0.5 * mean.value);
    if v.abs() >= 0.1 || v.is_nan() {
        return k * Wide::new(k).over(mean).ln - excess;
    }
    let series = (1..=8).rev().fold(0.0, |sum, n| v * v * (sum + 1.0 / f64::from(2 * n + 1)));
    excess * v + 2.0 * v * series * k
}

/// The logarithm of x^a e^-x / Γ(a), which is x times the density.
pub(super) fn ln_gamma_kernel(a: f64, x: Wide) -> f64 {
    if x.value == f64::INFINITY {
        return f64::NEG_INFINITY;
    }
    0.5 * (a.ln() - TAU.ln()) - stirling_error(a) - deviance(a, x, a - x.value)
}

fn beta_deviance(a: f64, b: f64, at: Split) -> f64 {
    let (total, shortfall) = (Wide::new(a + b), at.shortfall(a, b));
    deviance(a, total.times(at.x), shortfall) + deviance(b, total.times(at.y), -shortfall)
}

/// The logarithm of x^a y^b / B(a, b), which is x y times the density.
pub(super) fn ln_beta_kernel(a: f64, b: f64, at: Split) -> f64 {
    let errors = stirling_error(a + b) - stirling_error(a) - stirling_error(b);
    0.5 * (a.ln() + b.ln() - (a + b).ln() - TAU.ln()) + errors - beta_deviance(a, b, at)
}

/// The regularized incomplete gamma functions P(a, x) and Q(a, x).
pub(super) fn gamma_tails(a: f64, at: Wide) -> Tails {
    let x = at.value;
    if at.ln == f64::NEG_INFINITY || x == f64::INFINITY {
        return Tails::from_lower(x);
    }
    if a > 1e5 {
        let (deviance, z) = (deviance(a, at, a - x), (x - a) / a.sqrt());
        let next_order = (1.0 / 540.0 + (x / a - 1.0) / 288.0) / (a * a.sqrt());
        return nearly_normal(deviance, z, 2.0 / a.sqrt(), next_order);
    }
    if x < a + 1.0 && a < TINY_SHAPE {
        let series = series(|n| -x / n, |n| a / (a + n));
        return Tails::from_ln_lower(a * at.ln - ln_gamma_step(1.0, a) + series.ln_1p());
    }
    let ln_kernel = ln_gamma_kernel(a, at);
    if x < a + 1.0 {
        let series = series(|n| x / (a + n), |_| 1.0);
        return Tails::from_lower((ln_kernel + ((1.0 + series) / a).ln()).exp());
    }
    let fraction = continued_fraction(x - a + 1.0, |n| (n * (a - n), x - a + 1.0 + 2.0 * n));
    Tails::from_lower((ln_kernel - fraction.ln()).exp()).swapped()
}

/// The regularized incomplete beta function I(x; a, b), and 1 less that.
pub(super) fn beta_tails(a: f64, b: f64, at: Split) -> Tails {
    if at.x.ln == f64::NEG_INFINITY || at.y.ln == f64::NEG_INFINITY {
        return Tails::from_lower(at.x.value);
    }
    let shortfall = at.shortfall(a, b);
    if a.min(b) > 1e6 {
        let (deviance, spread) = (beta_deviance(a, b, at), (a / (a + b) * b).sqrt());
        // Further out the continued fraction is quick.
        if deviance < 2.0 {
            let skewness = 2.0 * ((b - a) / (a + b)) / spread;
            return nearly_normal(deviance, -shortfall / spread, skewness, 0.0);
        }
    }
    if shortfall >= at.x.value - at.y.value {
        beta_left_tails(a, b, at, shortfall)
    } else {
        beta_left_tails(b, a, at.swapped(), -shortfall).swapped()
    }
}

/// For x up to (a + 1) / (a + b + 2). The fraction is that of DiDonato and Morris (1992).
fn beta_left_tails(a: f64, b: f64, at: Split, shortfall: f64) -> Tails {
    let x = at.x.value;
    if a < TINY_SHAPE {
        let series = series(|n| (n - b) * x / n, |n| a / (a + n));
        let ln_front = a * at.x.ln + ln_gamma_step(b, a) - ln_gamma_step(1.0, a);
        return Tails::from_ln_lower(ln_front + series.ln_1p());
    }
    let fraction = continued_fraction(a / (a + 1.0) * (shortfall + 1.0), |n| {
        let (below, above) = (a + (2.0 * n - 1.0), a + (2.0 * n + 1.0));
        let step = (b - n) * x / below * n;
        let numerator = (a + (n - 1.0)) / below * step * ((a + b + (n - 1.0)) * x);
        (numerator, n + step + (a + n) / above * (shortfall + 1.0 + n * (1.0 + at.y.value)))
    });
    let ln_kernel = ln_beta_kernel(a, b, at);
    // So far out the fraction may overflow, and cannot matter.
    Tails::from_lower(if ln_kernel < -2000.0 { 0.0 } else { (ln_kernel - fraction.ln()).exp() })
}

/// Temme's uniform expansion, for a point `z` standard deviations above the mean.
fn nearly_normal(deviance: f64, z: f64, skewness: f64, next_order: f64) -> Tails {
    let w = (2.0 * deviance).sqrt().copysign(z);
    if w.abs() > 39.0 {
        return Tails::from_lower(w);
    }
    let first_order = if w.abs() < 1e-5 { skewness / 6.0 } else { w.recip() - z.recip() };
    let correction = normal_density(w) * (first_order + next_order);
    let tail = |w: f64, correction: f64| (normal_cdf(w) + correction).clamp(0.0, 1.0);
    Tails { lower: tail(w, correction), upper: tail(-w, -correction) }
}

/// The sum over n from 1 of weight(n) · ratio(1) ⋯ ratio(n).
fn series(ratio: impl Fn(f64) -> f64, weight: impl Fn(f64) -> f64) -> f64 {
    let (mut product, mut sum) = (1.0, 0.0);
    for n in (1..MOST_TERMS).map(f64::from) {
        product *= ratio(n);
        let term = product * weight(n);
        sum += term;
        if term.abs() <= 1e-17 * sum.abs() {
            return sum;
        }
    }
    f64::NAN
}

/// first + a₁ / (b₁ + a₂ / (b₂ + …)), where `terms` gives aₙ and bₙ, by Lentz's method.
fn continued_fraction(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut value, mut forward, mut backward) = (first, first, 0.0);
    for n in (1..MOST_TERMS).map(f64::from) {
        let (a, b) = terms(n);
        (forward, backward) = (b + a / forward, (b + a * backward).recip());
        let change = forward * backward;
        value *= change;
        if change.is_nan() || (change - 1.0).abs() <= 4.0 * f64::EPSILON {
            return value;
        }
    }
    f64::NAN
}
