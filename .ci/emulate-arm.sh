#!/usr/bin/env bash
# Builds for 64-bit Arm Linux with the oldest Rust that Cargo.toml allows, and runs NEON under QEMU.
#
#   .ci/emulate-arm.sh                  the compiler's tests
#   .ci/emulate-arm.sh NATIVE_RENDER    the gallery, each file of which must be the one that this
#                                       machine's own build draws. That build is too slow for .ci/run
#
# It needs Debian's qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross.
set -euo pipefail
native=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."
source .ci/toolchains.sh
use_oldest_rust

target=aarch64-unknown-linux-gnu
qemu=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=${qemu[*]}
export RUSTFLAGS='-D warnings' CARGO_PROFILE_DEV_DEBUG_ASSERTIONS=false
# Level 1 is quicker to build than the usual 2, and unoptimised SIMD is too slow to emulate.
export CARGO_PROFILE_DEV_OPT_LEVEL=1
if [ -z "$native" ]; then
    # The disassemblers' tests are the same on any processor.
    exec cargo test --locked --target "$target" --package compiler-alone -- compiler:: \
        --skip native::tests::x86 --skip native::tests::neon
fi
cargo build --locked --target "$target" --no-default-features --features cli,jit
emulated=("${qemu[@]}" "$CARGO_TARGET_DIR/$target/debug/render")

pictures=$(mktemp -d)
trap 'rm -rf "$pictures"' EXIT
status=0
for scene in gallery/*.toml; do
    name=$(basename "$scene" .toml)
    draw=(open "$scene" --width 48 --quiet)
    started=$SECONDS
    "$native" "${draw[@]}" -o "$pictures/$name.png"
    "${emulated[@]}" "${draw[@]}" --simd neon -o "$pictures/$name-neon.png"
    if cmp "$pictures/$name.png" "$pictures/$name-neon.png"; then
        echo "$name: the same bytes ($((SECONDS - started)) s)"
    else
        status=1
    fi
done
exit $status
