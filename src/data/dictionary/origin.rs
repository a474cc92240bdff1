//! How the input was stored. No step looks at this, but an output of the same format keeps it.

use super::FileText;
use crate::data::{Encoding, Separator};

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// Each batch then has the text of its rows, from which a writer copies the untouched cells.
    Delimited(Punctuation),
    SystemFile(SystemFile),
    Other,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Punctuation {
    pub separator: Separator,
    pub decimal: u8,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SystemFile {
    pub order: ByteOrder,
    pub is_uncompressed: bool,
    /// The encoding in which its text was read.
    pub encoding: Option<Encoding>,
    /// What an output says of that encoding: what the file said, unless the user knew better.
    pub encoding_records: EncodingRecords,
    pub sets: Vec<ColumnSet>,
    /// The records of kinds that are not known here.
    pub other_records: Vec<Extension>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ByteOrder {
    #[default]
    Little,
    Big,
}

/// The two ways in which a system file names its encoding. An old file has neither.
#[derive(Clone, Debug, Default)]
pub(crate) struct EncodingRecords {
    pub name: Option<Vec<u8>>,
    pub code_page: Option<i32>,
}

/// An extension record of a system file.
#[derive(Clone, Debug)]
pub(crate) struct Extension {
    pub subtype: i32,
    /// The bytes of one item of `data`.
    pub item_size: usize,
    pub data: Vec<u8>,
}

/// A multiple response set, or a variable set. Its members know that they belong to it.
#[derive(Clone, Debug)]
pub(crate) struct ColumnSet {
    /// The kind of extension record that holds it.
    pub subtype: i32,
    /// All that stands before its members: the name, and the label and counted value if it has them.
    pub definition: Vec<u8>,
    /// How many members it had in the input.
    pub size: usize,
}

/// How a column was stored in a system file.
#[derive(Clone, Debug, Default)]
pub(crate) struct SystemVariable {
    /// The name that was read. It no longer counts once the column has another title.
    pub name: Option<FileText>,
    /// The name of at most eight bytes that old programs see.
    pub short_name: Vec<u8>,
    /// The missing strings that were read, for the sake of their bytes.
    pub missing_texts: Vec<FileText>,
    /// Whether the file says that it does not know the level of measurement.
    pub is_measure_unknown: bool,
    pub memberships: Vec<Membership>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Membership {
    /// A position in [`SystemFile::sets`].
    pub set: usize,
    /// The place of the column among the members.
    pub rank: usize,
}
