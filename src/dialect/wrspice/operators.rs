//! WRspice's operators on values.
//!
//! None is marked as giving a truth value: a comparison of vectors gives a vector.

use super::complex::{self, ZERO};
use super::operand::{COMPLEX_COST, Operand};
use crate::bytecode::elementwise::{Elementwise, Form, Formula, on_lanes};
use crate::bytecode::primitive::{Binary, Unary, truth};
use crate::bytecode::{BinaryOperator, Type, UnaryOperator};
use crate::error::Result;
use crate::value::Value;
use crate::vm::vectors::apply;

/// The work of complex arithmetic on one element.
const PAIR_COST: usize = 2;

const fn arithmetic(formula: Formula) -> Form {
    formula.giving_complex(PAIR_COST)
}

const fn logic(formula: Formula) -> Form {
    formula.giving_real(PAIR_COST)
}

/// `^` with an operand that is complex.
pub(super) const COMPLEX_POWER: Form =
    on_lanes!(|x, y| (y * x.ln()).exp(); where x.is_extreme() => complex::power(x, y))
        .giving_complex(COMPLEX_COST + PAIR_COST);

/// A row has the primitive for real operands with its work for one element, and the form for others.
macro_rules! operators {
    ($($operator:ident $name:literal $primitive:ident $cost:tt $complex:expr,)*) => {$(
        pub(crate) static $operator: BinaryOperator = {
            const OPERATION: &Elementwise =
                &Elementwise::new(Formula::Binary(Binary::$primitive).giving_real($cost), $complex);
            BinaryOperator::new($name, |left, right, meter| match (&left, right) {
                (&Value::Float(x), &Value::Float(y)) => Ok(Value::Float(Binary::$primitive.apply(x, y)?)),
                _ => apply(OPERATION, &left, Some(right), meter),
            })
            .floats(Binary::$primitive, Type::Float)
            .elementwise(OPERATION)
        };
    )*};
}

// An order must hold for the real parts and for the imaginary parts.
operators! {
    ADD            "wrspice.add"  Add               0 arithmetic(on_lanes!(|x, y| Complex { re: x.re + y.re, im: x.im + y.im })),
    SUBTRACT       "wrspice.sub"  Subtract          0 arithmetic(on_lanes!(|x, y| Complex { re: x.re - y.re, im: x.im - y.im })),
    MULTIPLY       "wrspice.mul"  Multiply          0 arithmetic(on_lanes!(|x, y| x * y)),
    DIVIDE         "wrspice.div"  DivideNonZero     0 arithmetic(on_lanes!(|x, y| x.over(y); where y.is_extreme() => complex::divide(x, y))),
    REMAINDER      "wrspice.rem"  RemainderNonZero  COMPLEX_COST Formula::ByElement(complex::remainder).giving_complex(COMPLEX_COST + PAIR_COST),
    POWER          "wrspice.pow"  PowerReal         COMPLEX_COST COMPLEX_POWER,
    LESS           "wrspice.lt"   Less              0 logic(on_lanes!(|x, y| x.re.less(y.re) & x.im.less(y.im))),
    LESS_EQUAL     "wrspice.le"   LessEqual         0 logic(on_lanes!(|x, y| x.re.less_equal(y.re) & x.im.less_equal(y.im))),
    GREATER        "wrspice.gt"   Greater           0 logic(on_lanes!(|x, y| x.re.greater(y.re) & x.im.greater(y.im))),
    GREATER_EQUAL  "wrspice.ge"   GreaterEqual      0 logic(on_lanes!(|x, y| x.re.greater_equal(y.re) & x.im.greater_equal(y.im))),
    EQUAL          "wrspice.eq"   Equal             0 logic(on_lanes!(|x, y| x.re.equal(y.re) & x.im.equal(y.im))),
    NOT_EQUAL      "wrspice.ne"   NotEqual          0 logic(on_lanes!(|x, y| x.re.not_equal(y.re) | x.im.not_equal(y.im))),
    AND            "wrspice.and"  And               0 logic(on_lanes!(|x, y| !(x.is_zero() | y.is_zero()))),
    OR             "wrspice.or"   Or                0 logic(on_lanes!(|x, y| !(x.is_zero() & y.is_zero()))),
}

/// x + jy.
const PAIR: Form =
    arithmetic(on_lanes!(|x, y| Complex { re: x.re + (y.im.splat(0.0) - y.im), im: x.im + y.re }));

pub(super) static COMMA: BinaryOperator = {
    const OPERATION: &Elementwise = &Elementwise::new(PAIR, PAIR);
    BinaryOperator::new("wrspice.comma", |left, right, meter| {
        apply(OPERATION, &left, Some(right), meter)
    })
    .elementwise(OPERATION)
};

/// Like a row of [`operators!`], for a prefix operator.
macro_rules! prefix {
    ($name:literal, $primitive:ident, $complex:expr) => {{
        const OPERATION: &Elementwise =
            &Elementwise::new(Formula::Unary(Unary::$primitive).giving_real(0), $complex);
        UnaryOperator::new($name, |operand, meter| apply(OPERATION, &operand, None, meter))
            .floats(Unary::$primitive, Type::Float)
            .elementwise(OPERATION)
    }};
}

pub(crate) static NEGATE: UnaryOperator = prefix!(
    "wrspice.neg",
    Negate,
    on_lanes!(|x, y| Complex { re: -x.re, im: -x.im }).giving_complex(0)
);

pub(crate) static NOT: UnaryOperator =
    prefix!("wrspice.not", Not, on_lanes!(|x, y| x.is_zero()).giving_real(0));

/// The condition of `?:` looks at the first element only.
pub(super) fn is_true(condition: &Value) -> Result<bool> {
    Ok(Operand::of(condition)?.at(0) != ZERO)
}

pub(super) static TRUTH: UnaryOperator =
    UnaryOperator::new("wrspice.truth", |operand, _| Ok(Value::Float(truth(is_true(&operand)?))))
        .floats(Unary::Truth, Type::Float);
