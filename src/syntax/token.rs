//! The tokens of all five grammars. Each grammar uses some, under its own spellings.

use crate::value::Value;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token {
    /// A float literal. It is apart from the others because PSPP's grammar asks for one.
    Number(f64),
    Literal(Value),
    /// A name, whose text is that of its span.
    Name,

    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    DoubleBracket,
    Backquote,
    Comma,
    Colon,
    Semicolon,
    Question,

    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    Power,
    Concat,
    Hash,
    At,
    Ampersand,
    Bar,
    Caret,
    Tilde,
    Bang,
    ShiftLeft,
    ShiftRight,
    AndAnd,
    OrOr,

    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,

    Assign,
    PlusAssign,
    MinusAssign,
    StarAssign,
    SlashAssign,
    PercentAssign,
    ShiftLeftAssign,
    ShiftRightAssign,
    AmpersandAssign,
    CaretAssign,
    BarAssign,
    Increment,
    Decrement,

    And,
    Or,
    Not,
    BitAnd,
    BitOr,
    Is,
    In,
    To,
    Eval,

    /// The name of a GENESIS command.
    Command,
    /// Unquoted text in a GENESIS word.
    Bare,
    /// The gap before a GENESIS word, or between two parts of a spec concatenation.
    Gap,
}
