//! What a colouring measures in the survey's samples: levels of counts, and Newton's roots.

use crate::base::geometry::Point;
use crate::base::number::Cx;
use crate::figure::escape::channel::Channel;
use crate::figure::escape::samples::Samples;

const EQUALIZED_LEVELS: u32 = 48;

/// The counts below which these shares of the escaping points lie, with repeats dropped.
pub fn quantiles(mut counts: Vec<f64>, shares: impl IntoIterator<Item = f64>) -> Vec<f64> {
    counts.retain(|count| count.is_finite());
    counts.sort_by(f64::total_cmp);
    let at = |share: f64| counts.get((share * counts.len() as f64) as usize).or(counts.last());
    let mut levels: Vec<f64> =
        shares.into_iter().filter_map(at).map(|count| (count * 1e4).round() / 1e4).collect();
    levels.dedup();
    while levels.len() < 2 {
        levels.push(levels.last().map_or(0.0, |last| last + 1.0));
    }
    levels
}

/// The two counts that a logarithmic scale is pinned to: the lowest, and the median, or less than
/// that if the highest would not otherwise reach two thirds of the way through the palette.
pub fn logarithmic(counts: Vec<f64>) -> Vec<f64> {
    let levels = quantiles(counts, [0.002, 0.5, 0.995]);
    let (first, range) = (levels[0], levels[levels.len() - 1] - levels[0]);
    vec![first, levels[1].min((((first + range / 16.0) * 1e4).ceil() + 1.0) / 1e4)]
}

/// The levels of histogram equalisation. Their shares get finer towards the highest counts, where a
/// few points hold all the detail next to the set.
pub fn equalized(counts: Vec<f64>) -> Vec<f64> {
    let shares = (0..=EQUALIZED_LEVELS).map(|level| f64::from(level) / f64::from(EQUALIZED_LEVELS));
    quantiles(counts, shares.map(|share| 0.999 * share * (1.6 - 0.6 * share)))
}

/// The roots that most orbits found, in order of angle.
pub fn roots(samples: &Samples) -> Vec<Point> {
    const MAX_ROOTS: usize = 24;
    let mut found: Vec<(Point, usize)> = Vec::new();
    for (index, count) in samples.counts().iter().enumerate() {
        let Cx { re: x, im: y } = samples.complex(Channel::ROOT, index);
        match found.iter_mut().find(|(root, _)| is_same_root(*root, [x, y])) {
            _ if !(count + x + y).is_finite() => {}
            Some((_, hits)) => *hits += 1,
            None => found.push(([x, y].map(|part| (part * 1e5).round() / 1e5 + 0.0), 1)),
        }
    }
    found.sort_by_key(|(_, hits)| std::cmp::Reverse(*hits));
    let mut roots: Vec<Point> = found.into_iter().take(MAX_ROOTS).map(|(root, _)| root).collect();
    roots.retain(|root| root.iter().all(|part| part.is_finite()));
    let order =
        |[x, y]: Point| (libm::atan2(y, x).rem_euclid(std::f64::consts::TAU), x.abs() + y.abs());
    roots.sort_by(|a, b| order(*a).partial_cmp(&order(*b)).expect("roots are finite"));
    roots
}

fn is_same_root(root: Point, end: Point) -> bool {
    (root[0] - end[0]).abs() + (root[1] - end[1]).abs() < root_tolerance(root)
}

/// How near to a root an orbit must end to belong to it. This is loose, since orbits stop well short
/// of a multiple root.
#[inline(always)]
pub fn root_tolerance(root: Point) -> f64 {
    1e-3 * (1.0 + root[0].abs() + root[1].abs())
}
