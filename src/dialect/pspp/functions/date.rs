//! Dates and times, which are numbers of seconds.

use super::{int, present, provided, specialised};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::{Callee, Function, Kernel, Type};
use crate::dialect::pspp::calendar::{DAY, Date, HOUR, MINUTE, day_number};
use crate::dialect::pspp::operators::{from_number, number, string};
use crate::error::Result;
use crate::value::Value;

#[derive(Clone, Copy)]
enum Unit {
    Months(i64),
    Seconds(f64),
}

const UNITS: [(&str, Unit); 8] = [
    ("years", Unit::Months(12)),
    ("quarters", Unit::Months(3)),
    ("months", Unit::Months(1)),
    ("weeks", Unit::Seconds(7.0 * DAY)),
    ("days", Unit::Seconds(DAY)),
    ("hours", Unit::Seconds(HOUR)),
    ("minutes", Unit::Seconds(MINUTE)),
    ("seconds", Unit::Seconds(1.0)),
];

/// What becomes of a day that the new month does not have.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    Closest,
    Rollover,
}

const METHODS: [(&str, Method); 2] = [("closest", Method::Closest), ("rollover", Method::Rollover)];

/// The words that end a call of `DATEDIFF` or `DATESUM`.
#[derive(Clone, Copy)]
struct Step {
    unit: Unit,
    method: Method,
}

impl Step {
    fn named(unit: &[u8], method: Option<&[u8]>) -> Option<Step> {
        fn find<T: Copy>(known: &[(&str, T)], word: &[u8]) -> Option<T> {
            known
                .iter()
                .find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(word))
                .map(|row| row.1)
        }
        let method = method.map_or(Some(Method::Closest), |word| find(&METHODS, word))?;
        Some(Step { unit: find(&UNITS, unit)?, method })
    }

    fn of(words: &[Value]) -> Result<Option<Step>> {
        Ok(Step::named(string(&words[0])?, words.get(1).map(string).transpose()?))
    }
}

type Arithmetic = fn(f64, f64, Step) -> Option<f64>;

/// `DATEDIFF` or `DATESUM` as a function of two numbers, for a unit and method that are constants.
pub(in crate::dialect::pspp) fn with_unit(function: &Function, words: &[Value]) -> Result<Callee> {
    let arithmetic: Arithmetic = if function.name == "DATEDIFF" { difference } else { sum };
    let step = Step::of(words)?;
    let words = words.iter().filter_map(Value::as_str).filter(|_| step.is_some());
    let name = words.fold(function.name.to_owned(), |name, word| name + "." + word);
    Ok(specialised(name, 2, move |x| apply(arithmetic, x[0], x[1], step)))
}

fn on_values(arithmetic: Arithmetic, x: &[Value]) -> Result<Value> {
    Ok(from_number(apply(arithmetic, number(&x[0])?, number(&x[1])?, Step::of(&x[2..])?)))
}

fn apply(arithmetic: Arithmetic, a: f64, b: f64, step: Option<Step>) -> f64 {
    let step = step.filter(|_| a.is_finite() && b.is_finite());
    step.and_then(|step| arithmetic(a, b, step)).unwrap_or(f64::NAN)
}

fn difference(to: f64, from: f64, step: Step) -> Option<f64> {
    let (early, late) = (to.min(from), to.max(from));
    if early < DAY {
        return None;
    }
    let count = match step.unit {
        Unit::Seconds(length) => ((late - early) / length).trunc(),
        Unit::Months(length) => {
            let (first, last) = (Date::at(early)?, Date::at(late)?);
            let falls_short = (last.day, late % DAY) < (first.day, early % DAY);
            ((last.months() - first.months() - i64::from(falls_short)) / length) as f64
        }
    };
    Some(if to < from { -count } else { count })
}

fn sum(start: f64, count: f64, step: Step) -> Option<f64> {
    let months = match step.unit {
        Unit::Seconds(length) => return Some(start + count * length),
        Unit::Months(length) => int(count.trunc())? * length,
    };
    let date = Date::at(start)?;
    let mut moved = Date::in_month(date.months() + months, date.day);
    if step.method == Method::Closest {
        moved.day = moved.day.min(moved.days_in_month());
    }
    Some(moved.valid_number()? as f64 * DAY + start.rem_euclid(DAY))
}

/// The date of the day whose number `make` finds from whole arguments.
fn date<const N: usize>(arguments: &[f64], make: fn([i64; N]) -> Option<i64>) -> f64 {
    day(arguments, make) * DAY
}

fn day<const N: usize>(arguments: &[f64], make: fn([i64; N]) -> Option<i64>) -> f64 {
    let whole = arguments.iter().all(|&argument| int(argument).is_some());
    let number = whole.then(|| make(std::array::from_fn(|position| arguments[position] as i64)));
    number.flatten().map_or(f64::NAN, |number| number as f64)
}

/// The first day of one of the `most` periods of `length` days in a year.
fn period(year: i64, period: i64, length: i64, most: i64) -> Option<i64> {
    let first = day_number(year, 1, 1).filter(|_| (1..=most).contains(&period))?;
    Some(first + (period - 1) * length)
}

fn quarter([quarter, year]: [i64; 2]) -> Option<i64> {
    day_number(year, 3 * quarter - 2, 1).filter(|_| (1..=4).contains(&quarter))
}

fn yrmoda([year, month, day]: [i64; 3]) -> Option<i64> {
    let year = if (0..100).contains(&year) { year + 1900 } else { year };
    day_number(year, month, day).filter(|_| year <= 47516)
}

