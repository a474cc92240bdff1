//! The power function that every dialect, the folder and all executors share.

/// Beyond this exponent [`whole_power`] would run out of bits.
const HIGHEST_WHOLE: u32 = 8;

/// C's `pow`, with short cuts for small whole exponents.
#[inline]
pub(crate) fn pow(base: f64, exponent: f64) -> f64 {
    // A whole exponent up to 8 has nothing but zeros after the first two bits of its fraction.
    match exponent {
        _ if exponent.to_bits() << 14 != 0 => base.powf(exponent),
        2.0 => base * base,
        _ => pow_by_round_number(base, exponent),
    }
}

fn pow_by_round_number(base: f64, exponent: f64) -> f64 {
    match exponent as u32 {
        whole if f64::from(whole) != exponent => base.powf(exponent),
        1 => base,
        whole @ 3..=HIGHEST_WHOLE => whole_power(base, whole),
        _ => base.powf(exponent),
    }
}

/// A power from a product with bits to spare. Multiplying doubles would miss C's `pow` in up to half
/// of all inputs; this misses it hardly anywhere but where `pow` itself rounds the wrong way.
#[inline]
pub(super) fn whole_power(base: f64, exponent: u32) -> f64 {
    let bits = base.to_bits();
    let scale = (bits >> 52 & 0x7ff) as i32 - 1022;
    // Also zero and what is not finite: any result here is a normal number.
    if scale.abs() > 100 {
        return base.powf(exponent.into());
    }
    if exponent == 3 {
        // The cube of the first 17 bits is exact, and the rest is too small for its rounding to show.
        let head = f64::from_bits(bits >> 36 << 36);
        return head * head * head + (base - head) * (base * (base + head) + head * head);
    }
    // Both are fractions below 1, of 64 and 128 bits.
    let mantissa = u128::from(bits << 11 | 1 << 63);
    let mut product = mantissa * mantissa;
    for _ in 2..exponent {
        product = (product >> 64) * mantissa + ((u128::from(product as u64) * mantissa) >> 64);
    }
    // At least 55 bits are left, and the last stands for all that is cut off.
    let leading = (product >> 65) as i64 | i64::from(product << 63 != 0);
    let sign = (bits >> 63 & u64::from(exponent)) << 63;
    let unit = f64::from_bits(sign | ((scale * exponent as i32 - 63 + 1023) as u64) << 52);
    leading as f64 * unit
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_env = "gnu")]
    fn whole_powers_match_pow_on_999_in_1000_inputs() {
        const SAMPLES: u32 = 400_000;
        let mut rng = fastrand::Rng::with_seed(1);
        for exponent in (3..=HIGHEST_WHOLE).map(f64::from) {
            let mut misses = 0;
            for _ in 0..SAMPLES {
                let base = (rng.f64() - 0.5) * 10f64.powi(rng.i32(-6..6));
                let apart = pow(base, exponent).to_bits().abs_diff(base.powf(exponent).to_bits());
                assert!(apart <= 1, "{base} ** {exponent}");
                misses += apart as u32;
            }
            println!("exponent {exponent}: {misses} of {SAMPLES} differ");
            assert!(misses * 1000 <= SAMPLES);
        }
    }

    #[test]
    fn exact_and_special_powers() {
        assert_eq!(pow(-3.0, 5.0), -243.0);
        assert_eq!(pow(-0.5, 8.0), 0.00390625);
        assert_eq!(pow(-0.0, 3.0).to_bits(), (-0.0f64).to_bits());
        assert_eq!(pow(1e200, 3.0), f64::INFINITY);
        assert_eq!(pow(4.0, 2.5), 32.0);
        assert_eq!(pow(f64::NAN, 0.0), 1.0);
    }
}
