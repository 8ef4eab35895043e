//! Recognises work on the same picture by an earlier release.
//!
//! Within a release, the same scene gives the same header. Another release may spell the scene
//! differently, store more options, have another default for sampling, measure the figure a little
//! differently, or round a palette's entries otherwise. So headers that differ are compared by what
//! they mean.

use super::container::MAX_HEADER_BYTES;
use super::planner::Planner;
use crate::base::context::Context;
use crate::option::{Input, Spec, Table};
use crate::output::png::{Outline, SCENE_PREFIX, SIGNATURE, chunk};
use crate::scene::{Family, Scene};
use std::io::Read;

/// Defaults that releases have had for options that only steer sampling. A scene that stores one
/// is the same picture as a scene with today's default.
const FORMER_DEFAULTS: [(&str, &str); 2] = [("aa", "3"), ("quality", "256")];
/// How far the entries of a PNG's palette may differ, in levels of 255.
const PALETTE_TOLERANCE: u8 = 3;

/// A PNG up to its first band, as this or an earlier release wrote it.
pub struct Header {
    pub bytes: Vec<u8>,
    pub scene: Scene,
    /// The data of `IHDR`: the size and the kind of pixels.
    layout: Vec<u8>,
    /// The data of `PLTE` and `tRNS`.
    palette: Vec<u8>,
}

/// Which values under `[measured]` may differ between two scenes of one picture.
#[derive(Clone, Copy)]
pub enum Measurements<'a> {
    /// None may differ by more than rounding.
    Close,
    /// Any value may differ that this scene, the one that the user asked for, does not state.
    LeftOpenBy(&'a Scene),
}

impl Header {
    /// Gives `None` for anything but a whole header with a scene that this release can read.
    pub fn read(mut input: impl Read) -> Option<Self> {
        let mut bytes = vec![0; SIGNATURE.len()];
        input.read_exact(&mut bytes).ok().filter(|()| bytes == SIGNATURE)?;
        let mut input = input.take(MAX_HEADER_BYTES);
        let (mut scene, mut layout, mut palette) = (None, Vec::new(), Vec::new());
        loop {
            let chunk = chunk::read(&mut input, MAX_HEADER_BYTES).ok()??;
            chunk::push(&mut bytes, &chunk.kind, &[&chunk.data]);
            match (&chunk.kind, chunk.data.strip_prefix(SCENE_PREFIX)) {
                (b"IHDR", _) => layout = chunk.data,
                (b"PLTE" | b"tRNS", _) => palette.extend(chunk.data),
                (b"iTXt", Some(text)) => scene = Scene::from_toml(str::from_utf8(text).ok()?).ok(),
                (b"IDAT", _) => return Some(Self { bytes, scene: scene?, layout, palette }),
                _ => {}
            }
        }
    }

    pub fn of(outline: &Outline) -> Option<Self> {
        Self::read(&outline.header[..])
    }

    /// Whether the bands behind both headers make one picture.
    pub fn matches(&self, other: &Self, measurements: Measurements, context: &Context) -> bool {
        self.has_pixels_like(other)
            && same_picture(&self.scene, &other.scene, measurements, context)
    }

    fn has_pixels_like(&self, other: &Self) -> bool {
        let is_close = |(a, b): (&u8, &u8)| a.abs_diff(*b) <= PALETTE_TOLERANCE;
        self.layout == other.layout
            && self.palette.len() == other.palette.len()
            && self.palette.iter().zip(&other.palette).all(is_close)
    }

    /// Whether `png` is another release's version of this header's picture.
    pub fn is_version_of(
        &self,
        png: &Outline,
        measurements: Measurements,
        context: &Context,
    ) -> bool {
        self.bytes != png.header
            && Self::of(png).is_some_and(|own| self.matches(&own, measurements, context))
    }
}

fn same_picture(a: &Scene, b: &Scene, measurements: Measurements, context: &Context) -> bool {
    let scenes = [a, b].map(without_former_defaults);
    // Planning a deep zoom is real work, so what both scenes state is compared first.
    let specs: Vec<&Spec> = a.given.slots().into_iter().map(|(spec, _)| spec).collect();
    let is_stated = |spec: &&&Spec| scenes.iter().all(|scene| scene.get(&spec.name()).is_some());
    if a.figure != b.figure
        || !specs.iter().filter(is_stated).all(|spec| agree(spec, &scenes, measurements))
    {
        return false;
    }
    // An option that only one of them states must be what planning fills in for the other.
    let silent = Context { on_warning: &|_| {}, ..context.clone() };
    let mut planner = Planner::new(&silent);
    let [Ok(a), Ok(b)] = scenes.map(|scene| planner.plan_stored(&scene).map(|plan| plan.scene))
    else {
        return false;
    };
    let resolved = [a, b];
    specs.iter().all(|spec| agree(spec, &resolved, measurements))
}

fn without_former_defaults(scene: &Scene) -> Scene {
    let mut scene = scene.clone();
    if matches!(scene.given.family, Family::Flame(_) | Family::Buddhabrot(_)) {
        // These figures came after the first release, so their defaults have not changed.
        return scene;
    }
    for (name, value) in FORMER_DEFAULTS {
        let mut former = scene.given.blank();
        if let Ok(spec) = scene.spec(name)
            && former.read(spec, Input::new(value)).is_ok()
            && former.slot(spec).stored() == scene.given.slot(spec).stored()
        {
            scene.given.slot_mut(spec).clear();
        }
    }
    scene
}

fn agree(spec: &Spec, scenes: &[Scene; 2], measurements: Measurements) -> bool {
    let [a, b] = scenes.each_ref().map(|scene| scene.get(&spec.name()));
    let is_measured = scenes.iter().all(|scene| !scene.given.slot(spec).is_set());
    let is_open = matches!(measurements, Measurements::LeftOpenBy(asked) if asked.get(&spec.name()).is_none());
    a == b || is_measured && (is_open || a.zip(b).is_some_and(|(a, b)| is_close(spec, &a, &b)))
}

/// Whether two measurements differ too little to show: by a shade, or by under a pixel of the
/// widest picture.
fn is_close(spec: &Spec, a: &str, b: &str) -> bool {
    let numbers = |text: &str| -> Option<Vec<f64>> {
        text.split([',', ' ']).map(|number| number.parse().ok()).collect()
    };
    let (Some(a), Some(b)) = (numbers(a), numbers(b)) else { return false };
    let extreme = |pick: fn(f64, f64) -> f64| a.iter().copied().fold(a[0], pick);
    let range = if a.len() > 1 { extreme(f64::max) - extreme(f64::min) } else { a[0].abs() };
    let tolerance = range * if spec.field == "levels" { 1.0 / 255.0 } else { 1e-6 };
    a.len() == b.len() && a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= tolerance)
}
