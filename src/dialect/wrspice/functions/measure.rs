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
    let bounds = [first_real(&arguments[1])?, first_real(&arguments[2])?];
    if bounds.iter().any(|bound| bound.is_nan()) {
        fail!(Domain, "the end of a window is not a number");
    }
    let [from, to] = nearest(&scale, bounds);
    let samples = from.min(to)..=from.max(to);
    Ok(Value::Float(of(Window { scale: &scale[samples.clone()], values: &values[samples] })))
}

/// The first of the best numbers, and its index. There must be at least one.
fn best(numbers: &[f64], is_better: impl Fn(f64, f64) -> bool) -> (usize, f64) {
    const BLOCK: usize = 32;
    let mut best = (0, numbers[0]);
    for (first, block) in (0..).step_by(BLOCK).zip(numbers.chunks(BLOCK)) {
        // This test has no branch, and so runs in SIMD. Most blocks of a waveform fail it.
        if block.iter().fold(false, |any, &number| any | is_better(number, best.1)) {
            for (index, &number) in (first..).zip(block) {
                best = if is_better(number, best.1) { (index, number) } else { best };
            }
        }
    }
    best
}

/// For each of two bounds, the index of the first of the samples that are nearest to it.
fn nearest(scale: &[f64], bounds: [f64; 2]) -> [usize; 2] {
    let (first, last) = (scale[0], scale[scale.len() - 1]);
    let rises = scale.iter().zip(&scale[1..]).fold(true, |all, (one, next)| all & (one <= next));
    // Seen from far outside, all samples would round to the same distance, so the bounds move inside.
    if rises && (last - first).is_finite() {
        return bounds.map(|bound| {
            let bound = bound.clamp(first, last);
            let (below, above) = scale.split_at(scale.partition_point(|&sample| sample < bound));
            let least =
                below.last().map_or(f64::INFINITY, |sample| bound - sample).min(above[0] - bound);
            below.partition_point(|sample| bound - sample > least)
        });
    }
    let (low, high) = (best(scale, |a, b| a < b).1, best(scale, |a, b| a > b).1);
    bounds.map(|bound| {
        let bound = bound.max(low).min(high);
        best(scale, |a, b| (a - bound).abs() < (b - bound).abs()).0
    })
}

impl Window<'_> {
    fn least(&self) -> (usize, f64) {
        best(self.values, |a, b| a < b)
    }

    fn greatest(&self) -> (usize, f64) {
        best(self.values, |a, b| a > b)
    }

    fn ends(&self) -> (f64, f64) {
        (self.values[0], self.values[self.values.len() - 1])
    }

    fn average(&self, of: impl Fn(f64) -> f64) -> f64 {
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

#[test]
fn the_search_of_a_rising_scale_finds_what_a_scan_finds() {
    let mut rng = fastrand::Rng::with_seed(1);
    for length in 1..100 {
        let mut scale: Vec<f64> = (0..length).map(|_| f64::from(rng.i32(-20..20))).collect();
        scale.sort_by(f64::total_cmp);
        let bounds = [0, 1].map(|_| f64::from(rng.i32(-50..50)) / 2.0);
        let scanned =
            bounds.map(|bound| best(&scale, |a, b| (a - bound).abs() < (b - bound).abs()).0);
        assert_eq!(nearest(&scale, bounds), scanned, "{bounds:?} in {scale:?}");
    }
}
