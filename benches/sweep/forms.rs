//! A source text for each operator and each function of a dialect.

use dialex::{Builtin, Dialect, Type};

pub const NAMES: [&str; 6] = ["a", "b", "c", "d", "f", "g"];

pub struct Form {
    pub source: String,
    /// Those of the variables, which are the first of [`NAMES`].
    pub types: Vec<Type>,
    /// Not so for an operator, as each token is tried in each position and on each type.
    pub must_work: bool,
}

pub fn of(dialect: Dialect) -> Vec<Form> {
    let calls = dialect.functions().flat_map(|function| calls(dialect, function));
    operators(dialect).into_iter().chain(calls).collect()
}

fn grammar(dialect: Dialect) -> String {
    let path = format!("{}/grammar/{dialect}.lalrpop", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}

fn operators(dialect: Dialect) -> Vec<Form> {
    let grammar = grammar(dialect);
    let tokens = grammar.split("\" => Token::").filter_map(|text| text.rsplit_once('"'));
    let positions = |(_, token): (&str, &str)| {
        [(format!("a {token} b"), 2), (format!("{token} a"), 1), (format!("a {token}"), 1)]
    };
    // These two have no single token.
    let others = [("a ? b : c".to_owned(), 3), ("a b".to_owned(), 2)];
    let mut forms = Vec::new();
    for (source, count) in tokens.flat_map(positions).chain(others) {
        for ty in [Type::Float, Type::Int, Type::Str] {
            if ty != Type::Int || dialect.has_ints() {
                forms.push(Form {
                    source: source.clone(),
                    types: vec![ty; count],
                    must_work: false,
                });
            }
        }
    }
    forms
}

/// A call with the arguments that the function needs, and three where it takes any number. One that
/// takes values of any type is called on numbers and on strings.
fn calls(dialect: Dialect, function: Builtin) -> Vec<Form> {
    let signature = function.signature();
    let mut parameters = Vec::new();
    for (before, after) in signature.split(':').zip(signature.split(':').skip(1)) {
        let name = before.rsplit([' ', '(']).next().unwrap_or_default();
        let kind: String =
            after.trim_start().chars().take_while(char::is_ascii_alphabetic).collect();
        let repeats = after.trim_start()[kind.len()..].starts_with('…');
        let count = match (name.starts_with('['), name.contains('-')) {
            (true, true) => 0,
            (_, true) => 1,
            _ if repeats => 3usize.saturating_sub(parameters.len()).max(1),
            (is_optional, _) => usize::from(!is_optional),
        };
        parameters.extend(std::iter::repeat_n((name.trim_start_matches('['), kind), count));
    }
    let takes_any = parameters.iter().any(|(_, kind)| kind == "any");
    let form = |any: Type| {
        let mut types = Vec::new();
        let mut argument = |(name, kind): &(&str, String)| {
            let mut variable = |ty| {
                types.push(ty);
                NAMES[types.len() - 1].to_owned()
            };
            // Some arguments are literals in any real script.
            match (*name, &kind[..]) {
                (_, "format") => "F8.2".to_owned(),
                ("unit", _) => "\"days\"".to_owned(),
                ("pattern", _) => "\"[0-9]+\"".to_owned(),
                ("format", _) => "\"%s\"".to_owned(),
                ("-head|-tail", _) => "\"-tail\"".to_owned(),
                (_, "list") => format!("[{}, 2, 3]", variable(Type::Float)),
                (_, "string") => variable(Type::Str),
                (_, "any") => variable(any),
                (_, "int") if dialect.has_ints() => variable(Type::Int),
                _ => variable(Type::Float),
            }
        };
        let arguments: Vec<_> = parameters.iter().map(&mut argument).collect();
        let source = match signature.starts_with('{') {
            true => {
                let words: String = arguments.iter().map(|word| format!(" {{{word}}}")).collect();
                format!("{{{}{words}}}", function.name())
            }
            false => format!("{}({})", function.name(), arguments.join(", ")),
        };
        Form { source, types, must_work: any == Type::Float }
    };
    [Type::Float, Type::Str][..1 + usize::from(takes_any)].iter().map(|&any| form(any)).collect()
}
