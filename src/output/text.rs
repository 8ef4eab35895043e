//! Pictures as lines of text.

use super::encode::{BandEncoder, Banded};
use super::spec::{Demand, Encoding, Spec, Writer};
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::picture::subject::{Glyphs, Source};
use crate::picture::tile::Tile;

pub const SPEC: Spec = Spec {
    extensions: &["txt", "text"],
    is_text: true,
    check,
    encoding: Encoding::Text(|glyphs, source, [width, _]| {
        Writer::banded(Text { glyphs, source, width: width as usize })
    }),
};

const MAX_CELLS: u64 = 1 << 27;
const BLANK_BRAILLE: u32 = 0x2800;
/// The bit of each dot in a Braille character, by row and column.
const BRAILLE_BITS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];

fn check(Demand { size: [width, height], .. }: Demand) -> Result<()> {
    if u64::from(width) * u64::from(height) > MAX_CELLS {
        refuse!(
            "{width}x{height} is too large for text, which may have {MAX_CELLS} cells; use .png"
        );
    }
    Ok(())
}

struct Text {
    glyphs: Glyphs,
    source: Box<dyn Source<u8>>,
    width: usize,
}

impl Text {
    /// The line for one row of values, or for up to four rows of dots.
    fn line(&self, values: &[u8]) -> String {
        match self.glyphs {
            Glyphs::Characters => values.iter().map(|&byte| char::from(byte)).collect(),
            Glyphs::Cells { threshold } => {
                values.iter().map(|&value| if value >= threshold { "**" } else { "  " }).collect()
            }
            Glyphs::Dots { threshold } => {
                let mut patterns = vec![0; self.width.div_ceil(2)];
                for (row, bits) in values.chunks(self.width).zip(BRAILLE_BITS) {
                    for (x, _) in row.iter().enumerate().filter(|(_, value)| **value >= threshold) {
                        patterns[x / 2] |= bits[x % 2];
                    }
                }
                let glyph = |dots| char::from_u32(BLANK_BRAILLE + dots).filter(|_| dots != 0);
                patterns.into_iter().map(|dots| glyph(dots).unwrap_or(' ')).collect()
            }
        }
    }
}

impl Banded for Text {
    fn encoder(&self, worker: Worker) -> BandEncoder<'_> {
        let rows_per_line = if matches!(self.glyphs, Glyphs::Dots { .. }) { 4 } else { 1 };
        let mut paint = self.source.painter(worker);
        Box::new(move |rows| {
            let mut values = vec![0; rows.len() * self.width];
            paint(&Tile::band(self.width as u32, rows), &mut values);
            let lines = values.chunks(rows_per_line * self.width);
            lines
                .map(|values| self.line(values).trim_end().to_owned() + "\n")
                .collect::<String>()
                .into()
        })
    }
}
