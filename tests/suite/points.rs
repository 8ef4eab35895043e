//! Affine systems, the chaos game, cells and sheets.

use crate::common::*;
use fractal_render::Format;
use proptest::prelude::*;

fn points(line: &str) -> Vec<[f64; 2]> {
    let wkt = text(line, Format::Wkt);
    let words = wkt.strip_prefix("MULTIPOINT").unwrap().split(['(', ')', ',', ' ', '\n']);
    words
        .filter(|word| !word.is_empty())
        .map(|word| word.parse().unwrap())
        .collect::<Vec<f64>>()
        .as_chunks()
        .0
        .to_vec()
}

/// Whether each pixel of a picture has any ink.
fn inked(line: &str) -> Vec<bool> {
    picture(&format!("{line} --color black --background transparent"))
        .pixels()
        .map(|pixel| pixel.0[3] > 0)
        .collect()
}

#[test]
fn the_game_jumps_only_to_anchors_that_its_rule_allows() {
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
    for (avoid, allowed) in [
        ("none", vec![0, 1, 2, 3]),
        ("same", vec![1, 2, 3]),
        ("neighbors", vec![0, 2]),
        ("1", vec![0, 2, 3]),
    ] {
        let orbit = points(&format!(
            "chaos --anchors '0,0 1,0 1,1 0,1' --ratio 0.75 --avoid {avoid} --points 500"
        ));
        let anchor = |from: &[f64; 2], to: &[f64; 2]| {
            let reaches = |corner: &[f64; 2]| {
                (0..2).all(|i| (from[i] + 0.75 * (corner[i] - from[i]) - to[i]).abs() < 1e-12)
            };
            corners.iter().position(reaches).unwrap()
        };
        let anchors: Vec<_> = [[0.5, 0.5]]
            .iter()
            .chain(&orbit)
            .zip(&orbit)
            .map(|(from, to)| anchor(from, to))
            .collect();
        let moves: std::collections::BTreeSet<_> =
            anchors.windows(2).map(|pair| (pair[1] + 4 - pair[0]) % 4).collect();
        assert_eq!((orbit.len(), moves.into_iter().collect()), (500, allowed));
    }
}

#[test]
fn the_density_has_ink_where_an_orbit_goes_and_nowhere_else() {
    for figure in [
        "ifs fern",
        "ifs spiral",
        "chaos square-no-next",
        "chaos pentagon-no-repeat",
        "chaos triangle",
    ] {
        let fit: Vec<f64> = scene(figure)
            .render()
            .resolve()
            .unwrap()
            .get("fit")
            .unwrap()
            .split(',')
            .map(|n| n.parse().unwrap())
            .collect();
        let ([x, y], span) = (
            [(fit[0] + fit[2]) / 2.0, (fit[1] + fit[3]) / 2.0],
            (fit[3] - fit[1]).max(fit[2] - fit[0]),
        );
        let drawn = inked(&format!(
            "{figure} --center {x},{y} --span {span} --size 64x64 --flip false --points 2e5"
        ));
        let mut visits = vec![0; 64 * 64];
        for [px, py] in &points(&format!("{figure} --points 2e5"))[50..] {
            // Ink spreads by half a pixel.
            for [left, top] in [[31.5, 31.5], [31.5, 32.5], [32.5, 31.5], [32.5, 32.5]] {
                visits[(top - (py - y) / span * 64.0) as usize * 64
                    + (left + (px - x) / span * 64.0) as usize] += 1;
            }
        }
        // A few points at a pixel's fringe are too faint for 8 bits.
        let is_wrong =
            |&(&ink, &visits): &(&bool, &i32)| if ink { visits == 0 } else { visits > 15 };
        let wrong = drawn.iter().zip(&visits).filter(is_wrong).count();
        assert!(
            wrong < visits.iter().filter(|&&visits| visits > 0).count() / 25,
            "{figure}: {wrong}"
        );
    }
}

#[test]
fn a_line_of_endless_density_is_one_smooth_pixel_wide() {
    let drawn = picture(
        "ifs --map '0.5,0,0,0.5,0,0,0.5\n0.5,0,0,0.5,0.5,0.02,0.5' --center 0.5,0.02 --span 0.9 \
         --size 200x20 --levels 0.01 --color black --background transparent",
    );
    let smooth = (0..200).filter(|&x| {
        let column = || (0..20).map(|y| f64::from(drawn.get_pixel(x, y).0[3]) / 255.0);
        let middle: f64 = column().zip(0..).map(|(ink, y)| ink * (f64::from(y) + 0.5)).sum();
        let exact = 10.0 - 0.04 * (f64::from(x) + 0.5 - 100.0);
        (column().sum::<f64>() - 1.0).abs() < 0.02 && (middle - exact).abs() < 0.3
    });
    // The others are where the line crosses from one row of cells to the next.
    assert!(smooth.count() > 160);
}

