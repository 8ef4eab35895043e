//! Tiles of counts, distances or cells, for the formats that hold no colours.

use super::channel::Channel;
use super::measure;
use super::points::{centers, strips};
use super::reuse::Sampler;
use super::samples::Samples;
use super::schedule::Workspace;
use crate::base::context::Worker;
use crate::base::number::Cx;
use crate::picture::subject::{Painter, Source};
use crate::picture::values::Data;

/// One number for the centre of each pixel, NaN inside.
pub struct Values {
    pub sampler: Sampler,
    pub size: [u32; 2],
    pub data: Data,
    /// What the numbers are multiplied by.
    pub unit: f64,
    /// The axes of a distorted view, if distances are to be those of the plane.
    pub axes: Option<[Cx; 2]>,
}

/// Turns distances in the picture into distances in the plane. Each is the inverse of a gradient,
/// which the two axes scale differently.
fn undistort(distances: &mut [f64], samples: &Samples, [right, down]: [Cx; 2]) {
    let area = (right.conj() * down).im.abs();
    for (index, distance) in distances.iter_mut().enumerate().filter(|(_, own)| own.is_normal()) {
        let gradient = samples.complex(Channel::GRADIENT, index);
        let Cx { re, im } = gradient.scale(1.0 / gradient.taxicab());
        *distance *= area * libm::hypot(re, im) / (down.scale(re) - right.scale(im)).magnitude();
    }
}

impl Source<f64> for Values {
    fn painter(&self, worker: Worker) -> Painter<'_, f64> {
        let mut workspace = Workspace::default();
        Box::new(move |tile, values| {
            for strip in worker.tracker.each(strips(tile.clone())) {
                let points = centers(self.size, &strip, 0);
                let samples = self.sampler.sample(points, &mut workspace, &worker);
                if worker.is_cancelled() {
                    return;
                }
                let mut own = measure::values(worker.level, samples, self.data);
                if let Some(axes) = self.axes {
                    undistort(&mut own, samples, axes);
                }
                own.iter_mut().for_each(|value| *value *= self.unit);
                tile.copy_from(values, &strip, &own);
            }
        })
    }

    fn ignores_bands(&self) -> bool {
        true
    }
}

/// 1 for the pixels inside the set, and 0 for the others.
impl Source<u8> for Values {
    fn painter(&self, worker: Worker) -> Painter<'_, u8> {
        let mut paint = Source::<f64>::painter(self, worker);
        Box::new(move |tile, cells| {
            let mut values = vec![0.0; cells.len()];
            paint(tile, &mut values);
            cells.iter_mut().zip(values).for_each(|(cell, value)| *cell = value.is_nan().into());
        })
    }
}
