//! The turtle in space: from symbols to limbs and polygons.

use crate::base::geometry::direction;
use crate::base::number::Cx;
use crate::figure::lsystem::command::Command;
use crate::figure::lsystem::grammar::{Grammar, Symbol};
use crate::figure::lsystem::habit::Habit;
use crate::figure::lsystem::turtle::MAX_SAVED;
use crate::raster::solid::Vector;

/// Corners and polygons that may be open at once.
pub const MAX_CORNERS: usize = 1 << 20;
/// A limb starts at most this many times as wide as it goes on, or a twig on a trunk were a thorn.
const MAX_FLARE: f32 = 2.0;
const VERTICAL: Vector = Vector::new(0.0, 1.0, 0.0);

/// What a width is a multiple of.
#[derive(Clone, Copy, PartialEq)]
pub enum WidthUnit {
    /// `--line-width`, until `!(w)` says otherwise.
    Pen,
    /// `--step`.
    Step,
}

#[derive(Clone, Copy)]
pub struct Limb {
    pub ends: [Vector; 2],
    /// At each end. Only a perspective makes them differ.
    pub widths: [f32; 2],
    pub unit: WidthUnit,
    /// How many times as wide the limb is that it grows from.
    pub flare: f32,
}

#[derive(Clone)]
pub enum Piece {
    Limb(Limb),
    /// Three corners or more.
    Polygon(Box<[Vector]>),
}

impl Piece {
    pub fn points(&self) -> &[Vector] {
        match self {
            Self::Limb(limb) => &limb.ends,
            Self::Polygon(corners) => corners,
        }
    }
}

/// What `[` saves.
#[derive(Clone, Copy)]
struct State {
    position: Vector,
    heading: Vector,
    left: Vector,
    up: Vector,
    /// In units of `--step`.
    step: f64,
    width: f32,
    unit: WidthUnit,
    /// The width of the limb that ends here, or 0.
    last_width: f32,
    color: f64,
}

/// Turns two axes in their plane, the first towards the second.
#[inline]
fn rotate(first: &mut Vector, second: &mut Vector, Cx { re: cos, im: sin }: Cx) {
    (*first, *second) = (*first * cos + *second * sin, *second * cos - *first * sin);
}

impl State {
    /// Rolls about the heading until left is level and up is uppermost, if the heading isn't upright.
    fn level(&mut self) {
        let left = VERTICAL.cross(self.heading);
        if left.length() > 1e-9 {
            self.left = left * (1.0 / left.length());
            self.up = self.heading.cross(self.left);
        }
    }

    /// Turns towards `pull` by |heading × pull| radians.
    fn bend(&mut self, pull: Vector) {
        let torque = self.heading.cross(pull);
        let Some(axis) = torque.unit() else { return };
        let (sin, cos) = libm::sincos(torque.length());
        for own in [&mut self.heading, &mut self.left, &mut self.up] {
            *own = *own * cos + axis.cross(*own) * sin + axis * (axis.dot(*own) * (1.0 - cos));
        }
    }
}

#[derive(Clone)]
pub struct Turtle {
    state: State,
    saved: Vec<State>,
    /// The corners of all open polygons, and where each one's start. Brackets leave them alone.
    corners: Vec<Vector>,
    polygons: Vec<usize>,
    /// Whether a `}` or a `.` has come with no polygon open.
    has_strays: bool,
}

impl Turtle {
    pub fn new(habit: &Habit) -> Self {
        let Cx { re: cos, im: sin } = habit.heading;
        let state = State {
            position: Vector::default(),
            heading: Vector::new(cos, sin, 0.0),
            left: Vector::new(-sin, cos, 0.0),
            up: Vector::new(0.0, 0.0, 1.0),
            step: 1.0,
            width: 1.0,
            unit: WidthUnit::Pen,
            last_width: 0.0,
            color: 0.0,
        };
        let (saved, corners, polygons, has_strays) = Default::default();
        Self { state, saved, corners, polygons, has_strays }
    }

    /// The number of open brackets.
    pub fn depth(&self) -> usize {
        self.saved.len()
    }

    pub fn color(&self) -> f64 {
        self.state.color
    }

    /// About how many symbols' worth of memory a clone takes.
    pub fn weight(&self) -> usize {
        3 * (1 + self.saved.len()) + (self.corners.len() + self.polygons.len()) / 2
    }

    pub fn is_overloaded(&self) -> bool {
        self.saved.len() >= MAX_SAVED || self.corners.len() + self.polygons.len() >= MAX_CORNERS
    }

