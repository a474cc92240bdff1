//! Writes the header and the records that come before the cases.

use std::collections::{BTreeMap, HashSet};
use std::time::SystemTime;

use super::bytecode::BIAS;
use super::bytes::FieldWriter;
use super::charset::UNKNOWN_CODE_PAGE;
use super::records::CONTINUATION;
use super::stored::{
    Compression, DOCUMENT_LINE_BYTES, Display, SEGMENT_BYTES, SHORT_STRING_BYTES, SYSTEM_MISSING,
    StoredDictionary, Variable, element_count, fitted, format_code, record, subtype, unpadded,
};
use super::{attributes, sets};
use crate::data::dictionary::{ByteOrder, Extension};
use crate::dialect::calendar::{DAY, Date};

/// The spelling of `LO` that every version of SPSS reads.
const LOWEST: f64 = f64::MIN.next_up();

pub(super) fn all(dictionary: &StoredDictionary, case_count: u64) -> Vec<u8> {
    let out = &mut FieldWriter::new(dictionary.order);
    // The number of each variable's first element, from 1, and of the one after the last.
    let mut first_elements = vec![1];
    for variable in &dictionary.variables {
        first_elements.push(first_elements[first_elements.len() - 1] + variable.element_count());
    }
    file_header(out, dictionary, &first_elements, case_count);
    let short_names = short_names(dictionary);
    for (variable, names) in dictionary.variables.iter().zip(&short_names) {
        variable_records(out, variable, names);
    }
    value_labels(out, dictionary, &first_elements);
    if !dictionary.documents.is_empty() {
        let lines = dictionary.documents.len() / DOCUMENT_LINE_BYTES;
        out.int(record::DOCUMENT).count(lines).bytes(&dictionary.documents);
    }
    let own = extensions(dictionary, &short_names, case_count);
    let mut extensions: Vec<_> = own.iter().chain(&dictionary.other_records).collect();
    extensions.sort_by_key(|extension| extension.subtype);
    for Extension { subtype, item_size, data } in
        extensions.into_iter().filter(|it| !it.data.is_empty())
    {
        out.int(record::EXTENSION)
            .int(*subtype)
            .count(*item_size)
            .count(data.len() / item_size)
            .bytes(data);
    }
    std::mem::take(&mut out.int(record::END).int(0).out)
}

fn file_header(
    out: &mut FieldWriter,
    dictionary: &StoredDictionary,
    first_elements: &[usize],
    case_count: u64,
) {
    const LAYOUT: i32 = 2;
    const PRODUCT: &str = concat!("@(#) SPSS DATA FILE dialex ", env!("CARGO_PKG_VERSION"));
    out.bytes(if dictionary.compression == Compression::Zlib { b"$FL3" } else { b"$FL2" });
    out.padded(PRODUCT.as_bytes(), 60)
        .int(LAYOUT)
        .count(first_elements[dictionary.variables.len()] - 1);
    out.int(dictionary.compression as i32)
        .count(dictionary.weight.map_or(0, |weight| first_elements[weight]));
    out.int(case_count.try_into().unwrap_or(-1)).float(BIAS).padded(now().as_bytes(), 17);
    out.padded(&dictionary.file_label, 64).bytes(&[0; 3]);
}

/// The date and time in UTC, as in `05 Jan 2612:30:00`.
fn now() -> String {
    const MONTHS: &str = "JanFebMarAprMayJunJulAugSepOctNovDec";
    const UNIX_EPOCH: Date = Date { year: 1970, month: 1, day: 1 };
    let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    let date = Date::at(UNIX_EPOCH.number() as f64 * DAY + seconds as f64).unwrap_or(UNIX_EPOCH);
    let month = &MONTHS[3 * (date.month as usize - 1)..][..3];
    format!(
        "{:02} {month} {:02}{:02}:{:02}:{:02}",
        date.day,
        date.year % 100,
        seconds / 3600 % 24,
        seconds / 60 % 60,
        seconds % 60
    )
}

