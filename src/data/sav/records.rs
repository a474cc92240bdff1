//! Reads the header and the records that come before the cases.

use std::io::Read;

use super::bytes::FieldReader;
use super::extensions;
use super::stored::{
    Compression, DOCUMENT_LINE_BYTES, LabelSet, MissingValues, Preamble, SEGMENT_BYTES,
    SYSTEM_MISSING, StoredDictionary, Variable, element_count, format_from_code, padded, record,
    unpadded,
};
use crate::data::dictionary::{ByteOrder, Extension};
use crate::data::{Encoding, Result, refuse};

const MOST_DICTIONARY_BYTES: u64 = 256 << 20;
/// The type of a record that stands for the second or a later element of a string.
pub(super) const CONTINUATION: i32 = -1;

pub(super) fn read<R: Read>(
    fields: &mut FieldReader<R>,
    encoding: Option<Encoding>,
) -> Result<Preamble> {
    let (mut header, weight) = file_header(fields)?;
    let dictionary = &mut header.dictionary;
    // Records refer to a variable by the number of its first element, from 1.
    let (mut first_elements, mut next_element) = (Vec::new(), 1);
    let (mut extensions, mut continuations_due) = (Vec::new(), 0);
    loop {
        let offset = fields.offset;
        check_size(fields, 0)?;
        let code = fields.int()?;
        let variable = if code == record::VARIABLE { Some(variable(fields)?) } else { None };
        if matches!(variable, Some(None)) != (continuations_due > 0) {
            refuse!(
                "byte {offset}: the records of a string do not fit its width; the file is damaged"
            );
        }
        match (code, variable) {
            (_, Some(None)) => continuations_due -= 1,
            (_, Some(Some(variable))) => {
                first_elements.push(next_element);
                next_element += element_count(variable.width);
                continuations_due = element_count(variable.width) - 1;
                dictionary.variables.push(variable);
            }
            (record::VALUE_LABELS, _) => dictionary.label_sets.push(label_set(fields)?),
            (record::DOCUMENT, _) => {
                let lines = fields.count()?;
                dictionary.documents.extend(items(fields, lines, DOCUMENT_LINE_BYTES)?);
            }
            (record::EXTENSION, _) => {
                let (subtype, item_size, count) = (fields.int()?, fields.count()?, fields.count()?);
                extensions.push(Extension {
                    subtype,
                    item_size,
                    data: items(fields, count, item_size)?,
                });
            }
            (record::END, _) => break,
            _ => refuse!("byte {offset}: there is no record of type {code}; the file is damaged"),
        }
    }
    fields.int()?;
    if dictionary.variables.is_empty() {
        refuse!("the file has no variables");
    }

    let position = |element: &usize| first_elements.binary_search(element).ok();
    dictionary.weight = position(&weight).filter(|&weight| dictionary.variables[weight].width == 0);
    for set in &mut dictionary.label_sets {
        set.variables = set.variables.iter().filter_map(position).collect();
    }
    extensions::apply(&mut header, extensions, encoding);
    Ok(header)
}

/// Also gives the element of the weight, or 0.
fn file_header<R: Read>(fields: &mut FieldReader<R>) -> Result<(Preamble, usize)> {
    let _signature_and_product: [u8; 64] = fields.array()?;
    fields.order = match fields.array()? {
        [2 | 3, 0, 0, 0] => ByteOrder::Little,
        [0, 0, 0, 2 | 3] => ByteOrder::Big,
        _ => refuse!(
            "byte 64: the header gives no byte order; the file is damaged, or was sent as text"
        ),
    };
    let _elements_per_case = fields.int()?;
    let compression = match fields.int()? {
        0 => Compression::None,
        1 => Compression::Bytecode,
        2 => Compression::Zlib,
        other => refuse!("byte 72: there is no compression {other}; the file is damaged"),
    };
    let weight = usize::try_from(fields.int()?).unwrap_or(0);
    // A writer that could not go back to fill in the count leaves -1 or 0.
    let case_count = u64::try_from(fields.int()?).ok().filter(|&count| count > 0);
    let bias = fields.float()?;
    if bias.fract() != 0.0 || bias.abs() > 255.0 {
        refuse!("byte 84: the numbers are not in IEEE's format, or the file is damaged");
    }
    let _date_and_time: [u8; 17] = fields.array()?;
    let file_label = fields.bytes(64)?;
    let _padding: [u8; 3] = fields.array()?;
    let dictionary = StoredDictionary {
        order: fields.order,
        compression,
        file_label,
        ..StoredDictionary::default()
    };
    let notes = Vec::new();
    Ok((Preamble { dictionary, case_count, bias, system_missing: SYSTEM_MISSING, notes }, weight))
}

