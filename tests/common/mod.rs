//! Runs the `dialex` binary.

// Each test program uses its own part of this.
#![allow(dead_code)]

use std::io::Write;
use std::process::{Command, Stdio};

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dialex"));
    command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Runs it to its end, with these bytes as standard input.
pub fn dialex(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    let mut child = command(arguments).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // It may stop before it has read everything.
        scope.spawn(move || stdin.write_all(input).is_ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

impl Run {
    /// The output of a run that succeeded without a word on standard error.
    #[track_caller]
    pub fn quiet(self) -> String {
        assert_eq!((self.status, &self.err[..]), (Some(0), ""));
        self.out
    }

    /// The output of a run that succeeded, and said these things on standard error.
    #[track_caller]
    pub fn warns(self, words: &[&str]) -> String {
        self.ends_with(0, words)
    }

    /// Checks that it refused an expression or data, and said these things.
    #[track_caller]
    pub fn fails(self, words: &[&str]) {
        self.ends_with(1, words);
    }

    /// Checks that it refused its command line, and said these things.
    #[track_caller]
    pub fn refuses_usage(self, words: &[&str]) {
        self.ends_with(2, words);
    }

    #[track_caller]
    fn ends_with(self, status: i32, words: &[&str]) -> String {
        assert_eq!(self.status, Some(status), "{}", self.err);
        for word in words {
            assert!(self.err.contains(word), "{word:?} is not in {:?}", self.err);
        }
        self.out
    }
}

/// Text as Notepad's "Unicode" saves it, given `u16::to_le_bytes`.
pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(to_bytes).collect()
}

/// A text as several programs would save it.
pub fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    vec![
        text.into(),
        text.trim_end().into(),
        format!("{text}\n  \n\n").into(),
        text.replace('\n', "\r").into(),
        format!("\u{feff}{windows}").into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes).split_off(2),
    ]
}
