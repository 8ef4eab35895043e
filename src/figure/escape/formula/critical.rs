//! Chooses where orbits start.
//!
//! Every attracting cycle draws in a critical point, where the map's derivative is zero. So the
//! orbit of such a point tells what the map does, and any other gives a deformed set.

use crate::base::geometry::direction;
use crate::base::number::Cx;
use crate::compiler::complex::{Domain, Graph, ORBIT, Primitive, Value};
use crate::compiler::machine::Backend;
use crate::compiler::{Map, Recurrence};

/// Values of c with nothing special about them.
const TRIALS: [Cx; 3] = [Cx::new(0.3, 0.4), Cx::new(-1.1, 0.7), Cx::new(0.83, -1.37)];
/// Numbers that differ by less are taken to be equal.
const CLOSE: f64 = 1e-7;
const MAX_ROOT_ORDER: u32 = 16;

pub enum CriticalPoint {
    /// A critical point, or its image: the text of an expression in c.
    Found(String),
    /// The map has critical points, but none that can be written down.
    NoClosedForm,
    /// There are none, or the formula has no complex derivative.
    None,
}

/// Whether zero is a fixed point or a pole whatever c is, which would make a blank picture.
pub fn is_stuck_at_zero(recurrence: &Recurrence) -> bool {
    recurrence.is_memoryless()
        && is_stuck(&Map::new(recurrence.next_z(), Backend::interpreter()), |_| Cx::ZERO)
}

fn is_stuck(map: &Map, start: impl Fn(Cx) -> Cx) -> bool {
    TRIALS[..2].iter().all(|&c| {
        let (z, next) = (start(c), map.evaluate(start(c), c));
        !next.taxicab().is_finite() || (next - z).taxicab() <= CLOSE * z.taxicab()
    })
}

/// Finds a critical point numerically for a few values of c, and fits a closed form to it. In
/// `recurrence`, c is the pixel.
pub fn choose(recurrence: &Recurrence) -> CriticalPoint {
    let Some(search) = recurrence.is_memoryless().then(|| Search::new(recurrence)).flatten() else {
        return CriticalPoint::None;
    };
    let zero = ClosedForm { slope: Cx::ZERO, offset: Cx::ZERO, order: 1 };
    if search.is_critical(&zero) && search.is_free(&zero) {
        return CriticalPoint::Found("0".into());
    }
    let found = search.points(TRIALS[0]);
    let leads_to_zero = |c: Cx| {
        search
            .points(c)
            .into_iter()
            .any(|z| search.map.evaluate(z, c).taxicab() < CLOSE * CLOSE.sqrt())
    };
    let usable = found.iter().filter_map(|&z| search.fit(z)).filter(|point| search.is_free(point));
    match usable.min_by_key(|point| (point.slope != Cx::ZERO, point.order)) {
        Some(point) if point.slope == Cx::ZERO => CriticalPoint::Found(point.text()),
        _ if search.is_free(&zero) && TRIALS.into_iter().all(leads_to_zero) => {
            CriticalPoint::Found("0".into())
        }
        Some(point) => CriticalPoint::Found(point.text()),
        None if found.is_empty() => CriticalPoint::None,
        None => CriticalPoint::NoClosedForm,
    }
}

/// A critical point as a function of c: (`slope`·c + `offset`)^(1/`order`). The order may be
/// negative.
struct ClosedForm {
    slope: Cx,
    offset: Cx,
    order: i32,
}

impl ClosedForm {
    fn at(&self, c: Cx) -> Cx {
        let graph = Graph::new(Domain::Complex);
        let base = graph.number(self.slope.mul_add(c, self.offset));
        let root = base.with(Primitive::Power, graph.real(1.0 / f64::from(self.order)));
        root.nearest().expect("constants are folded")
    }

