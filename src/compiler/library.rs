//! Every constant, function and operator of the formula language.
//!
//! A line here is all that a new one takes: its names, of which the first is the one to suggest,
//! and a formula for it. Typed formulas, attractors, grammars and the numbers in options then all
//! have it, with its derivative and to any number of digits.

use super::complex::Primitive;

#[derive(Clone, Copy)]
pub enum Definition {
    Primitive(Primitive),
    /// A formula in the operands, which are `z`, or `a` and `b`.
    Formula(&'static str),
}

macro_rules! library {
    ($(#[$doc:meta])* $kind:ident { $($entry:ident $names:literal = $definition:tt;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $kind {
            $($entry,)*
        }

        impl $kind {
            /// Each entry with its names, separated by spaces. An entry with no name is a symbol.
            pub const ALL: &[(Self, &str)] = &[$((Self::$entry, $names),)*];

            pub fn named(name: &str) -> Option<Self> {
                let is_named = |names: &str| names.split(' ').any(|it| it.eq_ignore_ascii_case(name));
                Self::ALL.iter().find(|(_, names)| is_named(names)).map(|(entry, _)| *entry)
            }

            pub fn definition(self) -> Definition {
                match self {
                    $(Self::$entry => library!(@ $definition),)*
                }
            }
        }
    };
    (@ $formula:literal) => { Definition::Formula($formula) };
    (@ $primitive:ident) => { Definition::Primitive(Primitive::$primitive) };
}

library! {
    /// The numbers that have names.
    Constant {
        I "i 𝑖 ⅈ" = "(0, 1)";
        E "e" = "exp(1)";
        Pi "pi π" = "arg(-1)";
        Tau "tau" = "2 pi";
        Phi "phi φ" = "(1 + sqrt(5))/2";
    }
}

library! {
    /// Functions of one operand. A function with several values gives the principal one.
    Function {
        Negate "" = Negate;
        Not "" = "re(z) == 0";
        Re "re real creal" = Re;
        Im "im imag cimag" = Im;
        Conj "conj conjugate overline bar" = Conj;
        Flip "flip" = "(im(z), z)";
        Abs "abs cabs fabs modulus" = Abs;
        Norm "norm abs2" = Norm;
        AbsParts "absparts" = AbsParts;
        Arg "arg carg angle phase" = Arg;
        Sign "sign sgn" = "|z| ? z/|z| : 0";
        Floor "floor" = Floor;
        Ceil "ceil ceiling" = "-floor(-z)";
        Trunc "trunc" = "(z < 0 ? ceil(z) : floor(z), im(z) < 0 ? ceil(im(z)) : floor(im(z)))";
        Round "round" = "floor(z + (0.5, 0.5))";
        Square "sqr square csqr" = "z z";
        Reciprocal "recip inv" = "1/z";
        Sqrt "sqrt csqrt" = Sqrt;
        Exp "exp cexp" = Exp;
        Log "log ln clog" = Log;
        Log1p "log1p" = Log1p;
        Log2 "log2" = "log(z) (1/log(2))";
        Log10 "log10" = "log(z) (1/log(10))";
        Sin "sin csin" = "-i sinh(i z)";
        Cos "cos ccos" = "cosh(i z)";
        Tan "tan ctan tg" = "-i tanh(i z)";
        Cot "cot cotan ctg" = "1/tan(z)";
        Sec "sec" = "1/cos(z)";
        Csc "csc cosec" = "1/sin(z)";
        Sinh "sinh csinh" = Sinh;
        Cosh "cosh ccosh" = Cosh;
        Tanh "tanh ctanh" = Tanh;
        Coth "coth cotanh" = "1/tanh(z)";
        Sech "sech" = "1/cosh(z)";
        Csch "csch cosech" = "1/sinh(z)";
        Asin "asin arcsin" = "-i asinh(i z)";
        Acos "acos arccos" = "pi/2 - asin(z)";
        Atan "atan arctan" = "-i atanh(i z)";
        Asinh "asinh arcsinh arsinh" = "log(z + sqrt(z z + 1))";
        Acosh "acosh arccosh arcosh" = "log(z + sqrt(z + 1) sqrt(z - 1))";
        Atanh "atanh arctanh artanh" = "(log(1 + z) - log(1 - z))/2";
    }
}

library! {
    /// Functions of two operands. Comparisons of order, `min` and `max` look at real parts only.
    Operator {
        Add "" = Add;
        Subtract "" = Subtract;
        Multiply "" = Multiply;
        Divide "" = Divide;
        Power "pow power cpow" = Power;
        Remainder "mod" = "a - floor(a/b) b";
        Equal "" = Equal;
        NotEqual "" = "not a == b";
        Less "" = Less;
        LessOrEqual "" = LessOrEqual;
        Greater "" = "b < a";
        GreaterOrEqual "" = "b <= a";
        And "" = "a ? (b ? 1 : 0) : 0";
        Or "" = "a ? 1 : (b ? 1 : 0)";
        Min "min" = "a < b ? a : b";
        Max "max" = "a < b ? b : a";
        Atan2 "atan2 arctan2" = "arg((b, a))";
        Complex "complex" = Complex;
    }
}
