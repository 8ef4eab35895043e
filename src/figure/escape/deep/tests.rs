//! Checks each pixel against its own orbit in big numbers, at places that use every kind of row.

use super::*;
use crate::base::context::Worker;
use crate::base::number::Decimal;
use crate::base::simd::Level;
use crate::figure::escape::dynamics::Method;
use crate::figure::escape::kernel::Fold;
use crate::figure::escape::points::Points;
use crate::figure::escape::samples::Samples;
use crate::figure::escape::values::Trap;
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;
use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest};

const SIDE: usize = 6;
const GRID: Points = Points::Grid { first: [-2.5; 2], spacing: [1.0; 2], size: [SIDE; 2] };

type Big = [IBig; 2];

/// A view whose pixel is 2^−`depth` wide. Its numbers have `PLACES` binary places more.
#[derive(Clone, Debug)]
struct Place {
    power: Power,
    julia: Option<Cx>,
    center: Big,
    depth: usize,
    max_iter: u64,
    bailout: f64,
}

const PLACES: usize = 64;

fn times([a, b]: &Big, [c, d]: &Big, bits: usize) -> Big {
    [(a * c - b * d) >> bits, (a * d + b * c) >> bits]
}

fn fixed(value: Cx, bits: usize) -> Big {
    [value.re, value.im].map(|part| (IBig::from((part * 1024.0) as i64) << bits) >> 10)
}

fn floatexp([re, im]: &Big, bits: usize) -> Cx<FloatExp> {
    let part = |part: &IBig| {
        let dropped = part.bit_len().saturating_sub(64);
        FloatExp::new((part >> dropped).to_f64().value(), dropped as f64 - bits as f64)
    };
    Cx::new(part(re), part(im))
}

fn plain(z: Cx<FloatExp>) -> Cx {
    Cx::new(z.re.to_float(), z.im.to_float())
}

fn exact(point: &Big, bits: usize) -> ExactPoint {
    let decimal = |part| Decimal::from_parts(&(part * IBig::from(5).pow(bits)), -(bits as i64));
    ExactPoint(point.each_ref().map(|part| decimal(part).unwrap()))
}

impl Place {
    fn whole(fold: Fold, exponent: u32, julia: Option<Cx>) -> Self {
        let center = fixed(Cx::new(-0.37, 0.21), 1 + PLACES);
        Self {
            power: Power { fold, exponent },
            julia,
            center,
            depth: 1,
            max_iter: 60,
            bailout: 256.0,
        }
    }

    fn engine(&self, request: Request, level: Level) -> (Perturbation, Worker) {
        let context =
            Context { worker: Worker { level, ..Context::default().worker }, ..Context::default() };
        let mut picture = PictureSettings::new();
        picture.center = Some(exact(&self.center, self.depth + PLACES));
        picture.span = Some(exact(&[SIDE.into(), IBig::ZERO], self.depth).0[0].clone());
        picture.size = Some(Size::Pixels([SIDE as u32; 2]));
        let viewport =
            Viewport::resolve(&mut picture, 1, |_| unreachable!("the view is given")).unwrap();
        let julia = self.julia.map(|c| exact(&fixed(c, 10), 10));
        let (power, method) = (Some(self.power), Method::Power(self.power));
        let dynamics = Dynamics { power, method, julia, bailout: self.bailout };
        let orbits = &mut OrbitCache::default();
        let engine = Perturbation::new(
            self.power,
            &dynamics,
            &viewport,
            self.max_iter,
            request,
            orbits,
            &context,
        );
        (engine.unwrap(), context.worker)
    }

    fn sample(&self, request: Request, level: Level) -> Samples {
        let ((engine, worker), mut samples) = (self.engine(request, level), Samples::default());
        engine.sample(GRID, &mut samples, &worker);
        samples
    }

    fn pixel(&self, index: usize) -> Big {
        let [x, y] = GRID.get(index);
        let [right, up] = fixed(Cx::new(x, -y), PLACES);
        [&self.center[0] + right, &self.center[1] + up]
    }

    fn at_depth(&self, center: Big, depth: usize) -> Self {
        Self { center: center.map(|part| (part << depth) >> self.depth), depth, ..self.clone() }
    }

