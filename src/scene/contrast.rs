//! Keeps the user's ink from vanishing on a background that they did not choose, and the reverse.
//!
//! It acts when an option is given, and writes its choice into the scene. Reading a stored scene
//! gives no option in that sense, so every stored scene keeps its picture.

use super::{Family, Options, Scene};
use crate::base::error::Result;
use crate::picture::color::Color;

/// The colours that the user has given, as opposed to those of a preset, a file or a default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Chosen {
    ink: bool,
    background: bool,
}

impl Scene {
    /// Lays options that the user gave over the scene's own.
    pub(crate) fn choose(&mut self, change: &Options) -> Result<()> {
        self.overlay(change)?;
        let gives_ink = change.picture.color.is_some() || change.picture.palette.is_some();
        let gives_background = change.picture.background.is_some();
        self.chosen.ink |= gives_ink;
        self.chosen.background |= gives_background;
        if gives_ink && !self.chosen.background {
            self.suit_background_to_inks();
        } else if gives_background && !self.chosen.ink {
            self.suit_ink_to_background();
        }
        Ok(())
    }

    fn suit_background_to_inks(&mut self) {
        let Options { picture, family } = &mut self.given;
        let (inks, background) = match (family, picture.color, &picture.palette) {
            // These are made of light, and so are on black unless the scene says otherwise.
            (Family::Flame(_) | Family::Buddhabrot(_), ink, palette) => {
                let inks = palette.as_ref().map_or(Vec::from_iter(ink), |palette| palette.to_vec());
                (inks, picture.background.or(Some(Color::BLACK)))
            }
            (_, Some(ink), _) => (vec![ink], picture.background),
            // Their palette lies around the background, and not on it.
            (Family::Escape(_) | Family::Fractint(_), ..) | (.., None) => return,
            (.., Some(palette)) => (palette.to_vec(), picture.background),
        };
        if background.is_some_and(|background| inks.iter().all(|ink| ink.is_lost_on(background))) {
            picture.background = Some(Color::ground_for(&inks));
        }
    }

    fn suit_ink_to_background(&mut self) {
        let picture = &mut self.given.picture;
        if picture.color.zip(picture.background).is_some_and(|(ink, ground)| ink.is_lost_on(ground))
        {
            picture.color = Some(Color::ink_for(picture.background));
        }
    }
}
