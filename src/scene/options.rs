//! All that a scene says: the settings of its picture, and those of its figure's family.

use crate::base::error::Result;
use crate::figure::{buddhabrot, cells, escape, flame, ifs, lsystem};
use crate::option::{Course, Input, Slot, Spec, Table};
use crate::picture::settings::PictureSettings;

macro_rules! families {
    ($($family:ident($settings:ty),)*) => {
        /// The settings of one family of figures.
        #[derive(Clone, Debug)]
        #[allow(clippy::large_enum_variant, reason = "a scene has two, and nothing keeps many")]
        pub enum Family { $($family($settings),)* }

        impl Family {
            pub fn table(&self) -> &dyn Table {
                match self { $(Self::$family(settings) => settings,)* }
            }

            fn table_mut(&mut self) -> &mut dyn Table {
                match self { $(Self::$family(settings) => settings,)* }
            }
        }

        $(impl From<$settings> for Family {
            fn from(settings: $settings) -> Self {
                Self::$family(settings)
            }
        })*
    };
}

families! {
    Escape(escape::settings::Settings),
    Fractint(escape::fractint::settings::Settings),
    LSystem(lsystem::settings::Settings),
    Ifs(ifs::settings::Settings),
    Flame(flame::settings::Settings),
    Buddhabrot(buddhabrot::settings::Settings),
    Cells(cells::settings::Settings),
}

impl Family {
    /// How many depths a curve runs through, if they are a range.
    pub fn depths(&self) -> Option<u32> {
        match self {
            Self::LSystem(settings) => settings.depths(),
            Self::Escape(_)
            | Self::Fractint(_)
            | Self::Ifs(_)
            | Self::Flame(_)
            | Self::Buddhabrot(_)
            | Self::Cells(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Options {
    pub picture: PictureSettings,
    pub family: Family,
}

impl Options {
    pub fn new(family: impl Into<Family>) -> Self {
        Self { picture: PictureSettings::new(), family: family.into() }
    }

    /// Those of the same figure, with none given.
    pub fn blank(&self) -> Self {
        let mut blank = Self::new(self.family.clone());
        blank.slots_mut().into_iter().for_each(|(_, slot)| slot.clear());
        blank
    }

    pub fn is_blank(&self) -> bool {
        self.slots().iter().all(|(_, slot)| !slot.is_set())
    }

    pub fn slot(&self, spec: &Spec) -> &dyn Slot {
        let found = self.slots().into_iter().find(|(own, _)| own.field == spec.field);
        found.expect("the option is one of this figure's").1
    }

    pub fn slot_mut(&mut self, spec: &Spec) -> &mut dyn Slot {
        let found = self.slots_mut().into_iter().find(|(own, _)| own.field == spec.field);
        found.expect("the option is one of this figure's").1
    }

    pub fn read(&mut self, spec: &Spec, input: Input) -> Result<()> {
        self.slot_mut(spec).read(input, spec).map_err(|error| error.about(&spec.name()))
    }

    /// These options, with those of `fallback` wherever one is unset.
    pub fn or(mut self, fallback: &Self) -> Self {
        for ((_, slot), (_, fallback)) in self.slots_mut().into_iter().zip(fallback.slots()) {
            if !slot.is_set() {
                slot.copy_from(fallback);
            }
        }
        self
    }

    /// The options that are ranges, and how each runs.
    pub fn ranges(&self) -> impl Iterator<Item = (&'static Spec, Course)> {
        self.slots().into_iter().filter_map(|(spec, slot)| Some((spec, slot.course()?)))
    }
}

/// In the order of scene files, whose bytes are part of every PNG: by topic, and within a topic
/// the picture's options before the family's, each as declared.
impl Table for Options {
    fn slots(&self) -> Vec<(&'static Spec, &dyn Slot)> {
        by_topic(self.picture.slots(), self.family.table().slots())
    }

    fn slots_mut(&mut self) -> Vec<(&'static Spec, &mut dyn Slot)> {
        by_topic(self.picture.slots_mut(), self.family.table_mut().slots_mut())
    }
}

fn by_topic<'a, T>(mut all: Vec<(&'a Spec, T)>, more: Vec<(&'a Spec, T)>) -> Vec<(&'a Spec, T)> {
    all.extend(more);
    all.sort_by_key(|(spec, _)| spec.topic);
    all
}
