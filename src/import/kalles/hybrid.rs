//! The value of `HybridFormula`, like `0/1|1,1,0,0,2,1,0;0,0,0,0,0,0,0;0`.
//!
//! It is the index of the stanza that the loop returns to, and then the stanzas, each after a `/`.
//! A stanza is one step: the number of times that it is taken, and then its lines, each after a
//! `|`. The lines act on z in turn, and c is added after the last. A line is two operands and the
//! operator that joins them, parted by `;`.

use crate::base::error::{Result, refuse};
use crate::import::hybrid::{Fold, MAX_DEGREE, Operator, Run, Term, Writer};
use crate::import::iteration::Iteration;
use crate::option::Input;
use num_complex::Complex64;

/// The program's dialog has room for eight.
const MAX_LINES: usize = 256;
const OPERATORS: [Operator; 4] =
    [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide];

/// `factor · fold(z)^power`.
struct Operand {
    fold: Fold,
    power: u32,
    factor: Complex64,
}

pub fn read(value: Input) -> Result<Iteration> {
    let Some((loop_start, stanzas)) = value.text.split_once('/') else {
        return Err(value.is_not("a hybrid, like 0/1|0,0,0,0,2,1,0;0,0,0,0,0,0,0;0"));
    };
    if stanzas.matches('|').count() > MAX_LINES {
        refuse!("a hybrid may have {MAX_LINES} lines at most");
    }
    let mut writer = Writer::default();
    let stanza = |(number, text)| {
        stanza(text, &mut writer).map_err(|error| error.at(format_args!("stanza {number}")))
    };
    let runs: Vec<Run> = (1..).zip(stanzas.split('/')).map(stanza).collect::<Result<_>>()?;
    let loop_start = Input::new(loop_start).whole(0..=runs.len() as u64 - 1);
    let (prelude, cycle) = runs.split_at(loop_start.map_err(|error| error.at("the loop's start"))?);
    Ok(writer.finish(prelude, cycle))
}

fn stanza(text: &str, writer: &mut Writer) -> Result<Run> {
    let Some((repeats, lines)) = text.split_once('|') else { refuse!("it has no lines") };
    let length = Input::new(repeats).whole(1..=i32::MAX as u64)?;
    let (mut z, mut degree) = (Term::z(), 1);
    for line in lines.split('|') {
        let [left, right, operator] = line.split(';').collect::<Vec<_>>()[..] else {
            return Err(Input::new(line).is_not("two operands and an operator, parted by `;`"));
        };
        let (left, right) = (Operand::read(left)?, Operand::read(right)?);
        let operator = OPERATORS[Input::new(operator).whole::<usize>(0..=3)?];
        let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
        if is_sum && right.factor == Complex64::ZERO {
            degree *= left.power.max(1);
            z = left.of(z, writer);
        } else {
            let is_product = operator == Operator::Multiply;
            let power =
                if is_product { left.power + right.power } else { left.power.max(right.power) };
            degree *= power.max(1);
            let shared = writer.share(z);
            z = left.of(shared.clone(), writer).combine(operator, &right.of(shared, writer));
        }
        if degree > MAX_DEGREE {
            refuse!("its power may be {MAX_DEGREE} at most");
        }
    }
    Ok(Run { step: z, length })
}

impl Operand {
    fn read(text: &str) -> Result<Self> {
        let fields: Vec<Input> = text.split(',').map(Input::new).collect();
        let [abs_x, abs_y, neg_x, neg_y, power, re, im] = fields[..] else {
            return Err(Input::new(text).is_not("an operand, which is seven numbers"));
        };
        let is_on = |switch: Input| switch.whole::<u8>(0..=1).map(|bit| bit == 1);
        let [abs_x, abs_y, neg_x, neg_y] = [abs_x, abs_y, neg_x, neg_y].map(is_on);
        Ok(Self {
            fold: Fold { abs_x: abs_x?, abs_y: abs_y?, neg_x: neg_x?, neg_y: neg_y? },
            power: power.whole(0..=MAX_DEGREE.into())?,
            factor: Complex64::new(re.number()?, im.number()?),
        })
    }

    fn of(&self, z: Term, writer: &mut Writer) -> Term {
        let factor = Term::constant(self.factor);
        if self.power == 0 || self.factor == Complex64::ZERO {
            return factor;
        }
        let power = writer.fold(z, self.fold).power(self.power);
        if self.factor == Complex64::ONE {
            power
        } else {
            factor.combine(Operator::Multiply, &power)
        }
    }
}
