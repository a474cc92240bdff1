//! Applies the extension records to a dictionary.
//!
//! The cases can be read without any of them, so one that is malformed is left out with a note.

use std::collections::{HashMap, VecDeque};

use super::bytes::FieldReader;
use super::charset::{self, Charset};
use super::stored::{
    Display, LabelSet, MOST_STRING_BYTES, Preamble, SEGMENT_BYTES, StoredDictionary, Variable,
    element_count, padded, segments, subtype, unpadded,
};
use crate::data::Encoding;
use crate::data::dictionary::{EncodingRecords, Extension};

type Fields<'a> = FieldReader<&'a [u8]>;

pub(super) fn apply(header: &mut Preamble, mut records: Vec<Extension>, given: Option<Encoding>) {
    let Preamble { dictionary, case_count, system_missing, notes, .. } = header;
    let order = dictionary.order;
    let mut interpret = |subtype, read: &mut dyn FnMut(&mut Fields) -> Option<()>| {
        // Some writers spread a list over several records.
        let is_list = matches!(subtype, subtype::LONG_NAMES | subtype::VERY_LONG_STRINGS);
        let found = records.extract_if(.., |record| record.subtype == subtype);
        let found: Vec<_> = found.map(|record| record.data).collect();
        let data = found.join(if is_list { &b"\t"[..] } else { &[] });
        if !data.is_empty() && read(&mut FieldReader::new(&data[..], order)).is_none() {
            notes.push(format!("extension record {subtype} is malformed, and is left out"));
        }
    };

    let (mut code_page, mut encoding_name) = (None, None);
    interpret(subtype::MACHINE_INTEGERS, &mut |fields| {
        code_page = Some(fields.array::<28>().and_then(|_| fields.int()).ok()?);
        Some(())
    });
    interpret(subtype::ENCODING, &mut |fields| {
        encoding_name = Some(unpadded(fields.source).to_vec());
        Some(())
    });
    interpret(subtype::MACHINE_FLOATS, &mut |fields| {
        // A record of zeros must not make every 0 missing.
        *system_missing = fields.float().ok().filter(|&number| number != 0.0)?;
        Some(())
    });
    interpret(subtype::CASE_COUNT, &mut |fields| {
        let count = u64::try_from(fields.long().and_then(|_| fields.long()).ok()?).ok();
        *case_count = case_count.or(count.filter(|&count| count > 0));
        Some(())
    });
    // Display parameters count segments, and the records after them name whole variables.
    interpret(subtype::DISPLAY, &mut |fields| display(&mut dictionary.variables, fields));
    interpret(subtype::VERY_LONG_STRINGS, &mut |fields| join_segments(dictionary, fields.source));
    interpret(subtype::LONG_NAMES, &mut |fields| {
        rename(&mut dictionary.variables, fields.source);
        Some(())
    });
    interpret(subtype::LONG_STRING_LABELS, &mut |fields| long_string_labels(dictionary, fields));
    interpret(subtype::LONG_STRING_MISSING, &mut |fields| long_string_missing(dictionary, fields));
    dictionary.other_records = records;

    let variables = dictionary.variables.iter();
    let texts = variables.flat_map(|variable| [Some(&variable.name), variable.label.as_ref()]);
    let labels = dictionary.label_sets.iter().flat_map(|set| &set.labels);
    let texts = texts.flatten().chain(labels.map(|(_, label)| label)).map(|text| &text[..]);
    let own = EncodingRecords { name: encoding_name, code_page };
    dictionary.charset = Charset::choose(given, &own, texts);
    // A guess must not pass for a fact in a copy, so only the user's word replaces the file's.
    dictionary.encoding_records = match given.filter(|&given| given == dictionary.charset.encoding)
    {
        Some(given) if charset::named(&own) != Some(given) => charset::records_for(given),
        _ => match charset::named(&own).filter(|_| own.name.is_none()) {
            Some(known) => EncodingRecords { code_page, ..charset::records_for(known) },
            None => own,
        },
    };
}

fn display(variables: &mut [Variable], fields: &mut Fields) -> Option<()> {
    let has_columns = fields.source.len() == 12 * variables.len();
    (has_columns || fields.source.len() == 8 * variables.len()).then_some(())?;
    for variable in variables {
        let measure = fields.int().ok()?;
        let columns = if has_columns { fields.int().ok()? } else { 8 };
        variable.display = Some(Display { measure, columns, alignment: fields.int().ok()? });
    }
    Some(())
}

