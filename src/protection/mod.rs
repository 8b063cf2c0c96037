//! Spare capacity and bypasses, so that protected reservations survive any single failure.
//!
//! Restoration is local: the load of a failed arc goes round it from its tail to its head. Spare
//! is shared between failures, since only one happens at a time.

mod incremental;
pub mod modular;
mod problem;
mod routing;
mod sca;

pub use incremental::revise;
pub use problem::Problem;
pub use sca::sca;

#[cfg(test)]
mod tests;
