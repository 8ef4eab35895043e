//! Fraktaler 3's formulas: a few operations on z, which end by adding c.

use crate::base::error::{Result, refuse};
use crate::base::geometry::direction;
use crate::option::Input;
use crate::scene::Figure;
use num_complex::Complex64;

const MAX_POWER: u32 = 64;
/// Points at which two formulas are compared: several for each fold that one can have.
const PROBES: u32 = 4 * MAX_POWER;

#[derive(Clone, Copy, PartialEq)]
pub enum Opcode {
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
}

/// The figure and the power of a formula like `absx absy sqr add`.
pub fn read(text: &str) -> Result<(Figure, u32)> {
    let (mut steps, mut opcodes) = (Vec::new(), Vec::new());
    for word in text.to_ascii_lowercase().split_whitespace() {
        match word {
            "add" => steps.push(recognise(&std::mem::take(&mut opcodes))?),
            _ => opcodes.push(opcode(word)?),
        }
    }
    steps.dedup();
    match (&steps[..], &opcodes[..]) {
        (&[step], []) => Ok(step),
        ([_, ..], []) => refuse!("a hybrid of several formulas is not supported"),
        _ => refuse!("a formula ends with `add`"),
    }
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
        _ => match word.strip_prefix("rot{").and_then(|rest| rest.strip_suffix('}')) {
            Some(degrees) => Opcode::Rotate { degrees: Input::new(degrees).number()? },
            None => return Err(Input::new(word).is_not("an opcode")),
        },
    })
}

/// Finds the figure whose step these opcodes compute. One step has many spellings (the tricorn's
/// is `negy sqr`, `negx sqr` or `sqr negy`), so it is known by its values.
pub fn recognise(opcodes: &[Opcode]) -> Result<(Figure, u32)> {
    // Every formula is homogeneous, so the unit circle tells all, and |f(2)| is 2^power.
    let power = libm::log2(apply(opcodes, Complex64::new(2.0, 0.0)).norm_sqr()) / 2.0;
    let power = power.round() as u32;
    if !(2..=MAX_POWER).contains(&power) {
        refuse!("the formula's power must be from 2 to {MAX_POWER}");
    }
    let is_power_of = |fold: &[Opcode]| {
        (0..PROBES).all(|probe| {
            let z = unit(360.0 * (f64::from(probe) + 0.3) / f64::from(PROBES));
            (apply(opcodes, z) - apply(fold, z).powu(power)).norm_sqr() < 1e-18
        })
    };
    let figures: [(Figure, &[Opcode]); 3] = [
        (Figure::Mandelbrot, &[]),
        (Figure::Tricorn, &[Opcode::NegY]),
        (Figure::BurningShip, &[Opcode::AbsX, Opcode::AbsY]),
    ];
    match figures.into_iter().find(|(_, fold)| is_power_of(fold)) {
        Some((figure, _)) => Ok((figure, power)),
        None => refuse!(
            "this formula is not supported; the Mandelbrot set, the tricorn and the Burning Ship are"
        ),
    }
}

fn apply(opcodes: &[Opcode], mut z: Complex64) -> Complex64 {
    let mut stored = z;
    for opcode in opcodes {
        match *opcode {
            Opcode::AbsX => z.re = z.re.abs(),
            Opcode::AbsY => z.im = z.im.abs(),
            Opcode::NegX => z.re = -z.re,
            Opcode::NegY => z.im = -z.im,
            Opcode::Square => z *= z,
            Opcode::Store => stored = z,
            Opcode::Multiply => z *= stored,
            Opcode::Rotate { degrees } => z *= unit(degrees),
        }
    }
    z
}

fn unit(degrees: f64) -> Complex64 {
    let unit = direction(degrees);
    Complex64::new(unit.re, unit.im)
}
