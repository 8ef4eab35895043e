//! Fractint's functions and operators, in terms of the compiler's.
//!
//! Where they differ from the principal values, pictures show it: the logarithm and every power of
//! zero are zero, and a negated real number lies below a branch cut, since its imaginary part is −0.

use crate::base::error::{Result, refuse};
use crate::base::number::Cx;
use crate::base::text::unknown_name;
use crate::compiler::library::{Function, Operator};
use crate::compiler::syntax::Expr;

/// Holds a value that a definition uses more than once.
const ARGUMENT: &str = "#argument";
/// Stands in for −0. It is so small that it changes only a part that is zero.
pub const JUST_BELOW: Cx = Cx::new(0.0, -1e-100);
/// The state of the random numbers.
pub const SEED: &str = "#seed";

/// A function that is not a stand-in for another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Primitive {
    Plain(Function),
    Identity,
    Constant(f64),
    /// The conjugate of the cosine, which early versions computed by mistake.
    Cosxx,
    Srand,
}

const PRIMITIVES: [(&str, Primitive); 34] = {
    use Function::*;
    use Primitive::*;
    [
        ("abs", Plain(AbsParts)),
        ("acos", Plain(Acos)),
        ("acosh", Plain(Acosh)),
        ("asin", Plain(Asin)),
        ("asinh", Plain(Asinh)),
        ("atan", Plain(Atan)),
        ("atanh", Plain(Atanh)),
        ("cabs", Plain(Abs)),
        ("ceil", Plain(Ceil)),
        ("conj", Plain(Conj)),
        ("cos", Plain(Cos)),
        ("cosh", Plain(Cosh)),
        ("cosxx", Cosxx),
        ("cotan", Plain(Cot)),
        ("cotanh", Plain(Coth)),
        ("exp", Plain(Exp)),
        ("flip", Plain(Flip)),
        ("floor", Plain(Floor)),
        ("ident", Identity),
        ("imag", Plain(Im)),
        ("log", Plain(Log)),
        ("one", Constant(1.0)),
        ("real", Plain(Re)),
        ("recip", Plain(Reciprocal)),
        ("round", Plain(Round)),
        ("sin", Plain(Sin)),
        ("sinh", Plain(Sinh)),
        ("sqr", Plain(Square)),
        ("sqrt", Plain(Sqrt)),
        ("srand", Srand),
        ("tan", Plain(Tan)),
        ("tanh", Plain(Tanh)),
        ("trunc", Plain(Trunc)),
        ("zero", Constant(0.0)),
    ]
};
pub const STAND_INS: [&str; 4] = ["fn1", "fn2", "fn3", "fn4"];

pub fn names() -> impl Iterator<Item = &'static str> {
    PRIMITIVES.iter().map(|(name, _)| *name).chain(STAND_INS)
}

fn primitive(name: &str) -> Option<Primitive> {
    PRIMITIVES.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, found)| *found)
}

/// What the names of functions, and the operator `^`, mean in one formula.
#[derive(Clone, Copy)]
pub struct Functions {
    /// `fn1` to `fn4`.
    pub chosen: [Primitive; 4],
    /// Whether `sqr` must leave its argument's squared modulus in `lastsqr`.
    pub keeps_last_square: bool,
    /// What every power of zero is.
    pub power_of_zero: Cx,
    /// Whether `^` is [applied early](super::expression) when a `-` or a `|` follows it.
    pub raises_early: bool,
}

impl Default for Functions {
    fn default() -> Self {
        let chosen = [Function::Sin, Function::Square, Function::Sinh, Function::Cosh];
        Self {
            chosen: chosen.map(Primitive::Plain),
            keeps_last_square: false,
            power_of_zero: Cx::ZERO,
            raises_early: false,
        }
    }
}

impl Functions {
    /// Makes the stand-in at `index` mean the function of this name.
    pub fn choose(&mut self, index: usize, name: &str) -> Result<()> {
        match (self.chosen.get_mut(index), primitive(name)) {
            (Some(chosen), Some(function)) => *chosen = function,
            (None, _) => refuse!("there are four functions to choose, fn1 to fn4"),
            _ => refuse!("{}", unknown_name("function", name, PRIMITIVES.map(|(name, _)| name))),
        }
        Ok(())
    }

    pub fn named(&self, name: &str) -> Option<Primitive> {
        let stand_in = STAND_INS.iter().position(|own| *own == name);
        stand_in.map(|index| self.chosen[index]).or_else(|| primitive(name))
    }

