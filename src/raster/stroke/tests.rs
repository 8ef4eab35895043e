//! The rasterizer against areas measured the slow way.

use super::*;
use crate::base::context::Context;
use crate::base::geometry::Point;
use crate::base::number::Random;
use crate::base::simd::Level;
use crate::picture::color::Color;
use crate::picture::subject::Source;
use crate::picture::tile::Tile;

const SIDE: usize = 24;

fn coverage(
    shape: impl Shape + 'static,
    line_width: f64,
    level: Level,
    band_rows: usize,
) -> Vec<u8> {
    let (inks, background) = (Inks::flat(Color::BLACK), Color::WHITE);
    let strokes = Strokes {
        shape: Box::new(shape),
        picture_width: SIDE as u32,
        line_width,
        inks,
        background,
    };
    let mut paint =
        strokes.painter(crate::base::context::Worker { level, ..Context::default().worker });
    let mut shades = vec![0u8; SIDE * SIDE];
    for (top, band) in (0..).step_by(band_rows).zip(shades.chunks_mut(band_rows * SIDE)) {
        paint(&Tile::band(SIDE as u32, top..top + (band.len() / SIDE) as u32), band);
    }
    shades
}

fn distance(point: Point, [from, to]: [Point; 2]) -> f64 {
    let (dx, dy, x, y) = (to[0] - from[0], to[1] - from[1], point[0] - from[0], point[1] - from[1]);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1e-30)).clamp(0.0, 1.0);
    (x - along * dx).hypot(y - along * dy)
}

/// The mean error, over touched pixels, against a grid of 1,600 points in each.
fn mean_error(shades: &[u8], segments: &[PixelSegment], width: f64) -> f64 {
    let mut errors = Vec::new();
    for (pixel, &shade) in shades.iter().enumerate() {
        let at = |x: f64, y: f64| [(pixel % SIDE) as f64 + x, (pixel / SIDE) as f64 + y];
        let near: Vec<_> = segments
            .iter()
            .filter(|s| distance(at(0.5, 0.5), s.ends) < width / 2.0 + 0.71)
            .collect();
        let points = (0..1600)
            .map(|i| at((f64::from(i % 40) + 0.5) / 40.0, (f64::from(i / 40) + 0.5) / 40.0));
        let hits = points
            .filter(|&point| near.iter().any(|s| distance(point, s.ends) <= width / 2.0))
            .count();
        if hits > 0 || shade > 0 {
            errors.push((hits as f64 / 1600.0 - f64::from(shade) / 64.0).abs());
        }
    }
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn ink_is_the_area_of_the_union_at_every_level_and_banding() {
    for (seed, width) in (0..).zip([0.3, 0.5, 1.0, 2.0, 5.5]) {
        let mut random = Random::new(seed, 0);
        let mut point = || [0; 2].map(|_| random.unit() * 32.0 - 4.0);
        let mut ends: Vec<[Point; 2]> = (0..6).map(|_| [point(), point()]).collect();
        // Level, upright, a dot, a retraced line, one from far away and one that only grazes.
        ends.extend([
            [[2.0, 3.3], [9.0, 3.3]],
            [[20.6, 2.0], [20.6, 4.0]],
            [[12.2, 12.7]; 2],
            ends[0],
        ]);
        ends.extend([[[-1e9, -3e8], [1e9, 3e8 + 9.0]], [[-5.0, -0.1], [30.0, -0.1]]]);
        let segments: Vec<_> =
            ends.into_iter().map(|ends| PixelSegment { ends, tint: 0.0 }).collect();

        let shades = coverage(segments.clone(), width, Level::best(), SIDE);
        let error = mean_error(&shades, &segments, width);
        assert!(error < 0.02, "width {width}: {error}");
        for level in Level::available() {
            assert_eq!(coverage(segments.clone(), width, level, SIDE), shades);
        }
        let banded = coverage(segments, width, Level::best(), 5);
        assert!(banded.iter().zip(&shades).all(|(a, b)| a.abs_diff(*b) <= 1));
    }
}

#[test]
fn parts_far_below_a_pixel_keep_their_area() {
    // A Sierpinski triangle of tiny dashes: three half-size copies at each of eight levels.
    let corners = [[0.0, 0.0], [10.0, 0.5], [4.0, 9.0]];
    let mut segments = vec![[[0.0, 0.0], [20.0, 1.0]]];
    let mut tree = Tree::default();
    let mut node = tree.add(&[TreeItem::Line { ends: segments[0], tint: Tint::Add(0.0) }]).unwrap();
    for _ in 0..8 {
        node = tree
            .add(&corners.map(|origin| TreeItem::Part {
                node,
                origin,
                scale: 0.5,
                tint: Tint::Add(0.0),
            }))
            .unwrap();
        let halved = |origin| {
            segments
                .iter()
                .map(move |ends| ends.map(|end| crate::base::geometry::step(origin, end, 0.5)))
        };
        segments = corners.into_iter().flat_map(halved).collect();
    }
    let origin = [1.37, 2.81];
    tree.root = Some(Instance { node, origin, scale: 1.0, tint: 0.0 });
    let moved = |ends: [Point; 2]| PixelSegment {
        ends: ends.map(|end| crate::base::geometry::step(origin, end, 1.0)),
        tint: 0.0,
    };
    let segments: Vec<_> = segments.into_iter().map(moved).collect();
    let error = mean_error(&coverage(tree, 0.6, Level::best(), 8), &segments, 0.6);
    assert!(error < 0.02, "{error}");
}
