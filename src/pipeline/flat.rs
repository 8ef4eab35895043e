//! Notices a picture that comes out in one flat colour, which nobody asks for.

use crate::base::context::{Context, Worker};
use crate::figure::escape::settings::Variety;
use crate::picture::subject::{Content, Painter, Picture, Source, Subject};
use crate::scene::{Family, Scene};
use bytemuck::{Pod, bytes_of};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// Smaller pictures are often flat with nothing amiss.
const FEWEST_PIXELS: u64 = 16 * 16;

/// What has been painted so far.
#[derive(Default)]
pub struct FlatCheck {
    pixels: AtomicU64,
    /// The bytes of the first pixel that was painted.
    first: OnceLock<Vec<u8>>,
    is_varied: AtomicBool,
}

struct Checked<T> {
    source: Box<dyn Source<T>>,
    check: Arc<FlatCheck>,
}

impl FlatCheck {
    /// The same subject, but this check sees every pixel that is painted of it.
    pub fn over(self: &Arc<Self>, subject: Subject) -> Subject {
        let content = match subject.content {
            Content::Pixels(Picture::Shades { ramp, source }) => {
                Content::Pixels(Picture::Shades { ramp, source: self.checked(source) })
            }
            Content::Pixels(Picture::Tones { opaque, texture, source }) => {
                Content::Pixels(Picture::Tones { opaque, texture, source: self.checked(source) })
            }
            other => other,
        };
        Subject { content, ..subject }
    }

    fn checked<T: Pod + Eq>(self: &Arc<Self>, source: Box<dyn Source<T>>) -> Box<dyn Source<T>> {
        Box::new(Checked { source, check: self.clone() })
    }

    /// A shard or a resumed run does not paint the whole picture, so it never warns.
    pub fn warn_if_flat(&self, scene: &Scene, [width, height]: [u32; 2], context: &Context) {
        let whole = u64::from(width) * u64::from(height);
        if whole >= FEWEST_PIXELS
            && self.pixels.load(Relaxed) >= whole
            && !self.is_varied.load(Relaxed)
        {
            context.warn(&format!("the picture is one flat colour; {}", advice(scene)));
        }
    }
}

fn advice(scene: &Scene) -> &'static str {
    match &scene.given.family {
        Family::Escape(settings) => match settings.variety {
            Variety::Newton => {
                "the formula may have no root; otherwise try a higher --max-iter or a wider --span"
            }
            Variety::Formula if settings.r#while.is_some() => {
                "see that --while can both hold and fail, or try a higher --max-iter or a wider --span"
            }
            Variety::Formula if settings.c.is_none() => {
                "try --stop both if orbits converge, another --start, a higher --max-iter or a wider --span"
            }
            Variety::Formula => {
                "try --stop both if orbits converge, another --c, a higher --max-iter or a wider --span"
            }
            _ => {
                "try a higher --max-iter if it is all inside the set, or else another --center or a wider --span"
            }
        },
        Family::Fractint(_) => {
            "set the formula's p1 to p5 with --param, or try --inside bof60 or a wider --span"
        }
        _ => "the view may miss the figure, so try without --center, --span and --zoom",
    }
}

impl<T: Pod + Eq> Source<T> for Checked<T> {
    fn painter(&self, worker: Worker) -> Painter<'_, T> {
        let mut paint = self.source.painter(worker);
        Box::new(move |tile, values| {
            paint(tile, values);
            self.check.pixels.fetch_add(values.len() as u64, Relaxed);
            if let [first, rest @ ..] = &*values
                && !self.check.is_varied.load(Relaxed)
                && (self.check.first.get_or_init(|| bytes_of(first).into()) != bytes_of(first)
                    || *rest != values[..rest.len()])
            {
                self.check.is_varied.store(true, Relaxed);
            }
        })
    }
}
