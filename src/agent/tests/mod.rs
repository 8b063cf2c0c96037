//! The agent in virtual time.

mod background;
mod drains;
mod failures;
mod invariants;
mod lending;
mod links;
mod rig;
mod routers;
mod schedule;
mod traffic;
