//! Past a limit comes a refusal of its own kind; below the limits everything works. Each test runs
//! on a thread with a stack of 2 MiB.

use dialex::{Compiler, Dialect, Env, ErrorKind, Limits, Result, Value};

fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

/// The result with `x` set to 1, which every executor that can run the source must give.
fn eval_with(dialect: Dialect, source: &str, limits: Limits) -> Result<Value> {
    let mut results = [false, true].into_iter().map(|optimize| {
        let program = Compiler::new(dialect)
            .floats(["x"])
            .optimize(optimize)
            .limits(limits)
            .compile(source)?;
        let mut env = Env::new(dialect);
        env.set("x", 1.0)?;
        let value = program.eval(&mut env)?;
        if let Ok(mut numeric) = program.numeric() {
            assert_eq!(numeric.eval_value(&[1.0])?, value);
            let mut out = [0.0; 33];
            program.eval_columns(&[1.0], &mut out)?;
            assert_eq!(out.map(Some), [value.as_f64(); 33]);
        }
        Ok(value)
    });
    let plain: Result<Value> = results.next().unwrap();
    assert!(
        results.next().unwrap().map_err(|error| error.kind())
            == plain.clone().map_err(|error| error.kind())
    );
    plain
}

fn number(dialect: Dialect, source: &str) -> f64 {
    eval_with(dialect, source, Limits::default()).unwrap().as_f64().unwrap()
}

fn refusal(dialect: Dialect, source: &str) -> ErrorKind {
    let error = dialex::eval(dialect, source).map(|_| ()).unwrap_err();
    assert!(error.span().is_some(), "{error} has no place");
    error.kind()
}

/// What opens and what closes one level around `x`, for each way that a dialect nests.
fn nestings(dialect: Dialect) -> Vec<(&'static str, &'static str)> {
    let own: &[_] = match dialect {
        Dialect::Genesis => &[("{", "}"), ("!", ""), ("~", ""), ("{abs {", "}}")],
        Dialect::Pspp => &[("NOT ", ""), ("ABS(", ")")],
        Dialect::Eden => {
            &[("!", ""), ("x?", ":x"), ("!x?x:", ""), ("y=", ""), ("abs(", ")"), ("[", "]#")]
        }
        Dialect::Wrspice => &[("!x?x:", ""), ("abs(", ")"), ("x[", "-1]")],
        _ => &[("!", ""), ("x?", ":x"), ("!x?x:", ""), ("y=", ""), ("int(", ")")],
    };
    [&[("(", ")"), ("- ", ""), ("x*(", ")"), ("-(", ")")], own].concat()
}

fn nested((open, close): (&str, &str), levels: usize) -> String {
    format!("{}x{}", open.repeat(levels), close.repeat(levels))
}

#[test]
fn deep_nesting_is_refused() {
    on_small_stack(|| {
        for &dialect in Dialect::ALL {
            for nesting in nestings(dialect) {
                assert_eq!(
                    refusal(dialect, &nested(nesting, 100_000)),
                    ErrorKind::NestingLimit,
                    "{dialect} {nesting:?}"
                );
            }
            assert_eq!(refusal(dialect, &nested(("(", ")"), 1001)), ErrorKind::NestingLimit);
        }
    });
}

#[test]
fn nesting_below_the_limit_works() {
    on_small_stack(|| {
        for &dialect in Dialect::ALL {
            for nesting in nestings(dialect) {
                let levels = 900 / nesting.0.matches('{').count().max(1);
                assert_eq!(number(dialect, &nested(nesting, levels)), 1.0, "{dialect} {nesting:?}");
            }
            assert_eq!(number(dialect, &nested(("(", ")"), 1000)), 1.0);
        }
    });
}

#[test]
fn a_raised_nesting_limit_needs_no_more_stack() {
    on_small_stack(|| {
        let mut limits = Limits::default();
        limits.nesting = 100_000;
        for &dialect in Dialect::ALL {
            assert_eq!(
                eval_with(dialect, &nested(("x*x*(", ")"), 20_000), limits).unwrap(),
                Value::Float(1.0)
            );
        }
        let deep =
            eval_with(Dialect::Eden, &format!("L = []; {} L", "L = [L];".repeat(3000)), limits)
                .unwrap();
        assert_eq!(deep.to_string().len(), 2 * 3001);
    });
}

#[test]
fn a_long_source_is_refused() {
    for &dialect in Dialect::ALL {
        assert_eq!(refusal(dialect, &"1+".repeat((1 << 19) + 1)), ErrorKind::SourceLimit);
    }
}

#[test]
fn a_flat_sum_of_100_000_terms_works() {
    on_small_stack(|| {
        for &dialect in Dialect::ALL {
            assert_eq!(number(dialect, &vec!["x"; 100_000].join(" + ")), 100_000.0);
        }
        for dialect in [Dialect::Eden, Dialect::Spec] {
            assert_eq!(number(dialect, &vec!["x"; 100_000].join("&&")), 1.0);
        }
    });
}

#[test]
fn ten_thousand_variables_work() {
    on_small_stack(|| {
        let (names, inputs): (Vec<_>, Vec<_>) =
            (0..10_000).map(|index| (format!("v{index}"), f64::from(index))).unzip();
        for &dialect in Dialect::ALL {
            let program =
                Compiler::new(dialect).floats(&names).compile(&names.join(" + ")).unwrap();
            let mut env = Env::new(dialect);
            names.iter().zip(&inputs).for_each(|(name, &input)| env.set(name, input).unwrap());
            assert_eq!(program.eval(&mut env).unwrap(), Value::Float(49_995_000.0));
            assert_eq!(program.numeric().unwrap().eval(&inputs).unwrap(), 49_995_000.0);
        }
    });
}

