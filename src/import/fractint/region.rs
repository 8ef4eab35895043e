//! The view of a parameter set: `center-mag` or `corners`, on a screen of 4:3.

use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, Decimal, FloatExp};
use crate::base::text::Settings;
use crate::import::view::{distort, times};
use crate::option::{ExactPoint, Input};
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;

/// Fractint's screen is 4:3.
pub const SIZE: [u32; 2] = [2048, 1536];

/// A screen's height over its width.
const ASPECT: f64 = 0.75;

/// `corners` are the type's own, for a set that has no view.
pub fn read(words: &Settings, corners: [f64; 4], picture: &mut PictureSettings) -> Result<()> {
    let aspect = words.get("viewwindows", window_aspect)?.unwrap_or(ASPECT);
    let height = (f64::from(SIZE[0]) * aspect).round() as u32;
    picture.size = Some(Size::Pixels([SIZE[0], height]));
    // With no value, these keys only say how Fractint should write the view.
    words.allow_neutral(&[("center-mag", ""), ("corners", "")]);
    let is_view =
        |key: &str| key.eq_ignore_ascii_case("center-mag") || key.eq_ignore_ascii_case("corners");
    let Some(last) = words.0.iter().find(|word| is_view(&word.key) && !word.value.is_empty())
    else {
        return from_corners(&corners.map(Decimal::from_f64), aspect, picture);
    };
    words.allow_neutral(&[(&last.key, &last.value)]);
    let read = if last.key.eq_ignore_ascii_case("corners") { from_corners } else { from_center };
    let numbers: Result<Vec<Decimal>> = last.value.split('/').map(Decimal::parse).collect();
    numbers.and_then(|numbers| read(&numbers, aspect, picture)).map_err(|error| last.blame(error))
}

/// `viewwindows` is a reduction, a shape, whether to crop, and a size that overrules the shape.
fn window_aspect(value: Input) -> Result<f64> {
    let field =
        |index| value.text.split('/').nth(index).and_then(|field| field.parse::<f64>().ok());
    let aspect = match (field(3), field(4)) {
        (Some(width), Some(height)) if width > 0.0 && height > 0.0 => height / width,
        _ => field(1).filter(|&aspect| aspect != 0.0).unwrap_or(ASPECT),
    };
    if !(0.01..=100.0).contains(&aspect) {
        refuse!("the window's height must be from 0.01 to 100 times its width");
    }
    Ok(aspect)
}

/// x, y and a magnification, and perhaps a stretch, a rotation and a skew. The skew comes before
/// the stretch, and either factor may be negative.
fn from_center(numbers: &[Decimal], aspect: f64, picture: &mut PictureSettings) -> Result<()> {
    let [x, y, magnification, rest @ ..] = numbers else {
        refuse!("it needs x/y/magnification");
    };
    let has_extra = rest.iter().skip(3).any(|extra| !extra.is_zero());
    if magnification.is_zero() || has_extra || rest.iter().any(|n| !n.to_f64().is_finite()) {
        refuse!(
            "it is x/y/magnification/stretch/rotation/skew, with a magnification that is not 0"
        );
    }
    let [stretch, rotation, skew] = [0, 1, 2].map(|at| rest.get(at).map_or(0.0, Decimal::to_f64));
    let stretch = if stretch == 0.0 { 1.0 } else { stretch } * ASPECT / aspect;
    let (is_mirrored, is_upright) = (stretch < 0.0, magnification.is_positive());
    let rotation = rotation + if is_mirrored == is_upright { 180.0 } else { 0.0 };
    picture.center = Some(Input::new(&format!("{x},{y}")).exact_point()?);
    picture.zoom = Some(times(magnification, if is_upright { 2.0 } else { -2.0 })?.into());
    orient(picture, rotation, is_mirrored);
    distort(picture, stretch.abs(), stretch.abs() * libm::tan(skew.to_radians()))
}

/// The x of the top left and the bottom right corners, the y of the bottom right and the top left,
/// and perhaps the bottom left corner.
fn from_corners(numbers: &[Decimal], aspect: f64, picture: &mut PictureSettings) -> Result<()> {
    let ([left, right, bottom, top, x, y] | [left @ x, right, bottom @ y, top]) = numbers else {
        refuse!("it needs four numbers, or six");
    };
    // Exact, since the corners of a deep view differ only in their last digits.
    let exact = |text: String| Input::new(&text).exact_point();
    picture.center = Some(exact(format!("(({left})+({right}))/2,(({bottom})+({top}))/2"))?);
    let ExactPoint(across) = exact(format!("({right})-({x}),({bottom})-({y})"))?;
    let ExactPoint(up) = exact(format!("({left})-({x}),({top})-({y})"))?;

    let sizes = across.iter().chain(&up).filter(|part| !part.is_zero()).map(|part| part.parts());
    let decades = sizes.map(|(digits, exponent)| digits.to_string().len() as i64 + exponent).max();
    let unit = |sign: i64| Decimal::parse(&format!("1e{}", sign * decades.unwrap_or(0)));
    let scale: FloatExp = unit(1)?.to_floatexp();
    let [across, up] =
        [across, up].map(|side| side.map(|part| (part.to_floatexp() / scale).to_float()));
    let (across, up) = (Cx::new(across[0], across[1]), Cx::new(up[0], up[1]));

    let width = across.magnitude();
    let Cx { re: shift, im: height } = (up * across.conj()).scale(1.0 / width);
    if !height.is_normal() {
        refuse!("the corners are all on one line");
    }
    let stretch = height.abs() / (width * aspect);
    distort(picture, stretch, stretch * shift / height)?;
    picture.zoom = Some(times(&unit(-1)?, 4.0 / height.abs())?.into());
    orient(picture, -libm::atan2(across.im, across.re).to_degrees(), height < 0.0);
    Ok(())
}

fn orient(picture: &mut PictureSettings, degrees: f64, is_mirrored: bool) {
    picture.rotate.given = (degrees != 0.0).then_some(degrees);
    picture.flip.given = is_mirrored.then_some(true);
}
