//! The primitives: what operators do to numbers, each written once.
//!
//! A primitive takes and gives `f64`s. A 32-bit integer is held exactly, truth is 1 or 0, and in
//! the `.missing` primitives NaN stands for missing. The dialects' operators call these for their
//! scalars, and the fast executors call them directly.

use super::power::{pow, whole_power};
use crate::error::{Error, ErrorKind};

/// Why a primitive has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trap {
    ZeroDivisor,
    Beyond32Bits,
    FractionalPower,
}

impl From<Trap> for Error {
    #[cold]
    fn from(trap: Trap) -> Error {
        match trap {
            Trap::ZeroDivisor => ErrorKind::DivisionByZero.error("division by zero"),
            Trap::Beyond32Bits => {
                ErrorKind::Overflow.error("the number does not fit a 32-bit integer")
            }
            Trap::FractionalPower => {
                ErrorKind::Domain.error("a negative number cannot be raised to a fractional power")
            }
        }
    }
}

/// Turns a primitive known at run time into a constant, to make specialised code for each.
pub(crate) trait Specialise {
    type Output;

    /// `PRIMITIVE` is an index into `Binary::ALL` or `Unary::ALL`.
    fn specialise<const PRIMITIVE: usize>(self) -> Self::Output;
}

macro_rules! primitives {
    ($(#[$doc:meta])* $family:ident $operands:tt { $($variant:ident $name:literal => $meaning:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $family {
            $($variant,)*
        }

        impl $family {
            pub const ALL: &[$family] = &[$($family::$variant,)*];

            /// The mnemonic in a disassembly.
            pub fn name(self) -> &'static str {
                match self {
                    $($family::$variant => $name,)*
                }
            }

            pub fn specialise<S: Specialise>(self, specialiser: S) -> S::Output {
                match self {
                    $($family::$variant => specialiser.specialise::<{ $family::$variant as usize }>(),)*
                }
            }

            primitives!(@apply $family $operands $($variant => $meaning,)*);
        }
    };
    (@apply $family:ident ($($operand:ident),*) $($variant:ident => $meaning:expr,)*) => {
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn apply(self, $($operand: f64),*) -> Result<f64, Trap> {
            Ok(match self {
                $($family::$variant => $meaning,)*
            })
        }
    };
}

