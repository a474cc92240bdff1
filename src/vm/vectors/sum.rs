//! Adds up numbers with SIMD, yet gives bit for bit the result of a plain loop from left to right.
//!
//! A plain loop is slow because each addition waits for the one before. But while the sum stays
//! between two neighbouring powers of two, it is always a multiple of the same unit, the value of
//! its last bit. Adding `x` then just adds the multiple of that unit that is nearest to `x`. Those
//! multiples do not depend on each other, and can be added exactly in any order. The exception is a
//! *tie*: an `x` that lies halfway between two multiples, whose rounding depends on the sum so far.

use crate::bytecode::lanes::{Isa, Lanes, Simd, Tile, positions, with_isa};

/// A running sum.
pub(super) struct Sum {
    pub total: f64,
    simd: Simd,
}

impl Sum {
    /// Starts at -0, because starting at 0 would turn a sum of negative zeros into 0.
    pub fn new() -> Sum {
        Sum { total: -0.0, simd: Simd::detect() }
    }

    pub fn add(&mut self, numbers: &[f64]) {
        let in_order = |total: f64, numbers: &[f64]| numbers.iter().fold(total, |sum, x| sum + x);
        let (tiles, rest) = numbers.as_chunks();
        for tile in tiles {
            let total = self.total;
            let at_once = with_isa!(self.simd, |isa| add_at_once(isa, total, tile));
            self.total = at_once.unwrap_or_else(|| in_order(total, tile));
        }
        self.total = in_order(self.total, rest);
    }
}

/// Adds 128 numbers to `total` with SIMD, giving exactly the result of adding them in order.
/// Returns `None` if that cannot be guaranteed, mainly because the sum might cross a power of two,
/// or because a number lies exactly halfway between two possible roundings.
#[inline(always)]
fn add_at_once<I: Isa>(isa: I, total: f64, tile: &Tile) -> Option<f64> {
    // Without SIMD there is nothing to gain. A very large or very small total is also refused, so
    // that the arithmetic below neither overflows nor loses bits to underflow.
    if I::WIDTH == 1 || !(1e-250..1e250).contains(&total.abs()) {
        return None;
    }
    let power = f64::from_bits(total.to_bits() & f64::INFINITY.to_bits());
    // `power` is the largest power of two that does not exceed `total.abs()`. All floats from there
    // to `2 * power` have the same spacing, and `shift` lies in the middle of them. So
    // `(x + shift) - shift` rounds a small `x` just as adding it to the total would.
    let (shift, half_unit) = (1.5 * power, power * (f64::EPSILON / 2.0));
    let zero = Lanes::new(isa, 0.0);
    let (mut rounded_sums, mut sizes, mut ties) = (zero, zero, zero.no_lanes());
    for row in positions(isa) {
        let number = Lanes::load(isa, tile, row);
        let rounded = (number + shift) - shift;
        ties |= (number - rounded).abs().equal(half_unit);
        (rounded_sums, sizes) = (rounded_sums + rounded, sizes + number.abs());
    }
    let (mut rounded_sum, mut size) = (0.0, 0.0);
    for lane in 0..I::WIDTH {
        (rounded_sum, size) = (rounded_sum + rounded_sums.lane(lane), size + sizes.lane(lane));
    }
    // `reach` bounds how far the running sum can move from `total`. The small extra term covers the
    // rounding errors in `size` and in the running sum.
    let reach = size + power * 1e-9;
    let stays = total.abs() - reach > power && total.abs() + reach < 2.0 * power;
    (stays && !ties.any()).then_some(total + rounded_sum)
}

#[test]
fn it_gives_the_bits_of_a_plain_loop() {
    let mut rng = fastrand::Rng::with_seed(1);
    for simd in Simd::available() {
        let mut tiles_at_once = 0;
        for _ in 0..600 {
            // Both hard cases must occur. Numbers with few bits often lie halfway between two
            // roundings, and numbers centred on 0 keep the sum small, so that it often crosses a
            // power of two.
            let (bits, offset) = (rng.i32(30..60), [0.0, 0.3, -2.0][rng.usize(..3)]);
            let scale = [1.0, 1e-260, 1e-9, 1e247, 1e305][rng.usize(..5) >> rng.u32(..2)];
            let mut number = || match rng.u32(..20_000) {
                0 => [f64::NAN, f64::INFINITY, 1e9, -3e3][rng.usize(..4)],
                _ => {
                    ((rng.f64() - 0.5 + offset) * 2f64.powi(bits)).round() / 2f64.powi(bits) * scale
                }
            };
            let numbers: Vec<f64> = (0..5000).map(|_| number()).collect();
            let mut sum = Sum { simd, ..Sum::new() };
            sum.add(&numbers);
            let expected = numbers.iter().fold(-0.0, |sum, x| sum + x);
            assert!(
                sum.total.to_bits() == expected.to_bits()
                    || expected.is_nan() && sum.total.is_nan()
            );
            let tile = numbers.first_chunk().unwrap();
            tiles_at_once +=
                usize::from(with_isa!(simd, |isa| add_at_once(isa, expected, tile)).is_some());
        }
        assert!(simd.lanes() == 1 || tiles_at_once > 50, "{tiles_at_once}");
    }
}
