//! Checks each pixel against its own orbit in big numbers, at places that are found by diving.

use crate::base::context::Context;
use crate::base::number::{Cx, Decimal, FloatExp, Random};
use crate::compiler::complex::Input;
use crate::compiler::{Number, Precise, PreciseEvaluator};
use crate::figure::escape::OrbitCache;
use crate::figure::escape::channel::{Channel, Request};
use crate::figure::escape::dynamics::{Dynamics, Method};
use crate::figure::escape::engine::Engine;
use crate::figure::escape::formula::Iteration;
use crate::figure::escape::observe::Observer;
use crate::figure::escape::points::Points;
use crate::figure::escape::samples::Samples;
use crate::figure::escape::schedule::Workspace;
use crate::figure::escape::settings::{Settings, Variety};
use crate::figure::escape::setup::Setup;
use crate::figure::escape::values::{Constant, Stop, Trap};
use crate::option::ExactPoint;
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;
use crate::picture::view::Viewport;
use dashu_int::IBig;

const SIDE: usize = 32;
const GRID: Points = Points::Grid { first: [-16.0; 2], spacing: [1.0; 2], size: [SIDE; 2] };

/// A view whose pixel is 10^−`depth` wide, and whose centre is in those units.
#[derive(Clone)]
struct Place {
    dynamics: Dynamics,
    center: [IBig; 2],
    depth: usize,
    max_iter: u64,
}

fn formula(text: &str, change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::new(Variety::Formula);
    settings.formula = Some(text.into());
    change(&mut settings);
    settings
}

fn escaping(text: &str, start: &str) -> Settings {
    formula(text, |it| (it.start, it.stop) = (Some(start.into()), Some(Stop::Escape)))
}

fn julia(text: &str, c: [f64; 2]) -> Settings {
    formula(text, |it| {
        (it.c, it.stop) = (Some(Constant(ExactPoint::from_point(c)).into()), Some(Stop::Escape))
    })
}

fn nearest(value: &Precise) -> Cx {
    let Cx { re, im } = value.to_floatexp();
    Cx::new(re.to_float(), im.to_float())
}

impl Place {
    /// `None` if the dive runs out of detail.
    fn dive(mut settings: Settings, depth: usize) -> Option<Self> {
        let dynamics = Dynamics::resolve(&mut settings, &Context::default()).unwrap();
        let mut pending =
            vec![Self { dynamics, center: [(-1).into(), 1.into()], depth: 1, max_iter: 200 }];
        for _ in 0..20 * depth {
            let place = pending.pop()?;
            let peaks = place.peaks();
            if place.depth == depth && !peaks.is_empty() {
                return Some(place);
            }
            // The lowest peaks are often only jumps, and the highest take long to reach.
            for &(count, index) in
                peaks.iter().skip(peaks.len() / 4).step_by(1 + peaks.len() / 4).rev()
            {
                let [x, y] = GRID.get(index).map(|it| IBig::from(it as i64));
                let center = [(&place.center[0] + x) * 10, (&place.center[1] - y) * 10];
                pending.push(Self {
                    center,
                    depth: place.depth + 1,
                    max_iter: count + 200,
                    ..place.clone()
                });
            }
        }
        None
    }

    /// `center` is in tenths.
    fn at(mut settings: Settings, center: [i32; 2], depth: usize) -> Self {
        let dynamics = Dynamics::resolve(&mut settings, &Context::default()).unwrap();
        let center = center.map(|tenths| IBig::from(10).pow(depth - 1) * tenths);
        Self { dynamics, center, depth, max_iter: 200 + 5 * depth as u64 }
    }

    fn around(settings: Settings, center: [&str; 2], depth: usize, max_iter: u64) -> Self {
        let units = |text: &str| {
            let (whole, fraction) = text.split_once('.').unwrap();
            format!("{whole}{}", &fraction[..depth]).parse().unwrap()
        };
        Self { center: center.map(units), max_iter, ..Self::at(settings, [0, 0], depth) }
    }

