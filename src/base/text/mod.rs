//! Text from and for people: decoding their files, pointing at their mistakes.

mod decode;
mod files;
mod message;
mod settings;
mod toml_text;

pub use decode::{decode, read_bytes, read_file};
pub use files::{Attachment, confine_thread_to, is_file, list_folder, open_file};
pub use message::{excerpt, line_of, pointing_at, printable, shell_word, unknown_name};
pub use settings::{Setting, Settings, ignoring};
pub use toml_text::{parse_toml, toml_entry, toml_text};
