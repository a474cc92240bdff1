//! How a message names an option.
//!
//! A message often says which option settles a doubt, and each interface has its own word for that:
//! `--skip 3` in the command, `skip=3` in Python, and a field of `ReadOptions` in Rust. So the
//! library only says which [`Setting`] it means, and the host's [`Spelling`] finds the words.
//!
//! Code that reads a file has the spelling at hand in its options. The compiler and the executors do
//! not, so their advice is a [`Hint`], which the host has spelled once it gets the error or warning.

use std::fmt;

/// Something that a user can set or ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// The code page of the input.
    Encoding,
    /// What is between the cells of the input.
    Separator,
    /// The number of lines above the table.
    Skip,
    /// The number of header rows, which is 0 for a table without titles.
    HeaderRows,
    /// The decimal mark.
    Decimal,
    /// What groups thousands.
    Thousands,
    /// Filling up short rows.
    Ragged,
    /// The type of a column.
    Type,
    /// The missing values of a column.
    Missing,
    /// The column that is the scale of the others.
    Scale,
    /// The plot to read.
    PlotIndex,
    /// The run of a plot to read.
    Step,
    /// A column with the run of each point.
    StepColumn,
    /// The scan to read.
    Scan,
    /// What is between the cells of the output.
    OutputSeparator,
    /// Writing computed text as it is.
    RawText,
    /// Writing value labels in place of their codes.
    ValueLabels,
    /// The limit on the memory that variables take.
    MaxMemory,
    /// The dialect.
    Dialect,
    /// Loading a file's content as variables.
    Load,
    /// Going through a file row by row.
    Table,
    /// Giving a variable a value. With a name in place of the column, it is one for all rows of a table.
    Variable,
    /// A step that computes a column.
    Compute,
    /// A step that computes a column where a condition holds.
    ComputeIf,
    /// A step that keeps some rows.
    Filter,
    /// The lines of a syntax file that are to run.
    Lines,
    /// Running the transformations of an SPSS syntax file.
    Syntax,
    /// Running one expression for each row of a table.
    EachRow,
    /// Letting an expression see the number of its row, and the rows before it.
    TableMode,
    /// The seed of the random numbers.
    Seed,
    /// Giving EDEN the `==` of the tkeden program.
    TkedenEquality,
    /// A function that the host supplies.
    Function,
}

/// The value that a message suggests for a [`Setting`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Suggestion<'a> {
    /// A count or a position.
    Number(u64),
    /// A character, such as a separator.
    Mark(char),
    /// A name, a code or an expression.
    Text(&'a str),
    /// The type of a column of whole numbers.
    IntType,
    /// The type of a column of any numbers.
    FloatType,
    /// The type of a column of text.
    TextType,
    /// A dialect, by its [name](crate::Dialect::name).
    Dialect(&'a str),
    /// A word such as `N` that stands for the user's own choice. A spelling may leave it out.
    Placeholder(&'a str),
}

macro_rules! suggestion_from {
    ($($source:ty => $convert:expr),* $(,)?) => {$(
        impl<'a> From<$source> for Suggestion<'a> {
            fn from(value: $source) -> Self {
                $convert(value)
            }
        }
    )*};
}

suggestion_from! {
    u64 => Suggestion::Number,
    char => Suggestion::Mark,
    &'a str => Suggestion::Text,
}

/// A setting as a message names it. It is displayed in the words of the [`Spelling`] that made it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Mention<'a> {
    /// What is meant.
    pub setting: Setting,
    /// The column that it is about, if the message names one.
    pub column: Option<&'a str>,
    /// The value to give it, if the message suggests one.
    pub value: Option<Suggestion<'a>>,
    spelling: Spelling,
}

impl<'a> Mention<'a> {
    #[cfg(feature = "data")]
    pub(crate) fn column(self, column: &'a str) -> Mention<'a> {
        Mention { column: Some(column), ..self }
    }

    pub(crate) fn value(self, value: impl Into<Suggestion<'a>>) -> Mention<'a> {
        Mention { value: Some(value.into()), ..self }
    }

    pub(crate) fn placeholder(self, word: &'a str) -> Mention<'a> {
        self.value(Suggestion::Placeholder(word))
    }
}

impl fmt::Display for Mention<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&(self.spelling.0)(self))
    }
}

/// The words in which messages name options. The default names this crate's fields and methods.
///
/// ```
/// use dialex::{Dialect, Setting, Spelling};
///
/// const MENUS: Spelling = Spelling::new(|mention| match mention.setting {
///     Setting::Seed => "Tools > Seed".to_owned(),
///     other => format!("{other:?}"),
/// });
/// let error = dialex::compile(Dialect::Spec, "srand(1)").unwrap_err();
/// assert_eq!(error.help(), Some("`Compiler::seed` fixes the random numbers"));
/// assert_eq!(error.spelled(MENUS).help(), Some("`Tools > Seed` fixes the random numbers"));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Spelling(fn(&Mention) -> String);

impl Spelling {
    /// A spelling for a host that offers the options under names of its own.
    pub const fn new(spell: fn(&Mention) -> String) -> Spelling {
        Spelling(spell)
    }

    pub(crate) fn of(self, setting: Setting) -> Mention<'static> {
        Mention { setting, column: None, value: None, spelling: self }
    }
}

