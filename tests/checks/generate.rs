//! Random expressions of each dialect, over the variables named here.

use dialex::{Builtin, Dialect, Value, Vector};
use fastrand::Rng;

pub const FLOATS: [&str; 3] = ["x", "y", "z"];
pub const INTS: [&str; 2] = ["m", "n"];

#[rustfmt::skip]
const AWKWARD_FLOATS: &[f64] = &[
    0.0, -0.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::MIN, f64::MIN_POSITIVE, 5e-324,
    1e300, -1e300, 1e-300, 2147483647.0, 2147483648.0, -2147483649.0, 4503599627370496.0, 9.3e18,
];
const PLAIN_FLOATS: &[f64] = &[
    0.0,
    1.0,
    -1.0,
    2.0,
    3.0,
    0.5,
    -0.5,
    0.1,
    1.5,
    -2.7,
    7.0,
    64.0,
    0.999,
    1234.5678,
    2.5,
    1.3e10,
    13171248000.0,
];
const AWKWARD_INTS: &[i32] =
    &[0, 0, 1, -1, 2, 3, -7, 31, 64, 46341, 65536, i32::MAX, i32::MIN, i32::MAX - 1];

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// A value for each of `FLOATS` and `INTS`, as the `f64` interface takes them.
pub fn row(
    rng: &mut Rng,
    dialect: Dialect,
    awkward_percent: u32,
    missing_percent: u32,
) -> [f64; 5] {
    std::array::from_fn(|position| {
        let (is_float, is_missing) = (position < FLOATS.len(), rng.u32(..100) < missing_percent);
        match (is_float, rng.u32(..100) < awkward_percent) {
            _ if is_missing && (is_float || matches!(dialect, Dialect::Pspp | Dialect::Eden)) => {
                f64::NAN
            }
            (true, true) => pick(rng, AWKWARD_FLOATS),
            (true, false) => pick(rng, PLAIN_FLOATS),
            (false, _) => pick(rng, AWKWARD_INTS).into(),
        }
    })
}

/// The variables that are not numbers.
pub fn other_variables(dialect: Dialect) -> Vec<(&'static str, Value)> {
    let mut variables = match dialect {
        Dialect::Wrspice => {
            let scale = vec![0.0, 1.0, 2.0, 4.0];
            let wave = Vector::real(vec![1.0, -2.0, 0.0, 8.5]).with_scale(scale).unwrap();
            return vec![("s", wave.into()), ("t", dialex::Complex64::new(0.5, -2.0).into())];
        }
        _ => vec![("s", "12 é".into()), ("t", "".into())],
    };
    if dialect == Dialect::Eden {
        variables.push(("L", vec![1.into(), 2.5.into(), "a".into(), Value::Undefined].into()));
    }
    variables
}

struct Syntax {
    literals: &'static [&'static str],
    prefixes: &'static [&'static str],
    arithmetic: &'static [&'static str],
    operators: &'static [&'static str],
    has_conditional: bool,
    /// Forms on numbers that the executors treat in a way of their own; `_` stands for any expression.
    idioms: &'static [&'static str],
    /// What is not on numbers alone.
    others: &'static [&'static str],
}

