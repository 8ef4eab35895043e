//! Kalles Fraktaler locations (`.kfr`): lines of `Key: value`.

mod hybrid;
mod numbered;

use super::iteration::{Ending, Iteration, MAX_POWER};
use super::view;
use crate::base::error::{Result, refuse};
use crate::base::number::Decimal;
use crate::base::text::Settings;
use crate::figure::escape::color::transfer::STEEPNESS_RATE;
use crate::figure::escape::settings as escape;
use crate::figure::escape::settings::MAX_ITER;
use crate::figure::escape::values::{Coloring, Transfer};
use crate::option::{ExactPoint, Input};
use crate::picture::color::kfp;
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;
use crate::scene::Scene;
use num_complex::Complex64;
use std::f64::consts::{FRAC_2_PI, SQRT_2};

/// Settings that would change the geometry, with the one value of each that changes nothing.
const UNSUPPORTED: [(&str, &str); 1] = [("ExponentialMap", "0")];
/// The radius of its first preset.
const HIGH_BAILOUT: f64 = 10_000.0;
/// The `Ratio` of a view that is not stretched.
const SQUARE_RATIO: f64 = 360.0;
/// Its palette is this many counts long when `IterDiv` is 1.
const PALETTE_COUNTS: f64 = 1024.0;
/// It scales steepness to what it would be in a picture this many pixels wide.
const STANDARD_WIDTH: f64 = 640.0;
/// The values of `ColorMethod`. 4 stretches the palette over the counts in the view, and 6 mixes
/// methods 8 and 0; render has neither.
const COLOR_METHODS: [(&str, Coloring, Option<Transfer>); 10] = [
    ("0", Coloring::Linear, None),
    ("1", Coloring::Linear, Some(Transfer::Sqrt)),
    ("2", Coloring::Linear, Some(Transfer::CubeRoot)),
    ("3", Coloring::Linear, Some(Transfer::Log)),
    ("5", Coloring::Steepness, Some(Transfer::Linear)),
    ("7", Coloring::Steepness, Some(Transfer::Log1p)),
    ("8", Coloring::Steepness, Some(Transfer::Sqrt)),
    ("9", Coloring::Linear, Some(Transfer::LogLog)),
    ("10", Coloring::Linear, Some(Transfer::Atan)),
    ("11", Coloring::Linear, Some(Transfer::FourthRoot)),
];

pub fn scene(text: &str) -> Result<Scene> {
    let settings = Settings::from_lines(text);
    settings.require_neutral(&UNSUPPORTED)?;
    let (mut iteration, power) = read_formula(&settings)?;
    let bailout = read_bailout(&settings, power)?;
    if iteration.ending == Ending::Escape {
        iteration.ending = read_norm(&settings, bailout.unwrap_or(HIGH_BAILOUT))?;
    }
    let escapes = iteration.ending == Ending::Escape;
    let mut scene = iteration.scene(|figure, picture| {
        read_view(&settings, picture)?;
        figure.max_iter = settings.get("Iterations", |value| value.whole(1..=MAX_ITER))?;
        figure.bailout.given = bailout.filter(|_| escapes);
        read_colors(&settings, power, figure, picture)
    })?;
    kfp::allow_idle_keys(&settings);
    scene.warnings.extend(settings.warning());
    Ok(scene)
}

/// Also gives the power, by which the program sets its bailout and its colours.
fn read_formula(settings: &Settings) -> Result<(Iteration, u32)> {
    let power = settings.get_or("Power", "2", |value| value.whole(2..=MAX_POWER.into()))?;
    let number = |key, default| settings.get_or(key, default, |value| value.number());
    let start = Complex64::new(number("SeedR", "0")?, number("SeedI", "0")?);
    let factor = Complex64::new(number("FactorAR", "1")?, number("FactorAI", "0")?);
    if !settings.get_or("UseHybridFormula", "0", is_on)? {
        return settings.get_or("FractalType", "0", |it| numbered::read(it, power, start, factor));
    }
    settings.allow(&["FractalType"]);
    match settings.get("HybridFormula", hybrid::read)? {
        Some(hybrid) => Ok((Iteration { start, ..hybrid }, power)),
        None => refuse!("`UseHybridFormula` is on, but there is no `HybridFormula:` line"),
    }
}

