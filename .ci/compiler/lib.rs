//! The two lowest layers on their own, so that the compiler's tests can be built for Arm without
//! the rest of the crate and its tests' dependencies.

#![allow(unused)]

#[path = "../../src/base/mod.rs"]
mod base;
#[path = "../../src/compiler/mod.rs"]
mod compiler;