    /// The counts and the places of the pixels that stand out, and so are near the set's edge.
    fn peaks(&self) -> Vec<(u64, usize)> {
        let samples = self.sample(Request::COUNTS);
        let (counts, inner) = (samples.counts(), 1..SIDE - 1);
        let is_peak = |&index: &usize| {
            let around = || {
                [index - SIDE, index, index + SIDE]
                    .into_iter()
                    .flat_map(|it| &counts[it - 1..=it + 1])
            };
            around().all(|&it| it <= counts[index] || it.is_infinite())
                && around().filter(|&&it| it != counts[index]).count() > 5
        };
        let inside = (0..GRID.len())
            .filter(|it| inner.contains(&(it / SIDE)) && inner.contains(&(it % SIDE)));
        let peaks = inside.filter(|&it| counts[it].is_finite()).filter(is_peak);
        let mut peaks = Vec::from_iter(peaks.map(|index| (counts[index] as u64, index)));
        peaks.sort_unstable();
        peaks
    }

    fn decimal(&self, units: &IBig) -> Decimal {
        Decimal::from_parts(units, -(self.depth as i64)).unwrap()
    }

    fn sample(&self, request: Request) -> Samples {
        let (context, mut picture) = (&Context::default(), PictureSettings::new());
        picture.center = Some(ExactPoint(self.center.each_ref().map(|it| self.decimal(it))));
        picture.span = Some(self.decimal(&SIDE.into()));
        picture.size = Some(Size::Pixels([SIDE as u32; 2]));
        let viewport =
            Viewport::resolve(&mut picture, 1, |_| unreachable!("the view is given")).unwrap();
        let (orbits, mut workspace) = (&mut OrbitCache::default(), Workspace::default());
        let engine =
            Engine::new(&self.dynamics, &viewport, self.max_iter, request, orbits, context)
                .unwrap();
        engine.sample(GRID, &mut workspace, &context.worker);
        workspace.samples
    }

    fn iteration(&self) -> &Iteration {
        match &self.dynamics.method {
            Method::Formula(iteration) | Method::Newton { iteration, .. } => iteration,
            _ => unreachable!("no built-in formula is tested here"),
        }
    }

    /// The count and the z's of a point that is some pixels from the centre.
    fn orbit(&self, [x, y]: [f64; 2]) -> (f64, Vec<Cx>) {
        let (recurrence, bits) = (self.iteration().recurrence(), 160 + 7 * self.depth);
        let setup = Setup::in_plane(self.max_iter, self.dynamics.bailout.powi(2));
        let (limits, _) = self.iteration().limits_and_request(&setup);
        let exact = |[re, im]: [&IBig; 2]| {
            Precise::from_decimals([&self.decimal(re), &self.decimal(im)], bits)
        };
        let offset =
            exact([&IBig::ONE, &IBig::ZERO]).times(&Precise::from_float(Cx::new(x, -y), bits));
        let pixel = exact(self.center.each_ref()).plus(&offset);
        let ends = recurrence.variables.iter().flat_map(|it| [it.initial, it.next]);
        let mut evaluator =
            PreciseEvaluator::new(&recurrence.graph, ends.chain(recurrence.condition), bits);
        evaluator.run(|input| (input == Input::Pixel).then(|| pixel.clone()));
        let mut state = Vec::from_iter(
            recurrence.variables.iter().map(|it| evaluator.get(it.initial).cloned()),
        );
        let z =
            |state: &[Option<Precise>]| state[0].as_ref().map_or(Cx::new(f64::NAN, 0.0), nearest);
        let mut orbit = vec![z(&state)];
        for count in 1..=self.max_iter {
            evaluator.run(|input| {
                if let Input::State(index) = input {
                    state[index].clone()
                } else {
                    Some(pixel.clone())
                }
            });
            state = recurrence.variables.iter().map(|it| evaluator.get(it.next).cloned()).collect();
            let (before, z) = (orbit[orbit.len() - 1], z(&state));
            orbit.push(z);
            let goes_on = limits.escape.is_none_or(|limit| z.norm_sqr() <= limit)
                && limits
                    .convergence
                    .is_none_or(|limit| z.norm_sqr() + 1.0 < (z - before).norm_sqr() * limit)
                && recurrence
                    .condition
                    .is_none_or(|id| evaluator.get(id).is_some_and(|it| it.sign().is_ne()));
            if !goes_on {
                return (count as f64, orbit);
            }
        }
        (f64::INFINITY, orbit)
    }

