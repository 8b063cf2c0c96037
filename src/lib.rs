//! Bandwidth planning and admission control for MPLS VPNs.
//!
//! weir is used through its binary. `docs/architecture.md` describes the modules.

mod cli;
mod formats;
mod graph;
mod model;
mod scenario;
mod sizing;

pub use cli::main;

#[cfg(test)]
mod testing;
