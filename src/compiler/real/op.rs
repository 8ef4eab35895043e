//! The real operations, and their meaning for one lane. Every back end must agree with
//! [`Op::apply`] to the bit, except that any NaN may stand for any other.

use bytemuck::Pod;
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    pub fn bits(self) -> u32 {
        if self == Self::Single { 32 } else { 64 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Halves go to the even neighbour.
    Nearest,
    Down,
    TowardZero,
}

/// The operands are called a, b and c. A *mask* is a truth value whose bits are all set or all
/// clear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The bits of an `f64`, which is rounded to the graph's precision when code is made.
    Constant(u64),
    /// A pattern of bits, of the graph's width.
    Bits(u64),
    /// A value that is handed in. Nothing but its number tells it from another.
    Input(usize),
    Add,
    Subtract,
    Multiply,
    Divide,
    /// ±a·b ± c, rounded once.
    MultiplyAdd {
        negates_product: bool,
        negates_addend: bool,
    },
    Sqrt,
    Round(Rounding),
    /// The lesser, or b if either is NaN.
    Min,
    /// The greater, or b if either is NaN.
    Max,
    // These three give masks, which are clear if either operand is NaN.
    Less,
    LessOrEqual,
    Equal,
    /// b where the mask a is set, and c elsewhere.
    Select,
    And,
    /// The bits of b that are clear in a.
    AndNot,
    Or,
    Xor,
    /// The sum of the bits as whole numbers, wrapping round.
    AddBits,
    ShiftLeft(u32),
    ShiftRight(u32),
}

/// `f32` or `f64`.
pub trait Float:
    Pod
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    type Bits: Pod
        + BitAnd<Output = Self::Bits>
        + BitOr<Output = Self::Bits>
        + BitXor<Output = Self::Bits>
        + Not<Output = Self::Bits>
        + Shl<u32, Output = Self::Bits>
        + Shr<u32, Output = Self::Bits>;

    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn sqrt(self) -> Self;
    fn round(self, rounding: Rounding) -> Self;
    fn add_bits(self, other: Self) -> Self::Bits;
    fn mask(is_set: bool) -> Self::Bits;
}

macro_rules! float {
    ($float:ty, $bits:ty) => {
        impl Float for $float {
            type Bits = $bits;

            #[inline(always)]
            fn mul_add(self, factor: Self, addend: Self) -> Self {
                self.mul_add(factor, addend)
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                self.sqrt()
            }

            #[inline(always)]
            fn round(self, rounding: Rounding) -> Self {
                match rounding {
                    Rounding::Nearest => self.round_ties_even(),
                    Rounding::Down => self.floor(),
                    Rounding::TowardZero => self.trunc(),
                }
            }

            #[inline(always)]
            fn add_bits(self, other: Self) -> $bits {
                self.to_bits().wrapping_add(other.to_bits())
            }

            #[inline(always)]
            fn mask(is_set: bool) -> $bits {
                <$bits>::from(is_set).wrapping_neg()
            }
        }
    };
}
float!(f32, u32);
float!(f64, u64);

impl Op {
    /// The result for one lane. Operands that the operation lacks are ignored.
    #[inline(always)]
    pub fn apply<F: Float>(self, [a, b, c]: [F; 3]) -> F {
        let (bits, float) = (bytemuck::cast::<F, F::Bits>, bytemuck::cast::<F::Bits, F>);
        match self {
            Self::Constant(_) | Self::Bits(_) | Self::Input(_) => {
                unreachable!("a leaf is looked up, and not computed")
            }
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::MultiplyAdd { negates_product, negates_addend } => {
                let factor = if negates_product { -a } else { a };
                factor.mul_add(b, if negates_addend { -c } else { c })
            }
            Self::Sqrt => a.sqrt(),
            Self::Round(rounding) => a.round(rounding),
            Self::Min if a < b => a,
            Self::Max if a > b => a,
            Self::Min | Self::Max => b,
            Self::Less => float(F::mask(a < b)),
            Self::LessOrEqual => float(F::mask(a <= b)),
            Self::Equal => float(F::mask(a == b)),
            Self::Select => float(bits(a) & bits(b) | !bits(a) & bits(c)),
            Self::And => float(bits(a) & bits(b)),
            Self::AndNot => float(!bits(a) & bits(b)),
            Self::Or => float(bits(a) | bits(b)),
            Self::Xor => float(bits(a) ^ bits(b)),
            Self::AddBits => float(a.add_bits(b)),
            Self::ShiftLeft(places) => float(bits(a) << places),
            Self::ShiftRight(places) => float(bits(a) >> places),
        }
    }

    /// Whether a and b may change places.
    pub fn commutes(self) -> bool {
        use Op::{Add, AddBits, And, Equal, Multiply, MultiplyAdd, Or, Xor};
        matches!(self, Add | Multiply | MultiplyAdd { .. } | Equal | And | Or | Xor | AddBits)
    }

    /// The cycles until the result is ready, as on most recent processors.
    pub fn latency(self) -> u32 {
        match self {
            Self::Constant(_) | Self::Bits(_) | Self::Input(_) => 0,
            Self::Divide => 13,
            Self::Sqrt => 20,
            Self::Multiply | Self::MultiplyAdd { .. } | Self::Round(_) => 4,
            Self::Add | Self::Subtract => 3,
            Self::Min | Self::Max | Self::Less | Self::LessOrEqual | Self::Equal => 2,
            _ => 1,
        }
    }
}
