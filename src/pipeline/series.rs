//! The stages of a range, for sheets and animations.
//!
//! Left to itself, each stage would measure its own framing, iteration limit and colours, and an
//! animation would flicker. So these are measured once, over the whole range.

use super::planner::Planner;
use crate::base::error::{Result, refuse};
use crate::base::geometry::Rect;
use crate::option::{Course, Sweep, Table};
use crate::picture::subject::Need;
use crate::scene::{Family, Options, Scene};

/// This many stages are surveyed when a Julia constant moves. A zoom gets one for each decade.
const JULIA_SURVEYS: u32 = 9;
const MAX_ZOOM_SURVEYS: u32 = 256;
/// A moving camera is surveyed this often. In between, a plant swings out by under 1 % of its
/// width, which the frame's margin holds.
const CAMERA_DEGREES_PER_SURVEY: f64 = 15.0;

pub struct Series {
    /// The scene with its ranges, and with everything that stages share resolved.
    pub scene: Scene,
    /// The size of the last stage.
    pub size: [u32; 2],
    count: u32,
}

impl Series {
    pub fn new(planner: &mut Planner, scene: &Scene, count: u32, need: Need) -> Result<Self> {
        let given = &scene.given;
        if given.ranges().next().is_none() {
            refuse!(
                "--sheet and --frames need a range to step through: --zoom 1..1e12, \
                 --iterations 0..4, --points 10..640, --camera 0,0..360,0 or --c -0.8,0.1..-0.7,0.3"
            );
        }
        let mut series = Self { scene: scene.clone(), size: [0; 2], count };
        let survey_count = series.surveys();
        if let Options { family: Family::Escape(settings), picture } = &mut series.scene.given
            && need == Need::Pixels
            && decades_zoomed(given).is_some()
        {
            settings.color_a_zoom(picture, survey_count);
        }

        if camera_travel(given).is_some() && given.picture.fit.is_none() {
            series.scene.measured.picture.fit = series.frame_of_all_views(planner)?;
        }

        let mut surveys = Vec::new();
        for index in series.spread(survey_count) {
            let plan = planner.plan_stage(&series.stage(index)?, need)?;
            if surveys.is_empty() {
                series.size = plan.subject.size;
            }
            surveys.push(plan.scene.options());
        }
        series.scene = scene.resolved_to(pooled(given, &surveys));
        Ok(series)
    }

    /// The box that holds a plant from every position of the camera. It is found first, because
    /// the picture's shape follows from it.
    fn frame_of_all_views(&mut self, planner: &mut Planner) -> Result<Option<Rect>> {
        let degrees = camera_travel(&self.scene.given).unwrap_or_default();
        let views = (((degrees / CAMERA_DEGREES_PER_SURVEY) as u32) + 2).min(self.count);
        let mut frames = Vec::new();
        for index in self.spread(views) {
            let view = planner.plan_stage(&self.stage(index)?, Need::Facts)?.scene;
            frames.extend(view.measured.picture.fit);
            // A depth that is left open is chosen for the first view, and kept for the others.
            self.scene.measured.family = view.measured.family;
        }
        Ok(frames.into_iter().reduce(Rect::union))
    }

    fn surveys(&self) -> u32 {
        let given = &self.scene.given;
        let wanted = match &given.family {
            Family::Escape(settings) if !settings.is_newton() => match decades_zoomed(given) {
                Some(decades) => (decades as u32).saturating_add(2).min(MAX_ZOOM_SURVEYS),
                None => JULIA_SURVEYS,
            },
            Family::Escape(_)
            | Family::Fractint(_)
            | Family::LSystem(_)
            | Family::Ifs(_)
            | Family::Flame(_)
            | Family::Buddhabrot(_)
            | Family::Cells(_) => 1,
        };
        wanted.min(self.count)
    }

    /// The indices of this many stages, evenly spread. The most demanding comes first, so that a
    /// scene that passes a limit is refused at once, and a deep zoom's reference orbit then has the
    /// precision to serve all the others.
    fn spread(&self, surveys: u32) -> Vec<u32> {
        let last = self.count - 1;
        let falls = self.scene.given.ranges().any(|(_, course)| course == Course::Falling);
        let from_end = (0..surveys)
            .map(|i| (u64::from(i) * u64::from(last) / u64::from((surveys - 1).max(1))) as u32);
        from_end.map(|distance| if falls { distance } else { last - distance }).collect()
    }

    /// The scene of one stage, counted from 0.
    pub fn stage(&self, index: u32) -> Result<Scene> {
        let share = f64::from(index) / f64::from((self.count - 1).max(1));
        let mut scene = self.scene.clone();
        let picture = &mut scene.given.picture;
        (picture.sheet, picture.frames, picture.fps.given) = (None, None, None);
        for (_, slot) in scene.given.slots_mut() {
            slot.stop_at(share)?;
        }
        Ok(scene)
    }
}

/// The powers of ten that the zoom passes, if it is a range.
fn decades_zoomed(options: &Options) -> Option<f64> {
    let Sweep { from, to } = options.picture.zoom.as_ref()?;
    Some((to.as_ref()?.log10() - from.log10()).abs())
}

/// The degrees that a plant's camera moves, if it is a range.
fn camera_travel(options: &Options) -> Option<f64> {
    match &options.family {
        Family::LSystem(settings) => settings.camera_travel(),
        _ => None,
    }
}

/// The options of a whole series, from those that its surveyed stages resolved to.
fn pooled(given: &Options, surveys: &[Options]) -> Options {
    let mut options = surveys[0].clone();
    options.picture.fit =
        surveys.iter().filter_map(|survey| survey.picture.fit).reduce(Rect::union);
    match &mut options.family {
        Family::Escape(settings) => {
            let surveys = surveys.iter().filter_map(|survey| match &survey.family {
                Family::Escape(settings) => Some(settings),
                _ => None,
            });
            settings.pool(&surveys.collect::<Vec<_>>());
        }
        Family::LSystem(settings) => {
            // Each depth of a curve has its own size, so it gets its own frame. Its line width
            // follows the length of a step in the picture, which any range changes.
            options.picture.fit = options.picture.fit.filter(|_| given.family.depths().is_none());
            settings.line_width = None;
        }
        Family::Fractint(_)
        | Family::Ifs(_)
        | Family::Flame(_)
        | Family::Buddhabrot(_)
        | Family::Cells(_) => {}
    }
    if given.picture.sheet.is_some() {
        options.picture.copy_size_from(&given.picture);
    }
    let mut ranges = given.clone();
    ranges.picture.copy_size_from(&options.picture);
    ranges.or(&options)
}
