//! Maps machine code and calls it. This is the crate's only `unsafe`, and its reason is measured:
//! see the twins in `docs/performance.md`.
//!
//! The call is sound because of these invariants, which the parent module keeps:
//!
//! - The bytes are a function for this processor's [`Level`](crate::base::simd::Level), whose token
//!   proves that it has the instructions, in the convention of [`Entry`].
//! - It calls nothing, uses no stack, and keeps every register that its caller keeps.
//! - It reaches memory only at fixed offsets from its first two arguments, each of which was
//!   checked against the [`Extent`] when it was assembled. Without a loop, the first argument moves
//!   on by [`Extent::lanes`] in each round.
//! - It returns after at most the rounds and steps that it is given.
//!
//! This file adds the rest: the buffers cover the extent, no count is zero, and the memory is
//! written while it can't be run, and run while it can't be written. (On Windows, `memmap2` opens
//! the empty view with every right, and narrows them before it hands the view over.)

#![allow(unsafe_code)]

use crate::compiler::machine::columns::Column;
use crate::compiler::machine::routine::{Exit, Repeats};
use memmap2::{Mmap, MmapMut};

/// The columns, the scratch memory, and the steps, rounds and quorum.
#[cfg(target_arch = "x86_64")]
type Entry = unsafe extern "sysv64" fn(*mut Column, *mut Column, u64, u64, u64) -> Exit;
#[cfg(not(target_arch = "x86_64"))]
type Entry = unsafe extern "C" fn(*mut Column, *mut Column, u64, u64, u64) -> Exit;

/// The memory that a function reaches.
pub struct Extent {
    pub columns: usize,
    pub scratch_bytes: usize,
    /// The lanes of a column that are in flight, and those that it has.
    pub lanes: usize,
    pub column_lanes: usize,
    pub has_loop: bool,
}

/// Arm's instruction cache doesn't see writes by itself.
#[cfg(all(
    target_arch = "aarch64",
    any(target_os = "linux", target_os = "macos", target_os = "windows")
))]
fn clear_instruction_cache(code: &Mmap) -> bool {
    let range = code.as_ptr_range();
    // SAFETY: the range is one live mapping.
    unsafe { clear_cache::clear_cache(range.start, range.end) }
}

/// That of x86 needs nothing, and no other is known to be clear.
#[cfg(not(all(
    target_arch = "aarch64",
    any(target_os = "linux", target_os = "macos", target_os = "windows")
)))]
fn clear_instruction_cache(_: &Mmap) -> bool {
    cfg!(target_arch = "x86_64")
}

pub struct Function {
    code: Mmap,
    extent: Extent,
}

impl Function {
    /// `None` if the system refuses executable memory.
    pub(super) fn new(bytes: &[u8], extent: Extent) -> Option<Self> {
        let mut writable = MmapMut::map_anon(bytes.len()).ok()?;
        writable.copy_from_slice(bytes);
        let code = writable.make_exec().ok()?;
        clear_instruction_cache(&code).then_some(Self { code, extent })
    }

    /// Readies this thread for code that another may have written. On Arm, each core must drop the
    /// instructions that it has fetched ahead.
    pub fn synchronize(&self) {
        #[cfg(target_arch = "aarch64")]
        // SAFETY: a barrier changes no register and no memory.
        unsafe {
            std::arch::asm!("isb", options(nostack, preserves_flags));
        }
    }

    pub fn lanes(&self) -> usize {
        self.extent.lanes
    }

    /// A function without a loop covers at least `lanes`, and ignores `repeats`.
    #[inline]
    pub fn call(
        &self,
        columns: &mut [Column],
        scratch: &mut [Column],
        lanes: usize,
        repeats: Repeats,
    ) -> Exit {
        let Extent { has_loop, column_lanes, .. } = self.extent;
        let mut passes = 1;
        while !has_loop && passes * self.lanes() < lanes.min(column_lanes) {
            passes += 1;
        }
        assert!(columns.len() >= self.extent.columns && passes * self.lanes() <= column_lanes);
        assert!(size_of_val(scratch) >= self.extent.scratch_bytes);
        let rounds = if has_loop { repeats.rounds.max(1).into() } else { passes as u64 };
        let (steps, quorum) = (repeats.steps.max(1).into(), repeats.quorum.into());
        // SAFETY: see the top of this file. The buffers are borrowed for the whole call, and any
        // bits are a valid `f64`.
        unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.as_ptr());
            entry(columns.as_mut_ptr(), scratch.as_mut_ptr(), steps, rounds, quorum)
        }
    }
}
