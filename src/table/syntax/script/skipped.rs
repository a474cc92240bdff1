//! Handles the statements that are skipped: procedures, comments, and prose that is not a command.
//!
//! Skipping the wrong statement would silently give a wrong table, so each one is checked for signs
//! that SPSS would have changed the data there.

use ahash::AHashSet;

use super::Script;
use crate::Result;
use crate::data::excerpt;
use crate::error::{Span, quoted};
use crate::table::syntax::explain::{Saver, inner_commands};
use crate::table::syntax::file::{File, fault};
use crate::table::syntax::read::catalog::{self, MACRO, Treatment, Verb};
use crate::table::syntax::read::lexer::{Token, TokenKind};
use crate::table::syntax::read::parse;
use crate::table::syntax::read::split::Statement;

/// The names of all macros that `DEFINE` creates in the file, even outside the lines that run.
pub(super) fn macro_names(statements: &[Statement], file: &File) -> AHashSet<String> {
    let definitions = statements.iter().filter(|statement| statement.title() == "DEFINE");
    let name = |statement: &Statement| catalog::words(file.text(statement.body())).next();
    definitions.filter_map(name).map(|(name, _)| name.to_lowercase()).collect()
}

impl Script<'_> {
    pub(super) fn skip(&mut self, statement: &Statement, remark: &str) {
        self.skipped.add(statement.title(), remark, self.file.line_at(statement.span.start));
        if statement.entry.is_some_and(|entry| entry.closer.is_none()) {
            self.warn_of_swallowed_command(statement, "command");
        }
    }

    /// Refuses a statement that starts with the name of a macro, or a transformation that contains
    /// one. Returns whether it refused the statement.
    pub(super) fn calls_macro(&mut self, statement: &Statement) -> bool {
        let text = self.file.text(statement.span);
        let has_name = matches!(statement.treatment(), None | Some(Treatment::Run(_)));
        if !has_name || self.macros.is_empty() && !text.contains('!') {
            return false;
        }
        let tokens = parse::body_tokens(statement, self.file);
        let searched = if statement.entry.is_some() { tokens.len() } else { tokens.len().min(1) };
        let call = (0..searched).find_map(|at| {
            let (span, next) = (tokens[at].written.span, tokens.get(at + 1));
            match next
                .filter(|next| next.kind == TokenKind::Name && next.written.span.start == span.end)
            {
                Some(name) if &*tokens[at].written.text == "!" => {
                    // SPSS macros are often named like `!name`. But `!MISSING(x)` is more likely an
                    // attempt at C's negation, so leave it to the syntax error, which has a hint
                    // for that.
                    let is_call =
                        tokens.get(at + 2).is_some_and(|next| next.kind == TokenKind::Open);
                    (!is_call || statement.entry.is_none())
                        .then(|| Span::new(span.start, name.written.span.end))
                }
                _ => self.macros.contains(&tokens[at].written.text.to_lowercase()).then_some(span),
            }
        });
        call.map(|span| self.refuse_as(&excerpt(self.file.text(span)), span, MACRO)).is_some()
    }

    pub(super) fn take_report(&mut self, statement: &Statement) -> Result<()> {
        let tokens = parse::body_tokens(statement, self.file);
        if replaces_the_data(&tokens) {
            self.refuse(statement, "replaces the data with its results");
        } else if saves_variables(statement, &tokens) {
            self.skip(statement, "with the variables that it saves");
            self.lowering.add_saver(Saver::new(*statement, &tokens));
        } else {
            self.skip(statement, "");
        }
        self.read_data(statement)
    }

    /// Handles text that is not a known command. SPSS reports such text and goes on, so prose gets
    /// only a warning. But text that looks like a command may be an extension, a macro from another
    /// file or a typing error. That is an error, so that the user decides.
    pub(super) fn take_unknown(&mut self, statement: &Statement) -> Result<()> {
        let place = self.file.first_line(statement.span);
        let line = self.file.text(place);
        let tokens = parse::body_tokens(statement, self.file);
        let first_word =
            tokens.first().filter(|token| token.kind == TokenKind::Name && !line.starts_with('#'));
        if let Some(word) = first_word.map(|token| &token.written) {
            let completion = || Some(format!("did you mean `{}`?", catalog::begun_by(&word.text)?));
            let suggestion = catalog::suggest(line).or_else(completion);
            if suggestion.is_some() && !is_sentence(&tokens) {
                let message = format!("there is no command {}", quoted(&*word.text));
                return Err(fault(word.span, message).with_help(suggestion));
            }
            // After `TEMPORARY`, even text that looks like prose is an error. If it were really a
            // procedure, it would end the temporary commands, so a wrong guess would change the
            // output.
            if looks_like_command(&tokens, place) || self.temporary.is_some() {
                self.refuse_as(&excerpt(&*word.text), word.span, "is no command that dialex knows");
                return Ok(());
            }
        }
        let help = match line.starts_with(['/', '(', '\'', '"', '+']) {
            true => "a period or a blank line has ended the command before it",
            false => "a comment starts with `*`",
        };
        self.warnings.push(self.file.warning(place, "this is no command, so it is skipped", help));
        self.warn_of_swallowed_command(statement, "text");
        Ok(())
    }

    /// Warns if a statement that lacks its period has swallowed the next command, which then does
    /// not run.
    pub(super) fn warn_of_swallowed_command(&mut self, statement: &Statement, what: &str) {
        let file = self.file;
        let changes_data = |&(start, entry): &(u32, catalog::Entry)| {
            let line = file.first_line(Span::new(start, statement.span.end));
            let text = file.text(line);
            let name_end = start + catalog::identify(text).map_or(0, |(_, length)| length as u32);
            let inner = Statement { span: line, name: Span::new(start, name_end), ..*statement };
            match entry.treatment {
                Treatment::Run(Verb::Document | Verb::FileLabel) => false,
                // Only one line is parsed here, and the command may continue on later lines. So an
                // error at the end of the line does not rule out a command.
                Treatment::Run(verb) => {
                    let parsed =
                        parse::command(verb, &inner, parse::body_tokens(&inner, file), file);
                    let is_cut_short = |span: std::ops::Range<usize>| {
                        span.is_empty() && line.end < statement.span.end
                    };
                    parsed.err().is_none_or(|error| error.span().is_some_and(is_cut_short))
                }
                Treatment::Refused(_) | Treatment::Sampling => {
                    entry.name.contains(' ') && text.to_uppercase().starts_with(entry.name)
                        || text.starts_with(entry.name)
                }
                Treatment::Report => self.temporary.is_some(),
                _ => false,
            }
        };
        if let Some((start, entry)) = inner_commands(statement, file).find(changes_data) {
            let line = file.line_at(statement.span.start);
            let message = format!(
                "this `{}` does not run, since it is part of the {what} that starts at line {line}",
                entry.name
            );
            let help = format!("end the {what} with a period or a blank line");
            let place = file.first_line(Span::new(start, statement.span.end));
            self.warnings.push(file.warning(place, message, help));
        }
    }
}