#[rustfmt::skip]
fn syntax(dialect: Dialect) -> Syntax {
    match dialect {
        Dialect::Genesis => Syntax {
            literals: &["0", "1", "2", "3", "2147483647", "0.0", "1.0", "2.0", "0.5", "3.0", "4.0", "1e308", "1e999"],
            prefixes: &["-", "-", "!", "~"],
            arithmetic: &["+", "-", "*", "/"],
            operators: &["**", "%", "&", "|", "^", "<", "<=", ">", ">=", "==", "!=", "&&", "||"],
            has_conditional: false,
            idioms: &["_ ** 3", "_ ** 7", "m * 65536 + n", "(_ < _) && (_ > _)", "{min {_} {_}}", "{round {_}}", "{rand 0 {_}}"],
            others: &["s", "t", "\"7\"", "\"2.5x\"", "_ @ _", "{_}"],
        },
        Dialect::Pspp => Syntax {
            literals: &["0", "1", "2", "3", "4", ".5", "1e308", "1e999", "$SYSMIS", "$TRUE"],
            prefixes: &["-", "-", "NOT "],
            arithmetic: &["+", "-", "*", "/"],
            operators: &["**", "**", "<", "<=", ">", ">=", "=", "<>", "AND", "OR"],
            has_conditional: false,
            idioms: &[
                "_ ** 4", "MEAN.2(_, _, _)", "SD.3(x, y, z, _, m, n, _)", "MIN.0(_, _)", "SUM(x TO z)", "RND(_)", "MOD(_, _)",
                "RANGE(_, _, _)", "DATEDIFF(_, _, 'days')", "DATEDIFF(_, _, 'years')", "DATESUM(_, _, 'months')",
                "DATE.DMY(_, _, 1999)", "_ * NORMAL(1)", "$TIME",
            ],
            others: &["s < t", "s = 'a'"],
        },
        Dialect::Eden => Syntax {
            literals: &["0", "1", "2", "3", "2147483647", "0.0", "1.0", "2.0", "0.5", "3.0", "1e308", "1e999", "@", "PI", "TRUE"],
            prefixes: &["-", "-", "!", "not "],
            arithmetic: &["+", "-", "*", "/"],
            operators: &["%", "<", "<=", ">", ">=", "==", "!=", "bitand", "bitor", "&&", "&&", "||", "||", "and", "or"],
            has_conditional: true,
            idioms: &[
                "x = _", "y = _", "m = _", "w = _", "w", "m += _", "n--", "++m", "y != 0 ? _ / y : _", "n > 0 && _ / n", "x != y ? _ / (y - x) : _",
                "pow(_, 5)", "max(_, _)", "abs(_)", "int(_)", "m * 65536 - n", "rand() % 7",
            ],
            others: &[
                "s", "L", "'a'", "u", "[_, _]", "_ // _", "L[_]", "L#", "L[1] = _", "*&y",
                "`\"z\"` = _", "eval(_)", "u = _", "f", "s = s // \"a\" // _", "L = L // [_] // L", "s = s // (s = t)",
            ],
        },
        Dialect::Wrspice => Syntax {
            literals: &["0", "1", "2", "3", "4", "500m", "1k", "1e308", "1e400", "pi"],
            prefixes: &["-", "-", "!"],
            arithmetic: &["+", "-", "*", "/"],
            operators: &["^", "**", "%", "<", "<=", ">", ">=", "=", "<>", "&", "|"],
            has_conditional: true,
            idioms: &["_ ^ 6", "_ ^ 8", "y > 0 ? _ / y : _", "(_ < _) | (_ = _)", "sqrt(_ ^ 2 + _)", "max(_, _)", "rnd(_)"],
            others: &["s", "t", "_ , _", "s[_]", "s[[_]]", "s[2,0]"],
        },
        _ => Syntax {
            literals: &["0", "1", "2", "3", "4", ".5", "0xFF", "1e308", "1e999", "PI"],
            prefixes: &["-", "+", "!", "~"],
            arithmetic: &["+", "-", "*", "/"],
            operators: &["%", "<<", ">>", "<", "<=", ">", ">=", "==", "!=", "&", "^", "|", "&&", "&&", "||", "||"],
            has_conditional: true,
            idioms: &[
                "x = _", "x = y", "y = x", "w = _", "w", "y *= _", "z /= _", "m++", "--n", "y ? _ / y : _", "y == 0 || _ / y", "x >= y ? _ : _ / (x - y)",
                "sqrt(pow(_, 2) + _)", "int(_)", "rand(3)",
            ],
            others: &["s", "t", "u", "\"0x10\"", "a[_] = _", "a[_]", "(_) in a", "u = (_) (_)", "s = s (_) s", "@(\"z\")"],
        },
    }
}

pub struct Generator<'a> {
    rng: &'a mut Rng,
    dialect: Dialect,
    syntax: Syntax,
    functions: &'a [Builtin],
    /// The chances, in percent, that a node is something other than arithmetic.
    operator_percent: u32,
    call_percent: u32,
    idiom_percent: u32,
    other_percent: u32,
    /// The operands so far, which later ones may repeat.
    operands: Vec<String>,
    /// A term that stands in the place of most variables.
    favourite: Option<&'static str>,
    /// Whether it may call the host's functions `tick` and `half`.
    pub calls_host: bool,
    /// The chance, in percent, that an operand goes without parentheses.
    pub bare_percent: u32,
}

impl<'a> Generator<'a> {
    pub fn new(rng: &'a mut Rng, dialect: Dialect, functions: &'a [Builtin]) -> Self {
        let (operator_percent, call_percent) = (pick(rng, &[0, 25, 50]), pick(rng, &[0, 10, 30]));
        let (other_percent, calls_host) = (pick(rng, &[0, 0, 0, 15]), rng.u8(..5) == 0);
        let (syntax, idiom_percent) = (syntax(dialect), pick(rng, &[0, 15, 40]));
        Generator {
            rng,
            dialect,
            syntax,
            functions,
            operator_percent,
            call_percent,
            idiom_percent,
            other_percent,
            operands: Vec::new(),
            favourite: None,
            calls_host,
            bare_percent: 0,
        }
    }

    pub fn source(&mut self) -> String {
        let depth = self.rng.u32(1..=5);
        let mut before = String::new();
        while matches!(self.dialect, Dialect::Eden | Dialect::Spec) && self.chance(25) {
            let start = match self.rng.u8(..8) {
                0 if self.dialect == Dialect::Eden => "f is ",
                0..=3 => "w = ",
                4 => "x = ",
                _ => "",
            };
            before += &format!("{start}{}; ", self.expression(2));
        }
        before + &self.expression(depth)
    }

