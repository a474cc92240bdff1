//! What must hold for any bytes at all. The seeded tests and the fuzz targets both call these.

use std::hash::{DefaultHasher, Hash, Hasher};

use dialex::data::{self, Input, Problem, ReadOptions, WriteOptions};
use dialex::table::{Job, Syntax};
use dialex::{Compiler, Dialect, Env, Value};

use super::case::Case;
use super::session::protocol::{self, Settings};

/// Choices that depend on the input alone, so that a failure can be repeated.
fn choices(input: &[u8]) -> fastrand::Rng {
    let mut hasher = DefaultHasher::new();
    input.hash(&mut hasher);
    fastrand::Rng::with_seed(hasher.finish())
}

/// It compiles or is refused, its explanation means the same, and all executors agree on it. Says whether it is numeric.
pub fn expression(dialect: Dialect, input: &[u8]) -> bool {
    let source = String::from_utf8_lossy(input).into_owned();
    let compiler = Compiler::new(dialect).optimize(false);
    if let Ok(explanation) = compiler.explain(&source) {
        let again =
            compiler.compile(explanation.parenthesized()).map(|program| program.disassemble());
        assert_eq!(again.ok(), Some(explanation.program().disassemble()), "{source}");
    }
    Case::new(dialect, source).check(&mut choices(input))
}

fn file(name: &str, input: &[u8]) -> Input {
    Input::new(name, std::io::Cursor::new(input.to_vec()))
}

/// It is refused with a message, or gives no vector with more elements than it has bytes, and has rows. Says which.
pub fn rawfile(input: &[u8]) -> bool {
    let (mut options, mut env) = (ReadOptions::default(), Env::new(Dialect::Wrspice));
    options.plot_index = choices(input).choice([None, Some(0), Some(1)]).flatten();
    options.step = choices(input).u8(..4).checked_sub(2).map(usize::from);
    if let Err(error) = data::load(file("plot.raw", input), &options, &mut env, drop) {
        return refused(&error.to_string());
    }
    let length = |name| match env.get(name) {
        Some(Value::Vector(vector)) => vector.len(),
        _ => 1,
    };
    assert!(env.names().map(length).all(|length| length <= input.len()));
    copied(input, &options, "rows.csv").is_some()
}

/// A table in the format of an output's name, unless it is refused with a message.
fn copied(input: &[u8], options: &ReadOptions, output_name: &str) -> Option<Vec<u8>> {
    let job = Job::new(Compiler::new(Dialect::Pspp)).read_options(options.clone());
    let mut output = Vec::new();
    match job.write_options(WriteOptions::for_path(output_name)).run(
        file("input", input),
        &mut output,
        drop,
    ) {
        Ok(()) => Some(output),
        Err(error) => refused(&error.to_string()).then_some(output),
    }
}

/// It is refused with a message, or the system file that is written from it has the same rows. Says which.
pub fn sav(input: &[u8]) -> bool {
    let options = ReadOptions::default();
    let Some(rows) = copied(input, &options, "rows.csv") else { return false };
    let name = if choices(input).bool() { "copy.sav" } else { "copy.zsav" };
    // What was replaced in a damaged text may not fit the file's encoding.
    let Some(copy) = copied(input, &options, name) else { return false };
    let again = copied(&copy, &options, "rows.csv").expect("the copy can be read");
    if input.starts_with(b"$FL") && input[4..].starts_with(b"@(#)") {
        // A damaged name may be mended.
        let cases = |text: &[u8]| text.rsplit(|&byte| byte == b'\n').nth(1).map(<[u8]>::to_vec);
        assert!(
            rows == again
                || cases(&rows) == cases(&again)
                || rows.iter().filter(|&&byte| byte == b'\n').count() == 1
        );
    }
    true
}

/// It is refused with a message, or has rows that can also be loaded. Says which.
pub fn scan(input: &[u8]) -> bool {
    let (mut rng, mut options) = (choices(input), ReadOptions::default());
    options.scan = rng.choice(["", "", "1", "2.2"]).and_then(|scan| scan.parse().ok());
    options.ragged = rng.bool();
    copied(input, &options, "rows.csv").is_some()
        && loads(file("scans", input), &options, Dialect::Spec)
}

