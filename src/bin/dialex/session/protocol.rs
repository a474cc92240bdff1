//! The requests and replies of `dialex jsonl`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use dialex::data::{self, JsonError};
use dialex::{Dialect, Env, ErrorKind, Limits, Program, Spelling, Value, Warning};
use serde_json::value::RawValue;

use super::{Fixed, Session};

/// Its values take up to some 50 times the memory of their text.
pub const MOST_REQUEST_BYTES: usize = 16 << 20;

#[derive(Clone, Copy)]
pub struct Settings {
    pub optimize: bool,
    pub tkeden_equality: bool,
    pub limits: Limits,
    pub fixed: Fixed,
    pub spelling: Spelling,
    /// The number of the request, by which it draws.
    pub row: u64,
}

/// Why a request cannot be compiled.
struct Refusal {
    kind: &'static str,
    message: String,
}

impl Refusal {
    fn new(message: String) -> Refusal {
        Refusal { kind: "request", message }
    }

    fn invalid(fault: impl std::fmt::Display) -> Refusal {
        Refusal::new(format!("invalid JSON: {fault}"))
    }
}

impl From<JsonError> for Refusal {
    fn from(error: JsonError) -> Refusal {
        Refusal { kind: error.kind.map_or("request", ErrorKind::name), message: error.message }
    }
}

/// Writes the one line that answers a line of input, whatever that holds.
pub fn answer(out: &mut impl Write, line: &[u8], settings: Settings) -> io::Result<()> {
    match read_request(line, settings) {
        Ok((mut session, source)) => {
            let program = session.compile(&source);
            let result = program.clone().and_then(|program| session.run(&program));
            let warnings = program.as_ref().map_or(&[][..], Program::warnings);
            write_reply(out, &result, &session.env, warnings, settings.spelling)
        }
        Err(Refusal { kind, message }) => {
            let error = serde_json::json!({"kind": kind, "message": message, "span": [0, 0]});
            writeln!(out, "{{\"error\":{error}}}")
        }
    }
}

fn read_request(line: &[u8], settings: Settings) -> Result<(Session, String), Refusal> {
    if line.len() > MOST_REQUEST_BYTES {
        let message = format!("a request may have at most {MOST_REQUEST_BYTES} bytes");
        return Err(Refusal { kind: ErrorKind::SourceLimit.name(), message });
    }
    let line = str::from_utf8(line).map_err(Refusal::invalid)?;
    // The variables stay text until the dialect is known, which may come after them.
    let request: BTreeMap<String, &RawValue> =
        serde_json::from_str(line.trim_start_matches('\u{feff}')).map_err(Refusal::invalid)?;
    let text = |key: &str| {
        let text =
            request.get(key).and_then(|json| serde_json::from_str::<String>(json.get()).ok());
        text.ok_or_else(|| Refusal::new(format!("a request needs a string `{key}`")))
    };
    let dialect =
        text("dialect")?.parse::<Dialect>().map_err(|error| Refusal::new(error.to_string()))?;
    let source = text("expr")?;
    let mut session = Session::new(dialect, settings.tkeden_equality).with_limits(settings.limits);
    (session.optimize, session.declare_types) = (settings.optimize, settings.optimize);
    session.fixed = settings.fixed;
    session.env.set_next_row(settings.row);
    if let Some(variables) = request.get("vars").filter(|json| json.get() != "null") {
        data::set_variables(variables.get(), &mut session.env, settings.spelling)?;
    }
    Ok((session, source))
}

pub fn write_reply(
    out: &mut impl Write,
    result: &dialex::Result<Value>,
    env: &Env,
    warnings: &[Warning],
    spelling: Spelling,
) -> io::Result<()> {
    match result {
        Ok(value) => write_value(out, value, env)?,
        Err(error) => {
            out.write_all(b"{\"error\":")?;
            serde_json::to_writer(&mut *out, &error.clone().spelled(spelling))?;
        }
    }
    if !warnings.is_empty() {
        out.write_all(b",\"warnings\":")?;
        let warnings: Vec<_> = warnings.iter().map(|it| it.clone().spelled(spelling)).collect();
        serde_json::to_writer(&mut *out, &warnings)?;
    }
    out.write_all(b"}\n")
}

/// Opens a reply.
fn write_value(out: &mut impl Write, value: &Value, env: &Env) -> io::Result<()> {
    out.write_all(b"{\"value\":")?;
    serde_json::to_writer(&mut *out, value)?;
    out.write_all(b",\"vars\":{")?;
    // A formula that is still waiting for a source has no value to report.
    let variables = env.names().filter_map(|name| Some((name, env.get(name)?)));
    for (position, (name, value)) in variables.enumerate() {
        out.write_all(if position == 0 { b"" } else { b"," })?;
        serde_json::to_writer(&mut *out, name)?;
        out.write_all(b":")?;
        serde_json::to_writer(&mut *out, value)?;
    }
    out.write_all(b"}")
}
