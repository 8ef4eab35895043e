//! What a format declares about itself, and how that binds it to a subject.

use super::png::{Outline, Png};
use super::{Banded, Caption, Format, PixelRows};
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::picture::settings::PictureSettings;
use crate::picture::subject::{Content, Drawing, Glyphs, Need, Numbers, Source, Subject};
use std::io::Write;
use std::sync::Arc;

pub struct Spec {
    /// The usual one comes first.
    pub extensions: &'static [&'static str],
    /// Whether a terminal can show it.
    pub is_text: bool,
    /// Refuses what the format can't hold. It must accept any lesser demand than one it accepts.
    pub check: fn(Demand) -> Result<()>,
    pub encoding: Encoding,
}

/// PNG is declared here, and not in its own file, because [`Writer`] knows its type.
pub const PNG: Spec = Spec {
    extensions: &["png"],
    is_text: false,
    check: |_| Ok(()),
    encoding: Encoding::Pixels(|rows, caption| Writer::Png(Png::new(rows, caption).into())),
};

/// What a picture asks of a format.
#[derive(Clone, Copy)]
pub struct Demand {
    pub size: [u32; 2],
    pub alpha: bool,
    /// 16 bits a channel.
    pub deep: bool,
}

impl Demand {
    pub fn longest_side(self) -> u32 {
        self.size[0].max(self.size[1])
    }
}

/// The content that a format takes, and what it makes of it. Nothing here can refuse.
pub enum Encoding {
    Pixels(fn(PixelRows, Caption) -> Writer),
    Numbers(fn(Numbers, [u32; 2]) -> Writer),
    Text(fn(Glyphs, Box<dyn Source<u8>>, [u32; 2]) -> Writer),
    Marks { most: u128, write: WriteMarks },
}

type WriteMarks = fn(&Drawing, &PictureSettings, &mut dyn Write, &Context) -> Result<()>;

/// A subject bound to a format.
pub enum Writer {
    /// PNG is written in bands too, but only its bands can be resumed, shared out and merged.
    Png(Arc<Png>),
    Banded(Arc<dyn Banded>),
    Vector(Drawing, WriteMarks),
}

impl Writer {
    pub fn banded(format: impl Banded + 'static) -> Self {
        Self::Banded(Arc::new(format))
    }

    /// The format, which must be one that is written in bands.
    pub fn in_bands(&self) -> Arc<dyn Banded> {
        match self {
            Self::Png(png) => png.clone(),
            Self::Banded(format) => format.clone(),
            Self::Vector(..) => unreachable!("marks have no bands"),
        }
    }

    /// The outline of the file, which must be a PNG.
    pub fn outline(&self) -> &Outline {
        let Self::Png(png) = self else { unreachable!("a PNG has a PNG writer") };
        &png.outline
    }
}

impl Format {
    pub(crate) fn need(self) -> Need {
        match self.spec().encoding {
            Encoding::Pixels(_) => Need::Pixels,
            Encoding::Numbers(_) => Need::Numbers,
            Encoding::Text(_) => Need::Text,
            Encoding::Marks { .. } => Need::Marks,
        }
    }

    /// Checks that the format can hold a subject that was planned for its [`need`](Self::need).
    pub(crate) fn writer(self, subject: Subject, caption: Caption) -> Result<Writer> {
        let (Spec { check, encoding, .. }, size) = (self.spec(), subject.size);
        check(Demand { size, alpha: false, deep: false })?;
        Ok(match (encoding, subject.content) {
            (Encoding::Pixels(start), Content::Pixels(picture)) => {
                let rows = PixelRows::new(picture, size, caption.picture);
                check(Demand { size, alpha: rows.layout.alpha, deep: rows.layout.deep })?;
                start(rows, caption)
            }
            (Encoding::Numbers(start), Content::Numbers(numbers)) => start(numbers, size),
            (Encoding::Text(start), Content::Text(glyphs, source)) => start(glyphs, source, size),
            (&Encoding::Marks { most, write }, Content::Marks(drawing)) => {
                if drawing.count > most {
                    refuse!(
                        "{} segments or points are too many for .{}, which may have {most}; \
                         draw fewer, or use .png",
                        drawing.count,
                        self.extension()
                    );
                }
                Writer::Vector(drawing, write)
            }
            (
                Encoding::Pixels(_)
                | Encoding::Numbers(_)
                | Encoding::Text(_)
                | Encoding::Marks { .. },
                _,
            ) => unreachable!("a figure gives what was needed, or refuses"),
        })
    }
}
