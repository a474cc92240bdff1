//! Over columns of text and numbers, a program gives what its unoptimised code gives row by row.

use std::sync::Arc;

use arrow_array::builder::StringViewBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{
    ArrayRef, DictionaryArray, Float64Array, Int32Array, LargeStringArray, RecordBatch,
    StringArray, StringViewArray,
};
use dialex::{Compiler, Dialect, Env, ErrorKind, Program, Value};
use fastrand::Rng;

use crate::checks::generate::{self, FLOATS, INTS, pick};

const TEXTS: [&str; 2] = ["s", "t"];

#[rustfmt::skip]
const CELLS: &[&str] = &[
    "", " ", "a", "a  ", "ab", "  b a", "12", "-3.50", " 1e3", "0", "0x10", "-all", "héllo wörld", "é",
    "north-east", "a string of more than twelve bytes", "2020-02-29", "aaaaaaaaaaaaaaaaab", "months",
    // Comparisons look at seven bytes first, and searches at 32.
    "north-e", "north-e ", "north-ea", "north-e\t", "north-", "a\0", "a       ", "a       b", "1234.567", "12345678.",
    " exactly thirty-two bytes long: a", "exactly thirty-two bytes long: a", "not ASCII only at the very end: é",
];

/// The forms that give text, and those that give a number. `$` is any text, and `_` any number.
#[rustfmt::skip]
fn forms(dialect: Dialect) -> [&'static [&'static str]; 2] {
    match dialect {
        Dialect::Pspp => [
            &[
                "CONCAT($, $)", "CONCAT($, '-', $)", "UPCASE($)", "LOWER($)", "SUBSTR($, _)", "SUBSTR($, _, _)", "SUBSTR($, 2, 7)", "LPAD($, _)",
                "RPAD($, _, $)", "LTRIM($)", "RTRIM($)", "RTRIM($, $)", "REPLACE($, $, $)", "REPLACE($, 'a', $, _)", "STRUNC($, _)",
                "CHAR.SUBSTR($, _, _)", "CHAR.LPAD($, _, $)", "STRING(_, F8.2)", "STRING(_, N4)", "STRING(_, DATE11)", "MAX($, $)",
            ],
            &[
                "$ = $", "$ < $", "$ >= $", "$ <> $", "ANY($, $, $)", "RANGE($, $, $)", "RANGE($, 'a', 'north-e', $, $)", "LENGTH($)", "INDEX($, $)", "RINDEX($, $)",
                "INDEX($, $, _ + 0)", "CHAR.INDEX($, $)", "CHAR.LENGTH($)", "NUMBER($, F8.2)", "NUMBER($, SDATE10)", "_ AND _", "_ OR _",
                "NOT _", "DATESUM(_, 1, $)",
            ],
        ],
        Dialect::Genesis => [
            &["$ @ $", "$ @ _", "{strcat {$} {$}}", "{substring {$} 0}", "{substring {$} {_} 1}", "{strsub {$} {$} {$}}", "{strsub {$} a {$} -all}", "{chr {_}}", "{getpath {$} -tail}"],
            &["$ == $", "$ < $", "$ > _", "$ + _", "{strlen {$}}", "{strcmp {$} {$}}", "{strncmp {$} {$} {_}}", "{findchar {$} {$}}", "{countchar {$} a}", "_ && _", "! _"],
        ],
        Dialect::Eden => [
            &["$ // $", "substr($, 1, m)", "substr($, 2, 3)", "strcat($, $)", "trimstr($)", "str(_)", "str($)", "type($)", "_ ? $ : $", "_ ? $ : @", "w = $", "macro($, $)"],
            &["$ == $", "$ != $", "$ <= $", "$#", "indexof($, $)", "int($)", "float($)", "_ && _", "_ || _", "not _", "_ ? _ : _"],
        ],
        _ => [
            &["$ $", "$ _", "substr($, _)", "substr($, _, _)", "substr($, 2, 7)", "substr(_, 2)", "toupper($)", "tolower($, _, _)", "sprintf(\"%s_%03d\", $, _)", "_ ? $ : $", "$ ? $ : $", "w = $"],
            &["$ == $", "$ < $", "$ >= _", "$ + _", "- $", "! $", "length($)", "index($, $)", "asc($, _)", "match($, \"[a-c]+\")", "_ && _", "$ || _", "_ ? _ : _"],
        ],
    }
}

