//! The fast Fourier transform of a power of two of terms, by Stockham's method of radix 4.
//!
//! Each pass reads one buffer and writes the other in order, so no bit reversal is needed. A real
//! signal takes half the work: its even and its odd samples become the two parts of complex terms.
//! Nothing here is scaled, and the forward transform has the positive exponent.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::bytecode::elementary::sin;
use crate::bytecode::lanes::{Isa, Lanes, MOST_LANES, Simd, with_isa};

/// The transform of complex terms.
pub(super) fn transform(terms: Vec<Complex64>) -> Vec<Complex64> {
    let roots = Roots::new(terms.len());
    transform_with(terms, &roots)
}

/// The first half of the transform of a real signal, and its middle term. Each of the terms holds two
/// samples.
pub(super) fn transform_real(pairs: Vec<Complex64>) -> Vec<Complex64> {
    let roots = Roots::new(2 * pairs.len());
    let mut terms = transform_with(pairs, &roots);
    let Complex64 { re: even_sum, im: odd_sum } = terms[0];
    terms[0] = (even_sum + odd_sum).into();
    terms.push((even_sum - odd_sum).into());
    // The transforms of the even and of the odd samples are each symmetric, which tells them apart.
    for_mirrored(&mut terms, &roots, |sum, difference, root| {
        (sum * 0.5, -quarter_turn(difference * root) * 0.5)
    });
    terms
}

/// The reverse of [`transform_real`], times the number of samples.
pub(super) fn signal_of(mut terms: Vec<Complex64>) -> Vec<Complex64> {
    let half = terms.len() - 1;
    let roots = Roots::new(2 * half);
    for_mirrored(&mut terms, &roots, |sum, difference, root| {
        (sum, quarter_turn(difference * root.conj()))
    });
    terms[0] = Complex64::new(terms[0].re + terms[half].re, terms[0].re - terms[half].re);
    terms.truncate(half);
    // Terms in the opposite order have the transform with the opposite exponent.
    terms[1..].reverse();
    transform_with(terms, &roots)
}

/// Replaces each two terms that lie alike from the two ends, but not the ends themselves. `parts` gets
/// the sum and the difference of the first and the other's conjugate, and the root for the first. It
/// gives what the two new terms share, and what sets them apart.
#[inline(always)]
fn for_mirrored(
    terms: &mut [Complex64],
    roots: &Roots,
    parts: impl Fn(Complex64, Complex64, Complex64) -> (Complex64, Complex64),
) {
    let last = terms.len() - 1;
    for index in 1..=last / 2 {
        let (term, mirrored) = (terms[index], terms[last - index].conj());
        let (even, odd) = parts(term + mirrored, term - mirrored, roots.in_first_quarter(index));
        terms[last - index] = (even - odd).conj();
        terms[index] = even + odd;
    }
}

/// The number of roots must be a multiple of that of the terms.
fn transform_with(mut terms: Vec<Complex64>, roots: &Roots) -> Vec<Complex64> {
    let (simd, size) = (Simd::detect(), terms.len());
    debug_assert!(size.is_power_of_two());
    // Either buffer may end up as the result, to which a caller may add a term.
    let mut scratch = Vec::with_capacity(terms.capacity());
    scratch.resize(size, Complex64::ZERO);
    // The number of interleaved transforms that are left to do.
    let mut stride = 1;
    while 4 * stride <= size {
        let (from, to) = (&terms[..], &mut scratch[..]);
        with_isa!(simd, |_isa| match stride {
            // With a constant stride, the compiler makes the short inner loop straight code.
            1 => radix_4_pass(from, to, 1, roots),
            4 => radix_4_pass(from, to, 4, roots),
            _ => radix_4_pass(from, to, stride, roots),
        });
        std::mem::swap(&mut terms, &mut scratch);
        stride *= 4;
    }
    if stride < size {
        let (low, high) = terms.split_at_mut(stride);
        low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
    }
    terms
}

/// Splits each of `stride` interleaved transforms into four of a quarter of the length.
#[inline(always)]
fn radix_4_pass(from: &[Complex64], to: &mut [Complex64], stride: usize, roots: &Roots) {
    let (quarter, step) = (from.len() / 4, roots.count() / from.len());
    for (group, to) in to.chunks_exact_mut(4 * stride).enumerate() {
        let start = group * stride;
        let from = [
            &from[start..][..stride],
            &from[quarter + start..][..stride],
            &from[2 * quarter + start..][..stride],
            &from[3 * quarter + start..][..stride],
        ];
        // Multiplying by 1 would turn an infinite term into NaN.
        let turn = start * step;
        let twiddles = (turn > 0).then(|| [roots.at(turn), roots.at(2 * turn), roots.at(3 * turn)]);
        let (low, high) = to.split_at_mut(2 * stride);
        let ((to0, to1), (to2, to3)) = (low.split_at_mut(stride), high.split_at_mut(stride));
        butterflies(from, twiddles, to0, to1, to2, to3);
    }
}

