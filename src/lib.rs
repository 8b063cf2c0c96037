//! Bandwidth planning and admission control for MPLS VPNs.
//!
//! weir is used through its binary. `docs/architecture.md` describes the modules.

mod admission;
mod agent;
mod cli;
mod daemon;
mod drift;
mod formats;
mod generator;
mod graph;
mod http;
mod layout;
mod model;
mod planner;
mod protection;
mod replay;
mod scenario;
mod sizing;
mod store;
mod telemetry;

pub use cli::main;

#[cfg(test)]
mod testing;

/// For this package's tests and benchmarks. Not an interface: anything here may change.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::admission::*;
    pub use crate::agent::{Agent, Checkpoint, Settings};
    pub use crate::formats::read_scenario;
    pub use crate::generator::{Recipe, generate};
    pub use crate::model::*;
    pub use crate::planner::*;
    pub use crate::scenario::{Member, Nominal, Plan, Scenario, Traffic, TreeId};
    pub use crate::sizing::{Approximation, LossNetwork, Losses, erlang_b};

    pub mod protection {
        pub use crate::protection::*;
    }
}
