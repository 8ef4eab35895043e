//! A program's own function on `Complex64`, called on one lane at a time.

use super::block::{BlockKernel, Z};
use crate::base::simd::{Lanes, Simd};
use num_complex::Complex64;
use std::fmt;
use std::sync::Arc;

#[derive(Clone)]
pub struct Closure(Arc<dyn Fn(Complex64, Complex64) -> Complex64 + Send + Sync>);

impl Closure {
    pub fn new(step: impl Fn(Complex64, Complex64) -> Complex64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(step))
    }

    pub fn call(&self, z: Complex64, c: Complex64) -> Complex64 {
        (self.0)(z, c)
    }
}

impl<S: Simd, const N: usize> BlockKernel<S, N> for &Closure {
    const ONLY_GROWS: bool = false;
    const IS_COSTLY: bool = true;

    fn step(&mut self, z: &mut [Z<S>; N], c: &[Z<S>; N]) {
        for (z, c) in z.iter_mut().zip(c) {
            for lane in 0..Lanes::<S>::LEN {
                let scalar =
                    |z: &Z<S>| Complex64::new(z.re.as_slice()[lane], z.im.as_slice()[lane]);
                let next = self.call(scalar(z), scalar(c));
                (z.re.as_mut_slice()[lane], z.im.as_mut_slice()[lane]) = (next.re, next.im);
            }
        }
    }
}

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Closure")
    }
}