/// It is refused with a message, or loads as a script or as an xplot file. Says which.
pub fn script(input: &[u8]) -> bool {
    // An absolute `include` would read a file of the machine.
    let input = String::from_utf8_lossy(input).replace("include", "include absent ");
    loads(file("absent/script.g", input.as_bytes()), &ReadOptions::default(), Dialect::Eden)
}

fn loads(input: Input, options: &ReadOptions, dialect: Dialect) -> bool {
    data::load(input, options, &mut Env::new(dialect), drop)
        .map_or_else(|error| refused(&error.to_string()), |()| true)
}

/// It is refused with a message, or its columns load, and a step runs over its rows. Says which.
pub fn table(input: &[u8]) -> bool {
    let mut rng = choices(input);
    let mut options = ReadOptions::default();
    (options.header_rows, options.ragged) = (rng.choice([0, 1, 1, 2]), rng.bool());
    let name = if rng.bool() { "table.csv" } else { "table" };
    let dialect = rng.choice([Dialect::Eden, Dialect::Wrspice, Dialect::Spec]).unwrap();
    if let Err(error) = data::load(file(name, input), &options, &mut Env::new(dialect), drop) {
        return refused(&error.to_string());
    }
    let job = Job::new(Compiler::new(dialect)).read_options(options).compute("one", "1");
    let mut output = Vec::new();
    if let Err(error) = job.run(file(name, input), &mut output, drop) {
        return refused(&error.to_string());
    }
    assert!(output.is_empty() || output.ends_with(b"\n"));
    true
}

/// It is refused with a message whose place lies in the file, or it gives a system file that can be
/// read. Says which.
pub fn syntax(input: &[u8]) -> bool {
    const TABLE: &str =
        "id,x,s,sex,age,q1,q2,q3,q4,q5,q6\n1,9,ab,f,17,1,2,3,4,5,9\n2,,12,M,,5,,1,1,2,3\n";
    let (mut rng, mut output) = (choices(input), Vec::new());
    let outcome = Syntax::read("fuzz.sps", input).and_then(|syntax| {
        let syntax =
            if rng.u8(..8) == 0 { syntax.lines(rng.usize(..4)..rng.usize(..9)) } else { syntax };
        let job =
            Job::new(Compiler::new(Dialect::Pspp)).write_options(WriteOptions::for_path("out.sav"));
        job.syntax(syntax).run(file("table.csv", TABLE.as_bytes()), &mut output, drop)
    });
    if let Err(error) = outcome {
        if let Problem::Expression(source, cause) = error.problem() {
            assert!(cause.span().is_none_or(|span| source.text.get(span).is_some()), "{error}");
        }
        return refused(&error.to_string());
    }
    copied(&output, &ReadOptions::default(), "rows.csv").expect("the output can be read");
    true
}

fn refused(message: &str) -> bool {
    assert!(!message.is_empty());
    false
}

/// It gets one line of JSON with a value or an error. Says which.
pub fn request(input: &[u8]) -> bool {
    let (mut rng, mut reply) = (choices(input), Vec::new());
    protocol::answer(
        &mut reply,
        input,
        Settings {
            spelling: dialex::Spelling::default(),
            optimize: rng.bool(),
            tkeden_equality: rng.bool(),
            limits: Default::default(),
            fixed: Default::default(),
            row: 0,
        },
    )
    .unwrap();
    assert_eq!(reply.iter().position(|&byte| byte == b'\n'), Some(reply.len() - 1));
    // A larger reply would take more memory to parse than it took to make.
    if reply.len() > 1 << 20 {
        return true;
    }
    let mut json = serde_json::Deserializer::from_slice(&reply);
    json.disable_recursion_limit();
    let reply = json.into_iter::<serde_json::Value>().next().unwrap().unwrap();
    match reply["error"]["message"].as_str() {
        Some(message) => refused(message),
        None => reply.get("value").and(reply["vars"].as_object()).map(|_| true).unwrap(),
    }
}
