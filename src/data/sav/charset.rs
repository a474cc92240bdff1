//! The encoding of a system file's text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::data::{Notes, Setting, Spelling};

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

#[derive(Clone, Copy)]
pub(super) struct Charset {
    pub encoding: &'static Encoding,
    /// Whether the file names no encoding that is known here.
    pub is_guess: bool,
}

impl Default for Charset {
    fn default() -> Charset {
        Charset { encoding: UTF_8, is_guess: false }
    }
}

impl Charset {
    /// The encoding that the caller gives, or else the file by a name or a code page. Old files say
    /// "ASCII" whatever they hold, and then the `texts` of the dictionary decide.
    pub fn choose<'a>(
        given: Option<&'static Encoding>,
        name: Option<&[u8]>,
        code_page: Option<i32>,
        texts: impl Iterator<Item = &'a [u8]>,
    ) -> Charset {
        let named = name.and_then(|name| {
            let number = || {
                str::from_utf8(name)
                    .ok()?
                    .trim_start_matches(char::is_alphabetic)
                    .parse::<i32>()
                    .ok()
            };
            Encoding::for_label(name).or_else(|| of_code_page(number()?.checked_abs()?))
        });
        let known = [given, named, code_page.and_then(of_code_page)];
        match known.into_iter().flatten().find(|encoding| encoding.is_ascii_compatible()) {
            Some(encoding) => Charset { encoding, is_guess: false },
            None => {
                let mut telling = texts.filter(|text| !text.is_ascii()).peekable();
                let is_utf8 = telling.peek().is_some()
                    && telling.all(|text| whole_utf8(text).is_some_and(|text| !text.is_ascii()));
                Charset { encoding: if is_utf8 { UTF_8 } else { WINDOWS_1252 }, is_guess: !is_utf8 }
            }
        }
    }

    pub fn code_page(self) -> i32 {
        let listed = CODE_PAGES.iter().map(|&(number, _)| number);
        let mut numbers = listed.chain(1250..=1258).chain([874]).chain(ISO_8859..ISO_8859 + 17);
        // 3 is any encoding of 8 bits.
        numbers.find(|&number| of_code_page(number) == Some(self.encoding)).unwrap_or(3)
    }

    /// The text, and whether any of its bytes had to be replaced.
    pub fn decode(self, bytes: &[u8]) -> (Cow<'_, str>, bool) {
        if let Some(text) = (self.encoding == UTF_8).then(|| whole_utf8(bytes)).flatten() {
            return (text.into(), false);
        }
        self.encoding.decode_without_bom_handling(bytes)
    }

    /// The bytes of UTF-8 text, unless the encoding lacks one of its characters.
    pub fn encode(self, text: &[u8]) -> Option<Cow<'_, [u8]>> {
        if text.is_ascii() {
            return Some(text.into());
        }
        let (bytes, _, is_lacking) = self.encoding.encode(str::from_utf8(text).ok()?);
        (!is_lacking).then_some(bytes)
    }
}

/// UTF-8 text, less a last character that the width of its field has cut in two.
fn whole_utf8(bytes: &[u8]) -> Option<&str> {
    match str::from_utf8(bytes) {
        Err(error) if error.error_len().is_none() => {
            str::from_utf8(&bytes[..error.valid_up_to()]).ok()
        }
        outcome => outcome.ok(),
    }
}

fn of_code_page(number: i32) -> Option<&'static Encoding> {
    let label = match CODE_PAGES.iter().find(|&&(known, _)| known == number) {
        Some((_, name)) => (*name).to_owned(),
        None if number > ISO_8859 => format!("iso-8859-{}", number - ISO_8859),
        None => format!("windows-{number}"),
    };
    Encoding::for_label(label.as_bytes())
}

/// Decodes the text of one file, and warns of the first that may be misread.
pub(super) struct TextDecoder {
    charset: Charset,
    spelling: Spelling,
    has_warned: bool,
}

impl TextDecoder {
    pub fn new(charset: Charset, spelling: Spelling) -> TextDecoder {
        TextDecoder { charset, spelling, has_warned: false }
    }

    /// `place` says which text this is, as in "a name".
    pub fn decode<'a>(
        &mut self,
        bytes: &'a [u8],
        notes: &mut Notes,
        place: impl FnOnce() -> String,
    ) -> Cow<'a, str> {
        let (text, is_damaged) = self.charset.decode(bytes);
        if (is_damaged || self.charset.is_guess && !bytes.is_ascii()) && !self.has_warned {
            self.has_warned = true;
            let (place, encoding) = (place(), self.charset.encoding.name());
            let doubt = match is_damaged {
                true => format!("{place} is not valid {encoding}, so bytes are replaced"),
                false => {
                    format!("the file names no known encoding, so {place} is read as {encoding}")
                }
            };
            notes.push(format!("{doubt}; `{}` names another", self.spelling.of(Setting::Encoding)));
        }
        text
    }
}
