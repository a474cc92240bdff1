//! The records that list multiple response sets and variable sets, a line for each.
//!
//! A line ends in the names of the set's members. Those are taken apart from the rest, so that the
//! set can follow its variables when they are renamed or dropped. A response set reads
//! `$both=D1 1 6 Either a b`, where each text follows its length, and a variable set `Scores= a b`.

use super::attributes::take_until;
use super::stored::{StoredDictionary, subtype};
use crate::data::dictionary::{ColumnSet, Extension, Membership};
use crate::value::reader::ByteReader;

/// The definition of a set, and the names of its members.
type Line<'a> = (&'a [u8], Vec<&'a [u8]>);

/// The sets of a record, unless it is malformed.
pub(super) fn read(record: &Extension) -> Option<Vec<Line<'_>>> {
    let (mut text, mut sets) = (record.data.trim_ascii_start(), Vec::new());
    while !text.is_empty() {
        let line = text;
        take_until(&mut text, b'=')?;
        if record.subtype != subtype::VARIABLE_SETS {
            skip_response_fields(&mut text)?;
        }
        let definition = &line[..line.len() - text.len()];
        let names = take_until(&mut text, b'\n').unwrap_or_else(|| std::mem::take(&mut text));
        let names = names.split(u8::is_ascii_whitespace).filter(|name| !name.is_empty());
        sets.push((definition, names.collect()));
        text = text.trim_ascii_start();
    }
    Some(sets)
}

/// Passes over the kind of a response set, the value that it counts, and its label.
fn skip_response_fields(text: &mut &[u8]) -> Option<()> {
    let mut reader = ByteReader(text);
    let counted_texts = match () {
        _ if reader.eat("C ") => 1,
        _ if reader.eat("D") || reader.eat("E 1 ") || reader.eat("E 11 ") => 2,
        _ => return None,
    };
    for _ in 0..counted_texts {
        reader.eat(" ");
        let length = reader.count()?;
        reader.0 = reader.0.strip_prefix(b" ")?.get(length..)?;
    }
    *text = reader.0;
    Some(())
}

/// The record of one subtype. A response set knows its members by their `short_names`.
pub(super) fn write(dictionary: &StoredDictionary, short_names: &[&[u8]], kind: i32) -> Vec<u8> {
    let mut members = vec![Vec::new(); dictionary.sets.len()];
    for (variable, &short_name) in dictionary.variables.iter().zip(short_names) {
        for &Membership { set, rank } in &variable.memberships {
            let name = match kind {
                subtype::VARIABLE_SETS => variable.name.clone(),
                // The second byte of a character in Shift JIS can look like a capital.
                _ if short_name.is_ascii() => short_name.to_ascii_lowercase(),
                _ => short_name.to_vec(),
            };
            members.get_mut(set).into_iter().for_each(|list| list.push((rank, name.clone())));
        }
    }
    // SPSS refuses a response set that is left with one member.
    let fewest = if kind == subtype::VARIABLE_SETS { 1 } else { 2 };
    let mut out = Vec::new();
    for (ColumnSet { subtype, definition, size }, mut members) in
        dictionary.sets.iter().zip(members)
    {
        if *subtype == kind && members.len() >= fewest.min(*size) {
            members.sort_unstable();
            out.extend(definition);
            members.iter().for_each(|(_, name)| out.extend(b" ".iter().chain(name)));
            out.push(b'\n');
        }
    }
    out
}
