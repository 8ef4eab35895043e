//! What the search needs of a formula.

use super::image::{CellImage, Region};
use super::newton::{BigPoint, Nucleus};
use super::vector::Vector2;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::base::number::FloatExp;

/// A family of maps, one for each c of a view.
pub trait Family {
    /// A point of an orbit. The default is the start.
    type Center: Clone + Default;

    /// Periods are tried up to this, or up to the iteration limit if that is more. In a view of a
    /// cusp the search would never end.
    const LONGEST_PERIOD: u64;

    /// Takes the image one step on, or several if only the last can end at a nucleus. `trap` is
    /// the radius of a disc about each point, which must hold that disc's image afterwards, or be
    /// `None`. Returns the centre's distance from zero, or `None` if every orbit has ended.
    fn advance(
        &mut self,
        region: &Region,
        image: &mut CellImage<Self::Center>,
        trap: &mut Option<FloatExp>,
    ) -> Option<FloatExp>;

    fn moved(center: &Self::Center, by: Vector2) -> Self::Center;

    /// The multiplicity of a nucleus, as a root of the orbit's last point.
    fn multiplicity(&self) -> u32 {
        1
    }

    /// Whether the image is simple enough to come from one nucleus at most.
    fn is_linear(&self, image: &CellImage<Self::Center>) -> bool {
        image.is_linear()
    }

    /// One step of Newton's method, with a derivative of at least `bits` bits. Returns `None` if
    /// the orbit ends, or is at a critical point too soon.
    fn newton_step(
        &self,
        period: u64,
        c: &BigPoint,
        bits: i64,
        context: &Context,
    ) -> Result<Option<Nucleus>>;
}
