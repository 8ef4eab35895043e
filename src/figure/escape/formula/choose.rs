//! Settles a typed formula's options: where its orbits start, and how they stop.

use super::critical::{self, CriticalPoint};
use super::iteration::{Endings, Iteration};
use super::typed::{FormulaReader, PARAMETER, Texts};
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::geometry::direction;
use crate::base::number::Cx;
use crate::base::simd::dispatch;
use crate::compiler::complex::{Input, Op};
use crate::compiler::machine::Backend;
use crate::compiler::syntax::{Expr, Formula, Statement, Z};
use crate::compiler::{Map, Recurrence};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::points::{PADDING, Points};
use crate::figure::escape::samples::Samples;
use crate::figure::escape::schedule::{Batch, Workspace};
use crate::figure::escape::settings::Settings;
use crate::figure::escape::setup::Setup;
use crate::figure::escape::values::Stop;
use crate::option::ExactPoint;
use std::sync::Arc;

/// Orbits often converge only geometrically, so each further digit costs many steps.
const DEFAULT_TOLERANCE: f64 = 1e-5;
const ESCAPING: Endings = Endings { escapes: true, tolerance: None, is_quadratic: false };

/// The iteration of the `formula` figure. What is chosen is left in the settings.
pub fn iteration(
    settings: &mut Settings,
    julia: Option<&ExactPoint>,
    context: &Context,
) -> Result<Arc<Iteration>> {
    let params = settings.param.clone().unwrap_or_default();
    let reader = FormulaReader::new(&params)?;
    let formula = read(&reader, settings)?;
    let sets_start = formula.init.iter().any(|statement| statement.assigns(Z));
    let (start, mut remark) = match &settings.start {
        Some(start) => (start.clone(), None),
        None if sets_start => ("0".into(), None),
        None => choose_start(&formula)?,
    };
    let in_parameter_plane = recurrence_from(&formula, reader.start(&start)?, Expr::Pixel)?;
    if julia.is_some() || sets_start {
        remark = None;
    } else {
        settings.start = Some(start);
    }
    remark.inspect(|remark| context.warn(&format!("{remark}; --start chooses another value")));

    if settings.stop.is_none() && formula.condition.is_none() {
        let stop = *settings.stop.insert(choose_stop(&in_parameter_plane, &context.worker));
        match stop {
            Stop::Escape => {}
            Stop::Converge => {
                context.warn("orbits converge rather than escape, so --stop converge was chosen")
            }
            Stop::Both => {
                context.warn("some orbits escape and others converge, so --stop both was chosen")
            }
        }
    }
    let converges = matches!(settings.stop, Some(Stop::Converge | Stop::Both));
    if !converges && settings.tolerance.is_some() {
        context.warn("--tolerance does nothing without --stop converge or both");
    }
    let tolerance = converges.then(|| *settings.tolerance.get_or_insert(DEFAULT_TOLERANCE));
    let recurrence = match julia {
        Some(c) => recurrence_from(&formula, Expr::Pixel, Expr::exactly(&c.0))?,
        None => in_parameter_plane,
    };
    let escapes = matches!(settings.stop, Some(Stop::Escape | Stop::Both));
    Ok(Iteration::new(recurrence, Endings { escapes, tolerance, is_quadratic: false }))
}

/// The iteration of an expression in z and c, from zero until it escapes.
pub fn plain_iteration(step: &str, julia: Option<Cx>) -> Result<Arc<Iteration>> {
    let formula = FormulaReader::new(&[])?.formula(Texts { step, init: None, condition: None })?;
    let (z, c) = julia.map_or((Expr::real(0.0), Expr::Pixel), |c| (Expr::Pixel, Expr::Number(c)));
    Ok(Iteration::new(recurrence_from(&formula, z, c)?, ESCAPING))
}

/// z₀ from c, for a kernel of a program's own.
pub fn start_map(start: Option<&str>) -> Result<Map> {
    let start = FormulaReader::new(&[])?.start(start.unwrap_or("0"))?;
    let recurrence = recurrence_from(&Formula::default(), start, Expr::Pixel)?;
    Ok(Map::new(recurrence.first_z(), Backend::interpreter()))
}

/// The default start in scenes of `version = 1`, which ignores critical points.
pub fn former_start(settings: &Settings) -> Result<&'static str> {
    let params = settings.param.clone().unwrap_or_default();
    let recurrence = recurrence_from(
        &read(&FormulaReader::new(&params)?, settings)?,
        Expr::real(0.0),
        Expr::Pixel,
    )?;
    Ok(if uses_pixel(&recurrence) && !critical::is_stuck_at_zero(&recurrence) {
        "0"
    } else {
        PARAMETER
    })
}