    fn text(&self) -> String {
        let product = match self.slope {
            Cx::ZERO => return root_text(self.offset).unwrap_or_else(|| complex_text(self.offset)),
            Cx::ONE => "c".into(),
            Cx { re: -1.0, im: 0.0 } => "-c".into(),
            Cx { re, im: 0.0 } => format!("{}*c", real_text(re)),
            slope => format!("({})*c", complex_text(slope)),
        };
        let sum = match self.offset {
            Cx::ZERO => product,
            offset => format!("{product} + {}", complex_text(offset)).replace("+ -", "- "),
        };
        match self.order {
            1 => sum,
            -1 => format!("1/({sum})"),
            2 => format!("sqrt({sum})"),
            order if sum == "c" => format!("c^(1/{order})"),
            order => format!("({sum})^(1/{order})"),
        }
    }
}

struct Search {
    map: Map,
    /// A step of Newton's method towards a zero of f′. The method is applied to f′/f″, whose zeros
    /// are all simple, so it converges quickly at a multiple zero too.
    step: Map,
    derivative: Map,
}

impl Search {
    fn new(recurrence: &Recurrence) -> Option<Self> {
        /// The third derivative of a longer formula is too slow to search with.
        const MAX_NODES: usize = 300;
        let recurrence = recurrence.clone();
        let map = recurrence.next_z();
        let is_constant = |id| map.graph.get(id).nearest().is_some();
        if map.graph.needed_until([map.id], is_constant).len() > MAX_NODES {
            return None;
        }
        fn newton_step(value: Value) -> Option<Value> {
            Some(value / value.derivative(ORBIT)?)
        }
        let derivative = map.derivative(ORBIT)?;
        let step = newton_step(newton_step(derivative)?)?;
        let [map, step, derivative] =
            [map, step, derivative].map(|it| Map::new(it, Backend::interpreter()));
        Some(Self { map, step, derivative })
    }

    /// The critical point that is found from `z`.
    fn refine(&self, mut z: Cx, c: Cx) -> Option<Cx> {
        for _ in 0..24 {
            let step = self.step.evaluate(z, c);
            if !step.taxicab().is_finite() {
                break;
            }
            z = z - step;
            if step.taxicab() < 1e-12 * (1.0 + z.taxicab()) {
                break;
            }
        }
        self.is_flat_at(z, c).then_some(z)
    }

    /// Whether the derivative is zero at `z`. It must be far smaller there than nearby, or a
    /// derivative that only fades, like that of eᶻ, would pass.
    fn is_flat_at(&self, z: Cx, c: Cx) -> bool {
        let nearby = z + Cx::new(0.008, 0.006).scale(z.taxicab().clamp(1e-3, 1.0));
        let [here, nearby] = [z, nearby].map(|z| self.derivative.evaluate(z, c).taxicab());
        here < 1e-5 * nearby && nearby.is_finite()
    }

    /// The critical points near the origin: the nearest first, and of those the farthest right.
    fn points(&self, c: Cx) -> Vec<Cx> {
        let seeds = (0..24)
            .map(|i| direction(7.0 + 137.5 * f64::from(i)).scale(0.05 * libm::pow(1.22, i.into())));
        let mut points: Vec<Cx> = Vec::new();
        for z in seeds.filter_map(|seed| self.refine(seed, c)) {
            if points.iter().all(|&known| (known - z).taxicab() > CLOSE) {
                points.push(z);
            }
        }
        points.sort_by_key(|z| [z.magnitude(), -z.re, -z.im].map(|key| (key * 1e5).round() as i64));
        points
    }

