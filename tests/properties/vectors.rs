//! WRspice's long vectors, which run as plans over tiles.

use dialex::{Compiler, Complex64, Dialect, Env, ErrorKind, Limits, Result, Value, Vector};
use fastrand::Rng;

use crate::checks::generate::pick;

/// Around the fewest elements that make a tile, and around the ends of tiles.
const LENGTHS: &[usize] = &[2, 31, 32, 127, 128, 129, 130, 300];
const VARIABLES: &[&str] = &["a", "b", "c", "z", "w"];
const LITERALS: &[&str] = &["0", "1", "2", "3", "0.5", "1k", "(1,2)", "const_j"];
const OPERATORS: &[&str] = &[
    "+", "-", "*", "/", "+", "-", "*", "/", "^", "%", ",", "<", "<=", ">", ">=", "=", "<>", "&",
    "|",
];
#[rustfmt::skip]
const FUNCTIONS: &[&str] = &[
    "-", "!", "db", "ph", "mag", "re", "im", "j", "exp", "ln", "log10", "sqrt", "cbrt", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "floor", "ceil", "int", "sgn", "pos", "erf",
];
/// What ends a plan, or shapes its result in another way. `_` stands for any expression.
#[rustfmt::skip]
const OTHERS: &[&str] = &[
    "mean(_)", "sum(_)", "rms(_)", "norm(_)", "length(_)", "deriv(_)", "fft(_)", "(_)[1]", "(_)[0,40]", "(_ ? _ : _)", "max(_, _)",
    "pow(_, _)", "pwr(_, _)", "sign(_, _)", "j0(_)", "rnd(_)",
];

fn expression(rng: &mut Rng, literals: &[&str], depth: u32) -> String {
    let form = match rng.u32(..10) {
        _ if depth == 0 => {
            let leaves = if rng.u32(..4) == 0 { literals } else { VARIABLES };
            return pick(rng, leaves).to_owned();
        }
        0..5 => format!("(_ {} _)", pick(rng, OPERATORS)),
        5..9 => format!("({}(_))", pick(rng, FUNCTIONS)),
        _ => pick(rng, OTHERS).to_owned(),
    };
    let mut pieces = form.split('_');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        let depth = rng.u32(depth.saturating_sub(2)..depth);
        text + &expression(rng, literals, depth) + piece
    })
}

/// Mostly inside the domain of every function, so that many programs get through all elements.
fn numbers(rng: &mut Rng, length: usize) -> Vec<f64> {
    const AWKWARD: &[f64] =
        &[0.0, -0.0, 1.0, -1.0, -2.5, 1e-200, 1e200, 1e22, f64::INFINITY, f64::NAN];
    let mut numbers: Vec<_> = (0..length).map(|_| 0.05 + 0.9 * rng.f64()).collect();
    for _ in 0..pick(rng, &[0, 0, 1, 10]) {
        numbers[rng.usize(..length)] = pick(rng, AWKWARD);
    }
    numbers
}

fn vector(rng: &mut Rng, length: usize, is_complex: bool) -> Vector {
    let re = numbers(rng, length);
    if !is_complex {
        return Vector::real(re);
    }
    let parts = re.into_iter().zip(numbers(rng, length));
    Vector::complex(parts.map(|(re, im)| Complex64::new(re, -im)).collect())
}

fn environment(rng: &mut Rng) -> Env {
    let (mut env, common_length) = (Env::new(Dialect::Wrspice), pick(rng, LENGTHS));
    for &name in VARIABLES {
        let length = if rng.u32(..5) == 0 { pick(rng, LENGTHS) } else { common_length };
        let plain = vector(rng, length, name > "c");
        let laid_out = match rng.u32(..4) {
            0 => plain
                .with_scale((0..length).map(|index| index as f64 + rng.f64()).collect::<Vec<_>>()),
            1 => plain.with_dims(&[1, length]),
            _ => Ok(plain),
        };
        env.set(name, laid_out.unwrap()).unwrap();
    }
    env
}

fn eval(source: &str, optimize: bool, limits: Limits, env: &mut Env) -> Result<Value> {
    env.set_next_row(0);
    Compiler::new(Dialect::Wrspice)
        .optimize(optimize)
        .limits(limits)
        .seed(1)
        .compile(source)?
        .eval(env)
}

/// `Debug` tells the zeros apart and shows every NaN alike, so equal text means equal bits.
fn shown(result: &Result<Value>) -> String {
    match result {
        Ok(value) => format!("{value:?}"),
        Err(error) => format!("{:?} at {:?}: {}", error.kind(), error.span(), error.message()),
    }
}

