//! What Fractint changes in a set that an older release saved, so that it still looks the same.
//!
//! These rules rewrite the set's values. The rules that change how a picture is computed are the
//! figure's, which gets the release as an option.

use crate::base::error::Result;
use crate::figure::escape::fractint::settings::{LAST_RELEASE, Settings};
use crate::figure::escape::fractint::values::{Inside, Paint};
use crate::option::Input;

/// The value of `reset`. A bare one is from before they had numbers. Iterated Dynamics counts from
/// 1.0 again.
pub fn read(value: Input) -> Result<u32> {
    match value.text {
        "" | "0" => Ok(1730),
        text if text.contains('/') => Ok(LAST_RELEASE),
        _ => value.whole(1..=9999).map(|number| if number < 200 { LAST_RELEASE } else { number }),
    }
}

pub fn update(settings: &mut Settings) -> Result<()> {
    let (own, release) = (settings.fractal_type()?, settings.release.get());
    match own.name() {
        "mandelfn" | "lambdafn" if release < 1800 => _ = settings.bailout.get_or_insert(50.0),
        // The exponent was that of c itself, and is now one more.
        "marksjulia" if release < 1825 => {
            let params = settings.params.get_or_insert_with(|| own.params());
            params.resize(params.len().max(3), 0.0);
            params[2] = if params[2] == 0.0 { 2.0 } else { params[2] + 1.0 };
        }
        "formula" if release < 1824 => settings.invert = None,
        "lyapunov" if release < 1731 && settings.inside.get() == Paint::Index(1) => {
            settings.inside.given = Some(Paint::Index(0));
        }
        _ => {}
    }
    if release < 1961 && settings.inside.get() == Paint::By(Inside::EpsilonCross) {
        settings.proximity.given = None;
    }
    Ok(())
}
