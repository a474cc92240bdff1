//! The kinds of node in a WRspice tree.

use crate::bytecode::{BinaryOperator, UnaryOperator};
use crate::error::Span;
use crate::syntax::{self, Shape};

pub(crate) enum Form {
    Number(f64),
    Name,
    /// A name with raw text in parentheses, such as `v(n+,2)`.
    Probe,
    Group,
    /// With the span of the function's name. Its arguments are one child, commas and all.
    Call(Span),
    /// A vector and all the `[…]` that follow it.
    Subscripts,
    /// `x[[…]]`.
    Range,
    Prefix(&'static UnaryOperator),
    Binary(&'static BinaryOperator),
    Comparison(&'static BinaryOperator),
    Comma,
    Conditional,
}

impl syntax::Form for Form {
    fn shape(&self) -> Shape {
        use Form::*;
        match self {
            Number(_) | Name | Probe => Shape::Atom,
            Group | Call(_) | Subscripts | Range => Shape::Bracketed,
            Prefix(_) | Conditional => Shape::Nested,
            Binary(_) | Comparison(_) | Comma => Shape::Chained,
        }
    }
}
