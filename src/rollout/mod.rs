//! From a plan to routers that carry it, by steps that are each safe in any order.
//!
//! `labels` or `policies` turn a plan into rules. A `draft` compares those with the `tables` and
//! orders the difference in `waves`. The `machine` runs it, and has each step pass `verify` first.

mod draft;
mod fleet;
mod labels;
mod loads;
mod log;
mod machine;
mod memory;
mod parcel;
mod policies;
mod settings;
mod tables;
mod verify;
mod waves;

pub use draft::{Course, Draft};
pub use machine::{Purpose, Rollout, Verdict};
#[cfg(test)]
pub use memory::Topic;
pub use memory::{Fact, Memo};
pub use settings::{Encoding, Settings};

#[cfg(test)]
pub mod tests;
