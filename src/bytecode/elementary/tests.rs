//! Tests of `exp`, `sin` and the other elementary functions: their accuracy, their special values,
//! and that they give the same bits with every instruction set and on every platform.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use super::*;
use crate::bytecode::lanes::{Lanes, ROWS, Simd, Tile, WithFma, positions, scalar, with_isa};

struct Function {
    name: &'static str,
    of_numbers: fn(f64, f64) -> f64,
    of_tiles: fn(Simd, &Tile, &Tile) -> Tile,
    /// The same function in the C library, or in the `libm` crate.
    library: fn(f64, f64) -> f64,
    /// The most error that `docs/numbers.md` allows, in units of the last place.
    most_error: f64,
}

macro_rules! functions {
    ($($name:ident($($argument:ident),*) $most_error:literal $library:expr,)*) => {
        &[$(Function {
            name: stringify!($name),
            of_numbers: |x, y| {
                let [$($argument,)* ..] = [scalar(x), scalar(y)];
                $name($($argument),*).get()
            },
            of_tiles: |simd, x, y| {
                let mut results = [0.0; ROWS];
                let out = &mut results;
                with_isa!(simd, |isa| for row in positions(isa) {
                    let [$($argument,)* ..] = [Lanes::load(isa, x, row), Lanes::load(isa, y, row)];
                    $name($($argument),*).store(out, row);
                });
                results
            },
            library: |x, y| {
                let [$($argument,)* ..] = [x, y];
                $library
            },
            most_error: $most_error,
        }),*]
    };
}

const FUNCTIONS: &[Function] = functions! {
    exp(x) 0.8 x.exp(),
    exp10(x) 0.8 10f64.powf(x),
    ln(x) 0.55 x.ln(),
    log10(x) 0.55 x.log10(),
    pow(x, y) 0.9 x.powf(y),
    sin(x) 0.55 x.sin(),
    cos(x) 0.55 x.cos(),
    tan(x) 0.55 x.tan(),
    asin(x) 0.75 x.asin(),
    acos(x) 0.75 x.acos(),
    atan(x) 0.55 x.atan(),
    atan2(y, x) 0.55 y.atan2(x),
    sinh(x) 0.6 x.sinh(),
    cosh(x) 0.6 x.cosh(),
    tanh(x) 0.6 x.tanh(),
    asinh(x) 0.55 libm::asinh(x),
    acosh(x) 0.55 if x < 1.0 { f64::NAN } else { libm::acosh(x) },
    atanh(x) 0.55 libm::atanh(x),
};

fn named(name: &str) -> &'static Function {
    FUNCTIONS.iter().find(|function| function.name == name).expect("a function of the table")
}

/// The bits of a number, with one pattern for every NaN.
fn bits(number: f64) -> u64 {
    if number.is_nan() { u64::MAX } else { number.to_bits() }
}

/// Returns every pair of edge cases, such as 0, 1, infinity and NaN, each with both signs.
fn special_pairs() -> Vec<(f64, f64)> {
    let sizes = [0.0, 5e-324, f64::MIN_POSITIVE, 0.5, 1.0, 2.0, 2.5, 3.0, 9.0, 800.0, 1e22];
    let sizes = sizes.into_iter().chain([f64::MAX, f64::INFINITY, f64::NAN]);
    let numbers: Vec<_> = sizes.flat_map(|size| [size, -size]).collect();
    numbers.iter().flat_map(|&x| numbers.iter().map(move |&y| (x, y))).collect()
}

/// Returns pairs of test arguments. Ordinary numbers, exponents that `pow` treats specially and
/// random bit patterns are interleaved, so that one SIMD register holds several kinds. The random
/// generator is written out here, because a test compares a hash of the results with a fixed value.
fn mixed_pairs() -> Vec<(f64, f64)> {
    let mut state = 1u64;
    let mut number = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let fraction = (state >> 8 & ((1 << 53) - 1)) as f64 / (1u64 << 52) as f64 - 1.0;
        match state >> 61 {
            0 => Some(f64::from_bits(state.rotate_left(24))).filter(|x| !x.is_nan()).unwrap_or(0.0),
            1 => (fraction * 20.0).round() / 2.0,
            2 => fraction * 760.0,
            3 | 4 => fraction,
            _ => fraction * 10.0,
        }
    };
    (0..32 * ROWS).map(|_| (number(), number())).chain(special_pairs()).collect()
}

#[test]
fn errors_against_the_exact_values_are_within_their_bounds() {
    // Without fused multiply-add the C library computes the results, and our error bounds do not
    // apply to it: glibc misses one cosine by 8 ulp.
    if WithFma::detect().is_none() {
        return;
    }
    let mut count = 0;
    for line in include_str!("reference.txt").lines() {
        let (name, numbers) = line.split_once(' ').unwrap();
        let numbers: Vec<f64> = numbers.split(' ').map(|number| number.parse().unwrap()).collect();
        let (function, [arguments @ .., nearest, rest]) = (named(name), &numbers[..]) else {
            panic!("a short line: {line}");
        };
        let found = (function.of_numbers)(arguments[0], arguments[arguments.len() - 1]);
        let error = (found - nearest) / (nearest.abs().next_up() - nearest.abs()) - rest;
        assert!(error.abs() <= function.most_error, "{line}: {found:e} is off by {error} ulp");
        count += 1;
    }
    assert!(count > 50 * FUNCTIONS.len());
}

