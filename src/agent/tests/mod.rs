//! The agent in virtual time.

mod background;
mod drains;
mod failures;
mod holds;
mod invariants;
mod lending;
mod links;
mod panics;
mod rig;
mod routers;
mod schedule;
mod traffic;
