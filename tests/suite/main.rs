//! The product from outside: through its library and its command. One binary links quickest.

mod bench;
mod buddhabrot;
mod builders;
mod colors;
mod command;
mod common;
mod deep;
mod disks;
mod docs;
mod escape;
#[cfg(feature = "explore")]
mod explore;
mod find;
mod find_typed;
mod flame_dialects;
mod flames;
mod formats;
mod formulas;
mod fractint;
mod fractint_releases;
mod fractint_types;
mod frozen;
mod imported_formulas;
mod imports;
mod kernels;
mod layers;
mod long_renders;
mod lsystem;
#[cfg(all(feature = "jit", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod machine_code;
mod numbers;
mod palettes;
mod plants;
mod points;
mod progress;
mod reference;
mod released_api;
mod released_api_2;
mod releases;
mod renderer;
mod scenes;
mod stored_files;
mod stretch;
mod vectors;
