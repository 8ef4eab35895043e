//! One complex expression in z and the pixel, compiled on its own.

use super::complex::{Input, Value};
use super::machine::{Backend, Code, Column, Columns, LANES, Machine, Place, Routine, Section};
use super::real::{Graph, Precision};
use crate::base::number::Cx;

/// The columns of the real parts. Each imaginary part's is the next.
const OF_Z: usize = 0;
const OF_PIXEL: usize = 2;
const OF_RESULT: usize = 4;

pub struct Map {
    code: Code,
    is_zero: bool,
}

impl Map {
    /// `result` depends on no state variable but z.
    pub fn new(result: Value, backend: Backend) -> Self {
        let terms = Graph::new(Precision::Double);
        let inputs = [true, true, false, false].map(|varies| terms.input(varies));
        let lowered = result.graph.lower([result], &terms, |input| {
            let first = if input == Input::Pixel { OF_PIXEL } else { OF_Z };
            Cx::new(inputs[first], inputs[first + 1])
        });
        let Cx { re, im } = lowered.get(result);
        let given: Vec<_> = inputs.into_iter().zip((0..).map(Place::Column)).collect();
        let results = [(Place::Column(OF_RESULT), re), (Place::Column(OF_RESULT + 1), im)];
        let routine = Routine { setup: Section::new(&given, &results), repeat: None };
        Self { code: routine.compile(backend, None), is_zero: re.is_zero() && im.is_zero() }
    }

    pub fn is_zero(&self) -> bool {
        self.is_zero
    }

    pub fn evaluator(&self) -> MapEvaluator<'_> {
        MapEvaluator { machine: self.code.machine(), columns: Columns::new(OF_RESULT + 2) }
    }

    /// The value at one point, with the same rounding as in a picture.
    pub fn evaluate(&self, z: Cx, pixel: Cx) -> Cx {
        self.orbits(&[z], pixel, 1)[0][1]
    }

    /// Each of some points, and the `steps` that follow it when the result is taken as the next z.
    pub fn orbits(&self, points: &[Cx], pixel: Cx, steps: usize) -> Vec<Vec<Cx>> {
        let MapEvaluator { mut machine, mut columns } = self.evaluator();
        columns[OF_PIXEL].fill(pixel.re);
        columns[OF_PIXEL + 1].fill(pixel.im);
        let mut orbits: Vec<Vec<Cx>> = points.iter().map(|&point| vec![point]).collect();
        for orbits in orbits.chunks_mut(LANES) {
            for step in 0..steps {
                for (lane, orbit) in orbits.iter().enumerate() {
                    Cx { re: columns[OF_Z][lane], im: columns[OF_Z + 1][lane] } = orbit[step];
                }
                machine.run(&mut columns, orbits.len());
                for (lane, orbit) in orbits.iter_mut().enumerate() {
                    orbit.push(Cx::new(columns[OF_RESULT][lane], columns[OF_RESULT + 1][lane]));
                }
            }
        }
        orbits
    }
}

/// A map, and one thread's columns for it.
pub struct MapEvaluator<'m> {
    machine: Machine<'m>,
    columns: Columns,
}

impl MapEvaluator<'_> {
    /// The real and the imaginary parts of the pixels, to be filled in.
    #[inline]
    pub fn pixels(&mut self) -> &mut [Column] {
        &mut self.columns[OF_PIXEL..OF_RESULT]
    }

    /// The parts of the results for the first `lanes` of the pixels, at z = 0.
    pub fn run(&mut self, lanes: usize) -> &[Column] {
        self.machine.run(&mut self.columns, lanes);
        &self.columns[OF_RESULT..]
    }
}