impl Default for Spelling {
    fn default() -> Spelling {
        Spelling(in_rust)
    }
}

/// Advice that is known before the error is, such as a row in a dialect's table of habits.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Hint {
    /// It names no option.
    Fixed(&'static str),
    /// It names an option, and so can be written only when the spelling is known.
    Spelled(fn(Spelling) -> String),
}

/// The advice of an error or a warning. It names options as Rust does, until it is spelled anew.
#[derive(Clone, Debug)]
pub(crate) struct Help {
    text: String,
    /// What wrote the start of the text, if that names an option.
    writer: Option<fn(Spelling) -> String>,
    /// The bytes at the end of the text that were added later.
    added_bytes: usize,
}

impl Help {
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn add_line(&mut self, line: &str) {
        self.text.extend(["\n", line]);
        self.added_bytes += 1 + line.len();
    }

    pub fn spell(&mut self, spelling: Spelling) {
        if let Some(write) = self.writer {
            self.text.replace_range(..self.text.len() - self.added_bytes, &write(spelling));
        }
    }
}

impl From<String> for Help {
    fn from(text: String) -> Help {
        Help { text, writer: None, added_bytes: 0 }
    }
}

impl From<&str> for Help {
    fn from(text: &str) -> Help {
        text.to_owned().into()
    }
}

impl From<Hint> for Help {
    fn from(hint: Hint) -> Help {
        match hint {
            Hint::Fixed(text) => text.into(),
            Hint::Spelled(write) => {
                Help { writer: Some(write), ..write(Spelling::default()).into() }
            }
        }
    }
}

impl PartialEq for Help {
    fn eq(&self, other: &Help) -> bool {
        self.text == other.text
    }
}

impl Eq for Help {}

fn in_rust(mention: &Mention) -> String {
    let item = match mention.setting {
        Setting::Encoding => "ReadOptions::encoding",
        Setting::Separator => "ReadOptions::separator",
        Setting::Skip => "ReadOptions::skip",
        Setting::HeaderRows => "ReadOptions::header_rows",
        Setting::Decimal => "ReadOptions::decimal",
        Setting::Thousands => "ReadOptions::thousands",
        Setting::Ragged => "ReadOptions::ragged",
        Setting::Type => "ReadOptions::types",
        Setting::Missing => "ReadOptions::add_missing",
        Setting::Scale => "ReadOptions::scale",
        Setting::PlotIndex => "ReadOptions::plot_index",
        Setting::Step => "ReadOptions::step",
        Setting::StepColumn => "ReadOptions::step_column",
        Setting::Scan => "ReadOptions::scan",
        Setting::OutputSeparator => "WriteOptions::separator",
        Setting::RawText => "WriteOptions::raw_text",
        Setting::ValueLabels => "WriteOptions::value_labels",
        Setting::MaxMemory => "Limits::retained_bytes",
        Setting::Dialect => "Dialect",
        Setting::Load => "data::load",
        Setting::Table => "table::Job",
        Setting::Lines => "Syntax::lines",
        Setting::Syntax => "Job::syntax",
        Setting::EachRow => "Program::eval_columns",
        Setting::TableMode => "Compiler::table_mode",
        Setting::Seed => "Compiler::seed",
        Setting::TkedenEquality => "Compiler::tkeden_equality",
        Setting::Function => "Compiler::function",
        Setting::Variable if mention.column.is_none() => "Env::set",
        Setting::Variable => "Job::variable",
        // Programs tell the steps of a job apart by `Expression::origin`, which has always had the
        // command's words. Advice names a step with a placeholder, and so gets the method.
        Setting::Compute | Setting::ComputeIf | Setting::Filter if mention.value.is_none() => {
            return step_origin(mention);
        }
        Setting::Compute => "Job::compute",
        Setting::ComputeIf => "Job::compute_if",
        Setting::Filter => "Job::filter",
    };
    let value = match mention.value {
        None | Some(Suggestion::Placeholder(_)) => None,
        Some(Suggestion::Number(number)) => Some(number.to_string()),
        Some(Suggestion::Mark(mark)) => Some(format!("{mark:?}")),
        Some(Suggestion::Text(text)) => Some(format!("{text:?}")),
        Some(Suggestion::IntType) => Some("Type::Int".to_owned()),
        Some(Suggestion::FloatType) => Some("Type::Float".to_owned()),
        Some(Suggestion::TextType) => Some("Type::Str".to_owned()),
        Some(Suggestion::Dialect(name)) => {
            let (initial, rest) = name.split_at(1);
            return format!("{item}::{}{rest}", initial.to_uppercase());
        }
    };
    match (mention.column, value) {
        (None, None) => item.to_owned(),
        (None, Some(value)) => format!("{item} = {value}"),
        (Some(column), None) => format!("{item}({column:?})"),
        (Some(column), Some(value)) if mention.setting == Setting::Type => {
            format!("{item} = [({column:?}, {value})]")
        }
        (Some(column), Some(value)) => format!("{item}({column:?}, {value})"),
    }
}

fn step_origin(mention: &Mention) -> String {
    let step = match mention.setting {
        Setting::Compute => "--let",
        Setting::ComputeIf => "--if",
        _ => "--where",
    };
    mention.column.map_or_else(|| step.to_owned(), |column| format!("{step} {column}"))
}
