//! What is known of an option apart from its value: enough for a flag, a key or a page's control.

use std::ops::RangeInclusive;

/// The section of `--help` that an option is in. Scene files list their keys in this order too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    Figure,
    View,
    Size,
    Color,
    Series,
}

impl Topic {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Figure => "Figure",
            Self::View => "View",
            Self::Size => "Size and quality",
            Self::Color => "Colour",
            Self::Series => "Sheets and animations",
        }
    }
}

/// The sort of value that an option takes, and so the control that suits it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Control {
    Switch,
    Whole,
    Number,
    /// A number of any length, above zero.
    Decimal,
    Keyword(&'static [&'static str]),
    Text,
    Point,
    Points,
    Numbers,
    Rect,
    Color,
    Palette,
    Size,
    Grid,
    LineWidth,
}

/// Where the value comes from when none is given and no fixed one would do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DefaultOrigin {
    /// The other options, or the format.
    Rule,
    /// A look at the figure. It is stale once the figure or the view changes.
    View,
    /// A look at the figure that is part of the figure from then on, whatever the view.
    Figure,
}

#[derive(Clone, Copy, Debug)]
pub struct Spec {
    // From the declaration's left side, and from the value's type.
    pub field: &'static str,
    pub help: &'static str,
    pub topic: Topic,
    /// The kinds of figure that it applies to; empty for all.
    pub scope: &'static [&'static str],
    pub control: Control,
    /// The flag may be given many times, and the value has a line for each.
    pub repeats: bool,
    /// The value may be a range `A..B`, for a sheet or an animation.
    pub sweeps: bool,

    // From its right side.
    /// Stands for the value in help. Empty for a flag that needs none.
    pub value_name: &'static str,
    /// The least and the greatest number.
    pub limits: Option<[f64; 2]>,
    /// A default in words.
    pub fallback: Option<&'static str>,
    pub source: DefaultOrigin,
    /// Options that say the same thing another way. Setting this one on a scene unsets them.
    pub rivals: &'static [&'static str],
    /// What stands between the arguments of its setter in its text.
    pub separator: &'static str,
    /// It is accepted and stored, but changes nothing, so it is offered nowhere.
    pub is_inert: bool,
    pub changes_measurements: bool,
}

/// A flag with a value.
pub const fn flag(value_name: &'static str) -> Spec {
    Spec {
        field: "",
        help: "",
        topic: Topic::Figure,
        scope: &[],
        control: Control::Text,
        repeats: false,
        sweeps: false,
        value_name,
        limits: None,
        fallback: None,
        source: DefaultOrigin::Rule,
        rivals: &[],
        separator: ",",
        is_inert: false,
        changes_measurements: false,
    }
}

/// A flag that stands alone.
pub const fn switch() -> Spec {
    flag("")
}

/// A flag with a number between limits.
pub const fn number(value_name: &'static str, limits: RangeInclusive<f64>) -> Spec {
    Spec { limits: Some([*limits.start(), *limits.end()]), ..flag(value_name) }
}

/// A flag with a whole number between limits, which are exact up to 2⁵³.
pub const fn whole(value_name: &'static str, limits: RangeInclusive<u64>) -> Spec {
    number(value_name, *limits.start() as f64..=*limits.end() as f64)
}

/// The details that a declaration may add.
impl Spec {
    /// Describes a default that planning works out.
    pub const fn otherwise(self, fallback: &'static str) -> Self {
        Self { fallback: Some(fallback), ..self }
    }

    /// Describes a default that planning measures. Scene files keep it in `[measured]`.
    pub const fn measured(self, fallback: &'static str) -> Self {
        Self { source: DefaultOrigin::View, ..self.otherwise(fallback) }
    }

    /// Like [`Self::measured`], but a change of view keeps it.
    pub const fn measured_once(self, fallback: &'static str) -> Self {
        Self { source: DefaultOrigin::Figure, ..self.otherwise(fallback) }
    }

    pub const fn replaces(self, rivals: &'static [&'static str]) -> Self {
        Self { rivals, ..self }
    }

    pub const fn joined_by(self, separator: &'static str) -> Self {
        Self { separator, ..self }
    }

    pub const fn inert(self) -> Self {
        Self { is_inert: true, ..self }
    }

    /// A change makes measurements stale, as any of the figure or the view does.
    pub const fn reshapes(self) -> Self {
        Self { changes_measurements: true, ..self }
    }
}

impl Spec {
    /// The option's flag without its dashes, which is also its key.
    pub fn name(&self) -> String {
        self.field.trim_start_matches("r#").replace('_', "-")
    }

    /// Whether this is its [`name`](Self::name), without the cost of making that.
    pub fn is_named(&self, name: &str) -> bool {
        let dashed = |byte| if byte == b'_' { b'-' } else { byte };
        self.field.trim_start_matches("r#").bytes().map(dashed).eq(name.bytes())
    }

    /// Whether it applies to a figure of these kinds.
    pub fn applies_to(&self, kinds: &[&str]) -> bool {
        self.scope.is_empty() || self.scope.iter().any(|kind| kinds.contains(kind))
    }

    pub fn is_measured(&self) -> bool {
        self.source != DefaultOrigin::Rule
    }

    /// Whether a change to it makes what was measured of the view stale.
    pub fn reshapes_view(&self) -> bool {
        matches!(self.topic, Topic::Figure | Topic::View) || self.changes_measurements
    }

    /// Whether a change to this option makes a measured value of another stale.
    pub fn outdates(&self, measured: &Self) -> bool {
        self.topic == Topic::Figure
            || self.reshapes_view() && measured.source != DefaultOrigin::Figure
    }
}
