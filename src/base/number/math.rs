//! Elementary functions on vectors. The platform's `libm` is neither vectorised nor the same on
//! every machine, so each of these is a range reduction and a polynomial.
//!
//! The polynomials are minimax fits, found by Remez's algorithm, whose own error is under a tenth
//! of a unit in the last place. With rounding, every function is within 3 such units.

use super::{Lane, Real};
use crate::base::simd::{LOG2_FIT, Lanes, Simd};
use fearless_simd::Fallback;
use fearless_simd::prelude::*;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};
use std::ops::{BitAnd, BitOr, BitXor, Shl, Shr};

/// What `LN_2` and `FRAC_PI_2` lose by being rounded to `f64`.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const FRAC_PI_2_REST: f64 = 6.123_233_995_736_766e-17;
/// Adding this rounds a number below 2⁵¹, and leaves the whole number in the sum's low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
const SIGN: u64 = 1 << 63;
const MANTISSA: u64 = (1 << 52) - 1;

// Each fit is in t = x², and is what follows the series' first term, over t: for the sine,
// (sin x / x − 1) / t.

/// For |x| ≤ π/4.
#[rustfmt::skip]
const SIN_FIT: [f64; 6] = [
    -0.16666666666666632, 0.008333333333322314, -0.0001984126982972514,
    2.7557313662045294e-6, -2.50507532636595e-8, 1.589650494081564e-10,
];
#[rustfmt::skip]
const COS_FIT: [f64; 7] = [
    -0.5, 0.04166666666666647, -0.0013888888888861726, 2.4801587283952757e-5,
    -2.755731308021819e-7, 2.08755773826436e-9, -1.1353044791053554e-11,
];
/// For |x| ≤ ln(2)/2.
#[rustfmt::skip]
const SINH_FIT: [f64; 5] = [
    0.16666666666666677, 0.008333333333321615, 0.00019841269886160148,
    2.7557244180177678e-6, 2.5109045522229516e-8,
];
#[rustfmt::skip]
const COSH_FIT: [f64; 5] = [
    0.5000000000000013, 0.04166666666651429, 0.0013888888947261103,
    2.480148972281495e-5, 2.7631349832757745e-7,
];
/// Of 2 atanh x, for |x| ≤ 3 − 2√2.
#[rustfmt::skip]
const ATANH_FIT: [f64; 7] = [
    0.6666666666666734, 0.399999999994143, 0.2857142874247851, 0.22222198563176773,
    0.18183564880934294, 0.15314035492407388, 0.14796108797492044,
];
/// For |x| ≤ tan(π/8).
#[rustfmt::skip]
const ATAN_FIT: [f64; 11] = [
    -0.333333333333332, 0.1999999999995404, -0.1428571428024425, 0.11111110785915516,
    -0.09090897829800806, 0.07692061514619435, -0.06663118946619123, 0.05847998154219813,
    -0.05039795739253757, 0.03807702589037067, -0.017920829591324006,
];

/// Numbers whose bits can be worked on, as the range reductions need. Vectors are such numbers,
/// and so are the compiler's terms, which record these functions in order to make code of them.
pub trait Bitwise:
    Lane
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// A constant of the same type as `self`, with these bits.
    fn pattern(self, bits: u64) -> Self;
    /// The sum of the bits as whole numbers, wrapping round.
    fn add_bits(self, other: Self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    fn if_below(self, bound: Self, below: Self, otherwise: Self) -> Self;
    fn if_equal(self, other: Self, equal: Self, otherwise: Self) -> Self;
}

impl<S: Simd> Bitwise for Lanes<S> {
    #[inline(always)]
    fn pattern(self, bits: u64) -> Self {
        self.constant(f64::from_bits(bits))
    }

    #[inline(always)]
    fn add_bits(self, other: Self) -> Self {
        Self(S::f64s::from_bits(self.0.to_bits() + other.0.to_bits()))
    }

    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        Lanes::copysign(self, sign)
    }

    #[inline(always)]
    fn if_below(self, bound: Self, below: Self, otherwise: Self) -> Self {
        self.lt(bound).select(below, otherwise)
    }

    #[inline(always)]
    fn if_equal(self, other: Self, equal: Self, otherwise: Self) -> Self {
        self.eq(other).select(equal, otherwise)
    }
}

