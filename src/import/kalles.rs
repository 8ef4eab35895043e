//! Kalles Fraktaler locations (`.kfr`): lines of `Key: value`.

use crate::color::{Color, Palette};
use crate::error::{Error, Result, refuse};
use crate::number::Decimal;
use crate::scene::{Coloring, ExactPoint, Figure, Input, Scene, Size};

/// Settings that would change the geometry, with the one value of each that changes nothing.
const UNSUPPORTED: [(&str, f64); 9] = [
    ("StretchAmount", 0.0),
    ("SeedR", 0.0),
    ("SeedI", 0.0),
    ("FactorAR", 1.0),
    ("FactorAI", 0.0),
    ("real", 1.0),
    ("imag", 1.0),
    ("ExponentialMap", 0.0),
    ("UseHybridFormula", 0.0),
];
/// Settings that only change the colours, unless they are 0.
const IGNORED: [&str; 7] =
    ["ColorMethod", "SmoothMethod", "MultiColor", "Slopes", "Flat", "TextureEnabled", "UseOpenGL"];
/// Its palette is this many counts long when `IterDiv` is 1.
const PALETTE_COUNTS: f64 = 1024.0;

struct Settings<'a>(Vec<(usize, &'a str, &'a str)>);

impl Settings<'_> {
    fn get<T>(&self, key: &str, read: impl Fn(Input) -> Result<T>) -> Result<Option<T>> {
        let found = self.0.iter().find(|(_, name, _)| name.eq_ignore_ascii_case(key));
        let Some((line, _, value)) = found.filter(|(.., value)| !value.is_empty()) else {
            return Ok(None);
        };
        read(Input::new(value))
            .map(Some)
            .map_err(|error| error.at(format_args!("line {line}: {key}")))
    }

    fn require<T>(&self, key: &str, read: impl Fn(Input) -> Result<T>) -> Result<T> {
        self.get(key, read)?
            .ok_or_else(|| Error::input(format!("there is no `{key}:` line, which every .kfr has")))
    }
}

pub fn scene(text: &str) -> Result<Scene> {
    let lines = (1..).zip(text.lines());
    let settings = lines.filter_map(|(number, line)| {
        line.split_once(':').map(|(key, value)| (number, key.trim(), value.trim()))
    });
    let settings = Settings(settings.collect());
    for (key, neutral) in UNSUPPORTED {
        settings.get(key, |value| match value.number()? == neutral {
            true => Ok(()),
            false => refuse!("render can't draw this setting; only {neutral} is supported"),
        })?;
    }
    let figure =
        settings.get("FractalType", |value| match value.whole(0..=u32::MAX.into())? {
            0u32 => Ok(Figure::Mandelbrot),
            1 => Ok(Figure::BurningShip),
            4 => Ok(Figure::Tricorn),
            _ => {
                Err(value.is_not("supported; 0 (Mandelbrot), 1 (Burning Ship) and 4 (tricorn) are"))
            }
        })?;

    let mut scene = Scene::of(figure.unwrap_or(Figure::Mandelbrot));
    let options = &mut scene.given;
    let coordinate = |key| settings.require(key, |value| Decimal::parse(value.text));
    let center = ExactPoint([coordinate("Re")?, coordinate("Im")?]);
    options.center = Some(Input::new(&center.to_string()).exact_point()?);
    options.zoom = Some(settings.require("Zoom", |value| value.positive_decimal())?.into());
    options.max_iter = settings.get("Iterations", |value| value.whole(1..=i32::MAX as u64))?;
    options.power = settings.get("Power", |value| value.whole(2..=64))?;
    options.size = Some(Size::Pixels([1920, 1080]));
    // Its imaginary axis points down unless the file says otherwise, and it turns the view
    // rather than the picture.
    let is_down = settings.get("ImagPointsUp", |value| value.number())?.is_none_or(|up| up == 0.0);
    let angle = settings.get("RotateAngle", |value| value.number())?;
    options.flip = Some(is_down);
    options.rotate = angle.map(|angle| if is_down { 0.0 - angle } else { angle });

    options.palette = settings.get("Colors", palette)?;
    if options.palette.is_some() {
        let divisor = settings.get("IterDiv", |value| value.number_in(1e-9..=1e12))?.unwrap_or(1.0);
        let offset =
            settings.get("ColorOffset", |value| value.number_in(-1e9..=1e9))?.unwrap_or(0.0);
        options.coloring = Some(Coloring::Linear);
        options.levels = Some(vec![0.0, PALETTE_COUNTS * divisor]);
        options.palette_offset = Some(offset / PALETTE_COUNTS);
    }
    let is_used =
        |key: &&str| !matches!(settings.get(key, |value| value.number()), Ok(None | Some(0.0)));
    let ignored: Vec<&str> = IGNORED.into_iter().filter(is_used).collect();
    if !ignored.is_empty() {
        scene.warnings.push(format!(
            "the colours will differ, since these are ignored: {}",
            ignored.join(", ")
        ));
    }
    Ok(scene)
}

/// The bytes are in the order of a Windows bitmap: blue first.
fn palette(value: Input) -> Result<Palette> {
    let bytes: Vec<u8> = value.words().map(|byte| byte.whole(0..=255)).collect::<Result<_>>()?;
    let (triples, []) = bytes.as_chunks() else { refuse!("the numbers do not come in threes") };
    Palette::new(triples.iter().map(|&[blue, green, red]| Color::rgb(red, green, blue)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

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
        for setting in ["SeedR: 0.1", "StretchAmount: 2", "FactorAR: 0", "FractalType: 7"] {
            let message = scene(&format!("{LOCATION}{setting}")).unwrap_err().to_string();
            assert!(message.starts_with(&format!("line 5: {}", &setting[..5])), "{message}");
        }
    }
}
