//! Random routines, with no simplifying, against each operation's definition.

use super::{backends, pick};
use crate::base::number::Random;
use crate::compiler::machine::{
    Column, Columns, Exit, LANES, Loop, Place, Repeats, Routine, Section,
};
use crate::compiler::real::{Graph, Op, Precision, Rounding, Term};

/// The columns that a case reads and writes. Its loop has as many locals, and one for its verdict.
const WIDTH: usize = 6;

const SPECIAL: [f64; 14] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    -2.5,
    5e-324,
    -1e-310,
    1e-40,
    1e300,
    3e38,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

/// A routine, and the graph that it was made from.
pub struct Case {
    pub routine: Routine,
    graph: Graph,
    /// Those of the setup, and of the loop's step, test and commit if it has one.
    sections: Vec<Vec<(Place, usize)>>,
}

/// The graph's first nodes are its inputs: the columns, and then the locals.
fn place(input: usize) -> Place {
    if input < WIDTH { Place::Column(input) } else { Place::Local(input - WIDTH) }
}

/// Adds operations whose operands come from anywhere before them, so that long graphs must spill.
/// Returns the numbers, and a mask.
fn grow<'g>(
    random: &mut Random,
    inputs: &[Term<'g>],
    len: usize,
    has_bits: bool,
) -> (Vec<Term<'g>>, Term<'g>) {
    use Op::*;
    let graph = inputs[0].graph;
    let mut numbers = inputs.to_vec();
    numbers.extend([0.75, -3.0, 0.0].map(|value| graph.constant(value)));
    let mut masks = vec![graph.unsimplified(Less, &[inputs[0], inputs[1]])];
    for _ in 0..len {
        let [a, b, c] = [(); 3].map(|()| pick(random, &numbers));
        let [mask, other] = [(); 2].map(|()| pick(random, &masks));
        // A NaN's bits are not defined, so only those that were handed in are looked at.
        let ([x, y], [negates_product, negates_addend]) = (
            [(); 2].map(|()| pick(random, inputs)),
            [(); 2].map(|()| pick(random, &[true, false])),
        );
        let (places, logic) = (
            random.next_bits() as u32 % graph.precision().bits(),
            pick(random, &[And, AndNot, Or, Xor]),
        );
        let rounding = pick(random, &[Rounding::Nearest, Rounding::Down, Rounding::TowardZero]);
        let (op, operands) = match random.next_bits() % if has_bits { 14 } else { 12 } {
            0..4 => (pick(random, &[Add, Subtract, Multiply, Divide, Min, Max]), vec![a, b]),
            4..7 => (
                MultiplyAdd { negates_product, negates_addend },
                vec![a, b, pick(random, &[a, c, c])],
            ),
            7 => (pick(random, &[Sqrt, Round(rounding)]), vec![a]),
            8 => (Select, vec![mask, a, b]),
            9 => (pick(random, &[And, AndNot]), vec![mask, a]),
            10 => {
                masks.push(graph.unsimplified(pick(random, &[Less, LessOrEqual, Equal]), &[a, b]));
                continue;
            }
            11 => {
                masks.push(graph.unsimplified(logic, &[mask, other]));
                continue;
            }
            12 => (pick(random, &[logic, AddBits]), vec![x, y]),
            _ => (pick(random, &[ShiftLeft(places), ShiftRight(places)]), vec![x]),
        };
        numbers.push(graph.unsimplified(op, &operands));
    }
    // Long chains end in NaN, so some results are choices among many values in place of sums.
    let chosen = numbers.iter().rev().fold(inputs[0], |chosen, &number| {
        graph.unsimplified(pick(random, &[Min, Max]), &[number, chosen])
    });
    numbers.extend([chosen; 3]);
    (numbers, pick(random, &masks))
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed, 0);
        let has_loop = seed.is_multiple_of(3);
        let graph = Graph::new(if seed % 3 == 1 { Precision::Single } else { Precision::Double });
        let inputs = Vec::from_iter((0..2 * WIDTH).map(|_| graph.input(true)));
        let given =
            Vec::from_iter(inputs.iter().enumerate().map(|(index, &it)| (it, place(index))));
        let mut section = |readable: usize, written: std::ops::Range<usize>, has_verdict: bool| {
            let len = pick(random, &[0, 3, 12, 40, 200]);
            let (numbers, mask) = grow(random, &inputs[..readable], len, !has_loop);
            let recent = &numbers[numbers.len().saturating_sub(10)..];
            let value = |index| {
                let choices = pick(random, &[recent, recent, &inputs[..readable]]);
                (place(index), pick(random, choices))
            };
            Vec::from_iter(written.map(value).chain(has_verdict.then_some((Place::Verdict, mask))))
        };
        let (columns, all) = (0..WIDTH, 2 * WIDTH);
        let sections = match has_loop {
            false => vec![section(WIDTH, columns, false)],
            true => vec![
                section(WIDTH, WIDTH..all, false),
                section(all, WIDTH..all - 1, false),
                section(all, all - 1..all, true),
                section(all, columns, false),
            ],
        };
        let mut built = sections.iter().map(|results| Section::new(&given, results));
        let mut next = || built.next().expect("there is one for each part");
        let setup = next();
        let repeat = has_loop.then(|| Loop { step: next(), test: next(), commit: next() });
        let ids = |results: &Vec<(Place, Term)>| {
            results.iter().map(|(place, it)| (*place, it.id)).collect()
        };
        let sections = sections.iter().map(ids).collect();
        Self { routine: Routine { setup, repeat }, graph, sections }
    }

    fn is_single(&self) -> bool {
        self.graph.precision() == Precision::Single
    }

    /// Runs a section on one lane's places, and returns its verdict.
    fn run_section(&self, section: usize, places: &mut [u64; 2 * WIDTH]) -> bool {
        let (results, mut values) = (&self.sections[section], vec![0; self.graph.size()]);
        for term in self.graph.needed(results.iter().map(|(_, id)| *id)) {
            let operand = |index| term.node().operands().get(index).map_or(0, |&id| values[id]);
            values[term.id] = match (term.op(), self.is_single()) {
                (Op::Input(index), _) => places[index],
                (op, true) => plain_single(op, [0, 1, 2].map(|index| operand(index) as u32)).into(),
                (op, false) => plain_double(op, [0, 1, 2].map(operand)),
            };
        }
        let mut verdict = false;
        for &(place, id) in results {
            match place {
                Place::Column(column) => places[column] = values[id],
                Place::Local(local) => places[WIDTH + local] = values[id],
                Place::Verdict => verdict = values[id] != 0,
            }
        }
        verdict
    }

    fn run_plainly(&self, lanes: &mut [[u64; 2 * WIDTH]], repeats: Repeats) -> Exit {
        let mut section = |section| {
            let verdicts = lanes.iter_mut().map(|places| self.run_section(section, places));
            verdicts
                .enumerate()
                .fold(0, |live: u64, (lane, is_live)| live | u64::from(is_live) << (lane % 64))
        };
        let mut exit = Exit { live: section(0), rounds_left: repeats.rounds.into() };
        while self.routine.repeat.is_some() && exit.rounds_left > 0 {
            (0..repeats.steps).for_each(|_| _ = section(1));
            exit.live = section(2);
            if exit.live.count_ones() < repeats.quorum {
                break;
            }
            section(3);
            exit.rounds_left -= 1;
        }
        exit
    }

    /// Holds a back end against the definitions. `at_once` is the lanes that it has in flight, and
    /// `run` is given the columns, the lanes and the loop's numbers.
    pub fn check(
        &self,
        seed: u64,
        at_once: usize,
        run: impl FnOnce(&mut [Column], usize, Repeats) -> Exit,
    ) {
        let (random, is_single) = (&mut Random::new(seed, 1), self.is_single());
        let has_loop = self.routine.repeat.is_some();
        let most = if is_single { 2 * LANES } else { LANES } / at_once * at_once;
        let count = if has_loop { at_once } else { 1 + random.next_bits() as usize % most };
        let mut lanes = vec![[0; 2 * WIDTH]; count];
        let mut columns = Columns::new(WIDTH);
        for (lane, places) in lanes.iter_mut().enumerate() {
            for (bits, column) in places.iter_mut().zip(columns.iter_mut()) {
                let value = if random.unit() < 0.25 {
                    pick(random, &SPECIAL)
                } else {
                    8.0 * random.unit() - 4.0
                };
                if is_single {
                    (bytemuck::cast_slice_mut(column)[lane], *bits) =
                        (value as f32, (value as f32).to_bits().into());
                } else {
                    (column[lane], *bits) = (value, value.to_bits());
                }
            }
        }
        let quorum = pick(random, &[0, 1, count / 2, count]) as u32;
        let repeats =
            Repeats { rounds: pick(random, &[1, 3]), steps: pick(random, &[1, 2]), quorum };
        let (exit, expected) =
            (run(&mut columns, count, repeats), self.run_plainly(&mut lanes, repeats));
        assert!(!has_loop || exit == expected, "seed {seed}: {exit:?} for {expected:?}");
        for (lane, places) in lanes.iter().enumerate() {
            for (&bits, column) in places.iter().zip(columns.iter()) {
                let [got, expected]: [f64; 2] = match is_single {
                    true => {
                        [bytemuck::cast_slice::<_, f32>(column)[lane], f32::from_bits(bits as u32)]
                            .map(f64::from)
                    }
                    false => [column[lane], f64::from_bits(bits)],
                };
                let is_same =
                    got.to_bits() == expected.to_bits() || got.is_nan() && expected.is_nan();
                assert!(is_same, "seed {seed}, lane {lane}: {got} for {expected}");
            }
        }
    }
}