    /// Follows the critical point `z` of the first trial as c moves a little, and finds the power
    /// of it that is linear in c.
    fn fit(&self, z: Cx) -> Option<ClosedForm> {
        let (mut moved, mut c) = (z, TRIALS[0]);
        for _ in 0..4 {
            c = c + Cx::new(0.03, 0.01);
            moved = self.refine(moved, c)?;
        }
        let orders = (1..=MAX_ROOT_ORDER as i32).flat_map(|order| [order, -order]);
        let mut candidates = orders.map(|order| {
            let [a, b] = [z, moved].map(|z| z.powi(order.unsigned_abs()));
            let [a, b] = if order < 0 { [Cx::ONE / a, Cx::ONE / b] } else { [a, b] };
            let slope = (b - a) / (c - TRIALS[0]);
            ClosedForm { slope: tidy(slope), offset: tidy(a - slope * TRIALS[0]), order }
        });
        candidates
            .find(|point| (point.order == 1 || point.slope != Cx::ZERO) && self.is_critical(point))
    }

    fn is_critical(&self, point: &ClosedForm) -> bool {
        TRIALS.into_iter().all(|c| self.is_flat_at(point.at(c), c))
    }

    /// Whether its orbit depends on c, rather than falling on a fixed point or a pole.
    fn is_free(&self, point: &ClosedForm) -> bool {
        let image = |c| self.map.evaluate(point.at(c), c);
        let lands_on_zero = TRIALS.into_iter().all(|c| image(c).taxicab() < CLOSE * CLOSE);
        !is_stuck(&self.map, |c| point.at(c))
            && !is_stuck(&self.map, |c| if lands_on_zero { Cx::ZERO } else { image(c) })
    }
}

/// Drops the digits that are rounding noise.
fn tidy(z: Cx) -> Cx {
    let [re, im] = [z.re, z.im].map(|part| match part.abs() < 1e-10 {
        true => 0.0,
        false => format!("{part:.10e}").parse().unwrap_or(part),
    });
    Cx::new(re, im)
}

/// A short decimal, a simple fraction, or a simple fraction of π, if it is one.
fn real_text(value: f64) -> String {
    let decimal = value.to_string();
    let fraction = |unit: f64| {
        (1..=24).find_map(|denominator| {
            let numerator = value / unit * f64::from(denominator);
            let is_whole = (numerator / numerator.round() - 1.0).abs() < 1e-9;
            is_whole.then_some((numerator.round(), denominator))
        })
    };
    match (fraction(1.0), fraction(std::f64::consts::PI)) {
        _ if decimal.len() <= 8 => decimal,
        (Some((numerator, denominator)), _) => format!("{numerator}/{denominator}"),
        (_, Some((1.0, 1))) => "pi".into(),
        (_, Some((1.0, denominator))) => format!("pi/{denominator}"),
        (_, Some((numerator, denominator))) => format!("{numerator}*pi/{denominator}"),
        _ => decimal,
    }
}

/// A number as the principal root of a simple real one, if it is not simple itself. A deep zoom
/// needs more digits of a critical point than a decimal would have.
fn root_text(z: Cx) -> Option<String> {
    let is_simple = |text: &str| text.len() <= 8;
    if [z.re, z.im].iter().all(|&part| is_simple(&real_text(part))) {
        return None;
    }
    (2..=MAX_ROOT_ORDER as i32).find_map(|order| {
        let power: f64 = format!("{:.8e}", z.powi(order as u32).re).parse().ok()?;
        let root = ClosedForm { slope: Cx::ZERO, offset: Cx::new(power, 0.0), order }.at(Cx::ZERO);
        // A short decimal shows once the noise is rounded away, and a fraction only before that.
        let texts = [power, z.powi(order as u32).re].map(real_text);
        let text = texts.into_iter().find(|text| is_simple(text))?;
        ((root - z).taxicab() < 1e-8 * z.taxicab()).then(|| match order {
            2 => format!("sqrt({text})"),
            _ => format!("({text})^(1/{order})"),
        })
    })
}

fn complex_text(z: Cx) -> String {
    match z {
        Cx { re, im: 0.0 } => real_text(re),
        Cx { re: 0.0, im } => format!("{}*i", real_text(im)),
        Cx { re, im } => format!("{} + {}*i", real_text(re), real_text(im)).replace("+ -", "- "),
    }
}
