//! The names by which expressions know the vectors of a plot.

use super::header::Plot;
use crate::bytecode::Rules;
use crate::value::names::Names;

/// The variable for each vector. Two vectors may have the same.
pub(super) fn of_variables(plot: &Plot, rules: &Rules) -> Vec<String> {
    let mut names: Vec<_> =
        plot.variables.iter().map(|variable| (rules.variable_for)(&variable.title)).collect();
    let mut taken = Names::new(rules.case);
    for name in &names {
        taken.intern(name.as_bytes());
    }
    // Xyce calls the voltage of a node by the node's name, which then still finds it.
    let variables = plot.variables.iter().zip(&mut names).skip(plot.has_scale().into());
    for (variable, name) in variables.filter(|(variable, _)| variable.quantity == "voltage") {
        let is_node = !name.contains(['(', ' ', '@', '{']) && *name == variable.title;
        let voltage = (rules.aliases)(name.as_bytes()).into_iter().next();
        if let Some(voltage) = voltage.filter(|voltage| is_node && taken.find(voltage).is_none()) {
            *name = String::from_utf8_lossy(&voltage).into_owned();
        }
    }
    names
}
