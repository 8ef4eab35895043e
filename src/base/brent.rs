//! Brent's cycle detection: a sequence is compared with one saved state, the anchor, which is
//! replaced each time that the step count has doubled. A cycle of any period is found once it fits
//! between two replacements. The caller decides what counts as a return to the anchor.

/// An anchor that was saved at step n is kept until step 2n + `EXTRA`.
#[derive(Clone, Copy, Default)]
pub struct BrentAnchor<T, const EXTRA: u64 = 0> {
    pub anchor: T,
    expires: u64,
}

impl<T, const EXTRA: u64> BrentAnchor<T, EXTRA> {
    /// The first call of [`Self::renew`] replaces this anchor.
    #[inline(always)]
    pub fn new(anchor: T) -> Self {
        Self { anchor, expires: 0 }
    }

    /// Saves `state` if the anchor has expired by `step`, and returns whether it had.
    #[inline(always)]
    pub fn renew(&mut self, step: u64, state: T) -> bool {
        let has_expired = step >= self.expires;
        if has_expired {
            *self = Self { anchor: state, expires: 2 * step + EXTRA };
        }
        has_expired
    }
}
