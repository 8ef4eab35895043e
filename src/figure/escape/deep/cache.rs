//! Reference orbits and their tables, kept for the views that can use them again.

use super::archive::Archive;
use super::orbit::{Coverage, RefOrbit, Seed};
use super::reference::CriticalReference;
use super::scope::ViewScope;
use crate::base::context::{Context, Worker};
use crate::base::error::Result;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The memory that a store may keep between pictures: enough for all but the longest orbits.
const MAX_BYTES: usize = 256 << 20;
/// Keeps the linear search quick when there are many small orbits.
const MAX_ENTRIES: usize = 64;

pub(super) struct CachedOrbit {
    pub orbit: RefOrbit,
    /// The tables that were last built from this orbit.
    reference: Option<Arc<CriticalReference>>,
}

impl CachedOrbit {
    /// Builds the orbit's tables for a view, unless the last view had the same scope.
    pub fn reference(
        &mut self,
        scope: ViewScope,
        worker: &Worker,
    ) -> Result<Arc<CriticalReference>> {
        let reference = match self.reference.take().filter(|kept| kept.scope == scope) {
            Some(kept) => kept,
            None => CriticalReference::new(&self.orbit, scope, worker)?.into(),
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
    entries: Arc<Mutex<Vec<CachedOrbit>>>,
    archive: Option<Arc<dyn Archive>>,
}

impl OrbitStore {
    /// The same store, for pictures that also keep their orbits in an archive.
    pub fn with_archive(&self, archive: Arc<dyn Archive>) -> Self {
        Self { entries: self.entries.clone(), archive: Some(archive) }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<CachedOrbit>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Entries are lent, not shared, so that an orbit grows in place and with no lock held.
    fn take(&self, seed: &Seed, depth: u32) -> Option<CachedOrbit> {
        let mut entries = self.lock();
        let place = entries.iter().position(|entry| entry.orbit.is_of(seed, depth))?;
        Some(entries.remove(place))
    }

    fn put(&self, mut entry: CachedOrbit) {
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
            || entries.iter().map(CachedOrbit::bytes).sum::<usize>() > MAX_BYTES
        {
            entries.remove(0);
        }
    }
}

/// The orbits of one picture, sheet or animation, which go back to their store afterwards. Here a
/// more precise orbit may be reused too, since the scene fixes the order of its views.
#[derive(Default)]
pub struct OrbitCache {
    entries: Vec<CachedOrbit>,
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
        coverage: Coverage,
        context: &Context,
    ) -> Result<&mut CachedOrbit> {
        let archive = self.store.archive.clone();
        let entry = self.entry(seed, depth, context);
        // What is computed before a cancellation stays, for the next view to go on from.
        match archive {
            Some(archive) => archive.extend(&mut entry.orbit, coverage, context)?,
            None => entry.orbit.extend(coverage, context)?,
        }
        Ok(entry)
    }

    fn entry(&mut self, seed: Seed, depth: u32, context: &Context) -> &mut CachedOrbit {
        let is_outdone = |CachedOrbit { orbit, .. }: &mut CachedOrbit| {
            orbit.seed.c != seed.c || orbit.seed == seed && orbit.depth < depth
        };
        self.entries.extract_if(.., is_outdone).for_each(|entry| self.store.put(entry));
        let place = self.entries.iter().position(|entry| entry.orbit.seed == seed);
        let place = place.unwrap_or_else(|| {
            let stored = self.store.take(&seed, depth);
            let fresh =
                || CachedOrbit { orbit: RefOrbit::new(seed, depth, context), reference: None };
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
