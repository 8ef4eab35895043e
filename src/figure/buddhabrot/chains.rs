//! Importance sampling for a close view, which hardly any orbit enters.
//!
//! Each chain is a point c that wanders, by the Metropolis–Hastings rule, among those whose orbits
//! enter the view. Those c lie in patches that are far apart, and a chain hardly ever leaves its
//! own. So each batch finds a new population, and their errors average out.

use super::orbits::{OrbitBatch, ViewApproach};
use super::strata::{AREA, Probes};
use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, Random};
use crate::base::tracker::Task;
use crate::raster::sum::{Bins, GridCamera};

/// The number of Markov chains in a population.
const CHAINS: usize = 2048;
/// Populations in a round, one to a batch.
pub const PARTS: usize = 8;
/// The chains that survive each level of subset simulation, and the moves that part their copies.
const SURVIVORS: usize = CHAINS / 4;
const MOVES: usize = 8;
/// Enough levels to reach the finest view that `f64` can draw.
const MAX_LEVELS: usize = 64;
/// The number of trial populations from which the typical area is estimated.
const TRIALS: usize = 3;
/// The most work that a population does, in units of a typical one's.
const MOST_EFFORT: f64 = 8.0;
/// The lengths of moves, in widths of a patch. The short ones suit the filaments of long orbits.
const MUTATION_SIZES: [f64; 8] = [2.0, 1.0, 1.0, 0.5, 0.5, 0.125, 1.0 / 64.0, 1.0 / 1024.0];

pub struct Chains {
    probes_in_square: usize,
    /// The area of a typical population. Its error changes only how much work is done.
    area: f64,
    /// The moves that it took to find the slowest of the trials.
    moves_to_find: usize,
}

impl Chains {
    pub fn new(probes: &Probes, orbits: &mut OrbitBatch, camera: &GridCamera) -> Result<Self> {
        let (probes_in_square, mut random) = (probes.in_square_for(SURVIVORS), Random::new(0, 1));
        orbits.worker.tracker.begin(Task::FindingOrbits, 1);
        let trials = orbits.worker.tracker.each(0..TRIALS);
        let trial = |_| Population::find(probes_in_square, &mut random, orbits, camera);
        let found: Vec<Population> = trials.filter_map(trial).collect();
        let total: f64 = found.iter().map(|population| population.area).sum();
        let moves_to_find = found.iter().map(|population| population.moves).max().unwrap_or(0);
        orbits.worker.check()?;
        if total == 0.0 {
            refuse!("no orbit was found that enters this view; orbits stay within 2 of the origin");
        }
        Ok(Self { probes_in_square, area: total / TRIALS as f64, moves_to_find })
    }

    pub fn orbits_in_round(&self) -> f64 {
        (PARTS * CHAINS) as f64
    }

    /// The area of c that an orbit stands for in one round. Each is drawn with its mirror image.
    pub fn area_of_a_weight(&self) -> f64 {
        self.area / (2.0 * self.orbits_in_round())
    }

    /// Draws every `parts`th population from `part`, for about this many moves.
    pub fn draw(
        &self,
        [part, parts, rounds]: [usize; 3],
        mut random: Random,
        orbits: &mut OrbitBatch,
        camera: &GridCamera,
        bins: &mut Bins,
    ) {
        let tracker = orbits.worker.tracker.clone();
        // A move that is drawn costs about twice as much as one in the search.
        let search_share = self.moves_to_find as f64 / (self.moves_to_find + 2 * rounds) as f64;
        for _ in tracker.each((part..PARTS).step_by(parts)) {
            let search = tracker.part(0.0..search_share);
            let found = Population::find(self.probes_in_square, &mut random, orbits, camera);
            drop(search);
            let Some(mut population) = found else { continue };
            // Sums take only whole weights, so a population with more area makes more moves.
            let effort = (population.area / self.area).min(MOST_EFFORT);
            let _moves = tracker.part(search_share..1.0);
            for _ in tracker.each(0..(effort * rounds as f64 + random.unit()) as usize) {
                if orbits.worker.is_cancelled() {
                    return;
                }
                population.mutate(&mut random, orbits, camera);
                population.count(orbits);
                orbits.draw(camera, &[0; CHAINS], bins);
            }
        }
    }
}

