//! The Gregorian calendar. Day 1 is 15 October 1582, and a date is its day number in seconds.
//!
//! The arithmetic is in lanes of doubles, so that it also runs over columns. NaN is no date.

use crate::bytecode::lanes::{Isa, Lanes, Mask, Scalar, TWO_TO_52, scalar};

pub(super) const MINUTE: f64 = 60.0;
pub(super) const HOUR: f64 = 60.0 * MINUTE;
pub(crate) const DAY: f64 = 24.0 * HOUR;

#[rustfmt::skip]
pub(crate) const MONTHS: [&str; 12] = [
    "JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE",
    "JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER",
];
pub(crate) const WEEKDAYS: [&str; 7] =
    ["SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY"];

/// The first of the hundred years that two digits can stand for.
pub(super) const WINDOW_START: i64 = 1957;

const DAYS_IN_4_YEARS: f64 = 1461.0;
const DAYS_IN_400_YEARS: f64 = 146_097.0;
/// The days from 1 March of the year 0 to day 0.
const EPOCH: f64 = 578_040.0;
/// Beyond this a double no longer holds every second.
const LAST_SECOND: f64 = (1u64 << 53) as f64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

/// A date in each lane.
#[derive(Clone, Copy)]
pub(super) struct Dates<I: Isa> {
    pub year: Lanes<I>,
    pub month: Lanes<I>,
    pub day: Lanes<I>,
}

impl Date {
    const FIRST: Date = Date { year: 1582, month: 10, day: 15 };

    /// The day in which the second falls.
    pub fn at(seconds: f64) -> Option<Date> {
        let Dates { year, month, day } = Dates::at(scalar(seconds));
        let [year, month, day] = [year.get(), month.get(), day.get()];
        (!year.is_nan()).then_some(Date { year: year as i64, month: month as i64, day: day as i64 })
    }

    pub(super) fn lanes(self) -> Dates<Scalar> {
        let [year, month, day] = [self.year, self.month, self.day].map(|part| scalar(part as f64));
        Dates { year, month, day }
    }

    pub fn number(self) -> i64 {
        self.lanes().number().get() as i64
    }
}

impl<I: Isa> Dates<I> {
    /// The day in which the second falls.
    #[inline(always)]
    pub fn at(seconds: Lanes<I>) -> Self {
        let number = (seconds / DAY).floor().nan_where(seconds.abs().greater(LAST_SECOND));
        // Years start in March here, which puts the leap day last. Counting in quarters of a day
        // makes all centuries, and then all years, equally long.
        let (century, rest) = divided((number + EPOCH) * 4.0 + 3.0, DAYS_IN_400_YEARS);
        let (year, rest) = divided(quotient(rest, 4.0) * 4.0 + 3.0, DAYS_IN_4_YEARS);
        let day_of_year = quotient(rest, 4.0);
        let month = quotient(day_of_year * 5.0 + 2.0, 153.0);
        let is_next_year = month.greater_equal(10.0);
        Dates {
            year: century * 100.0 + year + is_next_year.truth(),
            month: month + is_next_year.select(-9.0, 3.0),
            day: day_of_year - days_before(month) + 1.0,
        }
    }

    /// A day of the month that is this many after January of the year 0.
    #[inline(always)]
    pub fn in_month(months: Lanes<I>, day: Lanes<I>) -> Self {
        let (year, month) = divided(months, 12.0);
        Dates { year, month: month + 1.0, day }
    }

    /// The months since January of the year 0.
    #[inline(always)]
    pub fn months(self) -> Lanes<I> {
        self.year * 12.0 + self.month - 1.0
    }

    /// The day number. A month or day beyond its range runs on into the next year or month.
    #[inline(always)]
    pub fn number(self) -> Lanes<I> {
        let (year, month) = divided(self.months() - 2.0, 12.0);
        let leap_days = quotient(year, 4.0) - quotient(year, 100.0) + quotient(year, 400.0);
        year * 365.0 + leap_days + days_before(month) + self.day - (1.0 + EPOCH)
    }

