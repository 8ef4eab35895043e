//! Imports run one way: down the table in docs/architecture.md, and in no ring inside a folder.
//!
//! The source is read as words, so every `use` and every path from `crate`, `super` or a child
//! module counts. Unit tests don't. Two rules keep a `mod.rs` from closing every ring:
//!
//! - A name that it only re-exports belongs to the file that defines the name.
//! - A file may import its parent's type in order to extend it with an `impl` block.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The names on the way from the crate's root to a module or an item.
type Route = Vec<String>;

/// What one source file mentions.
#[derive(Default)]
struct Module {
    /// The names that its `use` lines bind.
    bindings: BTreeMap<String, Route>,
    /// What it uses, as opposed to what it only re-exports.
    imports: Vec<Route>,
    /// The words in the heads of its `impl` blocks that are not for a trait.
    extended: BTreeSet<String>,
}

fn words(source: &str) -> Vec<&str> {
    // Unit tests end at the first closing brace that is indented like their `mod`.
    let (mut lines, mut code) = (source.lines(), Vec::new());
    while let Some(line) = lines.next() {
        match line.strip_suffix("mod tests {") {
            Some(indent) => _ = lines.find(|line| line.strip_prefix(indent) == Some("}")),
            None => code.push(line),
        }
    }
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut words = Vec::new();
    for mut rest in code.iter().map(|line| line.split("//").next().unwrap().trim()) {
        while let Some(first) = rest.chars().next() {
            let len = match first {
                ':' if rest.starts_with("::") => 2,
                _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
                _ => first.len_utf8(),
            };
            words.push(&rest[..len]);
            rest = rest[len..].trim_start();
        }
    }
    words
}

/// Takes a path or a tree of paths off the front of `words`, and lists where each leads.
fn take_paths(words: &mut &[&str], mut route: Route, found: &mut Vec<Route>) {
    loop {
        match *words.split_off_first().unwrap() {
            "{" => {
                while words[0] != "}" {
                    take_paths(words, route.clone(), found);
                    let end = words.iter().position(|word| [",", "}"].contains(word)).unwrap();
                    *words = &words[end + usize::from(words[end] == ",")..];
                }
                return *words = &words[1..];
            }
            "crate" => route.clear(),
            "super" => drop(route.pop()),
            "self" => {}
            name => route.push(name.into()),
        }
        let Some(rest) = words.strip_prefix(&["::"]) else { return found.push(route) };
        *words = rest;
    }
}

impl Module {
    fn read(route: &Route, source: &str) -> Self {
        let all = words(source);
        let children = all.windows(2).filter(|two| two[0] == "mod").map(|two| two[1]);
        let roots: Vec<_> = children.chain(["crate", "super", "self"]).collect();
        let (mut module, mut rest) = (Self::default(), &all[..]);
        while let [word, next, ..] = *rest {
            let before = &all[..all.len() - rest.len()];
            if word == "impl" && matches!(before.last(), Some(&(";" | "}" | "]"))) {
                let head = rest.split(|&word| word == "{").next().unwrap();
                let head = if head.contains(&"for") { &[] } else { head };
                module.extended.extend(head.iter().map(|word| word.to_string()));
            }
            if next != "::" || before.ends_with(&["::"]) || !roots.contains(&word) {
                rest = &rest[1..];
                continue;
            }
            let mut found = Vec::new();
            take_paths(&mut rest, route.clone(), &mut found);
            let is_export = matches!(before, [.., "pub" | ")", "use"]);
            for path in found {
                let name = path.last().cloned().unwrap_or_default();
                let mut others =
                    before.iter().chain(rest).zip([";"].iter().chain(before).chain(rest));
                if !is_export
                    || others.any(|(word, last)| *word == name && !["mod", "::"].contains(last))
                {
                    module.imports.push(path.clone());
                }
                if before.ends_with(&["use"]) {
                    module.bindings.insert(name, path);
                }
            }
        }
        module
    }
}

struct Crate(BTreeMap<Route, Module>);

