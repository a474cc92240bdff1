//! What LTspice's "Export data as text" writes, where that is no plain table.
//!
//! It has a row of titles and a row for each point, between tabs. In an AC analysis a cell is a
//! complex number, `(-3dB,-45°)` or `re,im`, and in a stepped one a line stands before each run.

use super::header::{Plot, Variable};
use crate::Complex64;
use crate::data::input::Start;
use crate::data::lines::Lines;
use crate::data::memory::MOST_NUMBERS;
use crate::data::{Input, ReadOptions, Result, excerpt, refuse};

const STEP_LINE: &str = "Step Information:";
const FREQUENCY_TITLE: &str = "Freq.";

pub(super) fn recognises(start: &Start) -> bool {
    let mut lines = start.text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    let (Some((first_title, _)), Some(row)) =
        (lines.next().and_then(|line| line.split_once('\t')), lines.next())
    else {
        return false;
    };
    // Without its points, `1,5` would be a number with a decimal comma.
    let is_complex = |cell: &str| {
        let cell = cell.trim();
        (cell.starts_with('(') || cell.matches('.').count() == 2) && complex(cell).is_some()
    };
    row.starts_with(STEP_LINE)
        || is_frequency(first_title) && row.split('\t').nth(1).is_some_and(is_complex)
}

fn is_frequency(title: &str) -> bool {
    title.trim().eq_ignore_ascii_case(FREQUENCY_TITLE)
}

pub(super) fn read(input: Input, options: &ReadOptions) -> Result<Plot> {
    let mut lines = Lines::new(input.into_source(), options.encoding)?;
    let mut plot = Plot::default();
    while lines.advance()? {
        let text = lines.decode(lines.line().trim_ascii());
        match &text[..] {
            _ if text.is_empty() || text.starts_with(STEP_LINE) => {}
            titles if plot.variables.is_empty() => add_variables(&mut plot, titles),
            row => add_point(&mut plot, row)
                .map_err(|error| error.within(format_args!("line {}", lines.number)))?,
        }
    }
    Ok(plot)
}

fn add_variables(plot: &mut Plot, titles: &str) {
    let is_ac = titles.split('\t').next().is_some_and(is_frequency);
    for (position, title) in titles.split('\t').map(str::trim).enumerate() {
        let is_complex = is_ac && position > 0;
        plot.variables.push(Variable {
            title: title.to_owned(),
            is_complex,
            ..Variable::default()
        });
    }
    let scale = &mut plot.variables[0];
    scale.quantity = if is_ac { "frequency".to_owned() } else { scale.title.to_lowercase() };
    if is_ac {
        // The rawfile of the same analysis has this name for its scale.
        plot.definitions.push(("frequency".to_owned(), format!("\"{FREQUENCY_TITLE}\"")));
    }
}

fn add_point(plot: &mut Plot, row: &str) -> Result<()> {
    let (cells, width) = (row.split('\t').map(str::trim), plot.variables.len());
    if cells.clone().count() != width {
        refuse!("the row has {} cells, not {width}; the file may be cut short", cells.count());
    }
    plot.point_count += 1;
    if 2 * width * plot.point_count > MOST_NUMBERS {
        refuse!("a plot may have at most {MOST_NUMBERS} numbers");
    }
    for (variable, cell) in plot.variables.iter_mut().zip(cells) {
        match (variable.is_complex, variable.is_complex.then(|| complex(cell)).flatten()) {
            (true, Some(number)) => variable.numbers.extend([number.re, number.im]),
            (true, None) => refuse!(
                "`{}` is not a complex number such as `(-3dB,-45°)` or `0.5,-0.5`",
                excerpt(cell)
            ),
            (false, _) => match fast_float2::parse(cell) {
                Ok(number) => variable.numbers.push(number),
                Err(_) => refuse!("`{}` is not a number", excerpt(cell)),
            },
        }
    }
    Ok(())
}

fn complex(cell: &str) -> Option<Complex64> {
    let number = |text: &str| fast_float2::parse::<f64, _>(text.trim()).ok();
    let Some(polar) = cell.strip_prefix('(') else {
        let (re, im) = cell.split_once(',')?;
        return Some(Complex64::new(number(re)?, number(im)?));
    };
    let (size, phase) = polar.strip_suffix(')')?.split_once(',')?;
    let magnitude = match size.strip_suffix("dB") {
        Some(decibels) => libm::pow(10.0, number(decibels)? / 20.0),
        None => number(size)?,
    };
    // The degree sign is whatever the file's code page has made of it, which in Shift JIS is two bytes.
    let degrees = number(phase.split(|sign: char| !sign.is_ascii()).next()?)?;
    let (sine, cosine) = libm::sincos(degrees.to_radians());
    Some(Complex64::new(magnitude * cosine, magnitude * sine))
}