    /// The day number, unless the date lies before the calendar starts.
    #[inline(always)]
    pub fn valid_number(self) -> Lanes<I> {
        let Date { year, month, day } = Date::FIRST;
        let first_month = (year * 12 + month - 1) as f64;
        let is_early = self.months().equal(first_month) & self.day.less(day as f64);
        self.number().nan_where(is_early | self.months().less(first_month))
    }

    #[inline(always)]
    pub fn days_in_month(self) -> Lanes<I> {
        Dates { month: self.month + 1.0, ..self }.number() - self.number()
    }

    #[inline(always)]
    pub fn day_of_year(self) -> Lanes<I> {
        let (month, day) = (self.day.splat(1.0), self.day.splat(0.0));
        self.number() - Dates { month, day, ..self }.number()
    }

    #[inline(always)]
    pub fn quarter(self) -> Lanes<I> {
        quotient(self.month + 2.0, 3.0)
    }

    /// Weeks count from 1 January, whatever day that is.
    #[inline(always)]
    pub fn week(self) -> Lanes<I> {
        quotient(self.day_of_year() + 6.0, 7.0)
    }

    /// 1 for Sunday.
    #[inline(always)]
    pub fn weekday(self) -> Lanes<I> {
        divided(self.number() + 4.0, 7.0).1 + 1.0
    }

    /// The day number of a date as a user gives it, with perhaps two digits for the year.
    #[inline(always)]
    pub fn given_number(self) -> Lanes<I> {
        let start = WINDOW_START as f64;
        let in_window = divided(self.year - start, 100.0).1 + start;
        let year = is_outside(self.year, 0.0, 99.0).select(self.year, in_window);
        let is_wrong = is_outside(self.month, 0.0, 13.0) | is_outside(self.day, 0.0, 31.0);
        Dates { year, ..self }.valid_number().nan_where(is_wrong)
    }
}

/// [`Dates::given_number`] for one date.
pub(super) fn day_number(year: i64, month: i64, day: i64) -> Option<i64> {
    let number = Date { year, month, day }.lanes().given_number().get();
    (!number.is_nan()).then_some(number as i64)
}

#[inline(always)]
pub(super) fn is_outside<I: Isa>(number: Lanes<I>, least: f64, most: f64) -> Mask<I> {
    number.less(least) | number.greater(most)
}

/// Divides whole numbers of up to 48 bits, rounding down. It shifts the quotient to the middle of its
/// interval and rounds that to nearest, by adding a number so large that no fraction is left.
#[inline(always)]
fn quotient<I: Isa>(dividend: Lanes<I>, divisor: f64) -> Lanes<I> {
    const ROUNDER: f64 = 1.5 * TWO_TO_52;
    dividend * divisor.recip() + (0.5 / divisor - 0.5) + ROUNDER - ROUNDER
}

/// The quotient, and a remainder that is not negative.
#[inline(always)]
fn divided<I: Isa>(dividend: Lanes<I>, divisor: f64) -> (Lanes<I>, Lanes<I>) {
    let quotient = quotient(dividend, divisor);
    (quotient, dividend - quotient * divisor)
}

/// The days from 1 March to the start of a month, where March is 0.
#[inline(always)]
fn days_before<I: Isa>(month: Lanes<I>) -> Lanes<I> {
    quotient(month * 153.0 + 2.0, 5.0)
}

#[test]
fn each_day_of_a_whole_cycle_follows_the_one_before() {
    let mut date = Date::FIRST;
    for number in 1..=DAYS_IN_400_YEARS as i64 + 1 {
        assert_eq!((Date::at(number as f64 * DAY), date.number()), (Some(date), number));
        date = match date {
            _ if (date.day as f64) < date.lanes().days_in_month().get() => {
                Date { day: date.day + 1, ..date }
            }
            Date { month: 12, year, .. } => Date { year: year + 1, month: 1, day: 1 },
            _ => Date { month: date.month + 1, day: 1, ..date },
        };
    }
    assert_eq!(date, Date { year: 1982, month: 10, day: 16 });
}

#[test]
fn the_last_dates_keep_their_numbers() {
    for seconds in [LAST_SECOND, -LAST_SECOND] {
        assert_eq!(Date::at(seconds).map(Date::number), Some((seconds / DAY).floor() as i64));
    }
    assert_eq!(Date::at(2.0 * LAST_SECOND), None);
}
