//! Reads the values of flags that are no part of a scene.

use crate::base::error::Result;
use crate::base::simd::Level;
use crate::compiler::machine::Backend;
use crate::option::Input;
use clap::ArgMatches;

pub const MAX_THREADS: u64 = 4096;

/// Whether to try machine code. With `on`, it is an error if the attempt would fail.
pub fn jit(choice: &str, level: Level) -> Result<bool> {
    match choice.to_ascii_lowercase().as_str() {
        "auto" => Ok(true),
        "off" => Ok(false),
        "on" => {
            let backend = Backend { level, jit: true };
            backend.require_machine_code().map(|()| true).map_err(|error| error.at("--jit on"))
        }
        _ => Err(Input::new(choice).is_not("on, off or auto").at("--jit")),
    }
}

/// Reads a size like `800M`, `1.5 GB` or `2GiB`. A bare number is in megabytes, unless it is too
/// large for that to be meant.
pub fn bytes(text: &str) -> Result<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let number = lower.trim_end_matches(char::is_alphabetic);
    let (amount, unit) = (number.trim().parse::<f64>().unwrap_or(0.0), &lower[number.len()..]);
    let base: f64 = if unit.contains('i') { 1024.0 } else { 1000.0 };
    let power = match unit.trim_end_matches('b').trim_end_matches('i') {
        "" if unit.is_empty() && amount < 1e7 => Some(2),
        prefix => ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix),
    };
    let bytes = power.filter(|_| amount > 0.0).map(|power| amount * base.powi(power as i32));
    bytes.map(|bytes| bytes as u64).ok_or_else(|| Input::new(text).is_not("a size like 800M or 4G"))
}

/// The value of an option that this subcommand may not have.
pub fn text<'a>(matches: &'a ArgMatches, name: &str) -> Option<&'a str> {
    matches.try_get_one::<String>(name).ok().flatten().map(String::as_str)
}

pub fn flag(matches: &ArgMatches, name: &str) -> bool {
    matches!(matches.try_get_one(name), Ok(Some(true)))
}
