//! All that is iterated for one picture: the formula, and around it what Fractint would do itself.
//!
//! What a colouring watches for is written in the formula's own language, and compiled with it.
//! It leaves a *report* in a variable that has a channel of its own: the one complex number that
//! the [`Indexer`] would need if the orbit went no further.

use super::counting::Counting;
use super::functions::{Functions, Primitive};
use super::index::Indexer;
use super::lexer::FormulaText;
use super::lyapunov::Lyapunov;
use super::parser::parse;
use super::settings::{PARAMETERS, Settings};
use super::translate::{LAST_VALUE, translate};
use super::values::{BailoutTest, Inside, Outside, Paint, Symmetry};
use crate::base::error::Result;
use crate::base::geometry::{Point, Rect};
use crate::base::number::Cx;
use crate::compiler::library::Function;
use crate::compiler::syntax::{Expr, Formula, Statement};
use crate::option::Input;
use crate::picture::settings::PictureSettings;
use crate::picture::view::{Distortion, Viewport};
use std::f64::consts::{E, PI};

/// `--inside startrail` looks at this many steps, and at nothing else.
const STAR_TRAIL_STEPS: u32 = 15;

/// The pixel's column and row, and whether it would be white on a chessboard.
const SCREEN: &str = "
    #offset = pixel - center
    scrnpix = floor(real(#offset) * #rightward + imag(#offset) * #upward + scrnmax / 2)
    whitesq = real(scrnpix) + imag(scrnpix), whitesq = whitesq - 2 * floor(whitesq / 2)";
/// Random numbers are keyed by the pixel, so that they don't depend on the order of drawing.
const FIRST_SEED: &str = "#seed = sin(real(scrnpix) * 12.9898 + imag(scrnpix) * 78.233) * (1,0.37)";
/// Each part is a linear congruential generator modulo 1.
const NEXT_RANDOM: &str =
    "#seed = #seed * 16807.37 + (0.21,0.73), rand = #seed = #seed - floor(#seed)";

pub struct Script {
    pub formula: Formula,
    pub counting: Counting,
}

/// Statements in Fractint's language, for the start and for each step.
#[derive(Default)]
struct Snippet {
    init: String,
    step: String,
}

pub fn script(
    settings: &Settings,
    indexer: &Indexer,
    picture: &PictureSettings,
    viewport: &Viewport,
) -> Result<Script> {
    let (own, (parameters, functions)) = (settings.fractal_type()?, settings.arguments()?);
    let lyapunov = Lyapunov::of(settings)?;
    let parsed = match &settings.formula {
        Some(text) => {
            parse(&FormulaText::whole(text), &functions).map_err(|e| e.at("the formula"))?
        }
        None => {
            let text = own.formula().replace("bounded", bounded(settings.bailout_test.get()));
            let sequence = lyapunov.as_ref().map(Lyapunov::statements).unwrap_or_default();
            let text = text.replace("sequence", &sequence);
            parse(&FormulaText::ours(&text), &functions)?
        }
    };
    let is_bof = matches!(settings.inside.get(), Paint::By(Inside::Bof60 | Inside::Bof61));
    let from_zero = is_bof && indexer.watches_inside() && own.is("from-zero");
    let uncounted = u32::from(from_zero || own.is("uncounted"));
    let counting = match (&lyapunov, settings.inside.get()) {
        (Some(lyapunov), _) => Counting { steps: lyapunov.steps(), uncounted },
        (_, Paint::By(Inside::StarTrail)) if indexer.watches_inside() => {
            Counting::new(STAR_TRAIL_STEPS + 1, uncounted)
        }
        _ => Counting::new(settings.max_iter.get(), uncounted),
    };

    let mut constants = view_constants(picture, viewport);
    constants.extend(PARAMETERS.into_iter().zip(parameters));
    let mut reals = vec![
        ("pi", PI),
        ("e", E),
        ("maxit", settings.max_iter.get().into()),
        ("ismand", settings.ismand.get().into()),
        ("#proximity", settings.proximity.get()),
        ("#count", -f64::from(uncounted)),
        ("#last_count", (counting.steps - uncounted).into()),
    ];
    reals.extend(lyapunov.iter().flat_map(Lyapunov::constants));
    let mut before = Snippet { init: format!("{SCREEN}\n{FIRST_SEED}\n"), step: String::new() };
    before.init += &mirrors(settings.symmetry.get(), picture, viewport, &mut reals);
    if let Some((square, center)) = settings.inversion()? {
        constants.extend([("#circle", Cx::new(square, 0.0)), ("#pole", center)]);
        before.init += "pixel = #pole + #circle / conj(pixel - #pole)\n";
    }
    if parsed.names.contains("rand") {
        before.step += NEXT_RANDOM;
    }
    if own.is_built_in() {
        reals.extend(type_constants(settings, &functions)?);
        let start = match settings.start.as_deref().map(str::trim) {
            _ if from_zero => Some(Cx::ZERO),
            Some(word) if word.eq_ignore_ascii_case("pixel") => None,
            Some(point) => {
                Some(Input::new(point).exact_complex().map_err(|e| e.at("--start"))?.nearest())
            }
            None => own.start().map(|re| Cx::new(re, 0.0)),
        };
        match start {
            Some(start) => constants.push(("start", start)),
            None => before.init += "start = pixel\n",
        }
    }

    constants.extend(reals.into_iter().map(|(name, value)| (name, Cx::new(value, 0.0))));
    let [init, step] = translate(&parsed, settings.is_revised().then_some(&constants));
    let given = constants.into_iter().map(|(name, value)| (name, Expr::Number(value)));
    let given = given.chain([("pixel", Expr::Pixel)]);
    let given = given.map(|(name, value)| Statement::assign(name, value)).collect();
    let after = watchers(settings, indexer)?;
    let test = vec![Statement::assign("#goes_on", Expr::variable(LAST_VALUE))];
    let formula = Formula {
        parameters: Vec::new(),
        init: [given, compile_snippet(&before.init)?, init, compile_snippet(&after.init)?].concat(),
        step: [compile_snippet(&before.step)?, step, test, compile_snippet(&after.step)?].concat(),
        condition: Some(Expr::variable("#goes_on")),
    };
    Ok(Script { formula, counting })
}

fn compile_snippet(code: &str) -> Result<Vec<Statement>> {
    match code.trim() {
        "" => Ok(Vec::new()),
        code => {
            let [_, step] =
                translate(&parse(&FormulaText::ours(code), &Functions::default())?, None);
            Ok(step)
        }
    }
}

fn bounded(test: BailoutTest) -> &'static str {
    match test {
        BailoutTest::Modulus => "(|z| < bailout)",
        BailoutTest::Real => "(sqr(real(z)) < bailout)",
        BailoutTest::Imaginary => "(sqr(imag(z)) < bailout)",
        BailoutTest::Or => "(sqr(real(z)) < bailout && sqr(imag(z)) < bailout)",
        BailoutTest::And => "(sqr(real(z)) < bailout || sqr(imag(z)) < bailout)",
        BailoutTest::Manhattan => "(sqr(abs(real(z)) + abs(imag(z))) < bailout)",
        BailoutTest::Sum => "(sqr(real(z) + imag(z)) < bailout)",
    }
}

/// The size of z that `fmod` compares with the proximity. Mostly it is the size that the bailout
/// test compares with its limit.
fn fmod_size(settings: &Settings) -> &'static str {
    let is_early = settings.inside.get() == Paint::By(Inside::Fmod) && settings.is_before(2001);
    match settings.bailout_test.get() {
        _ if is_early || !settings.is_revised() => "#size = |z|",
        BailoutTest::Modulus | BailoutTest::And => "#size = |z|",
        BailoutTest::Real => "#size = sqr(real(z))",
        BailoutTest::Imaginary => "#size = sqr(imag(z))",
        BailoutTest::Or => {
            "#size = sqr(real(z)), if (#size < sqr(imag(z))), #size = sqr(imag(z)), endif"
        }
        BailoutTest::Manhattan => "#size = sqr(abs(real(z)) + abs(imag(z)))",
        BailoutTest::Sum => "#size = sqr(real(z) + imag(z))",
    }
}

