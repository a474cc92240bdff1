//! Writes dates and times.

use super::{Clock, Field, MONTHS};
use crate::dialect::calendar::{DAY, Date, HOUR, MINUTE, WINDOW_START};

/// The text, or `None` if a field does not fit.
pub(super) fn moment(
    seconds: f64,
    fields: &[Field],
    clock: Option<Clock>,
    width: usize,
    decimals: usize,
) -> Option<String> {
    if fields.is_empty() {
        return time(seconds, clock?, width, decimals);
    }
    let date = Date::at(seconds).filter(|date| date.year <= 9999)?;
    let mut text = day(date, fields, date.year);
    if let Some(clock) = clock {
        let room = width.checked_sub(text.len() + 1)?;
        text = text + " " + &time(seconds % DAY, clock, room, decimals)?;
    } else if text.len() > width && (WINDOW_START..WINDOW_START + 100).contains(&date.year) {
        text = day(date, fields, date.year % 100);
    }
    Some(text)
}

fn day(date: Date, fields: &[Field], year: i64) -> String {
    let field = |field: &Field| match field {
        Field::Day => format!("{:02}", date.day),
        Field::Month => format!("{:02}", date.month),
        Field::MonthName => MONTHS[date.month as usize - 1][..3].to_owned(),
        Field::Year => format!("{year:02}"),
        Field::DayOfYear => format!("{:03}", date.lanes().day_of_year().get()),
        Field::Quarter => date.lanes().quarter().get().to_string(),
        Field::Week => format!("{:2}", date.lanes().week().get()),
        Field::Delimiter(delimiter) => delimiter.to_string(),
        Field::Word(word) => format!(" {word} "),
    };
    fields.iter().map(field).collect()
}

fn time(seconds: f64, clock: Clock, width: usize, decimals: usize) -> Option<String> {
    let sign = if seconds < 0.0 { "-" } else { "" };
    let mut rest = seconds.abs();
    let mut take = |unit: f64| {
        let count = (rest / unit).floor();
        rest %= unit;
        count
    };
    let text = match clock {
        Clock::Days => format!("{sign}{:.0} {:02.0}:{:02.0}", take(DAY), take(HOUR), take(MINUTE)),
        Clock::Hours => format!("{sign}{:02.0}:{:02.0}", take(HOUR), take(MINUTE)),
        Clock::Minutes => format!("{sign}{:02.0}", take(MINUTE)),
    };
    match width.checked_sub(text.len())? {
        ..3 => (clock != Clock::Minutes).then_some(text),
        room @ 5.. if decimals > 0 => {
            let decimals = decimals.min(room - 4);
            Some(format!("{text}:{rest:0columns$.decimals$}", columns = decimals + 3))
        }
        _ => Some(format!("{text}:{:02.0}", rest.floor())),
    }
}
