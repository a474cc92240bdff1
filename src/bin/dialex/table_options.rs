//! The options that say how to read a table, for `dialex table` and `--data`.

use std::io::Read;

use dialex::{Dialect, Value};
use encoding_rs::Encoding;

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::names::ColumnNames;
use crate::readers::number::Notation;
use crate::readers::schema::{Conventions, Datum, Declaration, Kind, Schema};
use crate::readers::split::Separator;
use crate::readers::table::{Format, Table};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading a table")]
pub struct TableOptions {
    /// The first row is data; the columns are named c1, c2, …
    #[arg(long)]
    no_header: bool,

    /// What is between cells: a character, `tab`, or `space` for any run of blanks [default: detected]
    #[arg(long, value_name = "SEP", value_parser = parse_separator)]
    separator: Option<Separator>,

    /// The number of lines above the table [default: detected]
    #[arg(long, value_name = "N")]
    skip: Option<u64>,

    /// The code page of a file that is not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,

    /// The decimal mark, `.` or `,` [default: detected]
    #[arg(long, value_name = "MARK", value_parser = |text: &str| parse_mark(text, b".,"))]
    decimal: Option<u8>,

    /// What groups thousands: `,`, `.`, `space` or `apostrophe`
    #[arg(long, value_name = "MARK", value_parser = |text: &str| parse_mark(text, b"., '"))]
    thousands: Option<u8>,

    /// Read a column as `int`, `float` or `text`; COL `*` is every column [default: detected]
    #[arg(long = "type", value_name = "COL=TYPE", value_parser = parse_type)]
    types: Vec<(String, Kind)>,

    /// Numbers or words that stand for a missing value in a column; COL `*` is every column
    #[arg(long, value_name = "COL=V,…", value_parser = parse_missing)]
    missing: Vec<(String, Vec<String>)>,

    /// Fill up rows that are too short with empty cells
    #[arg(long)]
    ragged: bool,
}

pub fn parse_separator(text: &str) -> Result<Separator, String> {
    Ok(match text {
        "tab" | "\\t" => Separator::TAB,
        "space" | "whitespace" | " " => Separator::Blanks,
        "comma" => Separator::COMMA,
        "semicolon" => Separator::SEMICOLON,
        _ => match *text.as_bytes() {
            [byte] if !byte.is_ascii_alphanumeric() && !b"\"\r\n.+-".contains(&byte) => {
                Separator::Byte(byte)
            }
            _ => return Err("expected `tab`, `space`, or a character such as `,` or `;`".into()),
        },
    })
}

fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name such as utf-8, windows-1252, latin2, shift_jis or gbk")
}

fn parse_mark(text: &str, marks: &[u8]) -> Result<u8, &'static str> {
    let mark = match text {
        "point" => ".",
        "comma" => ",",
        "space" => " ",
        "apostrophe" => "'",
        _ => text,
    };
    marks.iter().copied().find(|&known| mark.as_bytes() == [known]).ok_or("not a mark of this kind")
}

fn parse_type(text: &str) -> Result<(String, Kind), &'static str> {
    let (column, kind) = match text.rsplit_once('=') {
        Some((column, "int")) => (column, Kind::Int),
        Some((column, "float" | "number")) => (column, Kind::Float),
        Some((column, "text" | "string")) => (column, Kind::Text),
        _ => return Err("expected COL=int, COL=float or COL=text"),
    };
    Ok((column.trim().to_owned(), kind))
}

fn parse_missing(text: &str) -> Result<(String, Vec<String>), &'static str> {
    let (column, codes) =
        text.split_once('=').ok_or("expected a column and its codes, as in age=-9,99")?;
    if codes.split(',').any(is_several_numbers) {
        return Err("list each code, with commas between them, as in age=97,98,99");
    }
    Ok((column.trim().to_owned(), codes.split(',').map(|code| code.trim().to_owned()).collect()))
}

/// Taken for one word, `-8 -9` or PSPP's `LO THRU 0` would match no cell, and hide nothing.
fn is_several_numbers(code: &str) -> bool {
    const RANGE_WORDS: [&str; 5] = ["lo", "lowest", "hi", "highest", "thru"];
    let is_part = |word: &&str| {
        Notation::POINT.parse(word.as_bytes()).is_some()
            || RANGE_WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
    };
    let words: Vec<_> = code.split([' ', ';']).filter(|word| !word.is_empty()).collect();
    words.len() > 1 && words.iter().all(is_part)
}

