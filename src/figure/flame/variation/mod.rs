//! The variations: the nonlinear maps that a transform blends.
//!
//! A new one is a function from a [`Point`] to a `Point` in one of the files here, and a line in
//! the table below. Its result is multiplied by its weight afterwards.

mod analytic;
mod piecewise;
mod point;
mod random;
mod smooth;

pub use point::{Point, point};

use super::settings::Dialect;
use analytic::*;
use piecewise::*;
use random::*;
use smooth::*;
use std::f64::consts::{E, PI};

/// What a few variations take from their transform.
#[derive(Clone, Copy)]
pub struct Host {
    /// The variation's own weight, which is not zero.
    pub weight: f64,
    pub coefs: [f64; 6],
    pub dialect: Dialect,
}

pub struct Variation {
    pub name: &'static str,
    /// With their defaults. A flame puts the variation's name and `_` before each.
    pub parameters: &'static [(&'static str, f64)],
    pub apply: for<'g> fn(Point<'g>, Host, &[f64]) -> Point<'g>,
}

impl Variation {
    pub fn named(name: &str) -> Option<&'static Self> {
        ALL.iter().find(|variation| variation.name == name)
    }

    /// The variation that has a parameter of this full name, and the parameter's place.
    pub fn with_parameter(name: &str) -> Option<(&'static Self, usize)> {
        ALL.iter().find_map(|variation| {
            let own = name.strip_prefix(variation.name)?.strip_prefix('_')?;
            Some((variation, variation.parameters.iter().position(|&(known, _)| known == own)?))
        })
    }

    /// Whether it moves the point that the others see, instead of adding to their sum.
    pub fn comes_first(&self) -> bool {
        self.name.starts_with("pre_")
    }
}

/// Each line is `function[what it takes from its Host](parameter = default, …);`.
macro_rules! variations {
    ($($name:ident $([$($own:ident),+])? $(($($parameter:ident = $default:expr),+))?;)*) => {
        /// In the order of flam3's numbers for them.
        pub static ALL: &[Variation] = &[$(Variation {
            name: stringify!($name),
            parameters: &[$($((stringify!($parameter), $default as f64)),+)?],
            apply: |point, _host, _values| $name(point $($(, _host.$own)+)? $(, {
                let [$($parameter),+] = *_values else { unreachable!("each has a value") };
                [$($parameter),+]
            })?),
        }),*];
    };
}

variations! {
    linear;
    sinusoidal;
    spherical;
    swirl;
    horseshoe;
    polar;
    handkerchief;
    heart;
    disc;
    spiral;
    hyperbolic;
    diamond;
    ex;
    julia;
    bent;
    waves[coefs];
    fisheye;
    popcorn[coefs];
    exponential;
    power;
    cosine;
    rings[coefs];
    fan[coefs];
    blob(low = 0, high = 1, waves = 1);
    pdj(a = 0, b = 0, c = 0, d = 0);
    fan2[dialect](x = 0, y = 0);
    rings2(val = 0);
    eyefish;
    bubble;
    cylinder;
    perspective(angle = 0, dist = 0);
    noise;
    julian(power = 1, dist = 1);
    juliascope(power = 1, dist = 1);
    blur;
    gaussian_blur;
    radial_blur[weight](angle = 0);
    pie(slices = 6, rotation = 0, thickness = 0.5);
    ngon(sides = 5, power = 3, circle = 1, corners = 2);
    curl(c1 = 1, c2 = 0);
    rectangles(x = 1, y = 1);
    arch[weight];
    tangent;
    square;
    rays[weight];
    blade[weight];
    secant2[weight];
    twintrian[weight];
    cross;
    disc2(rot = 0, twist = 0);
    super_shape(rnd = 0, m = 0, n1 = 1, n2 = 1, n3 = 1, holes = 0);
    flower(petals = 0, holes = 0);
    conic(eccentricity = 1, holes = 0);
    parabola(height = 0, width = 0);
    bent2(x = 1, y = 1);
    bipolar(shift = 0);
    boarders;
    butterfly;
    cell(size = 1);
    cpow(r = 1, i = 0, power = 1);
    curve(xamp = 0, yamp = 0, xlength = 1, ylength = 1);
    edisc;
    elliptic(mode = 0);
    escher(beta = 0);
    foci;
    lazysusan[weight, dialect](x = 0, y = 0, spin = 0, space = 0, twist = 0);
    loonie[weight];
    pre_blur;
    modulus(x = 0, y = 0);
    oscilloscope(separation = 1, frequency = PI, amplitude = 1, damping = 0);
    polar2;
    popcorn2(x = 0, y = 0, c = 0);
    scry[weight];
    separation(x = 0, y = 0, xinside = 0, yinside = 0);
    split(xsize = 0, ysize = 0);
    splits(x = 0, y = 0);
    stripes(space = 0, warp = 0);
    wedge(angle = 0, count = 1, hole = 0, swirl = 0);
    wedge_julia(angle = 0, count = 1, power = 1, dist = 0);
    wedge_sph(angle = 0, count = 1, hole = 0, swirl = 0);
    whorl[weight](inside = 0, outside = 0);
    waves2(scalex = 0, scaley = 0, freqx = 0, freqy = 0);
    exp;
    log(base = E);
    sin;
    cos;
    tan;
    sec;
    csc;
    cot;
    sinh;
    cosh;
    tanh;
    sech;
    csch;
    coth;
    auger(freq = 1, weight = 0.5, sym = 0, scale = 1);
    flux[weight](spread = 0);
    mobius(re_a = 0, im_a = 0, re_b = 0, im_b = 0, re_c = 0, im_c = 0, re_d = 0, im_d = 0);
}
