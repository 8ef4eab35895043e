//! Turns Ctrl-C, `kill` and a hang-up into a cancellation, so that a run can say how to go on.

use crate::base::context::Cancel;
use std::time::Duration;
use std::{process, thread};

/// The exit code of an interrupted run, as shells give it.
pub const INTERRUPTED: u8 = 130;
/// How long an interrupted run may take to tidy up. Only a blocked write takes that long.
const GRACE: Duration = Duration::from_secs(3);

pub fn cancel_on_interrupt() -> Cancel {
    let cancel = Cancel::new();
    let switch = cancel.clone();
    // Without handlers, a signal still ends the process, and the finished bands are still kept.
    if let Ok(wait_for_signal) = system::listen() {
        thread::spawn(move || {
            wait_for_signal();
            switch.cancel();
            thread::sleep(GRACE);
            process::exit(INTERRUPTED.into());
        });
    }
    cancel
}

#[cfg(unix)]
mod system {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use std::ffi::c_int;
    use std::process::Command;
    use std::sync::Arc;
    use std::{fs, io};

    const INTERRUPTS: [c_int; 3] = [SIGHUP, SIGINT, SIGTERM];

    /// Handles the interrupts but those inherited as ignored, as under `nohup` or a script's `&`.
    ///
    /// Asking `sigaction` which those are would take `unsafe`, so this asks Linux or a shell.
    pub fn listen() -> io::Result<impl FnOnce() + Send> {
        // A write past `ulimit -f` ends the process on the spot, unless this signal has a handler.
        // With any handler it fails as on a full disk.
        signal_hook::flag::register(SIGXFSZ, Arc::default())?;
        let status = fs::read_to_string("/proc/self/status").ok();
        let heeded = match status.as_deref().and_then(heeded_by_status) {
            Some(heeded) => heeded,
            None => heeded_by_shell(Command::new("/bin/sh"))?,
        };
        let mut signals = Signals::new(heeded)?;
        Ok(move || _ = signals.forever().next())
    }

    fn heeded_by_status(status: &str) -> Option<Vec<c_int>> {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        let ignored = u128::from_str_radix(mask.trim(), 16).ok()?;
        Some(INTERRUPTS.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0).collect())
    }

    /// A shell inherits the ignored signals too, and POSIX forbids it to trap them.
    fn heeded_by_shell(mut shell: Command) -> io::Result<Vec<c_int>> {
        let script = INTERRUPTS.map(|n| format!("trap 'echo {n}' {n}; kill -{n} $$; ")).concat();
        let trapped = shell.arg("-c").arg(script + ":").env_clear().output()?.stdout;
        Ok(String::from_utf8_lossy(&trapped).lines().filter_map(|n| n.parse().ok()).collect())
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn the_status_shows_which_signals_are_ignored() {
            let status = "SigBlk:\t0000000000000002\nSigIgn:\t0000000000001001\n";
            assert_eq!(heeded_by_status(status), Some(vec![SIGINT, SIGTERM]));
            assert_eq!(heeded_by_status("Name:\trender\n"), None);
        }

        #[test]
        fn a_shell_shows_which_signals_are_ignored() {
            // The tests themselves may run under `nohup`, but nothing ignores SIGTERM for them.
            for (ignored, heeded) in [("HUP INT", vec![SIGTERM]), ("HUP INT TERM", vec![])] {
                let mut shell = Command::new("/bin/sh");
                shell.args(["-c", &format!("trap '' {ignored}; exec /bin/sh \"$@\""), "sh"]);
                assert_eq!(heeded_by_shell(shell).unwrap(), heeded);
            }
        }
    }
}

#[cfg(windows)]
mod system {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::Duration;
    use std::{io, thread};

    /// Here, signal-hook can only set a flag.
    pub fn listen() -> io::Result<impl FnOnce() + Send> {
        let interrupted = Arc::new(AtomicBool::new(false));
        // Ctrl-Break is what a program sends to stop a single group of processes.
        for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGBREAK] {
            signal_hook::flag::register(signal, interrupted.clone())?;
        }
        Ok(move || {
            while !interrupted.load(Ordering::Relaxed) {
                thread::sleep(Duration::from_millis(20));
            }
        })
    }
}
