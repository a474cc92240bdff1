//! Makes the dictionary of a system file from that of a table.
//!
//! All text is encoded before the first row, so that what the encoding lacks is refused at once.
//! What depends on the cells, such as the width of a string, is left to [`settle`](super::settle).

use std::collections::{HashMap, HashSet};

use super::attributes::StoredAttribute;
use super::charset::{self, Charset};
use super::settle::Column;
use super::stored::{ALIGNMENTS, DOCUMENT_LINE_BYTES, MEASURES, ROLE_ATTRIBUTE, ROLES};
use super::stored::{Compression, LabelSet, MissingValues, StoredDictionary, Variable};
use crate::data::dictionary::{Origin, SystemFile};
use crate::data::names::ColumnNames;
use crate::data::{
    Attribute, Code, Dictionary, Encoding, Field, FileText, Notes, Result, excerpt, misuse,
};
use crate::{Dialect, Type};

const MOST_NAME_BYTES: usize = 64;
const MOST_LABEL_BYTES: usize = 255;
const MOST_FILE_LABEL_BYTES: usize = 64;

struct Exporter<'a> {
    encoding: Encoding,
    notes: &'a mut Notes,
}

/// Also gives what the table says of each column that only its cells can settle.
pub(super) fn dictionary(
    dictionary: &Dictionary,
    notes: &mut Notes,
) -> Result<(StoredDictionary, Vec<Column>)> {
    let file = match &dictionary.origin {
        Origin::SystemFile(file) => file.clone(),
        _ => SystemFile::default(),
    };
    let encoding = dictionary.encoding.filter(|encoding| encoding.keeps_ascii());
    let encoding = encoding.unwrap_or(Encoding::UTF_8);
    let mut exporter = Exporter { encoding, notes };
    let mut stored = StoredDictionary {
        order: file.order,
        charset: Charset { encoding, is_guess: false },
        encoding_records: match file.encoding == Some(encoding) {
            true => file.encoding_records,
            false => charset::records_for(encoding),
        },
        compression: if file.is_uncompressed { Compression::None } else { Compression::Bytecode },
        weight: dictionary.weight(),
        attributes: exporter.attributes(&dictionary.attributes)?,
        sets: file.sets,
        other_records: file.other_records,
        ..StoredDictionary::default()
    };
    if let Some(label) = &dictionary.label {
        stored.file_label = exporter.label(label, MOST_FILE_LABEL_BYTES)?;
    }
    for line in &dictionary.documents {
        exporter.add_document(line, &mut stored.documents)?;
    }
    let mut columns = Vec::new();
    for (field, name) in dictionary.fields.iter().zip(names(&dictionary.fields)) {
        let variable = exporter.variable(field, &name)?;
        columns.push(exporter.column(field, &variable));
        stored.variables.push(variable);
    }
    exporter.add_value_labels(&dictionary.fields, &mut stored)?;
    Ok((stored, columns))
}

/// The name of each variable: the one that it was read with, or else one made from its title.
fn names(fields: &[Field]) -> Vec<FileText> {
    let own =
        |field: &Field| field.system_variable.name.clone().filter(|name| **name == field.title);
    let kept: Vec<_> = fields.iter().map(own).collect();
    let mut taken = kept.iter().flatten().map(|name| name.to_lowercase()).collect();
    let titles: Vec<_> = fields.iter().map(|field| field.title.clone()).collect();
    // SPSS has PSPP's rules for names.
    let made = ColumnNames::new(Dialect::Pspp, &titles);
    let choose = |(kept, made): (Option<FileText>, &String)| {
        kept.unwrap_or_else(|| unique_name(made, &mut taken).into())
    };
    kept.into_iter().zip(made.names()).map(choose).collect()
}

fn prefix(text: &str, most_bytes: usize) -> &str {
    &text[..(0..=most_bytes.min(text.len())).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0)]
}

