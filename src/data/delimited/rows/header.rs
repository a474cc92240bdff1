//! Reads a table up to its first row.

use std::io::Read;

use super::Table;
use crate::data::decode::Decoder;
use crate::data::delimited::layout::{FileLayout, FurtherHeader};
use crate::data::delimited::short_header::{self, OneColumn};
use crate::data::delimited::split::{Cell, Cuts};
use crate::data::number::looks_numeric;
use crate::data::{ReadOptions, Result, Separator, Setting, refuse};

impl<R: Read> Table<R> {
    /// Reads up to the first row. In a file whose name says CSV, blanks are not likely to separate.
    pub fn open(source: R, options: &ReadOptions, is_named_csv: bool) -> Result<Table<R>> {
        let mut table = Table {
            decoder: Decoder::new(source, options.encoding),
            buffer: Vec::new(),
            start: 0,
            line: 1,
            cuts: Cuts::default(),
            is_all_read: false,
            read_error: None,
            header_rows: options.header_rows.unwrap_or(1),
            is_ragged: options.ragged,
            spelling: options.spelling,
            separator: Separator::COMMA,
            header: Vec::new(),
            notes: Vec::new(),
            further_header: FurtherHeader::default(),
            header_line: 0,
            has_comment_header: false,
            has_noted_quote: false,
            has_noted_encoding: false,
            has_noted_total: false,
            has_noted_empty_row: false,
        };
        table.skip_to(options.skip.unwrap_or(0).saturating_add(1))?;
        table.read_ahead();
        let mut separator = options.separator;
        // Excel's way to name the separator.
        if let [b's', b'e', b'p', b'=', byte @ ..=127, b'\r' | b'\n', ..] = *table.pending() {
            separator = separator.or(Some(Separator::of(byte)));
            table.skip_to(table.line + 1)?;
        }
        let layout = table.find_layout(separator, is_named_csv);
        table.separator = layout.separator;
        let has_row_names =
            table.has_header() && short_header::has_row_names(table.preview(), table.separator);
        if options.skip.is_none() && !has_row_names {
            let first = if table.has_header() {
                layout.header(table.spelling)?
            } else {
                layout.first_row()
            };
            table.skip_title(first.unwrap_or(0))?;
        }
        table.read_header(&layout, has_row_names)?;
        table.has_comment_header &= options.skip.is_none();
        table.read_ahead();
        table.further_header =
            FurtherHeader::find(table.preview(), table.separator, table.header_rows);
        Ok(table)
    }

    fn find_layout(&mut self, separator: Option<Separator>, is_named_csv: bool) -> FileLayout {
        let preview = self.preview();
        if let Some(separator) = separator {
            return FileLayout::new(preview, separator);
        }
        let layout = FileLayout::detect(preview, is_named_csv);
        match short_header::one_column(preview, layout.separator, self.spelling)
            .filter(|_| self.has_header())
        {
            Some(OneColumn { separator, note }) => {
                let layout = FileLayout::new(preview, separator);
                self.notes.push(format!("the header has one title, so {note}"));
                layout
            }
            None => layout,
        }
    }

    fn skip_title(&mut self, first_line: u64) -> Result<()> {
        let mut title = None;
        self.preview().visit(self.separator, 1, |record| title = Some(record.line));
        if let Some(title) = title.filter(|&title| title < first_line) {
            self.notes.push(format!(
                "the table is taken to start on line {first_line}, below a title on line {title}; \
                 `{}` sets the number of lines above it, and `{}` what is between its cells",
                self.spelling.of(Setting::Skip).placeholder("N"),
                self.spelling.of(Setting::Separator)
            ));
        }
        self.skip_to(first_line)
    }

    fn read_header(&mut self, layout: &FileLayout, has_row_names: bool) -> Result<()> {
        loop {
            if !self.next_record()? {
                refuse!("there is no table: the file is empty");
            }
            if !self.row().is_empty() {
                break;
            }
        }
        if !self.has_header() {
            let widest = if self.is_ragged { layout.filled_from(self.line) } else { 0 };
            self.header = vec![String::new(); self.cuts.width().max(widest)];
            self.cuts = Cuts::default();
            return Ok(());
        }
        self.note_encoding();
        let row = self.row();
        let title = |cell: Cell| String::from_utf8_lossy(&cell.text()).trim().into();
        let mut header: Vec<String> = row.cells().map(title).collect();
        header.truncate(layout.filled_from(self.line).max(row.filled()).max(1));
        let has_mark = self.separator == Separator::BLANKS && header.len() > 1 && header[0] == "#";
        let mark: &[u8] = if self.separator == Separator::BLANKS { b"#" } else { b"# " };
        (self.has_comment_header, self.header_line) =
            (row.cell(0).written.starts_with(mark), self.line);
        if has_mark {
            header.remove(0);
        }
        if has_row_names {
            header.insert(0, String::new());
            self.notes.push(format!(
                "line {}: the header is one cell short, so the first column is taken for row names, \
                 as R writes them; give `{}` if this line is a title",
                self.line, self.spelling.of(Setting::Skip).value(self.line)
            ));
        }
        self.header = header;
        for _ in 1..self.header_rows {
            if !self.next_record()? {
                let option = self.spelling.of(Setting::HeaderRows);
                refuse!("the file ends within the {} rows of `{option}`", self.header_rows);
            }
        }
        Ok(())
    }

    /// Notes a header that starts like a comment, unless it proves itself: by having no number
    /// among its titles, and a column that is read by its name.
    pub fn doubt_comment_header(&mut self, is_any_read: bool) {
        let has_number = self.header.iter().any(|title| looks_numeric(title.as_bytes()));
        if self.has_comment_header && (has_number || !is_any_read) {
            self.notes.push(self.header_doubt("a comment"));
        }
    }

    /// The note for a header that looks like the rows below it, unless it gets that for a comment.
    pub fn doubt_numeric_header(&self) -> Option<String> {
        (!self.has_comment_header).then(|| self.header_doubt("a row of data"))
    }

    fn header_doubt(&self, likeness: &str) -> String {
        let line = self.header_line;
        format!(
            "line {line} looks like {likeness}, but is taken for the header; give `{}` if there is \
             none, or `{}` if this is it",
            self.spelling.of(Setting::HeaderRows).value(0),
            self.spelling.of(Setting::Skip).value(line - 1)
        )
    }
}
