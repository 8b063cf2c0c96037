//! Tests that need other programs: `cargo test --test interop -- --ignored`.

mod disk;
mod mosquitto;
#[path = "../support/mod.rs"]
mod support;
