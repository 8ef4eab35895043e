//! The defaults of the first release, which its stored scenes still rely on.

use super::formula::{choose, newton};
use super::settings::{Settings, Variety};
use super::survey::NEWTON_FRAME;
use super::values::Stop;
use crate::picture::settings::PictureSettings;

impl Settings {
    /// Writes down the defaults that scenes of format 1 rely on.
    pub fn keep_first_defaults(&mut self, picture: &mut PictureSettings, is_framed: bool) {
        // The first release had none of these.
        if self.init.is_some()
            || self.r#while.is_some()
            || self.stop.is_some()
            || self.tolerance.is_some()
        {
            return;
        }
        match self.variety {
            Variety::Formula => {
                self.stop = Some(Stop::Escape);
                if self.start.is_none() && self.c.is_none() {
                    self.start = choose::former_start(self).ok().map(String::from);
                }
            }
            Variety::Newton => {
                self.tolerance = Some(newton::SIMPLE_TOLERANCE);
                picture.fit = picture.fit.or((!is_framed).then_some(NEWTON_FRAME));
            }
            _ => {}
        }
    }
}
