//! Splits the text of an SPSS syntax file into commands, and parses them.

pub(super) mod catalog;
mod expression;
pub(super) mod lexer;
pub(super) mod parse;
pub(super) mod split;
