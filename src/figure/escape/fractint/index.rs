//! From the end of an orbit to an index in the palette.

use super::lyapunov;
use super::palette::COLORS;
use super::scale::Scale;
use super::settings::Settings;
use super::values::{BailoutTest, Inside, Outside, Paint};
use crate::base::error::{Result, refuse};
use crate::base::number::Cx;
use std::f64::consts::PI;

pub struct Indexer {
    inside: Paint<Inside>,
    outside: Paint<Outside>,
    /// Whether the formula gives escaping points their numbers itself.
    is_colored: bool,
    scale: Option<Scale>,
    decomp: Option<u32>,
    biomorph: Option<u32>,
    potential: Option<[f64; 2]>,
    max_iter: f64,
    radius: f64,
    proximity: f64,
    release: u32,
    /// Whether the cross of `epsiloncross` shows counts, and not which axis was near.
    counts_crossings: bool,
    /// Whether two sectors are the odd and the even quadrants, as they were before 18.27.
    alternates_quadrants: bool,
    /// Subtracted from the last z's parts before they are cut to whole numbers.
    bias: f64,
}

impl Indexer {
    pub fn new(settings: &Settings) -> Result<Self> {
        let potential = match settings.potential.as_deref() {
            None => None,
            Some(&[top, slope]) => Some([top, slope]),
            Some(_) => refuse!("--potential is two numbers: the highest index, and the slope"),
        };
        let mut own = Self {
            inside: settings.inside.get(),
            outside: settings.outside.get(),
            is_colored: settings.fractal_type()?.is("colored"),
            scale: Scale::of(settings)?,
            decomp: settings.decomp,
            biomorph: settings.biomorph,
            potential,
            max_iter: settings.max_iter.get().into(),
            radius: settings.bailout_radius()?,
            proximity: settings.proximity.get(),
            release: settings.release.get(),
            counts_crossings: settings.is_revised() && settings.proximity.get() < 0.0,
            alternates_quadrants: settings.decomp == Some(2) && settings.is_before(1827),
            bias: if had_biased_loop(settings)? { 0.5 } else { 0.0 },
        };
        // This type gives each point its index itself.
        if settings.fractal_type()?.name() == lyapunov::NAME {
            if let Paint::By(_) = own.inside {
                own.inside = Paint::Index(1);
            }
            (own.outside, own.scale) = (Paint::By(Outside::Iter), None);
            own.stop_watching();
        }
        Ok(own)
    }

    pub fn counts_crossings(&self) -> bool {
        self.counts_crossings
    }

    /// Whether an orbit that never ends must report anything.
    pub fn watches_inside(&self) -> bool {
        !matches!(self.inside, Paint::Index(_) | Paint::By(Inside::MaxIter))
            && self.potential.is_none()
    }

    /// Whether an orbit that ends must report more than its count.
    pub fn watches_outside(&self) -> bool {
        let sees_z = self.decomp.is_some() || self.biomorph.is_some() || self.potential.is_some();
        sees_z
            || self.is_colored
            || !matches!(self.outside, Paint::Index(_) | Paint::By(Outside::Iter))
    }

    /// Whether an orbit that ends reports what `outside` measures along it, and not its last z.
    pub fn measures_outside(&self) -> bool {
        matches!(self.outside, Paint::By(Outside::Fmod | Outside::TotalDistance))
            && self.decomp.is_none()
            && self.potential.is_none()
    }

    /// Colours by counts alone from now on.
    pub fn stop_watching(&mut self) {
        if self.watches_inside() {
            self.inside = Paint::Index(0);
        }
        if let Paint::By(method) = &mut self.outside {
            *method = Outside::Iter;
        }
        (self.decomp, self.biomorph, self.potential) = (None, None, None);
        self.alternates_quadrants = false;
    }

