//! Kinds of number: exact decimals, floats of any range or precision, complex pairs and random streams.

mod big;
mod complex;
mod decimal;
mod double;
mod floatexp;
mod lane;
pub mod math;
mod random;
mod real;
mod scaled;

pub use big::{BigArithmetic, BigComplex};
pub use complex::Cx;
pub use decimal::Decimal;
pub use double::Double;
pub use floatexp::FloatExp;
pub use lane::Lane;
pub use random::Random;
pub use real::{Float, Real, Sealed};
pub use scaled::Scaled;
