//! The second compression of a `.zsav`: a header, the bytecode in zlib blocks, and their index.

use std::io::{self, BufRead, ErrorKind, Read, Seek, Take, Write};

use miniz_oxide::inflate::stream::{InflateState, inflate};
use miniz_oxide::{DataFormat, MZError, MZFlush, MZStatus};
use tempfile::SpooledTempFile;

use super::bytecode::BIAS;
use super::bytes::{FieldReader, FieldWriter};
use crate::data::dictionary::ByteOrder;
use crate::data::{Result, refuse};

/// The bytes of the header, of the start of the index, and of each of its entries.
const RECORD_BYTES: u64 = 24;
/// What a block holds before compression, as in SPSS's own files.
const BLOCK_BYTES: usize = 0x3f_f000;

/// Reads the blocks as one stream, without their index, so that a pipe will do.
pub(super) struct Inflater<R> {
    blocks: Take<R>,
    state: Box<InflateState>,
    is_in_block: bool,
    /// The bytes of the index that have not been seen.
    index_bytes: u64,
}

impl<R: BufRead> Inflater<R> {
    pub fn new(mut fields: FieldReader<R>) -> Result<Inflater<R>> {
        let offset = fields.offset;
        let [own_offset, index_offset, index_bytes] =
            [fields.long()?, fields.long()?, fields.long()?].map(|field| u64::try_from(field).ok());
        let block_bytes = index_offset.and_then(|index| index.checked_sub(offset + RECORD_BYTES));
        let (Some(block_bytes), Some(index_bytes), true) =
            (block_bytes, index_bytes, own_offset == Some(offset))
        else {
            refuse!("byte {offset}: the header of the compressed cases is damaged");
        };
        let state = InflateState::new_boxed(DataFormat::Zlib);
        Ok(Inflater {
            blocks: fields.source.take(block_bytes),
            state,
            is_in_block: false,
            index_bytes,
        })
    }

    fn skip_index(&mut self) -> io::Result<()> {
        let due = std::mem::take(&mut self.index_bytes);
        match io::copy(&mut self.blocks.get_mut().take(due), &mut io::sink())? == due {
            true => Ok(()),
            false => Err(ErrorKind::UnexpectedEof.into()),
        }
    }
}

impl<R: BufRead> Read for Inflater<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while !out.is_empty() {
            if self.blocks.limit() == 0 && !self.is_in_block {
                self.skip_index()?;
                break;
            }
            let step = inflate(&mut self.state, self.blocks.fill_buf()?, out, MZFlush::None);
            self.blocks.consume(step.bytes_consumed);
            self.is_in_block = step.status != Ok(MZStatus::StreamEnd);
            match step.status {
                Ok(MZStatus::StreamEnd) => self.state.reset(DataFormat::Zlib),
                Ok(_) | Err(MZError::Buf) if step.bytes_consumed + step.bytes_written > 0 => {}
                Ok(_) | Err(MZError::Buf) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(_) => return Err(io::Error::other("the compressed data is damaged")),
            }
            if step.bytes_written > 0 {
                return Ok(step.bytes_written);
            }
        }
        Ok(0)
    }
}

/// Keeps the blocks aside, since the header before them says where they end.
pub(super) struct Deflater {
    pending: Vec<u8>,
    blocks: SpooledTempFile,
    /// The bytes of each block before and after compression.
    sizes: Vec<[usize; 2]>,
}

impl Deflater {
    pub fn new() -> Deflater {
        Deflater { pending: Vec::new(), blocks: super::spool(), sizes: Vec::new() }
    }

    fn end_block(&mut self) -> io::Result<()> {
        const LEVEL: u8 = 2;
        if !self.pending.is_empty() {
            let block = miniz_oxide::deflate::compress_to_vec_zlib(&self.pending, LEVEL);
            self.sizes.push([self.pending.len(), block.len()]);
            self.pending.clear();
            self.blocks.write_all(&block)?;
        }
        Ok(())
    }

    /// `offset` is the place in the file at which `sink` stands.
    pub fn finish(
        mut self,
        offset: usize,
        order: ByteOrder,
        sink: &mut impl Write,
    ) -> io::Result<()> {
        self.end_block()?;
        let mut index = FieldWriter::new(order);
        index.long(-BIAS as i64).long(0).count(BLOCK_BYTES).count(self.sizes.len());
        let (mut plain_offset, mut block_offset) =
            (offset as i64, offset as i64 + RECORD_BYTES as i64);
        for [plain, compressed] in self.sizes {
            index.long(plain_offset).long(block_offset).count(plain).count(compressed);
            plain_offset += plain as i64;
            block_offset += compressed as i64;
        }
        let mut header = FieldWriter::new(order);
        sink.write_all(
            &header.long(offset as i64).long(block_offset).long(index.out.len() as i64).out,
        )?;
        self.blocks.rewind()?;
        io::copy(&mut self.blocks, sink)?;
        sink.write_all(&index.out)
    }
}

impl Write for Deflater {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.len() == BLOCK_BYTES {
            self.end_block()?;
        }
        self.pending.write(&bytes[..bytes.len().min(BLOCK_BYTES - self.pending.len())])
    }

    /// Every block but the last must be full, so only [`Deflater::finish`] ends one early.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
