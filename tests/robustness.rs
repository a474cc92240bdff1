//! No input causes a panic or a hang: seeded mutations of good inputs, and what fuzzing has found.
//!
//! With `DIALEX_CORPUS` set to a folder, the good inputs are also written there, as seeds for fuzzing.

mod checks;

use std::fs;
use std::path::{Path, PathBuf};

use checks::{generate, targets};
use dialex::data::{Input, WriteOptions};
use dialex::table::Job;
use dialex::{Compiler, Dialect};
use fastrand::Rng;

const MUTANTS: usize = 1500;

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name)
}

fn files_in(folder: &Path, is_meant: impl Fn(&str) -> bool) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| is_meant(path.file_name().unwrap().to_str().unwrap()));
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn mutated(rng: &mut Rng, seeds: &[Vec<u8>]) -> Vec<u8> {
    const PIECES: &[&str] = &[
        "é",
        "\0",
        "\"",
        "\\",
        "\n",
        "\r",
        "-",
        "99999999999999999999",
        "1e999",
        "(",
        "]",
        ",",
        "\u{feff}",
    ];
    let mut input = generate::pick(rng, seeds);
    for _ in 0..rng.u32(1..4) {
        let start = rng.usize(..=input.len());
        let end = input.len().min(start + generate::pick(rng, &[0, 0, 1, 1, 3, 10, 100_000]));
        let other = &seeds[rng.usize(..seeds.len())];
        let new = match rng.u8(..4) {
            0 => Vec::new(),
            1 => vec![rng.u8(..)],
            2 => generate::pick(rng, PIECES).into(),
            _ => other
                .iter()
                .skip(rng.usize(..=other.len()))
                .take(rng.usize(1..20))
                .copied()
                .collect(),
        };
        input.splice(start..end, new);
    }
    input
}

/// `check` says whether it accepted an input. Both outcomes must occur, or the test proves little.
fn survives(target: &str, seeds: &[Vec<u8>], check: impl Fn(&[u8]) -> bool) {
    if let Some(corpus) =
        std::env::var_os("DIALEX_CORPUS").map(|corpus| Path::new(&corpus).join(target))
    {
        fs::create_dir_all(&corpus).unwrap();
        seeds
            .iter()
            .enumerate()
            .for_each(|(number, seed)| fs::write(corpus.join(number.to_string()), seed).unwrap());
    }
    for found in files_in(&folder("robustness/inputs"), |name| name.starts_with(target)) {
        check(&found);
    }
    let mut rng = Rng::with_seed(1);
    let accepted = (0..MUTANTS).filter(|_| check(&mutated(&mut rng, seeds))).count();
    assert!((10..MUTANTS - 10).contains(&accepted), "{target} accepted {accepted} of {MUTANTS}");
}

fn conformance_cases(dialect: Dialect) -> Vec<serde_json::Value> {
    let text = fs::read_to_string(folder("conformance").join(format!("{dialect}.jsonl"))).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn expressions() {
    for &dialect in Dialect::ALL {
        let (mut rng, functions) = (Rng::with_seed(1), dialect.functions().collect::<Vec<_>>());
        let mut seeds: Vec<_> = (0..600)
            .map(|_| generate::Generator::new(&mut rng, dialect, &functions).source().into_bytes())
            .collect();
        seeds.extend(
            conformance_cases(dialect).iter().map(|case| case["expr"].as_str().unwrap().into()),
        );
        survives(dialect.name(), &seeds, |input| targets::expression(dialect, input));
    }
}

#[test]
fn rawfiles() {
    survives(
        "rawfile",
        &files_in(&folder("samples"), |name| name.ends_with(".raw")),
        targets::rawfile,
    );
}

#[test]
fn system_files() {
    let mut seeds = files_in(&folder("samples"), |name| name.ends_with(".sav"));
    let steps = Job::new(Compiler::new(Dialect::Pspp)).compute("essay", "RPAD('a', 300, 'b')");
    for name in ["long.sav", "long.zsav"] {
        let (input, mut output) =
            (Input::open(folder("samples/interviews.sav")).unwrap(), Vec::new());
        steps
            .clone()
            .write_options(WriteOptions::for_path(name))
            .run(input, &mut output, drop)
            .unwrap();
        // The time of writing would make each run differ.
        output[92..109].fill(b' ');
        seeds.push(output);
    }
    survives("sav", &seeds, targets::sav);
}

#[test]
fn scan_files() {
    let mut seeds = files_in(&folder("samples"), |name| name.ends_with(".spec"));
    seeds.push("#S 1\n#N 2 2\n#L a b\n@A 1\\\n2\n1 None 3 x\n".into());
    survives("scan", &seeds, targets::scan);
}

#[test]
fn scripts() {
    let mut seeds =
        files_in(&folder("samples"), |name| name.ends_with(".g") || name.ends_with(".xplot"));
    seeds.push("include a\naddglobal str s {1}\"x\"\nfunction f(a)\nfor (a = 1;;) s = a end\nend\nint n = {f} + \\\n{getglobal s}\n".into());
    survives("script", &seeds, targets::script);
}

#[test]
fn tables() {
    let mut seeds = files_in(&folder("samples"), |name| name.ends_with(".csv"));
    let texts = [
        "Title\r\n\r\na;b\r\n1,5;\"x;\"\"y\"\r\nNA;z\r\n",
        "# t v\n0.0  -0.07\n1e-3 -0.06\n",
        "a\tb c\n1\t.\n\t2\n",
    ];
    seeds.extend(texts.map(Vec::from));
    seeds.push("\u{feff}é,b\n1,2\n".encode_utf16().flat_map(u16::to_le_bytes).collect());
    survives("table", &seeds, targets::table);
}

#[test]
fn syntax_files() {
    let mut seeds = files_in(&folder("syntax/cases"), |name| name.ends_with(".sps"));
    let texts = [
        "VARIABLE ATTRIBUTE VARIABLES=x ATTRIBUTE=a[2]('b') DELETE=a[1].\nVARIABLE ROLE /TARGET x.\nWEIGHT BY id.",
        "SET SEED=1 FORMAT=F3.1.\nALTER TYPE x (A8) s (A=A1).\nDOCUMENT a\n\nb.\nFILE LABEL c.",
        "DESCRIPTIVES x (z) /SAVE.\nBEGIN GPL\na\nEND GPL.\nSome prose\n\nCOMPUTE d = DATESU(x, 1, 'day').",
        "DEFINE m ()\n!ENDDEFINE.\nm.\n!n.\nDATASET ACTIVATE b.",
    ];
    seeds.extend(texts.map(Vec::from));
    survives("syntax", &seeds, targets::syntax);
}

#[test]
fn requests() {
    let cases = Dialect::ALL.iter().flat_map(|&dialect| conformance_cases(dialect)).step_by(4);
    let request = |case: serde_json::Value| serde_json::json!({ "dialect": case["dialect"], "expr": case["expr"], "vars": case["vars"] });
    let seeds: Vec<_> = cases.map(|case| request(case).to_string().into_bytes()).collect();
    survives("request", &seeds, targets::request);
}
