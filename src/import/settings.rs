//! Reads the values of another program's keys as the values of options.

use crate::base::error::{Error, Result};
use crate::base::text::{Settings, excerpt};
use crate::option::Input;

impl Settings<'_> {
    /// Honours a key, if the file has it.
    pub(super) fn get<T>(
        &self,
        key: &str,
        read: impl FnOnce(Input) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(setting) = self.take(key) else { return Ok(None) };
        read(Input::new(&setting.value)).map(Some).map_err(|error| setting.blame(error))
    }

    /// Honours a key, or the value that the other program gives it by default.
    pub(super) fn get_or<T>(
        &self,
        key: &str,
        default: &str,
        read: impl Fn(Input) -> Result<T>,
    ) -> Result<T> {
        self.get(key, &read)?.map_or_else(|| read(Input::new(default)), Ok)
    }

    /// Refuses each key that does not have the value beside it.
    pub(super) fn require_neutral(&self, neutrals: &[(&str, &str)]) -> Result<()> {
        for (key, neutral) in neutrals {
            if let Some(setting) = self.take(key).filter(|setting| !setting.is(neutral)) {
                return Err(setting.blame(Error::input(format!(
                    "render can't draw `{}` here; only {neutral} is supported",
                    excerpt(&setting.value)
                ))));
            }
        }
        Ok(())
    }
}
