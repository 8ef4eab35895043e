//! One transform of a flame: an affine map, a blend of variations, and another affine map.

use super::settings::Dialect;
use super::variation::{self, Host, Point, Variation};
use crate::base::error::{Error, Result, refuse};
use crate::base::geometry::direction;
use crate::base::text::{excerpt, unknown_name};
use crate::compiler::real::Term;

const IDENTITY: [f64; 6] = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0];

pub struct Transform {
    pub weight: f64,
    /// Multiplies the weights of the transforms that may come next. Those past its end keep theirs.
    pub xaos: Vec<f64>,
    opacity: f64,
    color: f64,
    color_speed: f64,
    coefs: [f64; 6],
    post: [f64; 6],
    blend: Vec<Blended>,
    dialect: Dialect,
}

struct Blended {
    variation: &'static Variation,
    weight: f64,
    parameters: Vec<f64>,
}

impl Transform {
    /// Reads `name=value` pairs. A list has commas or spaces, and quotes are dropped, so attributes
    /// may be pasted from a file. `place` counts from 0, and gives the default colour.
    pub fn parse(text: &str, place: usize, dialect: Dialect) -> Result<Self> {
        let mut transform = Self {
            weight: 0.0,
            opacity: 1.0,
            xaos: Vec::new(),
            color: (place % 2) as f64,
            color_speed: 0.5,
            coefs: IDENTITY,
            post: IDENTITY,
            blend: Vec::new(),
            dialect,
        };
        let mut attributes: Vec<(&str, Vec<&str>)> = Vec::new();
        let is_gap = |c: char| c.is_whitespace() || [',', '"', '\''].contains(&c);
        for word in text.split(is_gap).filter(|word| !word.is_empty()) {
            match (word.split_once('='), attributes.last_mut()) {
                (Some((name, "")), _) => attributes.push((name, Vec::new())),
                (Some((name, value)), _) => attributes.push((name, vec![value])),
                (None, Some((_, values))) => values.push(word),
                (None, None) => refuse!("`{}` is not NAME=VALUE, like linear=1", excerpt(word)),
            }
        }
        // An unknown variation is blamed, and not one of its parameters.
        attributes.sort_by_key(
            |&(name, _)| if name == "symmetry" { 1 } else { name.matches('_').count() },
        );
        for (name, values) in attributes {
            let number = |text: &&str| {
                let number = text.parse().ok().filter(|number: &f64| number.is_finite());
                number.ok_or_else(|| Error::input(format!("`{}` is not a number", excerpt(text))))
            };
            let values: Result<Vec<f64>> = values.iter().map(number).collect();
            transform.set(name, &values.map_err(|error| error.at(excerpt(name)))?)?;
        }
        transform.blend.retain(|blended| blended.weight != 0.0);
        Ok(transform)
    }

    fn set(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let is_share = ["weight", "opacity", "chaos"].contains(&name);
        if is_share && values.iter().any(|&value| value < 0.0) {
            refuse!("`{name}` can't be negative");
        }
        match (name, values) {
            ("coefs", &[a, b, c, d, e, f]) => self.coefs = [a, b, c, d, e, f],
            ("post", &[a, b, c, d, e, f]) => self.post = [a, b, c, d, e, f],
            ("coefs" | "post", _) => refuse!("`{name}` needs 6 numbers, and has {}", values.len()),
            ("chaos", _) => self.xaos = values.to_vec(),
            // Old files have a second colour coordinate, which was never used.
            ("color", &[color] | &[color, _]) => self.color = color,
            ("weight", &[weight]) => self.weight = weight,
            ("opacity", &[opacity]) => self.opacity = opacity,
            ("color_speed", &[speed]) => self.color_speed = speed,
            ("symmetry", &[symmetry]) => self.color_speed = (1.0 - symmetry) / 2.0,
            (_, &[value]) => self.set_variation(name, value)?,
            _ => refuse!("`{}` needs one number, and has {}", excerpt(name), values.len()),
        }
        Ok(())
    }

    fn set_variation(&mut self, name: &str, value: f64) -> Result<()> {
        if let Some(variation) = Variation::named(name) {
            self.blended(variation).weight += value;
        } else if let Some((variation, index)) = Variation::with_parameter(name) {
            self.blended(variation).parameters[index] = value;
        } else {
            refuse!("{}", unknown_name("variation", name, variation::ALL.iter().map(|v| v.name)));
        }
        Ok(())
    }

    fn blended(&mut self, variation: &'static Variation) -> &mut Blended {
        let place = self.blend.iter().position(|known| known.variation.name == variation.name);
        let place = place.unwrap_or_else(|| {
            let parameters = variation.parameters.iter().map(|&(_, default)| default).collect();
            self.blend.push(Blended { variation, weight: 0.0, parameters });
            self.blend.len() - 1
        });
        &mut self.blend[place]
    }

    /// Where a point goes, and the colour that it takes.
    pub fn apply<'g>(&self, point: Point<'g>, color: Term<'g>) -> (Point<'g>, Term<'g>) {
        let add = |sum: Point<'g>, point: Point<'g>, blended: &Blended| {
            let host = Host { weight: blended.weight, coefs: self.coefs, dialect: self.dialect };
            (blended.variation.apply)(point, host, &blended.parameters) * blended.weight + sum
        };
        let (first, rest): (Vec<_>, Vec<_>) =
            self.blend.iter().partition(|blended| blended.variation.comes_first());
        let point = first.iter().fold(point.mapped(self.coefs), |p, blended| add(p, p, blended));
        let sum =
            rest.iter().fold(point.constant(0.0, 0.0), |sum, blended| add(sum, point, blended));
        // A colour that halves for ever would become subnormal, which some processors are slow at.
        let pull = self.color * self.color_speed + 1e-20;
        (sum.mapped(self.post), color * (1.0 - self.color_speed) + pull)
    }

    /// How much its points count.
    pub fn visibility(&self) -> f64 {
        match self.dialect {
            Dialect::Flam3 => libm::pow(self.opacity.min(1e3), std::f64::consts::LOG2_10),
            Dialect::Fractorium => self.opacity.min(1e3),
            // These take it as the chance that a point is drawn.
            Dialect::Apophysis2 | Dialect::Apophysis7x | Dialect::JWildfire => {
                self.opacity.min(1.0)
            }
        }
    }

    /// The chance that it applies, as a final transform.
    pub fn final_chance(&self) -> f64 {
        if self.dialect.has_final_opacity() { self.opacity } else { 1.0 }
    }
}

/// The transforms that give a flame this order of rotation, and if it is negative a mirror.
pub fn symmetry(order: i32) -> Vec<String> {
    let transform = |color: f64, [a, b, c, d]: [f64; 4]| {
        format!("weight=1 color={color} color_speed=0 coefs={a},{b},{c},{d},0,0 linear=1")
    };
    let mirror = (order < 0).then(|| transform(1.0, [-1.0, 0.0, 0.0, 1.0]));
    let rotations = (1..order.abs()).map(|step| {
        let turn = direction(360.0 * f64::from(step) / f64::from(order.abs()));
        transform(0.0, [turn.re, turn.im, -turn.im, turn.re])
    });
    mirror.into_iter().chain(rotations).collect()
}
