//! The distributions that rest on the incomplete gamma and beta functions.

use std::f64::consts::{LN_2, PI};

use super::quantile::solve;
use super::special::{
    Split, Tails, Wide, beta_tails, gamma_tails, ln_beta_kernel, ln_gamma_kernel, ln_gamma_step,
};
use super::{A, B, P, QUANTILE_COST, TAIL_COST, below_one, inside_unit, is_probability, row};
use crate::bytecode::Function;
use crate::bytecode::function::{Parameter, Takes, X};

/// The limit at 0 of a density that goes as x^(shape - 1), and tends to `at_one` for a shape of 1.
pub(super) fn density_at_zero(shape: f64, at_one: f64) -> f64 {
    0f64.powf(shape - 1.0) * at_one
}

fn scaled(x: f64, rate: f64) -> Wide {
    Wide::new(x).times(Wide::new(rate))
}

fn gamma_density(x: f64, shape: f64, rate: f64) -> f64 {
    if x == 0.0 {
        return density_at_zero(shape, rate);
    }
    (ln_gamma_kernel(shape, scaled(x, rate)) - x.ln()).exp()
}

fn gamma_quantile(p: f64, shape: f64, rate: f64) -> f64 {
    solve(Tails::from_lower(p), shape / rate, |x| {
        let at = scaled(x, rate);
        (gamma_tails(shape, at), ln_gamma_kernel(shape, at))
    })
}

pub(super) fn beta_density(x: f64, a: f64, b: f64) -> f64 {
    let at = Split::at(x);
    match x {
        0.0 => density_at_zero(a, b),
        1.0 => density_at_zero(b, a),
        _ => (ln_beta_kernel(a, b, at) - at.x.ln - at.y.ln).exp(),
    }
}

/// The tails and the slope that [`solve`] asks for, where x is in proportion to the odds.
fn beta_point(a: f64, b: f64, at: Split) -> (Tails, f64) {
    (beta_tails(a, b, at), ln_beta_kernel(a, b, at))
}

fn beta_quantile(p: f64, a: f64, b: f64) -> f64 {
    let at = |odds| beta_point(a, b, Split::with_odds(Wide::new(odds)));
    Split::with_odds(Wide::new(solve(Tails::from_lower(p), a / b, at))).x.value
}

fn f_split(x: f64, n1: f64, n2: f64) -> Split {
    Split::with_odds(scaled(x, n1).over(Wide::new(n2)))
}

fn f_tails(x: f64, n1: f64, n2: f64) -> Tails {
    beta_tails(n1 / 2.0, n2 / 2.0, f_split(x, n1, n2))
}

fn f_density(x: f64, n1: f64, n2: f64) -> f64 {
    if x == 0.0 {
        return density_at_zero(n1 / 2.0, 1.0);
    }
    (ln_beta_kernel(n1 / 2.0, n2 / 2.0, f_split(x, n1, n2)) - x.ln()).exp()
}

fn f_quantile(p: f64, n1: f64, n2: f64) -> f64 {
    solve(Tails::from_lower(p), 1.0, |x| beta_point(n1 / 2.0, n2 / 2.0, f_split(x, n1, n2)))
}

/// The square of Student's t has the F distribution with 1 and n degrees of freedom.
fn t_split(t: f64, n: f64) -> Split {
    Split::with_odds(scaled(t.abs(), t.abs()).over(Wide::new(n)))
}

fn t_density(t: f64, n: f64) -> f64 {
    let ln_peak = ln_gamma_step(n / 2.0, 0.5) - 0.5 * (n.ln() + PI.ln());
    (ln_peak + (n + 1.0) / 2.0 * t_split(t, n).y.ln).exp()
}

fn t_cdf(t: f64, n: f64) -> f64 {
    let tails = beta_tails(0.5, n / 2.0, t_split(t, n));
    if t < 0.0 { tails.upper / 2.0 } else { 0.5 + tails.lower / 2.0 }
}

