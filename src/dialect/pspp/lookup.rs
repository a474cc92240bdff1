//! Finds a built-in function by its name, which may be abbreviated and may end in a `.n` suffix.

use std::sync::LazyLock;

use ahash::AHashMap;

use super::LANGUAGE;
use crate::bytecode::Function;
use crate::value::scan;

/// No built-in has a longer name.
const LONGEST_NAME: usize = 16;
const NEVER_ABBREVIATED: [&str; 3] = ["DATEDIFF", "DATESUM", "VALUELABEL"];

static BY_NAME: LazyLock<AHashMap<&[u8], &Function>> = LazyLock::new(|| {
    LANGUAGE.functions().map(|function| (function.name.as_bytes(), function)).collect()
});

/// The function, and the number in its suffix if it has one.
pub(super) fn builtin(name: &str) -> Option<(&'static Function, Option<usize>)> {
    if let Some(function) = exact(name) {
        return Some((function, None));
    }
    let (name, suffix) = split_suffix(name);
    Some((exact(name).or_else(|| abbreviated(name))?, suffix))
}

/// Whether `word` is `full`, or three or more characters from its front.
pub(crate) fn abbreviates(word: impl AsRef<[u8]>, full: impl AsRef<[u8]>) -> bool {
    let (word, full) = (word.as_ref(), full.as_ref());
    word.len() >= full.len().min(3)
        && full.get(..word.len()).is_some_and(|front| front.eq_ignore_ascii_case(word))
}

/// The full name, if `name` can only abbreviate one of the functions that PSPP wants written out.
/// SPSS makes no such exception, so its syntax files have `DATEDIF`.
pub(crate) fn written_out(name: &str) -> Option<&'static str> {
    let mut meant = NEVER_ABBREVIATED.into_iter().filter(|full| abbreviates(name, full));
    meant.next().filter(|_| meant.next().is_none() && builtin(name).is_none())
}

/// The built-in that an unknown name probably means: the one that it abbreviates, or the longest
/// that it starts with, as `SUBSTRING` starts with `SUBSTR`.
pub(super) fn nearest(name: &str) -> Option<&'static str> {
    const MOST_EXTRA_LETTERS: usize = 3;
    let is_extended = |full: &&str| {
        full.len() > 3 && name.len() <= full.len() + MOST_EXTRA_LETTERS && abbreviates(full, name)
    };
    let names = LANGUAGE.functions().map(|function| function.name);
    written_out(name).or_else(|| names.filter(is_extended).max_by_key(|full| full.len()))
}

/// Whether PSPP reserves the name for a distribution function that it does not implement.
pub(super) fn is_unimplemented(name: &str) -> bool {
    let name = name.to_ascii_uppercase();
    matches!(
        name.split_once('.'),
        Some(
            ("PDF" | "CDF" | "IDF", "HALFNRM" | "IGAUSS" | "SMOD" | "SRANGE")
                | ("RV", "HALFNRM" | "IGAUSS")
                | ("NCDF" | "NPDF", "CHISQ" | "F" | "T")
        )
    )
}

fn exact(name: &str) -> Option<&'static Function> {
    let mut upper = [0; LONGEST_NAME];
    let upper = upper.get_mut(..name.len())?;
    upper.copy_from_slice(name.as_bytes());
    upper.make_ascii_uppercase();
    BY_NAME.get(&*upper).copied()
}

/// The alphabetically first function whose every part the same part of `name` abbreviates.
fn abbreviated(name: &str) -> Option<&'static Function> {
    fn parts(name: &str) -> impl Iterator<Item = &[u8]> {
        name.as_bytes().split(|&byte| byte == b'.')
    }
    let is_meant = |function: &&Function| {
        parts(name).zip(parts(function.name)).all(|(word, full)| abbreviates(word, full))
            && parts(name).count() == parts(function.name).count()
            && !NEVER_ABBREVIATED.contains(&function.name)
    };
    let initial = name.bytes().next()?.to_ascii_uppercase();
    LANGUAGE
        .functions()
        .filter(|function| function.name.as_bytes()[0] == initial)
        .filter(is_meant)
        .min_by_key(|function| function.name)
}

fn split_suffix(name: &str) -> (&str, Option<usize>) {
    let split = name.rsplit_once('.').and_then(|(stem, digits)| {
        let (count, length) = scan::unsigned(digits.as_bytes(), 10)?;
        (length == digits.len()).then(|| (stem, usize::try_from(count).ok().or(Some(usize::MAX))))
    });
    split.unwrap_or((name, None))
}

#[test]
fn every_function_is_found_by_its_own_name() {
    for function in LANGUAGE.functions() {
        let found = exact(&function.name.to_lowercase());
        assert!(found.is_some_and(|found| std::ptr::eq(found, function)), "{}", function.name);
    }
}
