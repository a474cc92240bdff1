//! Tests the steps that `Job` has no public method for, and the order in which operations run.

use std::io::Cursor;

use super::operation::Pace;
use super::source::{Origin, Source};
use super::step::{Branch, Declaration, Step};
use super::{Job, pipeline};
use crate::data::{Dictionary, Field, Input, Problem, Warnings};
use crate::{Compiler, Dialect, HostFunction, Type};

const FOUR: &str = "id,x\n1,1\n2,2\n3,9\n4,\n";

fn source(text: &str) -> Source {
    Source::whole(Origin::Named("test".into()), text)
}

fn set(column: &str, value: &str) -> Step {
    Step::Compute { column: source(column), value: source(value) }
}

fn filter(condition: &str) -> Step {
    Step::Filter(source(condition))
}

fn declare(name: &str, width: Option<usize>) -> Step {
    let ty = if width.is_some() { Type::Str } else { Type::Float };
    Step::Declare(Declaration {
        column: source(name),
        ty,
        width,
        is_scratch: name.starts_with('#'),
    })
}

fn choose(branches: Vec<(&str, Vec<Step>)>, otherwise: Vec<Step>) -> Step {
    let branch = |(condition, steps)| Branch { condition: source(condition), steps };
    Step::If { branches: branches.into_iter().map(branch).collect(), otherwise }
}

fn job(steps: Vec<Step>) -> Job {
    let effect = HostFunction::unary("effect", |number| number);
    steps.into_iter().fold(Job::new(Compiler::new(Dialect::Pspp).function(effect)), Job::step)
}

fn run(input: &str, steps: Vec<Step>) -> String {
    let (input, mut output) = (Input::new("in.csv", Cursor::new(input.to_owned())), Vec::new());
    job(steps).run(input, &mut output, |warning| panic!("{warning}")).unwrap();
    String::from_utf8(output).unwrap()
}

/// Compiles `steps` for a table with the columns `id` and `x`, and returns the expressions that are
/// scheduled to run one row at a time.
fn row_by_row(steps: Vec<Step>) -> Vec<String> {
    let dictionary =
        Dictionary::new(["id", "x"].map(|title| Field::new(title, Type::Float)).into());
    let built = pipeline::build(
        &job(steps),
        None,
        dictionary,
        &mut Warnings::new(String::new(), &mut drop),
    );
    let pipeline = built.unwrap().pipeline;
    let stages = pipeline.stages.iter().filter(|stage| stage.pace != Pace::Batch);
    let indexes = stages.flat_map(|stage| &stage.operations);
    indexes.map(|&index| pipeline.operations[index].source.text().to_owned()).collect()
}

#[test]
fn a_missing_condition_skips_every_branch() {
    let inner = choose(vec![("id = 2", vec![set("a", "2")])], vec![set("a", "3")]);
    let steps = vec![choose(
        vec![("x = 1", vec![set("a", "1")]), ("x < 5", vec![inner])],
        vec![set("a", "4")],
    )];
    assert_eq!(run(FOUR, steps), "id,x,a\n1,1,1\n2,2,2\n3,9,4\n4,,\n");
    assert_eq!(
        run(FOUR, vec![choose(vec![("x > 1", vec![filter("id = 3")])], vec![])]),
        "id,x\n1,1\n3,9\n4,\n"
    );
}

#[test]
fn a_pass_counts_and_lags_the_rows_that_it_keeps() {
    let steps =
        || vec![set("n", "$CASENUM"), set("p", "LAG(x)"), filter("id <> 2"), set("x", "-x")];
    assert_eq!(run(FOUR, vec![Step::Pass(steps())]), "id,x,n,p\n1,-1,1,\n3,-9,2,-1\n4,,3,-9\n");
    assert_eq!(run(FOUR, steps()), "id,x,n,p\n1,-1,1,\n3,-9,3,2\n4,,4,-9\n");
    assert_eq!(run(FOUR, vec![Step::Pass(vec![filter("$CASENUM > 1")])]), "id,x\n");
    let apart = vec![Step::Pass(vec![set("p", "LAG(x)")]), Step::Pass(vec![set("x", "-x")])];
    assert_eq!(run(FOUR, apart), "id,x,p\n1,-1,\n2,-2,1\n3,-9,2\n4,,9\n");
}

#[test]
fn scratch_and_left_columns_carry_over_dropped_rows() {
    let pass = || {
        let (scratch, left) = (set("#sum", "#sum + id"), set("seen", "seen + 1"));
        let declarations =
            [declare("#sum", None), declare("seen", None), Step::Leave(source("seen"))];
        Step::Pass(
            [declarations.to_vec(), vec![scratch, left, filter("id <> 2"), set("x", "#sum")]]
                .concat(),
        )
    };
    assert_eq!(run(FOUR, vec![pass()]), "id,x,seen\n1,1,1\n3,6,3\n4,10,4\n");
    let again = vec![pass(), Step::Drop(vec![source("seen")]), pass()];
    assert_eq!(run(FOUR, again), "id,x,seen\n1,1,1\n3,4,2\n4,8,3\n");
    let range =
        vec![declare("#t", None), set("#t", "100"), set("y", "1"), set("z", "SUM(id TO y)")];
    assert_eq!(run("id\n5\n", vec![Step::Pass(range)]), "id,y,z\n5,1,6\n");
}