/// Chains that are spread evenly over the c whose orbits come within reach of the view.
struct Population {
    chains: Vec<(Cx, ViewApproach)>,
    reach: f32,
    /// The area of the set of c that the chains are spread over.
    area: f64,
    /// The moves that each chain has been offered.
    moves: usize,
}

impl Population {
    /// Subset simulation: the worst chains make way for copies of the best, again and again, while
    /// the reach closes in on the view.
    fn find(
        probes_in_square: usize,
        random: &mut Random,
        orbits: &mut OrbitBatch,
        camera: &GridCamera,
    ) -> Option<Self> {
        let probes = Probes::new(probes_in_square, random, orbits, camera);
        let chains = probes.points.into_iter().zip(probes.approaches).collect();
        let mut population = Self { chains, reach: f32::MAX, area: AREA, moves: 0 };
        let mut widest = None;
        for _ in 0..MAX_LEVELS {
            population.next_level(random, orbits, camera)?;
            // The reach shrinks by about the same factor each time.
            let halvings = libm::log2(population.reach.into());
            let widest = *widest.get_or_insert(halvings);
            orbits.worker.tracker.tell(|| 1.0 - (halvings + 1.0) / (widest + 1.0));
            (0..MOVES).for_each(|_| population.mutate(random, orbits, camera));
            if population.reach == 1.0 {
                return Some(population);
            }
        }
        None
    }

    /// Shrinks the reach to fit the best chains, and copies those. Returns `None` if none is left.
    fn next_level(
        &mut self,
        random: &mut Random,
        orbits: &mut OrbitBatch,
        camera: &GridCamera,
    ) -> Option<()> {
        let mut distances: Vec<f32> = self.chains.iter().map(|(_, own)| own.distance).collect();
        let (_, worst, _) = distances.select_nth_unstable_by(SURVIVORS, f32::total_cmp);
        self.reach = worst.clamp(1.0, f32::MAX);
        self.chains.retain(|(_, own)| own.distance <= self.reach);
        let survivors = self.chains.len();
        self.area *= survivors as f64 / distances.len() as f64;
        let offset = random.next_bits().checked_rem(survivors as u64)? as usize;
        let copy = |index| self.chains[(index * survivors + offset) / CHAINS];
        self.chains = (0..CHAINS).map(copy).collect();
        // A patch's width depends on the reach.
        self.count(orbits);
        for (chain, approach) in self.chains.iter_mut().zip(orbits.approaches(camera, self.reach)) {
            chain.1 = approach;
        }
        Some(())
    }

    fn count(&self, orbits: &mut OrbitBatch) {
        orbits.set(self.chains.iter().map(|&(c, _)| c));
        orbits.count();
    }

    /// Proposes a Metropolis–Hastings move for each chain, in a square scaled to its patch.
    fn mutate(&mut self, random: &mut Random, orbits: &mut OrbitBatch, camera: &GridCamera) {
        self.moves += 1;
        let window = 2.0 * f64::from(self.reach) * camera.middle[0].max(camera.middle[1])
            / camera.cells_per_unit_area().sqrt();
        let patch = |own: &ViewApproach| (window / f64::from(own.slope)).min(1.0);
        let offsets: Vec<Cx> =
            (0..CHAINS).map(|_| Cx::new(random.unit() - 0.5, random.unit() - 0.5)).collect();
        orbits.set(self.chains.iter().zip(&offsets).map(|((c, own), offset)| {
            *c + offset.scale(
                patch(own) * MUTATION_SIZES[random.next_bits() as usize % MUTATION_SIZES.len()],
            )
        }));
        orbits.count();
        for (index, offered) in orbits.approaches(camera, self.reach).into_iter().enumerate() {
            // Hastings's correction: a move is taken as often as the way back would be offered.
            let (chain, Cx { re, im }) = (&mut self.chains[index], offsets[index]);
            let widening = patch(&offered) / patch(&chain.1);
            let can_return = 2.0 * re.abs().max(im.abs()) <= widening;
            let is_accepted = random.unit() * widening * widening < 1.0;
            if offered.distance <= self.reach && can_return && is_accepted {
                *chain = (Cx::new(orbits.points.re[index], orbits.points.im[index]), offered);
            }
        }
    }
}
