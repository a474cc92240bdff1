//! WRspice's tokens. Whether a word is an operator depends on what came before it.

use super::number::Number;
use super::{LANGUAGE, names, probe};
use crate::compile::Settings;
use crate::error::{Result, Span};
use crate::syntax::{self, Cursor, Token};
use crate::value::scan::{self, is_space};

#[rustfmt::skip]
fn is_delimiter(byte: u8) -> bool {
    is_space(byte) || matches!(byte,
        b'%' | b'(' | b')' | b'-' | b'^' | b'+' | b'*' | b',' | b'/' | b'|' | b'&' | b'<' | b'>'
        | b'~' | b'=' | b'?' | b'!' | b':')
}

fn is_name_part(byte: u8) -> bool {
    !is_delimiter(byte) && !matches!(byte, b'[' | b']' | b';')
}

pub(super) struct Lexer<'a> {
    cursor: Cursor<'a>,
    settings: &'a Settings,
    after_operand: bool,
    /// How many `?` still wait for their `:`.
    open_conditionals: usize,
    colons: Colons,
}

/// When a `:` that touches names on both sides joins them, as in `q7:dens`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Colons {
    JoinUnlessAwaited,
    AlwaysJoin,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str, settings: &'a Settings, colons: Colons) -> Self {
        let cursor = Cursor::new(source);
        Lexer { cursor, settings, after_operand: false, open_conditionals: 0, colons }
    }

    /// Reads any blanks and then `text`, or nothing.
    fn eat_spaced(&mut self, text: &str) -> bool {
        let mut ahead = self.cursor.clone();
        ahead.eat_while(is_space);
        let found = ahead.eat(text);
        if found {
            self.cursor = ahead;
        }
        found
    }

    fn word(&mut self) -> Result<Token> {
        let word = self.cursor.eat_while(is_name_part);
        let is_delimited = self.cursor.peek().is_none_or(is_delimiter);
        Ok(match (is_delimited, self.after_operand, word) {
            (true, false, b"not") => Token::Not,
            (true, true, b"gt") => Token::Greater,
            (true, true, b"lt") => Token::Less,
            (true, true, b"ge") => Token::GreaterEqual,
            (true, true, b"le") => Token::LessEqual,
            (true, true, b"ne") => Token::NotEqual,
            (true, true, b"eq") => Token::Equal,
            (true, true, b"and") => Token::And,
            (true, true, b"or") => Token::Or,
            _ => {
                let name = self.eat_parts_after_colons();
                let is_parameter = name.starts_with(b"@") && self.eat_device_parameter();
                if !is_parameter && self.eat_probe(name)? { Token::Command } else { Token::Name }
            }
        })
    }

    /// Gives the whole name.
    fn eat_parts_after_colons(&mut self) -> &'a [u8] {
        while let [b':', next, ..] = *self.cursor.rest()
            && is_name_part(next)
            && (self.open_conditionals == 0 || self.colons == Colons::AlwaysJoin)
        {
            self.cursor.advance(1);
            self.cursor.eat_while(is_name_part);
        }
        self.cursor.text()
    }

    /// Whether the host has declared the name, or one that stands in for it.
    fn is_declared(&self, name: &[u8]) -> bool {
        let is_known = |name: &[u8]| {
            self.settings.declared.find(name).is_some() || self.settings.is_constant(name)
        };
        is_known(name) || names::aliases(name).iter().any(|alias| is_known(alias))
    }

    /// Reads the brackets of `@m1[gm]`. They are a subscript instead if they hold a number, or if
    /// the host has declared `@m1` and not the whole.
    fn eat_device_parameter(&mut self) -> bool {
        let mut ahead = self.cursor.clone();
        let parameter = if ahead.eat("[") { ahead.eat_while(is_name_part) } else { &[] };
        let found = !parameter.is_empty()
            && ahead.eat("]")
            && (self.is_declared(ahead.text())
                || Number::read(parameter).is_none() && !self.is_declared(self.cursor.text()));
        if found {
            self.cursor = ahead;
        }
        found
    }

    /// Reads the parentheses after `name` if they hold raw text: after a node function, and where
    /// they are part of a variable's name, as in `tran1.v(1)`.
    fn eat_probe(&mut self, name: &[u8]) -> Result<bool> {
        let after_name = self.cursor.clone();
        if !self.eat_spaced("(") {
            return Ok(false);
        }
        let is_hosted = str::from_utf8(name).is_ok_and(|name| self.settings.host(name).is_some());
        if !is_hosted && probe::Function::named(name).is_some() {
            return self.node_names().map(|()| true);
        }
        let is_variable = !is_hosted
            && self.eat_plain_argument()
            && LANGUAGE.builtin(name).is_none_or(|function| {
                !function.reserves_name() && self.is_declared(self.cursor.text())
            });
        if !is_variable {
            self.cursor = after_name;
        }
        Ok(is_variable)
    }

    fn node_names(&mut self) -> Result<()> {
        loop {
            self.cursor.eat_while(is_space);
            let node =
                self.cursor.eat_while(|byte| !is_space(byte) && byte != b',' && byte != b')');
            if node.is_empty() {
                return Err(self.cursor.error("expected the name of a node or a device"));
            }
            if self.eat_spaced(")") {
                return Ok(());
            }
            if !self.eat_spaced(",") {
                return Err(self.cursor.error("expected `)` after the name of a node or a device"));
            }
        }
    }

    /// Reads one name or integer, or a pin as in LTspice's `Ix(u1:in+)`, and the closing parenthesis.
    fn eat_plain_argument(&mut self) -> bool {
        self.cursor.eat_while(is_space);
        let text = self.cursor.eat_while(is_name_part);
        if !text.is_empty() && self.cursor.eat(":") {
            let pin = self.cursor.eat_while(|byte| is_name_part(byte) || b":+-".contains(&byte));
            return !pin.is_empty() && self.eat_spaced(")");
        }
        let is_plain = scan::mantissa_length(text, 10) == 0 || scan::digits(text, 10) == text.len();
        !text.is_empty() && is_plain && self.eat_spaced(")")
    }

    fn quoted_name(&mut self) -> Result<Token> {
        if self.cursor.eat_through("\"") {
            return Ok(Token::Name);
        }
        Err(self.cursor.error("this quoted name is not closed"))
    }

    fn symbol(&mut self) -> Result<Token> {
        Ok(match self.cursor.bump() {
            Some(b'"') => return self.quoted_name(),
            Some(b'(') => Token::OpenParen,
            Some(b')') => Token::CloseParen,
            Some(b'[') if self.cursor.eat("[") => Token::DoubleBracket,
            Some(b'[') => Token::OpenBracket,
            Some(b']') => Token::CloseBracket,
            Some(b',') => Token::Comma,
            Some(b'?') => {
                self.open_conditionals += 1;
                Token::Question
            }
            Some(b':') => {
                self.open_conditionals = self.open_conditionals.saturating_sub(1);
                Token::Colon
            }
            Some(b'+') => Token::Plus,
            Some(b'-') => Token::Minus,
            Some(b'*') if self.cursor.eat("*") => Token::Power,
            Some(b'*') => Token::Star,
            Some(b'/') => Token::Slash,
            Some(b'%') => Token::Percent,
            Some(b'^') => Token::Power,
            Some(b'<') if self.eat_spaced("=") => Token::LessEqual,
            Some(b'<') if self.eat_spaced(">") => Token::NotEqual,
            Some(b'<') => Token::Less,
            Some(b'>') if self.eat_spaced("=") => Token::GreaterEqual,
            Some(b'>') if self.eat_spaced("<") => Token::NotEqual,
            Some(b'>') => Token::Greater,
            Some(b'!') if self.eat_spaced("=") => Token::NotEqual,
            Some(b'!' | b'~') => Token::Not,
            Some(b'=') => {
                self.eat_spaced("=");
                Token::Equal
            }
            Some(b'&') => {
                self.cursor.eat("&");
                Token::And
            }
            Some(b'|') => {
                self.cursor.eat("|");
                Token::Or
            }
            _ => return Err(self.cursor.stray_character()),
        })
    }
}

impl syntax::Lexer for Lexer<'_> {
    fn next_token(&mut self) -> Result<Option<Token>> {
        self.cursor.eat_while(is_space);
        self.cursor.begin();
        let token = match self.cursor.peek() {
            None | Some(b';') => return Ok(None),
            Some(first) if first == b'"' || !is_name_part(first) => self.symbol()?,
            Some(_) => match Number::read(self.cursor.rest()) {
                Some(number) => {
                    self.cursor.advance(number.length);
                    Token::Number(number.value)
                }
                None => self.word()?,
            },
        };
        self.after_operand = matches!(
            token,
            Token::Number(_)
                | Token::Name
                | Token::Command
                | Token::CloseParen
                | Token::CloseBracket
        );
        Ok(Some(token))
    }

    fn span(&self) -> Span {
        self.cursor.span()
    }
}
