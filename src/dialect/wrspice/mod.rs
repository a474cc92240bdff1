//! The place of wrspice in the table of dialects.

use super::Language;
use crate::bytecode::Rules;
use crate::error::fail;

pub(super) static LANGUAGE: Language = Language {
    rules: &Rules { name: "wrspice", ..Rules::BASIC },
    lower: |_, _| fail!(Syntax, "wrspice has no front end yet"),
    families: &[],
};
