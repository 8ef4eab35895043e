//! The three routines of a perturbed formula, for one reference and one set of channels.
//!
//! Each lane is at its own row of the reference, so the routine that advances takes only one step.
//! Between steps, the rows' values are copied into columns.

use super::derivation::Derivation;
use super::table::{Place as Kept, REBASE, Table};
use crate::base::number::Cx;
use crate::compiler::machine::{Backend, Code, Place, Routine, Section};
use crate::compiler::real::{Graph, Precision, Term};
use crate::compiler::{Perturbed, ScalarEvaluator, Variable, Wide};
use crate::figure::escape::channel::Channel;
use crate::figure::escape::formula::frame::Frame;
use crate::figure::escape::formula::report::{self, Wanted};
use crate::figure::escape::formula::step::{Fixed, State, Step, next_of};
use crate::figure::escape::observe::Observer;
use crate::figure::escape::schedule::{COUNT, Layout, STATE};

pub const LANES: usize = 32;
/// A smaller δ leaves `f64` too little range, and has an exponent of its own.
pub const TINY: f64 = 1e-280;
/// The size of a lane whose next step needs that exponent. It is under every radius.
pub const NEEDS_RANGE: f64 = -1.0;
/// That of a lane whose first δ needs it, and has yet to be worked out.
pub const NEEDS_START: f64 = -2.0;
/// Rounding a δ of so many pixels moves it by a millionth of one.
const FURTHEST: f64 = 1e10;
/// An orbit that rounding has moved further than that is lost once it is out by this share of z.
const VISIBLE_ERROR: f64 = 1e-5;

/// How to bring a state that has no δ up to date, after steps that were not taken one by one.
#[derive(Clone, Copy)]
pub enum CatchUp {
    /// It changes by this much at each step.
    Counter(f64),
    Observer(Observer),
}

/// Where a lane's state is.
pub struct Columns {
    pub row: usize,
    /// Of δ.
    pub size: usize,
    /// The offset from the reference's pixel.
    pub pixel: [usize; 2],
    /// The parts of δ, and then of each of its tangents.
    pub vectors: Vec<usize>,
    /// `None` if some state can only be found by taking every step.
    pub others: Option<Vec<(usize, CatchUp)>>,
    /// Whether the last step was survived, and the first of a row's values. These don't go with an
    /// orbit.
    pub live: usize,
    pub gathered: usize,
}

pub struct Routines {
    pub start: Code,
    pub advance: Code,
    pub finish: Code,
    pub layout: Layout,
    pub channels: Vec<Channel>,
    pub columns: Columns,
    /// The variables whose parts are the `vectors`, by number, and their arithmetic with exponents
    /// of its own.
    pub variables: Vec<(usize, Variable)>,
    pub wide: ScalarEvaluator<Wide>,
}

fn size<'t>(parts: impl IntoIterator<Item = Term<'t>>) -> Term<'t> {
    parts.into_iter().map(Term::abs).reduce(|sum, part| sum + part).expect("z has parts")
}

