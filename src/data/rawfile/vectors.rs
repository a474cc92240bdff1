//! Loads a plot, with a variable for each vector.

use std::collections::HashMap;
use std::sync::Arc;

use super::header::{Plot, Variable};
use super::{Contents, ReadPlot, names};
use crate::data::columns::scaled;
use crate::data::memory::MOST_NUMBERS;
use crate::data::names::as_typed;
use crate::data::{
    Input, Notes, ReadOptions, Result, Setting, Spelling, excerpt, listed_up_to, misuse,
};
use crate::value::names::Names;
use crate::{Complex64, Dialect, Env, Value, Vector};

pub(super) fn load(
    read: ReadPlot,
    input: Input,
    options: &ReadOptions,
    env: &mut Env,
    notes: &mut Notes,
) -> Result<()> {
    let rules = env.dialect().language().rules;
    if !rules.has_vectors() {
        misuse!(
            "{}: a rawfile holds vectors, which need `{}`; `{}` goes row by row",
            input.name(),
            options.spelling.of(Setting::Dialect).value(Dialect::Wrspice),
            options.spelling.of(Setting::Table)
        );
    }
    let mut contents = read(input, options, notes)?;
    let names = names::of_variables(&contents.plot, rules);
    explain_other_names(&contents, &names, options.spelling, env);
    let plot = &mut contents.plot;
    let default_scale: Option<Arc<[f64]>> =
        plot.has_scale().then(|| plot.variables[0].real_parts().collect());
    let own_scales = own_scales(plot);

    let (mut loaded, mut duplicate) = (Names::new(rules.case), None);
    for (variable, name) in plot.variables.drain(..).zip(names) {
        if variable.numbers.is_empty() {
            env.remove(&name);
            env.explain_unset(&name, "the file has this vector, but it is empty".to_owned());
            continue;
        }
        let own_scale = variable
            .scale
            .as_ref()
            .and_then(|title| own_scales.get(&title.to_lowercase())?.as_ref());
        let value =
            Value::from(vector(variable, own_scale.or(default_scale.as_ref()), &plot.dims)?);
        match loaded.find(name.as_bytes()) {
            None => {
                loaded.intern(name.as_bytes());
                env.set(&name, value)?;
            }
            Some(_) if env.get(&name) != Some(&value) => duplicate = Some(name),
            Some(_) => {}
        }
    }
    notes.extend(
        duplicate.map(|name| {
            format!("several vectors are named `{}`; the first is loaded", excerpt(name))
        }),
    );
    // A plot without a scale must not keep that of a file that was loaded before.
    match default_scale.filter(|scale| !scale.is_empty()) {
        Some(scale) => env.set_default_scale(scale.to_vec())?,
        None => env.remove(crate::bytecode::DEFAULT_SCALE),
    }
    define(plot, &loaded, env);
    Ok(())
}

/// The vectors that others name as their scale, by their titles in lower case.
fn own_scales(plot: &Plot) -> HashMap<String, Option<Arc<[f64]>>> {
    let named = plot.variables.iter().filter_map(|variable| variable.scale.as_ref());
    let mut scales: HashMap<_, _> = named.map(|title| (title.to_lowercase(), None)).collect();
    for variable in &plot.variables {
        if let Some(scale) = scales.get_mut(&variable.title.to_lowercase()) {
            scale.get_or_insert_with(|| variable.real_parts().collect());
        }
    }
    scales
}

fn vector(
    variable: Variable,
    scale: Option<&Arc<[f64]>>,
    plot_dims: &[usize],
) -> crate::Result<Vector> {
    let complex = |&[re, im]: &[f64; 2]| Complex64::new(re, im);
    let vector = match variable.is_complex {
        true => Vector::complex(variable.numbers.as_chunks().0.iter().map(complex).collect()),
        false => Vector::real(variable.numbers),
    };
    match if variable.dims.is_empty() { plot_dims } else { &variable.dims } {
        [] => scaled(vector, scale),
        dims => scaled(vector, scale)?.with_dims(dims),
    }
}

/// Computes QSPICE's parameters and aliases, such as the current through each resistor, which it
/// does not store. One that fails is left unset with the reason.
fn define(plot: &Plot, loaded: &Names, env: &mut Env) {
    let rules = env.dialect().language().rules;
    let limits =
        crate::Limits { work: 1000 * (plot.point_count as u64 + 100), ..Default::default() };
    let compiler = crate::Compiler::new(env.dialect()).limits(limits);
    let mut room = MOST_NUMBERS * size_of::<f64>();
    for (title, text) in &plot.definitions {
        let name = (rules.variable_for)(title);
        if loaded.find(name.as_bytes()).is_some() {
            continue;
        }
        // In a netlist, `mho` is a unit, and not the factor milli.
        let value =
            compiler.compile(&text.replace("mho", "")).and_then(|program| program.eval(env));
        room = room.saturating_sub(value.as_ref().map_or(0, Value::weight));
        if room == 0 || value.and_then(|value| env.set(&name, value)).is_err() {
            env.remove(&name);
            env.explain_unset(
                &name,
                format!("the file defines it as `{}`, which cannot be computed", excerpt(text)),
            );
        }
        if room == 0 {
            return;
        }
    }
}

/// Has the error for an unknown name say what the file holds.
fn explain_other_names(contents: &Contents, names: &[String], spelling: Spelling, env: &mut Env) {
    const MOST_LISTED: usize = 20;
    let Contents { plot, index, summaries } = contents;
    let (dialect, variable_for) = (env.dialect(), env.dialect().language().rules.variable_for);
    for (other, summary) in summaries.iter().enumerate().filter(|(other, _)| other != index) {
        let option = spelling.of(Setting::PlotIndex).value(other as u64);
        for title in &summary.titles {
            let reason = format!("it is in the plot `{}`, which `{option}` loads", summary.name);
            env.explain_unset(&variable_for(title), reason);
        }
    }
    let vectors =
        plot.variables.iter().zip(names).filter(|(variable, _)| !variable.numbers.is_empty());
    let mut spellings: Vec<_> = (vectors.take(50 * MOST_LISTED))
        .map(|(variable, name)| excerpt(as_typed(dialect, &variable.title, name)))
        .collect();
    // Those in quotes are the ones that a user cannot guess.
    spellings.sort_by_key(|spelling| !spelling.starts_with('"'));
    spellings.resize(
        plot.variables.iter().filter(|variable| !variable.numbers.is_empty()).count(),
        String::new(),
    );
    let mut help = format!("the file has {}", listed_up_to(MOST_LISTED, spellings));
    if summaries.len() > 1 {
        help += &format!(" in plot {index}; {}", super::choices(summaries, spelling));
    }
    env.explain_unknown_names(help);
}
