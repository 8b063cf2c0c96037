//! Lays trees out over the network. Pure functions of a scenario, its traffic and a previous plan.

mod books;
mod budget;
mod exact;
mod greedy;
mod mcsta;
mod mesh;
mod order;
mod priced;
mod problem;
mod reroute;
mod revise;
mod sketch;
mod steiner;
mod task;

pub use budget::{Budget, Stop};
pub use exact::{ExactSettings, SOLVER, exact, exact_separate};
pub use mcsta::{mcsta, mcsta_by};
pub use mesh::mesh;
pub use order::Order;
pub use priced::{Advice, Layouts, Steering, advise, move_together, optimise, prove, reprove};
pub use problem::Problem;
pub use revise::{MoveSettings, Request, Resize, Revision, revise};

#[cfg(test)]
mod tests;
