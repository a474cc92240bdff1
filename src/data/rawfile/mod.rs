//! SPICE rawfiles, as WRspice, ngspice, LTspice, QSPICE and Xyce write them.
//!
//! A file is one plot after another, each a `header` and its `points`.

mod export;
mod header;
mod names;
mod points;
mod rows;
mod runs;
mod vectors;

use self::header::{Plot, starts_plot};
use super::input::Start;
use super::lines::Lines;
use super::{
    Format, Input, Notes, ReadOptions, Result, Setting, Spelling, excerpt, listed, refuse,
};
use crate::Dialect;

pub(super) static FORMAT: Format = Format {
    name: "a rawfile",
    dialect: Dialect::Wrspice,
    recognises,
    selectors: &[Setting::PlotIndex, Setting::Step, Setting::StepColumn],
    rows: Some(|input, options, dialect, notes| rows::open(read, input, options, dialect, notes)),
    variables: Some(|input, options, env, notes| vectors::load(read, input, options, env, notes)),
    writer: None,
};

pub(super) static EXPORT_FORMAT: Format = Format {
    name: "LTspice's export of an analysis",
    dialect: Dialect::Wrspice,
    recognises: export::recognises,
    selectors: &[Setting::Step, Setting::StepColumn],
    rows: Some(|input, options, dialect, notes| {
        rows::open(read_export, input, options, dialect, notes)
    }),
    variables: Some(|input, options, env, notes| {
        vectors::load(read_export, input, options, env, notes)
    }),
    writer: None,
};

type ReadPlot = fn(Input, &ReadOptions, &mut Notes) -> Result<Contents>;

/// Of more plots, or more of their vectors, a message could make no use.
const MOST_TITLES_KEPT: usize = 100_000;

fn recognises(start: &Start) -> bool {
    let text = start.text.to_lowercase();
    let has = |key: &str| text.split(['\n', '\r']).any(|line| line.trim_start().starts_with(key));
    has("no. variables:") || has("title:") && has("plotname:")
}

/// What is kept of every plot, for messages.
struct PlotSummary {
    name: String,
    titles: Vec<String>,
}

struct Contents {
    plot: Plot,
    /// The position of that plot among the summaries.
    index: usize,
    summaries: Vec<PlotSummary>,
}

/// Says which plots can be picked, and how.
fn choices(summaries: &[PlotSummary], spelling: Spelling) -> String {
    let plots =
        summaries.iter().enumerate().map(|(index, plot)| format!("{index} ({})", plot.name));
    format!("`{}` takes {}", spelling.of(Setting::PlotIndex), listed(plots))
}

/// Reads the plot and the run that the options ask for, or else the last plot and all its runs.
fn read(input: Input, options: &ReadOptions, notes: &mut Notes) -> Result<Contents> {
    let mut lines = Lines::new(input.into_source(), options.encoding)?;
    // A simulator that writes to standard output prints its greeting first.
    while !starts_plot(lines.line()) {
        if !lines.advance()? {
            refuse!("expected `Title:`");
        }
    }
    let (mut chosen, mut summaries, mut room) = (None, Vec::new(), MOST_TITLES_KEPT);
    for index in 0.. {
        let mut remarks = Notes::new();
        let mut read_plot = || {
            let mut plot = header::read(&mut lines)?;
            points::read(&mut lines, &mut plot, &mut remarks).map(|goes_on| (plot, goes_on))
        };
        let (plot, goes_on) =
            read_plot().map_err(|error| error.within(format_args!("plot {index}")))?;
        if room > 0 {
            let titles = plot.variables.iter().take(room).map(|variable| variable.title.clone());
            summaries.push(PlotSummary { name: excerpt(&plot.name), titles: titles.collect() });
            room = room.saturating_sub(plot.variables.len());
        }
        if options.plot_index.is_none_or(|wanted| wanted == index) {
            chosen = Some((index, plot, remarks));
        }
        if !goes_on {
            break;
        }
    }
    let Some((index, mut plot, remarks)) = chosen else {
        refuse!("there is no such plot; {}", choices(&summaries, options.spelling));
    };
    notes.extend(remarks);
    runs::select(&mut plot, options, notes).map_err(|error| match summaries.len() {
        1 => error,
        _ => error
            .within(format_args!("plot {index}"))
            .with_note(choices(&summaries, options.spelling)),
    })?;
    Ok(Contents { plot, index, summaries })
}

fn read_export(input: Input, options: &ReadOptions, notes: &mut Notes) -> Result<Contents> {
    let mut plot = export::read(input, options)?;
    runs::select(&mut plot, options, notes)?;
    Ok(Contents { plot, index: 0, summaries: Vec::new() })
}
