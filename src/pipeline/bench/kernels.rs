//! What is timed: the standard kernels, typed formulas and scenes, each on a view with long orbits.

use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::base::text::{excerpt, unknown_name};
use crate::figure::escape::timing::Workload;
use crate::scene::{Figure, Scene};

/// Seahorse Valley, where neighbours escape at very different times.
const SEAHORSE: [&str; 2] = ["-0.743643887037151,0.131825904205330", "1e-4"];
const SHIP: [&str; 2] = ["-1.7624,-0.0283", "2e-3"];
const MAX_ITER: u64 = 5000;

/// A kernel that is timed when none is chosen.
struct Standard {
    /// What `--kernel` takes, and what the report calls it.
    name: &'static str,
    label: &'static str,
    figure: &'static str,
    option: [&'static str; 2],
    view: [&'static str; 2],
}

const fn built_in(figure: &'static str, view: [&'static str; 2]) -> Standard {
    Standard { name: figure, label: figure, figure, option: ["power", "2"], view }
}

const fn typed(name: &'static str, formula: &'static str, view: [&'static str; 2]) -> Standard {
    Standard { name, label: formula, figure: "formula", option: ["formula", formula], view }
}

const STANDARD: [Standard; 10] = [
    built_in("mandelbrot", SEAHORSE),
    built_in("burning-ship", SHIP),
    built_in("tricorn", ["-1.2503,0.0063", "2e-3"]),
    Standard {
        name: "cubic",
        label: "mandelbrot --power 3",
        option: ["power", "3"],
        ..built_in("mandelbrot", ["-0.1265,0.7795", "1e-3"])
    },
    typed("polynomial", "z^3*0.001 + z*z + c", SEAHORSE),
    typed("rational", "z^2/(1 + z/1e9) + c", SEAHORSE),
    typed("parts", "absparts(z)^2 + c", SHIP),
    typed("real-power", "z^2.000001 + c", SEAHORSE),
    typed("sine", "1e6 sin(z/1e3)^2 + c", SEAHORSE),
    Standard {
        name: "perturbed",
        label: "mandelbrot, perturbed",
        ..built_in("mandelbrot", [SEAHORSE[0], "1e-10"])
    },
];

/// Options, by name, that are laid over every kernel's own view.
pub type View<'a> = [(&'a str, &'a str)];

/// A step on a view, ready to be timed.
pub struct Kernel {
    pub label: String,
    pub workload: Workload,
}

impl Kernel {
    pub fn standard_names() -> impl Iterator<Item = &'static str> {
        STANDARD.iter().map(|kernel| kernel.name)
    }

    pub fn standard(name: &str, view: &View, context: &Context) -> Result<Self> {
        let Some(kernel) = STANDARD.iter().find(|it| it.name.eq_ignore_ascii_case(name)) else {
            let unknown = unknown_name("kernel", name, Self::standard_names());
            let names = Vec::from_iter(Self::standard_names()).join(", ");
            refuse!("--kernel: {unknown}; use {names}, all or none");
        };
        let [option, value] = kernel.option;
        let scene = viewed(Scene::new(kernel.figure)?.set(option, value)?, kernel.view)?;
        Self::of_scene(kernel.label, scene.set("size", "4k")?, view, context)
    }

    /// `text` is a formula, or the name of a preset.
    pub fn typed(text: &str, view: &View, context: &Context) -> Result<Self> {
        let scene = Scene::of_preset(Figure::Formula, text)
            .or_else(|_| Scene::of(Figure::Formula).set("formula", text))?;
        let scene = match view.iter().any(|(name, _)| ["center", "span", "zoom"].contains(name)) {
            true => scene.set("max-iter", MAX_ITER)?,
            false => with_long_orbits(scene, context)?,
        };
        Self::of_scene(text, scene.set("size", "4k")?, view, context)
    }

    pub fn of_scene(label: &str, mut scene: Scene, view: &View, context: &Context) -> Result<Self> {
        for (option, value) in view {
            scene = scene.set(option, value)?;
        }
        let workload = scene.workload(context).map_err(|error| error.at(excerpt(label)))?;
        Ok(Self { label: label.to_owned(), workload })
    }
}

fn viewed(scene: Scene, [center, span]: [&str; 2]) -> Result<Scene> {
    scene.set("center", center)?.set("span", span)?.set("max-iter", MAX_ITER)
}

/// A view of a typed formula in which most pixels escape, and take a while to: the Seahorse view
/// if it will do, and otherwise the end of a zoom from the whole set towards slow pixels.
fn with_long_orbits(scene: Scene, context: &Context) -> Result<Scene> {
    const TYPICAL_COUNT: f64 = 150.0;
    let mut view = viewed(scene.clone(), SEAHORSE)?;
    for zooms in 0..8 {
        let workload = view.clone().set("size", "64x36")?.workload(context)?;
        let counts = workload.counts(&context.worker);
        let escaping = counts.iter().filter(|(_, count)| count.is_finite());
        let (escaped, sum) =
            escaping.fold((0.0, 0.0), |(n, sum), (_, count)| (n + 1.0, sum + count));
        if escaped > 0.9 * counts.len() as f64 && sum > escaped * TYPICAL_COUNT / 2.0 {
            break;
        }
        let miss = |count: f64| (count - TYPICAL_COUNT).abs();
        let nearest = counts.iter().min_by(|a, b| miss(a.1).total_cmp(&miss(b.1)));
        view = match nearest {
            Some(([x, y], _)) if zooms > 0 => {
                let span = 8.0 * workload.viewport.pixel.to_float();
                viewed(scene.clone(), [&format!("{x},{y}"), &span.to_string()])?
            }
            _ => scene.clone().set("max-iter", MAX_ITER)?,
        };
    }
    Ok(view)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::escape::timing::{Extent, Tally};
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU64, Ordering};

