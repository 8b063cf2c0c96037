//! `weir run` as a process, with its embedded broker.
#![cfg(feature = "broker")]

mod api;
mod commands;
mod drains;
mod durability;
mod lifecycle;
mod optimiser;
#[path = "../support/mod.rs"]
mod support;
mod telemetry;
mod vpns;
mod whatif;

use support::{Site, Weir};

const EMBEDDED: &str = "listen = '127.0.0.1:0'";

fn start() -> (Site, Weir) {
    let site = Site::new(EMBEDDED);
    let weir = Weir::start(site.command());
    (site, weir)
}