    /// Zooms towards the escaping pixel that is nearest to the set, again and again.
    fn dive(mut self, depth: usize) -> Self {
        while self.depth < depth {
            let samples = self.sample(Request::COUNTS.with(&Channel::GRADIENT), Level::best());
            let nearness = |&index: &usize| {
                let norm = samples[Channel::Norm].get(index);
                samples.complex(Channel::GRADIENT, index).magnitude() / norm / norm.ln()
            };
            let escaping = (0..SIDE * SIDE).filter(|&index| samples.counts()[index].is_finite());
            let Some(best) = escaping.max_by(|a, b| nearness(a).total_cmp(&nearness(b))) else {
                break;
            };
            self.max_iter =
                (samples.counts()[best] as u64 * 5 / 4 + 40).min(2500).max(self.max_iter);
            self = self.at_depth(self.pixel(best), self.depth + 2);
        }
        self
    }

    /// Moves by Newton's method to the nucleus of a period, and frames its copy of the set.
    fn on_nucleus(&self, period: usize) -> Self {
        let (depth, exponent) = (4 * self.depth + 100, self.power.exponent);
        let (mut place, bits) = (self.at_depth(self.center.clone(), depth), depth + PLACES);
        let mut slope = Big::default();
        for _ in 0..24 {
            let mut z = Big::default();
            slope = Big::default();
            for _ in 0..period {
                let lower = (2..exponent).fold(z.clone(), |power, _| times(&power, &z, bits));
                let ([re, im], [x, y]) = (times(&lower, &slope, bits), times(&lower, &z, bits));
                slope = [re * exponent + (IBig::ONE << bits), im * exponent];
                z = [x + &place.center[0], y + &place.center[1]];
                assert!(z[0].bit_len() < bits + 20, "Newton's method has gone astray");
            }
            let [re, im] = times(&z, &[slope[0].clone(), -&slope[1]], 0);
            let norm = (slope[0].sqr() + slope[1].sqr()) >> bits;
            place.center = [&place.center[0] - re / &norm, &place.center[1] - im / &norm];
        }
        let size =
            floatexp(&slope, bits).taxicab().log2() * f64::from(exponent) / f64::from(exponent - 1);
        place.max_iter = 12 * period as u64;
        place.at_depth(place.center.clone(), size as usize + 1)
    }

    /// The index of the centre's point that is nearest to zero, among those that pixels follow.
    fn period(&self) -> usize {
        let (orbit, mut slope, mut best) =
            (self.orbit(self.center.clone()), FloatExp::from(1.0), (f64::MAX, 0));
        for (index, z) in
            orbit.iter().enumerate().skip(1).take_while(|(_, z)| plain(**z).norm_sqr() < 4.0)
        {
            let size = z.norm_sqr().sqrt();
            if (size / slope).log2() < best.0 && size.to_float() < 0.4 {
                best = ((size / slope).log2(), index);
            }
            slope =
                slope * size.powi(self.power.exponent - 1) * f64::from(self.power.exponent).into();
        }
        best.1
    }

    fn zoomed_out(&self, bits: usize, moved: Cx) -> Self {
        let mut place = self.at_depth(self.center.clone(), self.depth - bits);
        let [right, up] = fixed(moved, PLACES);
        place.center = [&place.center[0] + right, &place.center[1] + up];
        place
    }

    /// From z₀ up to the first point past the bailout, or to the limit.
    fn orbit(&self, point: Big) -> Vec<Cx<FloatExp>> {
        let Power { fold, exponent } = self.power;
        let more = 64 + if self.julia.is_some() { self.depth * (exponent as usize - 1) } else { 0 };
        let (bits, point) = (self.depth + PLACES + more, point.map(|part| part << more));
        let (mut z, c) = match self.julia {
            Some(c) => (point, fixed(c, bits)),
            None => (Big::default(), point),
        };
        let mut orbit = vec![floatexp(&z, bits)];
        while !self.escapes(&orbit) && orbit.len() as u64 <= self.max_iter {
            let [x, y] = z;
            let folded = match fold {
                Fold::None => [x, y],
                Fold::Conjugate => [x, -y],
                Fold::Absolute => [x.abs(), y.abs()],
            };
            let [x, y] =
                (1..exponent).fold(folded.clone(), |power, _| times(&power, &folded, bits));
            z = [x + &c[0], y + &c[1]];
            orbit.push(floatexp(&z, bits));
        }
        orbit
    }

