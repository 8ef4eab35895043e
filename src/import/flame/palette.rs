//! A flame's 256 colours: `<color>` elements, or hexadecimal in `<colors>` or `<palette>`.

use super::xml::numbers_or;
use crate::base::error::{Result, refuse};
use crate::base::text::excerpt;
use crate::picture::color::{Color, Palette};
use roxmltree::Node;
use std::collections::BTreeMap;

const LEN: usize = 256;

#[derive(Default)]
pub struct Entries<'a> {
    /// Red, green, blue and alpha, from 0 to 255.
    colors: BTreeMap<usize, [f64; 4]>,
    number: Option<&'a str>,
    has_hex_alpha: bool,
}

impl<'a> Entries<'a> {
    pub fn read(&mut self, element: Node<'a, '_>) -> Result<()> {
        match (element.tag_name().name(), element.attribute("format").unwrap_or("RGB")) {
            ("color", _) => self.read_one(element),
            ("colors", _) => {
                self.read_hex(element, element.attribute("data").unwrap_or_default(), "0RGB")
            }
            // A blend of two numbered palettes.
            _ if element.has_attribute("index0") => {
                self.number = element.attribute("index0");
                Ok(())
            }
            (_, layout @ ("RGB" | "RGBA")) => {
                let text: String = element
                    .children()
                    .filter(Node::is_text)
                    .filter_map(|node| node.text())
                    .collect();
                self.has_hex_alpha = layout == "RGBA";
                self.read_hex(element, &text, layout)
            }
            (_, other) => refuse!("a palette's format is RGB or RGBA, not `{}`", excerpt(other)),
        }
    }

    fn read_one(&mut self, element: Node) -> Result<()> {
        let [index] = numbers_or(element, "index", [-1.0])?;
        if !(0.0..LEN as f64).contains(&index) {
            refuse!("a <color> needs an index from 0 to 255");
        }
        let ([red, green, blue], [alpha]) =
            (numbers_or(element, "rgb", [0.0; 3])?, numbers_or(element, "a", [255.0])?);
        self.colors.insert(index as usize, numbers_or(element, "rgba", [red, green, blue, alpha])?);
        Ok(())
    }

    /// `layout` has a letter for each byte of a colour.
    fn read_hex(&mut self, element: Node, text: &str, layout: &str) -> Result<()> {
        let digits = text.chars().filter(|c| !c.is_whitespace()).map(|c| c.to_digit(16).ok_or(c));
        let digits: Vec<u32> = match digits.collect() {
            Ok(digits) => digits,
            Err(other) => refuse!("the palette has `{other}`, which is not a hexadecimal digit"),
        };
        let colors = digits.chunks_exact(2 * layout.len());
        let [count] = numbers_or(element, "count", [colors.len() as f64])?;
        if colors.len() as f64 != count || !colors.remainder().is_empty() {
            refuse!(
                "the palette should have {count} colours of {} digits, and has {} digits",
                2 * layout.len(),
                digits.len()
            );
        }
        let room = colors.len().max(LEN);
        for (index, digits) in colors.enumerate() {
            let byte = |at: usize| f64::from(16 * digits[2 * at] + digits[2 * at + 1]);
            self.colors.insert(
                index * LEN / room,
                ['R', 'G', 'B', 'A'].map(|letter| layout.find(letter).map_or(255.0, byte)),
            );
        }
        Ok(())
    }

    /// The number of one of flam3's palettes, if an element gave that in place of colours.
    pub fn number(&self) -> Option<&'a str> {
        self.number
    }

    /// flam3 multiplies a `<color>` by its alpha, but takes hexadecimal colours as they are.
    pub fn are_premultiplied(&self) -> bool {
        self.has_hex_alpha && self.colors.values().any(|&[.., alpha]| alpha < 255.0)
    }

    /// As in flam3, a missing entry is blended from the nearest on each side, around the circle.
    pub fn palette(&self) -> Result<Option<Palette>> {
        let color = |index: usize| {
            let (&before, from) =
                self.colors.range(..=index).next_back().or(self.colors.last_key_value())?;
            let (&after, to) =
                self.colors.range(index + 1..).next().or(self.colors.first_key_value())?;
            let share = ((index + LEN - before) % LEN) as f64
                / ((after + LEN - before - 1) % LEN + 1) as f64;
            Some(Color([0, 1, 2, 3].map(|i| (from[i] + (to[i] - from[i]) * share).round() as u8)))
        };
        (0..LEN).map(color).collect::<Option<_>>().map(Palette::new).transpose()
    }
}
