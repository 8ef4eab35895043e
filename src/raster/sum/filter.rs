//! The spatial filter, which turns cells into pixels. Its shapes and their sampling are flam3's.

use crate::option::keywords;
use std::f64::consts::PI;

keywords! {
    /// The shape of the filter that turns a flame's cells into pixels.
    FilterShape {
        /// A bell curve.
        Gaussian = "gaussian",
        /// A cubic that is flat at both ends.
        Hermite = "hermite",
        /// The plain average.
        Box = "box",
        /// A tent.
        Triangle = "triangle",
        /// The quadratic B-spline.
        Bell = "bell" | "quadratic",
        /// The cubic B-spline.
        BSpline = "bspline",
        /// Mitchell and Netravali's cubic.
        Mitchell = "mitchell",
        /// The Catmull–Rom cubic.
        CatmullRom = "catrom",
        /// A sinc in a Blackman window.
        Blackman = "blackman",
        /// A sinc in a Hann window.
        Hann = "hanning",
        /// A sinc in a Hamming window.
        Hamming = "hamming",
        /// A sinc of two lobes.
        Lanczos2 = "lanczos2",
        /// A sinc of three lobes.
        Lanczos3 = "lanczos3",
    }
}

impl FilterShape {
    /// How far it reaches, in its own units.
    fn support(self) -> f64 {
        match self {
            Self::Box => 0.5,
            Self::Hermite | Self::Triangle | Self::Blackman | Self::Hann | Self::Hamming => 1.0,
            Self::Gaussian | Self::Bell => 1.5,
            Self::BSpline | Self::Mitchell | Self::CatmullRom | Self::Lanczos2 => 2.0,
            Self::Lanczos3 => 3.0,
        }
    }

    fn at(self, offset: f64) -> f64 {
        let t = offset.abs();
        let sinc = |t: f64| if t == 0.0 { 1.0 } else { libm::sin(PI * t) / (PI * t) };
        let wave = |harmonic: f64| libm::cos(harmonic * PI * t);
        // Mitchell and Netravali's family, times six.
        let cubic = |b: f64, c: f64| match t < 1.0 {
            true => {
                ((12.0 - 9.0 * b - 6.0 * c) * t + 12.0 * b + 6.0 * c - 18.0) * t * t + 6.0 - 2.0 * b
            }
            false => (2.0 - t) * (2.0 - t) * (b * (2.0 - t) + 6.0 * c * (1.0 - t)),
        };
        match self {
            Self::Gaussian => libm::exp(-2.0 * t * t),
            Self::Box => f64::from(t <= 0.5),
            Self::Blackman => sinc(t) * (0.42 + 0.5 * wave(1.0) + 0.08 * wave(2.0)),
            Self::Hann => sinc(t) * (0.5 + 0.5 * wave(1.0)),
            Self::Hamming => sinc(t) * (0.54 + 0.46 * wave(1.0)),
            _ if t >= self.support() => 0.0,
            Self::Triangle => 1.0 - t,
            Self::Bell if t < 0.5 => 0.75 - t * t,
            Self::Bell => 0.5 * (1.5 - t) * (1.5 - t),
            Self::Hermite => cubic(0.0, 0.0),
            Self::BSpline => cubic(1.0, 0.0),
            Self::Mitchell => cubic(1.0 / 3.0, 1.0 / 3.0),
            Self::CatmullRom => cubic(0.0, 0.5),
            // flam3 applies the window twice.
            Self::Lanczos2 | Self::Lanczos3 => {
                let window = sinc(t / self.support());
                sinc(t) * window * window
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Filter {
    pub shape: FilterShape,
    /// In pixels.
    pub radius: f64,
}

impl Filter {
    /// The weights of the cells across a pixel, centred on it and summing to one.
    pub(super) fn taps(self, supersample: u32) -> Vec<f64> {
        let unit = self.radius * f64::from(supersample);
        let count = (2.0 * self.shape.support() * unit) as u32 + 1;
        let count = count + (count + supersample) % 2;
        let offsets = (0..count).map(|tap| f64::from(tap) - f64::from(count - 1) / 2.0);
        let taps: Vec<f64> = offsets.map(|offset| self.shape.at(offset / unit)).collect();
        let total: f64 = taps.iter().sum();
        // A filter too narrow to reach a cell's middle takes the nearest cells.
        let share =
            |tap: f64| if total.abs() > 1e-9 { tap / total } else { 1.0 / f64::from(count) };
        taps.into_iter().map(share).collect()
    }
}
