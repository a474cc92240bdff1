//! PSPP's tokens. Word operators become the tokens of their symbols.

use crate::error::{Result, Span, quoted};
use crate::syntax::unicode::{is_mark, is_symbol};
use crate::syntax::{self, Cursor, Token};
use crate::value::{Value, scan};

pub(crate) struct Lexer<'a> {
    cursor: Cursor<'a>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str) -> Self {
        Lexer { cursor: Cursor::new(source) }
    }

    fn number(&mut self) -> Result<Token> {
        let Some((number, length)) = scan::decimal(self.cursor.rest()) else {
            return Err(self.cursor.stray_character());
        };
        let has_exponent = length > scan::mantissa_length(self.cursor.rest(), 10);
        self.cursor.advance(length);
        if !has_exponent && (self.cursor.eat("e") || self.cursor.eat("E")) {
            return Err(self.cursor.error("the exponent of this number has no digits"));
        }
        Ok(Token::Number(number))
    }

    fn word(&mut self) -> Result<Token> {
        while let Some(character) = self.cursor.peek_char() {
            let goes_on =
                starts_name(character) || character.is_numeric() || matches!(character, '.' | '_');
            if !goes_on || at_final_period(&self.cursor) {
                break;
            }
            self.cursor.advance(character.len_utf8());
        }
        let word = self.cursor.text();
        let mut upper = [0; 4];
        let Some(upper) = upper.get_mut(..word.len()) else { return Ok(Token::Name) };
        upper.iter_mut().zip(word).for_each(|(upper, byte)| *upper = byte.to_ascii_uppercase());
        Ok(match &*upper {
            b"AND" => Token::And,
            b"OR" => Token::Or,
            b"NOT" => Token::Not,
            b"EQ" => Token::Equal,
            b"NE" => Token::NotEqual,
            b"LT" => Token::Less,
            b"LE" => Token::LessEqual,
            b"GT" => Token::Greater,
            b"GE" => Token::GreaterEqual,
            b"TO" => Token::To,
            b"ALL" | b"BY" | b"WITH" => {
                return Err(self.cursor.error(format!("{} is a reserved word", quoted(word))));
            }
            _ => Token::Name,
        })
    }

    /// Reads string literals with `+` between them, which are one token.
    fn strings(&mut self) -> Result<Token> {
        let mut bytes = Vec::new();
        loop {
            self.string(&mut bytes)?;
            let mut ahead = self.cursor.clone();
            skip_blanks(&mut ahead);
            let has_plus = ahead.eat("+");
            skip_blanks(&mut ahead);
            if !has_plus || !starts_string(ahead.rest()) {
                return Ok(Token::Literal(Value::Str(bytes.into())));
            }
            self.cursor = ahead;
        }
    }

    fn string(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        let prefix = self.cursor.eat_while(|byte| byte.is_ascii_alphabetic());
        let quote = self.cursor.bump();
        let start = bytes.len();
        loop {
            bytes.extend(self.cursor.eat_while(|byte| Some(byte) != quote && byte != b'\n'));
            if self.cursor.peek() != quote {
                return Err(self.cursor.error("this string is not closed on its line"));
            }
            self.cursor.advance(1);
            if self.cursor.peek() != quote {
                break;
            }
            bytes.extend(self.cursor.bump());
        }
        let (decoded, complaint) = match prefix {
            b"x" | b"X" => (hex_bytes(&bytes[start..]), "a hex string takes pairs of hex digits"),
            b"u" | b"U" => (
                code_point(&bytes[start..]),
                "a Unicode string takes the hex digits of one code point",
            ),
            _ => return Ok(()),
        };
        bytes.truncate(start);
        bytes.extend(decoded.ok_or_else(|| self.cursor.error(complaint))?);
        Ok(())
    }

    fn symbol(&mut self) -> Result<Token> {
        let cursor = &mut self.cursor;
        Ok(match cursor.bump() {
            Some(b'(') => Token::OpenParen,
            Some(b')') => Token::CloseParen,
            Some(b',') => Token::Comma,
            Some(b'+') => Token::Plus,
            Some(b'-') => Token::Minus,
            Some(b'*') if cursor.eat("*") => Token::Power,
            Some(b'*') => Token::Star,
            Some(b'/') => Token::Slash,
            Some(b'=') => Token::Equal,
            Some(b'<') if cursor.eat("=") => Token::LessEqual,
            Some(b'<') if cursor.eat(">") => Token::NotEqual,
            Some(b'<') => Token::Less,
            Some(b'>') if cursor.eat("=") => Token::GreaterEqual,
            Some(b'>') => Token::Greater,
            Some(b'~') if cursor.eat("=") => Token::NotEqual,
            Some(b'~') => Token::Not,
            Some(b'&') => Token::And,
            Some(b'|') => Token::Or,
            _ => return Err(cursor.stray_character()),
        })
    }
}

