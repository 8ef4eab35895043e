//! Finds what a parameter set refers to: a formula, a grammar, some maps or a palette.

use super::entry::{self, Entry, Index};
use super::kind::EntryKind;
use crate::base::error::{Result, refuse};
use crate::base::text::{self, excerpt};
use crate::scene::Scene;
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Where Fractint and Iterated Dynamics keep each kind of file, in the singular.
const FOLDERS: [&str; 5] = ["formula", "frm", "lsystem", "ifs", "map"];

/// The files near a file. A parameter set can name no others: its paths are those of the machine
/// that it was made on, and whatever it takes in is passed on inside the PNG.
pub struct Neighbors<'a> {
    folder: &'a Path,
    files: OnceCell<Vec<File>>,
}

struct File {
    path: PathBuf,
    /// `None` if it can't be read.
    text: OnceCell<Option<String>>,
}

impl<'a> Neighbors<'a> {
    pub fn of(path: &'a Path) -> Self {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        Self { folder: folder.unwrap_or(Path::new(".")), files: OnceCell::new() }
    }

    /// Those in the same folder, and then those in the usual folders inside it and beside it.
    fn files(&self, extension: &str) -> impl Iterator<Item = &File> {
        let all = self.files.get_or_init(|| {
            let own = text::list_folder(self.folder);
            let outer = text::list_folder(&self.folder.join(".."));
            let is_usual = |path: &&PathBuf| {
                let is_named = |name: &str| is(path.file_name(), name);
                FOLDERS.iter().any(|name| is_named(name) || is_named(&format!("{name}s")))
            };
            let folders = own.iter().chain(&outer).filter(is_usual);
            let paths = own.iter().cloned().chain(folders.flat_map(|path| text::list_folder(path)));
            let is_useful = |path: &PathBuf| {
                ["frm", "l", "ifs", "map", "par"].iter().any(|own| is(path.extension(), own))
                    && text::is_file(path)
            };
            paths.filter(is_useful).map(|path| File { path, text: OnceCell::new() }).collect()
        });
        all.iter().filter(move |file| is(file.path.extension(), extension))
    }

    /// The file with this name, in any letter case, and with or without its extension.
    fn file(&self, name: &str, extension: &str) -> Option<&File> {
        let name = name.rsplit(['/', '\\', ':']).next().unwrap_or(name);
        let is_meant = |path: &Path| is(path.file_name(), name) || is(path.file_stem(), name);
        self.files(extension).find(|file| is_meant(&file.path))
    }
}

impl File {
    fn text(&self) -> Option<&str> {
        let read = || text::read_file(&self.path).ok().map(|text| entry::unquoted(&text).into());
        self.text.get_or_init(read).as_deref()
    }
}

/// The entries of one kind in a neighbour, or in the file itself.
type Shelf<'a> = (EntryKind, Option<&'a Path>);

/// The entries of a file and of its neighbours. Each file is read once, however many sets use it.
pub struct Library<'a> {
    text: &'a str,
    neighbors: &'a Neighbors<'a>,
    indices: RefCell<HashMap<Shelf<'a>, Rc<Index<'a>>>>,
}

impl<'a> Library<'a> {
    pub fn new(text: &'a str, neighbors: &'a Neighbors<'a>) -> Self {
        Self { text, neighbors, indices: RefCell::default() }
    }

    pub fn file(&self, name: &str, extension: &str) -> Option<&Path> {
        self.neighbors.file(name, extension).map(|file| &*file.path)
    }

    /// An entry's scene and its note. As in Fractint, the parameter set's own file comes first,
    /// then the file that it names, and then any other of the kind.
    pub fn find(
        &self,
        kind: EntryKind,
        name: &str,
        file: Option<&str>,
        scene_of: fn(&Entry) -> Result<Scene>,
    ) -> Result<(Scene, String)> {
        let search = |path: Option<&'a Path>, text: &'a str| {
            let make = || Rc::new(Index::new(kind.entries(text)));
            let index = self.indices.borrow_mut().entry((kind, path)).or_insert_with(make).clone();
            let read = |entry: &Entry| {
                entry.require_closed()?;
                Ok((scene_of(entry)?, entry.note.to_owned()))
            };
            index.named(name).map(read)
        };
        if let Some(found) = search(None, self.text) {
            return found;
        }
        // Some sets name the other `.par` file that holds their formula.
        let beside =
            |file| [kind.extension(), "par"].iter().find_map(|own| self.neighbors.file(file, own));
        let named = file.and_then(beside);
        if let Some(unreadable) = named.filter(|file| file.text().is_none()) {
            text::read_file(&unreadable.path)?;
        }
        for file in named.into_iter().chain(self.neighbors.files(kind.extension())) {
            if let Some(found) = file.text().and_then(|text| search(Some(&file.path), text)) {
                return found.map_err(|error| error.at(file.path.display()));
            }
        }
        let wanted = file.map_or_else(|| format!("its .{} file", kind.extension()), excerpt);
        refuse!("`{}` is not in this file or one beside it; it needs {wanted}", excerpt(name))
    }
}

fn is(part: Option<&OsStr>, text: &str) -> bool {
    part.is_some_and(|part| part.eq_ignore_ascii_case(text))
}
