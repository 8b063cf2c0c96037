//! `weir run` as a process, with its embedded broker.
#![cfg(feature = "broker")]

mod access;
mod api;
mod backup;
mod blocking;
mod broker;
mod changes;
mod commands;
mod drains;
mod durability;
mod exec;
mod holds;
mod lifecycle;
mod limits;
mod openapi;
mod optimiser;
mod requests;
mod reservations;
mod service;
#[path = "../support/mod.rs"]
mod support;
mod telemetry;
mod views;
mod vpns;
mod whatif;

use support::{Site, Weir};

const EMBEDDED: &str = "listen = '127.0.0.1:0'";

fn start() -> (Site, Weir) {
    let site = Site::new(EMBEDDED);
    let weir = Weir::start(site.command());
    (site, weir)
}

/// With the default policy, and trees that stay as they are however much they borrow.
fn lending_site() -> Site {
    Site::lending(&format!("{EMBEDDED}\n[drift]\npatience = '1h'"))
}
