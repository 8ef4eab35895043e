//! The threads and the reference orbits, which outlive a picture.

use crate::base::context::{Cancel, Context, DEFAULT_MEMORY, Worker};
use crate::base::pool::Pool;
use crate::figure::escape::OrbitStore;
use std::fmt;

/// Draws many pictures with one set of threads, and keeps the reference orbits of deep zooms
/// between them, up to 256 MiB. What it has drawn before never changes a byte.
///
/// Clones share the threads and the orbits. Pictures that are drawn at the same time take turns,
/// band by band.
///
/// ```
/// use fractal_render::{Renderer, Scene};
///
/// let renderer = Renderer::new();
/// for figure in [Scene::mandelbrot(), Scene::tricorn()] {
///     let scene = figure.width(64).build()?;
///     assert_eq!(renderer.render(&scene).to_image()?.width(), 64);
/// }
/// # Ok::<(), fractal_render::Error>(())
/// ```
#[derive(Clone)]
pub struct Renderer {
    threads: usize,
    pool: Pool,
    pub(super) orbits: OrbitStore,
}

impl Renderer {
    /// A renderer with a thread for each core. They start with the first picture.
    pub fn new() -> Self {
        Self::with_threads(0)
    }

    /// A renderer with this many threads; 0 means one for each core.
    pub fn with_threads(threads: usize) -> Self {
        let renderer = Self::for_one_picture().using(threads);
        Self { pool: Pool::of_at_least(renderer.threads), ..renderer }
    }

    /// A renderer that starts no more threads than its picture has bands.
    pub(super) fn for_one_picture() -> Self {
        let Context { threads, pool, .. } = Context::default();
        Self { threads, pool, orbits: OrbitStore::default() }
    }

    /// The same renderer, with this many threads at work on each picture.
    pub(super) fn using(self, threads: usize) -> Self {
        Self { threads: if threads > 0 { threads } else { Context::default().threads }, ..self }
    }

    pub(crate) fn context(&self, cancel: &Cancel) -> Context<'static> {
        Context {
            worker: Worker::new(cancel.clone()),
            pool: self.pool.clone(),
            threads: self.threads,
            memory: DEFAULT_MEMORY,
            on_progress: &|_| {},
            on_warning: &|_| {},
        }
    }
}

impl Default for Renderer {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renderer").field("threads", &self.threads).finish_non_exhaustive()
    }
}
