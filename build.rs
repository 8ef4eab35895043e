//! Rebuilds the crate when a preset is added or removed, which `include_dir!` can't notice.

fn main() {
    println!("cargo::rerun-if-changed=presets");
}
