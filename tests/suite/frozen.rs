//! The programs and files that stand for what users have of a release are never edited.

use crate::common::project_path;
use std::fs;
use std::path::Path;
use zlib_rs::crc32::crc32;

/// A release adds its lines here. If a checksum no longer matches, undo the edit and mend the
/// product: users can't edit their programs and files to suit it.
const FROZEN: &[(&str, u32)] = &[
    ("tests/suite/released_api.rs", 0x6201_e083),
    ("tests/data/format-1", 0x40a2_663f),
    ("tests/data/format-1-unfinished", 0xdb66_f707),
    ("tests/suite/released_api_2.rs", 0x5986_6af3),
    ("tests/data/format-2", 0xa9f1_39a1),
    ("tests/data/format-2-unfinished", 0x5b89_be7f),
];

/// Adds a file's bytes to a CRC-32, or the names and bytes of all that is in a folder.
fn checksum(so_far: u32, path: &Path) -> u32 {
    if path.is_file() {
        return crc32(so_far, &fs::read(path).unwrap());
    }
    let entries = fs::read_dir(path).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    // File managers leave hidden files in the folders that they show.
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    names.iter().fold(so_far, |sum, name| checksum(crc32(sum, name.as_bytes()), &path.join(name)))
}

#[test]
fn nothing_frozen_has_been_edited() {
    for &(path, expected) in FROZEN {
        let found = checksum(0, &project_path(path));
        assert!(found == expected, "{path} has been edited: its checksum is now {found:#010x}");
    }
}

#[test]
fn every_release_is_on_the_list() {
    for (folder, prefix) in [("tests/suite", "released_"), ("tests/data", "format-")] {
        for entry in fs::read_dir(project_path(folder)).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            let is_listed = FROZEN.iter().any(|(path, _)| *path == format!("{folder}/{name}"));
            assert!(is_listed || !name.starts_with(prefix), "{name} has no checksum");
        }
    }
}
