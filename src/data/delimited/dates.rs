//! Spells dates and times as ISO 8601 does, whichever of SPSS's formats their column has.

use crate::data::Temporal;
use crate::dialect::calendar::{DAY, Date};

/// The text for a number of seconds, unless it has no meaning of this kind.
pub(super) fn spell(seconds: f64, kind: Temporal) -> Option<String> {
    match kind {
        Temporal::Date => moment(seconds, false),
        Temporal::DateTime => moment(seconds, true),
        Temporal::Duration => duration(seconds),
    }
}

/// A date shows its time if it has one, so that nothing is lost. Codes such as -9 are no dates.
fn moment(seconds: f64, shows_midnight: bool) -> Option<String> {
    let (whole, fraction) = whole_and_fraction(seconds)?;
    let date = Date::at(whole as f64).filter(|date| seconds >= DAY && date.year <= 9999)?;
    let day = format!("{:04}-{:02}-{:02}", date.year, date.month, date.day);
    Some(match whole % DAY as u64 {
        0 if fraction.is_empty() && !shows_midnight => day,
        time => format!("{day} {}{fraction}", clock(time)),
    })
}

fn duration(seconds: f64) -> Option<String> {
    let (whole, fraction) = whole_and_fraction(seconds)?;
    Some(format!("{}{}{fraction}", if seconds < 0.0 { "-" } else { "" }, clock(whole)))
}

fn clock(seconds: u64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// The magnitude, with the shortest fraction that gives it back, from the point on.
fn whole_and_fraction(seconds: f64) -> Option<(u64, String)> {
    let magnitude = Some(seconds.abs()).filter(|&magnitude| magnitude < 1e15)?;
    let mut fraction = String::new();
    if magnitude.fract() != 0.0 {
        let mut digits = magnitude.to_string();
        fraction = digits.split_off(digits.find('.')?);
    }
    Some((magnitude as u64, fraction))
}
