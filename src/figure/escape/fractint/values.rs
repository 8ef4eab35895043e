//! The types of the options that only Fractint's pictures have.

use crate::base::error::Result;
use crate::option::{Control, Input, Spec, Stored, Value, keywords};

keywords! {
    /// What is held against the bailout.
    BailoutTest {
        /// The modulus.
        Modulus = "mod",
        /// The real part.
        Real = "real",
        /// The imaginary part.
        Imaginary = "imag",
        /// The larger part.
        Or = "or",
        /// The smaller part.
        And = "and",
        /// The sum of the parts' sizes.
        Manhattan = "manh",
        /// The sum of the parts.
        Sum = "manr",
    }
    /// How one part of the picture is copied to another.
    Symmetry {
        /// Not at all.
        None = "none",
        /// From above the x axis to below it.
        XAxis = "xaxis",
        /// From left of the y axis to right of it.
        YAxis = "yaxis",
        /// Both.
        BothAxes = "xyaxis",
        /// By half a turn.
        Origin = "origin",
    }
    /// What numbers a point whose orbit never ends.
    Inside {
        /// The iteration limit.
        MaxIter = "maxiter",
        /// The last modulus.
        Zmag = "zmag",
        /// The least modulus.
        Bof60 = "bof60",
        /// The step with the least modulus.
        Bof61 = "bof61",
        /// The axis that the orbit comes close to, even if it would escape.
        EpsilonCross = "epsiloncross" | "epscr" | "epscross",
        /// The first of fifteen steps that has the slope of the first.
        StarTrail = "startrail",
        /// The period.
        Period = "period",
        /// The last modulus that is under `proximity`.
        Fmod = "fmod",
        /// The last angle.
        Atan = "atan",
    }
    /// What numbers a point whose orbit ends.
    Outside {
        /// Its count.
        Iter = "iter",
        /// That plus the last real part.
        Real = "real",
        /// That plus the last imaginary part.
        Imaginary = "imag",
        /// That times the ratio of the two.
        Mult = "mult",
        /// That plus both.
        Sum = "summ" | "sum",
        /// The last angle.
        Atan = "atan",
        /// The last modulus that is under `proximity`.
        Fmod = "fmod",
        /// The length of the orbit.
        TotalDistance = "tdis",
    }
}

/// One index of the palette, or a way to find one for each point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Paint<M> {
    Index(u32),
    By(M),
}

impl<M: Value> Value for Paint<M> {
    const CONTROL: Control = Control::Text;

    fn read(input: Input, spec: &Spec) -> Result<Self> {
        if input.text.trim_start().starts_with(char::is_alphabetic) {
            M::read(input, spec).map(Self::By)
        } else {
            input.whole(0..=u16::MAX.into()).map(Self::Index)
        }
    }
}

impl<M: Stored> Stored for Paint<M> {
    fn stored(&self) -> toml::Value {
        match self {
            Self::Index(index) => index.stored(),
            Self::By(method) => method.stored(),
        }
    }
}
