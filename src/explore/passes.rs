//! Progressive rendering of a view: drafts from coarse to fine, and then the finished picture.

use super::command::command;
use super::framing::Framing;
use super::message::{Query, Reply};
use super::page_scene::PageScene;
use super::session::{CachedView, Session};
use crate::base::error::Result;
use crate::figure::escape::{Reuse, SampleStore};
use crate::picture::banding::Banding;
use crate::pipeline::render::Render;
use crate::pipeline::tiles::Plan;
use crate::scene::Scene;
use serde_json::json;
use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

const MAX_DIVISOR: u32 = 32;
/// The next pass is the finest that is likely to take no longer than this. A quick view therefore
/// skips the qualities in between.
const PASS_TIME: Duration = Duration::from_millis(400);

/// How good a draft is.
#[derive(Clone, Copy, Debug, PartialEq)]
struct DraftQuality {
    /// The side of one of the draft's pixels, in screen pixels.
    divisor: u32,
    /// The draft's share of the points for each pixel, if the figure sums points.
    share: f64,
}

impl DraftQuality {
    const FINEST: Self = Self { divisor: 1, share: 1.0 };

    /// The quality of the next pass, given the time that this one took.
    /// Each step costs about four times as much.
    fn after(mut self, mut took: Duration) -> Self {
        loop {
            match self.divisor {
                1 => self.share = (4.0 * self.share).min(1.0),
                _ => self.divisor /= 2,
            }
            took *= 4;
            if self == Self::FINEST || 4 * took > PASS_TIME {
                return self;
            }
        }
    }
}

pub fn view(query: &Query, session: &Session, reply: &Reply) -> Result<()> {
    let context = session.renderer.context(&reply.cancel);
    let framing = Framing::new(query.scene()?.scene()?, query, &context)?;
    let cached_view = session.cache.cached_view(&framing);
    let mut passes = Passes { session, reply, framing, cached_view };
    let divisor = query.whole("divisor").map_or(8, |wish| wish.clamp(1, MAX_DIVISOR.into()) as u32);
    let share = passes.framing.budget.map_or(1.0, |e| e.first_share(passes.framing.frame));
    let is_refined = passes.announce(share)?;
    passes.run(DraftQuality { divisor, share }, is_refined)
}

struct Passes<'a> {
    session: &'a Session,
    reply: &'a Reply<'a>,
    framing: Framing,
    cached_view: Arc<CachedView>,
}