    fn tally(scene: Scene, view: &View) -> Tally {
        let context = Context::default();
        let workload = Kernel::of_scene("", scene, view, &context).unwrap().workload;
        workload.sample(Extent::Tiles(usize::MAX), &mut Default::default(), &context.worker).tally
    }

    #[test]
    fn the_steps_of_the_lanes_are_the_calls_that_a_closure_gets() {
        let calls = Arc::new(AtomicU64::new(0));
        let counted = calls.clone();
        let scene = Scene::with_kernel(move |z, c| {
            counted.fetch_add(1, Ordering::Relaxed);
            z * z + c
        });
        let view = [("center", "-0.75,0.1"), ("span", "0.1"), ("size", "64x48")];
        let tally = tally(scene, &view);
        let share = tally.useful_steps as f64 / calls.load(Ordering::Relaxed) as f64;
        assert!(share > 0.0 && share < 1.0);
        assert_eq!(tally.useful_share(), share);
    }

    #[test]
    fn orbits_that_all_end_together_waste_only_their_last_strides() {
        let view = [("center", "0.2501,0"), ("span", "1e-7"), ("size", "192x120")];
        let (mut x, mut count) = (0.0, 0);
        while x <= 256.0 {
            (x, count) = (x * x + 0.2501, count + 1);
        }
        let typed = Scene::of(Figure::Formula).set("formula", "z^2 + c + 1e-300z").unwrap();
        for scene in [Scene::of(Figure::Mandelbrot), typed.set("start", "0").unwrap()] {
            let tally = tally(scene, &view);
            assert!((0.6..1.0).contains(&tally.useful_share()), "{}", tally.useful_share());
            let each = tally.useful_steps as f64 / tally.pixels as f64;
            assert!((each - f64::from(count)).abs() <= 1.0, "{each} and {count}");
        }
    }

    #[test]
    fn the_steps_that_a_deep_zoom_skips_are_not_counted() {
        let view = [("center", "0,1"), ("span", "1e-200"), ("size", "32x32"), ("max-iter", "5000")];
        let tally = tally(Scene::of(Figure::Mandelbrot), &view);
        // Near i a difference grows 4√2 times in two steps, so each pixel has over 500 to go.
        assert!((1..100 * tally.pixels).contains(&tally.useful_steps), "{}", tally.useful_steps);
        assert!(tally.useful_share() <= 1.0);
    }
}
