//! A report for people: a table, and warnings about what its figures can't be trusted for.

use super::record::{Baseline, processor};
use crate::base::text::{excerpt, printable};
use crate::pipeline::bench::{Change, Report, Row};

/// A quiet machine takes less than this share of a core's time for itself.
const MOST_QUIET_LOSS: f64 = 0.15;
/// Rounding moves a few counts, so work that differs by less than this share is the same.
const SAME_WORK: f64 = 0.01;
const HEADINGS: [&str; 12] = [
    "kernel", "code", "simd", "threads", "median", "spread", "ceiling", "limit", "reached",
    "lanes", "inside", "change",
];
/// The columns of words. Those of figures line up on the right.
const WORDS: [usize; 5] = [0, 1, 2, 7, 11];
const UNKNOWN: &str = "-";

pub fn table(report: &Report, runs: usize, baseline: Option<&Baseline>) -> String {
    let mut lines = vec![HEADINGS.map(String::from)];
    lines.extend(report.rows.iter().map(|row| cells(row, baseline)));
    let columns = HEADINGS.len() - usize::from(baseline.is_none());
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths = Vec::from_iter((0..columns).filter_map(width));

    let mut table = format!("{}: useful iterations a second, in {runs} runs\n\n", processor());
    for line in &lines {
        let padded = line.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if WORDS.contains(&column) {
                format!("{cell:width$}")
            } else {
                format!("{cell:>width$}")
            }
        });
        table += Vec::from_iter(padded).join("  ").trim_end();
        table.push('\n');
    }
    let Row { rate, peak, .. } = report.headline;
    table += &format!(
        "\nceiling  what the step's own operations allow, and `limit` names those that set it\n\
         reached  the median over the ceiling\n\
         lanes    the share of the steps taken that were useful; the rest is lost to scheduling\n\
         inside   the pixels that never escape, whose steps are not counted as useful\n\n\
         The peak is a z² + c loop that stays in registers: {} a second on the most threads.\n\
         A 4K view of Seahorse Valley reaches {} of it.\n",
        with_prefix(peak),
        percent(rate.median / peak),
    );
    table
}

fn label(row: &Row) -> String {
    printable(&excerpt(&row.kernel)).replace('\n', "; ")
}

fn cells(row: &Row, baseline: Option<&Baseline>) -> [String; HEADINGS.len()] {
    let has_rate = row.tally.useful_steps > 0;
    let known = |cell: Option<String>| cell.unwrap_or_else(|| UNKNOWN.into());
    let rated = |cell: String| known(has_rate.then_some(cell));
    let mark = if row.rate.is_noisy() { "!" } else { "" };
    [
        label(row),
        row.code.name().into(),
        row.level.name().into(),
        row.threads.to_string(),
        rated(with_prefix(row.rate.median)),
        rated(format!("{mark}±{}", percent(row.rate.spread.max(0.001)))),
        known(row.ceiling.map(|ceiling| with_prefix(ceiling.rate))),
        known(row.ceiling.map(|ceiling| ceiling.limit.name().into())),
        rated(known(row.ceiling.map(|ceiling| percent(row.rate.median / ceiling.rate)))),
        rated(percent(row.tally.useful_share())),
        percent(row.tally.inside_share()),
        known(baseline.and_then(|baseline| baseline.change(row)).map(in_words)),
    ]
}

fn in_words(Change { ratio, is_real }: Change) -> String {
    match is_real {
        false => "within noise".into(),
        true if ratio > 1.0 => format!("{ratio:.2}× faster"),
        true => format!("{:.2}× slower", 1.0 / ratio),
    }
}

/// Three digits and a metric prefix, so that no rate is too slow to show.
fn with_prefix(rate: f64) -> String {
    let mut scaled = rate;
    for prefix in ["", " k", " M", " G"] {
        if scaled < 999.5 {
            let decimals = [9.995, 99.95].iter().filter(|&&bound| scaled < bound).count();
            return format!("{scaled:.decimals$}{prefix}");
        }
        scaled /= 1e3;
    }
    format!("{scaled:.2} T")
}

fn percent(share: f64) -> String {
    match 100.0 * share {
        0.0 => "0%".into(),
        ..0.1 => "<0.1%".into(),
        small @ ..9.95 => format!("{small:.1}%"),
        large => format!("{large:.0}%"),
    }
}

pub fn warnings(report: &Report, baseline: Option<&Baseline>) -> Vec<String> {
    let (rows, mut warnings) = (&report.rows, Vec::new());
    let noisy = rows.iter().filter(|row| row.rate.is_noisy()).count();
    if noisy > 0 {
        warnings.push(format!(
            "the machine was too noisy for {noisy} of {} rows; close other programs, or raise --runs or --time",
            rows.len()
        ));
    }
    if report.time_lost > MOST_QUIET_LOSS {
        let lost = percent(report.time_lost);
        warnings.push(format!("other programs took {lost} of the time, so every rate may be low"));
    }
    for row in rows.iter().filter(|row| row.tally.useful_steps == 0) {
        warnings.push(format!(
            "`{}` has no rate, since no pixel that was tried escapes after taking a step; choose another view with --center and --span",
            label(row)
        ));
    }
    let Some(baseline @ Baseline { name, processor: earlier, .. }) = baseline else {
        return warnings;
    };
    if *earlier != processor() {
        warnings.push(format!("{name} is from another processor, {}", excerpt(earlier)));
    }
    if rows.iter().all(|row| baseline.counterpart(row).is_none()) {
        warnings.push(format!("{name} has no row with the same kernel, level and threads"));
    }
    for row in rows {
        let now = row.tally.useful_steps;
        let differs = |then: u64| then.abs_diff(now) as f64 > SAME_WORK * now as f64;
        if baseline.counterpart(row).is_some_and(|earlier| differs(earlier.iterations)) {
            warnings.push(format!("`{}` did other work in {name}, as on another view", label(row)));
        }
    }
    warnings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_their_digits_at_any_size() {
        let rates = [4.321e9, 999.6e6, 9.996e6, 43_210.0, 432.1, 2e12];
        assert_eq!(
            rates.map(with_prefix),
            ["4.32 G", "1.00 G", "10.0 M", "43.2 k", "432", "2.00 T"]
        );
        let shares = [0.0, 1e-6, 0.0123, 0.0999, 0.876];
        assert_eq!(shares.map(percent), ["0%", "<0.1%", "1.2%", "10%", "88%"]);
    }
}
