//! The runs of a stepped simulation or a nested sweep, which a plot stores end to end.

use super::header::{Plot, Variable};
use crate::data::{Mention, Notes, ReadOptions, Result, Setting, misuse, refuse};

/// Keeps only the run that the options ask for, and adds the column of runs that they ask for. If
/// they ask for neither, it says whether there are several runs.
pub(super) fn select(plot: &mut Plot, options: &ReadOptions, notes: &mut Notes) -> Result<()> {
    if plot.point_count == 0 {
        refuse!("the plot has no points");
    }
    let (option, mut starts) = (options.spelling.of(Setting::Step), starts(plot));
    // With `Dimensions`, the vectors have a row for each run.
    let is_joined = starts.len() > 1 && plot.dims.is_empty() && plot.variables[0].dims.len() < 2;
    if is_joined && options.step.is_none() && options.step_column.is_none() {
        notes.push(format!(
            "the plot holds {} runs end to end, which are joined; `{option}` picks one, from 0 to \
             {}, and `{}` numbers them",
            starts.len(),
            starts.len() - 1,
            options.spelling.of(Setting::StepColumn).placeholder("NAME")
        ));
    }
    if starts.len() == 1 && plot.has_flag("stepped") {
        // The scale is the stepped parameter itself.
        starts = (0..plot.point_count).collect();
    }
    if let Some(title) = &options.step_column {
        add_run_numbers(plot, &starts, title, options.spelling.of(Setting::StepColumn))?;
    }
    options.step.map_or(Ok(()), |step| keep_run(plot, &starts, step, option))
}

fn add_run_numbers(plot: &mut Plot, starts: &[usize], title: &str, option: Mention) -> Result<()> {
    if plot.variables.iter().any(|variable| variable.title.eq_ignore_ascii_case(title)) {
        misuse!("`{option}`: the plot has a vector named `{title}` already");
    }
    let run_of = |point| (starts.partition_point(|&start| start <= point) - 1) as f64;
    let numbers = (0..plot.point_count).map(run_of).collect();
    plot.variables.push(Variable { title: title.to_owned(), numbers, ..Variable::default() });
    Ok(())
}

fn keep_run(plot: &mut Plot, starts: &[usize], step: usize, option: Mention) -> Result<()> {
    let points = plot.point_count;
    let Some(&start) = starts.get(step) else {
        match starts.len() {
            1 => refuse!("there is no such run; the plot has only run 0"),
            count => refuse!("there is no such run; `{option}` takes 0 to {}", count - 1),
        }
    };
    let end = starts.get(step + 1).copied().unwrap_or(points);
    for variable in &mut plot.variables {
        let parts = variable.parts();
        if variable.numbers.len() == points * parts && starts.len() > 1 {
            variable.numbers = variable.numbers[start * parts..end * parts].to_vec();
            variable.dims.clear();
            plot.dims.clear();
        }
    }
    plot.point_count = end - start;
    Ok(())
}

/// The first point of each run. A run ends where the scale jumps back to its start.
fn starts(plot: &Plot) -> Vec<usize> {
    let (scale, mut starts) = (&plot.variables[0], vec![0]);
    let values = &scale.numbers;
    if !plot.has_scale() || scale.is_complex || values.len() != plot.point_count {
        return starts;
    }
    // A voltage may as well swing, and then only its very first value marks a run.
    let is_monotonic = plot.has_flag("stepped")
        || matches!(&scale.quantity[..], "time" | "frequency" | "s" | "hz");
    let (mut first, mut direction) = (values[0], 0.0);
    for (point, pair) in values.windows(2).enumerate() {
        let (before, now) = (pair[0], pair[1]);
        let is_near_start =
            now == first || is_monotonic && (now - first) * direction <= (before - now) * direction;
        if (now - before) * direction < 0.0 && is_near_start {
            starts.push(point + 1);
            first = now;
        } else if direction == 0.0 && now != before {
            direction = (now - before).signum();
        } else if (now - before) * direction < 0.0 && !is_monotonic {
            return vec![0];
        }
    }
    starts
}
