//! Tests that need other programs: `cargo test --test interop -- --ignored`.

mod disk;
mod mosquitto;
#[allow(dead_code, reason = "the daemon's tests use the rest")]
#[path = "../support/mod.rs"]
mod support;
