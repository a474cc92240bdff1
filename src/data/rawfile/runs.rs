//! The runs of a stepped simulation or a nested sweep, which a plot stores end to end.

use super::header::Plot;
use crate::data::{Notes, ReadOptions, Result, Setting, refuse};

/// Keeps only the run that the options ask for, or else says if there are several.
pub(super) fn select(plot: &mut Plot, options: &ReadOptions, notes: &mut Notes) -> Result<()> {
    let option = options.spelling.of(Setting::Step);
    let mut starts = starts(plot);
    let Some(step) = options.step else {
        // With `Dimensions`, the vectors have a row for each run.
        if starts.len() > 1 && plot.dims.is_empty() && plot.variables[0].dims.len() < 2 {
            let count = starts.len();
            notes.push(format!(
                "the plot holds {count} runs end to end, which are joined; `{option}` picks one, from 0 to {}",
                count - 1
            ));
        }
        return Ok(());
    };
    let points = plot.point_count;
    if starts.len() == 1 && plot.has_flag("stepped") {
        // The scale is the stepped parameter itself.
        starts = (0..points).collect();
    }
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
