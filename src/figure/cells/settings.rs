//! The options of grids of cells, with their defaults and checks.

use crate::base::error::{Result, refuse};
use crate::option::{flag, kinds, settings, whole};
use crate::picture::subject::Need;

const SIERPINSKI: &str = "x & y == 0";
/// Cells of text are two characters wide, so this many fit a terminal.
const TEXT_SIDE: u32 = 32;

/// Which of the family's figures is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variety {
    Sierpinski,
    AnyTest,
}

kinds! {
    /// The cells of a grid that pass a test, in one ink.
    Cells;
}

settings! {
    pub struct Settings { pub variety: Variety }

    Figure for [Cells] {
        /// The test that a cell (x, y) must pass
        test(test: &str): String => flag("TEST");
        /// Nothing here is random
        seed(): u64 => flag("N").inert();
        /// Cells along each side of the grid
        cells(side: u32): u32 = 256 => whole("N", 1..=i32::MAX as u64);
    }
}

impl Settings {
    /// Settles the cells along each side.
    pub fn side(&mut self, need: Need) -> u32 {
        if need == Need::Text {
            self.cells.given.get_or_insert(TEXT_SIDE);
        }
        self.cells.settle()
    }

    pub fn settle_test(&mut self) -> Result<&str> {
        if self.variety == Variety::Sierpinski {
            self.test.get_or_insert(SIERPINSKI.into());
        }
        let Some(test) = &self.test else { refuse!("cells needs a test, like '{SIERPINSKI}'") };
        Ok(test)
    }
}
