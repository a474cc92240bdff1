//! `--let`, `--if`, `--where` and `--syntax`, in the order that they were given. Derived options
//! would lose that.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command};
use dialex::table::{Job, Syntax};

use crate::failure::{Failure, Outcome};
use crate::input::Input;

enum StepText {
    Let { column: String, value: String, condition: Option<String> },
    Where(String),
    Syntax { file: PathBuf, lines: Vec<RangeInclusive<usize>> },
}

pub struct StepsOption(Vec<StepText>);

impl StepsOption {
    pub fn add_to(&self, mut job: Job, table: Input) -> Outcome<Job> {
        for step in &self.0 {
            job = match step {
                StepText::Let { column, value, condition: None } => job.compute(column, value),
                StepText::Let { column, value, condition: Some(condition) } => {
                    job.compute_if(condition, column, value)
                }
                StepText::Where(condition) => job.filter(condition),
                StepText::Syntax { file, lines } => {
                    let input = Input(file);
                    if input.is_stdin() && table.is_stdin() {
                        let message = "`--syntax -` and the table cannot both be standard input";
                        return Err(Failure::Usage(message.to_owned()));
                    }
                    let syntax = Syntax::read(&input.name(), input.open()?)?;
                    job.syntax(lines.iter().cloned().fold(syntax, Syntax::lines))
                }
            };
        }
        Ok(job)
    }
}

/// `40-120`, `40-`, `-120` or `40`.
fn parse_lines(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let line = |text: &str, default| match text.trim() {
        "" => Some(default),
        digits => digits.parse().ok(),
    };
    match line(first, 1).zip(line(last, usize::MAX)) {
        Some((first, last)) if 1 <= first && first <= last && !text.is_empty() => Ok(first..=last),
        _ => Err("expected a range of lines such as 40-120, counted from 1"),
    }
}

/// The values of an option, each with its position among the arguments.
fn given<'a, T: Clone + Send + Sync + 'static>(
    matches: &'a ArgMatches,
    name: &str,
) -> Vec<(usize, &'a T)> {
    let values = matches.get_many::<T>(name).unwrap_or_default();
    matches.indices_of(name).unwrap_or_default().zip(values).collect()
}

/// Each `--lines` belongs to the last `--syntax` before it, or else to the first.
fn syntax_steps(matches: &ArgMatches) -> impl Iterator<Item = (usize, StepText)> {
    let files = given::<PathBuf>(matches, "syntax");
    let mut lines = vec![Vec::new(); files.len()];
    for (position, range) in given::<RangeInclusive<usize>>(matches, "lines") {
        let owner = files.iter().rposition(|&(start, _)| start < position);
        lines[owner.unwrap_or(0)].push(range.clone());
    }
    let step = |((position, file), lines): ((usize, &PathBuf), _)| {
        (position, StepText::Syntax { file: file.clone(), lines })
    };
    files.into_iter().zip(lines).map(step)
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
            step("syntax")
                .value_name("FILE")
                .value_parser(clap::value_parser!(PathBuf))
                .help("Run the transformations of an SPSS syntax file; implies -d pspp"),
            step("lines")
                .value_name("FIRST-LAST")
                .value_parser(parse_lines)
                .value_delimiter(',')
                .requires("syntax")
                .help("Run only these lines of the syntax file, such as 40-120 or 1-9,12-"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        StepsOption::augment_args(command)
    }
}

impl clap::FromArgMatches for StepsOption {
    fn from_arg_matches(matches: &ArgMatches) -> Result<StepsOption, clap::Error> {
        let given = |name| given::<String>(matches, name);
        let mut steps: Vec<_> = syntax_steps(matches).collect();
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
