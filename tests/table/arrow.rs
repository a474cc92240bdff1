//! Jobs over Arrow batches give what they give over a file.

use std::io::Cursor;
use std::sync::Arc;

use arrow_array::*;
use dialex::data::{self, Input, Problem, ReadOptions, WriteOptions};
use dialex::table::{Job, Syntax, Table};
use dialex::{Compiler, Dialect, ErrorKind, Limits};

fn table_of(input: Input, dialect: Option<Dialect>) -> Table {
    Table::read(input, &ReadOptions::default(), dialect, Limits::default(), drop).unwrap()
}

/// The output of a job over a table that arrives in batches of so many rows, and its warnings.
fn streamed(job: &Job, table: &Table, rows: usize) -> Result<(Table, Vec<String>), data::Error> {
    let (whole, mut warnings, mut batches) = (&table.batches[0], Vec::new(), Vec::new());
    let starts = (0..whole.num_rows()).step_by(rows);
    let parts = starts.map(|start| Ok(whole.slice(start, rows.min(whole.num_rows() - start))));
    let input = RecordBatchIterator::new(parts, whole.schema());
    let job = job.clone().dictionary(table.dictionary.clone());
    let mut output = job.run_arrow(input, |warning| warnings.push(warning.to_string()))?;
    while let Some(batch) = output.next_batch()? {
        batches.push(batch);
    }
    Ok((Table::new(output.dictionary().clone(), batches), warnings))
}

fn text_of(table: &Table) -> String {
    let mut text = Vec::new();
    table.write(&mut text, &WriteOptions::default(), Default::default(), drop).unwrap();
    String::from_utf8(text).unwrap()
}

fn text_by_file(job: &Job, input: Input) -> String {
    let mut text = Vec::new();
    job.run(input, &mut text, drop).unwrap();
    String::from_utf8(text).unwrap()
}

fn survey() -> Input {
    let gap =
        |row: u32| if row.is_multiple_of(7) { String::new() } else { format!("{}.5", row % 10) };
    let rows = (1..9000)
        .map(|row| format!("{row},{},{}\n", gap(row), ["north", "south"][row as usize % 2]));
    Input::new(
        "survey.csv",
        Cursor::new(format!("id,body weight,region\n{}", rows.collect::<String>())),
    )
}

#[test]
fn a_stream_is_one_table_however_it_is_cut() {
    let mut options = ReadOptions::default();
    options.add_missing("body weight", "9 THRU HI").unwrap();
    let job = Job::new(Compiler::new(Dialect::Pspp).seed(1))
        .read_options(options)
        .filter("MOD(id, 5) > 0")
        .compute("total", "SUM(LAG(total), body_weight)")
        .compute_if("body_weight > 4", "region", "UPCASE(region)")
        .compute("noise", "$CASENUM + UNIFORM(1)");
    let (table, expected) = (table_of(survey(), None), text_by_file(&job, survey()));
    for rows in [100, 5000, 9000] {
        assert!(text_of(&streamed(&job, &table, rows).unwrap().0) == expected, "{rows}");
    }
}

#[test]
fn a_dictionary_travels_with_the_batches() {
    let file = || {
        Input::open(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/interviews.sav")).unwrap()
    };
    let syntax = "STRING word (A7).\nCOMPUTE word = VALUELABEL(mood).\nCOMPUTE gaps = NMISS(mood, income).\n\
                  COMPUTE born = born + 86400.\nDELETE VARIABLES id.";
    let job = Job::new(Compiler::new(Dialect::Pspp)).syntax(Syntax::new("test.sps", syntax));
    let (output, _) = streamed(&job, &table_of(file(), None), 2).unwrap();
    assert_eq!(text_of(&output), text_by_file(&job, file()));
    assert_eq!(*output.batches[0]["word"], StringArray::from(vec!["good", "refused"]));
    assert_eq!(*output.batches[0]["born"], Date32Array::from(vec![3712, 11324]));
    assert_eq!(output.dictionary.fields[3].label.as_deref(), Some("How are you?"));
}

#[test]
fn errors_and_warnings_have_the_index_of_their_row() {
    let (table, job) = (table_of(survey(), None), |dialect| Job::new(Compiler::new(dialect)));
    let error =
        streamed(&job(Dialect::Eden).compute("y", "1 / (id - 5000)"), &table, 999).unwrap_err();
    let Problem::Expression(_, cause) = error.problem() else { panic!("{error}") };
    assert_eq!((cause.kind(), cause.row()), (ErrorKind::DivisionByZero, Some(4999)));
    let (_, warnings) =
        streamed(&job(Dialect::Genesis).compute("y", "id * id * id + body_weight"), &table, 999)
            .unwrap();
    assert!(warnings[0].starts_with("row 1290, --let y: `id * id * id` wraps"), "{warnings:?}");
    assert!(
        warnings[1].ends_with("1285 rows are left empty for a missing value, the first on row 6")
    );
    let error = streamed(&job(Dialect::Spec).filter("regoin"), &table, 999).unwrap_err();
    assert!(error.to_string().contains("did you mean `region`?"), "{error}");
}

#[test]
fn a_column_that_no_step_can_read_passes_through() {
    let lists = ListArray::from_iter_primitive::<types::Int32Type, _, _>([Some([Some(1)]), None]);
    let columns: [(&str, ArrayRef); 2] =
        [("x", Arc::new(Float64Array::from(vec![1.0, 2.0]))), ("list", Arc::new(lists))];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let (table, job) = (
        Table::new(data::Dictionary::new(Vec::new()), vec![batch.clone()]),
        Job::new(Compiler::new(Dialect::Spec)),
    );
    assert_eq!(
        streamed(&job.clone().filter("x > 1"), &table, 2).unwrap().0.batches,
        [batch.slice(1, 1)]
    );
    assert!(
        streamed(&job.filter("list"), &table, 2)
            .unwrap_err()
            .to_string()
            .contains("cannot read the List")
    );
}
