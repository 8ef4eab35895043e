//! Single stages of the pipeline, for the benchmarks and the fuzzers. None of this is stable.

use crate::base::context::{Cancel, Context, Worker};
use crate::base::simd::Level;
use crate::figure::escape::OrbitCache;
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::color::{self, shade::Shade};
use crate::figure::escape::engine::Engine;
use crate::figure::escape::schedule::Workspace;
use crate::figure::escape::survey;
use crate::figure::escape::timing::Workload;
use crate::import::{self, fractint};
use crate::output::PixelRows;
use crate::output::deflate::Deflater;
use crate::picture::banding::Banding;
use crate::picture::color::rgba::CHUNK;
use crate::picture::subject::{Content, Need, Picture, Source};
use crate::picture::tile::Tile;
use crate::pipeline::Planner;
use crate::pipeline::part::Part;
use crate::scene::{Family, Options, Scene};
use std::hint::black_box;
use std::path::Path;

/// Work that can be timed on one thread: how many units it does, and the work itself.
pub type Task = (u64, Box<dyn FnMut()>);

/// The names of this processor's SIMD levels, fastest first.
pub fn simd_levels() -> Vec<&'static str> {
    Level::available().into_iter().map(Level::name).collect()
}

fn worker(level: &str) -> Worker {
    Worker {
        level: Level::named(level).expect("a level of this processor"),
        ..Context::default().worker
    }
}

fn workload(scene: &Scene) -> Workload {
    scene.workload(&Context::default()).expect("an escape-time scene")
}

fn picture(scene: &Scene) -> (Picture, [u32; 2]) {
    let subject =
        Planner::new(&Context::default()).plan(scene, Need::Pixels).expect("a sound scene").subject;
    let Content::Pixels(picture) = subject.content else { unreachable!("pixels were asked for") };
    (picture, subject.size)
}

/// Iterates every pixel of an escape-time scene. The unit is a useful iteration.
pub fn iterating(scene: &Scene, level: &str) -> Task {
    let (workload, worker, mut workspace) = (workload(scene), worker(level), Workspace::default());
    let tiles = workload.tiles();
    let mut iterate = move || {
        let useful =
            |&tile| workload.engine.sample(tile, &mut workspace, &worker).useful_iterations();
        tiles.iter().map(useful).sum::<f64>() as u64
    };
    (iterate(), Box::new(move || _ = black_box(iterate())))
}

/// Computes a deep scene's reference orbit and its tables. The unit is a step of `max-iter`.
pub fn referencing(scene: &Scene) -> Task {
    let scene = scene.clone();
    let steps = scene.get("max-iter").and_then(|limit| limit.parse().ok()).unwrap_or(0);
    (steps, Box::new(move || drop(black_box(workload(&scene)))))
}

/// Colours one tile of an escape-time scene's results. The unit is a pixel.
pub fn coloring(scene: &Scene, level: &str) -> Task {
    let (workload, worker, mut workspace) = (workload(scene), worker(level), Workspace::default());
    let tiles = workload.tiles();
    let tile = tiles[tiles.len() / 2];
    workload.engine.sample(tile, &mut workspace, &worker);
    let Options { family: Family::Escape(settings), picture } = &mut scene.options() else {
        unreachable!("it has a workload")
    };
    let survey = || survey::sample(&workload.engine.clone().into(), &workload.viewport, &worker);
    let shader = color::shader(settings, picture, &workload.viewport, worker.level, survey);
    let (shader, len) = (shader.expect("sound colours"), tile.len());
    let work = move || {
        let colors = &mut [[0.0; 4]; CHUNK];
        for start in (0..len).step_by(CHUNK) {
            let range = start..len.min(start + CHUNK);
            shader.shade(worker.level, &workspace.samples, range, black_box(colors));
        }
    };
    (len as u64, Box::new(work))
}

/// Paints every band of any scene, without encoding it. The unit is a pixel.
pub fn painting(scene: &Scene, level: &str) -> Task {
    fn paint<T: Clone + Default>(source: &dyn Source<T>, size: [u32; 2], worker: Worker) {
        let (mut painter, mut band) = (source.painter(worker), Vec::new());
        for rows in Banding::of(size).ranges() {
            band.resize(rows.len() * size[0] as usize, T::default());
            painter(&Tile::band(size[0], rows), black_box(&mut band));
        }
    }
    let ((picture, size), worker) = (picture(scene), worker(level));
    let work = move || match &picture {
        Picture::Shades { source, .. } => paint(source.as_ref(), size, worker.clone()),
        Picture::Tones { source, .. } => paint(source.as_ref(), size, worker.clone()),
    };
    (u64::from(size[0]) * u64::from(size[1]), Box::new(work))
}

