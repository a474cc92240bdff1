//! Cleans up when a signal ends the command.
//!
//! No handler is installed. The signals are blocked, and a thread waits for one, cleans up and lets
//! it take its course. So the parent sees a death by that signal, and a shell leaves its loop.

#[cfg(unix)]
pub use unix::{clean_up_first, leave_to_other_threads};

#[cfg(unix)]
mod unix {
    use nix::sys::signal::{SigSet, Signal, raise};

    /// SIGXFSZ goes to the thread whose write passes `ulimit -f`. Blocked, it leaves that write to
    /// fail like any other.
    const FATAL: [Signal; 10] = [
        Signal::SIGABRT,
        Signal::SIGALRM,
        Signal::SIGHUP,
        Signal::SIGINT,
        Signal::SIGQUIT,
        Signal::SIGTERM,
        Signal::SIGUSR1,
        Signal::SIGUSR2,
        Signal::SIGXCPU,
        Signal::SIGXFSZ,
    ];

    /// For a thread that starts no more threads, and only waits for them.
    pub fn leave_to_other_threads() {
        let _ = SigSet::from_iter(FATAL).thread_block();
    }

    /// Call it before starting other threads. What `clean_up` gives is held until the process is gone.
    pub fn clean_up_first<Guard: 'static>(clean_up: fn() -> Guard) {
        let Ok(blocked) = SigSet::thread_get_mask() else { return };
        let ignored = ignored();
        let is_live =
            |&signal: &Signal| !blocked.contains(signal) && ignored >> (signal as i32 - 1) & 1 == 0;
        let signals: SigSet = FATAL.into_iter().filter(is_live).collect();
        let watch = move || {
            if let Ok(signal) = signals.wait() {
                let _guard = clean_up();
                let _ = SigSet::from(signal).thread_unblock().and_then(|()| raise(signal));
                // The first process of a container does not die of a signal that it has no handler for.
                std::process::exit(128 + signal as i32);
            }
        };
        // Without the thread, a signal still leaves the target as it was.
        if signals.thread_block().is_ok() && std::thread::Builder::new().spawn(watch).is_err() {
            let _ = signals.thread_unblock();
        }
    }

    /// A bit for each signal that is ignored, as `nohup` and a shell's `&` arrange. Linux delivers
    /// such a signal to a thread that waits for it, where the BSDs discard it.
    fn ignored() -> u64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
    }
}

#[cfg(not(unix))]
pub fn leave_to_other_threads() {}

#[cfg(not(unix))]
pub fn clean_up_first<Guard: 'static>(clean_up: fn() -> Guard) {
    let _ = ctrlc::set_handler(move || {
        let _guard = clean_up();
        std::process::exit(130);
    });
}
