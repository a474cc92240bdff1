//! Measurements in a window of the scale. Each body gets the default scale as its last argument.

use super::X;
use super::calculus::average_over;
use crate::bytecode::function::{Parameter, Takes};
use crate::bytecode::{Function, Type};
use crate::dialect::wrspice::operand::Operand;
use crate::error::{Result, fail};
use crate::limits::Meter;
use crate::value::Value;

const FROM: Parameter = Takes::Number.named("from");
const TO: Parameter = Takes::Number.named("to");

macro_rules! measurement {
    ($name:literal, $measure:expr, $about:literal) => {
        Function::general(
            $name,
            &[X, FROM, TO],
            Type::Any,
            |all, meter| measure(all, meter, $measure),
            $about,
        )
    };
}

#[rustfmt::skip]
pub(super) static FUNCTIONS: &[Function] = &[
    measurement!("mmin", |window| window.least().1, "The least value in a window"),
    measurement!("mmax", |window| window.greatest().1, "The greatest value in a window"),
    measurement!("mpp", |window| window.greatest().1 - window.least().1, "The peak-to-peak value in a window"),
    measurement!("mavg", |window| window.average(|x| x), "The average over a window"),
    measurement!("mrms", |window| window.average(|x| x * x).sqrt(), "The root mean square over a window"),
    measurement!("mpw", |window| window.pulse_width().unwrap_or(0.0), "The width of a pulse at half its height"),
    measurement!("mrft", |window| window.edge_time(0.1, 0.9), "The time that an edge takes from 10% to 90%"),
    Function::general("mrft2", &[X, FROM, TO, Takes::Number.named("p"), Takes::Number.named("q")], Type::Any, mrft2, "The time that an edge takes from fraction p to fraction q"),
];

/// At least one sample.
struct Window<'a> {
    scale: &'a [f64],
    values: &'a [f64],
}

fn first_real(argument: &Value) -> Result<f64> {
    Ok(Operand::of(argument)?.at(0).re)
}

fn mrft2(arguments: &[Value], meter: &mut Meter) -> Result<Value> {
    let (p, q) = (first_real(&arguments[3])?, first_real(&arguments[4])?);
    measure(arguments, meter, |window| window.edge_time(p, q))
}

fn measure(arguments: &[Value], meter: &mut Meter, of: impl Fn(Window) -> f64) -> Result<Value> {
    let x = Operand::of(&arguments[0])?;
    let scale = x.required_scale(&arguments[arguments.len() - 1], meter)?;
    let values = x.real_parts(meter)?;
    meter.spend(12 * scale.len())?;
    let (from, to) = (nearest(&scale, &arguments[1])?, nearest(&scale, &arguments[2])?);
    let samples = from.min(to)..=from.max(to);
    Ok(Value::Float(of(Window { scale: &scale[samples.clone()], values: &values[samples] })))
}

/// The first of the best numbers, and its index.
fn best(numbers: impl Iterator<Item = f64>, is_better: fn(&f64, &f64) -> bool) -> (usize, f64) {
    let numbers = numbers.enumerate();
    let winner = numbers.reduce(|best, next| if is_better(&next.1, &best.1) { next } else { best });
    winner.unwrap_or_default()
}

fn nearest(scale: &[f64], bound: &Value) -> Result<usize> {
    let bound = first_real(bound)?;
    if bound.is_nan() {
        fail!(Domain, "the end of a window is not a number");
    }
    // Seen from far outside, all samples would round to the same distance.
    let samples = || scale.iter().copied();
    let bound = bound.max(best(samples(), f64::lt).1).min(best(samples(), f64::gt).1);
    Ok(best(samples().map(|sample| (sample - bound).abs()), f64::lt).0)
}

impl Window<'_> {
    fn least(&self) -> (usize, f64) {
        best(self.values.iter().copied(), f64::lt)
    }

    fn greatest(&self) -> (usize, f64) {
        best(self.values.iter().copied(), f64::gt)
    }

    fn ends(&self) -> (f64, f64) {
        (self.values[0], self.values[self.values.len() - 1])
    }

    fn average(&self, of: fn(f64) -> f64) -> f64 {
        match *self.values {
            [only] => of(only),
            _ => average_over(self.scale, |index| of(self.values[index])),
        }
    }

    /// The indexes that end the first two steps which cross any of the levels.
    fn first_two_crossings(&self, levels: &[f64]) -> Option<(usize, usize)> {
        let mut ends = (1..self.values.len()).filter(|&end| {
            let (a, b) = (self.values[end - 1], self.values[end]);
            levels.iter().any(|&level| a < level && level <= b || a > level && level >= b)
        });
        ends.next().zip(ends.next())
    }

    /// Where the line through the step that ends at `end` meets the level.
    fn meets(&self, end: usize, level: f64) -> f64 {
        let part = (level - self.values[end - 1]) / (self.values[end] - self.values[end - 1]);
        self.scale[end - 1] + part * (self.scale[end] - self.scale[end - 1])
    }

    fn pulse_width(&self) -> Option<f64> {
        let (first, last) = self.ends();
        let (low, high) = (first.min(last), first.max(last));
        let (least, greatest) = (self.least(), self.greatest());
        let ((peak, height), base) =
            if greatest.1 - high > low - least.1 { (greatest, high) } else { (least, low) };
        let level = (height + base) / 2.0;
        let (rise, fall) = self.first_two_crossings(&[level])?;
        (rise < peak && peak < fall)
            .then(|| (self.meets(fall, level) - self.meets(rise, level)).abs())
    }

    fn edge_time(&self, p: f64, q: f64) -> f64 {
        let (first, last) = self.ends();
        let levels = [p, q].map(|fraction| first + fraction * (last - first));
        let steps = self.first_two_crossings(&levels);
        steps.map_or(0.0, |(start, end)| self.meets(end, levels[1]) - self.meets(start, levels[0]))
    }
}
