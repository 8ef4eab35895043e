//! Interruptions, shards and frames.

use crate::common::*;
use fractal_render::{Format, Stage};
use std::cell::RefCell;

const PICTURE: &str = "julia --size 640x480";

#[test]
fn shards_of_every_figure_merge_into_the_single_run() {
    let folder = Folder::new();
    for figure in [
        "mandelbrot --depth 16",
        "mandelbrot --center 0,1 --zoom 1e40",
        "lsystem plant",
        "ifs fern --color green",
        "sierpinski",
        "julia",
        "burning-ship",
        "tricorn",
        "formula 'z^3 + c'",
        "newton 'z^3 - 1'",
        "chaos pentagon --points 500",
        "cells 'x % 3 == y % 5'",
    ] {
        // Seven bands leave two of nine shards with nothing to draw.
        for count in [1, 3, 9] {
            let line = format!("{figure} --size 90x100");
            let parts: Vec<_> = (1..=count).rev().map(|index| format!("{index}.part")).collect();
            (1..=count).for_each(|index| {
                drop(folder.run(&format!("{line} --shard {index}/{count} -o {index}.part")))
            });
            let merged = folder.run(&format!("merge {} 1.part -o -", parts.join(" "))).stdout;
            assert!(merged == folder.run(&format!("{line} -o -")).stdout, "{figure} in {count}");
        }
    }
}

#[test]
fn merging_names_what_is_missing_damaged_or_foreign() {
    let folder = Folder::new();
    for index in 1..=6 {
        folder.run(&format!("{PICTURE} --shard {index}/6 -o {index}.part"));
    }
    folder.run(&format!("{PICTURE} --palette moss --shard 2/6 -o 2.part"));
    let mut flipped = folder.read("3.part");
    flipped[5000] ^= 1;
    folder.write("3.part", flipped);
    folder.write("4.part", &folder.read("4.part")[..4000]);
    let message = folder.fail("merge 1.part 2.part 3.part 4.part 6.part -o a.png", 2);
    for fault in [
        "2.part: it belongs to another scene",
        "3.part: shard 3/6 is damaged",
        "4.part: shard 4/6",
        "2/6 3/6 4/6 5/6\n",
    ] {
        assert!(message.contains(fault), "{message}");
    }
    assert!(!folder.path("a.png").exists());
}

#[test]
fn resuming_keeps_the_sound_bands_wherever_the_file_was_cut() {
    let folder = Folder::new();
    for line in [PICTURE, &format!("{PICTURE} --shard 1/2")] {
        let whole = folder.run(&format!("{line} -o -")).stdout;
        let (half, mut damaged) = (whole.len() / 2, whole.clone());
        damaged[half] ^= 1;
        let zeroed = [&whole[..half], &vec![0; 9000]].concat();
        for leftover in [
            &whole[..0],
            &whole[..20],
            &whole[..half],
            &whole[..whole.len() - 3],
            &whole,
            &damaged,
            &zeroed,
        ] {
            folder.write("out.partial", leftover);
            let said =
                String::from_utf8(folder.run(&format!("{line} -o out --resume")).stderr).unwrap();
            assert_eq!(
                said.contains("bands are done") && !said.contains(": 0 of"),
                leftover.len() >= half,
                "{said}"
            );
            assert!(folder.read("out") == whole);
            assert_eq!(folder.names(), ["out"]);
        }
    }
}

#[test]
fn another_scenes_leftovers_are_never_mixed_in() {
    let folder = Folder::new();
    let other = folder.run(&format!("{PICTURE} --palette moss -o -")).stdout;
    folder.write("julia.png.partial", &other[..50_000]);
    assert!(folder.fail(&format!("{PICTURE} --resume"), 2).contains("another scene"));
    assert!(folder.read("julia.png.partial") == other[..50_000]);
    folder.run(PICTURE);
    assert!(folder.read("julia.png") == bytes(&scene(PICTURE), Format::Png));
}

#[test]
#[cfg(unix)]
fn a_signal_or_a_full_disk_loses_neither_the_work_nor_the_old_file() {
    let (folder, line) = (Folder::new(), "julia --size 2000x3000 --threads 1");
    let whole = folder.run(&format!("{line} -o -")).stdout;
    let interrupt = |signal: &str| {
        let child = folder.command(line).stderr(std::process::Stdio::piped()).spawn().unwrap();
        while folder.path("julia.png.partial").metadata().map_or(0, |file| file.len()) < 20_000 {
            std::thread::yield_now();
        }
        folder.shell(&format!("kill -{signal} {}", child.id()));
        child.wait_with_output().unwrap()
    };
    let fill_disk = || folder.shell(&format!("ulimit -f 200; render {line}"));
    for (stop, code) in [
        (&(|| interrupt("TERM")) as &dyn Fn() -> _, Some(130)),
        (&|| interrupt("KILL"), None),
        (&fill_disk, Some(1)),
    ] {
        folder.write("julia.png", "earlier");
        let output: std::process::Output = stop();
        assert_eq!(output.status.code(), code);
        assert!(code.is_none() || String::from_utf8(output.stderr).unwrap().contains("--resume"));
        assert_eq!(folder.read("julia.png"), b"earlier");
        assert!(
            String::from_utf8(folder.run(&format!("{line} --resume")).stderr)
                .unwrap()
                .contains("resuming")
        );
        assert!(folder.read("julia.png") == whole);
        assert_eq!(folder.names(), ["julia.png"]);
    }
}

