//! Where the output goes. A file is replaced in one step, once all of it is written.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::failure::{Failure, Outcome};
use crate::input::Input;
use crate::{signals, terminal};

/// The temporary file, where a signal's clean-up can get at it. Dropping the path deletes it.
static UNFINISHED: Mutex<Option<TempPath>> = Mutex::new(None);

fn unfinished() -> MutexGuard<'static, Option<TempPath>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A release build aborts on a panic, in whichever thread, and so runs no destructor.
fn clean_up_on_panic() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        // To wait for the lock would hang if this very thread holds it.
        if let Ok(mut unfinished) = UNFINISHED.try_lock() {
            unfinished.take();
        }
        report(panic);
    }));
}

pub struct Destination {
    name: String,
    sink: Sink,
    /// A terminal gets stand-ins for what it would obey.
    is_terminal: bool,
}

enum Sink {
    Stdout,
    /// A device, a pipe or an open descriptor, which cannot be replaced.
    Direct(File),
    Replacement {
        temporary: File,
        target: PathBuf,
        is_input: bool,
    },
}

impl Destination {
    /// `input` is a file that is still being read while this one is written.
    pub fn open(path: Option<&Path>, input: Option<Input>) -> Outcome<Destination> {
        let (stdin, stdout) = (Path::new("/dev/stdin"), Path::new("/dev/stdout"));
        let input = input.map(|input| if input.is_stdin() { stdin } else { input.0 });
        let is_input = |path| input.is_some_and(|input| is_same_file(input, path));
        let Some(path) = path.filter(|&path| path != Path::new("-") && path != stdout) else {
            if is_input(stdout) {
                return Err(Failure::Usage(
                    "the output is redirected into the input; `-o` replaces a file safely"
                        .to_owned(),
                ));
            }
            return Ok(Destination::new("standard output".to_owned(), Sink::Stdout));
        };
        let name = path.display().to_string();
        match open_sink(path, is_input(path)) {
            Ok(sink) => Ok(Destination::new(name, sink)),
            Err(error) => Err(unwritable(&name, error).into()),
        }
    }

    fn new(name: String, sink: Sink) -> Destination {
        let is_terminal = match &sink {
            Sink::Stdout => io::stdout().is_terminal(),
            Sink::Direct(file) => file.is_terminal(),
            Sink::Replacement { .. } => false,
        };
        Destination { name, sink, is_terminal }
    }

    pub fn is_stdout(&self) -> bool {
        matches!(self.sink, Sink::Stdout)
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn commit(self) -> Outcome {
        let commit = || match &self.sink {
            Sink::Stdout => io::stdout().flush(),
            Sink::Direct(_) => Ok(()),
            Sink::Replacement { temporary, target, is_input } => {
                // Any other output can be made again after a power cut.
                if *is_input {
                    temporary.sync_all()?;
                }
                let mut unfinished = unfinished();
                let path = unfinished.take().ok_or(ErrorKind::Interrupted)?;
                Ok(path.persist(target)?)
            }
        };
        Ok(commit().map_err(|error| unwritable(&self.name, error))?)
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = self.is_terminal.then(|| String::from_utf8_lossy(bytes));
        let shown = text.as_deref().map(terminal::harmless);
        let written = shown.as_deref().map_or(bytes, str::as_bytes);
        let outcome = match &mut self.sink {
            Sink::Stdout => io::stdout().write_all(written),
            Sink::Direct(file) | Sink::Replacement { temporary: file, .. } => {
                file.write_all(written)
            }
        };
        outcome.map(|()| bytes.len()).map_err(|error| unwritable(&self.name, error))
    }

    /// Only [`Destination::commit`] has anything to flush.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        unfinished().take();
    }
}

/// The error keeps its kind, by which a closed pipe is told.
fn unwritable(name: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
}

fn open_sink(path: &Path, is_input: bool) -> io::Result<Sink> {
    let existing = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        outcome => Some(outcome?),
    };
    // Opening also shows that the file may be written, which a rename would not ask.
    let open = || OpenOptions::new().append(true).open(path);
    let is_file = existing.as_ref().is_none_or(fs::Metadata::is_file);
    let Some(target) = follow_links(path).filter(|_| is_file) else {
        if is_input {
            return Err(io::Error::other("it is the input, and cannot be replaced by this name"));
        }
        return open().map(Sink::Direct);
    };
    existing.as_ref().map(|_| open()).transpose()?;

    let mut builder = tempfile::Builder::new();
    builder.prefix(".dialex-").suffix(".tmp");
    #[cfg(unix)]
    if existing.is_none() {
        // The umask takes its share, as for any new file.
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    signals::clean_up_first(|| {
        let mut unfinished = unfinished();
        unfinished.take();
        unfinished
    });
    clean_up_on_panic();
    let mut unfinished = unfinished();
    let (temporary, temporary_path) = builder
        .tempfile_in(folder_of(&target))
        // Its own message would name the temporary file.
        .map_err(|error| match error.kind() {
            ErrorKind::NotFound => io::Error::other("its folder does not exist"),
            kind => kind.into(),
        })?
        .into_parts();
    if let Some(existing) = existing {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only the superuser may give a file away, but a member may keep its group.
            let _ = fchown(&temporary, Some(existing.uid()), Some(existing.gid()))
                .or_else(|_| fchown(&temporary, None, Some(existing.gid())));
        }
        temporary.set_permissions(existing.permissions())?;
    }
    *unfinished = Some(temporary_path);
    Ok(Sink::Replacement { temporary, target, is_input })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where symbolic links lead, even to a file that does not exist yet; `None` for an open descriptor.
fn follow_links(path: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 64;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = folder_of(&path);
        if folder
            .canonicalize()
            .is_ok_and(|real| real.starts_with("/proc") || real == Path::new("/dev/fd"))
        {
            return None;
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => break,
        }
    }
    Some(path)
}

#[cfg(unix)]
fn is_same_file(one: &Path, other: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path| {
        fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| (file.dev(), file.ino()))
    };
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

#[cfg(not(unix))]
fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

#[test]
fn a_panic_takes_the_temporary_file_away() {
    let folder = tempfile::tempdir().unwrap();
    let files = || fs::read_dir(folder.path()).unwrap().count();
    let destination = Destination::open(Some(&folder.path().join("out.csv")), None).unwrap();
    assert_eq!(files(), 1);
    // The destination is still alive, as it is when a release build aborts.
    assert!(std::thread::spawn(|| panic!("on purpose")).join().is_err());
    assert_eq!(files(), 0);
    assert!(destination.commit().is_err());
}