/// The values in a list of `NAME=value`, by name. Short names may repeat, and are then in order.
fn pairs(list: &[u8]) -> HashMap<Vec<u8>, VecDeque<&[u8]>> {
    let mut values = HashMap::<_, VecDeque<_>>::new();
    for pair in list.split(|&byte| byte == b'\t' || byte == 0) {
        if let Some(equals) = memchr::memchr(b'=', pair) {
            let name = unpadded(&pair[..equals]).to_ascii_uppercase();
            values.entry(name).or_default().push_back(unpadded(&pair[equals + 1..]));
        }
    }
    values
}

fn rename(variables: &mut [Variable], long_names: &[u8]) {
    let mut long_names = pairs(long_names);
    for variable in variables {
        let names = long_names.get_mut(&variable.short_name.to_ascii_uppercase());
        if let Some(name) = names.and_then(VecDeque::pop_front).filter(|name| !name.is_empty()) {
            variable.name = name.to_vec();
        }
    }
}

/// Makes one variable of the segments of each very long string. Fails if one has none to fit it.
fn join_segments(dictionary: &mut StoredDictionary, widths: &[u8]) -> Option<()> {
    let mut widths = pairs(widths);
    let mut rest = std::mem::take(&mut dictionary.variables).into_iter();
    // The new position of each variable that the file lists, or none for a later segment.
    let mut positions = Vec::new();
    while let Some(mut variable) = rest.next() {
        positions.push(Some(dictionary.variables.len()));
        let listed = widths.get_mut(&variable.short_name.to_ascii_uppercase());
        if let Some(listed) = listed.filter(|_| variable.width == SEGMENT_BYTES)
            && let Some(width) =
                listed.front().and_then(|text| str::from_utf8(text).ok()?.trim().parse().ok())
            && width <= MOST_STRING_BYTES
            && let later = segments(width).len() - 1
            && let Some(found) = rest.as_slice().get(..later)
            && (found.iter().zip(segments(width).skip(1))).all(|(found, due)| {
                found.width > 0 && element_count(found.width) == element_count(due)
            })
        {
            listed.pop_front();
            variable.width = width.max(SEGMENT_BYTES);
            positions.extend(rest.by_ref().take(later).map(|_| None));
        }
        dictionary.variables.push(variable);
    }
    dictionary.weight = dictionary.weight.and_then(|old| positions[old]);
    for set in &mut dictionary.label_sets {
        set.variables = set.variables.iter().filter_map(|&old| positions[old]).collect();
    }
    widths.values().all(VecDeque::is_empty).then_some(())
}

/// The string variables by their names in capitals. Some writers use the short name.
fn string_positions(dictionary: &StoredDictionary) -> HashMap<Vec<u8>, usize> {
    let strings = dictionary.variables.iter().zip(0..).filter(|(variable, _)| variable.width > 0);
    let short = strings.clone().map(|(variable, position)| (&variable.short_name, position));
    let long = strings.map(|(variable, position)| (&variable.name, position));
    short.chain(long).map(|(name, position)| (name.to_ascii_uppercase(), position)).collect()
}

fn long_string_labels(dictionary: &mut StoredDictionary, fields: &mut Fields) -> Option<()> {
    let positions = string_positions(dictionary);
    while !fields.source.is_empty() {
        let name = fields.counted_bytes().ok()?.to_ascii_uppercase();
        let (_width, count) = (fields.int().ok()?, fields.count().ok()?);
        let label = |_| Some((fields.counted_bytes().ok()?, fields.counted_bytes().ok()?));
        let labels = (0..count).map(label).collect::<Option<_>>()?;
        let variables = positions.get(&name).copied().into_iter().collect();
        dictionary.label_sets.push(LabelSet { labels, variables, ..LabelSet::default() });
    }
    Some(())
}

fn long_string_missing(dictionary: &mut StoredDictionary, fields: &mut Fields) -> Option<()> {
    let positions = string_positions(dictionary);
    while !fields.source.is_empty() {
        let name = fields.counted_bytes().ok()?.to_ascii_uppercase();
        let ([count], length) = (fields.array().ok()?, fields.count().ok()?);
        let repeated_length = fields.order.arrange((length as u32).to_le_bytes());
        let mut strings = Vec::new();
        for index in 0..count {
            // SPSS gives the length once, and older PSPP before each value.
            if index > 0 {
                fields.source =
                    fields.source.strip_prefix(&repeated_length).unwrap_or(fields.source);
            }
            strings.push(padded(unpadded(&fields.bytes(length).ok()?)));
        }
        if let Some(&position) = positions.get(&name) {
            strings.truncate(3);
            dictionary.variables[position].missing.strings = strings;
        }
    }
    Some(())
}
