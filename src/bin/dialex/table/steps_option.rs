//! `--let`, `--if` and `--where`, in the order that they were given. Derived options would lose that.

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use dialex::table::Job;

enum StepText {
    Let { column: String, value: String, condition: Option<String> },
    Where(String),
}

pub struct StepsOption(Vec<StepText>);

impl StepsOption {
    pub fn add_to(&self, job: Job) -> Job {
        self.0.iter().fold(job, |job, step| match step {
            StepText::Let { column, value, condition: None } => job.compute(column, value),
            StepText::Let { column, value, condition: Some(condition) } => {
                job.compute_if(condition, column, value)
            }
            StepText::Where(condition) => job.filter(condition),
        })
    }
}

fn parse_assignment(text: &str, condition: Option<&str>) -> Result<StepText, clap::Error> {
    let assignment = text.split_once('=').filter(|(name, _)| !name.trim().is_empty());
    let Some((name, value)) = assignment else {
        let flag = if condition.is_some() { "--if COND" } else { "--let" };
        let message = format!("expected NAME=EXPR after `{flag}`, not {text:?}\n");
        return Err(clap::Error::raw(ErrorKind::ValueValidation, message));
    };
    let (column, value) = (name.trim().to_owned(), value.trim_start().to_owned());
    Ok(StepText::Let { column, value, condition: condition.map(str::to_owned) })
}

impl clap::Args for StepsOption {
    fn augment_args(command: Command) -> Command {
        let step =
            |name| Arg::new(name).long(name).action(ArgAction::Append).allow_hyphen_values(true);
        command.args([
            step("let")
                .value_name("NAME=EXPR")
                .help("Compute a new column, or overwrite one; steps run in the order given"),
            step("if")
                .value_names(["COND", "NAME=EXPR"])
                .help("Compute a column only in the rows for which COND is true"),
            step("where").value_name("EXPR").help("Keep only the rows for which EXPR is true"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        StepsOption::augment_args(command)
    }
}

impl clap::FromArgMatches for StepsOption {
    fn from_arg_matches(matches: &ArgMatches) -> Result<StepsOption, clap::Error> {
        let given = |name| -> Vec<_> {
            let texts = matches.get_many::<String>(name).unwrap_or_default();
            matches.indices_of(name).unwrap_or_default().zip(texts).collect()
        };
        let mut steps = Vec::new();
        for (position, text) in given("let") {
            steps.push((position, parse_assignment(text, None)?));
        }
        for &[(position, condition), (_, text)] in given("if").as_chunks().0 {
            steps.push((position, parse_assignment(text, Some(condition))?));
        }
        for (position, condition) in given("where") {
            steps.push((position, StepText::Where(condition.clone())));
        }
        steps.sort_by_key(|&(position, _)| position);
        Ok(StepsOption(steps.into_iter().map(|(_, step)| step).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = StepsOption::from_arg_matches(matches)?;
        Ok(())
    }
}
