//! The time that a task has left, from its recent pace.

use std::collections::VecDeque;

/// The pace is that of the later half of the time so far. That forgets a quick start, like the
/// empty rows at the top of a picture, and grows steadier as the task goes on.
#[derive(Default)]
pub struct Estimate {
    /// The first sight of the task, in seconds from any moment.
    started: Option<f64>,
    /// The time and the share at each advance, from the last one that precedes the later half.
    advances: VecDeque<[f64; 2]>,
}

impl Estimate {
    /// Notes the share that is done by `now`, and returns the seconds that are left. There is no
    /// estimate for a task that has not advanced of late.
    pub fn update(&mut self, now: f64, share: f64) -> Option<f64> {
        if self.advances.back().is_none_or(|&[_, last]| share > last) {
            self.advances.push_back([now, share]);
        }
        let halfway = now.midpoint(*self.started.get_or_insert(now));
        while self.advances.get(1).is_some_and(|&[time, _]| time <= halfway) {
            self.advances.pop_front();
        }
        let ([from, first], [to, last]) = (*self.advances.front()?, *self.advances.back()?);
        (first < last && last < 1.0).then(|| (1.0 - last) * (to - from) / (last - first))
    }

    /// The greatest share so far.
    pub fn share(&self) -> f64 {
        self.advances.back().map_or(0.0, |&[_, share]| share.min(1.0))
    }
}

/// A length of time in the unit that suits it.
pub fn spoken(seconds: f64) -> String {
    const YEAR: f64 = 365.25 * 86400.0;
    const UNITS: [(f64, &str); 4] =
        [(YEAR, "years"), (86400.0, "days"), (3600.0, "h"), (60.0, "min")];
    if seconds >= 1e6 * YEAR {
        return "over a million years".into();
    }
    let (unit, name) =
        UNITS.into_iter().find(|(unit, _)| seconds >= 2.0 * unit).unwrap_or((1.0, "s"));
    format!("{:.0} {name}", seconds / unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The estimate after each second.
    fn estimates(shares: &[f64]) -> Vec<Option<f64>> {
        let mut estimate = Estimate::default();
        (0..).zip(shares).map(|(second, &share)| estimate.update(second.into(), share)).collect()
    }

    #[test]
    fn a_steady_task_is_known_from_its_first_advance() {
        assert_eq!(estimates(&[0.5, 0.625, 0.75, 1.0]), [None, Some(3.0), Some(2.0), None]);
    }

    #[test]
    fn a_quick_start_is_forgotten() {
        let crawl = 0.5f64.powi(40);
        let left = estimates(&[0.0, 0.5, 0.5 + crawl])[2];
        assert_eq!(left, Some(0.5 / crawl - 1.0));
    }

    #[test]
    fn a_stalled_task_has_no_estimate() {
        assert_eq!(estimates(&[0.0, 0.5, 0.5, 0.25]), [None, Some(1.0), None, None]);
    }

    #[test]
    fn times_are_spoken_in_round_units() {
        let spoken = [0.2, 119.0, 150.1, 7200.0, 1e6, 1e9, 1e300].map(spoken);
        let expected =
            ["0 s", "119 s", "3 min", "2 h", "12 days", "32 years", "over a million years"];
        assert_eq!(spoken, expected);
    }
}