#[inline(always)]
fn polynomial<T: Real, const N: usize>(x: T, coefficients: [f64; N]) -> T {
    let mut sum = x.constant(coefficients[N - 1]);
    for i in (0..N - 1).rev() {
        sum = sum.mul_add(x, x.constant(coefficients[i]));
    }
    sum
}

/// The base-2 logarithm of a positive number to within 6e-8: enough for colours.
#[inline(always)]
pub fn quick_log2<T: Bitwise>(x: T) -> T {
    let t = (x & x.pattern(MANTISSA) | x.constant(1.0)) - 1.0;
    polynomial(t, LOG2_FIT).mul_add(t, exponent_of(x.abs()))
}

/// The power of two in a number whose sign bit is clear.
#[inline(always)]
fn exponent_of<T: Bitwise>(x: T) -> T {
    (x >> 52 | x.constant(ROUNDER)) - (ROUNDER + 1023.0)
}

/// [`polynomial`] as two chains, of the even and the odd powers, which run side by side.
#[inline(always)]
fn split_polynomial<T: Real, const N: usize>(x: T, coefficients: [f64; N]) -> T {
    let (square, mut sums) = (x * x, [x; 2]);
    for i in (0..N).rev() {
        let coefficient = x.constant(coefficients[i]);
        sums[i % 2] =
            if i + 2 < N { sums[i % 2].mul_add(square, coefficient) } else { coefficient };
    }
    sums[1].mul_add(x, sums[0])
}

/// The natural logarithm of a number that is zero, or positive and not subnormal.
#[inline(always)]
pub fn ln<T: Bitwise>(x: T) -> T {
    // x = mantissa · 2^exponent, with the mantissa between √½ and √2.
    const LEAST: u64 = FRAC_1_SQRT_2.to_bits();
    let raised = x.add_bits(x.pattern(1f64.to_bits() - LEAST));
    let mantissa = (raised & x.pattern(MANTISSA)).add_bits(x.pattern(LEAST));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let ln_mantissa = (s * (s * s)).mul_add(split_polynomial(s * s, ATANH_FIT), s + s);
    let finite = exponent_of(raised).mul_add(x.constant(LN_2), ln_mantissa);
    let at_zero = x.if_equal(x.constant(0.0), x.constant(f64::NEG_INFINITY), finite);
    x.if_below(x.constant(f64::INFINITY), at_zero, x)
}

/// Writes x as k·ln 2 + r, and gives k, sinh r and cosh r − 1.
#[inline(always)]
fn reduced_by_twos<T: Lane>(x: T) -> [T; 3] {
    let twos = x.mul_add(x.constant(LOG2_E), x.constant(ROUNDER)) - ROUNDER;
    let rest = twos.mul_add(x.constant(-LN_2_REST), twos.mul_add(x.constant(-LN_2), x));
    let square = rest * rest;
    [
        twos,
        (rest * square).mul_add(polynomial(square, SINH_FIT), rest),
        square * polynomial(square, COSH_FIT),
    ]
}

/// Two to the whole power `k + offset`, which is within the normal range.
#[inline(always)]
fn two_to<T: Bitwise>(k: T, offset: f64) -> T {
    (k + (ROUNDER + 1023.0 + offset)) << 52
}

#[inline(always)]
pub fn exp<T: Bitwise>(x: T) -> T {
    // In this order, the bounds let NaN through.
    let [twos, odd, even] = reduced_by_twos(x.constant(-746.0).max(x.constant(710.0).min(x)));
    // Two factors, since the power of two alone may overflow where the product does not.
    let half = (twos * 0.5).floor();
    let first = two_to(half, 0.0);
    (odd + even).mul_add(first, first) * two_to(twos - half, 0.0)
}

