//! What is the same for every orbit of a picture drawn in `f64`.

use super::channel::Request;
use super::kernel::Z;
use super::points::Points;
use crate::base::number::{Cx, Real};
use crate::base::simd::{Lanes, Simd};

#[derive(Clone, Copy)]
pub struct Setup {
    pub center: Cx,
    /// A pixel to the right and a pixel down, in the plane.
    pub axes: [Cx; 2],
    /// The constant c, if the pixel is z₀ rather than c.
    pub julia: Option<Cx>,
    pub max_iter: u64,
    /// The square of the bailout radius.
    pub limit: f64,
    /// Whether this is the Mandelbrot set, whose two largest bulbs are known.
    pub skip_bulbs: bool,
    pub request: Request,
}

impl Setup {
    /// For points that are given in the plane itself, as values of c.
    pub fn in_plane(max_iter: u64, limit: f64) -> Self {
        Self {
            center: Cx::ZERO,
            axes: [Cx::ONE, Cx::new(0.0, 1.0)],
            julia: None,
            max_iter,
            limit,
            skip_bulbs: false,
            request: Request::COUNTS,
        }
    }

    /// The point of the plane at some pixels right of and below the middle of the picture.
    #[inline(always)]
    pub fn pixel<T: Real>(&self, [x, y]: [T; 2]) -> Cx<T> {
        let like = Cx::new(x, y);
        let (right, down) = (like.constant(self.axes[0]), like.constant(self.axes[1]));
        let offset = Cx::new(x.mul_add(right.re, y * down.re), x.mul_add(right.im, y * down.im));
        like.constant(self.center) + offset
    }

    /// No point is further from zero in the plane.
    pub fn reach(&self, points: Points) -> f64 {
        let [x, y] = points.reach();
        self.center.taxicab() + x * self.axes[0].taxicab() + y * self.axes[1].taxicab()
    }

    /// z₀ and c for a block of places.
    #[inline(always)]
    pub fn seeds<S: Simd, const N: usize>(
        &self,
        simd: S,
        places: [[Lanes<S>; 2]; N],
    ) -> ([Z<S>; N], [Z<S>; N]) {
        let mut pixels = [Cx::splat(simd, Cx::ZERO); N];
        for (pixel, place) in pixels.iter_mut().zip(places) {
            *pixel = self.pixel(place);
        }
        match self.julia {
            Some(c) => (pixels, [Cx::splat(simd, c); N]),
            None => ([Cx::splat(simd, Cx::ZERO); N], pixels),
        }
    }
}
