//! Takes a block of pixels along a reference's segments, until each has to be rebased.

use super::pass::Pass;
use super::pixels::{Block, VECTORS, evaluate};
use super::route::Entry;
use super::segment::{Method, Segment, Segments};
use super::skip::Skip;
use crate::base::number::{Cx, FloatExp, Scaled};
use crate::base::simd::{Lanes, Simd, vectorized};

impl<S: Simd, const TASK: usize> Pass<'_, S, TASK> {
    /// `first_steps` is the number of steps from the pixels' z to the reference's first point.
    #[inline(never)]
    pub fn walk(
        &mut self,
        block: &mut Block<S>,
        mut live: u64,
        entry: &Entry,
        reference: &Segments,
        first_steps: u64,
    ) {
        let simd = self.simd;
        vectorized!(simd => {
            self.raise(block);
            let mut skip = Some(&entry.skip);
            for segment in &reference.list[entry.segment..] {
                if let Some(skip) = skip.take() {
                    self.skip(block, skip);
                }
                let steps = (first_steps + segment.index) as i64 as f64;
                live &= !self.let_leave(block, live, segment, steps);
                match &segment.method {
                    _ if live == 0 || self.batch.worker.is_cancelled() => return,
                    Method::Skip(next) => skip = Some(next),
                    Method::Steps(run) => self.steps(block, live, &reference.points[run.points.clone()], run.units, steps),
                    Method::End => unreachable!("every pixel leaves at the end"),
                }
            }
        });
    }

    /// z ← fold(z)^p.
    #[inline(always)]
    fn raise(&self, block: &mut Block<S>) {
        let (task, zero) = (self.task(), self.splat(0.0));
        for pixels in block {
            if let Some(trail) = task.trail {
                pixels.trail =
                    pixels.trail_after(pixels.trail, pixels.z.in_units_of(zero), 0.0, trail);
            }
            pixels.normalise(FloatExp::ZERO.exponent, task);
            let (z, origin) = (pixels.z.mantissa, Cx::new(zero, zero));
            for tangent in &mut pixels.tangents[..task.tangents] {
                [*tangent] = task.power.carry(z, [*tangent], [origin]);
            }
            pixels.z.mantissa = task.power.folded(z).powi(task.power.exponent);
            pixels.z.exponent = pixels.z.exponent * f64::from(task.power.exponent);
        }
    }

    #[inline(always)]
    fn skip(&self, block: &mut Block<S>, skip: &Skip) {
        let (task, like) = (self.task(), block[0].z.mantissa);
        let (mut values, mut tangents) = ([like; VECTORS], [[like; VECTORS]; 2]);
        let mut per_radius = [like.re; VECTORS];
        for (i, pixels) in block.iter_mut().enumerate() {
            pixels.normalise(skip.shift.exponent, task);
            let (shift, axes) = pixels.shift_in_units(&skip.shift, pixels.z.exponent);
            values[i] = pixels.z.mantissa + shift;
            for t in 0..task.tangents {
                tangents[t][i] = pixels.tangents[t] + axes[t];
            }
            let exponent = (pixels.z.exponent - skip.radius.exponent).min(self.splat(900.0));
            per_radius[i] = exponent.power_of_two() * (1.0 / skip.radius.mantissa);
        }
        let linear = like.constant(skip.linear.mantissa);
        evaluate(skip, linear, per_radius, &mut values, &mut tangents[..task.tangents]);
        for (i, pixels) in block.iter_mut().enumerate() {
            pixels.z =
                Scaled { mantissa: values[i], exponent: pixels.z.exponent + skip.linear.exponent };
            for (own, tangents) in pixels.tangents.iter_mut().zip(&tangents[..task.tangents]) {
                *own = tangents[i];
            }
            if task.closest {
                pixels.observe_skip(skip);
            }
        }
    }

    /// Rebases the pixels that can't go on with a segment, `steps` into their route.
    #[inline(always)]
    fn let_leave(&mut self, block: &Block<S>, live: u64, segment: &Segment, steps: f64) -> u64 {
        let (task, lanes) = (self.task(), Lanes::<S>::LEN);
        let mut leaving = if matches!(segment.method, Method::End) { live } else { 0 };
        for (i, pixels) in block.iter().enumerate() {
            let mut leaves = pixels.limit.le(pixels.count + steps);
            if segment.rebases {
                let FloatExp { mantissa, exponent } = segment.bound;
                let norm = pixels.z.in_units_of(self.splat(exponent)).norm_sqr();
                leaves = leaves | self.splat(mantissa * mantissa).lt(norm);
            }
            leaving |= leaves.bits() << (i * lanes) & live;
        }
        if leaving == 0 && !segment.may_escape {
            return 0;
        }
        let mut moved = *block;
        for (i, pixels) in moved.iter_mut().enumerate() {
            pixels.rescale(pixels.z.exponent.max(self.splat(segment.z.exponent)), task);
            let factor = (-pixels.z.exponent + segment.z.exponent).power_of_two();
            pixels.z.mantissa =
                Cx::splat(self.simd, segment.z.mantissa).scale_add(factor, pixels.z.mantissa);
            pixels.count = pixels.count + steps;
            if segment.may_escape {
                let norm = pixels.z.in_units_of(self.splat(0.0)).norm_sqr();
                leaving |=
                    self.splat(self.batch.deep.escape_norm).lt(norm).bits() << (i * lanes) & live;
            }
            if task.closest {
                pixels.observe_closest(pixels.z.mantissa.norm_sqr(), pixels.z.exponent);
            }
        }
        self.rebase(&mut moved, leaving);
        leaving
    }
}
