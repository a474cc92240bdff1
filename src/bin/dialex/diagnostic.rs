//! Errors and warnings on standard error, with their place in the source underlined.

use std::io::Write;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstream::adapter::strip_str;

use crate::terminal::harmless;

/// So many characters are shown of a line, if it has to be cut.
const LINE_WIDTH: usize = 72;
/// So many of them are kept for each side of the fault.
const CONTEXT: usize = 18;
const MOST_LINES: usize = 4;

pub struct Diagnostic<'a> {
    pub level: Level<'static>,
    pub message: &'a str,
    pub place: Option<Place<'a>>,
    pub help: Option<&'a str>,
    pub notes: &'a [String],
}

pub struct Place<'a> {
    pub origin: &'a str,
    pub text: &'a str,
    pub span: Range<usize>,
}

impl<'a> Diagnostic<'a> {
    pub fn new(level: Level<'static>, message: &'a str) -> Self {
        Diagnostic { level, message, place: None, help: None, notes: &[] }
    }

    /// The stream drops the colours unless it is a terminal that wants them.
    pub fn print(self) {
        let _ = writeln!(anstream::stderr().lock(), "{}", self.rendered());
    }

    pub fn rendered(self) -> String {
        let mut group = Group::with_title(self.level.primary_title(harmless(self.message)));
        if let Some(place) = &self.place {
            let (line, column) = place.line_and_column();
            let (text, span) = place.excerpt();
            let origin = Origin::path(harmless(place.origin)).line(line).char_column(column);
            let underline = AnnotationKind::Primary.span(span);
            let snippet = Snippet::source(text).line_start(line).fold(false).annotation(underline);
            group = group.element(origin).element(snippet);
        }
        let help = self.help.map(|help| Level::HELP.message(harmless(help)));
        let notes = self.notes.iter().map(|note| Level::NOTE.message(harmless(note)));
        let report =
            Renderer::styled().term_width(1000).render(&[group.elements(help).elements(notes)]);
        // The origin is given apart from the snippet, whose columns are off once it is cut. That
        // leaves the snippet with an empty heading.
        let is_empty_heading = |line: &&str| strip_str(line).to_string().trim() == ":::";
        let lines: Vec<_> = report.lines().filter(|line| !is_empty_heading(line)).collect();
        lines.join("\n")
    }
}

impl Place<'_> {
    /// The text before the fault, in it and after it.
    fn parts(&self) -> [&str; 3] {
        let boundary = |wanted: usize| {
            (0..=wanted.min(self.text.len()))
                .rfind(|&at| self.text.is_char_boundary(at))
                .unwrap_or(0)
        };
        let (start, end) = (boundary(self.span.start), boundary(self.span.end));
        [&self.text[..start], &self.text[start..end], &self.text[end..]]
    }

    fn line_and_column(&self) -> (usize, usize) {
        let [before, ..] = self.parts();
        (before.matches('\n').count() + 1, last_line(before).chars().count() + 1)
    }

    /// The lines of the fault, cut to what matters, and where it lies in them.
    fn excerpt(&self) -> (String, Range<usize>) {
        let [before, fault, after] = self.parts();
        // A fault that is, or ends with, a line end is shown on the line that it ends.
        let (fault, after) = match fault.strip_suffix('\n') {
            Some(fault) => (fault, ""),
            None => (fault, after.split('\n').next().unwrap_or_default()),
        };
        let before = last_line(before);
        let width = |text: &str| text.chars().take(LINE_WIDTH).count();
        let room = LINE_WIDTH - (width(before).min(CONTEXT) + width(after).min(CONTEXT));
        let mut lines: Vec<_> =
            fault.split('\n').take(MOST_LINES + 1).map(|line| cut_middle(line, room)).collect();
        let is_cut_short = lines.len() > MOST_LINES;
        if is_cut_short {
            lines[MOST_LINES] = "…".to_owned();
        }
        let fault = lines.join("\n");
        let spare = LINE_WIDTH.saturating_sub(width(&fault)).max(2 * CONTEXT);
        let before = cut_start(before, spare - width(after).min(spare / 2));
        let after =
            cut_end(if is_cut_short { "" } else { after }, spare.saturating_sub(width(&before)));
        let [before, fault, after] = [&before, &fault, &after].map(|part| harmless(part));
        (format!("{before}{fault}{after}"), before.len()..before.len() + fault.len())
    }
}

fn last_line(text: &str) -> &str {
    text.rsplit('\n').next().unwrap_or_default()
}

fn cut_end(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn cut_start(text: &str, most: usize) -> String {
    match text.char_indices().nth_back(most) {
        Some((start, dropped)) => format!("…{}", &text[start + dropped.len_utf8()..]),
        None => text.to_owned(),
    }
}

fn cut_middle(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => text.chars().take(most / 2).collect::<String>() + &cut_start(text, most / 2),
        None => text.to_owned(),
    }
}
