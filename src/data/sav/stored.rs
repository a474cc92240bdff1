//! The dictionary of a system file as its records hold it, with all text in the file's encoding.
//!
//! The record that names the encoding comes last, so nothing can be decoded while the others are
//! read. `import` then makes a [`Dictionary`](crate::data::Dictionary) of this, and `export` goes
//! the other way.

use std::borrow::Cow;

use super::attributes::StoredAttribute;
use super::charset::Charset;
use crate::data::dictionary::{ByteOrder, ColumnSet, EncodingRecords, Extension, Membership};
use crate::data::{Alignment, DisplayFormat, Measure, Role};

/// The bytes of one number, or of a piece of a string.
pub(super) type Element = [u8; 8];

pub(super) const SYSTEM_MISSING: f64 = f64::MIN;
pub(super) const MOST_STRING_BYTES: usize = DisplayFormat::MOST_STRING_BYTES;
/// A wider string has its labels and missing values in extension records.
pub(super) const SHORT_STRING_BYTES: usize = 8;
pub(super) const DOCUMENT_LINE_BYTES: usize = 80;
/// The width of every segment of a very long string but the last.
pub(super) const SEGMENT_BYTES: usize = 255;
/// A very long string has a segment for each so many bytes of its width.
const BYTES_PER_SEGMENT: usize = 252;

pub(super) const MEASURES: &[(i32, Measure)] =
    &[(1, Measure::Nominal), (2, Measure::Ordinal), (3, Measure::Scale)];
pub(super) const ALIGNMENTS: &[(i32, Alignment)] =
    &[(0, Alignment::Left), (1, Alignment::Right), (2, Alignment::Center)];
/// The attribute whose value is the code of a variable's role.
pub(super) const ROLE_ATTRIBUTE: &[u8] = b"$@Role";
pub(super) const ROLES: &[(i32, Role)] = &[
    (0, Role::Input),
    (1, Role::Target),
    (2, Role::Both),
    (3, Role::None),
    (4, Role::Partition),
    (5, Role::Split),
];

/// The codes that start the records of a dictionary.
pub(super) mod record {
    pub const VARIABLE: i32 = 2;
    pub const VALUE_LABELS: i32 = 3;
    pub const LABELLED_VARIABLES: i32 = 4;
    pub const DOCUMENT: i32 = 6;
    pub const EXTENSION: i32 = 7;
    pub const END: i32 = 999;
}

/// The kinds of extension record that are interpreted.
pub(super) mod subtype {
    pub const MACHINE_INTEGERS: i32 = 3;
    pub const MACHINE_FLOATS: i32 = 4;
    pub const VARIABLE_SETS: i32 = 5;
    pub const RESPONSE_SETS: [i32; 2] = [7, 19];
    pub const SETS: [i32; 3] = [VARIABLE_SETS, RESPONSE_SETS[0], RESPONSE_SETS[1]];
    pub const DISPLAY: i32 = 11;
    pub const LONG_NAMES: i32 = 13;
    pub const VERY_LONG_STRINGS: i32 = 14;
    pub const CASE_COUNT: i32 = 16;
    pub const FILE_ATTRIBUTES: i32 = 17;
    pub const VARIABLE_ATTRIBUTES: i32 = 18;
    pub const ENCODING: i32 = 20;
    pub const LONG_STRING_LABELS: i32 = 21;
    pub const LONG_STRING_MISSING: i32 = 22;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Compression {
    None = 0,
    #[default]
    Bytecode = 1,
    Zlib = 2,
}

#[derive(Clone, Default)]
pub(super) struct StoredDictionary {
    pub order: ByteOrder,
    pub charset: Charset,
    pub encoding_records: EncodingRecords,
    pub compression: Compression,
    pub file_label: Vec<u8>,
    pub variables: Vec<Variable>,
    /// The position of the variable that weights the cases.
    pub weight: Option<usize>,
    pub label_sets: Vec<LabelSet>,
    /// Lines of 80 bytes.
    pub documents: Vec<u8>,
    /// These two are filled for writing. On reading, `import` finds them among the other records.
    pub attributes: Vec<StoredAttribute>,
    pub sets: Vec<ColumnSet>,
    pub other_records: Vec<Extension>,
}

#[derive(Clone, Default)]
pub(super) struct Variable {
    /// At most eight bytes. Response sets refer to a variable by it.
    pub short_name: Vec<u8>,
    pub name: Vec<u8>,
    /// The bytes of a string, or 0 for a number.
    pub width: usize,
    pub label: Option<Vec<u8>>,
    pub print: DisplayFormat,
    pub write: DisplayFormat,
    pub missing: MissingValues,
    pub display: Option<Display>,
    /// Like the file's attributes and sets, these two are filled only for writing.
    pub attributes: Vec<StoredAttribute>,
    pub memberships: Vec<Membership>,
}

#[derive(Clone, Default)]
pub(super) struct MissingValues {
    pub numbers: Vec<f64>,
    /// An open end is infinite.
    pub range: Option<[f64; 2]>,
    pub strings: Vec<Element>,
}

#[derive(Clone, Copy)]
pub(super) struct Display {
    pub measure: i32,
    pub columns: i32,
    pub alignment: i32,
}

/// Value labels, and the positions of the variables that share them.
#[derive(Clone, Default)]
pub(super) struct LabelSet {
    /// For writing, whether the values are strings. On reading, the variables tell.
    pub is_text: bool,
    /// Each value as it is stored, with its label.
    pub labels: Vec<(Vec<u8>, Vec<u8>)>,
    pub variables: Vec<usize>,
}

impl MissingValues {
    /// A range counts as two.
    pub const MOST: usize = 3;
}

impl Display {
    /// What SPSS gives a new number, or a new string of this width.
    pub fn usual(width: usize) -> Display {
        let ([nominal, scale], [left, right]) = ([1, 3], [0, 1]);
        match width {
            0 => Display { measure: scale, columns: 8, alignment: right },
            _ => Display { measure: nominal, columns: width.clamp(8, 32) as i32, alignment: left },
        }
    }
}

pub(super) fn format_from_code(code: i32) -> DisplayFormat {
    let [decimals, width, kind, _] = code.to_le_bytes();
    DisplayFormat { kind, width: width.into(), decimals }
}

/// The code of a format for a number, or for one segment of a string.
pub(super) fn format_code(format: DisplayFormat) -> i32 {
    i32::from_le_bytes([format.decimals, format.width as u8, format.kind, 0])
}

/// The format, or the default if it does not suit a number or a string of this width.
pub(super) fn fitted(format: DisplayFormat, width: usize) -> DisplayFormat {
    let is_hexadecimal = format.kind == DisplayFormat::HEXADECIMAL_TEXT;
    match width {
        0 if format.kind == 0 || format.is_text() => {
            DisplayFormat { kind: DisplayFormat::FIXED, width: 8, decimals: 2 }
        }
        0 => format,
        _ if is_hexadecimal && format.width() == 2 * width && format.width() <= SEGMENT_BYTES => {
            format
        }
        _ => DisplayFormat { kind: DisplayFormat::TEXT, width: width as u16, decimals: 0 },
    }
}

impl Variable {
    /// The widths of the variables that stand for this one in a file: several for a string of more
    /// than 255 bytes.
    pub fn segments(&self) -> impl ExactSizeIterator<Item = usize> + use<> {
        segments(self.width)
    }

