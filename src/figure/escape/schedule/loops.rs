//! The second pass's inner loops. Only these are compiled for each kernel: the pass reaches them
//! through a dynamic call, which a block makes a few times in its life.

use crate::base::number::Cx;
use crate::base::simd::{Lanes, Simd, vectorized};
use crate::figure::escape::kernel::{BlockKernel, Z, advance};
use crate::figure::escape::observe::Observer;
use crate::figure::escape::values::Trap;

/// Vectors in a block of the second pass.
pub const VECTORS: usize = 6;
/// A complex number in each lane of a block.
pub type ZBlock<S> = [Z<S>; VECTORS];

/// Iterates a block, with no tests for escape.
pub trait Follow<S: Simd> {
    fn advance(&mut self, simd: S, z: &mut ZBlock<S>, c: &ZBlock<S>, steps: u32);
    /// Takes a step for each place in `path`, and leaves its result there.
    fn record(&mut self, simd: S, z: &mut ZBlock<S>, c: &ZBlock<S>, path: &mut [ZBlock<S>]);
    /// Takes some steps with a point trap, a cross trap or the closest approach. These cost less
    /// than a trip through memory would, so they are compiled into each kernel's loop.
    fn approach(
        &mut self,
        simd: S,
        z: &mut ZBlock<S>,
        c: &ZBlock<S>,
        steps: u32,
        nearest: Observer,
        least: &mut [Lanes<S>; VECTORS],
    );
}

impl<S: Simd, K: BlockKernel<S, VECTORS>> Follow<S> for K {
    fn advance(&mut self, simd: S, z: &mut ZBlock<S>, c: &ZBlock<S>, steps: u32) {
        vectorized!(simd, {
            let mut moving = *z;
            advance(self, steps, &mut moving, c);
            *z = moving;
        });
    }

    fn record(&mut self, simd: S, z: &mut ZBlock<S>, c: &ZBlock<S>, path: &mut [ZBlock<S>]) {
        vectorized!(simd, {
            let mut moving = *z;
            for points in path {
                self.step(&mut moving, c);
                for (point, z) in points.iter_mut().zip(moving) {
                    *point = z;
                }
            }
            *z = moving;
        });
    }

    fn approach(
        &mut self,
        simd: S,
        z: &mut ZBlock<S>,
        c: &ZBlock<S>,
        steps: u32,
        nearest: Observer,
        least: &mut [Lanes<S>; VECTORS],
    ) {
        vectorized!(simd, {
            let (mut moving, mut values) = (*z, *least);
            for _ in 0..steps {
                self.step(&mut moving, c);
                for (value, &z) in values.iter_mut().zip(&moving) {
                    *value = match nearest {
                        Observer::Trap(Trap::Point) => Observer::Trap(Trap::Point).next(*value, z),
                        Observer::Trap(Trap::Cross) => Observer::Trap(Trap::Cross).next(*value, z),
                        _ => Observer::Closest.next(*value, z),
                    };
                }
            }
            (*z, *least) = (moving, values);
        });
    }
}

/// Orbits, and how each moves for a pixel to the right and a pixel down.
#[derive(Clone, Copy)]
pub struct Differentiated<S: Simd> {
    pub z: ZBlock<S>,
    pub tangents: [ZBlock<S>; 2],
}

/// Iterates a block together with its derivatives by the pixel.
pub trait Differentiate<S: Simd> {
    /// Whether the formula has a complex derivative. Only the first tangent is then carried, since
    /// the other is a fixed multiple of it.
    fn is_conformal(&self) -> bool;
    /// `shifts` are how c moves with the pixel.
    fn advance(
        &mut self,
        simd: S,
        block: &mut Differentiated<S>,
        c: &ZBlock<S>,
        shifts: [Cx; 2],
        steps: u32,
    );
}

/// A kernel that carries `T` tangents, on as many vectors at once, `N`, as the registers hold.
pub struct Tangents<K, const N: usize, const T: usize>(pub K);

impl<S: Simd, K: BlockKernel<S, N>, const N: usize, const T: usize> Differentiate<S>
    for Tangents<K, N, T>
{
    fn is_conformal(&self) -> bool {
        T == 1
    }

    fn advance(
        &mut self,
        simd: S,
        block: &mut Differentiated<S>,
        c: &ZBlock<S>,
        shifts: [Cx; 2],
        steps: u32,
    ) {
        const { assert!(VECTORS.is_multiple_of(N)) };
        vectorized!(simd, {
            for part in 0..VECTORS / N {
                let (mut z, c) = (block.z.as_chunks::<N>().0[part], c.as_chunks::<N>().0[part]);
                let (mut tangents, mut own_shifts) = ([z; T], [z[0]; T]);
                for t in 0..T {
                    tangents[t] = block.tangents[t].as_chunks().0[part];
                    own_shifts[t] = Cx::splat(simd, shifts[t]);
                }
                let mut steps = steps;
                if const { K::IS_SHORT } {
                    for _ in 0..steps / 2 {
                        self.0.step_with_tangents(&mut z, &c, &mut tangents, own_shifts);
                        self.0.step_with_tangents(&mut z, &c, &mut tangents, own_shifts);
                    }
                    steps %= 2;
                }
                for _ in 0..steps {
                    self.0.step_with_tangents(&mut z, &c, &mut tangents, own_shifts);
                }
                block.z.as_chunks_mut().0[part] = z;
                for (stored, tangent) in block.tangents.iter_mut().zip(tangents) {
                    stored.as_chunks_mut().0[part] = tangent;
                }
            }
        });
    }
}
