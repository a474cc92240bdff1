//! Value labels: what the codes of a column stand for.

use std::fmt;
use std::sync::{Arc, OnceLock};

use ahash::AHashMap;

use super::FileText;
use crate::bytecode::function::Arity;
use crate::bytecode::{Closure, ClosureBody};
use crate::{Type, Value};

/// A value that has a label.
#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    /// A value of a column of numbers.
    Number(f64),
    /// A value of a column of text. Blanks at its end do not count.
    Text(FileText),
}

impl From<f64> for Code {
    fn from(number: f64) -> Code {
        Code::Number(number)
    }
}

impl From<&str> for Code {
    fn from(text: &str) -> Code {
        Code::Text(text.into())
    }
}

/// The labels of a column's values. The items of a questionnaire often have the same ones, so a
/// clone shares them.
#[derive(Clone, Default)]
pub struct ValueLabels(Arc<Labels>);

#[derive(Clone, Default)]
struct Labels {
    list: Vec<(Code, FileText)>,
    /// Made on first use, since few of a file's columns are ever asked for a label.
    index: OnceLock<Index>,
}

/// The position in the list for each code. Of two labels for one code, the later counts.
#[derive(Clone, Default)]
struct Index {
    numbers: AHashMap<u64, usize>,
    texts: AHashMap<Box<[u8]>, usize>,
}

impl Index {
    fn of(list: &[(Code, FileText)]) -> Index {
        let mut index = Index::default();
        list.iter().enumerate().for_each(|(position, (code, _))| index.insert(code, position));
        index
    }

    fn insert(&mut self, code: &Code, position: usize) {
        match code {
            Code::Number(number) => self.numbers.insert(number_key(*number), position),
            Code::Text(text) => self.texts.insert(text_key(text.as_bytes()).into(), position),
        };
    }

    fn find_number(&self, number: f64) -> Option<usize> {
        self.numbers.get(&number_key(number)).copied()
    }

    fn find_text(&self, text: &[u8]) -> Option<usize> {
        self.texts.get(text_key(text)).copied()
    }

    fn find(&self, code: &Code) -> Option<usize> {
        match code {
            Code::Number(number) => self.find_number(*number),
            Code::Text(text) => self.find_text(text.as_bytes()),
        }
    }
}

fn number_key(number: f64) -> u64 {
    // Adding zero makes the two zeros one.
    (number + 0.0).to_bits()
}

fn text_key(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}

impl ValueLabels {
    /// Adds labels, each in the place of any that its value had.
    pub fn add(
        &mut self,
        labels: impl IntoIterator<Item = (impl Into<Code>, impl Into<FileText>)>,
    ) {
        // Syntax may add thousands of labels one by one, so neither list nor index is made anew.
        let Labels { list, index: kept_index } = Arc::make_mut(&mut self.0);
        let mut index = kept_index.take().unwrap_or_else(|| Index::of(list));
        for (code, label) in labels {
            let (code, label) = (code.into(), label.into());
            if let Some(position) = index.find(&code) {
                list[position] = (code, label);
            } else {
                index.insert(&code, list.len());
                list.push((code, label));
            }
        }
        *kept_index = index.into();
    }

    /// Labels as a file lists them. Two codes may read alike only because they hold stray bytes, so
    /// all are kept.
    pub(crate) fn listed(list: Vec<(Code, FileText)>) -> ValueLabels {
        ValueLabels(Arc::new(Labels { list, index: OnceLock::new() }))
    }

    /// The label of a number or a string.
    pub fn get(&self, value: &Value) -> Option<&str> {
        let index = self.0.index.get_or_init(|| Index::of(&self.0.list));
        let position = match value {
            Value::Str(text) => index.find_text(text),
            _ => index.find_number(value.as_f64()?),
        };
        Some(&self.0.list[position?].1)
    }

    /// Each value with its label, in the order in which they were given.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Code, &FileText)> {
        self.0.list.iter().map(|(code, label)| (code, label))
    }

    /// Whether no value has a label.
    pub fn is_empty(&self) -> bool {
        self.0.list.is_empty()
    }

    /// A number that is the same for clones, so that a writer can store shared labels once.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    /// The name of the function that looks a label up.
    pub(crate) const FUNCTION: &str = "VALUELABEL";

    /// The labels, if there are any, as the function behind PSPP's `VALUELABEL`. It gives the empty
    /// string for a value that has none.
    pub(crate) fn function(&self) -> Option<Arc<Closure>> {
        (!self.is_empty()).then(|| ValueLabels::promised_function(Arc::new(self.clone().into())))
    }

    /// Like [`ValueLabels::function`], for labels that will be known before the first call.
    pub(crate) fn promised_function(labels: Arc<OnceLock<ValueLabels>>) -> Arc<Closure> {
        let body = ClosureBody::General(Box::new(move |arguments, _| {
            Ok(labels.get().and_then(|labels| labels.get(&arguments[0])).unwrap_or_default().into())
        }));
        let (name, arity) = (ValueLabels::FUNCTION.to_owned(), Arity { least: 1, most: 1 });
        Arc::new(Closure { name, arity, returns: Type::Str, pure: true, body })
    }
}

impl fmt::Debug for ValueLabels {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map().entries(self.iter()).finish()
    }
}
