//! Whether machine code can be had here, and if not, why.

use super::{Backend, Place, Routine, Section};
use crate::base::error::{Result, refuse};
use crate::base::simd::Level;
use crate::compiler::real::{Graph, Precision};

impl Backend {
    /// Fails with the reason if routines would be interpreted.
    pub fn require_machine_code(self) -> Result<()> {
        if !cfg!(feature = "jit") {
            refuse!("this program was built without the `jit` feature");
        } else if matches!(self.level, Level::Scalar(_)) {
            refuse!("there is no machine code for the scalar level");
        }
        // Only an attempt shows whether the system gives out executable memory.
        let terms = Graph::new(Precision::Double);
        let setup = Section::new(&[], &[(Place::Column(0), terms.constant(1.0))]);
        if !(Routine { setup, repeat: None }).compile(self, None).is_native() {
            refuse!("this system refuses executable memory");
        }
        Ok(())
    }

    pub fn makes_machine_code(self) -> bool {
        self.jit && self.require_machine_code().is_ok()
    }
}
