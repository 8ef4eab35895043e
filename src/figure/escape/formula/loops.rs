//! The three routines of a formula, and the [`Stepper`] that runs them for the scheduler.
//!
//! | Routine | Job |
//! |---|---|
//! | start | gives each state its first value, and works out what stays the same for an orbit |
//! | advance | takes strides in registers, and after each saves the orbits that are still live |
//! | finish | takes one more step, and gives the channels of the orbits that it ends |
//!
//! So the columns always hold the last state that each orbit was known to survive, and an orbit
//! that has ended waits there at no cost to the others.

use super::frame::Frame;
use super::profile::Profile;
use super::report::{self, Wanted};
use super::step::{Fixed, State, Step, present_of};
use crate::base::simd::{Lanes, Simd};
use crate::compiler::Recurrence;
use crate::compiler::machine::{
    Backend, Code, Column, Exit, Loop, Machine, Place, Repeats, Routine, Section,
};
use crate::compiler::real::{Graph, Precision, Term};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::schedule::{COUNT, Layout, RUN, STATE, STRIDE, Stepper, fill};

/// Saving the orbits after a stride costs about a third as many operations.
const MOST_CHEAP_OPERATIONS: usize = 24;
/// An orbit that is drawn to 0, or to a cycle on an axis, repeats once its parts are under this.
const VANISHING: f64 = 1e-30;

pub struct Compiled {
    start: Code,
    advance: Code,
    finish: Code,
    layout: Layout,
    channels: Vec<Channel>,
    pub profile: Profile,
}

impl<'t> Frame<'t> {
    /// The masks are of the orbits that have survived so far, and of those that survive this step
    /// too. Where orbits only grow, the test is left until the end of a stride.
    fn advance(
        &self,
        step: &Step<'t>,
        wanted: &Wanted,
        [is_live, stays_live]: [Term<'t>; 2],
    ) -> Routine {
        let stride = step.terms.input(true);
        let live = Place::Local(self.states.len());
        let mut given = self.given(Place::Local);
        given.extend([(is_live, live), (stride, Place::Column(self.carried() + 2))]);
        let locals = |value: fn(&State<'t>) -> Term<'t>| -> Vec<_> {
            (0..).map(Place::Local).zip(self.states.iter().map(value)).collect()
        };
        let (mut loaded, mut stepped) = (locals(|state| state.present), locals(|state| state.next));
        let tested = match wanted.limits.escape.filter(|_| step.only_grows) {
            Some(limit) => {
                let is_bounded = present_of(step.variables[0]).norm_sqr().le(limit);
                vec![(live, is_bounded), (Place::Verdict, is_bounded)]
            }
            None => {
                loaded.push((live, report::has_started(step, wanted.limits)));
                stepped.push((live, stays_live));
                vec![(Place::Verdict, is_live)]
            }
        };
        let mut saved = vec![(Place::Column(COUNT), self.survived + (is_live & stride))];
        for (state, column) in self.states.iter().zip((STATE..).map(Place::Column)) {
            let earlier = step.terms.input(true);
            given.push((earlier, column));
            saved.push((column, is_live.select(state.present, earlier)));
        }
        let [step, test, commit] =
            [stepped, tested, saved].map(|results| Section::new(&given, &results));
        Routine {
            setup: Section::new(&self.in_columns(), &loaded),
            repeat: Some(Loop { step, test, commit }),
        }
    }
}

impl Compiled {
    pub fn new(
        recurrence: &Recurrence,
        wanted: &Wanted,
        backend: Backend,
        lanes_in_vector: usize,
    ) -> Self {
        let terms = Graph::new(Precision::Double);
        let (mut step, survived) =
            (Step::new(recurrence, &Fixed::new(), wanted.limits, &terms), terms.input(true));
        let (channels, values): (Vec<_>, Vec<_>) =
            report::channels(&mut step, wanted, survived).into_iter().unzip();

        let describes_inside = wanted.request.has(Channel::Closest);
        let is_live = terms.input(true);
        let stays_live = is_live & step.survives();
        let mut deciding = vec![stays_live];
        if describes_inside || wanted.limits.escape.is_some() {
            deciding.extend(step.variables[0].map(|part| part.present));
        }
        let frame = Frame::new(&step, &deciding, &values, survived);

        // After the pixel comes the length of a stride, and then the results.
        let results = frame.carried() + 3;
        let advance = frame.advance(&step, wanted, [is_live, stays_live]);
        let is_cheap = advance.body().operations().count() <= MOST_CHEAP_OPERATIONS;
        let profile = Profile::new(advance.body(), &frame.given(Place::Local), &step, recurrence);
        let advance = advance.compile(backend, None);
        let finish: Vec<_> = (results..).map(Place::Column).zip(values).collect();
        let finish = Routine { setup: Section::new(&frame.in_columns(), &finish), repeat: None };
        // A test or an observer might tell a tiny part of the state from a tinier one.
        let only_escapes = step.survives() == step.is_bounded && !describes_inside;
        let layout = Layout {
            vectors: advance.lanes() / lanes_in_vector,
            state: frame.deciding,
            carried: frame.carried(),
            pixel: frame.carried(),
            results,
            stride: STRIDE,
            is_costly: !is_cheap,
            vanishing: if only_escapes { VANISHING } else { 0.0 },
            describes_inside,
        };
        let [start, finish] =
            [frame.start(&step), finish].map(|it| it.compile(backend, Some(advance.lanes())));
        Self { start, advance, finish, layout, channels, profile }
    }

    pub fn stepper<S: Simd>(&self, simd: S) -> impl Stepper<S> {
        let [start, advance, finish] =
            [&self.start, &self.advance, &self.finish].map(Code::machine);
        FormulaStepper {
            simd,
            layout: self.layout,
            channels: &self.channels,
            start,
            advance,
            finish,
            steps_taken: 0,
        }
    }
}

struct FormulaStepper<'a, S> {
    simd: S,
    layout: Layout,
    channels: &'a [Channel],
    start: Machine<'a>,
    advance: Machine<'a>,
    finish: Machine<'a>,
    steps_taken: u64,
}

impl<S: Simd> FormulaStepper<'_, S> {
    #[inline(always)]
    fn lanes(&self) -> usize {
        self.layout.vectors * Lanes::<S>::LEN
    }

