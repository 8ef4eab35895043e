//! Typed builders for scenes: a misspelt or inapplicable option does not compile.
//!
//! Start with the figure's function on [`Scene`](crate::Scene), call a setter for each flag that
//! the command would have, and end with [`build`](Builder::build).
//!
//! ```
//! use fractal_render::Scene;
//! use fractal_render::builder::Coloring;
//!
//! let deep = Scene::mandelbrot()
//!     .center("-0.743643887037158704752191506114774", "0.131825904205311970493132056385139")
//!     .zoom(1e25)
//!     .max_iter(50_000)
//!     .coloring(Coloring::Distance)
//!     .palette("ember")
//!     .build()?;
//! let plant = Scene::lsystem().axiom("F").rule("F=F[+F]F[-F]F").angle(25.7).build()?;
//! let basins = Scene::newton("z^3 - 1").max_iter(50).build()?;
//! let grid = Scene::sierpinski().color([0, 128, 128]).build()?;
//! # Ok::<(), fractal_render::Error>(())
//! ```
//!
//! The figure's *kind* decides which setters there are:
//!
//! | Kind | Made by |
//! |---|---|
//! | [`Power`] | `Scene::mandelbrot`, `julia`, `burning_ship`, `tricorn` |
//! | [`Formula`], [`Newton`] | `Scene::formula`, `newton` |
//! | [`Fractint`] | `Scene::fractint` |
//! | [`Own`] | `Scene::kernel`, `closure` |
//! | [`LSystem`], [`Ifs`], [`Chaos`] | `Scene::lsystem`, `ifs`, `chaos` |
//! | [`Flame`], [`Attractor`], [`Buddhabrot`] | `Scene::flame`, `attractor`, `buddhabrot` |
//! | [`Cells`] | `Scene::sierpinski`, `cells` |
//! | any of these, or [`Any`] | `Scene::edit` |
//!
//! An option that may repeat, like `rule`, gains an item with each call. One that may be a range
//! has a second setter for its far end: `.zoom(1).zoom_to(1e12).frames(300)`.
//!
//! # What does not compile
//!
//! A misspelt option:
//!
//! ```compile_fail,E0599
//! fractal_render::Scene::mandelbrot().max_itre(500);
//! ```
//!
//! An option of another family:
//!
//! ```compile_fail,E0599
//! fractal_render::Scene::mandelbrot().axiom("F");
//! ```
//!
//! One of the right family, but not of this figure:
//!
//! ```compile_fail,E0599
//! fractal_render::Scene::newton("z^3 - 1").bailout(4.0);
//! ```
//!
//! ```compile_fail,E0599
//! fractal_render::Scene::sierpinski().palette("ember");
//! ```
//!
//! A value of the wrong type:
//!
//! ```compile_fail,E0308
//! fractal_render::Scene::mandelbrot().coloring("distance");
//! ```

pub use super::build::Any;
pub use crate::figure::buddhabrot::settings::Buddhabrot;
pub use crate::figure::cells::settings::Cells;
pub use crate::figure::escape::fractint::settings::Fractint;
pub use crate::figure::escape::settings::{Formula, Newton, Own, Power};
pub use crate::figure::escape::values::{Coloring, Interior, Stop, Transfer, Trap};
pub use crate::figure::flame::settings::{Attractor, Dialect as FlameDialect, Flame, PaletteMode};
pub use crate::figure::ifs::settings::{Chaos, Ifs};
pub use crate::figure::lsystem::settings::{ColorBy, Dialect, LSystem};
pub use crate::option::{Builder, Exact};
pub use crate::picture::settings::Paletted;
pub use crate::picture::size::Paper;
pub use crate::picture::values::{Data, Depth, Ink, LineWidth};
pub use crate::raster::sum::FilterShape;
