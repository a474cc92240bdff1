//! Splits a command into tokens. They are the tokens of PSPP's expressions, plus a few words that
//! are keywords only in certain places.

use std::sync::Arc;

use super::catalog::Verb;
use crate::Value;
use crate::dialect::pspp::{self, abbreviates};
use crate::error::Span;
use crate::syntax::{self, Lexer as _};
use crate::table::syntax::command::{Datum, Phrase};

/// The kind of a token, which is the terminal symbol that the command grammar matches.
#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::table::syntax) enum TokenKind {
    /// An artificial first token that stands for the command's name, and selects its grammar rule.
    Start(Verb),
    Name, Number, String,
    Open, Close, OpenBracket, CloseBracket, Comma, Slash, Equals, Plus, Minus,
    /// Any other operator of expressions.
    Operator,
    /// Text that PSPP's lexer rejects.
    Stray,
    To, All, By,
    // The lexer gives the following words as `Name`. `mark_keywords` changes their kind where they
    // are keywords.
    Thru, Lowest, Highest, Missing, Sysmis, Else, Copy, Convert, Into,
    Keep, Drop, Rename, Print, Variables, Attribute, Delete,
}

#[derive(Clone, Debug)]
pub(in crate::table::syntax) struct Token {
    pub kind: TokenKind,
    pub written: Phrase,
    /// The value of a number or a string.
    pub value: Option<Datum>,
}

impl Token {
    pub fn is_word(&self, full: &str) -> bool {
        self.kind == TokenKind::Name && abbreviates(&*self.written.text, full)
    }
}

/// The tokens of a text that starts at this offset of the file.
pub(in crate::table::syntax) fn tokens(text: &str, offset: u32) -> Vec<Token> {
    let (mut lexer, mut tokens) = (pspp::Lexer::new(text), Vec::new());
    while let Some(token) = lexer.next_token().transpose() {
        let span = lexer.span();
        let written = &text[span.range()];
        let (kind, value) = match token {
            Ok(syntax::Token::Number(number)) => (TokenKind::Number, Some(Datum::Number(number))),
            Ok(syntax::Token::Literal(Value::Str(text))) => {
                (TokenKind::String, Some(Datum::Text(text)))
            }
            Ok(token) => (plain_kind(&token), None),
            Err(_) => (refused_kind(written), None),
        };
        let span = Span::new(offset + span.start, offset + span.end);
        tokens.push(Token { kind, written: Phrase { text: written.into(), span }, value });
    }
    tokens
}

/// Returns the error message that PSPP's lexer gives for a `Stray` token.
pub(super) fn complaint(stray: &Token) -> Option<String> {
    let error = pspp::Lexer::new(&stray.written.text).next_token().err()?;
    Some(error.message().to_owned())
}

fn plain_kind(token: &syntax::Token) -> TokenKind {
    match token {
        syntax::Token::Name => TokenKind::Name,
        syntax::Token::OpenParen => TokenKind::Open,
        syntax::Token::CloseParen => TokenKind::Close,
        syntax::Token::Comma => TokenKind::Comma,
        syntax::Token::Slash => TokenKind::Slash,
        syntax::Token::Equal => TokenKind::Equals,
        syntax::Token::Plus => TokenKind::Plus,
        syntax::Token::Minus => TokenKind::Minus,
        syntax::Token::To => TokenKind::To,
        _ => TokenKind::Operator,
    }
}

/// Classifies text that PSPP's expression lexer rejects. Some of it is valid in commands, such as
/// `ALL` and brackets.
fn refused_kind(written: &str) -> TokenKind {
    match written {
        "[" => TokenKind::OpenBracket,
        "]" => TokenKind::CloseBracket,
        _ if written.eq_ignore_ascii_case("ALL") => TokenKind::All,
        _ if written.eq_ignore_ascii_case("BY") => TokenKind::By,
        _ => TokenKind::Stray,
    }
}

const IN_VALUE_LISTS: &[(&str, TokenKind)] = &[
    ("THRU", TokenKind::Thru),
    ("THROUGH", TokenKind::Thru),
    ("LO", TokenKind::Lowest),
    ("LOWEST", TokenKind::Lowest),
    ("HI", TokenKind::Highest),
    ("HIGHEST", TokenKind::Highest),
    ("MISSING", TokenKind::Missing),
    ("SYSMIS", TokenKind::Sysmis),
    ("SYSMISSING", TokenKind::Sysmis),
    ("ELSE", TokenKind::Else),
    ("COPY", TokenKind::Copy),
    ("CONVERT", TokenKind::Convert),
];
const IN_FILE_COMMANDS: &[(&str, TokenKind)] =
    &[("KEEP", TokenKind::Keep), ("DROP", TokenKind::Drop), ("RENAME", TokenKind::Rename)];
const IN_ATTRIBUTES: &[(&str, TokenKind)] = &[
    ("VARIABLES", TokenKind::Variables),
    ("ATTRIBUTES", TokenKind::Attribute),
    ("DELETE", TokenKind::Delete),
];

/// Marks the names that are keywords in their position. That depends on context, because a variable
/// may be called `copy` or `keep`. In commands without expressions a comma means the same as a
/// blank, so commas are dropped.
pub(super) fn mark_keywords(verb: Verb, tokens: Vec<Token>) -> Vec<Token> {
    if matches!(verb, Verb::Compute | Verb::If | Verb::SelectIf | Verb::DoIf | Verb::ElseIf) {
        return tokens;
    }
    let mut tokens = tokens.into_iter().filter(|token| token.kind != TokenKind::Comma).peekable();
    let (mut marked, mut is_in_parentheses, mut is_in_names) = (Vec::<Token>::new(), false, false);
    while let Some(mut token) = tokens.next() {
        let previous = marked.last().map(|token| token.kind);
        let is_before_equals = tokens.peek().is_some_and(|next| next.kind == TokenKind::Equals);
        let keywords: &[_] = match verb {
            Verb::Recode | Verb::Count | Verb::MissingValues if is_in_parentheses => IN_VALUE_LISTS,
            Verb::Recode if previous == Some(TokenKind::Close) => &[("INTO", TokenKind::Into)],
            Verb::Get | Verb::Save if !is_in_names && previous != Some(TokenKind::Equals) => {
                IN_FILE_COMMANDS
            }
            Verb::AlterType if previous == Some(TokenKind::Slash) => &[("PRINT", TokenKind::Print)],
            Verb::VariableAttributes | Verb::FileAttributes if is_before_equals => IN_ATTRIBUTES,
            _ => &[],
        };
        if let Some(&(_, keyword)) = keywords.iter().find(|(word, _)| token.is_word(word)) {
            token.kind = keyword;
        }
        match token.kind {
            TokenKind::Open | TokenKind::Close => is_in_parentheses = token.kind == TokenKind::Open,
            TokenKind::Slash => is_in_names = false,
            TokenKind::Keep | TokenKind::Drop | TokenKind::Rename => {
                // SPSS lets the slash before a subcommand be left out after the file name, as in
                // `GET FILE='a.sav' KEEP=x`. Always insert one, so that the grammar can rely on it.
                let written = Phrase { text: Arc::from("/"), span: token.written.span };
                marked.push(Token { kind: TokenKind::Slash, written, value: None });
                is_in_names = true;
            }
            _ => {}
        }
        marked.push(token);
    }
    marked
}
