//! The elements of the cases, plain or compressed. Compression puts eight one-byte codes before
//! those of their elements that no code stands for.

use std::hint::select_unpredictable;
use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use super::stored::{Element, SYSTEM_MISSING, element_count, padded, segments};
use crate::data::dictionary::ByteOrder;

pub(super) const BIAS: f64 = 100.0;

const PADDING: u8 = 0;
const LAST_NUMBER: u8 = 251;
const END: u8 = 252;
const LITERAL: u8 = 253;
const BLANKS: u8 = 254;
const MISSING: u8 = 255;

/// The codes of one block. With all its elements, a block has one more element than that.
const BLOCK_CODES: usize = 8;

pub(super) struct Decoder<R> {
    pub source: BufReader<R>,
    /// The element for each code, or none if the cases are not compressed.
    table: Option<Box<[Element; 256]>>,
    codes: [u8; BLOCK_CODES],
    next_code: usize,
}

impl<R: Read> Decoder<R> {
    /// A file without compression has no `bias`.
    pub fn new(source: R, order: ByteOrder, bias: Option<f64>) -> Decoder<R> {
        let table = bias.map(|bias| {
            Box::new(std::array::from_fn(|code| match code as u8 {
                BLANKS => [b' '; 8],
                MISSING => order.element(SYSTEM_MISSING),
                code => order.element(f64::from(code) - bias),
            }))
        });
        let source = BufReader::with_capacity(64 << 10, source);
        Decoder { source, table, codes: [PADDING; BLOCK_CODES], next_code: BLOCK_CODES }
    }

    /// Fills `elements` from `filled` on, and counts there how far it came. It stops short where the
    /// data ends, with `UnexpectedEof` if that is inside an element or a block.
    pub fn read(&mut self, elements: &mut [Element], filled: &mut usize) -> io::Result<()> {
        let Some(table) = &self.table else {
            return read_plain(&mut self.source, elements, filled);
        };
        while *filled < elements.len() {
            if self.next_code == BLOCK_CODES {
                let buffered = self.source.fill_buf()?;
                if buffered.is_empty() {
                    break;
                }
                let (read, written) =
                    expand(buffered.as_chunks().0, table, &mut elements[*filled..]);
                self.source.consume(read * size_of::<Element>());
                *filled += written;
                if read > 0 {
                    continue;
                }
                self.source.read_exact(&mut self.codes)?;
                self.next_code = 0;
            }
            let code = self.codes[self.next_code];
            match code {
                END => break,
                LITERAL => self.source.read_exact(&mut elements[*filled])?,
                _ => elements[*filled] = table[usize::from(code)],
            }
            self.next_code += 1;
            *filled += usize::from(code != PADDING);
        }
        Ok(())
    }
}

/// Decodes whole blocks for as long as they are sure to fit and have no padding or end. Gives how many
/// elements it has read and written.
fn expand(stored: &[Element], table: &[Element; 256], elements: &mut [Element]) -> (usize, usize) {
    let (mut read, mut written) = (0, 0);
    for out in elements.as_chunks_mut::<BLOCK_CODES>().0 {
        let Some([codes, literals @ ..]) = stored[read..].first_chunk::<{ BLOCK_CODES + 1 }>()
        else {
            break;
        };
        if codes.iter().fold(false, |found, &code| found | (code == PADDING) | (code == END)) {
            break;
        }
        let mut taken = 0;
        for (element, &code) in out.iter_mut().zip(codes) {
            // Which cells are literals cannot be foreseen, so a branch would often be mispredicted.
            let (literal, coded) = (&literals[taken % BLOCK_CODES], &table[usize::from(code)]);
            *element = *select_unpredictable(code == LITERAL, literal, coded);
            taken += usize::from(code == LITERAL);
        }
        read += 1 + taken;
        written += BLOCK_CODES;
    }
    (read, written)
}