    /// Checks every `nth` pixel. One may be wrong only if a shift of 1e-8 changes its count.
    /// Returns how many different counts were right.
    fn check(&self, name: &str, nth: usize) -> usize {
        let (samples, mut right) = (self.sample(Request::COUNTS), Vec::new());
        for index in (0..GRID.len()).step_by(nth) {
            let (got, [x, y]) = (samples.counts()[index], GRID.get(index));
            let count = |[dx, dy]: [f64; 2]| self.orbit([x + dx, y + dy]).0;
            let expected = count([0.0; 2]);
            if got == expected {
                right.push(got as u64);
            } else {
                let shifts = [[1e-8, 0.0], [0.0, 1e-8], [-1e-8, 0.0], [0.0, -1e-8]];
                let is_stable = shifts.into_iter().all(|shift| count(shift) == expected);
                assert!(
                    !is_stable,
                    "{name} at 1e{}, pixel {index}: {got} for {expected}",
                    self.depth
                );
            }
        }
        assert!(2 * right.len() * nth > GRID.len(), "{name}: too few pixels are stable");
        right.sort_unstable();
        right.dedup();
        right.len()
    }
}

fn check_all(cases: impl IntoIterator<Item = Settings>, depth: usize, nth: usize) {
    let mut flat = Vec::new();
    for settings in cases {
        let name = settings.formula.clone().unwrap();
        if Place::dive(settings, depth).is_none_or(|place| place.check(&name, nth) < 2) {
            flat.push(name);
        }
    }
    assert!(flat.is_empty(), "no detail was found in {flat:?}");
}

#[test]
fn products_quotients_and_folds_are_exact() {
    let cases = [
        ("z^3 - 3z + c", "1"),
        ("c*z*(1 - z)", "0.5"),
        ("z^2 + 0.01/z^2 + c", "0.1^0.5"),
        ("(z^3 + c)/(1 + 0.1z)", "0"),
        ("complex(abs(re(z^2)), im(z^2)) + c", "0"),
        ("conj(absparts(z))^3 + c", "0"),
        ("z*abs(z) + z^2 + c", "0"),
        ("z^2 + 0.1*norm(z) + c", "0"),
        ("(z^2 + 1e6 + c) - 1e6", "0"),
    ];
    check_all(cases.map(|(text, start)| escaping(text, start)), 24, 29);
}

#[test]
fn roots_logarithms_and_circular_functions_are_exact() {
    let cases = [
        ("z^2.5 + c", "0"),
        ("z^(2.2 + 0.1i) + c", "0"),
        ("sqrt(z^4 + 0.1) + c", "0"),
        ("z^2*log(z + 3) + c", "0"),
        ("z^2 + 0.05*arg(z + 0.1) + c", "0"),
        ("exp(z) - z + c", "0"),
        ("c*sin(z)", "pi/2"),
        ("cosh(z) + c", "0"),
        ("z^2*tan(z/4 + 1) + c", "0"),
        ("z*tanh(z) + z^2 + c", "0"),
        ("z^2 + 0.1*atan(z) + 0.1*asin(z) + c", "0"),
    ];
    check_all(cases.map(|(text, start)| escaping(text, start)), 21, 71);
}

