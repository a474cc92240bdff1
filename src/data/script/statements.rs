//! Cuts a script into statements, without their comments and continuations.

use crate::data::{Result, refuse};
use crate::syntax::{is_name_part, is_name_start};

pub(super) struct Statement {
    pub line: usize,
    pub text: String,
}

pub(super) struct Statements {
    text: String,
    position: usize,
    line: usize,
}

/// Where a statement ends, besides at the end of its line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    /// At `;`: a command, in whose words `end` is plain text.
    Semicolon,
    /// At `;`, or before a keyword that ends a block.
    Keyword,
    /// After the parentheses of a header such as `if (x)`, as its body may follow on the line.
    Parenthesis,
}

/// The name that a text starts with, and the rest without blanks in front.
pub(super) fn first_name(text: &str) -> (&str, &str) {
    let starts = text.bytes().next().is_some_and(is_name_start);
    let (name, rest) =
        text.split_at(text.bytes().take_while(|&byte| starts && is_name_part(byte)).count());
    (name, rest.trim_start_matches([' ', '\t']))
}

/// The expression in what follows the name of an assignment.
pub(super) fn assigned(rest: &str) -> Option<&str> {
    rest.strip_prefix('=').filter(|value| !value.starts_with('='))
}

fn is_bare(byte: u8) -> bool {
    !b" \t\n{}\"$;\\".contains(&byte)
}

/// The length of the string that `text` starts with, if it is closed.
pub(super) fn string_length(text: &[u8]) -> Option<usize> {
    (1..text.len())
        .find(|&index| text[index] == b'"' && text[index - 1] != b'\\')
        .map(|last| last + 1)
}

/// The parts of `text` between those separators that stand in no string and no braces.
pub(super) fn split<'a>(text: &'a str, separators: &[u8]) -> Vec<&'a str> {
    let (bytes, mut parts) = (text.as_bytes(), Vec::new());
    let (mut start, mut index, mut depth) = (0, 0, 0_usize);
    while let Some(byte) = bytes.get(index) {
        match byte {
            b'"' => index += string_length(&bytes[index..]).unwrap_or(bytes.len() - index) - 1,
            b'{' => depth += 1,
            b'}' => depth = depth.saturating_sub(1),
            _ if depth == 0 && separators.contains(byte) => {
                parts.push(text[start..index].trim());
                start = index + 1;
            }
            _ => {}
        }
        index += 1;
    }
    parts.push(text[start..].trim());
    parts.retain(|part| !part.is_empty());
    parts
}

impl Statements {
    /// `text` has `\n` for every line end.
    pub fn new(text: String) -> Statements {
        Statements { text, position: 0, line: 1 }
    }

    fn rest(&self) -> &str {
        &self.text[self.position..]
    }

    fn advance(&mut self, length: usize) {
        self.line += self.rest()[..length].matches('\n').count();
        self.position += length;
    }

    /// Skips a comment or a continuation, if one comes next.
    fn skip_comment(&mut self) -> Result<bool> {
        let rest = self.rest();
        let line_length = || rest.find('\n').unwrap_or(rest.len());
        let length = match rest.as_bytes() {
            [b'\\', ..] => rest.len().min(line_length() + 1),
            [b'/', b'/', ..] => line_length(),
            [b'/', b'*', ..] => match rest[2..].find("*/") {
                Some(inside) => inside + 4,
                None => refuse!(
                    "line {}: the comment is not closed; the file may be cut short",
                    self.line
                ),
            },
            _ => return Ok(false),
        };
        self.advance(length);
        Ok(true)
    }

    /// As in GENESIS, a name that is no variable starts a command, whose words have other rules
    /// for comments: `/cell/*` is a path.
    pub fn next(&mut self, is_variable: impl Fn(&str) -> bool) -> Result<Option<Statement>> {
        loop {
            let rest =
                self.rest().trim_start_matches(|next: char| next.is_whitespace() || next == ';');
            self.advance(self.rest().len() - rest.len());
            if !self.skip_comment()? {
                break;
            }
        }
        if self.rest().is_empty() {
            return Ok(None);
        }
        let (line, (keyword, rest)) = (self.line, first_name(self.rest()));
        let (length, is_else) = (keyword.len(), keyword == "else");
        let (ending, has_words) = match keyword {
            "if" | "elif" | "while" | "for" | "function" => (Ending::Parenthesis, false),
            "foreach" => (Ending::Parenthesis, true),
            "float" | "int" | "str" | "end" | "return" | "break" | "extern" => {
                (Ending::Keyword, false)
            }
            _ if assigned(rest).is_some() => (Ending::Keyword, false),
            _ => (Ending::Semicolon, true),
        };
        let mut text = keyword.to_owned();
        self.advance(length);
        if !is_else {
            self.read_rest(&mut text, ending, has_words, is_variable)?;
        }
        Ok(Some(Statement { line, text }))
    }

    fn read_rest(
        &mut self,
        text: &mut String,
        ending: Ending,
        mut in_words: bool,
        is_variable: impl Fn(&str) -> bool,
    ) -> Result<()> {
        // For each open brace, whether it stands in a word.
        let (mut outer, mut parentheses) = (Vec::new(), 0_usize);
        while let Some(next) = self.rest().chars().next().filter(|&next| next != '\n') {
            let is_path = in_words
                && next == '/'
                && (text.bytes().next_back().is_some_and(|last| {
                    is_bare(last) && (last != b')' || ending != Ending::Parenthesis)
                }) || matches!(*self.rest().as_bytes(), [_, b'*', after, ..] if is_bare(after) && after != b'*'));
            if !is_path && self.skip_comment()? {
                text.push(' ');
                continue;
            }
            let (rest, is_outermost) = (self.rest(), outer.is_empty());
            let (name, _) = if is_name_start(next as u8) { first_name(rest) } else { ("", "") };
            let mut length = name.len().max(next.len_utf8());
            match next {
                '"' => match string_length(rest.as_bytes()) {
                    Some(string) => length = string,
                    None => refuse!(
                        "line {}: the string is not closed; the file may be cut short",
                        self.line
                    ),
                },
                '{' => {
                    let (first, _) = first_name(rest[1..].trim_start_matches([' ', '\t']));
                    outer.push(in_words);
                    in_words = !first.is_empty() && !is_variable(first);
                }
                '}' => in_words = outer.pop().unwrap_or(in_words),
                '(' if is_outermost && ending == Ending::Parenthesis => parentheses += 1,
                ')' if is_outermost && parentheses > 0 => parentheses -= 1,
                ';' if parentheses == 0 => break,
                // A function without parameters has no parenthesis to end its header.
                _ if is_outermost
                    && ending == Ending::Parenthesis
                    && parentheses == 0
                    && name == "end" =>
                {
                    break;
                }
                _ if is_outermost
                    && ending == Ending::Keyword
                    && matches!(name, "end" | "else" | "elif") =>
                {
                    break;
                }
                _ => {}
            }
            text.push_str(&rest[..length]);
            self.advance(length);
            if next == ')' && is_outermost && ending == Ending::Parenthesis && parentheses == 0 {
                break;
            }
        }
        Ok(())
    }
}
