//! What every layer stands on, none of it about pictures.

pub mod brent;
pub mod context;
pub mod error;
pub mod geometry;
pub mod in_order;
pub mod number;
pub mod pool;
pub mod simd;
#[cfg(test)]
pub mod testing;
pub mod text;
pub mod tracker;
