//! A view's references, and which of them each point is drawn from.
//!
//! Every point starts from the reference at the centre. One that loses its digits is redone from
//! the middle of its cell in ever finer grids, and at last from its own orbit. So its result
//! depends on nothing but its place.

use super::derivation::Derivation;
use super::leap::Leaper;
use super::reference::{Purpose, Reference};
use super::routines::{Routines, TINY};
use super::stepper::DeepStepper;
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::number::{Cx, FloatExp};
use crate::base::simd::{Lanes, Simd, dispatch};
use crate::base::tracker::Stage;
use crate::compiler::machine::Backend;
use crate::compiler::{Number, Precise};
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::formula::Iteration;
use crate::figure::escape::formula::report::Wanted;
use crate::figure::escape::points::{PADDING, Points};
use crate::figure::escape::samples::{Samples, Smoothing};
use crate::figure::escape::schedule::{Batch, Workspace};
use crate::figure::escape::setup::Setup;
use crate::picture::view::Viewport;
use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A reference is this share of a pixel from the middle, which is often a pole or on a fold.
const ASIDE: [f64; 2] = [0.31, 0.17];
/// Each grid's cells are this many times narrower than the last one's, down to so many pixels.
const REFINEMENT: f64 = 8.0;
const FINEST_CELL: f64 = 3.0;
/// The references of cells are dropped when their tables hold more numbers than this.
const MOST_KEPT: usize = 8 << 20;

/// A reference, and its routines for each request so far.
struct Station {
    reference: Reference,
    /// In pixels from the middle of the view.
    place: [f64; 2],
    /// Whether a nearer one could do better.
    watches: bool,
    routines: Mutex<Vec<(Request, Backend, Arc<Routines>)>>,
}

/// A grid's number, and a cell's column and row.
type Cell = (i32, [i64; 2]);

pub struct DeepView {
    iteration: Arc<Iteration>,
    derivation: Derivation,
    center: Precise,
    /// Its plane is in pixels, and it has the first request.
    setup: Setup,
    side: f64,
    central: Station,
    cells: Mutex<HashMap<Cell, Arc<Station>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn point(center: &Precise, derivation: &Derivation, setup: &Setup, place: [f64; 2]) -> Precise {
    let scale = Precise::from_floatexp(Cx::new(derivation.scale, FloatExp::ZERO), derivation.bits);
    center.plus(&Precise::from_float(setup.pixel(place), derivation.bits).times(&scale))
}

/// The size of the furthest offset within some pixels across and down.
fn reach(setup: &Setup, [across, down]: [f64; 2]) -> f64 {
    across * setup.axes[0].taxicab() + down * setup.axes[1].taxicab()
}

impl DeepView {
    /// Orbits escape when |z|² passes `limit`.
    pub fn new(
        iteration: &Arc<Iteration>,
        viewport: &Viewport,
        max_iter: u64,
        limit: f64,
        request: Request,
        context: &Context,
    ) -> Result<Self> {
        let setup = Setup { axes: viewport.axes(), request, ..Setup::in_plane(max_iter, limit) };
        let (recurrence, (limits, _)) =
            (iteration.recurrence().with_choices_inside(), iteration.limits_and_request(&setup));
        let center =
            |bits| Precise::from_decimals([&viewport.center.0[0], &viewport.center.0[1]], bits);
        // Samples are taken a little outside the picture.
        let reach = reach(&setup, viewport.size.map(|side| f64::from(side) / 2.0 + 3.0));
        let mut is_split = false;
        loop {
            let derivation = Derivation::new(
                &recurrence,
                center,
                [viewport.pixel, viewport.finest_step()],
                is_split,
            );
            let center = center(derivation.bits);
            let progress = &|most, done| context.report(Stage::ReferenceOrbit, done, most);
            let purpose = Purpose {
                derivation: &derivation,
                limits,
                request,
                reach,
                worker: &context.worker,
                threads: context.threads,
                may_give_up: !derivation.is_split,
            };
            let Some(reference) =
                Reference::new(&point(&center, &derivation, &setup, ASIDE), purpose, progress)?
            else {
                is_split = true;
                continue;
            };
            let central = Station {
                reference,
                place: ASIDE,
                watches: !derivation.is_lossless,
                routines: Mutex::default(),
            };
            let side = viewport.size[0].max(viewport.size[1]).into();
            let view = Self {
                iteration: iteration.clone(),
                derivation,
                center,
                setup,
                side,
                central,
                cells: Mutex::default(),
            };
            if view.is_tiny()
                && view.routines(&view.central, &setup, &context.worker).columns.others.is_none()
            {
                refuse!(
                    "past a zoom of 1e250, a formula's test and its colouring can't keep a record of the orbit, nor its test read n; take that out or zoom out"
                );
            }
            return Ok(view);
        }
    }

    fn is_tiny(&self) -> bool {
        self.derivation.scale < (TINY * 1e25).into()
    }

    pub fn reference_steps(&self) -> u64 {
        self.central.reference.steps() as u64
    }

    pub fn smoothing(&self) -> Smoothing {
        self.iteration.smoothing(self.setup.limit)
    }

