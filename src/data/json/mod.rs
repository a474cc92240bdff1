//! A JSON object, with a member for each variable.

pub(super) mod document;

use super::decode::read_document;
use super::{Error, Format, Input, Notes, ReadOptions, Result};
use crate::{Dialect, Env};

/// The text is held whole while it is read.
const MOST_BYTES: usize = 64 << 20;

pub(super) static FORMAT: Format = Format {
    name: "JSON",
    dialect: Dialect::Eden,
    recognises: |start| start.extension == "json" || start.text.trim_start().starts_with('{'),
    selectors: &[],
    rows: None,
    variables: Some(load),
    writer: None,
};

fn load(input: Input, options: &ReadOptions, env: &mut Env, notes: &mut Notes) -> Result<()> {
    let document = read_document(input.into_source(), options.encoding, MOST_BYTES)?;
    notes.extend(document.note);
    document::set_variables(&document.text, env, options.spelling).map_err(Error::data)
}
