//! Dates and times, which are numbers of seconds.

use super::{int_or_missing, specialised};
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::kernel::{Agreement, Arguments, lanewise};
use crate::bytecode::lanes::{Isa, Lanes};
use crate::bytecode::primitive::fmod;
use crate::bytecode::{Callee, ClosureBody, Function, Kernel, Type};
use crate::dialect::calendar::{DAY, Dates, HOUR, MINUTE, is_outside};
use crate::dialect::pspp::operators::{from_number, number, string};
use crate::error::Result;
use crate::value::Value;

#[derive(Clone, Copy)]
enum Unit {
    Months(f64),
    Seconds(f64),
}

const UNITS: [(&str, Unit); 8] = [
    ("years", Unit::Months(12.0)),
    ("quarters", Unit::Months(3.0)),
    ("months", Unit::Months(1.0)),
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
struct Stride {
    unit: Unit,
    method: Method,
}

impl Stride {
    fn named(unit: &[u8], method: Option<&[u8]>) -> Option<Stride> {
        fn find<T: Copy>(known: &[(&str, T)], word: &[u8]) -> Option<T> {
            known
                .iter()
                .find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(word))
                .map(|row| row.1)
        }
        let method = method.map_or(Some(Method::Closest), |word| find(&METHODS, word))?;
        Some(Stride { unit: find(&UNITS, unit)?, method })
    }

    fn of(words: &[Value]) -> Result<Option<Stride>> {
        Ok(Stride::named(string(&words[0])?, words.get(1).map(string).transpose()?))
    }
}

/// What the word at this place after the numbers of `DATEDIFF` or `DATESUM` is called, and the words
/// that may stand there.
pub(crate) fn known_words(place: usize) -> (&'static str, Vec<&'static str>) {
    match place {
        0 => ("unit", UNITS.iter().map(|(name, _)| *name).collect()),
        _ => ("method", METHODS.iter().map(|(name, _)| *name).collect()),
    }
}

/// The kernel of `DATEDIFF` or `DATESUM` for a unit and a method.
type Arithmetic = fn(Stride) -> Kernel;

fn kernel(arithmetic: Arithmetic, stride: Option<Stride>) -> Kernel {
    stride.map_or(Kernel::Two(|_, _| f64::NAN), arithmetic)
}

/// `DATEDIFF` or `DATESUM` as a function of two numbers, for a unit and method that are constants.
pub(in crate::dialect::pspp) fn with_unit(function: &Function, words: &[Value]) -> Result<Callee> {
    let arithmetic: Arithmetic = if function.name == "DATEDIFF" { difference } else { sum };
    let stride = Stride::of(words)?;
    let words = words.iter().filter_map(Value::as_str).filter(|_| stride.is_some());
    let name = words.fold(function.name.to_owned(), |name, word| name + "." + word);
    Ok(specialised(
        name,
        2,
        ClosureBody::Kernel(kernel(arithmetic, stride), Agreement::InfinityIsMissing),
    ))
}

fn on_values(arithmetic: Arithmetic, x: &[Value]) -> Result<Value> {
    let numbers = [number(&x[0])?, number(&x[1])?];
    Ok(from_number(kernel(arithmetic, Stride::of(&x[2..])?).call(&numbers)))
}

/// The earlier and the later of two dates, and -1 if the first argument is the earlier, otherwise 1.
#[inline(always)]
fn in_order<I: Isa>(dates: impl Arguments<I>) -> (Lanes<I>, Lanes<I>, Lanes<I>) {
    let (to, from) = (dates.at(0).finite_or_nan(), dates.at(1).finite_or_nan());
    let early = to.lesser(from);
    let early = early.nan_where(early.less(DAY) | to.unordered(from));
    (early, to.larger(from), to.less(from).select(-1.0, 1.0))
}

/// The parameter of each kernel is the length of the unit.
fn difference(stride: Stride) -> Kernel {
    match stride.unit {
        Unit::Seconds(length) => lanewise!(|dates, length| {
            let (early, late, sign) = in_order(dates);
            ((late - early) / length).trunc() * sign
        })
        .with_parameter(length),
        Unit::Months(length) => lanewise!(|dates, length| {
            let (early, late, sign) = in_order(dates);
            let (first, last, day) = (Dates::at(early), Dates::at(late), early.splat(DAY));
            let is_earlier_in_day =
                last.day.equal(first.day) & fmod(late, day).less(fmod(early, day));
            let falls_short = last.day.less(first.day) | is_earlier_in_day;
            ((last.months() - first.months() - falls_short.truth()) / length).trunc() * sign
        })
        .with_parameter(length),
    }
}

