//! Fractint's rules for the sets that its older releases saved, and its rarer colourings.

use crate::common::*;
use crate::fractint::{formula, indices, mandel, par, pixels};
use num_complex::Complex64 as C;

const MANDEL: &str = "z = pixel : z = sqr(z) + pixel, |z| < 4";

#[test]
fn an_old_set_is_a_new_one_with_other_values() {
    for (both, old, new) in [
        ("type=lambdafn params=1/0.4", "reset", "bailout=2500"),
        ("type=mandelfn", "reset=1733", "bailout=2500"),
        ("type=marksjulia params=0.1/0.9/1", "reset=1821", "params=0.1/0.9/2"),
        ("type=marksjulia params=0.1/0.9/0", "reset=1821", "params=0.1/0.9/2"),
        ("type=formula formulaname=f invert=1/0/0", "reset=1821", "invert=0"),
        ("type=mandel inside=epsiloncross proximity=0.1", "reset=1960", "proximity=0.01"),
        (
            "type=mandel inside=fmod proximity=0.5 bailoutest=real outside=0 bailout=1e9",
            "reset=2000",
            "bailoutest=mod",
        ),
    ] {
        let drawn = |words| indices(&par(&format!("{both} {words}"), MANDEL));
        assert_eq!(drawn(old), drawn(new), "{both}");
        assert_ne!(drawn(old), drawn(""), "{both}");
    }
}

#[test]
fn a_power_of_zero_was_one_before_release_19() {
    for zero in ["0", "pixel - pixel * (|pixel| > 0)"] {
        let count = |words| numbers(&formula(words, &format!("z = {zero} : z^3 == 0")))[0];
        assert_eq!((count("reset=1821"), count("reset=1900")), (1.0, -1.0));
    }
}

/// Holds the indices of the Mandelbrot set against a rule for an orbit, and whether it escaped.
fn assert_indices(words: &str, rule: impl Fn(&[C], bool) -> f64) {
    let plain = pixels().map(mandel).map(|(orbit, has_ended)| rule(&orbit, has_ended) as u32);
    assert_eq!(indices(&par(words, MANDEL)), plain.collect::<Vec<_>>(), "{words}");
}

#[test]
fn old_releases_numbered_colours_in_other_ways() {
    assert_indices("type=mandel reset=1821 decomp=2 inside=0", |orbit, has_ended| {
        let last = orbit[orbit.len() - 1];
        f64::from(has_ended) * if last.re * last.im > 0.0 { 1.0 } else { 2.0 }
    });
    assert_indices("type=mandel reset=1960 outside=imag inside=0", |orbit, has_ended| {
        let number = orbit.len() as f64 + 7.0 + (orbit[orbit.len() - 1].im - 0.5).trunc();
        if has_ended && number <= 30.0 { number } else { 0.0 }
    });
    let words = "type=formula formulaname=f reset=1821 inside=bof60 outside=0";
    assert_indices(words, |orbit, has_ended| if has_ended { 0.0 } else { 75.0 * orbit[0].norm() });
}

#[test]
fn the_sign_of_the_proximity_chooses_what_the_cross_shows() {
    for proximity in [0.05, -0.05] {
        let words = format!("type=mandel inside=epsiloncross outside=0 proximity={proximity}");
        assert_indices(&words, |orbit, has_ended| {
            let bounded = &orbit[..orbit.len() - usize::from(has_ended)];
            match bounded.iter().position(|z| z.re.abs().min(z.im.abs()) < 0.05) {
                Some(step) if proximity < 0.0 => step as f64 + 1.0,
                Some(step) if orbit[step].re.abs() < 0.05 => 2.0,
                Some(_) => 6.0,
                None => f64::from(!has_ended) * 30.0,
            }
        });
    }
}

#[test]
fn fmod_measures_what_the_bailout_test_does() {
    type Size = fn(C) -> f64;
    let sizes: [(&str, Size); 7] = [
        ("mod", |z| z.norm()),
        ("and", |z| z.norm()),
        ("real", |z| z.re),
        ("imag", |z| z.im),
        ("or", |z| z.re.abs().max(z.im.abs())),
        ("manh", |z| z.l1_norm()),
        ("manr", |z| z.re + z.im),
    ];
    for (test, size) in sizes {
        let words = "type=formula formulaname=f inside=fmod outside=fmod proximity=0.5";
        assert_indices(&format!("{words} bailoutest={test}"), |orbit, has_ended| {
            let bounded = &orbit[..orbit.len() - usize::from(has_ended)];
            let last = bounded.iter().map(|&z| size(z).powi(2)).rfind(|&square| square < 0.5);
            last.unwrap_or(0.0) * 512.0
        });
    }
}
