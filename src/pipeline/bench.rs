//! Times the iteration kernels, and the loop that shows what the machine could do at best.

use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use crate::base::number::Cx;
use crate::base::simd::{Lanes, Level, Simd, dispatch};
use crate::figure::escape::timing::Workload;
use crate::scene::Scene;
use std::hint::black_box;
use std::sync::atomic::AtomicUsize;
use std::time::{Duration, Instant};

/// How long each row of the table is timed for, and each measurement of the peak.
const SLICE: Duration = Duration::from_millis(40);
/// A processor's clock drifts, so the headline rate and the peak are measured back to back, this
/// many times. The pair with the median ratio is reported.
const TURNS: usize = 7;

/// Seahorse Valley at 4K, where neighbours escape at very different times.
const SEAHORSE: [&str; 2] = ["-0.743643887037151,0.131825904205330", "1e-4"];
/// Name, figure, a further option, and a view with long orbits.
const KERNELS: [(&str, &str, [&str; 2], [&str; 2]); 10] = [
    ("mandelbrot", "mandelbrot", ["power", "2"], SEAHORSE),
    ("burning-ship", "burning-ship", ["power", "2"], ["-1.7624,-0.0283", "2e-3"]),
    ("tricorn", "tricorn", ["power", "2"], ["-1.2503,0.0063", "2e-3"]),
    ("mandelbrot --power 3", "mandelbrot", ["power", "3"], ["-0.1265,0.7795", "1e-3"]),
    ("z^3*0.001 + z*z + c", "formula", ["formula", "z^3*0.001 + z*z + c"], SEAHORSE),
    ("z^2/(1 + z/1e9) + c", "formula", ["formula", "z^2/(1 + z/1e9) + c"], SEAHORSE),
    ("absparts(z)^2 + c", "formula", ["formula", "absparts(z)^2 + c"], ["-1.7624,-0.0283", "2e-3"]),
    ("z^2.000001 + c", "formula", ["formula", "z^2.000001 + c"], SEAHORSE),
    ("1e6 sin(z/1e3)^2 + c", "formula", ["formula", "1e6 sin(z/1e3)^2 + c"], SEAHORSE),
    ("mandelbrot, perturbed", "mandelbrot", ["power", "2"], [SEAHORSE[0], "1e-10"]),
];

pub struct KernelRate {
    pub kernel: String,
    pub level: Level,
    pub threads: usize,
    /// Useful iterations a second: the counts of the pixels that escape.
    pub rate: f64,
    /// The peak at the same level on as many threads.
    pub peak: f64,
}

pub struct Report {
    pub rows: Vec<KernelRate>,
    /// The rate over the whole of the Seahorse view, at the best level on all threads.
    pub rate: f64,
    pub peak: f64,
}

pub fn run(levels: &[Level], formula: Option<&str>, context: &Context) -> Result<Report> {
    let timed = |scene: Scene| scene.set("size", "4k")?.workload(context);
    let mut workloads = Vec::new();
    for (name, figure, [option, value], view) in KERNELS {
        workloads.push((name, timed(viewed(Scene::new(figure)?.set(option, value)?, view)?)?));
    }
    if let Some(formula) = formula {
        let scene = Scene::new("formula")?.set("formula", formula)?;
        workloads.push((formula, timed(with_long_orbits(scene, context)?)?));
    }
    let mut thread_counts: Vec<usize> =
        (0..=context.threads.ilog2()).step_by(2).map(|power| 1 << power).collect();
    thread_counts.push(context.threads);
    thread_counts.dedup();

    let mut rows = Vec::new();
    for &level in levels {
        let worker = Worker { level, ..context.worker.clone() };
        for &threads in &thread_counts {
            let peak = peak(level, threads);
            for (name, workload) in &workloads {
                let rate = rate(workload, &worker, threads, SLICE);
                worker.check()?;
                rows.push(KernelRate { kernel: name.to_string(), level, threads, rate, peak });
            }
        }
    }
    let turn = |_| {
        let rate = rate(&workloads[0].1, &context.worker, context.threads, 10 * SLICE);
        [rate, peak(context.worker.level, context.threads)]
    };
    let mut turns: [_; TURNS] = std::array::from_fn(turn);
    turns.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    let [rate, peak] = turns[TURNS / 2];
    context.worker.check().map(|()| Report { rows, rate, peak })
}

fn viewed(scene: Scene, [center, span]: [&str; 2]) -> Result<Scene> {
    scene.set("center", center)?.set("span", span)?.set("max-iter", 5000)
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
            _ => scene.clone().set("max-iter", 5000)?,
        };
    }
    Ok(view)
}

/// Runs `measure` on several threads at once, and adds up their rates.
fn on_threads(threads: usize, measure: impl Fn() -> f64 + Sync) -> f64 {
    std::thread::scope(|scope| {
        let running: Vec<_> = (0..threads).map(|_| scope.spawn(&measure)).collect();
        running.into_iter().map(|thread| thread.join().expect("a measurement does not panic")).sum()
    })
}

fn rate(workload: &Workload, worker: &Worker, threads: usize, time: Duration) -> f64 {
    let next_turn = AtomicUsize::new(0);
    on_threads(threads, || workload.measure(worker, &next_turn, time).rate())
}

/// The peak: iterations a second of a loop with no escape test, at the best number of vectors in
/// flight.
fn peak(level: Level, threads: usize) -> f64 {
    let rates = [
        on_threads(threads, || dispatch!(level, |simd| spin::<_, 5>(simd))),
        on_threads(threads, || dispatch!(level, |simd| spin::<_, 6>(simd))),
        on_threads(threads, || dispatch!(level, |simd| spin::<_, 8>(simd))),
    ];
    rates.into_iter().fold(0.0, f64::max)
}

#[inline(always)]
fn spin<S: Simd, const N: usize>(simd: S) -> f64 {
    const STEPS: usize = 1 << 13;
    // This c is inside the set, so the orbits neither overflow nor underflow.
    let c = black_box(Cx::splat(simd, Cx::new(-0.5, 0.3)));
    let (start, mut rounds) = (Instant::now(), 0);
    while start.elapsed() < SLICE / 2 {
        let mut orbits: [Cx<Lanes<S>>; N] = black_box([c; N]);
        for _ in 0..STEPS {
            for z in &mut orbits {
                *z = z.square_add(c);
            }
        }
        black_box(orbits);
        rounds += 1;
    }
    (rounds * STEPS * N * Lanes::<S>::LEN) as f64 / start.elapsed().as_secs_f64()
}
