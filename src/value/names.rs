//! A table that numbers names in the order they arrive.

use std::borrow::Cow;

use ahash::AHashMap;
use smallvec::SmallVec;

use super::Text;

/// Up to this many names, a search beats hashing.
const SEARCHED: usize = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    ignore_case: bool,
    spellings: SmallVec<[Text; SEARCHED]>,
    /// Made once a search no longer does: for many names, or for case beyond ASCII.
    index: Option<Box<AHashMap<Text, u32>>>,
}

impl Names {
    pub fn new(ignore_case: bool) -> Names {
        Names { ignore_case, ..Names::default() }
    }

    pub fn len(&self) -> usize {
        self.spellings.len()
    }

    /// The name as it was first spelt.
    pub fn spelling(&self, number: u32) -> &Text {
        &self.spellings[number as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Text> {
        self.spellings.iter()
    }

    #[inline]
    pub fn find(&self, name: &[u8]) -> Option<u32> {
        if let Some(index) = &self.index {
            return index.get(&*self.key(name)).copied();
        }
        let same = |known: &Text| {
            known.len() == name.len()
                && known.iter().zip(name).all(|(known, byte)| {
                    known == byte || self.ignore_case && known.eq_ignore_ascii_case(byte)
                })
        };
        self.iter().position(same).map(|number| number as u32)
    }

    /// Adds a name that [`Names::find`] did not find.
    pub fn push(&mut self, name: Text) -> u32 {
        let number = self.len() as u32;
        let searchable = self.len() < SEARCHED && (!self.ignore_case || name.is_ascii());
        self.spellings.push(name);
        if self.index.is_some() || !searchable {
            let mut index = self.index.take().unwrap_or_default();
            for (number, name) in self.iter().enumerate().skip(index.len()) {
                let key = match self.key(name) {
                    Cow::Borrowed(_) => name.clone(),
                    Cow::Owned(folded) => folded.into(),
                };
                index.insert(key, number as u32);
            }
            self.index = Some(index);
        }
        number
    }

    /// The number of `name`, which is added if it is new.
    pub fn intern(&mut self, name: &[u8]) -> u32 {
        self.find(name).unwrap_or_else(|| self.push(name.into()))
    }

    fn key<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        let folded = |byte: &u8| byte.is_ascii() && !byte.is_ascii_uppercase();
        if !self.ignore_case || name.iter().all(folded) {
            return Cow::Borrowed(name);
        }
        // Letters beyond ASCII must not fold into it, or a search and the index would disagree.
        let mut key = String::with_capacity(name.len());
        for letter in String::from_utf8_lossy(name).chars() {
            let lower = letter.to_lowercase().next().unwrap_or(letter);
            key.push(if lower.is_ascii() == letter.is_ascii() { lower } else { letter });
        }
        Cow::Owned(key.into_bytes())
    }
}
