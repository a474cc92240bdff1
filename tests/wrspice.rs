//! WRspice's rules that the conformance cases do not pin.

mod cases;

use cases::Cases;
use dialex::{Compiler, Complex64, Dialect, Env, ErrorKind, HostFunction, Result, Value, Vector};

const WRSPICE: Cases = Cases::with_variables(Dialect::Wrspice, set_vectors);

fn compiler() -> Compiler {
    Compiler::new(Dialect::Wrspice)
}

fn counting(length: u32) -> Vector {
    Vector::real((0..length).map(f64::from).collect())
}

fn scaled(values: &[f64], scale: &[f64]) -> Vector {
    Vector::real(values.to_vec()).with_scale(scale).unwrap()
}

fn set_vectors(env: &mut Env) {
    let vectors = [
        ("x", Vector::real(vec![10.0, 20.0, 30.0, 40.0])),
        ("g", counting(12).with_dims(&[3, 4]).unwrap()),
        ("cube", counting(24).with_dims(&[2, 3, 4]).unwrap()),
        ("s", scaled(&[1.0, 2.0, 4.0, 8.0], &[0.0, 1.0, 2.0, 3.0])),
        ("wander", scaled(&[1.0, 2.0, 3.0, 4.0], &[2.0, 0.0, 2.0, 5.0])),
        ("V(Out)", Vector::real(vec![1.0, 2.0])),
        ("tran1.v(out)", Vector::real(vec![7.0])),
        ("wave(1)", Vector::real(vec![8.0])),
    ];
    for (name, vector) in vectors {
        env.set(name, vector).unwrap();
    }
}

/// The result with the optimiser, which must be the one without.
fn eval_in(env: &mut Env, source: &str) -> Result<Value> {
    let [plain, optimised] =
        [false, true].map(|on| compiler().optimize(on).compile(source)?.eval(env));
    assert_eq!(format!("{plain:?}"), format!("{optimised:?}"), "{source}");
    optimised
}

fn vector(env: &mut Env, source: &str) -> Vector {
    match eval_in(env, source) {
        Ok(Value::Vector(vector)) => vector,
        other => panic!("{source}: {other:?}"),
    }
}

#[test]
fn numbers_take_exponents_suffixes_and_units() {
    WRSPICE.show(&[
        ("100m == 0.1", "1"),
        ("6d + 4.e1 + 3e+", "49"),
        ("0x10", "0"),
        ("1milli == 1mil", "1"),
        ("1#A + 5V_S + 3V22", "9"),
        ("1e400", "inf"),
        ("0e400", "0"),
        ("1e99999999999999999999999999999999999999999", "inf"),
        ("1e-99999999999", "0"),
        (&format!("abs(1.{} - 1) < 1e-14", "0".repeat(500)), "1"),
    ]);
    WRSPICE.refuse(ErrorKind::Syntax, &["1k2", "3gt 2", "2(x)", "1.2.3"]);
}

#[test]
fn the_comma_and_the_conditional_do_not_fit_one_order() {
    WRSPICE.show(&[
        ("1,2,3", "(-2,2)"),
        ("1,0 ? 2 : 3", "(1,3)"),
        ("0 ? 1 : 2,3", "(2,3)"),
        ("5 > 1,1 ? 2 : 3", "0"),
        ("1,2 = 1,2 ? 7 : 8", "0"),
        ("1,2 & 1 ? 7 : 8", "7"),
        ("x[1,1 ? 2 : 3]", "[20, 30]"),
        ("(0,1) ? 7 : 8", "7"),
        ("x > 15 ? 7 : 8", "8"),
        ("x < 15 ? 7 : 8", "7"),
        ("1 >< 2", "1"),
        ("1+2; +* \"", "3"),
    ]);
    WRSPICE.refuse(
        ErrorKind::Syntax,
        &[
            "1 ? 2,3 : 4",
            "1 ? (2 : 3)",
            "1 : 2",
            "1 & & 1",
            "x[1)",
            "",
            ";x",
            "\"x",
            "v()",
            "v(a b)",
        ],
    );
}

#[test]
fn arguments_split_along_the_right_chain_of_commas() {
    WRSPICE.show(&[
        ("mag(3,4)", "5"),
        ("pow((3,2))", "9"),
        ("re(pow((2,0),1))", "2"),
        ("max(1,((2)))", "2"),
        ("jn(0) + jn((0,0)) + jn(0,0.9)", "3"),
        ("jn(2,3) = jn(2 + j(3))", "1"),
    ]);
    WRSPICE
        .refuse(ErrorKind::Arity, &["max(1>2,3)", "max(1,(2,3))", "sin()", "i(a,b)", "mmax(s,1)"]);
}

