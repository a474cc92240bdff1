//! What is known of a table apart from its rows.
//!
//! A reader fills a [`Dictionary`], steps change it, and a writer stores as much of it as its format
//! can hold. Whatever is said about one column lies in that column's [`Field`], even that it is the
//! weight or belongs to a response set. So dropping, reordering or renaming columns leaves no
//! reference behind that would have to be mended.

mod display_format;
mod field;
mod labels;
mod origin;
mod text;

pub use display_format::{DisplayFormat, Temporal};
pub use field::{Alignment, Attribute, Field, Measure, Role};
pub use labels::{Code, ValueLabels};
pub use text::FileText;

pub(crate) use field::{Certainty, Computed};
pub(crate) use origin::{ByteOrder, ColumnSet, Extension, Membership, Origin, Punctuation};
pub(crate) use origin::{EncodingRecords, SystemFile, SystemVariable};

use super::Encoding;
use crate::Value;

/// The columns of a table, and what its file says about itself.
///
/// ```
/// use dialex::Type;
/// use dialex::data::{Dictionary, Field};
///
/// let mut mood = Field::new("mood", Type::Float);
/// mood.label = Some("How was your day?".into());
/// mood.value_labels.add([(1.0, "bad"), (3.0, "good"), (9.0, "refused")]);
/// mood.set_format("F1.0".parse()?);
/// mood.missing.numbers.push(9.0);
/// let dictionary = Dictionary::new(vec![mood]);
/// assert_eq!(dictionary.fields[0].value_labels.get(&3.into()), Some("good"));
/// # Ok::<(), dialex::data::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dictionary {
    /// The columns, in order.
    pub fields: Vec<Field>,
    /// A line that describes the file. A system file holds 64 bytes of it.
    pub label: Option<FileText>,
    /// Lines of free text. A system file wraps them at 80 bytes.
    pub documents: Vec<FileText>,
    /// The user's own facts about the file.
    pub attributes: Vec<Attribute>,
    /// The encoding of the system file that was read, and of one that is written. Without one,
    /// that is UTF-8.
    pub encoding: Option<Encoding>,
    /// Variables that hold for all rows. A column or a variable of the host hides one of its name.
    pub(crate) constants: Vec<(String, Value)>,
    /// The column of the input that is the scale of the others when they are loaded as vectors.
    pub(crate) scale: Option<usize>,
    /// Whether the file had a row of titles, which an output of text then has too.
    pub(crate) has_titles: bool,
    /// Whether strings are filled up with blanks to their width, which an output of text takes off.
    pub(crate) has_padded_strings: bool,
    pub(crate) origin: Origin,
}

impl Dictionary {
    /// A dictionary of these columns, which says nothing about the file.
    pub fn new(fields: Vec<Field>) -> Dictionary {
        Dictionary {
            fields,
            label: None,
            documents: Vec::new(),
            attributes: Vec::new(),
            encoding: None,
            constants: Vec::new(),
            scale: None,
            has_titles: true,
            has_padded_strings: false,
            origin: Origin::Other,
        }
    }

    /// The variables that hold for all rows, such as the motor positions of a scan.
    pub fn constants(&self) -> &[(String, Value)] {
        &self.constants
    }

    /// For a table whose batches no longer have the text of the file's rows.
    #[cfg(feature = "arrow")]
    pub(crate) fn forget_records(&mut self) {
        if let Origin::Delimited(_) = self.origin {
            self.origin = Origin::Other;
        }
    }

    /// The position of the column that weights the rows in SPSS's procedures.
    pub fn weight(&self) -> Option<usize> {
        self.fields.iter().position(|field| field.is_weight)
    }

    /// Makes the column at this position the weight, or none.
    pub fn set_weight(&mut self, column: Option<usize>) {
        for (position, field) in self.fields.iter_mut().enumerate() {
            field.is_weight = column == Some(position);
        }
    }
}
