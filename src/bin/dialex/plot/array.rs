//! The traces of an associative array.

use dialex::{Assoc, Value};

use super::figure::Trace;
use crate::terminal::abridged;

/// What stands between the two subscripts of a key.
const SEPARATOR: char = '\u{1c}';

/// The first subscript of two, the last one if it is a number, and the value.
type Element = (String, Option<f64>, f64);

/// One trace for each first subscript of two. `None` if an element is no number.
///
/// A point lies at its last subscript, or at its position unless all of those are numbers.
pub fn traces(array: &Assoc) -> Option<Vec<Trace>> {
    let mut elements = Vec::new();
    for (key, value) in array.iter() {
        let y = match value {
            // `split` leaves numbers as text.
            Value::Str(text) => text.to_str()?.trim().parse().ok()?,
            Value::Undefined => f64::NAN,
            _ => value.as_f64()?,
        };
        let key = key.to_string();
        let (row, column) = key.split_once(SEPARATOR).unwrap_or(("", &key));
        elements.push((row.to_owned(), column.parse::<f64>().ok(), y));
    }
    let has_scale = elements.iter().all(|(_, x, _)| x.is_some_and(f64::is_finite));
    // Shorter names first puts row 2 before row 10.
    elements.sort_by(|one, other| (one.0.len(), &one.0).cmp(&(other.0.len(), &other.0)));
    let trace = |row: &[Element]| {
        let point = |(position, &(_, x, y)): (usize, &Element)| {
            (x.filter(|_| has_scale).unwrap_or(position as f64), y)
        };
        let mut points: Vec<_> = row.iter().enumerate().map(point).collect();
        points.sort_by(|one, other| one.0.total_cmp(&other.0));
        Trace { name: format!("[{}]", abridged(&row[0].0, 30)), points }
    };
    Some(elements.chunk_by(|one, next| one.0 == next.0).map(trace).collect())
}
