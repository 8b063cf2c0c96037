//! Bandwidth planning and admission control for MPLS VPNs.
//!
//! weir is used through its binary. `docs/architecture.md` describes the modules.

mod admission;
mod agent;
mod cli;
mod drift;
mod formats;
mod graph;
mod layout;
mod model;
mod planner;
mod protection;
mod scenario;
mod sizing;

pub use cli::main;

#[cfg(test)]
mod testing;
