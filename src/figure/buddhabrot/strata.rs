//! Importance sampling for a wide view.
//!
//! The upper half of the disc is cut into squares. A square whose orbits are long is sampled
//! densely, one whose orbits miss the view thinly, and each orbit is weighted to make up for it.
//! Inside a square, the points are spread more evenly than chance would spread them.

use super::orbits::{OrbitBatch, ViewApproach, WEIGHT_LEVELS};
use crate::base::number::{Cx, Random};
use crate::raster::sum::{Bins, GridCamera};

const ROWS: usize = 128;
const COLUMNS: usize = 2 * ROWS;
const SIDE: f64 = 2.0 / ROWS as f64;
/// The area that the squares and their mirror images cover.
pub const AREA: f64 = 16.0;
const MOST_IN_SQUARE: usize = 16;
/// Points that are iterated in one go.
const GROUP: usize = 4096;
/// The steps of Roberts's R2 sequence, in 2⁶⁴ths of a square's side.
const STEPS: [u64; 2] = [0xc13f_a9a9_02a6_328f, 0x91e1_0da5_c79e_7b1d];
/// The exponent of the greatest weight, which the most thinly sampled squares get.
const THINNEST: u8 = WEIGHT_LEVELS as u8 - 1;

/// Trial orbits from all over the upper half plane, which show where to sample.
pub struct Probes {
    pub points: Vec<Cx>,
    pub approaches: Vec<ViewApproach>,
    counts: Vec<f64>,
    in_square: usize,
}

impl Probes {
    pub fn new(
        in_square: usize,
        random: &mut Random,
        orbits: &mut OrbitBatch,
        camera: &GridCamera,
    ) -> Self {
        let probe =
            |index| corner(index / in_square) + Cx::new(random.unit(), random.unit()).scale(SIDE);
        let points: Vec<Cx> = (0..ROWS * COLUMNS * in_square).map(probe).collect();
        orbits.set(points.iter().copied());
        let counts = orbits.count().to_vec();
        Self { points, counts, in_square, approaches: orbits.approaches(camera, 1.0) }
    }

    /// How many of the orbits are drawn and come this near. A reach of 1 is the view.
    pub fn within(&self, reach: f32) -> usize {
        self.approaches.iter().filter(|approach| approach.distance <= reach).count()
    }

    /// The probes that a square needs, so that about this many of all the orbits are drawn.
    pub fn in_square_for(&self, drawn: usize) -> usize {
        (drawn * self.in_square).div_ceil(self.within(f32::MAX).max(1)).min(MOST_IN_SQUARE)
    }

    /// The exponent of the weight for a square's orbits, judged by its own and its neighbours' probes.
    fn level(&self, square: usize) -> u8 {
        let around = |at: usize, len: usize| at.saturating_sub(1)..len.min(at + 2);
        let (mut longest, mut is_near, mut has_inside, mut has_outside) =
            (0.0, false, false, false);
        for row in around(square / COLUMNS, ROWS) {
            let columns = around(square % COLUMNS, COLUMNS);
            for probe in (row * COLUMNS + columns.start) * self.in_square
                ..(row * COLUMNS + columns.end) * self.in_square
            {
                let escapes = self.counts[probe].is_finite();
                (has_inside, has_outside) = (has_inside || !escapes, has_outside || escapes);
                longest = if escapes { self.counts[probe].max(longest) } else { longest };
                is_near |= self.approaches[probe].distance < 1.5;
            }
        }
        match longest {
            _ if has_inside && has_outside => 0,
            64.0.. => 1,
            20.0.. => 2,
            _ if is_near => 3,
            // A crack in the set may be missed, and its orbits are the longest of all.
            _ if has_inside => 4,
            _ => THINNEST,
        }
    }
}

fn corner(square: usize) -> Cx {
    Cx::new((square % COLUMNS) as f64 * SIDE - 2.0, (square / COLUMNS) as f64 * SIDE)
}

/// Each square that touches the disc, with its level.
pub struct Strata(Vec<(Cx, u8)>);

impl Strata {
    /// The area of c that a unit of weight stands for in one round.
    pub const AREA_OF_A_WEIGHT: f64 = SIDE * SIDE / (1 << THINNEST) as f64;

    pub fn new(probes: &Probes) -> Self {
        let touches = |&square: &usize| {
            let Cx { re, im } = corner(square);
            Cx::new(0f64.clamp(re, re + SIDE), im).norm_sqr() < 4.0
        };
        Self(
            (0..ROWS * COLUMNS)
                .filter(touches)
                .map(|square| (corner(square), probes.level(square)))
                .collect(),
        )
    }

    pub fn orbits_in_round(&self) -> f64 {
        self.0.iter().map(|&(_, level)| f64::from(1 << (THINNEST - level))).sum()
    }

    /// Draws every `parts`th square from `part`, as densely as this many rounds.
    pub fn draw(
        &self,
        [part, parts, rounds]: [usize; 3],
        mut random: Random,
        orbits: &mut OrbitBatch,
        camera: &GridCamera,
        bins: &mut Bins,
    ) {
        let mut levels = Vec::new();
        orbits.clear();
        let mut squares = self.0.iter().skip(part).step_by(parts).peekable();
        let count = squares.len() as f64;
        while let Some(&(corner, level)) = squares.next().filter(|_| !orbits.worker.is_cancelled())
        {
            let start = [random.next_bits(), random.next_bits()];
            let along = |axis: usize, index: u64| {
                let share = start[axis].wrapping_add(STEPS[axis].wrapping_mul(index));
                (f64::from_bits(1f64.to_bits() | share >> 12) - 1.0) * SIDE
            };
            let indices = 0..(rounds as u64) << (THINNEST - level);
            orbits.points.re.extend(indices.clone().map(|index| corner.re + along(0, index)));
            orbits.points.im.extend(indices.map(|index| corner.im + along(1, index)));
            levels.resize(orbits.points.re.len(), level);
            if levels.len() >= GROUP || squares.peek().is_none() {
                orbits.count();
                orbits.draw(camera, &levels, bins);
                orbits.clear();
                levels.clear();
                orbits.worker.tracker.tell(|| 1.0 - squares.len() as f64 / count);
            }
        }
    }
}
