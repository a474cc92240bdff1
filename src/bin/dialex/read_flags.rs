//! The flags that say how to read a data file, for `dialex table` and `--data`.

use dialex::Type;
use dialex::data::{Encoding, ReadOptions, ScanNumber, Separator};

use crate::failure::Outcome;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading a data file")]
pub struct ReadFlags {
    /// Which plot of a rawfile to read, counting from 0 [default: the last]
    #[arg(long, value_name = "N")]
    plot_index: Option<usize>,

    /// Which run of a stepped simulation or a nested sweep to read, counting from 0 [default: all, joined]
    #[arg(long, value_name = "N")]
    step: Option<usize>,

    /// Add a column of this name, with the run of each point, counting from 0
    #[arg(long, value_name = "NAME")]
    step_column: Option<String>,

    /// Which scan of a spec file to read; N.K is the Kth scan with the number N [default: the last with data]
    #[arg(long, value_name = "N")]
    scan: Option<ScanNumber>,

    /// The first row is data; the columns are named c1, c2, …
    #[arg(long)]
    no_header: bool,

    /// The number of header rows: the titles, and below them units or the like [default: 1]
    #[arg(long, value_name = "N", conflicts_with = "no_header")]
    header_rows: Option<usize>,

    /// What is between cells: a character, `tab`, or `space` for any run of blanks [default: detected]
    #[arg(long, value_name = "SEP")]
    separator: Option<Separator>,

    /// The number of lines above the table [default: detected]
    #[arg(long, value_name = "N")]
    skip: Option<u64>,

    /// The code page of a file that is not Unicode, such as windows-1251, cp850 or shift_jis
    #[arg(long, value_name = "NAME")]
    encoding: Option<Encoding>,

    /// The decimal mark, `.` or `,` [default: detected]
    #[arg(long, value_name = "MARK", value_parser = |text: &str| parse_mark(text, b".,"))]
    decimal: Option<u8>,

    /// What groups thousands: `,`, `.`, `space` or `apostrophe`
    #[arg(long, value_name = "MARK", value_parser = |text: &str| parse_mark(text, b"., '"))]
    thousands: Option<u8>,

    /// Read a column as `int`, `float` or `text`; COL `*` is every column [default: detected]
    #[arg(long = "type", value_name = "COL=TYPE", value_parser = parse_type)]
    types: Vec<(String, Type)>,

    /// Numbers, ranges such as `97 THRU HI`, or words that stand for a missing value; COL `*` is every column
    #[arg(long, value_name = "COL=V,…", value_parser = parse_missing)]
    missing: Vec<(String, String)>,

    /// Fill up rows that are too short with empty cells
    #[arg(long)]
    ragged: bool,
}

impl ReadFlags {
    pub fn options(&self) -> Outcome<ReadOptions> {
        let mut options = ReadOptions::default();
        options.spelling = crate::spelling::current();
        options.plot_index = self.plot_index;
        options.step = self.step;
        options.step_column.clone_from(&self.step_column);
        options.scan = self.scan;
        options.header_rows = if self.no_header { Some(0) } else { self.header_rows };
        options.separator = self.separator;
        options.skip = self.skip;
        options.encoding = self.encoding;
        options.decimal = self.decimal;
        options.thousands = self.thousands;
        options.types.clone_from(&self.types);
        options.ragged = self.ragged;
        for (column, codes) in &self.missing {
            options.add_missing(column, codes)?;
        }
        Ok(options)
    }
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

fn parse_type(text: &str) -> Result<(String, Type), &'static str> {
    let (column, ty) = match text.rsplit_once('=') {
        Some((column, "int")) => (column, Type::Int),
        Some((column, "float" | "number")) => (column, Type::Float),
        Some((column, "text" | "string")) => (column, Type::Str),
        _ => return Err("expected COL=int, COL=float or COL=text"),
    };
    Ok((column.trim().to_owned(), ty))
}

fn parse_missing(text: &str) -> Result<(String, String), &'static str> {
    let (column, codes) =
        text.split_once('=').ok_or("expected a column and its codes, as in age=-9,99")?;
    Ok((column.trim().to_owned(), codes.to_owned()))
}
