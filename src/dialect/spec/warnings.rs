//! What is legal in spec, but rarely meant.

use super::convert::spelled_number;
use super::form::Form;
use super::hints;
use super::operators::BIT_XOR;
use crate::compile::Builder;
use crate::dialect::front::Site;
use crate::dialect::habits;
use crate::value::Value;

/// Looks at a binary operator and its two operands.
pub(super) fn check_binary(site: &Site<Form>, builder: &mut Builder) {
    if matches!(site.node.form, Form::Bitwise(operator) if std::ptr::eq(operator, &BIT_XOR)) {
        habits::warn_of_caret(
            site.span(),
            site.tree.text(site.child(1).span),
            "pow(x, y)",
            builder,
        );
    }
    let is_comparison = |form: &Form| matches!(form, Form::Ordering(_) | Form::Equality(_));
    let is_word = |form: &Form| match *form {
        Form::Literal(literal) => matches!(site.tree.literals.value(literal),
            Value::Str(text) if !text.is_empty() && spelled_number(&text).is_none()),
        _ => false,
    };
    let (message, help) = match (&site.node.form, &site.child(0).form, &site.child(1).form) {
        (Form::Ordering(_), Form::Ordering(_), _) | (Form::Equality(_), Form::Equality(_), _) => {
            return habits::warn_of_chained_comparison(site.span(), "&&", builder);
        }
        (Form::Bitwise(_), left, right) if is_comparison(left) != is_comparison(right) => (
            "a comparison binds tighter than `&`, `^` and `|`",
            "put the bit operation in parentheses, as in `(x & 1) == 0`",
        ),
        (Form::Arithmetic(_), left, right) if is_word(left) || is_word(right) => (
            "a string that spells no number counts as 0 here",
            "to join strings, write them side by side, as in `\"t=\" (-2)`",
        ),
        _ => return,
    };
    builder.warn(site.span(), message, help);
}

/// `a and b` joins three variables.
pub(super) fn check_concatenation(site: &Site<Form>, builder: &mut Builder) {
    for part in site.children().iter().map(|&part| site.tree.node(part)) {
        let word = site.tree.text(part.span);
        if let Some(help) = hints::logic_word(word).filter(|_| !builder.is_declared(word)) {
            let message =
                format!("`{word}` is a variable here, joined as a string to its neighbours");
            builder.warn(part.span, message, help);
        }
    }
}
