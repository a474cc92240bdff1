//! The place of spec in the table of dialects.

use super::Language;
use crate::bytecode::Rules;
use crate::error::fail;

pub(super) static LANGUAGE: Language = Language {
    rules: &Rules { name: "spec", ..Rules::BASIC },
    lower: |_, _| fail!(Syntax, "spec has no front end yet"),
    families: &[],
};