#[test]
fn conditions_clocks_and_lasting_variables_are_exact() {
    let cases = [
        "n % 3 == 2 ? absparts(z)^2 + c : z^2 + c",
        "n < 5 ? z^3 + c : z^2 + c",
        "n == 1000 ? z^3 + c : z^2 + c",
        "z^2 + c + 0.1/(n + 1)",
        "re(z) > 0.1 ? z^2 + c : z^2 + 0.9c",
        "z^2 + c + 0.01*floor(3z)",
        "t = z; z = z^2 + c - 0.3w; w = t",
        "c = c + 0.01z; z = z^2 + c",
    ];
    check_all(cases.map(|text| escaping(text, "0")), 22, 29);
    check_all([formula("z^2 + c", |it| it.r#while = Some("abs(re(z)) < 50".into()))], 22, 29);
}

#[test]
fn julia_sets_and_converging_orbits_are_exact() {
    let newton = |text| formula(text, |it| it.variety = Variety::Newton);
    let nova = formula("z - (z^3 - 1)/(3z^2) + c", |it| {
        (it.start, it.stop) = (Some("1".into()), Some(Stop::Converge))
    });
    let cases = [
        julia("z^2 + 0.1z^3 + c", [-0.7, 0.3]),
        julia("absparts(z)^2 + c*1.01", [-0.6, -0.9]),
        newton("z^3 - 1"),
        newton("sin(z) - z^2 - 1"),
        nova,
    ];
    check_all(cases, 25, 47);
}

/// A dive would take too long, so each centre is a point whose orbit falls on a repelling cycle.
#[test]
fn differences_under_the_range_of_f64_are_exact() {
    let places = [
        Place::at(escaping("n % 3 == 1 ? z^2 + c : z^2 + c + (c - i)*z", "0"), [0, 10], 320),
        Place::at(escaping("z^2 + c + (c - i)/(z + 3)", "0"), [0, 10], 500),
        Place::at(julia("z^2 + z^3/4 + c", [1.5, -1.5]), [10, 10], 320),
        Place::at(julia("z^2 + z^3/4 + c", [-4.0, 0.0]), [0, 0], 200),
    ];
    for (number, place) in places.iter().enumerate() {
        assert!(place.check(&format!("place {number}"), 75) > 1);
    }
}

/// Fractint's formulas guard their logarithms and powers like this. Pixels that outlast the
/// reference have to rebase somewhere.
#[test]
fn pixels_may_take_a_side_on_which_the_reference_has_no_value() {
    let texts =
        ["(z == 0 ? 0 : exp(2*log(z))) + c", "(z == 0 ? 0 : 1/(1/z^2)) + c", "sqrt(z)^4 + c"];
    for text in texts {
        assert!(Place::at(escaping(text, "0"), [0, 10], 30).check(text, 29) > 3, "{text}");
    }
}

/// Each pixel rebases with a tiny δ, at a critical point where the linear terms of a sum cancel.
#[test]
fn minibrots_through_other_critical_points_than_zero_are_exact() {
    let nova = formula("z - (z^3 - 1)/(3z^2) + c", |it| {
        (it.start, it.stop) = (Some("1".into()), Some(Stop::Converge));
    });
    let center =
        ["-0.189294228907911546094343788074000209", "0.425695421332899611615757336972747267"];
    assert!(Place::around(nova, center, 30, 1500).check("nova", 61) > 3);
    let center = [
        "1.2122184646770551288981916457749608235091258266817",
        "0.7088721299768832393316274731073457144139290860938",
    ];
    assert!(Place::around(escaping("c*cos(z)", "0"), center, 44, 800).check("the cosine", 151) > 2);
}

#[test]
fn no_skip_takes_a_pixel_across_a_fold() {
    for text in ["complex(re(z), abs(im(z)))^2 + c", "z^2 + c + i*abs(im(z))/2"] {
        assert!(Place::at(escaping(text, "0"), [-19, 0], 40).check(text, 29) > 1);
    }
}

#[test]
fn random_formulas_are_exact() {
    let inner =
        ["z", "z + c", "conj(z)", "absparts(z)", "z^2 - 1", "c*z", "flip(z) + 0.5", "1/(z + 2)"];
    let outer =
        ["sqr", "sin", "cos", "exp", "sqrt", "sinh", "tanh", "abs", "re", "log1p", "recip", "atan"];
    let random = &mut Random::new(25, 0);
    let mut pick = |choices: &[&'static str]| choices[random.next_bits() as usize % choices.len()];
    let mut detailed = 0;
    for _ in 0..12 {
        let (power, sign) = (pick(&["2", "3", "2.5"]), pick(&["+", "-", "*z +", "*c -"]));
        let text = format!(
            "z^{power} + c + 0.2*{}({}) {sign} 0.1*{}({})",
            pick(&outer),
            pick(&inner),
            pick(&outer),
            pick(&inner)
        );
        let place = Place::dive(escaping(&text, "0.1"), 20);
        detailed += usize::from(place.is_some_and(|place| place.check(&text, 101) > 1));
    }
    assert!(detailed >= 8, "only {detailed} had detail");
}

#[test]
fn every_channel_is_that_of_the_orbit() {
    for (text, depth) in
        [("z^2 + c + (c - i)*z", 90), ("z^2 + c + (c - i)*im(z)", 90), ("z^2 + c + (c - i)*z", 310)]
    {
        let place = Place::at(escaping(text, "0"), [0, 10], depth);
        let request = Request::COUNTS
            .with(&Channel::GRADIENT)
            .with(&Channel::LAST_Z)
            .with_stripes(3)
            .with_trap(Trap::Cross);
        let samples = place.sample(request);
        for index in (0..GRID.len()).step_by(331) {
            let [x, y] = GRID.get(index);
            let (count, orbit) = place.orbit([x, y]);
            assert_eq!(samples.counts()[index], count, "{text}");
            let (last, is_near) = (orbit[orbit.len() - 1], |a: Cx, b: Cx, share: f64| {
                (a - b).magnitude() < share * b.magnitude()
            });
            assert!(is_near(samples.complex(Channel::LAST_Z, index), last, 1e-5), "{text}");
            for (observer, [channel, _]) in request.observers() {
                let expected = orbit[1..]
                    .iter()
                    .fold(Observer::start(observer), |value, &z| observer.next(value, z));
                assert!(
                    (samples[channel].get(index) - expected).abs() < 0.01,
                    "{text}: {channel:?}"
                );
            }
            let slope = |[dx, dy]: [f64; 2]| {
                let (_, moved) = place.orbit([x + 1e-9 * dx, y + 1e-9 * dy]);
                (moved[orbit.len() - 1].norm_sqr() - last.norm_sqr()) / 2e-9
            };
            let gradient = Cx::new(slope([1.0, 0.0]), slope([0.0, 1.0]));
            assert!(is_near(samples.complex(Channel::GRADIENT, index), gradient, 0.01), "{text}");
        }
    }
}

#[test]
fn pixels_keep_their_digits_through_a_critical_point_and_a_pole() {
    let settings = escaping("z^3 - 3z", "c");
    assert!(Place::at(settings, [-10, 0], 30).check("a cubic", 7) > 1);
    let newton = formula("z^3 - 1", |it| it.variety = Variety::Newton);
    assert!(Place::at(newton, [0, 0], 30).check("a pole", 7) > 1);
}

/// The reference escapes at once, which leaves the pixels left of it to start again from zero.
#[test]
fn pixels_that_lose_their_digits_are_redone() {
    let text = "n == 0 and re(c) > 0 ? 1000 : z^2 + c + (c - i)*z";
    assert!(Place::at(escaping(text, "0"), [0, 10], 30).check(text, 7) > 3);
}

#[test]
fn sizes_are_ranked_in_order() {
    let sizes =
        [FloatExp::ZERO, FloatExp::new(1.9, -5000.0), FloatExp::new(1.0, -4999.0), 1.5.into()];
    assert!(sizes.map(super::skips::rank).is_sorted_by(|a, b| a < b));
    assert!(super::skips::rank(super::linear::NEVER) < super::skips::rank(FloatExp::ZERO));
}
