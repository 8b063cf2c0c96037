//! Tests that need other programs: `cargo test --test interop -- --ignored`.

mod crashes;
mod disk;
mod mosquitto;
mod mosquitto_access;
mod ovs;
mod ovs_lab;
mod ovs_ping;
mod pcep;
mod sandbox;
#[allow(dead_code, reason = "the daemon's tests use the rest")]
#[path = "../support/mod.rs"]
mod support;