#[test]
fn names_reach_variables_then_nodes_then_constants() {
    WRSPICE.show(&[
        ("OUT", "[1, 2]"),
        ("v (0,out)", "[-1, -2]"),
        ("\"v(out)\"", "[1, 2]"),
        ("tran1.v( out )", "7"),
        ("wave(1)", "8"),
        ("Constants.PI = pi", "1"),
    ]);
    WRSPICE.refuse(
        ErrorKind::UnknownName,
        &[
            "constants.temper",
            "TEMPER",
            "v(x)",
            "\"(scale)\"",
            "wave(1.0)",
            "wave(1+0)",
            "1 ? 1 : q",
        ],
    );

    let mut env = WRSPICE.env();
    assert!(eval_in(&mut env, "TEMPER").is_err());
    assert_eq!(eval_in(&mut env, "temper").unwrap(), Value::Float(25.0));
    env.set("temper", 27.0).unwrap();
    env.set("v(pi)", 3.0).unwrap();
    assert_eq!(eval_in(&mut env, "TEMPER + pi").unwrap(), Value::Float(30.0));
}

#[test]
fn a_misspelt_function_gets_a_suggestion() {
    for source in ["sqr(x)", "sqr(x + 1)"] {
        let error = eval_in(&mut WRSPICE.env(), source).unwrap_err();
        assert_eq!(error.to_string(), "unknown function `sqr`; did you mean `sqrt`?");
    }
    let mut declared = compiler().floats(["sqr(x)"]).compile("sqr(x)").unwrap().numeric().unwrap();
    assert_eq!(declared.eval(&[2.0]).unwrap(), 2.0);
}

#[test]
fn subscripts_address_one_dimension_after_another() {
    WRSPICE.show(&[
        ("g[0,2][3]", "[3, 7, 11]"),
        ("g[2,1][1,0]", "[9, 8, 5, 4]"),
        ("(g[1,2])[1]", "[8, 9, 10, 11]"),
        ("g[1,2][0,1][1]", "[8, 9]"),
        ("g[1][2][0]", "6"),
        ("x[1,3][0]", "20"),
        ("x[-0.5]", "10"),
        ("cube[1][0,2][3]", "[15, 19, 23]"),
        ("cube[0,1][2][1]", "[9, 21]"),
    ]);
    WRSPICE.refuse(ErrorKind::Index, &["g[3]", "g[0][4]", "x[1e400]", "x[1e400-1e400]", "x[x]"]);
    assert_eq!(vector(&mut WRSPICE.env(), "g[0,0]").dims(), Some(&[1, 4][..]));
    assert_eq!(vector(&mut WRSPICE.env(), "cube[0,1][2]").dims(), Some(&[2, 4][..]));
}

#[test]
fn a_range_keeps_the_matching_part_of_the_scale() {
    assert_eq!(vector(&mut WRSPICE.env(), "wander[[2]]"), scaled(&[1.0, 3.0], &[2.0, 2.0]));
    assert_eq!(
        vector(&mut WRSPICE.env(), "wander[[5,2]]"),
        scaled(&[4.0, 3.0, 1.0], &[5.0, 2.0, 2.0])
    );
    WRSPICE.show(&[("s[[1,3]][0]", "2"), ("s[[s[0]]]", "2")]);
}

#[test]
fn results_share_a_scale_and_keep_dimensions_that_fit() {
    let mut env = WRSPICE.env();
    let Some(Value::Vector(s)) = env.get("s").cloned() else { panic!("`s` is a vector") };
    for source in ["2 * s", "x + s", "sqrt(-s)", "!s", "s,1", "integ(s)", "pow(s,g)"] {
        assert!(std::ptr::eq(vector(&mut env, source).scale().unwrap(), s.scale().unwrap()));
    }
    assert_eq!(vector(&mut env, "s + g").scale(), None);
    assert_eq!(vector(&mut env, "s + g").dims(), Some(&[3, 4][..]));
    assert_eq!(vector(&mut env, "g + cube").dims(), Some(&[2, 3, 4][..]));
    assert_eq!(vector(&mut env, "g + vector(13)").dims(), None);
    assert_eq!(vector(&mut env, "g + cube[0,1][0][0,3]").dims(), Some(&[3, 4][..]));
}