#[test]
#[cfg(unix)]
fn a_limit_on_file_sizes_is_an_error_that_leaves_no_hidden_file() {
    for line in
        ["julia --width 400 -o a.y4m", "julia --width 400 -o a.tiff", "lsystem dragon -o a.svg"]
    {
        let folder = Folder::new();
        let output = folder.shell(&format!("ulimit -f 8; render {line}"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}: {message}");
        assert!(message.contains("File too large"), "{line}: {message}");
        assert_eq!(folder.names(), [""; 0], "{line}");
    }
}

#[test]
#[cfg(unix)]
fn a_signal_that_was_inherited_as_ignored_stays_ignored() {
    let (folder, line) = (Folder::new(), "julia --size 900x900");
    for (ignored, sent, code) in
        [("HUP", "HUP", 0), ("INT", "INT", 0), ("TERM", "TERM", 0), ("HUP", "TERM", 130)]
    {
        // The picture is far more than a pipe holds, so the run can't end before the signal.
        let output = folder.shell(&format!(
            "rm -f pipe; mkfifo pipe; trap '' {ignored}; render {line} --depth 16 -o pipe &
             exec <pipe; dd bs=1 count=1 >a.png; kill -{sent} $!; cat >>a.png; wait $!"
        ));
        assert_eq!(output.status.code(), Some(code), "{sent} with {ignored} ignored");
        assert!(code != 0 || decode(&folder.read("a.png")).dimensions() == (900, 900));
    }
}

#[test]
fn two_runs_on_one_target_leave_one_whole_picture() {
    let folder = Folder::new();
    let lines =
        ["moss", "ember"].map(|palette| format!("julia --size 1200x900 --palette {palette}"));
    let running = lines.each_ref().map(|line| folder.command(line).arg("--quiet").spawn().unwrap());
    assert!(running.into_iter().all(|mut child| child.wait().unwrap().success()));
    assert!(lines.iter().any(|line| bytes(&scene(line), Format::Png) == folder.read("julia.png")));
    assert_eq!(folder.names(), ["julia.png"]);
}

#[test]
fn frames_share_out_and_resume() {
    let (folder, zoom) =
        (Folder::new(), "mandelbrot --center 0,1 --zoom 1..1e40 --frames 5 --size 48x32");
    let frames = |name: &str| {
        (1..=5).map(|frame| folder.read(&format!("{name}/{frame:03}.png"))).collect::<Vec<_>>()
    };
    folder.run(&format!("{zoom} -o whole/%03d.png"));
    folder.run(&format!("{zoom} -o shared/%03d.png --shard 2/2"));
    assert_eq!(std::fs::read_dir(folder.path("shared")).unwrap().count(), 2);
    let modified = || folder.path("shared/002.png").metadata().unwrap().modified().unwrap();
    let before = modified();
    folder.write("shared/003.png", &folder.read("shared/003.png")[..1500]);
    folder.run(&format!("{zoom} -o shared/%03d.png --resume"));
    assert!(frames("shared") == frames("whole"));
    assert_eq!(modified(), before);
    assert!(
        folder
            .fail(&format!("{zoom} -o shared/%03d.png --resume --aa 2"), 2)
            .contains("another scene")
    );

    // The zoom is steady, and every frame colours a count the same way.
    let scenes = [1, 2, 3, 4, 5].map(|frame| {
        fractal_render::Scene::open(folder.path(&format!("whole/{frame:03}.png"))).unwrap()
    });
    assert_eq!(
        scenes.each_ref().map(|scene| scene.get("zoom").unwrap().parse::<f64>().unwrap()),
        [1.0, 1e10, 1e20, 1e30, 1e40]
    );
    for option in ["levels", "max-iter", "palette-density"] {
        assert!(
            scenes.iter().all(|scene| scene.get(option).unwrap() == scenes[0].get(option).unwrap())
        );
    }
}

#[test]
fn a_deep_zoom_computes_its_reference_orbit_once() {
    let steps = RefCell::new(Vec::new());
    let zoom = scene(
        "mandelbrot --center -0.75,1e-5 --zoom 1e20..1e60 --frames 4 --size 8x8 --max-iter 20000",
    );
    let note = |progress: fractal_render::Progress| {
        steps
            .borrow_mut()
            .extend((progress.stage == Stage::ReferenceOrbit).then_some(progress.done))
    };
    zoom.render().on_progress(note).write(std::io::sink(), Format::Y4m).unwrap();
    assert!(steps.borrow().len() > 2 && steps.borrow().is_sorted_by(|a, b| a < b));
}
