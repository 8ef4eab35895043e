//! What every layer stands on, none of it about pictures.

pub mod context;
pub mod error;
pub mod expr;
pub mod geometry;
pub mod number;
pub mod option;
pub mod pool;
pub mod program;
pub mod simd;
#[cfg(test)]
pub mod testing;
pub mod text;
pub mod tracker;