#[test]
fn the_default_scale_is_the_hosts_or_time_or_frequency() {
    let mut env = WRSPICE.env();
    let program = compiler().compile("x[[2]] + 0").unwrap();
    let picked = |env: &mut Env| match program.eval(env)? {
        Value::Vector(vector) => Ok::<f64, dialex::Error>(vector.as_real().unwrap()[0]),
        other => panic!("{other:?}"),
    };
    assert_eq!(program.reads().collect::<Vec<_>>(), ["x"]);
    assert_eq!(picked(&mut env).unwrap_err().kind(), ErrorKind::Domain);
    let frequencies = [2.0, 3.0, 4.0, 5.0].map(|re| Complex64::new(re, -6.8e299));
    env.set("frequency", Vector::complex(frequencies.to_vec())).unwrap();
    assert_eq!(picked(&mut env).unwrap(), 10.0);
    env.set("TIME", counting(4)).unwrap();
    assert_eq!(picked(&mut env).unwrap(), 30.0);
    env.set_default_scale(vec![1.0, 2.0, 3.0, 4.0]).unwrap();
    assert_eq!(picked(&mut env).unwrap(), 20.0);
    env.set_default_scale(vec![2.0]).unwrap();
    assert_eq!(picked(&mut env).unwrap_err().kind(), ErrorKind::Domain);
}

#[test]
fn complex_functions_take_wrspices_branches() {
    let identities = [
        ("sqrt(3,-4)", "-2,1"),
        ("sqrt(-(4,0))", "0,2"),
        ("(-(2,0))^0.5", "0,sqrt(2)"),
        ("ln(-(1,0))", "0,pi"),
        ("cbrt(-(8,0))", "1,sqrt(3)"),
        ("cbrt(0,0)", "0"),
        ("asin(vector(2) * 1.5 + 0.5)[0]", "5*pi/6"),
        ("acosh(-2)", "-acosh(2),pi"),
        ("atanh(2)", "atanh(0.5),-pi/2"),
        ("atanh(-2)", "-atanh(0.5),-pi/2"),
        ("tan(1,1000)", "0,1"),
        ("tanh(-1000,1)", "-1"),
        ("(1e-200,1e-200) / (1e-200,0)", "1,1"),
        ("db(0,0)", "-20*ln(1e300)"),
        ("gamma(-0.5)", "-2*sqrt(pi)"),
    ];
    for (left, right) in identities {
        WRSPICE.show(&[(&format!("mag(({left}) - ({right})) < 1e-11"), "1")]);
    }
    WRSPICE.refuse(
        ErrorKind::Domain,
        &["atan(0,1)", "atan(0,-1)", "atanh(1)", "atanh(-1,0)", "db(-1)", "gamma(-2)", "yn(0,1)"],
    );
}

#[test]
fn a_window_is_clipped_to_the_scale() {
    WRSPICE.show(&[
        ("mmax(s,-1e400,1e30)", "8"),
        ("mmin(s,1e30,1.4)", "2"),
        ("mavg(s,2,2)", "4"),
        ("mpw(s,0,3) + mrft(s,1,1)", "0"),
        ("gauss(x)", "[0, 0, 0, 0]"),
        ("gauss(x,2)", "[2, 2, 2, 2]"),
    ]);
    WRSPICE.refuse(ErrorKind::Domain, &["mmax(x,0,1)", "interpolate(s)"]);
}

#[test]
fn huge_requests_are_refused() {
    WRSPICE.refuse(ErrorKind::MemoryLimit, &["vector(1e12)", "unitvec(1e400)"]);
    WRSPICE.refuse(ErrorKind::WorkLimit, &["jn(1,1e9)", "yn(1,-1e300)", "jn(vector(1000),1e6)"]);
}

#[test]
fn flat_chains_are_long_and_nesting_is_limited() {
    for (link, expected) in [("+1", "20001"), ("^1", "1"), ("[0]", "1"), (",0", "(1,0)")] {
        WRSPICE.show(&[(&format!("1{}", link.repeat(20_000)), expected)]);
    }
    for (open, close) in [("(", ")"), ("-", ""), ("x[", "]"), ("1?1:", ""), ("sin(", ")")] {
        let source = format!("{}0{}", open.repeat(5_000), close.repeat(5_000));
        assert_eq!(compiler().compile(&source).unwrap_err().kind(), ErrorKind::NestingLimit);
    }
}

