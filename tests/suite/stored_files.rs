//! What users stored with the second release opens, resumes or merges, and shows the same picture.
//! `tests/data/format-2/README.md` says what the files are.

use crate::common::*;
use fractal_render::Scene;
use image::{Rgba, RgbaImage};
use std::fs;
use std::path::{Path, PathBuf};

/// Pictures are compared in squares of this many pixels a side.
const BLOCK: u32 = 4;
/// The levels of 255 by which the mean of a smooth block may differ.
const SMOOTH_TOLERANCE: f64 = 3.0;

/// How far a pixel's channel is from the mean of its four neighbours'. Only where this is large can
/// rounding, or other random samples, change a pixel by much.
fn roughness(picture: &RgbaImage, x: u32, y: u32, channel: usize) -> f64 {
    let at = |x: u32, y: u32| {
        f64::from(picture[(x.min(picture.width() - 1), y.min(picture.height() - 1))][channel])
    };
    let around =
        at(x.saturating_sub(1), y) + at(x + 1, y) + at(x, y.saturating_sub(1)) + at(x, y + 1);
    (at(x, y) - around / 4.0).abs()
}

/// The corner of the first block whose mean colour differs by more than its roughness explains.
fn damaged_block(drawn: &RgbaImage, stored: &RgbaImage) -> Option<[u32; 2]> {
    let starts = |side: u32| (0..=side - BLOCK).step_by(BLOCK as usize / 2);
    let mut corners =
        starts(stored.height()).flat_map(|top| starts(stored.width()).map(move |left| [left, top]));
    corners.find(|&[left, top]| {
        (0..4).any(|channel| {
            let (mut difference, mut allowance) = (0.0, 0.0);
            for (x, y) in (0..BLOCK * BLOCK).map(|i| (left + i % BLOCK, top + i / BLOCK)) {
                difference +=
                    f64::from(drawn[(x, y)][channel]) - f64::from(stored[(x, y)][channel]);
                allowance += SMOOTH_TOLERANCE + roughness(stored, x, y, channel);
            }
            f64::abs(difference) > allowance
        })
    })
}

/// The promised mean difference would let a small part of a picture be quite wrong, so each block is
/// checked too.
pub fn assert_undamaged(drawn: &RgbaImage, stored: &Path) {
    let (name, stored) = (stored.display().to_string(), decode(&fs::read(stored).unwrap()));
    assert_same_picture(drawn, &stored, &name);
    if let Some([x, y]) = damaged_block(drawn, &stored) {
        panic!("{name}: the {BLOCK}×{BLOCK} pixels from ({x}, {y}) have changed");
    }
}

/// The files of a folder of `tests/data` whose names end in `ending`. There must be some.
pub fn stored_files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project_path("tests/data").join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.to_str().unwrap().ends_with(ending));
    assert!(!paths.is_empty(), "{folder} has no {ending}");
    paths.sort();
    paths
}

fn drawn(scene: &Path) -> RgbaImage {
    let picture = Scene::open(scene).and_then(|scene| scene.render().to_image());
    picture.unwrap_or_else(|error| panic!("{}: {error}", scene.display()))
}

/// Tries every file before it fails, since the list of failures points to their cause.
fn assert_all_undamaged(folder: &str, ending: &str) {
    let mut paths = stored_files(folder, ending);
    paths.retain(|path| {
        std::panic::catch_unwind(|| assert_undamaged(&drawn(path), &path.with_extension("png")))
            .is_err()
    });
    assert!(paths.is_empty(), "these have changed: {paths:#?}");
}

#[test]
fn escape_time_pictures_are_drawn_again() {
    assert_all_undamaged("format-2/escape", ".png");
}

#[test]
fn fractint_pictures_are_drawn_again() {
    assert_all_undamaged("format-2/fractint", ".png");
}

#[test]
fn scene_files_and_their_pictures_are_drawn_again() {
    assert_all_undamaged("format-2/scenes", ".toml");
    assert_all_undamaged("format-2/scenes", ".png");
}

#[test]
fn scenes_that_name_a_preset_are_drawn_again() {
    assert_all_undamaged("format-2/presets", ".toml");
}

/// A later release may read another program's file more faithfully, so only the scene that was made
/// of the file has to keep its picture.
#[test]
fn imported_scenes_are_drawn_again_and_their_sources_still_open() {
    assert_all_undamaged("format-2/imported", ".png");
    for source in stored_files("format-2/imported/sources", "") {
        Scene::open_entry(&source, "1").or_else(|_| Scene::open(&source)).unwrap();
    }
}

