//! Fraktaler 3's formulas: a few operations on z, which end by adding c.

use super::hybrid::{Fold, MAX_DEGREE, Operator, Term, Writer};
use crate::base::error::{Result, refuse};
use crate::base::geometry::direction;
use crate::option::Input;
use num_complex::Complex64;

/// Real formulas have a handful.
const MAX_OPCODES: usize = 256;

#[derive(Clone, Copy, PartialEq)]
enum Opcode {
    AbsX,
    AbsY,
    NegX,
    NegY,
    Square,
    Store,
    /// Multiplies by what was stored last, or else by z as it was at the start.
    Multiply,
    Rotate {
        degrees: f64,
    },
    Add,
}

/// The steps of a formula like `absx absy sqr add`: one for each `add`.
pub fn read(text: &str, writer: &mut Writer) -> Result<Vec<Term>> {
    let text = text.to_ascii_lowercase();
    if text.split_whitespace().count() > MAX_OPCODES {
        refuse!("a formula may have {MAX_OPCODES} opcodes at most");
    }
    let opcodes: Vec<Opcode> = text.split_whitespace().map(opcode).collect::<Result<_>>()?;
    if opcodes.last() != Some(&Opcode::Add) {
        refuse!("a formula ends with `add`");
    }
    let steps = opcodes.split_inclusive(|&opcode| opcode == Opcode::Add);
    steps.map(|opcodes| step(opcodes, writer)).collect()
}

fn opcode(word: &str) -> Result<Opcode> {
    Ok(match word {
        "absx" => Opcode::AbsX,
        "absy" => Opcode::AbsY,
        "negx" => Opcode::NegX,
        "negy" => Opcode::NegY,
        "sqr" => Opcode::Square,
        "store" => Opcode::Store,
        "mul" => Opcode::Multiply,
        "add" => Opcode::Add,
        _ => match word.strip_prefix("rot{").and_then(|rest| rest.strip_suffix('}')) {
            Some(degrees) => Opcode::Rotate { degrees: Input::new(degrees).number()? },
            None => return Err(Input::new(word).is_not("an opcode")),
        },
    })
}

fn step(opcodes: &[Opcode], writer: &mut Writer) -> Result<Term> {
    let (mut z, mut stored) = (Term::z(), Term::z());
    let (mut degree, mut stored_degree) = (1, 1);
    // Folds that follow one another are written as one.
    let mut fold = Fold::default();
    for &opcode in opcodes {
        if !matches!(opcode, Opcode::AbsX | Opcode::AbsY | Opcode::NegX | Opcode::NegY) {
            z = writer.fold(z, std::mem::take(&mut fold));
        }
        match opcode {
            Opcode::AbsX => (fold.abs_x, fold.neg_x) = (true, false),
            Opcode::AbsY => (fold.abs_y, fold.neg_y) = (true, false),
            Opcode::NegX => fold.neg_x = !fold.neg_x,
            Opcode::NegY => fold.neg_y = !fold.neg_y,
            Opcode::Square => (z, degree) = (z.power(2), 2 * degree),
            Opcode::Store => {
                z = writer.share(z);
                (stored, stored_degree) = (z.clone(), degree);
            }
            Opcode::Multiply => {
                (z, degree) = (z.combine(Operator::Multiply, &stored), degree + stored_degree);
            }
            Opcode::Rotate { degrees } => {
                z = z.combine(Operator::Multiply, &Term::constant(rotation(degrees)));
            }
            Opcode::Add => {}
        }
        if degree > MAX_DEGREE {
            refuse!("the formula's power may be {MAX_DEGREE} at most");
        }
    }
    Ok(z)
}

/// Fraktaler 3 keeps the cosine and the sine in single precision. Its locations lie in the set of
/// that factor, which past a zoom of 1e7 is not the set of the true rotation.
fn rotation(degrees: f64) -> Complex64 {
    let unit = direction(degrees);
    Complex64::new(f64::from(unit.re as f32), f64::from(unit.im as f32))
}
