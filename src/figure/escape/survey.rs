//! A small, fixed look at the figure, for what depends on all of it: its frame, its iteration
//! limit and its range of colours. None of it depends on the resolution.

use super::channel::Request;
use super::dynamics::{Dynamics, Method};
use super::engine::Engine;
use super::kernel::Power;
use super::points::Points;
use super::reuse::Sampler;
use super::samples::Samples;
use super::schedule::Workspace;
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::base::geometry::{Point, Rect};
use crate::base::number::{Cx, FloatExp};
use crate::base::tracker::Task;
use crate::picture::settings::PictureSettings;
use crate::picture::view::{self, Viewport};

/// Points along each side of the survey's grid.
const SIDE: usize = 80;
/// A grid this coarse is enough to tell whether anything escapes at all.
const PROBE_SIDE: usize = 8;
const FIRST_MAX_ITER: u64 = 1024;
pub const NEWTON_FRAME: Rect = Rect { min: [-2.0, -1.5], max: [2.0, 1.5] };
/// The search for a limit stops here, unless the reference orbit has ended before the limit. Only
/// then is a higher limit cheap.
const COSTLY_MAX_ITER: u64 = 1 << 24;
const LAST_MAX_ITER: u64 = 1 << 40;
/// Around a minibrot, the first points escape within this many of its periods.
const PERIODS_TO_ESCAPE: f64 = 64.0;
/// A minibrot's outline is sharp at a limit of this many times the lowest count around it.
const SPREAD_OF_COUNTS: f64 = 128.0;

/// The box, along the turned axes, that holds the whole set.
pub fn frame(dynamics: &Dynamics, picture: &PictureSettings, worker: &Worker) -> Rect {
    const HALF: usize = 96;
    const STEPS: u32 = 10;
    const CONVERGING_STEPS: u32 = 200;
    let turn = view::turn(picture);
    match dynamics.method {
        Method::Newton { ref roots, .. } => return around_roots(roots, picture),
        Method::Power(Power::MANDELBROT)
            if dynamics.power.is_some() && dynamics.julia.is_none() && turn == Cx::ONE =>
        {
            return Rect { min: [-2.3, -1.2375], max: [1.0, 1.2375] };
        }
        _ => {}
    }
    let reach = match (dynamics.power, &dynamics.julia) {
        (Some(_), c) => 2.5 + c.as_ref().map_or(0.0, |c| c.nearest().magnitude().sqrt().min(1e6)),
        (None, _) => 4.0,
    };
    let spacing = reach / HALF as f64;
    let points =
        Points::Grid { first: [-reach; 2], spacing: [spacing; 2], size: [2 * HALF + 1; 2] };
    // The set lies within the points that survive a few steps. If none do, the frame goes around
    // those that last longest.
    let near = Dynamics { bailout: dynamics.bailout.max(256.0), ..dynamics.clone() };
    let axes = [turn.conj(), Cx::new(turn.im, turn.re)];
    let converges = matches!(&near.method, Method::Formula(it) if it.endings.tolerance.is_some());
    let steps = if converges { CONVERGING_STEPS } else { STEPS };
    let engine = Engine::direct(&near, Cx::ZERO, axes, steps.into(), Request::COUNTS);
    let workspace = &mut Workspace::default();
    let counts = engine.sample(points, workspace, worker).counts();
    let longest = counts.iter().fold(0.0, |longest, count| count.max(longest));
    let enough = if longest.is_finite() { longest - 1.0 } else { longest };
    let survivors = (0..counts.len()).filter(|&index| counts[index] >= enough);
    let bounds = Rect::around(survivors.map(|index| points.get(index))).grown(spacing);
    view::framed(view::framed(bounds))
}

