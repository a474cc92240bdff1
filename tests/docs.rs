//! The manual is true: its console examples give what they show, its links lead somewhere, its
//! list of functions is that of the tables, and its pictures are those that the command draws. Its Rust
//! examples run as doctests.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use dialex::Dialect;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

const REFERENCE: &[&str] = &["", "docs", "docs/dialects"];
const GUIDES: &[&str] = &["docs/guides"];

/// The files in some folders of the repository.
fn files(folders: &[&str]) -> impl Iterator<Item = PathBuf> {
    let entries =
        folders.iter().flat_map(|folder| fs::read_dir(Path::new(ROOT).join(folder)).unwrap());
    entries.map(|entry| entry.unwrap().path())
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension == wanted)
}

fn pages(folders: &[&str]) -> Vec<(PathBuf, String)> {
    let paths = files(folders).filter(|path| has_extension(path, "md"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Checks a file that is made by a program, or with `DIALEX_UPDATE` rewrites it.
fn assert_up_to_date(path: &Path, content: &str) {
    if std::env::var_os("DIALEX_UPDATE").is_some() {
        fs::write(path, content).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == content,
        "{} is out of date; run `DIALEX_UPDATE=1 cargo test --test docs`",
        path.display()
    );
}

/// What a shell prints for a command, on standard output and then on standard error.
fn printed_by(command: &str, folder: &Path) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_dialex")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let output = Command::new("sh")
        .args(["-c", command])
        .current_dir(folder)
        .env("PATH", path)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// Runs the console examples of some pages in a folder, in their order, and counts them.
fn check_examples(pages: Vec<(PathBuf, String)>, folder: &Path) -> usize {
    let mut count = 0;
    for (path, page) in pages {
        let blocks = page.split("```console").skip(1).map(|rest| rest.split_once("```").unwrap().0);
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let example = example.replace("\\\n", " ");
            let (command, shown) = example.split_once('\n').unwrap_or((&example, ""));
            let lines = |text: &str| {
                text.trim_end().lines().map(|line| line.trim_end().to_owned()).collect::<Vec<_>>()
            };
            assert_eq!(
                lines(&printed_by(command, folder)),
                lines(shown),
                "{}: {command}",
                path.display()
            );
            count += 1;
        }
    }
    count
}

#[test]
#[cfg(unix)]
fn console_examples_give_what_they_show() {
    let count = check_examples(pages(REFERENCE), Path::new(ROOT));
    assert!(count > 30, "only {count} examples were found");
}

/// The guides have their readers copy samples into an empty folder, and write files there.
#[test]
#[cfg(unix)]
fn the_guides_give_what_they_show() {
    let folder = tempfile::tempdir().unwrap();
    let in_folder = |path: &Path| folder.path().join(path.file_name().unwrap());
    for sample in files(&["tests/samples"]).filter(|path| path.is_file()) {
        fs::copy(&sample, in_folder(&sample)).unwrap();
    }
    let count = check_examples(pages(GUIDES), folder.path());
    assert!(count > 10, "only {count} examples were found");
    for picture in files(GUIDES).filter(|path| has_extension(path, "svg")) {
        assert_up_to_date(&picture, &fs::read_to_string(in_folder(&picture)).unwrap());
    }
}

#[test]
fn links_lead_to_files() {
    for (path, page) in pages(&[REFERENCE, GUIDES].concat()) {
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
    assert_up_to_date(&Path::new(ROOT).join("docs/functions.md"), &page);
}