#[test]
fn joined_operations_give_the_values_and_errors_of_single_ones() {
    let (mut count, mut long_results) = (0, 0);
    for mut rng in crate::cases(1500) {
        let (depth, mut env) = (pick(&mut rng, &[1, 2, 3, 4, 5, 9]), environment(&mut rng));
        let source = expression(&mut rng, LITERALS, depth);
        let expected = eval(&source, false, Limits::default(), &mut env);
        assert_eq!(
            shown(&eval(&source, true, Limits::default(), &mut env)),
            shown(&expected),
            "{source}"
        );
        count += 1;
        long_results +=
            usize::from(matches!(expected, Ok(Value::Vector(vector)) if vector.len() >= 32));
    }
    assert!(long_results > count / 3, "only {long_results} of {count} programs gave a long vector");
}

/// The least limit under which a program does not fail with this kind of error.
fn least_limit(kind: ErrorKind, mut run: impl FnMut(Limits) -> Result<Value>) -> usize {
    let (mut low, mut high) = (0, 1 << 22);
    while low < high {
        let (middle, mut limits) = ((low + high) / 2, Limits::default());
        match kind {
            ErrorKind::WorkLimit => limits.work = middle as u64,
            _ => limits.memory_bytes = middle,
        }
        if run(limits).is_err_and(|error| error.kind() == kind) {
            low = middle + 1
        } else {
            high = middle
        }
    }
    low
}

/// Unoptimised code may need a little more, as it folds no constants, and loads each operand with an
/// instruction of its own, before which it may count its memory again. So the programs have no literals,
/// and the limits may differ by less than one vector's worth.
#[test]
fn joined_operations_reach_the_limits_of_single_ones() {
    for mut rng in crate::cases(60).take(2000) {
        let (source, mut env) = (expression(&mut rng, VARIABLES, 3), Env::new(Dialect::Wrspice));
        for &name in VARIABLES {
            env.set(name, vector(&mut rng, 300, name > "c")).unwrap();
        }
        for kind in [ErrorKind::WorkLimit, ErrorKind::MemoryLimit] {
            let [plain, optimised] = [false, true].map(|optimize| {
                least_limit(kind, |limits| eval(&source, optimize, limits, &mut env))
            });
            assert!(
                plain.abs_diff(optimised) < 300,
                "{kind:?} of {source}: {plain}, and optimised {optimised}"
            );
        }
    }
}

/// A tile runs in SIMD, and a vector of one element does not.
#[test]
fn each_element_of_a_tile_is_what_it_is_alone() {
    const LENGTH: usize = 140;
    let binary = OPERATORS.iter().map(|operator| format!("x {operator} y"));
    let unary = FUNCTIONS.iter().map(|function| format!("{function}(x)"));
    let sources: Vec<_> =
        binary.chain(unary).chain(["pow(x, y)".into(), "pwr(x, y)".into()]).collect();
    for (mut rng, source) in crate::cases(400).zip(sources.iter().cycle()) {
        let program = Compiler::new(Dialect::Wrspice).compile(source).unwrap();
        let operands =
            [rng.bool(), rng.bool()].map(|is_complex| vector(&mut rng, LENGTH, is_complex));
        let mut env = Env::new(Dialect::Wrspice);
        let mut run = |[x, y]: [Value; 2]| {
            env.set("x", x).and(env.set("y", y)).unwrap();
            program.eval(&mut env)
        };
        let element = |vector: &Vector, index: usize| match vector.as_real() {
            Some(elements) => Value::Float(elements[index]),
            None => vector.as_complex().unwrap()[index].into(),
        };
        let alone: Result<Vec<_>> = (0..LENGTH)
            .map(|index| run(operands.each_ref().map(|operand| element(operand, index))))
            .collect();
        match (run(operands.clone().map(Value::from)), alone) {
            (Ok(Value::Vector(whole)), Ok(alone)) => {
                for (index, alone) in alone.into_iter().enumerate() {
                    // One element outside a real domain gives the others the complex formula too.
                    if whole.as_real().is_some() || alone.as_f64().is_none() {
                        assert_eq!(
                            shown(&Ok(element(&whole, index))),
                            shown(&Ok(alone)),
                            "{source} at {index}"
                        );
                    }
                }
            }
            (whole, alone) => assert_eq!(shown(&whole), shown(&alone.map(Value::from)), "{source}"),
        }
    }
}