impl syntax::Lexer for Lexer<'_> {
    fn next_token(&mut self) -> Result<Option<Token>> {
        skip_blanks(&mut self.cursor);
        self.cursor.begin();
        match self.cursor.peek_char() {
            None => return Ok(None),
            Some('.') if at_final_period(&self.cursor) => return Ok(None),
            Some('0'..='9' | '.') => self.number(),
            Some(_) if starts_string(self.cursor.rest()) => self.strings(),
            Some(character) if starts_name(character) => self.word(),
            Some(_) => self.symbol(),
        }
        .map(Some)
    }

    fn span(&self) -> Span {
        self.cursor.span()
    }
}

#[inline]
fn starts_name(character: char) -> bool {
    match character {
        '@' | '#' | '$' => true,
        _ if character.is_ascii() => character.is_ascii_alphabetic(),
        // These stand for what could not be decoded.
        '\u{fffc}' | '\u{fffd}' => false,
        _ => character.is_alphabetic() || is_mark(character) || is_symbol(character),
    }
}

/// Reads a space beyond ASCII. PSPP counts the Mongolian vowel separator, as Unicode once did.
#[cold]
fn eat_wide_space(cursor: &mut Cursor) -> bool {
    let space = cursor.peek_char().filter(|&next| next.is_whitespace() || next == '\u{180e}');
    space.map(|space| cursor.advance(space.len_utf8())).is_some()
}

fn starts_string(text: &[u8]) -> bool {
    matches!(text, [b'\'' | b'"', ..] | [b'x' | b'X' | b'u' | b'U', b'\'' | b'"', ..])
}

/// Skips white space, and comments, which end at `*/` or with their line.
fn skip_blanks(cursor: &mut Cursor) {
    loop {
        cursor.eat_while(scan::is_space);
        if cursor.peek() >= Some(0x80) && eat_wide_space(cursor) {
            continue;
        }
        if !cursor.eat("/*") {
            return;
        }
        while !cursor.eat("*/") && cursor.bump().is_some_and(|byte| byte != b'\n') {}
    }
}

/// Whether a period comes next, with nothing but white space and comments after it.
fn at_final_period(cursor: &Cursor) -> bool {
    if cursor.peek() != Some(b'.') {
        return false;
    }
    let mut ahead = cursor.clone();
    ahead.advance(1);
    skip_blanks(&mut ahead);
    ahead.peek().is_none()
}

fn hex_number(digits: &[u8]) -> Option<u128> {
    scan::unsigned(digits, 16)
        .filter(|&(_, length)| length == digits.len())
        .map(|(number, _)| number)
}

fn hex_bytes(digits: &[u8]) -> Option<Vec<u8>> {
    let byte =
        |pair: &[u8]| hex_number(pair).filter(|_| pair.len() == 2).map(|number| number as u8);
    digits.chunks(2).map(byte).collect()
}

fn code_point(digits: &[u8]) -> Option<Vec<u8>> {
    let code = hex_number(digits).filter(|_| digits.len() <= 8)?;
    Some(char::from_u32(code as u32)?.to_string().into_bytes())
}
