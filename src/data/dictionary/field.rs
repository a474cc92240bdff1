//! What is known of one column.

use super::{DisplayFormat, FileText, SystemVariable, ValueLabels};
use crate::Type;
use crate::batch::MissingValues;

/// One column of a table.
///
/// A writer passes over whatever does not suit the values that the column ends up with, such as
/// the labels of numbers after a step has filled it with text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// What the file calls it, and what an output will.
    pub title: String,
    /// What expressions call it: the title, made a name of the dialect.
    pub name: String,
    /// A reader gives `Float`, `Int` or `Str`, or else `Any`. A step may compute any type.
    pub ty: Type,
    /// The bytes of a string of fixed width. In an output it grows to hold the longest value.
    pub width: Option<usize>,
    /// How SPSS shows a value. With a format of dates or times, delimited text shows them too.
    pub print_format: Option<DisplayFormat>,
    /// How SPSS's `WRITE` command puts a value in a file.
    pub write_format: Option<DisplayFormat>,
    /// A description, such as the text of a question.
    pub label: Option<FileText>,
    /// What its codes stand for.
    pub value_labels: ValueLabels,
    /// The codes that count as missing.
    pub missing: MissingValues,
    /// The level of measurement.
    pub measure: Option<Measure>,
    /// Where a data editor puts a value in its cell.
    pub alignment: Option<Alignment>,
    /// How many characters wide a data editor shows the column.
    pub display_width: Option<u32>,
    /// The part that SPSS's dialogs give it in a model.
    pub role: Option<Role>,
    /// The user's own facts about the column.
    pub attributes: Vec<Attribute>,
    pub(crate) is_weight: bool,
    /// Whether it is a string as wide as its longest value, which is not known until the last row.
    pub(crate) has_least_width: bool,
    pub(crate) system_variable: SystemVariable,
    /// Its position among the columns of the input, unless a step made it.
    pub(crate) source: Option<usize>,
    pub(crate) certainty: Certainty,
    /// Whether a step, or the loading of variables, reads the input's column.
    pub(crate) is_read: bool,
    pub(crate) computed: Computed,
    /// Whether a step computed it before the table was kept in memory. A writer guards such text too.
    #[cfg_attr(not(feature = "arrow"), allow(dead_code))]
    pub(crate) was_computed: bool,
    /// Whether its format only tells that Arrow had it as dates or times.
    pub(crate) has_implied_format: bool,
}

impl Field {
    /// A column of which only the title and the type are known. The title is also its name.
    pub fn new(title: impl Into<String>, ty: Type) -> Field {
        let title = title.into();
        Field {
            name: title.clone(),
            title,
            ty,
            width: None,
            print_format: None,
            write_format: None,
            label: None,
            value_labels: ValueLabels::default(),
            missing: MissingValues::default(),
            measure: None,
            alignment: None,
            display_width: None,
            role: None,
            attributes: Vec::new(),
            is_weight: false,
            has_least_width: false,
            system_variable: SystemVariable::default(),
            source: None,
            certainty: Certainty::Stated,
            is_read: false,
            computed: Computed::Never,
            was_computed: false,
            has_implied_format: false,
        }
    }

    /// Sets both the print format and the write format.
    pub fn set_format(&mut self, format: DisplayFormat) {
        (self.print_format, self.write_format) = (Some(format), Some(format));
        self.has_implied_format = false;
    }

    /// Nobody asked for an implied format, so it does not outlast the values that it came from. The
    /// year that replaces a date must not be taken for a date.
    pub(crate) fn forget_implied_format(&mut self) {
        if std::mem::take(&mut self.has_implied_format) {
            (self.print_format, self.write_format) = (None, None);
        }
    }
}

/// A level of measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Categories without an order.
    Nominal,
    /// Categories in an order.
    Ordinal,
    /// Quantities.
    Scale,
}

/// Where a value stands in its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    /// At the left, as text usually does.
    Left,
    /// At the right, as numbers usually do.
    Right,
    /// In the middle.
    Center,
}

/// The part of a column in a statistical model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A predictor.
    Input,
    /// What is predicted.
    Target,
    /// Both of those.
    Both,
    /// Neither of those.
    None,
    /// It divides the rows into samples for training and testing.
    Partition,
    /// It divides the rows into groups that each get a model.
    Split,
}

/// A named fact about a column or a file, as SPSS's `VARIABLE ATTRIBUTE` gives one.
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    /// A name as SPSS has them for variables.
    pub name: FileText,
    /// One line of text, or an array of them.
    pub values: Vec<FileText>,
}

/// How a column of the input came by its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Certainty {
    /// The file or the user states it.
    Stated,
    /// The first rows suggest it.
    Guessed,
    /// The first rows have no value, so the use of the column may decide.
    Open,
}

/// In which rows steps compute a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Computed {
    Never,
    /// In those that the batch's mask of this number marks.
    Where(usize),
    Always,
}