/// The targets are parameters of their own, so that the compiler knows that they do not overlap.
#[inline(always)]
fn butterflies(
    [a, b, c, d]: [&[Complex64]; 4],
    twiddles: Option<[Complex64; 3]>,
    to0: &mut [Complex64],
    to1: &mut [Complex64],
    to2: &mut [Complex64],
    to3: &mut [Complex64],
) {
    let sums = |at: usize| {
        let (even_sum, even_difference) = (a[at] + c[at], a[at] - c[at]);
        let (odd_sum, odd_difference) = (b[at] + d[at], quarter_turn(b[at] - d[at]));
        [
            even_sum + odd_sum,
            even_difference + odd_difference,
            even_sum - odd_sum,
            even_difference - odd_difference,
        ]
    };
    match twiddles {
        None => {
            for at in 0..a.len() {
                [to0[at], to1[at], to2[at], to3[at]] = sums(at);
            }
        }
        Some([w1, w2, w3]) => {
            for at in 0..a.len() {
                let sums = sums(at);
                [to0[at], to1[at], to2[at], to3[at]] =
                    [sums[0], sums[1] * w1, sums[2] * w2, sums[3] * w3];
            }
        }
    }
}

#[inline(always)]
fn quarter_turn(z: Complex64) -> Complex64 {
    Complex64::new(-z.im, z.re)
}

/// The roots of unity. Symmetry gives them all from the sines of a quarter of the circle.
struct Roots {
    sines: Vec<f64>,
}

impl Roots {
    /// At least `count` of them, which is a power of two.
    fn new(count: usize) -> Roots {
        #[inline(always)]
        fn take_sines<I: Isa>(isa: I, angles: &mut [f64]) {
            for first in (0..angles.len()).step_by(I::WIDTH) {
                sin(Lanes::load(isa, angles, first)).store(angles, first);
            }
        }
        let quarter = count.div_ceil(4);
        let (step, padded) =
            (TAU / (4 * quarter) as f64, (quarter + 1).next_multiple_of(MOST_LANES));
        let mut sines: Vec<f64> = (0..padded).map(|index| index as f64 * step).collect();
        let angles = &mut sines[..];
        with_isa!(Simd::detect(), |isa| take_sines(isa, angles));
        sines.truncate(quarter + 1);
        Roots { sines }
    }

    #[inline(always)]
    fn count(&self) -> usize {
        4 * (self.sines.len() - 1)
    }

    #[inline(always)]
    fn in_first_quarter(&self, index: usize) -> Complex64 {
        Complex64::new(self.sines[self.sines.len() - 1 - index], self.sines[index])
    }

    /// For an index in the first three quarters.
    #[inline(always)]
    fn at(&self, index: usize) -> Complex64 {
        let quarter = self.sines.len() - 1;
        match index {
            _ if index < quarter => self.in_first_quarter(index),
            _ if index < 2 * quarter => quarter_turn(self.in_first_quarter(index - quarter)),
            _ => -self.in_first_quarter(index - 2 * quarter),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn terms(size: usize) -> Vec<Complex64> {
        let term = |index: usize| Complex64::new((index as f64).sin(), (3.0 * index as f64).cos());
        (0..size).map(term).collect()
    }

    fn assert_close(found: &[Complex64], expected: &[Complex64]) {
        assert_eq!(found.len(), expected.len());
        for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
            assert!((found - expected).norm() < 1e-11, "term {index}: {found}, not {expected}");
        }
    }

    fn defining_sums(terms: &[Complex64]) -> Vec<Complex64> {
        let size = terms.len();
        let root = |index: usize| Complex64::cis(TAU * (index % size) as f64 / size as f64);
        let sum =
            |bin| terms.iter().enumerate().map(|(index, term)| term * root(index * bin)).sum();
        (0..size).map(sum).collect()
    }

    #[test]
    fn it_agrees_with_the_defining_sum() {
        for terms in (0..9).map(|power| terms(1 << power)) {
            assert_close(&transform(terms.clone()), &defining_sums(&terms));
        }
    }

    #[test]
    fn a_real_signal_gives_half_the_spectrum_and_comes_back() {
        for pairs in (0..9).map(|power| terms(1 << power)) {
            let samples: Vec<_> =
                pairs.iter().flat_map(|pair| [pair.re.into(), pair.im.into()]).collect();
            let spectrum = transform_real(pairs.clone());
            assert_close(&spectrum, &defining_sums(&samples)[..=pairs.len()]);
            let signal: Vec<_> =
                signal_of(spectrum).iter().map(|pair| pair / samples.len() as f64).collect();
            assert_close(&signal, &pairs);
        }
    }
}
