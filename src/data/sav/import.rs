//! Makes a table's dictionary from that of a system file.

use std::collections::HashMap;

use super::attributes::{self, StoredAttribute};
use super::sets;
use super::stored::{ALIGNMENTS, MEASURES, ROLE_ATTRIBUTE, ROLES};
use super::stored::{Compression, LabelSet, StoredDictionary, Variable};
use super::stored::{DOCUMENT_LINE_BYTES, fitted, padded, subtype, unpadded};
use crate::Type;
use crate::batch::MissingValues;
use crate::data::dictionary::{ColumnSet, Extension, Membership, Origin};
use crate::data::dictionary::{SystemFile, SystemVariable};
use crate::data::{Attribute, Code, Dictionary, Field, FileText, ValueLabels};
use crate::data::{Result, Spelling, excerpt, refuse};

/// Variables mostly share one set of labels. Those that have several need copies, up to this many.
const MOST_MERGED_LABELS: usize = 1 << 22;

struct Importer<'a> {
    stored: &'a StoredDictionary,
    spelling: Spelling,
    /// About the first text that may have been misread.
    warning: Option<String>,
    /// The position of each variable, by its short and its long name in capitals.
    by_short_name: HashMap<Vec<u8>, usize>,
    by_name: HashMap<Vec<u8>, usize>,
}

/// Also gives a warning, if any text may have been misread.
pub(super) fn dictionary(
    stored: &StoredDictionary,
    spelling: Spelling,
) -> Result<(Dictionary, Option<String>)> {
    let index = |name: fn(&Variable) -> &Vec<u8>| {
        stored
            .variables
            .iter()
            .map(|variable| name(variable).to_ascii_uppercase())
            .zip(0..)
            .collect()
    };
    let by_short_name = index(|variable| &variable.short_name);
    let by_name = index(|variable| &variable.name);
    let mut importer = Importer { stored, spelling, warning: None, by_short_name, by_name };
    Ok((importer.dictionary()?, importer.warning))
}

