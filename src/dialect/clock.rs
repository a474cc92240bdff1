//! A moment as a clock on the wall shows it, for the dialects' functions on the time of day.

use std::sync::LazyLock;

use tz::TimeZone;

use super::calendar::{DAY, Date};
use crate::bytecode::function::LOCAL_ZONE;
use crate::error::{Result, fail};
use crate::value::Value;

/// The start of 1970, in the calendar's seconds.
pub(crate) const UNIX_EPOCH: f64 = 141_428.0 * DAY;
/// From the start of the year 1 to that of 10000, in Unix seconds.
const KNOWN_TIMES: std::ops::Range<f64> = -62_135_596_800.0..253_402_300_800.0;

/// When summer time starts and ends in a zone such as `CET-1CEST`, which does not say. POSIX leaves
/// that open, and the GNU and BSD C libraries take the days of the United States.
const USUAL_SUMMER: &str = "M3.2.0,M11.1.0";

/// As C's library finds it: by `TZ`, or else the system's. It is UTC where neither can be read.
static MACHINE_ZONE: LazyLock<Option<TimeZone>> = LazyLock::new(|| match std::env::var("TZ") {
    Ok(name) => TimeZone::from_posix_tz(&name)
        .or_else(|_| TimeZone::from_posix_tz(&format!("{},{USUAL_SUMMER}", name.trim())))
        .ok(),
    Err(_) => TimeZone::local().ok(),
});

pub(super) struct LocalTime {
    /// In Unix seconds, with its fraction.
    pub moment: f64,
    pub date: Date,
    pub second_of_day: i64,
    /// The seconds by which the zone is ahead of UTC.
    pub offset: i64,
    /// Such as `CET`; empty for a zone that is only an offset.
    pub zone_name: &'static str,
}

impl LocalTime {
    /// `zone` is the hidden argument of that name.
    pub fn new(moment: f64, zone: f64) -> Result<LocalTime> {
        let known = || MACHINE_ZONE.as_ref()?.find_local_time_type(moment.floor() as i64).ok();
        let (offset, zone_name) = match (zone == LOCAL_ZONE).then(known) {
            Some(Some(local)) => (local.ut_offset().into(), local.time_zone_designation()),
            None if zone != 0.0 => (zone, ""),
            _ => (0.0, "UTC"),
        };
        let seconds = moment.floor() + offset + UNIX_EPOCH;
        let Some(date) = Date::at(seconds).filter(|_| KNOWN_TIMES.contains(&moment)) else {
            fail!(Domain, "the time {moment:e} lies outside the years 1 to 9999");
        };
        let second_of_day = seconds.rem_euclid(DAY) as i64;
        Ok(LocalTime { moment, date, second_of_day, offset: offset as i64, zone_name })
    }

    /// The whole seconds since the calendar's start, as PSPP counts them.
    pub fn calendar_seconds(&self) -> f64 {
        self.date.number() as f64 * DAY + self.second_of_day as f64
    }

    /// The hour, the minute and the second.
    pub fn time_of_day(&self) -> [i64; 3] {
        [self.second_of_day / 3600, self.second_of_day / 60 % 60, self.second_of_day % 60]
    }

    /// 0 for Sunday.
    pub fn weekday(&self) -> i64 {
        (self.date.number() + 4).rem_euclid(7)
    }

    /// 0 for 1 January.
    pub fn day_of_year(&self) -> i64 {
        self.date.number() - Date { month: 1, day: 1, ..self.date }.number()
    }
}

/// The hidden arguments of a function that reads the clock: the time, and the zone.
pub(super) fn hidden(call: &[Value]) -> (f64, f64) {
    let number = |position: usize| call[position].as_f64().unwrap_or(f64::NAN);
    (number(0), number(1))
}

pub(super) fn now(call: &[Value]) -> Result<LocalTime> {
    let (moment, zone) = hidden(call);
    LocalTime::new(moment, zone)
}
