//! The syntax tree for the SPSS commands that dialex runs.

use std::sync::Arc;

use crate::Text;
use crate::error::Span;

/// A name or an expression, with its place in the file. `text` may differ from the file's text at
/// `span`: inside `DO REPEAT x = a b`, for example, `x` has been replaced by `a` or `b`.
#[derive(Clone, Debug)]
pub(super) struct Phrase {
    pub text: Arc<str>,
    pub span: Span,
}

/// An item in a list of variables.
#[derive(Clone, Debug)]
pub(super) enum Listed {
    One(Phrase),
    /// A range of variables, such as `q1 TO q9`.
    Range(Phrase, Phrase),
    All(Span),
}

impl Listed {
    pub fn span(&self) -> Span {
        match self {
            Listed::One(name) => name.span,
            Listed::Range(first, last) => Span::new(first.span.start, last.span.end),
            Listed::All(span) => *span,
        }
    }
}

pub(super) type Variables = Vec<Listed>;

/// Lists of variables, each paired with what the command specifies for it, such as a label.
pub(super) type ByVariables<T> = Vec<(Variables, T)>;

#[derive(Clone, Debug)]
pub(super) struct Constant {
    pub value: Datum,
    pub written: Phrase,
}

#[derive(Clone, Debug)]
pub(super) enum Datum {
    Number(f64),
    Text(Text),
}

/// A value or a set of values to match in `RECODE`, `COUNT` or `MISSING VALUES`.
#[derive(Clone, Debug)]
pub(super) enum Pattern {
    Equal(Datum),
    /// A range, as in `1 THRU 5`. The open ends `LO` and `HI` are stored as infinities.
    Between(f64, f64),
    /// The keyword `MISSING`. It matches an empty value (system-missing), and also any code that
    /// the user declared as missing.
    Missing,
    SystemMissing,
    Else,
}

pub(super) type Patterns = Vec<(Pattern, Span)>;

/// What a `RECODE` gives for the values that it has matched.
#[derive(Clone, Debug)]
pub(super) enum Recoded {
    Constant(Datum),
    SystemMissing,
    Copy,
}

/// One parenthesised rule of a `RECODE`, such as `(1 THRU 5 = 0)` or `(CONVERT)`.
#[derive(Clone, Debug)]
pub(super) enum Mapping {
    Values(Patterns, Recoded, Span),
    Convert,
}

#[derive(Clone, Debug)]
pub(super) struct Recoding {
    pub sources: Variables,
    pub mappings: Arc<[Mapping]>,
    pub targets: Option<Variables>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct CountSpecification {
    pub target: Phrase,
    pub groups: ByVariables<Patterns>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Assignment {
    pub target: Phrase,
    pub value: Phrase,
}

/// The formats in the parentheses of `ALTER TYPE`.
#[derive(Clone, Debug)]
pub(super) struct Conversion {
    /// Only the variables that have this format are converted.
    pub from: Option<Phrase>,
    pub to: Phrase,
}

/// Which of a variable's two formats a command sets. SPSS keeps one for display (`PRINT`) and one
/// for writing text files (`WRITE`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FormatUse {
    Print,
    Write,
    Both,
}

/// Lists of old names, each with its list of new names. All renamings take effect at once.
pub(super) type Renaming = ByVariables<Variables>;

/// The name of an attribute, and the index of an element if the attribute is an array.
pub(super) type AttributeName = (Phrase, Option<f64>);

/// A subcommand of `VARIABLE ATTRIBUTE` or `DATAFILE ATTRIBUTE`.
#[derive(Clone, Debug)]
pub(super) enum AttributeClause {
    Variables(Variables),
    Set(Vec<(AttributeName, Constant)>),
    Delete(Vec<AttributeName>),
}

/// A subcommand of `GET` or `SAVE`.
#[derive(Clone, Debug)]
pub(super) enum FileClause {
    Keep(Variables),
    Drop(Variables),
    Rename(Renaming),
    /// Any other subcommand, as its name and the words that follow it.
    Other(Phrase, Vec<Phrase>),
}

/// An item in the list of replacements for a stand-in variable, such as `a` in `DO REPEAT x = a b`.
#[derive(Clone, Debug)]
pub(super) enum Replacement {
    Variables(Listed),
    Constant(Constant),
    /// A range of whole numbers, such as `1 TO 5`.
    Numbers(f64, f64, Span),
}

pub(super) type StandIns = Vec<(Phrase, Vec<Replacement>)>;

/// A command that changes the rows or the dictionary, and that contains no other commands.
#[derive(Clone, Debug)]
pub(super) enum Change {
    Compute(Assignment),
    If(Phrase, Assignment),
    SelectIf(Phrase),
    Recode(Vec<Recoding>),
    Count(Vec<CountSpecification>),
    /// A `STRING` or `NUMERIC` command, which declares new variables. Each group of variables may
    /// have a format, such as `A20`.
    Declare {
        is_text: bool,
        groups: ByVariables<Option<Phrase>>,
    },
    Leave(Variables),
    VariableLabels(ByVariables<Constant>),
    ValueLabels {
        keeps_old: bool,
        groups: ByVariables<Vec<(Constant, Constant)>>,
    },
    MissingValues(ByVariables<Patterns>),
    Formats(FormatUse, ByVariables<Phrase>),
    Level(ByVariables<Phrase>),
    Alignment(ByVariables<Phrase>),
    Width(ByVariables<Constant>),
    Role(ByVariables<Phrase>),
    VariableAttributes(Vec<AttributeClause>),
    FileAttributes(Vec<AttributeClause>),
    FileLabel(Phrase),
    AddDocument(Vec<String>),
    DropDocuments,
    Weight(Option<Phrase>),
    Rename(Renaming),
    Keep(Variables),
    Delete(Variables),
    AlterType(ByVariables<Conversion>),
}

#[derive(Clone, Debug)]
pub(super) enum Command {
    Change(Change),
    DoIf(Phrase),
    ElseIf(Phrase),
    Else,
    EndIf,
    DoRepeat(StandIns),
    EndRepeat,
    Temporary,
    Execute,
    Get(Vec<FileClause>),
    Save(Vec<FileClause>),
}

impl Constant {
    /// A string without its quotes, or a number as it was written.
    pub fn text(&self) -> String {
        match &self.value {
            Datum::Text(text) => text.to_string(),
            Datum::Number(_) => self.written.text.to_string(),
        }
    }
}
