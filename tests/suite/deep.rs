//! Deep zooms against direct iteration in big numbers.

use crate::common::*;
use dashu_int::IBig;
use dashu_int::ops::Abs;
use fractal_render::Format;
use std::collections::BTreeSet;
use std::f64::consts::PI;

const SIZE: [i32; 2] = [12, 8];
/// Of a view's 96 counts, this many may differ from the exact ones, if they are chaotic.
const MOST_CHAOTIC: usize = 2;

/// A view whose pixel is 10^−depth wide, centred on whole hundredths of a pixel.
#[derive(Clone)]
struct Place {
    figure: &'static str,
    power: u32,
    /// In thousandths.
    julia: Option<[i32; 2]>,
    center: [IBig; 2],
    depth: usize,
    max_iter: u64,
}

fn ten_to(power: usize) -> IBig {
    IBig::from(10).pow(power)
}

impl Place {
    fn at(figure: &'static str, center: [i32; 2], depth: usize) -> Self {
        Self {
            figure,
            power: 2,
            julia: None,
            center: center.map(|part| ten_to(depth + 2) * part),
            depth,
            max_iter: 4000,
        }
    }

    fn flags(&self) -> String {
        let (Self { figure, power, center: [x, y], depth, max_iter, .. }, [width, height]) =
            (self, SIZE);
        let julia = self.julia.map(|[re, im]| format!("--c {re}e-3,{im}e-3")).unwrap_or_default();
        let unit = depth + 2;
        format!(
            "{figure} --power {power} {julia} --center {x}e-{unit},{y}e-{unit} --span {width}e-{depth} --size {width}x{height} --max-iter {max_iter}"
        )
    }

    fn pixel(&self, index: usize) -> [IBig; 2] {
        let (i, j) = (index as i32 % SIZE[0], index as i32 / SIZE[0]);
        [
            &self.center[0] + (100 * i + 50 - 50 * SIZE[0]),
            &self.center[1] + (50 * SIZE[1] - 100 * j - 50),
        ]
    }

    /// Zooms along the boundary, each time towards the pixel that is nearest to it.
    fn dive(mut self, depth: usize) -> Self {
        while self.depth < depth {
            let distances = numbers(&scene(&format!(
                "{} --data distance --max-iter {}",
                self.flags(),
                30 * self.depth + 30
            )));
            let nearest = (0..distances.len())
                .min_by(|&a, &b| distances[a].total_cmp(&distances[b]))
                .unwrap();
            self = Self {
                center: self.pixel(nearest).map(|part| part * 10),
                depth: self.depth + 1,
                ..self
            };
        }
        self
    }

    /// The count of a pixel that is moved right and up by `nudge` · 2^−44 of its width.
    fn count(&self, index: usize, nudge: [i32; 2]) -> f64 {
        let bits = (self.depth * 10 / 3)
            * if self.julia.is_some() { self.power as usize } else { 1 }
            + 128;
        let mut point = self.pixel(index).map(|part| (part << bits) / ten_to(self.depth + 2));
        for (part, nudge) in point.iter_mut().zip(nudge) {
            *part += (IBig::from(nudge) << (bits - 44)) / ten_to(self.depth);
        }
        let ([mut x, mut y], c) = match self.julia {
            Some(c) => (point, c.map(|part| (IBig::from(part) << bits) / 1000)),
            None => (Default::default(), point),
        };
        for count in 0..=self.max_iter {
            if &x * &x + &y * &y > IBig::from(65536) << (2 * bits) {
                return count as f64;
            }
            let (a, b) = match self.figure {
                "tricorn" => (x, -y),
                "burning-ship" => (x.abs(), y.abs()),
                _ => (x, y),
            };
            let times = |(x, y): (IBig, IBig), _| {
                ((&x * &a - &y * &b) >> bits, (&x * &b + &y * &a) >> bits)
            };
            let raised = (1..self.power).fold((a.clone(), b.clone()), times);
            (x, y) = (raised.0 + &c[0], raised.1 + &c[1]);
        }
        -1.0
    }