#[test]
fn text_is_fitted_to_its_declared_width() {
    let assign = |value| Step::Assign { column: source("s"), value: source(value) };
    let steps = vec![
        declare("s", Some(3)),
        choose(vec![("id = 1", vec![assign("'a'")]), ("id = 2", vec![assign("'abé'")])], vec![]),
        set("t", "CONCAT(s, '|')"),
    ];
    assert_eq!(run("id\n1\n2\n3\n", steps), "id,s,t\n1,a,a  |\n2,ab,ab |\n3,,\"   |\"\n");
}

#[test]
fn columns_are_dropped_renamed_and_reordered() {
    let steps = vec![
        set("y", "id * 2"),
        Step::Rename(vec![(source("id"), source("x")), (source("x"), source("id"))]),
        Step::Keep(["y", "id", "x"].map(source).into()),
        set("sum", "SUM(y TO id)"),
        Step::Drop(vec![source("y")]),
    ];
    assert_eq!(run("id,x\n1,1.50\n", steps), "id,x,sum\n1.50,1,3.5\n");
}

#[test]
fn a_pass_sees_the_dictionary_as_it_is_at_the_end() {
    let describe = Step::describe(source("x"), |field| {
        field.missing.numbers.push(9.0);
        field.value_labels.add([(9.0, "nine")]);
    });
    let passes = vec![
        Step::Pass(vec![set("a", "x")]),
        Step::Pass(vec![
            set("b", "x"),
            set("c", "VALUELABEL(x)"),
            choose(vec![("0", vec![describe])], vec![]),
        ]),
    ];
    assert_eq!(run("x\n9\n", passes), "x,a,b,c\n9,9,,nine\n");
}

#[test]
fn an_error_has_its_place_in_the_document() {
    let document = "COMPUTE y = 1 + hieght.";
    let value = Source::new(Origin::Named("a.sps".into()), document.into(), 12..22);
    let span = |value: Source| {
        let job = job(vec![Step::Compute { column: source("y"), value }]);
        let error = job.run(Input::new("in.csv", FOUR.as_bytes()), Vec::new(), drop).unwrap_err();
        let Problem::Expression(expression, cause) = error.problem() else { panic!("{error}") };
        expression.text[cause.span().unwrap()].to_owned()
    };
    assert_eq!(span(value.clone()), "hieght");
    assert_eq!(span(value.reading("wieght")), "1 + hieght");
}

#[test]
fn only_steps_that_feed_each_other_go_row_by_row() {
    let steps = || {
        vec![
            set("d", "x - LAG(x)"),
            set("u", "id * 2"),
            set("v", "d + u"),
            set("x", "d"),
            filter("u > 0"),
        ]
    };
    assert_eq!(row_by_row(steps()), ["x - LAG(x)", "d"]);
    assert_eq!(row_by_row(vec![Step::Pass(steps())]), ["x - LAG(x)", "d"]);
    assert!(row_by_row(vec![set("p", "LAG(x)"), set("u", "id"), set("x", "-x")]).is_empty());
    let scratch = choose(vec![("x > 1", vec![set("#t", "x * 2"), set("y", "#t")])], vec![]);
    assert!(row_by_row(vec![Step::Pass(vec![declare("#t", None), scratch])]).is_empty());
}

fn random_steps(rng: &mut fastrand::Rng, depth: usize) -> Vec<Step> {
    const COLUMNS: [&str; 5] = ["x", "a", "b", "left", "#t"];
    let term = |rng: &mut fastrand::Rng| match (rng.choice(COLUMNS).unwrap(), rng.u8(..12)) {
        (column, 0) => format!("LAG({column}, {})", rng.u8(1..3)),
        (_, 1) => "$CASENUM".to_owned(),
        (_, 2..6) => "id".to_owned(),
        (column, _) => column.to_owned(),
    };
    let step = |rng: &mut fastrand::Rng| {
        let value = format!("MOD(SUM({}, 3 * {}), 11)", term(rng), term(rng));
        match rng.u8(..8) {
            0 => filter(&format!("{value} <> 4")),
            1 | 2 if depth < 2 => {
                let conditions = [format!("{value} < 4"), format!("{} > 3", term(rng))];
                let branches = conditions
                    .iter()
                    .map(|condition| (&condition[..], random_steps(rng, depth + 1)));
                choose(branches.collect(), random_steps(rng, depth + 1))
            }
            _ => set(rng.choice(COLUMNS).unwrap(), &value),
        }
    };
    (0..rng.usize(..if depth == 0 { 8 } else { 3 })).map(|_| step(rng)).collect()
}

/// Checks that reordering and batching the steps changes no result, by comparison with a reference
/// run. The reference starts with an extra step that calls a function with a side effect, which
/// forces all steps to run row by row in their original order. That step also reads the scratch
/// (temporary) column, which forces its value to be carried from row to row.
#[test]
fn the_schedule_changes_no_result() {
    let cell =
        |id: u32| if id.is_multiple_of(7) { String::new() } else { (id * id % 10).to_string() };
    let input = (1..60).fold("id,x\n".to_owned(), |text, id| format!("{text}{id},{}\n", cell(id)));
    for seed in 0..400 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (steps, is_pass) = (random_steps(rng, 0), rng.bool());
        let output = |first: &str| {
            let declarations = ["a", "b", "left", "#t"].map(|name| declare(name, None)).to_vec();
            let start = vec![Step::Leave(source("left")), set("first", first)];
            let steps = [declarations, start, steps.clone()].concat();
            run(&input, if is_pass { vec![Step::Pass(steps)] } else { steps })
        };
        assert_eq!(output("0"), output("0 * effect(#t)"), "seed {seed}: {steps:?}");
    }
}