fn unique_name(wanted: &str, taken: &mut HashSet<String>) -> String {
    // `#` and `$` start scratch and system variables, which a file cannot hold.
    let wanted =
        if wanted.starts_with(['#', '$']) { format!("x{wanted}") } else { wanted.to_owned() };
    let mut name = prefix(&wanted, MOST_NAME_BYTES).to_owned();
    let mut number = taken.len();
    while !taken.insert(name.to_lowercase()) {
        number += 1;
        let suffix = format!("_{number}");
        name = [prefix(&wanted, MOST_NAME_BYTES - suffix.len()), &suffix].concat();
    }
    name
}

impl Exporter<'_> {
    /// The bytes that the text was read from, if they mean the same in the output.
    fn original<'a>(&self, text: &'a FileText) -> Option<&'a [u8]> {
        text.stored().filter(|bytes| self.encoding.decode(bytes).0 == **text)
    }

    fn encode(&self, text: &str) -> Result<Vec<u8>> {
        let Some(bytes) = self.encoding.encode(text.as_bytes()) else {
            let encoding = self.encoding.name();
            misuse!("the output's encoding, {encoding}, cannot hold `{}`", excerpt(text));
        };
        Ok(bytes.into_owned())
    }

    fn bytes(&self, text: &FileText) -> Result<Vec<u8>> {
        self.original(text).map_or_else(|| self.encode(text), |bytes| Ok(bytes.to_vec()))
    }

    /// Encodes as many whole characters as fit, and gives the rest of the text too.
    fn encode_within<'a>(&self, text: &'a str, most_bytes: usize) -> Result<(Vec<u8>, &'a str)> {
        let mut bytes = Vec::new();
        for (start, character) in text.char_indices() {
            let encoded = self.encode(character.encode_utf8(&mut [0; 4]))?;
            if bytes.len() + encoded.len() > most_bytes {
                return Ok((bytes, &text[start..]));
            }
            bytes.extend(encoded);
        }
        Ok((bytes, ""))
    }

    /// A label from the input stays as it was. A new one is cut to what SPSS takes.
    fn label(&mut self, label: &FileText, most_bytes: usize) -> Result<Vec<u8>> {
        let whole = self.bytes(label)?;
        if whole.len() <= most_bytes || self.original(label).is_some() {
            return Ok(whole);
        }
        let shown = excerpt(&**label);
        self.notes.push(format!("the label `{shown}` is cut to {most_bytes} bytes in the output"));
        Ok(self.encode_within(label, most_bytes)?.0)
    }

    fn add_document(&self, text: &FileText, documents: &mut Vec<u8>) -> Result<()> {
        let mut push = |line: &[u8]| {
            let end = documents.len() + DOCUMENT_LINE_BYTES;
            documents.extend(line);
            documents.resize(end, b' ');
        };
        let whole = self.bytes(text)?;
        if whole.len() <= DOCUMENT_LINE_BYTES {
            push(&whole);
            return Ok(());
        }
        let mut rest = &**text;
        while !rest.is_empty() {
            let line;
            (line, rest) = self.encode_within(rest, DOCUMENT_LINE_BYTES)?;
            push(&line);
        }
        Ok(())
    }

    fn attributes(&self, attributes: &[Attribute]) -> Result<Vec<StoredAttribute>> {
        let encode = |Attribute { name, values }: &Attribute| {
            if name.contains(['(', '/']) {
                misuse!("`{}` cannot be the name of an attribute", excerpt(&**name));
            }
            let values = values.iter().map(|value| self.bytes(value));
            Ok((self.bytes(name)?, values.collect::<Result<_>>()?))
        };
        attributes.iter().map(encode).collect()
    }

    fn variable(&mut self, field: &Field, name: &FileText) -> Result<Variable> {
        // A title that could not be the name is kept as the label.
        let title = Some(prefix(&field.title, MOST_LABEL_BYTES))
            .filter(|title| *title != &**name && !title.is_empty());
        let label = field.label.clone().or(title.map(FileText::from));
        let mut attributes = self.attributes(&field.attributes)?;
        if let Some(role) = code_of(ROLES, field.role) {
            attributes.push((ROLE_ATTRIBUTE.to_vec(), vec![role.to_string().into_bytes()]));
        }
        let own = &field.system_variable;
        let is_renamed = own.name.as_ref() != Some(name);
        let text_format = field.print_format.filter(|format| format.is_text());
        Ok(Variable {
            short_name: if is_renamed { Vec::new() } else { own.short_name.clone() },
            name: self.bytes(name)?,
            width: field.width.or(text_format.map(|format| format.string_width())).unwrap_or(0),
            label: label.map(|label| self.label(&label, MOST_LABEL_BYTES)).transpose()?,
            print: field.print_format.or(field.write_format).unwrap_or_default(),
            write: field.write_format.or(field.print_format).unwrap_or_default(),
            missing: match field.ty {
                Type::Str => MissingValues::default(),
                _ => missing_numbers(field)?,
            },
            display: None,
            attributes,
            memberships: own.memberships.clone(),
        })
    }

    fn column(&self, field: &Field, variable: &Variable) -> Column {
        let own = &field.system_variable;
        let mut column = Column::new(field.title.clone(), field.ty == Type::Str, variable);
        let mut read: Vec<_> = own.missing_texts.iter().collect();
        for text in &field.missing.texts {
            let found = read.iter().position(|read| read.as_bytes() == &text[..]);
            let original = found.and_then(|position| self.original(read.remove(position)));
            let bytes =
                original.map(Into::into).or_else(|| self.encoding.encode(text.trim_ascii_end()));
            column.missing_texts.push((text.clone(), bytes.map(Into::into)));
        }
        column.measure = code_of(MEASURES, field.measure).or(own.is_measure_unknown.then_some(0));
        column.alignment = code_of(ALIGNMENTS, field.alignment);
        column.display_width = field.display_width.and_then(|width| width.try_into().ok());
        column
    }

    /// Columns that share their labels get one set of them, or one each for numbers and strings.
    fn add_value_labels(&mut self, fields: &[Field], stored: &mut StoredDictionary) -> Result<()> {
        let mut first_sets = HashMap::new();
        for (position, field) in fields.iter().enumerate() {
            let (labels, next) = (&field.value_labels, stored.label_sets.len());
            if labels.is_empty() {
                continue;
            }
            let first = *first_sets.entry(labels.identity()).or_insert(next);
            if first == next {
                let [mut numbers, mut texts] =
                    [false, true].map(|is_text| LabelSet { is_text, ..LabelSet::default() });
                for (code, label) in labels.iter() {
                    let label = self.label(label, MOST_LABEL_BYTES)?;
                    match code {
                        Code::Number(number) => {
                            numbers.labels.push((stored.order.element(*number).to_vec(), label))
                        }
                        Code::Text(text) => texts.labels.push((self.bytes(text)?, label)),
                    }
                }
                stored.label_sets.extend([numbers, texts]);
            }
            stored.label_sets[first..first + 2]
                .iter_mut()
                .for_each(|set| set.variables.push(position));
        }
        Ok(())
    }
}

fn code_of<T: PartialEq>(codes: &[(i32, T)], meaning: Option<T>) -> Option<i32> {
    codes.iter().find(|(_, known)| Some(known) == meaning.as_ref()).map(|(code, _)| *code)
}

fn missing_numbers(field: &Field) -> Result<MissingValues> {
    let (numbers, ranges) = (distinct(&field.missing.numbers), distinct(&field.missing.ranges));
    if numbers.len() + 2 * ranges.len() > MissingValues::MOST {
        misuse!(
            "`{}` has more missing values than a system file holds: three, or a range and one",
            excerpt(&field.title)
        );
    }
    let range = ranges.first().map(|range| [*range.start(), *range.end()]);
    Ok(MissingValues { numbers, range, strings: Vec::new() })
}

fn distinct<T: Clone + PartialEq>(items: &[T]) -> Vec<T> {
    let firsts = items.iter().enumerate().filter(|&(index, item)| !items[..index].contains(item));
    firsts.map(|(_, item)| item.clone()).collect()
}