/// What only the built-in types may use.
fn type_constants(settings: &Settings, functions: &Functions) -> Result<[(&'static str, f64); 5]> {
    use Function::{Cos, Cosh, Exp, Sin, Sinh};
    let first = functions.chosen[0];
    let is = |function| first == Primitive::Plain(function);
    let is_julia = settings.fractal_type()?.name() == "lambdafn";
    Ok([
        ("bailout", settings.bailout_radius()?.powi(2)),
        ("release", settings.release.get().into()),
        ("#is_sine", (is(Sin) || first == Primitive::Cosxx || is(Cos) && is_julia).into()),
        ("#is_hyperbolic", (is(Sinh) || is(Cosh)).into()),
        ("#is_exp", is(Exp).into()),
    ])
}

/// The view, as Fractint would describe it on a screen of 4:3.
fn view_constants(picture: &PictureSettings, viewport: &Viewport) -> Vec<(&'static str, Cx)> {
    let complex = |[x, y]: Point| Cx::new(x, y);
    let ([width, height], [rightward, upward]) = (viewport.size.map(f64::from), viewport.basis());
    let (stretch, lean) = (picture.stretch.get(), libm::tan(picture.skew.get().to_radians()));
    let rows_per_unit = libm::hypot(rightward[1], upward[1]);
    let (mirror, turn) = if viewport.flip { (-1.0, 180.0) } else { (1.0, 0.0) };
    let magnification = 2.0 * rows_per_unit / (height - 1.0).max(1.0);
    vec![
        ("center", viewport.center.nearest()),
        ("magxmag", Cx::new(magnification, mirror * stretch * height / width / 0.75)),
        ("rotskew", Cx::new(picture.rotate.get() + turn, libm::atan(lean / stretch).to_degrees())),
        ("scrnmax", Cx::new(width, height)),
        ("#rightward", complex(rightward)),
        ("#upward", complex(upward)),
    ]
}

/// Fractint copies the top to the bottom and the left to the right, as far as both are in view,
/// whether or not the formula has that symmetry.
fn mirrors(
    symmetry: Symmetry,
    picture: &PictureSettings,
    viewport: &Viewport,
    reals: &mut Vec<(&str, f64)>,
) -> String {
    const BELOW: &str = "imag(pixel) * #up < 0 && -imag(pixel) * #up <= #top";
    const RIGHT: &str = "pixel > 0 && -pixel >= #left";
    if picture.rotate.get() != 0.0 || Distortion::of(picture).is_skewed() {
        return String::new();
    }
    let Rect { min, max } =
        Rect::around(viewport.bounds().corners().map(|at| viewport.to_plane(at)));
    let (up, top) = if viewport.flip { (-1.0, -min[1]) } else { (1.0, max[1]) };
    reals.extend([("#up", up), ("#top", top), ("#left", min[0]), ("#right", max[0])]);
    let down = format!("if ({BELOW}), pixel = conj(pixel), endif\n");
    let across = format!("if ({RIGHT}), pixel = -conj(pixel), endif\n");
    match symmetry {
        Symmetry::None => String::new(),
        Symmetry::XAxis => down,
        Symmetry::YAxis => across,
        Symmetry::BothAxes => down + &across,
        Symmetry::Origin => {
            format!("if ({BELOW} && -pixel >= #left && -pixel <= #right), pixel = -pixel, endif\n")
        }
    }
}

/// The statements that follow the formula's own, and set `#report`.
/// The compiler drops whatever is not reported.
fn watchers(settings: &Settings, indexer: &Indexer) -> Result<Snippet> {
    const CLOSE: &str = "if (#goes_on && #size < #proximity), #close = #size, endif";
    const LEAST: &str = "if (|z| < #least), #least = |z|, #when = #count + 1, endif";
    // Before 18.26, a formula's modulus was worked out only until it was not zero.
    const FIRST: &str = "
        if (#modulus == 0), #modulus = |z|, endif
        if (#modulus < #least), #least = #modulus, #when = #count + 1, endif";
    // Once close to an axis, an orbit counts as inside.
    const CROSS: &str = "
        if (#goes_on && #axis == 0)
            if (abs(real(z)) < abs(#proximity)), #axis = 2
            elseif (abs(imag(z)) < abs(#proximity)), #axis = 6, endif
            #crossing = #count + 1
        endif
        #goes_on = #goes_on || #axis";
    const STAR: &str = "
        #slope = imag(z) / (real(z) + 1e-6), #goes_on = 1
        if (#count == 1), #first = #slope
        elseif (#count > 1 && #star == 0 && abs(#slope - #first) < 0.05), #star = #count - 1, endif";
    // The time that it takes to come back to within half a pixel, late in the orbit.
    const PERIOD: &str = "
        if (#count == floor(maxit * 0.85)), #saved = z, #since = #count
        elseif (#since && #period == 0 && |(z - #saved) * cabs(#upward)| < 0.25)
            #period = #count - #since
        endif";
    const TRAVEL: &str = "if (#goes_on), #length = #length + cabs(z - #from), #from = z, endif";

    let least = if settings.formula.is_some() && settings.is_before(1826) { FIRST } else { LEAST };
    let (watch_inside, inside) = match settings.inside.get() {
        Paint::By(method) if indexer.watches_inside() => match method {
            Inside::MaxIter | Inside::Zmag | Inside::Atan => ("", "z"),
            Inside::Bof60 => (least, "#least"),
            Inside::Bof61 => (least, "#when"),
            Inside::EpsilonCross if indexer.counts_crossings() => {
                (CROSS, "(#axis > 0) * #crossing")
            }
            Inside::EpsilonCross => (CROSS, "#axis"),
            Inside::StarTrail => (STAR, "#star"),
            Inside::Period => (PERIOD, "#period"),
            Inside::Fmod => (CLOSE, "#close"),
        },
        _ => ("", ""),
    };
    let (watch_outside, outside) = match settings.outside.get() {
        _ if settings.fractal_type()?.is("colored") => ("", "color"),
        Paint::By(Outside::Fmod) if indexer.measures_outside() => (CLOSE, "#close"),
        _ if indexer.measures_outside() => (TRAVEL, "#length"),
        _ => ("", if indexer.watches_outside() { "z" } else { "" }),
    };
    let report = match (inside, outside) {
        ("", "") => String::new(),
        ("", only) | (only, "") => format!("#report = {only}"),
        _ => format!("if (#goes_on), #report = {inside}, else, #report = {outside}, endif"),
    };
    // The engine may run an orbit past the limit, so a script that reports on the inside stops
    // itself.
    let report = match inside {
        "" => report,
        _ => format!("if (#count > #last_count), #goes_on = 0, else, {report}, endif"),
    };
    Ok(Snippet {
        init: "#least = 100000, #from = z".into(),
        step: ["#count = #count + 1", fmod_size(settings), watch_inside, watch_outside, &report]
            .join("\n"),
    })
}
