//! File formats. Each takes a [`Subject`](crate::picture::subject::Subject)'s content and streams it out.

pub mod closing;
pub mod deflate;
mod encode;
mod huffman;
mod jpeg;
mod npy;
mod plot;
pub mod png;
mod rows;
mod spec;
mod srgb;
mod svg;
mod text;
mod tiff;
mod wkt;
mod y4m;

pub use encode::{BandEncoder, Banded, Bands, Caption, Sink};
pub use rows::PixelRows;
pub use spec::{Demand, Writer};
pub use y4m::header as y4m_header;

use crate::base::error::{Error, Result, refuse};
use spec::Spec;
use std::path::Path;
use std::str::FromStr;

/// Declares each format once, so that none can lack a [`Spec`] or be left out of the list.
macro_rules! formats {
    ($($(#[$doc:meta])* $name:ident => $spec:path,)*) => {
        /// A kind of file that can be written.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Format { $($(#[$doc])* $name,)* }

        impl Format {
            const ALL: &[Self] = &[$(Self::$name),*];

            pub(crate) fn spec(self) -> &'static Spec {
                match self { $(Self::$name => &$spec,)* }
            }
        }
    };
}

formats! {
    /// A picture that carries its scene.
    Png => spec::PNG,
    /// A deflated picture; BigTIFF when it may pass 4 GiB.
    Tiff => tiff::SPEC,
    /// A lossy picture of up to 65,500 pixels a side.
    Jpeg => jpeg::SPEC,
    /// Curves and points as vectors.
    Svg => svg::SPEC,
    /// Curves and points as well-known text, in plane units.
    Wkt => wkt::SPEC,
    /// Characters, for a terminal.
    Text => text::SPEC,
    /// Iteration counts or distances as a NumPy array.
    Npy => npy::SPEC,
    /// Uncompressed video.
    Y4m => y4m::SPEC,
}

impl FromStr for Format {
    type Err = Error;

    /// Reads a file extension, in any letter case.
    fn from_str(extension: &str) -> Result<Self> {
        let lower = extension.to_ascii_lowercase();
        match Self::ALL.iter().find(|format| format.spec().extensions.contains(&lower.as_str())) {
            Some(format) => Ok(*format),
            None => refuse!(
                "`{extension}` is not a format that render writes; use one of {}",
                Self::list()
            ),
        }
    }
}

impl Format {
    /// The format that a file's extension names, if it has one.
    pub(crate) fn of_path(path: &Path) -> Result<Option<Self>> {
        let named = path.extension().map(|extension| extension.to_string_lossy().parse());
        named.transpose().map_err(|error: Error| error.at(path.display()))
    }

    /// The usual extensions of them all.
    pub(crate) fn list() -> String {
        Self::ALL.iter().map(|format| format.extension()).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn extension(self) -> &'static str {
        self.spec().extensions[0]
    }
}