    /// `request` has no observer that the first did not.
    pub fn sample(
        &self,
        request: Request,
        points: Points,
        workspace: &mut Workspace,
        worker: &Worker,
    ) {
        self.sample_from(&self.central, request, points, workspace, worker);
        let is_lost =
            |samples: &Samples, index: &usize| samples[Channel::Count].get(*index).is_nan();
        let mut lost =
            Vec::from_iter((0..points.len()).filter(|index| is_lost(&workspace.samples, index)));
        let (mut grid, spare) = (0, &mut Workspace::default());
        while !lost.is_empty() && !worker.is_cancelled() {
            grid += 1;
            let width =
                Some(self.side / REFINEMENT.powi(grid)).filter(|&width| width >= FINEST_CELL);
            let mut groups = BTreeMap::<_, Vec<usize>>::new();
            for index in lost.drain(..) {
                let cell = width.map_or([index as i64; 2], |width| {
                    points.get(index).map(|it| (it / width).floor() as i64)
                });
                groups.entry(cell).or_default().push(index);
            }
            for (cell, group) in groups {
                let station = match width {
                    Some(width) => self.of_cell((grid, cell), width, worker),
                    None => self.station(points.get(group[0]), None, worker),
                };
                let places = group
                    .iter()
                    .map(|&index| points.get(index))
                    .chain([points.get(group[0]); PADDING]);
                let (x, y): (Vec<f64>, Vec<f64>) = places.map(<(f64, f64)>::from).unzip();
                // Only a cancellation or too long an orbit leaves no reference.
                let Some(station) = station else {
                    group.iter().for_each(|&index| {
                        workspace.samples[Channel::Count].set(index, f64::INFINITY)
                    });
                    continue;
                };
                self.sample_from(&station, request, Points::List { x: &x, y: &y }, spare, worker);
                for (own, &index) in group.iter().enumerate() {
                    for &channel in
                        &self.routines(&station, &Setup { request, ..self.setup }, worker).channels
                    {
                        workspace.samples[channel].set(index, spare.samples[channel].get(own));
                    }
                }
                lost.extend(
                    group
                        .into_iter()
                        .filter(|index| width.is_some() && is_lost(&workspace.samples, index)),
                );
            }
        }
    }

    fn of_cell(&self, cell: Cell, width: f64, worker: &Worker) -> Option<Arc<Station>> {
        if let Some(station) = lock(&self.cells).get(&cell) {
            return Some(station.clone());
        }
        let place = [0, 1].map(|axis| (cell.1[axis] as f64 + 0.5) * width + ASIDE[axis]);
        let station = self.station(place, Some(width / 2.0 + 1.0), worker)?;
        let mut cells = lock(&self.cells);
        if cells.len() >= 256
            || cells.values().map(|it| it.reference.table.values.len()).sum::<usize>() > MOST_KEPT
        {
            cells.clear();
        }
        Some(cells.entry(cell).or_insert(station).clone())
    }

    /// The reference for the points within some pixels of a place, or for that place alone.
    fn station(
        &self,
        place: [f64; 2],
        within: Option<f64>,
        worker: &Worker,
    ) -> Option<Arc<Station>> {
        let purpose = Purpose {
            derivation: &self.derivation,
            limits: self.iteration.limits_and_request(&self.setup).0,
            request: self.setup.request,
            reach: reach(&self.setup, [within.unwrap_or(0.0); 2]),
            worker,
            threads: 1,
            may_give_up: false,
        };
        let reference = Reference::new(
            &point(&self.center, &self.derivation, &self.setup, place),
            purpose,
            &|_, _| (),
        )
        .ok()??;
        Some(Arc::new(Station {
            reference,
            place,
            watches: within.is_some(),
            routines: Mutex::default(),
        }))
    }

    fn sample_from(
        &self,
        station: &Station,
        request: Request,
        points: Points,
        workspace: &mut Workspace,
        worker: &Worker,
    ) {
        let setup = &Setup { center: -self.setup.pixel(station.place), request, ..self.setup };
        let routines = &self.routines(station, setup, worker);
        let leaper =
            Leaper::new(&self.derivation, &station.reference, routines, worker, setup.max_iter);
        let (table, is_tiny) = (&station.reference.table, self.is_tiny());
        let mut batch = Batch { setup, points, workspace, worker, start: None };
        dispatch!(worker.level, |simd| batch
            .iterate(simd, DeepStepper::new(simd, routines, table, leaper, is_tiny)));
    }

    fn routines(&self, station: &Station, setup: &Setup, worker: &Worker) -> Arc<Routines> {
        fn lanes_in_vector<S: Simd>(_: S) -> usize {
            Lanes::<S>::LEN
        }
        let ((limits, request), backend) =
            (self.iteration.limits_and_request(setup), Backend::of(worker));
        let mut known = lock(&station.routines);
        if let Some((.., routines)) = known.iter().find(|it| (it.0, it.1) == (request, backend)) {
            return routines.clone();
        }
        let wanted = Wanted {
            request,
            limits,
            axes: setup.axes,
            tangents: Vec::new(),
            report: self.iteration.report,
        };
        let lanes = dispatch!(worker.level, |simd| lanes_in_vector(simd));
        let routines = Arc::new(Routines::new(
            &self.derivation,
            &station.reference.table,
            wanted,
            station.watches,
            backend,
            lanes,
        ));
        known.push((request, backend, routines.clone()));
        routines
    }
}
