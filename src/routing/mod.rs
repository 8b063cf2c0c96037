//! Checks hop-by-hop routing tables, and orders the changes from one set of them to another.
//!
//! After Paramés, Calatrava and Carrión, "Detecting and Preventing Routing Problems in the Planning
//! Process of CCSS#7 Networks".

mod anomaly;
mod draft;
mod intermediate;
mod report;
mod review;
mod sequence;
mod spec;
mod tables;
#[cfg(test)]
mod tests;
mod topology;
mod verifier;
mod walk;
mod witness;

pub use anomaly::Anomaly;
pub use report::{EntryChange, Finding, Held, Migration, NextHop, Obstacle, Verification};
pub use review::{Options, migrate, verify};
pub use spec::{FailureSpec, Fault, RelationSpec, RouteSpec, TablesSpec};
