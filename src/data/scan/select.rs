//! Finds the scan that is asked for, and keeps its lines.

use std::collections::HashMap;
use std::rc::Rc;

use super::kept::{self, Ending, NumberedLines, Row, Scan};
use crate::data::lines::{Lines, words};
use crate::data::{
    Input, Mention, Notes, ReadOptions, Result, ScanNumber, Setting, excerpt, refuse,
};

const MOST_SCAN_BYTES: usize = 1 << 30;
const MOST_SCANS: usize = 1_000_000;
/// spec writes eight motors to a line.
const MOST_MOTOR_LINES: usize = 1000;

/// A scan, as a list shows it.
struct Entry {
    /// None if the `#S` line lacks it.
    number: Option<u64>,
    occurrence: u64,
    has_data: bool,
}

#[derive(Default)]
struct Selector {
    wanted: Option<ScanNumber>,
    entries: Vec<Entry>,
    occurrences: HashMap<Option<u64>, u64>,
    /// The names in the latest file header.
    motors: Rc<NumberedLines>,
    current: Option<Scan>,
    /// A scan, and the position of its entry.
    chosen: Option<(usize, Scan)>,
}

/// Also gives the scan's name, as a [`ScanNumber`] is parsed from it.
pub(super) fn read(
    input: Input,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<(String, Scan)> {
    let mut lines = Lines::new(input.into_source(), options.encoding)?;
    let mut selector = Selector { wanted: options.scan, ..Selector::default() };
    let mut is_in_spectrum = false;
    while lines.advance()? {
        // A crash leaves zeros in a file.
        let is_text = |byte: &u8| !byte.is_ascii_whitespace() && !matches!(byte, 0 | 0x1a);
        let line = lines.line();
        let line = line[line.iter().position(is_text).unwrap_or(line.len())..].trim_ascii_end();
        if line.starts_with(b"@") || is_in_spectrum && !line.starts_with(b"#") {
            is_in_spectrum = line.ends_with(b"\\");
            continue;
        }
        is_in_spectrum = false;
        // A comment may be written into the middle of a row.
        let (row, control) = line.split_at(memchr::memchr(b'#', line).unwrap_or(line.len()));
        if !row.is_empty() {
            selector.row(lines.number, lines.is_terminated, || lines.decode(row))?;
        }
        if !control.is_empty() {
            selector.control_line(lines.number, &lines.decode(control))?;
        }
    }
    selector.close_scan();
    selector.finish(options.spelling.of(Setting::Scan), notes)
}

impl Selector {
    fn is_wanted(&self, entry: &Entry) -> bool {
        self.wanted.is_none_or(|wanted| {
            Some(wanted.number) == entry.number
                && wanted.occurrence.unwrap_or(1) == entry.occurrence
        })
    }

    fn open_scan(&mut self, number: Option<u64>) -> Result<()> {
        self.close_scan();
        if self.entries.len() == MOST_SCANS {
            refuse!("a file may have at most {MOST_SCANS} scans");
        }
        let occurrence = self.occurrences.entry(number).or_default();
        *occurrence += 1;
        self.entries.push(Entry { number, occurrence: *occurrence, has_data: false });
        self.current = Some(Scan { motors: Rc::clone(&self.motors), ..Scan::default() });
        Ok(())
    }

    fn close_scan(&mut self) {
        if let Some((scan, entry)) = self.current.take().zip(self.entries.last())
            && self.is_wanted(entry)
            && (entry.has_data || self.wanted.is_some())
        {
            self.chosen = Some((self.entries.len() - 1, scan));
        }
    }

    fn row<T: AsRef<str>>(
        &mut self,
        line: u64,
        is_terminated: bool,
        text: impl Fn() -> T,
    ) -> Result<()> {
        let is_wanted = self.entries.last().is_some_and(|entry| self.is_wanted(entry));
        let Some((scan, entry)) = self.current.as_mut().zip(self.entries.last_mut()) else {
            return Ok(());
        };
        if entry.has_data && !is_wanted {
            return Ok(());
        }
        let text = text();
        // Text with no number in it is the rest of a comment of several lines.
        if !words(text.as_ref().as_bytes()).any(|word| kept::number(word).is_some())
            || scan.labels.is_none()
                && !text.as_ref().starts_with(|first: char| "+-.0123456789".contains(first))
        {
            return Ok(());
        }
        entry.has_data = true;
        if let Some(last) = scan.rows.last_mut().filter(|last| last.line + 1 == line) {
            last.ending = Ending::NextRow;
        }
        let start = scan.text.len();
        scan.text.push_str(text.as_ref());
        scan.text.push('\n');
        let ending = if is_terminated { Ending::Pause } else { Ending::Cut };
        scan.rows.push(Row { line, range: start..scan.text.len(), ending });
        if scan.text.len() + size_of_val(&scan.rows[..]) > MOST_SCAN_BYTES {
            refuse!("line {line}: a scan may take at most {MOST_SCAN_BYTES} bytes");
        }
        Ok(())
    }

    fn control_line(&mut self, line: u64, text: &str) -> Result<()> {
        let (key, value) = text.split_once([' ', '\t']).unwrap_or((text, ""));
        let value = value.trim();
        let index = |prefix| {
            key.strip_prefix(prefix)?.parse().ok().filter(|&index: &usize| index < MOST_MOTOR_LINES)
        };
        let has_data = self.entries.last().is_some_and(|entry| entry.has_data);
        match key {
            "#S" => {
                self.open_scan(value.split_whitespace().next().and_then(|word| word.parse().ok()))?
            }
            "#F" => {
                self.close_scan();
                self.motors = Rc::default();
            }
            // A scan that was cut out of its file may have lost its first lines.
            "#N" | "#L" | "#P0" if self.entries.is_empty() => self.open_scan(Some(1))?,
            _ => {}
        }
        if let Some(index) = index("#O") {
            if index == 0 {
                self.motors = Rc::default();
            }
            Rc::make_mut(&mut self.motors).insert(index, value.to_owned());
        }
        let Some(scan) = &mut self.current else { return Ok(()) };
        if let Some(index) = index("#P") {
            scan.positions.entry(index).or_insert_with(|| value.to_owned());
        }
        // Some programs name the motors in each scan. Later names belong to the next file header.
        if scan.labels.is_none() && !has_data {
            scan.motors = Rc::clone(&self.motors);
        }
        match key {
            "#N" if !has_data => {
                scan.counts = value.split_whitespace().map_while(|word| word.parse().ok()).collect()
            }
            "#L" if !has_data || scan.labels.is_none() => {
                scan.labels = Some((line, value.to_owned()))
            }
            "#L" if scan.labels.as_ref().is_some_and(|(_, labels)| labels != value) => {
                let number = self.entries.last().and_then(|entry| entry.number);
                // Rows under other labels are another table, which lacks its `#S` line.
                self.open_scan(number)?;
                self.current
                    .iter_mut()
                    .for_each(|scan| scan.labels = Some((line, value.to_owned())));
            }
            _ => {}
        }
        Ok(())
    }

    fn name(&self, entry: &Entry) -> String {
        match entry.number {
            None => "without a number".to_owned(),
            Some(number) if self.occurrences[&entry.number] > 1 => {
                format!("{number}.{}", entry.occurrence)
            }
            Some(number) => number.to_string(),
        }
    }

    /// The names of the scans, with a run of numbers as a range.
    fn list(&self) -> String {
        let is_plain = |entry: &Entry| entry.has_data && self.occurrences[&entry.number] == 1;
        let follows = |before: &Entry, entry: &Entry| {
            is_plain(before)
                && is_plain(entry)
                && before.number.is_some_and(|number| number.checked_add(1) == entry.number)
        };
        let runs = self.entries.chunk_by(follows).flat_map(|run| match run {
            [first, _, _, .., last] => vec![format!("{} to {}", self.name(first), self.name(last))],
            _ => run
                .iter()
                .map(|entry| self.name(entry) + if entry.has_data { "" } else { " (empty)" })
                .collect(),
        });
        crate::data::listed_up_to(100, runs)
    }

    fn finish(mut self, option: Mention, notes: &mut Notes) -> Result<(String, Scan)> {
        let Some((position, scan)) = self.chosen.take() else {
            match self.wanted {
                _ if self.entries.is_empty() => refuse!("the file has no scans"),
                Some(_) => refuse!("there is no such scan; `{option}` takes {}", self.list()),
                None => refuse!("no scan has data; the file has {}", self.list()),
            }
        };
        let (entry, count) = (&self.entries[position], self.entries.len());
        let (name, namesakes) = (excerpt(self.name(entry)), self.occurrences[&entry.number]);
        match self.wanted {
            None if count > 1 => {
                notes.push(format!("of {count} scans, {name} is read, the last with data; `{option}` picks another"));
            }
            Some(ScanNumber { number, occurrence: None }) if namesakes > 1 => notes.push(format!(
                "{namesakes} scans have the number {number}, and the first is read; `{}` is the last",
                option.value(&format!("{number}.{namesakes}")[..])
            )),
            _ => {}
        }
        if !entry.has_data {
            notes.push(format!("scan {name} has no data"));
        }
        Ok((name, scan))
    }
}
