//! The standard bivariate normal distribution.

use std::f64::consts::TAU;

use super::special::{normal_cdf, normal_density};

/// Beyond this, a normal tail is 0 and so is what is left of the integral over atanh r.
const FAR: f64 = 40.0;
const MOST_PANELS: usize = 200;

/// The positive nodes of the 8-point Gauss-Legendre rule, with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

pub(super) fn density(x: f64, y: f64, r: f64) -> f64 {
    let exponent = ((x + y).powi(2) / (1.0 + r) + (x - y).powi(2) / (1.0 - r)) / 4.0;
    (-exponent).exp() / (TAU * ((1.0 + r) * (1.0 - r)).sqrt())
}

/// The density is the derivative of the CDF by r. Integrating it upward from a correlation of 0 or
/// -1 adds only positive terms, so that a small result stays accurate.
pub(super) fn cdf(x: f64, y: f64, r: f64) -> f64 {
    let (low, high) = (x.min(y), x.max(y));
    if r == 1.0 || high > FAR || low < -FAR {
        return normal_cdf(low);
    }
    let (known, from) = match low + high {
        _ if r >= 0.0 => (normal_cdf(x) * normal_cdf(y), 0.0),
        ..=0.0 => (0.0, -FAR),
        ..0.01 => (panel(normal_density, -high, low), -FAR),
        _ => (normal_cdf(low) - normal_cdf(-high), -FAR),
    };
    if r == -1.0 {
        return known;
    }
    (known + integral(x, y, from, libm::atanh(r))).clamp(0.0, 1.0)
}

/// Integrates over v = atanh r, in which the integrand is log-concave: outward from its peak, in
/// panels as wide as its slope and curvature allow.
fn integral(x: f64, y: f64, from: f64, to: f64) -> f64 {
    let (a, b) = ((x + y).powi(2) / 8.0, (x - y).powi(2) / 8.0);
    let walls = |v: f64| (a * (-2.0 * v).exp(), b * (2.0 * v).exp());
    let integrand = |v: f64| (-(a + b + walls(v).0 + walls(v).1)).exp() / (TAU * v.cosh());
    let slope = |v: f64| 2.0 * (walls(v).0 - walls(v).1) - v.tanh();
    let (peak, _) = (0..20).fold((from, to), |(low, high): (f64, f64), _| {
        let middle = low.midpoint(high);
        if slope(middle) > 0.0 { (middle, high) } else { (low, middle) }
    });
    let outward = |end: f64| {
        let (mut v, mut sum) = (peak, 0.0);
        for _ in 0..MOST_PANELS {
            let curvature = 4.0 * (walls(v).0 + walls(v).1);
            let width = (slope(v).abs() / 2.0).max(curvature.sqrt()).max(2.0).recip();
            let next = end.clamp(v - width, v + width);
            let part = panel(integrand, v.min(next), v.max(next));
            (v, sum) = (next, sum + part);
            if part <= 1e-14 * sum {
                return sum;
            }
        }
        f64::NAN
    };
    if integrand(peak) == 0.0 { 0.0 } else { outward(from) + outward(to) }
}

fn panel(function: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let (middle, half) = (from.midpoint(to), (to - from) / 2.0);
    let pair = |&(node, weight): &(f64, f64)| {
        weight * (function(middle - half * node) + function(middle + half * node))
    };
    half * GAUSS.iter().map(pair).sum::<f64>()
}
