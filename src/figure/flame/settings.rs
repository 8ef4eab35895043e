//! The options of flames and attractors. The defaults of a flame's colours are flam3's.

use crate::option::{flag, keywords, kinds, number, settings, switch};
use crate::picture::settings::Paletted;
use crate::raster::sum::FilterShape;

/// Which of the family's figures is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variety {
    Flame,
    Attractor,
}

kinds! {
    /// A fractal flame.
    Flame: Paletted;
    /// The attractor of one map of the plane.
    Attractor: Paletted;
}

keywords! {
    /// How a flame's colour, from 0 to 1, picks from the 256 entries of its palette.
    PaletteMode {
        /// The entry that it falls in.
        Step = "step",
        /// A blend of that entry and the next.
        Linear = "linear",
    }
    /// The program whose rules a flame is drawn by, where the programs disagree.
    Dialect {
        /// flam3, in which half the opacity is a tenth of the light. In the others it is half.
        Flam3 = "flam3",
        /// Apophysis 2, and 7X before its release 15C. It has no density estimation.
        Apophysis2 = "apophysis-2",
        /// Apophysis 7X from 15C on, which has none either, and has its own `fan2` and `lazysusan`.
        Apophysis7x = "apophysis-7x" | "apophysis",
        /// Fractorium, which has the `lazysusan` of Apophysis 7X.
        Fractorium = "fractorium",
        /// JWildfire, which has no density estimation.
        JWildfire = "jwildfire",
    }
}

impl Dialect {
    pub(crate) fn estimates_density(self) -> bool {
        matches!(self, Self::Flam3 | Self::Fractorium)
    }

    /// Whether a final transform's opacity is the chance that it applies. If not, it always does.
    pub(super) fn has_final_opacity(self) -> bool {
        matches!(self, Self::Flam3 | Self::Fractorium)
    }
}

settings! {
    pub struct Settings { pub variety: Variety }

    Figure for [Flame] {
        /// A transform, with the attributes of a flame file: 'weight=1 color=0.5
        /// coefs=1,0,0,1,0,0 julian=1 julian_power=5'
        xform(attributes: &str): Vec<String> => flag("ATTRIBUTES");
        /// A transform that points go through on their way to the picture
        final_xform(attributes: &str): String => flag("ATTRIBUTES");
        /// Add transforms for N-fold rotation, and with a minus for a mirror too
        symmetry(order: f64): f64 = 1.0 => number("N", -100.0..=100.0);
        /// Whose rules to draw by: flam3, apophysis-2, apophysis-7x, fractorium or jwildfire
        dialect(program: Dialect): Dialect = Dialect::Flam3 => flag("PROGRAM");
    }
    Figure for [Attractor] {
        /// The next x, as a formula in x, y and the coefficients a to f
        next_x(formula: &str): String => flag("FORMULA");
        /// The next y
        next_y(formula: &str): String => flag("FORMULA");
        /// The values of a, b, c and so on
        coefficients(values: &[f64]): Vec<f64> => flag("a,b,…");
    }
    Figure for [Flame, Attractor] {
        /// Points for each pixel of the picture
        quality(points: f64): f64 = 200.0 => number("N", 0.001..=1e9);
        /// Picks the random choices
        seed(seed: u64): u64 = 0 => flag("N");
    }
    Size for [Flame, Attractor] {
        /// The radius of the filter that makes pixels from the N×N cells of `--aa`, in pixels
        filter(radius: f64): f64 = 0.5 => number("PX", 0.0..=50.0);
        /// That filter's shape: gaussian, box, mitchell, lanczos3 or another of flam3's
        filter_shape(shape: FilterShape): FilterShape = FilterShape::Gaussian => flag("SHAPE");
        /// The radius that a lone point is blurred to, in pixels; 0 turns density estimation off
        estimator_radius(radius: f64): f64
            => number("PX", 0.0..=200.0).otherwise("9, or 0 for an attractor, Apophysis and JWildfire");
        /// The radius that the densest parts are blurred to
        estimator_minimum(radius: f64): f64 = 0.0 => number("PX", 0.0..=200.0);
        /// The blur shrinks as this power of the points nearby
        estimator_curve(power: f64): f64 = 0.4 => number("POWER", 0.01..=100.0);
    }
    Color for [Flame, Attractor] {
        /// Multiplies the logarithm of the density
        brightness(factor: f64): f64
            => number("FACTOR", 0.0..=1e9).otherwise("4, or 1 for an attractor");
        /// Above 1, it brings out the faint parts
        gamma(gamma: f64): f64 => number("GAMMA", 0.01..=1e9).otherwise("4, or 1.6 for an attractor");
        /// Below this density the gamma curve turns straight, which hides noise
        gamma_threshold(density: f64): f64 = 0.01 => number("DENSITY", 0.0..=1e6);
        /// At 1 gamma keeps colours saturated; at 0 it works on each channel alone
        vibrancy(share: f64): f64 = 1.0 => number("SHARE", -100.0..=100.0);
        /// How fast the brightest parts turn white; at -1 each channel is simply clipped
        highlight_power(power: f64): f64 = -1.0 => number("POWER", -1e3..=1e3);
        /// step or linear: whether colours blend between the palette's 256 entries
        palette_mode(mode: PaletteMode): PaletteMode = PaletteMode::Step => flag("MODE");
    }
    Color for [Flame] {
        /// The palette's colours are already multiplied by their alpha
        premultiplied(on: bool): bool = false => switch();
    }
}