/// A name of at most eight bytes for each segment of each variable, no two alike.
fn short_names(dictionary: &StoredDictionary) -> Vec<Vec<Vec<u8>>> {
    let StoredDictionary { variables, charset, other_records, .. } = dictionary;
    // SPSS cuts a short name in the middle of a character, for which PSPP drops the long name.
    let is_referred_to =
        other_records.iter().any(|record| subtype::RESPONSE_SETS.contains(&record.subtype));
    // With a blank after it, a character that is not whole counts as damage.
    let is_cut = |name: &[u8]| charset.encoding.decode(&[name, b" "].concat()).1;
    let is_worth_keeping = |name: &Vec<u8>| is_referred_to || !is_cut(name);
    let mut taken = HashSet::new();
    let mut claim = |name: Vec<u8>| {
        (!name.is_empty() && taken.insert(name.to_ascii_uppercase())).then_some(name)
    };
    // Those of the input come first, since a record that is only passed on may refer to them.
    let kept: Vec<_> = variables
        .iter()
        .map(|variable| {
            Some(variable.short_name.clone()).filter(is_worth_keeping).and_then(&mut claim)
        })
        .collect();
    let mut number = 0;
    let mut names = Vec::new();
    for (variable, kept) in variables.iter().zip(kept) {
        let fits = variable.name.len() <= 8 && variable.name.is_ascii();
        let mut first = kept.or_else(|| fits.then(|| claim(variable.name.to_ascii_uppercase()))?);
        let mut fresh = || loop {
            number += 1;
            if let Some(name) = claim(format!("V{number}").into_bytes()) {
                break name;
            }
        };
        names.push(variable.segments().map(|_| first.take().unwrap_or_else(&mut fresh)).collect());
    }
    names
}

fn variable_records(out: &mut FieldWriter, variable: &Variable, short_names: &[Vec<u8>]) {
    let missing = &variable.missing;
    for (segment, (width, name)) in variable.segments().zip(short_names).enumerate() {
        let label = variable.label.as_ref().filter(|_| segment == 0);
        let strings = if variable.width <= SHORT_STRING_BYTES { &missing.strings[..] } else { &[] };
        let count = (missing.numbers.len() + strings.len()) as i32;
        out.int(record::VARIABLE).count(width).int(label.is_some().into());
        out.int(if missing.range.is_some() { -2 - count } else { count });
        for format in [variable.print, variable.write] {
            out.int(format_code(fitted(format, width)));
        }
        out.padded(name, 8);
        if let Some(label) = label {
            out.count(label.len()).padded(label, label.len().next_multiple_of(4));
        }
        if let Some([low, high]) = missing.range {
            out.float(low.max(LOWEST)).float(high.min(f64::MAX));
        }
        for &number in &missing.numbers {
            out.float(number);
        }
        out.bytes(strings.as_flattened());
        for _ in 1..element_count(width) {
            out.int(record::VARIABLE).int(CONTINUATION).bytes(&[0; 16]).padded(b"", 8);
        }
    }
}

fn value_labels(out: &mut FieldWriter, dictionary: &StoredDictionary, first_elements: &[usize]) {
    for set in &dictionary.label_sets {
        let is_short =
            |position: &&usize| dictionary.variables[**position].width <= SHORT_STRING_BYTES;
        let positions: Vec<_> = set.variables.iter().filter(is_short).collect();
        if positions.is_empty() || set.labels.is_empty() {
            continue;
        }
        out.int(record::VALUE_LABELS).count(set.labels.len());
        for (value, label) in &set.labels {
            // Zeros after a string would count once the variable has grown.
            let value =
                if dictionary.variables[*positions[0]].width > 0 { unpadded(value) } else { value };
            let length = label.len().min(u8::MAX.into());
            out.padded(value, 8)
                .bytes(&[length as u8])
                .padded(label, (length + 1).next_multiple_of(8) - 1);
        }
        out.int(record::LABELLED_VARIABLES).count(positions.len());
        for &position in positions {
            out.count(first_elements[position]);
        }
    }
}