/// Whether a procedure replaces the current data with its results. SPSS uses `*` in place of a file
/// name for that, as in `/MATRIX=OUT(*)` and `/OUTFILE=*`.
fn replaces_the_data(tokens: &[Token]) -> bool {
    tokens.split(|token| token.kind == TokenKind::Slash).any(|subcommand| {
        let is_output = |token: &Token| token.is_word("OUTFILE");
        let is_active = |pair: &[Token]| {
            matches!(pair[0].kind, TokenKind::Open | TokenKind::Equals)
                && &*pair[1].written.text == "*"
        };
        let output = subcommand.iter().position(is_output);
        output.is_some_and(|start| subcommand[start..].windows(2).any(is_active))
    })
}

/// Whether a procedure adds variables to the data. Most need `/SAVE` for that, but
/// `DESCRIPTIVES age (z_age)` saves standard scores without it.
fn saves_variables(statement: &Statement, tokens: &[Token]) -> bool {
    let mut variables = tokens.iter().skip(1).take_while(|token| token.kind != TokenKind::Slash);
    statement.title() == "DESCRIPTIVES" && variables.any(|token| token.kind == TokenKind::Open)
        || tokens.windows(2).any(|pair| pair[0].kind == TokenKind::Slash && pair[1].is_word("SAVE"))
}

/// Whether the tokens look like a sentence, such as "Recoded by the second coder". There must be at
/// least three, the first must be a capitalised word that is not all capitals, and none may be an
/// equals sign, an opening parenthesis or a string.
fn is_sentence(tokens: &[Token]) -> bool {
    let is_symbol = |token: &Token| {
        matches!(token.kind, TokenKind::Equals | TokenKind::Open | TokenKind::String)
    };
    let first = &tokens[0].written.text;
    let is_capitalised =
        first.starts_with(char::is_uppercase) && first.contains(char::is_lowercase);
    tokens.len() >= 3 && is_capitalised && !tokens.iter().any(is_symbol)
}

/// Guesses whether unknown text is a command rather than prose. A command has an equals sign or a
/// subcommand, or its first word is in capitals while later ones are not. Punctuation that the
/// lexer rejects marks the text as prose.
fn looks_like_command(tokens: &[Token], first_line: Span) -> bool {
    let in_line = tokens.partition_point(|token| token.written.span.start < first_line.end);
    let line = &tokens[..in_line];
    let has_lower_case = |token: &Token| token.written.text.contains(char::is_lowercase);
    let is_subcommand = |pair: &[Token]| {
        let is_apart = pair[0].written.span.end < pair[1].written.span.start;
        pair[1].kind == TokenKind::Slash
            && is_apart
            && pair[1].written.span.end == pair[2].written.span.start
    };
    let only_name_is_shouted = line[0].written.text.len() > 3
        && !has_lower_case(&line[0])
        && line[1..].iter().any(has_lower_case);
    !line.iter().any(|token| token.kind == TokenKind::Stray)
        && (line.iter().any(|token| token.kind == TokenKind::Equals)
            || tokens.windows(3).any(is_subcommand)
            || only_name_is_shouted)
}
