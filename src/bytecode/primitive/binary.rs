//! The table of primitives (basic operations on numbers) that take two operands, such as `a + b`.

use super::integer::{
    beyond_i32, bitwise_i32, bitwise_u52, is_least_by_minus_one, multiply_i32, remainder_i32,
    remainder_i64, shift_left_u52, shift_right_u52, wrap_i32,
};
use super::real::{
    divide_missing, extreme_of_valid, fmod, is_fractional_power, is_not_false, power_or_missing,
    signed_power, unless_nan, unless_non_finite,
};
use super::{Primitive, Properties, Specialise, Trap, primitives};
use crate::bytecode::elementary::{atan2, pow};
use crate::bytecode::lanes::{Isa, Lanes, Mask, Portable, scalar};

primitives! {
    /// A basic operation on two numbers.
    Binary (a, b) {
        Add                   "add.f64"            [ARITHMETIC] => a + b;
        Subtract              "sub.f64"            [ARITHMETIC] => a - b;
        Multiply              "mul.f64"            [ARITHMETIC] => a * b;
        Divide                "div.f64"            [ARITHMETIC] => a / b;
        Power                 "pow.f64"            [LIBRARY]    => pow(a, b);
        DivideNonZero         "div.nonzero"        [ARITHMETIC] => a / b, ZeroDivisor if b.equal(0.0);
        RemainderNonZero      "rem.nonzero"        []           => fmod(a, b), ZeroDivisor if b.equal(0.0);
        PowerReal             "pow.real"           [LIBRARY]    => pow(a, b), FractionalPower if is_fractional_power(a, b);
        PowerSingle           "pow.f32"            [LIBRARY]    => pow(a.single(), b.single()).single();
        PowerTruncated        "pow.trunc"          [LIBRARY]    => pow(a, b.trunc());
        PowerSigned           "pow.signed"         [LIBRARY]    => signed_power(a, b);
        Angle                 "atan2"              [LIBRARY]    => atan2(a, b);
        AngleOffOrigin        "atan2.nonzero"      [LIBRARY]    => atan2(a, b).nan_where(a.equal(0.0) & b.equal(0.0));
        Lesser                "min.f64"            []           => a.lesser(b);
        Larger                "max.f64"            []           => a.larger(b);
        LesserFirst           "min.first"          []           => b.lesser(a);
        LargerFirst           "max.first"          []           => b.larger(a);
        LesserSingle          "min.f32"            []           => a.single().lesser(b.single());
        LargerSingle          "max.f32"            []           => a.single().larger(b.single());

        AddMissing            "add.missing"        [FINITE_ONLY] => unless_non_finite(a, b, a + b);
        SubtractMissing       "sub.missing"        [FINITE_ONLY] => unless_non_finite(a, b, a - b);
        MultiplyMissing       "mul.missing"        [ARITHMETIC] => (a * b).zero_where((a.equal(0.0) | b.equal(0.0)) & (a * b).nan_lanes());
        DivideMissing         "div.missing"        [ARITHMETIC] => divide_missing(a, b);
        DivideMissingFinite   "div.missing.finite" [ARITHMETIC] => divide_missing(a, b), InfiniteDivisor if b.infinite_lanes();
        RemainderMissing      "rem.missing"        []           => fmod(a, b).zero_where(a.equal(0.0) & b.nan_lanes());
        LesserMissing         "min.missing"        []           => extreme_of_valid::<_, false>(a, b).nan_where(!(a.finite_lanes() | b.finite_lanes()));
        LargerMissing         "max.missing"        []           => extreme_of_valid::<_, true>(a, b).nan_where(!(a.finite_lanes() | b.finite_lanes()));
        PowerMissing          "pow.missing"        [LIBRARY]    => power_or_missing(a, b);

        // These 32-bit integer operations work on doubles. A NaN operand gives a NaN result.
        AddI32                "add.i32"            [] => wrap_i32(a + b);
        SubtractI32           "sub.i32"            [] => wrap_i32(a - b);
        MultiplyI32           "mul.i32"            [] => multiply_i32(a, b);
        DivideI32             "div.i32"            [] => (a / b).small_trunc(), ZeroDivisor if b.equal(0.0), Beyond32Bits if is_least_by_minus_one(a, b);
        RemainderI32          "rem.i32"            [] => remainder_i32(a, b), ZeroDivisor if b.equal(0.0), Beyond32Bits if is_least_by_minus_one(a, b);
        RemainderWrapI32      "rem.i32.wrap"       [] => remainder_i32(a, b), ZeroDivisor if b.equal(0.0);
        AndI32                "bitand.i32"         [] => bitwise_i32!(a & b), Beyond32Bits if beyond_i32(a) | beyond_i32(b);
        OrI32                 "bitor.i32"          [] => bitwise_i32!(a | b), Beyond32Bits if beyond_i32(a) | beyond_i32(b);
        XorI32                "bitxor.i32"         [] => bitwise_i32!(a ^ b), Beyond32Bits if beyond_i32(a) | beyond_i32(b);
        AndI32Undefined       "bitand.undefined"   [] => unless_nan(a, b, bitwise_i32!(a & b));
        OrI32Undefined        "bitor.undefined"    [] => unless_nan(a, b, bitwise_i32!(a | b));

        RemainderI64          "rem.i64"            [] => remainder_i64(a, b), ZeroDivisor if !b.abs().greater_equal(1.0);
        AndU52                "bitand.u52"         [] => bitwise_u52!(a & b);
        OrU52                 "bitor.u52"          [] => bitwise_u52!(a | b);
        XorU52                "bitxor.u52"         [] => bitwise_u52!(a ^ b);
        ShiftLeftU52          "shl.u52"            [] => shift_left_u52(a, b);
        ShiftRightU52         "shr.u52"            [] => shift_right_u52(a, b);

        Less                  "lt"                 [TRUTH] => a.less(b).truth();
        LessEqual             "le"                 [TRUTH] => a.less_equal(b).truth();
        Greater               "gt"                 [TRUTH] => a.greater(b).truth();
        GreaterEqual          "ge"                 [TRUTH] => a.greater_equal(b).truth();
        Equal                 "eq"                 [TRUTH] => a.equal(b).truth();
        NotEqual              "ne"                 [TRUTH] => a.not_equal(b).truth();
        LessMissing           "lt.missing"         [TRUTH FINITE_ONLY] => unless_non_finite(a, b, a.less(b).truth());
        LessEqualMissing      "le.missing"         [TRUTH FINITE_ONLY] => unless_non_finite(a, b, a.less_equal(b).truth());
        GreaterMissing        "gt.missing"         [TRUTH FINITE_ONLY] => unless_non_finite(a, b, a.greater(b).truth());
        GreaterEqualMissing   "ge.missing"         [TRUTH FINITE_ONLY] => unless_non_finite(a, b, a.greater_equal(b).truth());
        EqualMissing          "eq.missing"         [TRUTH FINITE_ONLY] => unless_non_finite(a, b, a.equal(b).truth());
        NotEqualMissing       "ne.missing"         [TRUTH FINITE_ONLY] => unless_non_finite(a, b, a.not_equal(b).truth());
        LessUndefined         "lt.undefined"       [TRUTH] => unless_nan(a, b, a.less(b).truth());
        LessEqualUndefined    "le.undefined"       [TRUTH] => unless_nan(a, b, a.less_equal(b).truth());
        GreaterUndefined      "gt.undefined"       [TRUTH] => unless_nan(a, b, a.greater(b).truth());
        GreaterEqualUndefined "ge.undefined"       [TRUTH] => unless_nan(a, b, a.greater_equal(b).truth());
        EqualUndefined        "eq.undefined"       [TRUTH] => unless_nan(a, b, a.equal(b).truth());
        NotEqualUndefined     "ne.undefined"       [TRUTH] => unless_nan(a, b, a.not_equal(b).truth());
        Identical             "identical"          [TRUTH] => (a.equal(b) | a.nan_lanes() & b.nan_lanes()).truth();
        NotIdentical          "not.identical"      [TRUTH] => (a.not_equal(b) & (a.number_lanes() | b.number_lanes())).truth();

        And                   "and"                [TRUTH] => (a.not_equal(0.0) & b.not_equal(0.0)).truth();
        Or                    "or"                 [TRUTH] => (a.not_equal(0.0) | b.not_equal(0.0)).truth();
        AndTruncated          "and.trunc"          [TRUTH] => (!(a.abs().less(1.0) | b.abs().less(1.0))).truth();
        OrTruncated           "or.trunc"           [TRUTH] => (!(a.abs().less(1.0) & b.abs().less(1.0))).truth();
        AndMissing            "and.missing"        [TRUTH] => (a * b).zero_unless(is_not_false(a) & is_not_false(b));
        OrMissing             "or.missing"         [TRUTH] => (a.equal(1.0) | b.equal(1.0)).select(1.0, unless_nan(a, b, a.splat(0.0)));
        AndUndefined          "and.undefined"      [TRUTH] => unless_nan(a, b, types::And::value(a, b));
        OrUndefined           "or.undefined"       [TRUTH] => unless_nan(a, b, types::Or::value(a, b));
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> Result<f64, Trap> {
        self.function()(a, b)
    }

    /// Applies the operation, and returns NaN in place of an error such as division by zero.
    #[inline]
    pub fn apply_or_nan(self, a: f64, b: f64) -> f64 {
        self.apply(a, b).unwrap_or(f64::NAN)
    }

    /// Returns the plain IEEE `+`, `-`, `*` or `/` of which this operation is a variant, if any.
    /// The two give the same result whenever the IEEE result is finite and, for a division, the
    /// divisor is finite too.
    #[inline]
    pub fn ieee(self) -> Option<Binary> {
        use Binary::*;
        match self {
            Add | AddMissing => Some(Add),
            Subtract | SubtractMissing => Some(Subtract),
            Multiply | MultiplyMissing => Some(Multiply),
            Divide | DivideNonZero | DivideMissing | DivideMissingFinite => Some(Divide),
            _ => None,
        }
    }

    /// Whether this comparison is true of two operands, such as strings, that compare as `order`.
    /// For example, `LessEqual` is true for `Ordering::Less` and `Ordering::Equal`. An operation
    /// that is not a comparison always gives false.
    #[inline(always)]
    pub fn holds_for(self, order: std::cmp::Ordering) -> bool {
        use Binary::*;
        match self {
            Less | LessMissing => order.is_lt(),
            LessEqual | LessEqualMissing => order.is_le(),
            Greater | GreaterMissing => order.is_gt(),
            GreaterEqual | GreaterEqualMissing => order.is_ge(),
            Equal | EqualMissing => order.is_eq(),
            NotEqual | NotEqualMissing => order.is_ne(),
            _ => false,
        }
    }

    /// Whether this primitive computes the ordinary power when the exponent is a whole number from
    /// 1 to 8, so that [`Unary::power`](super::Unary::power) can replace it.
    pub fn is_power(self) -> bool {
        matches!(
            self,
            Binary::Power | Binary::PowerReal | Binary::PowerMissing | Binary::PowerTruncated
        )
    }
}

#[test]
fn doubles_give_what_integers_give() {
    let check = |primitive: Binary, a: f64, b: f64, expected: f64| {
        let result = primitive.apply(a, b).map(f64::to_bits);
        assert_eq!(result, Ok(expected.to_bits()), "{} of {a} and {b}", primitive.name());
    };
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let [a, b] = [(); 2].map(|()| rng.i32(..) >> rng.u32(..32));
        check(Binary::AddI32, a.into(), b.into(), a.wrapping_add(b).into());
        check(Binary::MultiplyI32, a.into(), b.into(), a.wrapping_mul(b).into());
        check(Binary::XorI32, a.into(), b.into(), (a ^ b).into());
        if let Some((quotient, remainder)) = a.checked_div(b).zip(a.checked_rem(b)) {
            check(Binary::DivideI32, a.into(), b.into(), quotient.into());
            check(Binary::RemainderI32, a.into(), b.into(), remainder.into());
        }

        let (wide, count) = ((rng.i64(..) >> rng.u32(..64)) as f64, rng.u32(..64));
        let low = |bits: i64| bits & ((1 << 52) - 1);
        check(Binary::XorU52, wide, b.into(), low(wide as i64 ^ i64::from(b)) as f64);
        check(Binary::ShiftLeftU52, wide, count.into(), low(low(wide as i64) << count) as f64);
        check(Binary::ShiftRightU52, wide, count.into(), (low(wide as i64) >> count) as f64);
    }
}
