//! How the parser binds operators in each dialect, and where its messages point.

use crate::compiler::syntax::{Dialect, Expr, Scope, parse};

fn shape(expr: &Expr) -> String {
    let (name, operands) = match expr.located().0 {
        Expr::Literal(number) => return number.to_string(),
        Expr::Number(number) => return number.re.to_string(),
        Expr::Variable(name) => return name.clone(),
        Expr::Call(function, operand) => {
            (format!("{function:?}"), std::slice::from_ref(&**operand))
        }
        Expr::Binary(operator, sides) => (format!("{operator:?}"), &sides[..]),
        Expr::Bitwise(operator, operands) => (format!("Bit{operator:?}"), &operands[..]),
        other => return format!("{other:?}"),
    };
    format!("{name}({})", Vec::from_iter(operands.iter().map(shape)).join(","))
}

fn shape_in(dialect: Dialect, text: &str) -> String {
    parse(text, &Scope::of_variables(dialect, ["x", "y"]))
        .map_or_else(|error| error.to_string(), |it| shape(&it))
}

#[test]
fn operators_bind_as_people_expect() {
    for (dialect, text, expected) in [
        (Dialect::Complex, "-2x^2", "Multiply(Negate(2),Power(x,2))"),
        (Dialect::Complex, "x^-2^3", "Power(x,Negate(Power(2,3)))"),
        (Dialect::Complex, "2exp(x)(1e-3−y)", "Multiply(Multiply(2,Exp(x)),Subtract(1e-3,y))"),
        (Dialect::Integer, "x & y == 0", "Equal(BitAnd(x,y),0)"),
        (Dialect::Integer, "x ^ y << 1 | 2", "BitOr(BitXor(x,BitShiftLeft(y,1)),2)"),
        (Dialect::Grammar, "x = 0 & y > 1 | x", "Or(And(Equal(x,0),Greater(y,1)),x)"),
    ] {
        assert_eq!(shape_in(dialect, text), expected);
    }
}

#[test]
fn every_dialect_takes_the_same_spellings() {
    for text in
        ["-x²", "2x × |y|", "max(x, 0x10) ≥ y or not x", "\\frac{x}{2} % Math.abs(y)", "x || y"]
    {
        let expected = shape_in(Dialect::Complex, text);
        assert!(!expected.contains("column"), "{expected}");
        for dialect in [Dialect::Real, Dialect::Grammar, Dialect::Integer] {
            assert_eq!(shape_in(dialect, text), expected);
        }
    }
}

#[test]
fn faults_point_at_their_column() {
    let deep = "(".repeat(500);
    for (text, column) in
        [("x^2 + * y", 7), ("π·(x", 3), ("x)", 2), ("x @", 3), ("", 1), (&deep, 101)]
    {
        let message = shape_in(Dialect::Complex, text);
        assert!(message.contains(&format!("column {column}\n")), "{message}");
    }
}