    #[inline(always)]
    fn advance(&mut self, block: &mut [Column], repeats: Repeats) -> Exit {
        fill(
            self.simd,
            &mut block[self.layout.results - 1],
            self.layout.vectors,
            repeats.steps.into(),
        );
        let exit = self.advance.repeat(block, repeats);
        // The round that fails its test is taken, though not committed.
        let rounds = u64::from(repeats.rounds) - exit.rounds_left.saturating_sub(1);
        self.steps_taken += rounds * u64::from(repeats.steps);
        exit
    }
}

impl<S: Simd> Stepper<S> for FormulaStepper<'_, S> {
    #[inline(always)]
    fn layout(&self) -> Layout {
        self.layout
    }

    #[inline(always)]
    fn channels(&self) -> &[Channel] {
        self.channels
    }

    fn steps_taken(&self) -> u64 {
        self.steps_taken
    }

    #[inline(always)]
    fn start(&mut self, block: &mut [Column]) {
        self.start.run(block, self.lanes());
    }

    #[inline(always)]
    fn stride_together(&mut self, block: &mut [Column], steps: u32, rounds: u32) -> u32 {
        rounds
            - self
                .advance(block, Repeats { rounds, steps, quorum: self.lanes() as u32 })
                .rounds_left as u32
    }

    #[inline(always)]
    fn run(&mut self, block: &mut [Column], steps: u32) -> u64 {
        self.advance(block, Repeats { rounds: RUN as u32, steps, quorum: 0 }).live
    }

    #[inline(always)]
    fn finish(&mut self, block: &mut [Column], steps: u32, quorum: u32) -> (u32, bool) {
        let repeats = Repeats { rounds: steps - 1, steps: 1, quorum };
        let exit = if steps > 1 { Some(self.advance(block, repeats)) } else { None };
        self.finish.run(block, self.lanes());
        self.steps_taken += 1;
        exit.map_or((1, true), |exit| (steps - exit.rounds_left as u32, exit.live != 0))
    }
}
