# shellcheck shell=bash
# Toolchains beside the machine's own, for the scripts that source this file.

# Puts a release of Rust first on the path, with the standard libraries of some further targets,
# and gives it a build folder of its own. It comes from rustup if that works, and otherwise from
# conda-forge. Either way it lives in the user's cache, and leaves their own toolchains alone.
use_rust() {
    local version=$1 cache=${XDG_CACHE_HOME:-$HOME/.cache}/fractal-render
    shift
    # The name has the targets in it, so that a longer list is installed afresh.
    local home target flags=() packages=("rust=$version")
    home=$cache/rust-$version-$(cksum <<<"$*" | cut -d ' ' -f 1)
    for target; do
        flags+=(--target "$target")
        packages+=("rust-std-$target=$version")
    done
    if [ ! -x "$home/bin/cargo" ]; then
        mkdir -p "$cache"
        local rustup=(env "RUSTUP_HOME=$cache/rustup" RUSTUP_MAX_RETRIES=0 rustup)
        if "${rustup[@]}" toolchain install "$version" --profile minimal --no-self-update "${flags[@]}"; then
            ln -sfn "$("${rustup[@]}" run "$version" rustc --print sysroot)" "$home"
        else
            echo "rustup can't install Rust $version; trying conda-forge" >&2
            micromamba create --yes --quiet --prefix "$home" --override-channels --channel conda-forge "${packages[@]}"
        fi
    fi
    export PATH=$home/bin:$PATH CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-target}/rust-$version
    # Cargo would otherwise obey a compiler that the environment names.
    export RUSTC=$home/bin/rustc
}

# The oldest release that Cargo.toml allows also builds for Windows and for Linux on Arm, so that it
# needs no build of its own.
use_oldest_rust() {
    local oldest
    oldest=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
    [[ $oldest == *.*.* ]] || oldest+=.0
    use_rust "$oldest" x86_64-pc-windows-msvc aarch64-unknown-linux-gnu
}
