//! Holds a program's own kernel, as the scheduler runs it, against a plain loop.

use super::custom::AnyKernel;
use super::dynamics::Method;
use super::engine::Engine;
use super::points::Points;
use super::schedule::Workspace;
use super::setup::Setup;
use super::timing::Workload;
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::number::Cx;
use crate::base::simd::Level;

const GRID: [usize; 2] = [64, 48];

pub fn against_scalar_form(workload: Workload, context: &Context) -> Result<()> {
    let Workload { engine, dynamics, viewport } = workload;
    let (Engine::Direct(_, setup), Method::Kernel { kernel, start, .. }) =
        (&engine, &dynamics.method)
    else {
        refuse!("only a scene from `Scene::from_kernel` has a scalar form to check");
    };
    let extent = viewport.size.map(f64::from);
    let spacing = [0, 1].map(|axis| extent[axis] / GRID[axis] as f64);
    let first = [0, 1].map(|axis| (spacing[axis] - extent[axis]) / 2.0);
    let points = Points::Grid { first, spacing, size: GRID };
    let place = |index| setup.pixel(points.get(index));
    let plain_count = |pixel| match setup.julia {
        Some(c) => plain_count(kernel.as_ref(), setup, pixel, c),
        None => plain_count(kernel.as_ref(), setup, start.evaluate(Cx::ZERO, pixel), pixel),
    };
    let expected: Vec<f64> = (0..points.len()).map(place).map(plain_count).collect();

    let workspace = &mut Workspace::default();
    for level in Level::available() {
        let worker = Worker { level, ..context.worker.clone() };
        let counts = engine.sample(points, workspace, &worker).counts();
        if let Some(index) = (0..counts.len()).find(|&index| counts[index] != expected[index]) {
            let Cx { re, im } = place(index);
            refuse!(
                "at {re},{im} the kernel's count is {} with {}, and {} in a plain loop; a step must \
                 depend on its arguments alone, and DEGREE is only for orbits that never come back",
                counts[index],
                level.name(),
                expected[index],
            );
        }
    }
    Ok(())
}

fn plain_count(kernel: &dyn AnyKernel, setup: &Setup, mut z: Cx, c: Cx) -> f64 {
    for count in 0..=setup.max_iter {
        let norm = z.norm_sqr();
        if norm > setup.limit || norm.is_nan() {
            return count as f64;
        }
        z = kernel.step_scalar(z, c);
    }
    f64::INFINITY
}