fn time(parts: &[f64]) -> f64 {
    let mixes_signs = parts.iter().any(|&part| part > 0.0) && parts.iter().any(|&part| part < 0.0);
    provided(!mixes_signs && parts.iter().all(|part| part.is_finite()), || {
        HOUR * parts[0] + MINUTE * parts[1] + parts[2]
    })
}

fn part(seconds: f64, of: fn(Date) -> i64) -> f64 {
    Date::at(seconds).filter(|_| seconds >= DAY).map_or(f64::NAN, |date| of(date) as f64)
}

const D: Parameter = Takes::Int.named("day");
const M: Parameter = Takes::Int.named("month");
const Y: Parameter = Takes::Int.named("year");
const T: Parameter = Takes::Number.named("t");
const N: Parameter = Takes::Number.named("n");
const UNIT: Parameter = Takes::Str.named("unit");

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    Function::numeric("DATE.DMY", &[D, M, Y], Kernel::Many(|x| date(x, |[d, m, y]| day_number(y, m, d))), "The date of a day, month and year"),
    Function::numeric("DATE.MDY", &[M, D, Y], Kernel::Many(|x| date(x, |[m, d, y]| day_number(y, m, d))), "The date of a month, day and year"),
    Function::numeric("DATE.MOYR", &[M, Y], Kernel::Many(|x| date(x, |[m, y]| day_number(y, m, 1))), "The first day of a month"),
    Function::numeric("DATE.QYR", &[Takes::Int.named("quarter"), Y], Kernel::Many(|x| date(x, quarter)), "The first day of a quarter, 1 to 4"),
    Function::numeric("DATE.WKYR", &[Takes::Int.named("week"), Y], Kernel::Many(|x| date(x, |[w, y]| period(y, w, 7, 53))), "The first day of a week, 1 to 53, counted from 1 January"),
    Function::numeric("DATE.YRDAY", &[Y, D], Kernel::Many(|x| date(x, |[y, d]| period(y, d, 1, 366))), "The date of a day of the year, 1 to 366"),
    Function::numeric("YRMODA", &[Y, M, D], Kernel::Many(|x| day(x, yrmoda)), "The number of a day, where 15 October 1582 is 1"),
    Function::numeric("TIME.HMS", &[Takes::Number.named("h"), Takes::Number.named("m"), Takes::Number.named("s")], Kernel::Many(time), "The time of so many hours, minutes and seconds, all of one sign"),
    Function::numeric("TIME.DAYS", &[N], Kernel::One(|n| present(n) * DAY), "The time of n days"),
    Function::numeric("CTIME.DAYS", &[T], Kernel::One(|t| present(t) / DAY), "A time in days"),
    Function::numeric("CTIME.HOURS", &[T], Kernel::One(|t| present(t) / HOUR), "A time in hours"),
    Function::numeric("CTIME.MINUTES", &[T], Kernel::One(|t| present(t) / MINUTE), "A time in minutes"),
    Function::numeric("CTIME.SECONDS", &[T], Kernel::One(present), "A time in seconds"),
    Function::numeric("XDATE.TDAY", &[T], Kernel::One(|t| (present(t) / DAY).floor()), "The whole days in a date or time"),
    Function::numeric("XDATE.DATE", &[T], Kernel::One(|t| (present(t) / DAY).floor() * DAY), "A date without its time of day"),
    Function::numeric("XDATE.HOUR", &[T], Kernel::One(|t| (t / HOUR).floor() % 24.0), "The hour of the day"),
    Function::numeric("XDATE.MINUTE", &[T], Kernel::One(|t| (t / MINUTE).floor() % 60.0), "The minute of the hour"),
    Function::numeric("XDATE.SECOND", &[T], Kernel::One(|t| t % MINUTE), "The second of the minute, with its fraction"),
    Function::numeric("XDATE.TIME", &[T], Kernel::One(|t| t % DAY), "The seconds since midnight"),
    Function::numeric("XDATE.YEAR", &[T], Kernel::One(|t| part(t, |date| date.year)), "The year of a date"),
    Function::numeric("XDATE.QUARTER", &[T], Kernel::One(|t| part(t, Date::quarter)), "The quarter of a date, 1 to 4"),
    Function::numeric("XDATE.MONTH", &[T], Kernel::One(|t| part(t, |date| date.month)), "The month of a date, 1 to 12"),
    Function::numeric("XDATE.MDAY", &[T], Kernel::One(|t| part(t, |date| date.day)), "The day of the month, 1 to 31"),
    Function::numeric("XDATE.JDAY", &[T], Kernel::One(|t| part(t, Date::day_of_year)), "The day of the year, 1 to 366"),
    Function::numeric("XDATE.WEEK", &[T], Kernel::One(|t| part(t, Date::week)), "The week of the year, 1 to 53, counted from 1 January"),
    Function::numeric("XDATE.WKDAY", &[T], Kernel::One(|t| part(t, Date::weekday)), "The day of the week, where Sunday is 1"),
    Function::general("DATEDIFF", &[Takes::Number.named("t2"), Takes::Number.named("t1"), UNIT], Type::Float, |x, _| on_values(difference, x), "The whole units, such as 'years' or 'days', from t1 to t2").costing(100),
    Function::general("DATESUM", &[T, N, UNIT, Takes::Str.named("method").optional()], Type::Float, |x, _| on_values(sum, x), "The date n units later; method is 'closest' or 'rollover'").costing(100),
];