fn extensions(
    dictionary: &StoredDictionary,
    short_names: &[Vec<Vec<u8>>],
    case_count: u64,
) -> Vec<Extension> {
    let extension = |subtype, item_size, write: &dyn Fn(&mut FieldWriter)| {
        let mut writer = FieldWriter::new(dictionary.order);
        write(&mut writer);
        Extension { subtype, item_size, data: writer.out }
    };
    let named = || dictionary.variables.iter().zip(short_names.iter().map(|names| &names[0]));
    let first_names: Vec<_> = named().map(|(_, short_name)| &short_name[..]).collect();
    let mut records = vec![
        extension(subtype::MACHINE_INTEGERS, 4, &|out| {
            // Readers take the format's features from the version of SPSS.
            let [version, unknown_machine, ieee, compression] = [20, -1, 1, 1];
            out.int(version).int(0).int(0).int(unknown_machine).int(ieee).int(compression);
            out.int(if dictionary.order == ByteOrder::Big { 1 } else { 2 })
                .int(dictionary.encoding_records.code_page.unwrap_or(UNKNOWN_CODE_PAGE));
        }),
        extension(subtype::MACHINE_FLOATS, 8, &|out| {
            out.float(SYSTEM_MISSING).float(f64::MAX).float(LOWEST);
        }),
        extension(subtype::DISPLAY, 4, &|out| {
            for variable in &dictionary.variables {
                let display = variable.display.unwrap_or_else(|| Display::usual(variable.width));
                for _ in variable.segments() {
                    out.int(display.measure).int(display.columns).int(display.alignment);
                }
            }
        }),
        extension(subtype::LONG_NAMES, 1, &|out| {
            for (variable, short_name) in named().filter(|(variable, _)| !variable.name.is_empty())
            {
                out.bytes(short_name).bytes(b"=").bytes(&variable.name).bytes(b"\t");
            }
            out.out.pop();
        }),
        extension(subtype::VERY_LONG_STRINGS, 1, &|out| {
            for (variable, short_name) in
                named().filter(|(variable, _)| variable.width > SEGMENT_BYTES)
            {
                out.bytes(short_name).bytes(format!("={:05}\0\t", variable.width).as_bytes());
            }
        }),
        extension(subtype::CASE_COUNT, 8, &|out| {
            out.long(1).long(case_count as i64);
        }),
        extension(subtype::FILE_ATTRIBUTES, 1, &|out| {
            attributes::write(&dictionary.attributes, &mut out.out);
        }),
        extension(subtype::VARIABLE_ATTRIBUTES, 1, &|out| variable_attributes(out, dictionary)),
        extension(subtype::ENCODING, 1, &|out| {
            out.bytes(dictionary.encoding_records.name.as_deref().unwrap_or_default());
        }),
        extension(subtype::LONG_STRING_LABELS, 1, &|out| long_string_labels(out, dictionary)),
        extension(subtype::LONG_STRING_MISSING, 1, &|out| {
            for Variable { name, width, missing, .. } in &dictionary.variables {
                if *width > SHORT_STRING_BYTES && !missing.strings.is_empty() {
                    out.counted_bytes(name).bytes(&[missing.strings.len() as u8]);
                    out.count(8).bytes(missing.strings.as_flattened());
                }
            }
        }),
    ];
    records.extend(subtype::SETS.map(|subtype| Extension {
        subtype,
        item_size: 1,
        data: sets::write(dictionary, &first_names, subtype),
    }));
    records
}

fn variable_attributes(out: &mut FieldWriter, dictionary: &StoredDictionary) {
    for variable in dictionary.variables.iter().filter(|variable| !variable.attributes.is_empty()) {
        attributes::write(&variable.attributes, &mut out.bytes(&variable.name).bytes(b":").out);
        out.bytes(b"/");
    }
    out.out.pop();
}

fn long_string_labels(out: &mut FieldWriter, dictionary: &StoredDictionary) {
    let mut labels = BTreeMap::<usize, Vec<_>>::new();
    for set in &dictionary.label_sets {
        for &position in &set.variables {
            if dictionary.variables[position].width > SHORT_STRING_BYTES {
                labels.entry(position).or_default().extend(&set.labels);
            }
        }
    }
    for (position, labels) in labels {
        let Variable { name, width, .. } = &dictionary.variables[position];
        out.counted_bytes(name).count(*width).count(labels.len());
        for (value, label) in labels {
            out.count(*width).padded(unpadded(value), *width).counted_bytes(label);
        }
    }
}