    /// Whether each `{`, `.` and `}` so far has been part of a whole polygon.
    pub fn has_closed_all(&self) -> bool {
        self.polygons.is_empty() && !self.has_strays
    }

    /// Returns what the symbol finishes, if anything.
    #[inline]
    pub fn obey(
        &mut self,
        grammar: &Grammar,
        habit: &Habit,
        symbol: Symbol,
        parameter: Option<f64>,
    ) -> Option<Piece> {
        let state = &mut self.state;
        let turn = |sign: i64| {
            let turn = parameter.map_or(habit.angle, direction);
            if sign < 0 { turn.conj() } else { turn }
        };
        match grammar.commands[symbol] {
            command @ (Command::Draw(_) | Command::Move(_)) => {
                let length = grammar.step * state.step * parameter.unwrap_or(1.0);
                let ends = self.advance(length, !habit.is_vein[symbol]);
                if matches!(command, Command::Draw(_)) {
                    return Some(Piece::Limb(self.limb(ends, habit)));
                }
                self.state.last_width = 0.0;
            }
            Command::Turn(sign) => rotate(&mut state.heading, &mut state.left, turn(sign)),
            Command::Pitch(sign) => rotate(&mut state.heading, &mut state.up, turn(sign)),
            Command::Roll(sign) => rotate(&mut state.left, &mut state.up, turn(sign)),
            Command::TurnAbout => (state.heading, state.left) = (-state.heading, -state.left),
            Command::Level => state.level(),
            Command::Scale(factor) => state.step *= parameter.unwrap_or(factor),
            Command::Width => match parameter {
                Some(steps) => {
                    if std::mem::replace(&mut state.unit, WidthUnit::Step) == WidthUnit::Pen {
                        state.last_width = 0.0;
                    }
                    state.width = if steps < 0.0 { 0.0 } else { (steps * state.step.abs()) as f32 };
                }
                None => state.width *= habit.width_scale,
            },
            Command::NextColor => state.color = parameter.unwrap_or(state.color + 1.0),
            Command::Save => self.saved.push(*state),
            Command::Restore => *state = self.saved.pop().unwrap_or(*state),
            Command::OpenPolygon => self.polygons.push(self.corners.len()),
            Command::Corner => self.mark_corner(),
            Command::ClosePolygon => return self.close_polygon(),
            // A cut is made while rewriting, and the others are Fractint's.
            Command::Nothing | Command::Cut => {}
            Command::Veer(_) | Command::Mirror | Command::SetColor(_) | Command::AddColor(_) => {}
        }
        None
    }

    /// Takes a step, which may be an edge of the open polygon.
    fn advance(&mut self, length: f64, is_edge: bool) -> [Vector; 2] {
        let from = self.state.position;
        self.state.position = from + self.state.heading * length;
        if let Some(&first) = self.polygons.last().filter(|_| is_edge) {
            if first == self.corners.len() {
                self.corners.push(from);
            }
            self.mark_corner();
        }
        [from, self.state.position]
    }

    fn limb(&mut self, ends: [Vector; 2], habit: &Habit) -> Limb {
        let State { width, unit, last_width, .. } = self.state;
        self.state.last_width = width;
        // Bending would warp a polygon.
        if habit.tropism != Vector::default() && self.polygons.is_empty() {
            self.state.bend(habit.tropism);
        }
        let flare = if last_width > width { MAX_FLARE.min(last_width / width) } else { 1.0 };
        Limb { ends, widths: [width; 2], unit, flare }
    }

    fn mark_corner(&mut self) {
        match self.polygons.last() {
            Some(&first) if self.corners[first..].last() == Some(&self.state.position) => {}
            Some(_) => self.corners.push(self.state.position),
            None => self.has_strays = true,
        }
    }

    fn close_polygon(&mut self) -> Option<Piece> {
        self.has_strays |= self.polygons.is_empty();
        let first = self.polygons.pop()?;
        let corners = &self.corners[first..];
        // An outline that is walked all the way round ends where it began, but for rounding.
        let is_closed = matches!(corners, [start, second, .., end]
            if (*end - *start).length() <= 1e-9 * (*second - *start).length());
        let corners = &corners[..corners.len() - usize::from(is_closed)];
        let polygon = (corners.len() >= 3).then(|| Piece::Polygon(corners.into()));
        self.corners.truncate(first);
        polygon
    }
}
