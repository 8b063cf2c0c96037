//! The one writer of the plan: readings and the time in, solves and plan changes out.
//!
//! It knows no clock, socket or thread. The daemon, replay and the tests all drive this same code.

mod background;
mod balance;
mod change;
mod checkpoint;
mod eviction;

mod job;
mod leash;
mod machine;
mod settings;
mod situation;
mod vpn;

pub use background::{Ending, Finding, Search};
pub use balance::Balance;
pub use change::{Cause, Change};
pub use checkpoint::Checkpoint;
pub use eviction::Eviction;
pub use job::{Job, Outcome};
pub use machine::Agent;
pub use settings::{OptimiserSettings, Settings};
pub use situation::Situation;

pub use crate::drift::{DampingSettings, Estimate, Ignored, Settings as DriftSettings};
pub use crate::planner::{MoveSettings, Stop};

pub use crate::rollout::{Rollout, Settings as RolloutSettings};

#[cfg(test)]
mod tests;