    pub fn element_count(&self) -> usize {
        self.segments().map(element_count).sum()
    }
}

/// Where the variables lie in a case.
pub(super) struct Layout {
    /// The bytes of each string, and 0 for a number.
    pub widths: Vec<usize>,
    /// The first element of each variable.
    pub offsets: Vec<usize>,
    /// The number of elements in all.
    pub case_size: usize,
}

impl Layout {
    pub fn new(widths: Vec<usize>) -> Layout {
        let (mut offsets, mut case_size) = (Vec::new(), 0);
        for &width in &widths {
            offsets.push(case_size);
            case_size += segments(width).map(element_count).sum::<usize>();
        }
        Layout { widths, offsets, case_size }
    }

    /// The offset and the width of each variable.
    pub fn variables(&self) -> impl Iterator<Item = (usize, usize)> {
        self.offsets.iter().copied().zip(self.widths.iter().copied())
    }
}

/// The string of this width that the elements start with, and its padding.
pub(super) fn string_in(mut elements: &[Element], width: usize) -> Cow<'_, [u8]> {
    if width <= SEGMENT_BYTES {
        return elements.as_flattened()[..width].into();
    }
    let mut bytes = Vec::new();
    for segment in segments(width) {
        bytes.extend_from_slice(&elements.as_flattened()[..segment]);
        elements = &elements[element_count(segment)..];
    }
    bytes.truncate(width);
    bytes.into()
}

pub(super) fn segments(width: usize) -> impl ExactSizeIterator<Item = usize> {
    let count = if width > SEGMENT_BYTES { width.div_ceil(BYTES_PER_SEGMENT) } else { 1 };
    (0..count).map(move |index| match index + 1 == count {
        true => width - index * BYTES_PER_SEGMENT,
        false => SEGMENT_BYTES,
    })
}

/// The elements that a number, or a string of at most 255 bytes, takes in a case.
pub(super) fn element_count(width: usize) -> usize {
    width.div_ceil(size_of::<Element>()).max(1)
}

/// A string without its padding. Some writers pad with zeros.
pub(super) fn unpadded(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte != b' ' && byte != 0).map_or(0, |last| last + 1)]
}

/// The first `N` bytes of a string, padded with blanks.
pub(super) fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| text.get(index).copied().unwrap_or(b' '))
}

/// All that comes before the cases.
pub(super) struct Preamble {
    pub dictionary: StoredDictionary,
    pub case_count: Option<u64>,
    /// What the bytecode adds to a small whole number.
    pub bias: f64,
    pub system_missing: f64,
    /// Says which records were left out.
    pub notes: Vec<String>,
}
