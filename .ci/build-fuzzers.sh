#!/usr/bin/env bash
# Lints and links the fuzz targets on stable Rust. Only guiding them by coverage needs nightly.
set -euo pipefail
cd "$(dirname "$0")/.."
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-target}/fuzz CARGO_PROFILE_DEV_DEBUG=false

cargo clippy --locked --manifest-path fuzz/Cargo.toml -- -D warnings
cargo build --locked --manifest-path fuzz/Cargo.toml