primitives! {
    /// The primitives of two operands.
    Binary (a, b) {
        Add                 "add.f64"       => a + b,
        Subtract            "sub.f64"       => a - b,
        Multiply            "mul.f64"       => a * b,
        Divide              "div.f64"       => a / b,
        Power               "pow.f64"       => pow(a, b),
        DivideNonZero       "div.nonzero"   => a / non_zero(b)?,
        RemainderNonZero    "rem.nonzero"   => fmod(a, non_zero(b)?),
        PowerReal           "pow.real"      => real_power(a, b)?,

        AddMissing          "add.missing"   => if_finite(a, b, a + b),
        SubtractMissing     "sub.missing"   => if_finite(a, b, a - b),
        MultiplyMissing     "mul.missing"   => zero_wins(a == 0.0 || b == 0.0, a * b),
        DivideMissing       "div.missing"   => zero_wins(a == 0.0, if b == 0.0 { f64::NAN } else { a / b }),
        PowerMissing        "pow.missing"   => power_or_missing(a, b),

        AddI32              "add.i32"       => wrapped_if_need_be(a + b, || wrapped(a + b)),
        SubtractI32         "sub.i32"       => wrapped_if_need_be(a - b, || wrapped(a - b)),
        MultiplyI32         "mul.i32"       => wrapped_if_need_be(a * b + 0.0, || wrapped(a).wrapping_mul(wrapped(b))),
        DivideI32           "div.i32"       => fitting(wrapped(a).checked_div(wrapped(non_zero(b)?)))?,
        RemainderI32        "rem.i32"       => fitting(wrapped(a).checked_rem(wrapped(non_zero(b)?)))?,
        RemainderWrapI32    "rem.i32.wrap"  => wrapped(a).checked_rem(wrapped(non_zero(b)?)).unwrap_or(0).into(),
        AndI32              "bitand.i32"    => (truncated(a)? & truncated(b)?).into(),
        OrI32               "bitor.i32"     => (truncated(a)? | truncated(b)?).into(),
        XorI32              "bitxor.i32"    => (truncated(a)? ^ truncated(b)?).into(),

        RemainderI64        "rem.i64"       => remainder_i64(a as i64, b as i64)?,
        AndU52              "bitand.u52"    => cut_to_52(a as i64 & b as i64),
        OrU52               "bitor.u52"     => cut_to_52(a as i64 | b as i64),
        XorU52              "bitxor.u52"    => cut_to_52(a as i64 ^ b as i64),
        ShiftLeftU52        "shl.u52"       => shifted(a, b, |bits, count| bits << count),
        ShiftRightU52       "shr.u52"       => shifted(a, b, |bits, count| bits >> count),

        Less                "lt"            => truth(a < b),
        LessEqual           "le"            => truth(a <= b),
        Greater             "gt"            => truth(a > b),
        GreaterEqual        "ge"            => truth(a >= b),
        Equal               "eq"            => truth(a == b),
        NotEqual            "ne"            => truth(a != b),
        LessMissing         "lt.missing"    => if_finite(a, b, truth(a < b)),
        LessEqualMissing    "le.missing"    => if_finite(a, b, truth(a <= b)),
        GreaterMissing      "gt.missing"    => if_finite(a, b, truth(a > b)),
        GreaterEqualMissing "ge.missing"    => if_finite(a, b, truth(a >= b)),
        EqualMissing        "eq.missing"    => if_finite(a, b, truth(a == b)),
        NotEqualMissing     "ne.missing"    => if_finite(a, b, truth(a != b)),

        And                 "and"           => truth((a != 0.0) & (b != 0.0)),
        Or                  "or"            => truth((a != 0.0) | (b != 0.0)),
        AndTruncated        "and.trunc"     => truth(!below_one(a) & !below_one(b)),
        OrTruncated         "or.trunc"      => truth(!below_one(a) | !below_one(b)),
        AndMissing          "and.missing"   => if is_false(a) | is_false(b) { 0.0 } else { a * b },
        OrMissing           "or.missing"    => if (a == 1.0) | (b == 1.0) { 1.0 } else { if_present(a, b, 0.0) },
    }
}

primitives! {
    /// The primitives of one operand.
    Unary (a) {
        Identity            "identity"      => a,
        Negate              "neg.f64"       => -a,
        NegateMissing       "neg.missing"   => if_finite(a, a, -a),
        NegateI32           "neg.i32"       => wrapped(-a).into(),
        ComplementI32       "bitnot.i32"    => (!truncated(a)?).into(),
        ComplementU52       "bitnot.u52"    => cut_to_52(!(a as i64)),
        Truth               "truth"         => truth(a != 0.0),
        Not                 "not"           => truth(a == 0.0),
        NotTruncated        "not.trunc"     => truth(below_one(a)),
        NotMissing          "not.missing"   => if_present(a, a, truth(a != 1.0)),
        // Adding 0 turns -0 into 0, so that the sign of a zero never shows.
        FiniteOrMissing     "finite"        => if_finite(a, a, a + 0.0),

        // The commonest functions, which are worth a direct call.
        Exponential         "exp"           => a.exp(),
        ExponentialSingle   "exp.f32"       => single(single(a).exp()),
        SquareRoot          "sqrt"          => a.sqrt(),
        SquareRootSingle    "sqrt.f32"      => (a as f32).sqrt().into(),
        Logarithm           "ln"            => a.ln(),
        LogarithmSingle     "ln.f32"        => single(single(a).ln()),
        Sine                "sin"           => a.sin(),
        SineSingle          "sin.f32"       => single(single(a).sin()),
        Cosine              "cos"           => a.cos(),
        CosineSingle        "cos.f32"       => single(single(a).cos()),
        AbsoluteSingle      "abs.f32"       => single(a).abs(),
        Absolute            "abs"           => a.abs(),
        AbsoluteKeepZero    "abs.keepzero"  => if a >= 0.0 { a } else { -a },
        // What the powers come to for a constant exponent.
        Square              "pow2"          => pow(a, 2.0),
        Power3              "pow3"          => whole_power(a, 3),
        Power4              "pow4"          => whole_power(a, 4),
        Power5              "pow5"          => whole_power(a, 5),
        Power6              "pow6"          => whole_power(a, 6),
        Power7              "pow7"          => whole_power(a, 7),
        Power8              "pow8"          => whole_power(a, 8),
    }
}