impl Routines {
    /// If it `watches` for orbits that have lost their digits, their counts are NaN.
    pub fn new(
        derivation: &Derivation,
        table: &Table,
        mut wanted: Wanted,
        watches: bool,
        backend: Backend,
        lanes_in_vector: usize,
    ) -> Self {
        let Perturbed { mut recurrence, first_delta, is_noisy } = derivation.perturbed();
        let (moving, has_gradient) =
            (derivation.moving.len(), wanted.request.has(Channel::GradientX));
        let deltas = Vec::from_iter(first_delta..first_delta + moving);
        let directions = [
            (Cx::ONE, watches || has_gradient),
            (Cx::new(0.0, 1.0), has_gradient && !derivation.jacobian.is_holomorphic),
        ];
        let tangents = Vec::from_iter(
            directions
                .into_iter()
                .filter(|it| it.1)
                .map(|it| recurrence.add_tangents_along(&deltas, it.0).0),
        );
        wanted.tangents = if has_gradient { tangents.clone() } else { Vec::new() };
        let variables =
            [first_delta].into_iter().chain(tangents).flat_map(|first| first..first + moving);
        let variables = Vec::from_iter(variables.map(|index| (index, recurrence.variables[index])));

        let fixed = derivation.sources.iter().filter_map(|source| match table.place(source.id) {
            Kept::Fixed(value) => Some((
                source.id,
                value.map_or(Cx::new(f64::NAN, f64::NAN), |it| {
                    Cx::new(it.re.to_float(), it.im.to_float())
                }),
            )),
            Kept::Columns(..) => None,
        });
        let terms = Graph::new(Precision::Double);
        let mut step = Step::new(&recurrence, &Fixed::from_iter(fixed), wanted.limits, &terms);
        let [survived, rebase] = [(); 2].map(|()| terms.input(true));
        let (channels, mut values): (Vec<_>, Vec<_>) =
            report::channels(&mut step, &wanted, survived).into_iter().unzip();
        let vectors =
            Vec::from_iter(variables.iter().flat_map(|&(index, _)| step.variables[index]));
        let (delta, tangents) = vectors.split_at(2 * moving);
        let offsets = step.variables[first_delta + moving..][..moving].concat();
        let (row, delta_size) = add_rebasing(&mut step, delta, &offsets, rebase);

        let survives = report::has_started(&step, wanted.limits) & step.survives();
        let mut own = vec![row, delta_size];
        let mut is_lost = terms.mask(false);
        if watches {
            let furthest;
            (furthest, is_lost) =
                add_watch(&mut step, delta, &tangents[..delta.len()], delta_size, is_noisy);
            values[0] =
                (is_lost & survived.lt(wanted.limits.steps as f64)).select(f64::NAN, values[0]);
            own.push(furthest);
        }
        own.extend(&vectors);
        let pixel = [step.pixel.re, step.pixel.im];
        let others = Vec::from_iter(
            own.iter().map(|it| it.present).chain(values.iter().copied()).chain(pixel),
        );
        let frame = Frame::new(&step, &[survives, row.present], &others, survived);
        let column = |term| frame.column(term).expect("it was kept");
        let columns = Columns {
            row: column(row.present),
            size: column(delta_size.present),
            pixel: pixel.map(column),
            vectors: vectors.iter().map(|state| column(state.present)).collect(),
            others: catching_up(&step, &frame, &own),
            live: frame.carried() + 2,
            gathered: frame.carried() + 3,
        };

        let mut given = frame.in_columns();
        given.push((rebase, Place::Column(columns.gathered + REBASE)));
        for &(id, parts) in &step.references {
            if let Kept::Columns(re, im) = table.place(id) {
                let places =
                    [re].into_iter().chain(im).map(|own| Place::Column(columns.gathered + own));
                given.extend([parts.re, parts.im].into_iter().zip(places));
            }
        }
        // A quotient of a small δ and a reference that has underflowed is not finite.
        // Where orbits only converge, so is a quotient of two huge numbers.
        let only_converges = wanted.limits.escape.is_none() && recurrence.condition.is_none();
        let doubtful = if only_converges { 1.0 / TINY.sqrt() } else { TINY.sqrt() };
        let has_overflowed = !delta_size.next.lt(f64::INFINITY) & delta_size.present.lt(doubtful);
        let needs_range = (survives & delta_size.next.lt(TINY) | has_overflowed)
            & terms.mask(columns.others.is_some());
        let commits = survives & !is_lost & !needs_range;
        let committed =
            frame.states.iter().map(|state| match state.present == delta_size.present {
                true => commits.select(state.next, needs_range.select(NEEDS_RANGE, state.present)),
                false => commits.select(state.next, state.present),
            });
        let mut advanced = Vec::from_iter((STATE..).map(Place::Column).zip(committed));
        advanced.push((Place::Column(COUNT), survived + commits.to_number()));
        advanced.push((Place::Column(columns.live), (commits | needs_range).to_number()));

        let results = columns.gathered + table.width;
        let finished = Vec::from_iter((results..).map(Place::Column).zip(values));
        let [advance, finish] = [advanced, finished]
            .map(|it| Routine { setup: Section::new(&given, &it), repeat: None });
        let [start, advance, finish] =
            [frame.start(&step), advance, finish].map(|it| it.compile(backend, Some(LANES)));
        let layout = Layout {
            vectors: LANES / lanes_in_vector,
            state: frame.deciding,
            carried: frame.carried(),
            pixel: frame.carried(),
            results,
            stride: 1,
            is_costly: true,
            vanishing: 0.0,
            describes_inside: wanted.request.has(Channel::Closest),
        };
        let ends = variables.iter().flat_map(|(_, variable)| [variable.initial, variable.next]);
        let wide = ScalarEvaluator::new(&recurrence.graph, ends, 64);
        Self { start, advance, finish, layout, channels, columns, variables, wide }
    }
}

