//! Programs over Arrow record batches.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float16Type, Int8Type};
use arrow_array::*;
use dialex::{Compiler, Dialect, Env, ErrorKind, HostFunction, Program, Result, Value};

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

fn of(column: impl Array + 'static) -> RecordBatch {
    RecordBatch::try_from_iter([("x", Arc::new(column) as ArrayRef)]).unwrap()
}

fn compile(dialect: Dialect, source: &str, batch: &RecordBatch) -> Program {
    Compiler::new(dialect).schema(&batch.schema()).table_mode(true).compile(source).unwrap()
}

#[test]
fn results_have_the_programs_own_type() {
    let typed = |dialect, source| compile(dialect, source, &batch()).eval_batch_typed(&batch());
    let check = |dialect, source, expected: &dyn Array| {
        assert_eq!(&*typed(dialect, source).unwrap(), expected, "{source}");
    };
    check(Dialect::Pspp, "x > 1", &BooleanArray::from(vec![Some(true), None, Some(false)]));
    check(Dialect::Pspp, "UPCASE(city)", &StringArray::from(vec!["OSLO", "ROME", ""]));
    check(Dialect::Genesis, "n / 2", &Int32Array::from(vec![Some(3), Some(0), None]));
    check(
        Dialect::Genesis,
        "city @ n",
        &StringArray::from(vec![Some("Oslo7"), Some("Rome0"), None]),
    );
    check(Dialect::Eden, "ok ? 1 : 0.5", &Float64Array::from(vec![1.0, 0.5, 1.0]));
    check(Dialect::Eden, "ok ? city : @", &StringArray::from(vec![Some("Oslo"), None, None]));
    assert_eq!(typed(Dialect::Eden, "ok ? city : 1").unwrap_err().row(), Some(1));
    assert_eq!(typed(Dialect::Eden, "[x]").unwrap_err().kind(), ErrorKind::NotReal);
}

#[test]
fn masks_and_filters_follow_the_dialects_truth() {
    let mask = |dialect| compile(dialect, "x", &batch()).eval_batch_mask(&batch()).unwrap();
    assert_eq!(mask(Dialect::Spec), BooleanArray::from(vec![true, false, true]));
    assert_eq!(mask(Dialect::Genesis), BooleanArray::from(vec![true, false, false]));
    assert_eq!(mask(Dialect::Pspp), BooleanArray::from(vec![false; 3]));
    let kept = compile(Dialect::Pspp, "n < 9 AND ok", &batch()).filter_batch(&batch()).unwrap();
    assert_eq!(kept, batch().slice(0, 1));
}

