//! How fast one core takes each kind of operation, at one SIMD level.
//!
//! Each probe is a few chains of operations that stay in registers. One chain shows a latency, and
//! many show a throughput. A probe runs in slices of some microseconds, and the fastest slice
//! counts: even on a busy machine, most slices run undisturbed.

use super::statistics::median;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Level, Simd, dispatch, vectorized};
use std::hint::black_box;
use std::time::Instant;

const SLICES: usize = 12;
/// A slice is then hundreds of times as long as reading the clock.
const LINKS: usize = 1 << 13;
/// Enough chains to fill every port, and few enough for 16 registers.
const CHAINS: usize = 12;

/// The seconds that an operation on one vector takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// Among many that are independent.
    pub interval: f64,
    /// Until its result is ready.
    pub latency: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Calibration {
    /// The numbers in a vector.
    pub lanes: usize,
    pub product: Cost,
    pub fused_product: Cost,
    pub sum: Cost,
    pub division: Cost,
    pub root: Cost,
    /// The interval of sums and products in their best mixture, and that of any operations.
    pub arithmetic_interval: f64,
    pub least_interval: f64,
    /// The interval of whole steps of z² + c.
    pub square_interval: f64,
}

/// Keeps the best of every look at the machine, since a processor's clock drifts.
pub struct Calibrator {
    level: Level,
    /// The least seconds for an operation that each probe has seen, in the order that they run.
    best: Vec<f64>,
    next_probe: usize,
    /// The seconds that the probes took, and those that they would have taken undisturbed.
    pub elapsed: f64,
    pub undisturbed: f64,
}

impl Calibrator {
    pub fn new(level: Level) -> Self {
        Self { level, best: Vec::new(), next_probe: 0, elapsed: 0.0, undisturbed: 0.0 }
    }

    /// Runs every probe, and returns the best figures so far.
    pub fn look(&mut self) -> Calibration {
        self.next_probe = 0;
        dispatch!(self.level, |simd| self.run_probes(simd))
    }

    fn run_probes<S: Simd>(&mut self, simd: S) -> Calibration {
        // Some dividers are quickest on 1, and no probe may be slower than a real step.
        let (one, zero) = black_box((Lanes::splat(simd, 1.0), Lanes::splat(simd, 0.0)));
        // Probes `$chains` chains, whose links have `$operations` each.
        macro_rules! probe {
            ($chains:expr, $operations:expr, $first:expr, |$x:ident, $i:pat_param| $link:expr) => {
                self.least_time($chains * $operations, &|| {
                    vectorized!(simd, {
                        let mut chains = black_box([$first; $chains]);
                        for _ in 0..LINKS / 2 {
                            for _ in 0..2 {
                                for ($i, chain) in chains.iter_mut().enumerate() {
                                    let $x = *chain;
                                    *chain = $link;
                                }
                            }
                        }
                        black_box(chains);
                    })
                })
            };
        }
        macro_rules! cost {
            ($chains:expr, |$x:ident| $link:expr) => {
                Cost {
                    interval: probe!($chains, 1, one, |$x, _| $link),
                    latency: probe!(1, 1, one, |$x, _| $link),
                }
            };
        }
        let (product, sum) = (cost!(CHAINS, |x| x * one), cost!(CHAINS, |x| x + zero));
        // The chain is through the addend, which some processors take later than the factors.
        let fused_product = cost!(CHAINS, |x| one.mul_add(zero, x));
        let (division, root) = (cost!(CHAINS / 2, |x| x / one), cost!(CHAINS / 2, |x| x.sqrt()));

        let mixed = probe!(CHAINS + 2, 1, one, |x, i| if i % 2 == 0 { x * one } else { x + one });
        // This c is inside the set, so the orbits neither overflow nor underflow.
        let c = black_box(Cx::splat(simd, Cx::new(-0.5, 0.3)));
        let square_interval = least([
            probe!(5, 1, c, |z, _| z.square_add(c)),
            probe!(6, 1, c, |z, _| z.square_add(c)),
            probe!(8, 1, c, |z, _| z.square_add(c)),
        ]);
        let arithmetic_interval = least([product.interval, sum.interval, mixed]);
        let with_logic = [
            probe!(CHAINS, 2, one, |x, _| (x * one).abs()),
            probe!(CHAINS, 2, one, |x, _| (x + zero).abs()),
            probe!(CHAINS, 3, one, |x, _| (x * one + zero).abs()),
        ];
        Calibration {
            lanes: Lanes::<S>::LEN,
            product,
            fused_product,
            sum,
            division,
            root,
            arithmetic_interval,
            least_interval: least(with_logic).min(arithmetic_interval),
            square_interval,
        }
    }

    /// The least seconds for an operation, in a `slice` of [`LINKS`] times so many `operations`.
    #[inline(never)]
    fn least_time(&mut self, operations: usize, slice: &dyn Fn()) -> f64 {
        let times: [f64; SLICES] = std::array::from_fn(|_| {
            let start = Instant::now();
            slice();
            // A coarse clock may not have ticked.
            start.elapsed().as_secs_f64().max(1e-9)
        });
        self.elapsed += times.iter().sum::<f64>();
        self.undisturbed += median(times.to_vec()) * SLICES as f64;
        if self.next_probe == self.best.len() {
            self.best.push(f64::INFINITY);
        }
        let best = &mut self.best[self.next_probe];
        *best = best.min(least(times) / (LINKS * operations) as f64);
        self.next_probe += 1;
        *best
    }
}

fn least<const N: usize>(values: [f64; N]) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}
