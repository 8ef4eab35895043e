//! Operations on complex numbers: what formulas are made of, and the passes over them.
//!
//! | File | Job |
//! |---|---|
//! | [`value`] | arithmetic that records itself in a graph, and simplifies as it goes |
//! | [`primitive`] | the operations, each with its value, its derivative and its exact value |
//! | [`differentiate`] | carries tangents forward through a graph |
//! | [`difference`] | carries finite differences forward, without losing their digits |
//! | [`choices`] | moves a choice inside what both its sides do |
//! | [`lower`] | turns a graph into [real](super::real) operations, with [`polynomial`] |
//! | [`growth`] | proves that an orbit which has escaped never comes back |

mod choices;
mod difference;
mod differentiate;
mod growth;
mod lower;
mod polynomial;
mod primitive;
mod value;

pub use lower::Lowered;
pub use polynomial::Polynomial;
pub use primitive::Parts;
pub use value::{Domain, Graph, Input, ORBIT, Op, Primitive, Value};