fn read_view(settings: &Settings, picture: &mut PictureSettings) -> Result<()> {
    // The program ships files that hold a formula and no place, which show its whole set.
    let has_any = |keys: [&str; 2]| keys.iter().any(|key| settings.peek(key).is_some());
    let is_formula_alone = has_any(["FractalType", "HybridFormula"]) && !has_any(["Re", "Im"]);
    let require = |key, home, read: fn(Input) -> Result<Decimal>| {
        if !is_formula_alone && settings.peek(key).is_none() {
            refuse!("there is no `{key}:` line, which every location has");
        }
        settings.get_or(key, home, read)
    };
    let coordinate = |key| require(key, "0", |value| Decimal::parse(value.text));
    let center = ExactPoint([coordinate("Re")?, coordinate("Im")?]);
    picture.center = Some(Input::new(&center.to_string()).exact_point()?);
    picture.zoom = Some(require("Zoom", "1", |value| value.positive_decimal())?.into());
    picture.size = Some(Size::Pixels([1920, 1080]));

    // Versions up to 2.14 write `Rotate`, in radians and the other way round.
    let angle = match settings.get("RotateAngle", |value| value.number())? {
        None => settings.get("Rotate", |value| Ok(-value.number_in(-1e9..=1e9)?.to_degrees()))?,
        degrees => degrees,
    };
    settings.allow_neutral(&[("Rotate", "0")]);
    // Its imaginary axis points down unless the file says otherwise, and it turns the view
    // rather than the picture.
    let is_up = settings.get_or("ImagPointsUp", "0", is_on)?;
    picture.flip.given = Some(!is_up);
    picture.rotate.given = angle.map(|angle| if is_up { 0.0 + angle } else { 0.0 - angle });
    read_stretch(settings, picture, is_up)
}

fn read_stretch(settings: &Settings, picture: &mut PictureSettings, is_up: bool) -> Result<()> {
    if settings.peek("StretchAmount").is_none() {
        // Up to 2.14 there is only this stretch, along the picture's own axes.
        let ratio = |value: Input| view::distort(picture, value.number()? / SQUARE_RATIO, 0.0);
        return settings.get("Ratio", ratio).map(drop);
    }
    settings.allow_neutral(&[("Ratio", "360")]);
    let angle = settings.get_or("StretchAngle", "0", |value| value.number())?;
    let angle = if is_up { -angle } else { angle };
    settings
        .get("StretchAmount", |amount| view::stretch_along(picture, amount.number()?, angle))?;
    Ok(())
}

fn read_bailout(settings: &Settings, power: u32) -> Result<Option<f64>> {
    // Before there were presets, `SmoothMethod` chose among the first three.
    let early = settings.get("SmoothMethod", |value| value.whole::<u8>(0..=2))?;
    let preset = settings.get("BailoutRadiusPreset", |value| value.whole(0..=3))?.or(early);
    Ok(match preset {
        None => None,
        Some(0) => Some(HIGH_BAILOUT),
        Some(1) => Some(2.0),
        // The least radius from which every orbit escapes.
        Some(2) => Some(libm::exp2(1.0 / f64::from(power - 1))),
        Some(_) => Some(
            settings.get_or("BailoutRadiusCustom", "2", |radius| radius.number_in(1e-6..=1e100))?,
        ),
    })
}

/// The program measures z as |real·|x|ᵖ + imag·|y|ᵖ|, with the weights `real` and `imag`.
fn read_norm(settings: &Settings, radius: f64) -> Result<Ending> {
    let weight = |key| settings.get_or(key, "1", |value| value.number());
    let (real, imag) = (weight("real")?, weight("imag")?);
    if (real, imag) == (1.0, 1.0) {
        // Another exponent alone only reshapes the bands, and is left for the warning. Preset 1 is
        // the usual norm, and so is the custom preset with an exponent of 2.
        settings.allow_neutral(&[("BailoutNormPreset", "1")]);
        if settings.peek("BailoutNormCustom").is_none_or(|exponent| exponent.is("2")) {
            settings.allow_neutral(&[("BailoutNormPreset", "3")]);
        }
        return Ok(Ending::Escape);
    }
    let (x, y) = (format!("{real:?}*abs(re(z))"), format!("{imag:?}*abs(im(z))"));
    let p = match settings.get_or("BailoutNormPreset", "1", |value| value.whole::<u8>(0..=3))? {
        0 => 1.0,
        1 => 2.0,
        2 => return Ok(Ending::While(format!("abs(max({x}, {y})) <= {radius:?}"))),
        _ => settings.get_or("BailoutNormCustom", "2", |value| value.number_in(1e-3..=64.0))?,
    };
    Ok(Ending::While(format!("abs({x}^{p} + {y}^{p}) <= {radius:?}^{p}")))
}

