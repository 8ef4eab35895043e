//! The formulas that `FractalType` chooses among. They are all in `formulas.txt`.

use crate::base::error::{Result, refuse};
use crate::import::iteration::{Ending, Iteration, exact_constant};
use crate::option::Input;
use crate::scene::Figure;
use num_complex::Complex64;

const TABLE: &str = include_str!("formulas.txt");
/// What the table writes for any power.
const ANY_POWER: &str = "P";
const BUILT_IN: [(&str, Figure); 3] = [
    ("z^P + c", Figure::Mandelbrot),
    ("absparts(z)^P + c", Figure::BurningShip),
    ("conj(z)^P + c", Figure::Tricorn),
];
/// The length of step at which the program takes an orbit to have converged.
const TOLERANCE: f64 = 1e-12;

/// A line of the table.
#[derive(Clone, Copy)]
struct Entry {
    number: u32,
    /// `None` fits any power.
    power: Option<u32>,
    kind: &'static str,
    step: &'static str,
}

fn entries() -> impl Iterator<Item = Entry> {
    TABLE.lines().filter_map(|line| {
        let word = |text: &'static str| text.trim_start().split_once(' ');
        let (number, rest) = word(line)?;
        let (power, rest) = word(rest)?;
        let (kind, step) = word(rest)?;
        Some(Entry {
            number: number.parse().ok()?,
            power: power.parse().ok(),
            kind,
            step: step.trim(),
        })
    })
}

/// The iteration, and its power. A formula that has only one power has it whatever the file says.
pub fn read(
    number: Input,
    power: u32,
    start: Complex64,
    factor: Complex64,
) -> Result<(Iteration, u32)> {
    let last = entries().map(|entry| entry.number).max().unwrap_or_default();
    let number: u32 = number.whole(0..=last.into())?;
    let choices: Vec<Entry> = entries().filter(|entry| entry.number == number).collect();
    let fits = |entry: &&Entry| choices.len() == 1 || entry.power.is_none_or(|own| own == power);
    let Some(entry) = choices.iter().find(fits) else {
        refuse!("formula {number} has no `Power` of {power}");
    };
    let power = entry.power.unwrap_or(power);
    let step = entry.step.replace(ANY_POWER, &power.to_string());
    let starts_at_singularity = entry.kind == "singular" && start == Complex64::ZERO;
    let has_factor = step.split(|c: char| !c.is_alphabetic()).any(|word| word == "a");
    let built_in = BUILT_IN.into_iter().find(|(step, _)| *step == entry.step);
    let iteration = Iteration {
        formula: if starts_at_singularity { format!("n < 1 ? c : {step}") } else { step },
        built_in: built_in.map(|(_, figure)| (figure, power)),
        start,
        param: has_factor.then(|| format!("a={}", exact_constant(factor))),
        ending: match entry.kind {
            "converges" => Ending::Converge { tolerance: TOLERANCE },
            _ => Ending::Escape,
        },
    };
    Ok((iteration, power))
}
