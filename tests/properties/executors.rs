//! Every executor, at every level of optimisation, gives the same values, errors and side effects.

use dialex::Dialect;

use crate::checks::case::Case;
use crate::checks::generate::{self, Generator};

fn executors_agree(dialect: Dialect) {
    let functions: Vec<_> = dialect.functions().collect();
    let (mut count, mut numeric_count) = (0, 0);
    for mut rng in crate::cases(1500) {
        let source = Generator::new(&mut rng, dialect, &functions).source();
        count += 1;
        numeric_count += usize::from(Case::new(dialect, source).check(&mut rng));
    }
    assert!(
        numeric_count > count / 2,
        "only {numeric_count} of {count} programs reached the numeric path"
    );
}

#[test]
fn genesis() {
    executors_agree(Dialect::Genesis);
}

#[test]
fn pspp() {
    executors_agree(Dialect::Pspp);
}

#[test]
fn eden() {
    executors_agree(Dialect::Eden);
}

#[test]
fn wrspice() {
    executors_agree(Dialect::Wrspice);
}

#[test]
fn spec() {
    executors_agree(Dialect::Spec);
}

/// A plan computes a repeated term once, but each spelling of it keeps its own rules for an overflow.
#[test]
fn terms_that_repeat_under_other_spellings() {
    for &dialect in Dialect::ALL {
        let functions: Vec<_> = dialect.functions().collect();
        // In these two dialects a value may need a guard before it is used.
        let count = if matches!(dialect, Dialect::Pspp | Dialect::Eden) { 1500 } else { 200 };
        for mut rng in crate::cases(count) {
            let mut case =
                Case::new(dialect, Generator::new(&mut rng, dialect, &functions).twins());
            case.awkward_percents = &[70];
            case.check(&mut rng);
        }
    }
}

#[test]
fn an_overflow_is_missing_in_the_later_of_two_spellings() {
    let eval = |source: &str| {
        let program = dialex::Compiler::new(Dialect::Pspp).floats(["x"]).compile(source).unwrap();
        program.numeric().unwrap().eval(&[1e200]).unwrap()
    };
    assert!(eval("MOD(3,x*x*-1)+MOD(3,-(x*x))").is_nan());
    assert_eq!(eval("NMISS(3,x*x*-1)+NMISS(3,-(x*x))"), 1.0);
}

/// Long programs pause between runs of steps, and their jumps cross the pauses.
#[test]
fn long_programs() {
    for mut rng in crate::cases(30).take(300) {
        let dialect = generate::pick(&mut rng, &[Dialect::Eden, Dialect::Spec]);
        let terms = [
            "(x < y ? z : 2.5)",
            "x * 0.5",
            "(m > 0 && y < 3 || z == 2)",
            "sin(y)",
            "(n ? x - y / 3 : z * z)",
        ];
        let mut sum = || {
            (0..rng.usize(1..300))
                .map(|_| generate::pick(&mut rng, &terms))
                .collect::<Vec<_>>()
                .join(" + ")
        };
        let source = format!("{} < 0 ? {} : {}", sum(), sum(), sum());
        assert!(Case::new(dialect, source).check(&mut rng));
    }
}
