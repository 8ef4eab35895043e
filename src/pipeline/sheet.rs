//! The stages of a range, side by side in one picture.

use super::planner::{Planned, Planner};
use super::series::Series;
use super::summing;
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::picture::color::Tone;
use crate::picture::settings::PictureSettings;
use crate::picture::size::Size;
use crate::picture::subject::{Content, Facts, Need, Painter, Picture, Source, Subject};
use crate::picture::tile::Tile;
use crate::picture::values::Grid;
use crate::scene::Scene;

struct Sheet {
    background: Tone,
    panels: Vec<Panel>,
}

struct Panel {
    place: Tile,
    picture: Picture,
}

pub fn plan(
    planner: &mut Planner,
    scene: &Scene,
    Grid([across, down]): Grid,
    need: Need,
) -> Result<Planned> {
    if !matches!(need, Need::Pixels | Need::Facts) {
        refuse!("a sheet is a picture; use .png, .tiff or .jpg");
    }
    let count =
        scene.given.family.depths().map_or(across * down, |depths| depths.min(across * down));
    // With no size of its own, the last stage shows the shape that a panel should have.
    let mut unsized_scene = scene.clone();
    unsized_scene.given.picture.copy_size_from(&PictureSettings::new());
    let mut series = Series::new(planner, &unsized_scene, count, need)?;
    let aspect = f64::from(series.size[0] * across) / f64::from(series.size[1] * down);
    let picture = &mut series.scene.given.picture;
    picture.copy_size_from(scene.picture());
    let size @ [width, height] = picture.resolve_size(aspect, need.default_long_side())?;
    if width < across || height < down {
        refuse!("{width}x{height} px is too small for {across}x{down} panels");
    }

    let share =
        |index: u32, parts: u32, whole: u32| index * whole / parts..(index + 1) * whole / parts;
    let mut panels = Vec::new();
    for index in 0..count {
        let (columns, rows) =
            (share(index % across, across, width), share(index / across, down, height));
        let mut stage = series.stage(index)?;
        stage.given.picture.size = Some(Size::Pixels([columns.len() as u32, rows.len() as u32]));
        let Planned { subject, scatter, .. } = planner.plan_stage(&stage, need)?;
        if let (Content::Pixels(picture), Need::Pixels) = (subject.content, need) {
            let picture = match scatter {
                Some(scatter) => summing::developed(scatter, planner.context)?,
                None => picture,
            };
            panels.push(Panel { place: Tile { columns, rows }, picture });
        }
    }
    let content = match panels.last().map(|panel| panel.picture.texture()) {
        None => Content::Facts,
        Some(texture) => {
            let background = series.scene.picture().background.map_or([0; 4], |color| color.tone());
            let opaque = panels.iter().all(|panel| panel.picture.is_opaque());
            let source = Box::new(Sheet { background, panels });
            Content::Pixels(Picture::Tones { opaque, texture, source })
        }
    };
    let subject = Subject { size, facts: Facts::default(), content };
    Ok(Planned { scene: series.scene, subject, scatter: None })
}

impl Source<Tone> for Sheet {
    fn painter(&self, worker: Worker) -> Painter<'_, Tone> {
        let mut own = Vec::new();
        Box::new(move |tile, tones| {
            tones.fill(self.background);
            let touched: Vec<_> = self
                .panels
                .iter()
                .filter_map(|panel| Some((panel, tile.overlap(&panel.place)?)))
                .collect();
            for (Panel { place, picture }, shared) in worker.tracker.each(touched.into_iter()) {
                let (left, top) = (place.columns.start, place.rows.start);
                let local = Tile {
                    columns: shared.columns.start - left..shared.columns.end - left,
                    rows: shared.rows.start - top..shared.rows.end - top,
                };
                own.resize(local.area(), [0; 4]);
                picture.painter(worker.clone())(&local, &mut own);
                tile.copy_from(tones, &shared, &own);
            }
        })
    }

    fn ignores_bands(&self) -> bool {
        self.panels.iter().all(|panel| panel.picture.ignores_bands())
    }
}
