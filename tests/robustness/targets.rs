//! What must hold for any bytes at all. The seeded tests and the fuzz targets both call these.

use std::hash::{DefaultHasher, Hash, Hasher};

use dialex::{Compiler, Dialect};

use crate::case::Case;
use crate::protocol::{self, Settings};
use crate::readers::rawfile;
use crate::readers::schema::{Conventions, Declaration, Schema};
use crate::readers::table::{Format, Table};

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
        let again = compiler.compile(explanation.parenthesized()).map(|program| program.disassemble());
        assert_eq!(again.ok(), Some(explanation.program().disassemble()), "{source}");
    }
    Case::new(dialect, source).check(&mut choices(input))
}

/// It is refused with a message, or gives no more numbers than it has bytes. Says which.
pub fn rawfile(input: &[u8]) -> bool {
    match rawfile::read(input, choices(input).choice([None, Some(0), Some(1)]).flatten()) {
        Ok(plot) => assert!(plot.variables.iter().map(|variable| variable.numbers.len()).sum::<usize>() <= input.len()),
        Err(error) => return refused(&error.0),
    }
    true
}

/// It is refused with a message, or each cell of each row can be asked for. Says which.
pub fn table(input: &[u8]) -> bool {
    let mut rng = choices(input);
    let format = Format { no_header: rng.u8(..4) == 0, ragged: rng.bool(), is_named_csv: rng.bool(), ..Format::default() };
    let conventions = Conventions { has_ints: rng.bool(), has_missing_text: rng.bool(), ..Conventions::default() };
    let read = || {
        let mut table = Table::open(input, format)?;
        let columns = table.header.len();
        let mut schema = Schema::infer(&table, vec![Declaration::default(); columns], conventions);
        schema.choose_decimal(|_| true);
        let mut rows = 0;
        while table.advance()? {
            rows += 1;
            assert!(rows <= input.len());
            (0..columns).try_for_each(|column| schema.read(table.row(), column).map(drop))?;
        }
        crate::readers::Result::Ok(true)
    };
    read().unwrap_or_else(|error| refused(&error.0))
}

fn refused(message: &str) -> bool {
    assert!(!message.is_empty());
    false
}

/// It gets one line of JSON with a value or an error. Says which.
pub fn request(input: &[u8]) -> bool {
    let (mut rng, mut reply) = (choices(input), Vec::new());
    protocol::answer(&mut reply, input, Settings { optimize: rng.bool(), tkeden_equality: rng.bool() }).unwrap();
    assert_eq!(reply.iter().position(|&byte| byte == b'\n'), Some(reply.len() - 1));
    // A larger reply would take more memory to parse than it took to make.
    if reply.len() > 1 << 20 {
        return true;
    }
    let reply = crate::json::parse(&reply).unwrap();
    match reply["error"]["message"].as_str() {
        Some(message) => refused(message),
        None => reply.get("value").and(reply["vars"].as_object()).map(|_| true).unwrap(),
    }
}
