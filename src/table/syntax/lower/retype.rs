//! Translates SPSS's `ALTER TYPE` command. PSPP lacks it, so this follows IBM's documentation.
//!
//! IBM does not say what happens to a value that is too wide for the new format. Rather than guess,
//! dialex reports an error.

use std::sync::Arc;

use super::describe::is_open;
use super::{Scope, format_named};
use crate::bytecode::function::Arity;
use crate::bytecode::{Closure, ClosureBody};
use crate::data::{self, Code, DisplayFormat, Field, Measure, MissingValues};
use crate::dialect::pspp::format::{Direction, Format, WIDEST};
use crate::error::{fail, quoted};
use crate::table::step::Step;
use crate::table::syntax::command::{Conversion, Phrase, Variables};
use crate::{Result, Type, Value};

pub(super) fn alter_type(
    scope: Scope,
    (list, conversion): &(Variables, Conversion),
) -> data::Result<Vec<Step>> {
    let Conversion { from, to } = conversion;
    let is_least = to.text.eq_ignore_ascii_case("AMIN");
    let format = (!is_least).then(|| format_named(to, None)).transpose();
    let format = format.map_err(|error| scope.failure(error))?;
    let mut steps = Vec::new();
    for (name, field) in scope.described(list)? {
        if from.as_ref().is_none_or(|from| has_format(field, &from.text)) {
            scope.spend_on_steps(1, 0, name.span)?;
            let altered = match format {
                Some(format) => alter(scope, &name, field, format),
                None => shrink(scope, &name, field),
            };
            steps.extend(altered.map_err(|error| scope.failure(error.at(to.span)))?);
        }
    }
    Ok(steps)
}

/// Whether a field has the format `wanted`. A format without a width, such as `A`, matches every
/// width.
fn has_format(field: &Field, wanted: &str) -> bool {
    match (field.print_format, wanted.parse::<DisplayFormat>()) {
        (own, Ok(wanted)) => own == Some(wanted),
        (Some(own), Err(_)) => own.type_name().eq_ignore_ascii_case(wanted),
        (None, Err(_)) => {
            wanted.eq_ignore_ascii_case(if field.ty == Type::Str { "A" } else { "F" })
        }
    }
}

/// Implements `ALTER TYPE name (AMIN)`, which shrinks a string variable to the width of its longest
/// value. The steps only remove the padding. The file writer works out the width later.
fn shrink(scope: Scope, name: &Phrase, field: &Field) -> Result<Vec<Step>> {
    if field.ty != Type::Str && !is_open(field) {
        fail!(Type, "{} is numeric, so it needs a width such as `A20`", quoted(&*name.text));
    }
    if field.width.is_none() {
        return Ok(Vec::new());
    }
    let forget_width = Step::describe(scope.source(name), |field| {
        (field.width, field.print_format, field.write_format) = (None, None, None);
        field.has_least_width = true;
    });
    Ok(vec![forget_width, refit(scope, name)])
}

/// Makes a step that assigns a string variable to itself, which pads or cuts its values to the
/// variable's new width.
fn refit(scope: Scope, name: &Phrase) -> Step {
    let column = scope.source(name);
    Step::Assign { value: column.clone().reading(&format!("RTRIM({})", name.text)), column }
}

fn alter(scope: Scope, name: &Phrase, field: &Field, format: DisplayFormat) -> Result<Vec<Step>> {
    let (column, width) = (scope.source(name), format.is_text().then(|| format.string_width()));
    let reformat = Step::describe(column.clone(), move |field| {
        field.set_format(format);
        (field.width, field.has_least_width) = (width, false);
    });
    let variable = Arc::clone(&name.text);
    let converter = match (field.ty == Type::Str || is_open(field) && format.is_text(), width) {
        (false, None) => return Ok(vec![reformat]),
        (true, Some(_)) => return Ok(vec![reformat, refit(scope, name)]),
        (true, None) => Converter::to_number(format)?,
        (false, Some(width)) => Converter::Text { own: field.print_format, width },
    };
    let value = scope.built(name.span, move |terms| {
        let stored = terms.stored(&variable);
        Ok(terms.call_closure(converter.closure(), &[stored]))
    });
    let convert_codes = Step::describe(column.clone(), move |field| converter.convert_codes(field));
    // Convert the values first, while the column's missing-value codes still have the old type.
    Ok(vec![Step::Compute { column, value }, convert_codes, reformat])
}

