#!/usr/bin/env bash
# Checks that the library and the command compile without a warning for macOS, and for Windows with
# the oldest Rust that Cargo.toml allows. Nothing is linked or run.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/toolchains.sh
export RUSTFLAGS='-D warnings'

(
    use_oldest_rust
    cargo check --locked --target x86_64-pc-windows-msvc
)
# The oldest release's standard library for macOS may not be on conda-forge.
use_rust 1.94.0 aarch64-apple-darwin
cargo check --locked --target aarch64-apple-darwin
