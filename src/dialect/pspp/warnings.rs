//! Operations that are legal but rarely meant.

use super::form::Form;
use super::functions::date;
use super::operators::{EQUAL, NOT_EQUAL, POWER};
use crate::bytecode::BinaryOperator;
use crate::compile::{Builder, IrId};
use crate::dialect::front::Site;
use crate::dialect::habits;
use crate::error::{did_you_mean, quoted};
use crate::value::Value;

#[inline]
pub(super) fn check(operator: &BinaryOperator, site: &Site<Form>, builder: &mut Builder) {
    if operator.gives_truth {
        check_comparison(operator, site, builder);
    } else if std::ptr::eq(operator, &POWER)
        && matches!(site.child(0).form, Form::Binary(left) if std::ptr::eq(left, &POWER))
    {
        builder.warn(
            site.span(),
            "`**` groups from the left, so `a ** b ** c` is `(a ** b) ** c`",
            "add parentheses to say which power comes first",
        );
    }
}

fn check_comparison(operator: &BinaryOperator, site: &Site<Form>, builder: &mut Builder) {
    if matches!(site.child(0).form, Form::Binary(left) if left.gives_truth) {
        habits::warn_of_chained_comparison(site.span(), "AND", builder);
    }
    if site.operands.iter().any(|&id| matches!(builder.constant_of(id), Some(Value::Undefined))) {
        let help = match operator {
            _ if std::ptr::eq(operator, &NOT_EQUAL) => "write `NOT SYSMIS(x)` to test for a value",
            _ if std::ptr::eq(operator, &EQUAL) => "write `SYSMIS(x)` to test for missing",
            _ => "missing is neither less nor greater than a number; `SYSMIS(x)` tests for it",
        };
        builder.warn(site.span(), "a comparison with `$SYSMIS` is always missing", help);
    }
}

/// Warns of a constant unit or method that `DATEDIFF` or `DATESUM` does not know, such as `'month'`.
pub(super) fn check_date_words(function: &str, words: &[IrId], builder: &mut Builder) {
    for (place, &id) in words.iter().enumerate() {
        let Some(Value::Str(word)) = builder.constant_of(id) else { continue };
        let (what, known) = date::known_words(place);
        if !known.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes())) {
            let message =
                format!("`{function}` has no {what} {}, so it gives missing", quoted(word));
            let help = did_you_mean(word.to_string().trim(), known.iter().copied())
                .unwrap_or_else(|| format!("the {what} is one of {}", known.join(", ")));
            builder.warn(builder.span_of(id), message, help);
        }
    }
}
