//! The value of `--now`.

use tz::UtcDateTime;

use crate::session::Moment;

/// Takes Unix seconds, or a date of ISO 8601 with an optional time and offset. The default zone is UTC.
pub fn parse(text: &str) -> Result<Moment, &'static str> {
    let seconds = text.trim_start_matches('@').parse::<f64>().ok();
    let moment = seconds.map(|unix_seconds| Moment { unix_seconds, utc_offset: 0 });
    let moment = moment.or_else(|| iso_moment(&mut Rest(text)));
    moment.filter(|moment| moment.unix_seconds.is_finite()).ok_or(
        "expected a time such as 2024-03-01, 2024-03-01T14:30:00+01:00 or, in Unix seconds, 1709299800",
    )
}

/// The text that is yet to be read.
struct Rest<'a>(&'a str);

impl Rest<'_> {
    fn eat(&mut self, mark: char) -> bool {
        self.0.strip_prefix(mark).inspect(|rest| self.0 = rest).is_some()
    }

    /// A field of exactly `digits` digits that is below `end`.
    fn field(&mut self, digits: usize, end: i32) -> Option<i32> {
        let (field, rest) = self.0.split_at_checked(digits)?;
        self.0 = rest;
        field
            .parse()
            .ok()
            .filter(|&number| number < end && field.bytes().all(|byte| byte.is_ascii_digit()))
    }

    fn field_after(&mut self, mark: char, end: i32) -> Option<i32> {
        self.eat(mark).then(|| self.field(2, end))?
    }

    /// The seconds of a minute, with their fraction.
    fn seconds(&mut self) -> Option<f64> {
        let whole = f64::from(self.field(2, 60)?);
        let rest =
            self.0.trim_start_matches(|letter: char| letter == '.' || letter.is_ascii_digit());
        match std::mem::replace(&mut self.0, rest).strip_suffix(rest)? {
            "" => Some(whole),
            fraction => {
                Some(whole + fraction.parse::<f64>().ok().filter(|_| fraction.starts_with('.'))?)
            }
        }
    }
}

fn iso_moment(rest: &mut Rest) -> Option<Moment> {
    let (year, month, day) =
        (rest.field(4, 10_000)?, rest.field_after('-', 13)?, rest.field_after('-', 32)?);
    let mut seconds =
        UtcDateTime::new(year, month as u8, day as u8, 0, 0, 0, 0).ok()?.unix_time() as f64;
    if rest.eat('T') || rest.eat(' ') {
        seconds += f64::from(rest.field(2, 24)? * 3600 + rest.field_after(':', 60)? * 60);
        if rest.eat(':') {
            seconds += rest.seconds()?;
        }
    }
    let mut utc_offset = 0;
    if !rest.eat('Z')
        && let Some((_, sign)) = [('+', 1), ('-', -1)].into_iter().find(|&(mark, _)| rest.eat(mark))
    {
        let hours = rest.field(2, 24)?;
        let minutes = if rest.eat(':') || !rest.0.is_empty() { rest.field(2, 60)? } else { 0 };
        utc_offset = sign * (hours * 3600 + minutes * 60);
    }
    rest.0
        .is_empty()
        .then_some(Moment { unix_seconds: seconds - f64::from(utc_offset), utc_offset })
}