impl Crate {
    fn of_project() -> Self {
        let mut project = Self(BTreeMap::new());
        project.read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &Route::new());
        project
    }

    fn read_folder(&mut self, folder: &Path, parent: &Route) {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let mut route = parent.clone();
            route.extend((!["mod", "lib"].contains(&name)).then(|| name.into()));
            if ["main", "tests"].contains(&name) {
                continue;
            } else if path.is_dir() {
                self.read_folder(&path, &route);
            } else if path.extension() == Some("rs".as_ref()) {
                let source = fs::read_to_string(&path).unwrap().replace('\r', "");
                self.0.insert(route.clone(), Module::read(&route, &source));
            }
        }
    }

    /// The module that defines what a path names.
    fn home<'a>(&'a self, path: &'a [String]) -> &'a [String] {
        let len = (0..=path.len()).rfind(|&len| self.0.contains_key(&path[..len])).unwrap();
        match path.get(len).and_then(|name| self.0[&path[..len]].bindings.get(name)) {
            Some(bound) if !path.starts_with(bound) => self.home(bound),
            _ => &path[..len],
        }
    }

    /// For each folder, which of its files and folders import which.
    fn graphs(&self) -> BTreeMap<String, BTreeSet<[&str; 2]>> {
        let mut graphs = BTreeMap::<_, BTreeSet<_>>::new();
        for (from, module) in &self.0 {
            for path in &module.imports {
                let to = self.home(path);
                let is_extension = from.split_last().is_some_and(|(_, parent)| parent == to)
                    && path.get(to.len()).is_some_and(|name| module.extended.contains(name));
                if from != to && !is_extension {
                    let depth = from.iter().zip(to).take_while(|(a, b)| a == b).count();
                    let edge = [from, to].map(|end| end.get(depth).map_or("mod", String::as_str));
                    graphs.entry(from[..depth].join("/")).or_default().insert(edge);
                }
            }
        }
        graphs
    }

    /// The imports that lie on a ring, by folder.
    fn rings(&self) -> Vec<(String, String)> {
        let ring = |(folder, edges): (String, BTreeSet<[&str; 2]>)| {
            let is_on_ring = |&&[from, to]: &&[&str; 2]| {
                let mut reached = BTreeSet::from([to]);
                while edges.iter().any(|[a, b]| reached.contains(a) && reached.insert(b)) {}
                reached.contains(from)
            };
            let ring: Vec<_> = edges.iter().filter(is_on_ring).map(|e| e.join(" > ")).collect();
            (!ring.is_empty()).then(|| (folder, ring.join(", ")))
        };
        self.graphs().into_iter().filter_map(ring).collect()
    }
}

#[test]
fn top_level_folders_import_only_those_below_them_in_the_table() {
    let page = include_str!("../../docs/architecture.md");
    let table = page.lines().skip_while(|line| !line.starts_with("| Folder of `src/`")).skip(2);
    let order: Vec<_> =
        table.map_while(|row| row.strip_prefix("| `")?.split(['/', '.']).next()).collect();
    let row = |folder: &str| {
        let row = order.iter().position(|&listed| listed == folder);
        row.unwrap_or_else(|| panic!("the table lacks {folder}/"))
    };
    let project = Crate::of_project();
    let mut upward = Vec::new();
    for (from, module) in project.0.iter().filter(|(route, _)| !route.is_empty()) {
        for path in module.imports.iter().chain(module.bindings.values()) {
            let to = if project.0.contains_key(&path[..1]) { path } else { project.home(path) };
            if to.first().is_some_and(|folder| row(folder) < row(&from[0])) {
                upward.push(format!("{} imports {}", from.join("::"), path.join("::")));
            }
        }
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_folder_has_a_ring_of_imports() {
    let mut rings = Crate::of_project().rings();
    // The top level has the stricter test above.
    rings.retain(|(folder, _)| !folder.is_empty());
    assert!(rings.is_empty(), "{rings:#?}");
}

#[test]
fn rings_are_seen_through_re_exports_but_not_in_extensions() {
    let rings = |parent: &str, b: &str| {
        let parent = format!("mod a; mod b; pub use a::A; pub use b::B; pub struct Top; {parent}");
        let files = [("f", &*parent), ("f/a", "use super::{B, b::{self, C}};"), ("f/b", b)];
        let modules = files.map(|(path, source)| {
            let route = path.split('/').map(String::from).collect();
            let module = Module::read(&route, source);
            (route, module)
        });
        Crate(modules.into()).rings().into_iter().map(|(_, ring)| ring).collect::<String>()
    };
    assert_eq!(rings("", "use super::Top; // use super::A;"), "");
    assert_eq!(rings("", "mod c {\n  mod tests {\n    use super::A;\n  }\n}"), "");
    assert_eq!(rings("", "mod tests {\n}\nuse super::A;"), "a > b, b > a");
    assert_eq!(rings("", "fn f() { crate::f::A::new(); }"), "a > b, b > a");
    assert_eq!(rings("fn f(_: B) {}", "use super::Top;"), "b > mod, mod > b");
    assert_eq!(rings("fn f(_: B) {}", "use super::Top; impl Top {}"), "");
}
