//! Joins edges end to end into as few trails as there can be, by Hierholzer's method.

use super::edges::{Edge, Tolerance, Visitor};
use super::sort::sort;
use crate::base::context::Cancel;
use crate::base::geometry::Point;
use std::io;
use std::ops::Range;

/// The ways out of a vertex that are searched for one straight ahead. A bound keeps a star of
/// many rays from taking quadratic time.
const MAX_CHOICES: usize = 32;

/// An edge taken from one of its ends: twice the edge's index, plus that end's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Step(u32);

impl Step {
    fn edge(self) -> usize {
        self.0 as usize / 2
    }

    fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }

    fn start(self, edges: &[Edge]) -> Point {
        edges[self.edge()].ends[self.0 as usize % 2]
    }
}

struct Vertex {
    /// Its part of [`Graph::exits`], less some that are taken.
    exits: Range<u32>,
    /// Whether an odd number of its edges are left, so that a trail must end here.
    is_odd: bool,
}

struct Graph<'a> {
    edges: &'a [Edge],
    is_taken: Vec<bool>,
    /// Every step, grouped by the vertex that it leaves.
    exits: Vec<Step>,
    vertices: Vec<Vertex>,
    /// The vertex that each step leaves.
    origins: Vec<u32>,
    cancel: &'a Cancel,
}

/// Stops early once `cancel` is thrown.
pub fn draw(
    edges: &[Edge],
    tolerance: Tolerance,
    cancel: &Cancel,
    draw: Visitor,
) -> io::Result<()> {
    let Some(mut graph) = Graph::new(edges, tolerance, cancel) else { return Ok(()) };
    let steps = (0..2 * edges.len() as u32).map(Step).take_while(|_| !cancel.is_cancelled());
    // Trails between the odd vertices come first. What they leave is all loops.
    let (mut open_trails, mut lengths) = (Vec::new(), Vec::new());
    for step in steps.clone() {
        if !graph.is_taken[step.edge()] && graph.origin(step).is_odd {
            let trail = graph.walk(step);
            lengths.push(trail.len());
            open_trails.extend(trail);
        }
    }
    let mut rest = &open_trails[..];
    for length in lengths.into_iter().take_while(|_| !cancel.is_cancelled()) {
        let trail = rest.split_off(..length).expect("the lengths add up");
        draw_trail(&graph.with_loops(trail), edges, cancel, draw)?;
    }
    for step in steps {
        if !graph.is_taken[step.edge()] {
            let trail = graph.walk(step);
            draw_trail(&graph.with_loops(&trail), edges, cancel, draw)?;
        }
    }
    Ok(())
}

/// Draws a stroke for each straight run.
fn draw_trail(trail: &[Step], edges: &[Edge], cancel: &Cancel, draw: Visitor) -> io::Result<()> {
    let mut pen = trail[0].start(edges);
    for run in trail.chunk_by(|a, b| edges[a.edge()].line == edges[b.edge()].line) {
        if cancel.is_cancelled() {
            break;
        }
        let end = run[run.len() - 1].reversed().start(edges);
        draw([std::mem::replace(&mut pen, end), end])?;
    }
    Ok(())
}

impl<'a> Graph<'a> {
    /// `None` if it is cancelled.
    fn new(edges: &'a [Edge], tolerance: Tolerance, cancel: &'a Cancel) -> Option<Self> {
        // Ends in one cell are one vertex. The shift keeps round coordinates off the cells' borders.
        let cell = |step: Step| {
            step.start(edges)
                .map(|pixels| (pixels / (2.0 * tolerance.pixels) + 0.4142).floor() as i64)
        };
        let steps = (0..2 * edges.len() as u32).map(Step).take_while(|_| !cancel.is_cancelled());
        let mut placed = Vec::with_capacity(2 * edges.len());
        placed.extend(steps.map(|step| (cell(step), step)));
        sort(&mut placed, &Ord::cmp, cancel);
        let (mut vertices, mut origins) = (Vec::new(), vec![0; placed.len()]);
        let mut exits = Vec::with_capacity(placed.len());
        for steps in placed.chunk_by(|a, b| a.0 == b.0) {
            if cancel.is_cancelled() {
                return None;
            }
            let start = exits.len() as u32;
            for &(_, step) in steps {
                origins[step.0 as usize] = vertices.len() as u32;
                exits.push(step);
            }
            vertices
                .push(Vertex { exits: start..exits.len() as u32, is_odd: steps.len() % 2 == 1 });
        }
        Some(Self { edges, is_taken: vec![false; edges.len()], exits, vertices, origins, cancel })
    }

    fn origin(&mut self, step: Step) -> &mut Vertex {
        &mut self.vertices[self.origins[step.0 as usize] as usize]
    }

    /// The step to take after `last`: straight on if that is free, or else the earliest drawn.
    fn next(&mut self, last: Step) -> Option<Step> {
        if self.cancel.is_cancelled() {
            return None;
        }
        let is_free = |step: &Step| !self.is_taken[step.edge()];
        let left = &mut self.vertices[self.origins[last.reversed().0 as usize] as usize].exits;
        let exits = &self.exits[left.start as usize..left.end as usize];
        let taken = exits.iter().position(is_free).unwrap_or(exits.len());
        left.start += taken as u32;
        let mut free = exits[taken..].iter().copied().take(MAX_CHOICES).filter(is_free);
        let line = |step: Step| self.edges[step.edge()].line;
        free.clone().find(|&step| line(step) == line(last)).or_else(|| free.next())
    }

    /// Takes `first`, and goes on until there is no way out.
    fn walk(&mut self, first: Step) -> Vec<Step> {
        let (mut trail, mut next) = (Vec::new(), Some(first));
        while let Some(step) = next {
            self.is_taken[step.edge()] = true;
            self.origin(step).is_odd ^= true;
            self.origin(step.reversed()).is_odd ^= true;
            trail.push(step);
            next = self.next(step);
        }
        trail
    }

    /// The trail with a detour round each loop that it touches. No vertex may be odd.
    fn with_loops(&mut self, trail: &[Step]) -> Vec<Step> {
        let (mut whole, mut ahead) = (Vec::new(), trail.to_vec());
        ahead.reverse();
        while let Some(step) = ahead.pop() {
            whole.push(step);
            if let Some(detour) = self.next(step) {
                ahead.extend(self.walk(detour).into_iter().rev());
            }
        }
        whole
    }
}