/// A table at its first row, with names and types for its columns.
pub struct OpenTable<R> {
    pub table: Table<R>,
    pub schema: Schema,
    pub names: ColumnNames,
}

impl TableOptions {
    pub fn open<R: Read>(
        &self,
        input: Input,
        source: R,
        dialect: Dialect,
    ) -> Outcome<OpenTable<R>> {
        if self.decimal.is_some() && self.decimal == self.thousands {
            return Err(Failure::Usage("`--decimal` and `--thousands` must differ".to_owned()));
        }
        let format = Format {
            encoding: self.encoding,
            separator: self.separator,
            skip: self.skip,
            no_header: self.no_header,
            ragged: self.ragged,
            is_named_csv: input.has_extension("csv"),
        };
        let mut table = Table::open(source, format).map_err(|error| input.failure(error))?;
        input.warn(table.notes.drain(..));
        let mut names = ColumnNames::new(dialect, &table.header);
        let declare = |name: &String| Declaration { name: name.clone(), ..Declaration::default() };
        let mut declared: Vec<_> = names.names().iter().map(declare).collect();
        // A column's own type wins over that of `*`, whichever comes first.
        let (general, particular): (Vec<_>, Vec<_>) =
            self.types.iter().partition(|(column, _)| column == "*");
        for (column, kind) in general.into_iter().chain(particular) {
            for column in &mut declared[select(&mut names, "--type", column)?] {
                column.kind = Some(*kind);
            }
        }
        for (column, words) in &self.missing {
            // It may be a column that is yet to be computed.
            for column in &mut declared[select(&mut names, "--missing", column).unwrap_or(0..0)] {
                column.missing_words.extend_from_slice(words);
            }
        }
        let conventions = Conventions {
            decimal: self.decimal,
            thousands: self.thousands,
            has_ints: dialect.has_ints(),
            has_missing_text: dialect != Dialect::Pspp,
        };
        let schema = Schema::infer(&table, declared, conventions);
        if !conventions.has_missing_text {
            let is_text = |position| schema.kind(position) == Kind::Text;
            let columns = self.missing.iter().map(|(column, _)| column);
            let ignored = columns.filter(|column| names.find_for_flag(column).is_some_and(is_text));
            input.warn(ignored.map(|column| {
                format!(
                    "`--missing` has no effect on `{column}`: in {dialect} text is never missing"
                )
            }));
        }
        Ok(OpenTable { schema, table, names })
    }

    /// The numbers that `--missing` declares for each column.
    pub fn missing_codes(&self, names: &mut ColumnNames) -> Outcome<Vec<Vec<f64>>> {
        let mut codes = vec![Vec::new(); names.names().len()];
        for (column, words) in &self.missing {
            let numbers = words.iter().filter_map(|word| Notation::POINT.parse(word.as_bytes()));
            for codes in &mut codes[select(names, "--missing", column)?] {
                codes.extend(numbers.clone().map(|number| number.value));
            }
        }
        Ok(codes)
    }
}

/// The columns that a flag is about.
fn select(names: &mut ColumnNames, flag: &str, column: &str) -> Outcome<std::ops::Range<usize>> {
    if column == "*" {
        return Ok(0..names.names().len());
    }
    column_for_flag(names, flag, column).map(|position| position..position + 1)
}

pub fn column_for_flag(names: &mut ColumnNames, flag: &str, column: &str) -> Outcome<usize> {
    names.find_for_flag(column).ok_or_else(|| {
        Failure::Usage(format!(
            "`{flag}`: there is no column `{column}`; {}",
            names.help(column, usize::MAX)
        ))
    })
}

impl From<Datum<'_>> for Value {
    #[inline]
    fn from(datum: Datum) -> Value {
        match datum {
            Datum::Missing => Value::Undefined,
            Datum::Int(number) => Value::Int(number),
            Datum::Float(number) => Value::Float(number),
            Datum::Text(text) => Value::Str(text.as_ref().into()),
        }
    }
}