    fn assert_right(&self) {
        let counts = numbers(&scene(&self.flags()));
        // A count that changes within 1e-12 of a pixel's width has no right value.
        let mut chaotic = 0;
        for (index, &count) in counts.iter().enumerate() {
            let exact = self.count(index, [0, 0]);
            if count != exact {
                let nudges = [-1, 1, -4, 4, -16, 16].map(|length| [[length, 0], [0, length]]);
                let is_chaotic =
                    nudges.as_flattened().iter().any(|&nudge| self.count(index, nudge) != exact);
                assert!(is_chaotic, "pixel {index} has {count} for {exact}: {}", self.flags());
                chaotic += 1;
            }
        }
        // No fixed bound can hold in every view, since some have many counts that a few roundings
        // change. So more may differ only if the smaller nudges change as many exact counts.
        let is_unstable = |&index: &usize| {
            let exact = self.count(index, [0, 0]);
            [-1, 1, -4, 4].iter().any(|&right| self.count(index, [right, 0]) != exact)
        };
        assert!(
            chaotic <= MOST_CHAOTIC || chaotic <= (0..counts.len()).filter(is_unstable).count(),
            "{chaotic} counts differ: {}",
            self.flags()
        );
        assert!(
            counts.iter().map(|&count| count as i64).collect::<BTreeSet<_>>().len() > 2,
            "a blank view: {}",
            self.flags()
        );
    }
}

#[test]
fn every_formula_is_right_along_its_boundary() {
    for (figure, power, julia) in [
        ("mandelbrot", 2, None),
        ("mandelbrot", 3, None),
        ("mandelbrot", 5, None),
        ("tricorn", 2, None),
        ("burning-ship", 2, None),
        ("mandelbrot", 2, Some([-800, 156])),
        ("burning-ship", 3, Some([500, -900])),
    ] {
        let start = Place {
            power,
            julia,
            center: [-37, 21].map(IBig::from),
            ..Place::at(figure, [0, 0], 0)
        };
        let shallow = start.dive(12);
        shallow.assert_right();
        shallow.dive(32).assert_right();
    }
}

/// These orbits are rebased while they are still close together. Doing that too early moved each by
/// 2e-11 of a pixel. The counts are those of direct iteration with 320 bits.
#[test]
fn high_powers_keep_their_digits_through_rebasing() {
    let counts = numbers(&scene(
        "mandelbrot --power 5 --zoom 2.48e16 --size 21x16 --max-iter 12000 --center \
         0.5059284709823569229611012812986259606727,-0.6251355647455967708288825974274265024225",
    ));
    for (x, y, exact) in [(7, 8, 1041), (14, 2, 894), (14, 4, 811), (8, 5, 881), (12, 5, 826)] {
        assert_eq!(counts[21 * y + x], f64::from(exact), "({x}, {y})");
    }
}

#[test]
fn nothing_goes_wrong_where_f64_runs_out() {
    for depth in [119, 122, 290, 308, 324, 330, 700] {
        Place::at("mandelbrot", [0, 1], depth).assert_right();
    }
    Place::at("tricorn", [-2, 0], 315).assert_right();
    Place::at("burning-ship", [-2, 0], 315).assert_right();
    // The critical point of this Julia set is on it, so differences get squared.
    Place { julia: Some([0, 1000]), ..Place::at("mandelbrot", [0, 0], 170) }.assert_right();
}

#[test]
fn a_reference_that_escapes_early_is_no_obstacle() {
    let mut place = Place::at("mandelbrot", [-2, 0], 310);
    place.center = [&place.center[0] - 500, IBig::from(49)];
    place.assert_right();
}

/// The small copy of the set that is nearest to −2 among those of a period. It is on the real
/// axis, about 16^−period wide, and its orbit passes within 4^−period of zero.
fn minibrot(period: usize, depth: usize) -> Place {
    let bits = 4 * depth + 64;
    let mut c = (IBig::from(-2) << bits) + (IBig::from(15) << (bits - 2 * period));
    for _ in 0..14 {
        let step = |(z, slope): (IBig, IBig), _| {
            (((&z * &z) >> bits) + &c, ((z * slope) >> (bits - 1)) + (IBig::ONE << bits))
        };
        let (z, slope) = (0..period).fold(Default::default(), step);
        c -= (z << bits) / slope;
    }
    let center = [(c * ten_to(depth + 2)) >> bits, IBig::ZERO];
    Place { center, max_iter: 12 * period as u64, ..Place::at("mandelbrot", [0, 0], depth) }
}

#[test]
fn minibrots_are_right_on_them_and_beside_them() {
    for (period, depth) in [(40, 47), (266, 319), (560, 673)] {
        let mut place = minibrot(period, depth);
        place.assert_right();
        place.center = [&place.center[0] + 333, IBig::from(217)];
        place.assert_right();
    }
}

