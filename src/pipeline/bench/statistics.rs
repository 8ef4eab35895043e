//! What repeated runs say. Another program can only slow a run down, and often by a lot, so the
//! figures here are ones that a few wild runs do not move.

/// A spread over this share of the median is more than a quiet machine gives.
const MOST_QUIET_SPREAD: f64 = 0.05;
/// So is a median this far under the fastest run, which means that most runs were disturbed.
const MOST_QUIET_SHORTFALL: f64 = 0.15;
/// Code that has only moved in memory changes speed by about this much.
const LEAST_REAL_CHANGE: f64 = 0.02;

/// A rate, from several runs of the same work.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    pub median: f64,
    /// As a share of the median: the standard deviation, estimated from the median deviation.
    pub spread: f64,
    pub slowest: f64,
    pub fastest: f64,
}

impl Rate {
    pub fn of(runs: &[f64]) -> Self {
        /// A normal distribution's standard deviation over its median absolute deviation.
        const NORMAL: f64 = 1.4826;
        let middle = median(runs.to_vec());
        let deviation = median(runs.iter().map(|run| (run - middle).abs()).collect());
        Self {
            median: middle,
            spread: if middle > 0.0 { NORMAL * deviation / middle } else { 0.0 },
            slowest: runs.iter().copied().fold(f64::INFINITY, f64::min),
            fastest: runs.iter().copied().fold(0.0, f64::max),
        }
    }

    pub fn is_noisy(&self) -> bool {
        self.spread > MOST_QUIET_SPREAD || self.median < (1.0 - MOST_QUIET_SHORTFALL) * self.fastest
    }

    /// `None` if either did nothing.
    pub fn change_from(&self, earlier: &Self) -> Option<Change> {
        let ratio = self.median / earlier.median;
        let noise = 2.0 * self.spread.hypot(earlier.spread);
        let overlap = self.slowest <= earlier.fastest && earlier.slowest <= self.fastest;
        let is_disturbed = (self.is_noisy() || earlier.is_noisy()) && overlap;
        let is_real = ratio.ln().abs() > noise.max(LEAST_REAL_CHANGE) && !is_disturbed;
        ratio.is_normal().then_some(Change { ratio, is_real })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// The new rate over the old.
    pub ratio: f64,
    /// Whether it is more than the noise of the two.
    pub is_real: bool,
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_disturbed_run_moves_nothing_but_many_are_noise() {
        let quiet = Rate::of(&[100.0, 101.0, 12.0, 99.0, 102.0]);
        assert_eq!((quiet.median, quiet.slowest, quiet.fastest), (100.0, 12.0, 102.0));
        assert!((quiet.spread - 0.014826).abs() < 1e-12 && !quiet.is_noisy());
        assert!(Rate::of(&[100.0, 90.0, 80.0, 95.0]).is_noisy());
        assert!(Rate::of(&[50.0, 50.0, 100.0, 50.0, 50.0]).is_noisy());
        assert_eq!(Rate::of(&[4.0, 1.0, 2.0, 9.0]).median, 3.0);
    }

    #[test]
    fn a_change_is_real_only_beyond_the_noise() {
        let change = |now: &[f64]| Rate::of(now).change_from(&Rate::of(&[99.5, 100.0, 100.5]));
        assert_eq!(change(&[109.0, 110.0, 111.0]), Some(Change { ratio: 1.1, is_real: true }));
        assert_eq!(change(&[95.0, 110.0, 125.0]), Some(Change { ratio: 1.1, is_real: false }));
        assert_eq!(change(&[50.0, 50.0, 100.0]), Some(Change { ratio: 0.5, is_real: false }));
        assert_eq!(change(&[0.0; 3]), None);
    }
}
