//! Complex numbers of many digits, as the primitive operations need them.

use std::cmp::Ordering;

/// Operations give `None` where there is no finite value, and otherwise the principal one.
pub trait Number: Clone {
    /// A whole number, as precise as `self`.
    fn whole(&self, value: i64) -> Self;
    fn re(&self) -> Self;
    fn im(&self) -> Self;
    /// The real part of `self`, plus i times that of `other`.
    fn with_im(&self, other: &Self) -> Self;
    /// The sign of the real part.
    fn sign(&self) -> Ordering;
    /// Rounds each part down.
    fn floor(&self) -> Self;
    fn negated(&self) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn over(&self, divisor: &Self) -> Option<Self>;
    fn sqrt(&self) -> Option<Self>;
    fn exp(&self) -> Option<Self>;
    fn log(&self) -> Option<Self>;
    fn power(&self, exponent: &Self) -> Option<Self>;

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    fn conj(&self) -> Self {
        self.with_im(&self.im().negated())
    }

    fn is_zero(&self) -> bool {
        self.sign().is_eq() && self.im().sign().is_eq()
    }

    fn norm(&self) -> Self {
        let (re, im) = (self.re(), self.im());
        re.times(&re).plus(&im.times(&im))
    }

    fn abs_parts(&self) -> Self {
        let abs = |part: Self| if part.sign().is_lt() { part.negated() } else { part };
        abs(self.re()).with_im(&abs(self.im()))
    }

    /// log(1 + `self`).
    fn log1p(&self) -> Option<Self> {
        self.plus(&self.whole(1)).log()
    }

    fn sinh_cosh(&self) -> Option<[Self; 2]> {
        let (growing, shrinking, two) = (self.exp()?, self.negated().exp()?, self.whole(2));
        Some([growing.minus(&shrinking).over(&two)?, growing.plus(&shrinking).over(&two)?])
    }
}
