//! `--svg`: a result drawn against its scale.

use std::ops::Range;

use dialex::{Env, Value, Vector};
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

use crate::failure::{self, Failure, Outcome};
use crate::show::{Scale, subscripts};
use crate::terminal::abridged;

const SIZE: (u32, u32) = (900, 540);
const MOST_IN_LEGEND: usize = 12;
const MOST_TRACES: usize = 10_000;
/// XML parsers refuse a very long attribute, so a long line is drawn in pieces.
const POINTS_IN_A_PIECE: usize = 10_000;
/// These stay apart for colour-blind readers too.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

type Point = (f64, f64);

struct Trace {
    name: String,
    points: Vec<Point>,
}

struct Figure {
    traces: Vec<Trace>,
    x: Axis,
    y: Axis,
}

pub fn svg(label: &str, value: &Value, env: &Env) -> Outcome<String> {
    let refusal = |problem: &str| Failure::Data(format!("cannot plot the result: {problem}"));
    let vector = as_vector(value).ok_or_else(|| refusal("it is not made of numbers"))?;
    let scale = Scale::of(&vector, env);
    let traces = traces(&vector, scale.as_ref().map(|scale| scale.points))
        .ok_or_else(|| refusal(&format!("it has more than {MOST_TRACES} rows")))?;
    let points = || traces.iter().flat_map(|trace| &trace.points);
    let drawn = || points().filter(|point| is_finite(point));
    match (drawn().count(), points().count()) {
        (0, _) => return Err(refusal("it has no finite number")),
        (some, all) if some < all => failure::warn(format_args!(
            "the plot leaves out {} of {all} points, which are not finite",
            all - some
        )),
        _ => {}
    }
    let x_label = scale.map_or("index".to_owned(), |scale| scale.name);
    let x = Axis::horizontal(x_label, extent(drawn().map(|point| point.0)));
    let y = Axis::linear(abridged(label.trim(), 55), extent(drawn().map(|point| point.1)), 0.05);

    let (figure, mut svg) = (Figure { traces, x, y }, String::new());
    match figure.x.range.clone() {
        range if figure.x.is_logarithmic => figure.draw(range.log_scale(), &mut svg),
        range => figure.draw(range, &mut svg),
    }
    .map_err(|error| refusal(&error.to_string()))?;
    Ok(svg)
}

fn as_vector(value: &Value) -> Option<Vector> {
    let number = |item: &Value| item.as_f64().or((*item == Value::Undefined).then_some(f64::NAN));
    match value {
        Value::Vector(vector) => Some(vector.clone()),
        Value::List(items) => items.iter().map(number).collect::<Option<_>>().map(Vector::real),
        _ => number(value).map(|number| Vector::real(vec![number])),
    }
}

/// One trace for each innermost row, or two if it is complex. `None` if there are too many.
fn traces(vector: &Vector, scale: Option<&[f64]>) -> Option<Vec<Trace>> {
    let whole = [vector.len().max(1)];
    let (&length, outer) = vector.dims().unwrap_or(&whole).split_last()?;
    let complex = vector.as_complex().unwrap_or_default();
    let parts = match vector.as_real() {
        Some(elements) => vec![("", elements.to_vec())],
        None => vec![
            ("real", complex.iter().map(|element| element.re).collect()),
            ("imaginary", complex.iter().map(|element| element.im).collect()),
        ],
    };
    let rows = Some(vector.len() / length).filter(|&rows| rows <= MOST_TRACES)?;
    let trace = |row: usize, (part, numbers): &(&str, Vec<f64>)| {
        let point = |step: usize| {
            let position = row * length + step;
            (scale.map_or(step as f64, |scale| scale[position]), numbers[position])
        };
        let name = match outer {
            [] => (*part).to_owned(),
            _ => format!("[{}] {part}", subscripts(row, outer)),
        };
        Trace { name, points: (0..length).map(point).collect() }
    };
    Some((0..rows).flat_map(|row| parts.iter().map(move |part| trace(row, part))).collect())
}

fn is_finite(&(x, y): &Point) -> bool {
    x.is_finite() && y.is_finite()
}

fn extent(numbers: impl Iterator<Item = f64>) -> Range<f64> {
    let nothing = f64::INFINITY..f64::NEG_INFINITY;
    numbers.fold(nothing, |range, number| range.start.min(number)..range.end.max(number))
}

/// An axis counts in units of a power of ten, so that no range overflows or underflows.
struct Axis {
    label: String,
    range: Range<f64>,
    exponent: i32,
    is_logarithmic: bool,
}

