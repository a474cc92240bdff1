//! Cuts a file into statements, by the rules of SPSS's syntax editor.
//!
//! A statement starts on a new line. It ends with a period at the end of a line, or at a blank
//! line.

use std::ops::RangeInclusive;

use super::catalog::{self, Entry, Treatment, Verb};
use crate::data::{Result, Setting, misuse};
use crate::error::Span;
use crate::table::syntax::file::{File, fault_with_help};

/// A command, a comment, or text that is neither.
#[derive(Clone, Copy, Debug)]
pub(in crate::table::syntax) struct Statement {
    /// The command that the statement's first words name, if any.
    pub entry: Option<Entry>,
    /// The whole statement, without its final period.
    pub span: Span,
    /// The span of the command's name. It is empty if the statement names no command.
    pub name: Span,
    /// Whether the statement is within the lines that the user chose to run.
    pub is_chosen: bool,
}

impl Statement {
    /// The span of everything after the command's name.
    pub fn body(&self) -> Span {
        Span::new(self.name.end, self.span.end)
    }

    pub fn treatment(&self) -> Option<Treatment> {
        self.entry.map(|entry| entry.treatment)
    }

    /// The command's full name.
    pub fn title(&self) -> &'static str {
        self.entry.map_or("", |entry| entry.name)
    }
}

const STAR_COMMENT: Entry = Entry { name: "COMMENT", treatment: Treatment::Comment, closer: None };

pub(in crate::table::syntax) fn statements(
    file: &File,
    chosen: &[RangeInclusive<usize>],
) -> Result<Vec<Statement>> {
    check_ranges(file, chosen)?;
    let is_chosen = |line| chosen.is_empty() || chosen.iter().any(|range| range.contains(&line));
    let (text, mut position, mut statements) = (file.all(), 0, Vec::new());
    // Closing commands, such as `END DATA`, that the rest of the file is known not to contain.
    // Searching for them again and again would take quadratic time.
    let mut absent_closers = Vec::new();
    while position < text.len() {
        let Some(start) = command_start(text, position) else {
            position = line_end(text, position) + 1;
            continue;
        };
        let first_line = file.line_at(start as u32);
        let named = identify(text, start);
        let entry = named.map(|(entry, _)| entry);
        let is_remark = entry.is_none_or(|entry| entry.treatment == Treatment::Comment);
        let is_across_edge = |line| is_chosen(line) != is_chosen(first_line);
        // A comment without a final period continues on the next line. But if the user chose a
        // range of lines to run, end the comment at the edge of that range, since the line after
        // the edge is meant as a command.
        let stops_before = |offset: usize| is_remark && is_across_edge(file.line_at(offset as u32));
        let closer =
            entry.and_then(|entry| entry.closer).filter(|closer| !absent_closers.contains(closer));
        let end = closer.and_then(|closer| block_end(text, start, closer)).unwrap_or_else(|| {
            absent_closers.extend(closer);
            statement_end(text, start, entry, stops_before)
        });
        let name_end = named.map_or(start, |(_, length)| (start + length).min(end));
        let [span, name] = [end, name_end].map(|end| Span::new(start as u32, end as u32));
        let last_line = file.line_at(span.end);
        if (first_line..=last_line).any(is_across_edge) && !is_remark {
            let option = file.spelling.of(Setting::Lines);
            let message = format!("`{option}` takes only a part of this command");
            let help = format!("it runs from line {first_line} to line {last_line}");
            return Err(file.failure(fault_with_help(name, message, help)));
        }
        statements.push(Statement { entry, span, name, is_chosen: is_chosen(first_line) });
        position = line_end(text, end) + 1;
    }
    Ok(statements)
}

fn check_ranges(file: &File, chosen: &[RangeInclusive<usize>]) -> Result<()> {
    let (option, count) = (file.spelling.of(Setting::Lines), file.line_count());
    for range in chosen {
        if range.is_empty() || *range.start() == 0 {
            misuse!("`{option}`: lines count from 1, and a range names its first line first");
        }
        if *range.start() > count {
            misuse!("`{option}`: {} has no line {}; it has {count}", file.name, range.start());
        }
    }
    Ok(())
}