macro_rules! plain {
    ($name:ident, $float:ty, $bits:ty) => {
        fn $name(op: Op, bits @ [p, q, r]: [$bits; 3]) -> $bits {
            let [a, b, c] = bits.map(<$float>::from_bits);
            let mask = |is_set| if is_set { <$bits>::MAX } else { 0 };
            let sign = |is_negated| if is_negated { -1.0 } else { 1.0 };
            let number = match op {
                Op::Constant(bits) => f64::from_bits(bits) as $float,
                Op::Add => a + b,
                Op::Subtract => a - b,
                Op::Multiply => a * b,
                Op::Divide => a / b,
                Op::MultiplyAdd { negates_product, negates_addend } => {
                    (sign(negates_product) * a).mul_add(b, sign(negates_addend) * c)
                }
                Op::Sqrt => a.sqrt(),
                Op::Round(Rounding::Nearest) => a.round_ties_even(),
                Op::Round(Rounding::Down) => a.floor(),
                Op::Round(Rounding::TowardZero) => a.trunc(),
                Op::Min => return if a < b { p } else { q },
                Op::Max => return if b < a { p } else { q },
                Op::Less => return mask(a < b),
                Op::LessOrEqual => return mask(a <= b),
                Op::Equal => return mask(a == b),
                Op::Select => return if p != 0 { q } else { r },
                Op::And => return p & q,
                Op::AndNot => return q & !p,
                Op::Or => return p | q,
                Op::Xor => return p ^ q,
                Op::AddBits => return p.wrapping_add(q),
                Op::ShiftLeft(places) => return p << places,
                Op::ShiftRight(places) => return p >> places,
                Op::Bits(_) | Op::Input(_) => unreachable!("these are not computed"),
            };
            number.to_bits()
        }
    };
}
plain!(plain_single, f32, u32);
plain!(plain_double, f64, u64);

#[test]
fn every_back_end_gives_the_defined_bits() {
    for seed in 0..300 {
        let case = Case::new(seed);
        for backend in backends() {
            let code = case.routine.compile(backend, None);
            let has_machine_code = cfg!(feature = "jit") && backend.level.name() != "scalar";
            assert_eq!(code.is_native(), backend.jit && has_machine_code);
            case.check(seed, code.lanes(), |columns, lanes, repeats| match case.routine.repeat {
                Some(_) => code.machine().repeat(columns, repeats),
                None => {
                    code.machine().run(columns, lanes);
                    Exit { live: 0, rounds_left: 0 }
                }
            });
        }
    }
}
