//! Bandwidth planning and admission control for MPLS VPNs.
//!
//! weir is used through its binary. `docs/architecture.md` describes the modules.

mod graph;
mod model;
mod scenario;
mod sizing;

#[cfg(test)]
mod testing;
