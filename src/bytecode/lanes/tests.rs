//! Checks that all instruction sets that this CPU has give the same results. One run of the
//! property tests covers only two of them: the scalar code and one kind of SIMD.

use super::*;

const ANY: &[f64] = &[
    0.0,
    -0.0,
    0.5,
    -0.5,
    1.5,
    2.5,
    -2.5,
    0.1,
    -7.0,
    0.499_999_999_999_999_94,
    2_147_483_648.5,
    TWO_TO_52 - 0.5,
    TWO_TO_52 + 1.0,
    1e39,
    -1e300,
    5e-324,
    f64::MAX,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];
const WITHIN_32_BITS: &[f64] = &[0.0, -0.0, -0.5, 1.9, -77.2, 2_147_483_647.0, -2_147_483_648.0];
const EXPONENTS: &[f64] = &[-1022.0, -1.0, 0.0, 5.0, 1023.0];

/// Asserts that each operation gives the same result with every instruction set as it does on
/// single numbers, for every pair of the given numbers.
macro_rules! assert_agree {
    ($numbers:expr, |$a:ident, $b:pat_param| $($operation:expr),+) => {$(
        for &right in $numbers {
            let left: Tile = std::array::from_fn(|row| $numbers[row % $numbers.len()]);
            let expected = left.map(|left| {
                let ($a, $b) = (scalar(left), scalar(right));
                $operation.get()
            });
            for (set, simd) in Simd::available().enumerate() {
                let mut results = [0.0; ROWS];
                let (left, out) = (&left, &mut results);
                with_isa!(simd, |isa| for row in positions(isa) {
                    let ($a, $b) = (Lanes::load(isa, left, row), Lanes::new(isa, right));
                    $operation.store(out, row);
                });
                let operation = stringify!($operation);
                assert_eq!(format!("{results:?}"), format!("{expected:?}"), "{operation}, {right}, set {set}");
            }
        }
    )+};
}

#[test]
fn all_instruction_sets_compute_alike() {
    assert_agree!(ANY, |a, b| a + b, a - b, a * b, a / b, a.lesser(b), a.larger(b));
    assert_agree!(ANY, |a, b| a.abs().with_sign_of(b), a.zip(b, f64::hypot));
    assert_agree!(ANY, |a, _| -a, a.sqrt(), a.nearest(), a.floor(), a.trunc());
    assert_agree!(ANY, |a, _| a.single(), a.single_sqrt(), a.abs().trunc_positive());
    assert_agree!(WITHIN_32_BITS, |a, _| a.small_trunc());
    assert_agree!(WITHIN_32_BITS, |a, b| (a.into_i32_bits() ^ b.into_i32_bits()).i32_bits_value());
    assert_agree!(EXPONENTS, |a, _| a.power_of_two());
    assert_agree!(ANY, |a, b| a.mul_add(b, 0.1), a.add_bits(b), a.subtract_bits(b));
    assert_agree!(ANY, |a, _| a.shift_left(3), a.shift_right(52));
}

#[test]
fn all_instruction_sets_look_up_alike() {
    let table = &LaneTable(std::array::from_fn(|index| index as f64));
    let indices = &std::array::from_fn::<_, 64, _>(|index| TWO_TO_52 + index as f64);
    assert_agree!(indices, |a, _| a.look_up(table));
    assert_eq!(scalar(TWO_TO_52 + 49.0).look_up(table).get(), 17.0);
}

#[test]
fn all_instruction_sets_compare_alike() {
    assert_agree!(ANY, |a, b| a.less(b).select(a, b), a.less_equal(b).truth());
    assert_agree!(ANY, |a, b| a.zero_where(a.equal(b)), a.nan_where(a.not_equal(b)));
    assert_agree!(
        ANY,
        |a, b| a.unordered(b).truth(),
        (!a.ordered(b)).truth(),
        a.same_bits(b).truth()
    );
}

#[test]
fn all_instruction_sets_number_the_rows_alike() {
    let wanted: RowMask = 0b1011 | 1 << 63 | 1 << 64 | 1 << (ROWS - 1);
    let tile: &Tile = &std::array::from_fn(|row| (wanted >> row & 1) as f64);
    for simd in Simd::available() {
        let rows =
            with_isa!(simd, |isa| rows_where(isa, |row| Lanes::load(isa, tile, row).equal(1.0)));
        assert_eq!(rows, wanted);
    }
}

#[test]
fn a_cap_leaves_the_widest_instruction_set_below_it() {
    let widths: Vec<_> = Simd::available().map(Simd::lanes).collect();
    assert_eq!(Simd::capped("portable").lanes(), 1);
    assert_eq!(Simd::capped("AVX2").lanes(), if widths.contains(&4) { 4 } else { 1 });
    for no_cap in ["avx512", "", "neon"] {
        assert_eq!(Simd::capped(no_cap).lanes(), widths[0]);
    }
}