impl Binary {
    /// For a primitive that is not known until run time; a trap gives NaN.
    #[inline(never)]
    pub fn apply_or_nan(self, a: f64, b: f64) -> f64 {
        self.apply(a, b).unwrap_or(f64::NAN)
    }

    /// The IEEE operation that has the same result whenever that, and a divisor, are finite.
    pub fn ieee(self) -> Option<Binary> {
        match self {
            Binary::Add | Binary::AddMissing => Some(Binary::Add),
            Binary::Subtract | Binary::SubtractMissing => Some(Binary::Subtract),
            Binary::Multiply | Binary::MultiplyMissing => Some(Binary::Multiply),
            Binary::Divide | Binary::DivideNonZero | Binary::DivideMissing => Some(Binary::Divide),
            _ => None,
        }
    }

    /// Whether this comparison holds for operands, such as strings, that are in this order.
    pub fn holds_for(self, order: std::cmp::Ordering) -> bool {
        self.apply_or_nan((order as i8).into(), 0.0) == 1.0
    }

    /// What an IEEE operation becomes for two 32-bit integers.
    #[inline(always)]
    pub fn on_ints(self) -> Option<Binary> {
        match self {
            Binary::Add => Some(Binary::AddI32),
            Binary::Subtract => Some(Binary::SubtractI32),
            Binary::Multiply => Some(Binary::MultiplyI32),
            Binary::Divide => Some(Binary::DivideI32),
            _ => None,
        }
    }

    pub fn is_power(self) -> bool {
        matches!(self, Binary::Power | Binary::PowerReal | Binary::PowerMissing)
    }

    /// Whether it is a comparison that a jump may follow.
    pub const fn can_branch(self) -> bool {
        Binary::Less as u8 <= self as u8 && self as u8 <= Binary::NotEqual as u8
    }

    pub fn takes_infinity_as_missing(self) -> bool {
        (Binary::LessMissing as u8..=Binary::NotEqualMissing as u8).contains(&(self as u8))
    }

    /// Whether the result is 1, 0 or missing. The table lists those last.
    pub fn gives_truth(self) -> bool {
        self as u8 >= Binary::Less as u8
    }
}

impl Unary {
    /// The primitive that every power comes to for this exponent, if there is one.
    pub fn power(exponent: f64) -> Option<Unary> {
        use Unary::*;
        let powers = [Identity, Square, Power3, Power4, Power5, Power6, Power7, Power8];
        powers.get(usize::try_from(as_int(exponent)?).ok()?.checked_sub(1)?).copied()
    }

    /// Whether an operand that is not finite gives a result that is not. The table lists those last.
    pub fn keeps_non_finite(self) -> bool {
        self as u8 >= Unary::SquareRoot as u8
    }

    /// Whether the result is 1, 0 or missing.
    pub fn gives_truth(self) -> bool {
        matches!(self, Unary::Truth | Unary::Not | Unary::NotTruncated | Unary::NotMissing)
    }
}

#[inline]
pub(crate) fn truth(holds: bool) -> f64 {
    if holds { 1.0 } else { 0.0 }
}

/// The number rounded to single precision.
#[inline]
pub(crate) fn single(number: f64) -> f64 {
    (number as f32).into()
}

#[inline]
fn non_zero(divisor: f64) -> Result<f64, Trap> {
    if divisor == 0.0 { Err(Trap::ZeroDivisor) } else { Ok(divisor) }
}

/// The low 32 bits of a whole number below 2^51. Adding 1.5·2^52 moves them to the end of the mantissa.
#[inline]
pub(crate) fn wrapped(whole: f64) -> i32 {
    (whole + 6_755_399_441_055_744.0).to_bits() as i32
}

/// The result of an operation on ints: the `plain` one if it fits. The branch is predicted, so the
/// next operation does not wait for a conversion to an integer and back.
#[inline(always)]
fn wrapped_if_need_be(plain: f64, wrap: impl FnOnce() -> i32) -> f64 {
    if plain.abs() <= f64::from(i32::MAX) {
        return plain;
    }
    rarely();
    wrap().into()
}

