//! Reference orbits and their tables, kept for the views that can use them again.

use super::archive::Archive;
use super::orbit::{Extent, Orbit, Seed};
use super::reference::Reference;
use super::scope::Scope;
use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// What a store keeps between pictures: enough for all but the longest orbits.
const MAX_BYTES: usize = 256 << 20;
/// Keeps the search short where orbits are.
const MAX_ENTRIES: usize = 64;

pub(super) struct Entry {
    pub orbit: Orbit,
    /// The tables that were last made for it.
    reference: Option<Arc<Reference>>,
}

impl Entry {
    /// The orbit made ready for a view.
    pub fn reference(&mut self, scope: Scope, worker: &Worker) -> Result<Arc<Reference>> {
        let reference = match self.reference.take().filter(|kept| kept.scope == scope) {
            Some(kept) => kept,
            None => Reference::new(&self.orbit, scope, worker)?.into(),
        };
        Ok(self.reference.insert(reference).clone())
    }

    fn bytes(&self) -> usize {
        self.orbit.bytes() + self.reference.as_ref().map_or(0, |reference| reference.bytes())
    }
}

/// The orbits that a renderer keeps between pictures, the most recently used last. It gives out
/// only what would be computed afresh, bit for bit, so no picture depends on those before it.
#[derive(Clone, Default)]
pub struct OrbitStore {
    entries: Arc<Mutex<Vec<Entry>>>,
    archive: Option<Arc<dyn Archive>>,
}

impl OrbitStore {
    /// The same store, for pictures that also keep their orbits in an archive.
    pub fn with_archive(&self, archive: Arc<dyn Archive>) -> Self {
        Self { entries: self.entries.clone(), archive: Some(archive) }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Entries are lent, not shared, so that an orbit grows in place and with no lock held.
    fn take(&self, seed: &Seed, depth: u32) -> Option<Entry> {
        let mut entries = self.lock();
        let place = entries.iter().position(|entry| entry.orbit.is_of(seed, depth))?;
        Some(entries.remove(place))
    }

    fn put(&self, mut entry: Entry) {
        if entry.bytes() > MAX_BYTES {
            entry.reference = None;
        }
        if entry.bytes() > MAX_BYTES {
            return;
        }
        let mut entries = self.lock();
        entries.retain(|kept| !kept.orbit.is_of(&entry.orbit.seed, entry.orbit.depth));
        entries.push(entry);
        while entries.len() > MAX_ENTRIES
            || entries.iter().map(Entry::bytes).sum::<usize>() > MAX_BYTES
        {
            entries.remove(0);
        }
    }
}

/// The orbits of one picture, sheet or animation, which go back to their store afterwards. Here a
/// more precise orbit serves too: the order of the views is the scene's own.
#[derive(Default)]
pub struct OrbitCache {
    entries: Vec<Entry>,
    store: OrbitStore,
}

impl OrbitCache {
    pub fn backed_by(store: &OrbitStore) -> Self {
        Self { entries: Vec::new(), store: store.clone() }
    }

    /// The orbit from `seed`, for a view whose finest side is 2^−`depth`.
    pub(super) fn orbit(
        &mut self,
        seed: Seed,
        depth: u32,
        extent: Extent,
        context: &Context,
    ) -> Result<&mut Entry> {
        let archive = self.store.archive.clone();
        let entry = self.entry(seed, depth, context);
        // What is computed before a cancellation stays, for the next view to go on from.
        match archive {
            Some(archive) => archive.extend(&mut entry.orbit, extent, context)?,
            None => entry.orbit.extend(extent, context)?,
        }
        Ok(entry)
    }

    fn entry(&mut self, seed: Seed, depth: u32, context: &Context) -> &mut Entry {
        let is_outdone = |Entry { orbit, .. }: &mut Entry| {
            orbit.seed.c != seed.c || orbit.seed == seed && orbit.depth < depth
        };
        self.entries.extract_if(.., is_outdone).for_each(|entry| self.store.put(entry));
        let place = self.entries.iter().position(|entry| entry.orbit.seed == seed);
        let place = place.unwrap_or_else(|| {
            let stored = self.store.take(&seed, depth);
            let fresh = || Entry { orbit: Orbit::new(seed, depth, context), reference: None };
            self.entries.push(stored.unwrap_or_else(fresh));
            self.entries.len() - 1
        });
        &mut self.entries[place]
    }
}

impl Drop for OrbitCache {
    fn drop(&mut self) {
        self.entries.drain(..).for_each(|entry| self.store.put(entry));
    }
}
