//! A picture that is planned once, and painted a rectangle at a time.

use super::bands;
use super::planner::Planned;
use super::renderer::Renderer;
use super::summing::{AddPoints, Progressive};
use crate::base::context::{Cancel, Context};
use crate::base::error::{Result, refuse};
use crate::output::PixelRows;
use crate::picture::color::{self, Layout};
use crate::picture::subject::{Content, Picture, Source};
use crate::picture::tile::Tile;
use crate::picture::values::Data;
use crate::scene::Scene;
use image::RgbaImage;
use std::fmt;
use std::ops::{Bound, Range, RangeBounds};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A picture that is checked, measured and ready to paint; made by [`Render::plan`](crate::Render::plan).
///
/// Any rectangle of it has exactly the pixels that it has in the whole picture. Any number of
/// threads can paint it at once, and clones are cheap.
///
/// ```
/// use fractal_render::{Cancel, Scene};
///
/// let plan = Scene::julia().size(15360, 8640).build()?.render().plan()?;
/// let tile = plan.paint(7000..7256, 4000..4256, &Cancel::new())?;
/// assert_eq!(tile.dimensions(), (256, 256));
/// # Ok::<(), fractal_render::Error>(())
/// ```
#[derive(Clone)]
pub struct Plan {
    scene: Arc<Scene>,
    size: [u32; 2],
    layout: Layout,
    /// The latest picture, which [`Plan::refine`] replaces.
    picture: Arc<Mutex<Arc<Picture>>>,
    points: Arc<Mutex<Option<Progressive>>>,
    renderer: Renderer,
}

impl Plan {
    /// `sum` adds the first points, if the figure is made of points.
    pub(super) fn new(
        Planned { scene, subject, scatter }: Planned,
        sum: AddPoints,
        renderer: Renderer,
        context: &Context,
    ) -> Result<Self> {
        let mut points = scatter.map(|scatter| Progressive::new(scatter, context)).transpose()?;
        let picture = match (&mut points, subject.content) {
            (Some(points), _) => sum(points, context)?,
            (None, Content::Pixels(picture)) => picture,
            _ => unreachable!("pixels were asked for"),
        };
        let PixelRows { picture, size, layout } =
            PixelRows::new(picture, subject.size, scene.picture());
        let layout = Layout { alpha: true, deep: false, ..layout };
        let (picture, points) = (Arc::new(Arc::new(picture).into()), Arc::new(points.into()));
        Ok(Self { scene: scene.into(), size, layout, picture, points, renderer })
    }

    fn picture(&self) -> Arc<Picture> {
        locked(&self.picture).clone()
    }

    /// The width and height of the whole picture, in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The scene with every default filled in, as [`Render::resolve`](crate::Render::resolve) gives it.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Adds more points to a [`sketch`](crate::Render::sketch) and its clones, and returns the share
    /// that is now in. At 1, the picture is the one that a full plan has; any other plan is there
    /// already. If it is cancelled, the next call starts from no points.
    pub fn refine(&self, cancel: &Cancel) -> Result<f64> {
        let mut points = locked(&self.points);
        let Some(points) = points.as_mut() else { return Ok(1.0) };
        let picture = points.step(&self.renderer.context(cancel))?;
        *locked(&self.picture) = picture.into();
        Ok(points.share())
    }

    /// Paints a rectangle on the renderer's threads, with the pixels that an 8-bit PNG would have.
    /// Columns and rows count from the top left, and `..` means all of them.
    pub fn paint(
        &self,
        columns: impl RangeBounds<u32>,
        rows: impl RangeBounds<u32>,
        cancel: &Cancel,
    ) -> Result<RgbaImage> {
        self.paint_tile(&self.tile(columns, rows)?, &self.renderer.context(cancel))
    }

    /// One number for the centre of each pixel of a rectangle, row by row, and NaN for a point that
    /// is inside the set. Distances are in pixels. Only escape-time figures have samples.
    pub fn samples(
        &self,
        data: Data,
        columns: impl RangeBounds<u32>,
        rows: impl RangeBounds<u32>,
        cancel: &Cancel,
    ) -> Result<Vec<f64>> {
        let (tile, picture) = (self.tile(columns, rows)?, self.picture());
        let Some(source) = picture.samples(data) else {
            if picture.samples(Data::Count).is_some() {
                refuse!(
                    "Newton's method has no distance estimate; ask for counts or smooth counts"
                );
            }
            refuse!("only a single escape-time picture has samples");
        };
        let context = &self.renderer.context(cancel);
        bands::painted(source.into(), self.size, &tile, context, |_, values, _| values.to_vec())
    }

    pub(super) fn paint_tile(&self, tile: &Tile, context: &Context) -> Result<RgbaImage> {
        let layout = self.layout;
        let pixels =
            bands::painted(self.picture(), self.size, tile, context, move |slice, tones, level| {
                let mut pixels = vec![[0u8; 4]; tones.len()];
                let rows = tones.chunks(slice.width()).zip(pixels.chunks_mut(slice.width()));
                for (y, (tones, pixels)) in slice.rows.clone().zip(rows) {
                    color::pack(
                        level,
                        layout,
                        [slice.columns.start, y],
                        tones,
                        pixels.as_flattened_mut(),
                    );
                }
                pixels
            });
        let bytes = pixels?.into_flattened();
        let image = RgbaImage::from_raw(tile.width() as u32, tile.height() as u32, bytes);
        Ok(image.expect("every row was drawn"))
    }

    fn tile(&self, columns: impl RangeBounds<u32>, rows: impl RangeBounds<u32>) -> Result<Tile> {
        let [width, height] = self.size();
        Ok(Tile {
            columns: within("columns", columns, width)?,
            rows: within("rows", rows, height)?,
        })
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan").field("size", &self.size()).finish_non_exhaustive()
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn within(what: &str, range: impl RangeBounds<u32>, len: u32) -> Result<Range<u32>> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => len,
    };
    if start > end || end > len {
        refuse!("{what} {start}..{end} are not among the picture's {what}, which are 0..{len}");
    }
    Ok(start..end)
}
