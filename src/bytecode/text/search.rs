//! Searches and comparisons for strings that are mostly short, as the cells of a table are.
//!
//! `memchr` and `memcmp` are the quickest on long strings, but on a dozen bytes the call and the
//! set-up take several times as long as the work.

use std::cmp::Ordering;

use memchr::memmem;

use crate::value::scan::{ONES, first_match, first_word};

/// In a text of up to this many bytes, a search simply tries each place where the needle's first
/// byte occurs. A longer text is searched with `memmem`.
const SHORT: usize = 64;
const WORD: usize = size_of::<u64>();

#[inline(always)]
pub(super) fn is_ascii(text: &[u8]) -> bool {
    let Some(&last) = text.last_chunk() else { return first_word(text) & ONES << 7 == 0 };
    let mut all = u64::from_le_bytes(last);
    for &word in text.as_chunks().0 {
        all |= u64::from_le_bytes(word);
    }
    all & ONES << 7 == 0
}

/// Removes all leading copies of `byte` from the text.
#[inline(always)]
pub(crate) fn trim_start(mut text: &[u8], byte: u8) -> &[u8] {
    loop {
        let differences = first_word(text) ^ (ONES * u64::from(byte));
        let count = (differences.trailing_zeros() as usize / 8).min(text.len());
        text = &text[count..];
        if count < WORD {
            return text;
        }
    }
}

#[inline(always)]
pub(super) fn trim_end(mut text: &[u8], byte: u8) -> &[u8] {
    while let Some(&last) = text.last_chunk() {
        let differences = u64::from_be_bytes(last) ^ (ONES * u64::from(byte));
        text = &text[..text.len() - differences.trailing_zeros() as usize / 8];
        if differences != 0 {
            return text;
        }
    }
    let in_text = (1 << (8 * text.len())) - 1;
    let differences = (first_word(text) ^ (ONES * u64::from(byte))) & in_text;
    &text[..WORD - differences.leading_zeros() as usize / 8]
}

/// Compares two strings byte by byte. A string sorts before any longer one that starts with it.
#[inline(always)]
pub(crate) fn compare(left: &[u8], right: &[u8]) -> Ordering {
    let common = left.len().min(right.len());
    compare_equally_long(&left[..common], &right[..common]).then(left.len().cmp(&right.len()))
}

#[inline(always)]
pub(crate) fn compare_equally_long(left: &[u8], right: &[u8]) -> Ordering {
    match first_word(left).swap_bytes().cmp(&first_word(right).swap_bytes()) {
        Ordering::Equal if left.len() > WORD => left[WORD..].cmp(&right[WORD..]),
        order => order,
    }
}

/// The offset of the first copy of a byte.
#[inline(always)]
fn find_byte(text: &[u8], byte: u8) -> Option<usize> {
    let first_in = |word: u64| first_match(byte, word).trailing_zeros() as usize / 8;
    let offset = match (text.first_chunk(), text.last_chunk()) {
        _ if text.len() >= 2 * WORD => return memchr::memchr(byte, text),
        (Some(&first), Some(&last)) => {
            let [first, last] =
                [first_in(u64::from_le_bytes(first)), first_in(u64::from_le_bytes(last))];
            if first < WORD { first } else { text.len() - WORD + last }
        }
        _ => first_in(first_word(text)),
    };
    (offset < text.len()).then_some(offset)
}

/// The offset of the first occurrence of `needle`. An empty one occurs at 0.
#[inline(always)]
pub(super) fn find(text: &[u8], needle: &[u8]) -> Option<usize> {
    match *needle {
        [byte] => find_byte(text, byte),
        [first, ..] if text.len() <= SHORT => {
            let mut start = 0;
            loop {
                start += find_byte(&text[start..], first)?;
                if compare_equally_long(text.get(start..start + needle.len())?, needle).is_eq() {
                    return Some(start);
                }
                start += 1;
            }
        }
        _ => memmem::find(text, needle),
    }
}

/// Calls `found` with the offset of each non-overlapping occurrence of `needle`, until it returns
/// false. This is the general case of [`Operands::find_all`](super::Operands::find_all).
#[inline(always)]
pub(super) fn find_all<E>(
    text: &[u8],
    needle: &[u8],
    mut found: impl FnMut(usize) -> Result<bool, E>,
) -> Result<(), E> {
    // For a long text, the `memmem` searcher is built once here, because building it again for each
    // occurrence would be slow.
    let finder = (text.len() > SHORT).then(|| prepared(needle));
    let mut start = 0;
    loop {
        let next = match &finder {
            Some(finder) => finder.find(&text[start..]),
            None => find(&text[start..], needle),
        };
        match next {
            Some(offset) if found(start + offset)? => start += offset + needle.len(),
            _ => return Ok(()),
        }
    }
}

#[cold]
fn prepared(needle: &[u8]) -> Box<memmem::Finder<'_>> {
    Box::new(memmem::Finder::new(needle))
}

#[test]
fn they_agree_with_the_libraries() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = |most: usize| -> Vec<u8> {
        let length = rng.usize(..=most) >> rng.u32(..3);
        (0..length)
            .map(|_| [0, 1, b'a', b'b', 0x80, 0xff][rng.usize(..6) >> rng.u32(..2)])
            .collect()
    };
    for _ in 0..50_000 {
        let (whole, part, other) = (text(80), text(4), text(20));
        assert_eq!(find(&whole, &part), memmem::find(&whole, &part), "{whole:?} {part:?}");
        if !part.is_empty() {
            let mut places = Vec::new();
            let note = |place| {
                places.push(place);
                Ok::<_, ()>(true)
            };
            find_all(&whole, &part, note).unwrap();
            assert!(memmem::find_iter(&whole, &part).eq(places), "{whole:?} {part:?}");
        }
        assert_eq!(is_ascii(&other), other.is_ascii());
        for byte in [0, 1] {
            let kept = |each: &&u8| **each == byte;
            assert_eq!(trim_start(&whole, byte), &whole[whole.iter().take_while(kept).count()..]);
            assert_eq!(trim_end(&whole, byte).len(), whole.iter().rev().skip_while(kept).count());
        }
        let similar = [&whole[..whole.len() / 2], &other].concat();
        assert_eq!(compare(&whole, &similar), whole.cmp(&similar), "{whole:?} {similar:?}");
    }
}
