//! Ultra Fractal's gradients (`.ugr`): named entries of `key=value` words, in sections.

use super::{Color, Ends, Gradient, Palette};
use crate::base::error::{Error, Result, refuse};
use crate::base::text::{Setting, excerpt, ignoring, unknown_name};
use std::collections::{BTreeMap, HashSet};

/// A gradient is a ring of this many places.
const PLACES: i64 = 400;
/// Notes, and the state of the editor: `rotation` is in the indices already.
const HARMLESS: [&str; 5] = ["title", "comments", "rotation", "linked", "numnodes"];
const NO_ENTRIES: &str = "it has no entries, which look like `Name { gradient: … }`";

/// One `Name { … }`.
struct NamedGradient<'a> {
    name: &'a str,
    line: usize,
    /// The heading of a section is a key like `gradient:`, with no value.
    words: Vec<Setting<'a>>,
    is_closed: bool,
}

/// The control points of the colours, or of the opacity.
#[derive(Default)]
struct Track {
    points: BTreeMap<i64, Color>,
    is_smooth: bool,
}

pub(super) fn is_in(text: &str) -> bool {
    let is_point = |word: &Setting| word.key.eq_ignore_ascii_case("index");
    entries(text).iter().any(|entry| entry.words.iter().any(is_point))
}

/// Reads the entry with this name or title, or else the first.
pub(super) fn read(text: &str, name: Option<&str>) -> Result<Palette> {
    let entries = entries(text);
    let entry = match name.map(str::trim) {
        Some(name) => {
            let is_wanted = |own: &str| own.to_lowercase() == name.to_lowercase();
            let by_title = || entries.iter().find(|entry| entry.title().is_some_and(is_wanted));
            let found = entries.iter().find(|entry| is_wanted(entry.name)).or_else(by_title);
            let names = entries.iter().map(|entry| entry.name);
            found.ok_or_else(|| Error::input(unknown_name("entry", name, names)))?
        }
        None => entries.first().ok_or_else(|| Error::input(NO_ENTRIES))?,
    };
    let shown = excerpt(entry.name);
    let (palette, _) = entry.read().map_err(|error| error.at(format_args!("entry {shown}")))?;
    let choice = (name.is_none() && entries.len() > 1).then(|| {
        format!("`{shown}` is the first of {} entries; FILE#NAME picks another", entries.len())
    });
    let notes: Vec<&str> = choice.as_deref().into_iter().chain(palette.warning()).collect();
    let warning = (!notes.is_empty()).then(|| notes.join("; "));
    Ok(palette.with_warning(warning))
}

/// The name of each entry, and a few words about it.
pub fn list(text: &str) -> Result<Vec<(String, String)>> {
    let row = |entry: &NamedGradient| match entry.read() {
        Ok((_, count)) => (entry.name.to_owned(), format!("colours: {count}")),
        Err(error) => (entry.name.to_owned(), format!("broken: {error}")),
    };
    match &entries(text)[..] {
        [] => refuse!("{NO_ENTRIES}"),
        entries => Ok(entries.iter().map(row).collect()),
    }
}

/// The entries of a file. Where a name repeats, the first wins.
fn entries(text: &str) -> Vec<NamedGradient<'_>> {
    let (mut entries, mut last_line) = (Vec::<NamedGradient>::new(), "");
    for (line, mut rest) in (1..).zip(text.lines().map(str::trim)) {
        // A name and a brace start an entry even if the last was never closed.
        let opening = rest.split_once('{').filter(|(head, _)| !head.contains(['"', ';']));
        if let Some((head, after)) = opening {
            let name = if head.is_empty() { last_line } else { head.trim() };
            entries.push(NamedGradient { name, line, words: Vec::new(), is_closed: false });
            rest = after;
        } else if !rest.is_empty() {
            last_line = rest;
        }
        let Some(entry) = entries.last_mut().filter(|entry| !entry.is_closed) else { continue };
        let mut is_quoted = false;
        let is_end = |c: char| {
            is_quoted ^= c == '"';
            !is_quoted && (c.is_whitespace() || c == ';' || c == '}')
        };
        for piece in rest.split_inclusive(is_end) {
            let word = piece.trim_end_matches([';', '}']).trim();
            if !word.is_empty() {
                let (key, value) = word.split_once('=').unwrap_or((word, ""));
                entry.words.push(Setting::new(line, key, value.trim_matches('"')));
            }
            entry.is_closed = piece.ends_with('}');
            if piece.ends_with([';', '}']) {
                break;
            }
        }
    }
    // Braces with no name, or with this one, hold comments.
    let mut seen = HashSet::from([String::new(), "comment".to_owned()]);
    entries.retain(|entry| seen.insert(entry.name.to_lowercase()));
    entries
}