#[derive(Clone, Copy)]
enum Converter {
    /// Reads a string as a number. Unlike the function `NUMBER`, it assumes no implied decimals:
    /// `12` in `F4.1` is 12.
    Number { reader: Format, width: usize },
    /// Writes a number in the variable's old format, `own`, aligned to the right of the string.
    Text { own: Option<DisplayFormat>, width: usize },
}

impl Converter {
    fn to_number(format: DisplayFormat) -> Result<Converter> {
        let name = DisplayFormat { decimals: 0, ..format }.to_string();
        Ok(Converter::Number {
            reader: Format::named(name.as_bytes(), Direction::Read)?,
            width: format.width(),
        })
    }

    fn closure(self) -> Closure {
        let returns = if matches!(self, Converter::Text { .. }) { Type::Str } else { Type::Float };
        let body = ClosureBody::General(Box::new(move |arguments, _| self.convert(&arguments[0])));
        Closure {
            name: "ALTER TYPE".to_owned(),
            arity: Arity { least: 1, most: 1 },
            returns,
            pure: true,
            body,
        }
    }

    fn convert(self, value: &Value) -> Result<Value> {
        match (self, value) {
            (Converter::Number { reader, width }, Value::Str(text)) => {
                let text = text.trim_ascii();
                if text.len() > width && reader.with_width(WIDEST).read(text).is_some() {
                    fail!(Domain, "{} is wider than the new format", quoted(text));
                }
                Ok(reader.read(text).filter(|_| text.len() <= width).into())
            }
            (Converter::Number { .. }, _) => Ok(Value::Undefined),
            (Converter::Text { own, width }, _) => {
                let text =
                    value.as_f64().map_or(Ok(String::new()), |number| shown(number, own, width))?;
                Ok(format!("{text:>width$}").as_str().into())
            }
        }
    }

    /// Converts the codes of the value labels and the missing values to the new type. Codes that
    /// cannot be converted are dropped, and so are ranges of missing values.
    fn convert_codes(self, field: &mut Field) {
        let convert = |value: Value| match self.convert(&value) {
            Ok(Value::Str(text)) => Some(Code::Text(text.to_string().into())),
            converted => converted.ok()?.as_f64().map(Code::Number),
        };
        let old_labels = std::mem::take(&mut field.value_labels);
        let labels = old_labels.iter().filter_map(|(code, label)| {
            let value = match code {
                Code::Number(number) => Value::Float(*number),
                Code::Text(text) => Value::from(&**text),
            };
            Some((convert(value)?, label.clone()))
        });
        field.value_labels.add(labels);
        let MissingValues { numbers, texts, .. } = std::mem::take(&mut field.missing);
        let values = numbers.into_iter().map(Value::Float).chain(texts.into_iter().map(Value::Str));
        for code in values.filter_map(convert) {
            match code {
                Code::Number(number) => field.missing.numbers.push(number),
                Code::Text(text) => field.missing.texts.push((*text).into()),
            }
        }
        field.measure = field
            .measure
            .map(|level| if level == Measure::Scale { Measure::Nominal } else { level });
    }
}

/// Formats a number in at most `width` characters. A column of delimited text has no format of its
/// own, so its numbers get as many digits as they need.
fn shown(number: f64, own: Option<DisplayFormat>, width: usize) -> Result<String> {
    let text = match own {
        None => number.to_string(),
        Some(own) => {
            let format = Format::named(own.to_string().as_bytes(), Direction::Write)?;
            // Only the plain number format `F` is widened to make room for all digits. A wider date
            // format would show more parts of the date.
            let format = if own.type_name() == "F" { format.with_width(WIDEST) } else { format };
            let text = format.write(number).trim().to_owned();
            // If the text is too wide and its decimals are all 0, drop them, as a narrow format
            // does.
            match text.split_once('.') {
                Some((whole, _))
                    if text.len() > width && number.fract() == 0.0 && own.type_name() == "F" =>
                {
                    if number == 0.0 { "0" } else { whole }.to_owned()
                }
                _ => text,
            }
        }
    };
    if text.len() > width || text.starts_with('*') {
        fail!(Domain, "{number} does not fit in a string of {width} bytes");
    }
    Ok(text)
}
