//! `--let` and `--where`, in the order that they were given. Derived options would lose that.

use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::failure::Source;

#[derive(Clone)]
pub struct StepText {
    /// The column of a `--let`.
    pub target: Option<String>,
    pub source: Source,
}

pub struct StepsOption(pub Vec<StepText>);

fn parse_let(text: &str) -> Result<StepText, &'static str> {
    let (name, expression) = text.split_once('=').ok_or("expected NAME=EXPR")?;
    let name = name.trim();
    if name.is_empty() {
        return Err("expected a name before `=`");
    }
    let source =
        Source { origin: format!("--let {name}"), text: expression.trim_start().to_owned() };
    Ok(StepText { target: Some(name.to_owned()), source })
}

fn parse_where(text: &str) -> Result<StepText, &'static str> {
    Ok(StepText {
        target: None,
        source: Source { origin: "--where".to_owned(), text: text.to_owned() },
    })
}

impl clap::Args for StepsOption {
    fn augment_args(command: Command) -> Command {
        let step =
            |name| Arg::new(name).long(name).action(ArgAction::Append).allow_hyphen_values(true);
        command
            .arg(
                step("let")
                    .value_name("NAME=EXPR")
                    .value_parser(parse_let)
                    .help("Compute a new column, or overwrite one; steps run in the order given"),
            )
            .arg(
                step("where")
                    .value_name("EXPR")
                    .value_parser(parse_where)
                    .help("Keep only the rows for which EXPR is true"),
            )
    }

    fn augment_args_for_update(command: Command) -> Command {
        StepsOption::augment_args(command)
    }
}

impl clap::FromArgMatches for StepsOption {
    fn from_arg_matches(matches: &ArgMatches) -> Result<StepsOption, clap::Error> {
        let given = |name| {
            let steps = matches.get_many::<StepText>(name).unwrap_or_default();
            matches.indices_of(name).unwrap_or_default().zip(steps)
        };
        let mut steps: Vec<_> = given("let").chain(given("where")).collect();
        steps.sort_by_key(|&(position, _)| position);
        Ok(StepsOption(steps.into_iter().map(|(_, step)| step.clone()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = StepsOption::from_arg_matches(matches)?;
        Ok(())
    }
}