fn read_plain(
    source: &mut impl Read,
    elements: &mut [Element],
    filled: &mut usize,
) -> io::Result<()> {
    let (bytes, mut length) = (elements.as_flattened_mut(), *filled * size_of::<Element>());
    while length < bytes.len() {
        match source.read(&mut bytes[length..]) {
            Ok(0) if length.is_multiple_of(size_of::<Element>()) => break,
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => length += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        *filled = length / size_of::<Element>();
    }
    Ok(())
}

/// A few cases, which are filled variable by variable and then written case by case.
pub(super) struct Encoder {
    order: ByteOrder,
    compresses: bool,
    /// The elements of one case.
    case_size: usize,
    elements: Vec<Element>,
    /// The code for each of the elements.
    codes: Vec<u8>,
    blocks: Vec<Element>,
}

impl Encoder {
    pub fn new(order: ByteOrder, compresses: bool, case_size: usize) -> Encoder {
        /// With more, the cases would leave the fastest cache while they are filled.
        const MOST_ELEMENTS: usize = 2048;
        let size = (MOST_ELEMENTS / case_size).max(1) * case_size;
        let blocks = size.div_ceil(BLOCK_CODES);
        Encoder {
            order,
            compresses,
            case_size,
            elements: vec![[0; 8]; size.next_multiple_of(BLOCK_CODES)],
            codes: vec![PADDING; size.next_multiple_of(BLOCK_CODES)],
            blocks: vec![[0; 8]; blocks * (BLOCK_CODES + 1)],
        }
    }

    /// How many cases it holds.
    pub fn capacity(&self) -> usize {
        self.elements.len() / self.case_size
    }

    /// Sets the variable that starts at the element `offset` in the first cases. NaN is missing.
    pub fn set_numbers(&mut self, offset: usize, numbers: &[f64]) {
        let (order, case_size) = (self.order, self.case_size);
        let elements = &mut self.elements[..];
        let codes = &mut self.codes[..elements.len()];
        for (case, &number) in numbers.iter().enumerate() {
            let index = offset + case * case_size;
            let stored = select_unpredictable(number.is_nan(), SYSTEM_MISSING, number);
            (elements[index], codes[index]) = (order.element(stored), number_code(number));
        }
    }

    /// Sets a string variable of this width in one case.
    pub fn set_string(&mut self, case: usize, offset: usize, width: usize, mut text: &[u8]) {
        let mut index = case * self.case_size + offset;
        for width in segments(width) {
            let segment;
            (segment, text) = text.split_at(width.min(text.len()));
            let mut pieces = segment.chunks(size_of::<Element>());
            for _ in 0..element_count(width) {
                let element = pieces.next().map_or([b' '; 8], padded);
                let code = if element == [b' '; 8] { BLANKS } else { LITERAL };
                (self.codes[index], self.elements[index]) = (code, element);
                index += 1;
            }
        }
    }

    /// The bytes of the first cases. Their last block is padded, so other cases may follow.
    pub fn encode(&mut self, cases: usize) -> &[u8] {
        let count = cases * self.case_size;
        if !self.compresses {
            return self.elements[..count].as_flattened();
        }
        let codes = &mut self.codes[..count.next_multiple_of(BLOCK_CODES)];
        codes[count..].fill(PADDING);
        let mut length = 0;
        let elements = self.elements.as_chunks::<BLOCK_CODES>().0;
        for (codes, elements) in codes.as_chunks::<BLOCK_CODES>().0.iter().zip(elements) {
            let block = &mut self.blocks[length..][..=BLOCK_CODES];
            block[0] = *codes;
            // Each element is stored, and the next overwrites it unless it is a literal.
            let mut literals = 0;
            for (&code, element) in codes.iter().zip(elements) {
                block[1 + literals % BLOCK_CODES] = *element;
                literals += usize::from(code == LITERAL);
            }
            length += 1 + literals;
        }
        self.blocks[..length].as_flattened()
    }
}

#[inline]
fn number_code(number: f64) -> u8 {
    // After adding 2^52, the low bits of a float hold the nearest whole number.
    let code = (number + (BIAS + (1_u64 << 52) as f64)).to_bits() as u8;
    // Comparing bits keeps the sign of a zero.
    let is_exact = (f64::from(code) - BIAS).to_bits() == number.to_bits();
    let other = select_unpredictable(number.is_nan(), MISSING, LITERAL);
    select_unpredictable(is_exact & (1..=LAST_NUMBER).contains(&code), code, other)
}