/// The usual frame if it suits the roots, and otherwise one of its shape with room around them.
fn around_roots(roots: &[Cx], picture: &PictureSettings) -> Rect {
    if roots.is_empty() {
        return NEWTON_FRAME;
    }
    let bounds = view::turned_bounds(picture, roots.iter().map(|root| [root.re, root.im]));
    let share =
        |extent: Point| (extent[0] / NEWTON_FRAME.max[0]).max(extent[1] / NEWTON_FRAME.max[1]);
    let reach = share([0, 1].map(|axis| bounds.max[axis].max(-bounds.min[axis])));
    let spread = share(bounds.size()) / 2.0;
    let scale = if spread > 1e-3 * reach { 1.6 * spread } else { 1.0 };
    if reach <= 0.9 && scale >= 0.25 {
        return NEWTON_FRAME;
    }
    // Roots are known to only a few digits, so the frame is rounded to keep their noise out of it.
    let unit = libm::exp2(libm::log2(scale).floor() - 6.0);
    let corner = |corner: Point| {
        [0, 1].map(|axis| ((bounds.center()[axis] + scale * corner[axis]) / unit).round() * unit)
    };
    Rect { min: corner(NEWTON_FRAME.min), max: corner(NEWTON_FRAME.max) }
}

/// A grid over the view. Its extent is rounded in the plane, so that a preview whose shape is a
/// pixel off still looks at the very same points as its poster.
fn grid(viewport: &Viewport, side: usize) -> Points<'static> {
    let spacing = viewport.size.map(|pixels| {
        let extent = (FloatExp::from(f64::from(pixels)) * viewport.pixel).log2();
        let rounded = FloatExp::exp2(((extent - 0.013) * 16.0).floor() / 16.0);
        (rounded / viewport.pixel).to_float() / side as f64
    });
    Points::Grid {
        first: spacing.map(|spacing| spacing * (0.5 - side as f64 / 2.0)),
        spacing,
        size: [side; 2],
    }
}

/// The samples from which a colouring measures its levels.
pub fn sample(sampler: &Sampler, viewport: &Viewport, worker: &Worker) -> Samples {
    let mut workspace = Workspace::default();
    worker.tracker.begin(Task::Surveying, 1);
    sampler.sample(grid(viewport, SIDE), &mut workspace, worker);
    workspace.samples
}

/// An iteration limit past which hardly anything more escapes. It is quadrupled until at most one
/// escaping point in 250 has a count in the last three quarters of the way to the limit.
pub fn max_iter(
    viewport: &Viewport,
    worker: &Worker,
    mut sampler: impl FnMut(u64) -> Result<Sampler>,
) -> Result<u64> {
    // Deeper views need more; the ceiling ends the search in a view that is all interior.
    let decades = (-viewport.pixel.log2() * std::f64::consts::LOG10_2).clamp(8.0, 2048.0);
    let ceiling = 8192 * decades as u64;
    let (mut limit, workspace) = (FIRST_MAX_ITER, &mut Workspace::default());
    loop {
        let sampler = sampler(limit)?;
        let reference_steps = sampler.engine.reference_steps();
        worker.tracker.begin(Task::Surveying, 0);
        let mut escaped = |side| -> Vec<f64> {
            sampler
                .sample(grid(viewport, side), workspace, worker)
                .counts()
                .iter()
                .copied()
                .filter(|count| count.is_finite())
                .collect()
        };
        let worth_a_look = limit == FIRST_MAX_ITER || !escaped(PROBE_SIDE).is_empty();
        let counts = if worth_a_look { escaped(SIDE) } else { Vec::new() };
        worker.check()?;
        // A deep view's counts all start high; what matters is how far they spread from there.
        let first = counts.iter().copied().fold(f64::INFINITY, f64::min);
        let late =
            counts.iter().filter(|&&count| count - first > (limit as f64 - first) / 4.0).count();
        let needed = match counts.is_empty() {
            true => PERIODS_TO_ESCAPE * reference_steps as f64,
            false => SPREAD_OF_COUNTS * first,
        };
        let reference_has_ended = (1..limit).contains(&reference_steps);
        let is_last = limit >= if reference_has_ended { LAST_MAX_ITER } else { COSTLY_MAX_ITER }
            || limit >= ceiling && limit as f64 >= needed;
        if !counts.is_empty() && (late * 250 <= counts.len() || is_last) {
            return Ok(limit);
        }
        if is_last {
            return Ok(FIRST_MAX_ITER);
        }
        limit *= 4;
    }
}