/// Makes a pixel that is nearer to the target than to the reference go on from there. Returns the
/// states of its row and of the size of its δ.
fn add_rebasing<'t>(
    step: &mut Step<'t>,
    delta: &[State<'t>],
    offsets: &[State<'t>],
    rebase: Term<'t>,
) -> (State<'t>, State<'t>) {
    let rebased =
        Vec::from_iter(delta.iter().zip(offsets).map(|(delta, offset)| offset.next + delta.next));
    let (near, far) = (size(rebased.iter().copied()), size(delta.iter().map(|it| it.next)));
    let rebases = rebase.lt(0.0) | near.lt(far);
    for (own, &rebased) in delta.iter().zip(&rebased) {
        let state = step.states.iter_mut().find(|state| state.present == own.present);
        state.into_iter().for_each(|state| state.next = rebases.select(rebased, own.next));
    }
    let row = step.add_state(0.0, |row| rebases.select(rebase.max(-1.0 - rebase), row + 1.0));
    (row, step.add_state(size(delta.iter().map(|it| it.initial)), |_| rebases.select(near, far)))
}

/// δ over its tangent is how many pixels the orbit is from its reference, so rounding δ is like
/// moving the pixel by a share of that. Returns the state of the most that it has been, and the
/// mask of the orbits in which such a move now shows.
fn add_watch<'t>(
    step: &mut Step<'t>,
    delta: &[State<'t>],
    tangent: &[State<'t>],
    delta_size: State<'t>,
    is_noisy: bool,
) -> (State<'t>, Term<'t>) {
    let slope = size(tangent.iter().map(|it| it.next)) + f64::MIN_POSITIVE;
    let mut rounded = size(delta.iter().map(|it| it.next)).max(delta_size.next);
    if is_noisy {
        rounded = rounded + delta_size.present;
    }
    let furthest = step.add_state(0.0, |most| (rounded / slope).max(most));
    let z = next_of(step.variables[0]);
    let is_visible =
        (size([z.re, z.im]) + 1.0).lt(furthest.present * slope * (f64::EPSILON / VISIBLE_ERROR));
    (furthest, !furthest.present.le(FURTHEST) & is_visible & slope.lt(f64::INFINITY))
}

/// The columns of the states other than `own` that last for more than a step, if all can be
/// skipped.
fn catching_up<'t>(
    step: &Step<'t>,
    frame: &Frame<'t>,
    own: &[State<'t>],
) -> Option<Vec<(usize, CatchUp)>> {
    let is_own = |term: Term| own.iter().any(|state| state.present.id == term.id);
    let mut others = Vec::new();
    for (index, state) in
        frame.states.iter().enumerate().filter(|(_, state)| !is_own(state.present))
    {
        let observer = step.observers.iter().find(|(_, present)| *present == state.present);
        let mut changes = state.next.operands().filter_map(Term::value).flat_map(|it| [it, -it]);
        let change = changes
            .find(|&it| state.next == state.present + it || state.next == state.present - -it);
        let remembers =
            |term: &Term<'t>| !is_own(*term) && frame.states.iter().any(|it| it.present == *term);
        match (observer, change) {
            _ if index < frame.deciding => return None,
            (Some(&(observer, _)), _) => others.push((STATE + index, CatchUp::Observer(observer))),
            (_, Some(change)) => others.push((STATE + index, CatchUp::Counter(change))),
            _ if step.terms.needed([state.next.id]).iter().any(remembers) => return None,
            _ => {}
        }
    }
    Some(others)
}