fn t_quantile(p: f64, n: f64) -> f64 {
    let wanted = Tails { lower: (2.0 * p - 1.0).abs(), upper: 2.0 * p.min(1.0 - p) };
    let magnitude = solve(wanted, 1.0, |t| {
        let (tails, ln_slope) = beta_point(0.5, n / 2.0, t_split(t, n));
        (tails, ln_slope + LN_2)
    });
    magnitude.copysign(p - 0.5)
}

const DF: Parameter = Takes::Number.named("df");
const DF1: Parameter = Takes::Number.named("df1");
const DF2: Parameter = Takes::Number.named("df2");

#[rustfmt::skip]
pub(in crate::dialect::pspp) static FUNCTIONS: &[Function] = &[
    row!(PDF "T" "Student's t distribution", [X, DF], |x, n| n > 0.0 => t_density(x, n)),
    row!(CDF "T" "Student's t distribution", [X, DF], |x, n| n > 0.0 => t_cdf(x, n)).costing(TAIL_COST),
    row!(IDF "T" "Student's t distribution", [P, DF], |p, n| inside_unit(p) && n > 0.0 => t_quantile(p, n)).costing(QUANTILE_COST),

    row!(PDF "CHISQ" "the chi-squared distribution", [X, DF], |x, n| x >= 0.0 && n > 0.0 => gamma_density(x, n / 2.0, 0.5)),
    row!(CDF "CHISQ" "the chi-squared distribution", [X, DF], |x, n| x >= 0.0 && n > 0.0 => gamma_tails(n / 2.0, scaled(x, 0.5)).lower).costing(TAIL_COST),
    row!(SIG "CHISQ" "the chi-squared distribution", [X, DF], |x, n| x >= 0.0 && n > 0.0 => gamma_tails(n / 2.0, scaled(x, 0.5)).upper).costing(TAIL_COST),
    row!(IDF "CHISQ" "the chi-squared distribution", [P, DF], |p, n| below_one(p) && n > 0.0 => gamma_quantile(p, n / 2.0, 0.5)).costing(QUANTILE_COST),

    row!(PDF "F" "the F distribution", [X, DF1, DF2], |x, m, n| x >= 0.0 && m.min(n) > 0.0 => f_density(x, m, n)),
    row!(CDF "F" "the F distribution", [X, DF1, DF2], |x, m, n| x >= 0.0 && m.min(n) > 0.0 => f_tails(x, m, n).lower).costing(TAIL_COST),
    row!(SIG "F" "the F distribution", [X, DF1, DF2], |x, m, n| x >= 0.0 && m.min(n) > 0.0 => f_tails(x, m, n).upper).costing(TAIL_COST),
    row!(IDF "F" "the F distribution", [P, DF1, DF2], |p, m, n| below_one(p) && m.min(n) > 0.0 => f_quantile(p, m, n)).costing(QUANTILE_COST),

    row!(PDF "BETA" "the beta distribution with shapes a and b", [X, A, B], |x, a, b| is_probability(x) && a.min(b) > 0.0 => beta_density(x, a, b)),
    row!(CDF "BETA" "the beta distribution with shapes a and b", [X, A, B], |x, a, b| is_probability(x) && a.min(b) > 0.0 => beta_tails(a, b, Split::at(x)).lower).costing(TAIL_COST),
    row!(IDF "BETA" "the beta distribution with shapes a and b", [P, A, B], |p, a, b| is_probability(p) && a.min(b) > 0.0 => beta_quantile(p, a, b)).costing(QUANTILE_COST),

    row!(PDF "GAMMA" "the gamma distribution with shape a and rate b", [X, A, B], |x, a, b| x >= 0.0 && a.min(b) > 0.0 => gamma_density(x, a, b)),
    row!(CDF "GAMMA" "the gamma distribution with shape a and rate b", [X, A, B], |x, a, b| x >= 0.0 && a.min(b) > 0.0 => gamma_tails(a, scaled(x, b)).lower).costing(TAIL_COST),
    row!(IDF "GAMMA" "the gamma distribution with shape a and rate b", [P, A, B], |p, a, b| below_one(p) && a.min(b) > 0.0 => gamma_quantile(p, a, b)).costing(QUANTILE_COST),
];
