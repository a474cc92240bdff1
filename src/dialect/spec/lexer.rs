//! spec's tokens, with a `Gap` wherever one operand follows another.

use smallvec::SmallVec;

use super::convert;
use crate::error::{Result, Span, quoted};
use crate::syntax::{self, Cursor, Token, is_name_part, is_name_start};
use crate::value::{Value, scan};

/// What has just been read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum After {
    /// Nothing of this item.
    Separator,
    Operator,
    At,
    Name,
    /// The closing bracket of a subscript or of `@( )`.
    Lvalue,
    /// The end of any other operand.
    Operand,
}

pub(super) struct Lexer<'a> {
    cursor: Cursor<'a>,
    after: After,
    /// For each open parenthesis, what its closing one will end.
    parentheses: SmallVec<[After; 16]>,
    /// The token after a gap. The gap has its span, so that an error shows what came there.
    held: Option<Token>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str) -> Self {
        let (cursor, parentheses) = (Cursor::new(source), SmallVec::new());
        Lexer { cursor, after: After::Separator, parentheses, held: None }
    }

    /// Skips blanks and comments, and the separators of empty items.
    fn skip_blanks(&mut self) {
        let is_empty_item = self.after == After::Separator;
        loop {
            self.cursor.eat_while(|byte| {
                matches!(byte, b' ' | b'\t' | b'\r')
                    || is_empty_item && matches!(byte, b';' | b'\n')
            });
            if !self.cursor.eat("#") {
                return self.cursor.begin();
            }
            self.cursor.eat_while(|byte| byte != b'\n');
        }
    }

    fn number(&mut self) -> Result<Token> {
        let Some((number, length)) = convert::unsigned_number(self.cursor.rest()) else {
            self.cursor.eat_while(is_name_part);
            return Err(match self.cursor.text() {
                [] => self.cursor.stray_character(),
                _ => self.cursor.error("this number does not fit 64 bits"),
            });
        };
        self.cursor.advance(length);
        let touching = self.cursor.eat_while(|byte| is_name_part(byte) || byte == b'.');
        let text = self.cursor.text();
        if !touching.is_empty() {
            return Err(self.cursor.error(format!("{} is not a number", quoted(text))));
        }
        if text[0] == b'0' && scan::digits(text, 10) == length && scan::digits(text, 8) < length {
            let message = "a number that starts with 0 is octal, and has no digit 8 or 9";
            return Err(self.cursor.error(message));
        }
        Ok(Token::Number(number))
    }

    fn string(&mut self, quote: u8) -> Result<Token> {
        let mut bytes = SmallVec::<[u8; 64]>::new();
        loop {
            bytes.extend_from_slice(self.cursor.eat_while(|byte| byte != quote && byte != b'\\'));
            match self.cursor.bump() {
                Some(b'\\') => bytes.extend(self.escape()),
                Some(_) => return Ok(Token::Literal(Value::Str(bytes[..].into()))),
                None => return Err(self.cursor.error("this string is not closed")),
            }
        }
    }

    fn escape(&mut self) -> Option<u8> {
        let rest = self.cursor.rest();
        if let Some((code, length)) = scan::unsigned(&rest[..rest.len().min(3)], 8) {
            self.cursor.advance(length);
            return Some(code as u8);
        }
        match self.cursor.bump()? {
            b'\n' => None,
            b'\r' if self.cursor.eat("\n") => None,
            b'a' => Some(0x07),
            b'b' => Some(0x08),
            b'f' => Some(0x0c),
            b'n' => Some(b'\n'),
            b'r' => Some(b'\r'),
            b't' => Some(b'\t'),
            other => Some(other),
        }
    }

    /// The second token if an `=` follows, otherwise the first.
    fn or_with_equals(&mut self, plain: Token, with_equals: Token) -> Token {
        if self.cursor.eat("=") { with_equals } else { plain }
    }

    fn symbol(&mut self, first: u8) -> Result<Token> {
        use Token::*;
        self.cursor.advance(1);
        let is_doubled = b"+-<>&|".contains(&first) && self.cursor.peek() == Some(first);
        self.cursor.advance(is_doubled.into());
        Ok(match (first, is_doubled) {
            (b'"' | b'\'', _) => return self.string(first),
            (b';' | b'\n', _) => Semicolon,
            (b'(', _) => OpenParen,
            (b')', _) => CloseParen,
            (b'[', _) => OpenBracket,
            (b']', _) => CloseBracket,
            (b',', _) => Comma,
            (b'?', _) => Question,
            (b':', _) => Colon,
            (b'@', _) => At,
            (b'~', _) => Tilde,
            (b'+', true) => Increment,
            (b'-', true) => Decrement,
            (b'&', true) => AndAnd,
            (b'|', true) => OrOr,
            (b'<', true) => self.or_with_equals(ShiftLeft, ShiftLeftAssign),
            (b'>', true) => self.or_with_equals(ShiftRight, ShiftRightAssign),
            (b'<', _) => self.or_with_equals(Less, LessEqual),
            (b'>', _) => self.or_with_equals(Greater, GreaterEqual),
            (b'=', _) => self.or_with_equals(Assign, Equal),
            (b'!', _) => self.or_with_equals(Bang, NotEqual),
            (b'+', _) => self.or_with_equals(Plus, PlusAssign),
            (b'-', _) => self.or_with_equals(Minus, MinusAssign),
            (b'*', _) => self.or_with_equals(Star, StarAssign),
            (b'/', _) => self.or_with_equals(Slash, SlashAssign),
            (b'%', _) => self.or_with_equals(Percent, PercentAssign),
            (b'&', _) => self.or_with_equals(Ampersand, AmpersandAssign),
            (b'^', _) => self.or_with_equals(Caret, CaretAssign),
            (b'|', _) => self.or_with_equals(Bar, BarAssign),
            _ => return Err(self.cursor.stray_character()),
        })
    }

    /// Takes note of a token, and says whether it starts another part of a concatenation.
    fn starts_part(&mut self, token: &Token) -> bool {
        let before = self.after;
        let ends_lvalue = matches!(before, After::Name | After::Lvalue);
        let starts_operand;
        (self.after, starts_operand) = match token {
            Token::Number(_) | Token::Literal(_) => (After::Operand, true),
            Token::Name => (After::Name, true),
            Token::At => (After::At, true),
            Token::Bang | Token::Tilde => (After::Operator, true),
            Token::Increment | Token::Decrement if ends_lvalue => (After::Operand, false),
            Token::Increment | Token::Decrement => (After::Operator, true),
            Token::OpenParen => {
                let ends = if before == After::At { After::Lvalue } else { After::Operand };
                self.parentheses.push(ends);
                (After::Operator, before != After::Name)
            }
            Token::CloseParen => (self.parentheses.pop().unwrap_or(After::Operand), false),
            Token::CloseBracket => (After::Lvalue, false),
            Token::Semicolon => (After::Separator, false),
            _ => (After::Operator, false),
        };
        starts_operand && (ends_lvalue || before == After::Operand)
    }
}

impl syntax::Lexer for Lexer<'_> {
    fn next_token(&mut self) -> Result<Option<Token>> {
        if self.held.is_some() {
            return Ok(self.held.take());
        }
        self.skip_blanks();
        let token = match self.cursor.peek() {
            None => return Ok(None),
            Some(b'0'..=b'9' | b'.') => self.number()?,
            Some(first) if is_name_start(first) => match self.cursor.eat_while(is_name_part) {
                b"in" => Token::In,
                _ => Token::Name,
            },
            Some(first) => self.symbol(first)?,
        };
        if self.starts_part(&token) {
            self.held = Some(token);
            return Ok(Some(Token::Gap));
        }
        Ok(Some(token))
    }

    fn span(&self) -> Span {
        self.cursor.span()
    }
}
