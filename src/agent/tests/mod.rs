//! The agent in virtual time.

mod background;
mod drains;
mod failures;
mod invariants;
mod links;
mod rig;
mod schedule;
mod traffic;
