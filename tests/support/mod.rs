//! A real `weir run` in a temporary folder, and the peers it talks to. All of it on loopback.

pub mod authority;
pub mod contract;
mod peer;
mod site;
mod weir;
pub mod wire;

use std::time::{Duration, Instant};

pub use peer::Peer;
pub use site::Site;
pub use weir::{Weir, request, sample};

pub const DEMAND_TOPIC: &str = "weir/telemetry/demand";
pub const LINK_TOPIC: &str = "weir/telemetry/link";

/// Long enough that only a fault can use it up.
pub const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}
