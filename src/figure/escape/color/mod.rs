//! The colouring of an escape-time picture: which channels it reads, and what it makes of them.
//!
//! [`request`] names the channels, and [`shader`] settles the rest from the options. [`levels`]
//! measures in a survey what the options leave open, and [`shade`] turns samples into colours.

mod levels;
pub mod shade;
pub mod transfer;

use super::channel::{Channel, Request};
use super::measure;
use super::samples::Samples;
use super::settings::Settings;
use super::values::{Coloring, Interior, Transfer};
use crate::base::error::Result;
use crate::base::geometry::direction;
use crate::base::simd::Level;
use crate::picture::color::{Ends, Gradient, rgba};
use crate::picture::settings::PictureSettings;
use crate::picture::values::Data;
use crate::picture::view::Viewport;
use shade::{Mapping, Shader};

/// Entries in the colour table: several for each level of an 8-bit or a 16-bit picture.
const TABLE_LEN: usize = 1 << 13;
const DEEP_TABLE_LEN: usize = 1 << 18;

/// Fills in the colouring's defaults, and returns the channels that it reads.
pub fn request(settings: &mut Settings) -> Request {
    if settings.is_newton() {
        return Request::COUNTS.with(&Channel::ROOT);
    }
    let mut request = match settings.coloring.settle() {
        Coloring::Smooth | Coloring::Equalized | Coloring::Linear => Request::COUNTS,
        Coloring::Distance | Coloring::Steepness => Request::COUNTS.with(&Channel::GRADIENT),
        Coloring::Stripe => Request::COUNTS.with_stripes(settings.stripes.settle()),
        Coloring::Trap => Request::COUNTS.with_trap(settings.trap.settle()),
    };
    if settings.relief.get() {
        request = request.with(&Channel::GRADIENT);
    }
    if settings.interior.settle() == Interior::Shaded {
        request = request.with(&[Channel::Closest]);
    }
    request
}

/// `survey` samples the view; it is called only if the options leave something to measure.
pub fn shader(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    viewport: &Viewport,
    level: Level,
    survey: impl FnOnce() -> Samples,
) -> Result<Shader> {
    let coloring = settings.coloring.get();
    let is_newton = settings.is_newton();
    let is_by_count = matches!(coloring, Coloring::Smooth | Coloring::Equalized | Coloring::Linear);
    let curve = settings.transfer.unwrap_or(Transfer::Linear);
    let lacks_roots = is_newton && settings.roots.is_none();
    if is_by_count && settings.levels.is_none() || lacks_roots {
        let samples = survey();
        let counts = measure::values(level, &samples, Data::Smooth);
        settings.levels.get_or_insert_with(|| match coloring {
            _ if is_newton => levels::quantiles(counts, [0.002, 0.5]),
            Coloring::Equalized => levels::equalized(counts),
            Coloring::Linear => {
                levels::quantiles(counts.into_iter().map(|n| curve.of(n)).collect(), [0.002, 0.95])
            }
            _ => levels::logarithmic(counts),
        });
        if lacks_roots {
            settings.roots = Some(levels::roots(&samples));
        }
    }
    let levels = if is_by_count { settings.rising_levels()?.to_vec() } else { Vec::new() };
    let mapping = match coloring {
        _ if is_newton => Mapping::Root {
            roots: settings.roots.clone().unwrap_or_default(),
            first: levels[0],
            middle: levels[1],
        },
        Coloring::Smooth => Mapping::Logarithmic { first: levels[0], middle: levels[1] },
        Coloring::Linear if curve != Transfer::Linear => Mapping::Transferred {
            transfer: curve,
            first: levels[0],
            period: levels[1] - levels[0],
        },
        Coloring::Linear => Mapping::Linear { first: levels[0], period: levels[1] - levels[0] },
        Coloring::Equalized => Mapping::Equalized(levels),
        Coloring::Distance => Mapping::Distance { side: viewport.shorter_side().into() },
        Coloring::Steepness => Mapping::Steepness {
            transfer: settings.transfer.unwrap_or(Transfer::Log1p),
            rim: settings.rim.settle() * f64::from(viewport.size[0]),
        },
        Coloring::Stripe => Mapping::Stripe,
        Coloring::Trap => Mapping::Trap,
    };

    let (colors, inside) = settings.colors(picture);
    let len = if picture.is_deep() { DEEP_TABLE_LEN } else { TABLE_LEN };
    let mut tones = Gradient::new(&colors, Ends::Joined).table(len);
    tones.extend([colors[0].tone(), inside.tone()]);
    let relief = settings.relief.get();
    Ok(Shader {
        table: tones.into_iter().map(rgba::from_tone).collect(),
        opaque: inside.is_opaque() && colors.iter().all(|color| color.is_opaque()),
        cycling: picture.cycling(),
        mapping,
        is_smooth: settings.smooth.get(),
        light: relief.then(|| direction(settings.light_angle.settle()).conj()),
        shaded_interior: settings.interior.get() == Interior::Shaded,
    })
}