impl Axis {
    /// Logarithmic for a frequency sweep that covers at least a decade.
    fn horizontal(label: String, range: Range<f64>) -> Axis {
        let covers_decade =
            range.start > 1e-30 && range.end < 1e30 && range.end >= 9.99 * range.start;
        if covers_decade && label.to_lowercase().starts_with("freq") {
            // A little room, or rounding could cost the first or last decade its tick.
            let range = range.start * 0.999..range.end * 1.001;
            return Axis { label, range, exponent: 0, is_logarithmic: true };
        }
        Axis::linear(label, range, 0.0)
    }

    /// `margin` is the share of the range that is added at each end.
    fn linear(label: String, range: Range<f64>, margin: f64) -> Axis {
        let largest = range.start.abs().max(range.end.abs());
        let exponent = match largest == 0.0 || (1e-2..1e5).contains(&largest) {
            true => 0,
            false => (3 * (largest.log10() / 3.0).floor() as i32).max(-306),
        };
        let mut axis = Axis { label, range, exponent, is_logarithmic: false };
        let [start, end, largest] =
            [axis.range.start, axis.range.end, largest].map(|n| axis.place(n));
        let room = match end - start {
            _ if largest < 1e-6 => 1.0,
            width if width < largest * 1e-7 => largest / 10.0,
            width => width * margin,
        };
        axis.range = start - room..end + room;
        axis
    }

    fn place(&self, number: f64) -> f64 {
        number / 10f64.powi(self.exponent)
    }

    fn tick(&self, place: f64) -> String {
        if self.is_logarithmic && !(0.0099..9999.0).contains(&place) {
            return format!("{place:.0e}");
        }
        let digits = format!("{place:.10}");
        match (digits.trim_end_matches('0').trim_end_matches('.'), self.exponent) {
            ("0" | "-0", _) => "0".to_owned(),
            (digits, 0) => digits.to_owned(),
            (digits, exponent) => format!("{digits}e{exponent}"),
        }
    }
}

impl Figure {
    fn draw<X>(&self, x_range: X, svg: &mut String) -> Result<(), Box<dyn std::error::Error>>
    where
        X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let Figure { traces, x, y } = self;
        let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(20)
            .margin_right(40)
            .x_label_area_size(55)
            .y_label_area_size(105)
            .build_cartesian_2d(x_range, y.range.clone())?;
        chart
            .configure_mesh()
            .x_desc(&x.label)
            .y_desc(&y.label)
            .x_label_formatter(&|&place| x.tick(place))
            .y_label_formatter(&|&place| y.tick(place))
            .x_max_light_lines(if x.is_logarithmic { 10 } else { 0 })
            .y_max_light_lines(0)
            .label_style(("sans-serif", 16))
            .axis_desc_style(("sans-serif", 19))
            .draw()?;

        let has_legend = (2..=MOST_IN_LEGEND).contains(&traces.len());
        let place = |point: &Point| (x.place(point.0), y.place(point.1));
        for (trace, colour) in traces.iter().zip(COLOURS.iter().cycle()) {
            let pen = colour.stroke_width(2);
            // The line breaks at a point that cannot be drawn, and a point on its own is a dot.
            let runs = || trace.points.split(|point| !is_finite(point));
            let dots =
                runs().filter(|run| !run.is_empty() && run.iter().all(|point| *point == run[0]));
            chart.draw_series(dots.map(|run| Circle::new(place(&run[0]), 4, colour.filled())))?;
            let lines =
                runs().flat_map(pieces).map(|piece| piece.iter().map(place).collect::<Vec<_>>());
            let series = chart.draw_series(lines.map(|line| PathElement::new(line, pen)))?;
            if has_legend {
                let sample = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], pen);
                series.label(trace.name.trim_end()).legend(sample);
            }
        }
        if has_legend {
            let mut legend = chart.configure_series_labels();
            legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 16));
            legend.background_style(WHITE.mix(0.85)).border_style(BLACK.mix(0.4)).draw()?;
        }
        Ok(area.present()?)
    }
}

/// Parts of a line, each of which starts where the last one ended.
fn pieces(run: &[Point]) -> impl Iterator<Item = &[Point]> {
    let starts = (0..run.len().saturating_sub(1)).step_by(POINTS_IN_A_PIECE);
    starts.map(|start| &run[start..run.len().min(start + POINTS_IN_A_PIECE + 1)])
}
