//! Columns of any length and alignment.

use std::sync::atomic::Ordering;

use dialex::{Compiler, Dialect, ErrorKind};

use crate::counted;

const LENGTHS: [usize; 9] = [0, 1, 127, 128, 129, 143, 144, 255, 5000];

#[test]
fn each_row_is_computed_once() {
    let (twice, calls) = counted("twice");
    let compiler = Compiler::new(Dialect::Spec).floats(["x"]).function(twice.pure());
    let program = compiler.compile("twice(x) + 1").unwrap();
    for (length, offset) in LENGTHS.into_iter().flat_map(|n| (0..8).map(move |at| (n, at))) {
        let input: Vec<_> = (0..length).map(|row| row as f64).collect();
        let mut out = vec![0.0; offset + length];
        program.eval_columns(&[&input], &mut out[offset..]).unwrap();
        assert!(out[offset..].iter().zip(&input).all(|(&result, x)| result == 2.0 * x + 1.0));
        assert_eq!(calls.swap(0, Ordering::Relaxed), length);
    }
}

#[test]
fn the_rows_before_a_failure_have_their_results() {
    let program = Compiler::new(Dialect::Spec).floats(["x"]).compile("1 / x").unwrap();
    for length in LENGTHS {
        for failing in
            [0, 3, length / 2, length.saturating_sub(1)].into_iter().filter(|&row| row < length)
        {
            let (mut input, mut out) = (vec![2.0; length], vec![0.0; length]);
            input[failing..].fill(0.0);
            let error = program.eval_columns(&[&input], &mut out).unwrap_err();
            assert_eq!((error.kind(), error.row()), (ErrorKind::DivisionByZero, Some(failing)));
            assert_eq!(out[..failing], vec![0.5; failing]);
        }
    }
}

#[test]
fn zero_times_missing_is_zero_after_many_complete_rows() {
    let program = Compiler::new(Dialect::Pspp).floats(["x", "y"]).compile("x * y + 1").unwrap();
    for gap in [0, 200, 900, 999] {
        let (mut x, mut y, mut out) = (vec![2.0; 1000], vec![3.0; 1000], vec![0.0; 1000]);
        (x[gap], y[gap]) = (0.0, f64::NAN);
        program.eval_columns(&[&x, &y], &mut out).unwrap();
        assert_eq!(out.remove(gap), 1.0);
        assert_eq!(out, [7.0; 999]);
    }
}
