//! Text that is fit to show.

use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};

/// Replaces what would command a terminal, or reorder its line, by a visible stand-in.
pub fn harmless(text: &str) -> Cow<'_, str> {
    if text.chars().all(|character| stand_in(character) == character) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.chars().map(stand_in).collect())
}

fn stand_in(character: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match character {
        '\n' | '\t' => None,
        '\0'..' ' => char::from_u32(CONTROL_PICTURES + u32::from(character)),
        '\u{7f}'..'\u{a0}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some('\u{fffd}'),
        '\u{fffe}' | '\u{ffff}' => Some('\u{fffd}'),
        _ => None,
    }
    .unwrap_or(character)
}

/// At most so many characters of a text, on one line.
pub fn abridged(text: &str, most: usize) -> String {
    let mut characters =
        text.chars().map(|c| if matches!(c, '\n' | '\t') { ' ' } else { stand_in(c) });
    let start: String = characters.by_ref().take(most).collect();
    if characters.next().is_some() { start + "…" } else { start }
}

/// Writes to standard output: exactly for a file or a pipe, and harmlessly for a terminal.
pub fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    let text = if out.is_terminal() { harmless(text) } else { Cow::Borrowed(text) };
    out.write_all(text.as_bytes())?;
    out.flush()
}

/// Lays rows out in columns. A cell too wide to align pushes the rest of its own row along.
pub fn columns(rows: &[impl AsRef<[String]>]) -> String {
    const WIDEST: usize = 50;
    let width = |column: usize| {
        let widths = rows.iter().map(|row| row.as_ref()[column].chars().count());
        widths.filter(|&width| width <= WIDEST).max().unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.first().map_or(0, |row| row.as_ref().len())).map(width).collect();
    rows.iter().map(|row| padded(row.as_ref(), &widths)).collect()
}

/// One line of a table.
pub fn padded(cells: &[String], widths: &[usize]) -> String {
    let cells = cells.iter().zip(widths).map(|(cell, &width)| format!("{cell:width$}  "));
    format!("{}\n", cells.collect::<String>().trim_end())
}
