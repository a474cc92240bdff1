//! A table that numbers names in the order they arrive.

use std::borrow::Cow;

use ahash::AHashMap;
use smallvec::SmallVec;

use super::Text;

/// Up to this many names, a search beats hashing.
const SEARCHED: usize = 8;

/// Which spellings are one name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Case {
    #[default]
    Significant,
    /// Each letter is the same as its lower case.
    Ignored,
    /// Unicode's full case folding, by which `straße` is `STRASSE`.
    Folded,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    case: Case,
    spellings: SmallVec<[Text; SEARCHED]>,
    /// Made once a search no longer does: for many names, or for case beyond ASCII.
    index: Option<Box<AHashMap<Text, u32>>>,
}

impl Names {
    pub fn new(case: Case) -> Names {
        Names { case, ..Names::default() }
    }

    #[inline]
    fn ignores_case(&self) -> bool {
        self.case != Case::Significant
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
        match self.search(name) {
            None if self.case == Case::Folded && !name.is_ascii() => self.search(&self.key(name)),
            found => found,
        }
    }

    #[inline]
    fn search(&self, name: &[u8]) -> Option<u32> {
        let same = |known: &Text| {
            known.len() == name.len()
                && known.iter().zip(name).all(|(known, byte)| {
                    known == byte || self.ignores_case() && known.eq_ignore_ascii_case(byte)
                })
        };
        self.iter().position(same).map(|number| number as u32)
    }

    /// Adds a name that [`Names::find`] did not find.
    pub fn push(&mut self, name: Text) -> u32 {
        let number = self.len() as u32;
        let searchable = self.len() < SEARCHED && (!self.ignores_case() || name.is_ascii());
        if self.index.is_some() || !searchable {
            self.add_synonym(name.clone(), number);
        }
        self.spellings.push(name);
        number
    }

    /// Lets a name that [`Names::find`] did not find stand for the one with this number.
    pub fn add_synonym(&mut self, name: Text, number: u32) {
        let index = self.index.take();
        let key = |name: &Text| match self.key(name) {
            Cow::Borrowed(_) => name.clone(),
            Cow::Owned(folded) => folded.into(),
        };
        let mut index = index.unwrap_or_else(|| Box::new(self.iter().map(key).zip(0..).collect()));
        index.insert(key(&name), number);
        self.index = Some(index);
    }

    /// Takes its name from a number, which stays in use so that no other changes. The table must
    /// have no synonyms, nor get any later.
    #[cfg(feature = "data")]
    pub fn forget(&mut self, number: u32) {
        let name = std::mem::replace(&mut self.spellings[number as usize], Text::from(""));
        let key = self.key(&name);
        self.index.iter_mut().for_each(|index| _ = index.remove(&*key));
    }

    /// Gives a number whose name is forgotten one that [`Names::find`] does not find.
    #[cfg(feature = "data")]
    pub fn respell(&mut self, number: u32, name: Text) {
        self.add_synonym(name.clone(), number);
        self.spellings[number as usize] = name;
    }

    #[inline]
    pub fn has_synonyms(&self) -> bool {
        self.index.as_ref().is_some_and(|index| index.len() > self.len())
    }

    /// The number of `name`, which is added if it is new.
    pub fn intern(&mut self, name: &[u8]) -> u32 {
        self.find(name).unwrap_or_else(|| self.push(name.into()))
    }

    fn key<'a>(&self, name: &'a [u8]) -> Cow<'a, [u8]> {
        let folded = |byte: &u8| byte.is_ascii() && !byte.is_ascii_uppercase();
        if !self.ignores_case() || name.iter().all(folded) {
            return Cow::Borrowed(name);
        }
        let mut key = String::with_capacity(name.len());
        for letter in String::from_utf8_lossy(name).chars() {
            let mut lower = letter.to_lowercase();
            // The round trip gives each class of full folding one spelling. Only the dotless i
            // would join a class that is not its own.
            if self.case == Case::Folded && letter != 'ı' {
                key.extend(lower.flat_map(char::to_uppercase).flat_map(char::to_lowercase));
            } else {
                // A letter beyond ASCII must not become one in it, or a search and the index would disagree.
                let lower = lower.next().filter(|lower| lower.is_ascii() == letter.is_ascii());
                key.push(lower.unwrap_or(letter));
            }
        }
        Cow::Owned(key.into_bytes())
    }
}
