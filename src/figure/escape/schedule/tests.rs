//! Both passes against a plain loop that takes one orbit through every step.

use super::Workspace;
use crate::base::context::{Context, Worker};
use crate::base::number::Cx;
use crate::base::simd::Level;
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::dynamics::Method;
use crate::figure::escape::engine::Engine;
use crate::figure::escape::kernel::{Fold, Power};
use crate::figure::escape::observe::Observer;
use crate::figure::escape::points::Points;
use crate::figure::escape::setup::Setup;
use crate::figure::escape::values::Trap;
use proptest::prelude::*;

const GRID: Points = Points::Grid { first: [-15.0, -11.0], spacing: [1.0; 2], size: [31, 23] };

/// Every z after z₀, up to the first that is past the bailout.
fn orbit(Power { fold, exponent }: Power, setup: &Setup, pixel: Cx) -> Vec<Cx> {
    let (mut z, c) = setup.julia.map_or((Cx::ZERO, pixel), |c| (pixel, c));
    let mut points = Vec::new();
    while z.norm_sqr() <= setup.limit && points.len() < setup.max_iter as usize {
        let folded = match fold {
            Fold::None => z,
            Fold::Conjugate => z.conj(),
            Fold::Absolute => Cx::new(z.re.abs(), z.im.abs()),
        };
        z = if exponent == 2 {
            folded.square_add(c)
        } else {
            folded.powi(exponent - 1).mul_add(folded, c)
        };
        points.push(z);
    }
    points
}

fn escapes(orbit: &[Cx], setup: &Setup) -> bool {
    orbit.last().is_some_and(|last| last.norm_sqr() > setup.limit)
}

fn setup(center: Cx, pixel: f64, julia: Option<Cx>, max_iter: u64, request: Request) -> Setup {
    let axes = [Cx::new(pixel, 0.0), Cx::new(0.0, -pixel)];
    Setup { center, axes, julia, max_iter, limit: 65536.0, skip_bulbs: false, request }
}

/// A point just inside the set, found by halving the way from zero to `outside`. Orbits there
/// converge slowly or escape late, which is where a false proof of a cycle would show.
fn boundary(power: Power, mut outside: Cx, halvings: u32) -> Cx {
    let (mut inside, setup) = (Cx::ZERO, setup(Cx::ZERO, 1.0, None, 2000, Request::COUNTS));
    for _ in 0..halvings {
        let middle = (inside + outside).scale(0.5);
        *if escapes(&orbit(power, &setup, middle), &setup) { &mut outside } else { &mut inside } =
            middle;
    }
    inside
}

fn powers() -> impl Strategy<Value = Power> {
    let folds = prop::sample::select(vec![Fold::None, Fold::Conjugate, Fold::Absolute]);
    (folds, 2..5u32).prop_map(|(fold, exponent)| Power { fold, exponent })
}

proptest! {
    #![proptest_config(crate::base::testing::seeded(60))]
    #[test]
    fn no_shortcut_changes_a_count_at_the_edge_of_the_set(
        power in powers(), angle in 0.0..6.3f64, halvings in 4..22u32, is_julia: bool, max_iter in 1..2500u64,
    ) {
        let edge = boundary(power, Cx::new(angle.cos(), angle.sin()).scale(2.1), halvings);
        let setup = match is_julia {
            true => setup(Cx::new(0.3, 0.2), 0.04, Some(edge), max_iter, Request::COUNTS),
            false => setup(edge, 0.3 * 0.5f64.powi(halvings as i32), None, max_iter, Request::COUNTS),
        };
        let (engine, workspace) = (Engine::Direct(Method::Power(power).into(), setup), &mut Workspace::default());
        let counts = engine.sample(GRID, workspace, &Context::default().worker).counts();
        for (index, &count) in counts.iter().enumerate() {
            let orbit = orbit(power, &setup, setup.pixel(GRID.get(index)));
            prop_assert_eq!(count, if escapes(&orbit, &setup) { orbit.len() as f64 } else { f64::INFINITY });
        }
    }
}