/// Deflates the row differences of a small picture, by searching or as a gradient. The unit is
/// a byte.
pub fn deflating(scene: &Scene, by_searching: bool) -> Task {
    let ((picture, size), worker) = (picture(scene), worker("auto"));
    let texture =
        if by_searching { crate::picture::subject::Texture::Sparse } else { picture.texture() };
    let (rows, mut bytes) = (PixelRows::new(picture, size, scene.picture()), Vec::new());
    rows.painter(worker.clone())(0..size[1], &mut |row| bytes.extend_from_slice(row));
    let differences: Vec<u8> = bytes[rows.row_bytes()..]
        .iter()
        .zip(&bytes)
        .map(|(byte, up)| byte.wrapping_sub(*up))
        .collect();
    let mut deflater = Deflater::new(worker.level, texture, rows.layout.bytes_per_pixel());
    (differences.len() as u64, Box::new(move || _ = black_box(deflater.deflate(&differences))))
}

/// Reads bytes as a file of this name, or as its entry.
pub fn read_scenes(name: &str, bytes: &[u8]) -> Vec<Scene> {
    let text = crate::base::text::decode(bytes);
    let path = Path::new(name);
    match name.rsplit('.').next().and_then(fractint::EntryKind::of_extension) {
        Some(kind) => {
            fractint::scenes(&text, path, kind).into_iter().flat_map(|(_, scene)| scene).collect()
        }
        None => import::from_text(&text, path, None).into_iter().collect(),
    }
}

/// Whether a scene passes the checks that come before any drawing.
pub fn is_sound(scene: &Scene) -> bool {
    Planner::new(&Context::default()).plan(scene, Need::Facts).is_ok()
}

/// Samples a formula with machine code and with the interpreter, and panics if a bit differs. After
/// a NUL comes `--init`, and after another `--while`. Returns how many of the orbits ended.
pub fn compare_back_ends(text: &str) -> usize {
    let head = "version = 2\nfigure = 'formula'\nfit = [-2, -1, 2, 1.5]\nsize = '13x7'";
    let scene = Scene::from_toml(head).expect("a sound scene");
    let mut options = ["formula", "init", "while"].into_iter().zip(text.split('\0'));
    let scene = options.try_fold(scene, |scene, (option, text)| scene.set(option, text));
    let Ok(scene) = scene else { return 0 };
    let rich = Request::COUNTS.with(&Channel::LAST_Z).with(&Channel::GRADIENT).with_stripes(5);
    let sample = |jit, request: Request| {
        let (mut context, mut workspace) = (Context::default(), Workspace::default());
        context.worker.jit = jit;
        let (workload, orbits) = (scene.workload(&context).ok()?, &mut OrbitCache::default());
        let Workload { dynamics, viewport, .. } = &workload;
        let engine = Engine::new(dynamics, viewport, 40, request, orbits, &context).ok()?;
        let samples = engine.sample(workload.tiles()[0], &mut workspace, &context.worker);
        // Any NaN may stand for any other.
        let bits = |value: f64| (!value.is_nan()).then_some(value.to_bits());
        let ended = (0..samples.len).filter(|&point| samples.counts()[point].is_finite());
        let channels = |point| request.channels().map(move |it| (it, bits(samples[it].get(point))));
        Some(Vec::from_iter(ended.map(|point| (point, Vec::from_iter(channels(point))))))
    };
    let [ended, _] = [Request::COUNTS, rich].map(|request| {
        let [native, interpreted] = [true, false].map(|jit| sample(jit, request));
        assert_eq!(native, interpreted, "{text:?}");
        native.map_or(0, |ended| ended.len())
    });
    ended
}

/// Whether bytes are a palette file.
pub fn is_palette(bytes: &[u8]) -> bool {
    crate::picture::color::Palette::from_file_text(&crate::base::text::decode(bytes), None).is_ok()
}

/// Whether bytes are a whole part file.
pub fn is_part(mut bytes: &[u8]) -> bool {
    Part::read(&mut bytes)
        .is_ok_and(|part| part.is_whole(&mut bytes, &Cancel::new()).unwrap_or(false))
}

pub use crate::pipeline::reference::readings as reference_readings;
