//! The table that both programs compute over, and how each is run on it.

use std::fmt::Write;
use std::process::{Command, Stdio};

use dialex::{Compiler, Dialect, Env, Program, TableInput, Value};

use crate::generate::Expression;

pub const ROWS: usize = 8;
/// Stands for system-missing.
const M: f64 = f64::NAN;
/// The user-missing code of the column `u`.
const CODE: f64 = 9.0;

#[rustfmt::skip]
const NUMBERS: [(&str, [f64; ROWS]); 9] = [
    ("a", [0.0, 1.0, -1.0, 2.5, M, 7.0, -0.125, 1234.567]),
    ("b", [1.0, M, 0.0, -3.0, 0.0, 0.1, 2.0, -98765.4321]),
    ("c", [M, 0.0, 1.0, 1.0, M, -2.5, 0.005, 3.0]),
    ("u", [9.0, 1.0, M, 0.0, 2.0, 9.0, -4.0, 0.5]),
    ("k", [1.0, 2.0, 3.0, 0.0, 5.0, M, 12.0, 4.0]),
    ("p", [0.5, 0.05, 0.999, 0.25, 0.001, 0.7, M, 0.9]),
    ("y", [2000.0, 1999.0, 56.0, 57.0, 1582.0, 1900.0, 2024.0, M]),
    ("d", [13166064000.0, 13171161600.0, 86400.0, 13835145600.5, M, 12694622399.0, 3723.25, 13928544061.0]),
    ("e", [13168656000.0, 13202697600.0, 10000000000.0, M, 13000000000.0, 12726158400.0, -93784.5, 13897008061.0]),
];

const STRING_WIDTH: usize = 6;
#[rustfmt::skip]
const STRINGS: [(&str, [&str; ROWS]); 2] = [
    ("s", ["abc   ", "      ", "  ab  ", "aaaaaa", "Ab Cd ", "12.5  ", "abab  ", "-3    "]),
    ("t", ["abc   ", "a     ", "ab    ", "      ", "ab cd ", "1,234 ", "b     ", "1e2   "]),
];

/// What PSPP leaves in a result if it does not compile the expression.
const REFUSED: &str = "-777.125";

/// The result of each expression in each row, by the real program.
pub fn run_pspp(expressions: &[Expression]) -> Vec<Vec<Value>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("test.sps"), syntax(expressions)).unwrap();
    let status = Command::new("pspp")
        .args(["--no-statrc", "--no-output", "test.sps"])
        .env("LC_ALL", "C.UTF-8")
        .current_dir(&folder)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .expect("this test needs the program `pspp`");
    let output = std::fs::read_to_string(folder.path().join("results")).unwrap_or_default();
    let lines: Vec<_> = output.lines().map(str::trim).collect();
    if lines.len() != ROWS * expressions.len() {
        panic!("pspp gave {} results and {status}; see {:?}", lines.len(), folder.keep());
    }
    let result = |line: &str, is_string: bool| {
        let byte = |at| u8::from_str_radix(&line[at..at + 2], 16).unwrap();
        let bytes: Vec<_> = (0..line.len()).step_by(2).map(byte).collect();
        if is_string {
            // A mark follows the string, to tell its own trailing spaces from the padding.
            let end = bytes.iter().rposition(|&byte| byte == b'|').expect("the result is too long");
            return Value::Str(bytes[..end].into());
        }
        let number = f64::from_ne_bytes(bytes.try_into().unwrap());
        Value::from((number != f64::MIN).then_some(number))
    };
    let results = |(position, expression): (usize, &Expression)| {
        let lines = lines[position..].iter().step_by(expressions.len());
        lines.map(|line| result(line, expression.is_string)).collect()
    };
    expressions.iter().enumerate().map(results).collect()
}

fn syntax(expressions: &[Expression]) -> String {
    let mut text =
        "SET EPOCH=1957 /MXERRS=2000000000 /MXWARNS=2000000000 /ERRORS=NONE.\n".to_owned();
    text += "DATA LIST LIST NOTABLE /";
    NUMBERS.iter().for_each(|(name, _)| write!(text, " {name} (F20)").unwrap());
    STRINGS.iter().for_each(|(name, _)| write!(text, " {name} (A{STRING_WIDTH})").unwrap());
    text += ".\nBEGIN DATA\n";
    for row in 0..ROWS {
        for (_, cells) in NUMBERS {
            text += &format!("{} ", cells[row]).replace("NaN", ".");
        }
        STRINGS.iter().for_each(|(_, cells)| write!(text, "'{}' ", cells[row]).unwrap());
        text += "\n";
    }
    writeln!(text, "END DATA.\nMISSING VALUES u ({CODE}).\nSTRING #s (A250).").unwrap();
    for Expression { text: source, is_string, .. } in expressions {
        let (result, fallback, source, format) = match is_string {
            true => ("#s", format!("'{REFUSED}|'"), format!("CONCAT({source}, '|')"), "AHEX500"),
            false => ("#n", REFUSED.to_owned(), source.clone(), "RBHEX16"),
        };
        writeln!(text, "COMPUTE {result} = {fallback}.\nCOMPUTE {result} = {source} .").unwrap();
        writeln!(text, "PRINT OUTFILE='results' /{result} ({format}).").unwrap();
    }
    text + "EXECUTE.\n"
}

/// A compiler for the table. Without `typed` it neither knows the types nor optimises.
pub fn compiler(typed: bool) -> Compiler {
    let compiler = Compiler::new(Dialect::Pspp).table_mode(true).optimize(typed);
    let (numbers, strings) = (NUMBERS.map(|column| column.0), STRINGS.map(|column| column.0));
    if typed {
        return compiler.floats(numbers).strings(strings);
    }
    let names = numbers.iter().chain(&strings);
    names.fold(compiler, |compiler, name| compiler.declare(name, dialex::Type::Any))
}

/// The names and values of the declared variables in a row, and then of the program's table inputs.
pub fn inputs(program: &Program, row: usize) -> Vec<(&str, Value)> {
    let names = NUMBERS.iter().map(|column| column.0).chain(STRINGS.iter().map(|column| column.0));
    let declared = names.enumerate().map(|(column, name)| (name, cell(column, Some(row))));
    let extra = program.table_inputs().map(|(name, input)| match input {
        TableInput::RowNumber => (name, Value::Float(row as f64 + 1.0)),
        TableInput::Stored { column } => (name, NUMBERS[column].1[row].into()),
        TableInput::Lag { column, rows } => (name, cell(column, row.checked_sub(rows))),
        _ => panic!("unknown input {input:?}"),
    });
    declared.chain(extra).collect()
}

fn cell(column: usize, row: Option<usize>) -> Value {
    match NUMBERS.get(column) {
        Some((name, cells)) => {
            row.map(|row| cells[row]).filter(|&x| (*name, x) != ("u", CODE)).into()
        }
        None => row.map_or("", |row| STRINGS[column - NUMBERS.len()].1[row]).into(),
    }
}

pub fn run_general(program: &Program, row: usize) -> dialex::Result<Value> {
    let mut env = Env::new(Dialect::Pspp);
    inputs(program, row).into_iter().try_for_each(|(name, value)| env.set(name, value))?;
    program.eval(&mut env)
}
