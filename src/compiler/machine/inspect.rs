//! A section as `render bench` looks at it: in words, and as a recurrence that takes time.

use super::routine::{Definition, Place, Section};
use crate::compiler::real::{Op, Rounding};
use std::collections::HashMap;

impl Section {
    /// The time that each repetition adds to the longest chain of operations, when the section is
    /// repeated. Only chains that lead from a place back to itself count, since a processor can
    /// overlap any other with the next repetition.
    pub fn recurrence_latency(&self, latency: impl Fn(Op) -> f64) -> f64 {
        /// So many repetitions let the start die away, and as many again are measured.
        const REPETITIONS: usize = 60;
        let (mut places, mut ready) = (HashMap::new(), vec![0.0; self.definitions.len()]);
        let mut repeat = || {
            for _ in 0..REPETITIONS {
                for (number, definition) in self.definitions.iter().enumerate() {
                    ready[number] = match definition {
                        Definition::Constant(_) => 0.0,
                        Definition::Read(place) => places.get(place).copied().unwrap_or(0.0),
                        Definition::Compute(node) => {
                            let operands = node.operands().iter().map(|&operand| ready[operand]);
                            operands.fold(0.0, f64::max) + latency(node.op)
                        }
                    };
                }
                places.extend(self.assignments.iter().map(|&(place, it)| (place, ready[it])));
            }
            places.values().copied().fold(0.0, f64::max)
        };
        let (first, second) = (repeat(), repeat());
        (second - first) / REPETITIONS as f64
    }

    /// A line for each operation on doubles, and then one for each assignment.
    pub fn describe(&self, name: impl Fn(Place) -> String) -> Vec<String> {
        let (mut lines, mut words) = (Vec::new(), Vec::<String>::new());
        for definition in &self.definitions {
            words.push(match definition {
                Definition::Constant(bits) => number(*bits),
                Definition::Read(place) => name(*place),
                Definition::Compute(node) => {
                    let operand = |index: usize| match node.operands().get(index) {
                        None => String::new(),
                        Some(&it) => match self.definitions[it] {
                            Definition::Constant(bits) if is_bitwise(node.op) => {
                                format!("{bits:#x}")
                            }
                            _ => words[it].clone(),
                        },
                    };
                    let result = format!("t{}", lines.len() + 1);
                    lines.push(format!("{result} = {}", spell(node.op, [0, 1, 2].map(operand))));
                    result
                }
            });
        }
        let assign = |&(place, it): &(Place, usize)| format!("{} <- {}", name(place), words[it]);
        lines.extend(self.assignments.iter().map(assign));
        lines
    }
}

fn is_bitwise(op: Op) -> bool {
    matches!(op, Op::And | Op::AndNot | Op::Or | Op::Xor | Op::AddBits)
}

fn number(bits: u64) -> String {
    match f64::from_bits(bits) {
        value if value.is_nan() => format!("{bits:#x}"),
        value if value < 0.0 => format!("({value:?})"),
        value => format!("{value:?}"),
    }
}

fn spell(op: Op, [a, b, c]: [String; 3]) -> String {
    /// How a double's sign bit, and all its other bits, are written.
    const SIGN: &str = "0x8000000000000000";
    const MAGNITUDE: &str = "0x7fffffffffffffff";
    match op {
        Op::Constant(_) | Op::Bits(_) | Op::Input(_) => unreachable!("a leaf is not computed"),
        Op::Add => format!("{a} + {b}"),
        Op::Subtract => format!("{a} - {b}"),
        Op::Multiply => format!("{a} * {b}"),
        Op::Divide => format!("{a} / {b}"),
        Op::MultiplyAdd { negates_product, negates_addend } => {
            let sign = if negates_product { "-" } else { "" };
            format!("{sign}{a} * {b} {} {c}", if negates_addend { '-' } else { '+' })
        }
        Op::Sqrt => format!("sqrt({a})"),
        Op::Round(Rounding::Nearest) => format!("round({a})"),
        Op::Round(Rounding::Down) => format!("floor({a})"),
        Op::Round(Rounding::TowardZero) => format!("trunc({a})"),
        Op::Min => format!("min({a}, {b})"),
        Op::Max => format!("max({a}, {b})"),
        Op::Less => format!("{a} < {b}"),
        Op::LessOrEqual => format!("{a} <= {b}"),
        Op::Equal => format!("{a} == {b}"),
        Op::Select => format!("if {a} then {b} else {c}"),
        Op::And if b == MAGNITUDE => format!("abs({a})"),
        Op::And => format!("{a} & {b}"),
        Op::AndNot => format!("~{a} & {b}"),
        Op::Or => format!("{a} | {b}"),
        Op::Xor if b == SIGN => format!("-{a}"),
        Op::Xor => format!("{a} xor {b}"),
        Op::AddBits => format!("bits({a}) + bits({b})"),
        Op::ShiftLeft(places) => format!("{a} << {places}"),
        Op::ShiftRight(places) => format!("{a} >> {places}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compiler::real::{Graph, Precision};

    #[test]
    fn only_chains_that_come_round_again_delay_the_next_step() {
        let terms = Graph::new(Precision::Double);
        let [x, y, out] = [0, 1, 2].map(Place::Local);
        let (a, b) = (terms.input(true), terms.input(true));
        // The cycle through x and y takes 4 + 20 in two steps, and the division is on no cycle.
        let results = [(x, b * b), (y, a.sqrt()), (out, a.sqrt() / b)];
        let section = Section::new(&[(a, x), (b, y)], &results);
        assert_eq!(section.recurrence_latency(|op| op.latency().into()), {
            f64::from(Op::Multiply.latency() + Op::Sqrt.latency()) / 2.0
        });
        let name =
            |place| ["x", "y", "out"][[x, y, out].iter().position(|&it| it == place).unwrap()];
        assert_eq!(
            section.describe(|place| name(place).into()),
            ["t1 = y * y", "t2 = sqrt(x)", "t3 = t2 / y", "x <- t1", "y <- t2", "out <- t3"]
        );
    }
}
