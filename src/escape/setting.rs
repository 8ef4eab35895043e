//! What is the same for every orbit of a picture drawn in `f64`.

use super::samples::Z;
use super::trace::{Tangents, Tracing};
use crate::number::Cx;
use crate::simd::{Lanes, Simd};

#[derive(Clone, Copy)]
pub struct Setting {
    pub center: Cx,
    /// A pixel to the right and a pixel down, in the plane.
    pub axes: [Cx; 2],
    /// The constant c, if the pixel is z₀ rather than c.
    pub julia: Option<Cx>,
    pub max_iter: u32,
    /// The square of the bailout radius.
    pub limit: f64,
    pub skip_bulbs: bool,
    pub tracing: Tracing,
}

impl Setting {
    /// How the pixel's own number moves with the pixel if `moves`, and zero otherwise.
    #[inline(always)]
    pub fn axes_if<S: Simd>(&self, simd: S, moves: bool) -> Tangents<Lanes<S>> {
        let [right, down] = if moves { self.axes } else { [Cx::ZERO; 2] };
        [Cx::splat(simd, right), Cx::splat(simd, down)]
    }

    /// z₀ and c for a block of places.
    #[inline(always)]
    pub fn seeds<S: Simd, const N: usize>(
        &self,
        simd: S,
        places: [[Lanes<S>; 2]; N],
    ) -> ([Z<S>; N], [Z<S>; N]) {
        let [right, down] = self.axes_if(simd, true);
        let mut pixels = [Cx::splat(simd, self.center); N];
        for (pixel, [x, y]) in pixels.iter_mut().zip(places) {
            let offset =
                Cx::new(x.mul_add(right.re, y * down.re), x.mul_add(right.im, y * down.im));
            *pixel = *pixel + offset;
        }
        match self.julia {
            Some(c) => (pixels, [Cx::splat(simd, c); N]),
            None => ([Cx::splat(simd, Cx::ZERO); N], pixels),
        }
    }
}