fn read(reader: &FormulaReader, settings: &Settings) -> Result<Formula> {
    let (init, condition) = (settings.init.as_deref(), settings.r#while.as_deref());
    let formula = reader.formula(Texts { step: settings.required_formula()?, init, condition })?;
    if settings.start.is_some() && formula.init.iter().any(|statement| statement.assigns(Z)) {
        refuse!("--start and an --init that sets z conflict; give one of them");
    }
    Ok(formula)
}

/// The formula with these first values of z and c.
fn recurrence_from(formula: &Formula, z: Expr, c: Expr) -> Result<Recurrence> {
    let mut formula = formula.clone();
    formula.init.splice(..0, [Statement::assign(Z, z), Statement::assign(PARAMETER, c)]);
    Recurrence::new(&formula)
}

fn uses_pixel(recurrence: &Recurrence) -> bool {
    let next = recurrence.next_z().id;
    let behind = recurrence.variables_behind([next]).into_iter().map(|it| recurrence.variables[it]);
    let ends = behind.flat_map(|variable| [variable.initial, variable.next]).chain([next]);
    recurrence.graph.needed(ends).into_iter().any(|node| node.op() == Op::Input(Input::Pixel))
}

/// The start, and what to tell the user unless it is the usual one.
fn choose_start(formula: &Formula) -> Result<(String, Option<String>)> {
    let recurrence = recurrence_from(formula, Expr::real(0.0), Expr::Pixel)?;
    if !uses_pixel(&recurrence) {
        // With nothing else to vary, the pixel is z₀.
        return Ok((PARAMETER.into(), None));
    }
    let (start, remark) = match critical::choose(&recurrence) {
        CriticalPoint::Found(start) if start == "0" => return Ok((start, None)),
        CriticalPoint::Found(start) => {
            (start.clone(), format!("orbits start at the critical point {start}"))
        }
        _ if critical::is_stuck_at_zero(&recurrence) => {
            (PARAMETER.into(), "the formula does nothing with z = 0, so orbits start at c".into())
        }
        CriticalPoint::NoClosedForm => {
            ("0".into(), "no critical point has a simple form, so orbits start at 0".into())
        }
        CriticalPoint::None => return Ok(("0".into(), None)),
    };
    Ok((start, Some(remark)))
}

/// Stops on convergence if most orbits far from the origin converge, since the picture would
/// otherwise be blank. Nearer points are not tried: orbits converge in the bulbs of a polynomial's
/// set too, and those should be drawn as its inside.
fn choose_stop(recurrence: &Recurrence, worker: &Worker) -> Stop {
    let far_points = [9.0, 300.0, 1e4].into_iter().flat_map(ring);
    let endings = Endings { tolerance: Some(DEFAULT_TOLERANCE), ..ESCAPING };
    let converging = Iteration::new(recurrence.clone(), endings);
    let has_converged = |samples: &Samples, index| samples[Channel::Limit].get(index) < HUGE;
    if share_ending(&converging, far_points, worker, has_converged) < 0.75 {
        return Stop::Escape;
    }
    // Infinity attracts if orbits that start near it get there.
    let mut from_afar = recurrence.clone();
    from_afar.variables[0].initial = (from_afar.graph.input(Input::Pixel) * 1e6).id;
    let escaping = Iteration::new(from_afar, ESCAPING);
    match share_ending(&escaping, [0.7, 1.9].into_iter().flat_map(ring), worker, |_, _| true) > 0.1
    {
        true => Stop::Both,
        false => Stop::Converge,
    }
}

/// A limit of |z|² that no orbit passes on its way to a finite point.
const HUGE: f64 = 1e60;

fn ring(radius: f64) -> impl Iterator<Item = Cx> {
    (0..16).map(move |i| direction(5.0 + 22.5 * f64::from(i)).scale(radius))
}

/// The share of some pixels whose orbits end, and that `is_counted` accepts.
fn share_ending(
    iteration: &Iteration,
    pixels: impl Iterator<Item = Cx>,
    worker: &Worker,
    is_counted: fn(&Samples, usize) -> bool,
) -> f64 {
    let padded = pixels.chain([Cx::ZERO; PADDING]);
    let (x, y): (Vec<f64>, Vec<f64>) = padded.map(|pixel| (pixel.re, pixel.im)).unzip();
    let setup = &Setup::in_plane(256, HUGE);
    let (points, workspace) = (Points::List { x: &x, y: &y }, &mut Workspace::default());
    let batch = Batch { setup, points, workspace, worker, start: None };
    dispatch!(worker.level, |simd| iteration.sample(simd, batch));
    let samples = &workspace.samples;
    let ends = |&index: &usize| {
        samples[Channel::Count].get(index).is_finite() && is_counted(samples, index)
    };
    (0..points.len()).filter(ends).count() as f64 / points.len() as f64
}
