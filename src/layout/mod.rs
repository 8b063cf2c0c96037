//! Lays trees out over the network. Pure functions of a scenario, its traffic and a previous plan.

mod books;
mod greedy;
mod mcsta;
mod problem;
mod revise;
mod sketch;
mod task;

pub use mcsta::mcsta;
pub use problem::Problem;
pub use revise::{MoveSettings, Request, Resize, Revision, revise};

#[cfg(test)]
mod tests;
