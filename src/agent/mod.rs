//! The one writer of the plan: readings and the time in, solves and plan changes out.
//!
//! It knows no clock, socket or thread. The daemon, replay and the tests all drive this same code.

mod change;
mod job;
mod machine;
mod settings;

pub use change::{Cause, Change};
pub use job::{Job, Outcome};
pub use machine::{Agent, Checkpoint};
pub use settings::Settings;

pub use crate::drift::{DampingSettings, Estimate, Ignored, Settings as DriftSettings};
pub use crate::planner::MoveSettings;

#[cfg(test)]
mod tests;