fn sum(stride: Stride) -> Kernel {
    match (stride.unit, stride.method) {
        (Unit::Seconds(length), _) => {
            lanewise!(|x, length| x.at(0).finite_or_nan() + x.at(1).finite_or_nan() * length)
                .with_parameter(length)
        }
        (Unit::Months(length), Method::Closest) => {
            lanewise!(|x, length| months_later(x, length, Method::Closest)).with_parameter(length)
        }
        (Unit::Months(length), Method::Rollover) => {
            lanewise!(|x, length| months_later(x, length, Method::Rollover)).with_parameter(length)
        }
    }
}

#[inline(always)]
fn months_later<I: Isa>(
    arguments: impl Arguments<I>,
    length: Lanes<I>,
    method: Method,
) -> Lanes<I> {
    let (start, months) = (arguments.at(0), int_or_missing(arguments.at(1).trunc()) * length);
    let date = Dates::at(start);
    let mut moved = Dates::in_month(date.months() + months, date.day);
    if method == Method::Closest {
        moved.day = moved.day.lesser(moved.days_in_month());
    }
    let time = fmod(start, start.splat(DAY));
    moved.valid_number() * DAY + (time + start.splat(DAY).zero_unless(time.less(0.0)))
}

/// The date of a year, month and day as a user gives them.
#[inline(always)]
fn date<I: Isa>(year: Lanes<I>, month: Lanes<I>, day: Lanes<I>) -> Lanes<I> {
    let (year, month, day) = (int_or_missing(year), int_or_missing(month), int_or_missing(day));
    Dates { year, month, day }.given_number() * DAY
}

/// The first day of one of the `most` periods of `length` days in a year.
#[inline(always)]
fn period<I: Isa>(year: Lanes<I>, period: Lanes<I>, length: f64, most: f64) -> Lanes<I> {
    let period = int_or_missing(period).nan_where(is_outside(period, 1.0, most));
    date(year, year.splat(1.0), year.splat(1.0)) + (period - 1.0) * (length * DAY)
}

const QUARTER: Kernel = lanewise!(|x, _| {
    let quarter = int_or_missing(x.at(0)).nan_where(is_outside(x.at(0), 1.0, 4.0));
    date(x.at(1), quarter * 3.0 - 2.0, quarter.splat(1.0))
});

const YRMODA: Kernel = lanewise!(|x, _| {
    let year = int_or_missing(x.at(0));
    let year = is_outside(year, 0.0, 99.0).select(year, year + 1900.0);
    date(year.nan_where(year.greater(47516.0)), x.at(1), x.at(2)) / DAY
});

const TIME: Kernel = lanewise!(|x, _| {
    let (hours, minutes, seconds) =
        (x.at(0).finite_or_nan(), x.at(1).finite_or_nan(), x.at(2).finite_or_nan());
    let mixes_signs = hours.larger(minutes).larger(seconds).greater(0.0)
        & hours.lesser(minutes).lesser(seconds).less(0.0);
    (hours * HOUR + minutes * MINUTE + seconds).nan_where(mixes_signs)
});

/// The date of a second, from the first day of the calendar on.
#[inline(always)]
fn date_at<I: Isa>(seconds: Lanes<I>) -> Dates<I> {
    Dates::at(seconds.nan_where(seconds.less(DAY)))
}

#[inline(always)]
fn remainder<I: Isa>(dividend: Lanes<I>, divisor: f64) -> Lanes<I> {
    fmod(dividend, dividend.splat(divisor))
}

const IN_UNITS: Kernel = lanewise!(|x, unit| x.at(0).finite_or_nan() / unit);

const D: Parameter = Takes::Int.named("day");
const M: Parameter = Takes::Int.named("month");
const Y: Parameter = Takes::Int.named("year");
const T: Parameter = Takes::Number.named("t");
const N: Parameter = Takes::Number.named("n");
const UNIT: Parameter = Takes::Str.named("unit");

