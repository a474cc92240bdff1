//! Programs over Arrow record batches.

use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int32Array, RecordBatch, StringArray};
use dialex::{Compiler, Dialect, ErrorKind, Result};

fn batch() -> RecordBatch {
    let columns: [(&str, ArrayRef); 4] = [
        ("x", Arc::new(Float64Array::from(vec![Some(4.0), None, Some(0.5)]))),
        ("n", Arc::new(Int32Array::from(vec![Some(7), Some(0), None]))),
        ("ok", Arc::new(BooleanArray::from(vec![true, false, true]))),
        ("city", Arc::new(StringArray::from(vec![Some("Oslo"), Some("Rome"), None]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

/// The results with the columns declared, which must be those without.
fn eval(dialect: Dialect, source: &str, batch: &RecordBatch) -> Result<Vec<Option<f64>>> {
    let run =
        |compiler: Compiler| Ok(compiler.compile(source)?.eval_batch(batch)?.iter().collect());
    let declared: Result<Vec<_>> = run(Compiler::new(dialect).schema(&batch.schema()));
    assert_eq!(format!("{declared:?}"), format!("{:?}", run(Compiler::new(dialect))));
    declared
}

#[test]
fn nulls_are_the_dialects_missing_value() {
    assert_eq!(eval(Dialect::Pspp, "X * N", &batch()).unwrap(), [Some(28.0), Some(0.0), None]);
    assert_eq!(
        eval(Dialect::Eden, "!x + n / 2 + ok", &batch()).unwrap(),
        [Some(4.0), Some(1.0), None]
    );
    assert_eq!(
        eval(Dialect::Pspp, "city = 'Rome'", &batch()).unwrap(),
        [Some(0.0), Some(1.0), Some(0.0)]
    );
}

#[test]
fn elsewhere_a_null_row_is_null_and_cannot_fail() {
    for dialect in [Dialect::Genesis, Dialect::Wrspice, Dialect::Spec] {
        assert_eq!(eval(dialect, "14 / n / x", &batch()).unwrap(), [Some(0.5), None, None]);
    }
}

#[test]
fn long_and_sliced_batches() {
    let xs: Float64Array =
        (0..10_000).map(|row| (row % 3000 != 5).then_some(f64::from(row - 9000))).collect();
    let batch = RecordBatch::try_from_iter([("x", Arc::new(xs.clone()) as ArrayRef)])
        .unwrap()
        .slice(3, 9990);
    let doubled: Vec<_> = xs.slice(3, 9990).iter().map(|x| x.map(|x| 2.0 * x)).collect();
    assert_eq!(eval(Dialect::Pspp, "2 * x", &batch).unwrap(), doubled);
    assert_eq!(eval(Dialect::Spec, "2 * x", &batch).unwrap(), doubled);
    assert_eq!(eval(Dialect::Spec, "1 / x", &batch).unwrap_err().row(), Some(8997));
    assert_eq!(
        Compiler::new(Dialect::Spec).compile("PI").unwrap().eval_batch(&batch).unwrap().len(),
        9990
    );
}

#[test]
fn a_missing_column_is_named() {
    let program = Compiler::new(Dialect::Spec).floats(["y"]).compile("2 * y").unwrap();
    let error = program.eval_batch(&batch()).unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::UnknownName, Some(4..5)));
}
