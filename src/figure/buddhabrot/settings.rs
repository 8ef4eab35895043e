//! The options of the Buddhabrot, with their defaults and checks.

use crate::base::error::{Result, refuse};
use crate::option::{flag, kinds, number, settings, whole};
use crate::picture::settings::Paletted;

/// The longest orbit. Counts up to here are exact in `f32`.
const MAX_ITER: u32 = 10_000_000;
const NEBULA: [f64; 3] = [5000.0, 500.0, 50.0];

kinds! {
    /// The density of the orbits that escape from the Mandelbrot set.
    Buddhabrot: Paletted;
}

settings! {
    pub struct Settings {}

    Figure for [Buddhabrot] {
        /// Draw the orbits that escape within N steps; three limits make red, green and blue
        max_iter(limits: &[u32]): Vec<f64> => flag("N|R,G,B").otherwise("5000,500,50, or 1000 with a palette or an ink");
        /// Leave out the orbits that escape in fewer steps than this
        min_iter(steps: u32): u32 = 1 => whole("N", 1..=MAX_ITER as u64);
        /// Orbits that are tried for each pixel; a close view takes ten times as many
        quality(orbits: f64): f64 = 10.0 => number("N", 0.001..=1e9);
        /// Picks the random choices
        seed(seed: u64): u64 = 0 => flag("N");
    }
    Color for [Buddhabrot] {
        /// The density that is drawn at full brightness, for each limit
        levels(densities: &[f64]): Vec<f64> => flag("DENSITY").measured("measured from the view");
        /// Above 1, it brings out the faint parts
        gamma(gamma: f64): f64 = 1.2 => number("GAMMA", 0.01..=1000.0);
    }
}

impl Settings {
    /// Settles the limits: one, or three.
    pub fn limits(&mut self, has_inks: bool) -> Result<Vec<u32>> {
        let limits =
            self.max_iter.get_or_insert(if has_inks { vec![1000.0] } else { NEBULA.into() });
        let is_sound =
            |limit: &f64| limit.fract() == 0.0 && (2.0..=MAX_ITER.into()).contains(limit);
        if ![1, 3].contains(&limits.len()) || !limits.iter().all(is_sound) {
            refuse!(
                "--max-iter is one whole number from 2 to {MAX_ITER}, or three like 5000,500,50"
            );
        }
        if has_inks && limits.len() > 1 {
            refuse!(
                "three limits make their own colours; give one --max-iter with --palette or --color"
            );
        }
        if limits.iter().all(|&limit| limit < self.min_iter.get().into()) {
            refuse!("--min-iter is over --max-iter, so no orbit would be drawn");
        }
        Ok(limits.iter().map(|&limit| limit as u32).collect())
    }

    /// Settles the density of full brightness for each of `count` limits.
    pub fn whites(&mut self, count: usize, surveyed: [f64; 3]) -> Result<[f64; 3]> {
        let short = |density: &f64| format!("{:.3e}", density.max(1e-30)).parse().unwrap_or(1.0);
        let levels =
            self.levels.get_or_insert_with(|| surveyed[..count].iter().map(short).collect());
        if ![1, count].contains(&levels.len()) || levels.iter().any(|&level| level <= 0.0) {
            refuse!("--levels is a density above zero, or one for each iteration limit");
        }
        Ok(std::array::from_fn(|channel| levels[channel % levels.len()]))
    }
}
