//! Some points to iterate, and a worker's memory for them.

use super::order::Order;
use super::stack::OrbitStack;
use crate::base::context::Worker;
use crate::compiler::Map;
use crate::compiler::machine::Columns;
use crate::figure::escape::points::Points;
use crate::figure::escape::samples::Samples;
use crate::figure::escape::setup::Setup;

/// One worker's results and scratch memory, kept between tiles since fresh memory is slow.
#[derive(Default)]
pub struct Workspace {
    pub samples: Samples,
    pub(super) blocks: Columns,
    pub(super) stacks: [OrbitStack; 2],
    pub(super) order: Order,
}

/// Some points to iterate, and where their results go.
pub struct Batch<'a> {
    pub setup: &'a Setup,
    pub points: Points<'a>,
    pub workspace: &'a mut Workspace,
    pub worker: &'a Worker,
    /// For a Rust kernel, the map from c to z₀. `None` starts orbits at zero.
    pub start: Option<&'a Map>,
}