/// A row for a function to which an overflow is missing, as it is to all of these.
const fn on_present(
    name: &'static str,
    parameters: &'static [Parameter],
    kernel: Kernel,
    about: &'static str,
) -> Function {
    Function::numeric(name, parameters, kernel, about).infinity_is_missing()
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    on_present("DATE.DMY", &[D, M, Y], lanewise!(|x, _| date(x.at(2), x.at(1), x.at(0))), "The date of a day, month and year"),
    on_present("DATE.MDY", &[M, D, Y], lanewise!(|x, _| date(x.at(2), x.at(0), x.at(1))), "The date of a month, day and year"),
    on_present("DATE.MOYR", &[M, Y], lanewise!(|x, day| date(x.at(1), x.at(0), day)).with_parameter(1.0), "The first day of a month"),
    on_present("DATE.QYR", &[Takes::Int.named("quarter"), Y], QUARTER, "The first day of a quarter, 1 to 4"),
    on_present("DATE.WKYR", &[Takes::Int.named("week"), Y], lanewise!(|x, _| period(x.at(1), x.at(0), 7.0, 53.0)), "The first day of a week, 1 to 53, counted from 1 January"),
    on_present("DATE.YRDAY", &[Y, D], lanewise!(|x, _| period(x.at(0), x.at(1), 1.0, 366.0)), "The date of a day of the year, 1 to 366"),
    on_present("YRMODA", &[Y, M, D], YRMODA, "The number of a day, where 15 October 1582 is 1"),
    on_present("TIME.HMS", &[Takes::Number.named("h"), Takes::Number.named("m"), Takes::Number.named("s")], TIME, "The time of so many hours, minutes and seconds, all of one sign"),
    on_present("TIME.DAYS", &[N], lanewise!(|n| n.finite_or_nan() * DAY), "The time of n days"),
    on_present("CTIME.DAYS", &[T], IN_UNITS.with_parameter(DAY), "A time in days"),
    on_present("CTIME.HOURS", &[T], IN_UNITS.with_parameter(HOUR), "A time in hours"),
    on_present("CTIME.MINUTES", &[T], IN_UNITS.with_parameter(MINUTE), "A time in minutes"),
    on_present("CTIME.SECONDS", &[T], IN_UNITS.with_parameter(1.0), "A time in seconds"),
    on_present("XDATE.TDAY", &[T], lanewise!(|t| (t.finite_or_nan() / DAY).floor()), "The whole days in a date or time"),
    on_present("XDATE.DATE", &[T], lanewise!(|t| (t.finite_or_nan() / DAY).floor() * DAY), "A date without its time of day"),
    on_present("XDATE.HOUR", &[T], lanewise!(|t| remainder((t / HOUR).floor(), 24.0)), "The hour of the day"),
    on_present("XDATE.MINUTE", &[T], lanewise!(|t| remainder((t / MINUTE).floor(), 60.0)), "The minute of the hour"),
    on_present("XDATE.SECOND", &[T], lanewise!(|t| remainder(t, MINUTE)), "The second of the minute, with its fraction"),
    on_present("XDATE.TIME", &[T], lanewise!(|t| remainder(t, DAY)), "The seconds since midnight"),
    on_present("XDATE.YEAR", &[T], lanewise!(|t| date_at(t).year), "The year of a date"),
    on_present("XDATE.QUARTER", &[T], lanewise!(|t| date_at(t).quarter()), "The quarter of a date, 1 to 4"),
    on_present("XDATE.MONTH", &[T], lanewise!(|t| date_at(t).month), "The month of a date, 1 to 12"),
    on_present("XDATE.MDAY", &[T], lanewise!(|t| date_at(t).day), "The day of the month, 1 to 31"),
    on_present("XDATE.JDAY", &[T], lanewise!(|t| date_at(t).day_of_year()), "The day of the year, 1 to 366"),
    on_present("XDATE.WEEK", &[T], lanewise!(|t| date_at(t).week()), "The week of the year, 1 to 53, counted from 1 January"),
    on_present("XDATE.WKDAY", &[T], lanewise!(|t| date_at(t).weekday()), "The day of the week, where Sunday is 1"),
    Function::general("DATEDIFF", &[Takes::Number.named("t2"), Takes::Number.named("t1"), UNIT], Type::Float, |x, _| on_values(difference, x), "The whole units, such as 'years' or 'days', from t1 to t2").costing(100),
    Function::general("DATESUM", &[T, N, UNIT, Takes::Str.named("method").optional()], Type::Float, |x, _| on_values(sum, x), "The date n units later; method is 'closest' or 'rollover'").costing(100),
];