#[test]
fn results_that_a_double_holds_are_exact() {
    let call = |name, x, y| (named(name).of_numbers)(x, y);
    for exponent in -22..=22 {
        let (power, exponent) = (format!("1e{exponent}").parse().unwrap(), f64::from(exponent));
        assert_eq!([call("pow", 10.0, exponent), call("exp10", exponent, 0.0)], [power; 2]);
        assert_eq!(call("log10", power, 0.0), exponent);
    }
    for exponent in -1074..=1023 {
        assert_eq!(call("pow", 2.0, exponent.into()), libm::ldexp(1.0, exponent));
    }
    for base in 2..200u64 {
        let powers = (1..).map(|exponent| (exponent, base.pow(exponent)));
        for (exponent, power) in powers.take_while(|&(_, power)| power < 1 << 53) {
            let (base, exponent, power) = (base as f64, f64::from(exponent), power as f64);
            assert_eq!(call("pow", -base, exponent).abs(), power);
            assert_eq!(call("pow", base * base, exponent / 2.0), power);
        }
    }
    assert_eq!([call("exp", 0.0, 0.0), call("cos", 0.0, 0.0), call("cosh", 0.0, 0.0)], [1.0; 3]);
    assert_eq!([call("ln", 1.0, 0.0), call("acos", 1.0, 0.0), call("acosh", 1.0, 0.0)], [0.0; 3]);
    let angles = [call("atan", 1.0, 0.0), call("asin", 1.0, 0.0), call("acos", -1.0, 0.0)];
    assert_eq!(angles, [FRAC_PI_4, FRAC_PI_2, PI]);
}

/// Where the C library gives an infinity, NaN or a zero, our function must give the same, including
/// the sign of the zero. Other results may differ in the last bits.
#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn special_values_are_those_of_c() {
    for function in FUNCTIONS {
        for (x, y) in mixed_pairs() {
            let (found, expected) = ((function.of_numbers)(x, y), (function.library)(x, y));
            let slack = if expected.is_finite() && expected != 0.0 { 2 } else { 0 };
            let call = format_args!("{}({x:e}, {y:e})", function.name);
            assert!(
                bits(found).abs_diff(bits(expected)) <= slack,
                "{call}: {found}, not {expected}"
            );
        }
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn the_commonest_functions_mostly_give_the_bits_of_glibc() {
    const SAMPLES: usize = 20_000;
    let mut rng = fastrand::Rng::with_seed(1);
    let ranges = [
        ("exp", -1.0, 1.0),
        ("exp", -745.0, 709.0),
        ("ln", 0.9, 1.1),
        ("ln", 0.0, 1e6),
        ("pow", 0.9, 1.1),
        ("pow", 0.0, 1e3),
        ("sin", -7.0, 7.0),
        ("sin", 0.0, 1e15),
        ("cos", -7.0, 7.0),
        ("cos", 0.0, 1e6),
    ];
    for (name, low, high) in ranges {
        let function = named(name);
        let mut agrees = || {
            let (x, y) = (low + (high - low) * rng.f64(), f64::from(rng.i32(-80..80)) / 8.0);
            (function.of_numbers)(x, y) == (function.library)(x, y)
        };
        let share = (0..SAMPLES).filter(|_| agrees()).count() as f64 / SAMPLES as f64;
        println!("{name} from {low:e} to {high:e}: {:.2}%", 100.0 * share);
        assert!(share >= 0.99, "{name} from {low} to {high}: {share}");
    }
}

#[test]
fn every_instruction_set_gives_the_bits_of_a_single_number() {
    for pairs in mixed_pairs().chunks(ROWS) {
        let x = std::array::from_fn(|row| pairs[row % pairs.len()].0);
        let y = std::array::from_fn(|row| pairs[row % pairs.len()].1);
        for (function, simd) in
            FUNCTIONS.iter().flat_map(|f| Simd::available().map(move |s| (f, s)))
        {
            for (&(x, y), found) in pairs.iter().zip((function.of_tiles)(simd, &x, &y)) {
                let (name, lanes) = (function.name, simd.lanes());
                let expected = (function.of_numbers)(x, y);
                assert_eq!(bits(found), bits(expected), "{name}({x:e}, {y:e}) in {lanes} lanes");
            }
        }
    }
}

/// Compares a hash of the results with one that was recorded on x86-64, so the hash must be updated
/// when the method of a function changes. `.ci/platforms` runs this test on other platforms. On a
/// CPU without fused multiply-add, the results must equal the C library's instead.
#[test]
fn every_platform_gives_the_same_bits() {
    if WithFma::detect().is_none() {
        for function in FUNCTIONS.iter().filter(|function| function.name != "pow") {
            let agrees =
                |(x, y)| bits((function.of_numbers)(x, y)) == bits((function.library)(x, y));
            assert!(mixed_pairs().into_iter().all(agrees), "{}", function.name);
        }
        return;
    }
    let mut digest = 0u64;
    for function in FUNCTIONS {
        for (x, y) in mixed_pairs() {
            digest = (digest.rotate_left(5) ^ bits((function.of_numbers)(x, y)))
                .wrapping_mul(0x0100_0000_01b3);
        }
    }
    assert_eq!(digest, 12_813_291_071_810_907_068);
}
