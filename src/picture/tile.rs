//! Rectangles of pixels.

use crate::base::geometry::Rect;
use std::ops::Range;

/// A rectangle of a picture. Its values are kept row by row, with nothing between the rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Tile {
    pub columns: Range<u32>,
    pub rows: Range<u32>,
}

impl Tile {
    /// Some rows of a picture that is `width` pixels wide.
    pub fn band(width: u32, rows: Range<u32>) -> Self {
        Self { columns: 0..width, rows }
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn area(&self) -> usize {
        self.width() * self.height()
    }

    /// The box that its pixels cover.
    pub fn bounds(&self) -> Rect {
        let Self { columns, rows } = self;
        let corners = [[columns.start, rows.start], [columns.end, rows.end]];
        Rect::around(corners.map(|corner| corner.map(f64::from)))
    }

    /// The pixels that are in both, if there are any.
    pub fn overlap(&self, other: &Self) -> Option<Self> {
        let both = |a: &Range<u32>, b: &Range<u32>| a.start.max(b.start)..a.end.min(b.end);
        let (columns, rows) = (both(&self.columns, &other.columns), both(&self.rows, &other.rows));
        Some(Self { columns, rows }).filter(|tile| tile.area() > 0)
    }

    /// Where one of its pixels is among its values.
    #[inline(always)]
    pub fn index(&self, x: u32, y: u32) -> usize {
        (y - self.rows.start) as usize * self.width() + (x - self.columns.start) as usize
    }

    /// Where each row of a part of it is among its values.
    pub fn rows_of(&self, part: &Self) -> impl Iterator<Item = Range<usize>> {
        let starts = part.rows.clone().map(|y| self.index(part.columns.start, y));
        starts.map(|start| start..start + part.width())
    }

    /// Takes the values of the pixels that it shares with another tile.
    pub fn copy_from<T: Copy>(&self, values: &mut [T], other: &Self, others: &[T]) {
        let Some(shared) = self.overlap(other) else { return };
        for (to, from) in self.rows_of(&shared).zip(other.rows_of(&shared)) {
            values[to].copy_from_slice(&others[from]);
        }
    }

    /// Cuts its band every `strip` columns, and gives each piece that it touches, with the part of
    /// that piece which it covers.
    pub fn strips(&self, strip: u32, picture_width: u32) -> impl Iterator<Item = [Self; 2]> {
        let first = self.columns.start / strip * strip;
        (first..self.columns.end).step_by(strip as usize).filter_map(move |left| {
            let columns = left..picture_width.min(left + strip);
            let piece = Self { columns, rows: self.rows.clone() };
            self.overlap(&piece).map(|shared| [piece, shared])
        })
    }
}