/// The hyperbolic sine and cosine, by the formulas for a sum of angles.
#[inline(always)]
pub fn sinh_cosh<T: Bitwise>(x: T) -> (T, T) {
    let [twos, odd, even] = reduced_by_twos(x.constant(710.5).min(x.abs()));
    // Halves of the sine and cosine of k·ln 2, which can't overflow.
    let (growing, shrinking) = (two_to(twos, -2.0), two_to(-x.constant(64.0).min(twos), -2.0));
    let (sinh, cosh) = (growing - shrinking, growing + shrinking);
    let (sinh, cosh) =
        (cosh.mul_add(odd, sinh.mul_add(even, sinh)), sinh.mul_add(odd, cosh.mul_add(even, cosh)));
    ((sinh + sinh).copysign(x), cosh + cosh)
}

/// The sine and cosine, accurate for arguments up to about 1e12.
#[inline(always)]
pub fn sin_cos<T: Bitwise>(x: T) -> (T, T) {
    let rounded = x.mul_add(x.constant(FRAC_2_PI), x.constant(ROUNDER));
    let quarters = rounded - ROUNDER;
    let rest = quarters.mul_add(x.constant(-FRAC_PI_2), x);
    let rest = quarters.mul_add(x.constant(-FRAC_PI_2_REST), rest);
    let square = rest * rest;
    let sin = (rest * square).mul_add(polynomial(square, SIN_FIT), rest);
    let cos = square.mul_add(polynomial(square, COS_FIT), x.constant(1.0));

    // The low bits of `rounded` count quarter turns. An odd count swaps the sine and the cosine,
    // and the next bit gives their signs.
    let is_even = (rounded & x.pattern(1)).add_bits(x.pattern(u64::MAX));
    let difference = (sin ^ cos) & is_even;
    let sin_sign = rounded << 62 & x.pattern(SIGN);
    let cos_sign = rounded.add_bits(x.pattern(1)) << 62 & x.pattern(SIGN);
    (cos ^ difference ^ sin_sign, sin ^ difference ^ cos_sign)
}

/// The angle of `(x, y)`, in [−π, π].
#[inline(always)]
pub fn atan2<T: Bitwise>(y: T, x: T) -> T {
    let zero = x.constant(0.0);
    let (rise, run) = (x.abs().min(y.abs()), y.abs().max(x.abs()));
    // An angle past π/8 is measured from the diagonal.
    let threshold = run * (SQRT_2 - 1.0);
    let tangent =
        (rise - threshold.if_below(rise, run, zero)) / (run + threshold.if_below(rise, rise, zero));
    let tangent = (run + rise).if_equal(zero, zero, tangent);
    let square = tangent * tangent;
    let angle = (tangent * square).mul_add(split_polynomial(square, ATAN_FIT), tangent);
    let angle = angle + threshold.if_below(rise, x.constant(FRAC_PI_4), zero);
    let angle = x.abs().if_below(y.abs(), -angle + FRAC_PI_2, angle);
    x.if_below(zero, -angle + PI, angle).copysign(y)
}

/// Writes each method of [`Lane`] as a call of the vector function of the same name.
macro_rules! by_vectors {
    ($($home:ident::$name:ident($($other:ident)?) -> $result:tt;)*) => {
        impl<S: Simd> Lane for Lanes<S> {$(
            #[inline(always)]
            fn $name(self $(, $other: Self)?) -> $result {
                $home::$name(self $(, $other)?)
            }
        )*}

        impl Lane for f64 {$(
            fn $name(self $(, $other: Self)?) -> $result {
                $home::$name(vector(self) $(, vector($other))?).first()
            }
        )*}
    };
}

by_vectors! {
    Lanes::sqrt() -> Self;
    Lanes::floor() -> Self;
    Lanes::min(other) -> Self;
    Lanes::max(other) -> Self;
    self::exp() -> Self;
    self::ln() -> Self;
    self::sin_cos() -> (Self, Self);
    self::sinh_cosh() -> (Self, Self);
    self::atan2(x) -> Self;
}

fn vector(value: f64) -> Lanes<Fallback> {
    Lanes::splat(Fallback::new(), value)
}

/// The first lane of a vector, or of each of two.
trait First<T> {
    fn first(self) -> T;
}

impl First<f64> for Lanes<Fallback> {
    fn first(self) -> f64 {
        self.as_slice()[0]
    }
}

