//! Takes a block of pixels along a reference's segments, until each has to be rebased.

use super::pass::PixelPass;
use super::pixels::{PixelBlock, VECTORS, evaluate, lanes_of};
use super::segment::{OrbitSegment, SegmentKind, SegmentList};
use super::series::SeriesApprox;
use super::table::PrefixSeries;
use crate::base::number::{Cx, FloatExp};
use crate::base::simd::{Simd, vectorized};

impl<S: Simd, const TASK: usize> PixelPass<'_, S, TASK> {
    /// `first_steps` is the number of steps from the pixels' z to the reference's first point.
    #[inline(never)]
    pub fn follow(
        &mut self,
        block: &mut PixelBlock<S>,
        mut live: u64,
        prefix: &PrefixSeries,
        reference: &SegmentList,
        first_steps: u64,
    ) {
        let simd = self.simd;
        vectorized!(simd, {
            self.raise(block);
            let mut series = Some(&prefix.series);
            for segment in &reference.list[prefix.segment..] {
                if let Some(series) = series.take() {
                    self.apply_series(block, series);
                    self.count_steps(1, live);
                }
                let steps = (first_steps + segment.index) as i64 as f64;
                live &= !self.rebase_leavers(block, live, segment, steps);
                match &segment.kind {
                    _ if live == 0 || self.data.worker.is_cancelled() => return,
                    SegmentKind::Series(next) => series = Some(next),
                    SegmentKind::Steps(run) => {
                        self.steps(
                            block,
                            live,
                            &reference.points[run.points.clone()],
                            run.units,
                            steps,
                        );
                        self.count_steps(run.points.len() as u64, live);
                    }
                    SegmentKind::End => unreachable!("every pixel leaves at the end"),
                }
            }
        });
    }

    /// z ← fold(z)^p.
    #[inline(always)]
    fn raise(&self, block: &mut PixelBlock<S>) {
        let (task, zero) = (self.task(), self.splat(0.0));
        for pixels in block {
            if let Some(observer) = task.observer {
                let z = pixels.z.in_units_of(zero);
                pixels.observed = pixels.observed_after(pixels.observed, z, 0.0, observer);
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
    fn apply_series(&self, block: &mut PixelBlock<S>, series: &SeriesApprox) {
        let (task, like) = (self.task(), block[0].z.mantissa);
        let (mut values, mut tangents) = ([like; VECTORS], [[like; VECTORS]; 2]);
        let mut per_radius = [like.re; VECTORS];
        for (i, pixels) in block.iter_mut().enumerate() {
            pixels.normalise(series.dc.exponent, task);
            let (dc, axes) = pixels.dc_in_units(&series.dc, pixels.z.exponent);
            values[i] = pixels.z.mantissa + dc;
            for t in 0..task.tangents {
                tangents[t][i] = pixels.tangents[t] + axes[t];
            }
            let exponent = (pixels.z.exponent - series.radius.exponent).min(self.splat(900.0));
            per_radius[i] = exponent.power_of_two() * (1.0 / series.radius.mantissa);
        }
        let linear = like.constant(series.linear.mantissa);
        evaluate(series, linear, per_radius, &mut values, &mut tangents[..task.tangents]);
        for (i, pixels) in block.iter_mut().enumerate() {
            pixels.z.mantissa = values[i];
            pixels.z.exponent = pixels.z.exponent + series.linear.exponent;
            for (own, tangents) in pixels.tangents.iter_mut().zip(&tangents[..task.tangents]) {
                *own = tangents[i];
            }
            if task.closest {
                pixels.observe_series(series);
            }
        }
    }

    /// Rebases and returns the pixels that can't enter a segment, `steps` after their last rebasing.
    #[inline(always)]
    fn rebase_leavers(
        &mut self,
        block: &PixelBlock<S>,
        live: u64,
        segment: &OrbitSegment,
        steps: f64,
    ) -> u64 {
        let task = self.task();
        let mut leaving = if matches!(segment.kind, SegmentKind::End) { live } else { 0 };
        for (i, pixels) in block.iter().enumerate() {
            let mut leaves = pixels.limit.le(pixels.count + steps);
            if segment.rebases {
                let FloatExp { mantissa, exponent } = segment.bound;
                let norm = pixels.z.in_units_of(self.splat(exponent)).norm_sqr();
                leaves = leaves | self.splat(mantissa * mantissa).lt(norm);
            }
            leaving |= lanes_of(i, leaves) & live;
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
                leaving |= lanes_of(i, self.splat(self.data.deep.escape_norm).lt(norm)) & live;
            }
            if task.closest {
                pixels.observe_closest(pixels.z.mantissa.norm_sqr(), pixels.z.exponent);
            }
        }
        self.rebase(&mut moved, leaving);
        leaving
    }
}