#[test]
fn zooming_in_stays_dense() {
    // The triangle is the same in every halving towards its corner.
    let corner = |halvings| {
        let side = 0.5f64.powi(halvings);
        picture(&format!(
            "ifs sierpinski --center {0},{0} --span {side} --size 96x96 --color black",
            side / 2.0
        ))
    };
    assert!(rms(&corner(1), &corner(30)) < 4.0);
}

#[test]
fn missing_weights_spread_points_evenly_with_no_seams() {
    // Strips of a tenth, three tenths and six tenths, twice over, fill a square.
    let maps: Vec<_> = [(0.1, 0.0), (0.3, 0.1), (0.6, 0.4)]
        .iter()
        .flat_map(|(w, x)| [0.0, 0.5].map(|y| format!("{w},0,0,0.5,{x},{y}")))
        .collect();
    let drawn = picture(&format!(
        "ifs --map '{}' --center 0.5,0.5 --span 0.9 --size 1100x70 --levels 4 --color black --background transparent",
        maps.join("\n")
    ));
    let alphas = || drawn.pixels().map(|pixel| pixel.0[3]);
    assert!(
        alphas().max().unwrap() - alphas().min().unwrap() < 20,
        "{:?} {:?}",
        alphas().min(),
        alphas().max()
    );
}

#[test]
fn contraction_on_average_is_enough() {
    assert!(
        inked("ifs --map '1.2,-0.3,0.3,1.2,1,0,0.3\n0.4,0,0,0.4,0,1,0.7' --size 64x64")
            .iter()
            .filter(|&&ink| ink)
            .count()
            > 300
    );
    assert!(
        Folder::new()
            .fail("ifs --map 1.2,0,0,1.2,1,0 --map 0.9,0,0,0.9,0,1", 2)
            .contains("do not contract")
    );
}

#[test]
fn anchors_can_be_marked_in_red() {
    let drawn = picture(
        "chaos triangle --points 100 --center 0.5,0.5 --span 1.25 --size 500x500 --mark-anchors true",
    );
    assert_eq!(
        [(250, 50), (50, 450), (450, 450)].map(|(x, y)| drawn.get_pixel(x, y).0),
        [[255, 0, 0, 255]; 3]
    );
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn a_pixel_is_as_grey_as_its_share_of_cells(cells in 1..400u32, pixels in 1..24u32, modulus in 2..7u32) {
        let drawn = picture(&format!("cells '(x ^ y * 3) % {modulus} == 0 || x >> 2 & 1 > y' --cells {cells} --width {pixels} --color black --background transparent"));
        // In units of 1/pixels of a cell, every border is whole.
        let overlap = |pixel: u32, cell: u32| ((pixel + 1) * cells).min((cell + 1) * pixels).saturating_sub((pixel * cells).max(cell * pixels));
        let under = |pixel: u32| pixel * cells / pixels..((pixel + 1) * cells).div_ceil(pixels);
        for (i, j, pixel) in drawn.enumerate_pixels() {
            let j = pixels - 1 - j;
            let set = under(i).flat_map(|x| under(j).map(move |y| (x, y))).filter(|(x, y)| (x ^ (y * 3)) % modulus == 0 || (x >> 2) & 1 > *y);
            let share = f64::from(set.map(|(x, y)| overlap(i, x) * overlap(j, y)).sum::<u32>()) / f64::from(cells * cells);
            prop_assert!((f64::from(pixel.0[3]) - 255.0 * share).abs() < 1.2);
        }
    }
}

#[test]
fn a_turned_grid_is_the_upright_one_turned() {
    let upright = picture("sierpinski --cells 16 --width 32");
    assert_eq!(
        picture("sierpinski --cells 16 --width 32 --rotate 90"),
        image::imageops::rotate270(&upright)
    );
}

#[test]
fn each_panel_of_a_sheet_is_its_stage() {
    for (figure, range, stages) in [
        ("lsystem koch-snowflake --iterations", "0..3", [0, 1, 2, 3]),
        ("chaos triangle --line-width 2 --points", "10..40", [10, 20, 30, 40]),
    ] {
        let sheet = picture(&format!("{figure} {range} --sheet 2x2 --size 160x128"));
        for (index, stage) in (0..).zip(stages) {
            let panel = image::imageops::crop_imm(&sheet, index % 2 * 80, index / 2 * 64, 80, 64)
                .to_image();
            assert_eq!(
                panel,
                picture(&format!("{figure} {stage} --size 80x64")),
                "{figure} {stage}"
            );
        }
    }
    // The Hilbert curve's axiom draws nothing, which in a sheet is a blank panel.
    assert_eq!(picture("lsystem hilbert --iterations 0..2 --sheet 3x1 --width 90").height(), 30);
}