impl NamedGradient<'_> {
    fn title(&self) -> Option<&str> {
        let title = self.words.iter().find(|word| word.key.eq_ignore_ascii_case("title"));
        title.map(|word| word.value.as_ref())
    }

    /// The colour at every place, and the number of control points.
    fn read(&self) -> Result<(Palette, usize)> {
        if !self.is_closed {
            refuse!("line {}: its `{{` is never closed", self.line);
        }
        let (mut colors, mut opacity) = (Track::default(), Track::default());
        let (mut is_opacity, mut place, mut ignored) = (false, None, Vec::new());
        for word in &self.words {
            let fault = |message: &str| word.blame(Error::input(message));
            let whole = || {
                let expected =
                    || fault(&format!("`{}` is not a whole number", excerpt(&word.value)));
                word.value.parse::<i64>().map_err(|_| expected())
            };
            let track = if is_opacity { &mut opacity } else { &mut colors };
            let mut add = |color| {
                let place = place.take().ok_or_else(|| fault("it has no `index` before it"))?;
                // Two points at one place are a hard edge, with no room for the first.
                track.points.insert(place, color);
                Ok::<(), Error>(())
            };
            match (word.key.to_ascii_lowercase().as_str(), is_opacity) {
                ("color", false) => {
                    let [red, green, blue, ..] = whole()?.to_le_bytes();
                    add(Color::rgb(red, green, blue))?;
                }
                ("opacity" | "alpha", true) => {
                    let alpha =
                        u8::try_from(whole()?).map_err(|_| fault("it runs from 0 to 255"))?;
                    add(Color([0, 0, 0, alpha]))?;
                }
                ("index", _) => {
                    if place.replace(whole()?.rem_euclid(PLACES)).is_some() {
                        return Err(fault("the index before this one has no value"));
                    }
                }
                ("smooth", _) => track.is_smooth = word.is("yes") || word.is("true"),
                ("gradient:", _) => is_opacity = false,
                ("opacity:" | "alpha:", _) => is_opacity = true,
                (key, _) if HARMLESS.contains(&key) => {}
                _ => ignored.push(word.key.as_ref()),
            }
        }
        if place.is_some() {
            refuse!("line {}: its last `index` has no value", self.line);
        } else if colors.points.is_empty() {
            refuse!("line {}: it has no `index=… color=…`", self.line);
        }
        let mut ring = colors.ring()?;
        if !opacity.points.is_empty() {
            ring.iter_mut().zip(opacity.ring()?).for_each(|(color, own)| color.0[3] = own.0[3]);
        }
        Ok((Palette::new(ring)?.with_warning(ignoring(ignored)), colors.points.len()))
    }
}

impl Track {
    /// The colour at every place. There is at least one point.
    fn ring(&self) -> Result<Vec<Color>> {
        if !self.is_smooth {
            return Ok((0..PLACES).map(|place| self.straight(place)).collect());
        }
        let percent = |place: i64| 100.0 * place as f64 / PLACES as f64;
        let stops = self.points.iter().map(|(&place, &color)| (color, percent(place)));
        let gradient = Gradient::new(&Palette::placed(stops)?, Ends::Joined);
        Ok((0..PLACES).map(|place| Color::from_tone(gradient.at(percent(place) / 100.0))).collect())
    }

    /// The colour on the straight line between the sRGB levels of the points on either side.
    fn straight(&self, place: i64) -> Color {
        let before = self.points.range(..=place).next_back().or(self.points.last_key_value());
        let after = self.points.range(place + 1..).next().or(self.points.first_key_value());
        let ((start, from), (end, to)) = before.zip(after).expect("a track has a point");
        let width = (end - start - 1).rem_euclid(PLACES) + 1;
        let share = (place - start).rem_euclid(PLACES) as f64 / width as f64;
        Color(std::array::from_fn(|channel| {
            let [from, to] = [from, to].map(|color| f64::from(color.0[channel]));
            (from + (to - from) * share).round() as u8
        }))
    }
}