fn expression(rng: &mut Rng, dialect: Dialect, is_text: bool, depth: u32) -> String {
    if depth == 0 || rng.u8(..5) == 0 {
        let texts = ["s", "s", "t", "t", "\"a\"", "\"\"", "\" \"", "\"12\"", "\"é\""];
        let numbers = ["x", "y", "m", "n", "1", "2", "3", "0"];
        return pick(rng, if is_text { &texts[..] } else { &numbers }).to_owned();
    }
    let form = match (is_text, rng.u8(..4)) {
        (false, 0) => pick(rng, &["_ + _", "_ * _", "_ / _", "_ < _"]),
        _ => pick(rng, forms(dialect)[usize::from(!is_text)]),
    };
    let part = |letter| match letter {
        '$' | '_' => format!("({})", expression(rng, dialect, letter == '$', depth - 1)),
        _ => letter.to_string(),
    };
    form.chars().map(part).collect()
}

/// The rows as values, in the order of the batch's columns.
fn table(rng: &mut Rng, dialect: Dialect) -> (Vec<Vec<Value>>, RecordBatch) {
    let (count, null_percent) = (pick(rng, &[1, 7, 128, 150]), pick(rng, &[0, 10]));
    let numbers: Vec<_> = (0..count).map(|_| generate::row(rng, dialect, 3, 0)).collect();
    let mut columns: Vec<(&str, Vec<Value>, ArrayRef)> = Vec::new();
    for (position, name) in FLOATS.into_iter().chain(INTS).enumerate() {
        let cell = |row: &[f64; 5]| {
            Some(row[position]).filter(|number| !number.is_nan() && rng.u32(..100) >= null_percent)
        };
        let cells: Vec<_> = numbers.iter().map(cell).collect();
        columns.push(if position < FLOATS.len() {
            (
                name,
                cells.iter().map(|&cell| cell.into()).collect(),
                Arc::new(Float64Array::from(cells)),
            )
        } else {
            let cells: Vec<_> =
                cells.iter().map(|cell| cell.map(|number| number as i32 % 9)).collect();
            (
                name,
                cells.iter().map(|&cell| cell.into()).collect(),
                Arc::new(Int32Array::from(cells)),
            )
        });
    }
    for name in TEXTS {
        let cells: Vec<_> = (0..count)
            .map(|_| Some(pick(rng, CELLS)).filter(|_| rng.u32(..100) >= null_percent))
            .collect();
        // PSPP has no missing string.
        let value = |&cell: &Option<&str>| cell.or((dialect == Dialect::Pspp).then_some("")).into();
        let values = cells.iter().map(value).collect();
        let array: ArrayRef = match rng.u8(..5) {
            0 => Arc::new(StringArray::from(cells)),
            1 => Arc::new(LargeStringArray::from(cells)),
            2 => Arc::new(StringViewArray::from(cells)),
            3 => Arc::new(scattered(rng, &cells)),
            _ => Arc::new(DictionaryArray::<Int32Type>::from_iter(cells)),
        };
        columns.push((name, values, array));
    }
    let row = |row: usize| columns.iter().map(|(_, values, _)| values[row].clone()).collect();
    let rows = (0..count).map(row).collect();
    (
        rows,
        RecordBatch::try_from_iter(columns.into_iter().map(|(name, _, array)| (name, array)))
            .unwrap(),
    )
}

/// Views whose long strings lie out of order, in one buffer or in several, as after a sort.
fn scattered(rng: &mut Rng, cells: &[Option<&str>]) -> StringViewArray {
    let mut builder = StringViewBuilder::new().with_fixed_block_size(pick(rng, &[64, 1 << 16]));
    let padding = pick(rng, &["", &"x".repeat(200)]).to_owned();
    for cell in cells.iter().rev() {
        builder.append_value(&padding);
        builder.append_value(cell.unwrap_or("whatever may lie under a null"));
    }
    let array = builder.finish();
    let views = array.views().iter().rev().step_by(2).copied().collect();
    let nulls = cells.iter().map(Option::is_some).collect();
    StringViewArray::new(views, array.data_buffers().to_vec(), Some(nulls))
}

type Failure = (ErrorKind, Option<usize>);

/// Each row's result, or `None` for a row with a null that the dialect has no value for.
fn row_by_row(program: &Program, rows: &[Vec<Value>]) -> (Vec<Option<Value>>, Option<Failure>) {
    let (dialect, mut results) = (program.dialect(), Vec::new());
    let mut env = Env::new(dialect);
    let names: Vec<_> = FLOATS.into_iter().chain(INTS).chain(TEXTS).collect();
    let has_missing = matches!(dialect, Dialect::Pspp | Dialect::Eden);
    for row in rows {
        let cells =
            names.iter().zip(row).filter(|(name, _)| program.reads().any(|read| read == **name));
        if !has_missing && cells.clone().any(|(_, cell)| cell.is_undefined()) {
            results.push(None);
            continue;
        }
        cells.for_each(|(name, cell)| env.set(name, cell.clone()).unwrap());
        match program.eval(&mut env) {
            Ok(value) => results.push(Some(value)),
            Err(error) => {
                let failure = (error.kind(), Some(results.len()));
                return (results, Some(failure));
            }
        }
    }
    (results, None)
}