    fn escapes(&self, orbit: &[Cx<FloatExp>]) -> bool {
        orbit.last().is_some_and(|&z| plain(z).norm_sqr() > self.bailout * self.bailout)
    }

    fn count(&self, orbit: &[Cx<FloatExp>]) -> f64 {
        if self.escapes(orbit) { orbit.len() as f64 - 1.0 } else { f64::INFINITY }
    }

    /// How half of the last |z|² grows for a pixel to the right and a pixel down.
    fn gradient(&self, orbit: &[Cx<FloatExp>]) -> Cx {
        let (pixel, zero) = (FloatExp::new(1.0, -(self.depth as f64)), FloatExp::ZERO);
        let (axes, still) =
            ([Cx::new(pixel, zero), Cx::new(zero, -pixel)], [Cx::new(zero, zero); 2]);
        let (first, shifts) = if self.julia.is_some() { (axes, still) } else { (still, axes) };
        let (last, earlier) = orbit.split_last().unwrap();
        let [right, down] =
            earlier.iter().fold(first, |tangents, &z| self.power.carry(z, tangents, shifts));
        Cx::new(last.dot(right).to_float(), last.dot(down).to_float())
    }

    /// Returns how many pixels were fit to be compared.
    fn assert_right(&self) -> usize {
        let everything = Request::COUNTS
            .with(&Channel::GRADIENT)
            .with(&Channel::LAST_Z)
            .with(&[Channel::Closest]);
        let counted = self.sample(Request::COUNTS, Level::best());
        let derived = self.sample(Request::COUNTS.with(&Channel::GRADIENT), Level::best());
        let striped = self.sample(everything.with_stripes(3), Level::best());
        let trapped = self.sample(everything.with_stripes(3).with_trap(Trap::Point), Level::best());
        let mut compared = 0;
        for index in 0..SIDE * SIDE {
            let orbit = self.orbit(self.pixel(index));
            let (count, gradient) = (self.count(&orbit), self.gradient(&orbit));
            let last = plain(orbit[orbit.len() - 1]);
            // Past this, moving a pixel by the rounding of its place takes it onto another orbit.
            if gradient.magnitude() > 1e7 * last.norm_sqr() || gradient.magnitude().is_nan() {
                continue;
            }
            compared += 1;
            let near = |name: &str, got: f64, expected: f64, tolerance: f64| {
                assert!(
                    (got - expected).abs() <= tolerance,
                    "{name} {index}: {got} for {expected} at {self:?}"
                );
            };
            for samples in [&counted, &derived, &striped, &trapped] {
                assert_eq!(samples.counts()[index], count, "pixel {index} at {self:?}");
            }
            if count.is_infinite() {
                // A pixel stops at the end of the segment in which it passes its limit.
                let longer = Self { max_iter: 2 * self.max_iter, ..self.clone() };
                let [most, least] = [orbit, longer.orbit(self.pixel(index))].map(|orbit| {
                    orbit[1..]
                        .iter()
                        .map(|z| z.norm_sqr().log2())
                        .fold(f64::MAX, f64::min)
                        .max(-1e3)
                });
                let closest = striped[Channel::Closest].get(index).max(-1e3);
                near("closest", closest, closest.clamp(least, most), 0.02);
                continue;
            }
            for samples in [&derived, &striped] {
                near(
                    "norm",
                    samples[Channel::Norm].get(index),
                    last.norm_sqr(),
                    1e-3 * last.norm_sqr(),
                );
                near(
                    "right",
                    samples[Channel::GradientX].get(index),
                    gradient.re,
                    1e-3 * gradient.magnitude(),
                );
                near(
                    "down",
                    samples[Channel::GradientY].get(index),
                    gradient.im,
                    1e-3 * gradient.magnitude(),
                );
            }
            let (mut stripes, mut trap) = ([0.0; 2], [4.0; 2]);
            for z in orbit[1..].iter().map(|&z| plain(z)) {
                let wave = if z.norm_sqr() < 1e-300 { 0.0 } else { (3.0 * z.im.atan2(z.re)).sin() };
                stripes = [stripes[1], stripes[1] + 0.14 * (wave - stripes[1])];
                trap = [trap[1], z.magnitude().min(trap[1] * 1.08)];
            }
            for samples in [&striped, &trapped] {
                near("stripes", samples[Channel::PreviousStripe].get(index), stripes[0], 5e-3);
                near("stripes", samples[Channel::Stripe].get(index), stripes[1], 5e-3);
                let miss = samples.complex(Channel::LAST_Z, index) - last;
                near("last z", miss.magnitude(), 0.0, 1e-3 * last.magnitude());
            }
            // A trap forgets what is before its last steps, however near that came.
            if orbit.iter().skip(1).all(|&z| plain(z).magnitude() > 1e-3) {
                near("trap", trapped[Channel::PreviousTrap].get(index).sqrt(), trap[0], 1e-3);
                near("trap", trapped[Channel::Trap].get(index).sqrt(), trap[1], 1e-3);
            }
        }
        compared
    }
}

