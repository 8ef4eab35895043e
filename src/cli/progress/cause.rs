//! The option that makes a task slow, if there is one.
//!
//! Each option that adds work has an ordinary value, at which a picture takes seconds. Its factor
//! is about how many times as much work the scene's own value asks for.

use crate::base::tracker::{Stage, Task};
use crate::option::Sweep;
use crate::picture::subject::Need;
use crate::scene::{Family, Scene};

/// An option with a smaller factor explains no long wait.
const LEAST_FACTOR: f64 = 4.0;
/// A longer value, like a zoom with all its digits, is left out of the note.
const LONGEST_VALUE: usize = 24;

/// The flag, with its value, that adds more work to a task than all the others together.
pub fn cause(scene: &Scene, task: Task) -> Option<String> {
    // What an earlier render measured is nobody's choice.
    let scene = Scene::saying(scene.figure, scene.given.clone());
    let factors = factors(&scene, task);
    let all: f64 = factors.iter().map(|(_, factor)| factor.max(1.0)).product();
    let (name, factor) = factors.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let value = scene.get(name).filter(|_| factor >= LEAST_FACTOR && factor >= all / factor)?;
    let value = value.strip_suffix(".0").unwrap_or(&value);
    Some(if value.len() > LONGEST_VALUE {
        format!("--{name}")
    } else {
        format!("--{name} {value}")
    })
}

fn factors(scene: &Scene, task: Task) -> Vec<(&'static str, f64)> {
    // A list or a range costs as much as its greatest number.
    let times = |name: &'static str, ordinary: f64| {
        let text = scene.get(name).unwrap_or_default().replace("..", ",");
        let numbers = text.split(',').filter_map(|number| number.trim().parse::<f64>().ok());
        (name, numbers.fold(0.0, f64::max) / ordinary)
    };
    let is_animation = task == Task::Stage(Stage::Frames);
    let is_drawing = is_animation || task == Task::Stage(Stage::Drawing);
    let is_summing = is_animation || task == Task::Stage(Stage::Summing);
    let (zoom, decades) = depth(scene);

    let mut factors = Vec::new();
    match &scene.given.family {
        Family::Escape(_) | Family::Fractint(_) => {
            // Deeper views need more iterations, and numbers that are longer than `f64`.
            factors.push(times("max-iter", 8192.0 * decades.max(8.0)));
            factors.push((zoom, decades / 20.0));
        }
        Family::Buddhabrot(_) if task != Task::Stage(Stage::Drawing) => {
            // The orbits that enter a close view are long, and hard to find.
            factors.extend([times("max-iter", 5000.0), (zoom, 4.0 * decades)]);
            factors.extend(is_summing.then(|| times("quality", 10.0)));
        }
        Family::Flame(_) if is_summing => factors.push(times("quality", 200.0)),
        Family::Ifs(_) => factors.extend([times("quality", 256.0), times("points", 1e9)]),
        // No depth is ordinary for every grammar, so it is the cause when nothing else is.
        Family::LSystem(_) => factors.push(("iterations", LEAST_FACTOR)),
        Family::Buddhabrot(_) | Family::Flame(_) | Family::Cells(_) => {}
    }
    if is_drawing {
        let (name, along_a_side) = times("aa", 3.0);
        factors.push((name, along_a_side.powi(2)));
    }
    if is_drawing || is_summing {
        factors.extend(size(scene));
    }
    factors.extend(is_animation.then(|| times("frames", 1.0)));
    factors
}

/// The option that sets the magnification, and the greatest one in powers of ten.
fn depth(scene: &Scene) -> (&'static str, f64) {
    match (&scene.picture().span, &scene.picture().zoom) {
        (Some(span), _) => ("span", 4f64.log10() - span.log10()),
        (None, Some(Sweep { from, to })) => {
            ("zoom", from.log10().max(to.as_ref().unwrap_or(from).log10()))
        }
        (None, None) => ("zoom", 0.0),
    }
}

fn size(scene: &Scene) -> Option<(&'static str, f64)> {
    let name = ["width", "height", "size"].into_iter().find(|name| scene.get(name).is_some())?;
    let ordinary = Need::Pixels.default_long_side();
    let sides = scene.picture().clone().resolve_size(1.0, ordinary).ok()?;
    Some((name, sides.iter().map(|&side| f64::from(side) / f64::from(ordinary)).product()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_is_named_only_if_it_outweighs_the_others_in_that_task() {
        let [drawing, summing, frames, orbit] =
            [Stage::Drawing, Stage::Summing, Stage::Frames, Stage::ReferenceOrbit].map(Task::Stage);
        for (command, task, expected) in [
            ("burning-ship width=800 max-iter=1e9", Task::Surveying, Some("--max-iter 1000000000")),
            ("mandelbrot", drawing, None),
            ("mandelbrot width=100000 max-iter=1000", drawing, Some("--width 100000")),
            ("mandelbrot width=100000 max-iter=1000", Task::Surveying, None),
            ("mandelbrot width=10000 max-iter=1e6 aa=16", drawing, None),
            ("mandelbrot zoom=1e9000 max-iter=1e7", orbit, Some("--zoom 1e9000")),
            ("mandelbrot zoom=1..1e9 frames=5000", frames, Some("--frames 5000")),
            ("buddhabrot zoom=1e8", Task::FindingOrbits, Some("--zoom 1e8")),
            ("buddhabrot zoom=100 quality=1e6", summing, Some("--quality 1000000")),
            ("flame quality=1e6", drawing, None),
            ("lsystem iterations=30", Task::Measuring, Some("--iterations 30")),
        ] {
            let mut words = command.split(' ');
            let scene = Scene::new(words.next().unwrap()).unwrap();
            let options = words.map(|word| word.split_once('=').unwrap());
            let scene = options.fold(scene, |scene, (name, value)| scene.set(name, value).unwrap());
            assert_eq!(cause(&scene, task).as_deref(), expected, "{command}");
        }
    }
}
