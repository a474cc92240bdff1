//! The manual is true: its console examples give what they show, its links lead somewhere, and its
//! list of functions is that of the tables. Its Rust examples run as doctests.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use dialex::Dialect;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages() -> Vec<(PathBuf, String)> {
    let entries = ["", "docs", "docs/dialects"]
        .iter()
        .flat_map(|folder| fs::read_dir(Path::new(ROOT).join(folder)).unwrap());
    let paths = entries
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// What a shell prints for a command, on standard output and then on standard error.
fn printed_by(command: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_dialex")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-c", command])
        .current_dir(ROOT)
        .env("PATH", path)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

#[test]
#[cfg(unix)]
fn console_examples_give_what_they_show() {
    let mut count = 0;
    for (path, page) in pages() {
        let blocks = page.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0);
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let example = example.replace("\\\n", " ");
            let (command, shown) = example.split_once('\n').unwrap_or((&example, ""));
            let lines = |text: &str| {
                text.trim_end().lines().map(|line| line.trim_end().to_owned()).collect::<Vec<_>>()
            };
            assert_eq!(lines(&printed_by(command)), lines(shown), "{}: {command}", path.display());
            count += 1;
        }
    }
    assert!(count > 30, "only {count} examples were found");
}

#[test]
fn links_lead_to_files() {
    for (path, page) in pages() {
        // Code spans are the odd pieces between backquotes.
        let prose: String = page.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap()) {
            assert!(
                link.contains("://") || path.with_file_name(link).exists() || link.is_empty(),
                "{}: {link}",
                path.display()
            );
        }
    }
}

#[test]
fn the_function_list_is_that_of_the_tables() {
    let mut page = "# Built-in functions\n\n\
        This page is made from the compiler's own tables, which `dialex functions` prints too. Brackets mark an optional\n\
        parameter, and `…` one that repeats. Each dialect's page has the details.\n"
        .to_owned();
    for &dialect in Dialect::ALL {
        write!(page, "\n## [{dialect}](dialects/{dialect}.md)\n\n| family | call | result |\n| --- | --- | --- |\n").unwrap();
        for function in dialect.functions() {
            let description = function.description().replace('|', "\\|").replace('*', "\\*");
            writeln!(
                page,
                "| {} | `{}` | {description} |",
                function.family(),
                function.signature()
            )
            .unwrap();
        }
    }
    let path = Path::new(ROOT).join("docs/functions.md");
    if std::env::var_os("DIALEX_UPDATE").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == page,
        "run `DIALEX_UPDATE=1 cargo test --test docs`"
    );
}