impl First<(f64, f64)> for (Lanes<Fallback>, Lanes<Fallback>) {
    fn first(self) -> (f64, f64) {
        (self.0.first(), self.1.first())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::simd::{Level, dispatch};
    use crate::compiler::constant;
    use proptest::prelude::*;

    fn evaluate(level: Level, a: f64, b: f64) -> [f64; 8] {
        dispatch!(level, |simd| {
            let (x, y) = (Lanes::splat(simd, a), Lanes::splat(simd, b));
            let ((sin, cos), (sinh, cosh)) = (sin_cos(x), sinh_cosh(x));
            [exp(x), ln(x.abs()), sin, cos, sinh, cosh, atan2(y, x), quick_log2(x.abs())]
                .map(|lanes| lanes.as_slice()[0])
        })
    }

    const MAX_ULPS: f64 = 3.0;

    fn ulp(value: f64) -> f64 {
        value.abs().next_up() - value.abs()
    }

    proptest! {
        #![proptest_config(crate::base::testing::seeded(20_000))]
        /// The platform's own error is allowed for.
        #[test]
        fn agree_with_the_platform_and_across_levels(
            mantissa in -7.0..7.0f64, scale in -3..3, b in -50.0..50.0f64,
        ) {
            let a = mantissa * 10f64.powi(scale);
            let expected = [a.exp(), a.abs().ln(), a.sin(), a.cos(), a.sinh(), a.cosh(), b.atan2(a)];
            let best = evaluate(Level::best(), a, b);
            for (got, expected) in best.iter().zip(expected) {
                prop_assert!((got - expected).abs() <= (MAX_ULPS + 1.0) * ulp(expected), "{got} {expected}");
            }
            prop_assert!((best[7] - a.abs().log2()).abs() < 5e-8);
            for level in Level::available() {
                prop_assert_eq!(evaluate(level, a, b).map(f64::to_bits), best.map(f64::to_bits));
            }
        }
    }

    /// The arguments include the ends of the reduced ranges, and zeros of the functions.
    #[test]
    fn are_within_three_ulps_of_a_hundred_digits() {
        let edges = [
            1e-300,
            1e-9,
            0.5 * LN_2,
            0.3466,
            FRAC_PI_4,
            FRAC_1_SQRT_2,
            1.0001,
            SQRT_2,
            FRAC_PI_2,
            PI,
            355.0,
            709.0,
        ];
        let spread = (0..24).map(|i| 0.011 * 1.43f64.powi(i));
        for (a, sign) in edges.into_iter().chain(spread).zip([1.0, -1.0].into_iter().cycle()) {
            let (a, b) = (a * sign, 0.75);
            let x = format!("({a:.70e})");
            let exact = [
                "exp(x)",
                "log(abs(x))",
                "sin(x)",
                "cos(x)",
                "sinh(x)",
                "cosh(x)",
                "log(x + 0.75i)/i",
            ];
            for (exact, got) in exact.into_iter().zip(evaluate(Level::best(), a, b)) {
                // The reference takes the sines of tiny numbers from differences of exponentials.
                let exact = if a.abs() < 1e-50 && exact.starts_with("sin") { "(x)" } else { exact };
                let difference =
                    format!("{} - ({got:.70e})", exact.replace("(x", &format!("({x}")));
                let error = constant::evaluate(&difference).unwrap()[0].to_f64();
                assert!(error.abs() <= MAX_ULPS * ulp(got), "{exact} at {a}: {}", error / ulp(got));
            }
        }
    }

    #[test]
    fn extremes_saturate() {
        for level in Level::available() {
            assert_eq!(evaluate(level, 1e9, 0.0)[0], f64::INFINITY);
            assert_eq!(evaluate(level, -1e9, 0.0)[4..6], [f64::NEG_INFINITY, f64::INFINITY]);
            assert_eq!(evaluate(level, 0.0, 0.0)[6], 0.0);
            assert_eq!(evaluate(level, -1e9, 0.0)[0], 0.0);
            assert_eq!(evaluate(level, 0.0, 0.0)[1], f64::NEG_INFINITY);
            assert!(evaluate(level, f64::NAN, 1.0)[..7].iter().all(|value| value.is_nan()));
        }
    }
}