    /// One expression twice, with a term in it spelt in two ways that a plan may make one node of.
    pub fn twins(&mut self) -> String {
        const SPELLINGS: &[&[&str]] = &[
            &["- _", "_ * - 1", "- 1 * _", "- 1.0 * _", "0 - _"],
            &["_ - 2", "_ + - 2", "- 2 + _"],
            &["_ / 2", "_ * 0.5", "0.5 * _"],
            &["_", "_ * 1", "_ + 0", "_ / 1", "- (- _)"],
        ];
        let term =
            pick(self.rng, &["(x * x)", "(x * y)", "(x + y)", "(x - y)", "(x / y)", "(m * n)"]);
        (self.favourite, self.call_percent, self.operator_percent) = (Some("§"), 50, 50);
        (self.other_percent, self.calls_host) = (0, false);
        let depth = self.rng.u32(1..=2);
        let (around, spellings) = (self.expression(depth), pick(self.rng, SPELLINGS));
        let [first, second] = [(); 2].map(|()| {
            let spelling = pick(self.rng, spellings).replace('_', term);
            around.replace('§', &format!("({spelling})"))
        });
        format!("({first}) {} ({second})", pick(self.rng, &["+", "-", "<"]))
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn operand(&mut self, depth: u32) -> String {
        let depth = if self.chance(25) { 0 } else { depth };
        let text = self.expression(depth);
        if depth == 0 || self.chance(self.bare_percent) {
            return text;
        }
        self.operands.push(format!("({text})"));
        let newest = self.operands.len() - 1;
        let position = if self.chance(15) { self.rng.usize(..=newest) } else { newest };
        self.operands[position].clone()
    }

    pub fn expression(&mut self, depth: u32) -> String {
        let Some(below) = depth.checked_sub(1) else {
            if let Some(term) = self.favourite.filter(|_| self.rng.bool()) {
                return term.to_owned();
            }
            let choices = [&FLOATS[..], &FLOATS, &INTS, self.syntax.literals];
            let kind = pick(self.rng, &choices);
            return pick(self.rng, kind).to_owned();
        };
        let is_other = self.chance(self.other_percent);
        if is_other || self.chance(self.idiom_percent) {
            let template =
                pick(self.rng, if is_other { self.syntax.others } else { self.syntax.idioms });
            return template
                .chars()
                .map(|part| if part == '_' { self.operand(below) } else { part.to_string() })
                .collect();
        }
        if self.calls_host && self.chance(20) {
            let (name, argument) = (pick(self.rng, &["tick", "half"]), self.operand(below));
            return self.write_call(name, &[argument]);
        }
        if self.chance(self.call_percent) {
            return self.call(below);
        }
        if self.chance(12) {
            return format!("{} {}", pick(self.rng, self.syntax.prefixes), self.operand(below));
        }
        if self.syntax.has_conditional && self.chance(self.operator_percent / 3) {
            return format!(
                "{} ? {} : {}",
                self.operand(below),
                self.operand(below),
                self.operand(below)
            );
        }
        let operators = if self.chance(self.operator_percent) {
            self.syntax.operators
        } else {
            self.syntax.arithmetic
        };
        format!("{} {} {}", self.operand(below), pick(self.rng, operators), self.operand(below))
    }

    /// A call whose arguments mostly fit the function's signature.
    fn call(&mut self, depth: u32) -> String {
        // By family first, or PSPP's many distributions would crowd out the rest.
        let mut families: Vec<_> =
            self.functions.iter().map(|function| function.family()).collect();
        families.dedup();
        let family = pick(self.rng, &families);
        let members: Vec<_> =
            self.functions.iter().filter(|function| function.family() == family).collect();
        let function = *pick(self.rng, &members);

        let mut arguments = Vec::new();
        for parameter in function.signature().split(':').skip(1) {
            let ty: String =
                parameter.trim_start().chars().take_while(char::is_ascii_alphabetic).collect();
            let after = &parameter.trim_start()[ty.len()..];
            if after.trim_start_matches('…').starts_with(']') && self.chance(50) {
                break;
            }
            for _ in 0..if after.starts_with('…') { self.rng.u32(1..4) } else { 1 } {
                arguments.push(match &ty[..] {
                    "string" => pick(
                        self.rng,
                        &["s", "t", "\"a\"", "\"%d %s\"", "\"[0-9]+\"", "\"months\""],
                    )
                    .to_owned(),
                    "list" => pick(self.rng, &["L", "[3, x, m]", "[]"]).to_owned(),
                    "variable" => pick(self.rng, &["x", "a"]).to_owned(),
                    "format" => pick(self.rng, &["F8.2", "E10.3", "DATE11", "TIME8", "DOLLAR12.2"])
                        .to_owned(),
                    _ => self.operand(depth),
                });
            }
        }
        self.write_call(function.name(), &arguments)
    }

    fn write_call(&self, name: &str, arguments: &[String]) -> String {
        match self.dialect {
            Dialect::Genesis => format!(
                "{{{name}{}}}",
                arguments.iter().map(|word| format!(" {{{word}}}")).collect::<String>()
            ),
            _ => format!("{name}({})", arguments.join(", ")),
        }
    }
}
