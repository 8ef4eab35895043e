//! Points of the plane as terms of a program, with what the variations' formulas have in common.

use crate::compiler::real::{Operand, Term};
use std::ops::{Add, Mul};

/// Keeps a divisor from being zero.
pub const EPSILON: f64 = 1e-10;

#[derive(Clone, Copy)]
pub struct Point<'g> {
    pub x: Term<'g>,
    pub y: Term<'g>,
}

pub fn point<'g>(x: Term<'g>, y: Term<'g>) -> Point<'g> {
    Point { x, y }
}

/// The point of the unit circle at this angle.
pub fn heading(angle: Term) -> Point {
    point(angle.cos(), angle.sin())
}

impl<'g> Point<'g> {
    /// The distance from the origin.
    pub fn r(self) -> Term<'g> {
        self.r2().sqrt()
    }

    /// Its square.
    pub fn r2(self) -> Term<'g> {
        self.x * self.x + self.y * self.y
    }

    /// The angle from the x axis.
    pub fn phi(self) -> Term<'g> {
        self.y.atan2(self.x)
    }

    /// The angle from the y axis, which the older variations go by.
    pub fn theta(self) -> Term<'g> {
        self.x.atan2(self.y)
    }

    /// The point of the unit circle in the same direction.
    pub fn unit(self) -> Self {
        self * (1.0 / self.r())
    }

    pub fn swapped(self) -> Self {
        point(self.y, self.x)
    }

    pub fn conjugate(self) -> Self {
        point(self.x, -self.y)
    }

    /// The product, as complex numbers.
    pub fn times(self, other: Self) -> Self {
        point(self.x * other.x - self.y * other.y, self.x * other.y + self.y * other.x)
    }

    /// The quotient, as complex numbers.
    pub fn over(self, other: Self) -> Self {
        self.times(other.conjugate()) * (1.0 / other.r2())
    }

    /// Under the map with a flame's six `coefs`: the images of the two axes, then of the origin.
    pub fn mapped(self, [a, b, c, d, e, f]: [f64; 6]) -> Self {
        point(self.x * a + (self.y * c + e), self.x * b + (self.y * d + f))
    }

    /// `below` where `value` is under `bound`, and elsewhere `self`.
    pub fn unless_below(self, value: Term<'g>, bound: impl Operand<'g>, below: Self) -> Self {
        point(value.if_below(bound, below.x, self.x), value.if_below(bound, below.y, self.y))
    }

    pub fn constant(self, x: f64, y: f64) -> Self {
        point(self.x.graph.constant(x), self.x.graph.constant(y))
    }

    /// A new number in [0, 1).
    pub fn random(self) -> Term<'g> {
        self.x.graph.random()
    }

    /// A new number in [−2, 2), nearly normal.
    pub fn bell(self) -> Term<'g> {
        self.random() + self.random() + self.random() + self.random() - 2.0
    }
}

impl Add for Point<'_> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl<'g, T: Operand<'g>> Mul<T> for Point<'g> {
    type Output = Self;
    fn mul(self, factor: T) -> Self {
        point(self.x * factor, self.y * factor)
    }
}
