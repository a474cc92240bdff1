//! Searches in a short string, without branching on its length or its contents.
//!
//! In a column, the lengths of strings vary at random, so the CPU mispredicts the end of any loop
//! over their bytes. But each string lies in a larger buffer, so it is safe to read past its end.
//! The searches compare 32 bytes at once with SIMD, and mask off the results past the string's end.

use super::CHUNK;
use super::search::compare_equally_long;

/// A set of positions in a string of up to 32 bytes. Bit n stands for the byte at offset n.
type Offsets = u32;

/// A string of at most [`CHUNK`] bytes, with the bytes that follow it in its buffer.
#[derive(Clone, Copy)]
pub(crate) struct Short<'a> {
    chunk: &'a [u8; CHUNK],
    length: usize,
}

impl<'a> Short<'a> {
    /// Returns `None` if `text` is too long, or if it does not lie in `buffer` with enough bytes
    /// after it.
    #[inline(always)]
    pub fn within(buffer: &'a [u8], text: &[u8]) -> Option<Short<'a>> {
        let chunk = buffer.get(offset_in(buffer, text)..)?.first_chunk()?;
        (text.len() <= CHUNK).then_some(Short { chunk, length: text.len() })
    }

    /// Returns 32 bytes: the string, and then whatever follows it in its buffer.
    #[inline(always)]
    pub fn chunk(self) -> [u8; CHUNK] {
        *self.chunk
    }

    #[inline(always)]
    fn all_offsets(self) -> Offsets {
        ((1u64 << self.length) - 1) as Offsets
    }

    #[inline(always)]
    fn offsets_of(self, byte: u8) -> Offsets {
        high_bits(self.chunk, Some(byte)) & self.all_offsets()
    }

    /// Returns the offsets of all occurrences of `needle`, which must not be empty.
    #[inline(always)]
    pub fn occurrences(self, needle: &[u8]) -> Offsets {
        /// How many of the needle's first bytes are matched with SIMD. So few candidates remain
        /// after that many that it is quicker to check them one by one.
        const FILTERED: usize = 4;
        let mut starts = self.offsets_of(needle[0]);
        for (position, &byte) in needle.iter().enumerate().take(FILTERED).skip(1) {
            starts &= self.offsets_of(byte) >> position;
        }
        let mut unchecked = if needle.len() > FILTERED { starts } else { 0 };
        while unchecked != 0 {
            let start = unchecked.trailing_zeros() as usize;
            let found = self.chunk[..self.length].get(start..start + needle.len());
            let differs = found.is_none_or(|found| compare_equally_long(found, needle).is_ne());
            starts ^= Offsets::from(differs) << start;
            unchecked &= unchecked - 1;
        }
        starts
    }

    #[inline(always)]
    pub fn is_ascii(self) -> bool {
        high_bits(self.chunk, None) & self.all_offsets() == 0
    }

    /// Returns the offsets of those bytes of the string that do not occur in `bytes`.
    #[inline(always)]
    pub fn offsets_without(self, bytes: &[u8]) -> Offsets {
        bytes.iter().fold(self.all_offsets(), |rest, &byte| rest & !self.offsets_of(byte))
    }
}

/// The offset of a string in a buffer, worked out from their addresses. If the string lies
/// elsewhere, the offset is beyond the end of the buffer.
#[inline(always)]
pub(super) fn offset_in(buffer: &[u8], text: &[u8]) -> usize {
    text.as_ptr().addr().wrapping_sub(buffer.as_ptr().addr())
}

/// Returns a mask with one bit for each byte of `chunk`. If `wanted` is given, the bit says whether
/// the byte equals it. Otherwise the bit is the byte's own highest bit.
#[inline(always)]
fn high_bits(chunk: &[u8; CHUNK], wanted: Option<u8>) -> Offsets {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = pulp::core_arch::x86::Sse2::try_new() {
        let bits = |half: [u8; 16]| {
            let mut bytes = pulp::bytemuck::cast(half);
            if let Some(wanted) = wanted {
                bytes = sse2._mm_cmpeq_epi8(bytes, sse2._mm_set1_epi8(wanted as i8));
            }
            sse2._mm_movemask_epi8(bytes) as Offsets
        };
        let (halves, _) = chunk.as_chunks();
        return bits(halves[0]) | bits(halves[1]) << 16;
    }
    high_bits_by_words(chunk, wanted)
}

/// Does the work of [`high_bits`] on any CPU, eight bytes at a time.
#[inline(always)]
fn high_bits_by_words(chunk: &[u8; CHUNK], wanted: Option<u8>) -> Offsets {
    const HIGH: u64 = u64::from_le_bytes([0x80; 8]);
    /// Multiplying by this moves the highest bits of a word's eight bytes into its top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    chunk.as_chunks().0.iter().rfold(0, |offsets, &bytes| {
        let mut word = u64::from_le_bytes(bytes);
        if let Some(wanted) = wanted {
            // The sum sets the high bit of each byte in which one of the seven lower bits differs.
            let differences = word ^ u64::from_le_bytes([wanted; 8]);
            word = !(((differences & !HIGH) + !HIGH) | differences);
        }
        offsets << 8 | ((word & HIGH).wrapping_mul(GATHER) >> 56) as Offsets
    })
}

#[test]
fn searches_ignore_the_bytes_after_the_string() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..50_000 {
        let mut byte = || [0, 1, b'a', 0x7f, 0x80, 0xff][rng.usize(..6) >> rng.u32(..3)];
        let buffer: [u8; CHUNK] = std::array::from_fn(|_| byte());
        let needle: [u8; 7] = std::array::from_fn(|_| byte());
        let (text, needle) = (&buffer[..rng.usize(..=CHUNK)], &needle[..rng.usize(1..=7)]);
        let short = Short::within(&buffer, text).unwrap();
        let offsets = |is_set: &dyn Fn(&[u8]) -> bool| {
            (0..text.len()).filter(|&at| is_set(&text[at..])).map(|at| 1 << at).sum::<Offsets>()
        };
        assert_eq!(short.occurrences(needle), offsets(&|rest| rest.starts_with(needle)));
        assert_eq!(short.offsets_without(needle), offsets(&|rest| !needle.contains(&rest[0])));
        assert_eq!(short.is_ascii(), text.is_ascii());
        for wanted in [None, Some(needle[0])] {
            assert_eq!(high_bits_by_words(&buffer, wanted), high_bits(&buffer, wanted));
        }
    }
}
