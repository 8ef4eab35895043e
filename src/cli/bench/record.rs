//! A report as JSON, which `--json` prints, `--save` writes and `--compare` reads.

use crate::base::error::{Error, Result, refuse};
use crate::base::simd::Level;
use crate::base::text::read_file;
use crate::pipeline::bench::{Change, Rate, Report, Row};
use serde_json::{Value, json};
use std::path::Path;

/// It rises only when a key changes its meaning. A reader passes over keys that it does not know.
const VERSION: u64 = 1;

pub fn processor() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned()
}

pub fn json(report: &Report, runs: usize, baseline: Option<&Baseline>) -> String {
    let rows = report.rows.iter().map(|row| {
        let mut entry = json!({
            "kernel": row.kernel,
            "simd": row.level.name(),
            "threads": row.threads,
            "iterations_per_second": row.rate.median.round(),
            "peak": row.peak.round(),
            "code": row.code.name(),
            "spread": row.rate.spread,
            "slowest": row.rate.slowest.round(),
            "fastest": row.rate.fastest.round(),
            "noisy": row.rate.is_noisy(),
            "ceiling": row.ceiling.map(|ceiling| ceiling.rate.round()),
            "limit": row.ceiling.map(|ceiling| ceiling.limit.name()),
            "useful_lanes": row.tally.useful_share(),
            "inside": row.tally.inside_share(),
            "tiles": row.tally.tiles,
            "iterations": row.tally.useful_steps,
        });
        if let Some(baseline) = baseline {
            let change = baseline.change(row);
            entry["change"] =
                json!(change.map(|it| json!({ "ratio": it.ratio, "real": it.is_real })));
        }
        entry
    });
    let headline = &report.headline;
    let document = json!({
        "version": VERSION,
        "cpu": processor(),
        "simd": headline.level.name(),
        "threads": headline.threads,
        "runs": runs,
        "time_lost": report.time_lost,
        "peak": headline.peak.round(),
        "peak_fraction": headline.rate.median / headline.peak,
        "kernels": rows.collect::<Vec<_>>(),
    });
    format!("{document:#}\n")
}

/// An earlier report.
pub struct Baseline {
    pub name: String,
    pub processor: String,
    rows: Vec<EarlierRow>,
}

pub struct EarlierRow {
    kernel: String,
    level: String,
    threads: u64,
    tiles: u64,
    pub iterations: u64,
    rate: Rate,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        Self::parse(&read_file(path)?, name).map_err(|error| error.at(path.display()))
    }

    fn parse(text: &str, name: String) -> Result<Self> {
        const ADVICE: &str = "`render bench --save` writes the files that --compare reads";
        let document: Value = match serde_json::from_str(text) {
            Ok(document) => document,
            Err(error) => refuse!("it is not JSON ({error}); {ADVICE}"),
        };
        match document["version"].as_u64() {
            Some(VERSION) => {}
            Some(later) if later > VERSION => {
                refuse!("it has version {later}, and this program reads {VERSION}; use a newer one")
            }
            _ => refuse!("it has no `version` from 1 up; {ADVICE}"),
        }
        let rows = field(&document, "kernels", "a list", Value::as_array)?.iter().zip(1..);
        let rows = rows.map(|(row, number)| {
            EarlierRow::parse(row).map_err(|error| error.at(format_args!("kernel {number}")))
        });
        let processor = field(&document, "cpu", "text", Value::as_str)?.to_owned();
        Ok(Self { name, processor, rows: rows.collect::<Result<_>>()? })
    }

    fn rows_of(&self, kernel: &str, level: Level) -> impl Iterator<Item = &EarlierRow> {
        self.rows.iter().filter(move |row| row.kernel == kernel && row.level == level.name())
    }

    pub fn tiles(&self, kernel: &str, level: Level) -> Option<usize> {
        self.rows_of(kernel, level).next()?.tiles.try_into().ok()
    }

    pub fn counterpart(&self, row: &Row) -> Option<&EarlierRow> {
        let is_alike = |earlier: &&EarlierRow| {
            (&earlier.kernel, &*earlier.level) == (&row.kernel, row.level.name())
                && earlier.threads == row.threads as u64
        };
        self.rows.iter().find(is_alike)
    }

    pub fn change(&self, row: &Row) -> Option<Change> {
        row.rate.change_from(&self.counterpart(row)?.rate)
    }
}

impl EarlierRow {
    fn parse(row: &Value) -> Result<Self> {
        let text = |key| field(row, key, "text", Value::as_str).map(str::to_owned);
        let count =
            |key| field(row, key, "a whole number above 0", |it| it.as_u64().filter(|&n| n > 0));
        let number =
            |key| field(row, key, "a number from 0 up", |it| it.as_f64().filter(|&x| x >= 0.0));
        Ok(Self {
            kernel: text("kernel")?,
            level: text("simd")?,
            threads: count("threads")?,
            tiles: count("tiles")?,
            iterations: field(row, "iterations", "a whole number", Value::as_u64)?,
            rate: Rate {
                median: number("iterations_per_second")?,
                spread: number("spread")?,
                slowest: number("slowest")?,
                fastest: number("fastest")?,
            },
        })
    }
}

fn field<'a, T>(
    object: &'a Value,
    key: &str,
    expected: &str,
    read: impl Fn(&'a Value) -> Option<T>,
) -> Result<T> {
    let Some(value) = object.get(key) else { refuse!("`{key}` is missing") };
    read(value).ok_or_else(|| Error::input(format!("`{key}` is not {expected}")))
}