/// Tells the compiler to lay out the other branch as the straight path.
#[cold]
#[inline(always)]
pub(crate) fn rarely() {}

/// The number without its fraction, if that fits 32 bits.
#[inline]
pub(crate) fn truncated(number: f64) -> Result<i32, Trap> {
    let fits = number > -2_147_483_649.0 && number < 2_147_483_648.0;
    if fits { Ok(number as i32) } else { Err(Trap::Beyond32Bits) }
}

/// The integer that `number` holds exactly, if there is one.
#[inline]
pub(crate) fn as_int(number: f64) -> Option<i32> {
    let int = wrapped(number);
    (f64::from(int) == number).then_some(int)
}

/// Zero if `number` is exactly what an integer converts to, which -0 is not.
#[inline]
pub(crate) fn bits_beyond_int(number: f64) -> u64 {
    f64::from(wrapped(number)).to_bits() ^ number.to_bits()
}

#[inline]
fn fitting(int: Option<i32>) -> Result<f64, Trap> {
    int.map(f64::from).ok_or(Trap::Beyond32Bits)
}

/// C's `fmod`, which is slow enough that whole numbers are worth a way round it.
#[inline]
pub(crate) fn fmod(a: f64, b: f64) -> f64 {
    match as_int(a).zip(as_int(b)).and_then(|(a, b)| a.checked_rem(b)) {
        Some(remainder) => f64::from(remainder).copysign(a),
        None => a % b,
    }
}

#[inline]
fn remainder_i64(a: i64, b: i64) -> Result<f64, Trap> {
    if b == 0 { Err(Trap::ZeroDivisor) } else { Ok(a.wrapping_rem(b) as f64) }
}

const LOW_52_BITS: i64 = (1 << 52) - 1;

#[inline]
fn cut_to_52(bits: i64) -> f64 {
    (bits & LOW_52_BITS) as f64
}

#[inline]
fn shifted(a: f64, count: f64, shift: impl Fn(i64, i64) -> i64) -> f64 {
    match count as i64 {
        count @ 0..64 => cut_to_52(shift(a as i64 & LOW_52_BITS, count)),
        _ => 0.0,
    }
}

/// Out of line, or the compiler would round every exponent ahead of the test for a negative base.
#[cold]
#[inline(never)]
fn is_fractional(exponent: f64) -> bool {
    exponent.floor() != exponent
}

#[inline]
fn real_power(base: f64, exponent: f64) -> Result<f64, Trap> {
    if base < 0.0 && is_fractional(exponent) {
        return Err(Trap::FractionalPower);
    }
    Ok(pow(base, exponent))
}

#[inline]
fn power_or_missing(base: f64, exponent: f64) -> f64 {
    if base > 0.0 && !exponent.is_nan() {
        pow(base, exponent)
    } else {
        odd_power_or_missing(base, exponent)
    }
}

#[inline(never)]
fn odd_power_or_missing(base: f64, exponent: f64) -> f64 {
    match base {
        0.0 if exponent.is_nan() => 0.0,
        0.0 if exponent <= 0.0 => f64::NAN,
        _ if exponent.is_nan() => f64::NAN,
        ..0.0 if is_fractional(exponent) => f64::NAN,
        _ => pow(base, exponent),
    }
}

/// 0 for a finite number and NaN for any other, without a branch.
#[inline(always)]
#[expect(clippy::eq_op)]
pub(crate) fn zero_if_finite(number: f64) -> f64 {
    number - number
}

#[inline]
fn if_finite(a: f64, b: f64, result: f64) -> f64 {
    result - (zero_if_finite(a) + zero_if_finite(b))
}

#[inline]
fn if_present(a: f64, b: f64, result: f64) -> f64 {
    if a.is_nan() | b.is_nan() { f64::NAN } else { result }
}

#[inline]
fn zero_wins(has_zero: bool, result: f64) -> f64 {
    if has_zero & result.is_nan() { 0.0 } else { result }
}

/// Whether truncation gives 0. NaN does not.
#[inline]
fn below_one(number: f64) -> bool {
    number.abs() < 1.0
}

/// In three-valued logic, anything but 1 and missing is false.
#[inline]
fn is_false(number: f64) -> bool {
    (number != 1.0) & !number.is_nan()
}
