//! Turns a file's bytes into UTF-8.

use std::io::{self, ErrorKind, Read};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use super::encoding::ChunkDecoder;
use super::{Encoding, foreign};

const CHUNK_BYTES: usize = 64 << 10;

/// Reads as UTF-8 without a byte-order mark.
///
/// A mark decides the encoding, and failing that the caller. Otherwise it is UTF-16 or UTF-8, or
/// Windows-1252 if the first bytes beyond ASCII look like that. All the text before a byte that
/// cannot be decoded is delivered before the error, so the caller knows its place.
pub struct Decoder<R> {
    source: R,
    given: Option<Encoding>,
    /// Made when the first bytes are there.
    decoder: Option<ChunkDecoder>,
    raw: Vec<u8>,
    text: Vec<u8>,
    delivered: usize,
    /// Whether the encoding is only presumed, and all was ASCII so far.
    may_guess: bool,
    has_guessed: bool,
    is_finished: bool,
    is_broken: bool,
}

impl<R: Read> Decoder<R> {
    pub fn new(source: R, given: Option<Encoding>) -> Decoder<R> {
        Decoder {
            source,
            given,
            decoder: None,
            raw: Vec::new(),
            text: Vec::new(),
            delivered: 0,
            may_guess: false,
            has_guessed: false,
            is_finished: false,
            is_broken: false,
        }
    }

    /// Whether it took the file for Windows-1252, from the first character beyond ASCII on.
    pub fn has_guessed(&self) -> bool {
        self.has_guessed
    }

    fn start(&mut self) -> io::Result<ChunkDecoder> {
        let first = &self.raw;
        if let Some(what) = foreign::identify(first) {
            return Err(io::Error::other(format!("the file is {what}")));
        }
        let marked =
            encoding_rs::Encoding::for_bom(first).map(|(encoding, _)| Encoding::web(encoding));
        let known = marked.or(self.given).or(utf16(first).map(Encoding::web));
        self.may_guess = known.is_none();
        Ok(known.unwrap_or(Encoding::UTF_8).chunk_decoder())
    }

    fn decode_chunk(&mut self) -> io::Result<()> {
        self.raw.clear();
        (&mut self.source).take(CHUNK_BYTES as u64).read_to_end(&mut self.raw)?;
        self.is_finished = self.raw.len() < CHUNK_BYTES;
        let mut decoder = self.decoder.take().map_or_else(|| self.start(), Ok)?;
        if self.may_guess && !self.raw.is_ascii() {
            // The first character beyond ASCII may straddle the chunk's end.
            (&mut self.source).take(3).read_to_end(&mut self.raw)?;
            self.may_guess = false;
            self.has_guessed = looks_western(&self.raw);
            if self.has_guessed {
                decoder = Encoding::WINDOWS_1252.chunk_decoder();
            }
        }
        self.is_broken = !decoder.decode(&self.raw, &mut self.text, self.is_finished);
        (self.decoder, self.delivered) = (Some(decoder), 0);
        Ok(())
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.delivered == self.text.len() {
            if let Some(decoder) = self.decoder.as_ref().filter(|_| self.is_broken) {
                let message = format!("the text is not valid {}", decoder.encoding().name());
                return Err(io::Error::new(ErrorKind::InvalidData, message));
            }
            if self.is_finished {
                return Ok(0);
            }
            self.decode_chunk()?;
        }
        let count = (&self.text[self.delivered..]).read(out)?;
        self.delivered += count;
        Ok(count)
    }
}

/// The kind of UTF-16 that a file starts in, by its mark or by the zeros in two Latin letters.
pub fn utf16(first: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    match first {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The start of a file as text, good enough to tell its format by.
pub fn lossy(first: &[u8]) -> String {
    utf16(first).unwrap_or(UTF_8).decode(first).0.into_owned()
}

/// Whether the bytes beyond ASCII are no UTF-8, and stand among ASCII as accented letters do. In
/// Cyrillic, Greek and the Asian code pages they make up whole words.
fn looks_western(bytes: &[u8]) -> bool {
    const UNASSIGNED: [u8; 5] = [0x81, 0x8d, 0x8f, 0x90, 0x9d];
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && bytes.split(u8::is_ascii).all(|run| run.len() < 4)
        && !bytes.iter().any(|byte| UNASSIGNED.contains(byte))
}

/// The text of a whole file, with `\n` for every line end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Document {
    /// The text.
    pub text: String,
    /// Says what was guessed.
    pub note: Option<String>,
}

/// Reads a source text or JSON, of at most `most_bytes` once it is decoded. Unless an encoding is
/// `given`, it is found as for delimited text.
pub fn read_document(
    source: impl Read,
    given: Option<Encoding>,
    most_bytes: usize,
) -> super::Result<Document> {
    let (mut decoder, mut bytes) = (Decoder::new(source, given), Vec::new());
    let outcome = (&mut decoder).take(most_bytes as u64 + 1).read_to_end(&mut bytes);
    if bytes.len() > most_bytes {
        super::refuse!("the text is longer than the limit of {most_bytes} bytes");
    }
    let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    match outcome {
        Err(error) if error.kind() == ErrorKind::InvalidData => {
            super::refuse!("line {}: {error}; save the file as UTF-8", text.split('\n').count())
        }
        outcome => outcome?,
    };
    let guessed = decoder.has_guessed().then(|| text.lines().position(|line| !line.is_ascii()));
    let note = guessed.flatten().map(|index| {
        format!("line {} is not UTF-8, so the file is read as Windows-1252", index + 1)
    });
    Ok(Document { text, note })
}
