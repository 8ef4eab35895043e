//! Hidden surfaces. A pixel is a list of fragments, whose masks are the samples where each shows.
//!
//! No two masks share a sample, so a list is short. Each fragment knows its tangent plane, so the
//! line where two surfaces cut through each other is as smooth as an outline.

use crate::base::simd::Simd;
use crate::picture::color::Light;
use crate::picture::tile::Tile;
use crate::raster::samples::{SAMPLES, half_plane};
use std::ops::Range;

/// Ends a list.
const NONE: u32 = u32::MAX;
/// Depths within this absolute plus this relative tolerance differ by rounding alone.
const SAME_DEPTH: [f32; 2] = [0.004, 5e-7];

/// A surface within one pixel.
#[derive(Clone, Copy)]
pub struct Surface {
    /// At the pixel's centre.
    pub depth: f32,
    /// The change of depth with each pixel right and down.
    pub slope: [f32; 2],
    pub color: Light,
}

impl Surface {
    #[inline(always)]
    fn farthest(&self) -> f32 {
        self.depth - half_range(self.slope)
    }
}

/// How far a linear function strays within a pixel from its value at the centre.
#[inline(always)]
fn half_range(slope: [f32; 2]) -> f32 {
    0.5 * (slope[0].abs() + slope[1].abs())
}

#[derive(Clone, Copy)]
struct Fragment {
    mask: u64,
    surface: Surface,
    next: u32,
}

#[derive(Clone, Copy)]
struct Pixel {
    first: u32,
    /// Once every sample is covered, the farthest depth that shows. Until then, −∞.
    occlusion_depth: f32,
}

pub struct FragmentBuffer {
    pub tile: Tile,
    /// Depths are ignored: whatever comes later lies on top.
    is_flat: bool,
    pixels: Vec<Pixel>,
    fragments: Vec<Fragment>,
    /// The head of the free list: fragments that were hidden, and can be used again.
    free: u32,
}

impl FragmentBuffer {
    pub fn new(is_flat: bool) -> Self {
        let (pixels, fragments) = Default::default();
        Self { tile: Tile::band(0, 0..0), is_flat, pixels, fragments, free: NONE }
    }

    /// Clears the buffer and moves it.
    pub fn reset(&mut self, tile: Tile) {
        if !self.is_blank() {
            self.pixels.clear();
        }
        self.pixels.resize(tile.area(), Pixel { first: NONE, occlusion_depth: f32::NEG_INFINITY });
        self.fragments.clear();
        (self.tile, self.free) = (tile, NONE);
    }

    pub fn is_blank(&self) -> bool {
        self.fragments.is_empty()
    }

    /// The buffer's columns that an interval touches.
    #[inline(always)]
    pub fn columns(&self, from: f64, to: f64) -> Range<u32> {
        touched(&self.tile.columns, from, to)
    }

    /// The buffer's rows that an interval touches.
    #[inline(always)]
    pub fn rows(&self, from: f64, to: f64) -> Range<u32> {
        touched(&self.tile.rows, from, to)
    }

    /// Whether the pixel is wholly covered by things nearer than `depth`.
    #[inline(always)]
    pub fn hides(&self, pixel: usize, depth: f32) -> bool {
        depth < self.pixels[pixel].occlusion_depth
    }

    /// Adds a surface that covers the samples of `mask`. At equal depth, the new surface wins.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, pixel: usize, mut mask: u64, surface: Surface) {
        let biased_depth = surface.depth + SAME_DEPTH[0] + SAME_DEPTH[1] * surface.depth.abs();
        let Pixel { mut first, .. } = self.pixels[pixel];
        let (mut covered, mut occlusion_depth) = (mask, f32::INFINITY);
        let (mut previous, mut place) = (NONE, first);
        while place != NONE {
            let old = &mut self.fragments[place as usize];
            let (contested, next) = (old.mask & mask, old.next);
            if contested != 0 {
                let lead = biased_depth - old.surface.depth;
                let [right, down] = old.surface.slope;
                let slope = [surface.slope[0] - right, surface.slope[1] - down];
                let won = if self.is_flat || lead >= half_range(slope) {
                    contested
                } else if lead < -half_range(slope) {
                    0
                } else {
                    contested & half_plane(simd, lead, slope)
                };
                old.mask ^= won;
                mask ^= contested ^ won;
                if mask == 0 && covered == contested {
                    return;
                }
            }
            if old.mask == 0 {
                old.next = std::mem::replace(&mut self.free, place);
                match previous {
                    NONE => first = next,
                    _ => self.fragments[previous as usize].next = next,
                }
            } else {
                covered |= old.mask;
                (occlusion_depth, previous) = (occlusion_depth.min(old.surface.farthest()), place);
            }
            place = next;
        }
        if mask != 0 {
            occlusion_depth = occlusion_depth.min(surface.farthest());
            first = self.store(Fragment { mask, surface, next: first });
        }
        let is_covered = covered == u64::MAX && !self.is_flat;
        self.pixels[pixel] = Pixel {
            first,
            occlusion_depth: if is_covered { occlusion_depth } else { f32::NEG_INFINITY },
        };
    }

    #[inline(always)]
    fn store(&mut self, fragment: Fragment) -> u32 {
        let place = self.free;
        if place == NONE {
            self.fragments.push(fragment);
            return self.fragments.len() as u32 - 1;
        }
        self.free = std::mem::replace(&mut self.fragments[place as usize], fragment).next;
        place
    }

    /// How many of a pixel's samples are covered, and their light. `None` if none is covered.
    #[inline(always)]
    pub fn ink(&self, pixel: usize) -> Option<(u8, Light)> {
        let mut place = Some(self.pixels[pixel].first).filter(|&first| first != NONE)?;
        let (mut samples, mut light) = (0, Light::default());
        while let Some(Fragment { mask, surface, next }) = self.fragments.get(place as usize) {
            samples += mask.count_ones() as u8;
            light += surface.color * (mask.count_ones() as f32 / SAMPLES as f32);
            place = *next;
        }
        Some((samples, light))
    }
}

#[inline(always)]
fn touched(pixels: &Range<u32>, from: f64, to: f64) -> Range<u32> {
    pixels.start.max(from as u32)..pixels.end.min((to + 1.0) as u32)
}
