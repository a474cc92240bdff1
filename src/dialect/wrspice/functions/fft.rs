//! Fourier transforms. Each body gets the default scale as its last argument.
//!
//! WRspice's forward transform has the positive exponent.

use num_complex::Complex64;

use super::X;
use crate::bytecode::{Function, Type};
use crate::dialect::wrspice::complex::ZERO;
use crate::dialect::wrspice::fourier;
use crate::dialect::wrspice::operand::{Numbers, Operand};
use crate::error::Result;
use crate::limits::Meter;
use crate::value::{Elements, Layout, Value, Vector};

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::general("fft", &[X], Type::Any, fft, "The first half of the spectrum of x, padded to a power of two"),
    Function::general("ifft", &[X], Type::Any, ifft, "The real signal of which x is half the spectrum"),
];

/// Accounts for a transform of `size` terms, a power of two.
fn pay_for_transform(size: usize, meter: &mut Meter) -> Result<()> {
    const SETUP_COST: usize = 500;
    // The terms, as much scratch space, and the roots of unity.
    meter.reserve_items::<[f64; 5]>(size)?;
    meter.spend(SETUP_COST + size.saturating_mul(10 + size.ilog2() as usize))
}

/// The scale of `length` results of a transform of `size` terms.
fn reciprocal_scale(
    arguments: &[Value],
    size: usize,
    length: usize,
    meter: &mut Meter,
) -> Result<Layout> {
    let step = match Operand::of(&arguments[0])?.scale(&arguments[1], meter)?.as_deref() {
        Some([first, second, ..]) => second - first,
        _ => 1.0,
    };
    meter.reserve_items::<f64>(length)?;
    let scale = (0..length).map(|index| index as f64 / (size as f64 * step)).collect();
    Ok(Layout { scale: Some(scale), dims: None })
}

/// The elements of `x` as complex numbers, with zeros after them up to `length`.
fn zero_padded(x: Operand, length: usize) -> Vec<Complex64> {
    let mut terms = Vec::with_capacity(length);
    match x.numbers {
        Numbers::Real(elements) => terms.extend(elements.iter().map(Complex64::from)),
        Numbers::Complex(elements) => terms.extend_from_slice(elements),
    }
    terms.resize(length, ZERO);
    terms
}

fn fft(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    let size = x.len().next_power_of_two();
    let length = size / 2 + 1;
    let spectrum = match x.numbers {
        Numbers::Real(samples) if size > 1 => {
            pay_for_transform(size / 2, meter)?;
            let (whole, rest) = samples.as_chunks();
            let mut pairs = Vec::with_capacity(length);
            pairs.extend(whole.iter().map(|&[even, odd]| Complex64::new(even, odd)));
            pairs.extend(rest.iter().map(Complex64::from));
            pairs.resize(size / 2, ZERO);
            fourier::transform_real(pairs)
        }
        _ => {
            pay_for_transform(size, meter)?;
            let mut spectrum = fourier::transform(zero_padded(x, size));
            spectrum.truncate(length);
            spectrum.shrink_to_fit();
            spectrum
        }
    };
    let layout = reciprocal_scale(arguments, size, length, meter)?;
    Ok(Vector::laid_out(Elements::Complex(spectrum), layout).into())
}

fn ifft(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    let half = (x.len() - 1).next_power_of_two();
    let size = 2 * half;
    pay_for_transform(half, meter)?;
    let pairs = fourier::signal_of(zero_padded(x, half + 1));
    let layout = reciprocal_scale(arguments, size, size, meter)?;
    // The samples take the place of the scratch space. The reciprocal of a power of two is exact.
    let factor = 1.0 / size as f64;
    let samples: Vec<_> = pairs.iter().map(|pair| [pair.re * factor, pair.im * factor]).collect();
    Ok(Vector::laid_out(Elements::Real(samples.into_flattened()), layout).into())
}
