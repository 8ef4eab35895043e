//! Fast, poster-quality pictures of fractals at any size: escape-time sets, L-system curves and
//! plants, iterated function systems and flames. This is the library behind the `render` command.
//!
//! A [`Scene`] says what to draw; its [`builder`] has a setter for each of the command's flags. Its
//! [`Render`] streams the picture to a file, to any writer, or into an [`image`] buffer.
//!
//! ```
//! use fractal_render::{Format, Scene};
//!
//! let scene = Scene::mandelbrot().center(-0.7436, 0.1318).zoom(2000).size(320, 180).build()?;
//!
//! let pixels = scene.render().to_image()?;
//! assert_eq!(pixels.dimensions(), (320, 180));
//!
//! let mut png = Vec::new();
//! scene.render().on_progress(|p| eprintln!("{} of {}", p.done, p.total)).write(&mut png, Format::Png)?;
//! # Ok::<(), fractal_render::Error>(())
//! ```
//!
//! The same scene gives the same bytes on any number of threads and any processor.

// Shards, merging, listing and the kernel table are reached only through the command, and some
// hooks only through the explorer. A build with both still reports whatever nothing uses.
#![cfg_attr(not(feature = "explore"), allow(dead_code, unused_imports))]

mod base;
#[cfg(feature = "cli")]
mod cli;
mod compiler;
#[cfg(feature = "explore")]
mod explore;
mod figure;
mod import;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod option;
mod output;
mod picture;
mod pipeline;
mod raster;
mod scene;

pub use base::context::Cancel;
pub use base::error::{Error, ErrorKind};
pub use base::tracker::{Progress, Stage};
pub use figure::lsystem::{Segment, Segments};
pub use output::Format;
pub use picture::values::Data;
pub use pipeline::kernel;
pub use pipeline::render::Render;
pub use pipeline::tiles::Plan;
pub use pipeline::{Minibrot, Renderer};
pub use scene::{Scene, builder};
pub use {image, num_complex};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/kernels.md")]
struct KernelsPage;

/// The `render` command's `main`. Not part of the library's API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command;
