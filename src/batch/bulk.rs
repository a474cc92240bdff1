//! Simple loops over slices of numbers, which use the widest SIMD instructions that the CPU has.

use crate::bytecode::lanes::{Simd, with_isa};

/// Unpacks bits into `mask`, one `bool` for each bit, starting at the lowest bit of the first word.
pub(crate) fn fill_mask(words: &[u64], mask: &mut [bool]) {
    static FLAGS: [[bool; 8]; 256] = {
        let (mut table, mut bit) = ([[false; 8]; 256], 0);
        while bit < 8 * 256 {
            table[bit / 8][bit % 8] = (bit / 8) >> (bit % 8) & 1 == 1;
            bit += 1;
        }
        table
    };
    let (whole, rest) = mask.as_chunks_mut::<64>();
    for (flags, word) in whole.iter_mut().zip(words) {
        for (flags, byte) in flags.as_chunks_mut().0.iter_mut().zip(word.to_le_bytes()) {
            *flags = FLAGS[usize::from(byte)];
        }
    }
    for (bit, flag) in rest.iter_mut().enumerate() {
        *flag = words[whole.len()] >> bit & 1 == 1;
    }
}

pub(super) fn has_nan(numbers: &[f64]) -> bool {
    with_isa!(Simd::detect(), |_isa| {
        let mut has_nan = 0;
        for number in numbers {
            has_nan |= u64::from(number.is_nan());
        }
        has_nan != 0
    })
}

/// Puts NaN in place of the numbers from `low` to `high`.
pub(super) fn hide_between(numbers: &mut [f64], low: f64, high: f64) {
    with_isa!(Simd::detect(), |_isa| {
        for number in numbers {
            *number = if (low <= *number) & (*number <= high) { f64::NAN } else { *number };
        }
    })
}

/// Overwrites `numbers` with `new` in the rows where `is_new` is true.
pub(super) fn blend(numbers: &mut [f64], new: &[f64], is_new: &[bool]) {
    with_isa!(Simd::detect(), |_isa| {
        for ((old, new), &is_new) in numbers.iter_mut().zip(new).zip(is_new) {
            // Selecting by a bit mask avoids a branch, which the CPU would often mispredict.
            let taken = u64::from(is_new).wrapping_neg();
            *old = f64::from_bits(new.to_bits() & taken | old.to_bits() & !taken);
        }
    })
}

/// Returns the largest absolute value among the numbers, ignoring NaN.
pub(crate) fn largest_magnitude(numbers: &[f64]) -> f64 {
    with_isa!(Simd::detect(), |_isa| {
        // With many running maxima, no comparison has to wait for the one before it.
        let mut maxima = [0.0; 16];
        let larger =
            |most: f64, number: &f64| if number.abs() > most { number.abs() } else { most };
        let (groups, rest) = numbers.as_chunks::<16>();
        for group in groups {
            for (most, number) in maxima.iter_mut().zip(group) {
                *most = larger(*most, number);
            }
        }
        maxima.iter().chain(rest).fold(0.0, larger)
    })
}
