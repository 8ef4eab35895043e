//! Scene → plan → bands → file.
//!
//! | Stage | Files |
//! |---|---|
//! | The ways in | `job` for the command; `render`, `renderer` and `tiles` for the library |
//! | Planning | `limits`, then `plan` and `planner`, with `series` and `sheet` for ranges, then `bound` |
//! | Drawing | `summing` for figures of points, then `bands`, or `frames` for many pictures |
//! | Writing | `destination`, `draft`, and `resume` with `earlier` |
//! | Files of our own | `container`, for `part` (joined by `merge`), `sum_rows` and `reference` |

mod bands;
pub mod bench;
mod bound;
mod container;
mod destination;
mod draft;
mod earlier;
mod find;
mod flat;
mod frames;
mod job;
pub mod kernel;
mod limits;
mod merge;
pub mod part;
mod plan;
mod planner;
pub mod reference;
pub mod render;
mod renderer;
mod resume;
mod series;
mod sheet;
mod sum_rows;
mod summing;
pub mod tiles;

pub use destination::{Leftovers, Target};
pub use draft::Draft;
pub use find::{Minibrot, minibrot};
pub use job::{Job, Outcome};
pub use merge::merge;
pub use part::Shard;
pub use planner::Planner;
pub use reference::ReferenceFile;
pub use renderer::Renderer;

use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::output::Format;
use crate::output::closing::Durability;
use destination::Destination;

impl Job<'_> {
    pub fn run(self, target: Target, context: &Context) -> Result<Outcome> {
        self.scene.warnings().for_each(|warning| context.warn(warning));
        limits::check(self.format, self.scene, context)?;
        // A shard or a resumed run is part of a long render, however quick it is itself.
        let is_long = self.shard.is_some() || self.leftovers == Leftovers::Resume;
        let durability = if is_long { Durability::Always } else { Durability::if_slow() };
        if let Some(count) = self.scene.picture().frames {
            return frames::run(self, count, target, durability, context);
        }
        if self.format != Format::Png && is_long {
            refuse!("--shard and --resume work on PNG pictures and on --frames; use .png");
        }
        // Opening the target comes first, since planning a deep zoom is already real work.
        let destination = Destination::open(target, self.leftovers)?;
        let plan = Planner::sharing(context, self.orbits).plan(self.scene, self.format.need())?;
        self.write(plan, destination, durability, context)
    }
}