fn check_size<R>(fields: &FieldReader<R>, coming: u64) -> Result<()> {
    if fields.offset.saturating_add(coming) > MOST_DICTIONARY_BYTES {
        refuse!(
            "byte {}: a count is wrong, or the dictionary has more than {MOST_DICTIONARY_BYTES} bytes",
            fields.offset
        );
    }
    Ok(())
}

fn items<R: Read>(fields: &mut FieldReader<R>, count: usize, size: usize) -> Result<Vec<u8>> {
    check_size(fields, count as u64 * size as u64)?;
    fields.bytes(count * size)
}

/// Gives `None` for a record that continues a string.
fn variable<R: Read>(fields: &mut FieldReader<R>) -> Result<Option<Variable>> {
    let offset = fields.offset;
    let (width, has_label, missing_count) = (fields.int()?, fields.int()?, fields.int()?);
    if !(CONTINUATION..=SEGMENT_BYTES as i32).contains(&width)
        || !matches!(has_label, 0 | 1)
        || !matches!(missing_count, -3 | -2 | 0..=3)
    {
        refuse!("byte {offset}: the record of a variable is damaged");
    }
    let (print, write) = (format_from_code(fields.int()?), format_from_code(fields.int()?));
    let name = unpadded(&fields.array::<8>()?).to_vec();
    let mut label = None;
    if has_label == 1 {
        let length = fields.count()?;
        let mut bytes = items(fields, length.div_ceil(4), 4)?;
        bytes.truncate(length);
        label = Some(bytes);
    }
    let mut missing = MissingValues::default();
    if missing_count < 0 {
        let [low, high] = [fields.float()?, fields.float()?];
        // The lowest number has had two spellings, one unit apart.
        let low = if low <= f64::MIN.next_up() { f64::NEG_INFINITY } else { low };
        let high = if high == f64::MAX { f64::INFINITY } else { high };
        missing.range = (width == 0).then_some([low, high]);
    }
    for _ in 0..if missing_count < 0 { -missing_count - 2 } else { missing_count } {
        match width {
            0 => missing.numbers.push(fields.float()?),
            _ => missing.strings.push(padded(unpadded(&fields.array::<8>()?))),
        }
    }
    Ok(usize::try_from(width).ok().map(|width| Variable {
        short_name: name.clone(),
        name,
        width,
        label,
        print,
        write,
        missing,
        ..Variable::default()
    }))
}

/// The set has the elements of its variables in place of their positions.
fn label_set<R: Read>(fields: &mut FieldReader<R>) -> Result<LabelSet> {
    let mut labels = Vec::new();
    for _ in 0..fields.count()? {
        check_size(fields, 0)?;
        let (value, [length]) = (fields.bytes(8)?, fields.array()?);
        let mut label = fields.bytes((usize::from(length) + 1).next_multiple_of(8) - 1)?;
        label.truncate(length.into());
        labels.push((value, label));
    }
    if fields.int()? != record::LABELLED_VARIABLES {
        refuse!("byte {}: value labels lack their variables; the file is damaged", fields.offset);
    }
    let count = fields.count()?;
    check_size(fields, 4 * count as u64)?;
    let variables = (0..count).map(|_| fields.count()).collect::<Result<_>>()?;
    Ok(LabelSet { labels, variables, ..LabelSet::default() })
}