/// An observer's value after each point of an orbit, by its definition.
fn observed_values(observer: Observer, orbit: &[Cx]) -> Vec<f64> {
    let next = |before: f64, z: &Cx| match observer {
        Observer::Stripe(k) => 0.86 * before + 0.14 * (f64::from(k) * z.im.atan2(z.re)).sin(),
        Observer::Trap(Trap::Point) => z.magnitude().min(1.08 * before),
        Observer::Trap(Trap::Cross) => z.re.abs().min(z.im.abs()).min(1.08 * before),
        Observer::Closest => unreachable!("it is checked apart"),
        Observer::Trap(Trap::Circle) => (z.magnitude() - 1.0).abs().min(1.08 * before),
    };
    let mut values = vec![if matches!(observer, Observer::Stripe(_)) { 0.0 } else { 4.0 }];
    for z in orbit {
        values.push(next(values[values.len() - 1], z));
    }
    values
}

#[test]
fn observers_follow_their_definitions_with_the_same_bits_at_every_level() {
    for (stripes, trap) in [(5, Trap::Point), (2, Trap::Cross), (3, Trap::Circle)] {
        let request = Request::COUNTS.with(&Channel::GRADIENT).with(&Channel::LAST_Z);
        let request = request.with(&[Channel::Closest]).with_stripes(stripes).with_trap(trap);
        // Counts from under ten to over a hundred, so that orbits start late and are forgotten.
        let setup = setup(Cx::new(-0.7531, 0.1907), 0.011, None, 400, request);
        let engine = Engine::Direct(Method::Power(Power::MANDELBROT).into(), setup);
        let mut results = Vec::new();
        for level in Level::available() {
            let (worker, workspace) =
                (Worker { level, ..Context::default().worker }, &mut Workspace::default());
            let samples = engine.sample(GRID, workspace, &worker);
            let result = |index| {
                let orbit = orbit(Power::MANDELBROT, &setup, setup.pixel(GRID.get(index)));
                if !escapes(&orbit, &setup) {
                    let least = orbit.iter().map(|z| z.norm_sqr()).fold(f64::MAX, f64::min);
                    assert!((samples[Channel::Closest].get(index) - least.log2()).abs() < 1e-6);
                    return vec![samples[Channel::Closest].get(index)];
                }
                let mut got = Vec::new();
                for (observer, [last, previous]) in request.observers() {
                    let expected = &observed_values(observer, &orbit)[orbit.len() - 1..];
                    for (channel, expected) in [previous, last].into_iter().zip(expected) {
                        let value = samples[channel].get(index);
                        let value = if last == Channel::Trap { value.sqrt() } else { value };
                        assert!(
                            (value - expected).abs() < 3e-3,
                            "{observer:?}: {value} for {expected}"
                        );
                        got.push(value);
                    }
                }
                assert_eq!(got.len(), 4, "stripes and a trap are observed together");
                let (last, earlier) = orbit.split_last().expect("it escaped");
                assert_eq!(samples.complex(Channel::LAST_Z, index), *last);
                let derivative = earlier.iter().fold(Cx::ONE, |d, &z| (z + z) * d + Cx::ONE);
                let gradient = [
                    samples[Channel::GradientX].get(index),
                    samples[Channel::GradientY].get(index),
                ];
                for (got, axis) in gradient.into_iter().zip(setup.axes) {
                    let moved = derivative * axis;
                    assert!((got - last.dot(moved)).abs() < 1e-9 * (*last * moved).magnitude());
                }
                [got, gradient.to_vec()].concat()
            };
            results.push((0..GRID.len()).map(result).collect::<Vec<_>>());
        }
        assert!(results[0].iter().any(|result| result.len() == 1), "some points are inside");
        assert!(results.iter().all(|result| *result == results[0]));
    }
}
