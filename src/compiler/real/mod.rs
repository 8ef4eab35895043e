//! Operations on real numbers: the few that every processor has, with the same bits on each.
//!
//! | File | Job |
//! |---|---|
//! | [`op`] | the operations, and what each does to one lane |
//! | [`term`] | arithmetic that records itself in a graph, and simplifies as it goes |
//! | [`functions`] | exponentials, logarithms and sines, as sequences of those operations |

mod functions;
mod op;
mod term;

pub use op::{Float, Op, Precision, Rounding};
pub use term::{Graph, Operand, Term};