    pub fn inside(&self, report: Cx) -> u8 {
        let method = match (self.inside, self.potential) {
            (Paint::Index(index), None) => return wrapped(index.into()),
            (Paint::Index(index), Some(_)) => return self.scaled(index.min(COLORS - 1).into()),
            (Paint::By(_), Some([top, _])) => return self.scaled(top.min((COLORS - 1).into())),
            (Paint::By(method), None) => method,
        };
        self.scaled(match method {
            Inside::MaxIter => self.max_iter,
            Inside::Zmag => report.norm_sqr() * (self.max_iter / 2.0).floor() + 1.0,
            Inside::Bof60 => report.re.sqrt() * 75.0,
            Inside::Bof61 | Inside::StarTrail => report.re,
            Inside::EpsilonCross | Inside::Period if report.re == 0.0 => self.max_iter,
            Inside::EpsilonCross if self.counts_crossings => report.re - 1.0,
            Inside::EpsilonCross | Inside::Period => report.re,
            Inside::Fmod => self.share_of_proximity(report.re),
            Inside::Atan => self.angle(report),
        })
    }

    pub fn outside(&self, count: f64, report: Cx) -> u8 {
        let count = if self.is_colored { report.re } else { count }.max(1.0);
        if let Some([top, slope]) = self.potential {
            let potential = libm::log(report.norm_sqr()).max(0.0) * libm::exp2(-count - 2.0);
            return self.scaled((top - potential.sqrt() * slope - 1.0).clamp(1.0, 255.0));
        }
        let is_limb = report.re.abs().min(report.im.abs()) < self.radius;
        self.scaled(match (self.outside, self.decomp, self.biomorph) {
            (Paint::Index(index), ..) => return wrapped(index.into()),
            _ if self.alternates_quadrants => 2.0 - sector(report, 4) % 2.0,
            (_, Some(sectors), _) => sector(report, sectors),
            (_, _, Some(index)) if is_limb && !self.measures_outside() => index.into(),
            (Paint::By(method), ..) => self.number(method, count, report),
        })
    }

    fn number(&self, method: Outside, count: f64, report @ Cx { re, im }: Cx) -> f64 {
        let number = match method {
            Outside::Iter => return count,
            Outside::Fmod => return self.share_of_proximity(re),
            Outside::Real => count + (re - self.bias).trunc() + 7.0,
            Outside::Imaginary => count + (im - self.bias).trunc() + 7.0,
            Outside::Mult if im == 0.0 => count,
            Outside::Mult => count * (re / im) - self.bias,
            Outside::Sum => count + (re + im - self.bias).trunc(),
            Outside::Atan => self.angle(report),
            Outside::TotalDistance => re,
        };
        let is_in_range = (1.0..=self.max_iter).contains(&number.trunc());
        if is_in_range { number } else { f64::from(self.release > 1960) }
    }

    fn share_of_proximity(&self, size: f64) -> f64 {
        size * f64::from(COLORS) / self.proximity
    }

    fn angle(&self, z: Cx) -> f64 {
        let half_turn = if self.release > 2002 { COLORS } else { 180 };
        libm::atan2(z.im, z.re).abs() * f64::from(half_turn) / PI
    }

    fn scaled(&self, number: f64) -> u8 {
        wrapped(self.scale.as_ref().map_or(number, |scale| scale.index(number as u32).into()))
    }
}

/// Up to 19.6, the fast loop for the two classic types rounded the last z in a way of its own.
fn had_biased_loop(settings: &Settings) -> Result<bool> {
    Ok(settings.is_before(1961)
        && matches!(settings.fractal_type()?.name(), "mandel" | "julia")
        && matches!(settings.inside.get(), Paint::Index(_) | Paint::By(Inside::MaxIter))
        && settings.bailout_test.get() == BailoutTest::Modulus
        && settings.biomorph.is_none()
        && settings.start.as_deref().is_none_or(|start| start == "pixel"))
}

/// Numbers past the last index go round again, leaving out index 0.
fn wrapped(number: f64) -> u8 {
    match number.abs() as u32 {
        0 => 0,
        number => ((number - 1) % (COLORS - 1) + 1) as u8,
    }
}

/// Sectors are numbered counter-clockwise, and from 1 if the palette has the room. Their number is
/// rounded down to a power of two; two of them are the top and the bottom.
fn sector(z: Cx, sectors: u32) -> f64 {
    let turns = (libm::atan2(z.im, z.re) / (2.0 * PI)).rem_euclid(1.0);
    let sector = match sectors {
        2 => f64::from(z.im < 0.0),
        _ => (turns * f64::from(1u32 << sectors.ilog2().max(2))).floor(),
    };
    sector + f64::from(sectors < COLORS)
}