#[test]
fn other_kinds_of_column_are_read() {
    let read = |batch: RecordBatch| eval(Dialect::Pspp, "x", &batch).unwrap();
    assert_eq!(read(of(NullArray::new(2))), [None, None]);
    let half = <Float16Type as ArrowPrimitiveType>::Native::from_f32(1.5);
    assert_eq!(read(of(Float16Array::from(vec![half]))), [Some(1.5)]);
    let decimals = Decimal128Array::from(vec![Some(1999), None, Some(123456789012345678901)]);
    let decimals = decimals.with_precision_and_scale(30, 2).unwrap();
    assert_eq!(read(of(decimals)), [Some(19.99), None, Some(1.2345678901234568e18)]);
    let keys = Int8Array::from(vec![Some(0), Some(1), None, Some(0)]);
    let coded = DictionaryArray::new(keys, Arc::new(Int64Array::from(vec![Some(5), None])));
    assert_eq!(read(of(coded).slice(1, 3)), [None, None, Some(5.0)]);
    let cities: DictionaryArray<Int8Type> =
        [Some("Oslo"), None, Some("Rome")].into_iter().collect();
    assert_eq!(
        eval(Dialect::Spec, r#"x == "Rome""#, &of(cities)).unwrap(),
        [Some(0.0), None, Some(1.0)]
    );
}

#[test]
fn dates_and_times_are_pspps_seconds() {
    let check = |batch: RecordBatch, expected: &str| {
        let difference = eval(Dialect::Pspp, &format!("x - ({expected})"), &batch).unwrap();
        assert_eq!(difference, [Some(0.0)], "{expected}");
    };
    check(of(Date32Array::from(vec![19782])), "DATE.DMY(29, 2, 2024)");
    check(of(Date64Array::from(vec![-86_400_000])), "DATE.DMY(31, 12, 1969)");
    let noon =
        TimestampNanosecondArray::from(vec![1_709_208_000_500_000_000]).with_timezone("+01:00");
    check(of(noon), "DATE.DMY(29, 2, 2024) + TIME.HMS(12, 0, 0.5)");
    check(of(DurationMillisecondArray::from(vec![-1500])), "-1.5");
    check(of(Time32SecondArray::from(vec![3600])), "TIME.HMS(1, 0, 0)");
}

#[test]
fn an_integer_that_no_float_holds_fails_its_row() {
    let large = 1_700_000_000_000_000_001;
    let a =
        Int64Array::from_iter_values((0..5000).map(|row| if row < 4000 { 1 << 60 } else { large }));
    let b: UInt64Array = (0..5000).map(|row| (row != 4000).then_some(row)).collect();
    let batch =
        RecordBatch::try_from_iter([("a", Arc::new(a) as ArrayRef), ("b", Arc::new(b))]).unwrap();
    let failure = |dialect, source| {
        let error = eval(dialect, source, &batch).unwrap_err();
        (error.kind(), error.row().unwrap())
    };
    assert_eq!(failure(Dialect::Pspp, "a = b"), (ErrorKind::Overflow, 4000));
    assert_eq!(
        failure(Dialect::Spec, "a == b"),
        (ErrorKind::Overflow, 4001),
        "a null row is inactive"
    );
    assert_eq!(failure(Dialect::Spec, "a / (b - 3999)"), (ErrorKind::DivisionByZero, 3999));
    assert!(eval(Dialect::Pspp, "b", &batch).is_ok());
    assert!(eval(Dialect::Pspp, "x", &of(UInt64Array::from(vec![u64::MAX]))).is_err());
    let under_a_null = Int64Array::new(vec![large].into(), Some(vec![false].into()));
    assert_eq!(eval(Dialect::Pspp, "x", &of(under_a_null)).unwrap(), [None]);
}

#[test]
fn a_host_function_never_sees_what_lies_under_a_null() {
    let valid: Vec<bool> = (0..100).map(|row| row % 7 != 0).collect();
    let values: Vec<f64> = valid.iter().map(|&valid| if valid { 1.0 } else { -1.0 }).collect();
    let batch = of(Float64Array::new(values.into(), Some(valid.into())));
    let positive = HostFunction::unary("positive", |x| {
        assert!(x > 0.0, "called on {x}");
        x
    });
    let compiler = Compiler::new(Dialect::Spec).schema(&batch.schema()).function(positive.pure());
    assert_eq!(
        compiler.compile("positive(x)").unwrap().eval_batch(&batch).unwrap().null_count(),
        15
    );
}

#[test]
fn a_stream_is_one_table_however_it_is_cut() {
    let table = of(Float64Array::from(vec![Some(1.0), Some(9.0), None, Some(4.0), Some(5.0)]));
    for (source, expected) in [
        ("LAG(x, 2)", [None, None, Some(1.0), None, None]),
        ("VALUE(x)", [Some(1.0), Some(9.0), None, Some(4.0), Some(5.0)]),
        ("SYSMIS(x) + 2 * MISSING(x)", [0.0, 2.0, 3.0, 0.0, 0.0].map(Some)),
        ("$CASENUM + LENGTH(STRING(x, F1.0))", [2.0, 3.0, 4.0, 5.0, 6.0].map(Some)),
    ] {
        for cut in 0..=5 {
            let mut stream =
                compile(Dialect::Pspp, source, &table).batches().missing_range("X", 8.0..=9.0);
            let parts = [table.slice(0, cut), table.slice(cut, 5 - cut)];
            let parts = parts.map(|part| stream.eval_floats(&part).unwrap());
            assert_eq!(
                parts.iter().flatten().collect::<Vec<_>>(),
                expected,
                "{source}, cut at {cut}"
            );
        }
    }
}

#[test]
fn a_stream_keeps_its_variables_and_counts_its_rows() {
    let part = of(Float64Array::from(vec![1.0, 2.0]));
    let mut env = Env::new(Dialect::Spec);
    env.set("total", 10).unwrap();
    let program = compile(Dialect::Spec, "total += x; 1 / (total - 17)", &part);
    let mut stream = program.batches().with_env(env).starting_at(100);
    stream.eval(&part).unwrap();
    assert_eq!(stream.eval(&part).unwrap().as_primitive::<types::Float64Type>().value(1), -1.0);
    assert_eq!(stream.eval(&part).unwrap_err().row(), Some(104));
    assert_eq!(stream.into_env().get("total"), Some(&Value::Float(17.0)));
}

#[test]
fn nulls_may_lie_over_nan_or_anything_else() {
    for under in [[f64::NAN, f64::NAN], [f64::NAN, 7.0]] {
        let nulls = Some(vec![false, true, false].into());
        let batch = of(Float64Array::new(vec![under[0], 1.0, under[1]].into(), nulls));
        assert_eq!(eval(Dialect::Pspp, "NMISS(x)", &batch).unwrap(), [1.0, 0.0, 1.0].map(Some));
    }
}

#[test]
fn a_filter_keeps_dictionaries_and_nulls() {
    let cities =
        |rows: &[Option<&str>]| rows.iter().copied().collect::<DictionaryArray<Int8Type>>();
    let batch = of(cities(&[Some("Oslo"), None, Some("Rome"), Some("Oslo")])).slice(1, 3);
    let kept = compile(Dialect::Pspp, "x <> 'Rome'", &batch).filter_batch(&batch).unwrap();
    assert_eq!(kept, of(cities(&[None, Some("Oslo")])));
}

#[test]
fn a_computed_name_reaches_any_column() {
    let results = eval(Dialect::Spec, r#"@(ok ? "x" : "n")"#, &batch());
    assert_eq!(results.unwrap(), [Some(4.0), Some(0.0), Some(0.5)]);
}

#[test]
fn a_column_that_the_program_assigns_is_set_anew_for_each_row() {
    let batch = of(Float64Array::from(vec![1.0; 100]));
    assert_eq!(eval(Dialect::Spec, "x += 1; x * 2", &batch).unwrap(), [Some(4.0); 100]);
}

/// From its second block on, a condition takes nulls as a bitmap and reads the numbers in place.
#[test]
fn a_long_condition_is_missing_just_where_its_numbers_are() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut column = || -> ArrayRef {
        let mut number = || [0.0, 1.0, 2.0, 3.0, f64::NAN, f64::INFINITY][rng.usize(..6)];
        let numbers = (0..12_000).map(|_| number()).collect();
        Arc::new(Float64Array::new(numbers, Some((0..12_000).map(|_| rng.u8(..5) > 0).collect())))
    };
    let whole = RecordBatch::try_from_iter([("x", column()), ("y", column())]).unwrap();
    for (dialect, source) in [
        (Dialect::Pspp, "x > 1"),
        (Dialect::Pspp, "x <> y"),
        (Dialect::Pspp, "NOT (x >= 1 AND x < 3) OR 2 = y"),
        (Dialect::Pspp, "ANY(x, 1, 3) AND RANGE(y, 0, 2)"),
        (Dialect::Pspp, "MISSING(x) OR y > 1"),
        (Dialect::Pspp, "x + y > 2"),
        (Dialect::Eden, "x < y"),
        (Dialect::Eden, "x > 1 && y != 2"),
        (Dialect::Eden, "x > 1 or y == 2"),
    ] {
        let program = compile(dialect, source, &whole);
        let reference = Compiler::new(dialect).optimize(false).compile(source).unwrap();
        for codes in [&[][..], &[3.0]] {
            let start = |program: &Program| program.batches().missing("y", codes.iter().copied());
            let (mut batches, mut by_row) = (start(&program), start(&reference));
            for (first, count) in [(0, 3), (3, 200), (203, 11_797)] {
                let batch = whole.slice(first, count);
                let truth = |value: Value| value.as_f64().map(|number| number == 1.0);
                let expected = by_row.eval_values(&batch).unwrap().into_iter().map(truth);
                assert!(batches.eval(&batch).unwrap().as_boolean().iter().eq(expected), "{source}");
            }
        }
    }
}

#[test]
fn integers_on_either_side_of_51_bits_are_exact() {
    for edge in [1 << 31, 1 << 51, 1 << 52, (1 << 53) - 1] {
        for number in [edge - 1, edge, edge + 1].into_iter().flat_map(|size: i64| [size, -size]) {
            let read = |batch| eval(Dialect::Spec, "x", &batch).unwrap();
            assert_eq!(read(of(Int64Array::from(vec![number]))), [Some(number as f64)]);
            // A negative number becomes one near 2^64 here, which is exact only if its low bits are 0.
            let unsigned = number as u64 & !0x7ff;
            assert_eq!(read(of(UInt64Array::from(vec![unsigned]))), [Some(unsigned as f64)]);
        }
    }
}

#[test]
fn string_views_are_held_to_the_type_and_the_limit() {
    let batch = of(StringViewArray::from_iter_values((0..9000).map(|row| format!("row {row}"))));
    let mut views = vec![0; 9000];
    let error =
        compile(Dialect::Pspp, "LENGTH(x)", &batch).batches().eval_views_into(&batch, &mut views);
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Type);
    let mut limits = dialex::Limits::default();
    limits.retained_bytes = 500_000;
    for is_optimized in [true, false] {
        let compiler = Compiler::new(Dialect::Pspp).schema(&batch.schema()).limits(limits);
        let program = compiler.optimize(is_optimized).compile("RPAD(x, 100)").unwrap();
        let error = program.batches().eval_views_into(&batch, &mut views).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::MemoryLimit);
        assert!((4096..5200).contains(&error.row().unwrap()), "{error}");
    }
}
