//! The integers, floats and counted strings of a system file, in either byte order.

use std::io::{ErrorKind, Read};

use super::stored::Element;
use crate::data::dictionary::ByteOrder;
use crate::data::{Result, refuse};

impl ByteOrder {
    /// Turns little-endian bytes into this order, or back.
    pub(super) fn arrange<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self == ByteOrder::Big {
            bytes.reverse();
        }
        bytes
    }

    #[inline]
    pub(super) fn float(self, element: Element) -> f64 {
        f64::from_bits(self.arrange_word(u64::from_le_bytes(element)))
    }

    #[inline]
    pub(super) fn element(self, number: f64) -> Element {
        self.arrange_word(number.to_bits()).to_le_bytes()
    }

    /// For the cases, since [`ByteOrder::arrange`] compiles to some fifty instructions, byte by byte.
    #[inline]
    fn arrange_word(self, word: u64) -> u64 {
        if self == ByteOrder::Big { word.swap_bytes() } else { word }
    }
}

pub(super) struct FieldReader<R> {
    pub source: R,
    pub order: ByteOrder,
    /// The bytes read so far.
    pub offset: u64,
}

impl<R: Read> FieldReader<R> {
    pub fn new(source: R, order: ByteOrder) -> FieldReader<R> {
        FieldReader { source, order, offset: 0 }
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        match self.source.read_exact(&mut bytes) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => return self.cut_short(),
            outcome => outcome?,
        }
        self.offset += N as u64;
        Ok(bytes)
    }

    /// The vector grows as the bytes arrive, so a false count allocates nothing.
    pub fn bytes(&mut self, count: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if (&mut self.source).take(count as u64).read_to_end(&mut bytes)? < count {
            return self.cut_short();
        }
        self.offset += count as u64;
        Ok(bytes)
    }

    fn cut_short<T>(&self) -> Result<T> {
        refuse!("byte {}: the file is cut short before its cases, or a count is wrong", self.offset)
    }

    pub fn int(&mut self) -> Result<i32> {
        Ok(i32::from_le_bytes(self.order.arrange(self.array()?)))
    }

    pub fn long(&mut self) -> Result<i64> {
        Ok(i64::from_le_bytes(self.order.arrange(self.array()?)))
    }

    pub fn float(&mut self) -> Result<f64> {
        Ok(self.order.float(self.array()?))
    }

    pub fn count(&mut self) -> Result<usize> {
        let (offset, count) = (self.offset, self.int()?);
        let Ok(count) = usize::try_from(count) else {
            refuse!("byte {offset}: {count} is not a count; the file is damaged");
        };
        Ok(count)
    }

    /// A string that follows its length.
    pub fn counted_bytes(&mut self) -> Result<Vec<u8>> {
        let count = self.count()?;
        self.bytes(count)
    }
}

pub(super) struct FieldWriter {
    pub out: Vec<u8>,
    order: ByteOrder,
}

impl FieldWriter {
    pub fn new(order: ByteOrder) -> FieldWriter {
        FieldWriter { out: Vec::new(), order }
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.out.extend_from_slice(bytes);
        self
    }

    /// A string, with blanks after it up to `width` bytes.
    pub fn padded(&mut self, bytes: &[u8], width: usize) -> &mut Self {
        let end = self.out.len() + width;
        self.bytes(bytes).out.resize(end, b' ');
        self
    }

    pub fn int(&mut self, number: i32) -> &mut Self {
        self.bytes(&self.order.arrange(number.to_le_bytes()))
    }

    pub fn long(&mut self, number: i64) -> &mut Self {
        self.bytes(&self.order.arrange(number.to_le_bytes()))
    }

    pub fn float(&mut self, number: f64) -> &mut Self {
        self.bytes(&self.order.element(number))
    }

    /// The limits on a dictionary keep its counts within 31 bits.
    pub fn count(&mut self, count: usize) -> &mut Self {
        self.int(count as i32)
    }

    pub fn counted_bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.count(bytes.len()).bytes(bytes)
    }
}
