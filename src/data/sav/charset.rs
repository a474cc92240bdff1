//! The encoding of a system file's text.

use crate::data::dictionary::EncodingRecords;
use crate::data::{Encoding, Setting, Spelling};

/// The code page that stands for any encoding of 8 bits.
pub(super) const UNKNOWN_CODE_PAGE: i32 = 3;

#[derive(Clone, Copy)]
pub(super) struct Charset {
    pub encoding: Encoding,
    /// Whether the file names no encoding that is known here.
    pub is_guess: bool,
}

impl Default for Charset {
    fn default() -> Charset {
        Charset { encoding: Encoding::UTF_8, is_guess: false }
    }
}

/// The encoding that a file names, if it is known here.
pub(super) fn named(records: &EncodingRecords) -> Option<Encoding> {
    let by_name = records.name.as_deref().and_then(Encoding::named);
    let by_number = records.code_page.and_then(Encoding::numbered);
    by_name.into_iter().chain(by_number).find(|encoding| encoding.keeps_ascii())
}

/// The records by which SPSS and PSPP know an encoding.
pub(super) fn records_for(encoding: Encoding) -> EncodingRecords {
    let code_page = encoding.code_page();
    // Browsers say Shift JIS and EUC-KR for Microsoft's larger sets. PSPP would take those names
    // literally, and show `?` for `①`.
    let name = match code_page {
        Some(932) => "CP932",
        Some(949) => "CP949",
        _ => encoding.name(),
    };
    EncodingRecords { name: Some(name.into()), code_page }
}

impl Charset {
    /// The encoding that the caller gives, or else the file. Old files say "ASCII" whatever they
    /// hold, and then the `texts` of the dictionary decide.
    pub fn choose<'a>(
        given: Option<Encoding>,
        records: &EncodingRecords,
        texts: impl Iterator<Item = &'a [u8]>,
    ) -> Charset {
        if let Some(encoding) = given.filter(|given| given.keeps_ascii()).or_else(|| named(records))
        {
            return Charset { encoding, is_guess: false };
        }
        let mut telling = texts.filter(|text| !text.is_ascii()).peekable();
        let looks_like_utf8 = |bytes| {
            let (text, is_damaged) = Encoding::UTF_8.decode(bytes);
            !is_damaged && !text.is_ascii()
        };
        match telling.peek().is_some() && telling.all(looks_like_utf8) {
            true => Charset::default(),
            false => Charset { encoding: Encoding::WINDOWS_1252, is_guess: true },
        }
    }

    /// Whether text with these bytes may have been misread.
    pub fn doubts(self, bytes: &[u8], is_damaged: bool) -> bool {
        is_damaged || self.is_guess && !bytes.is_ascii()
    }

    /// The warning for such text. `place` says which it is, as in "a name".
    pub fn warning(self, place: &str, is_damaged: bool, spelling: Spelling) -> String {
        let (encoding, option) = (self.encoding.name(), spelling.of(Setting::Encoding));
        let doubt = match is_damaged {
            true => format!("{place} is not valid {encoding}, so bytes are replaced in reading it"),
            false => format!("the file names no known encoding, so {place} is read as {encoding}"),
        };
        format!("{doubt}; `{option}` names another")
    }
}
