//! The `lyapunov` type: the Lyapunov exponent of the logistic map, whose rate is by turns the
//! pixel's y and its x. One step of its formula goes through the whole sequence of rates.

use super::settings::Settings;
use crate::base::error::{Result, refuse};

pub const NAME: &str = "lyapunov";

pub struct Lyapunov {
    /// Whether each rate in turn is the pixel's y.
    sequence: Vec<bool>,
    /// The steps that let the population settle, and then those that are measured.
    settling: u32,
    measured: u32,
    is_logarithmic: bool,
}

impl Lyapunov {
    /// `None` for any other type.
    pub fn of(settings: &Settings) -> Result<Option<Self>> {
        if settings.fractal_type()?.name() != NAME {
            return Ok(None);
        }
        let ([p1, p2, ..], _) = settings.arguments()?;
        if !(0.0..=1e9).contains(&p2.re) {
            refuse!("the third of lyapunov's params is a number of cycles, from 0 to 1e9");
        }
        // Before 17.32 the order had 16 bits, and the axes were the other way round.
        let is_early = settings.release.get() < 1732;
        let order = p1.re as i64 as u32 & if is_early { 0xffff } else { u32::MAX };
        let bits = (0..u32::BITS - order.leading_zeros()).rev().map(|bit| order >> bit & 1 == 1);
        let sequence = [true].into_iter().chain(bits).chain([false]);
        let measured = settings.max_iter.get() / 2;
        Ok(Some(Self {
            sequence: sequence.map(|is_y| is_y != is_early).collect(),
            settling: if p2.re < 1.0 { measured } else { p2.re as u32 },
            measured,
            is_logarithmic: settings.logmap.get() != 0.0,
        }))
    }

    pub fn steps(&self) -> u32 {
        self.settling + self.measured
    }

    /// The statements that `sequence` stands for in the type's formula.
    pub fn statements(&self) -> String {
        let step = |&is_y: &bool| {
            let rate = if is_y { "imag(pixel)" } else { "real(pixel)" };
            format!("x = {rate} * x * (1 - x), slope = slope * {rate} * (1 - 2 * x)\n")
        };
        self.sequence.iter().map(step).collect()
    }

    pub fn constants(&self) -> [(&'static str, f64); 4] {
        [
            ("#settling", self.settling.into()),
            ("#steps", self.steps().into()),
            ("#terms", f64::from(self.measured) * self.sequence.len() as f64),
            ("#is_logarithmic", self.is_logarithmic.into()),
        ]
    }
}
