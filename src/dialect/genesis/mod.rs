//! The place of genesis in the table of dialects.

use super::Language;
use crate::bytecode::Rules;
use crate::error::fail;

pub(super) static LANGUAGE: Language = Language {
    rules: &Rules { name: "genesis", ..Rules::BASIC },
    lower: |_, _| fail!(Syntax, "genesis has no front end yet"),
    families: &[],
};
