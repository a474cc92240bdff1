//! Numbers that leave a SIMD register for a scalar function, and come back.
//!
//! On that way the optimiser has read an array on the stack with an aligned load, which crashes if the
//! array is not aligned. So this test is of use only in an optimised build, and it runs each formula
//! at several depths of the stack, as the array may be aligned by chance.

use std::hint::black_box;

use dialex::{Compiler, Dialect};

/// Calls `work` below this many more frames.
#[inline(never)]
fn deeper(frames: usize, work: &mut dyn FnMut()) {
    if frames == 0 {
        work()
    } else {
        deeper(frames - 1, work)
    }
    black_box(frames);
}

/// Calls `work` with 16 more bytes on the stack than [`deeper`] would.
#[inline(never)]
fn deeper_padded(frames: usize, work: &mut dyn FnMut()) {
    let padding = black_box([0u8; 16]);
    deeper(frames, work);
    black_box(&padding);
}

#[test]
fn columns_agree_with_single_rows_at_any_depth_of_the_stack() {
    let input = [1.5, 1e300, -1e-300, 3549.9, -1e50].repeat(60);
    let powers = (3..=9).map(|exponent| format!("x ** {exponent}"));
    let others = ["MOD(x, 0.7)", "MOD10(x)", "RND(x, 2, 3)", "SIN(x)", "COS(x)", "TAN(x)"];
    for source in powers.chain(others.map(String::from)) {
        let program = Compiler::new(Dialect::Pspp).floats(["x"]).compile(&source).unwrap();
        let (mut numeric, mut out) = (program.numeric().unwrap(), vec![0.0; input.len()]);
        let expected: Vec<_> = input.iter().map(|&x| numeric.eval(&[x]).unwrap()).collect();
        for (call, frames) in
            [deeper, deeper_padded].into_iter().flat_map(|call| [call; 4]).zip(0..)
        {
            call(frames, &mut || program.eval_columns(&[&input], &mut out).unwrap());
            assert_eq!(format!("{out:?}"), format!("{expected:?}"), "{source}");
        }
    }
}
