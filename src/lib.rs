//! Bandwidth planning and admission control for MPLS VPNs.
//!
//! weir is used through its binary. `docs/architecture.md` describes the modules.

mod admission;
mod agent;
mod cli;
mod daemon;
mod drift;
mod formats;
mod graph;
mod http;
mod layout;
mod model;
mod planner;
mod protection;
mod scenario;
mod sizing;
mod store;
mod telemetry;

pub use cli::main;

#[cfg(test)]
mod testing;