/// The copy of the set that is nearest to −2 among those of a period, which the folds have too.
fn on_the_axis(fold: Fold, period: usize) -> Place {
    let mut place = Place { depth: 2 * period, ..Place::whole(Fold::None, 2, None) };
    place.center =
        [(IBig::from(-2) << (2 * period + PLACES)) + (IBig::from(15) << PLACES), IBig::ZERO];
    Place { power: Power { fold, exponent: 2 }, ..place.on_nucleus(period) }
}

fn assert_all_right(places: impl IntoIterator<Item = Place>) {
    for place in places {
        let compared = place.assert_right();
        assert!(compared >= SIDE * SIDE / 4, "only {compared} pixels are not chaotic at {place:?}");
    }
}

#[test]
fn boundaries_are_right() {
    assert_all_right(
        [
            (Fold::None, 2, None),
            (Fold::None, 7, None),
            (Fold::Conjugate, 3, None),
            (Fold::Absolute, 2, None),
            (Fold::None, 2, Some(Cx::new(-0.8, 0.156))),
            (Fold::None, 2, Some(Cx::new(-1.0, 0.0))),
            (Fold::Absolute, 3, Some(Cx::new(0.5, -0.9))),
        ]
        .map(|(fold, exponent, julia)| Place::whole(fold, exponent, julia).dive(56)),
    );
}

#[test]
fn minibrots_and_their_surroundings_are_right() {
    let beside = Cx::new(1.3, -0.7);
    for fold in [Fold::None, Fold::Conjugate, Fold::Absolute] {
        // These minibrots are too large for a series, within the range of `f64`, and beyond it.
        for period in [12, 40, 270] {
            let place = on_the_axis(fold, period);
            assert_all_right([0, period].map(|bits| place.zoomed_out(bits, beside)));
        }
    }
    for exponent in [2, 3] {
        let near = Place::whole(Fold::None, exponent, None).dive(40);
        let place = near.on_nucleus(near.period());
        assert_all_right([0, 12].map(|bits| place.zoomed_out(bits, beside)));
    }
}

#[test]
fn no_bit_depends_on_the_level_or_on_the_other_pixels() {
    let derivative = Request::COUNTS.with(&Channel::GRADIENT);
    let everything = derivative.with_stripes(5).with(&[Channel::Closest]);
    let places = [Place::whole(Fold::None, 2, None).dive(48), on_the_axis(Fold::None, 40)];
    for (place, request) in
        places.iter().flat_map(|place| [(place, derivative), (place, everything)])
    {
        let bits = |samples: &Samples, index: usize| {
            let is_inside = samples.counts()[index].is_infinite();
            let meant =
                request.channels().filter(|&channel| is_inside == (channel == Channel::Closest));
            meant.map(|channel| samples[channel].get(index).to_bits()).collect::<Vec<_>>()
        };
        let together = place.sample(request, Level::best());
        for level in Level::available() {
            let ((engine, worker), mut alone) = (place.engine(request, level), Samples::default());
            for index in 0..SIDE * SIDE {
                let point =
                    Points::Grid { first: GRID.get(index), spacing: [1.0; 2], size: [1; 2] };
                engine.sample(point, &mut alone, &worker);
                assert_eq!(bits(&alone, 0), bits(&together, index), "{}", level.name());
            }
        }
    }
}
