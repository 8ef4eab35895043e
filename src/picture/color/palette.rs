//! A palette: a list of colours, with their places.

use super::Color;
use crate::base::error::{Result, refuse};
use std::fmt;
use std::ops::Deref;

const MAX_COLORS: usize = 4096;

/// One to [`MAX_COLORS`] colours.
#[derive(Clone, Debug, PartialEq)]
pub struct Palette {
    colors: Vec<Color>,
    /// Where each colour is, from 0 to 100 and never falling; none if they are evenly spaced.
    percents: Option<Vec<f64>>,
    /// What was lost in reading its file.
    warning: Option<String>,
}

impl Palette {
    pub fn new(colors: Vec<Color>) -> Result<Self> {
        if !(1..=MAX_COLORS).contains(&colors.len()) {
            refuse!("a palette needs 1 to {MAX_COLORS} colours, and this has {}", colors.len());
        }
        Ok(Self { colors, percents: None, warning: None })
    }

    /// Colours at percentages that run from 0 to 100 and never fall.
    pub(super) fn placed(stops: impl IntoIterator<Item = (Color, f64)>) -> Result<Self> {
        let (colors, percents) = stops.into_iter().unzip();
        Ok(Self { percents: Some(percents), ..Self::new(colors)? })
    }

    pub(super) fn percents(&self) -> Option<&[f64]> {
        self.percents.as_deref()
    }

    pub(super) fn with_warning(self, warning: Option<String>) -> Self {
        Self { warning, ..self }
    }

    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

impl From<Color> for Palette {
    fn from(color: Color) -> Self {
        Self { colors: vec![color], percents: None, warning: None }
    }
}

impl Deref for Palette {
    type Target = [Color];

    fn deref(&self) -> &[Color] {
        &self.colors
    }
}

impl fmt::Display for Palette {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, color) in self.iter().enumerate() {
            write!(f, "{}{color}", if index == 0 { "" } else { "," })?;
            if let Some(percents) = self.percents() {
                write!(f, " {}%", percents[index])?;
            }
        }
        Ok(())
    }
}
