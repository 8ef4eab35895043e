//! Iteration kernels of your own, at the speed of the built-in ones.
//!
//! A [`Kernel`] is one step, generic over a [`Lane`]. It gets every SIMD level, the scheduler,
//! anti-aliasing, the colourings and the formats.
//!
//! ```
//! use fractal_render::Scene;
//! use fractal_render::kernel::{self, Complex, Kernel, Lane};
//!
//! struct Quartic;
//!
//! impl Kernel for Quartic {
//!     const DEGREE: Option<u32> = Some(4);
//!
//!     #[inline(always)]
//!     fn step<T: Lane>(&self, z: Complex<T>, c: Complex<T>) -> Complex<T> {
//!         z.square().square_add(c)
//!     }
//! }
//!
//! let scene = Scene::kernel(Quartic).size(160, 120).build()?;
//! kernel::check(&scene)?;
//! println!("{:.2e} iterations a second", kernel::measure(&scene)?.rate());
//! let picture = scene.render().to_image()?;
//! # assert_eq!(picture.get_pixel(80, 60).0, [0, 0, 0, 255]);
//! # Ok::<(), fractal_render::Error>(())
//! ```

pub use crate::base::number::{Cx as Complex, Lane, Real};
pub use crate::figure::escape::kernel::Kernel;
pub use crate::figure::escape::timing::Measurement;

use crate::base::context::Context;
use crate::base::error::Result;

use crate::scene::Scene;

/// Checks a [`Kernel`] against its scalar form, at every SIMD level that this processor has.
///
/// A plain loop on `f64` that tests every step must give exactly the same counts, on a grid of
/// 64×48 points over the scene's view. The error names the first point at which it does not.
pub fn check(scene: &Scene) -> Result<()> {
    let context = Context::default();
    crate::figure::escape::check::against_scalar_form(scene.workload(&context)?, &context)
}

/// Times the kernel of any escape-time scene: on one thread, at the best
/// SIMD level, once over every pixel, with no colouring or encoding.
pub fn measure(scene: &Scene) -> Result<Measurement> {
    let context = Context::default();
    Ok(scene.workload(&context)?.measure(&context.worker))
}
