//! Times iteration kernels, and works out what the machine could do with each at best.
//!
//! | File | Job |
//! |---|---|
//! | [`kernels`] | the steps and views that are timed |
//! | [`trial`] | one timed run |
//! | [`statistics`] | a median, a spread and a change, from several runs |
//! | [`calibration`] | measures what each kind of operation costs here |
//! | [`ceiling`] | the best rate that those costs allow a step |

mod calibration;
mod ceiling;
mod kernels;
mod statistics;
mod trial;

pub use ceiling::{Ceiling, Limit};
pub use kernels::{Kernel, View};
pub use statistics::{Change, Rate};

use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use crate::base::simd::Level;
use crate::base::tracker::{Task, Tracker};
use crate::figure::escape::schedule::Workspace;
use crate::figure::escape::timing::{Code, Extent, Sample, Tally};
use calibration::{Calibration, Calibrator};
use std::time::Duration;

/// The headline stands for a whole view, so each of its runs takes a good part of one.
const HEADLINE_TIME: Duration = Duration::from_millis(100);

/// Each kernel is timed at each level, on each number of threads.
pub struct Experiment<'a> {
    pub kernels: &'a [Kernel],
    /// The first is the level of the headline.
    pub levels: &'a [Level],
    /// In rising order.
    pub threads: &'a [usize],
    pub runs: usize,
    /// How long a run should take, at least.
    pub time: Duration,
    /// The tiles that an earlier experiment took of a kernel at a level, so that this one can too.
    pub earlier_tiles: &'a dyn Fn(&str, Level) -> Option<usize>,
}

pub struct Row {
    pub kernel: String,
    pub level: Level,
    pub threads: usize,
    pub code: Code,
    /// The work of one thread in one run.
    pub tally: Tally,
    /// Useful iterations a second.
    pub rate: Rate,
    /// `None` if the kernel's operations are unknown, or a run was faster.
    pub ceiling: Option<Ceiling>,
    /// The rate of a z² + c loop that stays in registers, at this level on as many threads.
    pub peak: f64,
}

pub struct Report {
    pub rows: Vec<Row>,
    /// z² + c on Seahorse Valley, at the first level on the most threads.
    pub headline: Row,
    /// The share of one core's time that went to other programs while it was being calibrated.
    pub time_lost: f64,
}

/// A row that is being measured.
struct Case<'a> {
    kernel: &'a Kernel,
    /// Its place among the experiment's levels.
    level: usize,
    threads: usize,
    sample: Sample,
    seconds: Vec<f64>,
}

impl Experiment<'_> {
    pub fn run(&self, context: &Context) -> Result<Report> {
        // The kernels get a tracker of their own, since they would report on each tile.
        let worker =
            |&level| Worker { level, tracker: Tracker::default(), ..context.worker.clone() };
        let workers: Vec<Worker> = self.levels.iter().map(worker).collect();
        let most_threads = self.threads[self.threads.len() - 1];
        let mut workspaces: Vec<_> = (0..most_threads).map(|_| Workspace::default()).collect();
        let headline = Kernel::standard("mandelbrot", &[], context)?;

        let tracker = &context.worker.tracker;
        let rows = self.kernels.len() * self.levels.len() * self.threads.len() + 1;
        tracker.begin(Task::Timing, (rows * self.runs) as u64);
        let mut cases = Vec::new();
        for (level, worker) in workers.iter().enumerate() {
            let samples = self.kernels.iter().map(|it| self.sample(it, worker, &mut workspaces[0]));
            let samples = samples.collect::<Result<Vec<_>>>()?;
            for &threads in self.threads {
                cases.extend(self.kernels.iter().zip(&samples).map(|(kernel, sample)| Case {
                    kernel,
                    level,
                    threads,
                    sample: sample.clone(),
                    seconds: Vec::new(),
                }));
            }
        }
        let extent = Extent::Lasting(HEADLINE_TIME);
        let sample = headline.workload.sample(extent, &mut workspaces[0], &workers[0]);
        let (kernel, threads) = (&headline, most_threads);
        cases.push(Case { kernel, level: 0, threads, sample, seconds: Vec::new() });

        // The rows take turns, so that a slow moment costs each of them one run and none of them all.
        let mut calibrators: Vec<_> = self.levels.iter().copied().map(Calibrator::new).collect();
        let mut cores = Vec::new();
        for run in 0..self.runs {
            for (index, case) in cases.iter_mut().enumerate() {
                let (workload, workspaces) =
                    (&case.kernel.workload, &mut workspaces[..case.threads]);
                let worker = &workers[case.level];
                case.seconds.push(trial::time(workload, &case.sample, worker, workspaces)?);
                tracker.count((run * rows + index + 1) as u64);
            }
            cores = calibrators.iter_mut().map(Calibrator::look).collect();
        }

        let row = |case: &Case| case.row(&workers[case.level], &cores[case.level], context);
        let mut rows = cases.iter().map(row).collect::<Result<Vec<_>>>()?;
        let headline = rows.pop().expect("it was added last");
        let total = |part: fn(&Calibrator) -> f64| calibrators.iter().map(part).sum::<f64>();
        let time_lost = (1.0 - total(|it| it.undisturbed) / total(|it| it.elapsed)).max(0.0);
        Ok(Report { rows, headline, time_lost })
    }

    /// Choosing the tiles also compiles the kernel and warms the caches.
    fn sample(
        &self,
        kernel: &Kernel,
        worker: &Worker,
        workspace: &mut Workspace,
    ) -> Result<Sample> {
        let earlier = (self.earlier_tiles)(&kernel.label, worker.level);
        let extent = earlier.map_or(Extent::Lasting(self.time), Extent::Tiles);
        let sample = kernel.workload.sample(extent, workspace, worker);
        worker.check().map(|()| sample)
    }
}

impl Case<'_> {
    fn row(&self, worker: &Worker, core: &Calibration, context: &Context) -> Result<Row> {
        let (Kernel { label, workload }, tally) = (self.kernel, self.sample.tally);
        let iterations = tally.useful_steps as f64 * self.threads as f64;
        let rate = Rate::of(&Vec::from_iter(self.seconds.iter().map(|it| iterations / it)));
        let cores = self.threads.min(Context::default().threads) as f64;
        let ceiling = (workload.profile(worker)?)
            .and_then(|profile| Ceiling::of(&profile.section, tally.lanes, core))
            .map(|ceiling| Ceiling { rate: ceiling.rate * cores, ..ceiling });
        let is_passed = |ceiling: &Ceiling| rate.fastest > ceiling.rate;
        if ceiling.as_ref().is_some_and(is_passed) {
            context.warn("a run was faster than the calibration allows, so its row has no ceiling");
        }
        Ok(Row {
            kernel: label.clone(),
            level: worker.level,
            threads: self.threads,
            code: workload.code(worker),
            tally,
            rate,
            ceiling: ceiling.filter(|ceiling| !is_passed(ceiling)),
            // A run that was faster is itself the best that is known.
            peak: (cores * core.lanes as f64 / core.square_interval).max(rate.fastest),
        })
    }
}
