#!/usr/bin/env bash
# Checks that the library and the command compile without a warning for Windows and macOS, and with
# the oldest Rust that Cargo.toml allows. Nothing is linked or run.
set -euo pipefail
cd "$(dirname "$0")/.."
source .ci/toolchains.sh
export RUSTFLAGS='-D warnings'

(
    use_cross_rust
    cargo check --locked --target x86_64-pc-windows-msvc --target aarch64-apple-darwin
)
oldest=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
[[ $oldest == *.*.* ]] || oldest+=.0
use_rust "$oldest"
cargo check --locked
