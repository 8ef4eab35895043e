//! The back ends, which run real operations down columns of numbers and all give the same bits.
//!
//! | File | Job |
//! |---|---|
//! | [`routine`] | what is to be run: sections of assignments, and a loop |
//! | [`allocate`] | gives out registers, and so makes a [`listing`] |
//! | [`interpret`] | runs a listing on any machine |
//! | `native` | turns a listing into machine code |
//! | [`inspect`] | prints a section, and finds how long each repetition must take |
//! | [`probe`] | says why there is no machine code, where there is none |

mod allocate;
mod columns;
mod inspect;
mod interpret;
mod listing;
#[cfg(feature = "jit")]
mod native;
mod probe;
mod routine;

pub use columns::{Column, Columns, LANES};
pub use routine::{Exit, Loop, Place, Repeats, Routine, Section};

use crate::base::context::Worker;
use crate::base::simd::Level;
use crate::compiler::real::Precision;
use interpret::Interpreter;
use listing::Listing;

/// Which code a worker runs.
#[derive(Clone, Copy)]
pub struct Backend {
    pub level: Level,
    /// Whether to try machine code before the interpreter.
    pub jit: bool,
}

impl Backend {
    pub fn of(worker: &Worker) -> Self {
        Self { level: worker.level, jit: worker.jit }
    }

    /// For work that is too small to repay making machine code.
    pub fn interpreter() -> Self {
        Self { level: Level::best(), jit: false }
    }
}

impl PartialEq for Backend {
    fn eq(&self, other: &Self) -> bool {
        (self.level.name(), self.jit) == (other.level.name(), other.jit)
    }
}

/// A routine that is ready to run. Dropping it frees any machine code.
pub struct Code {
    listing: Listing,
    level: Level,
    /// Those that go round a loop together.
    lanes: usize,
    #[cfg(feature = "jit")]
    native: Option<native::Function>,
}

impl Routine {
    /// `lanes` is how many it will be run on, if that is known.
    pub fn compile(&self, backend: Backend, lanes: Option<usize>) -> Code {
        let level = backend.level;
        #[cfg(feature = "jit")]
        if let Some((listing, function)) =
            backend.jit.then(|| native::compile(self, level, lanes)).flatten()
        {
            return Code { lanes: function.lanes(), listing, level, native: Some(function) };
        }
        Code {
            listing: allocate::allocate(self, &interpret::TARGET, 1, 1),
            level,
            lanes: lanes.unwrap_or(if matches!(level, Level::Scalar(_)) {
                LANES / 4
            } else {
                LANES
            }),
            #[cfg(feature = "jit")]
            native: None,
        }
    }
}

impl Code {
    /// The lanes that its loop takes at once: whole vectors, and at most [`LANES`].
    pub fn lanes(&self) -> usize {
        self.lanes
    }

    pub fn is_native(&self) -> bool {
        #[cfg(feature = "jit")]
        return self.native.is_some();
        #[cfg(not(feature = "jit"))]
        false
    }

    pub fn machine(&self) -> Machine<'_> {
        let Listing { precision, ref constants, slots, registers, .. } = self.listing;
        // A slot is a whole column to the interpreter, and one line of memory to machine code.
        let (width, count) = match self.is_native() {
            true => (columns::LINE, slots.div_ceil(size_of::<Column>() / 64)),
            false => (size_of::<Column>() / 8, slots + registers),
        };
        let mut scratch = Columns::new(count);
        for &(slot, bits) in constants {
            let bits = if precision == Precision::Single { bits << 32 | bits } else { bits };
            scratch.as_flattened_mut()[slot * width..][..width].fill(f64::from_bits(bits));
        }
        #[cfg(feature = "jit")]
        self.native.iter().for_each(native::Function::synchronize);
        Machine { code: self, scratch }
    }
}

/// Code, and one thread's memory for it.
pub struct Machine<'c> {
    code: &'c Code,
    scratch: Columns,
}

impl Machine<'_> {
    /// Runs a routine that has no loop on at least the first `lanes` of each column.
    #[inline]
    pub fn run(&mut self, columns: &mut [Column], lanes: usize) {
        self.call(columns, lanes, Repeats { rounds: 1, steps: 1, quorum: 0 });
    }

    /// Takes the code's lanes round its loop.
    #[inline]
    pub fn repeat(&mut self, columns: &mut [Column], repeats: Repeats) -> Exit {
        self.call(columns, self.code.lanes, repeats)
    }

    #[inline]
    fn call(&mut self, columns: &mut [Column], lanes: usize, repeats: Repeats) -> Exit {
        #[cfg(feature = "jit")]
        if let Some(function) = &self.code.native {
            return function.call(columns, &mut self.scratch, lanes, repeats);
        }
        let Code { listing, level, .. } = self.code;
        Interpreter::new(listing, *level, [columns, &mut self.scratch], lanes).run(repeats)
    }
}
