//! Spare capacity and bypasses, so that protected reservations survive any single failure.
//!
//! Restoration is local: the load of a failed arc goes round it from its tail to its head. Spare
//! is shared between failures, since only one happens at a time.

mod bypasses;
mod full;
mod incremental;
pub mod modular;
mod priced;
mod problem;
mod routing;
mod sca;

pub use full::{in_modules, protect};
pub use incremental::revise;
pub use priced::Relaxation;
pub use problem::Problem;

#[cfg(test)]
mod tests;
