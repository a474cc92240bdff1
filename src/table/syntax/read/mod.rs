//! From the bytes of a file to its commands.

pub(super) mod catalog;
mod expression;
pub(super) mod lexer;
pub(super) mod parse;
pub(super) mod split;