#[test]
fn functions_of_real_scalars_stay_on_the_numeric_path() {
    let calls = "abs(a) ph(a) re(a) im(a) ln(a) log10(a) db(a) exp(a) sqrt(a) cbrt(a) tan(a) \
        asin(a) acos(a) atan(a) asinh(a) acosh(a) atanh(a) floor(a) int(a) sgn(a) pos(a) erf(a) \
        gamma(a) j0(a) y1(a) jn(a,b) yn(a,b) jn(a,300) length(a) sum(a) mean(a) rms(a) norm(a) \
        max(a,b) min(a,b) pow(a,b) pwr(a,b) sign(a,b) unif(a,b) gauss(a,b) gauss(a,b,b) vdb(a) \
        vm(a,b) a>b?a:b";
    let mut env = Env::new(Dialect::Wrspice);
    for source in calls.split_whitespace() {
        let program = compiler().floats(["v(a)", "v(b)"]).compile(source).unwrap();
        let mut numeric = program.numeric().unwrap_or_else(|error| panic!("{source}: {error}"));
        for a in [-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.5, 1e300, f64::INFINITY, f64::NAN] {
            env.set("v(a)", a).unwrap();
            env.set("v(b)", 2.5).unwrap();
            let general = eval_in(&mut env, source);
            assert_eq!(format!("{:?}", numeric.eval_value(&[a, 2.5])), format!("{general:?}"));
        }
    }
    let mut root = compiler().floats(["a"]).compile("sqrt(a)").unwrap().numeric().unwrap();
    assert_eq!(root.eval(&[-1.0]).unwrap_err().kind(), ErrorKind::NotReal);
}

#[test]
fn host_functions_apply_to_each_element_and_hide_built_ins() {
    let compiler = compiler()
        .function(HostFunction::binary("Max", f64::max))
        .function(HostFunction::unary("vm", |x| x + 1.0))
        .function(HostFunction::numeric("seven", 0..=0, |_| 7.0))
        .function(HostFunction::general("count", .., |all| Ok((all.len() as f64).into())))
        .function(HostFunction::general("text", 0..=0, |_| Ok("text".into())));
    let eval = |source| compiler.compile(source)?.eval(&mut WRSPICE.env());
    let expected = scaled(&[3.0, 3.0, 4.0, 8.0], &[0.0, 1.0, 2.0, 3.0]);
    assert_eq!(eval("max(3,s)").unwrap(), expected.into());
    assert_eq!(eval("vm(2*3) + seven() + count(x,(1,2))").unwrap(), Value::Float(17.0));
    assert_eq!(eval("vm(1,2)").unwrap_err().kind(), ErrorKind::Type);
    assert_eq!(eval("text()").unwrap_err().kind(), ErrorKind::Type);
}

#[test]
fn foreign_values_are_refused() {
    for value in [Vector::real(Vec::new()).into(), "text".into(), Value::Undefined] {
        assert_eq!(WRSPICE.env().set("a", value).unwrap_err().kind(), ErrorKind::Type);
    }
}

#[test]
fn misleading_suffixes_and_chained_comparisons_get_a_warning() {
    let warnings = |source| compiler().compile(source).unwrap().warnings().to_vec();
    for source in ["1M", "1MHz", "2.2MOhm", "1F", "1A", "1Amp", "1meter", "1milli", "0x10", "a<b<c"]
    {
        let [warning] = &warnings(source)[..] else { panic!("{source} gets one warning") };
        assert_eq!(warning.span(), 0..source.len());
    }
    for source in
        ["1m", "1MEG", "1mV", "1MIL", "1fF", "1f", "1#F", "1mA", "0A", "(a<b)<c", "a<b&b<c"]
    {
        assert_eq!(warnings(source), [], "{source}");
    }
}

#[test]
fn bessel_functions_of_huge_numbers_count_as_more_work() {
    let mut limits = dialex::Limits::default();
    limits.work = 200_000;
    let outcome = |factor: &str| {
        let source = format!("j0(vector(1000) * {factor})");
        let program = compiler().optimize(false).limits(limits).compile(&source).unwrap();
        program.eval(&mut WRSPICE.env()).map(drop).map_err(|error| error.kind())
    };
    assert_eq!([outcome("1"), outcome("1e300")], [Ok(()), Err(ErrorKind::WorkLimit)]);
}

#[test]
fn device_parameters_and_names_with_colons() {
    let names = Cases::with_variables(Dialect::Wrspice, |env| {
        for (name, number) in
            [("@m1[gm]", 2.0), ("q7:dens", 3.0), ("a", 4.0), ("b", 5.0), ("a:b", 6.0)]
        {
            env.set(name, number).unwrap();
        }
        env.set("@x", counting(9)).unwrap();
    });
    names.give(&[
        ("@M1[gm] * q7:dens", 6.0),
        ("@x[1]", 1.0),
        ("a:b", 6.0),
        ("0 ? a:b", 5.0),
        ("0 ? a:b + q7:dens", 8.0),
        ("1 ? q7:dens : 0", 3.0),
    ]);
    let subscript = compiler().declare("@x", dialex::Type::Any).compile("@x[a]").unwrap();
    assert_eq!(subscript.eval(&mut names.env()).unwrap(), Value::Float(4.0));
}
