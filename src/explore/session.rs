//! What the server keeps between requests.

use super::framing::Framing;
use crate::figure::escape::{Anchor, SampleStore};
use crate::option::{Table, Topic};
use crate::pipeline::Renderer;
use crate::scene::{Options, Scene};
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread;
use std::time::Duration;

/// The longest wait for another view's planning, which is as long as cancelling that may take.
const TURN_MILLISECONDS: u32 = 50;

/// What all requests share.
pub struct Session {
    pub token: String,
    pub renderer: Renderer,
    /// The scene that the page starts with.
    pub start: Scene,
    pub cache: ViewCache,
    pub connections: Arc<AtomicUsize>,
    pub jobs: Arc<AtomicUsize>,
}

/// What earlier views computed that the next view can reuse.
#[derive(Default)]
pub struct ViewCache {
    pub anchor: Anchor,
    last: Mutex<Arc<CachedView>>,
    planning: Mutex<()>,
}

/// The results for one view that do not depend on its palette.
#[derive(Default)]
pub struct CachedView {
    view: String,
    pub measured: OnceLock<Options>,
    /// The samples of the finest draft, once it has them all.
    pub samples: OnceLock<SampleStore>,
}

impl ViewCache {
    /// Lets a view that was just cancelled give back its reference orbit, which would otherwise be
    /// begun again. Another tab's planning may be long, so this waits only a moment.
    pub fn plan_in_turn<T>(&self, plan: impl FnOnce() -> T) -> T {
        let try_once = |_| {
            self.planning.try_lock().inspect_err(|_| thread::sleep(Duration::from_millis(1))).ok()
        };
        let _turn = (0..TURN_MILLISECONDS).find_map(try_once);
        plan()
    }

    /// The entry for this view, which replaces the last one unless only the colours differ.
    pub fn cached_view(&self, framing: &Framing) -> Arc<CachedView> {
        let mut uncoloured = framing.scene.clone();
        let slots = uncoloured.given.picture.slots_mut().into_iter();
        slots.filter(|(spec, _)| spec.topic == Topic::Color).for_each(|(_, slot)| slot.clear());
        let view = format!("{:?}{}", framing.frame, uncoloured.to_toml());
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if last.view != view {
            *last = CachedView { view, ..CachedView::default() }.into();
        }
        last.clone()
    }
}
