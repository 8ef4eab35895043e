//! Refuses what a format can't hold before planning, which takes minutes for a deep zoom.
//!
//! The format checks the finished plan too, so anything that is missed here still comes before the
//! first pixel.

use super::planner::Planner;
use crate::base::context::Context;
use crate::base::error::Result;
use crate::output::{Demand, Format};
use crate::picture::subject::Need;
use crate::picture::view;
use crate::scene::{Family, Scene};

pub fn check(format: Format, scene: &Scene, context: &Context) -> Result<()> {
    let check = format.spec().check;
    let mut picture = scene.options().picture;
    let mut colors = Vec::from_iter(picture.background);
    if matches!(scene.given.family, Family::Escape(_)) {
        // Only escape time shows its colours' alpha. Other figures lay theirs over the background.
        match (picture.color, &picture.palette) {
            (Some(ink), _) => colors.push(ink),
            (None, Some(palette)) => colors.extend(palette.iter()),
            (None, None) => {}
        }
    }
    let alpha = colors.iter().any(|color| !color.is_opaque());
    let least = Demand { size: [1; 2], alpha, deep: picture.is_deep() };
    check(least)?;

    // Planning refuses a size that is too large for any format, and knows the true one.
    let Ok(square) = picture.resolve_size(1.0, format.need().default_long_side()) else {
        return Ok(());
    };
    // The figure's shape may stretch the size that was asked for, but only so far.
    let most = Demand { size: square.map(|side| side * view::MAX_ASPECT as u32), ..least };
    if check(most).is_ok() {
        return Ok(());
    }
    let silent = Context { on_warning: &|_| {}, ..context.clone() };
    check(Demand { size: Planner::new(&silent).plan(scene, Need::Facts)?.subject.size, ..least })
}
