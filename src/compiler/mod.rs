//! The compiler behind everything that is typed or put together while the program runs.
//!
//! ```text
//! text ─▶ tree ─▶ graph of complex ─────▶ graph of real ─▶ listing ─┬▶ interpreter
//!                 operations     lower    operations   allocate     └▶ machine code
//!                 simplify, differentiate, perturb
//! ```
//!
//! | Part | Job |
//! |---|---|
//! | [`syntax`] | the one parser of our own expressions; Fractint's has its own, with the same tree |
//! | [`library`] | every constant, function and operator, as a formula in a few primitives |
//! | [`translate`], [`recurrence`] | run a tree's statements on the nodes of a [`graph`] |
//! | [`complex`], [`real`] | the two vocabularies of that graph, and the passes over them |
//! | [`perturbation`] | from a recurrence, that of a pixel's difference from a reference orbit |
//! | [`machine`] | register allocation, and the back ends |
//! | [`map`], [`program`] | a complex expression in doubles, and real ones in singles, ready to run |
//! | [`constant`], [`digits`] | a graph's value in decimals, for the numbers in options |
//! | [`evaluate`], [`precise`] | its value in binary to any precision, for deep zooms; both are a [`number`] |

pub mod complex;
pub mod constant;
mod digits;
mod evaluate;
pub mod graph;
pub mod library;
pub mod machine;
mod map;
mod number;
mod perturbation;
mod precise;
mod program;
pub mod real;
mod recurrence;
pub mod syntax;
#[cfg(test)]
mod tests;
pub mod translate;

pub use evaluate::{PreciseEvaluator, ScalarEvaluator, Wide};
pub use map::{Map, MapEvaluator};
pub use number::Number;
pub use perturbation::{Jacobian, Perturbed};
pub use precise::Precise;
pub use program::{CHUNK, Evaluator, Program};
pub use recurrence::{Recurrence, Variable};
