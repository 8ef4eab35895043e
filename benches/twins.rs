//! Races typed formulas against their twins: the same steps, compiled by Rust on the `Kernel` trait.
//!
//! `cargo bench --bench twins [NAME…]` prints each twin's useful iterations a second on one thread,
//! and the typed formula's as a share of that. A twin claims a `DEGREE` wherever it truly has one.

use fractal_render::Scene;
use fractal_render::kernel::{self, Complex, Kernel, Lane};

/// The two take this many turns, and the share is the median of the turns'.
const TURNS: usize = 15;
/// Most of the formulas are near enough to z² + c to have its long orbits here.
const SEAHORSE: [&str; 2] = ["-0.743643887037151,0.131825904205330", "1e-4"];
const SHIP: [&str; 2] = ["-1.7624,-0.0283", "2e-3"];

struct Race {
    name: &'static str,
    formula: &'static str,
    twin: Scene,
    /// The centre and the span.
    view: [&'static str; 2],
}

macro_rules! race {
    ($name:literal, $formula:literal, $degree:expr, $view:expr, |$z:ident, $c:ident| $step:expr) => {{
        struct Twin;
        impl Kernel for Twin {
            const DEGREE: Option<u32> = $degree;

            #[inline(always)]
            fn step<T: Lane>(&self, $z: Complex<T>, $c: Complex<T>) -> Complex<T> {
                $step
            }
        }
        Race { name: $name, formula: $formula, twin: Scene::from_kernel(Twin), view: $view }
    }};
}

#[inline(always)]
fn real<T: Lane>(like: Complex<T>, value: f64) -> Complex<T> {
    like.constant(Complex::new(value, 0.0))
}

fn races() -> [Race; 9] {
    [
        race!("quartic", "z^4*1e-4 + z^2 + c", Some(4), SEAHORSE, |z, c| {
            let square = z.square();
            let factor = square.scale(z.re.constant(1e-4)) + real(z, 1.0);
            factor.mul_add(square, c)
        }),
        race!("cubic", "z^3*0.001 + z*z + c", None, SEAHORSE, |z, c| {
            (z.scale(z.re.constant(0.001)) + real(z, 1.0)).mul_add(z.square(), c)
        }),
        race!("pole", "z^2 + 1e-12/z^2 + c", None, SEAHORSE, |z, c| {
            let square = z.square();
            square.conj().scale(z.re.constant(1e-12) / square.norm_sqr()) + square + c
        }),
        race!("quotient", "z^2/(1 + z/1e9) + c", None, SEAHORSE, |z, c| {
            z.square() / (z.scale(z.re.constant(1e-9)) + real(z, 1.0)) + c
        }),
        race!("ship", "(abs(re(z)) + i*abs(im(z)))^2 + c", Some(2), SHIP, |z, c| {
            Complex::new(z.re.abs(), z.im.abs()).square_add(c)
        }),
        race!("celtic", "abs(re(z^2)) + i*im(z^2) + c", Some(2), SHIP, |z, c| {
            let square = z.square();
            Complex::new(square.re.abs(), square.im) + c
        }),
        race!("conjugate", "z^2 + conj(z)*1e-6 + c", Some(2), SEAHORSE, |z, c| {
            z.square_add(z.conj().scale(z.re.constant(1e-6)) + c)
        }),
        race!("power", "z^2.000001 + c", None, SEAHORSE, |z, c| {
            let (sin, cos) = (z.im.atan2(z.re) * 2.000001).sin_cos();
            Complex::new(cos, sin).scale((z.norm_sqr().ln() * 1.0000005).exp()) + c
        }),
        race!("sine", "1e6*sin(z/1e3)^2 + c", None, SEAHORSE, |z, c| {
            let ((sin, cos), (sinh, cosh)) = ((z.re * 1e-3).sin_cos(), (z.im * 1e-3).sinh_cosh());
            Complex::new(sin * cosh, cos * sinh).square().scale(z.re.constant(1e6)) + c
        }),
    ]
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() -> Result<(), fractal_render::Error> {
    let names = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    for Race { name, formula, twin, view: [center, span] } in races() {
        if !names.is_empty() && !names.iter().any(|own| own == name) {
            continue;
        }
        let typed = Scene::new("formula")?.set("formula", formula)?.set("stop", "escape")?;
        let [twin, typed] = [twin, typed].map(|scene| {
            let options = [("center", center), ("span", span), ("start", "c"), ("size", "640x360")];
            let scene =
                options.iter().try_fold(scene, |scene, (name, value)| scene.set(name, value));
            scene?.set("max-iter", 5000)
        });
        let (twin, typed, mut rates, mut shares) = (twin?, typed?, Vec::new(), Vec::new());
        for _ in 0..TURNS {
            let rate = kernel::measure(&twin)?.rate();
            rates.push(rate);
            shares.push(kernel::measure(&typed)?.rate() / rate);
        }
        println!(
            "{name:10} {formula:36} twin {:5.2} G/s, typed {:.2} of it",
            median(rates) / 1e9,
            median(shares)
        );
    }
    Ok(())
}