#[test]
fn damage_is_noticed_where_the_mean_difference_misses_it() {
    let stored = drawn(&project_path("tests/data/format-2/escape/mandelbrot-smooth.png"));
    let mut damaged = stored.clone();
    for (x, y) in (0..9).map(|i| (1 + i % 3, 1 + i / 3)) {
        damaged[(x, y)] = Rgba(stored[(x, y)].0.map(|level| level ^ 16));
    }
    assert_same_picture(&damaged, &stored, "nine pixels");
    assert_eq!(damaged_block(&damaged, &stored), Some([0, 0]));
}

#[test]
fn rounding_and_other_random_samples_are_no_damage() {
    for (name, option, value) in [
        ("escape/burning-ship-smooth", "rotate", "1e-12"),
        ("escape/deep-stripe", "rotate", "1e-10"),
        ("escape/julia-distance", "dither", "on"),
        ("presets/flame-silk", "seed", "9"),
    ] {
        let path = project_path(&format!("tests/data/format-2/{name}.png"));
        let scene = Scene::open(&path).unwrap().set(option, value).unwrap();
        assert_undamaged(&scene.render().to_image().unwrap(), &path);
    }
}

/// A copy of each folder of unfinished work that has a file of this name, and its finished picture.
fn unfinished(name: &str) -> Vec<(Folder, PathBuf)> {
    let mut folders = stored_files("format-2-unfinished", "");
    folders.retain(|folder| folder.join(name).exists());
    assert!(!folders.is_empty(), "no folder has {name}");
    let copy = |stored: &PathBuf| {
        let folder = Folder::new();
        for entry in fs::read_dir(stored).unwrap().map(Result::unwrap) {
            folder.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
        }
        (folder, stored.join("whole.png"))
    };
    folders.iter().map(copy).collect()
}

fn messages(folder: &Folder, line: &str) -> String {
    String::from_utf8(folder.run(line).stderr).unwrap()
}

/// Checks that the earlier work is taken over, and not just drawn again.
fn resume(folder: &Folder, flags: &str) {
    let said = messages(folder, &format!("open scene.toml {flags} --resume"));
    let keeps_work = |line: &str| line.contains("are done") && !line.contains(": 0 of");
    assert!(said.lines().any(keeps_work), "{said}");
}

fn merged(folder: &Folder, parts: &str) -> RgbaImage {
    decode(&folder.run(&format!("merge {parts} -o -")).stdout)
}

#[test]
fn parts_merge_with_each_other_and_with_new_ones() {
    for (folder, whole) in unfinished("2.part") {
        folder.run("open whole.png --shard 1/2 -o new.part");
        for parts in ["1.part 2.part", "new.part 2.part"] {
            assert_undamaged(&merged(&folder, parts), &whole);
        }
    }
}

#[test]
fn unfinished_parts_resume() {
    for (folder, whole) in unfinished("torn.part.partial") {
        resume(&folder, "--shard 1/2 -o torn.part");
        assert_undamaged(&merged(&folder, "torn.part 2.part"), &whole);
    }
}

#[test]
fn unfinished_pictures_and_sums_resume() {
    for leftover in ["torn.png.partial", "stopped.png.sums.partial"] {
        let name = leftover.split_inclusive(".png").next().unwrap();
        for (folder, whole) in unfinished(leftover) {
            resume(&folder, &format!("-o {name}"));
            assert_undamaged(&decode(&folder.read(name)), &whole);
        }
    }
}

#[test]
fn finished_frames_are_kept_and_the_rest_match_them() {
    for (folder, whole) in unfinished("frame-1.png") {
        let kept = folder.read("frame-1.png");
        folder.run("open scene.toml -o frame-%d.png --resume");
        assert!(folder.read("frame-1.png") == kept);
        assert_undamaged(&decode(&folder.read("frame-2.png")), &whole);
    }
}

#[test]
fn references_are_read_unless_the_arithmetic_has_changed() {
    for (folder, whole) in unfinished("orbit.ref") {
        let reference = folder.read("orbit.ref");
        let said = messages(&folder, "open scene.toml --reference orbit.ref -o again.png");
        let is_read = !said.contains("orbit.ref") && folder.read("orbit.ref") == reference;
        assert!(is_read || said.contains("other arithmetic"), "{said}");
        assert_undamaged(&decode(&folder.read("again.png")), &whole);
    }
}
