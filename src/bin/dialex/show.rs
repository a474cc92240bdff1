//! Prints values: a vector as a table with its scale, and anything else as its dialect spells it.

use std::collections::HashSet;
use std::fmt::{self, Write as _};
use std::io::{self, BufWriter, IsTerminal, Write};

use dialex::{Dialect, Env, Value, Vector};

use crate::terminal::{self, abridged};

/// A terminal gets so many rows from each end of a long vector.
const ROWS_AT_EACH_END: usize = 10;
const DEFAULT_SCALES: [&str; 2] = ["time", "frequency"];

pub fn print(value: &Value, env: &Env) -> io::Result<()> {
    let is_terminal = io::stdout().is_terminal();
    let mut out = BufWriter::new(io::stdout().lock());
    match value {
        Value::Vector(vector) if vector.len() > 1 => {
            write_table(&mut out, vector, env, is_terminal)?
        }
        _ if is_terminal => terminal::print(&format!("{}\n", env.dialect().display(value)))?,
        _ => writeln!(out, "{}", env.dialect().display(value))?,
    }
    out.flush()
}

/// A value on one short line, with a string in quotes.
pub fn summary(dialect: Dialect, value: &Value) -> String {
    const MOST_CHARACTERS: usize = 60;
    /// Refuses more once it has enough, so that a huge value is not spelt out.
    struct Start(String);
    impl fmt::Write for Start {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.extend(text.chars().take(MOST_CHARACTERS + 1));
            if self.0.len() > 4 * MOST_CHARACTERS { Err(fmt::Error) } else { Ok(()) }
        }
    }
    let mut start = Start(String::new());
    let _ = match value {
        Value::Str(text) => write!(start, "{text:?}"),
        Value::Vector(vector) if vector.len() > 1 => {
            write!(start, "{} points: {}", vector.len(), dialect.display(value))
        }
        _ => write!(start, "{}", dialect.display(value)),
    };
    abridged(&start.0, MOST_CHARACTERS)
}

/// What the elements of a vector stand against.
pub struct Scale<'a> {
    pub name: String,
    pub points: &'a [f64],
}

impl<'a> Scale<'a> {
    /// The vector's own scale, or else the default one if it fits.
    pub fn of(vector: &'a Vector, env: &'a Env) -> Option<Scale<'a>> {
        let real = |name: &[u8]| match env.get(name)? {
            Value::Vector(variable) => Some((variable.as_real()?, variable.scale())),
            _ => None,
        };
        let Some(points) = vector.scale() else {
            let (name, (points, _)) =
                DEFAULT_SCALES.iter().find_map(|name| Some((name, real(name.as_bytes())?)))?;
            return (points.len() == vector.len())
                .then(|| Scale { name: name.to_string(), points });
        };
        // A scale has no name of its own, so it takes that of the sweep that its points come from.
        let name = env.names().find(|name| {
            let is_default =
                DEFAULT_SCALES.iter().any(|known| known.as_bytes().eq_ignore_ascii_case(name));
            real(name).is_some_and(|(sweep, own)| {
                (is_default || own == Some(sweep)) && holds(sweep, points)
            })
        });
        Some(Scale {
            name: name.map_or("scale".to_owned(), |name| abridged(&name.to_string(), 40)),
            points,
        })
    }
}

fn holds(sweep: &[f64], points: &[f64]) -> bool {
    sweep == points || {
        let known: HashSet<_> = sweep.iter().map(|point| point.to_bits()).collect();
        points.iter().all(|point| known.contains(&point.to_bits()))
    }
}

/// The subscripts of the element at a position, outermost first.
pub fn subscripts(mut position: usize, dims: &[usize]) -> String {
    let mut subscripts = Vec::new();
    for size in dims.iter().rev() {
        subscripts.push((position % size).to_string());
        position /= size;
    }
    subscripts.reverse();
    subscripts.join(",")
}

fn write_table(out: &mut impl Write, vector: &Vector, env: &Env, shortens: bool) -> io::Result<()> {
    let (scale, length) = (Scale::of(vector, env), [vector.len()]);
    let mut header = vec!["index".to_owned()];
    header.extend(scale.as_ref().map(|scale| scale.name.clone()));
    let parts = if vector.as_real().is_some() { &["value"][..] } else { &["real", "imaginary"] };
    header.extend(parts.iter().map(|&part| part.to_owned()));

    let row = |position: usize| -> Vec<String> {
        let point = scale.as_ref().map(|scale| scale.points[position]);
        let real = vector.as_real().map(|elements| elements[position]);
        let complex =
            vector.as_complex().map(|elements| [elements[position].re, elements[position].im]);
        let numbers = point.into_iter().chain(real).chain(complex.into_iter().flatten());
        let cells = numbers.map(|number| env.dialect().display(&Value::Float(number)).to_string());
        [subscripts(position, vector.dims().unwrap_or(&length))].into_iter().chain(cells).collect()
    };
    let hidden = match vector.len() {
        length if shortens && length > 3 * ROWS_AT_EACH_END => {
            ROWS_AT_EACH_END..length - ROWS_AT_EACH_END
        }
        length => length..length,
    };
    let (head, tail) = (0..hidden.start, hidden.end..vector.len());

    let mut widths: Vec<_> = header.iter().map(|title| title.chars().count()).collect();
    for cells in head.clone().chain(tail.clone()).map(row) {
        widths.iter_mut().zip(cells).for_each(|(width, cell)| *width = cell.len().max(*width));
    }
    let line = |cells: Vec<String>| terminal::padded(&cells, &widths);
    out.write_all(line(header).as_bytes())?;
    head.map(row).try_for_each(|cells| out.write_all(line(cells).as_bytes()))?;
    if !hidden.is_empty() {
        writeln!(out, "… {} more rows, which a pipe or a file gets …", hidden.len())?;
    }
    tail.map(row).try_for_each(|cells| out.write_all(line(cells).as_bytes()))
}
