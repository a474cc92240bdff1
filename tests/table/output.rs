//! `-o`, pipes and signals.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;

use tempfile::TempDir;

use crate::common::{Run, command};
use crate::table;

/// A folder that holds one file, and that file's path.
fn folder_with(text: &str) -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data.csv");
    fs::write(&path, text).unwrap();
    (folder, path.to_str().unwrap().to_owned())
}

fn files_in(folder: &TempDir) -> usize {
    fs::read_dir(folder).unwrap().count()
}

fn text_of(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

fn invert(input: &str, output: &str) -> Run {
    table("eden", "", &[input, "--let", "x = 8 / x", "-o", output])
}

#[test]
fn the_output_may_be_the_input() {
    let (folder, path) = folder_with("x\n2\n");
    assert_eq!(invert(&path, &path).quiet(), "");
    assert_eq!((text_of(&path), files_in(&folder)), ("x\n4\n".to_owned(), 1));
}

#[test]
fn a_failure_leaves_the_file_as_it_was() {
    let text = format!("x\n{}0\n", "1\n".repeat(100_000));
    let (folder, path) = folder_with(&text);
    invert(&path, &path).fails(&["line 100002"]);
    invert(&path, &format!("{path}.new")).fails(&["line 100002"]);
    invert(&path, &format!("{path}.folder/new")).fails(&["cannot write"]);
    assert!(text_of(&path) == text && files_in(&folder) == 1);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (_folder, path) = folder_with(&format!("x\n{}", "1234567\n".repeat(200_000)));
    let mut child = command(&["table", "-d", "pspp", &path]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 2]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let (folder, path) = folder_with("x\n2\n");
    let mode = |path: &Path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    let usual_mode = mode(path.as_ref());
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    for (link, target, text, expected) in
        [("link", "data.csv", "x\n4\n", 0o640), ("dangling", "new.csv", "x\n2\n", usual_mode)]
    {
        let (link, target_path) = (folder.path().join(link), folder.path().join(target));
        symlink(target, &link).unwrap();
        invert(&path, link.to_str().unwrap()).quiet();
        assert!(link.is_symlink());
        assert_eq!((&text_of(&target_path)[..], mode(&target_path)), (text, expected));
    }
}

#[cfg(unix)]
#[test]
fn descriptors_are_written_directly() {
    let (_folder, path) = folder_with("x\n2\n");
    for name in ["-", "/dev/stdout", "/dev/fd/1"] {
        assert_eq!(invert(&path, name).quiet(), "x\n4\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn appending_to_the_input_is_refused() {
    let (_folder, path) = folder_with("x\n2\n");
    let appended = fs::File::options().append(true).open(&path).unwrap();
    let output = command(&["table", "-d", "pspp", &path]).stdout(appended).output().unwrap();
    assert_eq!((output.status.code(), &text_of(&path)[..]), (Some(2), "x\n2\n"));
}

/// Starts it under `sh` after a `prelude`, and sends it a signal while it writes a file.
#[cfg(unix)]
fn signalled(prelude: &str, signal: &str) -> (std::process::ExitStatus, String) {
    use std::process::{Command, Stdio};

    let (folder, path) = folder_with("old");
    let script = format!("ulimit -c 0; {prelude} exec \"$0\" table -d pspp -o \"$1\"");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_dialex"), &path]).stdin(Stdio::piped());
    let mut child = shell.spawn().unwrap();
    // More than a pipe holds, so it has started to read when this returns.
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(format!("x\n{}", "1\n".repeat(200_000)).as_bytes()).unwrap();
    assert_eq!(files_in(&folder), 2);
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    // Only a command that is to survive gets the end of its input.
    let _open = prelude.is_empty().then_some(stdin);
    let status = child.wait().unwrap();
    assert_eq!(files_in(&folder), 1);
    (status, text_of(&path))
}

#[cfg(unix)]
#[test]
fn it_dies_of_a_signal_and_leaves_no_temporary_file() {
    use std::os::unix::process::ExitStatusExt;

    // A test that runs in the background would inherit SIGINT as ignored.
    let (status, text) = signalled("", "TERM");
    assert_eq!((status.signal(), &text[..]), (Some(15), "old"));
    let (status, text) = signalled("", "ABRT");
    assert_eq!((status.signal(), &text[..]), (Some(6), "old"));
}

#[cfg(unix)]
#[test]
fn a_limit_on_the_size_of_files_is_an_error_that_leaves_nothing_behind() {
    let old = format!("x\n{}", "1\n".repeat(20_000));
    let (folder, path) = folder_with(&old);
    let script = "ulimit -f 8; exec \"$0\" table -d pspp \"$1\" -o \"$1\"";
    let mut shell = std::process::Command::new("sh");
    let output = shell.args(["-c", script, env!("CARGO_BIN_EXE_dialex"), &path]).output().unwrap();
    assert_eq!((output.status.code(), files_in(&folder)), (Some(1), 1));
    assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write"));
    assert!(text_of(&path) == old);
}

#[cfg(unix)]
#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in ["INT", "HUP", "TERM"] {
        let (status, text) = signalled(&format!("trap '' {signal};"), signal);
        assert!(status.success() && text.len() == 400_002);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_no_escape_codes() {
    let (_folder, path) = folder_with("x,s\n1,\x1b[31mred\x07\u{9b}\n");
    let terminal = nix::pty::openpty(None, None).unwrap();
    let status = command(&["table", "-d", "pspp", &path]).stdout(terminal.slave).status();
    assert!(status.unwrap().success());
    let mut shown = Vec::new();
    // The end of a terminal's output is an error.
    let _ = fs::File::from(terminal.master).read_to_end(&mut shown);
    assert_eq!(String::from_utf8(shown).unwrap(), "x,s\r\n1,␛[31mred␇\u{fffd}\r\n");
    assert_eq!(table("pspp", "", &[&path]).quiet(), text_of(&path));
}