impl Importer<'_> {
    fn dictionary(&mut self) -> Result<Dictionary> {
        let stored = self.stored;
        let fields = stored.variables.iter().map(|variable| self.field(variable)).collect();
        let mut dictionary = Dictionary::new(fields);
        self.add_value_labels(&mut dictionary.fields)?;
        dictionary.set_weight(stored.weight);
        dictionary.encoding = Some(stored.charset.encoding);
        let label = Some(unpadded(&stored.file_label)).filter(|label| !label.is_empty());
        dictionary.label = label.map(|label| self.text(label, || "the file's label".to_owned()));
        for line in stored.documents.chunks(DOCUMENT_LINE_BYTES) {
            dictionary.documents.push(self.text(unpadded(line), || "a document".to_owned()));
        }
        let is_uncompressed = stored.compression == Compression::None;
        let mut file = SystemFile {
            order: stored.order,
            is_uncompressed,
            encoding: dictionary.encoding,
            encoding_records: stored.encoding_records.clone(),
            ..SystemFile::default()
        };
        for record in &stored.other_records {
            // A record that is not understood may still mean something to another program.
            if self.interpret(record, &mut dictionary, &mut file).is_none() {
                file.other_records.push(record.clone());
            }
        }
        dictionary.origin = Origin::SystemFile(file);
        Ok(dictionary)
    }

    fn text(&mut self, bytes: &[u8], place: impl FnOnce() -> String) -> FileText {
        let charset = self.stored.charset;
        let (text, is_damaged) = charset.encoding.decode(bytes);
        if charset.doubts(bytes, is_damaged) {
            self.warning
                .get_or_insert_with(|| charset.warning(&place(), is_damaged, self.spelling));
        }
        FileText::decoded(text.into_owned(), bytes)
    }

    fn field(&mut self, variable: &Variable) -> Field {
        let name = self.text(&variable.name, || "a name".to_owned());
        let mut text = |bytes: &[u8], what: &str| {
            self.text(unpadded(bytes), || format!("{what} of `{}`", excerpt(&*name)))
        };
        let strings = variable.missing.strings.iter();
        let missing_texts: Vec<_> = strings.map(|code| text(code, "a missing value")).collect();
        let display = variable.display;
        let measure = display.and_then(|display| decoded(MEASURES, display.measure));
        Field {
            width: Some(variable.width).filter(|&width| width > 0),
            print_format: Some(fitted(variable.print, variable.width)),
            write_format: Some(fitted(variable.write, variable.width)),
            label: variable.label.as_ref().map(|label| text(label, "the label")),
            missing: MissingValues {
                numbers: variable.missing.numbers.clone(),
                ranges: variable.missing.range.iter().map(|&[low, high]| low..=high).collect(),
                texts: missing_texts.iter().map(|text| text.as_bytes().into()).collect(),
            },
            measure,
            alignment: display.and_then(|display| decoded(ALIGNMENTS, display.alignment)),
            display_width: display.and_then(|display| display.columns.try_into().ok()),
            system_variable: SystemVariable {
                name: Some(name.clone()),
                short_name: variable.short_name.clone(),
                missing_texts,
                is_measure_unknown: display.is_some() && measure.is_none(),
                memberships: Vec::new(),
            },
            ..Field::new(&*name, if variable.width == 0 { Type::Float } else { Type::Str })
        }
    }

    fn add_value_labels(&mut self, fields: &mut [Field]) -> Result<()> {
        let mut merged = 0;
        for set in &self.stored.label_sets {
            // A damaged file may give one set to both numbers and strings.
            let mut by_kind = [None, None];
            for &position in &set.variables {
                let field = &mut fields[position];
                let labels: &ValueLabels = by_kind[usize::from(field.width.is_some())]
                    .get_or_insert_with(|| self.value_labels(set, field));
                if field.value_labels.is_empty() {
                    field.value_labels = labels.clone();
                    continue;
                }
                merged += field.value_labels.iter().len() + labels.iter().len();
                if merged > MOST_MERGED_LABELS {
                    refuse!("`{}` has too many sets of value labels", excerpt(&field.title));
                }
                let all = field.value_labels.iter().chain(labels.iter());
                let all = all.map(|(code, label)| (code.clone(), label.clone())).collect();
                field.value_labels = ValueLabels::listed(all);
            }
        }
        Ok(())
    }

    fn value_labels(&mut self, set: &LabelSet, field: &Field) -> ValueLabels {
        let place = || format!("a value label of `{}`", excerpt(&field.title));
        let decode = |(value, label): &(Vec<u8>, Vec<u8>)| {
            let code = match field.width {
                None => Code::Number(self.stored.order.float(padded(value))),
                Some(_) => Code::Text(self.text(unpadded(value), place)),
            };
            (code, self.text(unpadded(label), place))
        };
        ValueLabels::listed(set.labels.iter().map(decode).collect())
    }

    /// Takes in a record of attributes or sets. Any other, or a malformed one, changes nothing.
    fn interpret(
        &mut self,
        record: &Extension,
        dictionary: &mut Dictionary,
        file: &mut SystemFile,
    ) -> Option<()> {
        match record.subtype {
            subtype::FILE_ATTRIBUTES => {
                for attribute in attributes::of_file(&record.data)? {
                    dictionary.attributes.push(self.attribute(&attribute));
                }
            }
            subtype::VARIABLE_ATTRIBUTES => {
                for (name, attributes) in attributes::of_variables(&record.data)? {
                    if let Some(position) = self.position(name, record.subtype) {
                        self.add_attributes(&mut dictionary.fields[position], &attributes);
                    }
                }
            }
            kind if subtype::SETS.contains(&kind) => {
                for (definition, names) in sets::read(record)? {
                    let (set, size) = (file.sets.len(), names.len());
                    let members = names.iter().filter_map(|name| self.position(name, kind));
                    for (rank, position) in members.enumerate() {
                        let variable = &mut dictionary.fields[position].system_variable;
                        variable.memberships.push(Membership { set, rank });
                    }
                    file.sets.push(ColumnSet {
                        subtype: kind,
                        definition: definition.into(),
                        size,
                    });
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// The variable that a record of this subtype means. Some writers use the other kind of name.
    fn position(&self, name: &[u8], kind: i32) -> Option<usize> {
        let name = name.to_ascii_uppercase();
        let (short, long) = (self.by_short_name.get(&name), self.by_name.get(&name));
        let has_short_names = subtype::RESPONSE_SETS.contains(&kind);
        let found = if has_short_names { short.or(long) } else { long.or(short) };
        found.copied().or_else(|| self.position_in_any_case(&name))
    }

    /// A response set has its names in lower case, also their letters beyond ASCII.
    fn position_in_any_case(&self, name: &[u8]) -> Option<usize> {
        let encoding = self.stored.charset.encoding;
        let capitals = encoding.decode(name).0.to_uppercase();
        self.by_short_name.get(&*encoding.encode(capitals.as_bytes())?).copied()
    }

    fn add_attributes(&mut self, field: &mut Field, attributes: &[StoredAttribute]) {
        for attribute in attributes {
            let role = match attribute {
                (name, values) if name == ROLE_ATTRIBUTE => match values.concat()[..] {
                    [digit] => decoded(ROLES, i32::from(digit) - i32::from(b'0')),
                    _ => None,
                },
                _ => None,
            };
            match role {
                Some(_) => field.role = role,
                None => field.attributes.push(self.attribute(attribute)),
            }
        }
    }

    fn attribute(&mut self, (name, values): &StoredAttribute) -> Attribute {
        let mut text = |bytes: &Vec<u8>| self.text(bytes, || "an attribute".to_owned());
        Attribute { name: text(name), values: values.iter().map(text).collect() }
    }
}

fn decoded<T: Copy>(codes: &[(i32, T)], code: i32) -> Option<T> {
    codes.iter().find(|(known, _)| *known == code).map(|&(_, meaning)| meaning)
}
