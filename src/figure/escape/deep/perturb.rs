//! Plain perturbation, δ → (Z + δ)^p − Z^p + δc, for the runs of steps that no series covers.

use super::pass::PixelPass;
use super::pixels::{ANY_TASK, PixelBlock, VECTORS, lanes_of};
use super::segment::Units;
use crate::base::number::{Cx, Float, Real};
use crate::base::simd::{Lanes, Simd, vectorized};
use crate::figure::escape::kernel::{Fold, Power, Z, change_of_abs};

/// Differences above two to this power need no exponent of their own for the length of a run.
const PLAIN_RANGE: f64 = -300.0;

impl<S: Simd, const TASK: usize> PixelPass<'_, S, TASK> {
    /// Takes a run's steps, none of which needs a test. The pixels have taken `steps` since rebasing.
    #[inline(never)]
    pub fn steps(
        &self,
        block: &mut PixelBlock<S>,
        live: u64,
        points: &[Cx],
        units: Units,
        steps: f64,
    ) {
        let simd = self.simd;
        vectorized!(simd, {
            let task = self.task();
            let least = self.data.deep.critical.scope.dc.exponent - units.shrinking(task.power);
            let mut tiny = 0;
            for (i, pixels) in block.iter_mut().enumerate() {
                pixels.normalise(least, task);
                tiny |= lanes_of(i, pixels.z.exponent.lt(self.splat(PLAIN_RANGE)));
            }
            if const { TASK != ANY_TASK } && units == Units::PLAIN && tiny & live == 0 {
                for pixels in &mut *block {
                    pixels.rescale(self.splat(0.0), task);
                }
                self.perturb::<true>(block, points, units, steps);
            } else {
                self.perturb::<false>(block, points, units, steps);
            }
        });
    }

    /// The perturbed loop. `PLAIN` changes no bit, since the units are powers of two.
    #[inline(always)]
    fn perturb<const PLAIN: bool>(
        &self,
        block: &mut PixelBlock<S>,
        points: &[Cx],
        units: Units,
        steps: f64,
    ) {
        let (task, simd, like) = (self.task(), self.simd, block[0].z.mantissa);
        let (dc, shrinking) = (&self.data.deep.critical.scope.dc, units.shrinking(task.power));
        let (mut deltas, mut dcs, mut to_fold) =
            ([like; VECTORS], [like; VECTORS], [like; VECTORS]);
        let (mut tangents, mut axes) = ([[like; 2]; VECTORS], [[like; 2]; VECTORS]);
        let (mut scales, mut least) = ([like.re; VECTORS], [self.splat(f64::MAX); VECTORS]);
        for (i, pixels) in block.iter_mut().enumerate() {
            let exponent = pixels.z.exponent - units.exponent;
            scales[i] = exponent.power_of_two();
            if task.power.fold == Fold::Absolute {
                let most = exponent.constant(900.0);
                let (re, im) = (-exponent + units.finer[0], -exponent + units.finer[1]);
                to_fold[i] = Cx::new(re.min(most).power_of_two(), im.min(most).power_of_two());
            }
            pixels.z.exponent = pixels.z.exponent + shrinking;
            (dcs[i], axes[i]) = pixels.dc_in_units(dc, pixels.z.exponent);
            (deltas[i], tangents[i]) = (pixels.z.mantissa, pixels.tangents);
        }
        let (Power { fold, exponent }, finer) = (task.power, units.finer.map(f64::power_of_two));
        for (step, &stored) in points.iter().enumerate() {
            let point = if fold == Fold::Absolute {
                Cx::new(stored.re * finer[0], stored.im * finer[1])
            } else {
                stored
            };
            let reference = Cx::splat(simd, task.power.folded(point));
            if task.closest || task.observer.is_some() {
                for (i, pixels) in block.iter_mut().enumerate() {
                    let z = deltas[i].scale_add(scales[i], Cx::splat(simd, point));
                    least[i] = z.norm_sqr().min_of_numbers(least[i]);
                    if let Some(observer) = task.observer {
                        let z = z.scale(Lanes::splat(simd, units.exponent.power_of_two()));
                        pixels.observed = pixels.observed_after(
                            pixels.observed,
                            z,
                            steps + step as f64,
                            observer,
                        );
                    }
                }
            }
            for i in 0..VECTORS {
                let tangents = &mut tangents[i][..task.tangents];
                let delta = match fold {
                    Fold::None => deltas[i],
                    Fold::Conjugate => {
                        for tangent in &mut *tangents {
                            *tangent = tangent.conj();
                        }
                        deltas[i].conj()
                    }
                    Fold::Absolute => {
                        let at = Cx::new(to_fold[i].re * stored.re, to_fold[i].im * stored.im);
                        let z = at + deltas[i];
                        for Cx { re, im } in &mut *tangents {
                            (*re, *im) = (z.re.if_negative(-*re, *re), z.im.if_negative(-*im, *im));
                        }
                        Cx::new(
                            change_of_abs(at.re, deltas[i].re),
                            change_of_abs(at.im, deltas[i].im),
                        )
                    }
                };
                // The identity of `Power::perturb`, with δ in units of its own.
                let mut sum = moved::<S, PLAIN>(reference + reference, delta, scales[i]);
                let mut slope = moved::<S, PLAIN>(sum, delta, scales[i]);
                if exponent > 2 {
                    let (z, mut power) =
                        (moved::<S, PLAIN>(reference, delta, scales[i]), reference);
                    for _ in 2..exponent {
                        power = power * reference;
                        sum = sum.mul_add(z, power);
                    }
                    if task.tangents > 0 {
                        slope = z.powi(exponent - 1).scale(z.re.constant(exponent.into()));
                    }
                }
                for (tangent, &axis) in tangents.iter_mut().zip(&axes[i]) {
                    *tangent = slope.mul_add(*tangent, axis);
                }
                deltas[i] = sum.mul_add(delta, dcs[i]);
            }
        }
        for (i, pixels) in block.iter_mut().enumerate() {
            pixels.z.mantissa = deltas[i];
            pixels.tangents[..task.tangents].copy_from_slice(&tangents[i][..task.tangents]);
            if task.closest {
                pixels.observe_closest(least[i], Lanes::splat(simd, units.exponent));
            }
        }
    }
}

/// `from` + δ, for a δ in units of `scale`.
#[inline(always)]
fn moved<S: Simd, const PLAIN: bool>(from: Z<S>, delta: Z<S>, scale: Lanes<S>) -> Z<S> {
    if PLAIN { from + delta } else { delta.scale_add(scale, from) }
}