#[test]
fn the_inside_is_found_whatever_the_limit() {
    let inside =
        "mandelbrot --center -0.1,0.1 --zoom 1e30 --size 16x16 --max-iter 9007199254740992";
    assert!(numbers(&scene(inside)).iter().all(|&count| count == -1.0));
    // A bulb, which has no closed form, and a Julia set's basin.
    for figure in ["mandelbrot --center -0.12,0.75", "julia --c -1,0.1 --center 0.1,0"] {
        let counts = numbers(&scene(&format!("{figure} --zoom 1e30 --size 8x8 --max-iter 1e15")));
        assert!(counts.iter().all(|&count| count == -1.0), "{figure}");
    }
    for (period, depth) in [(12, 14), (40, 47), (266, 319)] {
        let place = Place { max_iter: 300 * period as u64, ..minibrot(period, depth) };
        let endless = Place { max_iter: 1 << 53, ..place.clone() };
        let [counts, endless] = [&place, &endless].map(|place| numbers(&scene(&place.flags())));
        assert!(endless.contains(&-1.0), "{period}");
        for (count, endless) in counts.into_iter().zip(endless) {
            assert!(count == endless || count == -1.0 && endless > place.max_iter as f64);
        }
    }
}

#[test]
fn orbits_that_only_seem_to_settle_escape() {
    // Through the neck at −3/4 + εi, an orbit takes π/ε steps. At the cusp it takes π/√ε.
    for (center, steps) in [("-0.75,1e-5", PI * 1e5), ("0.2500000001,0", PI * 1e5)] {
        let line = format!("mandelbrot --center {center} --zoom 1e30 --size 4x4 --max-iter 1e12");
        assert!(numbers(&scene(&line)).iter().all(|count| (count - steps).abs() < 9.0), "{center}");
    }
}

#[test]
fn counts_pass_31_bits() {
    // A copy of the set has the same neck, in units of its own: 1 / (dz/dz₁ · dz/dc).
    const PERIOD: usize = 1000;
    let (depth, bits) = (1230, 4 * 1230 + 64);
    let nucleus = minibrot(PERIOD, depth).center[0].clone();
    let (c, one) = ((&nucleus << bits) / ten_to(depth + 2), IBig::ONE << bits);
    let (mut z, mut by_start, mut by_c) = (c.clone(), one.clone(), one.clone());
    for _ in 1..PERIOD {
        (by_start, by_c) = ((&z * by_start) >> (bits - 1), ((&z * by_c) >> (bits - 1)) + &one);
        z = ((&z * &z) >> bits) + &c;
    }
    let (size, unit) = ((ten_to(depth + 2) << (2 * bits)) / (by_start * by_c), depth + 2);
    // The pixels are at ±3/4 + i/1,000,000.
    let (y, span) = (&size / 1_000_000, &size * 3);
    let line = format!(
        "mandelbrot --center {nucleus}e-{unit},{y}e-{unit} --span {span}e-{unit} --size 2x1"
    );
    let kind = |limit: u64| {
        bytes(&scene(&format!("mandelbrot --size 1x1 --max-iter {limit}")), Format::Npy)[22..24]
            .to_vec()
    };
    assert_eq!([kind((1 << 31) - 1), kind(1 << 31)], [b"i4", b"i8"]);
    let longest = numbers(&scene(&format!("{line} --max-iter 1e10")))[0];
    assert!((longest / PERIOD as f64 - PI * 1e6).abs() < 30.0, "{longest}");
}

#[test]
fn no_colouring_jumps_where_the_arithmetic_changes() {
    // Pixels are perturbed below 1e-10 times the centre's size.
    for coloring in ["smooth", "distance --relief true", "stripe", "trap --interior shaded"] {
        let [direct, perturbed] = ["6.400001e-9", "6.399999e-9"].map(|span| {
            picture(&format!("mandelbrot --center 0,1 --span {span} --size 64x48 --rotate 20 --max-iter 500 --levels 25,30 --coloring {coloring}"))
        });
        assert!(rms(&direct, &perturbed) < 0.5, "{coloring}");
    }
}

#[test]
fn colourings_repeat_with_the_figure_at_any_depth() {
    // Around i, the set repeats itself every 32^4 in zoom, with no turn.
    for coloring in ["distance --relief true", "stripe", "trap"] {
        let [shallow, deep] = [3, 80].map(|repeats| {
            picture(&format!("mandelbrot --center 0,1 --zoom {} --size 64x48 --max-iter 9000 --coloring {coloring}", IBig::ONE << (20 * repeats)))
        });
        assert!(rms(&shallow, &deep) < 3.0, "{coloring}: {}", rms(&shallow, &deep));
    }
}
