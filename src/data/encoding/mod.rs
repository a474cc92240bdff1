//! Text encodings, by their names and by Windows' numbers for them.

mod dos;

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use encoding_rs::{CoderResult, DecoderResult};

use self::dos::CodePage;
use super::{Error, Result, misuse};

/// Windows' numbers for code pages, where the name does not simply contain the number.
const CODE_PAGES: &[(i32, &str)] = &[
    (65001, "utf-8"),
    (932, "shift_jis"),
    (936, "gbk"),
    (949, "euc-kr"),
    (950, "big5"),
    (866, "ibm866"),
    (10000, "macintosh"),
    (20866, "koi8-r"),
    (21866, "koi8-u"),
    (51932, "euc-jp"),
    (51949, "euc-kr"),
    (54936, "gb18030"),
];
/// The code page of ISO 8859-n is n more than this.
const ISO_8859: i32 = 28590;

/// A text encoding. It is parsed from a name such as `windows-1251`, `shift_jis` or `cp850`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Encoding(Table);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Table {
    Web(&'static encoding_rs::Encoding),
    Dos(&'static CodePage),
}

impl Encoding {
    pub(crate) const UTF_8: Encoding = Encoding::web(encoding_rs::UTF_8);
    pub(crate) const WINDOWS_1252: Encoding = Encoding::web(encoding_rs::WINDOWS_1252);

    pub(crate) const fn web(encoding: &'static encoding_rs::Encoding) -> Encoding {
        Encoding(Table::Web(encoding))
    }

    /// The encoding of a name that browsers know, or of one such as `CP850` or `windows-932`.
    pub(crate) fn named(name: &[u8]) -> Option<Encoding> {
        let numbered = || {
            let name = str::from_utf8(name).ok()?.trim().to_ascii_lowercase();
            let prefixes = ["cp", "ibm", "windows", "ms", "dos", "oem"];
            let number = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix));
            Encoding::numbered(number.unwrap_or(&name).trim_start_matches(['-', '_']).parse().ok()?)
        };
        encoding_rs::Encoding::for_label_no_replacement(name).map(Encoding::web).or_else(numbered)
    }

    pub(crate) fn numbered(code_page: i32) -> Option<Encoding> {
        let label = match CODE_PAGES.iter().find(|&&(known, _)| known == code_page) {
            Some((_, name)) => (*name).to_owned(),
            None if code_page > ISO_8859 => format!("iso-8859-{}", code_page - ISO_8859),
            None => format!("windows-{code_page}"),
        };
        let web = encoding_rs::Encoding::for_label(label.as_bytes()).map(Table::Web);
        web.or_else(|| CodePage::numbered(code_page).map(Table::Dos)).map(Encoding)
    }

    /// Its usual name, such as `UTF-8` or `windows-1252`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Table::Web(encoding) => encoding.name(),
            Table::Dos(page) => &page.name,
        }
    }

    pub(crate) fn code_page(self) -> Option<i32> {
        if let Table::Dos(page) = self.0 {
            return Some(page.number);
        }
        let listed = CODE_PAGES.iter().map(|&(number, _)| number);
        let mut numbers = listed.chain(1250..=1258).chain([874]).chain(ISO_8859..ISO_8859 + 17);
        numbers.find(|&number| Encoding::numbered(number) == Some(self))
    }

    pub(crate) fn keeps_ascii(self) -> bool {
        !matches!(self.0, Table::Web(encoding) if !encoding.is_ascii_compatible())
    }

    /// The text, and whether any of its bytes had to be replaced by U+FFFD. A last character that is
    /// not whole is dropped, since a field of fixed width often cuts one in two.
    pub(crate) fn decode(self, bytes: &[u8]) -> (Cow<'_, str>, bool) {
        let is_as_utf8 = self == Encoding::UTF_8 || self.keeps_ascii() && bytes.is_ascii();
        if let Some(text) = is_as_utf8.then(|| str::from_utf8(bytes).ok()).flatten() {
            return (text.into(), false);
        }
        match self.0 {
            Table::Dos(page) => {
                let text: String = bytes.iter().map(|&byte| page.character(byte)).collect();
                let is_damaged = text.contains(char::REPLACEMENT_CHARACTER);
                (text.into(), is_damaged)
            }
            Table::Web(encoding) => {
                let mut decoder = encoding.new_decoder_without_bom_handling();
                let room = decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default();
                let mut text = String::with_capacity(room);
                let (result, _, is_damaged) = decoder.decode_to_string(bytes, &mut text, false);
                (text.into(), is_damaged || result != CoderResult::InputEmpty)
            }
        }
    }

    /// The bytes of UTF-8 text, unless the encoding, which must keep ASCII, lacks one of its characters.
    pub(crate) fn encode(self, text: &[u8]) -> Option<Cow<'_, [u8]>> {
        if text.is_ascii() {
            return Some(text.into());
        }
        let text = str::from_utf8(text).ok()?;
        match self.0 {
            Table::Dos(page) => text.chars().map(|character| page.byte(character)).collect(),
            Table::Web(encoding) => {
                let (bytes, _, is_lacking) = encoding.encode(text);
                (!is_lacking).then_some(bytes)
            }
        }
    }

    /// A decoder for a file that comes in chunks. It takes off a byte-order mark of this encoding.
    pub(crate) fn chunk_decoder(self) -> ChunkDecoder {
        ChunkDecoder(match self.0 {
            Table::Web(encoding) => State::Web(encoding.new_decoder_with_bom_removal()),
            Table::Dos(page) => State::Dos(page),
        })
    }
}

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Encoding> {
        let Some(encoding) = Encoding::named(name.as_bytes()) else {
            misuse!("expected a name such as utf-8, windows-1252, latin2, cp850, shift_jis or gbk")
        };
        Ok(encoding)
    }
}

impl fmt::Debug for Encoding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

pub(crate) struct ChunkDecoder(State);

enum State {
    Web(encoding_rs::Decoder),
    Dos(&'static CodePage),
}

impl ChunkDecoder {
    pub fn encoding(&self) -> Encoding {
        match &self.0 {
            State::Web(decoder) => Encoding::web(decoder.encoding()),
            State::Dos(page) => Encoding(Table::Dos(page)),
        }
    }

    /// Puts a chunk in `text` as UTF-8, up to any byte that is not valid. Gives false if there is one.
    pub fn decode(&mut self, chunk: &[u8], text: &mut Vec<u8>, is_last: bool) -> bool {
        match &mut self.0 {
            State::Web(decoder) => {
                let room = decoder.max_utf8_buffer_length_without_replacement(chunk.len());
                text.resize(room.unwrap_or_default(), 0);
                let (result, _, written) =
                    decoder.decode_to_utf8_without_replacement(chunk, text, is_last);
                text.truncate(written);
                result == DecoderResult::InputEmpty
            }
            State::Dos(_) => {
                let (decoded, is_damaged) = self.encoding().decode(chunk);
                let valid = decoded.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
                text.clear();
                text.extend_from_slice(valid.as_bytes());
                !is_damaged
            }
        }
    }
}
