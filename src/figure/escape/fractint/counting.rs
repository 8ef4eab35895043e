//! Fractint's count, which differs from the number of steps that the engine takes.

/// How the engine's steps become Fractint's count, which stays under the iteration limit.
#[derive(Clone, Copy)]
pub struct Counting {
    /// An orbit that survives this many steps is inside.
    pub steps: u32,
    /// The steps at the start that Fractint's count leaves out.
    pub uncounted: u32,
}

impl Counting {
    pub fn new(max_iter: u32, uncounted: u32) -> Self {
        Self { steps: max_iter - 1 + uncounted, uncounted }
    }

    pub fn count(self, steps: f64) -> Option<f64> {
        (steps <= self.steps.into()).then(|| (steps - f64::from(self.uncounted)).max(1.0))
    }
}
