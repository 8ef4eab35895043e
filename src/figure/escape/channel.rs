//! Channels: the named quantities that an engine can find for a point.
//!
//! A plan makes a [`Request`], an engine fills those channels of its samples, and a colouring
//! reads them. So a colouring knows no engine, and what no colouring reads is never computed.

use super::observe::Observer;
use super::values::Trap;

/// Declares the enum together with the list of its variants.
macro_rules! channels {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// One real number for each point. A complex quantity is a pair of channels.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Channel {
            $($(#[$doc])* $name,)*
        }

        impl Channel {
            pub const ALL: &[Self] = &[$(Self::$name),*];
        }
    };
}

// For a point that is inside, only `Count`, `Closest` and the report mean anything.
channels! {
    /// The iteration at which the orbit ended, or infinity if the point is inside.
    Count,
    /// The number that passed its limit and so ended the orbit: |z|² on escaping, 1/|Δz|² on
    /// converging, or whatever a formula's own test compares.
    Norm,
    /// `Norm` one step earlier, for smoothing where the formula's degree is not known.
    PreviousNorm,
    /// The limit that `Norm` passed, for smoothing where orbits can end in several ways.
    Limit,
    /// The z at which the orbit ended.
    LastRe,
    LastIm,
    /// The point that the orbit converges to, or NaN if it ended in another way.
    RootRe,
    RootIm,
    /// What a Fractint formula keeps for its colouring.
    ReportRe,
    ReportIm,
    /// The derivative: how much half of `Norm` grows for a pixel to the right, and a pixel down.
    GradientX,
    GradientY,
    /// The stripe average at the orbit's end, and one step earlier.
    Stripe,
    PreviousStripe,
    /// The square of the distance to the trap at the orbit's end, and one step earlier.
    Trap,
    PreviousTrap,
    /// For a point that is inside, the base-2 logarithm of its orbit's least |z|².
    Closest,
}

impl Channel {
    pub const LAST_Z: [Self; 2] = [Self::LastRe, Self::LastIm];
    pub const ROOT: [Self; 2] = [Self::RootRe, Self::RootIm];
    pub const REPORT: [Self; 2] = [Self::ReportRe, Self::ReportIm];
    pub const GRADIENT: [Self; 2] = [Self::GradientX, Self::GradientY];
    pub const STRIPE: [Self; 2] = [Self::Stripe, Self::PreviousStripe];
    pub const TRAP: [Self; 2] = [Self::Trap, Self::PreviousTrap];
}

/// The channels that a plan asks an engine for, with the settings of those that have any.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    /// A bit for each channel.
    channels: u64,
    stripes: u32,
    trap: Trap,
}

impl Request {
    /// Counts, and the means to smooth them. Every other request adds to this one.
    pub const COUNTS: Self =
        Self { channels: 0, stripes: 0, trap: Trap::Point }.with(&[Channel::Count, Channel::Norm]);

    pub const fn with(mut self, mut channels: &[Channel]) -> Self {
        while let [channel, rest @ ..] = channels {
            self.channels |= 1 << *channel as u32;
            channels = rest;
        }
        self
    }

    /// Adds the average of a wave with so many stripes around the circle.
    pub fn with_stripes(self, stripes: u32) -> Self {
        Self { stripes, ..self.with(&Channel::STRIPE) }
    }

    pub fn with_trap(self, trap: Trap) -> Self {
        Self { trap, ..self.with(&Channel::TRAP) }
    }

    #[inline(always)]
    pub fn has(self, channel: Channel) -> bool {
        self.channels >> channel as u32 & 1 == 1
    }

    pub fn channels(self) -> impl Iterator<Item = Channel> {
        Channel::ALL.iter().copied().filter(move |&channel| self.has(channel))
    }

    /// The observers to run along the orbits that end, each with the channels for its last value
    /// and for the value before that.
    pub fn observers(self) -> impl Iterator<Item = (Observer, [Channel; 2])> {
        let stripe = (Observer::Stripe(self.stripes), Channel::STRIPE);
        let trap = (Observer::Trap(self.trap), Channel::TRAP);
        [stripe, trap].into_iter().filter(move |&(_, [channel, _])| self.has(channel))
    }

    /// The steps at an orbit's end that decide the values of all the [observers](Self::observers).
    pub fn memory(self) -> u32 {
        self.observers().map(|(observer, _)| observer.memory()).max().unwrap_or(0)
    }
}
