//! Handles SPSS's `SET` command. Most settings affect only printed reports, and are skipped.

use super::Script;
use crate::Result;
use crate::table::syntax::command::Datum;
use crate::table::syntax::file::fault;
use crate::table::syntax::lower::format_named;
use crate::table::syntax::read::catalog::Treatment;
use crate::table::syntax::read::lexer::{Token, TokenKind};
use crate::table::syntax::read::parse;
use crate::table::syntax::read::split::Statement;

/// The settings that change the results of expressions, each with the prefixes of the values that
/// match dialex's behaviour. Any other value is refused.
const BEARING_ON_RESULTS: &[(&str, &[&str])] = &[
    ("BLANKS", &["SYS"]),
    ("DECIMAL", &["DOT"]),
    ("EPOCH", &["AUT"]),
    ("FUZZBITS", &["6"]),
    ("LEADZERO", &["OFF", "NO"]),
    ("LOCALE", &["EN"]),
];

impl Script<'_> {
    pub(super) fn take_settings(&mut self, statement: &Statement) -> Result<()> {
        let mut tokens = parse::body_tokens(statement, self.file);
        tokens.retain(|token| token.kind != TokenKind::Equals);
        let mut has_effect = false;
        for pair in tokens.windows(2) {
            let (name, value) = (&pair[0], &pair[1]);
            if name.is_word("SEED") || name.is_word("MTINDEX") {
                self.seed = seed(value)?.or(self.seed);
                has_effect = true;
            } else if name.is_word("FORMAT") {
                self.lowering.default_format = format_named(&value.written, Some(false))?;
                has_effect = true;
            } else if let Some((setting, usual)) =
                BEARING_ON_RESULTS.iter().find(|(setting, _)| name.is_word(setting))
            {
                let value = value.written.text.trim_start_matches(['\'', '"']).to_uppercase();
                if !usual.iter().any(|start| value.starts_with(start)) {
                    let reason = "changes what expressions give";
                    self.refuse_as(&format!("SET {setting}"), name.written.span, reason);
                }
            }
        }
        if !has_effect {
            self.skip(statement, "");
        }
        Ok(())
    }

    pub(super) fn preserve_or_restore(&mut self, statement: &Statement) {
        let format = &mut self.lowering.default_format;
        match statement.treatment() {
            Some(Treatment::Preserve) => self.preserved_formats.push(*format),
            _ => *format = self.preserved_formats.pop().unwrap_or(*format),
        }
        self.skip(statement, "");
    }
}

fn seed(value: &Token) -> Result<Option<u64>> {
    match value.value {
        Some(Datum::Number(number)) => Ok(Some(number as u64)),
        _ if value.is_word("RANDOM") => Ok(None),
        _ => Err(fault(value.written.span, "a seed is a positive number, or `RANDOM`")),
    }
}
