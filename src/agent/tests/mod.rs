//! The agent in virtual time.

mod invariants;
mod links;
mod rig;
mod schedule;
mod traffic;