impl Passes<'_> {
    /// Measures the view once for all its passes, and sends its scene. Returns whether the finished
    /// picture is anti-aliased by further samples.
    fn announce(&mut self, share: f64) -> Result<bool> {
        if let Some(measured) = self.cached_view.measured.get() {
            self.framing.scene.measured = measured.clone();
        }
        // Planning a figure that sums points is most of its work.
        let divisor = if self.framing.budget.is_some() { 8 } else { 1 };
        let draft = self.framing.draft(self.framing.frame, divisor, share)?;
        let warnings = RefCell::new(Vec::new());
        let render = self.render(&draft, self.anchored(None));
        let render = render.on_warning(|text| warnings.borrow_mut().push(text.to_owned()));
        let draft = self.session.cache.plan_in_turn(move || render.resolve())?;
        let resolved = self.framing.resolved(&draft)?;
        self.framing.scene.measured =
            self.cached_view.measured.get_or_init(|| resolved.measured.clone()).clone();
        let message = json!({
            "type": "scene",
            "view": self.framing.json(),
            "poster": PageScene::of(&self.framing.scene).json(),
            "settled": PageScene::of(&Scene::saying(resolved.figure, resolved.options())).options,
            "command": command(&self.framing.scene),
            "file": resolved.to_toml(),
            "warnings": warnings.take(),
        });
        self.reply.send(message, &[])?;
        Ok(draft.picture().aa.given.is_some_and(|aa| aa > 1))
    }

    fn run(&self, first: DraftQuality, is_refined: bool) -> Result<()> {
        let Framing { frame, window, center, budget, .. } = &self.framing;
        let kept = self.cached_view.samples.get();
        // A new palette goes straight onto the samples that are there.
        let mut quality = if kept.is_some() { DraftQuality::FINEST } else { first };
        let surround = |quality: DraftQuality| match frame == window {
            true => Ok(()),
            false => {
                self.send("surround", quality, || self.draft(*window, quality, None)).map(drop)
            }
        };
        surround(DraftQuality { divisor: first.divisor.max(4), ..first })?;
        while quality != DraftQuality::FINEST {
            quality =
                quality.after(self.send("draft", quality, || self.draft(*frame, quality, None))?);
        }

        let samples = kept.cloned().unwrap_or_default();
        // Drafts may reuse a reference orbit from nearby. The finished picture must match the
        // command's, so it needs the orbit of the view's own centre, and a draft covers that wait.
        let needs_draft =
            budget.is_none() && (is_refined || self.session.cache.anchor.is_away_from(center));
        if needs_draft {
            self.send("draft", quality, || self.draft(*frame, quality, Some(samples.clone())))?;
            self.keep(&samples);
        }
        let reuse = Reuse { anchor: None, samples: Some(samples.clone()) };
        self.send("finished", quality, || self.render(&self.framing.finished()?, reuse).plan())?;
        self.keep(&samples);
        surround(DraftQuality { divisor: 2, ..first })
    }

    fn keep(&self, samples: &SampleStore) {
        if !samples.is_empty() {
            self.cached_view.samples.get_or_init(|| samples.clone());
        }
    }

    fn anchored(&self, samples: Option<SampleStore>) -> Reuse {
        Reuse { anchor: Some(self.session.cache.anchor.clone()), samples }
    }

    fn render<'a>(&'a self, scene: &'a Scene, reuse: Reuse) -> Render<'a> {
        let render = self.session.renderer.render(scene).cancel_with(&self.reply.cancel);
        render.reusing(reuse).on_progress(|progress| self.reply.progress(progress))
    }

    fn draft(
        &self,
        area: [u32; 2],
        quality: DraftQuality,
        samples: Option<SampleStore>,
    ) -> Result<Plan> {
        let mut scene = self.framing.draft(area, quality.divisor, quality.share)?;
        scene.given.picture.aa.given = Some(1);
        self.render(&scene, self.anchored(samples)).plan()
    }

    /// Sends whole bands, which is what a deep zoom paints anyway, from the middle outwards.
    /// Returns how long the pass took.
    fn send(
        &self,
        role: &str,
        quality: DraftQuality,
        plan: impl FnOnce() -> Result<Plan>,
    ) -> Result<Duration> {
        let (started, plan) = (Instant::now(), self.session.cache.plan_in_turn(plan)?);
        let size @ [_, height] = plan.size();
        let pass = json!({"type": "pass", "role": role, "size": size, "divisor": quality.divisor});
        self.reply.send(pass, &[])?;
        let threads = self.session.renderer.context(&self.reply.cancel).threads as u32;
        let rows = Banding::of(size).rows * 2 * threads.max(2);
        let mut tops: Vec<u32> = (0..height).step_by(rows as usize).collect();
        tops.sort_by_key(|top| (top + rows / 2).abs_diff(height / 2));
        for top in tops {
            let tile = plan.paint(.., top..height.min(top + rows), &self.reply.cancel)?;
            let milliseconds = started.elapsed().as_secs_f64() * 1e3;
            self.reply.send(json!({"type": "tile", "top": top, "took": milliseconds}), &tile)?;
        }
        Ok(started.elapsed())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ladder(mut quality: DraftQuality, took: Duration) -> Vec<(u32, f64)> {
        let step = || {
            (quality != DraftQuality::FINEST).then(|| {
                quality = quality.after(took);
                (quality.divisor, quality.share)
            })
        };
        std::iter::from_fn(step).collect()
    }

    #[test]
    fn slow_views_take_every_step_and_quick_ones_none() {
        let first = DraftQuality { divisor: 8, share: 0.1 };
        assert_eq!(ladder(first, PASS_TIME), [(4, 0.1), (2, 0.1), (1, 0.1), (1, 0.4), (1, 1.0)]);
        assert_eq!(ladder(first, Duration::ZERO), [(1, 1.0)]);
    }
}
