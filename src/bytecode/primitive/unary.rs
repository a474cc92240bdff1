//! The table of primitives (basic operations on numbers) that take one operand, such as `-a`.

use super::integer::{as_int, beyond_i32, complement_u52, half_up_i32, whole_i64, wrap_i32};
use super::real::{DEFAULT_FUZZ, exp_or_missing, round_from, unless_nan};
use super::{Primitive, Properties, Specialise, Trap, primitives};
use crate::bytecode::elementary::{
    acos, acosh, asin, asinh, atan, atanh, cos, cosh, exp, exp10, ln, log10, sin, sinh, tan, tanh,
    whole_power,
};
use crate::bytecode::lanes::{Isa, Lanes, Mask, Portable, scalar};

primitives! {
    /// A basic operation on one number.
    Unary (a, unused) {
        Identity          "identity"        [PROPAGATES] => a;
        Negate            "neg.f64"         [PROPAGATES] => -a;
        NegateMissing     "neg.missing"     [PROPAGATES FINITE_ONLY] => -a.finite_or_nan();
        // This turns an infinity into NaN (missing). For a finite number it adds 0, which turns -0
        // into 0, so that the sign of a zero never shows.
        FiniteOrMissing   "finite"          [PROPAGATES FINITE_ONLY] => a + a.zero_if_finite();

        NegateI32         "neg.i32"         [] => wrap_i32(a.splat(0.0) - a);
        WrapI32           "wrap.i32"        [] => wrap_i32(a);
        ComplementI32     "bitnot.i32"      [] => a.splat(-1.0) - a.small_trunc(), Beyond32Bits if beyond_i32(a);
        TruncateI32       "trunc.i32"       [] => a.small_trunc(), Beyond32Bits if beyond_i32(a) & a.number_lanes();
        RoundI32          "round.i32"       [] => half_up_i32(a), Beyond32Bits if beyond_i32(a) & a.number_lanes();
        TruncateSingle    "trunc.f32"       [] => a.single().small_trunc(), Beyond32Bits if beyond_i32(a.single());
        RoundSingle       "round.f32"       [] => (a.single() + 0.5).floor() + 0.0, Beyond32Bits if beyond_i32(a.single());
        TruncateI64       "trunc.i64"       [] => whole_i64(a);
        ComplementU52     "bitnot.u52"      [] => complement_u52(a);

        Truth             "truth"           [TRUTH] => a.not_equal(0.0).truth();
        Not               "not"             [TRUTH] => a.equal(0.0).truth();
        NotTruncated      "not.trunc"       [TRUTH] => a.abs().less(1.0).truth();
        NotMissing        "not.missing"     [TRUTH] => unless_nan(a, a, a.not_equal(1.0).truth());
        IsMissing         "is.missing"      [TRUTH FINITE_ONLY] => a.zero_if_finite().nan_lanes().truth();
        TruthUndefined    "truth.undefined" [TRUTH] => unless_nan(a, a, a.not_equal(0.0).truth());
        NotUndefined      "not.undefined"   [TRUTH] => unless_nan(a, a, a.equal(0.0).truth());
        ZeroOrUndefined   "zero.undefined"  [TRUTH] => (!a.abs().greater(0.0)).truth();

        Exponential        "exp"            [LIBRARY] => exp(a);
        ExponentialMissing "exp.missing"    [LIBRARY FINITE_ONLY] => exp_or_missing(a);
        ExponentialSingle  "exp.f32"        [LIBRARY] => exp(a.single()).single();
        PowerOfTen         "exp10"          [LIBRARY] => exp10(a);
        Logarithm          "ln"             [LIBRARY PROPAGATES] => ln(a);
        LogarithmSingle    "ln.f32"         [LIBRARY PROPAGATES] => ln(a.single()).single();
        DecimalLogarithm   "log10"          [LIBRARY PROPAGATES] => log10(a);
        Decibels           "db"             [LIBRARY PROPAGATES] => log10(a) * 20.0;
        Sine               "sin"            [LIBRARY PROPAGATES FINITE_ONLY] => sin(a);
        SineSingle         "sin.f32"        [LIBRARY PROPAGATES] => sin(a.single()).single();
        Cosine             "cos"            [LIBRARY PROPAGATES FINITE_ONLY] => cos(a);
        CosineSingle       "cos.f32"        [LIBRARY PROPAGATES] => cos(a.single()).single();
        Tangent            "tan"            [LIBRARY PROPAGATES FINITE_ONLY] => tan(a);
        TangentSingle      "tan.f32"        [LIBRARY PROPAGATES] => tan(a.single()).single();
        ArcSine            "asin"           [LIBRARY PROPAGATES FINITE_ONLY] => asin(a);
        ArcSineSingle      "asin.f32"       [LIBRARY PROPAGATES] => asin(a.single()).single();
        ArcCosine          "acos"           [LIBRARY PROPAGATES FINITE_ONLY] => acos(a);
        ArcCosineSingle    "acos.f32"       [LIBRARY PROPAGATES] => acos(a.single()).single();
        ArcTangent         "atan"           [LIBRARY] => atan(a);
        ArcTangentMissing  "atan.missing"   [LIBRARY PROPAGATES FINITE_ONLY] => atan(a.finite_or_nan());
        ArcTangentSingle   "atan.f32"       [LIBRARY] => atan(a.single()).single();
        HyperbolicSine     "sinh"           [LIBRARY PROPAGATES] => sinh(a);
        HyperbolicCosine   "cosh"           [LIBRARY PROPAGATES] => cosh(a);
        HyperbolicTangent  "tanh"           [LIBRARY] => tanh(a);
        AreaSine           "asinh"          [LIBRARY PROPAGATES] => asinh(a);
        AreaCosine         "acosh"          [LIBRARY PROPAGATES] => acosh(a);
        AreaTangent        "atanh"          [LIBRARY PROPAGATES] => atanh(a);

        SquareRoot        "sqrt"            [PROPAGATES] => a.sqrt();
        SquareRootSingle  "sqrt.f32"        [PROPAGATES] => a.single_sqrt();
        Absolute          "abs"             [PROPAGATES] => a.abs();
        AbsoluteSingle    "abs.f32"         [PROPAGATES] => a.single().abs();
        AbsoluteKeepZero  "abs.keepzero"    [PROPAGATES] => a ^ a.splat(-0.0).zero_unless(a.less(0.0));
        Sign              "sign"            [] => a.greater(0.0).truth() - a.less(0.0).truth();
        RoundFuzzy        "round.fuzzy"     [PROPAGATES FINITE_ONLY] => round_from(a.finite_or_nan(), 0.5 + DEFAULT_FUZZ);
        TruncateFuzzy     "trunc.fuzzy"     [PROPAGATES FINITE_ONLY] => round_from(a.finite_or_nan(), DEFAULT_FUZZ);
        Floor             "floor"           [PROPAGATES] => a.floor();
        Ceiling           "ceil"            [PROPAGATES] => -(-a).floor();
        Nearest           "nearest"         [PROPAGATES] => a.nearest();

        // A power with a small constant exponent is replaced by one of these.
        Square            "pow2"            [PROPAGATES] => a * a;
        Power3            "pow3"            [PROPAGATES] => whole_power(a, 3);
        Power4            "pow4"            [PROPAGATES] => whole_power(a, 4);
        Power5            "pow5"            [PROPAGATES] => whole_power(a, 5);
        Power6            "pow6"            [PROPAGATES] => whole_power(a, 6);
        Power7            "pow7"            [PROPAGATES] => whole_power(a, 7);
        Power8            "pow8"            [PROPAGATES] => whole_power(a, 8);
    }
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, a: f64) -> Result<f64, Trap> {
        self.function()(a, a)
    }

    /// Applies the operation, and returns NaN in place of an error such as an integer overflow.
    #[inline]
    pub fn apply_or_nan(self, a: f64) -> f64 {
        self.apply(a).unwrap_or(f64::NAN)
    }

    /// The unary primitive that raises to this constant exponent, if there is one.
    pub fn power(exponent: f64) -> Option<Unary> {
        use Unary::*;
        let powers = [Identity, Square, Power3, Power4, Power5, Power6, Power7, Power8];
        powers.get(usize::try_from(as_int(exponent)?).ok()?.checked_sub(1)?).copied()
    }
}