fn read_colors(
    settings: &Settings,
    power: u32,
    figure: &mut escape::Settings,
    picture: &mut PictureSettings,
) -> Result<()> {
    picture.palette = settings.get("Colors", |value| kfp::palette(value.text))?;
    picture.background =
        settings.get("InteriorColor", |value| match kfp::colors(value.text)?[..] {
            [color] => Ok(color),
            _ => refuse!("a colour is three numbers: blue, green and red"),
        })?;
    let offset = settings.get("ColorOffset", |value| value.number_in(-1e9..=1e9))?;
    picture.palette_offset.given = offset.map(|offset| offset / PALETTE_COUNTS);
    let divisor = settings.get_or("IterDiv", "1", |value| value.number_in(1e-9..=1e12))?;
    let period = PALETTE_COUNTS * divisor;

    let (coloring, transfer) = color_method(settings);
    figure.transfer = transfer;
    if coloring == Coloring::Steepness {
        figure.coloring.given = Some(coloring);
        figure.rim.given = Some(steepness_gain(settings, power)? / STANDARD_WIDTH);
        picture.palette_density.given = Some((1.0 / period / STEEPNESS_RATE).clamp(1e-6, 1e6));
    } else if picture.palette.is_some() || divisor != 1.0 || transfer.is_some() {
        (figure.coloring.given, figure.levels) = (Some(coloring), Some(vec![0.0, period]));
    }

    // `Smooth` only blends neighbours among the palette's 1,024 entries. Without it there are
    // bands to be seen only where each entry is a whole count.
    let is_stepped =
        !settings.get_or("Smooth", "1", is_on)? && divisor == 1.0 && transfer.is_none();
    figure.smooth.given = (settings.get_or("Flat", "0", is_on)? || is_stepped).then_some(false);
    Ok(())
}

/// A method that is not in the table is left for the warning, and the plain count stands in.
fn color_method(settings: &Settings) -> (Coloring, Option<Transfer>) {
    let method = settings.peek("ColorMethod");
    let known = COLOR_METHODS.iter().find(|(number, ..)| method.is_some_and(|m| m.is(number)));
    known.map_or((Coloring::Linear, None), |&(_, coloring, transfer)| {
        settings.take("ColorMethod");
        (coloring, transfer)
    })
}

/// The steepness that the file's way of taking `Differences` finds one pixel from the set.
fn steepness_gain(settings: &Settings, power: u32) -> Result<f64> {
    // The continuous count's gradient is 1 / (distance · ln power).
    let gradient = 1.0 / libm::log(power.into());
    Ok(match settings.get_or("Differences", "0", |value| value.whole::<u8>(0..=7))? {
        // The sum of √2 times the slopes in four directions, each 2/π of the gradient on average.
        0 => gradient * SQRT_2 * 4.0 * FRAC_2_PI,
        // The root of the Laplacian over ln 2, where the Laplacian is gradient² · ln power.
        6 => gradient * 2.0 * SQRT_2 * libm::log2(power.into()).sqrt(),
        // The inverse of the analytic distance estimate.
        7 => 1.0,
        _ => gradient * 2.0 * SQRT_2,
    })
}

fn is_on(value: Input) -> Result<bool> {
    Ok(value.number()? != 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Figure;

    const LOCATION: &str =
        "re: -1.25\nIM:\t0.0625000000000000000000000000001\nZoom: 1.00e014\nIterations: 500\n";

    #[test]
    fn reads_a_location_upside_down_with_its_palette() {
        let scene = scene(&format!(
            "{LOCATION}FractalType: 1\nIterDiv: 2\nColors: 0,0,0,1,2,3,\nSlopes: 1\n"
        ))
        .unwrap();
        assert_eq!(scene.figure, Figure::BurningShip);
        assert_eq!(scene.get("center").unwrap(), "-1.25,0.0625000000000000000000000000001");
        assert_eq!(scene.get("flip").unwrap(), "true");
        assert_eq!(scene.get("palette").unwrap(), "#000000,#030201");
        assert_eq!(scene.get("levels").unwrap(), "0.0,2048.0");
        assert!(scene.warnings[0].ends_with("Slopes"));
    }

    #[test]
    fn unsupported_geometry_is_refused_by_name() {
        for setting in
            ["ExponentialMap: 1", "StretchAmount: 99", "Ratio: 0", "SeedR: x", "FractalType: 103"]
        {
            let message = scene(&format!("{LOCATION}{setting}")).unwrap_err().to_string();
            assert!(message.starts_with(&format!("line 5: {}", &setting[..5])), "{message}");
        }
    }
}
