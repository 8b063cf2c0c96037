//! The agent in virtual time.

mod background;
mod invariants;
mod links;
mod rig;
mod schedule;
mod traffic;
