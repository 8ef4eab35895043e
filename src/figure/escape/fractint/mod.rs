//! Fractint's escape-time pictures: its formula language, its built-in types and its colouring.
//!
//! | Stage | Gives | In |
//! |---|---|---|
//! | Reading a formula, or one of the [`types`] | its [`syntax`] | [`lexer`], [`parser`], [`expression`] |
//! | Applying Fractint's arithmetic | statements | [`translate`], [`zeros`], [`functions`] |
//! | Adding what the view and the colouring need | more statements | [`script`] |
//! | The family's own engine | counts and reports | [`orbits`] |
//! | Numbering | an index for each sample | [`index`], [`scale`] |
//! | Looking up | tones | [`palette`] |

mod counting;
mod expression;
mod functions;
mod index;
mod lexer;
mod lyapunov;
mod orbits;
pub mod palette;
mod parser;
mod scale;
mod script;
pub mod settings;
mod syntax;
mod translate;
pub mod types;
pub mod values;
mod zeros;

use super::OrbitCache;
use super::channel::Channel;
use super::color::shade::Shade;
use super::numbers::Values;
use super::paint::Colors;
use super::samples::Samples;
use crate::base::context::{Context, Worker};
use crate::base::error::{Result, refuse};
use crate::base::geometry::Rect;
use crate::base::number::Cx;
use crate::base::simd::Level;
use crate::picture::color::Tone;
use crate::picture::color::rgba::{self, ColorChunk, Rgba};
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Content, Facts, Glyphs, Need, Numbers, Painter, Picture};
use crate::picture::subject::{Source, Subject, Texture};
use crate::picture::values::Data;
use crate::picture::view::{self, Viewport};
use counting::Counting;
use functions::{Functions, STAND_INS};
use index::Indexer;
use orbits::Orbits;
use settings::{PARAMETERS, Settings};
use std::ops::Range;

/// Refuses a formula that is not sound. It is the `span` of a file, and starts in this `line`.
pub fn check(file: &str, span: Range<usize>, line: usize) -> Result<()> {
    parser::parse(&lexer::FormulaText::within(file, span, line), &Functions::default()).map(drop)
}

/// The parameters and the functions that a formula leaves to be chosen.
pub fn inputs(formula: &str) -> Vec<&'static str> {
    let tokens = lexer::FormulaText::whole(formula).tokens().unwrap_or_default();
    let is_used =
        |name: &&str| tokens.iter().any(|(_, token)| *token == lexer::Token::Name((*name).into()));
    PARAMETERS.into_iter().chain(STAND_INS).filter(is_used).collect()
}

pub fn plan(
    settings: &mut Settings,
    picture: &mut PictureSettings,
    need: Need,
    context: &Context,
    cache: &mut OrbitCache,
) -> Result<Subject> {
    if need == Need::Marks {
        return Err(need.unmet("an escape-time figure"));
    }
    let [left, right, bottom, top] = settings.fractal_type()?.corners();
    let corners = Rect { min: [left, bottom], max: [right, top] }.corners();
    let side = if need == Need::Text { super::TEXT_SIDE } else { need.default_long_side() };
    let frame = |picture: &PictureSettings| Ok(view::turned_bounds(picture, corners));
    let viewport = Viewport::resolve(picture, side, frame)?.corner_to_corner();
    settings.max_iter.settle();

    let mut indexer = Indexer::new(settings)?;
    if need != Need::Pixels {
        indexer.stop_watching();
    }
    let orbits = Orbits::new(settings, &mut indexer, picture, &viewport, context)?;
    let (size, counting) = (viewport.size, orbits.counting);
    let subject = |content| Ok(Subject { size, facts: Facts::default(), content });
    if need == Need::Facts {
        return subject(Content::Facts);
    }
    if !matches!(need, Need::Pixels | Need::Text)
        && settings.fractal_type()?.name() == lyapunov::NAME
    {
        refuse!("the lyapunov type has no counts to write; draw a picture of it");
    }
    let sampler = orbits.engine(&viewport, cache, context)?.into();
    if need != Need::Pixels {
        let values = Values { sampler, size, data: Data::Count, unit: 1.0, axes: None };
        return subject(match need {
            Need::Text => Content::Text(Glyphs::Cells { threshold: 1 }, Box::new(values)),
            _ => Content::Numbers(Numbers {
                greatest_count: Some(settings.max_iter.get().into()),
                source: Box::new(Counts(values, counting)),
            }),
        });
    }

    let [outside, inside] = palette::tones(picture);
    let opaque = outside.iter().chain(&inside).all(|tone| tone[3] == u16::MAX);
    let [outside, inside] =
        [outside, inside].map(|tones| tones.into_iter().map(rgba::from_tone).collect());
    let shader = Box::new(Lookup { indexer, counting, outside, inside });
    let colors = Colors { sampler, shader, size, aa: picture.aa.settle() };
    let source = Box::new(Indexed(colors));
    subject(Content::Pixels(Picture::Tones { opaque, texture: Texture::Smooth, source }))
}

/// Colours samples by their indices.
struct Lookup {
    indexer: Indexer,
    counting: Counting,
    outside: Vec<Rgba>,
    inside: Vec<Rgba>,
}

impl Shade for Lookup {
    fn shade(&self, _: Level, samples: &Samples, range: Range<usize>, colors: &mut ColorChunk) {
        let has_reports = self.indexer.watches_inside() || self.indexer.watches_outside();
        for (at, color) in range.zip(colors) {
            let report = match has_reports {
                true => samples.complex(Channel::REPORT, at),
                false => Cx::ZERO,
            };
            *color = match self.counting.count(samples[Channel::Count].get(at)) {
                Some(count) => self.outside[usize::from(self.indexer.outside(count, report))],
                None => self.inside[usize::from(self.indexer.inside(report))],
            };
        }
    }
}

/// The colours alone, since a formula's own test gives no distance.
struct Indexed(Colors);

impl Source<Tone> for Indexed {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        self.0.painter(worker)
    }

    fn ignores_bands(&self) -> bool {
        self.0.ignores_bands()
    }
}

/// Fractint's count for each pixel, NaN inside.
struct Counts(Values, Counting);

impl Source<f64> for Counts {
    fn painter(&self, worker: Worker) -> Painter<'_, f64> {
        let mut paint = Source::<f64>::painter(&self.0, worker);
        Box::new(move |tile, values| {
            paint(tile, values);
            values.iter_mut().for_each(|value| *value = self.1.count(*value).unwrap_or(f64::NAN));
        })
    }

    fn ignores_bands(&self) -> bool {
        true
    }
}