fn columns_agree(dialect: Dialect) {
    let (mut count, mut whole) = (0, 0);
    for mut rng in crate::cases(700) {
        let (is_text, depth) = (rng.bool(), rng.u32(1..=3));
        let source = expression(&mut rng, dialect, is_text, depth);
        let (rows, batch) = table(&mut rng, dialect);
        let compiler = Compiler::new(dialect);
        let compiler = if rng.u8(..4) == 0 { compiler } else { compiler.schema(&batch.schema()) };
        count += 1;
        let Ok(program) = compiler.compile(&source) else { continue };
        let reference = Compiler::new(dialect).optimize(false).compile(&source).unwrap();
        let (expected, failure) = row_by_row(&reference, &rows);
        if failure.is_some() {
            let error = program.batches().eval_values(&batch).unwrap_err();
            assert_eq!(Some((error.kind(), error.row())), failure, "{dialect}: {source}");
        }
        whole += usize::from(failure.is_none());

        let batch = batch.slice(0, expected.len());
        let actual = program.batches().eval_values(&batch).unwrap();
        assert_eq!(actual.len(), expected.len(), "{dialect}: {source}");
        let expected: Vec<_> = expected.into_iter().map(Option::unwrap_or_default).collect();
        for ((actual, expected), row) in actual.iter().zip(&expected).zip(&rows) {
            assert_eq!(
                format!("{actual:?}"),
                format!("{expected:?}"),
                "{dialect}: {source} on {row:?}"
            );
        }
        if let Ok(truths) =
            expected.iter().map(|value| dialect.is_true(value)).collect::<Result<Vec<_>, _>>()
        {
            let mask = program.eval_batch_mask(&batch).unwrap();
            assert_eq!(Vec::from_iter(mask.values()), truths, "{dialect}: {source}");
        }
        let array = program.eval_batch_typed(&batch);
        if program.is_condition() {
            let truth = |value: &Value| value.as_f64().map(|number| number == 1.0);
            assert!(
                array.unwrap().as_boolean().iter().eq(expected.iter().map(truth)),
                "{dialect}: {source}"
            );
        } else if is_text
            && program.result_type() != dialex::Type::Float
            && expected.iter().any(|value| !value.is_undefined())
        {
            let text = |value: &Value| match value {
                Value::Str(text) => Some(text.to_string()),
                _ => None,
            };
            let array = array.unwrap();
            let actual = array.as_string::<i32>().iter().map(|text| text.map(str::to_owned));
            assert!(actual.eq(expected.iter().map(text)), "{dialect}: {source}");
            if program.result_type() == dialex::Type::Str {
                let mut views = vec![u128::MAX; batch.num_rows()];
                let (buffers, nulls) =
                    program.batches().eval_views_into(&batch, &mut views).unwrap();
                let views = StringViewArray::try_new(views.into(), buffers, nulls).unwrap();
                assert!(views.iter().eq(array.as_string::<i32>()), "{dialect}: {source}");
            }
        }
    }
    assert!(whole > count / 2, "only {whole} of {count} programs of {dialect} ran on all rows");
}

#[test]
fn genesis() {
    columns_agree(Dialect::Genesis);
}

#[test]
fn pspp() {
    columns_agree(Dialect::Pspp);
}

#[test]
fn eden() {
    columns_agree(Dialect::Eden);
}

#[test]
fn spec() {
    columns_agree(Dialect::Spec);
}

#[test]
fn a_branch_that_is_not_taken_makes_no_call_on_text() {
    let calls = Arc::new(std::sync::atomic::AtomicUsize::new(0));
    let counter = Arc::clone(&calls);
    let seen = dialex::HostFunction::unary("seen", move |width| {
        counter.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        width
    });
    let texts: ArrayRef =
        Arc::new(StringArray::from_iter_values((0..200).map(|row| format!("s{row}"))));
    let widths: ArrayRef = Arc::new(Float64Array::from_iter_values(
        (0..200).map(|row| if row == 7 { 9.0 } else { 1e8 }),
    ));
    let batch = RecordBatch::try_from_iter([("s", texts), ("n", widths)]).unwrap();
    let compiler = Compiler::new(Dialect::Spec).schema(&batch.schema()).function(seen.pure());
    let program = compiler.compile(r#"n < 100 ? length(sprintf("%*s", seen(n), s)) : 0"#).unwrap();
    let lengths = program.eval_batch(&batch).unwrap();
    assert_eq!((lengths.value(7), lengths.values().iter().sum()), (9.0, 9.0));
    assert_eq!(calls.load(std::sync::atomic::Ordering::Relaxed), 1);
}
