//! The default method. Trees meet only on full links, so with a price on each of those every tree
//! can be solved alone, and the sum is a lower bound.
//!
//! [`search`] alternates between solving the trees and finding the prices at which the routes seen
//! so far just fit ([`market`]). It then picks one route for each tree ([`anneal`]).

mod advice;
mod anneal;
mod market;
mod menu;
mod optimise;
mod pool;
mod proof;
mod search;
mod shed;
mod steer;

pub use advice::{Advice, advise, move_together};
pub use optimise::{Layouts, optimise};
pub use proof::{prove, reprove};
pub use steer::Steering;

#[cfg(test)]
mod tests;