#[test]
fn values_that_double_run_out_of_memory() {
    on_small_stack(|| {
        let doubled = |start: &str, step: &str, end: &str| {
            format!("{start}; {} {end}", format!("{step}; ").repeat(60))
        };
        for (dialect, source) in [
            (Dialect::Eden, doubled("s = \"ab\"", "s = s // s", "s#")),
            (Dialect::Eden, doubled("L = [1]", "L = [L, L]", "L == L")),
            (Dialect::Eden, doubled("L = [1]", "L = [L, L]", "str(L)")),
            (Dialect::Eden, doubled("L = [1, 1]", "L[1] = L; L[2] = L", "L")),
            (Dialect::Spec, doubled("s = \"ab\"", "s = s s", "length(s)")),
        ] {
            assert_eq!(refusal(dialect, &source), ErrorKind::MemoryLimit, "{}", &source[..30]);
        }
    });
}

#[test]
fn values_that_nest_too_deep_are_refused_and_dropped() {
    on_small_stack(|| {
        assert_eq!(
            refusal(Dialect::Eden, &format!("L = []; {}", "L = [L];".repeat(50_000))),
            ErrorKind::NestingLimit
        );
        assert_eq!(
            number(Dialect::Eden, &format!("L = []; {} L#", "L = [L]; L[1] = 0;".repeat(2000))),
            1.0
        );

        let from_host = (0..50_000).fold(Value::Int(0), |inner, _| vec![inner].into());
        assert!(from_host == from_host.clone() && from_host.to_string().len() == 100_001);
        assert_eq!(
            Env::new(Dialect::Eden).set("L", from_host).unwrap_err().kind(),
            ErrorKind::NestingLimit
        );
    });
}

#[test]
fn memory_counts_what_is_held_and_not_what_was_loaded() {
    let mut limits = Limits::default();
    limits.memory_bytes = 1 << 20;
    let compiler = Compiler::new(Dialect::Wrspice).limits(limits);
    let mut env = Env::new(Dialect::Wrspice);
    env.set("big", dialex::Vector::real(vec![1.0; 1 << 20])).unwrap();
    env.set("small", dialex::Vector::real(vec![1.0; 10_000])).unwrap();
    let mut run = |source: &str| {
        compiler.compile(source).unwrap().eval(&mut env).map_err(|error| error.kind())
    };
    assert_eq!(
        run(&format!("sum(big) + sum({})", vec!["small"; 200].join("+"))),
        Ok(Value::Float(3_048_576.0))
    );
    assert_eq!(run("big + 1"), Err(ErrorKind::MemoryLimit));
    assert_eq!(
        run(&format!("{}small{}", "-small + (".repeat(20), ")".repeat(20))),
        Err(ErrorKind::MemoryLimit)
    );
}

#[test]
fn copies_that_only_the_stack_holds_count() {
    let source = format!("[{}0]", "s = substr(\"a\", 1, 200000), s, ".repeat(20));
    let mut limits = Limits::default();
    limits.memory_bytes = 1 << 20;
    let error = eval_with(Dialect::Eden, &source, limits).map(|_| ()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    assert!(
        error.span().unwrap().end < source.len() / 2,
        "it is refused on the way, not at the end"
    );
}

#[test]
fn limits_can_be_lifted() {
    let mut limits = Limits::default();
    (limits.memory_bytes, limits.work) = (usize::MAX, u64::MAX);
    for doublings in 55..65 {
        let source =
            format!("L = [1]; {} M = L; N = L; `\"q\"` = 1", "L = [L, L];".repeat(doublings));
        assert_eq!(eval_with(Dialect::Eden, &source, limits).unwrap(), Value::Int(1));
    }
}

#[test]
fn work_is_limited() {
    let mut limits = Limits::default();
    limits.work = 1_000_000;
    let fan: String = (0..300).map(|formula| format!("f{formula} is a + 1;")).collect();
    for (dialect, source) in [
        (Dialect::Eden, format!("{fan} {}", "a = 1;".repeat(300))),
        (Dialect::Eden, format!("L = array(5000, 1); {}", "L == L;".repeat(300))),
        (Dialect::Wrspice, vec!["sum(sin(vector(5000)))"; 300].join("+")),
        (Dialect::Pspp, vec!["IDF.BETA(x / 2, 3, 4)"; 300].join("+")),
    ] {
        assert_eq!(
            eval_with(dialect, &source, limits).unwrap_err().kind(),
            ErrorKind::WorkLimit,
            "{}",
            &source[..20]
        );
    }
}

#[test]
fn formulas_in_a_long_chain_can_be_defined_in_either_order_and_read_lazily() {
    on_small_stack(|| {
        let links: Vec<_> =
            (1..=20_000).map(|link| format!("f{link} is f{}+1;", link - 1)).collect();
        let backwards: String = links.iter().rev().map(String::as_str).collect();
        for definitions in [links.concat(), backwards] {
            assert_eq!(
                number(Dialect::Eden, &format!("{definitions} f0 = 1; f0 = 2; f20000")),
                20_002.0
            );
            assert_eq!(
                number(Dialect::Eden, &format!("{definitions} f0 is !unset; f20000")),
                20_001.0
            );
            assert_eq!(
                refusal(Dialect::Eden, &format!("{definitions} f0 is f20000")),
                ErrorKind::Cycle
            );
        }
    });
}
