//! The driver for Open vSwitch: label tables as flows and groups, through `ovs-ofctl`.
//!
//! It keeps nothing that a bridge cannot tell it again. Each flow carries its rule in a note, and
//! a rule counts as installed while the bridge has exactly what that rule renders to.

mod address;
mod bridge;
mod bundle;
mod config;
mod driver;
mod dump;
#[cfg(any(test, feature = "internals"))]
pub mod fuzz;
mod inventory;
mod links;
mod meter;
mod note;
mod ofctl;
mod openflow;
mod render;
#[cfg(test)]
mod tests;

pub use config::Config;
pub use driver::start;
