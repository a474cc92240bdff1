//! The text in which a system file holds attributes, as in `source('form'\n'call'\n)wave('3'\n)`.
//!
//! The record for variables has such a list for each, after `name:` and separated by `/`.

/// A name with its values, in the file's encoding.
pub(super) type StoredAttribute = (Vec<u8>, Vec<Vec<u8>>);

/// The attributes of the file, unless the record is malformed.
pub(super) fn of_file(mut record: &[u8]) -> Option<Vec<StoredAttribute>> {
    list(&mut record).filter(|_| record.is_empty())
}

/// The name of each variable with its attributes, unless the record is malformed.
pub(super) fn of_variables(mut record: &[u8]) -> Option<Vec<(&[u8], Vec<StoredAttribute>)>> {
    let mut variables = Vec::new();
    while !record.is_empty() {
        variables.push((take_until(&mut record, b':')?, list(&mut record)?));
        record = record.strip_prefix(b"/").unwrap_or(record);
    }
    Some(variables)
}

fn list(text: &mut &[u8]) -> Option<Vec<StoredAttribute>> {
    let mut attributes = Vec::new();
    while !matches!(text, [] | [b'/', ..]) {
        let name = take_until(text, b'(').filter(|name| !name.contains(&b'/'))?;
        let mut values = Vec::new();
        while !text.starts_with(b")") {
            // A quote inside a value is not doubled, so only the line end shows where it stops.
            let quoted = take_until(text, b'\n')?;
            values.push(quoted.strip_prefix(b"'")?.strip_suffix(b"'")?.to_vec());
        }
        *text = &text[1..];
        attributes.push((name.to_vec(), values));
    }
    Some(attributes)
}

/// Takes the text before the first `end`, and that byte too.
pub(super) fn take_until<'a>(text: &mut &'a [u8], end: u8) -> Option<&'a [u8]> {
    let (taken, rest) = text.split_at(memchr::memchr(end, text)?);
    *text = &rest[1..];
    Some(taken)
}

pub(super) fn write(attributes: &[StoredAttribute], out: &mut Vec<u8>) {
    for (name, values) in attributes {
        out.extend(name.iter().chain(b"("));
        for value in values {
            let line = value.iter().map(|&byte| if byte == b'\n' { b' ' } else { byte });
            out.extend([b'\''].into_iter().chain(line).chain(*b"'\n"));
        }
        out.push(b')');
    }
}
