//! The real window, under Xvfb: `cargo test --test window -- --ignored --test-threads 1`.

#![cfg(all(feature = "editor", target_os = "linux"))]

mod basics;
mod chains;
#[path = "../common/mod.rs"]
mod common;
mod controls;
mod desktop;
mod walks;