fn identify(text: &str, start: usize) -> Option<(Entry, usize)> {
    if text[start..].starts_with('*') {
        return Some((STAR_COMMENT, 1));
    }
    // A command's name has up to three words, which may be on separate lines, but it does not
    // continue past a blank line.
    let mut end = line_end(text, start);
    for _ in 0..2 {
        let next_end = line_end(text, (end + 1).min(text.len()));
        if !text[end..next_end].trim().is_empty() {
            end = next_end;
        }
    }
    catalog::identify(&text[start..end])
}

fn line_end(text: &str, from: usize) -> usize {
    text[from..].find('\n').map_or(text.len(), |length| from + length)
}

/// Whether a character is white space. A byte-order mark counts too, because concatenating two
/// files can leave one in the middle.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// Where a command would start in the line at this offset, unless the line is blank.
pub(in crate::table::syntax) fn command_start(text: &str, line_start: usize) -> Option<usize> {
    let end = line_end(text, line_start);
    let mut rest = text[line_start..end].trim_start_matches(is_blank);
    while let Some(comment) = rest.strip_prefix("/*") {
        rest = comment.split_once("*/")?.1.trim_start_matches(is_blank);
    }
    // In files for SPSS's batch mode, a `+`, `-` or `.` in the first column lets a command be
    // indented.
    if let Some(indented) = rest.strip_prefix(['+', '-', '.']).map(str::trim_start)
        && (indented.is_empty()
            || indented.starts_with(|next: char| next.is_alphabetic() || next == '*'))
    {
        rest = indented;
    }
    (!rest.is_empty()).then_some(end - rest.len())
}

/// A line without the blanks and the `/* comments */` at its end.
fn without_trailing_comments(line: &str) -> &str {
    let (mut quote, mut end, mut position) = (None, 0, 0);
    while let Some(character) = line[position..].chars().next() {
        if quote.is_none() && line[position..].starts_with("/*") {
            let Some(length) = line[position + 2..].find("*/") else { break };
            position += length + 4;
            continue;
        }
        match character {
            _ if quote == Some(character) => quote = None,
            '\'' | '"' if quote.is_none() => quote = Some(character),
            _ => {}
        }
        position += character.len_utf8();
        if !is_blank(character) {
            end = position;
        }
    }
    &line[..end]
}

/// The offset of the period that ends a statement, or else of the end of its last line.
fn statement_end(
    text: &str,
    start: usize,
    entry: Option<Entry>,
    stops_before: impl Fn(usize) -> bool,
) -> usize {
    let treatment = entry.map(|entry| entry.treatment);
    let is_document = treatment == Some(Treatment::Run(Verb::Document));
    let is_free_text = is_document || treatment == Some(Treatment::Comment);
    let (mut line_start, mut end) = (start, start);
    for line in text[start..].split('\n') {
        let content = match is_free_text {
            true => line.trim_end_matches(is_blank),
            false => without_trailing_comments(line),
        };
        if content.is_empty() && !is_document || stops_before(line_start) {
            break;
        }
        if content.ends_with('.') {
            return line_start + content.len() - 1;
        }
        end = line_start + content.len();
        line_start += line.len() + 1;
    }
    end
}

/// The end of the line that closes a block, such as `END DATA`.
fn block_end(text: &str, start: usize, closer: &str) -> Option<usize> {
    let closes = |line: &str| {
        let line = line.to_ascii_uppercase();
        let written = line.split(|next: char| next.is_whitespace() || next == '.');
        let mut written = written.filter(|word| !word.is_empty());
        match closer.starts_with('!') {
            true => line.contains(closer),
            false => closer.split(' ').all(|word| written.next() == Some(word)),
        }
    };
    let mut end = start;
    for line in text[start..].split_inclusive('\n') {
        end += line.len();
        if closes(line) {
            return Some(start + text[start..end].trim_end().len());
        }
    }
    None
}
