//! Refuses a reference only when memory really runs out. Its size can't be told in advance: most
//! end long before their iteration limit, and take a few bytes for every thousand steps.

use crate::base::error::{Error, Result};

/// The system is asked each time that a list has grown by this many bytes.
const CHECK_EVERY: usize = 32 << 20;
/// What must be left for the other lists, and for drawing.
const RESERVE: u64 = 256 << 20;

/// Makes sure that `more` items can be added to a list, `steps` into an orbit.
#[inline(always)]
pub fn make_room<T>(list: &mut Vec<T>, more: usize, steps: u64) -> Result<()> {
    let is_due =
        (list.len() + more) * size_of::<T>() / CHECK_EVERY > size_of_val(&list[..]) / CHECK_EVERY;
    if list.try_reserve(more).is_err() || is_due && is_running_out() {
        return Err(no_memory(steps));
    }
    Ok(())
}

#[cold]
fn no_memory(steps: u64) -> Error {
    Error::input(format!(
        "there is no memory for more than {steps} steps of the reference orbit; lower --max-iter"
    ))
}

/// Linux grants more memory than it has, and kills the process that then uses it.
#[cold]
fn is_running_out() -> bool {
    let text = std::fs::read_to_string("/proc/meminfo").unwrap_or_default();
    available_bytes(&text).is_some_and(|bytes| bytes < RESERVE)
}

fn available_bytes(meminfo: &str) -> Option<u64> {
    let kilobytes = |key: &str| {
        let line = meminfo.lines().find_map(|line| line.strip_prefix(key))?;
        line.trim().trim_end_matches(" kB").parse::<u64>().ok()
    };
    Some((kilobytes("MemAvailable:")? + kilobytes("SwapFree:").unwrap_or(0)) << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_only_what_does_not_fit() {
        let meminfo = "MemFree: 1 kB\nMemAvailable:     2048 kB\nSwapFree:  1024 kB\n";
        assert_eq!(available_bytes(meminfo), Some(3 << 20));
        assert_eq!(available_bytes(""), None);
        assert!(make_room(&mut vec![0u64], 1000, 7).is_ok());
        let error = make_room(&mut vec![0u64], usize::MAX >> 5, 7).unwrap_err();
        assert!(error.to_string().contains("more than 7 steps"));
    }
}
