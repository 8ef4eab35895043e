//! What a long run shows on a terminal.
#![cfg(target_os = "linux")]

use crate::common::*;
use std::io::Read;
use std::process::{Command, Stdio};

/// Runs a command on a pseudo-terminal until it shows `awaited`, and returns all that it showed.
fn watch(line: &str, awaited: &str) -> String {
    let (folder, render) = (Folder::new(), env!("CARGO_BIN_EXE_render"));
    // The time limit only ends a run that has failed.
    let command = format!("stty cols 100 rows 24; exec timeout --foreground 120 '{render}' {line}");
    let mut terminal = Command::new("script")
        .args(["--quiet", "--command", &command, "/dev/null"])
        .envs([("TERM", "xterm"), ("SHELL", "/bin/sh")])
        .current_dir(folder.path(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut screen, mut shown) = (terminal.stdout.take().unwrap(), Vec::new());
    let mut buffer = [0; 4096];
    while !String::from_utf8_lossy(&shown).contains(awaited)
        && let len @ 1.. = screen.read(&mut buffer).unwrap()
    {
        shown.extend(&buffer[..len]);
    }
    // The hang-up ends the run.
    terminal.kill().and_then(|()| terminal.wait()).unwrap();
    String::from_utf8_lossy(&shown).into_owned()
}

#[test]
#[ignore = "needs script, from util-linux"]
fn work_that_finishes_no_band_still_gets_an_estimate_and_its_cause() {
    for (line, task, cause) in [
        ("burning-ship --width 800 --max-iter 1e12", "surveying", "--max-iter 1000000000000"),
        ("julia --c 0.25 --width 32 --max-iter 2^53 -o a.npy", "drawing", "--max-iter 9007"),
        ("formula 'z^2 + c' --c 0.25 --max-iter 1e12", "surveying", "--max-iter 1000000000000"),
        ("mandelbrot --center 0,1 --zoom 1e400000", "reference orbit", "--zoom 1e400000"),
        ("buddhabrot --width 200 --quality 1e8", "points", "--quality 100000000"),
    ] {
        let note = format!(" left at this rate, mainly because of {cause}");
        let shown = watch(line, &note);
        assert!(shown.contains(task) && shown.contains(&note), "{line}: {shown}");
    }
}