    pub fn call(&self, function: Primitive, argument: Expr) -> Expr {
        use Function::*;
        let (call, z, one) = (Expr::call, || Expr::variable(ARGUMENT), || Expr::real(1.0));
        let add = |a, b| Expr::binary(Operator::Add, a, b);
        let subtract = |a, b| Expr::binary(Operator::Subtract, a, b);
        let times_i =
            |sign, a| Expr::binary(Operator::Multiply, Expr::Number(Cx::new(0.0, sign)), a);
        let acosh = || call(Log, add(z(), call(Sqrt, subtract(call(Square, z()), one()))));
        let definition = match function {
            Primitive::Identity => return argument,
            Primitive::Constant(value) => Expr::real(value),
            Primitive::Cosxx => call(Conj, call(Cos, z())),
            Primitive::Srand => Expr::Assign(SEED.into(), fraction(z()).into()),
            Primitive::Plain(Square) if self.keeps_last_square => {
                after(Expr::Assign("lastsqr".into(), call(Norm, z()).into()), call(Square, z()))
            }
            Primitive::Plain(Log) => unless_zero(call(Log, z()), Cx::ZERO),
            Primitive::Plain(Acosh) => acosh(),
            Primitive::Plain(Acos) => times_i(-1.0, acosh()),
            Primitive::Plain(Asin) => {
                let root = call(
                    Sqrt,
                    nudged(subtract(one(), call(Square, z())), is_negative(call(Negate, z()))),
                );
                times_i(-1.0, call(Log, add(times_i(1.0, z()), root)))
            }
            Primitive::Plain(function) => return call(function, argument),
        };
        after(Expr::Assign(ARGUMENT.into(), argument.into()), definition)
    }

    pub fn operate(&self, operator: Operator, left: Expr, right: Expr) -> Expr {
        let real = |term| Expr::call(Function::Re, term);
        match operator {
            Operator::Equal | Operator::NotEqual => Expr::binary(operator, real(left), real(right)),
            Operator::Power => {
                let literal =
                    if let Expr::Number(Cx { re, im: 0.0 }) = right { re } else { f64::NAN };
                let vanishes = literal > 0.0 && self.power_of_zero == Cx::ZERO;
                // The exponent may use `ARGUMENT` too, so the test of the base comes before it.
                let first = Expr::Assign(ARGUMENT.into(), left.into());
                let power = Expr::binary(operator, Expr::variable(ARGUMENT), right);
                after(first, if vanishes { power } else { unless_zero(power, self.power_of_zero) })
            }
            _ => Expr::binary(operator, left, right),
        }
    }
}

/// Like C's comma operator: evaluates `first` for its assignments, and gives `value`.
pub fn after(first: Expr, value: Expr) -> Expr {
    Expr::Choice([Expr::real(0.0), first, value].into())
}

/// `value`, or `at_zero` if the argument is zero.
fn unless_zero(value: Expr, at_zero: Cx) -> Expr {
    Expr::Choice(
        [Expr::call(Function::Norm, Expr::variable(ARGUMENT)), value, Expr::Number(at_zero)].into(),
    )
}

fn fraction(value: Expr) -> Expr {
    Expr::binary(Operator::Subtract, value.clone(), Expr::call(Function::Floor, value))
}

/// A term that is negative if this one's imaginary part is −0 when it is zero. Negating flips that
/// sign, and a product takes it from its first factor and the signs of the others.
fn sign_of_zero(term: &Expr) -> Option<Expr> {
    let of = |inner| sign_of_zero(inner).unwrap_or(Expr::real(1.0));
    match term {
        Expr::Call(Function::Negate | Function::Conj, inner) => {
            Some(Expr::call(Function::Negate, of(inner)))
        }
        Expr::Binary(Operator::Multiply | Operator::Divide, sides) => match &**sides {
            [left, right @ (Expr::Variable(_) | Expr::Number(_))] => {
                let right = Expr::call(Function::Re, right.clone());
                Some(Expr::binary(Operator::Multiply, of(left), right))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The term, on the side of the negative real axis that the first revision of the rules gives it.
/// That side is not always Fractint's, but stored scenes rely on it.
pub fn off_the_cut(term: Expr) -> Expr {
    match sign_of_zero(&term) {
        Some(sign) => lowered_if(is_negative(sign), term),
        None => term,
    }
}

/// The term, below the cut where `is_below` is true.
pub fn lowered_if(is_below: Expr, term: Expr) -> Expr {
    after(Expr::Assign(ARGUMENT.into(), term.into()), nudged(Expr::variable(ARGUMENT), is_below))
}

fn is_negative(term: Expr) -> Expr {
    Expr::binary(Operator::Less, term, Expr::real(0.0))
}

/// The compiler's zeros have no sign, so a negative number is moved down where `is_below` is true.
fn nudged(value: Expr, is_below: Expr) -> Expr {
    let is_below = Expr::binary(Operator::And, is_negative(value.clone()), is_below);
    let nudge = Expr::binary(Operator::Multiply, is_below, Expr::Number(JUST_BELOW));
    Expr::binary(Operator::Add, value, nudge)
}
